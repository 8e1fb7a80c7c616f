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
/// For a literal that begins one alternative among several, so that a name comes before `[ ]` too.
const CHOICE: usize = 4;
/// A guard may refuse the alternative.
const GUARD: usize = 9;

/// What the search needs to know of a decision. It is empty for other instructions.
#[derive(Default)]
pub struct Alternatives {
    pub are_guarded: Vec<bool>,
    /// The address after the last one's code.
    pub end: usize,
}

/// A way from an instruction to the end of its function.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Way {
    cost: usize,
    /// The alternative that it takes, if it begins at a decision.
    alternative: usize,
    /// With the address of the instruction in this function that consumes it, or that calls one which does.
    first_token: Option<(Kind, usize)>,
    /// The exit by which an LR state's function ends, or else 0.
    exit: usize,
}

struct Search<'a> {
    code: &'a [Instruction],
    plan: &'a Plan,
    vocabulary: &'a Vocabulary,
    decisions: &'a [Alternatives],
    settled: Vec<Option<Way>>,
}

/// Fills in [`Op::Decide`]. `decisions` has an entry for each address.
pub fn choose(
    code: &mut [Instruction],
    decisions: &[Alternatives],
    plan: &Plan,
    vocabulary: &Vocabulary,
) {
    let mut search = Search { code, plan, vocabulary, decisions, settled: vec![None; code.len()] };
    search.run();
    let choice = |address: usize| {
        let best = search.settled[address].filter(|_| decisions[address].are_guarded.len() > 1)?;
        let rivals = |other: Way| other.cost == best.cost && other.first_token != best.first_token;
        let is_guess = search.own_token(address, best).is_some_and(|kind| {
            !search.is_closer(kind) || search.alternatives(address).any(rivals)
        });
        Some((best.alternative as u32, is_guess))
    };
    let choices: Vec<_> = (0..code.len()).map(choice).collect();
    for (instruction, choice) in code.iter_mut().zip(choices) {
        if let (Op::Decide { shortest, is_guess, .. }, Some(choice)) = (&mut instruction.op, choice)
        {
            (*shortest, *is_guess) = choice;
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
                first_token: Some((kind, address)),
                ..rest
            }),
            Op::Call(call) => {
                let callee = way_from(call.to as usize)?;
                let rest = way_from(address + 1 + callee.exit)?;
                let first_token =
                    callee.first_token.map(|(kind, _)| (kind, address)).or(rest.first_token);
                Some(Way { cost: callee.cost.saturating_add(rest.cost), first_token, ..rest })
            }
            Op::Decide { .. } => {
                let count = self.decisions[address].are_guarded.len();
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
        let are_guarded = &self.decisions[decision].are_guarded;
        let is_choice = are_guarded.len() > 1
            && self
                .own_token(decision, way)
                .is_some_and(|kind| self.cost(kind) == LITERAL && !self.is_closer(kind));
        let extra = GUARD * usize::from(are_guarded[alternative]) + CHOICE * usize::from(is_choice);
        Way { cost: way.cost.saturating_add(extra), alternative, ..way }
    }

    /// The first token of `way`, if it is inside the alternative and not after the `decision`'s end.
    fn own_token(&self, decision: usize, way: Way) -> Option<Kind> {
        way.first_token
            .filter(|(_, address)| (decision..self.decisions[decision].end).contains(address))
            .map(|(kind, _)| kind)
    }

    fn is_closer(&self, kind: Kind) -> bool {
        matches!(self.vocabulary[kind].name.as_str(), "," | ";")
            || self.plan.brackets.iter().any(|pair| pair.1 == kind)
    }

    fn alternatives(&self, decision: usize) -> impl Iterator<Item = Way> {
        (0..self.decisions[decision].are_guarded.len()).filter_map(move |index| {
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
