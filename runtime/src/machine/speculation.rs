//! Recognises a `try` alternative without running actions or using the call stack.

use super::memo::{Key, Memo, Open};
use super::program::{Choices, Decision, Op};
use super::reader::{Look, Reader};
use super::thread::Thread;
use alloc::vec::Vec;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Matches,
    Fails,
    /// It went well for as long as there were tokens in sight.
    Unseen,
    /// The nesting limit was passed at this token.
    TooDeep(usize),
}

/// A `try` alternative that has been entered.
struct Attempt {
    /// `None` if nothing hangs on it, because it is the last resort or known to match.
    question: Option<Open>,
    /// Where to go on if it fails.
    otherwise: Option<(Thread, Decision, Choices)>,
    open_rules: usize,
}

#[derive(Default)]
pub(crate) struct Speculator {
    memo: Memo,
    attempts: Vec<Attempt>,
    /// Rules in progress, each with the stack height at which it returns.
    open_rules: Vec<(Open, usize)>,
    /// The greatest [`Thread::horizon`] of any speculation.
    pub horizon: usize,
    /// Whether its questions to guards are part of the parse, not of a trial.
    logged: bool,
    /// If wanted, threads as they stood on reaching the furthest few tokens, to explain an error.
    pub frontier: Option<Frontier>,
}

#[derive(Default)]
pub(crate) struct Frontier {
    threads: Vec<Thread>,
    pub furthest: usize,
    kept: usize,
}

impl Frontier {
    fn note(&mut self, thread: &Thread, depth: usize) {
        self.furthest = self.furthest.max(thread.at);
        if thread.at + depth > self.furthest {
            self.threads.push(thread.clone());
        }
        if self.threads.len() > 2 * self.kept + 16 {
            self.threads.retain(|thread| thread.at + depth > self.furthest);
            self.kept = self.threads.len();
        }
    }

    pub(crate) fn threads(&self, depth: usize) -> impl Iterator<Item = &Thread> {
        self.threads.iter().filter(move |thread| thread.at + depth > self.furthest)
    }
}

impl Speculator {
    pub(crate) fn for_parse(frontier: Option<Frontier>) -> Self {
        Self { logged: true, frontier, ..Self::default() }
    }

    pub(crate) fn is_logged(&self) -> bool {
        self.logged
    }

    /// Notes that an action has run.
    pub(crate) fn acted(&mut self) {
        self.memo.epoch += 1;
    }

    /// Whether the alternative that `thread` has just entered matches, as far as its `~`.
    pub(crate) fn attempt(&mut self, reader: &mut Reader<'_, '_>, mut thread: Thread) -> Verdict {
        self.memo.advance_to(thread.at);
        let key = Key::attempt(&thread);
        if let Some(known) = self.memo.recall(key) {
            return if known.is_some() { Verdict::Matches } else { Verdict::Fails };
        }
        self.attempts.push(Attempt {
            question: Some(self.memo.open(key)),
            otherwise: None,
            open_rules: 0,
        });
        self.arrive(reader, &thread);
        let verdict = self.run(reader, &mut thread);
        self.horizon = self.horizon.max(thread.horizon);
        while let Some(attempt) = self.attempts.pop() {
            if let (Some(question), Verdict::Unseen) = (attempt.question, verdict) {
                self.memo.close(question, Some(thread.at));
            }
        }
        self.open_rules.clear();
        verdict
    }

    fn arrive(&mut self, reader: &Reader<'_, '_>, thread: &Thread) {
        if let Some(frontier) = &mut self.frontier {
            frontier.note(thread, reader.tables.depth);
        }
    }

