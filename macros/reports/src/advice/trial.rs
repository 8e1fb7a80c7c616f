//! Checks the grammar again with some edits, to see what they do.

use super::edits::{self, GrammarEdit};
use crate::analysis::{DECISION_BUDGET, Finding, GRAMMAR_BUDGET, Scope};
use crate::check::{Checked, Subject};
use crate::ir::{InstanceId, Origin, OriginKind};
use crate::syntax::ast::SyntaxId;
use crate::util::Budget;

/// The steps allowed for one trial, whatever the size of the grammar.
const TRIAL_BUDGET: usize = 400_000;
/// The further steps allowed to one trial for each nonterminal of the grammar.
const TRIAL_BUDGET_EACH: usize = 3000;
/// The further steps allowed to one trial for each fix after the first.
const TRIAL_BUDGET_EACH_FIX: usize = 100_000;

/// Identifies an error by its sort and its place in the source, so that it can be recognised when an edited grammar is
/// checked. The ids of nonterminals would not do, since an edit changes them.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ErrorKey {
    sort: ErrorSort,
    /// The alternatives or items involved, sorted. There are none for an error of whole rules.
    places: Vec<(SyntaxId, OriginKind)>,
    /// The indices of the rules involved.
    pub rules: Vec<usize>,
}

/// The sorts of error that the search for fixes tells apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum ErrorSort {
    Conflict,
    LeftRecursion,
    /// The analysis or the LR automaton went past a limit.
    TooComplex,
    Other(std::mem::Discriminant<Finding>),
}

impl ErrorKey {
    /// The key of a finding in `checked`. Returns `None` for the sorts that the search for fixes does not follow.
    pub fn of(finding: &Finding, checked: &Checked<'_>) -> Option<Self> {
        let index_of = |&instance: &InstanceId| checked.lowered.semantics.instances[instance].index;
        let (origins, mut rules): (Vec<&Origin>, Vec<usize>) = match finding {
            Finding::Dead(rules) => (Vec::new(), rules.iter().map(index_of).collect()),
            Finding::LeftRecursion(cycle) => {
                (Vec::new(), cycle.rules.iter().map(index_of).collect())
            }
            Finding::Conflict(conflict) | Finding::Ambiguous(conflict) => {
                (vec![&conflict.sides[0], &conflict.sides[1]], Vec::new())
            }
            Finding::Shadowed(_, _, origin)
            | Finding::EmptyRepetition(origin)
            | Finding::TooManyStates(origin)
            | Finding::UntypedList(origin)
            | Finding::LateAction(origin)
            | Finding::GuardOfOtherCaller(origin, _)
            | Finding::TooComplex(origin)
            | Finding::StrandedError(origin) => (vec![origin], Vec::new()),
            Finding::MisplacedGuard(_) | Finding::Unneeded(_) | Finding::NotLeftRecursive(_) => {
                return None;
            }
        };
        rules.extend(origins.iter().map(|origin| origin.rule));
        rules.sort_unstable();
        rules.dedup();
        // A fix may move an alternative, so its index is no part of the key.
        let place = |origin: &&Origin| match origin.kind {
            OriginKind::Alternative(_) => (origin.node, OriginKind::Alternative(0)),
            way => (origin.node, way),
        };
        let mut places: Vec<(SyntaxId, OriginKind)> = origins.iter().map(place).collect();
        places.sort();
        let sort = match finding {
            Finding::Conflict(_) => ErrorSort::Conflict,
            Finding::LeftRecursion(_) => ErrorSort::LeftRecursion,
            Finding::TooComplex(_) | Finding::TooManyStates(_) => ErrorSort::TooComplex,
            _ => ErrorSort::Other(std::mem::discriminant(finding)),
        };
        Some(Self { sort, places, rules })
    }

    pub fn is_conflict(&self) -> bool {
        self.sort == ErrorSort::Conflict
    }

    pub fn is_left_recursion(&self) -> bool {
        self.sort == ErrorSort::LeftRecursion
    }

    pub fn is_too_complex(&self) -> bool {
        self.sort == ErrorSort::TooComplex
    }

    /// The keys of all the errors in `checked`, each once.
    pub fn all(checked: &Checked<'_>) -> Vec<Self> {
        Self::of_faults(checked.analysis.findings.iter(), checked)
    }

