//! Drives the interpreter over a whole input, and tells what it finds as [`Event`]s.
//!
//! It runs a few tokens ahead of whoever takes the events, so that it can take back decisions that a
//! mistake had misled. Between mistakes it fast-forwards, so a mistake costs only what lies near it.

pub mod completions;
mod diagnosis;
mod event;
mod fast_forward;
pub mod first_mistake;
mod history;
mod mistakes;
mod progress;
mod recovery;
mod repairs_made;
mod scout;
mod unclosed;

pub(crate) use event::{Catcher, Event, Listener};
pub(crate) use fast_forward::{FastForward, Snapshot, Stretch};
pub use progress::Goal;

use crate::cursor::GuardUse;
use crate::environment::Environment;
use crate::error::cause::Cause;
use crate::guards::Guards;
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::Thread;
use crate::interpreter::window::Window;
use crate::lexer::Position;
use crate::recognizer::Grammar;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::cell::RefCell;
use history::{OPENER_LOOKBACK, REPAIR_LOOKBACK};
use llk_grammar_tables::bytecode::Address;
use mistakes::Mistakes;
use progress::Progress;
use scout::Scout;

pub(crate) struct Driver<'a> {
    environment: &'a Environment<'a>,
    window: Window,
    progress: Progress<'a>,
    /// A stretch to fast-forward over, once the events before it have been taken.
    stretch: Option<Stretch>,
    /// The [`Snapshot::earlier`] of the last place that it jumped to.
    earlier: Position,
    pub listener: Option<&'a RefCell<dyn Listener>>,
}

impl<'a> Driver<'a> {
    /// A driver that goes on after a mistake. Only crates that call this compile recovery.
    #[inline]
    pub(crate) fn new(
        grammar: &'static Grammar,
        environment: &'a Environment<'a>,
        entry: Address,
        goal: Goal,
    ) -> Self {
        // A guard must see what the actions before it did, and they run behind the driver.
        let guard_use = if environment.runs_actions { GuardUse::Halt } else { GuardUse::Ask };
        let mut driver = Self::without_recovery(grammar, environment, entry, goal, guard_use);
        driver.progress.scout.stops_before_end = goal == Goal::Complete;
        if goal.recovers() {
            driver.progress.recover = Progress::recover;
        }
        driver
    }

    pub(crate) fn without_recovery(
        grammar: &'static Grammar,
        environment: &'a Environment<'a>,
        entry: Address,
        goal: Goal,
        guard_use: GuardUse,
    ) -> Self {
        let thread = Thread::new(entry, environment.limits.max_depth);
        let reach = if goal.recovers() { OPENER_LOOKBACK } else { REPAIR_LOOKBACK };
        let progress =
            Progress::new(thread, goal, Scout::new(grammar, environment, guard_use, reach));
        Self {
            environment,
            window: Window::new(0, environment.lexer.beginning(), 0),
            progress,
            stretch: None,
            earlier: environment.lexer.beginning(),
            listener: None,
        }
    }

    /// Where it stands.
    pub(crate) fn snapshot(&mut self, guards: &mut Guards<'_>) -> Snapshot {
        self.progress.snapshot(&mut Reader::new(self.environment, &mut self.window, guards))
    }

    /// The next event, which may stand for a long stretch.
    #[inline]
    pub(crate) fn next(&mut self, guards: &mut Guards<'_>) -> Event {
        self.deliver(guards, true)
    }

    /// The next event, which is never [`Event::FastForward`].
    #[inline]
    pub(crate) fn next_in_detail(&mut self, guards: &mut Guards<'_>) -> Event {
        self.deliver(guards, false)
    }

    #[inline]
    fn deliver(&mut self, guards: &mut Guards<'_>, may_fast_forward: bool) -> Event {
        let event = self
            .progress
            .history
            .deliver()
            .unwrap_or_else(|| self.advance(guards, may_fast_forward));
        if let Some(listener) = self.listener {
            listener.borrow_mut().hear(self.environment, guards, &event);
        }
        event
    }

    /// Runs until some event is final.
    fn advance(&mut self, guards: &mut Guards<'_>, may_fast_forward: bool) -> Event {
        loop {
            if let Some(stretch) = self.stretch.take() {
                if may_fast_forward {
                    match &stretch.to {
                        Some(to) => self.go_to(to.clone()),
                        None => self.progress.finish(),
                    }
                    return Event::FastForward(Box::new(stretch));
                }
                self.progress.scout.shorten_range();
            }
            if self.progress.is_finished {
                return Event::End;
            }
            // One token more than the checkpoints need, for recovery from a failed action.
            self.window.forget_before(self.progress.history.oldest_token().saturating_sub(1));
            let reader = &mut Reader::new(self.environment, &mut self.window, guards);
            if self.progress.take_turn_to_scout(reader) && may_fast_forward {
                let from = self.progress.snapshot(reader);
                self.stretch = self.progress.scout.next_stretch(reader.guards, from);
            }
            if self.stretch.is_some() {
                self.progress.history.release_all();
            } else {
                self.progress.advance(reader);
            }
            if let Some(event) = self.progress.history.deliver() {
                return event;
            }
        }
    }

    fn go_to(&mut self, Snapshot { thread, position, end, earlier }: Snapshot) {
        self.earlier = earlier;
        self.window.restart(thread.at, position, end);
        self.progress.restart(thread);
    }

    /// Goes on `from` there to shortly before `offset`, where generated code has stopped.
    pub(crate) fn approach(&mut self, guards: &mut Guards<'_>, from: Snapshot, offset: usize) {
        let near = self.progress.scout.stop_before(guards, &from, offset);
        if let Some(listener) = self.listener {
            listener.borrow_mut().cut_short(near.as_ref());
        }
        self.go_to(near.unwrap_or(from));
    }

    /// The catches that it is inside, the outermost first.
    #[inline]
    pub(crate) fn catchers(&self) -> Vec<Catcher> {
        let code = self.environment.lexer.tables.code;
        let frames =
            self.progress.thread.frames_by_shortcut().inspect(|_| self.environment.count_steps(1));
        let mut catchers: Vec<_> =
            frames.filter_map(|frame| Catcher::of(code.op(frame.origin))).collect();
        catchers.reverse();
        catchers
    }

    #[inline]
    pub(crate) fn goal(&self) -> Goal {
        self.progress.goal
    }

    /// Notes that the action at which `thread` stood has failed.
    pub(crate) fn action_failed(&mut self, cause: Cause, thread: &Thread) {
        self.progress.mistakes.action_failed(cause, thread.matched, thread.actions);
        self.progress.scout.shorten_range();
        self.put_off_fast_forward();
    }

    /// Makes sure that the next few tokens get their events.
    pub(crate) fn put_off_fast_forward(&mut self) {
        if self.stretch.take().is_some() {
            self.progress.scout.shorten_range();
        }
        self.progress.put_off_scouting();
    }

    /// Goes on from a failed action by an enclosing `error` alternative, if there is one.
    #[inline]
    pub(crate) fn recover_from_action(&mut self, guards: &mut Guards<'_>, thread: &Thread) -> bool {
        self.window.reach_back(&self.environment.lexer, thread.at, self.earlier);
        self.progress
            .catch_action(&mut Reader::new(self.environment, &mut self.window, guards), thread)
    }

    #[inline]
    pub(crate) fn mistakes(&mut self) -> &mut Mistakes {
        &mut self.progress.mistakes
    }

    #[inline]
    pub(crate) fn into_causes(self) -> Vec<Cause> {
        self.progress.mistakes.into_unmuted(&self.environment.lexer)
    }
}
