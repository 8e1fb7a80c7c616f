//! `#[general]` in generated code.
//!
//! At most forks, all ways but one fail within their own alternative, or at the token after it. The recogniser finds
//! that out as it does for `try`. Ways that end at the same place are as good as one, if `#[greedy]` says which
//! wins. Only otherwise does the choice depend on the callers, and then Earley's algorithm explores it.

use super::halt::Reason;
use super::speculation::AlternativeFn;
use super::{Cursor, NO_CHOICE};
use crate::common::guards::Guards;
use crate::error::cause::Cause;
use crate::interpreter::callers::FromEntry;
use crate::interpreter::reader::{Reader, Strategies};
use crate::interpreter::script::{Picks, Script};
use crate::interpreter::speculator::Speculator;
use crate::interpreter::thread::Thread;
use crate::interpreter::window::Window;
use alloc::boxed::Box;

use llk_grammar_tables::bytecode::Address;

/// What exploring has found out.
#[derive(Default)]
pub(super) struct Forks {
    script: Script,
    /// Up to this offset, an attempt has met an inner fork that it could not decide. Forks before it are explored at
    /// once, since new attempts would only meet the same inner fork again.
    undecided_until: usize,
}

/// Where a fork is.
#[derive(Clone, Copy)]
pub struct Fork {
    /// The address of the fork's decision in the bytecode.
    pub address: u32,
    /// How many levels of nesting are left.
    pub depth: usize,
    /// The loosest operator level that may be taken.
    pub level: u8,
    /// The level of a `nonassoc` operator that may not come next, or 0.
    pub excluded: u8,
    /// Whether the earlier of two ways wins if both let the input parse.
    pub is_greedy: bool,
}

