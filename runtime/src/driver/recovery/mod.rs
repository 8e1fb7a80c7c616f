//! Gets the driver going again after a mistake.
//!
//! In order: a one-literal repair, an `error` alternative, and dropping an element of a repetition.
//! Each takes time in proportion to the tokens that the driver then passes, so the whole is linear.
//!
//! Its functions are `inline`, so that crates that never recover do not compile them.

mod contest;
mod exits;
mod repairs;
mod skipping;

use super::diagnosis::Diagnosis;
use super::event::{Event, Skipped};
use super::history::Checkpoint;
use super::progress::{Goal, Progress};
use crate::interpreter::reader::{Edit, Reader};
use crate::interpreter::thread::Thread;
use contest::{Candidate, Remedy};
use exits::{Exit, Exits};
use llk_grammar_tables::bytecode::Op;
use llk_grammar_tables::tokens::END;

/// How often recovery may fail to get past one token before it deletes the token.
const MAX_STALLS: u32 = 3;

impl Progress<'_> {
    /// False if nothing helps.
    #[inline]
    pub(super) fn recover(&mut self, reader: &mut Reader<'_>, diagnosis: Diagnosis) -> bool {
        let oldest = self.history.oldest_token();
        self.recovery.guesses.retain(|&(at, _)| at >= oldest);
        let Diagnosis { taken, furthest, .. } = diagnosis;
        let stalls = self.recovery.count_stall(reader.token(taken).position.offset);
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
            self.choices.match_try_at = Some(furthest);
            return true;
        }

        let diagnosis = Diagnosis { furthest: taken, ..diagnosis };
        // Decisions made on the bad token may have left the very stretch that it belongs to.
        let from =
            self.history.earliest_at(taken).unwrap_or_else(|| self.history.now(&self.thread));
        let exits = Exits::find(reader, from.thread.clone(), self.goal == Goal::Tree);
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

    #[inline]
    fn carry_out(&mut self, reader: &mut Reader<'_>, candidate: Candidate, bad: usize) {
        match candidate.remedy {
            Remedy::Edit { from, guess } => {
                self.recovery.guesses.extend(guess.map(|guess| (candidate.edit.at, guess)));
                self.edit(reader, from, candidate.edit);
            }
            Remedy::Exit { from, exit, to } => {
                self.history.rewind(from);
                self.exit(reader, &exit, bad, to);
                if candidate.edit.insert.is_some() {
                    reader.apply(candidate.edit);
                }
            }
        }
    }

    #[inline]
    fn edit(&mut self, reader: &mut Reader<'_>, from: Checkpoint, edit: Edit) {
        reader.apply(edit);
        self.recovery.settled = edit.at + 1;
        self.go_back(reader, from);
    }

    /// Gives up what `exit` says, skips from token `bad` to token `to`, and goes on.
    #[inline]
    fn exit(&mut self, reader: &mut Reader<'_>, exit: &Exit, bad: usize, to: usize) {
        exit.path.iter().for_each(|event| self.history.push(event.clone()));
        let skipped = (to > bad).then(|| {
            let last = reader.token(to - 1);
            Skipped {
                first: reader.token(bad).position.offset,
                last: last.position.offset,
                end: last.span.end,
            }
        });
        self.history.push(Event::Abort { levels: exit.levels, skipped });
        self.history.push(Event::Moved(reader.token(to).position));
        if let Some(alternative) = exit.alternative {
            self.history.push(Event::Chose(alternative));
        }
        self.recovery.settled = to;
        self.restart(Thread { at: to, horizon: to.max(bad + 1), ..exit.thread.clone() });
    }

    /// Treats a failed action as a mistake at the token after it, for `error` alternatives only.
    #[inline]
    pub(super) fn catch_action(&mut self, reader: &mut Reader<'_>, thread: &Thread) -> bool {
        let exits = Exits::enclosing(reader.tables, thread, &[].into());
        // In `… ";" =>? { … } | error ";"` the token to skip to is the one just read.
        let last = thread.at.checked_sub(1).map(|last| (last, reader.token(last).kind));
        let just_read = exits.errors.first().zip(last).filter(|&(exit, (last, kind))| {
            let first_op = reader.tables.code.op(exit.thread.address);
            exit.began_at < last
                && reader.tables.is_literal(kind)
                && matches!(first_op, Op::Expect { kind: wanted, .. } if wanted == kind)
        });
        let found = just_read.map(|(exit, (last, _))| (exit, last));
        let Some((exit, to)) =
            found.or_else(|| self.skip_to_error_alternative(reader, &exits.errors, thread.at))
        else {
            return false;
        };
        self.history.drop_undelivered();
        self.exit(reader, exit, thread.at.min(to), to);
        true
    }
}
