//! Copies of the interpreter's thread from the last few tokens.
//!
//! A decision may have been made on a token that later turns out to be wrong. To ask what else could have stood there,
//! or to repair it, the parse must go back to before that decision.

use crate::interpreter::deterministic::Deterministic;
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::Thread;
use alloc::collections::VecDeque;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::Op;

/// A trail of up to so many checkpoints is not worth thinning out.
const SHORT_TRAIL: usize = 256;

/// A moment that the parse can go back to.
#[derive(Clone)]
pub(crate) struct Checkpoint {
    pub thread: Thread,
    /// How many events the driver had recorded by then.
    pub events: usize,
}

/// The checkpoints that the parse may still need to go back to, the oldest first. There is always at least one.
pub(crate) struct Trail {
    pub checkpoints: VecDeque<Checkpoint>,
    /// By how many tokens the parse can always go back.
    lookback: usize,
    /// A `try` or a fork that has looked far ahead keeps the checkpoint before it alive, but for no more tokens than
    /// this.
    pub max_held: usize,
}

impl Trail {
    pub fn new(thread: &Thread, lookback: usize) -> Self {
        let mut checkpoints = VecDeque::with_capacity(8);
        checkpoints.push_back(Checkpoint { thread: thread.clone(), events: 0 });
        Self { checkpoints, lookback, max_held: usize::MAX }
    }

    /// Adds a checkpoint, and drops those that no mistake from here on can need.
    pub fn mark(&mut self, thread: &Thread, events: usize, lookahead: usize) {
        self.checkpoints.push_back(Checkpoint { thread: thread.clone(), events });
        while self.checkpoints.get(1).is_some_and(|second| {
            (second.thread.horizon + self.lookback <= thread.at
                || second.thread.at.saturating_add(self.max_held) <= thread.at)
                && second.thread.at + lookahead <= thread.at
        }) {
            self.checkpoints.pop_front();
        }
        if self.checkpoints.len() > SHORT_TRAIL {
            self.thin_out(thread.at.saturating_sub(self.lookback + 2 * lookahead + 2));
        }
    }

    /// Drops the latest checkpoint before the token at `index`, if the checkpoint after it has looked equally far
    /// ahead. Inside a long stretch that a `try` has looked at, the parse only ever goes back to the last few tokens or
    /// to before the `try`, so the checkpoints in between would only take memory.
    fn thin_out(&mut self, index: usize) {
        let horizon =
            |slot: usize| self.checkpoints.get(slot).map(|checkpoint| checkpoint.thread.horizon);
        let old = self.checkpoints.partition_point(|one| one.thread.at < index).checked_sub(1);
        if let Some(slot) = old.filter(|&slot| slot > 0 && horizon(slot) == horizon(slot + 1)) {
            self.checkpoints.remove(slot);
        }
    }

    pub fn oldest(&self) -> &Thread {
        &self.checkpoints[0].thread
    }

    /// The threads of the checkpoints, the latest first.
    pub fn threads(&self) -> impl Iterator<Item = &Thread> {
        self.checkpoints.iter().rev().map(|checkpoint| &checkpoint.thread)
    }

    /// The latest thread from which nothing has looked at the token at `index`, not even a `try`.
    pub fn before_looking_at(&self, index: usize) -> Option<&Thread> {
        self.threads().find(|thread| thread.horizon <= index)
    }
}

/// Whether to make a checkpoint after `op`, as is done after each token. One is needed after an action that may change
/// what a guard says, since the driver runs that action before it asks the guard, and cannot go back past it. The other
/// ways of running make the same checkpoints, so that all explain a mistake from the same one.
#[inline]
pub(crate) fn needs_checkpoint_after(op: Op, reader: &Reader<'_>) -> bool {
    matches!(op, Op::Act { .. }) && reader.tables.has_stateful_guards
}

/// The ways that the parse has gone lately: the one that it took, and those of the `try`s that failed.
#[derive(Clone, Copy)]
pub(crate) struct Past<'a> {
    pub trail: &'a Trail,
    pub choices: &'a Deterministic,
}

