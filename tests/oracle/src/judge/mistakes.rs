//! Holds the first error, and completions, to the beginnings that the reference finds viable.

use super::{Judge, ensure, ensure_equal, passing};
use crate::reference::{Bounds, Lexed, Source, line_and_column};
use crate::subject::Way;
use crate::tokens::Token;
use llk_grammar::{Completion, Error, ErrorKind, Expected};
use std::collections::BTreeSet;

pub struct Mistake {
    /// The index of the bad token among the input's tokens. There are several if empty tokens stand at the error's
    /// offset, and the reference allows more than one of those.
    pub indices: Vec<usize>,
    /// Whether the reference allows no other place and no other expected tokens.
    pub is_exact: bool,
}

fn name(expected: Expected) -> &'static str {
    let labelled = [Token::Number, Token::Newline, Token::Indent, Token::Dedent];
    match expected {
        Expected::Literal(text) => text,
        Expected::Named(name) => {
            labelled.into_iter().find(|token| token.label() == Some(name)).map_or(name, Token::name)
        }
        _ => Token::End.name(),
    }
}

fn ensure_between(
    what: &str,
    found: &BTreeSet<&str>,
    bounds: &Bounds<BTreeSet<Token>>,
) -> Result<(), String> {
    let [sure, possible] = [&bounds.sure, &bounds.possible]
        .map(|tokens| tokens.iter().map(|token| token.name()).collect::<BTreeSet<_>>());
    let details = format!("\n  {found:?}\n  sure: {sure:?}\n  possible: {possible:?}");
    ensure(&format!("{what} lack one{details}"), sure.is_subset(found))?;
    ensure(&format!("{what} have one too many{details}"), found.is_subset(&possible))
}

