//! Repairs that change one token.

use super::contest::{Candidate, Remedy, winner};
use crate::driver::diagnosis::Diagnosis;
use crate::driver::history::{Checkpoint, REPAIR_REACH};
use crate::driver::progress::Progress;
use crate::driver::repairs_made::Guess;
use crate::interpreter::reader::{Edit, Reader};
use crate::interpreter::thread::Thread;
use crate::tables::Tables;
use alloc::vec::Vec;
use llk_grammar_tables::tokens::{END, INVALID, Kind};

/// Going back to decide a `try` anew is allowed for this many tokens, and one more for every so many bytes read.
const RETRACING_ALLOWANCE: usize = 500;
const BYTES_PER_RETRACED_TOKEN: usize = 16;

/// The cost of skipping one token. Other costs lie between its multiples.
pub(super) const SKIP_COST: usize = 8;

impl Progress<'_> {
    /// Inserts one literal, or deletes one literal or a run of invalid text.
    #[inline]
    pub(super) fn literal_repair(
        &mut self,
        reader: &mut Reader<'_>,
        diagnosis: Diagnosis,
    ) -> Option<Candidate> {
        let (tables, bad) = (reader.tables, diagnosis.furthest);
        let from = self.start_of_repair(reader, bad)?;
        let found = reader.token(bad).kind;
        let deletion = (found == INVALID || tables.is_literal(found)).then(|| Edit {
            at: bad,
            remove: extent(reader, bad),
            insert: None,
        });
        let insertions = tables
            .ordinary_kinds()
            .filter(|&kind| tables.can_be_inserted(kind))
            .map(|kind| Edit { at: bad, remove: 0, insert: Some(kind) });
        let candidates = deletion
            .into_iter()
            .chain(insertions)
            .filter_map(|edit| {
                candidate(reader, &from, edit, bad, rarity(tables, edit.insert), None)
            })
            .collect();
        let best = winner(reader, &self.scout, candidates, bad)?;
        if !best.may_stick() {
            return Some(best);
        }
        // What it runs into may be no second mistake, but a sign of the wrong repair.
        let mut candidates = self.guesses(reader, diagnosis, false);
        candidates.push(best);
        winner(reader, &self.scout, candidates, bad)
    }

    /// Every other change of one token, at the mistake or shortly before it.
    #[inline]
    pub(super) fn guesses(
        &mut self,
        reader: &mut Reader<'_>,
        diagnosis: Diagnosis,
        between_elements: bool,
    ) -> Vec<Candidate> {
        let (tables, bad) = (reader.tables, diagnosis.furthest);
        let mut candidates = Vec::new();
        for at in (bad.saturating_sub(REPAIR_REACH).max(self.recovery.settled.min(bad))..=bad).rev()
        {
            // The first error must be the one that `parse` gives, and that may be one of these actions.
            let undoes_action =
                |check: &Thread| check.actions <= diagnosis.actions && check.horizon > at;
            if self.mistakes.len() == 1 && self.history.pending_checks().any(undoes_action) {
                break;
            }
            let Some(from) = self.start_of_repair(reader, at) else { break };
            let found = reader.token(at).kind;
            let cost = SKIP_COST * (1 + bad - at);
            let harmless = at == bad && between_elements;
            let mut add =
                |reader: &mut Reader<'_>, remove, insert: Option<Kind>, extra, harmless: bool| {
                    let textless = insert.is_some_and(|kind| !tables.can_be_inserted(kind));
                    let guess = match insert {
                        _ if textless => Some(Guess::Textless),
                        _ if !harmless => Some(Guess::Uncertain),
                        Some(_) if remove > 0 => Some(Guess::Punctuation),
                        _ => None,
                    };
                    let cost = cost + extra + 3 * usize::from(textless) + rarity(tables, insert);
                    candidates.extend(candidate(
                        reader,
                        &from,
                        Edit { at, remove, insert },
                        bad,
                        cost,
                        guess,
                    ));
                };
            let extent = extent(reader, at);
            if found != END {
                add(reader, extent, None, 1, harmless || tables.is_literal(found));
            }
            for kind in tables.ordinary_kinds() {
                if at < bad || !tables.can_be_inserted(kind) {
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
    fn start_of_repair(&mut self, reader: &mut Reader<'_>, at: usize) -> Option<Checkpoint> {
        let lookahead = reader.tables.lookahead;
        let earned = reader.token(self.thread.at).span.start / BYTES_PER_RETRACED_TOKEN;
        let near =
            self.history.latest(|thread| thread.at + lookahead <= at + 1 || thread.horizon <= at);
        let mut from = near.clone();
        if near.thread.horizon > at && self.recovery.retraced <= RETRACING_ALLOWANCE + earned {
            from = self.history.latest(|thread| thread.horizon <= at);
        }
        self.recovery.retraced += at.saturating_sub(from.thread.at + lookahead);
        (from.thread.at <= at).then_some(from)
    }
}

/// What inserting a token adds to the cost of a repair. People leave out separators and closing brackets far more often than anything else.
#[inline]
fn rarity(tables: &Tables, inserted: Option<Kind>) -> usize {
    inserted
        .is_some_and(|kind| !matches!(tables.token(kind).name, "," | ";" | ")" | "]" | "}"))
        .into()
}

/// How many tokens from `at` on count as one: a run of invalid text does.
#[inline]
fn extent(reader: &mut Reader<'_>, at: usize) -> usize {
    (at..).take_while(|&index| reader.token(index).kind == INVALID).count().max(1)
}

#[inline]
fn candidate(
    reader: &mut Reader<'_>,
    from: &Checkpoint,
    edit: Edit,
    bad: usize,
    cost: usize,
    guess: Option<Guess>,
) -> Option<Candidate> {
    let resume = bad.max(edit.at + edit.remove);
    Candidate::new(reader, from.thread.clone(), edit, resume, cost, || Remedy::Edit {
        from: from.clone(),
        guess,
    })
}
