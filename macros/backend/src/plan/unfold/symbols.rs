//! The steps for single symbols.

use super::Unfolding;
use crate::analysis::{Decision as Trie, Node};
use crate::ir::{CodeId, Mark, NonterminalId, Role, Symbol};
use crate::lower::Build;
use crate::plan::calls::Occurrence;
use crate::plan::form::*;
use crate::predicate::Predicate;
use crate::util::TokenSet;
use crate::util::rust::plain;
use llk_grammar_tables::bytecode::TreeOp;
use std::ops::Range;

impl Unfolding<'_> {
    pub(super) fn symbols(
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
                    let is_unused = self.is_dropped(id, &symbols[at + 1..]);
                    block.push(Step::Expect(Expect {
                        kind,
                        is_seen,
                        is_unused,
                        closer: None,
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

    /// Whether `rest`, in a production of `id`, drops the token before it: a separator, or all of an unused group.
    fn is_dropped(&self, id: NonterminalId, rest: &[Symbol]) -> bool {
        match *rest {
            [Symbol::Mark(Mark::Discard), ..] => true,
            [Symbol::Mark(Mark::Reduce { reduction, items: 1 })] => {
                self.core[id].role == Role::Group && self.semantics.reductions[reduction].is_idle()
            }
            _ => false,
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
            Mark::Gap | Mark::Absent(_) | Mark::NewList(_) | Mark::Push(_) | Mark::Discard => {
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
