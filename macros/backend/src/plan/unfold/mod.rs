//! Turns each rule into a function, with its helpers written out inside it.

mod control;
mod symbols;

use super::calls::Calls;
use super::decisions::Polling;
use super::form::*;
use super::inlining::Inlining;
use super::tokens;
use crate::analysis::{Analysis, Decision as Trie};
use crate::check::{Checked, Subject};
use crate::ir::{CodeId, Core, ExitId, Mark, NonterminalId, Role, Symbol};
use crate::lower::{Build, Semantics, guards};
use crate::predicate::Predicate;
use crate::util::graph;
use crate::util::hash::{Map, Set};
use crate::util::names::UniqueNames;
use crate::util::rust::{is_path_keyword, plain};

struct Unfolding<'a> {
    analysis: &'a Analysis,
    core: &'a Core,
    semantics: &'a Semantics<'a>,
    calls: &'a Calls<'a>,
    inlining: Inlining<'a>,
    polling: Option<Polling>,
    plan: Plan,
    /// By nonterminal.
    functions: Vec<Option<FunctionId>>,
    decisions: Vec<Option<DecisionId>>,
    function_names: UniqueNames,
    decision_names: UniqueNames,
    known_names: Set<String>,
    /// The helpers that can be jumped back to from here, each with its site if it has been.
    loops: Vec<(NonterminalId, Option<Site>)>,
    /// The exits that have an arm around here, the innermost last. `None` stands for a catch.
    exits: Vec<Option<ExitId>>,
    /// Whether the marks being written are overdue, so that the tree is not ready for them.
    is_overdue: bool,
    /// The decision for each predicate that has been met.
    predicates: Map<Predicate, DecisionId>,
    kind_count: usize,
    /// Whether the function being written is a [`Extent::Attempt`].
    is_attempt: bool,
    /// Whether every action gets a [`Step::Act`].
    counts_actions: bool,
    /// For each nonterminal, whether matching it can ask a stateful guard.
    may_ask: Vec<bool>,
}

pub fn unfold(subject: &Subject<'_>, checked: &Checked<'_>) -> Plan {
    let (core, semantics) = (&checked.analysis.core, &checked.lowered.semantics);
    let productions = core.nonterminals.iter().flat_map(|nonterminal| &nonterminal.productions);
    let mut guard_ids: Vec<CodeId> =
        productions.filter_map(|production| production.guard).collect();
    guard_ids.sort_unstable();
    guard_ids.dedup();
    let plan = Plan {
        guards: guard_ids
            .into_iter()
            .map(|id| guards::describe(subject.grammar, semantics, id))
            .collect(),
        exits: core.exits.clone(),
        values: tokens::values(&checked.lowered, subject.vocabulary),
        has_operators: tokens::has_operators(core),
        ..Plan::default()
    };
    let is_stateful = |code: CodeId| {
        plan.guards.iter().any(|guard| guard.id as usize == code && guard.is_stateful)
    };
    let asking = core.ids().filter(|&id| {
        core[id].productions.iter().filter_map(|production| production.guard).any(is_stateful)
    });
    let may_ask = graph::reachable(&graph::reversed(&core.call_graph()), asking);
    let calls = Calls::new(core, semantics);
    let mut unfolding = Unfolding {
        analysis: &checked.analysis,
        core,
        semantics,
        calls: &calls,
        inlining: Inlining::new(core, semantics, &calls),
        polling: Polling::new(core, &subject.accepted, &plan.guards),
        functions: vec![None; core.nonterminals.len()],
        decisions: vec![None; core.nonterminals.len()],
        function_names: UniqueNames::default(),
        decision_names: UniqueNames::default(),
        known_names: Set::default(),
        loops: Vec::new(),
        exits: Vec::new(),
        is_overdue: false,
        predicates: Map::default(),
        kind_count: subject.accepted.len(),
        is_attempt: false,
        may_ask,
        counts_actions: plan.has_stateful_guards(),
        plan,
    };
    for rule in core.functions() {
        let (part, suffix) = if core[rule].role == Role::State {
            (Extent::State, "_state")
        } else {
            (Extent::Rule, "")
        };
        unfolding.functions[rule] = Some(unfolding.declare(rule, part, suffix));
    }
    core.functions().for_each(|rule| unfolding.rule(rule));
    unfolding.plan.entries =
        core.entries.iter().filter_map(|&rule| unfolding.functions[rule]).collect();
    unfolding.plan
}

