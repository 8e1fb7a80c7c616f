//! What the interpreter keeps from one `try` to the next.

use super::thread::Thread;
use crate::common::memo::{Effort, Memo, Open};
use alloc::vec::Vec;
use llk_grammar_tables::decisions::{Choice, Choices, DecisionOffset};

pub(crate) struct Speculator {
    /// For rules and loops that have been tried, the index of the token after them.
    pub(super) memo: Memo<usize>,
    /// The `try` alternatives that have been entered and have not reached their commit, outermost first.
    pub(super) attempts: Vec<OpenAttempt>,
    /// The rules and loops in progress, each with the height of the stack in it.
    pub(super) open: Vec<(Open, usize)>,
    pub(super) effort: Effort,
    /// The greatest [`Thread::horizon`] of any speculation.
    pub horizon: usize,
    /// Present if errors are to be explained.
    pub frontier: Option<Frontier>,
}

pub(super) struct OpenAttempt {
    /// Where to go on if the attempt fails. The outermost attempt has nothing here, nor has the last alternative of a
    /// decision.
    pub(super) backtrack: Option<Backtrack>,
    /// The index of the attempt's first token.
    pub(super) from: usize,
    /// How many rules and loops were open when the attempt began.
    pub(super) open: usize,
}

/// A decision that is not final yet.
pub(super) struct Backtrack {
    pub(super) thread: Thread,
    pub(super) decision: DecisionOffset,
    pub(super) choice: Choice,
    pub(super) later: Choices<'static>,
}

/// The threads of `try`s as they stood on reaching the furthest few tokens. If every alternative fails, the error is
/// that of the alternative that got furthest, and a probe starts from these threads.
#[derive(Default)]
pub(crate) struct Frontier {
    threads: Vec<Thread>,
    /// The index of the furthest token that a `try` has got to.
    pub furthest: usize,
    /// How many threads were left when those that had fallen behind were last removed. That is done each time the list
    /// has doubled.
    kept: usize,
}

impl Frontier {
    pub(super) fn note(&mut self, thread: &Thread, lookahead: usize) {
        self.furthest = self.furthest.max(thread.at);
        if thread.at + lookahead > self.furthest {
            self.threads.push(thread.clone());
        }
        if self.threads.len() > 2 * self.kept + 16 {
            self.threads.retain(|thread| thread.at + lookahead > self.furthest);
            self.kept = self.threads.len();
        }
    }

    pub(crate) fn threads(&self, lookahead: usize) -> impl Iterator<Item = &Thread> {
        self.threads.iter().filter(move |thread| thread.at + lookahead > self.furthest)
    }
}

impl Speculator {
    /// Calls `work` with a speculator that goes on from `memo` and `effort`, and keeps them up to date. Unlike a
    /// speculator, those two are `Send`, as all that a stream holds must be.
    pub(crate) fn with_memo<T>(
        memo: &mut Memo<usize>,
        effort: &mut Effort,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let mut speculator = Self::default();
        core::mem::swap(&mut speculator.memo, memo);
        speculator.effort = *effort;
        let result = work(&mut speculator);
        *memo = speculator.memo;
        *effort = speculator.effort;
        result
    }

    /// Puts `threads` in place of those of its frontier, and returns those.
    pub(super) fn replace_frontier_threads(&mut self, threads: Vec<Thread>) -> Vec<Thread> {
        self.frontier
            .as_mut()
            .map_or(Vec::new(), |frontier| core::mem::replace(&mut frontier.threads, threads))
    }
}

impl Default for Speculator {
    fn default() -> Self {
        let (attempts, open) = (Vec::new(), Vec::new());
        Self {
            memo: Memo::new(0, 0),
            attempts,
            open,
            effort: Effort::default(),
            horizon: 0,
            frontier: None,
        }
    }
}
