//! Checks the grammar again with some edits, to see what they do.

use super::edits::{self, Edit};
use crate::analysis::{Budget, Finding};
use crate::check::{Checked, Subject};
use crate::ir::{Origin, Way};
use crate::syntax::ast::NodeId;

/// Steps allowed for one trial, and more for each nonterminal of the grammar.
const TRIAL_BUDGET: usize = 400_000;
const TRIAL_BUDGET_EACH: usize = 3000;

/// Identifies an error by its place in the source, so that it can be recognised in another run.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Cause {
    sort: std::mem::Discriminant<Finding>,
    places: Vec<(NodeId, Way)>,
    /// The indices of the rules involved.
    pub rules: Vec<usize>,
}

impl Cause {
    pub fn of(finding: &Finding, checked: &Checked<'_>) -> Option<Self> {
        let index_of = |&instance: &usize| checked.lowered.semantics.instances[instance].index;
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
            | Finding::TooComplex(origin)
            | Finding::StrandedError(origin) => (vec![origin], Vec::new()),
            Finding::MisplacedGuard(_) | Finding::Unneeded(_) | Finding::NotLeftRecursive(_) => {
                return None;
            }
        };
        rules.extend(origins.iter().map(|origin| origin.rule));
        rules.sort_unstable();
        rules.dedup();
        // Which way of a rule ends it depends on the order of its alternatives.
        let mut places: Vec<(NodeId, Way)> = origins
            .iter()
            .map(|origin| {
                (
                    origin.node,
                    if let Way::Alternative(_) = origin.way {
                        Way::Alternative(0)
                    } else {
                        origin.way
                    },
                )
            })
            .collect();
        places.sort();
        Some(Self { sort: std::mem::discriminant(finding), places, rules })
    }

    pub fn is_left_recursion(&self) -> bool {
        self.places.is_empty()
    }

    /// Those of the errors of a grammar, each once. An action that runs late counts, since a fix must keep their order.
    pub fn all(checked: &Checked<'_>) -> Vec<Self> {
        let findings = checked.analysis.findings.iter();
        let faults = findings
            .filter(|finding| finding.is_error() || matches!(finding, Finding::LateAction(_)));
        let mut causes = Vec::new();
        for cause in faults.filter_map(|finding| Self::of(finding, checked)) {
            causes.extend((!causes.contains(&cause)).then_some(cause));
        }
        causes
    }
}

/// Why a trial has no result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    Malformed,
    OutOfBudget,
}

pub struct Trials<'a> {
    pub subject: &'a Subject<'a>,
    pub checked: &'a Checked<'a>,
    pub budget: Budget,
}

impl Trials<'_> {
    /// Gives `inspect` the grammar with `edits`, in which the decisions of the rules in `focus` have been made.
    pub fn run<T>(
        &self,
        edits: &[Edit],
        focus: &[usize],
        inspect: impl FnOnce(&Subject<'_>, &Checked<'_>) -> T,
    ) -> Result<T, Failure> {
        self.budget.spend(0).map_err(|_| Failure::OutOfBudget)?;
        let grammar = edits::applied(self.subject.grammar, edits).ok_or(Failure::Malformed)?;
        let subject =
            Subject { grammar: &grammar, accepted: self.subject.accepted.clone(), ..*self.subject };
        let steps = TRIAL_BUDGET + TRIAL_BUDGET_EACH * self.checked.lowered.core.nonterminals.len();
        let again = self.budget.share(steps, |budget| subject.check(Some(focus), budget));
        let findings = &again.analysis.findings;
        if findings.iter().any(|finding| {
            matches!(finding, Finding::TooComplex(_) | Finding::TooManyStates(_))
                && !self.knows(finding, &again)
        }) {
            return Err(Failure::OutOfBudget);
        }
        if again.lowered.reports.len() > self.checked.lowered.reports.len()
            || findings.iter().any(|finding| matches!(finding, Finding::MisplacedGuard(_)))
        {
            return Err(Failure::Malformed);
        }
        Ok(inspect(&subject, &again))
    }

    fn knows(&self, finding: &Finding, again: &Checked<'_>) -> bool {
        Cause::of(finding, again).is_some_and(|cause| Cause::all(self.checked).contains(&cause))
    }

    pub fn every_rule(&self) -> Vec<usize> {
        (0..self.subject.grammar.rules.len()).collect()
    }
}
