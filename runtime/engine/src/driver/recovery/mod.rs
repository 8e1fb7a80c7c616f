//! Gets the driver going again after a mistake, by trying changes to the tokens side by side.
//!
//! # An example
//!
//! ```
//! llk_grammar::grammar! {
//!     grammar Calls;
//!     skip " +";
//!     token NAME = "[a-z]+";
//!     pub program -> Vec<String> = statement*;
//!     statement -> String = s:sum ";" => { s };
//!     sum -> String = terms:term+ % "+" => { terms.join("+") };
//!     term -> String = name:NAME argument:("(" sum ")")? => {
//!         argument.map_or(name.into(), |argument| format!("{name}({argument})"))
//!     };
//! }
//!
//! let recovered = Calls::program_parser("f x + y + z);").recover();
//! assert_eq!(recovered.errors.len(), 1);
//! assert_eq!(recovered.errors[0].to_string(), "1:3: expected `(`, `+` or `;`, found `x`");
//! assert_eq!(recovered.value.unwrap(), ["f(x+y+z)"]);
//!
//! // With no `)` to tell the candidates apart, the cheapest wins.
//! assert_eq!(Calls::program_parser("f x + y + z;").recover().value.unwrap(), ["f", "x+y+z"]);
//! ```
//!
//! The interpreter is stuck at `x`, the *bad token*, and the error is recorded. Recovery never changes that error. It
//! only chooses how to go on. Each way to go on is a [`Remedy`]: a checkpoint to go back to, and an edit of the tokens.
//!
//! Three kinds of token fit after `f`, so there are three remedies that insert one. Deleting `x` is not tried at this
//! stage, since that would lose a name that the user wrote. Each remedy gets a *trial*: a copy of the thread parses the
//! edited tokens, and runs no actions.
//!
//! ```text
//! index          0     1  2  3  4  5  6  7  8
//! input          f     x  +  y  +  z  )  ;  end     cost  reach
//! insert `;`     f  ;  x  +  y  +  z  ✗              0    6
//! insert `+`     f  +  x  +  y  +  z  ✗              1    6
//! insert `(`     f  (  x  +  y  +  z  )  ;  ✓        3    the end
//!                      └──┬──┘
//!                      A remedy must match three tokens to become a candidate.
//! ```
//!
//! All three become candidates, and a [`Contest`] runs them on. The one that gets furthest wins, here `(`, since it
//! causes the fewest errors later. Costs only break ties.
//!
//! The driver now goes back to the checkpoint after `f`, edits its own window of tokens, and parses on. Any events
//! after that checkpoint are taken back unheard. Leaving out the events for catches, the consumer gets:
//!
//! ```text
//! Chose(a statement)  Took(f)                            held back, and kept
//! Moved  Chose(an argument)  Took(`(`, inserted)         the repair
//! Took(x)  Chose(no argument)  Chose(a term)  Took(+) …  as for valid input
//! ```
//!
//! # The order of remedies
//!
//! [`ParseProgress::recover`] goes through these stages, and stops at the first that gives a remedy:
//!
//! 1. A repair of one token that guesses nothing, as above. If the best of those gets stuck further on, the repairs of
//!    stage 3 compete with it. At the end of the input, the repair is a *closing*: the fewest tokens that finish all
//!    that is open.
//! 2. An `error` alternative of the grammar, with the tokens skipped up to one that can follow it.
//! 3. One contest among all the rest: changing a token at the mistake or shortly before it, supplying several tokens,
//!    skipping tokens, and dropping the broken element of a repetition.
//!
//! A *guess* is a supplied or changed token that could make up part of a value, such as the `NAME` that `x + ;` lacks.
//! The tree shows the token, but the element of the repetition that holds it is dropped from the value.
//!
//! Each stage takes time in proportion to the tokens that the driver then passes, and [`budget`] bounds the exceptions.
//!
//! # Published methods
//!
//! - The frame is that of Michael G. Burke and Gerald A. Fisher, "A practical method for LR and LL syntactic error
//!   diagnosis and recovery", ACM TOPLAS, 1987. Actions are deferred so that a repair can lie before the bad token, and
//!   a repair is judged by how far a trial parse gets. Unlike there, the message does not depend on the repair.
//! - Skipping to a token with which an enclosing construct can go on is *panic mode*. The tokens to stop at are not
//!   declared: they come from the thread's stack.
//! - `error` alternatives are the *error productions* of yacc.
//!
//! # Files
//!
//! | File | Job |
//! |---|---|
//! | This one | Goes through the stages, and carries out the winning remedy |
//! | [`remedy`] | One way to recover, as plain data |
//! | [`repairs`] | Proposes changes of one token |
//! | [`supplying`] | Proposes insertions of several tokens, and closes what is open at the end of the input |
//! | [`skipping`] | Proposes skips: to an `error` alternative, or past a broken element |
//! | [`closing`] | Finds the fewest tokens that finish all that is open |
//! | [`sync_points`] | Finds where the parse could go on after giving up a catch |
//! | [`contest`] | Runs the candidates side by side, and picks the winner |
//! | [`trial`] | The interpreter's policy for trying one remedy |
//! | [`clashes`], [`lines`] | Rule some remedies out without a trial |
//! | [`layout`] | Keeps the cost of a mistake to its line, in a grammar with `layout` |
//! | [`runaways`] | Ends a token of several lines that has lost its closing delimiter, before any other remedy is tried |
//! | [`indentation`], [`costs`] | Break ties |
//! | [`budget`] | Keeps the total work linear in the input |
//!
//! The functions here are `#[inline]`, so that crates that never recover do not compile them.

