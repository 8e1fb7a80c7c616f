//! `try` in generated code: the recogniser runs ahead, and the cursor goes back.
//!
//! Text is memoised only once speculating on it has become costly, and then only when it is speculated on again. So
//! most grammars store nothing, and none takes more than linear time.

use super::Cursor;
use super::halt::Reason;
use super::lookahead::GuardUse;
use crate::common::guards::Guards;
use crate::common::limits::Limit;
use crate::common::memo::{Effort, Memo, MemoKey, Open, Start};
use crate::interpreter::Stop;
use crate::interpreter::reader::{Reader, Strategies};
use crate::interpreter::speculator::Speculator;
use crate::interpreter::thread::Thread;
use crate::interpreter::window::Window;
use crate::lexer::Position;
use alloc::boxed::Box;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::Address;
use llk_grammar_tables::decisions::Guard;

/// The recogniser's function for one alternative, given the depth that is left.
pub type AlternativeFn = fn(&mut Cursor<'_>, &mut Guards<'_>, usize) -> Option<()>;

#[derive(Default)]
pub(super) struct Speculation {
    effort: Effort,
    /// Rules and loops that begin before this offset are memoised. It is 0 outside an attempt.
    memoised_until: usize,
    /// How many memoised rules and loops have not ended. It is the length of [`Store::open`], which generated code
    /// would otherwise have to look up at every rule.
    open_count: usize,
    /// How many attempts are running.
    nesting: usize,
    /// The offset that the latest attempt got to.
    pub latest_end: usize,
    /// The outermost attempt that is running.
    outermost: Option<Outermost>,
    store: Option<Box<Store>>,
}

#[derive(Clone, Copy)]
struct Outermost {
    offset: usize,
    /// How many actions came before the attempt. No action runs inside it.
    actions: usize,
}

struct Store {
    /// For each rule or loop that has been tried, the position after it, and the offset at which its last token ends.
    memo: Memo<(Position, usize)>,
    open: Vec<Open>,
    /// Takes over for good once an attempt has run out of stack, as `s = try "x" s | "y"` can.
    interpreter: Option<Takeover>,
}

