//! Gets the machine going again after a mistake.
//!
//! In order: a one-literal repair, an `error` alternative, and dropping an element of a repetition.
//! Each takes time in proportion to the tokens that the machine then passes, so the whole is linear.
//!
//! In a debug build its functions are `inline`, so that crates that never recover do not compile them.

mod contest;
mod exits;
mod repairs;
mod skipping;

use super::event::Skipped;
use super::history::Checkpoint;
use super::program::{Address, Op};
use super::reader::Edit;
use super::{Core, Diagnosis, Event, Goal, Reader, Thread};
use crate::tables::{END, Tables};
use alloc::collections::VecDeque;
use alloc::vec::Vec;
use contest::{Candidate, Plan};
use exits::{Exit, Exits};

/// How often recovery may fail to get past one token before it deletes the token.
const MAX_STALLS: u32 = 3;

/// What recovery remembers from one mistake to the next.
#[derive(Default)]
pub(super) struct Recovery {
    /// The tokens at which recovery has guessed.
    guesses: VecDeque<(usize, Guess)>,
    /// No repair goes before this token, so that none undoes another.
    settled: usize,
    /// The id of the last bad token, and how often it has come up again.
    stalls: Option<(usize, u32)>,
    /// `error` alternatives for which the rest of the input has no token to skip to.
    exhausted: Vec<Address>,
    /// How many tokens repairs have gone back over, to decide a `try` anew.
    retraced: usize,
}

/// How far a guess can be trusted.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Guess {
    /// A literal between elements, which is sound unless it begins one.
    Punctuation,
    /// The element that it is in must go.
    Doubtful,
    /// A token whose text or value would be made up.
    Textless,
}

impl Recovery {
    /// Whether token `at` or a later one may be a guess.
    pub(super) fn has_guessed_from(&self, at: usize) -> bool {
        self.guesses.iter().any(|&(place, _)| place >= at)
    }

    /// The event, if any, for the token that `thread` has just consumed being a guess.
    pub(super) fn spoilage(&self, tables: &Tables, thread: &Thread) -> Option<Event> {
        let &(at, guess) = self.guesses.iter().find(|&&(at, _)| at + 1 == thread.at)?;
        let mut begun = core::iter::successors(thread.stack.as_ref(), |frame| frame.below.as_ref())
            .take_while(|frame| frame.at == at);
        // The value of a separator is never used.
        let is_separator = tables.takes_separator(thread.address - 1);
        let spoils = guess != Guess::Punctuation && !(is_separator && guess == Guess::Textless)
            || begun.any(|frame| matches!(tables.op(frame.origin), Op::Catch(None)));
        spoils.then_some(Event::Spoil { vital: guess == Guess::Textless })
    }

    #[cfg_attr(debug_assertions, inline)]
    fn count_stall(&mut self, id: usize) -> u32 {
        let (id, stalls) = match self.stalls {
            Some((last, stalls)) if id <= last => (last, stalls + 1),
            _ => (id, 0),
        };
        self.stalls = Some((id, stalls));
        stalls
    }
}

impl Core {
    /// False if nothing helps.
    #[cfg_attr(debug_assertions, inline)]
    pub(super) fn recover(&mut self, reader: &mut Reader<'_, '_>, diagnosis: Diagnosis) -> bool {
        let oldest = self.history.oldest_token();
        self.recovery.guesses.retain(|&(at, _)| at >= oldest);
        let Diagnosis { taken, furthest, .. } = diagnosis;
        let stalls = self.recovery.count_stall(reader.token(taken).id);
        if stalls >= MAX_STALLS {
            // Only a guard that changes its mind between a trial and the parse gets us here.
            if reader.token(taken).kind == END {
                return false;
            }
            let from = self.history.now(&self.thread);
            self.edit(reader, from, Edit { at: taken, remove: 1, insert: None });
            return true;
        }

        if let Some(repair) = self.literal_repair(reader, diagnosis) {
            self.carry_out(reader, repair, taken);
            return true;
        }
        let before_try = self.history.latest(|thread| thread.horizon <= furthest);
        if furthest > taken && stalls == 0 && before_try.thread.horizon <= furthest {
            // Take the `try` that got furthest, and meet the mistake again inside it.
            self.go_back(reader, before_try);
            self.stepper.forgiven = Some(furthest);
            return true;
        }

        let diagnosis = Diagnosis { furthest: taken, ..diagnosis };
        // Decisions made on the bad token may have left the very stretch that it belongs to.
        let from =
            self.history.earliest_at(taken).unwrap_or_else(|| self.history.now(&self.thread));
        let exits = Exits::find(reader.tables, from.thread.clone(), self.goal == Goal::Tree);
        if let Some((exit, to)) = self.skip_to_error_alternative(reader, &exits.errors, taken) {
            self.history.rewind(from);
            self.exit(reader, exit, taken, to);
            return true;
        }
        match self.drop_or_guess(reader, &from, &exits, diagnosis) {
            Some(winner) => self.carry_out(reader, winner, taken),
            None => return false,
        }
        true
    }

