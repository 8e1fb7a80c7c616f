//! Finds out whether a `try` alternative matches, without actions or recursion.

use super::reader::{Look, Reader, next_candidate};
use super::thread::Thread;
use super::{Flow, Policy, Stop, run};
use crate::memo::{Key, Memo, Open, Start};
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::{Call, Continuation, Op};
use llk_grammar_tables::decisions::{Choice, Choices, DecisionOffset};
use llk_grammar_tables::tokens::Kind;

pub(crate) struct Speculator {
    memo: Memo<usize>,
    /// The `try` alternatives that have been entered and have not reached their commit, outermost first.
    attempts: Vec<Attempt>,
    /// The rules and loops in progress, each with the height of the stack in it.
    open: Vec<(Open, usize)>,
    /// The greatest [`Thread::horizon`] of any speculation.
    pub horizon: usize,
    /// Present if errors are to be explained.
    pub frontier: Option<Frontier>,
}

struct Attempt {
    /// `None` for the outermost, and for a last resort.
    backtrack: Option<Backtrack>,
    /// How many rules and loops were open when it began.
    open: usize,
}

/// A decision that is not final yet.
struct Backtrack {
    thread: Thread,
    decision: DecisionOffset,
    choice: Choice,
    later: Choices<'static>,
}

/// Threads as they stood on reaching the furthest few tokens. If every alternative fails, the error is
/// that of the one that got furthest.
#[derive(Default)]
pub(crate) struct Frontier {
    threads: Vec<Thread>,
    pub furthest: usize,
    /// How many threads the last clearing out left.
    kept: usize,
}

impl Frontier {
    fn note(&mut self, thread: &Thread, lookahead: usize) {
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

impl Default for Speculator {
    fn default() -> Self {
        let (attempts, open) = (Vec::new(), Vec::new());
        Self { memo: Memo::new(0, 0), attempts, open, horizon: 0, frontier: None }
    }
}

impl Speculator {
    pub(crate) fn with_frontier() -> Self {
        Self { frontier: Some(Frontier::default()), ..Self::default() }
    }

    /// Whether the alternative that `thread` has just entered matches, as far as its `~`.
    pub(crate) fn attempt(
        &mut self,
        reader: &mut Reader<'_>,
        mut thread: Thread,
    ) -> Result<bool, Stop> {
        let actions = reader.environment.actions_run(thread.actions);
        self.memo.begin(thread.at, actions, |guard| reader.ask(guard, &thread));
        self.attempts.push(Attempt { backtrack: None, open: 0 });
        self.arrive(reader, &thread);
        let result = loop {
            let stop = run(self, reader, &mut thread);
            self.horizon = self.horizon.max(thread.horizon);
            match stop {
                Stop::Stuck if self.backtrack(reader, &mut thread) => {}
                Stop::Stuck => break Ok(false),
                Stop::Accepted => break Ok(true),
                stop => break Err(stop),
            }
        };
        self.attempts.clear();
        self.open.clear();
        result
    }

    fn arrive(&mut self, reader: &Reader<'_>, thread: &Thread) {
        if let Some(frontier) = &mut self.frontier {
            frontier.note(thread, reader.tables.lookahead);
        }
    }

    /// Enters the first of `choices` that its guard allows.
    fn choose(
        &mut self,
        reader: &mut Reader<'_>,
        thread: &mut Thread,
        decision: DecisionOffset,
        mut choices: Choices<'static>,
    ) -> Flow {
        let candidate = next_candidate(&mut choices, |guard| {
            let answer = reader.ask(guard, thread);
            self.memo.note_answer(guard, answer);
            Some(answer)
        });
        let candidate = candidate.ok_or(Stop::Stuck)?;
        let (mut choice, mut backtrack) = (candidate.choice, None);
        if candidate.needs_attempt {
            backtrack =
                Some(Backtrack { thread: thread.clone(), decision, choice, later: choices });
        } else {
            choice =
                thread.resolve(choice, reader.tables.decisions.all(decision)).ok_or(Stop::Stuck)?;
        }
        if choice.tries {
            self.attempts.push(Attempt { backtrack, open: self.open.len() });
        }
        thread.enter(choice.alternative);
        Ok(())
    }

    fn commit(&mut self, reader: &Reader<'_>, thread: &mut Thread) -> Flow {
        let backtrack = self.attempts.pop().and_then(|attempt| attempt.backtrack);
        if self.attempts.is_empty() {
            return Err(Stop::Accepted);
        }
        thread.address += 1;
        let Some(Backtrack { thread: before, decision, choice, .. }) = backtrack else {
            return Ok(());
        };
        // An operator that matches may still not be this loop's to take.
        let taken =
            before.resolve(choice, reader.tables.decisions.all(decision)).ok_or(Stop::Stuck)?;
        if taken != choice {
            *thread = Thread { horizon: thread.horizon, ..before };
            thread.enter(taken.alternative);
        }
        Ok(())
    }

    /// Unwinds to the nearest decision that has another way. False if there is none.
    fn backtrack(&mut self, reader: &mut Reader<'_>, thread: &mut Thread) -> bool {
        while let Some(attempt) = self.attempts.pop() {
            for (open, _) in self.open.drain(attempt.open..) {
                self.memo.close(open, None);
            }
            if let Some(Backtrack { thread: before, decision, later, .. }) = attempt.backtrack {
                *thread = before;
                if self.choose(reader, thread, decision, later).is_ok() {
                    return true;
                }
            }
        }
        false
    }
}

impl Policy for Speculator {
    fn expect(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, wanted: Kind) -> Flow {
        let found = reader.kind(thread.at).ok_or(Stop::OutOfSight)?;
        thread.consume();
        if !reader.tables.accepts(wanted, found) {
            return Err(Stop::Stuck);
        }
        self.arrive(reader, thread);
        Ok(())
    }

    fn decide(
        &mut self,
        reader: &mut Reader<'_>,
        thread: &mut Thread,
        decision: DecisionOffset,
    ) -> Flow {
        match reader.look(decision, thread) {
            Look::Admits(choices) | Look::Rejects(choices) => {
                self.choose(reader, thread, decision, choices)
            }
            Look::OutOfSight => Err(Stop::OutOfSight),
        }
    }

    fn execute(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, op: Op) -> Flow {
        let registers = thread.registers;
        match op {
            Op::Commit => return self.commit(reader, thread),
            Op::TailCall { to, commits: true } => {
                thread.call(Call { to, level: None, nests: false, then: Continuation::Return });
            }
            Op::Recall(end) => {
                let (level, excluded) = (registers.level, registers.excluded);
                let start = Start { address: thread.address, level, excluded };
                let key = Key { start, at: thread.at };
                match self.memo.recall(key) {
                    Some(known) => {
                        (thread.at, thread.address) = (known.ok_or(Stop::Stuck)?, end);
                        self.arrive(reader, thread);
                    }
                    None => {
                        self.open.push((self.memo.open(key), registers.height));
                        thread.address += 1;
                    }
                }
            }
            Op::Remember(from) => {
                let ends_here = |(open, height): &mut (Open, usize)| {
                    *height == registers.height
                        && (from..thread.address).contains(&open.key.start.address)
                };
                while let Some((open, _)) = self.open.pop_if(ends_here) {
                    self.memo.close(open, Some(thread.at));
                }
                thread.address += 1;
            }
            Op::Act { .. } => thread.address += 1,
            op => thread.execute(op),
        }
        Ok(())
    }
}
