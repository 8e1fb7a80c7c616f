//! The state of one run of the interpreter. Threads share the frames of their stacks, so a copy costs
//! little.

use crate::openers::Opener;
use alloc::rc::Rc;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::{Address, Bytecode, Call, Continuation, Op};
use llk_grammar_tables::decisions::{Choice, Choices};
use llk_grammar_tables::tokens::Kind;

#[derive(Clone)]
pub(crate) struct Thread {
    pub address: Address,
    pub registers: Registers,
    pub stack: Option<Rc<Frame>>,
    /// The index of the next token in the window.
    pub at: usize,
    /// The index after the furthest token that it has looked at. Changing a token from here on cannot
    /// change anything that it has done.
    pub horizon: usize,
    /// How many tokens of the input it has consumed, without those that recovery made up or skipped.
    pub matched: usize,
    /// How many [`Op::Act`]s it has passed.
    pub actions: usize,
}

/// What a call saves and a return restores.
#[derive(Clone, Copy)]
pub(crate) struct Registers {
    /// The loosest operator level that may be taken. For the right operand in `a * b + c` it is above
    /// the level of `+`, which is thus left for the caller.
    pub level: u8,
    /// The level of a `nonassoc` operator that has just been applied, and so may not come next; or 0.
    pub excluded: u8,
    /// The function that was called with `level`, which tells one `precedence` rule from another.
    leveled: Address,
    pub depth_left: usize,
    /// The number of frames.
    pub height: usize,
}

/// A call, or a catch that is open.
pub(crate) struct Frame {
    /// The instruction that made it.
    pub origin: Address,
    pub registers: Registers,
    then: Continuation,
    pub below: Option<Rc<Frame>>,
    /// The frame whose caller is the next that could take a token, if that is not this one. In
    /// `a = "x" b?; b = "y" a?;` every call is its caller's last, and this leaves them all in one step.
    pub shortcut: Option<Rc<Frame>>,
    /// The index of the next token when it was made.
    pub at: usize,
}

