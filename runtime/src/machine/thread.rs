//! The state of one run of the machine. Stacks share their frames, so a copy costs little.

use super::program::{Address, Call, Choice, Decision, Op};
use crate::tables::Tables;
use alloc::rc::Rc;

#[derive(Clone)]
pub(crate) struct Thread {
    pub address: Address,
    pub registers: Registers,
    pub stack: Stack,
    /// The index of the next token.
    pub at: usize,
    /// One more than the index of the furthest token that any step so far has depended on.
    pub horizon: usize,
    /// How many tokens of the input it has consumed.
    pub matched: usize,
    /// How many `=>?` actions it has passed.
    pub checks: usize,
}

/// What a call saves.
#[derive(Clone, Copy)]
pub(crate) struct Registers {
    /// The loosest operator level that may be taken.
    pub level: u8,
    /// The `nonassoc` level that may not come next, or 0.
    pub blocked: u8,
    pub depth_left: usize,
    /// The number of frames.
    pub height: usize,
}

pub(crate) type Stack = Option<Rc<Frame>>;

pub(crate) struct Frame {
    /// The `Call` or `Catch` instruction that made this frame.
    pub origin: Address,
    pub registers: Registers,
    pub below: Stack,
    /// For a call that was its caller's last act, the nearest frame below of which that is not so.
    /// It lets a trial leave a long right-recursive list in one step.
    pub shortcut: Stack,
    /// The index of the next token when the frame was made.
    pub at: usize,
}

impl Drop for Frame {
    /// Unlinks in a loop, since a stack can be as long as the input.
    fn drop(&mut self) {
        self.shortcut = None;
        let mut next = self.below.take();
        while let Some(mut frame) = next.and_then(Rc::into_inner) {
            next = frame.below.take();
        }
    }
}

impl Thread {
    pub(crate) fn new(address: Address, depth_left: usize) -> Self {
        let registers = Registers { level: 0, blocked: 0, depth_left, height: 0 };
        Self { address, registers, stack: None, at: 0, horizon: 0, matched: 0, checks: 0 }
    }

    fn push(&mut self, last: bool) {
        let below = self.stack.take();
        let shortcut = below
            .as_ref()
            .filter(|_| last)
            .map(|frame| frame.shortcut.as_ref().unwrap_or(frame).clone());
        self.stack = Some(Rc::new(Frame {
            origin: self.address,
            registers: self.registers,
            below,
            shortcut,
            at: self.at,
        }));
        self.registers.height += 1;
    }

    /// Goes on after the instruction that made `frame`.
    pub(crate) fn resume(&mut self, frame: &Frame) {
        self.address = frame.origin + 1;
        self.registers = frame.registers;
        self.stack.clone_from(&frame.below);
    }

    pub(crate) fn leave(&mut self) {
        if let Some(frame) = self.stack.take() {
            self.resume(&frame);
        }
    }

    /// Returns as [`Self::leave`] does, passing over frames that would only build tree nodes.
    pub(crate) fn leave_quickly(&mut self) {
        if let Some(frame) = self.stack.take() {
            self.resume(frame.shortcut.as_ref().unwrap_or(&frame));
        }
    }

    /// Whether both threads will do the same with the same tokens.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let state = |address, registers: Registers| (address, registers.level, registers.blocked);
        let (mut left, mut right) = (&self.stack, &other.stack);
        let mut same = state(self.address, self.registers) == state(other.address, other.registers)
            && self.registers.height == other.registers.height;
        while let (true, Some(a), Some(b)) = (same, left, right) {
            if Rc::ptr_eq(a, b) {
                break;
            }
            same = state(a.origin, a.registers) == state(b.origin, b.registers);
            (left, right) = (&a.below, &b.below);
        }
        same
    }

    pub(crate) fn is_too_deep_for(&self, call: Call) -> bool {
        call.nests && self.registers.depth_left == 0
    }

    /// Executes an instruction that does not look at the input.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn execute(&mut self, op: Op) {
        match op {
            Op::Call(call) => {
                self.push(call.last);
                let registers = &mut self.registers;
                registers.level = call.level.unwrap_or(registers.level);
                registers.blocked = 0;
                registers.depth_left = registers.depth_left.saturating_sub(call.nests.into());
                self.address = call.to;
                return;
            }
            Op::Jump(to) => return self.address = to,
            Op::Return => return self.leave(),
            Op::Catch(_) => self.push(false),
            Op::Uncatch => {
                self.stack = self.stack.take().and_then(|frame| frame.below.clone());
                self.registers.height -= 1;
            }
            Op::Block(level) => self.registers.blocked = level,
            Op::Check => self.checks += 1,
            _ => {}
        }
        self.address += 1;
    }

    /// Moves past the token that the current instruction asks for.
    pub(crate) fn consume(&mut self) {
        self.address += 1;
        self.at += 1;
        self.horizon = self.horizon.max(self.at);
    }

    /// Enters a choice, and returns the one really taken: an operator that binds too loosely is left
    /// for a caller. `None` means that a `nonassoc` operator was chained.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn enter(
        &mut self,
        tables: &Tables,
        decision: Decision,
        mut choice: Choice,
    ) -> Option<Choice> {
        if choice.level != 0 {
            if choice.level == self.registers.blocked {
                return None;
            }
            if choice.level < self.registers.level {
                choice = decision.all.iter(tables).last()?;
            }
            self.registers.blocked = 0;
        }
        self.address = choice.to;
        Some(choice)
    }
}
