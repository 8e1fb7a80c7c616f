//! The steps for choices, loops and joins.

use super::Unfolding;
use crate::analysis::Decision as Trie;
use crate::ir::{ExitId, Mark, NonterminalId, Production, Role, Symbol};
use crate::plan::decisions::{self};
use crate::plan::form::*;
use crate::predicate::Predicate;
use std::rc::Rc;

impl Unfolding<'_> {
    /// Ends `block` with a nonterminal that takes the whole stack.
    pub(super) fn nonterminal(&mut self, block: &mut Block, id: NonterminalId) {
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

    pub(super) fn predicate(&mut self, predicate: &Predicate) -> DecisionId {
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
                self.declare(id, Extent::Alternatives, &format!("_alternative_{}", index + 1));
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
                let opening = trial.and_then(|_| self.opening(id, index));
                let alternative = &mut self.plan.decisions[decision].alternatives[index];
                (alternative.attempt, alternative.trial, alternative.opening) =
                    (attempt, trial, opening);
            }
        }
        self.decisions[id]
    }

    pub(super) fn production(&mut self, block: &mut Block, id: NonterminalId, index: usize) {
        let production = &self.core[id].productions[index];
        let (mut from, count) = (0, production.symbols.len());
        let label = &self.semantics.instances[self.core[id].instance].rule.operator_label;
        if let Some(label) = label.as_ref().filter(|_| production.level > 0) {
            block.push(Step::Label(self.name_index(label.clone())));
        }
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

    pub(super) fn helper(&mut self, block: &mut Block, helper: NonterminalId) {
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
