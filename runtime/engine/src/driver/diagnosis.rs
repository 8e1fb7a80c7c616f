//! Works out the error when the driver's thread is stuck.

use super::history::History;
use super::unclosed::Unclosed;
use crate::error::cause::Cause;
use crate::interpreter::probe;
use crate::interpreter::reader::Reader;
use crate::interpreter::speculation::Frontier;
use crate::interpreter::thread::Thread;
use crate::openers::Openers;
use alloc::vec::Vec;
use llk_grammar_tables::tokens::{END, Kind};

/// Where the input stops being the beginning of a valid one.
#[derive(Clone, Copy)]
pub(super) struct Diagnosis {
    /// The index of the first bad token, by the alternatives that were taken.
    pub taken: usize,
    /// The same, counting failed `try` alternatives too.
    pub furthest: usize,
    /// How many actions do not depend on that token.
    pub actions: usize,
    /// Whether more text could mend it.
    pub is_incomplete: bool,
}

/// The ways that the parse has gone lately.
#[derive(Clone, Copy)]
pub(super) struct Past<'a> {
    pub history: &'a History,
    pub frontier: Option<&'a Frontier>,
}

impl<'a> Past<'a> {
    /// A thread from which no decision has looked at token `index`, and those of the `try`s that failed near it.
    pub fn starts(self, reader: &Reader<'_>, index: usize) -> Vec<&'a Thread> {
        let (lookahead, oldest) = (reader.tables.lookahead, self.history.oldest_token());
        // At a fork the thread took only one of the ways that get this far.
        let start = self
            .history
            .before_lookahead(if reader.tables.has_forks { 0 } else { index }, lookahead);
        let frontier = self.frontier.filter(|frontier| frontier.furthest + lookahead > index);
        let failed = frontier.into_iter().flat_map(|frontier| frontier.threads(lookahead));
        core::iter::once(start).chain(failed.filter(|thread| thread.at >= oldest)).collect()
    }

    /// Whether the input ends inside a token that begins at the bad one or before it, and that would fit.
    fn ends_inside_token(self, reader: &mut Reader<'_>, bad: usize) -> bool {
        let (tables, lexer, oldest) =
            (reader.tables, &reader.environment.lexer, self.history.oldest_token());
        let recent = oldest.max(bad.saturating_sub(MAX_PIECES_OF_A_TOKEN));
        if let Some(unclosed) = lexer
            .unclosed()
            .filter(|unclosed| unclosed.offset < reader.token(recent).position.offset)
            && lexer.extensions(unclosed).into_iter().any(|kind| !tables.is_rejected(kind))
        {
            return true;
        }
        (recent..=bad).any(|index| {
            let kinds = lexer.extensions_of(reader.token(index));
            if kinds.is_empty() {
                return false;
            }
            let wanted = probe::wanted_kinds(reader, &self.starts(reader, index), index);
            let fits = |kind: Kind| wanted.iter().any(|&wanted| tables.accepts(wanted, kind));
            kinds.into_iter().any(|kind| tables.is_skipped(kind) || fits(kind))
        })
    }
}

/// The beginning of one token may be read as several: `1e+` as three. So many are looked at before the bad one.
pub(super) const MAX_PIECES_OF_A_TOKEN: usize = 3;

pub(super) fn diagnose(
    reader: &mut Reader<'_>,
    stuck: &Thread,
    past: Past<'_>,
    openers: &Openers,
) -> (Diagnosis, Cause) {
    let mut starts = past.starts(reader, stuck.at);
    let taken = probe::first_bad_token(reader, &starts[..1], stuck.at);
    let furthest = match past
        .frontier
        .filter(|frontier| frontier.furthest + reader.tables.lookahead > taken)
    {
        Some(frontier) => probe::first_bad_token(reader, &starts, frontier.furthest.max(taken)),
        None => {
            starts.truncate(1);
            taken
        }
    };
    let misled = past.history.pending_fallible_actions().find(|check| check.horizon > furthest);
    let actions = misled.map_or(stuck.actions, |check| check.actions - 1);
    let (found, expected) = (reader.token(furthest), probe::expected(reader, &starts, furthest));
    let arrived = probe::arrivals(
        reader,
        if reader.tables.has_forks && stuck.at == furthest {
            core::slice::from_ref(&stuck)
        } else {
            &starts
        },
        furthest,
    );
    let unclosed = arrived.iter().find_map(|thread| Unclosed::find(reader, thread));
    let opener = unclosed.and_then(|unclosed| unclosed.place(reader, stuck.at..furthest, openers));
    let is_incomplete =
        found.kind == END && !expected.is_empty() || past.ends_inside_token(reader, furthest);
    (
        Diagnosis { taken, furthest, actions, is_incomplete },
        Cause::Syntax { found, expected, opener, is_incomplete },
    )
}
