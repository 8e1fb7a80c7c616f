//! Verifies a fix by checking the grammar again with it.

use super::Reporter;
use crate::analysis::Finding;
use crate::check::Checked;
use crate::ir::{Origin, Way};
use crate::lower::Changes;
use crate::syntax::MAX_K;
use crate::syntax::ast::NodeId;

/// Steps allowed for trying one fix, and more for each nonterminal of the grammar.
const TRIAL_BUDGET_EACH: usize = 300;
const TRIAL_BUDGET: usize = 400_000;

/// Identifies an error by its place in the source, so that it can be recognised in another run.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Cause {
    sort: std::mem::Discriminant<Finding>,
    places: Vec<(NodeId, Way)>,
    /// The indices of the rules involved.
    pub rules: Vec<usize>,
}

impl Cause {
    pub(super) fn of(finding: &Finding, checked: &Checked<'_>) -> Option<Self> {
        let index_of = |&instance: &usize| checked.lowered.semantics.instances[instance].index;
        let (origins, mut rules): (Vec<&Origin>, Vec<usize>) = match finding {
            Finding::Dead(rules) => (Vec::new(), rules.iter().map(index_of).collect::<Vec<_>>()),
            Finding::LeftRecursion(cycle) => {
                (Vec::new(), cycle.rules.iter().map(index_of).collect::<Vec<_>>())
            }
            Finding::Conflict(conflict) | Finding::Ambiguous(conflict) => {
                (vec![&conflict.sides[0], &conflict.sides[1]], Vec::new())
            }
            Finding::Shadowed(_, _, origin)
            | Finding::EmptyRepetition(origin)
            | Finding::TooManyStates(origin)
            | Finding::UntypedList(origin)
            | Finding::LateAction(origin)
            | Finding::TooComplex(origin)
            | Finding::StrandedError(origin) => (vec![origin], Vec::new()),
            Finding::MisplacedGuard(_) | Finding::Unneeded(_) | Finding::NotLeftRecursive(_) => {
                return None;
            }
        };
        rules.extend(origins.iter().map(|origin| origin.rule));
        rules.sort_unstable();
        rules.dedup();
        let mut places: Vec<(NodeId, Way)> =
            origins.iter().map(|origin| (origin.node, origin.way)).collect();
        places.sort();
        Some(Self { sort: std::mem::discriminant(finding), places, rules })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Trial {
    Works,
    Fails,
    /// The budget ran out.
    Unknown,
}

impl Reporter<'_> {
    /// Whether `changes` remove `finding` and add no error.
    pub(super) fn verify(&self, finding: &Finding, changes: &Changes) -> Trial {
        let Some(cause) = Cause::of(finding, self.checked) else { return Trial::Unknown };
        let trial = self.verify_within(&cause, changes, &cause.rules);
        // Factoring merges the contexts of what it calls, which can cause a conflict there. Left
        // recursion hides conflicts elsewhere, but those are not of the fix's making.
        if trial != Trial::Works || changes.factor.is_empty() || !changes.left_recursive.is_empty()
        {
            return trial;
        }
        self.verify_within(
            &cause,
            changes,
            &(0..self.subject.grammar.rules.len()).collect::<Vec<_>>(),
        )
    }

    fn verify_within(&self, cause: &Cause, changes: &Changes, rules: &[usize]) -> Trial {
        if self.budget.spend(0).is_err() {
            return Trial::Unknown;
        }
        // An LR automaton is built whole, whatever the rules in question.
        let each = TRIAL_BUDGET_EACH * if self.subject.grammar.uses_lr() { 10 } else { 1 };
        let steps = TRIAL_BUDGET + each * self.checked.lowered.core.nonterminals.len();
        let again =
            self.budget.share(steps, |budget| self.subject.check(changes, Some(rules), budget));
        if again
            .analysis
            .findings
            .iter()
            .any(|finding| matches!(finding, Finding::TooComplex(_) | Finding::TooManyStates(_)))
        {
            return Trial::Unknown;
        }
        let known: Vec<Cause> = self
            .checked
            .analysis
            .findings
            .iter()
            .filter_map(|finding| Cause::of(finding, self.checked))
            .collect();
        let mut remaining = again
            .analysis
            .findings
            .iter()
            .filter(|finding| finding.is_error())
            .filter_map(|finding| Cause::of(finding, &again));
        let is_ours = |other: Cause| {
            other == *cause
                || !known.contains(&other) && other.rules.iter().any(|rule| rules.contains(rule))
        };
        if again.lowered.reports.len() > self.checked.lowered.reports.len()
            || remaining.any(is_ours)
        {
            Trial::Fails
        } else {
            Trial::Works
        }
    }

    /// The least greater `k` that works together with `changes`, or why there is none.
    pub(super) fn least_k(&self, finding: &Finding, changes: &Changes) -> Result<usize, Trial> {
        let with = |k| self.verify(finding, &Changes { k: Some(k), ..changes.clone() });
        let current = self.subject.grammar.header.k;
        if current == MAX_K || with(MAX_K) == Trial::Fails {
            return Err(Trial::Fails);
        }
        let mut verdicts = (current + 1..=MAX_K).map(|k| (k, with(k)));
        verdicts
            .find(|&(_, trial)| trial != Trial::Fails)
            .filter(|&(_, trial)| trial == Trial::Works)
            .map(|(k, _)| k)
            .ok_or(Trial::Unknown)
    }

    pub(super) fn works(&self, finding: &Finding, changes: &Changes) -> bool {
        self.verify(finding, changes) == Trial::Works
    }

    pub(super) fn header_with(&self, k: usize) -> String {
        let header = &self.subject.grammar.header;
        let name = header.name.as_ref().map_or("Name".into(), ToString::to_string);
        format!("grammar {name}<{}k = {k}>", if header.generics.is_empty() { "" } else { "…, " })
    }
}
