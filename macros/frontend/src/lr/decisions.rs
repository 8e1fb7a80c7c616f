//! Gives each state a trie over lookahead that chooses among its actions, and splits states where that helps.
//!
//! A state's actions are handed to the LL(k) analysis as if they were the alternatives of a rule. So a trie looks only
//! as far ahead as it must, and guards, predicates and `#[greedy]` mean what they do elsewhere. For the example in
//! `lr/mod.rs`:
//!
//! ```text
//! state 0     ID → shift to state 3             "(" → announce value = • "(" value ")"
//! state 3     "=" → reduce place = ID •         ";" → reduce value = ID •
//! ```
//!
//! A *clash* is a string of lookahead that fits several actions. If it does so for a single way into the state, it is a
//! conflict. If not, it comes only from merging the ways: then `contexts.rs` splits the state, and all tries are made
//! again. Afterwards either each copy that has a choice has a trie without clashes, or there are conflicts to report.

use super::automaton::{LrAction, LrAutomaton, LrState};
use super::closure::Need;
use super::contexts::{AllContexts, LaneTrace, OuterCallers, Refinement};
use super::ids::CopyId;
use crate::analysis::{
    self, Clash, Condition, Decision, Explorer, InnerGuard, SPLITS_PER_ROUND, Scope, TrieOutcome,
    Ways,
};
use crate::ir::Production;
use crate::predicate::Predicate;
use crate::util::hash::Set;
use crate::util::{Budget, Exhausted, Kind};
use std::rc::Rc;

pub struct StateDecisions {
    /// For each copy, its trie. `None` if it has no choice to make.
    pub tries: Vec<Option<Rc<Decision>>>,
    /// The clashes that no splitting removes.
    pub conflicts: Vec<ActionClash>,
    /// The actions that lose to a guard which can only follow another caller, where no splitting can part the callers.
    pub unfair_losses: Vec<ActionClash>,
}

/// Actions of one copy that fit the same lookahead.
pub struct ActionClash {
    pub copy: CopyId,
    pub word: Vec<Kind>,
    /// The indices of some of the state's actions. A conflict has two or more.
    pub rivals: Vec<usize>,
}

/// One attempt to make the tries of all copies.
struct LookaheadRound<'a> {
    automaton: &'a LrAutomaton<'a>,
    all: &'a AllContexts,
    explorer: Explorer<'a>,
    scope: Scope<'a>,
    is_textbook: bool,
    /// The clashes that splitting may remove.
    splits: Vec<ActionClash>,
    conflicts: Vec<ActionClash>,
    /// See [`StateDecisions::unfair_losses`].
    unfair_losses: Vec<ActionClash>,
    /// The steps that are left for finding `unfair_losses`.
    warning_budget: Budget,
}

/// Makes the tries, and splits the copies of `automaton` as far as they need. If `is_textbook` holds, `#[greedy]`
/// settles nothing, and a state with one action gets a trie too, so that the table can show its lookahead.
pub fn decide(
    automaton: &mut LrAutomaton<'_>,
    scope: Scope<'_>,
    is_textbook: bool,
) -> Result<StateDecisions, Exhausted> {
    loop {
        let all = AllContexts::new(automaton);
        scope.budget.spend(20 * all.callers.returns.len())?;
        let mut round = LookaheadRound::new(automaton, &all, scope, is_textbook);
        let tries =
            automaton.copy_ids().map(|copy| round.decide(copy)).collect::<Result<_, _>>()?;
        let LookaheadRound { splits, conflicts, unfair_losses, .. } = round;
        if splits.is_empty() || !conflicts.is_empty() {
            return Ok(StateDecisions { tries, conflicts, unfair_losses });
        }
        let traces: Vec<_> = splits
            .iter()
            .map(|split| LaneTrace::new(automaton, &all, split.copy, split.word.clone()))
            .collect();
        let refinement = Refinement::new(automaton, &traces, OuterCallers::Merged, scope.budget)?;
        if refinement.state_count() == automaton.copies.len() {
            // Nothing could be split, so the clashes are conflicts after all.
            return Ok(StateDecisions { tries, conflicts: splits, unfair_losses });
        }
        refinement.apply_to(automaton);
    }
}