/// What the interpreter keeps between the attempts that it has taken over.
struct Takeover {
    window: Window,
    memo: Memo<usize>,
    effort: Effort,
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
        self.effort.covered_until.saturating_sub(1)
    }

    #[inline]
    pub fn note_answer(&mut self, guard: Guard, answer: bool) {
        if self.is_active()
            && let Some(store) = &mut self.store
        {
            store.memo.note_answer(guard, answer);
        }
    }

    #[inline]
    fn memoise_if_costly(&mut self) {
        if self.effort.is_costly {
            self.memoised_until = self.effort.covered_until;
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
        address: u32,
        recognize: AlternativeFn,
    ) -> bool {
        self.speculate(guards, depth_left, Some(Address::new(address)), recognize)
    }

    /// Whether `recognize` matches from the next token on. The cursor stays where it is. If the alternative's `address`
    /// is given, the interpreter takes over when the stack runs out.
    #[inline]
    pub(super) fn speculate(
        &mut self,
        guards: &mut Guards<'_>,
        depth_left: usize,
        address: Option<Address>,
        recognize: AlternativeFn,
    ) -> bool {
        if self.halt.is_some() {
            return false;
        }
        if self.speculation.is_active() {
            // The trial of a loop's next round holds all later rounds, so trials nest without any rule calling itself.
            return self.may_call()
                && self.run_and_go_back(|cursor| recognize(cursor, guards, depth_left));
        }
        let outermost = Outermost { offset: self.position.offset, actions: self.actions };
        // An attempt passes any breakpoint, and does not care what comes after its alternative.
        let breakpoint = core::mem::replace(&mut self.breakpoint, usize::MAX);
        let is_lenient = core::mem::replace(&mut self.is_lenient, true);
        let look = self.look;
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

        self.speculation.outermost = None;
        self.speculation.memoised_until = 0;
        self.actions = outermost.actions;
        let until = self.look.until.max(self.speculation.furthest());
        self.breakpoint = breakpoint;
        self.is_lenient = is_lenient;
        self.look = look;
        self.note_look(outermost.offset, until);
        if let Some(halt) = self.halt.as_mut() {
            halt.offset = outermost.offset;
            self.breakpoint = 0;
        }
        matches
    }

    #[inline(always)]
    fn run_and_go_back(&mut self, recognize: impl FnOnce(&mut Self) -> Option<()>) -> bool {
        let calls = self.callers.len();
        let saved = self.save();
        let open = self.open_memos();
        self.speculation.effort.begin(self.position.offset, self.speculation.nesting);
        self.speculation.memoise_if_costly();
        self.speculation.nesting += 1;
        let matches = recognize(self).is_some();
        self.speculation.nesting -= 1;
        if self.open_memos() > open {
            self.close_memos(open, None);
        }
        self.speculation.latest_end = self.position.offset;
        self.speculation.effort.end(saved.position.offset, self.position.offset);
        self.speculation.memoise_if_costly();
        // A function that fails does not say that it has returned.
        self.callers.truncate(calls);
        self.restore(saved);
        matches
    }

    /// Prepares the memo for a new outermost attempt. False if the interpreter has taken over, and the recogniser must
    /// not run.
    #[cold]
    fn prepare_memo(&mut self, guards: &mut Guards<'_>, outermost: Outermost) -> bool {
        let Some(mut store) = self.speculation.store.take() else { return true };
        let actions = self.environment.actions_run(outermost.actions);
        store.memo.begin(outermost.offset, actions, |guard| self.ask_now(guards, guard));
        self.speculation.store.insert(store).interpreter.is_none()
    }

    /// Runs the attempt in the interpreter, if the recogniser has run out of stack now or earlier. True if it matches
    /// there.
    #[cold]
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
            self.speculation.store(outermost).interpreter = Some(Takeover {
                window: Window::new(0, self.position, self.end),
                memo: Memo::new(0, 0),
                effort: Effort::default(),
            });
        }
        let store = self.speculation.store.as_mut();
        let Some(takeover) = store.and_then(|store| store.interpreter.as_mut()) else {
            return false;
        };
        let Takeover { window, memo, effort } = takeover;
        let at = window.seek(self.position, self.end);
        let thread = Thread { at, actions: outermost.actions, ..Thread::new(address, depth_left) };
        let reader = &mut Reader::new(self.environment, &Strategies::TRY, window, guards);
        let result =
            Speculator::with_memo(memo, effort, |speculator| reader.attempt(speculator, thread));
        self.speculation.effort.covered_until = window.furthest_offset() + 1;
        if let Err(Stop::PastLimit(Limit::Depth, _)) = result {
            self.halt(Reason::Limit(Limit::Depth), outermost.offset);
        }
        result == Ok(true)
    }

    /// How many memoised rules and loops are open. A rule asks at its start, and passes the answer to
    /// [`Self::remember`].
    #[inline(always)]
    pub fn open_memos(&self) -> usize {
        self.speculation.open_count
    }

    /// Looks up the rule or loop at `address`, which begins here. If its end is known, the cursor goes there, and the
    /// result is `Some(true)`. It is `None` if the rule is known to fail, and `Some(false)` if the rule must be run.
    #[inline(always)]
    pub fn recall(&mut self, address: u32, level: u8, excluded: u8) -> Option<bool> {
        if self.position.offset >= self.speculation.memoised_until {
            return Some(false);
        }
        self.look_up(Start { address: Address::new(address), level, excluded })
    }

    #[inline(never)]
    fn look_up(&mut self, start: Start) -> Option<bool> {
        let Some(outermost) = self.speculation.outermost else { return Some(false) };
        // An offset stands for one token, so nothing is kept for the empty ones that share it.
        if !self.is_in_line() {
            return Some(false);
        }
        let key = MemoKey { start, at: self.position.offset };
        let store = self.speculation.store(outermost);
        let Some(known) = store.memo.recall(key) else {
            store.open.push(store.memo.open(key));
            self.speculation.open_count += 1;
            return Some(false);
        };
        let (position, end) = known?;
        self.seek(position);
        self.end = end;
        Some(true)
    }

    /// Ends the rule or loop that began when so many memos were `open`.
    #[inline(always)]
    pub fn remember(&mut self, open: usize) {
        if self.open_memos() > open {
            self.close_memos(open, Some((self.position, self.end)));
        }
    }

    #[inline(never)]
    fn close_memos(&mut self, from: usize, end: Option<(Position, usize)>) {
        self.speculation.open_count = from;
        let Some(store) = self.speculation.store.as_mut() else { return };
        if self.halt.is_some() {
            // A halt is no verdict on the input, so nothing is memoised.
            store.open.truncate(from);
        }
        for open in store.open.drain(from..) {
            store.memo.close(open, end);
        }
    }
}
