//! The interpreter. It runs the same plan as the generated code, but its whole stack is a value that can
//! be copied. That is what exact errors and recovery need, and it runs only where they are needed.
//!
//! [`run`] is its one loop. A [`Policy`] says what to do where the input has a say:
//!
//! | Policy | At a decision, it |
//! |---|---|
//! | [`deterministic`] | takes the alternative that the generated code would |
//! | [`speculation`] | does the same inside a `try`, and backtracks on failure |
//! | [`probe`] | takes every alternative that some token could lead to |
//! | [`finishing`] | takes the alternative that needs the fewest tokens, whatever the input |
//!
//! At a fork of a `#[general]` rule, the first and the third turn to [`general`].

pub mod combinations;
pub mod deterministic;
pub mod finishing;
pub mod general;
mod kind_sets;
pub mod probe;
pub mod reader;
pub mod speculation;
pub mod taker;
pub mod thread;
pub mod window;

use llk_grammar_tables::bytecode::{Call, Op};
use llk_grammar_tables::decisions::DecisionOffset;
use llk_grammar_tables::tokens::Kind;
use reader::Reader;
use thread::Thread;

/// Why a thread stopped. It has not executed the instruction that it stands at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stop {
    /// It has matched all that it had to.
    Accepted,
    /// The input does not fit.
    Stuck,
    /// It needs a token beyond [`Reader::limit`].
    OutOfSight,
    /// The nesting limit was passed at the token with this index.
    TooDeep(usize),
    /// Exploring a fork took too many steps, by the token with this index.
    TooMuchWork(usize),
    /// Its policy has a reason of its own.
    Paused,
}

/// `Ok` means that the thread has moved on.
pub(crate) type Flow = Result<(), Stop>;

/// What a thread does at each sort of instruction.
pub(crate) trait Policy {
    fn expect(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, kind: Kind) -> Flow;

    fn decide(
        &mut self,
        reader: &mut Reader<'_>,
        thread: &mut Thread,
        decision: DecisionOffset,
    ) -> Flow;

    #[inline]
    fn call(&mut self, _: &mut Reader<'_>, thread: &mut Thread, call: Call) -> Flow {
        if call.nests && thread.registers.depth_left == 0 {
            return Err(Stop::TooDeep(thread.at));
        }
        thread.call(call);
        Ok(())
    }

    /// Any other instruction. None of them looks at the input.
    #[inline]
    fn execute(&mut self, _: &mut Reader<'_>, thread: &mut Thread, op: Op) -> Flow {
        thread.execute(op);
        Ok(())
    }
}

/// Runs `thread` until it stops.
#[inline]
pub(crate) fn run(policy: &mut impl Policy, reader: &mut Reader<'_>, thread: &mut Thread) -> Stop {
    let (code, mut steps) = (reader.tables.code, 0);
    loop {
        steps += 1;
        let flow = match code.op(thread.address) {
            Op::Expect { kind, .. } => policy.expect(reader, thread, kind),
            Op::Decide { decision, .. } => policy.decide(reader, thread, decision),
            Op::Call(call) => policy.call(reader, thread, call),
            Op::Jump(to) => {
                thread.address = to;
                continue;
            }
            Op::Accept => Err(Stop::Accepted),
            op => policy.execute(reader, thread, op),
        };
        if let Err(stop) = flow {
            reader.environment.count_steps(steps);
            return stop;
        }
    }
}
