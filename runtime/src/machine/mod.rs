//! A table-driven predictive machine that makes the same decisions as the generated parser.
//!
//! The generated code tracks nothing, so whatever needs the whole stack in hand happens here: exact
//! errors, recovery, `prefix`, trees and speculation. The machine runs a few tokens ahead of whoever
//! follows its [`Event`]s, so that it can take back decisions that a mistake had misled.

mod cruise;
mod event;
mod history;
mod memo;
mod mistakes;
mod probe;
pub(crate) mod program;
mod reader;
mod recovery;
mod speculation;
mod step;
mod thread;

pub(crate) use event::{Catcher, Event};
pub use reader::Host;
pub(crate) use reader::{Reader, Window};
pub(crate) use speculation::{Speculator, Verdict};
pub(crate) use thread::Thread;

use crate::error::wording::{Cause, Limit};
use crate::lexer::Token;
use crate::tables::END;
use history::History;
use mistakes::Mistakes;
use probe::Probe;
use program::{Address, Op};
use reader::Look;
use recovery::Recovery;
use speculation::Frontier;
use step::{Halt, Step, Stepper};

/// What the machine does at a mistake.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// It stops.
    FirstMistake,
    /// It takes the mistake for the end of the input.
    Prefix,
    /// It recovers.
    Recover,
    /// It recovers, and also tells the shape of the derivation.
    Tree,
}

pub(crate) struct Machine {
    window: Window,
    core: Core,
}

/// All of a machine but its tokens, so that a [`Reader`] can borrow those.
struct Core {
    goal: Goal,
    thread: Thread,
    stepper: Stepper,
    history: History,
    mistakes: Mistakes,
    recovery: Recovery,
    /// How it goes on after a mistake. Only crates that refer to recovery need compile it.
    recover: fn(&mut Self, &mut Reader<'_, '_>, Diagnosis) -> bool,
    /// The mistake at which a prefix was cut, to report if what came before it is incomplete.
    cut: Option<Cause>,
    /// Whether it has met a mistake, and waits for the actions before that to run.
    is_stuck: bool,
    finished: bool,
}

/// Where the input stops being the beginning of a valid one.
#[derive(Clone, Copy)]
struct Diagnosis {
    /// By the alternatives that were taken.
    taken: usize,
    /// Counting failed `try` alternatives too.
    furthest: usize,
    /// How many `=>?` actions do not depend on that token.
    checks: usize,
}

impl Machine {
    #[inline]
    pub(crate) fn new(host: &mut Host<'_>, entry: Address, max_depth: usize, goal: Goal) -> Self {
        let mut machine = Self::without_recovery(host, entry, max_depth);
        machine.core.goal = goal;
        if matches!(goal, Goal::Recover | Goal::Tree) {
            machine.core.recover = Core::recover;
        }
        machine
    }

    pub(crate) fn without_recovery(host: &mut Host<'_>, entry: Address, max_depth: usize) -> Self {
        host.source.limit_depth(max_depth);
        let mut window = Window::new(host.source.beginning());
        let mut core = Core {
            goal: Goal::FirstMistake,
            thread: Thread::new(entry, max_depth),
            stepper: Core::fresh_stepper(),
            history: History::default(),
            mistakes: Mistakes::default(),
            recovery: Recovery::default(),
            recover: |_, _, _| false,
            cut: None,
            is_stuck: false,
            finished: false,
        };
        core.history.push(Event::Moved(Reader::new(&mut window, host).token(0).span.start));
        core.history.restart(&core.thread);
        Self { window, core }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn next(&mut self, host: &mut Host<'_>) -> Event {
        if !self.core.history.has_released() {
            self.run(host);
        }
        self.core.history.deliver().unwrap_or(Event::End)
    }

    fn run(&mut self, host: &mut Host<'_>) {
        while !self.core.history.has_released() && !self.core.finished {
            // One token more than the checkpoints need, for recovery from a failed action.
            self.window.forget_before(self.core.history.oldest_token().saturating_sub(1));
            self.core.advance(&mut Reader::new(&mut self.window, host));
        }
    }

    pub(crate) fn goal(&self) -> Goal {
        self.core.goal
    }

    /// Goes on from a failed action by an enclosing `error` alternative, if there is one.
    #[cfg_attr(debug_assertions, inline)]
    pub(crate) fn recover_from_action(&mut self, host: &mut Host<'_>, thread: &Thread) -> bool {
        self.core.catch_action(&mut Reader::new(&mut self.window, host), thread)
    }

    pub(crate) fn mistakes(&mut self) -> &mut Mistakes {
        &mut self.core.mistakes
    }

    pub(crate) fn into_causes(self) -> alloc::vec::Vec<Cause> {
        self.core.mistakes.into_unmuted()
    }
}

impl Core {
    fn fresh_stepper() -> Stepper {
        Stepper::new(Speculator::for_parse(Some(Frontier::default())))
    }

