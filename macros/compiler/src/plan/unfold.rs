//! Turns each rule into a function, with its helpers written out inside it.

use super::calls::{Calls, Occurrence};
use super::decisions::{self, Polling};
use super::form::*;
use super::inlining::Inlining;
use super::{guards, tokens};
use crate::analysis::{Analysis, Decision as Trie, Node};
use crate::check::{Checked, Subject};
use crate::ir::{CodeId, Core, ExitId, Mark, NonterminalId, Production, Role, Symbol};
use crate::lower::{Build, Semantics};
use crate::predicate::Predicate;
use crate::util::TokenSet;
use crate::util::hash::{Map, Set};
use crate::util::names::UniqueNames;
use crate::util::rust::{is_path_keyword, plain};
use llk_grammar_tables::bytecode::TreeOp;
use std::ops::Range;
use std::rc::Rc;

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
    /// Whether the function being written is a [`Part::Attempt`].
    is_attempt: bool,
    /// Whether every action gets a [`Step::Act`].
    counts_actions: bool,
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
        sole_tokens: tokens::sole_tokens(core),
        has_operators: tokens::has_operators(core),
        ..Plan::default()
    };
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
        counts_actions: plan.has_stateful_guards(),
        plan,
    };
    for rule in core.functions() {
        let (part, suffix) =
            if core[rule].role == Role::State { (Part::State, "_state") } else { (Part::Rule, "") };
        unfolding.functions[rule] = Some(unfolding.declare(rule, part, suffix));
    }
    core.functions().for_each(|rule| unfolding.rule(rule));
    unfolding.plan.entries =
        core.entries.iter().filter_map(|&rule| unfolding.functions[rule]).collect();
    unfolding.plan
}

