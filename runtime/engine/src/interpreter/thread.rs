//! The state of one run of the interpreter. Threads share the frames of their stacks, so a copy costs
//! little.

use crate::common::openers::{Opener, Openers};
use crate::lexer::{Flaw, Token};
use alloc::rc::Rc;
use llk_grammar_tables::bytecode::{Address, Bytecode, Call, Continuation, Op};
use llk_grammar_tables::decisions::{Choice, Choices};
use llk_grammar_tables::tokens::Kind;

/// A place in the bytecode, with a stack and a place in the input.
#[derive(Clone)]
pub(crate) struct Thread {
    /// The next instruction.
    pub address: Address,
    pub registers: Registers,
    /// The innermost frame.
    pub stack: Option<Rc<Frame>>,
    /// The index of the next token in the window.
    pub at: usize,
    /// The index after the furthest token that the thread has looked at. Changing a token from here on cannot change
    /// anything that the thread has done.
    pub horizon: usize,
    /// How many tokens of the input the thread has consumed, without those that recovery made up or skipped.
    pub matched: usize,
    /// How many [`Op::Act`]s the thread has passed.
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
    /// How many more levels of nesting `max_depth` allows.
    pub depth_left: usize,
    /// How many rejected alternatives the callers cannot avoid, once this function has returned.
    pub rejections: u16,
    /// The number of frames.
    pub height: usize,
}

/// A call that has not returned, or a catch that is open. A catch is a region that recovery can give up.
pub(crate) struct Frame {
    /// The instruction that made the frame.
    pub origin: Address,
    pub registers: Registers,
    /// What the caller has left to do after the call.
    then: Continuation,
    pub below: Option<Rc<Frame>>,
    /// Where a return can skip to: the nearest frame whose caller could still take a token, if that is not this frame.
    /// In `a = "x" b?; b = "y" a?;` every call is its caller's last, and the shortcut leaves them all in one step.
    pub shortcut: Option<Rc<Frame>>,
    /// The index of the next token when the frame was made.
    pub at: usize,
}

/// How to return through callers that need no more input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Returns {
    /// Through each of them, so that their actions and tree nodes are seen.
    OneByOne,
    /// Past all of them at once, which takes no longer however many there are.
    ByShortcut,
}

impl Drop for Frame {
    /// Unlinks in a loop, since a stack can be as long as the input.
    fn drop(&mut self) {
        self.shortcut = None;
        while let Some(below) = self.below.as_mut().and_then(Rc::get_mut) {
            below.shortcut = None;
            self.below = below.below.take();
        }
    }
}

impl Thread {
    #[inline]
    pub(crate) fn new(address: Address, depth_left: usize) -> Self {
        let registers = Registers {
            level: 0,
            excluded: 0,
            leveled: address,
            depth_left,
            rejections: 0,
            height: 0,
        };
        Self { address, registers, stack: None, at: 0, horizon: 0, matched: 0, actions: 0 }
    }

    /// Whether a `try` or a fork has looked further ahead than the grammar's `lookahead`.
    #[inline]
    pub(crate) fn has_looked_far(&self, lookahead: usize) -> bool {
        self.horizon > self.at + lookahead
    }

    /// The thread's frames, the innermost first.
    #[inline]
    pub(crate) fn frames(&self) -> impl Iterator<Item = &Frame> {
        core::iter::successors(self.stack.as_deref(), |frame| frame.below.as_deref())
    }

    /// The thread's frames, without those that a shortcut passes over. A shortcut never passes over a catch.
    #[inline]
    pub(crate) fn frames_by_shortcut(&self) -> impl Iterator<Item = &Frame> {
        core::iter::successors(self.stack.as_deref(), |frame| {
            frame.shortcut.as_deref().or(frame.below.as_deref())
        })
    }

    /// The frames after whose calls the thread will go on as it returns, the innermost first.
    pub(crate) fn return_points(&self, returns: Returns) -> impl Iterator<Item = &Frame> {
        let mut next = self.stack.as_deref();
        core::iter::from_fn(move || {
            let mut frame = next?;
            if returns == Returns::ByShortcut {
                frame = frame.shortcut.as_deref().unwrap_or(frame);
            }
            next = frame.below.as_deref();
            Some(frame)
        })
    }

    fn push(&mut self, then: Continuation, shortcut: Option<Rc<Frame>>) {
        self.stack = Some(Rc::new(Frame {
            origin: self.address,
            registers: self.registers,
            then,
            below: self.stack.take(),
            shortcut,
            at: self.at,
        }));
        self.registers.height += 1;
    }

