//! Holds a compiled parser to the reference, on one input at a time.

mod agreement;
mod fields;
mod interruptions;
mod mistakes;
mod parses;
mod rejections;
mod strain;
mod streams;

use crate::grammar::{Action, Annotation, Grammar, Item};
use crate::reference::{Reference, Source};
use crate::subject::{Limits, Outcome, Subject, Way, observe};
use agreement::Leeway;
use serde::{Deserialize, Serialize};
use std::fmt::Debug;

/// Recovery has at least so many steps in any grammar of the generator.
const LEAST_RECOVERY_BUDGET: usize = 60_000;
/// No input that the reference can judge comes near these limits. Stateful guards can lead round a left-recursive cycle
/// until `max_depth`, so a much higher one would take too long.
const LIMITS: Limits =
    Limits { start: 0, max_depth: 4000, max_work: 1 << 24, is_stack_small: false };

/// Counts of the inputs that have been judged, which show that a run was not trivial.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    pub valid: usize,
    pub invalid: usize,
    /// The valid inputs on which the reference's two bounds are the same, so that it allows one result only.
    pub exact_valid: usize,
    /// The invalid inputs for which the reference allows one error only.
    pub exact_invalid: usize,
    pub ambiguous: usize,
    /// The inputs that took the reference too long, or whose tokens the manual leaves open.
    pub skipped: usize,
    /// The valid inputs of 100 tokens or more.
    pub long: usize,
    /// The valid inputs whose tree is ten rules deep or more.
    pub deep: usize,
    /// The grammars that did not compile, since a predicate under `#[lr]` left an item without a type.
    pub untyped: usize,
    /// The inputs whose only mistakes are rejected alternatives, and whose derivation the reference knows.
    pub rejected: usize,
    /// The inputs that were also pushed into a stream.
    pub streamed: usize,
}

impl std::ops::AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.valid += other.valid;
        self.invalid += other.invalid;
        self.exact_valid += other.exact_valid;
        self.exact_invalid += other.exact_invalid;
        self.ambiguous += other.ambiguous;
        self.skipped += other.skipped;
        self.long += other.long;
        self.deep += other.deep;
        self.untyped += other.untyped;
        self.rejected += other.rejected;
        self.streamed += other.streamed;
    }
}

pub struct Judge<'a> {
    grammar: &'a Grammar,
    subject: Subject,
    leeway: Leeway,
    /// The limits for the input that is being judged.
    limits: Limits,
    pub reference: Reference,
    pub tally: Tally,
}

struct Ways<'input> {
    parse: Outcome<'input>,
    check: Outcome<'input>,
    prefix: Outcome<'input>,
    all: Outcome<'input>,
    recover: Outcome<'input>,
    tree: Outcome<'input>,
    recover_with_tree: Outcome<'input>,
}

/// A complaint's first line names what is wrong, and is the same for the same fault on another input.
fn ensure(complaint: &str, holds: bool) -> Result<(), String> {
    if holds { Ok(()) } else { Err(complaint.into()) }
}

fn ensure_equal<T: PartialEq + Debug>(what: &str, found: &T, wanted: &T) -> Result<(), String> {
    if found == wanted { Ok(()) } else { Err(format!("{what}\n  {found:?}\n  {wanted:?}")) }
}

/// Returns the results for the `candidates` that pass, or the complaints about all of them if none does.
fn passing<T>(
    candidates: Vec<usize>,
    mut judge: impl FnMut(usize) -> Result<T, String>,
) -> Result<Vec<T>, String> {
    let mut passed = Vec::new();
    let mut complaints = Vec::new();
    for candidate in candidates {
        match judge(candidate) {
            Ok(result) => passed.push(result),
            Err(complaint) => complaints.push(complaint),
        }
    }
    if passed.is_empty() { Err(complaints.join("\nor ")) } else { Ok(passed) }
}

impl<'a> Judge<'a> {
    pub fn new(grammar: &'a Grammar, subject: Subject) -> Self {
        let reference = Reference::new(grammar);
        let leeway = Leeway {
            may_be_past_budget: false,
            has_unclosed_pair: false,
            has_late_guards: reference.has_late_guards(),
            has_inexact_tries: reference.tries_operators || reference.tries_predicates,
            may_take_back_actions: grammar.has_alternative(|one| {
                one.items.contains(&Item::Error)
                    || one.guard.is_some_and(|guard| guard.refuses.is_some())
            }),
            has_stateful_guards: grammar.has_stateful_guards(),
            is_general: grammar.uses(Annotation::General),
            has_tries: grammar.has_alternative(|one| one.tries.is_some()),
        };
        Self { grammar, subject, leeway, limits: LIMITS, reference, tally: Tally::default() }
    }

    fn run<'input>(&self, way: Way, text: &'input str) -> Outcome<'input> {
        observe(self.subject, way, self.limits, text, false)
    }

    /// Runs the parser on `text` from the offset `start`, in every way. The error is a complaint that says what the parser got wrong.
    pub fn judge(&mut self, text: &str, start: usize) -> Result<(), String> {
        self.limits.start = start;
        self.reference.is_exhausted = false;
        let input = self.reference.lex(Source::at(text, start));
        let derivations = input.as_ref().map(|input| self.reference.derivations(input, None, true));
        let (Some(input), Some(derivations), false) =
            (input, derivations, self.reference.is_exhausted)
        else {
            self.tally.skipped += 1;
            return Ok(());
        };
        let ways = Ways {
            parse: self.run(Way::Parse, text),
            check: self.run(Way::Check, text),
            prefix: self.run(Way::Prefix, text),
            all: self.run(Way::All, text),
            recover: self.run(Way::Recover, text),
            tree: self.run(Way::Tree, text),
            recover_with_tree: self.run(Way::RecoverWithTree, text),
        };
        let verdict = if Self::meets_rejection(&ways) {
            self.judge_rejections(&ways, &input, &derivations)
        } else {
            self.judge_by_reference(&ways, &input, &derivations)
        };
        if !self.reference.is_exhausted {
            verdict?;
        }
        for tree in ways.tree.tree.iter().chain(&ways.recover_with_tree.tree) {
            self.judge_fields(tree)?;
        }
        let may_be_past_budget =
            self.run(Way::RecoverySteps, text).recovery_steps > LEAST_RECOVERY_BUDGET;
        let has_unclosed_pair = input.has_unclosed_pair;
        agreement::judge(
            &ways,
            text,
            Leeway { may_be_past_budget, has_unclosed_pair, ..self.leeway },
        )?;
        if self.grammar.has_alternative(|one| one.action == Action::Fallible) {
            self.judge_failing_actions(&ways, &input, &derivations)?;
        }
        self.judge_stream(text, ways.parse.errors.is_empty())
    }
}
