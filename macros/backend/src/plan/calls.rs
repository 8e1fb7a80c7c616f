//! Finds the calls that are really loops, and those that must check the stack and the depth.

use super::form::Check;
use crate::ir::{Core, Mark, NonterminalId, Production, Role, Symbol};
use crate::lower::types::Ty;
use crate::lower::{Build, Semantics};
use crate::util::graph::{self, Graph};
use crate::util::hash::{Map, Set};

/// A long chain of calls without recursion checks the stack once in this many.
const CALLS_BETWEEN_CHECKS: usize = 16;

/// A nonterminal, one of its productions, and one of that production's symbols.
pub type Occurrence = (NonterminalId, usize, usize);

pub struct Calls<'a> {
    core: &'a Core,
    checks: Map<Occurrence, Check>,
    tail_calls: Set<Occurrence>,
    /// For each rule, the rules that it calls, once for each call.
    pub callees: Graph,
    /// For each rule, whether it can call itself.
    pub is_recursive: Vec<bool>,
    /// For each helper, whether it can jump back to itself.
    pub is_loop: Vec<bool>,
    /// The helpers that each nonterminal calls.
    helpers: Graph,
}

impl<'a> Calls<'a> {
    pub fn new(core: &'a Core, semantics: &Semantics<'_>) -> Self {
        let mut helpers = core.call_graph();
        for callees in &mut helpers {
            callees.retain(|&callee| !core[callee].is_function());
        }
        let mut calls = Self {
            core,
            checks: Map::default(),
            tail_calls: Set::default(),
            callees: vec![Vec::new(); helpers.len()],
            is_recursive: Vec::new(),
            is_loop: graph::on_cycle(&helpers),
            helpers,
        };
        let callers = graph::reversed(&calls.helpers);
        for rule in core.functions() {
            let is_unit = matches!(semantics.instances[core[rule].instance].ty.shape(), Ty::Unit);
            calls.find_tail_calls(&callers, rule, rule, &|symbol| {
                passes_value_on(semantics, symbol, is_unit)
            });
        }
        calls.place_checks();
        calls
    }

    pub fn check(&self, call: Occurrence) -> Check {
        self.checks.get(&call).copied().unwrap_or(Check::Nothing)
    }

    /// Whether a rule calls itself last there, and only passes the value on.
    pub fn is_tail_call(&self, call: Occurrence) -> bool {
        self.tail_calls.contains(&call)
    }

    /// `id` and the helpers that are written out in it.
    fn parts(&self, id: NonterminalId) -> Vec<NonterminalId> {
        let (mut parts, mut seen, mut next) = (vec![id], Set::default(), 0);
        while let Some(&part) = parts.get(next) {
            let helpers = self.helpers[part].iter().copied();
            parts.extend(helpers.filter(|&helper| helper != id && seen.insert(helper)));
            next += 1;
        }
        parts
    }

    /// Every symbol in `id` and its helpers.
    pub fn symbols(&self, id: NonterminalId) -> Vec<(Occurrence, Symbol)> {
        let mut symbols = Vec::new();
        for part in self.parts(id) {
            for (index, production) in self.core[part].productions.iter().enumerate() {
                let own = production.symbols.iter().enumerate();
                symbols.extend(own.map(|(at, &symbol)| ((part, index, at), symbol)));
            }
        }
        symbols
    }

    fn find_tail_calls(
        &mut self,
        callers: &Graph,
        rule: NonterminalId,
        part: NonterminalId,
        passes: &dyn Fn(Symbol) -> bool,
    ) {
        let core = self.core;
        // The head of joins is followed by their arms.
        for (index, production) in
            core[part].choices().skip((core[part].role == Role::Joins).into())
        {
            let Some(at) = production.symbols.iter().rposition(|&symbol| !passes(symbol)) else {
                continue;
            };
            match production.symbols[at] {
                Symbol::Call(callee, _) if callee == rule => {
                    self.tail_calls.insert((part, index, at));
                }
                Symbol::Call(helper, _)
                    if matches!(core[helper].role, Role::Group | Role::Joins)
                        && callers[helper].len() == 1
                        && !core[part].has_fallback() =>
                {
                    self.find_tail_calls(callers, rule, helper, passes)
                }
                _ => {}
            }
        }
    }

    fn place_checks(&mut self) {
        let (core, mut unbounded_calls) = (self.core, Vec::new());
        let mut graph = self.callees.clone();
        for rule in core.functions() {
            for (call, symbol) in self.symbols(rule) {
                let is_real =
                    |&callee: &usize| core[callee].is_function() && !self.is_tail_call(call);
                let Some(callee) = symbol.callee().filter(is_real) else { continue };
                self.callees[rule].push(callee);
                if callee != rule || !binds_tighter(&core[call.0].productions[call.1], symbol) {
                    graph[rule].push(callee);
                    unbounded_calls.push((rule, callee, call));
                }
            }
        }
        self.is_recursive = graph::on_cycle(&self.callees);

        // In postorder a callee comes first, unless the call closes a cycle.
        let order = graph::postorder(&graph, core.entries.iter().copied());
        let (mut rank, mut height) = (vec![0; graph.len()], vec![0; graph.len()]);
        for (position, &rule) in order.iter().enumerate() {
            rank[rule] = position;
        }
        for &rule in &order {
            let below = graph[rule].iter().filter(|&&callee| rank[callee] < rank[rule]);
            height[rule] = below.map(|&callee| height[callee] + 1).max().unwrap_or(0);
        }
        for (rule, callee, call) in unbounded_calls {
            let check = if rank[callee] >= rank[rule] {
                Check::Depth
            } else if height[callee] / CALLS_BETWEEN_CHECKS != height[rule] / CALLS_BETWEEN_CHECKS {
                Check::Stack
            } else {
                continue;
            };
            let known = self.checks.get_or_insert_with(call, |_| check);
            *known = check.max(*known);
        }
    }
}

/// Such an operand can recurse only as often as there are levels.
fn binds_tighter(production: &Production, symbol: Symbol) -> bool {
    matches!(symbol, Symbol::Operand { level, .. } if production.level != 0 && level > production.level)
}

/// Whether `symbol` does nothing but hand on the value before it.
fn passes_value_on(semantics: &Semantics<'_>, symbol: Symbol, is_unit: bool) -> bool {
    match symbol {
        Symbol::Mark(Mark::Commit) => true,
        Symbol::Mark(Mark::Present(_)) => is_unit,
        Symbol::Mark(Mark::Reduce { reduction, items }) => {
            match &semantics.reductions[reduction].build {
                Build::Unit => is_unit,
                Build::Items(valued) => valued.len() == 1 && valued[0] + 1 == items,
                _ => false,
            }
        }
        _ => false,
    }
}
