//! Finds the guards that may be asked before an action that they depend on has run.
//!
//! No action runs during speculation. So in `try "f"* "{" statement* "}"`, a guard in `statement` that asks about type
//! names does not learn of those that an earlier `statement` in the braces declares.
//!
//! Each guard that may read state is taken in turn. [`writers`] guesses, from the names in their code, which actions
//! may change that state. A data-flow analysis then finds a [`Summary`] for each nonterminal. The guard is stale if
//! something that is speculated on can run such an action, and ask the guard after it.

use crate::analysis::Analysis;
use crate::ir::{CodeId, Core, Mark, NonterminalId, Origin, Role, Symbol};
use crate::lower::types::Ty;
use crate::lower::{Build, Semantics, guards};
use crate::syntax::ast::{Grammar, TypeShape};
use crate::util::graph;
use crate::util::rust::plain;
use std::rc::Rc;

/// Stands for a number of tokens where there is no such match. Two of these can be added without overflow.
const NEVER: usize = usize::MAX / 2;

/// A guard that may be asked too early.
pub struct StaleGuard {
    pub guard: CodeId,
    /// An action that may change the guard's answer.
    pub action: CodeId,
    pub speculation: StaleReason,
    /// The alternative that is speculated on.
    pub origin: Rc<Origin>,
}

/// Why the guard is asked before the action has run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StaleReason {
    /// Both are in the speculative part of a `try`.
    Try,
    /// Both are in one way of a `#[general]` fork.
    Fork,
    /// A decision asks the guard ahead of time, on behalf of a rule that comes after the action.
    Lookahead,
}

/// What matching some symbols can do, as far as one guard is concerned. Each number counts tokens, and is [`NEVER`] if
/// no match is of that sort. A *write* is an action that the guard depends on, and comes with its code.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Summary {
    /// The length of the shortest match.
    shortest: usize,
    /// The length of the shortest match that has a write, and that write.
    writing: (usize, CodeId),
    /// The fewest tokens before the guard is asked.
    ask: usize,
    /// The fewest tokens before the guard is asked after a write, and that write.
    ask_after_write: (usize, CodeId),
}

/// The distance and the action of a write that never happens. The action is a placeholder.
const NO_WRITE: (usize, CodeId) = (NEVER, CodeId(0));
/// The summary of what has no match at all.
const IMPOSSIBLE: Summary =
    Summary { shortest: NEVER, writing: NO_WRITE, ask: NEVER, ask_after_write: NO_WRITE };
/// The summary of the empty sequence.
const NOTHING: Summary = Summary { shortest: 0, ..IMPOSSIBLE };

impl Summary {
    /// The summary of a sequence: `self`, and then `next`.
    fn then(self, next: Self) -> Self {
        let later = |tokens: usize, (more, code): (usize, CodeId)| {
            if tokens + more < NEVER { (tokens + more, code) } else { NO_WRITE }
        };
        Self {
            shortest: NEVER.min(self.shortest + next.shortest),
            writing: later(next.shortest, self.writing).min(later(self.shortest, next.writing)),
            ask: self.ask.min(self.shortest + next.ask),
            ask_after_write: self
                .ask_after_write
                .min(later(self.shortest, next.ask_after_write))
                .min(later(next.ask, self.writing)),
        }
    }

    /// The summary of a choice between `self` and `other`.
    fn or(self, other: Self) -> Self {
        Self {
            shortest: self.shortest.min(other.shortest),
            writing: self.writing.min(other.writing),
            ask: self.ask.min(other.ask),
            ask_after_write: self.ask_after_write.min(other.ask_after_write),
        }
    }

    /// A write that can come before the guard, where the guard is asked within `distance` tokens.
    fn write_before_guard(self, distance: usize) -> Option<CodeId> {
        let (tokens, code) = self.ask_after_write;
        (tokens < NEVER && tokens <= distance).then_some(code)
    }
}

/// The data-flow analysis for one guard.
struct GuardFlow<'a> {
    core: &'a Core,
    semantics: &'a Semantics<'a>,
    guard: CodeId,
    /// The actions that may change the guard's answer.
    writers: Vec<CodeId>,
    /// For each nonterminal, the summary of its matches.
    of_nonterminals: Vec<Summary>,
    /// For each nonterminal, the summary of whatever can follow it.
    of_follows: Vec<Summary>,
}