    /// Runs until some events are final.
    fn advance(&mut self, reader: &mut Reader<'_, '_>) {
        while !self.history.has_released() && !self.finished {
            if core::mem::take(&mut self.is_stuck) {
                self.stuck(reader);
                continue;
            }
            self.cruise(reader);
            if self.history.has_released() {
                return;
            }
            let op = reader.tables.op(self.thread.address);
            if reader.tables.stateful_guards
                && !self.history.is_empty()
                && self.asks_a_guard(reader, op)
            {
                // The guard must see what the actions before it did.
                self.history.mark(&self.thread, reader.tables.depth);
                return self.history.release_all();
            }
            match self.stepper.step(reader, &mut self.thread, op) {
                Step::Chose(alternative) => self.history.push(Event::Chose(alternative)),
                Step::Took(token) => {
                    if let Some(spoilage) = self.recovery.spoilage(reader.tables, &self.thread) {
                        self.history.push(spoilage);
                    }
                    self.took(reader, token);
                }
                Step::Passed(op) => self.record(op),
                Step::Halted(Halt::Stuck) => {
                    self.is_stuck = true;
                    // Explaining and repairing it will ask guards.
                    if reader.tables.stateful_guards {
                        self.history.release_before(self.thread.at);
                    }
                }
                Step::Halted(Halt::TooDeep(at)) => {
                    let cause = Cause::TooDeep(reader.token(at).span, Limit::Depth);
                    self.mistakes.push(cause, self.thread.matched, self.thread.checks);
                    self.finish();
                }
                Step::Halted(Halt::Accepted | Halt::Unseen) => self.finish(),
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn took(&mut self, reader: &mut Reader<'_, '_>, token: Token) {
        self.history.push(Event::Took(token, reader.token(self.thread.at).span.start));
        self.history.mark(&self.thread, reader.tables.depth);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn record(&mut self, op: Op) {
        if let Some(event) = Event::after(op, &self.thread, self.goal == Goal::Tree) {
            self.history.push(event);
        }
    }

    fn asks_a_guard(&mut self, reader: &mut Reader<'_, '_>, op: Op) -> bool {
        let Op::Decide(decision) = op else { return false };
        let Look::Admits(choices) = reader.look(decision, self.thread.at, &mut 0) else {
            return false;
        };
        choices
            .iter(reader.tables)
            .any(|choice| choice.tries || choice.guard.is_some_and(|guard| guard.stateful))
    }

    fn finish(&mut self) {
        self.history.release_all();
        self.finished = true;
    }

    fn stuck(&mut self, reader: &mut Reader<'_, '_>) {
        let (diagnosis, cause) = self.diagnose(reader);
        let fatal = cause.is_fatal();
        if self.goal == Goal::Prefix && !fatal && reader.token(diagnosis.furthest).kind != END {
            self.cut = Some(cause);
            reader.end_at(diagnosis.furthest);
            let checkpoint = self.history.latest(|thread| thread.horizon <= diagnosis.furthest);
            return self.go_back(reader, checkpoint);
        }
        let matched = self.thread.matched + (diagnosis.furthest - self.thread.at);
        self.mistakes.push(self.cut.take().unwrap_or(cause), matched, diagnosis.checks);
        if fatal || !(self.recover)(self, reader, diagnosis) {
            self.finish();
        }
    }

    fn diagnose(&self, reader: &mut Reader<'_, '_>) -> (Diagnosis, Cause) {
        let depth = reader.tables.depth;
        let mut probe =
            Probe { starts: alloc::vec![self.history.before_lookahead(self.thread.at, depth)] };
        let taken = probe.first_bad_token(reader, self.thread.at);
        let mut furthest = taken;
        if let Some(frontier) = self
            .stepper
            .speculator
            .frontier
            .as_ref()
            .filter(|frontier| frontier.furthest + depth > taken)
        {
            let oldest = self.history.oldest_token();
            probe.starts.extend(frontier.threads(depth).filter(|thread| thread.at >= oldest));
            furthest = probe.first_bad_token(reader, frontier.furthest.max(taken));
        }
        let misled = self.history.pending_checks().find(|check| check.horizon > furthest);
        let checks = misled.map_or(self.thread.checks, |check| check.checks - 1);
        let cause = Cause::Syntax {
            found: reader.token(furthest),
            expected: probe.expected(reader, furthest),
        };
        (Diagnosis { taken, furthest, checks }, cause)
    }

    /// Returns to a checkpoint after the tokens have changed.
    fn go_back(&mut self, reader: &mut Reader<'_, '_>, checkpoint: history::Checkpoint) {
        self.thread = self.history.rewind(checkpoint);
        self.stepper = Self::fresh_stepper();
        self.history.push(Event::Moved(reader.token(self.thread.at).span.start));
    }
}
