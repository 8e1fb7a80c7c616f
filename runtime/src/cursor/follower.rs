//! Turns the machine's events into answers for generated code, and says how far that code must
//! unwind when something breaks. Like recovery, a debug build compiles it only where it is called.

use crate::error::wording::Cause;
use crate::lexer::{Flaw, Token};
use crate::machine::{Catcher, Event, Goal, Host, Machine, Thread};
use crate::tables::END;
use alloc::vec::Vec;

pub(super) struct Follower {
    machine: Machine,
    /// The stretches that the generated code is inside, outermost first.
    open: Vec<Catcher>,
    /// How many of those it must still leave. More than there are, if the value is lost.
    unwinding: usize,
    /// The machine at the `=>?` action that is running.
    check: Option<Thread>,
    stopped: bool,
    pub start: usize,
    pub end: usize,
}

impl Follower {
    #[cfg_attr(debug_assertions, inline)]
    pub(super) fn new(machine: Machine) -> Self {
        Self {
            machine,
            open: Vec::new(),
            unwinding: 0,
            check: None,
            stopped: false,
            start: 0,
            end: 0,
        }
    }

    /// Keeps track of the position and of the open stretches.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pull(&mut self, host: &mut Host<'_>) -> Event {
        let event = self.machine.next(host);
        match event {
            Event::Took(token, next) => {
                if token.flaw != Flaw::Inserted && token.kind != END {
                    self.end = token.span.end;
                }
                self.start = next;
            }
            Event::Moved(next) => self.start = next,
            Event::Enter(catcher) => self.open.push(catcher),
            Event::Leave => drop(self.open.pop()),
            Event::Abort { levels, skipped } => {
                self.open.truncate(self.open.len() - levels);
                self.end = skipped.map_or(self.end, |skipped| skipped.end);
            }
            _ => {}
        }
        event
    }

    /// The next event that generated code asks for, or `None` if it must unwind.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fetch(&mut self, host: &mut Host<'_>) -> Option<Event> {
        loop {
            match self.pull(host) {
                Event::Abort { levels, .. } => self.unwinding = levels,
                Event::End => self.unwinding = usize::MAX,
                Event::Spoil { vital } if vital || self.open.contains(&Catcher::Repetition) => {
                    self.drop_element(host)
                }
                event
                @ (Event::Chose(_) | Event::Took(..) | Event::Check(_) | Event::Collected) => {
                    return Some(event);
                }
                _ => continue,
            }
            return None;
        }
    }

    /// Passes over the rest of the innermost element of a repetition.
    #[cfg_attr(debug_assertions, inline)]
    pub(super) fn drop_element(&mut self, host: &mut Host<'_>) {
        self.unwinding = usize::MAX;
        let inside = self.open.len();
        let Some(element) = self.open.iter().rposition(|&catcher| catcher == Catcher::Repetition)
        else {
            return;
        };
        while self.open.len() > element {
            if matches!(self.pull(host), Event::End) {
                return;
            }
        }
        self.unwinding = inside - self.open.len();
    }

    #[cfg_attr(debug_assertions, inline)]
    pub(super) fn begin(&mut self, host: &mut Host<'_>) {
        self.pull(host);
    }

    #[cfg_attr(debug_assertions, inline)]
    pub(super) fn choice(&mut self, host: &mut Host<'_>) -> Option<u32> {
        if let Event::Chose(alternative) = self.fetch(host)? { Some(alternative) } else { None }
    }

    #[cfg_attr(debug_assertions, inline)]
    pub(super) fn token(&mut self, host: &mut Host<'_>) -> Option<Token> {
        if let Event::Took(token, _) = self.fetch(host)? { Some(token) } else { None }
    }

    /// Waits for a `=>?` action or the end of a `+` list.
    #[cfg_attr(debug_assertions, inline)]
    pub(super) fn arrive(&mut self, host: &mut Host<'_>) -> Option<()> {
        if let Event::Check(thread) = self.fetch(host)? {
            self.check = Some(*thread);
        }
        Some(())
    }

    #[cfg_attr(debug_assertions, inline)]
    pub(super) fn action_failed(&mut self, host: &mut Host<'_>, cause: Cause) {
        let Some(thread) = self.check.take() else { return };
        self.machine.mistakes().action_failed(cause, thread.matched, thread.checks);
        if self.machine.goal() == Goal::Prefix {
            (self.stopped, self.unwinding) = (true, usize::MAX);
        } else if self.open.contains(&Catcher::ErrorAlternative)
            && self.machine.recover_from_action(host, &thread)
        {
            self.fetch(host);
        } else {
            self.drop_element(host);
        }
    }

    /// Whether the stretch that the generated code has unwound to is the one to go on from.
    #[cfg_attr(debug_assertions, inline)]
    pub(super) fn catches(&mut self) -> bool {
        self.unwinding = self.unwinding.wrapping_sub(1);
        self.unwinding == 0
    }

    #[cfg_attr(debug_assertions, inline)]
    pub(super) fn stop(&mut self, cause: Cause) {
        self.machine.mistakes().end_with(cause);
        (self.stopped, self.unwinding) = (true, usize::MAX);
    }

    /// Lets the machine find the remaining mistakes, and returns them all.
    #[cfg_attr(debug_assertions, inline)]
    pub(super) fn finish(mut self, host: &mut Host<'_>) -> Vec<Cause> {
        while !self.stopped && !matches!(self.machine.next(host), Event::End) {}
        self.machine.into_causes()
    }
}
