//! Gets the driver going again after a mistake.
//!
//! In order: a repair that guesses nothing, an `error` alternative, and guessing or dropping an element of a
//! repetition. Each takes time in proportion to the tokens that the driver then passes, and [`budget`] sees to the rest.
//!
//! Its functions are `inline`, so that crates that never recover do not compile them.

mod budget;
mod closing;
mod contest;
mod costs;
mod indentation;
mod repairs;
mod skipping;
mod supplying;
mod sync_points;

use super::diagnosis::Diagnosis;
use super::event::{Event, Skipped};
use super::history::Checkpoint;
use super::progress::{Goal, Progress};
use crate::error::cause::Cause;
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::Thread;
use crate::interpreter::window::Edit;
use alloc::vec::Vec;
use contest::{Candidate, Contest, Remedy};
use core::ops::Range;
use llk_grammar_tables::bytecode::Op;
use llk_grammar_tables::tokens::END;
use sync_points::{SyncPoint, SyncPoints};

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
        let mut contest = Contest { bad: furthest, is_open_ended: self.goal == Goal::Complete };
        if stalls >= MAX_STALLS {
            // Only a guard that changes its mind between a trial and the parse gets us here.
            let remedy = Remedy::edit(
                &self.history.now(&self.thread),
                Edit { remove: 1, ..Edit::at(taken) },
                0,
            );
            return reader.token(taken).kind != END && self.carry_out(reader, Some(remedy), taken);
        }
        if !self.can_afford(reader, furthest) {
            let (from, sync_points) = self.sync_points_at(reader, taken);
            let winner = self.skip(
                reader,
                Contest { bad: taken, ..contest },
                (&from, &sync_points),
                Vec::new(),
            );
            return self.carry_out(reader, winner.map(|winner| winner.remedy), taken);
        }

        let mut others = Vec::new();
        if let Some(remedy) = self.repair(reader, contest, &mut others) {
            return self.carry_out(reader, Some(remedy), taken);
        }
        let before_try = self.history.latest(|thread| thread.horizon <= furthest);
        if furthest > taken && stalls == 0 && before_try.thread.horizon <= furthest {
            // Take the `try` that got furthest, and meet the mistake again inside it.
            self.go_back(reader, before_try);
            self.choices.match_try_at = Some(furthest);
            return true;
        }
        if furthest > taken {
            (contest.bad, others) = (taken, Vec::new());
        }
        let remedy = self.skip_or_guess(reader, contest, others);
        self.carry_out(reader, remedy, taken)
    }

    /// A repair, if there is one that guesses nothing. Otherwise the candidates that it has tried go to `others`.
    #[inline]
    fn repair(
        &mut self,
        reader: &mut Reader<'_>,
        contest: Contest,
        others: &mut Vec<Candidate>,
    ) -> Option<Remedy> {
        let bad = contest.bad;
        if reader.token(bad).kind == END {
            return self.close_at_the_end(reader, contest);
        }
        let candidates = self.plain_repairs(reader, contest);
        let mut best = contest.winner(reader, &self.scout, candidates)?;
        if !best.remedy.guesses.is_empty() {
            others.push(best);
            return None;
        }
        if best.remedy.edit.remove > 0 {
            let (from, sync_points) = self.sync_points_at(reader, bad);
            if let Some((sync_point, to)) =
                self.error_for_deletion(reader, &sync_points.errors, bad, best.remedy.edit.remove)
            {
                return Some(Remedy {
                    sync_point: Some(sync_point.clone()),
                    ..Remedy::edit(&from, Edit::at(to), 0)
                });
            }
        }
        if best.may_stick() {
            // What it runs into may be no second mistake, but a sign of the wrong repair.
            let mut candidates = alloc::vec![best];
            candidates.extend(self.guessing_candidates(reader, contest, false));
            candidates.extend(self.closing_candidates(reader, contest));
            best = self.winner_or_opening(reader, contest, candidates)?;
        }
        Some(best.remedy)
    }

    /// Goes on where no one literal mends the input.
    #[inline]
    fn skip_or_guess(
        &mut self,
        reader: &mut Reader<'_>,
        contest: Contest,
        mut candidates: Vec<Candidate>,
    ) -> Option<Remedy> {
        let (from, sync_points) = self.sync_points_at(reader, contest.bad);
        let closers = self.closing_candidates(reader, contest);
        if let Some((sync_point, to)) =
            self.skip_to_error_alternative(reader, &sync_points.errors, contest.bad)
        {
            // The author's `error` yields only to closers that guess nothing and get at least as far.
            let error = Remedy {
                sync_point: Some(sync_point.clone()),
                ..Remedy::edit(&from, Edit::at(to), usize::MAX)
            };
            let mut sure: Vec<_> =
                closers.into_iter().filter(|closers| closers.remedy.guesses.is_empty()).collect();
            if !sure.is_empty() {
                sure.extend(contest.enter(reader, error.clone()));
            }
            return Some(
                contest.winner(reader, &self.scout, sure).map_or(error, |winner| winner.remedy),
            );
        }
        candidates.extend(closers);
        candidates.extend(self.guessing_candidates(reader, contest, sync_points.between_elements));
        let best = self.winner_or_opening(reader, contest, candidates);
        self.skip(reader, contest, (&from, &sync_points), best.into_iter().collect())
            .map(|winner| winner.remedy)
    }

    /// There are many openings, so they compete only if the winner of `candidates` may stick.
    #[inline]
    fn winner_or_opening(
        &mut self,
        reader: &mut Reader<'_>,
        contest: Contest,
        candidates: Vec<Candidate>,
    ) -> Option<Candidate> {
        let best = contest.winner(reader, &self.scout, candidates);
        if best.as_ref().is_some_and(|best| !best.may_stick()) {
            return best;
        }
        let mut candidates = Vec::from_iter(best);
        candidates.extend(self.opening_candidates(reader, contest));
        contest.winner(reader, &self.scout, candidates)
    }

    /// Where to go back to, and the sync points from there. Decisions made on the bad token may have left the very
    /// stretch that it belongs to.
    #[inline]
    fn sync_points_at(&self, reader: &mut Reader<'_>, bad: usize) -> (Checkpoint, SyncPoints) {
        let from = self.history.earliest_at(bad).unwrap_or_else(|| self.history.now(&self.thread));
        let sync_points = SyncPoints::find(reader, from.thread.clone(), self.goal == Goal::Tree);
        (from, sync_points)
    }

    /// False if there is no remedy.
    #[inline]
    fn carry_out(&mut self, reader: &mut Reader<'_>, remedy: Option<Remedy>, bad: usize) -> bool {
        let Some(Remedy { from, sync_point, edit, guesses, .. }) = remedy else { return false };
        self.recovery.guesses.retain(|&(at, _)| at < edit.at);
        self.recovery.guesses.extend(guesses);
        if let Some(sync_point) = sync_point {
            self.history.rewind(from);
            self.abort_to(reader, &sync_point, bad.min(edit.at), edit.at);
            if !edit.insert.is_empty() {
                reader.window.apply(&reader.environment.lexer, &edit);
            }
        } else {
            self.report_bad_text(reader, edit.at..edit.at + edit.remove);
            reader.window.apply(&reader.environment.lexer, &edit);
            self.recovery.settled = edit.at + edit.insert.len().max(1);
            self.go_back(reader, from);
        }
        true
    }

    /// Bad characters among the `skipped` tokens are mistakes of their own. One is enough for each line.
    #[inline]
    fn report_bad_text(&mut self, reader: &mut Reader<'_>, skipped: Range<usize>) {
        let (lexer, mut is_reported) = (&reader.environment.lexer, true);
        for index in skipped.skip(1) {
            let token = reader.token(index);
            is_reported &= !reader.begins_line(index);
            if !is_reported && lexer.is_bad_anywhere(token) {
                self.mistakes.push_skipped(Cause::unexpected(token));
                is_reported = true;
            }
        }
    }

    /// Gives up what `sync_point` says, skips from token `bad` to token `to`, and goes on.
    #[inline]
    fn abort_to(&mut self, reader: &mut Reader<'_>, sync_point: &SyncPoint, bad: usize, to: usize) {
        self.report_bad_text(reader, bad..to);
        sync_point.path.iter().for_each(|event| self.history.push(event.clone()));
        let skipped = (to > bad).then(|| {
            let last = reader.token(to - 1);
            Skipped {
                first: reader.token(bad).position.offset,
                last: last.position.offset,
                end: last.span.end,
            }
        });
        self.history.push(Event::Abort { levels: sync_point.levels, skipped });
        self.history.push(Event::Moved(reader.token(to).position));
        if let Some(alternative) = sync_point.alternative {
            self.history.push(Event::Chose(alternative));
        }
        self.recovery.settled = to;
        self.restart(Thread { at: to, horizon: to.max(bad + 1), ..sync_point.thread.clone() });
    }

    /// Treats a failed action as a mistake at the token after it, for `error` alternatives only.
    #[inline]
    pub(super) fn catch_action(&mut self, reader: &mut Reader<'_>, thread: &Thread) -> bool {
        if !self.can_afford(reader, thread.at) {
            return false;
        }
        let sync_points = SyncPoints::enclosing(reader.tables, thread, &[].into());
        // In `… ";" =>? { … } | error ";"` the token to skip to is the one just read.
        let last = thread.at.checked_sub(1).map(|last| (last, reader.token(last).kind));
        let just_read =
            sync_points.errors.first().zip(last).filter(|&(sync_point, (last, kind))| {
                let first_op = reader.tables.code.op(sync_point.thread.address);
                sync_point.began_at < last
                    && reader.tables.is_literal(kind)
                    && matches!(first_op, Op::Expect { kind: wanted, .. } if wanted == kind)
            });
        let found = just_read.map(|(sync_point, (last, _))| (sync_point, last));
        let Some((sync_point, to)) = found
            .or_else(|| self.skip_to_error_alternative(reader, &sync_points.errors, thread.at))
        else {
            return false;
        };
        self.history.drop_undelivered();
        // No token changes, so what is known about each `try` still holds.
        let speculator = core::mem::take(&mut self.choices.speculator);
        self.abort_to(reader, sync_point, thread.at.min(to), to);
        self.choices.speculator = speculator;
        true
    }
}