/// Finds the guards that may be stale, each with one place where it is.
pub fn find(grammar: &Grammar, semantics: &Semantics<'_>, analysis: &Analysis) -> Vec<StaleGuard> {
    let core = &analysis.core;
    let is_guard = |&id: &CodeId| {
        !semantics.codes[id].purpose.sees_bindings()
            && guards::reads_state(grammar, &semantics.codes[id]) == guards::ReadsState::Maybe
    };
    let stale = |guard: CodeId| {
        let writers = writers(grammar, semantics, guard);
        let mut flow = GuardFlow {
            core,
            semantics,
            guard,
            writers,
            of_nonterminals: Vec::new(),
            of_follows: Vec::new(),
        };
        if flow.writers.is_empty() {
            return None;
        }
        flow.summarise_nonterminals();
        flow.summarise_follows();
        core.ids().find_map(|id| flow.stale_at(analysis, id))
    };
    CodeId::all(semantics.codes.len()).filter(is_guard).filter_map(stale).collect()
}

/// The actions that may change what `guard` says. They are those that name a changeable parameter or a static which the
/// guard names too.
///
/// A guard that names no parameter and no static must get at its state through a function. So may any action that names
/// no parameter, and is there only for its side effect.
fn writers(grammar: &Grammar, semantics: &Semantics<'_>, guard: CodeId) -> Vec<CodeId> {
    let parameters = || grammar.header.parameters.iter();
    // A name in capitals is taken for a static.
    let is_state =
        |name: &&String| match parameters().find(|parameter| plain(&parameter.name) == **name) {
            Some(parameter) => guards::may_change(parameter),
            None => name.len() > 1 && !name.contains(char::is_lowercase),
        };
    let state: Vec<&String> = semantics.codes[guard].names.iter().filter(is_state).collect();
    let names_a_parameter = |code: CodeId| {
        parameters().any(|parameter| semantics.codes[code].names.contains(&plain(&parameter.name)))
    };
    let gives_value = |code: CodeId| {
        semantics.reductions.iter().any(|reduction| {
            matches!(reduction.build, Build::Action(_, own) if own == code)
                && reduction.used
                && !matches!(reduction.ty, Ty::Unit)
        })
    };
    // An action counts as being for its side effect if its value is not used, or if it has a statement but no `let`.
    let is_for_side_effect = |code: CodeId| {
        let has_statement =
            semantics.codes[code].tokens.stream().into_iter().any(|token| token.to_string() == ";");
        !gives_value(code)
            || has_statement && !semantics.codes[code].names.iter().any(|name| name == "let")
    };
    // An action that makes a value from a shared reference mostly just reads it.
    let is_shared = |name: &String| {
        parameters().any(|one| {
            plain(&one.name) == *name
                && matches!(one.ty.shape, TypeShape::Reference { is_mutable: false })
        })
    };
    let writes = |&code: &CodeId| {
        if !semantics.codes[code].purpose.sees_bindings() {
            return false;
        }
        let names = &semantics.codes[code].names;
        if state.is_empty() {
            return !names.is_empty()
                && !names_a_parameter(guard)
                && !names_a_parameter(code)
                && is_for_side_effect(code);
        }
        state
            .iter()
            .any(|name| names.contains(name) && (!is_shared(name) || is_for_side_effect(code)))
    };
    CodeId::all(semantics.codes.len()).filter(writes).collect()
}

