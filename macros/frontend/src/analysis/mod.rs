//! Sets, decisions and findings. The analysis knows ids and places, but no Rust, and words no message.

mod annotations;
mod budget;
mod conditions;
mod contexts;
mod decision;
mod examples;
mod explorer;
mod findings;
mod flat;
mod forks;
mod lookahead;
mod settling;
pub mod structure;
mod word;

pub use annotations::check_annotations;
pub use budget::{Budget, Exhausted};
pub use conditions::Condition;
pub use decision::{Candidate, Decision, InnerGuard, Node};
pub use examples::{Reading, Witness, witness_of_stacks};
pub use explorer::{Callers, Explorer};
pub use findings::{Conflict, Cycle, Finding, Hider, Intent, LrSide, LrSides, Obstacle, Piece};
pub use flat::{Flat, Item, Position};
pub use forks::absorb_tries;
pub use lookahead::{Clash, Outcome, explore};
pub use settling::Ways;
pub use word::{Offsets, Word};

use crate::ir::{Core, NonterminalId, Strategy};
use crate::util::{Kind, TokenSet};
use conditions::UNCONDITIONAL;
use contexts::Contexts;
use std::rc::Rc;

/// Steps allowed for a whole grammar, and for one decision. A step is about a third of a microsecond
/// in an unoptimised build.
pub const GRAMMAR_BUDGET: usize = 12_000_000;
const DECISION_BUDGET: usize = 1_500_000;
/// A `#[general]` decision that takes more steps than this looks at one token only, and explores the rest.
const GENERAL_DECISION_BUDGET: usize = 300_000;
/// For finding an input that a `#[general]` decision can read in two ways.
const AMBIGUITY_BUDGET: usize = 60_000;

/// How many lookahead strings one round of splitting tells contexts apart by.
const SPLITS_PER_ROUND: usize = 32;

/// What to analyse, and how thoroughly.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub k: usize,
    /// For each kind, the kinds that will do where it is written.
    pub accepted: &'a [TokenSet],
    /// If present, only the decisions among alternatives of these rules.
    pub focus: Option<&'a [usize]>,
    /// Whether to find the inputs that show each conflict, which takes far longer than finding the conflict.
    pub finds_witnesses: bool,
    pub budget: &'a Budget,
}

/// A grammar in which every decision can be made without knowing its caller.
pub struct Analysis {
    pub core: Core,
    /// For each nonterminal that has a decision, unless it failed or was out of focus.
    pub decisions: Vec<Option<Rc<Decision>>>,
    pub findings: Vec<Finding>,
    /// If the core has the code of an LR automaton, the core and the decisions that it was made from.
    pub before_ascent: Option<(Core, Vec<Option<Rc<Decision>>>)>,
}

impl Analysis {
    pub fn undecided(core: Core) -> Self {
        Self {
            decisions: vec![None; core.nonterminals.len()],
            core,
            findings: Vec::new(),
            before_ascent: None,
        }
    }

    /// Drops what no entry uses.
    pub fn prune(&mut self) {
        let mut kept = self.core.prune().into_iter();
        self.decisions.retain(|_| kept.next() == Some(true));
    }
}