/// Functions.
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

    fn declare(&mut self, id: NonterminalId, part: Part, suffix: &str) -> FunctionId {
        let rule_name = self.rule_name(id);
        // Names that begin with two underscores are kept for what the back ends add.
        let is_reserved = is_path_keyword(&rule_name) || rule_name.starts_with("__");
        let prefix = if is_reserved { "rule_" } else { "" };
        let function = Function {
            name: self.function_names.take(&format!("{prefix}{rule_name}{suffix}")),
            instance: self.core[id].instance,
            part,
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
        let is_attempt = self.plan.functions[function].part == Part::Attempt;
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
        let (first, is_inlined) =
            (self.declare(rule, Part::Alternatives, "_operand"), self.inlining.is_inlined[operand]);
        self.define(first, |this, body| this.nonterminal(body, operand)).is_inlined = is_inlined;
        let second = self.operators(operators);
        body.extend([self.call_of_part(first, Some(0)), self.call_of_part(second, None)]);
    }

    /// The function for the operators of a `precedence` rule.
    fn operators(&mut self, operators: NonterminalId) -> FunctionId {
        self.functions[operators].unwrap_or_else(|| {
            let function = self.declare(operators, Part::Operators, "_operators");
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
        let function = self.declare(id, Part::Attempt, "_attempt");
        self.define(function, |this, body| {
            // In `(try a b)*` the `try` is on the repetition's production, and the commit is in its element.
            let (mut owner, mut index) = (Some(id), index);
            while let Some(id) = owner.take() {
                let symbols = &this.core[id].productions[index].symbols;
                match symbols.iter().position(|&symbol| symbol == Symbol::Mark(Mark::Commit)) {
                    Some(commit) => this.symbols(body, (id, index), 0..commit),
                    None => {
                        (owner, index) =
                            (symbols.first().and_then(|&first| this.core.helper(first)), 0)
                    }
                }
            }
            body.push(Step::Commit);
        });
        function
    }

    /// `None` if the way cannot be tried by itself: it needs an operator level, or it is left-recursive.
    fn trial(&mut self, id: NonterminalId, index: usize, trie: &Trie) -> Option<FunctionId> {
        let is_operators = |id: NonterminalId| self.core[id].role == Role::Operators;
        let needs_level = self.calls.symbols(id).iter().any(|&((part, ..), _)| is_operators(part));
        let follows = Predicate::one_of(trie.follow.clone().filter(|_| !needs_level)?);
        let function = self.declare(id, Part::Attempt, "_trial");
        self.define(function, |this, body| {
            this.symbols(body, (id, index), 0..this.core[id].productions[index].symbols.len());
            body.push(Step::Predicate(this.predicate(&follows)));
        });
        Some(function)
    }
}

/// Control flow.
impl Unfolding<'_> {
    /// Ends `block` with a nonterminal that takes the whole stack.
    fn nonterminal(&mut self, block: &mut Block, id: NonterminalId) {
        if !self.calls.is_loop[id] {
            return self.choice(block, id);
        }
        if let Some(open) = self.loops.iter().rposition(|&(helper, _)| helper == id) {
            let site = self.loops[open].1.unwrap_or_else(|| self.site());
            self.loops[open].1 = Some(site);
            return block.push(Step::Continue(site));
        }
        let mut body = Block::new();
        self.loops.push((id, None));
        self.choice(&mut body, id);
        match self.loops.pop() {
            Some((_, Some(site))) => {
                block.push(Step::Loop(Loop { site, is_memoised: false, body }))
            }
            _ => block.append(&mut body),
        }
    }

    fn choice(&mut self, block: &mut Block, id: NonterminalId) {
        if self.core[id].role == Role::Joins {
            return self.joins(block, id);
        }
        let Some(decision) = self.decision(id) else { return self.production(block, id, 0) };
        let mut arms: Vec<Block> =
            (0..self.core[id].productions.len()).map(|index| self.arm(id, index)).collect();
        let handlers = arms.split_off(self.plan.decisions[decision].alternatives.len());
        let site = self.plan.decisions[decision].trie.forks().then(|| self.site());
        block.push(Step::Switch(Switch { decision, arms, handlers, site }));
    }

    fn joins(&mut self, block: &mut Block, id: NonterminalId) {
        let productions = &self.core[id].productions;
        let exit_of = |first: Symbol| {
            if let Symbol::Mark(Mark::Receive { exit, .. }) = first { Some(exit) } else { None }
        };
        let exits: Vec<ExitId> =
            productions[1..].iter().filter_map(|arm| exit_of(arm.symbols[0])).collect();
        let state = productions[0].symbols[0]
            .callee()
            .filter(|&callee| self.core[callee].role == Role::State);
        let outer = self.exits.len();
        match state.and_then(|state| self.functions[state]) {
            Some(function) => self.plan.functions[function].exits.clone_from(&exits),
            None => self.exits.extend(exits.iter().rev().copied().map(Some)),
        }
        let mut blocks = (0..productions.len()).map(|index| {
            self.exits.truncate(outer + exits.len() - index);
            let mut block = Block::new();
            self.production(&mut block, id, index);
            block
        });
        let (head, arms) = (blocks.next().unwrap_or_default(), blocks.collect());
        block.push(Step::Joins(Joins { head, is_call: state.is_some(), exits, arms }));
    }

    fn predicate(&mut self, predicate: &Predicate) -> DecisionId {
        let fresh = self.plan.decisions.len();
        if *self.predicates.get_or_insert_with(predicate.clone(), |_| fresh) == fresh {
            self.plan.decisions.push(Decision {
                name: self.decision_names.take("lookahead"),
                trie: Rc::new(Trie::of_predicate(predicate, None, self.kind_count)),
                alternatives: vec![Alternative::default()],
                purpose: Purpose::Predicate,
                is_speculated: false,
                polls: None,
            });
        }
        self.predicates[predicate]
    }

    fn arm(&mut self, id: NonterminalId, index: usize) -> Block {
        let mut arm = Block::new();
        if self.inlining.is_outlined(id, index) {
            let function =
                self.declare(id, Part::Alternatives, &format!("_alternative_{}", index + 1));
            self.define(function, |this, body| this.production(body, id, index));
            arm.push(self.call_of_part(function, Some(0)));
        } else {
            self.production(&mut arm, id, index);
        }
        arm
    }

    fn decision(&mut self, id: NonterminalId) -> Option<DecisionId> {
        let trie = self.analysis.decisions[id].clone()?;
        if self.decisions[id].is_none() {
            let (decision, purpose) =
                (self.plan.decisions.len(), decisions::purpose(self.core, self.calls, id, &trie));
            let suffix = match (purpose, self.core[id].role) {
                (Purpose::Repetition, _) => "_more",
                (Purpose::Operator { .. } | Purpose::Growth, _) => "_operator",
                (_, Role::Operand) => "_operand",
                (_, Role::Group) => "_group",
                _ => "",
            };
            let name = self.decision_names.take(&(self.rule_name(id) + suffix));
            let polls = self.polling.as_ref().and_then(|polling| polling.polls(id));
            let alternative = |(_, production): (usize, &Production)| Alternative {
                guard: self
                    .plan
                    .guards
                    .iter()
                    .copied()
                    .find(|guard| Some(guard.id as usize) == production.guard),
                is_preferred: production.greedy.is_some(),
                level: production.level,
                ..Alternative::default()
            };
            let alternatives = self.core[id].choices().map(alternative).collect();
            self.plan.decisions.push(Decision {
                name,
                trie: trie.clone(),
                alternatives,
                purpose,
                is_speculated: false,
                polls,
            });
            self.decisions[id] = Some(decision);
            let forking = trie.ways_of_forks();
            for (index, production) in self.core[id].choices() {
                let attempt = production.tries.map(|_| self.attempt(id, index));
                let trial =
                    forking.contains(&index).then(|| self.trial(id, index, &trie)).flatten();
                let alternative = &mut self.plan.decisions[decision].alternatives[index];
                (alternative.attempt, alternative.trial) = (attempt, trial);
            }
        }
        self.decisions[id]
    }

    fn production(&mut self, block: &mut Block, id: NonterminalId, index: usize) {
        let production = &self.core[id].productions[index];
        let (mut from, count) = (0, production.symbols.len());
        if self.core[id].has_fallback() && !production.is_fallback() {
            from = self.end_of_catch(id, index);
            self.exits.push(None);
            self.symbols(block, (id, index), 0..from);
            self.exits.pop();
            block.extend(completes(block).then_some(Step::EndCatch));
        }
        match production.symbols[from..].last().and_then(|&last| self.core.helper(last)) {
            Some(helper) => {
                self.symbols(block, (id, index), from..count - 1);
                self.nonterminal(block, helper);
            }
            None => self.symbols(block, (id, index), from..count),
        }
    }

    /// The `error` alternatives can take over until a production touches the values that they need too.
    fn end_of_catch(&self, id: NonterminalId, index: usize) -> usize {
        let symbols = &self.core[id].productions[index].symbols;
        let mut reaches = self.core.reach_below(symbols).enumerate();
        reaches
            .position(|(at, reach)| reach > 0 || self.calls.is_tail_call((id, index, at)))
            .unwrap_or(symbols.len())
    }

    fn helper(&mut self, block: &mut Block, helper: NonterminalId) {
        if self.core[helper].role == Role::Operators {
            // An LR state has opened the rule, and matched its operand.
            let function = self.operators(helper);
            return block.push(self.call_of_part(function, Some(0)));
        }
        let (outer, mut body) = (std::mem::take(&mut self.loops), Block::new());
        self.nonterminal(&mut body, helper);
        self.loops = outer;
        if self.core[helper].role == Role::Element {
            // What is left of a dropped element joins the list in the tree too.
            let join = body.pop();
            block.push(Step::Element(body));
            block.extend(join);
        } else {
            block.push(Step::Scope { inherits: self.core[helper].inherits, body });
        }
    }
}

/// Single symbols.
impl Unfolding<'_> {
    fn symbols(
        &mut self,
        block: &mut Block,
        (id, index): (NonterminalId, usize),
        range: Range<usize>,
    ) {
        let symbols = &self.core[id].productions[index].symbols;
        for at in range {
            match symbols[at] {
                Symbol::Token(kind) => {
                    let looks = |trie: &Trie| matches!(trie.nodes[trie.root], Node::Branch { .. });
                    let is_seen = at == 0
                        && !self.is_attempt
                        && self.analysis.decisions[id].as_deref().is_some_and(looks);
                    let is_separator = symbols.get(at + 1) == Some(&Symbol::Mark(Mark::Discard));
                    block.push(Step::Expect(Expect {
                        kind,
                        is_seen,
                        is_separator,
                        site: self.site(),
                    }));
                }
                Symbol::Call(callee, arguments) => {
                    self.call(block, (id, index, at), callee, 0, arguments)
                }
                Symbol::Operand { rule, level, arguments } => {
                    self.call(block, (id, index, at), rule, level, arguments)
                }
                Symbol::Mark(mark) => self.mark(block, mark),
                Symbol::Error => {}
            }
        }
    }

    fn call(
        &mut self,
        block: &mut Block,
        at: Occurrence,
        callee: NonterminalId,
        level: u8,
        arguments: Option<CodeId>,
    ) {
        let Some(function) = self.functions[callee].filter(|_| self.core[callee].is_function())
        else {
            return self.helper(block, callee);
        };
        if arguments.is_some() {
            self.act(block, false);
        }
        let check = match self.calls.is_tail_call(at) {
            true if !self.is_attempt => {
                return block.push(Step::TailCall { arguments, commits: false });
            }
            true => Check::Stack,
            false => self.calls.check(at),
        };
        block.push(Step::Call(Call {
            function,
            level: Some(level),
            arguments,
            check,
            site: self.site(),
        }));
    }

    fn act(&self, block: &mut Block, is_fallible: bool) {
        if (is_fallible || self.counts_actions) && !self.is_attempt {
            block.push(Step::Act { is_fallible });
        }
    }

    fn mark(&mut self, block: &mut Block, mark: Mark) {
        let join = |items: usize| (items != 1).then_some(TreeOp::Join(items as u32));
        let tree = match mark {
            Mark::Commit => return block.push(Step::Commit),
            Mark::Exclude(level) => return block.push(Step::Exclude(level)),
            Mark::Collected => return block.push(Step::Collected),
            Mark::Predicate(id) => {
                return block.push(Step::Predicate(self.predicate(&self.core.predicates[id])));
            }
            Mark::Fail => {
                let decision = self.predicate(&Predicate::one_of(TokenSet::default()));
                return block.push(Step::Switch(Switch {
                    decision,
                    arms: Vec::new(),
                    handlers: Vec::new(),
                    site: None,
                }));
            }
            Mark::Label(rule) => {
                let label = self.semantics.instances[rule].rule.attributes.label.clone();
                return block.extend(label.map(|label| Step::Label(self.name_index(label))));
            }
            Mark::Receive { .. } => return,
            Mark::Leave { exit, .. } => {
                let crossed = self.exits.iter().rev().take_while(|&&open| open != Some(exit));
                block.extend(crossed.filter(|open| open.is_none()).map(|_| Step::EndCatch));
                return block.push(Step::Leave(exit));
            }
            Mark::Raise { .. } | Mark::Rewind { .. } => {
                self.is_overdue = true;
                None
            }
            // Groups make no nodes, so any joins will do that leave as many items.
            Mark::CatchUp { count, height } => {
                self.is_overdue = false;
                block.extend(join(count).map(Step::Tree));
                return block.extend((1..height).map(|_| Step::Tree(TreeOp::Join(0))));
            }
            Mark::Reduce { reduction, items } => {
                let reduction = &self.semantics.reductions[reduction];
                if let Build::Action(action, _) = &reduction.build {
                    self.act(block, action.fallible);
                }
                let rule = reduction
                    .node
                    .map(|instance| plain(&self.semantics.instances[instance].rule.name));
                rule.map(|rule| TreeOp::Node(self.name_index(rule), items as u32)).or(join(items))
            }
            Mark::Code(_) => {
                self.act(block, false);
                None
            }
            Mark::Absent(_) | Mark::NewList(_) | Mark::Push(_) | Mark::Discard => {
                join(mark.effect().0)
            }
            Mark::Bind { .. }
            | Mark::Spanned
            | Mark::Present(_)
            | Mark::Single(_)
            | Mark::Close => None,
        };
        block.push(Step::Value(mark));
        block.extend(tree.filter(|_| !self.is_overdue).map(Step::Tree));
    }
}
