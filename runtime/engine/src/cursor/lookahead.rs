//! What decisions need beyond the next token: later tokens, and guards.

use super::halt::Reason;
use super::{Cursor, Take};
use crate::common::guards::{Guards, Question};
use llk_grammar_tables::decisions::Guard;
use llk_grammar_tables::tokens::END;

/// What a decision gives if no alternative fits.
pub const NO_CHOICE: u32 = u32::MAX;

/// What to do about stateful guards.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum GuardUse {
    /// They are asked.
    Ask,
    /// They are asked, and [`Cursor::poll`] also asks those that only an error message may need.
    AskAndPoll,
    /// The recogniser halts at one. The actions before it have not run yet, so its answer could be wrong.
    Halt,
}

/// The decision that has looked furthest beyond its own token, by lookahead, by a `try` or at a fork.
#[derive(Clone, Copy, Default)]
pub(crate) struct Look {
    /// The offset of the token at which the decision was made.
    pub from: usize,
    /// The offset of the last token that the decision saw.
    pub until: usize,
}

impl Look {
    /// The latest offset from which a parse sees every decision about the token at `offset`. That is where this
    /// decision was made if it saw the token, and otherwise `offset` itself.
    pub fn before(self, offset: usize) -> usize {
        if self.until >= offset { self.from.min(offset) } else { offset }
    }
}

impl Cursor<'_> {
    /// Notes that the decision at the offset `from` has seen the token at `until`.
    #[inline]
    pub(crate) fn note_look(&mut self, from: usize, until: usize) {
        let until = until.min(self.sought);
        if until > self.look.until {
            self.look = Look { from, until };
        }
    }

    /// Calls `look` with the cursor `distance` tokens further on, and then goes back. `pass` moves past one token.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn peek<T>(&mut self, distance: usize, pass: Take, look: impl FnOnce(&mut Self) -> T) -> T {
        let saved = self.save();
        for _ in 0..distance {
            pass(self);
        }
        let found = look(self);
        self.note_look(saved.position.offset, self.position.offset);
        self.restore(saved);
        found
    }

    /// Whether a token that fits no alternative ends what may end here.
    #[inline(always)]
    pub fn is_lenient(&self) -> bool {
        self.is_lenient
    }

    /// Whether a decision or a `try` has looked past the next token.
    pub(crate) fn has_looked_further(&self) -> bool {
        self.look.until > self.position.offset
    }

    /// Whether the parse so far might have gone another way if the input ended before the next token. An earlier decision
    /// that saw that token may have ruled out a way for it: a second parse under `#[general]`, or one that a guard prefers.
    pub(crate) fn may_depend_on_next_token(&self) -> bool {
        let Look { from, until } = self.look;
        let (offset, tables) = (self.position.offset, self.environment.lexer.tables);
        let was_seen_early = until == offset && from < offset && offset < self.bytes.len();
        self.has_looked_further() || was_seen_early && (tables.has_forks || tables.lookahead > 1)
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
        if self.guard_use == GuardUse::AskAndPoll {
            self.ask_now(guards, guard);
        }
    }

    #[inline]
    pub(super) fn ask_now(&mut self, guards: &mut Guards<'_>, guard: Guard) -> bool {
        let lexer = &self.environment.lexer;
        let mut first = self.next_token();
        let mut after_first = self.after_token;
        let mut end = self.end;
        for _ in 0..guard.distance {
            end = first.span.end;
            first = lexer.read_significant(&mut after_first);
        }
        // A guard mostly asks for tokens in order, so the lexer goes on from the one that it asked for last.
        let mut index = 0;
        let mut token = first;
        let mut position = after_first;
        let span_of = &mut |wanted| {
            if wanted < index {
                index = 0;
                token = first;
                position = after_first;
            }
            while index < wanted && token.kind != END {
                index += 1;
                token = lexer.read_significant(&mut position);
            }
            token.span
        };
        let first_gap = lexer.gap(end, first.span.start);
        let actions = self.speculation.actions().unwrap_or(self.actions);
        let offset = first.position.offset;
        guards(Question {
            guard,
            offset,
            actions,
            first_gap,
            origin: lexer.origin,
            span_of,
            supposed_text: None,
        })
    }
}