/// The tries of the LALR(1) table, conflicts and all: each leaf lists every action that fits.
pub fn with_conflicts(
    automaton: &LrAutomaton<'_>,
    scope: Scope<'_>,
) -> Result<Vec<Decision>, Exhausted> {
    let all = AllContexts::new(automaton);
    let mut round = LookaheadRound::new(automaton, &all, Scope { k: 1, ..scope }, true);
    let trie = |copy| {
        let productions = round.productions(copy);
        let ways = Ways {
            productions: &productions,
            first_yielding: usize::MAX,
            is_general: false,
            hides_guards: false,
            may_fork: true,
        };
        Ok(round.explore(copy, ways)?.decision)
    };
    automaton.copy_ids().map(trie).collect()
}

/// For each action of `state`, a production that has the action's guard and `#[greedy]`, but no symbols yet.
pub fn blank_productions(automaton: &LrAutomaton<'_>, state: &LrState) -> Vec<Production> {
    let lines = &automaton.lines;
    // A `#[greedy]` rule puts off its own end, so it favours every shift over its reduction.
    let greedy_of_reduction = state.actions[first_reduction(automaton, state)..]
        .iter()
        .find_map(|action| lines[action.items[0].line].rule_wide_greedy());
    let blank = |action: &LrAction| {
        let first = action.items[0];
        let mut production = Production::new(Vec::new(), lines[first.line].origin.clone());
        if action.need == Some(Need::Guard) {
            production.guard = lines.guard(first);
        }
        if state.test.is_none() && !lines.is_complete(first) {
            let own = action.items.iter().find_map(|&item| lines.greedy(item));
            production.greedy = own.or(greedy_of_reduction);
        }
        production
    };
    state.actions.iter().map(blank).collect()
}

/// The index at which the reductions without guards begin. They are the last of a state's actions.
fn first_reduction(automaton: &LrAutomaton<'_>, state: &LrState) -> usize {
    let is_reduction =
        |action: &&LrAction| action.need.is_none() && automaton.lines.is_complete(action.items[0]);
    state.actions.len() - state.actions.iter().rev().take_while(is_reduction).count()
}

impl<'a> LookaheadRound<'a> {
    fn new(
        automaton: &'a LrAutomaton<'a>,
        all: &'a AllContexts,
        scope: Scope<'a>,
        is_textbook: bool,
    ) -> Self {
        Self {
            automaton,
            all,
            explorer: Explorer::new(&automaton.flat, &all.callers),
            scope,
            is_textbook,
            splits: Vec::new(),
            conflicts: Vec::new(),
            unfair_losses: Vec::new(),
            warning_budget: scope.budget_for_unfair_guards(),
        }
    }

    /// The productions that stand for the actions of `copy` before the LL(k) analysis.
    fn productions(&self, copy: CopyId) -> Vec<Production> {
        let mut productions = blank_productions(self.automaton, self.automaton.state(copy));
        if self.is_textbook {
            for production in &mut productions {
                production.greedy = None;
            }
        }
        productions
    }

    /// Runs the LL(k) analysis on the actions of `copy`. Lookahead for an action begins at the dot of each of its
    /// items.
    fn explore(&mut self, copy: CopyId, ways: Ways<'_>) -> Result<TrieOutcome, Exhausted> {
        let automaton = self.automaton;
        let state = automaton.state(copy);
        let mut paths = Vec::new();
        for (index, action) in state.actions.iter().enumerate() {
            let guard = ways.productions[index].guard;
            let guards = guard.map(|code| InnerGuard { distance: 0, code }).into_iter().collect();
            let mut predicates = state.known.clone();
            if let Some(kinds) = &action.only {
                predicates.push(Predicate::one_of(kinds.clone()));
            }
            let condition = self.explorer.conditions.id(Condition { guards, predicates });
            for &item in &action.items {
                let context = self.all.number(copy, state.context_of(&automaton.lines, item));
                let position = automaton.position(Some(item));
                paths.push(self.explorer.path(index, position, context, condition));
            }
        }
        self.scope.budget.spend(10 * paths.len())?;
        analysis::explore(&mut self.explorer, ways, &paths, self.scope.k, self.scope.budget)
    }

