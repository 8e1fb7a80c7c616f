//! The parse that the driver is running: the interpreter's policy that records events, and what happens when the
//! interpreter's thread stops.

use super::event::Event;
use super::fast_forward::Snapshot;
use super::history::History;
use super::mistakes::{ActionRun, Mistakes};
use super::repairs_made::RepairsMade;
use super::scout::Scout;
use crate::diagnosis::Diagnosis;
use crate::diagnosis::trail::{self, Checkpoint};
use crate::error::cause::Cause;
use crate::interpreter::deterministic::{self, Deterministic};
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::Thread;
use crate::interpreter::{Flow, Policy, Stop, run};
use llk_grammar_tables::bytecode::{Call, Op};
use llk_grammar_tables::decisions::DecisionOffset;
use llk_grammar_tables::tokens::{END, Kind};

/// How many tokens must go by without incident before fast-forwarding is worth a try. Tokens in a stretch are not
/// counted, so this must exceed the number of tokens for which a mistake mutes later ones.
const QUIET_TOKENS: usize = 16;

/// What the driver does at a mistake.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// Stop.
    FirstMistake,
    /// Take the bad token for the end of the input.
    Prefix,
    /// Recover and go on.
    Recover,
    /// Recover and go on. The driver also reports the shape of the derivation, as [`Event::Tree`].
    Tree,
    /// Recover and go on, but stop at a mistake that more text could mend. This is the goal of `completions`.
    Complete,
}

impl Goal {
    #[inline]
    pub(super) fn recovers(self) -> bool {
        !matches!(self, Self::FirstMistake | Self::Prefix)
    }
}

/// All the state of a driver except its tokens. They are kept apart so that a [`Reader`] can borrow them meanwhile.
pub(super) struct ParseProgress<'a> {
    pub goal: Goal,
    pub thread: Thread,
    pub history: History,
    pub mistakes: Mistakes,
    pub recovery: RepairsMade,
    /// Gets the parse going again after a mistake, and returns false if it cannot. This is a pointer so that recovery
    /// is compiled only into programs that use it.
    pub recover: fn(&mut Self, &mut Reader<'_>, Diagnosis) -> bool,
    /// Returns what to report for a syntax error at the token with this index. It is a pointer for the same reason.
    pub blame: fn(&mut Self, &mut Reader<'_>, Cause, usize) -> Option<Cause>,
    pub scout: Scout<'a>,
    /// The index of the token at which to consider fast-forwarding again.
    next_scouting: usize,
    /// The mistake at which a prefix was cut off. It is reported if the text before it turns out to be incomplete.
    cut: Option<Cause>,
    /// Why the thread stopped, or [`Stop::Paused`] if there is nothing to deal with and it can run on.
    stop: Stop,
    pub is_finished: bool,
}

impl<'a> ParseProgress<'a> {
    pub fn new(thread: Thread, goal: Goal, scout: Scout<'a>) -> Self {
        Self {
            goal,
            history: History::new(&thread, scout.lookback),
            thread,
            mistakes: Mistakes::default(),
            recovery: RepairsMade::default(),
            recover: |_, _, _| false,
            blame: |_, _, cause, _| Some(cause),
            scout,
            next_scouting: 0,
            cut: None,
            stop: Stop::Paused,
            is_finished: false,
        }
    }

    /// Returns the present place, in a form from which the recogniser can run.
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
        self.thread = thread;
        self.history.tracker.choices = Deterministic::with_frontier();
        self.stop = Stop::Paused;
        self.is_finished = false;
        self.put_off_scouting();
    }

    /// Ends the parse, and makes all its events final.
    pub fn finish(&mut self) {
        self.history.release_all();
        self.is_finished = true;
    }

    /// Puts off fast-forwarding until [`QUIET_TOKENS`] tokens have gone by after the present one and after the last
    /// repair.
    pub fn put_off_scouting(&mut self) {
        // A stretch must begin right after a token. The thread may have made decisions since its last, hence the 1.
        self.next_scouting = self.thread.at.max(self.recovery.settled) + QUIET_TOKENS + 1;
    }

    /// Returns whether to try fast-forwarding from here. Whatever the answer, the next turn comes some tokens later.
    pub fn take_turn_to_scout(&mut self, reader: &mut Reader<'_>) -> bool {
        if self.thread.at < self.next_scouting {
            return false;
        }
        self.put_off_scouting();
        let at = self.thread.at;
        // A `try` that has looked beyond the ordinary lookahead may yet decide what the next error is.
        !self.thread.has_looked_far(reader.tables.lookahead)
            && reader.token(at).position.offset >= self.scout.obstacle
            && self.cut.is_none()
            && self.history.tracker.choices.match_try_at.is_none_or(|mistake| mistake < at)
    }

    /// Either runs the thread until it stops, or deals with what stopped it last time.
    ///
    /// These are separate calls so that the consumer takes the final events in between. Their actions may fail, or
    /// change what guards answer.
    pub fn advance(&mut self, reader: &mut Reader<'_>) {
        match core::mem::replace(&mut self.stop, Stop::Paused) {
            Stop::Paused => {
                let mut recording = EventRecorder {
                    history: &mut self.history,
                    recovery: &self.recovery,
                    with_tree: self.goal == Goal::Tree,
                    pause_at: self.next_scouting,
                };
                self.stop = run(&mut recording, reader, &mut self.thread);
                if let Some(cause) = self.history.tracker.choices.script.ambiguity.take() {
                    self.note_mistake(cause, self.thread.matched, usize::MAX);
                    if !self.goal.recovers() {
                        return self.finish();
                    }
                }
                // Explaining a mistake and repairing it will ask guards, so the actions before it must run first.
                if self.stop == Stop::Stuck && reader.tables.has_stateful_guards {
                    self.history.release_before(self.thread.at);
                }
            }
            Stop::Stuck => self.meet_mistake(reader),
            Stop::PastLimit(limit, at) => {
                self.give_up(Cause::TooDeep(reader.token(at).span, limit))
            }
            Stop::Accepted | Stop::OutOfSight => self.finish(),
        }
    }

    /// Records a mistake that comes after `matched` tokens. It is ordered after those pending actions that do not
    /// depend on the token with the index `bad`.
    fn note_mistake(&mut self, cause: Cause, matched: usize, bad: usize) {
        let earlier =
            self.history.pending_fallible_actions().take_while(|action| action.horizon <= bad);
        self.mistakes.push(cause, matched, earlier.map(ActionRun::of).collect());
    }

    /// Records a mistake after which the parse cannot go on, and finishes.
    fn give_up(&mut self, cause: Cause) {
        self.note_mistake(cause, self.thread.matched, usize::MAX);
        self.finish();
    }

    /// Works out why the thread is stuck, and does what the goal says.
    fn meet_mistake(&mut self, reader: &mut Reader<'_>) {
        let (diagnosis, cause) = self.history.tracker.diagnose(reader, &self.thread);
        let is_fatal = cause.is_fatal();
        if self.goal == Goal::Prefix && !is_fatal && reader.token(diagnosis.furthest).kind != END {
            let checkpoint = self.history.latest(|thread| thread.horizon <= diagnosis.furthest);
            // If only a `try` has got to the bad token, the prefix depends on making that `try` again. The parse cannot go
            // back to it if the actions since have run for the sake of a guard.
            let is_past_help = diagnosis.furthest > diagnosis.taken
                && checkpoint.thread.horizon > diagnosis.furthest;
            if !is_past_help {
                // Make the input end at the bad token, and decide anew all that had seen it.
                self.cut.get_or_insert(cause);
                reader.window.end_at(diagnosis.furthest);
                return self.go_back(reader, checkpoint);
            }
        }
        let matched = self.thread.matched + (diagnosis.furthest - self.thread.at);
        let cause = self.cut.take().unwrap_or(cause);
        if let Some(cause) = (self.blame)(self, reader, cause, diagnosis.furthest) {
            self.note_mistake(cause, matched, diagnosis.furthest);
        }
        let is_at_cursor = self.goal == Goal::Complete && diagnosis.is_incomplete;
        if is_fatal || is_at_cursor || !(self.recover)(self, reader, diagnosis) {
            self.finish();
        }
    }
}

