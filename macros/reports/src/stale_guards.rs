//! Finds the guards that may be asked before an action that they depend on has run.
//!
//! No action runs during speculation. So in `try "f"* "{" statement* "}"`, a guard in `statement` that asks about
//! type names does not learn of those that an earlier `statement` in the braces declares.

use crate::analysis::Analysis;
use crate::ir::{CodeId, Core, Mark, NonterminalId, Origin, Role, Symbol};
use crate::lower::guards;
use crate::lower::types::Ty;
use crate::lower::{Build, Semantics};
use crate::syntax::ast::{Grammar, TypeShape};
use crate::util::graph;
use crate::util::rust::plain;
use std::rc::Rc;

const NEVER: usize = usize::MAX / 2;

pub struct StaleGuard {
    pub guard: CodeId,
    /// An action that may change what it says.
    pub action: CodeId,
    pub speculation: Speculation,
    /// The alternative that is speculated on.
    pub origin: Rc<Origin>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Speculation {
    Try,
    Fork,
    /// A caller's decision asks it about a token that lies ahead.
    Lookahead,
}

/// What matching some symbols can do, as far as one guard is concerned.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Effect {
    shortest: usize,
    /// The fewest tokens before an action that the guard depends on, and that action.
    write: (usize, CodeId),
    asks: bool,
    /// Such an action that can come before the guard.
    asks_after: Option<CodeId>,
}

const NOTHING: Effect = Effect { shortest: 0, write: (NEVER, 0), asks: false, asks_after: None };

impl Effect {
    fn then(self, next: Self) -> Self {
        let written = (self.write.0 < NEVER && next.asks).then_some(self.write.1);
        Self {
            shortest: NEVER.min(self.shortest + next.shortest),
            write: self.write.min((NEVER.min(self.shortest + next.write.0), next.write.1)),
            asks: self.asks || next.asks,
            asks_after: self.asks_after.or(next.asks_after).or(written),
        }
    }

    fn or(self, other: Self) -> Self {
        let write = if other.write.0 < self.write.0 { other.write } else { self.write };
        Self {
            shortest: self.shortest.min(other.shortest),
            write,
            asks: self.asks || other.asks,
            asks_after: self.asks_after.or(other.asks_after),
        }
    }
}

struct Effects<'a> {
    core: &'a Core,
    semantics: &'a Semantics<'a>,
    guard: CodeId,
    writers: Vec<CodeId>,
    of_nonterminals: Vec<Effect>,
}

pub fn find(grammar: &Grammar, semantics: &Semantics<'_>, analysis: &Analysis) -> Vec<StaleGuard> {
    let core = &analysis.core;
    let is_guard = |&id: &CodeId| {
        !semantics.codes[id].purpose.sees_bindings()
            && guards::describe(grammar, semantics, id).is_stateful
    };
    let stale = |guard: CodeId| {
        let writers = writers(grammar, semantics, guard);
        let mut effects = Effects { core, semantics, guard, writers, of_nonterminals: Vec::new() };
        (!effects.writers.is_empty()).then(|| effects.work_out())?;
        core.ids().find_map(|id| effects.stale_at(analysis, id))
    };
    (0..semantics.codes.len()).filter(is_guard).filter_map(stale).collect()
}

/// The actions that name a changeable parameter or a static which the guard names too. If it names neither, it
/// must get at its state through a function, and so may any action that is there only for its effect.
fn writers(grammar: &Grammar, semantics: &Semantics<'_>, guard: CodeId) -> Vec<CodeId> {
    let parameters = || grammar.header.parameters.iter();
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
    let is_for_effect = |code: CodeId| {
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
        let names = &semantics.codes[code].names;
        semantics.codes[code].purpose.sees_bindings()
            && if state.is_empty() {
                !names.is_empty()
                    && !names_a_parameter(guard)
                    && !names_a_parameter(code)
                    && is_for_effect(code)
            } else {
                state
                    .iter()
                    .any(|name| names.contains(name) && (!is_shared(name) || is_for_effect(code)))
            }
    };
    (0..semantics.codes.len()).filter(writes).collect()
}

impl Effects<'_> {
    fn work_out(&mut self) {
        self.of_nonterminals =
            vec![Effect { shortest: NEVER, ..NOTHING }; self.core.nonterminals.len()];
        let (order, mut has_changed) =
            (graph::postorder(&self.core.call_graph(), self.core.ids()), true);
        while std::mem::take(&mut has_changed) {
            for &id in &order {
                let each =
                    (0..self.core[id].productions.len()).map(|index| self.of_production(id, index));
                // The arms of joins run after their head.
                let effect = each.reduce(if self.core[id].role == Role::Joins {
                    |all, arm| Effect::or(all, all.then(arm))
                } else {
                    Effect::or
                });
                let effect = self.of_nonterminals[id].or(effect.unwrap_or(NOTHING));
                has_changed |= std::mem::replace(&mut self.of_nonterminals[id], effect) != effect;
            }
        }
    }

    fn of_production(&self, id: NonterminalId, index: usize) -> Effect {
        let production = &self.core[id].productions[index];
        Effect { asks: production.guard == Some(self.guard), ..NOTHING }
            .then(self.of_symbols(&production.symbols))
    }

    fn of_symbols(&self, symbols: &[Symbol]) -> Effect {
        let running = |code: CodeId| Effect {
            write: (if self.writers.contains(&code) { 0 } else { NEVER }, code),
            ..NOTHING
        };
        let effect = |&symbol: &Symbol| match (symbol, symbol.callee()) {
            (_, Some(callee)) => self.of_nonterminals[callee],
            (Symbol::Mark(Mark::Code(code)), _) => running(code),
            (Symbol::Mark(Mark::Reduce { reduction, .. }), _) => {
                match self.semantics.reductions[reduction].build {
                    Build::Action(_, code) => running(code),
                    _ => NOTHING,
                }
            }
            _ => Effect { shortest: usize::from(!symbol.is_mark()), ..NOTHING },
        };
        symbols.iter().map(effect).fold(NOTHING, Effect::then)
    }

    fn stale_at(&self, analysis: &Analysis, id: NonterminalId) -> Option<StaleGuard> {
        let decision = analysis.decisions[id].as_ref()?;
        let (forking, productions) = (decision.ways_of_forks(), &self.core[id].productions);
        decision.candidates().find_map(|candidate| {
            let way = candidate.alternative;
            let whole = self.of_production(id, way);
            let ahead = candidate.guards.iter().any(|inner| {
                inner.code == self.guard && (1..=inner.distance.into()).contains(&whole.write.0)
            });
            let is_attempted = productions[way].tries.is_some()
                && decision.overlaps.iter().any(|overlap| overlap.rivals.contains(&way));
            let (action, speculation) = if forking.contains(&way) {
                (whole.asks_after?, Speculation::Fork)
            } else if ahead {
                (whole.write.1, Speculation::Lookahead)
            } else {
                let tried = is_attempted.then(|| self.core.speculative_part(id, way))??;
                (self.of_symbols(tried).asks_after?, Speculation::Try)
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
