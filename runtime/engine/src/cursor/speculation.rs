//! `try` in generated code: the recogniser runs ahead, and the cursor goes back.
//!
//! Text is memoised only once it is speculated on for the second time. So a `try` that neither nests nor
//! repeats stores nothing, and no rule is run more than twice at one place.

use super::Cursor;
use super::halt::Reason;
use super::lookahead::GuardUse;
use crate::guards::Guards;
use crate::interpreter::Stop;
use crate::interpreter::reader::Reader;
use crate::interpreter::speculation::Speculator;
use crate::interpreter::thread::Thread;
use crate::interpreter::window::Window;
use crate::lexer::Position;
use crate::limits::Limit;
use crate::memo::{Key, Memo, Open, Start};
use crate::seldom::Seldom;
use alloc::boxed::Box;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::Address;
use llk_grammar_tables::decisions::Guard;

/// The recogniser's function for one alternative, given the depth that is left.
pub type Attempt = fn(&mut Cursor<'_>, &mut Guards<'_>, usize) -> Option<()>;

#[derive(Default)]
pub(super) struct Speculation {
    /// The offset after the furthest one that a finished attempt got to.
    covered_until: usize,
    /// The outermost attempt that is running.
    outermost: Option<Outermost>,
    /// Where the first attempt began that got as far as the breakpoint.
    straddling: Option<usize>,
    store: Seldom<Store>,
}

#[derive(Clone, Copy)]
struct Outermost {
    offset: usize,
    /// How many actions came before it. None runs inside it.
    actions: usize,
}

struct Store {
    /// With where the last token ends.
    memo: Memo<(Position, usize)>,
    open: Vec<Open>,
    /// Takes over for good once an attempt has run out of stack, as `s = try "x" s | "y"` can.
    interpreter: Option<(Window, Speculator)>,
}

impl Speculation {
    #[inline]
    pub fn is_active(&self) -> bool {
        self.outermost.is_some()
    }

    #[inline]
    pub fn actions(&self) -> Option<usize> {
        self.outermost.map(|outermost| outermost.actions)
    }

    #[inline]
    pub fn furthest(&self) -> usize {
        self.covered_until.saturating_sub(1)
    }

    #[inline]
    pub fn note_answer(&mut self, guard: Guard, answer: bool) {
        if let Some(store) = self.store.as_mut().filter(|_| self.outermost.is_some()) {
            store.memo.note_answer(guard, answer);
        }
    }

    fn store(&mut self, outermost: Outermost) -> &mut Store {
        self.store.get_or_insert_with(|| {
            let memo = Memo::new(outermost.offset, outermost.actions);
            Box::new(Store { memo, open: Vec::new(), interpreter: None })
        })
    }
}

