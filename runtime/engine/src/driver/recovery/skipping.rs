//! Recovery that skips tokens: to what follows an `error`, or past a broken element.

use super::closing::{Closing, MAX_AT_THE_END, MAX_IN_THE_MIDDLE};
use super::contest::{Candidate, Contest, Remedy};
use super::costs;
use super::sync_points::{SyncPoint, SyncPoints};
use crate::driver::history::Checkpoint;
use crate::driver::progress::Progress;
use crate::driver::repairs_made::Guess;
use crate::interpreter::probe;
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::Thread;
use crate::interpreter::window::Edit;
use alloc::vec::Vec;
use llk_grammar_tables::tokens::{END, INVALID};

/// A way to go on that sticks again within so many tokens is in doubt, and all the places up to there compete with it.
const NEAR: usize = 24;
/// Otherwise only so many do.
const SHORT_SEARCH: usize = 4;
/// The most tokens that are supplied after a skip, unless it goes to the end.
const MAX_SUPPLIED: usize = MAX_IN_THE_MIDDLE / 8;

/// Which of some threads can go on with a kind of token. It spares a long skip from asking anew.
struct Continuations<'a> {
    threads: Vec<&'a Thread>,
    /// By kind.
    known: Vec<Option<Vec<usize>>>,
}

impl<'a> Continuations<'a> {
    #[inline]
    fn new(threads: impl Iterator<Item = &'a Thread>) -> Self {
        Self { threads: threads.collect(), known: Vec::new() }
    }

    #[inline]
    fn of(&mut self, reader: &mut Reader<'_>, at: usize) -> &[usize] {
        let kind = reader.token(at).kind;
        self.known.resize(reader.tables.tokens.len(), None);
        self.known[usize::from(kind)].get_or_insert_with(|| {
            let takes = |&index: &usize| {
                let thread = Thread { at, ..self.threads[index].clone() };
                probe::admits(reader, &[&thread], at)
            };
            (0..self.threads.len()).filter(takes).collect()
        })
    }
}

impl Progress<'_> {
    /// The first token from `bad` on that can follow one of these `error` alternatives.
    #[inline]
    pub(super) fn skip_to_error_alternative<'e>(
        &mut self,
        reader: &mut Reader<'_>,
        sync_points: &'e [SyncPoint],
        bad: usize,
    ) -> Option<(&'e SyncPoint, usize)> {
        let sync_points: Vec<&SyncPoint> = sync_points
            .iter()
            .filter(|sync_point| !self.recovery.exhausted.contains(&sync_point.thread.address))
            .collect();
        if sync_points.is_empty() {
            return None;
        }
        let mut continuations =
            Continuations::new(sync_points.iter().map(|sync_point| &sync_point.thread));
        for at in bad.. {
            if let Some(&index) = continuations.of(reader, at).first() {
                return Some((sync_points[index], at));
            }
            if reader.token(at).kind == END {
                break;
            }
        }
        self.recovery
            .exhausted
            .extend(sync_points.iter().map(|sync_point| sync_point.thread.address));
        None
    }

    /// The same, if it takes just the text that deleting so many tokens from `bad` on would.
    #[inline]
    pub(super) fn error_for_deletion<'e>(
        &mut self,
        reader: &mut Reader<'_>,
        sync_points: &'e [SyncPoint],
        bad: usize,
        count: usize,
    ) -> Option<(&'e SyncPoint, usize)> {
        let sync_points: Vec<&SyncPoint> =
            sync_points.iter().filter(|sync_point| sync_point.began_at >= bad).collect();
        let mut continuations =
            Continuations::new(sync_points.iter().map(|sync_point| &sync_point.thread));
        let to = (bad + count..)
            .find(|&index| sync_points.is_empty() || reader.token(index).kind != INVALID)?;
        let first = continuations.of(reader, to).first().copied();
        Some((sync_points[first.filter(|_| continuations.of(reader, bad).is_empty())?], to))
    }

    /// The best of `candidates` and of the ways to skip tokens.
    #[inline]
    pub(super) fn skip(
        &mut self,
        reader: &mut Reader<'_>,
        contest: Contest,
        (from, sync_points): (&Checkpoint, &SyncPoints),
        mut candidates: Vec<Candidate>,
    ) -> Option<Candidate> {
        let bad = contest.bad;
        let closings = Closing::all(reader, &from.thread, bad, MAX_SUPPLIED);
        let supplied: Vec<(&Closing, usize)> = closings
            .iter()
            .take(1)
            .flat_map(|closing| (1..=closing.tokens.len()).map(move |count| (closing, count)))
            .collect();
        let after_supplied =
            supplied.iter().map(|(closing, count)| &closing.tokens[count - 1].after);
        let threads = sync_points
            .drops
            .iter()
            .map(|sync_point| &sync_point.thread)
            .chain([&from.thread])
            .chain(after_supplied);
        let mut skipper = Skipper {
            from,
            sync_points,
            contest,
            supplied: &supplied,
            continuations: Continuations::new(threads),
        };
        let (mut at, mut more) = (bad, true);
        while more && (candidates.is_empty() || at <= bad + 1) {
            more = !self.can_afford(reader, at) || skipper.resume_at(reader, at, &mut candidates);
            at += 1;
        }
        let best = contest.winner(reader, &self.scout, candidates)?;
        if !best.may_stick() {
            return Some(best);
        }
        // A later place that gets past where this one sticks shows that there is no mistake there.
        let end = if best.reach <= at + NEAR { best.reach } else { at + SHORT_SEARCH };
        let mut candidates = alloc::vec![best];
        while more && at < end && self.can_afford(reader, at) {
            more = skipper.resume_at(reader, at, &mut candidates);
            at += 1;
        }
        contest.winner(reader, &self.scout, candidates)
    }
}