impl GuardFlow<'_> {
    /// Fills `of_nonterminals`, by going round until nothing changes. Callees come first, so that few rounds are
    /// needed.
    ///
    /// An `Agenda` settles one cost for each node, and a summary has four lengths that feed one another. The lengths of
    /// a `Flat` cannot stand in for [`Summary::shortest`] either, since it takes the arms of a `Role::Joins` for
    /// alternatives.
    fn summarise_nonterminals(&mut self) {
        self.of_nonterminals = vec![IMPOSSIBLE; self.core.nonterminals.len()];
        let order = graph::postorder(&self.core.call_graph(), self.core.ids());
        let mut has_changed = true;
        while has_changed {
            has_changed = false;
            for &id in &order {
                let each =
                    (0..self.core[id].productions.len()).map(|index| self.of_production(id, index));
                let summary = if self.core[id].role == Role::Joins {
                    // These productions are no alternatives: each can run after the earlier ones.
                    each.reduce(|all, arm| all.or(all.then(arm)))
                } else {
                    each.reduce(Summary::or)
                };
                let summary = self.of_nonterminals[id].or(summary.unwrap_or(NOTHING));
                has_changed |= std::mem::replace(&mut self.of_nonterminals[id], summary) != summary;
            }
        }
    }

    /// Fills `of_follows`, in the way that FOLLOW sets are found. It needs `of_nonterminals`.
    fn summarise_follows(&mut self) {
        let core = self.core;
        self.of_follows = vec![NOTHING; core.nonterminals.len()];
        let mut has_changed = true;
        while has_changed {
            has_changed = false;
            for id in core.ids() {
                for (index, production) in core[id].productions.iter().enumerate() {
                    let mut rest = self.of_later_joins(id, index).then(self.of_follows[id]);
                    for &symbol in production.symbols.iter().rev() {
                        if let Some(callee) = symbol.callee() {
                            let summary = self.of_follows[callee].or(rest);
                            has_changed |=
                                std::mem::replace(&mut self.of_follows[callee], summary) != summary;
                        }
                        rest = self.of_symbols(&[symbol]).then(rest);
                    }
                }
            }
        }
    }

    /// The summary of what can run in `id` after its production at `index`. That is nothing, except in the code of an LR
    /// state, where a production leaves by an exit to one of the later ones.
    fn of_later_joins(&self, id: NonterminalId, index: usize) -> Summary {
        if self.core[id].role != Role::Joins {
            return NOTHING;
        }
        let later =
            (index + 1..self.core[id].productions.len()).map(|arm| self.of_production(id, arm));
        later.fold(NOTHING, |all, arm| all.or(all.then(arm)))
    }

    fn of_production(&self, id: NonterminalId, index: usize) -> Summary {
        let production = &self.core[id].productions[index];
        Summary { ask: if production.guard == Some(self.guard) { 0 } else { NEVER }, ..NOTHING }
            .then(self.of_symbols(&production.symbols))
    }

    fn of_symbols(&self, symbols: &[Symbol]) -> Summary {
        let running = |code: CodeId| Summary {
            writing: if self.writers.contains(&code) { (0, code) } else { NO_WRITE },
            ..NOTHING
        };
        let summary = |&symbol: &Symbol| match (symbol, symbol.callee()) {
            (_, Some(callee)) => self.of_nonterminals[callee],
            (Symbol::Mark(Mark::Code(code)), _) => running(code),
            (Symbol::Mark(Mark::Reduce { reduction, .. }), _) => {
                match self.semantics.reductions[reduction].build {
                    Build::Action(_, code) => running(code),
                    _ => NOTHING,
                }
            }
            (Symbol::Mark(_), _) => NOTHING,
            _ => Summary { shortest: 1, ..NOTHING },
        };
        symbols.iter().map(summary).fold(NOTHING, Summary::then)
    }

    /// Finds a way in which the decision of `id` can ask the guard before a write that precedes it has run.
    fn stale_at(&self, analysis: &Analysis, id: NonterminalId) -> Option<StaleGuard> {
        let decision = analysis.decisions[id].as_ref()?;
        let forking = decision.ways_of_forks();
        let productions = &self.core[id].productions;
        decision.candidates().find_map(|candidate| {
            let way = candidate.alternative;
            let whole = self.of_production(id, way);
            let mut asked_ahead = candidate.guards.iter().filter(|inner| inner.code == self.guard);
            let onward = whole.then(self.of_follows[id]);
            let ahead =
                asked_ahead.find_map(|inner| onward.write_before_guard(inner.distance.into()));
            // A `try` speculates only where lookahead has not decided.
            let is_attempted = productions[way].tries.is_some()
                && decision.overlaps.iter().any(|overlap| overlap.rivals.contains(&way));
            let (action, speculation) = if forking.contains(&way) {
                (whole.write_before_guard(NEVER)?, StaleReason::Fork)
            } else if let Some(action) = ahead {
                (action, StaleReason::Lookahead)
            } else if is_attempted {
                let tried = self.core.speculative_part(id, way)?;
                (self.of_symbols(&tried).write_before_guard(NEVER)?, StaleReason::Try)
            } else {
                return None;
            };
            Some(StaleGuard {
                guard: self.guard,
                action,
                speculation,
                origin: productions[way].origin.clone(),
            })
        })
    }
}
