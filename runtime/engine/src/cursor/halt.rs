//! How the recogniser stops for a reason other than a mismatch.
//!
//! At a breakpoint, each function notes where it stood as it returns. The notes are the interpreter's
//! stack at that token, so the interpreter can go on from there. A run that never halts notes nothing.

use super::Cursor;
use crate::limits::Limit;
use alloc::boxed::Box;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::Address;

pub(crate) struct Halt {
    pub reason: Reason,
    /// That of the next token. At a breakpoint, that of the token just consumed.
    pub offset: usize,
    /// At a breakpoint, the instruction that consumed the token and then each call around it.
    pub backtrace: Vec<Address>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reason {
    Breakpoint,
    Limit(Limit),
    /// It met a stateful guard while it ran ahead of the actions.
    Guard,
    /// It met a fork that it could not decide.
    Fork,
}

impl Cursor<'_> {
    /// The first reason stands. Whatever the recogniser tries next, it stops at the first token.
    #[cold]
    pub(crate) fn halt(&mut self, reason: Reason, offset: usize) {
        self.halt.get_or_insert_with(|| Box::new(Halt { reason, offset, backtrace: Vec::new() }));
        self.breakpoint = 0;
    }

    /// Adds to the backtrace, if it is at a breakpoint.
    #[cold]
    pub(crate) fn note(&mut self, address: Address) {
        if let Some(halt) = self.halt.as_mut().filter(|halt| halt.reason == Reason::Breakpoint) {
            halt.backtrace.push(address);
        }
    }

    /// Whether the stack has room for a call. It halts if not.
    #[inline(always)]
    pub fn may_call(&mut self) -> bool {
        if !self.has_room() {
            self.halt(Reason::Limit(Limit::Stack), self.position.offset);
            return false;
        }
        true
    }

    /// The same for another level of nesting.
    #[inline(always)]
    pub fn may_nest(&mut self, depth_left: usize) -> bool {
        if depth_left == 0 {
            self.halt(Reason::Limit(Limit::Depth), self.position.offset);
            return false;
        }
        self.may_call()
    }
}
