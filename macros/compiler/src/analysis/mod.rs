//! Sets, decisions and findings. The analysis knows ids and places, but no Rust, and words no message.

mod annotations;
mod contexts;
mod decision;
mod examples;
mod flat;
mod lookahead;
pub mod structure;

use crate::util::{Kind, TokenSet};
pub use annotations::check_annotations;
pub use decision::{Decision, Node};
pub use examples::{Reading, Witness};
pub use flat::Flat;

use crate::ir::{Annotation, CodeId, Core, InstanceId, NonterminalId, Origin};
use contexts::Contexts;
use lookahead::{Clash, Explorer, Outcome};
use std::cell::Cell;
use std::rc::Rc;

/// Steps allowed for a whole grammar, and for one decision. A step is about a third of a microsecond
/// in an unoptimised build.
pub const GRAMMAR_BUDGET: usize = 12_000_000;
const DECISION_BUDGET: usize = 1_500_000;

/// How many lookahead strings one round of splitting tells contexts apart by.
const SPLITS_PER_ROUND: usize = 32;

/// How much work may still be done.
pub struct Budget(Cell<usize>);

pub struct Exhausted;

impl Budget {
    pub fn new(steps: usize) -> Self {
        Self(Cell::new(steps))
    }

    pub fn spend(&self, steps: usize) -> Result<(), Exhausted> {
        self.0.set(self.0.get().saturating_sub(steps));
        if self.0.get() == 0 { Err(Exhausted) } else { Ok(()) }
    }

    /// Runs `work` with at most `most` of the steps.
    pub fn share<T>(&self, most: usize, work: impl FnOnce(&Self) -> T) -> T {
        let granted = most.min(self.0.get());
        let share = Self::new(granted);
        let result = work(&share);
        self.0.set(self.0.get() - (granted - share.0.get()));
        result
    }
}

/// Something wrong with a grammar, or needless in it.
pub enum Finding {
    /// These rules need one another and nothing else ends them.
    Dead(Vec<InstanceId>),
    EmptyRepetition(Rc<Origin>),
    LeftRecursion(structure::Cycle),
    Conflict(Conflict),
    /// The budget ran out on the decision that this is an alternative of.
    TooComplex(Rc<Origin>),
    /// An annotation on the first alternative leaves no way to the second.
    Shadowed(Annotation, Rc<Origin>, Rc<Origin>),
    /// No mistake can lead to the `error` in this alternative.
    StrandedError(Rc<Origin>),
    /// A guard stands after something that is no left operand.
    MisplacedGuard(CodeId),
    Unneeded(Annotation),
    /// The rule with this index has `#[left_recursive]` and is not.
    NotLeftRecursive(usize),
}

pub struct Conflict {
    pub instance: InstanceId,
    /// The two alternatives, in order.
    pub sides: [Rc<Origin>; 2],
    /// How many more alternatives the same lookahead fits.
    pub others: usize,
    /// Whether the later one has a guard or a `try`, which would help if it came first.
    pub later_is_gated: bool,
    /// Lookahead that fits both.
    pub word: Vec<Kind>,
    pub witness: Option<Witness>,
}

/// What to analyse, and how thoroughly.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub k: usize,
    /// For each kind, the kinds that will do where it is written.
    pub accepted: &'a [TokenSet],
    /// If present, only the decisions among alternatives of these rules, and without witnesses.
    pub focus: Option<&'a [usize]>,
    pub budget: &'a Budget,
}

/// A grammar in which every decision can be made without knowing its caller.
pub struct Analysis {
    pub core: Core,
    /// For each nonterminal that has a decision, unless it failed or was out of focus.
    pub decisions: Vec<Option<Rc<Decision>>>,
    pub findings: Vec<Finding>,
}