impl Cursor<'_> {
    /// Lets a new cursor explore. With `picks`, it follows that parse of an ambiguous input.
    #[inline(always)]
    pub(crate) fn begin_at(&mut self, entry: Address, picks: Option<Picks>) {
        self.entry = Some(entry);
        if picks.is_some() {
            self.forks =
                Some(Box::new(Forks { script: Script::following(picks), undecided_until: 0 }));
        }
    }

    #[inline(always)]
    pub(crate) fn may_explore(&self) -> bool {
        self.entry.is_some() && self.environment.lexer.tables.has_forks
    }

    /// Has the cursor explore each fork, without trying its ways first.
    #[inline]
    pub(crate) fn explore_each_fork(&mut self) {
        self.forks.get_or_insert_default().undecided_until = usize::MAX;
    }

    /// Whether the cursor parses for `Parser::all`, to which an ambiguity is no error.
    #[inline]
    pub(crate) fn wants_every_parse(&self) -> bool {
        self.forks.as_ref().is_some_and(|forks| forks.script.picks.is_some())
    }

    /// Returns the picks that the cursor has followed. It goes on [wanting every parse](Self::wants_every_parse).
    pub(crate) fn take_picks(&mut self) -> Picks {
        let picks = self.forks.as_mut().and_then(|forks| forks.script.picks.as_mut());
        picks.map(core::mem::take).unwrap_or_default()
    }

    /// The ambiguity at which the cursor has stopped, if it has.
    pub(crate) fn take_ambiguity(&mut self) -> Option<Cause> {
        self.forks.as_mut()?.script.ambiguity.take()
    }

    /// Notes the call at `address`, in a function with this operator level.
    #[inline(always)]
    pub fn enter(&mut self, address: u32, level: u8) {
        self.callers.push(Address::new(address), level);
    }

    /// Notes that the call which was [entered](Self::enter) last has returned.
    #[inline(always)]
    pub fn leave(&mut self) {
        self.callers.truncate(self.callers.len().saturating_sub(1));
    }

    /// The alternative to take at a fork.
    ///
    /// Each of `rounds` has a test for each way, and is stricter than the round before. The last round tests whether a
    /// way matches and the next token can follow it. If a round leaves only one way, that is taken. Otherwise, or if
    /// there are no rounds, the fork is explored.
    #[inline]
    pub fn fork(
        &mut self,
        guards: &mut Guards<'_>,
        fork: Fork,
        rounds: &[&[(u32, AlternativeFn)]],
    ) -> u32 {
        let offset = self.position.offset;
        let is_nested = self.speculation.is_active();
        let mut may_attempt = true;
        if !is_nested && let Some(forks) = &mut self.forks {
            if let Some(alternative) = forks.script.next(offset, Address::new(fork.address)) {
                return alternative;
            }
            may_attempt = offset >= forks.undecided_until;
        }
        let breakpoint = self.breakpoint;
        let had_halted = self.halt.is_some();
        // A cursor that follows picks is after the parses that `#[greedy]` would pass over.
        let wants_all = self.wants_every_parse();
        let mut try_round = |(index, ways): (usize, &&[(u32, AlternativeFn)])| {
            let is_whole = index + 1 == rounds.len();
            self.sole_way(guards, fork.depth, ways, is_whole && fork.is_greedy && !wants_all)
        };
        if may_attempt && let Some(alternative) = rounds.iter().enumerate().find_map(&mut try_round)
        {
            if self.is_lenient && !is_nested {
                // A way may have failed only at the token that ends a prefix, so that one counts as looked past.
                self.note_look(offset, self.speculation.furthest().max(self.look.until) + 1);
            }
            return alternative;
        }
        if is_nested || had_halted || self.entry.is_none() {
            self.halt(Reason::Fork, offset);
            return NO_CHOICE;
        }
        if self.halt.take().is_some() {
            self.breakpoint = breakpoint;
            self.forks.get_or_insert_default().undecided_until = self.speculation.furthest();
        }
        self.explore(guards, fork)
    }

    /// The only one of `ways` whose test passes. `None` if several pass, or if the recogniser has halted.
    ///
    /// With `merges_ties`, a way does not count if it ends where an earlier one does. The rest of the input is then the
    /// same for both, so the earlier would win whatever that is.
    #[inline]
    fn sole_way(
        &mut self,
        guards: &mut Guards<'_>,
        depth: usize,
        ways: &[(u32, AlternativeFn)],
        merges_ties: bool,
    ) -> Option<u32> {
        let mut survivor = None;
        for (index, &(alternative, attempt)) in ways.iter().enumerate() {
            let is_only_hope = survivor.is_none() && index + 1 == ways.len();
            let survives = is_only_hope || self.speculate(guards, depth, None, attempt);
            if self.halt.is_some() {
                return None;
            }
            let end = self.speculation.latest_end;
            match survivor {
                None if survives => survivor = Some((alternative, end)),
                Some((_, first_end)) if survives && !(merges_ties && end == first_end) => {
                    return None;
                }
                _ => {}
            }
        }
        survivor.map(|(alternative, _)| alternative)
    }

    #[cold]
    fn explore(
        &mut self,
        guards: &mut Guards<'_>,
        Fork { address, depth, level, excluded, .. }: Fork,
    ) -> u32 {
        let mut thread =
            Thread { actions: self.actions, ..Thread::new(Address::new(address), depth) };
        thread.registers.level = level;
        thread.registers.excluded = excluded;
        let mut window = Window::new(0, self.position, self.end);
        let reader = &mut Reader::new(self.environment, &Strategies::GENERAL, &mut window, guards);
        let script = &mut self.forks.get_or_insert_default().script;
        self.callers.link(reader.tables.code);
        let stack = FromEntry(&self.callers, self.entry.unwrap_or_default());
        let choice = reader.explore(script, &mut Speculator::default(), &mut thread, &stack);
        let is_ambiguous = script.ambiguity.is_some();
        self.note_look(self.position.offset, window.furthest_offset());
        if !is_ambiguous && let Ok(alternative) = choice {
            return alternative;
        }
        // The interpreter will meet the same obstacle, and say what it is.
        self.halt(Reason::Fork, self.position.offset);
        NO_CHOICE
    }
}