/// How to return through callers that need no more input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Returns {
    /// The nodes that they build are seen.
    OneByOne,
    /// It takes no longer however many there are.
    ByShortcut,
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
    #[inline]
    pub(crate) fn new(address: Address, depth_left: usize) -> Self {
        let registers =
            Registers { level: 0, excluded: 0, leveled: address, depth_left, height: 0 };
        Self { address, registers, stack: None, at: 0, horizon: 0, matched: 0, actions: 0 }
    }

    /// Its frames, the innermost first.
    #[inline]
    pub(crate) fn frames(&self) -> impl Iterator<Item = &Frame> {
        core::iter::successors(self.stack.as_deref(), |frame| frame.below.as_deref())
    }

    /// The same without those that a shortcut passes over, none of which is a catch.
    #[inline]
    pub(crate) fn frames_by_shortcut(&self) -> impl Iterator<Item = &Frame> {
        core::iter::successors(self.stack.as_deref(), |frame| {
            frame.shortcut.as_deref().or(frame.below.as_deref())
        })
    }

    fn push(&mut self, then: Continuation, shortcut: Option<Rc<Frame>>) {
        let (origin, registers, below, at) =
            (self.address, self.registers, self.stack.take(), self.at);
        self.stack = Some(Rc::new(Frame { origin, registers, then, below, shortcut, at }));
        self.registers.height += 1;
    }

    /// The [`Frame::shortcut`] for `call`.
    ///
    /// An operand returns once no operator of its level comes next. So in `a ^ b ^ c`, the callers of `c` that
    /// would take only such operators have nothing left to do either.
    fn shortcut(&self, call: Call) -> Option<Rc<Frame>> {
        let will_be_finished = |then, caller: Registers| match then {
            Continuation::Input => false,
            Continuation::Return => true,
            Continuation::Operators => {
                caller.leveled == call.to && call.level.is_some_and(|level| level <= caller.level)
            }
        };
        let mut frame =
            self.stack.as_ref().filter(|_| will_be_finished(call.then, self.registers))?;
        loop {
            frame = frame.shortcut.as_ref().unwrap_or(frame);
            match &frame.below {
                Some(below) if will_be_finished(frame.then, frame.registers) => frame = below,
                _ => return Some(frame.clone()),
            }
        }
    }

    #[inline]
    pub(crate) fn call(&mut self, call: Call) {
        self.push(call.then, self.shortcut(call));
        let registers = &mut self.registers;
        if let Some(level) = call.level {
            (registers.level, registers.leveled) = (level, call.to);
        }
        registers.excluded = 0;
        registers.depth_left = registers.depth_left.saturating_sub(call.nests.into());
        self.address = call.to;
    }

    /// The addresses of the calls that it is inside, the innermost first, each with the registers of its caller.
    pub(crate) fn calls(
        &self,
        code: Bytecode<'static>,
    ) -> impl Iterator<Item = (Address, Registers)> {
        let calls = self.frames().filter(move |frame| matches!(code.op(frame.origin), Op::Call(_)));
        calls.map(|frame| (frame.origin, frame.registers))
    }

    /// The brackets that it is inside, within so many calls: the innermost first, each with its two kinds.
    pub(crate) fn open_brackets(
        &self,
        code: Bytecode<'static>,
        calls: usize,
    ) -> impl Iterator<Item = (Opener, Kind, Kind)> {
        let places =
            core::iter::once((self.address, self.registers)).chain(self.calls(code).take(calls));
        places.filter_map(move |(address, Registers { depth_left, .. })| {
            let address = code.opener_around(address)?;
            let Op::Expect { kind, closer, .. } = code.op(address) else { return None };
            Some((Opener { depth_left, address }, kind, closer?))
        })
    }

    /// Whether an element of a repetition that it is inside begins at the token with this index.
    #[inline]
    pub(crate) fn begins_element_at(&self, code: Bytecode<'_>, index: usize) -> bool {
        let mut begun = self.frames().take_while(|frame| frame.at == index);
        begun.any(|frame| matches!(code.op(frame.origin), Op::CatchElement(_)))
    }

    /// The bracket that the token which it has just consumed opens, if any.
    #[inline]
    pub(crate) fn just_opened(&self, code: Bytecode<'_>) -> Option<Opener> {
        let address =
            code.opener_around(self.address).filter(|&address| address + 1 == self.address)?;
        Some(Opener { depth_left: self.registers.depth_left, address })
    }

    /// Goes to the first address of `backtrace`, inside the calls at the others, with the catches around each.
    pub(crate) fn follow_backtrace(&mut self, code: Bytecode<'_>, backtrace: &[Address]) {
        for &address in backtrace.iter().rev() {
            let around = |&address: &Address| code.catch_around(address);
            let catches: Vec<Address> = core::iter::successors(around(&address), around).collect();
            for catch in catches.into_iter().rev() {
                self.address = catch;
                self.execute(code.op(catch));
            }
            self.address = address;
            if let Op::Call(call) = code.op(address) {
                self.call(call);
            }
        }
    }

    /// Drops `frame` and all above it, and goes on after the instruction that made it.
    #[inline]
    pub(crate) fn resume(&mut self, frame: &Frame) {
        self.address = frame.origin + 1;
        self.registers = frame.registers;
        self.stack.clone_from(&frame.below);
    }

    /// Executes an instruction that does not look at the input.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn execute(&mut self, op: Op) {
        match op {
            Op::TailCall { to, .. } => return self.address = to,
            Op::Return => return self.leave(),
            Op::Exit(index) => {
                self.leave();
                return self.address += index;
            }
            Op::CatchElement(_) => self.push(Continuation::Input, None),
            Op::CatchError(handlers) => {
                self.push(Continuation::Input, None);
                self.address += handlers;
            }
            Op::EndCatch => {
                self.stack = self.stack.take().and_then(|frame| frame.below.clone());
                self.registers.height -= 1;
            }
            Op::Exclude(level) => self.registers.excluded = level,
            Op::Act { .. } => self.actions += 1,
            _ => {}
        }
        self.address += 1;
    }

    /// The same, with a choice of how to return.
    #[inline]
    pub(crate) fn execute_returning(&mut self, op: Op, returns: Returns) {
        match op {
            Op::Return if returns == Returns::ByShortcut => self.leave_by_shortcut(),
            op => self.execute(op),
        }
    }

    fn leave(&mut self) {
        if let Some(frame) = self.stack.take() {
            self.resume(&frame);
        }
    }

    /// Returns to the next caller that could take a token. It passes over actions and tree nodes.
    pub(crate) fn leave_by_shortcut(&mut self) {
        if let Some(frame) = self.stack.take() {
            self.resume(frame.shortcut.as_ref().unwrap_or(&frame));
        }
    }

    /// Moves past the token that the current instruction asks for.
    #[inline]
    pub(crate) fn consume(&mut self) {
        self.address += 1;
        self.at += 1;
        self.horizon = self.horizon.max(self.at);
    }

    /// The alternative that `choice` comes to, among `all`. An operator that binds too loosely is left
    /// for a caller, by the last alternative. `None` means that a `nonassoc` operator is chained.
    #[inline]
    pub(crate) fn resolve(&self, choice: Choice, all: Choices<'_>) -> Option<Choice> {
        match choice.level {
            0 => Some(choice),
            level if level == self.registers.excluded => None,
            level if level < self.registers.level => all.last(),
            _ => Some(choice),
        }
    }

    /// Takes an alternative of the decision that it stands at.
    #[inline]
    pub(crate) fn enter(&mut self, alternative: u32) {
        self.address += 1 + alternative;
        self.registers.excluded = 0;
    }

    /// Whether both threads will do the same with the same tokens.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let state = |address, registers: Registers| {
            (address, registers.level, registers.excluded, registers.height)
        };
        let mut pairs =
            self.frames().zip(other.frames()).take_while(|&(a, b)| !core::ptr::eq(a, b));
        state(self.address, self.registers) == state(other.address, other.registers)
            && pairs.all(|(a, b)| state(a.origin, a.registers) == state(b.origin, b.registers))
    }
}
