//! Warns where the lexer makes the parser refuse a sentence.

use super::{Report, Reporter, Topic};
use crate::allowances;
use crate::stolen_tokens::{BlindSpot, Cause, Inquiry, Theft};
use crate::util::Kind;

const NAME: &str = "stolen_token";

impl Reporter<'_> {
    pub(super) fn stolen_tokens(&self) -> Vec<Report> {
        let (grammar, vocabulary) = (self.subject.grammar, self.subject.vocabulary);
        if grammar.external.is_some()
            || grammar.header.attributes.allows.iter().any(|name| name == NAME)
        {
            return Vec::new();
        }
        let is_excused = |kind: Kind| allowances::is_allowed(grammar, vocabulary[kind].span, NAME);
        Inquiry::new(self.subject, self.checked, self.automaton)
            .thefts(&is_excused)
            .into_iter()
            .map(|theft| self.stolen_token(theft))
            .collect()
    }

    /// The error for a contextual token that cannot be exact.
    pub(super) fn blind_spot(&self) -> Option<Report> {
        let inquiry = self
            .automaton
            .needs_context
            .then(|| Inquiry::new(self.subject, self.checked, self.automaton))?;
        let BlindSpot { token, rival, entry, before, is_guarded } = inquiry.blind_spot()?;
        let vocabulary = self.subject.vocabulary;
        let (name, rival) = (vocabulary[token].spelled(), vocabulary[rival].spelled());
        let place = if before.is_empty() {
            "at the start of the input".into()
        } else {
            format!("after {}", self.quoted_input(&before, entry))
        };
        let (cause, help) = match is_guarded {
            true => (
                "a guard",
                format!(
                    "write `!{name}` after the guard, so that it never stands there\nor let \
                     `{rival}` stand for both, and tell them apart with `next.text` and `next.gap`"
                ),
            ),
            false => (
                "a predicate of several tokens",
                format!("write the predicate as `!{name}`, right before that place"),
            ),
        };
        let report = Report::malformed(
            vocabulary[token].span,
            format!("the lexer cannot tell where the contextual token `{name}` can stand"),
        );
        Some(
            report
                .note(format!(
                    "{place} that depends on {cause}, which is asked only once the tokens are \
                     known"
                ))
                .note(format!("`{name}` would take the text of `{rival}` there in either case"))
                .help(help),
        )
    }

    fn stolen_token(&self, Theft { wanted, entry, input, cause }: Theft) -> Report {
        let vocabulary = self.subject.vocabulary;
        let (quoted, wanted_name) =
            (self.quoted_input(&input, entry), vocabulary[wanted].spelled());
        let headline =
            format!("the lexer makes the parser refuse {quoted}, which the grammar allows");
        let report = |kind: Kind| {
            Report::new(Topic::StolenToken(input.clone()), vocabulary[kind].span, &headline)
        };
        match cause {
            Cause::NotInMode(mode) => {
                let name = mode.checked_sub(1).map_or("main".into(), |index| {
                    self.subject.grammar.modes[index].name.to_string()
                });
                let place = if mode == 0 {
                    "outside the `mode` blocks".into()
                } else {
                    format!("in `mode {name}`")
                };
                report(wanted)
                    .note(format!(
                        "`{wanted_name}` is not in the mode `{name}`, which the lexer is in there"
                    ))
                    .help(format!("write `token {wanted_name};` {place} too"))
            }
            Cause::Thief { thief, text, has_fused, cure } => {
                let how = if has_fused {
                    "it fuses with what follows"
                } else {
                    "its text goes to another token"
                };
                let report = report(thief).note(format!(
                    "where `{wanted_name}` is wanted, {how}: `{text}` is read as `{}`, which \
                     cannot stand there",
                    vocabulary[thief].spelled()
                ));
                let Some(token) = cure.map(|kind| &vocabulary[kind]) else {
                    return report.help(
                        "put `#[contextual]` on the header, so that each token is considered only \
                         where it can stand",
                    );
                };
                let what = match token.is_declared {
                    true => format!("put `#[contextual]` on the token `{}`", token.spelled()),
                    false => format!("write `#[contextual] token {};`", token.spelled()),
                };
                report.help(format!(
                    "{what}, so that it is considered only where it can stand\n(this input then \
                     parses)"
                ))
            }
        }
    }
}
