//! The machine's tight loop, for stretches where nothing is wrong, guarded or tried.
//!
//! It does what [`Stepper`](super::step::Stepper) would, and stops before anything else with the
//! thread unchanged. So running ahead here has no effect that a follower could notice.

use super::program::{Decision, Op};
use super::reader::Look;
use super::{Core, Event, Reader};
use crate::lexer::Flaw;

/// How many tokens it takes at a time.
const BATCH: usize = 32;

impl Core {
    pub(super) fn cruise(&mut self, reader: &mut Reader<'_, '_>) {
        if self.recovery.has_guessed_from(self.thread.at) {
            return;
        }
        let (tables, stop) = (reader.tables, self.thread.at + BATCH);
        // An arm for each instruction lets the optimiser dispatch on it only once.
        loop {
            match tables.op(self.thread.address) {
                Op::Token(wanted) => {
                    let token = reader.token(self.thread.at);
                    if token.kind != wanted
                        || !matches!(token.flaw, Flaw::None)
                        || self.thread.at == stop
                    {
                        return;
                    }
                    self.thread.consume();
                    self.thread.matched += 1;
                    self.took(reader, token);
                }
                Op::Decide(decision) => {
                    if self.decide_plainly(reader, decision).is_none() {
                        return;
                    }
                }
                Op::Call(call) if self.thread.is_too_deep_for(call) => return,
                Op::Accept | Op::Act => return,
                op @ Op::Call(_) => self.pass(op),
                op @ Op::Jump(_) => self.pass(op),
                op @ Op::Return => self.pass(op),
                op @ Op::Node { .. } => self.pass(op),
                op @ Op::Join(_) => self.pass(op),
                op @ Op::Catch(_) => self.pass(op),
                op @ Op::Uncatch => self.pass(op),
                op => self.pass(op),
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pass(&mut self, op: Op) {
        self.thread.execute(op);
        self.record(op);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn decide_plainly(&mut self, reader: &mut Reader<'_, '_>, decision: Decision) -> Option<()> {
        let mut horizon = self.thread.horizon;
        let Look::Admits(mut choices) = reader.look(decision, self.thread.at, &mut horizon) else {
            return None;
        };
        let choice = choices.pop_front(reader.tables)?;
        if choice.guard.is_some() || !choices.is_empty() {
            return None;
        }
        let taken = self.thread.enter(reader.tables, decision, choice)?;
        self.thread.horizon = horizon;
        self.history.push(Event::Chose(taken.alternative));
        Some(())
    }
}
