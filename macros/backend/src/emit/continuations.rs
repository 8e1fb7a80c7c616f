//! Finds what a function does after each of its calls. The interpreter uses that to return through many
//! callers in one step, so that a mistake costs no more in a long chain of them.

use crate::analysis::{Candidate, Node};
use crate::plan::{Decision, Purpose};
use llk_grammar_tables::bytecode::{Address, Continuation, Instruction, Op};

/// Whether it chooses an operator of `precedence` by the tokens and the level alone.
pub fn is_plain_operator(decision: &Decision) -> bool {
    let is_plain = |node: &Node| {
        let (Node::Leaf(candidates) | Node::Branch { fallback: candidates, .. }) = node;
        candidates.iter().all(Candidate::is_plain)
    };
    matches!(decision.purpose, Purpose::Operator { .. })
        && decision.alternatives.iter().all(|way| way.guard.is_none() && way.attempt.is_none())
        && decision.trie.nodes.iter().all(is_plain)
}

pub struct Continuations<'a> {
    pub code: &'a [Instruction],
    /// The addresses of the decisions for which [`is_plain_operator`] holds, in order.
    pub plain_operators: &'a [Address],
}

impl Continuations<'_> {
    /// What is left of a function from `address` on.
    pub fn at(&self, mut address: Address) -> Continuation {
        loop {
            address = match self.code[address as usize].op {
                Op::Jump(to) if to > address => to,
                Op::Tree(_) | Op::Commit | Op::Remember(_) | Op::Act { is_fallible: false } => {
                    address + 1
                }
                Op::Return => return Continuation::Return,
                // A `precedence` rule comes to its operators after an infix one, and after its first operand.
                Op::Jump(to) if self.begins_operators(to) => return Continuation::Operators,
                Op::Call(call) if self.begins_operators(call.to) => {
                    return match self.at(address + 1) {
                        Continuation::Return => Continuation::Operators,
                        _ => Continuation::Input,
                    };
                }
                _ => return Continuation::Input,
            };
        }
    }

    fn begins_operators(&self, address: Address) -> bool {
        let first = (address..)
            .find(|&next| !matches!(self.code[next as usize].op, Op::Recall(_) | Op::Label(_)));
        first.is_some_and(|first| self.plain_operators.binary_search(&first).is_ok())
    }
}
