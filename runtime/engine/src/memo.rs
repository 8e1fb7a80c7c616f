//! What speculation has found out about where rules and loops end, which keeps `try` linear.
//!
//! Places are offsets for the generated recogniser, and indices of tokens for the interpreter.

use alloc::vec::Vec;
use llk_grammar_tables::bytecode::Address;
use llk_grammar_tables::decisions::Guard;

/// A rule or a loop, begun at one place in the input.
#[derive(Clone, Copy)]
pub(crate) struct Key {
    pub start: Start,
    pub at: usize,
}

/// A place in the grammar, and what the operators there may be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Start {
    pub address: Address,
    pub level: u8,
    pub excluded: u8,
}

/// A rule or loop that has not ended yet.
#[derive(Clone, Copy)]
pub(crate) struct Open {
    pub key: Key,
    /// [`Memo::guards_asked`] when it began.
    guards_asked: usize,
}

struct Entry<T> {
    start: Start,
    /// `None` for a failure.
    end: Option<T>,
    /// If a stateful guard had a say in it, the generation in which it did.
    generation: Option<usize>,
    /// The entry before it for the same place.
    older: Option<usize>,
}

/// `T` says where a match ends.
pub(crate) struct Memo<T> {
    /// For each place from `first` on, one more than the index of its newest entry, or 0.
    newest: Vec<usize>,
    first: usize,
    entries: Vec<Entry<T>>,
    guards_asked: usize,
    /// Advances when the guards that entries rest on may answer differently.
    generation: usize,
    /// What stateful guards without `next` have said in this generation.
    answers: Vec<(Guard, bool)>,
    /// Whether a stateful guard with `next` has been asked in it.
    has_read_tokens: bool,
    /// How many actions had run at the last speculation.
    actions: usize,
}

impl<T: Copy> Memo<T> {
    /// For speculation that begins at `first`, after so many `actions`.
    pub(crate) fn new(first: usize, actions: usize) -> Self {
        Self {
            newest: Vec::new(),
            first,
            entries: Vec::new(),
            guards_asked: 0,
            generation: 0,
            answers: Vec::new(),
            has_read_tokens: false,
            actions,
        }
    }

    /// Prepares for another speculation, by dropping what is behind `at` or no longer true.
    ///
    /// After an action, a guard such as `if { options.strict }` is just asked again, and what rests on
    /// it stands if it says the same. One that reads `next` would have to be asked at every place.
    pub(crate) fn begin(&mut self, at: usize, actions: usize, mut ask: impl FnMut(Guard) -> bool) {
        if !(self.first..self.first + self.newest.len()).contains(&at) {
            self.newest.clear();
            self.entries.clear();
            self.first = at;
        }
        if core::mem::replace(&mut self.actions, actions) == actions {
            return;
        }
        if self.entries.is_empty()
            || self.has_read_tokens
            || self.answers.iter().any(|&(guard, answer)| ask(guard) != answer)
        {
            self.generation += 1;
            self.answers.clear();
            self.has_read_tokens = false;
        }
    }

    pub(crate) fn note_answer(&mut self, guard: Guard, answer: bool) {
        if !guard.is_stateful {
            return;
        }
        self.guards_asked += 1;
        self.has_read_tokens |= guard.reads_next;
        if !guard.reads_next && !self.answers.contains(&(guard, answer)) {
            self.answers.push((guard, answer));
        }
    }

    /// Where `key` ends, or `Some(None)` if it is known to fail.
    pub(crate) fn recall(&mut self, key: Key) -> Option<Option<T>> {
        let entry = &self.entries[self.find(key)?];
        if let Some(generation) = entry.generation {
            if generation != self.generation {
                return None;
            }
            // Whatever is open around it now rests on the same guards.
            self.guards_asked += 1;
        }
        Some(entry.end)
    }

    pub(crate) fn open(&self, key: Key) -> Open {
        Open { key, guards_asked: self.guards_asked }
    }

    pub(crate) fn close(&mut self, Open { key, guards_asked }: Open, end: Option<T>) {
        let generation = (guards_asked != self.guards_asked).then_some(self.generation);
        if let Some(stale) = self.find(key) {
            (self.entries[stale].end, self.entries[stale].generation) = (end, generation);
            return;
        }
        let slot = key.at - self.first;
        if slot >= self.newest.len() {
            self.newest.resize(slot + 1, 0);
        }
        let older = self.newest[slot].checked_sub(1);
        self.entries.push(Entry { start: key.start, end, generation, older });
        self.newest[slot] = self.entries.len();
    }

    fn find(&self, key: Key) -> Option<usize> {
        let newest = self.newest.get(key.at - self.first)?.checked_sub(1);
        core::iter::successors(newest, |&index| self.entries[index].older)
            .find(|&index| self.entries[index].start == key.start)
    }
}
