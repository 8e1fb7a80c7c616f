//! What decisions need beyond the next token: later tokens, and guards.

use super::halt::Reason;
use super::{Cursor, Take};
use crate::guards::{Guards, Question};
use llk_grammar_tables::decisions::Guard;
use llk_grammar_tables::tokens::END;

/// What a decision gives if no alternative fits.
pub const NO_CHOICE: u32 = u32::MAX;

/// What to do about stateful guards.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum GuardUse {
    Ask,
    /// As `Ask`, and also see [`Cursor::poll`].
    AskAndPoll,
    /// The actions before them have not run yet, so they cannot be asked.
    Halt,
}

impl Cursor<'_> {
    /// What `look` says of the token `distance` after the next. `pass` moves past one token.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn peek<T>(&mut self, distance: usize, pass: Take, look: impl FnOnce(&mut Self) -> T) -> T {
        let saved = (self.position, self.end, self.token, self.after_token);
        for _ in 0..distance {
            pass(self);
        }
        let found = look(self);
        self.peeked = self.peeked.max(self.position.offset);
        (self.position, self.end, self.token, self.after_token) = saved;
        found
    }

    /// Whether a token that fits no alternative ends what may end here.
    #[inline(always)]
    pub fn is_lenient(&self) -> bool {
        self.is_lenient
    }

    /// Whether a decision or a `try` has looked past the next token.
    pub(crate) fn has_looked_further(&self) -> bool {
        self.peeked.max(self.speculation.furthest()) > self.position.offset
    }

    /// Asks a guard.
    #[inline]
    pub fn ask(&mut self, guards: &mut Guards<'_>, guard: Guard) -> bool {
        if guard.is_stateful && self.guard_use == GuardUse::Halt {
            self.halt(Reason::Guard, self.position.offset);
            return false;
        }
        let answer = self.ask_now(guards, guard);
        self.speculation.note_answer(guard, answer);
        answer
    }

    /// Asks a guard that the next token does not lead to, only so that its answer is on record.
    ///
    /// In `(if { *open } "c")? close "end"` with neither `c` nor `end` next, the action in `close` runs
    /// before the parse fails. Whether `c` could have stood there depends on what `open` was before that.
    pub fn poll(&mut self, guards: &mut Guards<'_>, guard: Guard) {
        if self.guard_use == GuardUse::AskAndPoll && !self.speculation.is_active() {
            self.ask_now(guards, guard);
        }
    }

    #[inline]
    pub(super) fn ask_now(&mut self, guards: &mut Guards<'_>, guard: Guard) -> bool {
        let (mut token, mut position) = (self.next_token(), self.after_token);
        let mut end = self.end;
        for _ in 0..guard.distance {
            end = token.span.end;
            token = self.environment.lexer.read_significant(&mut position);
        }
        let (first, first_gap) =
            ((0, token, position), self.environment.lexer.gap(end, token.span.start));
        let (mut index, mut token, mut position) = first;
        let span_of = &mut |wanted| {
            if wanted < index {
                (index, token, position) = first;
            }
            while index < wanted && token.kind != END {
                (index, token) =
                    (index + 1, self.environment.lexer.read_significant(&mut position));
            }
            token.span
        };
        let actions = self.speculation.actions().unwrap_or(self.actions);
        guards(Question { guard, offset: first.1.position.offset, actions, first_gap, span_of })
    }
}