impl Past<'_> {
    /// The threads from which to find all that could stand at the token at `index`. The first is of the way that the
    /// parse took, and the others are of `try`s that failed near that token.
    pub fn starts(self, reader: &Reader<'_>, index: usize) -> Vec<Thread> {
        let (trail, lookahead) = (self.trail, reader.tables.lookahead);
        if self.choices.fork_horizon > index {
            // At a fork the thread took only one of the ways that get this far, so all are explored again, with their
            // `try`s. Exploring counts no actions, and a guard that was never asked is near the latest one.
            let start = trail.before_looking_at(index).unwrap_or(trail.oldest());
            let actions =
                trail.threads().find(|thread| thread.at <= index).unwrap_or(start).actions;
            return alloc::vec![Thread { actions, ..start.clone() }];
        }
        let is_undecided =
            |thread: &&Thread| thread.horizon <= index || thread.at + lookahead <= index;
        let mut starts =
            alloc::vec![trail.threads().find(is_undecided).unwrap_or(trail.oldest()).clone()];
        if let Some(frontier) = &self.choices.speculator.frontier
            && frontier.furthest + lookahead > index
        {
            let failed = frontier.threads(lookahead);
            starts.extend(failed.filter(|thread| thread.at >= trail.oldest().at).cloned());
        }
        starts
    }

    /// The index of the furthest token that a `try` has got to, or 0.
    pub fn furthest_try(self) -> usize {
        self.choices.speculator.frontier.as_ref().map_or(0, |frontier| frontier.furthest)
    }
}

/// Drops the first of the [`Past::starts`], which is the way that the parse took, if that is far behind the token at
/// `index`. Only `try`s that failed got near the token then. A probe from the first start would go through them all
/// again, in exponentially many ways if they nest.
pub(crate) fn drop_left_behind(starts: &mut Vec<Thread>, index: usize, lookahead: usize) {
    // The start may be a whole lookahead before the place where its way is stuck, and the bad token nearly another after it.
    if starts.len() > 1 && starts[0].at + 2 * lookahead <= index {
        starts.remove(0);
    }
}

#[cfg(test)]
mod tests {
    use super::{SHORT_TRAIL, Thread, Trail, drop_left_behind};
    use llk_grammar_tables::bytecode::Address;

    #[test]
    fn a_long_try_leaves_the_checkpoint_before_it_and_the_last_few() {
        let (start, length, lookback) = (Thread::new(Address::new(0), 0), 10 * SHORT_TRAIL, 20);
        let mut trail = Trail::new(&start, lookback);
        for at in 1..length {
            trail.mark(&Thread { at, horizon: length + 1, ..start.clone() }, at, 1);
        }
        assert!(trail.checkpoints.len() <= SHORT_TRAIL + 1);
        assert_eq!(trail.before_looking_at(length).map(|thread| thread.at), Some(0));
        let latest = trail.threads().take(lookback).map(|thread| thread.at);
        assert!(latest.eq((length - lookback..length).rev()));
    }

    #[test]
    fn the_way_taken_is_kept_for_each_token_that_its_last_decision_can_have_seen() {
        let at = |at| Thread { at, ..Thread::new(Address::new(0), 0) };
        let stuck = 10;
        for lookahead in 1..=4 {
            for index in stuck..stuck + 8 {
                let mut starts = alloc::vec![at(stuck - lookahead), at(index)];
                drop_left_behind(&mut starts, index, lookahead);
                assert_eq!(starts.len() == 2, index < stuck + lookahead);
            }
        }
    }

    #[test]
    fn the_only_start_is_kept_however_far_behind_it_is() {
        let mut starts = alloc::vec![Thread::new(Address::new(0), 0)];
        drop_left_behind(&mut starts, 100, 1);
        assert_eq!(starts.len(), 1);
    }

    /// A cycle of guards and actions makes such checkpoints. A scan of them at each mark would take minutes.
    #[test]
    fn many_checkpoints_at_one_token_take_linear_time() {
        const COUNT: usize = 300_000;
        let start = Thread::new(Address::new(0), 0);
        let mut trail = Trail::new(&start, 1);
        for actions in 1..=COUNT {
            trail.mark(&Thread { actions, ..start.clone() }, actions, 1);
        }
        assert!(trail.threads().map(|thread| thread.actions).eq((0..=COUNT).rev()));
    }
}