impl Unfolding<'_> {
    fn rule_name(&self, id: NonterminalId) -> String {
        plain(&self.semantics.instances[self.core[id].instance].rule.name)
    }

    fn name_index(&mut self, name: String) -> u32 {
        let index = self.known_names.number(name.clone());
        self.plan.names.extend((index == self.plan.names.len()).then_some(name));
        index as u32
    }

    fn site(&mut self) -> Site {
        self.plan.site_count += 1;
        self.plan.site_count - 1
    }

    fn declare(&mut self, id: NonterminalId, extent: Extent, suffix: &str) -> FunctionId {
        let rule_name = self.rule_name(id);
        // Names that begin with two underscores are kept for what the back ends add.
        let is_reserved = is_path_keyword(&rule_name) || rule_name.starts_with("__");
        let prefix = if is_reserved { "rule_" } else { "" };
        let function = Function {
            name: self.function_names.take(&format!("{prefix}{rule_name}{suffix}")),
            instance: self.core[id].instance,
            extent,
            rule_name: self.name_index(rule_name),
            is_recursive: self.inlining.is_recursive[id],
            ..Function::default()
        };
        self.plan.functions.push(function);
        self.plan.functions.len() - 1
    }

    /// Writes a function's body, which cannot jump to the loops around the place that needs it.
    fn define(
        &mut self,
        function: FunctionId,
        write: impl FnOnce(&mut Self, &mut Block),
    ) -> &mut Function {
        let is_attempt = self.plan.functions[function].extent == Extent::Attempt;
        let outer =
            (std::mem::take(&mut self.loops), std::mem::replace(&mut self.is_attempt, is_attempt));
        let (mut body, exits) = (Block::new(), std::mem::take(&mut self.exits));
        write(self, &mut body);
        ((self.loops, self.is_attempt), self.exits) = (outer, exits);
        self.plan.functions[function].body = body;
        &mut self.plan.functions[function]
    }

    fn rule(&mut self, rule: NonterminalId) {
        let Some(id) = self.functions[rule] else { return };
        let label =
            self.semantics.instances[self.core[rule].instance].rule.attributes.label.clone();
        let label = label.filter(|_| self.core[rule].is_rule()).map(|label| self.name_index(label));
        let is_node = |&(_, symbol): &_| {
            matches!(symbol, Symbol::Mark(Mark::Reduce { reduction, .. })
                if matches!(self.semantics.reductions[reduction].build, Build::Tree(..)))
        };
        let builds_tree =
            !self.semantics.trees.types.is_empty() && self.calls.symbols(rule).iter().any(is_node);
        let parts = self.inlining.split_parts(rule);
        let is_inlined = parts.is_some() || self.inlining.is_inlined[rule];
        let takes_level = self.core.precedence_parts(rule).is_some();
        let function = self.define(id, |this, body| match parts {
            Some([operand, operators]) => this.in_two_parts(body, rule, operand, operators),
            None => this.nonterminal(body, rule),
        });
        (function.label, function.builds_tree) = (label, builds_tree);
        (function.is_inlined, function.takes_level) = (is_inlined, takes_level);
    }

    fn in_two_parts(
        &mut self,
        body: &mut Block,
        rule: NonterminalId,
        operand: NonterminalId,
        operators: NonterminalId,
    ) {
        let (first, is_inlined) = (
            self.declare(rule, Extent::Alternatives, "_operand"),
            self.inlining.is_inlined[operand],
        );
        self.define(first, |this, body| this.nonterminal(body, operand)).is_inlined = is_inlined;
        let second = self.operators(operators);
        body.extend([self.call_of_part(first, Some(0)), self.call_of_part(second, None)]);
    }

    /// The function for the operators of a `precedence` rule.
    fn operators(&mut self, operators: NonterminalId) -> FunctionId {
        self.functions[operators].unwrap_or_else(|| {
            let function = self.declare(operators, Extent::Operators, "_operators");
            self.functions[operators] = Some(function);
            self.define(function, |this, body| this.nonterminal(body, operators)).takes_level =
                true;
            function
        })
    }

    fn call_of_part(&mut self, function: FunctionId, level: Option<u8>) -> Step {
        Step::Call(Call {
            function,
            level,
            arguments: None,
            check: Check::Nothing,
            site: self.site(),
        })
    }

    fn attempt(&mut self, id: NonterminalId, index: usize) -> FunctionId {
        let function = self.declare(id, Extent::Attempt, "_attempt");
        self.define(function, |this, body| {
            if let Some((id, index, length)) = this.core.commit(id, index) {
                this.symbols(body, (id, index), 0..length);
            }
            body.push(Step::Commit);
        });
        function
    }

    /// `None` if the way cannot be tried by itself: it needs an operator level, or it is left-recursive. Or it
    /// may meet a guard that an action in it changes: exploring ends as soon as one way is left, but a trial goes on.
    fn trial(&mut self, id: NonterminalId, index: usize, trie: &Trie) -> Option<FunctionId> {
        let is_operators = |id: NonterminalId| self.core[id].role == Role::Operators;
        let needs_level = self.calls.symbols(id).iter().any(|&((part, ..), _)| is_operators(part));
        let follows =
            Predicate::one_of(trie.follow.clone().filter(|_| !needs_level && !self.may_ask[id])?);
        let function = self.declare(id, Extent::Attempt, "_trial");
        self.define(function, |this, body| {
            this.symbols(body, (id, index), 0..this.core[id].productions[index].symbols.len());
            body.push(Step::Predicate(this.predicate(&follows)));
        });
        Some(function)
    }

    /// The part of a way that mostly tells it from the others, such as `ty name "="` in `ty name "=" expr ";"`.
    /// It ends at the first token that comes after a call and before one that may be of any length.
    fn opening(&mut self, id: NonterminalId, index: usize) -> Option<FunctionId> {
        let symbols = &self.core[id].productions[index].symbols;
        let first_call = symbols.iter().position(|symbol| symbol.callee().is_some())?;
        let end = (first_call + 1..symbols.len()).find(|&at| {
            matches!(symbols[at - 1], Symbol::Token(_))
                && symbols[at..].iter().any(|symbol| {
                    symbol.callee().is_some_and(|callee| self.inlining.is_recursive[callee])
                })
                && !matches!(symbols[at], Symbol::Token(_))
        })?;
        let function = self.declare(id, Extent::Attempt, "_opening");
        self.define(function, |this, body| this.symbols(body, (id, index), 0..end));
        Some(function)
    }
}
