//! Makes each state's decision, and splits states until only real conflicts are left.

use super::automaton::{Action, Automaton, State};
use super::closure::Need;
use super::contexts::{AllContexts, Question, Refinement};
use crate::analysis::{
    self, Clash, Condition, Decision, Exhausted, Explorer, InnerGuard, Outcome, Scope, Ways,
};
use crate::ir::Production;
use crate::predicate::Predicate;
use crate::util::Kind;
use crate::util::hash::Set;
use std::rc::Rc;

/// How many strings of lookahead one round of splitting tells callers apart by.
const SPLITS_PER_ROUND: usize = 32;

pub struct Decisions {
    /// For each variant that has a choice to make.
    pub tries: Vec<Option<Rc<Decision>>>,
    pub clashes: Vec<RealClash>,
}

/// Actions of a variant that fit the same lookahead after the same input.
pub struct RealClash {
    pub variant: usize,
    pub word: Vec<Kind>,
    pub rivals: Vec<usize>,
}

/// A production without symbols for each action, which has the annotations that bear on it.
pub fn annotations(automaton: &Automaton<'_>, state: &State) -> Vec<Production> {
    let lines = &automaton.lines;
    let of_reduction = state.actions[first_reduction(automaton, state)..]
        .iter()
        .find_map(|action| lines[action.items[0].line].greedy.filter(|(_, depth)| depth.is_none()));
    let production = |action: &Action| {
        let first = action.items[0];
        let is_shift = state.test.is_none() && lines.next_index(first).is_some();
        let greedy = action
            .items
            .iter()
            .find_map(|&item| lines.greedy(item))
            .or(of_reduction.map(|(greedy, _)| greedy));
        Production {
            guard: lines.guard(first).filter(|_| action.need == Some(Need::Guard)),
            greedy: greedy.filter(|_| is_shift),
            ..Production::new(Vec::new(), lines[first.line].origin.clone())
        }
    };
    state.actions.iter().map(production).collect()
}

fn first_reduction(automaton: &Automaton<'_>, state: &State) -> usize {
    let is_reduction = |action: &&Action| {
        action.need.is_none() && automaton.lines.next_index(action.items[0]).is_none()
    };
    state.actions.len() - state.actions.iter().rev().take_while(is_reduction).count()
}

struct Round<'a> {
    automaton: &'a Automaton<'a>,
    all: &'a AllContexts,
    explorer: Explorer<'a>,
    scope: Scope<'a>,
    is_textbook: bool,
    splits: Vec<RealClash>,
    clashes: Vec<RealClash>,
}

/// For a textbook's table, annotations settle nothing, and a state with one action has a trie too.
pub fn decide(
    automaton: &mut Automaton<'_>,
    scope: Scope<'_>,
    is_textbook: bool,
) -> Result<Decisions, Exhausted> {
    loop {
        let all = AllContexts::new(automaton);
        scope.budget.spend(20 * all.callers.returns.len())?;
        let mut round = Round::new(automaton, &all, scope, is_textbook);
        let tries = (0..automaton.variants.len())
            .map(|variant| round.decide(variant))
            .collect::<Result<_, _>>()?;
        let Round { splits, clashes, .. } = round;
        if splits.is_empty() || !clashes.is_empty() {
            return Ok(Decisions { tries, clashes });
        }
        let questions: Vec<_> = splits
            .iter()
            .map(|split| Question::new(automaton, &all, split.variant, split.word.clone()))
            .collect();
        let (variants, entries) =
            Refinement::new(automaton, &questions, false, scope.budget)?.into_variants(automaton);
        if variants.len() == automaton.variants.len() {
            return Ok(Decisions { tries, clashes: splits });
        }
        (automaton.variants, automaton.entries) = (variants, entries);
    }
}

/// The LALR(1) table, with all the actions that fit in each cell.
pub fn with_conflicts(
    automaton: &Automaton<'_>,
    scope: Scope<'_>,
) -> Result<Vec<Decision>, Exhausted> {
    let all = AllContexts::new(automaton);
    let mut round = Round::new(automaton, &all, Scope { k: 1, ..scope }, true);
    let trie = |variant| {
        let productions = round.productions(variant);
        Ok(round
            .explore(
                variant,
                Ways { productions: &productions, first_yielding: usize::MAX, may_fork: true },
            )?
            .decision)
    };
    (0..automaton.variants.len()).map(trie).collect()
}

impl<'a> Round<'a> {
    fn new(
        automaton: &'a Automaton<'a>,
        all: &'a AllContexts,
        scope: Scope<'a>,
        is_textbook: bool,
    ) -> Self {
        let explorer = Explorer::new(&automaton.flat, &all.callers);
        Self {
            automaton,
            all,
            explorer,
            scope,
            is_textbook,
            splits: Vec::new(),
            clashes: Vec::new(),
        }
    }