impl Cursor<'_> {
    /// Whether the `try` alternative at `address` matches. `recognize` is its generated function. If the
    /// cursor has halted afterwards, the answer means nothing.
    #[inline]
    pub fn attempt(
        &mut self,
        guards: &mut Guards<'_>,
        depth_left: usize,
        address: Address,
        recognize: Attempt,
    ) -> bool {
        self.speculate(guards, depth_left, Some(address), recognize)
    }

    /// With an `address`, the interpreter takes over if the stack runs out.
    #[inline]
    pub(super) fn speculate(
        &mut self,
        guards: &mut Guards<'_>,
        depth_left: usize,
        address: Option<Address>,
        recognize: Attempt,
    ) -> bool {
        if self.halt.is_some() {
            return false;
        }
        if self.speculation.is_active() {
            return self.run_and_go_back(|cursor| recognize(cursor, guards, depth_left));
        }
        let outermost = Outermost { offset: self.position.offset, actions: self.actions };
        let outer = (self.breakpoint, self.is_lenient);
        (self.breakpoint, self.is_lenient) = (usize::MAX, true);
        self.speculation.outermost = Some(outermost);

        let mut matches = false;
        if self.speculation.store.is_none()
            || self.prepare_memo(guards, outermost)
            || address.is_none()
        {
            matches = self.run_and_go_back(|cursor| recognize(cursor, guards, depth_left));
        }
        if let Some(address) = address
            && (self.speculation.store.is_some() || self.halt.is_some())
        {
            matches |= self.interpret_if_needed(guards, depth_left, address, outermost);
        }

        (self.speculation.outermost, self.actions) = (None, outermost.actions);
        (self.breakpoint, self.is_lenient) = outer;
        if let Some(halt) = self.halt.as_mut() {
            (halt.offset, self.breakpoint) = (outermost.offset, 0);
        } else if self.speculation.furthest() >= self.breakpoint {
            self.speculation.straddling.get_or_insert(outermost.offset);
        }
        matches
    }

    #[inline(always)]
    fn run_and_go_back(&mut self, recognize: impl FnOnce(&mut Self) -> Option<()>) -> bool {
        let (saved, open) =
            ((self.position, self.end, self.token, self.after_token), self.open_memos());
        let matches = recognize(self).is_some();
        if self.open_memos() > open {
            self.close_memos(open, None);
        }
        let covered_until = &mut self.speculation.covered_until;
        *covered_until = (*covered_until).max(self.position.offset + 1);
        (self.position, self.end, self.token, self.after_token) = saved;
        matches
    }

    /// False if the interpreter has taken over.
    fn prepare_memo(&mut self, guards: &mut Guards<'_>, outermost: Outermost) -> bool {
        let Some(mut store) = self.speculation.store.take() else { return true };
        let actions = self.environment.actions_run(outermost.actions);
        store.memo.begin(outermost.offset, actions, |guard| self.ask_now(guards, guard));
        self.speculation.store.insert(store).interpreter.is_none()
    }

    /// Whether the attempt falls to the interpreter, and matches there.
    fn interpret_if_needed(
        &mut self,
        guards: &mut Guards<'_>,
        depth_left: usize,
        address: Address,
        outermost: Outermost,
    ) -> bool {
        let may_ask =
            self.guard_use != GuardUse::Halt || !self.environment.lexer.tables.has_stateful_guards;
        let out_of_stack = Reason::Limit(Limit::Stack);
        if self.halt.take_if(|halt| halt.reason == out_of_stack && may_ask).is_some() {
            let interpreter = (Window::new(0, self.position, self.end), Speculator::default());
            self.speculation.store(outermost).interpreter = Some(interpreter);
        }
        let store = self.speculation.store.as_mut();
        let Some((window, speculator)) = store.and_then(|store| store.interpreter.as_mut()) else {
            return false;
        };
        let at = window.seek(self.position, self.end);
        let thread = Thread { at, actions: outermost.actions, ..Thread::new(address, depth_left) };
        let result = speculator.attempt(&mut Reader::new(self.environment, window, guards), thread);
        self.speculation.covered_until = window.furthest_offset() + 1;
        if let Err(Stop::TooDeep(_)) = result {
            self.halt(Reason::Limit(Limit::Depth), outermost.offset);
        }
        result == Ok(true)
    }

    pub(crate) fn has_speculated(&self) -> bool {
        self.speculation.covered_until > 0
    }

    /// Where the first attempt began that got as far as the breakpoint.
    pub(crate) fn straddling_attempt(&self) -> Option<usize> {
        self.speculation.straddling
    }

    /// Begins a rule or a loop that is memoised. The result is for [`Self::remember`].
    #[inline(always)]
    pub fn open_memos(&self) -> usize {
        self.speculation.store.as_ref().map_or(0, |store| store.open.len())
    }

    /// At the start of the rule or loop at `address`: goes to its end and gives true if that is known, and
    /// fails if it is known to fail.
    #[inline(always)]
    pub fn recall(&mut self, address: Address, level: u8, excluded: u8) -> Option<bool> {
        match self.speculation.outermost {
            Some(outermost) if self.position.offset < self.speculation.covered_until => {
                self.look_up(Start { address, level, excluded }, outermost)
            }
            _ => Some(false),
        }
    }

    fn look_up(&mut self, start: Start, outermost: Outermost) -> Option<bool> {
        let (store, key) =
            (self.speculation.store(outermost), Key { start, at: self.position.offset });
        let Some(known) = store.memo.recall(key) else {
            store.open.push(store.memo.open(key));
            return Some(false);
        };
        (self.position, self.end) = known?;
        Some(true)
    }

    /// Ends the rule or loop that began when so many memos were `open`.
    #[inline(always)]
    pub fn remember(&mut self, open: usize) {
        if self.open_memos() > open {
            self.close_memos(open, Some((self.position, self.end)));
        }
    }

    fn close_memos(&mut self, from: usize, end: Option<(Position, usize)>) {
        let Some(store) = self.speculation.store.as_mut() else { return };
        // A halt is no verdict on the input.
        for open in store.open.drain(from..).filter(|_| self.halt.is_none()) {
            store.memo.close(open, end);
        }
    }
}