/// Makes every decision. One that fails only because callers are lumped together (it is LL(k) but
/// not strong LL(k)) gets a copy of its rule for each sort of caller, and is tried again.
pub fn decide(core: Core, scope: Scope<'_>) -> Analysis {
    let mut analysis =
        Analysis { decisions: vec![None; core.nonterminals.len()], core, findings: Vec::new() };
    loop {
        let flat = Flat::new(&analysis.core, scope.accepted);
        let mut round = Round {
            core: &analysis.core,
            flat: &flat,
            scope,
            explorer: Explorer::new(&flat),
            findings: Vec::new(),
            splits: Vec::new(),
        };
        for (id, decision) in
            analysis.decisions.iter_mut().enumerate().filter(|(_, decision)| decision.is_none())
        {
            *decision = round.decide(id).map(Rc::new);
        }
        let Round { mut findings, splits, .. } = round;
        let Some(&(culprit, _)) = splits.first() else {
            analysis.findings = findings;
            return analysis;
        };
        let contexts: Vec<Contexts<'_>> = splits
            .into_iter()
            .map(|(id, word)| Contexts::new(&analysis.core, &flat, id, word))
            .collect();
        let split = contexts::split(&analysis.core, &flat, &contexts, scope.budget)
            .ok()
            .filter(|(core, _)| core.nonterminals.len() > analysis.decisions.len());
        let Some((core, originals)) = split else {
            findings
                .push(Finding::TooComplex(analysis.core[culprit].productions[0].origin.clone()));
            analysis.findings = findings;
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
        if !nonterminal.decides() || !in_focus {
            return None;
        }
        self.scope
            .budget
            .share(DECISION_BUDGET, |budget| self.decide_within(id, budget))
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

    fn decide_within(
        &mut self,
        id: NonterminalId,
        budget: &Budget,
    ) -> Result<Option<Decision>, Exhausted> {
        let Outcome { decision, clashes, context_dependent } =
            self.explorer.explore(&self.core[id], id, self.scope.k, budget)?;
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
                .filter_map(|viable| decision::settle(&self.core[id], &viable).err())
                .min();
            real.extend(rivals.map(|rivals| (contexts, rivals)));
        }
        if real.is_empty() {
            for clash in clashes {
                self.request_split(id, clash.word);
            }
        }
        // Alternatives that clash with one another in any way are one cause.
        while let Some((_, first)) = real.first() {
            let first = first.clone();
            let (same_cause, rest) = real.into_iter().partition(|(_, rivals)| {
                rivals.iter().filter(|rival| first.contains(rival)).count() > 1
            });
            real = rest;
            self.report(id, same_cause);
        }
        Ok(None)
    }

    fn request_split(&mut self, id: NonterminalId, word: Vec<Kind>) {
        if self.splits.len() < SPLITS_PER_ROUND {
            self.splits.push((id, word));
        }
    }

    fn report(&mut self, id: NonterminalId, candidates: Vec<(Contexts<'_>, Vec<usize>)>) {
        let pair = candidates.iter().map(|(_, rivals)| [rivals[0], rivals[1]]).min();
        let of_pair =
            candidates.into_iter().filter(|(_, rivals)| Some([rivals[0], rivals[1]]) == pair);
        let witnessed = of_pair.map(|(contexts, rivals)| {
            let witness = if self.scope.focus.is_none() {
                examples::witness(&contexts, [rivals[0], rivals[1]], self.scope.budget)
            } else {
                None
            };
            (witness, contexts.word, rivals)
        });
        let Some((witness, word, rivals)) = witnessed.min_by_key(|(witness, ..)| {
            witness.as_ref().map_or((usize::MAX, true, 0), Witness::rank)
        }) else {
            return;
        };
        let productions = &self.core[id].productions;
        let sides = [0, 1].map(|side| productions[rivals[side]].origin.clone());
        let later_is_gated = productions[rivals[1]].is_gated();
        self.findings.push(Finding::Conflict(Conflict {
            instance: self.core[id].instance,
            sides,
            others: rivals.len() - 2,
            later_is_gated,
            word,
            witness,
        }));
    }
}