struct Skipper<'a> {
    from: &'a Checkpoint,
    sync_points: &'a SyncPoints,
    contest: Contest,
    /// Closings, each with how many of its tokens to supply.
    supplied: &'a [(&'a Closing, usize)],
    /// For each drop, for going on in place, and for each of `supplied`.
    continuations: Continuations<'a>,
}

impl Skipper<'_> {
    /// Adds the ways to go on at token `to`. False at the end of the input.
    #[inline]
    fn resume_at(
        &mut self,
        reader: &mut Reader<'_>,
        to: usize,
        candidates: &mut Vec<Candidate>,
    ) -> bool {
        let Self { from, sync_points, contest, .. } = *self;
        let (bad, is_end) = (contest.bad, reader.token(to).kind == END);
        let (skip, cost) = (Edit { remove: to - bad, ..Edit::at(bad) }, costs::SKIP * (to - bad));
        let in_place = |remedy: Remedy| match sync_points.between_elements {
            true => Remedy { cost: remedy.cost + cost, ..remedy },
            false => Remedy {
                cost: remedy.cost + cost + costs::RESUME_INSIDE,
                ..remedy.guessing(Some(Guess::Uncertain))
            },
        };
        let mut remedies = Vec::new();
        for &index in self.continuations.of(reader, to) {
            remedies.push(match index.checked_sub(sync_points.drops.len()) {
                None => Remedy {
                    sync_point: Some(sync_points.drops[index].clone()),
                    ..Remedy::edit(
                        from,
                        Edit::at(to),
                        cost + costs::DROP
                            + costs::DROPPED_TOKEN
                                * bad.saturating_sub(sync_points.drops[index].began_at),
                    )
                },
                Some(_) if to == bad => continue,
                Some(0) => in_place(Remedy::edit(from, skip.clone(), 0)),
                Some(index) => {
                    let (closing, count) = self.supplied[index - 1];
                    in_place(closing.remedy(from, skip.clone(), count))
                }
            });
        }
        if is_end && contest.is_open_ended {
            remedies.push(in_place(Remedy::edit(from, skip, 0)));
        } else if is_end {
            let closings = Closing::all(reader, &from.thread, bad, MAX_AT_THE_END);
            remedies.extend(
                closings.iter().map(|closing| {
                    in_place(closing.remedy(from, skip.clone(), closing.tokens.len()))
                }),
            );
        }
        candidates.extend(remedies.into_iter().filter_map(|remedy| contest.enter(reader, remedy)));
        !is_end
    }
}