    /// The keys of the errors among `findings`, each once. The warning of an action that runs late counts too, since a
    /// fix must keep the order of actions.
    pub fn of_faults<'f>(
        findings: impl Iterator<Item = &'f Finding>,
        checked: &Checked<'_>,
    ) -> Vec<Self> {
        let faults = findings
            .filter(|finding| finding.is_error() || matches!(finding, Finding::LateAction(_)));
        let mut keys = Vec::new();
        for key in faults.filter_map(|finding| Self::of(finding, checked)) {
            if !keys.contains(&key) {
                keys.push(key);
            }
        }
        keys
    }

    /// The indices of the rules that `keys` involve, each once, in the order of the source.
    pub fn rules_of<'k>(keys: impl IntoIterator<Item = &'k Self>) -> Vec<usize> {
        let mut rules: Vec<usize> = keys.into_iter().flat_map(|key| &key.rules).copied().collect();
        rules.sort_unstable();
        rules.dedup();
        rules
    }
}

/// Runs the trials of one grammar, within a budget that they share.
pub struct Trials<'a> {
    pub subject: &'a Subject<'a>,
    /// The result of checking the grammar as written.
    pub checked: &'a Checked<'a>,
    pub budget: Budget,
}

impl Trials<'_> {
    /// Returns what `inspect` makes of a copy of the grammar with `edits`, or `None` if they contradict one another.
    pub fn with_edits<T>(
        &self,
        edits: &[GrammarEdit],
        inspect: impl FnOnce(&Subject<'_>) -> T,
    ) -> Option<T> {
        let grammar = edits::applied(self.subject.grammar, edits)?;
        let accepted = self.subject.accepted.clone();
        Some(inspect(&Subject { grammar: &grammar, accepted, ..*self.subject }))
    }

    /// Checks the grammar with `edits`, making only the decisions of the rules in `focus`. Returns what `inspect` makes of
    /// the edited grammar and its result, or `None` if the edits make it ill-formed or the work runs out.
    pub fn run<T>(
        &self,
        edits: &[GrammarEdit],
        focus: &[usize],
        inspect: impl FnOnce(&Subject<'_>, &Checked<'_>) -> T,
    ) -> Option<T> {
        self.run_shared(edits, focus, 1, inspect)
    }

    /// Like [`Self::run`], for the edits of so many `fixes`. No decision may take more than one fix's share of the steps,
    /// so a fix whose decision is too complex fails alone.
    pub fn run_shared<T>(
        &self,
        edits: &[GrammarEdit],
        focus: &[usize],
        fixes: usize,
        inspect: impl FnOnce(&Subject<'_>, &Checked<'_>) -> T,
    ) -> Option<T> {
        let for_one =
            TRIAL_BUDGET + TRIAL_BUDGET_EACH * self.checked.lowered.core.nonterminals.len();
        let most = for_one + TRIAL_BUDGET_EACH_FIX * (fixes - 1);
        let granted = most.min(self.budget.steps_left());
        let share = Budget::new(granted);
        let each = (most / fixes).min(DECISION_BUDGET);
        let result = self.check(edits, focus, each, &share, inspect);
        // If this uses up the budget, the next trial gets no share.
        let _ = self.budget.spend(granted - share.steps_left());
        result
    }

    /// Like [`Self::run`], but with all the steps that a compile has, and at no cost to the other trials.
    pub fn run_in_full<T>(
        &self,
        edits: &[GrammarEdit],
        focus: &[usize],
        inspect: impl FnOnce(&Subject<'_>, &Checked<'_>) -> T,
    ) -> Option<T> {
        self.check(edits, focus, DECISION_BUDGET, &Budget::new(GRAMMAR_BUDGET), inspect)
    }

    fn check<T>(
        &self,
        edits: &[GrammarEdit],
        focus: &[usize],
        decision_budget: usize,
        budget: &Budget,
        inspect: impl FnOnce(&Subject<'_>, &Checked<'_>) -> T,
    ) -> Option<T> {
        if budget.is_exhausted() {
            return None;
        }
        self.with_edits(edits, |subject| {
            let again = subject.check_in(Scope {
                focus: Some(focus),
                finds_witnesses: false,
                decision_budget,
                ..subject.scope(budget)
            });
            let is_ill_formed = mistakes_of_form(&again) > mistakes_of_form(self.checked);
            (!is_ill_formed && !budget.is_exhausted()).then(|| inspect(subject, &again))
        })?
    }

    pub fn every_rule(&self) -> Vec<usize> {
        (0..self.subject.grammar.rules.len()).collect()
    }
}

/// How many things in `checked` stand where they cannot.
fn mistakes_of_form(checked: &Checked<'_>) -> usize {
    let findings = checked.analysis.findings.iter();
    let misplaced = findings.filter(|finding| matches!(finding, Finding::MisplacedGuard(_)));
    checked.lowered.reports.len() + misplaced.count()
}
