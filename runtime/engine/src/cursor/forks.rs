//! `#[general]` in generated code.
//!
//! Mostly all ways but one fail within their own alternative, or at the token after it. The recogniser
//! finds that out as it does for `try`. Only otherwise does the choice depend on the callers, and is explored.

use super::halt::Reason;
use super::speculation::Attempt;
use super::{Cursor, NO_CHOICE};
use crate::error::cause::Cause;
use crate::guards::Guards;
use crate::interpreter::general::{Picks, Script};
use crate::interpreter::reader::Reader;
use crate::interpreter::speculation::Speculator;
use crate::interpreter::thread::Thread;
use crate::interpreter::window::Window;
use alloc::boxed::Box;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::Address;

/// What a cursor needs in order to explore. It has this only if it began at the entry point.
pub(super) struct Forks {
    /// The calls that may lead to a fork and have not returned, each with its caller's operator level.
    callers: Vec<(Address, u8)>,
    script: Script,
    /// Before this offset the recogniser would only get to the same open question again.
    undecided_until: usize,
}

/// Where a fork is.
#[derive(Clone, Copy)]
pub struct Fork {
    /// That of its decision.
    pub address: Address,
    /// How many levels of nesting are left.
    pub depth: usize,
    /// The loosest operator level that may be taken.
    pub level: u8,
    /// The level of a `nonassoc` operator that may not come next, or 0.
    pub excluded: u8,
}

impl Cursor<'_> {
    /// Lets a new cursor explore. With `picks`, it follows that parse of an ambiguous input.
    #[inline(always)]
    pub(crate) fn begin_at(&mut self, entry: Address, picks: Option<Picks>) {
        if self.environment.lexer.tables.has_forks {
            let script = Script::following(picks);
            *self.forks = Some(Box::new(Forks {
                callers: alloc::vec![(entry + 1, 0)],
                script,
                undecided_until: 0,
            }));
        }
    }

    #[inline(always)]
    pub(crate) fn may_explore(&self) -> bool {
        self.forks.is_some()
    }

    pub(crate) fn take_picks(&mut self) -> Picks {
        self.forks.as_mut().and_then(|forks| forks.script.picks.take()).unwrap_or_default()
    }

    /// The ambiguity at which it has stopped, if it has.
    pub(crate) fn ambiguity(&self) -> Option<Cause> {
        match self.forks.as_ref()?.script.ambiguity.as_ref()? {
            Cause::Ambiguous(span, readings) => Some(Cause::Ambiguous(*span, readings.clone())),
            _ => None,
        }
    }

    /// Notes the call at `address`, in a function with this operator level.
    #[inline]
    pub fn enter(&mut self, address: Address, level: u8) {
        if let Some(forks) = self.forks.as_mut().filter(|_| !self.speculation.is_active()) {
            forks.callers.push((address, level));
        }
    }

    /// That call has returned.
    #[inline]
    pub fn leave(&mut self) {
        if let Some(forks) = self.forks.as_mut().filter(|_| !self.speculation.is_active()) {
            forks.callers.pop();
        }
    }

    /// The alternative to take. Each of `rounds` has a test for each way, and is stricter than the one before.
    /// The last tells whether it matches and the next token can follow it. There are none if that cannot be asked.
    #[inline]
    pub fn fork(
        &mut self,
        guards: &mut Guards<'_>,
        fork: Fork,
        rounds: &[&[(u32, Attempt)]],
    ) -> u32 {
        let (offset, is_nested) = (self.position.offset, self.speculation.is_active());
        let mut may_attempt = is_nested || !self.is_lenient;
        if let Some(forks) = self.forks.as_mut().filter(|_| !is_nested) {
            if let Some(alternative) = forks.script.next(offset, fork.address) {
                return alternative;
            }
            may_attempt &= offset >= forks.undecided_until;
        }
        let (breakpoint, had_halted) = (self.breakpoint, self.halt.is_some());
        let mut rounds = rounds.iter().filter(|_| may_attempt);
        if let Some(alternative) = rounds.find_map(|ways| self.sole_way(guards, fork.depth, ways)) {
            return alternative;
        }
        if is_nested || had_halted || self.forks.is_none() {
            self.halt(Reason::Fork, offset);
            return NO_CHOICE;
        }
        if self.halt.take().is_some() {
            self.breakpoint = breakpoint;
            self.forks
                .iter_mut()
                .for_each(|forks| forks.undecided_until = self.speculation.furthest());
        }
        self.explore(guards, fork)
    }

    /// `None` if there are several, or the recogniser has halted.
    #[inline]
    fn sole_way(
        &mut self,
        guards: &mut Guards<'_>,
        depth: usize,
        ways: &[(u32, Attempt)],
    ) -> Option<u32> {
        let mut survivor = None;
        for (index, &(alternative, attempt)) in ways.iter().enumerate() {
            let is_only_hope = survivor.is_none() && index + 1 == ways.len();
            let survives = is_only_hope || self.speculate(guards, depth, None, attempt);
            if self.halt.is_some() || survives && survivor.replace(alternative).is_some() {
                return None;
            }
        }
        survivor
    }

    #[cold]
    fn explore(
        &mut self,
        guards: &mut Guards<'_>,
        Fork { address, depth, level, excluded }: Fork,
    ) -> u32 {
        let mut thread = Thread { actions: self.actions, ..Thread::new(address, depth) };
        (thread.registers.level, thread.registers.excluded) = (level, excluded);
        let mut window = Window::new(0, self.position, self.end);
        let reader = &mut Reader::new(self.environment, &mut window, guards);
        let choice = self.forks.as_mut().and_then(|forks| {
            let callers = &mut forks.callers.iter().rev().copied();
            let choice =
                forks.script.explore(reader, &mut Speculator::default(), &mut thread, callers);
            choice.ok().filter(|_| forks.script.ambiguity.is_none() && !forks.script.is_doomed)
        });
        // The driver will meet the same obstacle, and say what it is.
        choice.unwrap_or_else(|| {
            self.halt(Reason::Fork, self.position.offset);
            NO_CHOICE
        })
    }
}
