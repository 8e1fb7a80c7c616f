//! Repairs that change one token.

use super::contest::{Candidate, Contest, Remedy};
use super::costs::{self, rarity};
use crate::driver::history::{Checkpoint, OPENER_LOOKBACK, REPAIR_LOOKBACK};
use crate::driver::progress::Progress;
use crate::driver::repairs_made::Guess;
use crate::interpreter::probe;
use crate::interpreter::reader::Reader;
use crate::interpreter::window::Edit;

use alloc::vec::Vec;
use llk_grammar_tables::tokens::{END, INVALID, Kind};

/// Going back to decide a `try` anew is allowed for this many tokens, and one more for every so many bytes read.
const RETRACING_ALLOWANCE: usize = 500;
const BYTES_PER_RETRACED_TOKEN: usize = 16;

impl Progress<'_> {
    /// Each inserts one token at the mistake, or deletes one literal or a run of invalid text.
    #[inline]
    pub(super) fn plain_repairs(
        &mut self,
        reader: &mut Reader<'_>,
        contest: Contest,
    ) -> Vec<Candidate> {
        let (tables, bad) = (reader.tables, contest.bad);
        let Some(from) = self.start_of_repair(reader, bad) else { return Vec::new() };
        let found = reader.token(bad).kind;
        let deletion = (found == INVALID || tables.is_literal(found))
            .then(|| Remedy::edit(&from, Edit { remove: extent(reader, bad), ..Edit::at(bad) }, 0));
        let insertions = possible_kinds(reader, &from, bad).into_iter().map(|kind| {
            let guess = (!tables.can_be_inserted(kind)).then_some(Guess::Textless);
            let cost = guess.map_or(0, |_| costs::INSERTED_GUESS) + rarity(tables, kind);
            Remedy::edit(&from, Edit { insert: [kind].into(), ..Edit::at(bad) }, cost)
                .guessing(guess)
        });
        deletion
            .into_iter()
            .chain(insertions)
            .filter_map(|remedy| contest.enter(reader, remedy))
            .collect()
    }

    /// The indices of the tokens that a repair may change, from `bad` backwards.
    #[inline]
    pub(super) fn changeable_tokens(
        &self,
        bad: usize,
        lookback: usize,
    ) -> impl Iterator<Item = usize> + use<> {
        // The first error must be the one that `parse` gives, and that may be one of the actions before it.
        let actions = self.mistakes.actions_before_only();
        let pending = self
            .history
            .pending_fallible_actions()
            .take_while(|action| Some(action.actions) <= actions);
        let first =
            pending.fold(self.recovery.settled.min(bad), |first, action| first.max(action.horizon));
        (first.max(bad.saturating_sub(lookback))..=bad).rev()
    }

    /// Every other change of one token, at the mistake or shortly before it.
    #[inline]
    pub(super) fn guessing_candidates(
        &mut self,
        reader: &mut Reader<'_>,
        contest: Contest,
        between_elements: bool,
    ) -> Vec<Candidate> {
        let (tables, bad, mut candidates) = (reader.tables, contest.bad, Vec::new());
        for at in self.changeable_tokens(bad, REPAIR_LOOKBACK) {
            let Some(from) = self.start_of_repair(reader, at) else { break };
            let found = reader.token(at).kind;
            let cost = costs::SKIP * (1 + bad - at);
            let harmless = at == bad && between_elements;
            let mut add =
                |reader: &mut Reader<'_>, remove, insert: Option<Kind>, extra, harmless: bool| {
                    let guess = match insert {
                        Some(kind) if !tables.can_be_inserted(kind) => Some(Guess::Textless),
                        _ if !harmless => Some(Guess::Uncertain),
                        Some(_) if remove > 0 => Some(Guess::Punctuation),
                        _ => None,
                    };
                    let cost = cost + extra + insert.map_or(0, |kind| rarity(tables, kind));
                    let edit = Edit { at, remove, insert: insert.into_iter().collect() };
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

    /// Where to go back to before changing token `at`.
    #[inline]
    pub(super) fn start_of_repair(
        &mut self,
        reader: &mut Reader<'_>,
        at: usize,
    ) -> Option<Checkpoint> {
        let lookahead = reader.tables.lookahead;
        let earned = reader.token(self.thread.at).span.start / BYTES_PER_RETRACED_TOKEN;
        let near = self.history.before_deciding_on(at, lookahead);
        let mut from = near.clone();
        if near.thread.horizon > at && self.recovery.retraced <= RETRACING_ALLOWANCE + earned {
            from = self.history.latest(|thread| thread.horizon <= at);
        }
        self.recovery.retraced += near.thread.at.saturating_sub(from.thread.at + OPENER_LOOKBACK);
        (from.thread.at <= at).then_some(from)
    }
}

/// The kinds that are worth trying at `index`, in order.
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
    let mut kinds = probe::wanted_kinds(reader, &[&from.thread], index);
    kinds.retain(|&kind| kind != END);
    kinds.sort_unstable();
    kinds
}

/// How many tokens from `at` on count as one: a run of invalid text on one line does.
#[inline]
fn extent(reader: &mut Reader<'_>, at: usize) -> usize {
    let goes_on = |&index: &usize| {
        reader.token(index).kind == INVALID && (index == at || !reader.begins_line(index))
    };
    (at..).take_while(goes_on).count().max(1)
}
