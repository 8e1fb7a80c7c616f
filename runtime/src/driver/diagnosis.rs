//! Works out the error when the driver's thread is stuck.

use super::history::History;
use crate::error::cause::Cause;
use crate::interpreter::probe;
use crate::interpreter::reader::Reader;
use crate::interpreter::speculation::Frontier;
use crate::interpreter::thread::Thread;

/// Where the input stops being the beginning of a valid one.
#[derive(Clone, Copy)]
pub(super) struct Diagnosis {
    /// The index of the first bad token, by the alternatives that were taken.
    pub taken: usize,
    /// The same, counting failed `try` alternatives too.
    pub furthest: usize,
    /// How many actions do not depend on that token.
    pub actions: usize,
}

pub(super) fn diagnose(
    reader: &mut Reader<'_>,
    stuck: &Thread,
    history: &History,
    frontier: Option<&Frontier>,
) -> (Diagnosis, Cause) {
    let lookahead = reader.tables.lookahead;
    // At a fork the thread took only one of the ways that get this far.
    let start =
        history.before_lookahead(if reader.tables.has_forks { 0 } else { stuck.at }, lookahead);
    let mut starts = alloc::vec![start];
    let taken = probe::first_bad_token(reader, &starts, stuck.at);
    let mut furthest = taken;
    if let Some(frontier) = frontier.filter(|frontier| frontier.furthest + lookahead > taken) {
        let oldest = history.oldest_token();
        starts.extend(frontier.threads(lookahead).filter(|thread| thread.at >= oldest));
        furthest = probe::first_bad_token(reader, &starts, frontier.furthest.max(taken));
    }
    let misled = history.pending_checks().find(|check| check.horizon > furthest);
    let actions = misled.map_or(stuck.actions, |check| check.actions - 1);
    let expected = probe::expected(reader, &starts, furthest);
    (
        Diagnosis { taken, furthest, actions },
        Cause::Syntax { found: reader.token(furthest), expected },
    )
}
