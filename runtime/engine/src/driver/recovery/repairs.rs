//! Repairs that change one token.

use super::contest::{Candidate, Contest, Remedy, is_punctuation};
use crate::driver::history::{Checkpoint, OPENER_REACH, REPAIR_REACH};
use crate::driver::progress::Progress;
use crate::driver::repairs_made::Guess;
use crate::interpreter::probe;
use crate::interpreter::reader::Reader;
use crate::interpreter::window::Edit;
use crate::tables::Tables;
use alloc::vec::Vec;
use llk_grammar_tables::tokens::{END, INVALID, Kind};

/// Going back to decide a `try` anew is allowed for this many tokens, and one more for every so many bytes read.
const RETRACING_ALLOWANCE: usize = 500;
const BYTES_PER_RETRACED_TOKEN: usize = 16;

/// The cost of skipping one token. Other costs lie between its multiples.
pub(super) const SKIP_COST: usize = 8;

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
            let cost = guess.map_or(0, |_| SKIP_COST / 2) + rarity(tables, kind);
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
        reach: usize,
    ) -> impl Iterator<Item = usize> + use<> {
        // The first error must be the one that `parse` gives, and that may be one of the actions before it.
        let actions = self.mistakes.actions_before_only();
        let checks =
            self.history.pending_checks().take_while(|check| Some(check.actions) <= actions);
        let first =
            checks.fold(self.recovery.settled.min(bad), |first, check| first.max(check.horizon));
        (first.max(bad.saturating_sub(reach))..=bad).rev()
    }

    /// Every other change of one token, at the mistake or shortly before it.
    #[inline]
    pub(super) fn guesses(
        &mut self,
        reader: &mut Reader<'_>,
        contest: Contest,
        between_elements: bool,
    ) -> Vec<Candidate> {
        let (tables, bad, mut candidates) = (reader.tables, contest.bad, Vec::new());
        for at in self.changeable_tokens(bad, REPAIR_REACH) {
            let Some(from) = self.start_of_repair(reader, at) else { break };
            let found = reader.token(at).kind;
            let cost = SKIP_COST * (1 + bad - at);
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
                add(reader, extent, None, 1, harmless || tables.is_literal(found));
            }
            for kind in possible_kinds(reader, &from, at) {
                if at < bad {
                    add(reader, 0, Some(kind), 2, true);
                }
                if found != END && found != kind {
                    add(reader, extent, Some(kind), 3, harmless);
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
        let near =
            self.history.latest(|thread| thread.at + lookahead <= at + 1 || thread.horizon <= at);
        let mut from = near.clone();
        if near.thread.horizon > at && self.recovery.retraced <= RETRACING_ALLOWANCE + earned {
            from = self.history.latest(|thread| thread.horizon <= at);
        }
        self.recovery.retraced += near.thread.at.saturating_sub(from.thread.at + OPENER_REACH);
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

/// What inserting a token adds to the cost of a repair.
#[inline]
fn rarity(tables: &Tables, kind: Kind) -> usize {
    match tables.can_be_inserted(kind) {
        true if tables.token(kind).is_opener => 3,
        true => (!is_punctuation(tables, kind)).into(),
        // A name makes up less than `true` does, and that shows in the tree.
        false => 4 + usize::from(tables.is_literal(kind)),
    }
}

/// How many tokens from `at` on count as one: a run of invalid text on one line does.
#[inline]
fn extent(reader: &mut Reader<'_>, at: usize) -> usize {
    let goes_on = |&index: &usize| {
        reader.token(index).kind == INVALID && (index == at || !reader.begins_line(index))
    };
    (at..).take_while(goes_on).count().max(1)
}
