//! Holds verdicts, values, logs and trees to the reference's derivations.

use super::agreement::{self, Leeway, outline};
use super::rejections::is_rejection;
use super::{Judge, Ways, ensure, ensure_equal, passing};
use crate::actions::{GROUP, is_refused};
use crate::grammar::Annotation;
use crate::reference::{Bounds, Derivation, Lexed, MOST_DERIVATIONS, Meaning};
use crate::subject::{Outcome, Way, observe};
use crate::tokens::Token;
use llk_grammar::{Error, ErrorKind};
use std::ops::RangeInclusive;

pub type Derivations = Bounds<Vec<Derivation>>;

fn is_ambiguous(outcome: &Outcome<'_>) -> bool {
    outcome.errors.first().is_some_and(|error| error.kind() == ErrorKind::Ambiguous)
}

/// Returns the outcome's first error, unless that error only says that the input is ambiguous.
fn first_mistake<'a>(outcome: &'a Outcome<'_>) -> Option<&'a Error> {
    outcome.errors.first().filter(|error| error.kind() != ErrorKind::Ambiguous)
}

impl Judge<'_> {
    pub(super) fn judge_by_reference(
        &mut self,
        ways: &Ways<'_>,
        input: &Lexed<'_>,
        derivations: &Derivations,
    ) -> Result<(), String> {
        let is_exact = derivations.sure == derivations.possible;
        self.judge_verdict("parse", &ways.parse, derivations)?;
        self.judge_value("parse", &ways.parse, input, derivations)?;
        self.judge_tree("recover_with_tree", &ways.recover_with_tree, input, derivations)?;
        self.judge_all(&ways.all, input, derivations)?;
        let mut lengths = vec![input.tokens.len() - 1];
        match first_mistake(&ways.parse) {
            Some(error) => {
                let mistake = self.judge_mistake("parse", error, input, true)?;
                if is_exact && mistake.is_exact {
                    self.tally.exact_invalid += 1;
                }
                lengths = mistake.indices;
                self.tally.invalid += 1;
            }
            None => {
                self.count_valid(ways, input);
                if is_exact {
                    self.tally.exact_valid += 1;
                }
            }
        }
        passing(lengths, |length| self.judge_prefix(ways, input, length))?;

        // Where no action runs, guards may say something else.
        let mut idle = derivations.clone();
        if self.leeway.has_stateful_guards {
            idle = self.reference.derivations(input, None, false);
            self.judge_verdict("check", &ways.check, &idle)?;
            if let Some(error) = first_mistake(&ways.check) {
                self.judge_mistake("check", error, input, false)?;
            }
        }
        self.judge_tree("tree", &ways.tree, input, &idle)?;
        self.judge_completions(input)?;
        let is_unrejected = |one| self.reference.meaning(one, input, false).rejections.is_empty();
        if derivations.sure.iter().any(is_unrejected) {
            self.judge_beginnings(input)?;
        }
        Ok(())
    }

    fn count_valid(&mut self, ways: &Ways<'_>, input: &Lexed<'_>) {
        let depth = ways.recover_with_tree.tree.as_ref().map_or(0, |tree| outline(tree).1);
        self.tally.valid += 1;
        if ways.all.values.len() > 1 {
            self.tally.ambiguous += 1;
        }
        if input.tokens.len() > 100 {
            self.tally.long += 1;
        }
        if depth >= 10 {
            self.tally.deep += 1;
        }
    }

    fn judge_verdict(
        &self,
        way: &str,
        outcome: &Outcome<'_>,
        Bounds { sure, possible }: &Derivations,
    ) -> Result<(), String> {
        let grammar = self.grammar;
        match outcome.errors.first() {
            Some(error) if error.kind() == ErrorKind::Ambiguous => {
                let is_settled = |rule| {
                    !grammar.is_annotated(rule, Annotation::General)
                        || grammar.is_annotated(rule, Annotation::Greedy)
                };
                let are_all_settled =
                    self.reference.keeps_order() && (0..grammar.rules.len()).all(is_settled);
                let may_be = possible.len() > 1 && !are_all_settled;
                ensure(&format!("`{way}` finds an ambiguity that is none\n  {error:?}"), may_be)
            }
            Some(error) => {
                ensure(&format!("`{way}` refuses valid input\n  {error:?}"), sure.is_empty())
            }
            None => {
                ensure(&format!("`{way}` accepts invalid input"), !possible.is_empty())?;
                let source = grammar.source();
                // Under `#[factor]` and `#[lr]`, the first of two ways that lead to the same guard may win.
                let merges_guards = source.contains("if ")
                    && (source.contains("#[factor]") || source.contains("#[lr]"));
                let has_preference =
                    source.contains("#[greedy]") || source.contains("try ") || merges_guards;
                ensure(
                    &format!("`{way}` overlooks an ambiguity"),
                    sure.len() < 2 || has_preference || sure != possible,
                )
            }
        }
    }

    /// Returns the meanings that the reference allows for a parse. `None` if there are too many to list.
    pub(super) fn allowed(
        &self,
        input: &Lexed<'_>,
        Bounds { sure, possible }: &Derivations,
        refuses: bool,
    ) -> Option<Vec<Meaning>> {
        let allowed = match sure.len() {
            1 if !self.leeway.is_general && self.reference.orders_all_choices() => &sure[..],
            1.. if sure[0] == possible[0] && self.reference.keeps_order() => &sure[..1],
            _ if possible.len() < MOST_DERIVATIONS => &possible[..],
            _ => return None,
        };
        Some(allowed.iter().map(|one| self.reference.meaning(one, input, refuses)).collect())
    }

    /// Returns the log's entries that have a fixed order. Under `#[lr]` the action of a group may run late, so the
    /// entries of groups are then left out.
    pub(super) fn ordered<'log>(&self, log: &'log [String]) -> Vec<&'log String> {
        let is_bottom_up = self.grammar.uses(Annotation::Lr);
        log.iter().filter(|entry| !(is_bottom_up && entry.starts_with(GROUP))).collect()
    }

    fn judge_value(
        &self,
        way: &str,
        outcome: &Outcome<'_>,
        input: &Lexed<'_>,
        derivations: &Derivations,
    ) -> Result<(), String> {
        let (Some(value), Some(mut allowed)) =
            (outcome.values.first(), self.allowed(input, derivations, false))
        else {
            return Ok(());
        };
        allowed.retain(|one| one.rejections.is_empty());
        let found = (Ok(value.clone()), self.ordered(&outcome.log));
        let allowed: Vec<_> =
            allowed.iter().map(|one| (one.value.clone(), self.ordered(&one.log))).collect();
        ensure_among(&format!("the value and log of `{way}`"), &found, &allowed)
    }

    fn judge_tree(
        &self,
        way: &str,
        outcome: &Outcome<'_>,
        input: &Lexed<'_>,
        derivations: &Derivations,
    ) -> Result<(), String> {
        let (Some(tree), [], Some(allowed)) =
            (&outcome.tree, &outcome.errors[..], self.allowed(input, derivations, false))
        else {
            return Ok(());
        };
        let allowed: Vec<String> = allowed.into_iter().map(|one| one.outline).collect();
        ensure_among(&format!("the tree of `{way}`"), &outline(tree).0, &allowed)
    }

    fn judge_all(
        &self,
        all: &Outcome<'_>,
        input: &Lexed<'_>,
        derivations: &Derivations,
    ) -> Result<(), String> {
        // With stateful guards, each parse of `all` would see the flag as the parse before it has left it.
        if self.leeway.has_stateful_guards {
            return Ok(());
        }
        let values = |derivations: &[Derivation]| -> Vec<String> {
            derivations
                .iter()
                .map(|one| self.reference.meaning(one, input, false))
                .filter(|meaning| meaning.rejections.is_empty())
                .filter_map(|meaning| meaning.value.ok())
                .collect()
        };
        // Rejected parses take up room among the first few, so either list of values may stop short.
        if self.grammar.has_rejections() && derivations.possible.len() == MOST_DERIVATIONS {
            return Ok(());
        }
        let sure = values(&derivations.sure);
        let possible = values(&derivations.possible);
        if derivations.sure == derivations.possible && self.reference.keeps_order() {
            return ensure_equal("the values of `all`, in order", &all.values, &sure);
        }
        let complaint = format!(
            "the values of `all`\n  {:?}\n  sure: {sure:?}\n  possible: {possible:?}",
            all.values
        );
        let has_the_sure = !self.reference.orders_all_choices() || is_within(&sure, &all.values);
        ensure(&complaint, has_the_sure && is_within(&all.values, &possible))
    }

    /// A prefix is the first `length` tokens, those before the first mistake, as a whole input.
    fn judge_prefix(
        &mut self,
        ways: &Ways<'_>,
        input: &Lexed<'_>,
        mut length: usize,
    ) -> Result<(), String> {
        // With a `try` among operators the error of `parse` may come late, and the prefix then ends before it.
        // So it may if a guard reads the token at the cut, since the guard then answers as at the end of the input.
        let may_end_early =
            self.reference.tries_operators || self.reference.has_guard_that_reads_ahead();
        if may_end_early && ways.prefix.errors.is_empty() {
            let is_inside = |span: &&std::ops::Range<usize>| span.end <= ways.prefix.end;
            length = input.spans[..length].iter().take_while(is_inside).count();
        }
        if self.leeway.has_late_guards && !ways.parse.errors.is_empty() {
            return Ok(());
        }
        let prefix = &ways.prefix;
        let errors = [prefix, &ways.parse]
            .map(|way| way.errors.first().map(|error| self.leeway.essence(error)));
        // The choices before a guard stand once it has been asked, even if they looked at the token at the cut.
        let may_look_at_cut = self.grammar.k > 1
            || self.reference.tries_operators
            || self.reference.has_guard_on_empty_match();
        let may_stand = self.leeway.has_stateful_guards && may_look_at_cut;
        if may_stand && errors[0].is_some() && errors[0] == errors[1] {
            return Ok(());
        }
        if let Some(error) = prefix.errors.first().filter(|error| is_rejection(error)) {
            // A failed prefix does not say where it ended.
            let shortest = if may_end_early { 0 } else { length };
            return self.judge_rejection_of_prefix(error, input, shortest..=length);
        }
        let derivations = self.reference.derivations(input, Some(length), true);
        self.judge_verdict("prefix", prefix, &derivations)?;
        // A `try` may look past the cut to find its commit, and the manual does not say what it sees there.
        let is_cut = input.tokens[length] != Token::End;
        if !(is_cut && self.leeway.has_tries && self.grammar.k > 1) {
            self.judge_value("prefix", prefix, input, &derivations)?;
        }
        if prefix.errors.is_empty() {
            let end = length.checked_sub(1).map_or(input.start, |last| input.spans[last].end);
            return ensure_equal("the end of `prefix`", &prefix.end, &end);
        }
        if !is_ambiguous(prefix) {
            ensure_equal("the error of `prefix` and `parse`", &errors[0], &errors[1])?;
        }
        Ok(())
    }

    /// Holds the rejection that `prefix` reports to the prefixes with any of these `lengths`, in tokens. A rejected
    /// alternative may end where the prefix is cut off.
    fn judge_rejection_of_prefix(
        &mut self,
        error: &Error,
        input: &Lexed<'_>,
        lengths: RangeInclusive<usize>,
    ) -> Result<(), String> {
        let span = error.span().range();
        let mut spans = Vec::new();
        for length in lengths.rev() {
            let derivations = self.reference.derivations(input, Some(length), true);
            let Some(allowed) = self.allowed(input, &derivations, false) else { return Ok(()) };
            spans.extend(allowed.into_iter().flat_map(|one| one.rejections));
            if spans.contains(&span) {
                break;
            }
        }
        ensure_among("the rejection of `prefix`", &span, &spans)
    }

    /// Runs the ways that have actions again, with `=>?` actions that fail on some texts.
    pub(super) fn judge_failing_actions(
        &self,
        ways: &Ways<'_>,
        input: &Lexed<'_>,
        derivations: &Derivations,
    ) -> Result<(), String> {
        let [parse, prefix, recover, with_tree] =
            [Way::Parse, Way::Prefix, Way::Recover, Way::RecoverWithTree]
                .map(|way| observe(self.subject, way, self.limits, input.text, true));
        let is_invalid = !ways.parse.errors.is_empty();
        agreement::judge_recovery(
            [&parse, &recover, &with_tree],
            input.text,
            is_invalid,
            Leeway { has_unclosed_pair: input.has_unclosed_pair, ..self.leeway },
        )?;
        for (failing, sound) in [(&parse, &ways.parse), (&prefix, &ways.prefix)] {
            match failing.errors.first().filter(|error| error.kind() == ErrorKind::Action) {
                Some(error) => {
                    let is_first = is_ambiguous(sound)
                        || sound.errors.iter().any(is_rejection)
                        || sound.errors.iter().all(|later| error.span().end <= later.span().start);
                    let complaint = format!("the error of a failed action\n  {error:?}");
                    ensure(&complaint, is_first && is_refused(&input.text[error.span().range()]))?;
                }
                None => {
                    let [failing, sound] = [failing, sound].map(|way| {
                        (&way.values, way.errors.first().map(|error| self.leeway.essence(error)))
                    });
                    ensure_equal("a parse in which no action failed", &failing, &sound)?;
                }
            }
        }
        if is_invalid {
            return Ok(());
        }
        let Some(allowed) = self.allowed(input, derivations, true) else {
            return Ok(());
        };
        let value = parse.values.first().cloned().ok_or_else(|| parse.errors[0].span().range());
        let allowed: Vec<_> =
            allowed.iter().map(|one| (one.value.clone(), self.ordered(&one.log))).collect();
        ensure_among(
            "the result and log with failing actions",
            &(value, self.ordered(&parse.log)),
            &allowed,
        )
    }
}

pub fn ensure_among<T: PartialEq + std::fmt::Debug>(
    what: &str,
    found: &T,
    allowed: &[T],
) -> Result<(), String> {
    if allowed.contains(found) {
        Ok(())
    } else {
        Err(format!("{what}\n  {found:?}\n  allowed: {allowed:?}"))
    }
}

/// Whether `others` has each of `some` at least as often, or may have if it had not been cut short.
fn is_within(some: &[String], others: &[String]) -> bool {
    let count =
        |values: &[String], value: &String| values.iter().filter(|&other| other == value).count();
    others.len() == MOST_DERIVATIONS
        || some.iter().all(|value| count(some, value) <= count(others, value))
}