    fn productions(&self, variant: usize) -> Vec<Production> {
        let mut productions = annotations(self.automaton, self.automaton.state(variant));
        productions
            .iter_mut()
            .filter(|_| self.is_textbook)
            .for_each(|production| production.greedy = None);
        productions
    }

    fn explore(&mut self, variant: usize, ways: Ways<'_>) -> Result<Outcome, Exhausted> {
        let (automaton, state, mut paths) =
            (self.automaton, self.automaton.state(variant), Vec::new());
        for (index, action) in state.actions.iter().enumerate() {
            let guards = ways.productions[index]
                .guard
                .map(|code| InnerGuard { distance: 0, code })
                .into_iter()
                .collect();
            let predicates = state
                .known
                .iter()
                .cloned()
                .chain(action.only.clone().map(Predicate::one_of))
                .collect();
            let condition = self.explorer.conditions.id(Condition { guards, predicates });
            for &item in &action.items {
                let context = self.all.firsts[variant] + state.context_of(&automaton.lines, item);
                paths.push(self.explorer.path(
                    index,
                    automaton.position(Some(item)),
                    context,
                    condition,
                ));
            }
        }
        self.scope.budget.spend(10 * paths.len())?;
        analysis::explore(&mut self.explorer, ways, &paths, self.scope.k, self.scope.budget)
    }

    fn decide(&mut self, variant: usize) -> Result<Option<Rc<Decision>>, Exhausted> {
        let (automaton, state) = (self.automaton, self.automaton.state(variant));
        if let Some(id) = state.test {
            return Ok(Some(Rc::new(Decision::of_predicate(
                &automaton.core.predicates[id],
                Some(1),
                automaton.flat.accepted.len(),
            ))));
        }
        if matches!(&state.actions[..], [only]
            if only.need != Some(Need::Guard) && only.only.is_none() && !self.is_textbook)
            || state.actions.is_empty()
        {
            return Ok(None);
        }
        let productions = self.productions(variant);
        let ways = Ways {
            productions: &productions,
            first_yielding: first_reduction(automaton, state),
            may_fork: false,
        };
        let Outcome { decision, clashes, context_dependent } = self.explore(variant, ways)?;
        // A trial of a fix runs the automaton even if other conflicts remain.
        let decision =
            if clashes.is_empty() { decision } else { Decision::open(productions.len()) };
        let mut causes = Set::default();
        for Clash { word, alternatives } in clashes {
            let rivals = ways.settle(&alternatives).err().unwrap_or_else(|| alternatives.clone());
            if causes.contains(&alternatives) {
                continue;
            }
            // Among fewer actions a guard might decide, so then it is worth telling the callers apart.
            let is_real = |viable: &Vec<usize>| {
                *viable == alternatives
                    || automaton.flat.gates.keys().is_empty() && ways.settle(viable).is_err()
            };
            match self.viable_sets(variant, &word, &alternatives)?.into_iter().find(is_real) {
                Some(viable) => {
                    self.clashes.push(RealClash {
                        variant,
                        word,
                        rivals: ways.settle(&viable).err().unwrap_or(rivals),
                    });
                    causes.insert(alternatives);
                }
                None => self.request_split(RealClash { variant, word, rivals }),
            }
        }
        // `#[greedy]` must not prefer a shift that fits only for another caller.
        for Clash { word, alternatives } in context_dependent {
            let is_unfair =
                |viable: &Vec<usize>| viable.first().is_some_and(|&first| first != alternatives[0]);
            let sets = self.viable_sets(variant, &word, &alternatives)?;
            if sets.len() > 1 && sets.iter().any(is_unfair) {
                self.request_split(RealClash { variant, word, rivals: alternatives });
            }
        }
        Ok(Some(Rc::new(decision)))
    }

    /// For each sort of caller, which of `alternatives` fit `word`.
    fn viable_sets(
        &self,
        variant: usize,
        word: &[Kind],
        alternatives: &[usize],
    ) -> Result<Vec<Vec<usize>>, Exhausted> {
        let question = [Question::new(self.automaton, self.all, variant, word.into())];
        let (refinement, actions) = (
            Refinement::new(self.automaton, &question, false, self.scope.budget)?,
            &self.automaton.state(variant).actions,
        );
        let viable = |(_, supply)| {
            alternatives
                .iter()
                .copied()
                .filter(|&index| {
                    actions[index].items.iter().any(|&item| question[0].fits(item, supply))
                })
                .collect()
        };
        Ok(refinement.copies(variant).map(viable).collect())
    }

    fn request_split(&mut self, clash: RealClash) {
        if self.splits.len() < SPLITS_PER_ROUND {
            self.splits.push(clash);
        }
    }
}