    #[cfg_attr(debug_assertions, inline)]
    fn carry_out(&mut self, reader: &mut Reader<'_, '_>, candidate: Candidate, bad: usize) {
        match candidate.plan {
            Plan::Edit { from, guess } => {
                self.recovery.guesses.extend(guess.map(|guess| (candidate.edit.at, guess)));
                self.edit(reader, from, candidate.edit);
            }
            Plan::Exit { from, exit, to } => {
                self.history.rewind(from);
                self.exit(reader, &exit, bad, to);
                if candidate.edit.insert.is_some() {
                    reader.apply(candidate.edit);
                }
            }
        }
    }

    #[cfg_attr(debug_assertions, inline)]
    fn edit(&mut self, reader: &mut Reader<'_, '_>, from: Checkpoint, edit: Edit) {
        reader.apply(edit);
        self.recovery.settled = edit.at + 1;
        self.go_back(reader, from);
    }

    /// Gives up what `exit` says, skips from token `bad` to token `to`, and goes on.
    #[cfg_attr(debug_assertions, inline)]
    fn exit(&mut self, reader: &mut Reader<'_, '_>, exit: &Exit, bad: usize, to: usize) {
        exit.path.iter().for_each(|event| self.history.push(event.clone()));
        let skipped = (to > bad).then(|| {
            let last = reader.token(to - 1);
            Skipped { first: reader.token(bad).id, last: last.id, end: last.span.end }
        });
        self.history.push(Event::Abort { levels: exit.levels, skipped });
        self.history.push(Event::Moved(reader.token(to).span.start));
        self.history.push(exit.alternative.map_or(Event::Join(2), Event::Chose));
        self.thread = Thread { at: to, horizon: to.max(bad + 1), ..exit.thread.clone() };
        self.stepper = Self::fresh_stepper();
        self.recovery.settled = to;
        self.history.restart(&self.thread);
    }

    /// Treats a failed action as a mistake at the token after it, for `error` alternatives only.
    #[cfg_attr(debug_assertions, inline)]
    pub(super) fn catch_action(&mut self, reader: &mut Reader<'_, '_>, thread: &Thread) -> bool {
        let exits = Exits::enclosing(reader.tables, thread, &[].into());
        // In `… ";" =>? { … } | error ";"` the token to skip to is the one just read.
        let last = thread.at.checked_sub(1).map(|last| (last, reader.token(last).kind));
        let just_read = exits.errors.first().zip(last).filter(|&(exit, (last, kind))| {
            exit.began_at < last && reader.tables.is_literal(kind) && matches!(reader.tables.op(exit.thread.address), Op::Token(wanted) if wanted == kind)
        });
        let found = just_read.map(|(exit, (last, _))| (exit, last));
        let Some((exit, to)) =
            found.or_else(|| self.skip_to_error_alternative(reader, &exits.errors, thread.at))
        else {
            return false;
        };
        self.history.drop_undelivered();
        (self.is_stuck, self.finished) = (false, false);
        self.exit(reader, exit, thread.at.min(to), to);
        true
    }
}
