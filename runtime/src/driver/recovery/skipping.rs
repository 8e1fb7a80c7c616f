//! Recovery that skips tokens: to what follows an `error`, or past a broken element.

use super::contest::{Candidate, Remedy, winner};
use super::exits::{Exit, Exits};
use super::repairs::SKIP_COST;
use crate::driver::diagnosis::Diagnosis;
use crate::driver::history::Checkpoint;
use crate::driver::progress::Progress;
use crate::driver::repairs_made::Guess;
use crate::interpreter::probe;
use crate::interpreter::reader::{Edit, Reader};
use crate::interpreter::thread::Thread;
use alloc::vec::Vec;
use llk_grammar_tables::tokens::{END, Kind};

/// How far to look for a better place to go on, once there is one that will do.
const SEARCH_REACH: usize = 256;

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
        exits: &'e [Exit],
        bad: usize,
    ) -> Option<(&'e Exit, usize)> {
        let exits: Vec<&Exit> = exits
            .iter()
            .filter(|exit| !self.recovery.exhausted.contains(&exit.thread.address))
            .collect();
        if exits.is_empty() {
            return None;
        }
        let mut continuations = Continuations::new(exits.iter().map(|exit| &exit.thread));
        for at in bad.. {
            if let Some(&index) = continuations.of(reader, at).first() {
                return Some((exits[index], at));
            }
            if reader.token(at).kind == END {
                break;
            }
        }
        self.recovery.exhausted.extend(exits.iter().map(|exit| exit.thread.address));
        None
    }

    #[inline]
    pub(super) fn drop_or_guess(
        &mut self,
        reader: &mut Reader<'_>,
        from: &Checkpoint,
        exits: &Exits,
        diagnosis: Diagnosis,
    ) -> Option<Candidate> {
        let bad = diagnosis.taken;
        let mut skipper = Skipper {
            from,
            exits,
            bad,
            continuations: Continuations::new(
                exits.drops.iter().map(|exit| &exit.thread).chain([&from.thread]),
            ),
        };
        let mut candidates = self.guesses(reader, diagnosis, exits.between_elements);
        let mut at = bad;
        let mut more = true;
        while more && (candidates.is_empty() || at <= bad + 1) {
            more = skipper.resume_at(reader, at, &mut candidates);
            at += 1;
        }
        let best = winner(reader, &self.scout, candidates, bad)?;
        if !best.may_stick() {
            return Some(best);
        }
        // A later place that gets past where this one sticks shows that there is no mistake there.
        let end = best.reach.min(at + SEARCH_REACH);
        let mut candidates = alloc::vec![best];
        while more && at < end {
            more = skipper.resume_at(reader, at, &mut candidates);
            at += 1;
        }
        winner(reader, &self.scout, candidates, bad)
    }
}

struct Skipper<'a> {
    from: &'a Checkpoint,
    exits: &'a Exits,
    bad: usize,
    /// For each drop, and last for going on in place.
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
        for index in self.continuations.of(reader, to).to_vec() {
            candidates.extend(self.candidate(reader, index, to, None));
        }
        let (tables, more) = (reader.tables, reader.token(to).kind != END);
        if !more {
            // An input that breaks off lacks a closing literal as well.
            for index in 0..=self.exits.drops.len() {
                for kind in tables.ordinary_kinds().filter(|&kind| tables.can_be_inserted(kind)) {
                    candidates.extend(self.candidate(reader, index, to, Some(kind)));
                }
            }
        }
        more
    }

    #[inline]
    fn candidate(
        &self,
        reader: &mut Reader<'_>,
        index: usize,
        to: usize,
        insert: Option<Kind>,
    ) -> Option<Candidate> {
        let Self { from, exits, bad, .. } = *self;
        let cost = SKIP_COST * (to - bad + usize::from(insert.is_some()));
        if let Some(exit) = exits.drops.get(index) {
            let edit =
                if insert.is_some() { Edit { at: to, remove: 0, insert } } else { Edit::NONE };
            let remedy = || Remedy::Exit { from: from.clone(), exit: exit.clone(), to };
            return Candidate::new(
                reader,
                Thread { at: to, ..exit.thread.clone() },
                edit,
                to,
                cost + 2,
                remedy,
            );
        }
        if to == bad {
            return None;
        }
        let (cost, guess) =
            if exits.between_elements { (cost, None) } else { (cost + 3, Some(Guess::Uncertain)) };
        let edit = Edit { at: bad, remove: to - bad, insert };
        Candidate::new(reader, from.thread.clone(), edit, to, cost, || Remedy::Edit {
            from: from.clone(),
            guess,
        })
    }
}
