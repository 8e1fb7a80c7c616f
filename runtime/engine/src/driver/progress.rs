//! The parse that the driver is running: the interpreter's policy that records events, and what happens
//! when its thread stops.

use super::diagnosis::{Diagnosis, Past, diagnose};
use super::event::Event;
use super::fast_forward::{Snapshot, note_opener};
use super::history::{Checkpoint, History};
use super::mistakes::Mistakes;
use super::repairs_made::RepairsMade;
use super::scout::Scout;
use crate::error::cause::Cause;
use crate::interpreter::deterministic::{self, Deterministic};
use crate::interpreter::reader::Reader;
use crate::interpreter::speculation::Speculator;
use crate::interpreter::thread::Thread;
use crate::interpreter::{Flow, Policy, Stop, run};
use crate::limits::Limit;
use crate::openers::Openers;
use llk_grammar_tables::bytecode::Op;
use llk_grammar_tables::decisions::DecisionOffset;
use llk_grammar_tables::tokens::{END, Kind};

/// How many tokens must go by without incident before fast-forwarding is worth a try. It is more than a
/// mistake can mute, so nothing is muted across a stretch whose tokens were not counted.
const QUIET_TOKENS: usize = 16;

/// What the driver does at a mistake.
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
    /// It recovers, but stops where more text could mend the input.
    Complete,
}

impl Goal {
    #[inline]
    pub(super) fn recovers(self) -> bool {
        !matches!(self, Self::FirstMistake | Self::Prefix)
    }
}

/// All of a driver but its tokens, so that a [`Reader`] can borrow those.
pub(super) struct Progress<'a> {
    pub goal: Goal,
    pub thread: Thread,
    pub choices: Deterministic,
    pub history: History,
    pub mistakes: Mistakes,
    pub recovery: RepairsMade,
    /// How it goes on after a mistake. False if it cannot.
    pub recover: fn(&mut Self, &mut Reader<'_>, Diagnosis) -> bool,
    pub scout: Scout<'a>,
    /// The index of the token before which to think of fast-forwarding again.
    next_scouting: usize,
    /// The mistake at which a prefix was cut, to report if what came before it is incomplete.
    cut: Option<Cause>,
    /// Why the thread stopped, if that is still to be dealt with.
    stop: Stop,
    pub is_finished: bool,
}

fn fresh_choices() -> Deterministic {
    Deterministic { speculator: Speculator::with_frontier(), ..Deterministic::default() }
}

impl<'a> Progress<'a> {
    pub fn new(thread: Thread, goal: Goal, scout: Scout<'a>) -> Self {
        Self {
            goal,
            history: History::new(&thread, scout.lookback),
            thread,
            choices: fresh_choices(),
            mistakes: Mistakes::default(),
            recovery: RepairsMade::default(),
            recover: |_, _, _| false,
            scout,
            next_scouting: 0,
            cut: None,
            stop: Stop::Paused,
            is_finished: false,
        }
    }

    pub fn snapshot(&self, reader: &mut Reader<'_>) -> Snapshot {
        let position = reader.token(self.thread.at).position;
        Snapshot {
            thread: self.thread.clone(),
            position,
            end: reader.end_before(self.thread.at),
            earlier: reader.window.first_position(),
        }
    }

    /// Makes all the past final, and goes on with `thread`.
    pub fn restart(&mut self, thread: Thread) {
        self.history.restart(&thread);
        self.continue_with(thread);
    }

    /// Returns to a checkpoint after the tokens have changed.
    pub fn go_back(&mut self, reader: &mut Reader<'_>, checkpoint: Checkpoint) {
        let thread = self.history.rewind(checkpoint);
        self.history.push(Event::Moved(reader.token(thread.at).position));
        self.continue_with(thread);
    }

    fn continue_with(&mut self, thread: Thread) {
        (self.thread, self.choices) = (thread, fresh_choices());
        (self.stop, self.is_finished) = (Stop::Paused, false);
        self.put_off_scouting();
    }

    pub fn finish(&mut self) {
        self.history.release_all();
        self.is_finished = true;
    }

    pub fn put_off_scouting(&mut self) {
        // One more, since the thread may be at this token but not right after the one before.
        self.next_scouting = self.thread.at.max(self.recovery.settled) + QUIET_TOKENS + 1;
    }

    /// Whether to try fast-forwarding from here.
    pub fn take_turn_to_scout(&mut self, reader: &mut Reader<'_>) -> bool {
        if self.thread.at < self.next_scouting {
            return false;
        }
        self.put_off_scouting();
        // A `try` that has looked further may yet decide what the next error is.
        self.thread.horizon <= self.thread.at + reader.tables.lookahead
            && reader.token(self.thread.at).position.offset >= self.scout.obstacle
            && self.cut.is_none()
            && self.choices.match_try_at.is_none_or(|mistake| mistake < self.thread.at)
    }

