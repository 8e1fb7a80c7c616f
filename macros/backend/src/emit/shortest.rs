//! Finds, for each decision in the bytecode, the alternative that finishes its function most cheaply. Recovery
//! follows those to close what is open.
//!
//! This is Knuth's generalisation of Dijkstra's algorithm: an instruction is settled after those that it leads to.
//! So following the choices always comes to an end.

use crate::lexer::Vocabulary;
use crate::plan::Plan;
use crate::util::Kind;
use llk_grammar_tables::bytecode::{Instruction, Op};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// What it costs to supply a token. Only a literal makes nothing up, and a name makes up less than `true` does.
const LITERAL: usize = 2;
const PATTERN: usize = 5;
const VALUE: usize = 6;
/// A guard may refuse the alternative.
const GUARD: usize = 9;

/// A way from an instruction to the end of its function.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Way {
    cost: usize,
    /// The alternative that it takes, if it begins at a decision.
    alternative: usize,
    first_token: Option<Kind>,
    /// The exit by which an LR state's function ends, or else 0.
    exit: usize,
}

struct Search<'a> {
    code: &'a [Instruction],
    plan: &'a Plan,
    vocabulary: &'a Vocabulary,
    /// For each decision's address, which of its alternatives have a guard.
    guarded: &'a [Vec<bool>],
    settled: Vec<Option<Way>>,
}

/// Fills in [`Op::Decide`]. `guarded` says, for the address of each, which alternatives have a guard.
pub fn choose(
    code: &mut [Instruction],
    guarded: &[Vec<bool>],
    plan: &Plan,
    vocabulary: &Vocabulary,
) {
    let mut search = Search { code, plan, vocabulary, guarded, settled: vec![None; code.len()] };
    search.run();
    let choice = |address: usize| {
        let best = search.settled[address].filter(|_| guarded[address].len() > 1)?;
        let rivals = |other: Way| other.cost == best.cost && other.first_token != best.first_token;
        Some((best.alternative as u32, search.alternatives(address).any(rivals)))
    };
    let choices: Vec<_> = (0..code.len()).map(choice).collect();
    for (instruction, choice) in code.iter_mut().zip(choices) {
        if let (Op::Decide { shortest, is_tied, .. }, Some(choice)) = (&mut instruction.op, choice)
        {
            (*shortest, *is_tied) = choice;
        }
    }
}

impl Search<'_> {
    fn run(&mut self) {
        let (mut waiting, mut queue) = (vec![Vec::new(); self.code.len()], BinaryHeap::new());
        let mut due: Vec<usize> = (0..self.code.len()).collect();
        loop {
            for address in due.drain(..).filter(|&address| self.settled[address].is_none()) {
                let mut way_from = |next: usize| {
                    let is_new =
                        self.settled[next].is_none() && !waiting[next].ends_with(&[address]);
                    waiting[next].extend(is_new.then_some(address));
                    self.settled[next]
                };
                queue.extend(self.way(address, &mut way_from).map(|way| Reverse((way, address))));
            }
            let Some(Reverse((way, address))) = queue.pop() else { return };
            if self.settled[address].is_none() {
                self.settled[address] = Some(way);
                due = std::mem::take(&mut waiting[address]);
            }
        }
    }

    /// The best way from `address`, given those from the instructions that it leads to.
    fn way(&self, address: usize, way_from: &mut impl FnMut(usize) -> Option<Way>) -> Option<Way> {
        let end = |exit| Way { cost: 0, alternative: 0, first_token: None, exit };
        match self.code[address].op {
            Op::Return | Op::Accept => Some(end(0)),
            Op::Exit(exit) => Some(end(exit as usize)),
            Op::Jump(to) | Op::TailCall { to, .. } => way_from(to as usize),
            Op::CatchError(handlers) => way_from(address + 1 + handlers as usize),
            Op::Expect { kind, .. } => way_from(address + 1).map(|rest| Way {
                cost: rest.cost.saturating_add(self.cost(kind)),
                first_token: Some(kind),
                ..rest
            }),
            Op::Call(call) => {
                let callee = way_from(call.to as usize)?;
                let rest = way_from(address + 1 + callee.exit)?;
                let first_token = callee.first_token.or(rest.first_token);
                Some(Way { cost: callee.cost.saturating_add(rest.cost), first_token, ..rest })
            }
            Op::Decide { .. } => {
                let count = self.guarded[address].len();
                (0..count)
                    .filter_map(|index| {
                        Some(self.entered(address, index, way_from(address + 1 + index)?))
                    })
                    .min()
            }
            _ => way_from(address + 1),
        }
    }

    fn entered(&self, decision: usize, alternative: usize, way: Way) -> Way {
        let risk = if self.guarded[decision][alternative] { GUARD } else { 0 };
        Way { cost: way.cost.saturating_add(risk), alternative, ..way }
    }

    fn alternatives(&self, decision: usize) -> impl Iterator<Item = Way> {
        (0..self.guarded[decision].len()).filter_map(move |index| {
            Some(self.entered(decision, index, self.settled[decision + 1 + index]?))
        })
    }

    fn cost(&self, kind: Kind) -> usize {
        match self.vocabulary[kind].is_literal {
            _ if self.plan.values.contains(kind) => VALUE,
            true => LITERAL,
            false => PATTERN,
        }
    }
}