mod budget;
mod clashes;
mod closing;
mod contest;
mod costs;
mod indentation;
mod layout;
mod lines;
mod remedy;
mod repairs;
mod runaways;
mod skipping;
mod supplying;
mod sync_points;
mod trial;

use super::event::{Event, Skipped};
use super::progress::{Goal, ParseProgress};
use crate::diagnosis::Diagnosis;
use crate::diagnosis::trail::Checkpoint;
use crate::error::cause::Cause;
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::Thread;
use crate::interpreter::window::Edit;
use alloc::vec::Vec;
use contest::{Contest, RemedyCandidate};
use core::ops::Range;
use llk_grammar_tables::bytecode::Op;
use llk_grammar_tables::tokens::END;
use remedy::Remedy;
use sync_points::{SyncPoint, SyncPoints};

/// How often recovery may fail to get past one token before it deletes the token.
const MAX_STALLS: u32 = 3;

impl ParseProgress<'_> {
    /// Chooses a remedy for the mistake that the thread is stuck at, and carries it out. Returns false if nothing
    /// helps.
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
            // The budget is used up, so try no repairs, and only skip.
            let (from, sync_points) = self.sync_points_at(reader, taken);
            let winner = self.skip(
                reader,
                Contest { bad: taken, ..contest },
                (&from, &sync_points),
                Vec::new(),
            );
            return self.carry_out(reader, winner.map(|winner| *winner.remedy), taken);
        }

        if !contest.is_open_ended
            && let Some(remedy) = self.cut_runaway(reader, furthest)
        {
            return self.carry_out(reader, Some(remedy), taken);
        }

        let mut others = Vec::new();
        if let Some(remedy) = self.repair(reader, contest, &mut others) {
            return self.carry_out(reader, Some(remedy), taken);
        }
        let before_try = self.history.latest(|thread| thread.horizon <= furthest);
        if furthest > taken && stalls == 0 && before_try.thread.horizon <= furthest {
            // Take the `try` that got furthest, and meet the mistake again inside it.
            self.go_back(reader, before_try);
            self.history.tracker.choices.match_try_at = Some(furthest);
            return true;
        }
        if furthest > taken {
            // The mistake inside the `try` cannot be reached again, so recover where the thread itself is stuck.
            contest.bad = taken;
            others.clear();
        }
        let remedy = self.skip_or_guess(reader, contest, others);
        self.carry_out(reader, remedy, taken)
    }

    /// Stage 1: returns a remedy if changing one token mends the input without a guess, or if the input has ended. If
    /// the best such change is a guess, it goes into `others`, to compete in stage 3.
    #[inline]
    fn repair(
        &mut self,
        reader: &mut Reader<'_>,
        contest: Contest,
        others: &mut Vec<RemedyCandidate>,
    ) -> Option<Remedy> {
        let bad = contest.bad;
        if reader.token(bad).kind == END {
            return self.close_at_the_end(reader, contest);
        }
        let candidates = self.plain_repairs(reader, contest);
        let mut best = contest.winner(reader, self, candidates)?;
        if !best.remedy.guesses.is_empty() {
            others.push(best);
            return None;
        }
        // If an `error` alternative would take just the deleted text, the grammar's author wants to hear of that text.
        if best.remedy.edit.remove > 0 {
            let (from, sync_points) = self.sync_points_at(reader, bad);
            if let Some((sync_point, to)) =
                self.error_for_deletion(reader, &sync_points.errors, bad, best.remedy.edit.remove)
            {
                return Some(Remedy::edit(&from, Edit::at(to), 0).giving_up(sync_point));
            }
        }
        if best.may_be_beaten() {
            // The place where the repair gets stuck may be no second mistake, but a sign that the repair is wrong.
            let mut candidates = alloc::vec![best];
            candidates.extend(self.guessing_candidates(reader, contest, false));
            candidates.extend(self.closing_candidates(reader, contest));
            best = self.winner_or_opening(reader, contest, candidates)?;
        }
        Some(*best.remedy)
    }

    /// Stages 2 and 3: returns the remedy for a mistake that no plain repair mends. `candidates` have been tried
    /// already, and compete with the others.
    #[inline]
    fn skip_or_guess(
        &mut self,
        reader: &mut Reader<'_>,
        contest: Contest,
        mut candidates: Vec<RemedyCandidate>,
    ) -> Option<Remedy> {
        let (from, sync_points) = self.sync_points_at(reader, contest.bad);
        let closers = self.closing_candidates(reader, contest);
        if let Some((sync_point, to)) =
            self.skip_to_error_alternative(reader, &sync_points.errors, contest.bad)
        {
            // The author's `error` alternative yields only to a closing that guesses nothing and gets at least as far.
            let error = Remedy::edit(&from, Edit::at(to), usize::MAX).giving_up(sync_point);
            let mut sure: Vec<_> =
                closers.into_iter().filter(|closers| closers.remedy.guesses.is_empty()).collect();
            if !sure.is_empty() {
                sure.extend(contest.enter(reader, error.clone()));
            }
            return Some(contest.winner(reader, self, sure).map_or(error, |winner| *winner.remedy));
        }
        candidates.extend(closers);
        candidates.extend(self.guessing_candidates(reader, contest, sync_points.between_elements));
        let best = self.winner_or_opening(reader, contest, candidates);
        self.skip(reader, contest, (&from, &sync_points), best.into_iter().collect())
            .map(|winner| *winner.remedy)
    }

    /// Returns the winner among `candidates` and the remedies that supply an opener. There are many of those, so they
    /// are tried only if the best of `candidates` may still be beaten.
    #[inline]
    fn winner_or_opening(
        &mut self,
        reader: &mut Reader<'_>,
        contest: Contest,
        candidates: Vec<RemedyCandidate>,
    ) -> Option<RemedyCandidate> {
        let best = contest.winner(reader, self, candidates);
        if best.as_ref().is_some_and(|best| !best.may_be_beaten()) {
            return best;
        }
        let mut candidates = Vec::from_iter(best);
        candidates.extend(self.opening_candidates(reader, contest));
        contest.winner(reader, self, candidates)
    }

    /// Returns the checkpoint to go back to before giving up a catch, and the sync points from there. It is the
    /// earliest checkpoint at the token `bad`, because decisions made on that token may have left the very catch that
    /// it belongs in. If going back there would lose a [due action](Self::due_actions), it is the present moment.
    #[inline]
    fn sync_points_at(&self, reader: &mut Reader<'_>, bad: usize) -> (Checkpoint, SyncPoints) {
        let with_tree = self.goal == Goal::Tree;
        if let Some(earliest) = self.history.earliest_at(bad) {
            let sync_points = SyncPoints::find(reader, earliest.thread.clone(), with_tree);
            if self.due_actions().all(|action| action.actions <= sync_points.actions_kept) {
                return (earliest, sync_points);
            }
        }
        (self.history.now(&self.thread), SyncPoints::find(reader, self.thread.clone(), with_tree))
    }

    /// Applies `remedy` to the real parse, for a mistake at the token `bad`. Returns false if there is no remedy.
    #[inline]
    fn carry_out(&mut self, reader: &mut Reader<'_>, remedy: Option<Remedy>, bad: usize) -> bool {
        let Some(Remedy { from, sync_point, edit, guesses, .. }) = remedy else { return false };
        let only_skips = sync_point.is_some()
            && edit.insert.is_empty()
            && edit.remove == 0
            && edit.context.is_none();
        // An edit reads the later tokens anew. A skip leaves them, with any that an earlier repair has supplied.
        if !only_skips {
            self.recovery.guesses.retain(|&(at, _)| at < edit.at);
        }
        self.recovery.guesses.extend(guesses);
        self.recovery.guesses.sort_unstable();
        if let Some(sync_point) = sync_point {
            self.history.rewind(from);
            if !only_skips {
                self.apply(reader, &edit);
            }
            self.abort_to(reader, &sync_point, bad.min(edit.at), edit.at);
        } else {
            self.report_bad_text(reader, edit.at..edit.at + edit.remove);
            self.apply(reader, &edit);
            self.recovery.settled = edit.at + edit.insert.len().max(1);
            self.go_back(reader, from);
        }
        true
    }

    /// Makes `edit` in the real tokens, and notes the text that it removes. That includes text which is skipped only
    /// after the edit, as a line break is after an opening bracket.
    #[inline]
    fn apply(&mut self, reader: &mut Reader<'_>, edit: &Edit) {
        let start = reader.token(edit.at).span.start;
        reader.window.apply(&reader.environment.lexer, edit);
        let end = reader.token(edit.at + edit.insert.len()).span.start;
        if start < end {
            self.recovery.removed.push(start..end);
        }
    }

    /// Reports bad characters among the `skipped` tokens as mistakes of their own: at most one for each line, and none
    /// on the line of the first token, which has its error already.
    #[inline]
    fn report_bad_text(&mut self, reader: &mut Reader<'_>, skipped: Range<usize>) {
        let lexer = &reader.environment.lexer;
        let mut is_reported = true;
        for index in skipped.skip(1) {
            let token = reader.token(index);
            if reader.begins_line(index) {
                is_reported = false;
            }
            if !is_reported && lexer.is_bad_anywhere(token) {
                self.mistakes.push_skipped(Cause::unexpected(token));
                is_reported = true;
            }
        }
    }

    /// Gives up the catches of `sync_point`, skips from the token `bad` to the token `to`, and goes on from there.
    #[inline]
    fn abort_to(&mut self, reader: &mut Reader<'_>, sync_point: &SyncPoint, bad: usize, to: usize) {
        self.report_bad_text(reader, bad..to);
        for event in sync_point.path.iter() {
            self.history.push(event.clone());
        }
        let skipped = (to > bad).then(|| {
            let last = reader.token(to - 1);
            Skipped {
                first: reader.token(bad).position.offset,
                last: last.position.offset,
                end: last.span.end,
            }
        });
        let is_cut_off = self.mistakes.is_last_an_early_end() && reader.token(to).kind == END;
        self.history.push(Event::Abort { levels: sync_point.levels, skipped, is_cut_off });
        self.history.push(Event::Moved(reader.token(to).position));
        if let Some(alternative) = sync_point.alternative {
            self.history.push(Event::Chose(alternative));
        }
        self.recovery.settled = to;
        self.restart(Thread { at: to, horizon: to.max(bad + 1), ..sync_point.thread.clone() });
    }

    /// Treats a failed action as a mistake at the token after it, for which only an `error` alternative is tried.
    /// Returns false if none can take over.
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
        let speculator = core::mem::take(&mut self.history.tracker.choices.speculator);
        self.abort_to(reader, sync_point, thread.at.min(to), to);
        self.history.tracker.choices.speculator = speculator;
        true
    }
}
