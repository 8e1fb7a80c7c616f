//! What speculation has found out about where rules and loops end, which keeps `try` linear.
//!
//! Places are offsets for the generated recogniser, and indices of tokens for the interpreter.

use crate::common::by_place::ByPlace;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::Address;
use llk_grammar_tables::decisions::Guard;

/// Attempts may go over a text so many times, and over so many places more, before they are memoised.
const FREE_ROUNDS: usize = 4;
const FREE_PLACES: usize = 32;
/// Each level of attempts inside attempts can double the work, so from this many on they are memoised at once.
const COSTLY_NESTING: usize = 6;

/// Tells when memoising pays. Most attempts are short and seldom repeated, and run faster again than they are looked up.
#[derive(Clone, Copy, Default)]
pub(crate) struct Effort {
    /// The place after the furthest one that a finished attempt got to.
    pub covered_until: usize,
    /// Where the current run of overlapping attempts began.
    first: usize,
    /// How many places those attempts have gone over in all.
    spent: usize,
    /// Whether the current run of attempts is to be memoised.
    pub is_costly: bool,
}

impl Effort {
    /// An attempt begins `at` this place, inside so many others.
    #[inline]
    pub(crate) fn begin(&mut self, at: usize, nesting: usize) {
        if nesting == 0 && at >= self.covered_until {
            *self = Self { first: at, covered_until: self.covered_until, ..Self::default() };
        }
        self.is_costly |= nesting >= COSTLY_NESTING;
    }

    /// The attempt that began `from` one place has ended `at` another.
    #[inline]
    pub(crate) fn end(&mut self, from: usize, at: usize) {
        self.covered_until = self.covered_until.max(at + 1);
        self.spent = self.spent.saturating_add(at + 1 - from);
        let covered = self.covered_until.saturating_sub(self.first);
        self.is_costly |= self.spent / FREE_ROUNDS > covered + FREE_PLACES / FREE_ROUNDS;
    }
}

/// A rule or a loop, begun at one place in the input.
#[derive(Clone, Copy)]
pub(crate) struct MemoKey {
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
    pub key: MemoKey,
    /// [`Memo::guards_asked`] when the rule or loop began.
    guards_asked: usize,
}

struct MemoEntry<T> {
    /// Where the match ends, or `None` if there is no match.
    end: Option<T>,
    /// If the result rests on the answer of a stateful guard, the [generation](Memo::generation) in which it was found.
    generation: Option<usize>,
}

/// The results of the rules and loops that speculation has tried. `T` says where a match ends.
pub(crate) struct Memo<T> {
    entries: ByPlace<Start, MemoEntry<T>>,
    /// Counts the answers of stateful guards, to tell whether a result rests on any.
    guards_asked: usize,
    /// Advances when the guards that entries rest on may answer differently.
    generation: usize,
    /// What stateful guards without `next` have said in this generation.
    answers: Vec<(Guard, bool)>,
    /// Whether a stateful guard with `next` has been asked in this generation.
    has_read_tokens: bool,
    /// How many actions had run at the last speculation.
    actions: usize,
}

impl<T: Copy> Memo<T> {
    /// An empty memo for speculation that begins at the place `first`, after so many `actions`.
    pub(crate) fn new(first: usize, actions: usize) -> Self {
        Self {
            entries: ByPlace::from(first),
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
        self.entries.move_to(at);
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
    pub(crate) fn recall(&mut self, key: MemoKey) -> Option<Option<T>> {
        let entry = self.entries.get(key.at, &key.start)?;
        if let Some(generation) = entry.generation {
            if generation != self.generation {
                return None;
            }
            // Whatever is open around it now rests on the same guards.
            self.guards_asked += 1;
        }
        Some(entry.end)
    }

    pub(crate) fn open(&self, key: MemoKey) -> Open {
        Open { key, guards_asked: self.guards_asked }
    }

    pub(crate) fn close(&mut self, Open { key, guards_asked }: Open, end: Option<T>) {
        let generation = (guards_asked != self.guards_asked).then_some(self.generation);
        self.entries.insert(key.at, key.start, MemoEntry { end, generation });
    }
}