    fn run(&mut self, reader: &mut Reader<'_, '_>, thread: &mut Thread) -> Verdict {
        loop {
            let mut going = true;
            match reader.tables.op(thread.address) {
                Op::Token(wanted) => {
                    let Some(found) = reader.kind(thread.at) else { return Verdict::Unseen };
                    thread.consume();
                    going = reader.tables.accepts(wanted, found);
                    if going {
                        self.arrive(reader, thread);
                    }
                }
                Op::Decide(decision) => match reader.look(decision, thread.at, &mut thread.horizon)
                {
                    Look::Admits(choices) | Look::Rejects(choices) => {
                        going = self.choose(reader, thread, decision, choices)
                    }
                    Look::Unseen(_) => return Verdict::Unseen,
                },
                Op::Call(call) if thread.is_too_deep_for(call) => {
                    return Verdict::TooDeep(thread.at);
                }
                Op::Memo => match self.memo.recall(Key::rule(thread)) {
                    Some(Some(end)) => {
                        thread.at = end;
                        self.leave(thread);
                        self.arrive(reader, thread);
                    }
                    Some(None) => going = false,
                    None => {
                        self.open_rules
                            .push((self.memo.open(Key::rule(thread)), thread.registers.height));
                        thread.address += 1;
                    }
                },
                Op::Return => self.leave(thread),
                Op::Commit => {
                    if let Some(Attempt { question: Some(question), .. }) = self.attempts.pop() {
                        self.memo.close(question, Some(thread.at));
                    }
                    if self.attempts.is_empty() {
                        return Verdict::Matches;
                    }
                    thread.address += 1;
                }
                op => thread.execute(op),
            }
            if !going && !self.backtrack(reader, thread) {
                return Verdict::Fails;
            }
        }
    }

    fn leave(&mut self, thread: &mut Thread) {
        while let Some((question, _)) =
            self.open_rules.pop_if(|(_, height)| *height == thread.registers.height)
        {
            self.memo.close(question, Some(thread.at));
        }
        thread.leave();
    }

    fn choose(
        &mut self,
        reader: &mut Reader<'_, '_>,
        thread: &mut Thread,
        decision: Decision,
        mut choices: Choices,
    ) -> bool {
        while let Some(choice) = choices.pop_front(reader.tables) {
            if let Some(guard) = choice.guard {
                self.memo.guards_asked += usize::from(guard.stateful);
                if !reader.ask(guard, thread.at, self.logged) {
                    continue;
                }
            }
            let mut attempt =
                Attempt { question: None, otherwise: None, open_rules: self.open_rules.len() };
            if choice.tries && !choices.is_empty() {
                let entered = Thread { address: choice.to, ..thread.clone() };
                let key = Key::attempt(&entered);
                match self.memo.recall(key) {
                    Some(None) => continue,
                    Some(Some(_)) => {}
                    None => {
                        attempt.question = Some(self.memo.open(key));
                        attempt.otherwise = Some((thread.clone(), decision, choices));
                    }
                }
            }
            let Some(taken) = thread.enter(reader.tables, decision, choice) else { return false };
            if taken.tries {
                self.attempts.push(attempt);
            } else if attempt.question.is_some()
                && choices
                    .iter(reader.tables)
                    .any(|later| later.level >= thread.registers.level.max(1))
            {
                // This operator is a caller's, but if it fails a later one is ours. Which loop takes
                // it makes no difference to what is recognised.
                thread.address = choice.to;
                self.attempts.push(attempt);
            }
            return true;
        }
        false
    }

    /// Unwinds to the nearest attempt that has another way. False if there is none.
    fn backtrack(&mut self, reader: &mut Reader<'_, '_>, thread: &mut Thread) -> bool {
        self.horizon = self.horizon.max(thread.horizon);
        while let Some(attempt) = self.attempts.pop() {
            for (question, _) in self.open_rules.drain(attempt.open_rules..) {
                self.memo.close(question, None);
            }
            if let Some(question) = attempt.question {
                self.memo.close(question, None);
            }
            if let Some((before, decision, choices)) = attempt.otherwise {
                *thread = before;
                if self.choose(reader, thread, decision, choices) {
                    return true;
                }
            }
        }
        false
    }
}
