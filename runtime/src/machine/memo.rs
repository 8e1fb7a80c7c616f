//! What speculation has already found out, which keeps nested `try` linear.

use super::thread::Thread;
use alloc::vec::Vec;

/// A place in the program and in the input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Key {
    what: u64,
    at: usize,
}

impl Key {
    /// Whether the `try` alternative that `thread` has just entered matches.
    pub(super) fn attempt(thread: &Thread) -> Self {
        let key = Self::rule(thread);
        Self { what: key.what | 1 << 48, ..key }
    }

    /// Where the rule or loop that `thread` has just entered ends.
    pub(super) fn rule(thread: &Thread) -> Self {
        let what = u64::from(thread.address)
            | u64::from(thread.registers.level) << 32
            | u64::from(thread.registers.blocked) << 40;
        Self { what, at: thread.at }
    }
}

/// A question whose answer is being worked out.
#[derive(Clone, Copy)]
pub(super) struct Open {
    key: Key,
    guards_asked: usize,
}

struct Entry {
    what: u64,
    /// The index after the match, or `None` for a failure.
    end: Option<usize>,
    /// If a guard had a say, the epoch in which it did.
    epoch: Option<usize>,
    older: Option<usize>,
}

#[derive(Default)]
pub(super) struct Memo {
    /// The newest entry for each token from `first` on.
    newest: Vec<Option<usize>>,
    first: usize,
    entries: Vec<Entry>,
    /// Advances whenever an action runs.
    pub epoch: usize,
    pub guards_asked: usize,
}

impl Memo {
    /// Frees the entries if all of them lie before token `at`.
    pub(super) fn advance_to(&mut self, at: usize) {
        if at >= self.first + self.newest.len() || at < self.first {
            self.newest.clear();
            self.entries.clear();
            self.first = at;
        }
    }

    pub(super) fn open(&self, key: Key) -> Open {
        Open { key, guards_asked: self.guards_asked }
    }

    fn find(&self, key: Key) -> Option<usize> {
        let newest = *self.newest.get(key.at - self.first)?;
        core::iter::successors(newest, |&index| self.entries[index].older)
            .find(|&index| self.entries[index].what == key.what)
    }

    pub(super) fn recall(&mut self, key: Key) -> Option<Option<usize>> {
        let entry = &self.entries[self.find(key)?];
        if let Some(epoch) = entry.epoch {
            if epoch != self.epoch {
                return None;
            }
            self.guards_asked += 1;
        }
        Some(entry.end)
    }

    pub(super) fn close(&mut self, Open { key, guards_asked }: Open, end: Option<usize>) {
        let epoch = (guards_asked != self.guards_asked).then_some(self.epoch);
        if let Some(stale) = self.find(key) {
            (self.entries[stale].end, self.entries[stale].epoch) = (end, epoch);
            return;
        }
        let slot = key.at - self.first;
        if slot >= self.newest.len() {
            self.newest.resize(slot + 1, None);
        }
        let older = self.newest[slot].replace(self.entries.len());
        self.entries.push(Entry { what: key.what, end, epoch, older });
    }
}