    /// The [`Frame::shortcut`] for `call`.
    ///
    /// An operand returns once no operator of its level comes next. So in `a ^ b ^ c`, the callers of `c` that
    /// would take only such operators have nothing left to do either.
    fn shortcut(&self, call: Call) -> Option<Rc<Frame>> {
        let will_be_finished = |then, caller: Registers| match then {
            Continuation::Input | Continuation::FallibleAction => false,
            Continuation::Return => true,
            Continuation::Operators => {
                caller.leveled == call.to && call.level.is_some_and(|level| level <= caller.level)
            }
        };
        if !will_be_finished(call.then, self.registers) {
            return None;
        }
        let mut frame = self.stack.as_ref()?;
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
            registers.level = level;
            registers.leveled = call.to;
        }
        registers.excluded = 0;
        registers.rejections = registers.rejections.saturating_add(call.rejections.into());
        registers.depth_left = registers.depth_left.saturating_sub(call.nests.into());
        self.address = call.to;
    }

    /// The addresses of the calls that the thread is inside, the innermost first, each with the registers of its
    /// caller.
    pub(crate) fn calls(
        &self,
        code: Bytecode<'static>,
    ) -> impl Iterator<Item = (Address, Registers)> {
        let calls = self.frames().filter(move |frame| matches!(code.op(frame.origin), Op::Call(_)));
        calls.map(|frame| (frame.origin, frame.registers))
    }

    /// The brackets that the thread is inside, as far out as so many `calls`, the innermost first. Each comes with the
    /// kinds of its opening and its closing token.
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

    /// Whether the thread is inside an element of a repetition that begins at the token with this index.
    #[inline]
    pub(crate) fn begins_element_at(&self, code: Bytecode<'_>, index: usize) -> bool {
        let mut begun = self.frames().take_while(|frame| frame.at == index);
        begun.any(|frame| matches!(code.op(frame.origin), Op::CatchElement(_)))
    }

    /// The bracket that the thread's last token has opened, if any. The thread must stand right after that token.
    #[inline]
    pub(crate) fn just_opened(&self, code: Bytecode<'_>) -> Option<Opener> {
        let address =
            code.opener_around(self.address).filter(|&address| address + 1 == self.address)?;
        Some(Opener { depth_left: self.registers.depth_left, address })
    }

    /// Adds the `token` that the thread has just consumed to `openers`, if that token opens a bracket.
    pub(crate) fn note_opener(&self, code: Bytecode<'_>, token: Token, openers: &mut Openers) {
        if let Some(opener) = self.just_opened(code) {
            // A bracket that recovery supplied is nowhere in the input, which `usize::MAX` stands for.
            let is_supplied = token.flaw == Flaw::Inserted;
            openers.note(opener, if is_supplied { usize::MAX } else { token.position.offset });
        }
    }

    /// Rebuilds the stack that the recogniser had. `backtrace` has the address of its last instruction, and then that
    /// of each call around it, the innermost first.
    pub(crate) fn follow_backtrace(&mut self, code: Bytecode<'_>, backtrace: &[Address]) {
        for &address in backtrace.iter().rev() {
            self.open_catches(code, code.catch_around(address));
            self.address = address;
            if let Op::Call(call) = code.op(address) {
                self.call(call);
            }
        }
    }

    /// Opens the catch `innermost`, after the catches around it. This recursion is only as deep as one rule's groups
    /// nest.
    fn open_catches(&mut self, code: Bytecode<'_>, innermost: Option<Address>) {
        if let Some(catch) = innermost {
            self.open_catches(code, code.catch_around(catch));
            self.address = catch;
            self.push(Continuation::Input, None);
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
    #[inline]
    pub(crate) fn execute(&mut self, op: Op) {
        match op {
            Op::TailCall { to, .. } => {
                self.address = to;
                return;
            }
            Op::Return => return self.leave(),
            Op::Exit(index) => {
                self.leave();
                self.address += index;
                return;
            }
            Op::CatchElement(_) => self.push(Continuation::Input, None),
            Op::CatchError(handlers) => {
                self.push(Continuation::Input, None);
                self.address += handlers;
            }
            Op::EndCatch => {
                // Exploring runs a `try` on a thread without a stack, and the catch around that `try` may end inside it.
                let has_popped = self.pop().is_some();
                if has_popped {
                    self.registers.height -= 1;
                }
            }
            Op::Exclude(level) => self.registers.excluded = level,
            Op::Act { .. } => self.actions += 1,
            _ => {}
        }
        self.address += 1;
    }

    /// Does what [`Self::execute`] does, but lets a return take a shortcut.
    #[inline]
    pub(crate) fn execute_returning(&mut self, op: Op, returns: Returns) {
        match op {
            Op::Return if returns == Returns::ByShortcut => self.leave_by_shortcut(),
            op => self.execute(op),
        }
    }

    /// Drops the innermost frame, and gives the instruction that made it and the registers there.
    fn pop(&mut self) -> Option<(Address, Registers)> {
        let mut frame = self.stack.take()?;
        self.stack = match Rc::get_mut(&mut frame) {
            Some(own) => own.below.take(),
            None => frame.below.clone(),
        };
        Some((frame.origin, frame.registers))
    }

    fn leave(&mut self) {
        if let Some((origin, registers)) = self.pop() {
            self.address = origin + 1;
            self.registers = registers;
        }
    }

    /// Returns to the next caller that could take a token. It passes over actions and tree nodes.
    pub(crate) fn leave_by_shortcut(&mut self) {
        if let Some(outer) = self.stack.as_ref().and_then(|frame| frame.shortcut.clone()) {
            self.stack = Some(outer);
        }
        self.leave();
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

    /// Takes an alternative of the decision that the thread stands at.
    #[inline]
    pub(crate) fn enter(&mut self, alternative: u32) {
        self.address += 1 + alternative;
        self.registers.excluded = 0;
    }

    /// A number that two living threads have in common only if they share their whole stack.
    pub(crate) fn stack_identity(&self) -> usize {
        self.stack.as_ref().map_or(0, |frame| Rc::as_ptr(frame).addr())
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