    /// Returns the trie of `copy`, or `None` if it needs none. Its clashes are added to `splits` or to `conflicts`.
    fn decide(&mut self, copy: CopyId) -> Result<Option<Rc<Decision>>, Exhausted> {
        let automaton = self.automaton;
        let state = automaton.state(copy);
        if let Some(id) = state.test {
            let predicate = &automaton.core.predicates[id];
            let kind_count = automaton.flat.accepted.len();
            return Ok(Some(Rc::new(Decision::of_predicate(predicate, Some(1), kind_count))));
        }
        let needs_trie = match &state.actions[..] {
            [] => false,
            [action] => {
                action.need == Some(Need::Guard) || action.only.is_some() || self.is_textbook
            }
            _ => true,
        };
        if !needs_trie {
            return Ok(None);
        }

        let productions = self.productions(copy);
        let ways = Ways {
            productions: &productions,
            first_yielding: first_reduction(automaton, state),
            is_general: false,
            hides_guards: false,
            may_fork: false,
        };
        let TrieOutcome { decision, clashes, context_dependent } = self.explore(copy, ways)?;
        // The trial of a fix runs the automaton even if other conflicts remain, so a clash leaves every action open.
        let decision =
            if clashes.is_empty() { decision } else { Decision::open(productions.len()) };
        self.sort_clashes(copy, ways, clashes)?;
        for (winner, clash) in context_dependent {
            self.split_if_unfair(copy, ways, winner, clash)?;
        }
        Ok(Some(Rc::new(decision)))
    }

    /// Files each of the `clashes` of `copy` as a conflict or as a reason to split. A set of actions gets one conflict.
    fn sort_clashes(
        &mut self,
        copy: CopyId,
        ways: Ways<'_>,
        clashes: Vec<Clash>,
    ) -> Result<(), Exhausted> {
        let has_gates = !self.automaton.flat.gates.keys().is_empty();
        let mut reported = Set::default();
        for Clash { word, alternatives: actions } in clashes {
            if reported.contains(&actions) {
                continue;
            }
            let rivals = ways.settle(&actions).err().unwrap_or_else(|| actions.clone());
            // If only some of the actions fit one caller, a guard or predicate further on might choose among those. So
            // where the grammar has any, the callers are told apart first.
            let is_conflict = |viable: &Vec<usize>| {
                *viable == actions || !has_gates && ways.settle(viable).is_err()
            };
            let sets =
                self.viable_sets(copy, &word, &actions, OuterCallers::Merged, self.scope.budget)?;
            match sets.into_iter().find(is_conflict) {
                Some(viable) => {
                    let rivals = ways.settle(&viable).err().unwrap_or(rivals);
                    self.conflicts.push(ActionClash { copy, word, rivals });
                    reported.insert(actions);
                }
                None => self.request_split(ActionClash { copy, word, rivals }),
            }
        }
        Ok(())
    }

    /// `#[greedy]` or a guard has settled `clash` in favour of the action `winner`. If that action does not even fit
    /// some caller that another action fits, valid input would be refused, so the callers must be told apart. Those
    /// that call along outer edges cannot be, and so what a guard loses for them is noted for a warning.
    fn split_if_unfair(
        &mut self,
        copy: CopyId,
        ways: Ways<'_>,
        winner: usize,
        Clash { word, alternatives }: Clash,
    ) -> Result<(), Exhausted> {
        let find_losers = |outer_callers, budget| {
            let sets = self.viable_sets(copy, &word, &alternatives, outer_callers, budget)?;
            Ok(analysis::losers(winner, sets))
        };
        if find_losers(OuterCallers::Merged, self.scope.budget)?.is_some() {
            self.request_split(ActionClash { copy, word, rivals: alternatives });
        } else if ways.wins_only_by_inner_guards(winner)
            && !self.warning_budget.is_exhausted()
            && let Ok(Some(rivals)) = find_losers(OuterCallers::Apart, &self.warning_budget)
        {
            self.unfair_losses.push(ActionClash { copy, word, rivals });
        }
        Ok(())
    }

    /// For each state that `word` would split `copy` into, those of the actions with these `indices` that fit the word.
    fn viable_sets(
        &self,
        copy: CopyId,
        word: &[Kind],
        indices: &[usize],
        outer_callers: OuterCallers,
        budget: &Budget,
    ) -> Result<Vec<Vec<usize>>, Exhausted> {
        let traces = [LaneTrace::new(self.automaton, self.all, copy, word.into())];
        let refinement = Refinement::new(self.automaton, &traces, outer_callers, budget)?;
        let actions = &self.automaton.state(copy).actions;
        let viable = |(_, lookaheads)| {
            let fits = |&index: &usize| {
                actions[index].items.iter().any(|&item| traces[0].fits(item, lookaheads))
            };
            indices.iter().copied().filter(fits).collect()
        };
        Ok(refinement.parts_of(copy).map(viable).collect())
    }

    /// A clash that does not fit into this round will be found again in the next.
    fn request_split(&mut self, clash: ActionClash) {
        if self.splits.len() < SPLITS_PER_ROUND {
            self.splits.push(clash);
        }
    }
}
