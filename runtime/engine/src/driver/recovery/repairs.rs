//! Repairs that change one token.

use super::contest::{Contest, RemedyCandidate};
use super::costs::{self, rarity};
use super::remedy::Remedy;
use crate::common::tables::Tables;
use crate::diagnosis::trail::Checkpoint;
use crate::driver::history::{OPENER_LOOKBACK, REPAIR_LOOKBACK};
use crate::driver::mistakes::ActionRun;
use crate::driver::progress::ParseProgress;
use crate::driver::repairs_made::Guess;
use crate::interpreter::probe;
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::Thread;
use crate::interpreter::window::Edit;

use alloc::vec::Vec;
use llk_grammar_tables::tokens::{END, INVALID, Kind, LayoutRole};

/// Repairs may go back over this many tokens in all to decide a `try` anew.
const RETRACING_ALLOWANCE: usize = 500;
/// Each time this many bytes have been read, [`RETRACING_ALLOWANCE`] grows by one token.
const BYTES_PER_RETRACED_TOKEN: usize = 16;

impl ParseProgress<'_> {
    /// Returns the candidates that insert one token at the mistake, or delete one literal, indent or run of invalid text
    /// there.
    #[inline]
    pub(super) fn plain_repairs(
        &mut self,
        reader: &mut Reader<'_>,
        contest: Contest,
    ) -> Vec<RemedyCandidate> {
        let tables = reader.tables;
        let bad = contest.bad;
        let Some(from) = self.start_of_repair(reader, bad) else { return Vec::new() };
        let found = reader.token(bad).kind;
        let deletion = (found == INVALID
            || tables.is_literal(found)
            || tables.token(found).layout == LayoutRole::Indent)
            .then(|| Remedy::edit(&from, Edit { remove: extent(reader, bad), ..Edit::at(bad) }, 0));
        let kinds = if contest.is_blocked_from(reader, bad) {
            Vec::new()
        } else {
            possible_kinds(reader, &from, bad)
        };
        let insertions = kinds.into_iter().map(|kind| {
            let guess = guess_of_inserting(tables, kind);
            let cost =
                rarity(tables, kind) + if guess.is_some() { costs::INSERTED_GUESS } else { 0 };
            Remedy::edit(&from, Edit { insert: [kind].into(), ..Edit::at(bad) }, cost)
                .guessing(guess)
        });
        deletion
            .into_iter()
            .chain(insertions)
            .filter_map(|remedy| contest.enter(reader, remedy))
            .collect()
    }

    /// Returns the indices of the tokens that a repair may change, from `bad` backwards for at most `lookback` tokens.
    #[inline]
    pub(super) fn changeable_tokens(
        &self,
        bad: usize,
        lookback: usize,
    ) -> impl Iterator<Item = usize> + use<> {
        let first = self.recovery.settled.min(bad).max(self.horizon_of_due_actions());
        (first.max(bad.saturating_sub(lookback))..=bad).rev()
    }

    /// Returns the threads at the `=>?` actions that come before the first mistake and have not run yet. No remedy may
    /// take one back: the first error must be the one that `parse` gives, which may be the failure of such an action.
    #[inline]
    pub(super) fn due_actions(&self) -> impl Iterator<Item = &Thread> {
        let actions = self.mistakes.actions_before_first();
        let pending = self.history.pending_fallible_actions();
        pending.take_while(|action| actions.contains(&ActionRun::of(action)))
    }

    /// Returns the index after the tokens that the [due actions](Self::due_actions) depend on, which no remedy may change.
    /// After a failed `try` they may include the token at which the thread is stuck, since the mistake is further on.
    #[inline]
    fn horizon_of_due_actions(&self) -> usize {
        self.due_actions().map(|action| action.horizon).max().unwrap_or(0)
    }

    /// Returns the candidates that delete or replace one token at the mistake or shortly before it, or insert one
    /// before it. `between_elements` says that the bad token is in no element, so that changing it harms none.
    #[inline]
    pub(super) fn guessing_candidates(
        &mut self,
        reader: &mut Reader<'_>,
        contest: Contest,
        between_elements: bool,
    ) -> Vec<RemedyCandidate> {
        let tables = reader.tables;
        let bad = contest.bad;
        let mut candidates = Vec::new();
        for at in self.changeable_tokens(bad, REPAIR_LOOKBACK) {
            if reader.token(at).kind != INVALID && contest.is_blocked_from(reader, at + 1) {
                continue;
            }
            let Some(from) = self.start_of_repair(reader, at) else { break };
            let found = reader.token(at).kind;
            let cost = costs::SKIP * (1 + bad - at);
            let harmless = at == bad && between_elements;
            let mut add =
                |reader: &mut Reader<'_>, remove, insert: Option<Kind>, extra, harmless: bool| {
                    let guess = if insert.is_some_and(|kind| !tables.can_be_inserted(kind)) {
                        Some(Guess::Textless)
                    } else if !harmless {
                        Some(Guess::Uncertain)
                    } else if insert.is_some() && remove > 0 {
                        Some(Guess::Punctuation)
                    } else {
                        None
                    };
                    let cost = cost + extra + insert.map_or(0, |kind| rarity(tables, kind));
                    let edit =
                        Edit { remove, insert: insert.into_iter().collect(), ..Edit::at(at) };
                    candidates.extend(
                        contest.enter(reader, Remedy::edit(&from, edit, cost).guessing(guess)),
                    );
                };
            let extent = extent(reader, at);
            if found != END {
                add(reader, extent, None, costs::DELETE, harmless || tables.is_literal(found));
            }
            for kind in possible_kinds(reader, &from, at) {
                if at < bad {
                    add(reader, 0, Some(kind), costs::INSERT, true);
                }
                if found != END && found != kind {
                    add(reader, extent, Some(kind), costs::REPLACE, harmless);
                }
            }
        }
        candidates
    }

    /// Returns the checkpoint to go back to before changing the token `at`, or `None` if the parse cannot go back that
    /// far.
    #[inline]
    pub(super) fn start_of_repair(
        &mut self,
        reader: &mut Reader<'_>,
        at: usize,
    ) -> Option<Checkpoint> {
        if at < self.horizon_of_due_actions() {
            return None;
        }
        let lookahead = reader.tables.lookahead;
        let earned = reader.token(self.thread.at).span.start / BYTES_PER_RETRACED_TOKEN;
        let near = self.history.before_deciding_on(at, lookahead);
        let mut from = near.clone();
        // A `try` has looked at the token and may now go another way, so go back to before it if the allowance lasts.
        if near.thread.horizon > at && self.recovery.retraced <= RETRACING_ALLOWANCE + earned {
            from = self.history.latest(|thread| thread.horizon <= at);
        }
        self.recovery.retraced += near.thread.at.saturating_sub(from.thread.at + OPENER_LOOKBACK);
        if from.thread.at <= at { Some(from) } else { None }
    }
}

/// Returns the kinds of token that are worth trying at `index`, in ascending order.
#[inline]
pub(super) fn possible_kinds(
    reader: &mut Reader<'_>,
    from: &Checkpoint,
    index: usize,
) -> Vec<Kind> {
    // From before a `try`, there may be too many ways to follow.
    if from.thread.at + reader.tables.lookahead < index {
        return reader.tables.ordinary_kinds().collect();
    }
    let mut kinds = probe::wanted_kinds(reader, core::slice::from_ref(&from.thread), index);
    kinds.retain(|&kind| kind != END);
    kinds
}

/// Returns how many tokens from `at` on count as one for a repair. That is 1, except for a run of invalid text on one
/// line.
#[inline]
fn extent(reader: &mut Reader<'_>, at: usize) -> usize {
    let goes_on = |&index: &usize| {
        reader.token(index).kind == INVALID && (index == at || !reader.begins_line(index))
    };
    (at..).take_while(goes_on).count().max(1)
}

/// Returns the sort of guess that inserting a token of this kind is, or `None` if that makes nothing up.
#[inline]
pub(super) fn guess_of_inserting(tables: &Tables, kind: Kind) -> Option<Guess> {
    if tables.can_be_inserted(kind) { None } else { Some(Guess::Textless) }
}
