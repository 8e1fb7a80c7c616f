//! Turns the driver's events into steps for generated code, and says how far that code must unwind when
//! something breaks. It is all `inline`, so that only the crates that call it compile it.

use crate::cursor::Cursor;
use crate::driver::{Catcher, Driver, Event, Goal, Snapshot};
use crate::error::cause::Cause;
use crate::guards::Guards;
use crate::interpreter::thread::Thread;
use crate::lexer::{Flaw, Token};
use alloc::vec::Vec;
use llk_grammar_tables::tokens::END;

/// What generated code is to do next.
pub(super) enum Step {
    Token(Token),
    Choice(u32),
    /// Go on: the driver has got to the same `=>?` action, or the same end of a list.
    Arrival,
    /// Go on by itself, up to [`Replay::resumes_at`].
    Alone,
    /// Fail, until [`Replay::catches`].
    Unwind,
}

pub(super) struct Replay<'a> {
    driver: Driver<'a>,
    /// The catches that the generated code is inside, outermost first.
    open: Vec<Catcher>,
    /// How many of those it must still leave. More than there are, if the value is lost.
    unwinding: usize,
    /// The driver's thread at the `=>?` action that is running.
    check: Option<Thread>,
    /// If the generated code is on its own, where that began and the offset at which it ends.
    alone: Option<(Snapshot, usize)>,
    is_stopped: bool,
}

impl<'a> Replay<'a> {
    #[inline]
    pub fn new(driver: Driver<'a>) -> Self {
        Self { driver, open: Vec::new(), unwinding: 0, check: None, alone: None, is_stopped: false }
    }

    /// The offset from which on generated code must ask for its steps.
    #[inline]
    pub fn resumes_at(&self) -> usize {
        self.alone.as_ref().map_or(0, |&(_, end)| end)
    }

    /// Keeps the cursor and the open catches up to date.
    #[inline]
    fn apply(&mut self, cursor: &mut Cursor<'_>, event: &Event) {
        match *event {
            Event::Took(token, next) => {
                if token.flaw != Flaw::Inserted && token.kind != END {
                    cursor.end = token.span.end;
                }
                cursor.seek(next);
            }
            Event::Moved(next) => cursor.seek(next),
            Event::BeginCatch(catcher) => self.open.push(catcher),
            Event::EndCatch => drop(self.open.pop()),
            Event::Abort { levels, skipped } => {
                self.open.truncate(self.open.len() - levels);
                cursor.end = skipped.map_or(cursor.end, |skipped| skipped.end);
            }
            _ => {}
        }
    }

    #[inline]
    pub fn next_step(&mut self, cursor: &mut Cursor<'a>, guards: &mut Guards<'_>) -> Step {
        self.alone = None;
        loop {
            let event = self.driver.next(guards);
            self.apply(cursor, &event);
            match event {
                Event::Took(token, _) => return Step::Token(token),
                Event::Chose(alternative) => return Step::Choice(alternative),
                Event::FallibleAction(thread) => {
                    self.check = Some(*thread);
                    return Step::Arrival;
                }
                Event::ListEnd => return Step::Arrival,
                Event::FastForward(stretch) => {
                    cursor.actions = stretch.from.thread.actions;
                    let end = stretch.to.map_or(usize::MAX, |to| to.position.offset);
                    (self.alone, self.open) = (Some((stretch.from, end)), self.driver.catchers());
                    return Step::Alone;
                }
                Event::Abort { levels, .. } => self.unwinding = levels,
                Event::End => self.unwinding = usize::MAX,
                Event::Guessed { has_text }
                    if !has_text || self.open.contains(&Catcher::Repetition) =>
                {
                    self.drop_element(cursor, guards);
                }
                _ => continue,
            }
            return Step::Unwind;
        }
    }

    /// Passes over the rest of the innermost element of a repetition.
    #[inline]
    pub fn drop_element(&mut self, cursor: &mut Cursor<'a>, guards: &mut Guards<'_>) {
        self.unwinding = usize::MAX;
        let inside = self.open.len();
        let Some(element) = self.open.iter().rposition(|&catcher| catcher == Catcher::Repetition)
        else {
            return;
        };
        while self.open.len() > element {
            match self.driver.next_in_detail(guards) {
                Event::End => return,
                event => self.apply(cursor, &event),
            }
        }
        self.unwinding = inside - self.open.len();
        // If that has left a `+` list empty, its end must be seen in detail too.
        self.driver.put_off_fast_forward();
    }

    /// Brings the driver to the action that generated code has got to on its own, `from` there.
    #[inline]
    fn catch_up(
        &mut self,
        cursor: &mut Cursor<'a>,
        guards: &mut Guards<'_>,
        from: Snapshot,
    ) -> Option<Thread> {
        self.driver.approach(guards, from, cursor.offset());
        self.open = self.driver.catchers();
        loop {
            match self.driver.next_in_detail(guards) {
                Event::FallibleAction(thread) if thread.actions == cursor.actions => {
                    return Some(*thread);
                }
                Event::End => return None,
                event => self.apply(cursor, &event),
            }
        }
    }

    #[inline]
    pub fn action_failed(
        &mut self,
        cursor: &mut Cursor<'a>,
        guards: &mut Guards<'_>,
        cause: Cause,
    ) {
        if let Some((from, _)) = self.alone.take() {
            self.check = self.catch_up(cursor, guards, from);
        }
        let Some(thread) = self.check.take() else {
            self.driver.mistakes().end_with(cause);
            return self.stop();
        };
        self.driver.action_failed(cause, &thread);
        if self.driver.goal() == Goal::Prefix {
            self.stop();
        } else if self.open.contains(&Catcher::ErrorAlternative)
            && self.driver.recover_from_action(guards, &thread)
        {
            self.next_step(cursor, guards);
        } else {
            self.drop_element(cursor, guards);
        }
    }

    /// Whether the catch that the generated code has unwound to is the one to go on from.
    #[inline]
    pub fn catches(&mut self) -> bool {
        self.unwinding = self.unwinding.wrapping_sub(1);
        self.unwinding == 0
    }

    #[inline]
    fn stop(&mut self) {
        (self.is_stopped, self.unwinding) = (true, usize::MAX);
    }

    /// Lets the driver find the remaining mistakes, unless the generated code ran into a limit.
    #[inline]
    pub fn finish(&mut self, guards: &mut Guards<'_>, failure: Option<Cause>) {
        if let Some(cause) = failure {
            return self.driver.mistakes().end_with(cause);
        }
        while !self.is_stopped && !matches!(self.driver.next(guards), Event::End) {}
    }

    #[inline]
    pub fn into_causes(self) -> Vec<Cause> {
        self.driver.into_causes()
    }
}