/// Makes every decision. One that fails only because callers are lumped together (it is LL(k) but
/// not strong LL(k)) gets a copy of its rule for each sort of caller, and is tried again.
pub fn decide(core: Core, scope: Scope<'_>) -> Analysis {
    let mut analysis = Analysis::undecided(core);
    let mut may_split_general = true;
    loop {
        let flat = Flat::new(&analysis.core, scope.accepted);
        let callers = Callers::of(&flat);
        let mut round = Round {
            core: &analysis.core,
            flat: &flat,
            scope,
            explorer: Explorer::new(&flat, &callers),
            may_split_general,
            findings: Vec::new(),
            splits: Vec::new(),
        };
        for (id, decision) in
            analysis.decisions.iter_mut().enumerate().filter(|(_, decision)| decision.is_none())
        {
            *decision = round.decide(id).map(|mut decision| {
                decision.follow = flat.left_cycle(id).is_empty().then(|| flat.follow[id].clone());
                Rc::new(decision)
            });
        }
        let Round { mut findings, splits, .. } = round;
        // A decision that forks is not made again, so its warning must be kept.
        analysis.findings.extend(findings.extract_if(.., |finding| !finding.is_error()));
        let Some(&(culprit, _)) = splits.first() else {
            analysis.findings.append(&mut findings);
            return analysis;
        };
        let is_general =
            splits.iter().any(|&(id, _)| analysis.core[id].strategy == Strategy::General);
        let contexts: Vec<Contexts<'_>> = splits
            .into_iter()
            .map(|(id, word)| Contexts::new(&analysis.core, &flat, id, word))
            .collect();
        let split = contexts::split(&analysis.core, &flat, &contexts, scope.budget)
            .ok()
            .filter(|(core, _)| core.nonterminals.len() > analysis.decisions.len());
        let Some((core, originals)) = split else {
            if is_general && std::mem::take(&mut may_split_general) {
                continue;
            }
            findings
                .push(Finding::TooComplex(analysis.core[culprit].productions[0].origin.clone()));
            analysis.findings.append(&mut findings);
            return analysis;
        };
        analysis.decisions = originals
            .into_iter()
            .map(|original| analysis.decisions[original].clone())
            .collect::<Vec<_>>();
        analysis.core = core;
    }
}

struct Round<'a> {
    core: &'a Core,
    flat: &'a Flat,
    scope: Scope<'a>,
    explorer: Explorer<'a>,
    /// If not, a `#[general]` decision forks where its callers could have been told apart.
    may_split_general: bool,
    findings: Vec<Finding>,
    /// Decisions, each with lookahead that means different things for different callers.
    splits: Vec<(NonterminalId, Vec<Kind>)>,
}

