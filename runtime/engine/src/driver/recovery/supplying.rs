//! Repairs that supply several tokens.

use super::closing::{Closing, MAX_AT_THE_END, MAX_IN_THE_MIDDLE};
use super::contest::{Contest, RemedyCandidate};
use super::costs;
use super::remedy::Remedy;
use super::repairs::{guess_of_inserting, possible_kinds};
use super::sync_points::SyncPoints;
use crate::driver::history::{OPENER_LOOKBACK, REPAIR_LOOKBACK};
use crate::driver::progress::ParseProgress;
use crate::driver::repairs_made::Guess;
use crate::interpreter::probe;
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::Thread;
use crate::interpreter::window::Edit;
use alloc::vec::Vec;
use llk_grammar_tables::tokens::Kind;

/// Of the enclosing constructs that can go on with the bad token, only this many compete, the innermost first.
const MAX_LEVELS: usize = 8;
/// The most tokens of a closing that are supplied together with an opener.
const MAX_COMBINED: usize = 3;
/// A name or another token with text of its own is removed from the end of the input only to save an element of at
/// least this many tokens.
const LONG_ELEMENT: usize = 8;

impl ParseProgress<'_> {
    /// Returns the closings that could stand before the token at `index`, each cut off after `most` tokens.
    #[inline]
    pub(super) fn closings(
        &self,
        reader: &mut Reader<'_>,
        index: usize,
        most: usize,
    ) -> Vec<Closing> {
        let start = self.history.before_deciding_on(index, reader.tables.lookahead);
        Closing::all(reader, &start.thread, index, most)
    }

    /// Returns the candidates that close what is open, each as far as some construct that can go on with the bad token.
    #[inline]
    pub(super) fn closing_candidates(
        &mut self,
        reader: &mut Reader<'_>,
        contest: Contest,
    ) -> Vec<RemedyCandidate> {
        let bad = contest.bad;
        let mut candidates = Vec::new();
        if contest.is_blocked_from(reader, bad) {
            return candidates;
        }
        let Some(from) = self.start_of_repair(reader, bad) else { return candidates };
        for closing in self.closings(reader, bad, MAX_IN_THE_MIDDLE) {
            let mut levels = 0;
            // Supplying a single token is a plain repair, and has been tried.
            for (count, token) in (1..).zip(&closing.tokens).skip(1) {
                if levels < MAX_LEVELS
                    && probe::admits(reader, &[Thread { at: bad, ..token.after.clone() }], bad)
                {
                    levels += 1;
                    candidates
                        .extend(contest.enter(reader, closing.remedy(&from, Edit::at(bad), count)));
                }
            }
        }
        candidates
    }

    /// Returns the candidates that open something which the tokens ahead close. They may supply `= {` where a line that
    /// began a table was cut short, or an `if` some way back.
    #[inline]
    pub(super) fn opening_candidates(
        &mut self,
        reader: &mut Reader<'_>,
        contest: Contest,
    ) -> Vec<RemedyCandidate> {
        let tables = reader.tables;
        let bad = contest.bad;
        let mut remedies = Vec::new();
        if contest.is_blocked_from(reader, bad) {
            return Vec::new();
        }
        let Some(from) = self.start_of_repair(reader, bad) else { return Vec::new() };
        let openers: Vec<Kind> =
            tables.ordinary_kinds().filter(|&kind| tables.token(kind).is_opener).collect();
        let with_each_opener = |remedy: Remedy| {
            openers.iter().map(move |&opener| {
                let mut remedy = Remedy { cost: remedy.cost + costs::OPENING, ..remedy.clone() };
                remedy.edit.insert.push(opener);
                remedy
            })
        };
        // At the mistake: a few tokens of a closing, and then an opener.
        for closing in self.closings(reader, bad, MAX_COMBINED) {
            remedies.extend(
                (2..=closing.tokens.len()).flat_map(|count| {
                    with_each_opener(closing.remedy(&from, Edit::at(bad), count))
                }),
            );
        }
        // At the mistake: any token and then an opener, or an opener and then a few tokens of its closing.
        for kind in possible_kinds(reader, &from, bad) {
            let edit = Edit { insert: [kind].into(), ..Edit::at(bad) };
            let guess = guess_of_inserting(tables, kind);
            remedies.extend(with_each_opener(
                Remedy::edit(&from, edit.clone(), costs::SKIP).guessing(guess),
            ));
            if tables.token(kind).is_opener {
                let mut window =
                    reader.window.edited(&reader.environment.lexer, from.thread.at, &edit);
                let trial = &mut reader.for_trial(&mut window, usize::MAX);
                for closing in Closing::all(trial, &from.thread, bad + 1, MAX_COMBINED) {
                    let each = (1..=closing.tokens.len())
                        .map(|count| closing.remedy(&from, edit.clone(), count));
                    remedies.extend(
                        each.map(|remedy| Remedy { cost: remedy.cost + costs::OPENING, ..remedy }),
                    );
                }
            }
        }
        // Further back than other repairs go: an opener, inserted or in place of a token.
        for at in self.changeable_tokens(bad, OPENER_LOOKBACK).skip(REPAIR_LOOKBACK + 1) {
            let Some(from) = self.start_of_repair(reader, at) else { break };
            for kind in
                possible_kinds(reader, &from, at).into_iter().filter(|kind| openers.contains(kind))
            {
                for (remove, guess) in [(0, None), (1, Some(Guess::Punctuation))] {
                    let edit = Edit { remove, insert: [kind].into(), ..Edit::at(at) };
                    let cost = costs::SKIP * (REPAIR_LOOKBACK + 2) + bad - at + remove;
                    remedies.push(Remedy::edit(&from, edit, cost).guessing(guess));
                }
            }
        }
        remedies.into_iter().filter_map(|remedy| contest.enter(reader, remedy)).collect()
    }

    /// Returns the remedy that closes all that is open at the end of the input. If that takes a guess, it prefers to
    /// let an `error` alternative take over, or to remove the last few tokens, such as the `+` of `x = 1 +`.
    #[inline]
    pub(super) fn close_at_the_end(
        &mut self,
        reader: &mut Reader<'_>,
        contest: Contest,
    ) -> Option<Remedy> {
        let end = contest.bad;
        let (remedy, loss) = self.whole_closing(reader, contest, end)?;
        let Some(loss) = loss else { return Some(remedy) };

        let (from, SyncPoints { errors, .. }) = self.sync_points_at(reader, end);
        for sync_point in errors.into_iter().filter(|sync_point| sync_point.began_at >= loss) {
            let closing = Closing::of(
                reader,
                Thread { at: end, ..sync_point.thread.clone() },
                MAX_AT_THE_END,
            );
            let remedy =
                closing.remedy(&from, Edit::at(end), closing.tokens.len()).giving_up(&sync_point);
            if let Some(candidate) = contest.enter(reader, remedy)
                && closing.loss().is_none()
            {
                return Some(*candidate.remedy);
            }
        }
        // Without a value to save, the tree is better with all that was typed.
        if !reader.environment.runs_actions {
            return Some(remedy);
        }
        // Remove tokens from the end, if the element that this saves has at least `worth` tokens.
        let mut worth = 1;
        for at in self.changeable_tokens(end, REPAIR_LOOKBACK).skip(1) {
            if !reader.tables.is_literal(reader.token(at).kind) {
                worth = LONG_ELEMENT;
            }
            if loss + worth <= at
                && let Some((shorter, None)) = self.whole_closing(reader, contest, at)
            {
                return Some(shorter);
            }
        }
        Some(remedy)
    }

    /// Returns the best remedy that puts a whole closing in place of the tokens from `at` to the end, with the
    /// [loss](Closing::loss) of that closing. The best loses least, and then is shortest.
    #[inline]
    fn whole_closing(
        &mut self,
        reader: &mut Reader<'_>,
        contest: Contest,
        at: usize,
    ) -> Option<(Remedy, Option<usize>)> {
        let from = self.start_of_repair(reader, at)?;
        let mut closings = self.closings(reader, at, MAX_AT_THE_END);
        closings.sort_by_key(|closing| {
            (core::cmp::Reverse(closing.loss().unwrap_or(usize::MAX)), closing.tokens.len())
        });
        closings.into_iter().find_map(|closing| {
            let remedy = closing.remedy(
                &from,
                Edit { remove: contest.bad - at, ..Edit::at(at) },
                closing.tokens.len(),
            );
            Some((*contest.enter(reader, remedy)?.remedy, closing.loss()))
        })
    }
}