/// The interpreter's policy that parses as generated code would, and records each step in the history.
struct EventRecorder<'a> {
    history: &'a mut History,
    recovery: &'a RepairsMade,
    with_tree: bool,
    /// The index of the token before which the thread pauses, so that the driver can consider fast-forwarding.
    pause_at: usize,
}

impl Policy for EventRecorder<'_> {
    fn expect(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, kind: Kind) -> Flow {
        let token = self.history.tracker.take(reader, thread, kind)?;
        if let Some(guessed) = self.recovery.guessed(reader, thread) {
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
        if self.history.tracker.choices.needs_actions(reader, &choices)
            && self.history.release_actions()
        {
            // The guard must see what the actions before it did. Pause so that they run, and decide again afterwards.
            thread.horizon = horizon;
            return Err(Stop::Paused);
        }
        let alternative = self.history.tracker.choices.choose(reader, thread, decision, choices)?;
        self.history.push(Event::Chose(alternative));
        if self.history.tracker.choices.script.ambiguity.is_some() {
            Err(Stop::Paused)
        } else {
            Ok(())
        }
    }

    fn call(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, call: Call) -> Flow {
        self.history.tracker.choices.call(reader, thread, call)
    }

    fn builds_tree(&self) -> bool {
        self.with_tree
    }

    fn execute(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, op: Op) -> Flow {
        thread.execute(op);
        if let Some(event) = Event::after(op, thread, self.with_tree) {
            self.history.push(event);
        }
        if trail::needs_checkpoint_after(op, reader) {
            self.history.mark(thread, reader.tables.lookahead);
        }
        Ok(())
    }
}