impl Round<'_> {
    fn decide(&mut self, id: NonterminalId) -> Option<Decision> {
        let nonterminal = &self.core[id];
        let in_focus = self.scope.focus.is_none_or(|rules| {
            nonterminal.productions.iter().any(|production| rules.contains(&production.origin.rule))
        });
        if !nonterminal.decides() || !in_focus || nonterminal.strategy == Strategy::Lr {
            return None;
        }
        let (budget, is_general) = (self.scope.budget, nonterminal.strategy == Strategy::General);
        let most = if is_general { GENERAL_DECISION_BUDGET } else { DECISION_BUDGET };
        budget
            .share(most, |budget| self.decide_within(id, budget))
            .or_else(|exhausted| if is_general { self.fork(id, 1, budget) } else { Err(exhausted) })
            .unwrap_or_else(|Exhausted| {
                // Once the whole budget is gone, every later decision would fail too.
                if self.scope.budget.spend(0).is_ok()
                    || !self
                        .findings
                        .iter()
                        .any(|finding| matches!(finding, Finding::TooComplex(_)))
                {
                    self.findings
                        .push(Finding::TooComplex(nonterminal.productions[0].origin.clone()));
                }
                None
            })
    }

    fn explore(
        &mut self,
        id: NonterminalId,
        ways: Ways<'_>,
        k: usize,
        budget: &Budget,
    ) -> Result<Outcome, Exhausted> {
        let path =
            |(index, _)| self.explorer.path(index, self.flat.starts[id][index], id, UNCONDITIONAL);
        let paths: Vec<_> = self.core[id].choices().map(path).collect();
        explore(&mut self.explorer, ways, &paths, k, budget)
    }

    /// Leaves what `k` tokens do not settle to be explored when parsing.
    fn fork(
        &mut self,
        id: NonterminalId,
        k: usize,
        budget: &Budget,
    ) -> Result<Option<Decision>, Exhausted> {
        Ok(Some(
            self.explore(id, Ways { may_fork: true, ..Ways::of(&self.core[id]) }, k, budget)?
                .decision,
        ))
    }

    fn decide_within(
        &mut self,
        id: NonterminalId,
        budget: &Budget,
    ) -> Result<Option<Decision>, Exhausted> {
        let (ways, is_general) =
            (Ways::of(&self.core[id]), self.core[id].strategy == Strategy::General);
        if is_general && !self.may_split_general {
            return self.fork(id, self.scope.k, budget);
        }
        let Outcome { decision, clashes, context_dependent } =
            self.explore(id, ways, self.scope.k, budget)?;
        if clashes.is_empty() {
            // An annotation must not settle what the caller's context could.
            for Clash { word, alternatives } in context_dependent {
                let contexts = Contexts::new(self.core, self.flat, id, word.clone());
                if contexts
                    .viable_sets(&alternatives, budget)?
                    .iter()
                    .any(|viable| viable.first().is_some_and(|&first| first != alternatives[0]))
                {
                    self.request_split(id, word);
                    return Ok(None);
                }
            }
            return Ok(Some(decision));
        }

        let mut real: Vec<(Contexts<'_>, Vec<usize>)> = Vec::new();
        for Clash { word, alternatives } in &clashes {
            let contexts = Contexts::new(self.core, self.flat, id, word.clone());
            let rivals = contexts
                .viable_sets(alternatives, budget)?
                .into_iter()
                .filter_map(|viable| ways.settle(&viable).err())
                .min();
            real.extend(rivals.map(|rivals| (contexts, rivals)));
        }
        if real.is_empty() {
            for clash in clashes {
                self.request_split(id, clash.word);
            }
        } else if is_general {
            self.warn_of_ambiguity(id, real);
            return self.fork(id, self.scope.k, budget);
        }
        // Alternatives that clash with one another in any way are one cause.
        while let Some((_, first)) = real.first() {
            let first = first.clone();
            let (same_cause, rest) = real.into_iter().partition(|(_, rivals)| {
                rivals.iter().filter(|rival| first.contains(rival)).count() > 1
            });
            real = rest;
            self.findings.extend(self.conflict(id, same_cause, self.scope).map(Finding::Conflict));
        }
        Ok(None)
    }

    fn request_split(&mut self, id: NonterminalId, word: Vec<Kind>) {
        if self.splits.len() < SPLITS_PER_ROUND {
            self.splits.push((id, word));
        }
    }

    /// Examples take no heed of guards and predicates, so where there are any, none can be trusted.
    fn warn_of_ambiguity(
        &mut self,
        id: NonterminalId,
        mut candidates: Vec<(Contexts<'_>, Vec<usize>)>,
    ) {
        candidates.retain(|(_, rivals)| self.core[id].productions[rivals[0]].greedy.is_none());
        if self.flat.gates.keys().is_empty() {
            // The warning rests on its witness, so only a trial of some rules goes without.
            let finds_witnesses = self.scope.focus.is_none();
            let conflict = self.scope.budget.share(AMBIGUITY_BUDGET, |budget| {
                self.conflict(id, candidates, Scope { finds_witnesses, budget, ..self.scope })
            });
            let is_shown = |conflict: &Conflict| {
                conflict
                    .witness
                    .as_ref()
                    .is_some_and(|witness| witness.ambiguous && witness.is_real())
            };
            self.findings.extend(conflict.filter(is_shown).map(Finding::Ambiguous));
        }
    }

    fn conflict(
        &self,
        id: NonterminalId,
        candidates: Vec<(Contexts<'_>, Vec<usize>)>,
        scope: Scope<'_>,
    ) -> Option<Conflict> {
        let pair = candidates.iter().map(|(_, rivals)| [rivals[0], rivals[1]]).min();
        let of_pair =
            candidates.into_iter().filter(|(_, rivals)| Some([rivals[0], rivals[1]]) == pair);
        let witnessed = of_pair.map(|(contexts, rivals)| {
            let witness = if scope.finds_witnesses {
                examples::witness(&contexts, [rivals[0], rivals[1]], scope.budget)
            } else {
                None
            };
            (witness, contexts.word.kinds, rivals)
        });
        let (witness, word, rivals) = witnessed.min_by_key(|(witness, ..)| {
            witness.as_ref().map_or((usize::MAX, true, 0), Witness::rank)
        })?;
        let sides = [0, 1].map(|side| self.core[id].productions[rivals[side]].origin.clone());
        let later_tries = self.core[id].productions[rivals[1]].tries.is_some();
        Some(Conflict {
            instance: self.core[id].instance,
            sides,
            later_tries,
            others: rivals.len() - 2,
            word,
            witness,
            items: None,
        })
    }
}