impl Judge<'_> {
    pub(super) fn judge_mistake(
        &mut self,
        way: &str,
        error: &Error,
        input: &Lexed<'_>,
        runs_actions: bool,
    ) -> Result<Mistake, String> {
        let start = error.span().start;
        ensure_equal(
            "the line and column of the error",
            &(error.line(), error.column()),
            &line_and_column(input.text, start),
        )?;
        let indices = (0..input.spans.len()).filter(|&index| input.spans[index].start == start);
        let indices = Vec::from_iter(indices);
        ensure(&format!("the error of `{way}` is at no token\n  {error:?}"), !indices.is_empty())?;
        let passed = passing(indices, |index| {
            Ok((index, self.judge_mistake_at(index, way, error, input, runs_actions)?))
        })?;
        Ok(Mistake {
            is_exact: matches!(passed[..], [(_, true)]),
            indices: passed.into_iter().map(|(index, _)| index).collect(),
        })
    }

    /// Judges an error as one at the token with this index. Returns whether the reference allows no other.
    fn judge_mistake_at(
        &mut self,
        index: usize,
        way: &str,
        error: &Error,
        input: &Lexed<'_>,
        runs_actions: bool,
    ) -> Result<bool, String> {
        let [before, after] =
            [index, index + 1].map(|length| self.reference.is_viable(input, length, runs_actions));
        ensure(&format!("the error of `{way}` is too late\n  {error:?}"), before.possible)?;
        ensure(&format!("the error of `{way}` is too early\n  {error:?}"), !after.sure)?;

        let lexer = &self.reference.lexer;
        let found = input.tokens[index];
        // Which token a contextual lexer makes of text that fits nowhere is a guess.
        let has_ended = input.spans[index].start == input.text.len();
        let is_guess = !has_ended && lexer.tokens.iter().any(|&token| lexer.is_contextual(token));
        let kinds: &[ErrorKind] = if is_guess {
            &[ErrorKind::UnexpectedToken, ErrorKind::InvalidToken]
        } else {
            match found {
                _ if has_ended => &[ErrorKind::UnexpectedEnd],
                Token::Invalid => &[ErrorKind::InvalidToken],
                _ => &[ErrorKind::UnexpectedToken],
            }
        };
        ensure(
            &format!("the kind of the error of `{way}`\n  {error:?}"),
            kinds.contains(&error.kind()),
        )?;
        if !is_guess {
            let mut span = input.spans[index].clone();
            // An error about indentation spans the first token of its line.
            if span.is_empty() && !has_ended && found != Token::Dedent {
                let rest = &input.text[span.start..];
                let character = rest.chars().next().map_or(0, char::len_utf8);
                span.end += lexer.longest_length(rest, input.modes[index]).unwrap_or(character);
            }
            ensure_equal("the span of the error", &error.span().range(), &span)?;
        }

        let expected = self.reference.expected(input, index, Some(found), runs_actions);
        let listed = error.expected().map(name).collect();
        ensure_between(&format!("the expected tokens of `{way}`"), &listed, &expected)
            .map_err(|complaint| format!("{complaint}\n  {error:?}"))?;
        Ok(before.sure && !after.possible && expected.sure == expected.possible)
    }

    pub(super) fn judge_completions(&mut self, input: &Lexed<'_>) -> Result<(), String> {
        // A blank ends the last word, and a line feed the last break. At the start of a line a blank would indent the cursor.
        let blank = match input.text.chars().last() {
            Some(' ' | '\t' | '\n') => "",
            Some('\r') => "\n",
            _ => " ",
        };
        let text = &format!("{}{blank}", input.text);
        let completions = self.run(Way::Completions, text).completions;
        let is_in_comment = text.rsplit(['\r', '\n']).next().is_some_and(|line| line.contains('#'));
        let source = Source { text, start: input.start, has_cursor: true };
        let (Some(input), false) = (&self.reference.lex(source), is_in_comment) else {
            return Ok(());
        };
        let end = input.tokens.len() - 1;
        if input.tokens[end] != Token::End || !self.reference.is_viable(input, end, false).sure {
            return Ok(());
        }
        let mut expected = self.reference.expected(input, end, None, false);
        // If guards or predicates let nothing come next, the input has a mistake, and completions follow a repair.
        let has_mistake =
            || self.run(Way::Check, text).errors.iter().any(|error| !error.is_incomplete());
        if expected.possible.is_empty() || expected.sure.is_empty() && has_mistake() {
            return Ok(());
        }
        expected.sure.retain(|&token| {
            token != Token::End && token.only_mode().is_none_or(|mode| mode == input.modes[end])
        });
        // No text that could be typed is a dedent.
        expected.sure.remove(&Token::Dedent);
        expected.possible.remove(&Token::Dedent);
        let listed = completions.iter().map(Completion::name).collect();
        ensure_between("the completions", &listed, &expected)?;
        let is_named_alike = |one: &Completion| one.name() == name(one.expected());
        ensure("a completion's name is not its token's", completions.iter().all(is_named_alike))?;
        // Predicates that contradict each other leave no way to the end of the rules around a token.
        let may_be_dead_end = !self.reference.productions.predicates.is_empty();
        ensure(
            "a completion is outside the entry rule",
            may_be_dead_end || completions.iter().all(|one| one.rules().first() == Some(&"r0")),
        )
    }

    /// A valid input that is cut anywhere, even inside a token, is valid or incomplete.
    pub(super) fn judge_beginnings(&mut self, input: &Lexed<'_>) -> Result<(), String> {
        // A guard may refuse a token for the one after it, which is then cut off.
        if self.leeway.has_late_guards
            || self
                .grammar
                .has_alternative(|one| one.guard.is_some_and(|guard| guard.refuses.is_some()))
        {
            return Ok(());
        }
        let step = 1 + input.text.len() / 4;
        let ends = (input.start + step / 2..input.text.len()).step_by(step);
        for end in ends.filter(|&end| input.text.is_char_boundary(end)) {
            let errors = self.run(Way::Parse, &input.text[..end]).errors;
            let is_fine = |error: &Error| {
                // A `try` with a predicate is not decided again for each token that the last one could grow into.
                let may_be_cut_token = error.kind() != ErrorKind::UnexpectedEnd;
                error.is_incomplete()
                    || may_be_cut_token && self.reference.tries_predicates
                    || matches!(error.kind(), ErrorKind::Ambiguous | ErrorKind::Rejected)
            };
            let complaint = format!(
                "the beginning of a valid input is not incomplete\n  cut at {end}: {errors:?}"
            );
            ensure(&complaint, errors.iter().all(is_fine))?;
        }
        Ok(())
    }
}
