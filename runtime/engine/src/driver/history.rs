//! The driver's recent past: events that it may still take back, and threads to go back to.

use super::event::Event;
use crate::interpreter::thread::Thread;
use alloc::collections::VecDeque;

/// How many tokens before a mistake a repair may be made.
pub(super) const REPAIR_LOOKBACK: usize = 3;
/// The same for supplying an opener. That an `if` is missing shows only at its `then`.
pub(super) const OPENER_LOOKBACK: usize = 20;

/// After a failed action, events are held back for at most so many tokens.
const MAX_HELD_AFTER_FAILURE: usize = 32;

#[derive(Clone)]
pub(super) struct Checkpoint {
    pub thread: Thread,
    /// How many events came before it.
    events: usize,
}

pub(super) struct History {
    queue: VecDeque<Event>,
    delivered: usize,
    /// The events before this one are final.
    released: usize,
    checkpoints: VecDeque<Checkpoint>,
    /// For how many tokens it can go back.
    lookback: usize,
    /// For how many tokens it holds events back because a `try` has looked further.
    max_held: usize,
}

impl History {
    pub(super) fn new(thread: &Thread, lookback: usize) -> Self {
        let mut checkpoints = VecDeque::with_capacity(8);
        checkpoints.push_back(Checkpoint { thread: thread.clone(), events: 0 });
        Self {
            queue: VecDeque::new(),
            delivered: 0,
            released: 0,
            checkpoints,
            lookback,
            max_held: usize::MAX,
        }
    }

    #[inline]
    pub(super) fn push(&mut self, event: Event) {
        self.queue.push_back(event);
    }

    #[inline]
    pub(super) fn deliver(&mut self) -> Option<Event> {
        if !self.has_released() {
            return None;
        }
        self.delivered += 1;
        self.queue.pop_front()
    }

    fn has_released(&self) -> bool {
        self.delivered < self.released
    }

    pub(super) fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    /// Makes a checkpoint, and releases what no mistake from here on can affect.
    #[inline]
    pub(super) fn mark(&mut self, thread: &Thread, lookahead: usize) {
        self.checkpoints.push_back(self.now(thread));
        while self.checkpoints.get(1).is_some_and(|second| {
            (second.thread.horizon + self.lookback <= thread.at
                || second.thread.at.saturating_add(self.max_held) <= thread.at)
                && second.thread.at + lookahead <= thread.at
        }) {
            self.checkpoints.pop_front();
        }
        self.released = self.released.max(self.checkpoints[0].events);
    }

    pub(super) fn release_all(&mut self) {
        self.released = self.delivered + self.queue.len();
    }

    /// Releases the events that do not depend on token `at`.
    pub(super) fn release_before(&mut self, at: usize) {
        self.released = self.released.max(self.latest(|thread| thread.horizon <= at).events);
    }

    /// Makes all the past final, and begins afresh from `thread`.
    pub(super) fn restart(&mut self, thread: &Thread) {
        self.checkpoints.clear();
        self.mark(thread, 0);
    }

    /// Drops the events that are held back, and holds fewer back from here on. Otherwise each failed action could undo the
    /// work on all the rest of the input.
    pub(super) fn drop_undelivered(&mut self) {
        self.max_held = MAX_HELD_AFTER_FAILURE;
        self.queue.clear();
        self.released = self.delivered;
    }

    pub(super) fn oldest_token(&self) -> usize {
        self.checkpoints[0].thread.at
    }

    /// A thread from which no decision has looked at token `at` by lookahead alone.
    pub(super) fn before_lookahead(&self, at: usize, lookahead: usize) -> &Thread {
        let mut earlier = self.checkpoints.iter().rev().map(|checkpoint| &checkpoint.thread);
        earlier.find(|thread| thread.at + lookahead <= at).unwrap_or(&self.checkpoints[0].thread)
    }

    /// The latest checkpoint that can be returned to and passes `test`, or else the earliest one.
    pub(super) fn latest(&self, test: impl Fn(&Thread) -> bool) -> Checkpoint {
        let mut found = &self.checkpoints[self.checkpoints.len() - 1];
        for checkpoint in self
            .checkpoints
            .iter()
            .rev()
            .take_while(|checkpoint| checkpoint.events >= self.released)
        {
            found = checkpoint;
            if test(&checkpoint.thread) {
                break;
            }
        }
        found.clone()
    }

    /// The latest one from which a change of token `at` is seen, unless a `try` has looked at it.
    #[inline]
    pub(super) fn before_deciding_on(&self, at: usize, lookahead: usize) -> Checkpoint {
        self.latest(|thread| thread.at + lookahead <= at + 1 || thread.horizon <= at)
    }

    /// The first checkpoint before token `at` that can be returned to.
    pub(super) fn earliest_at(&self, at: usize) -> Option<Checkpoint> {
        let open = self.checkpoints.iter().rev().take_while(|checkpoint| {
            checkpoint.events >= self.released && checkpoint.thread.at >= at
        });
        open.last().filter(|checkpoint| checkpoint.thread.at == at).cloned()
    }

    /// The present, as something to return to.
    pub(super) fn now(&self, thread: &Thread) -> Checkpoint {
        Checkpoint { thread: thread.clone(), events: self.delivered + self.queue.len() }
    }

    /// Takes back everything after `checkpoint`.
    pub(super) fn rewind(&mut self, checkpoint: Checkpoint) -> Thread {
        self.queue.truncate(checkpoint.events - self.delivered);
        while self.checkpoints.len() > 1
            && self.checkpoints.back().is_some_and(|last| last.events > checkpoint.events)
        {
            self.checkpoints.pop_back();
        }
        checkpoint.thread
    }

    /// The threads at the `=>?` actions that have not run yet.
    pub(super) fn pending_fallible_actions(&self) -> impl Iterator<Item = &Thread> {
        self.queue.iter().filter_map(|event| {
            if let Event::FallibleAction(thread) = event { Some(&**thread) } else { None }
        })
    }
}
