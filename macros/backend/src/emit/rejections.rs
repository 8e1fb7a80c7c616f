//! Counts, for each place in the bytecode, the rejected alternatives that the rest of its function cannot avoid.
//!
//! In `test = e ("==" | #[reject = "…"] "=") e`, the count is 1 after the token `"="` and 0 after `"=="`. The runtime adds
//! up the counts of a token and of the calls around it, and offers only the tokens with the lowest sum. So it leaves out
//! `=`, and still has something to offer to a parse that is inside a rejected alternative already.

use super::shortest::Alternatives;
use crate::plan::{self, Plan};
use llk_grammar_tables::bytecode::{Address, Instruction, MAX_REJECTIONS, Op};

/// The count at a place from which no way to the end of the function is known.
const NO_WAY: u8 = u8::MAX;

struct Counts<'a> {
    code: &'a [Instruction],
    decisions: &'a [Alternatives],
    /// In the order of their addresses.
    functions: Vec<Function>,
    /// For each address, the fewest rejections on a way from there. In an LR state, that includes the caller's way on.
    fewest: Vec<u8>,
}

struct Function {
    start: Address,
    /// Only the function of an LR state has exits.
    exit_count: usize,
    /// The addresses of the function's calls.
    calls: Vec<usize>,
}

/// Fills in the `rejections` of each token and call in `code`, and [`Alternatives::rejected`].
pub fn count(
    code: &mut [Instruction],
    decisions: &mut [Alternatives],
    plan: &Plan,
    functions: &[Address],
) {
    let function = |(&start, planned): (&Address, &plan::Function)| Function {
        start,
        exit_count: planned.exits.len(),
        calls: Vec::new(),
    };
    let functions = functions.iter().zip(&plan.functions).map(function).collect();
    let mut counts = Counts { code, decisions, functions, fewest: vec![NO_WAY; code.len()] };
    counts.find_calls();
    counts.settle();
    let owed = Vec::from_iter((0..code.len()).map(|address| counts.owed_by_caller(address)));
    let fewest = counts.fewest;

    for (address, instruction) in code.iter_mut().enumerate() {
        let after = fewest.get(address + 1).copied().filter(|&count| count != NO_WAY).unwrap_or(0);
        match &mut instruction.op {
            Op::Expect { rejections, .. } => *rejections = after,
            Op::Call(call) => call.rejections = owed[address].unwrap_or(after),
            Op::Decide { .. } => {
                let decision = &mut decisions[address];
                let ways = &fewest[address + 1..][..decision.are_guarded.len()];
                let is_rejected = |&&way: &&u8| way != NO_WAY && way > fewest[address];
                decision.rejected = ways.iter().filter(is_rejected).count();
            }
            _ => {}
        }
    }
}

impl Counts<'_> {
    fn find_calls(&mut self) {
        for (address, instruction) in self.code.iter().enumerate() {
            if let Op::Call(call) = instruction.op {
                let callee = self.function_at(call.to.index());
                self.functions[callee].calls.push(address);
            }
        }
    }

    /// Lowers the counts until none changes. Most instructions lead to later ones, so it goes backwards.
    fn settle(&mut self) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for address in (0..self.code.len()).rev() {
                let count = self.at(address);
                has_changed |= count != self.fewest[address];
                self.fewest[address] = count;
            }
        }
    }

    /// The count at `address`, going by the present counts of the instructions that it leads to.
    fn at(&self, address: usize) -> u8 {
        let fewest = &self.fewest;
        let sum = |first: u8, second: u8| {
            if first.max(second) == NO_WAY { NO_WAY } else { (first + second).min(MAX_REJECTIONS) }
        };
        match self.code[address].op {
            Op::Return | Op::Accept => 0,
            Op::Reject(_) => sum(1, fewest[address + 1]),
            Op::Jump(to) | Op::TailCall { to, .. } => fewest[to.index()],
            Op::CatchError(handlers) => fewest[address + 1 + handlers as usize],
            // A decision is followed by a jump for each alternative, and the call of a state by one for each exit.
            Op::Decide { .. } => {
                let ways = &fewest[address + 1..][..self.decisions[address].are_guarded.len()];
                ways.iter().copied().min().unwrap_or(NO_WAY)
            }
            Op::Exit(exit) => self.after_exit(address, exit as usize),
            Op::Call(call) if self.exit_count(call.to) == 0 => {
                sum(fewest[call.to.index()], fewest[address + 1])
            }
            // The state's own count goes by the best of its callers. This caller may reject what comes out of every exit.
            Op::Call(call) => {
                let ways_on = &fewest[address + 1..][..self.exit_count(call.to)];
                fewest[call.to.index()].max(ways_on.iter().copied().min().unwrap_or(NO_WAY))
            }
            _ => fewest[address + 1],
        }
    }

    /// The count after this `exit` of the LR state that holds `address`, for the caller that has the fewest.
    fn after_exit(&self, address: usize, exit: usize) -> u8 {
        let calls = self.functions[self.function_at(address)].calls.iter();
        calls.map(|call| self.fewest[call + 1 + exit]).min().unwrap_or(NO_WAY)
    }

    /// For the call of an LR state at `address`, how many more rejections follow it than the counts inside the state
    /// include. Returns `None` for any other instruction.
    fn owed_by_caller(&self, address: usize) -> Option<u8> {
        let Op::Call(call) = self.code[address].op else { return None };
        let owed =
            |exit: usize| self.fewest[address + 1 + exit] - self.after_exit(call.to.index(), exit);
        let exits = 0..self.exit_count(call.to);
        let has_way_on = |exit: &usize| self.fewest[address + 1 + exit] != NO_WAY;
        (!exits.is_empty()).then(|| exits.filter(has_way_on).map(owed).min().unwrap_or(0))
    }

    /// How many exits the function at this address has.
    fn exit_count(&self, function: Address) -> usize {
        self.functions[self.function_at(function.index())].exit_count
    }

    /// The index of the function that holds `address`.
    fn function_at(&self, address: usize) -> usize {
        self.functions.partition_point(|function| function.start.index() <= address) - 1
    }
}