    /// Runs the thread for a while, or deals with what stopped it. That waits until the events that are
    /// final have been taken, since their actions may fail or change what guards say.
    pub fn advance(&mut self, reader: &mut Reader<'_>) {
        match core::mem::replace(&mut self.stop, Stop::Paused) {
            Stop::Paused => {
                let mut recording = Recording {
                    choices: &mut self.choices,
                    history: &mut self.history,
                    recovery: &self.recovery,
                    openers: self.scout.openers(),
                    with_tree: self.goal == Goal::Tree,
                    pause_at: self.next_scouting,
                };
                self.stop = run(&mut recording, reader, &mut self.thread);
                if let Some(cause) = self.choices.script.ambiguity.take() {
                    self.mistakes.push(cause, self.thread.matched, self.thread.actions);
                    if !self.goal.recovers() {
                        return self.finish();
                    }
                }
                // Explaining a mistake and repairing it will ask guards.
                if self.stop == Stop::Stuck && reader.tables.has_stateful_guards {
                    self.history.release_before(self.thread.at);
                }
            }
            Stop::Stuck => self.meet_mistake(reader),
            Stop::TooDeep(at) => self.give_up(Cause::TooDeep(reader.token(at).span, Limit::Depth)),
            Stop::TooMuchWork(at) => {
                self.give_up(Cause::TooDeep(reader.token(at).span, Limit::Work))
            }
            Stop::Accepted | Stop::OutOfSight => self.finish(),
        }
    }

    fn give_up(&mut self, cause: Cause) {
        self.mistakes.push(cause, self.thread.matched, self.thread.actions);
        self.finish();
    }

    fn meet_mistake(&mut self, reader: &mut Reader<'_>) {
        let past =
            Past { history: &self.history, frontier: self.choices.speculator.frontier.as_ref() };
        let (diagnosis, cause) = diagnose(reader, &self.thread, past, self.scout.openers());
        let is_fatal = cause.is_fatal();
        if self.goal == Goal::Prefix && !is_fatal && reader.token(diagnosis.furthest).kind != END {
            self.cut = Some(cause);
            reader.window.end_at(diagnosis.furthest);
            let checkpoint = self.history.latest(|thread| thread.horizon <= diagnosis.furthest);
            return self.go_back(reader, checkpoint);
        }
        let matched = self.thread.matched + (diagnosis.furthest - self.thread.at);
        self.mistakes.push(self.cut.take().unwrap_or(cause), matched, diagnosis.actions);
        let is_at_cursor = self.goal == Goal::Complete && diagnosis.is_incomplete;
        if is_fatal || is_at_cursor || !(self.recover)(self, reader, diagnosis) {
            self.finish();
        }
    }
}

/// Parses as generated code would, and records each step in the history.
struct Recording<'a> {
    choices: &'a mut Deterministic,
    history: &'a mut History,
    recovery: &'a RepairsMade,
    openers: &'a mut Openers,
    with_tree: bool,
    /// The index of the token before which it pauses.
    pause_at: usize,
}

impl Policy for Recording<'_> {
    fn expect(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, kind: Kind) -> Flow {
        let token = deterministic::take(reader, thread, kind)?;
        note_opener(self.openers, reader, thread, token);
        if let Some(guessed) = self.recovery.guessed(reader.tables, thread) {
            self.history.push(guessed);
        }
        self.history.push(Event::Took(token, reader.token(thread.at).position));
        self.history.mark(thread, reader.tables.lookahead);
        if thread.at >= self.pause_at { Err(Stop::Paused) } else { Ok(()) }
    }

    fn decide(
        &mut self,
        reader: &mut Reader<'_>,
        thread: &mut Thread,
        decision: DecisionOffset,
    ) -> Flow {
        let horizon = thread.horizon;
        let choices = deterministic::admitted(reader, thread, decision)?;
        if reader.tables.has_stateful_guards
            && !self.history.is_empty()
            && deterministic::may_ask_stateful_guard(choices.clone())
        {
            // The guard must see what the actions before it did.
            thread.horizon = horizon;
            self.history.mark(thread, reader.tables.lookahead);
            self.history.release_all();
            return Err(Stop::Paused);
        }
        let alternative = self.choices.choose(reader, thread, decision, choices)?;
        self.history.push(Event::Chose(alternative));
        if self.choices.script.ambiguity.is_some() { Err(Stop::Paused) } else { Ok(()) }
    }

    fn execute(&mut self, _: &mut Reader<'_>, thread: &mut Thread, op: Op) -> Flow {
        thread.execute(op);
        if let Some(event) = Event::after(op, thread, self.with_tree) {
            self.history.push(event);
        }
        Ok(())
    }
}
