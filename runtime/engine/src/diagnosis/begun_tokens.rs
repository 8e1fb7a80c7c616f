//! Finds the tokens that the input breaks off in, and that the lexer has therefore read as several pieces.
//!
//! Whether such a token fits depends on where the parse stood at its first piece, which can be any number of tokens
//! before the mistake. So the interpreter asks as it passes that piece, and never leaves one to the recogniser.

use super::trail::{Past, drop_left_behind};
use crate::interpreter::probe;
use crate::interpreter::reader::Reader;
use crate::interpreter::taker::Supposed;
use crate::lexer::{Position, Token};
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::Address;
use llk_grammar_tables::tokens::Kind;

/// The most begun tokens that are kept. In `/* /* /* …` their number grows with the input.
const MAX_TOKENS: usize = 16;
/// The work on begun tokens that turn out not to fit is bounded by these steps, and some more for each byte of input.
const FREE_STEPS: usize = 1 << 20;
const STEPS_PER_BYTE: usize = 256;

/// A token that more text could finish, and that fits where it begins.
pub(crate) struct BegunToken {
    pub start: usize,
    /// Whether the token has ended, and more text could only finish what its pattern looks ahead for.
    pub has_ended: bool,
    /// The ways in which the grammar could consume the finished token: see [`takers`]. Skipped text has none.
    pub takers: Vec<(Kind, Vec<Address>)>,
}

#[derive(Default)]
pub(crate) struct BegunTokens {
    pub found: Vec<BegunToken>,
    steps: usize,
}

impl BegunTokens {
    /// Looks for a first piece in the token at `index`, and in the skipped text before it.
    pub fn look_at(&mut self, reader: &mut Reader<'_>, past: Past<'_>, index: usize) {
        let (lexer, token) = (&reader.environment.lexer, reader.token(index));
        let gap = lexer.gap(reader.end_before(index), token.span.start);
        if lexer.first_piece_bound(gap.start) > token.span.end {
            return;
        }
        let mut position = Position { offset: gap.start, ..token.position };
        while position.offset < gap.end {
            let skipped = lexer.read_passed_over(&mut position);
            if !lexer.tables.is_skipped(skipped.kind) {
                break;
            }
            self.try_piece(reader, past, index, skipped);
        }
        self.try_piece(reader, past, index, token);
    }

    /// Notes `piece` if it begins a longer token that the input breaks off in, and that would fit at `index`.
    fn try_piece(&mut self, reader: &mut Reader<'_>, past: Past<'_>, index: usize, piece: Token) {
        let (tables, environment, start) = (reader.tables, reader.environment, piece.span.start);
        let allowed = environment.lexer.text.bytes.len().saturating_mul(STEPS_PER_BYTE);
        if self.found.len() == MAX_TOKENS
            || self.steps > allowed.saturating_add(FREE_STEPS)
            || self.found.iter().any(|known| known.start == start)
        {
            return;
        }
        let kinds = environment.lexer.kinds_begun_by(piece);
        if kinds.is_empty() {
            return;
        }
        let steps_before = environment.steps.get();
        let takers = takers(reader, past, index, &kinds);
        self.steps += environment.steps.get() - steps_before + tables.automaton.state_count();
        if !takers.is_empty() || kinds.iter().any(|&kind| tables.is_skipped(kind)) {
            let has_ended = environment.lexer.only_looks_to_end(piece.position);
            self.found.push(BegunToken { start, has_ended, takers });
        }
    }
}

/// Each way to consume one of `kinds` at `index`: the kind that the rule names, and the backtrace there.
pub(crate) fn takers(
    reader: &mut Reader<'_>,
    past: Past<'_>,
    index: usize,
    kinds: &[Kind],
) -> Vec<(Kind, Vec<Address>)> {
    let (tables, mut starts, mut takers) = (reader.tables, past.starts(reader, index), Vec::new());
    drop_left_behind(&mut starts, index, reader.tables.lookahead);
    // The speculator keeps only the `try`s that got furthest. One that wanted the whole token has failed at its first
    // piece, so it must be run again from before it began.
    if past.furthest_try() > index {
        starts.extend(past.trail.before_looking_at(index).cloned());
    }
    // A guard that is asked about one kind must not be shown that kind's text on the way to another.
    let supposed = if let [only] = *kinds
        && reader.foresee.is_some()
    {
        Supposed::Only(only)
    } else {
        Supposed::Any
    };
    probe::takers(reader, &starts, index, supposed, &mut |taker| {
        if kinds.iter().any(|&kind| tables.accepts(taker.kind, kind)) {
            takers.push((taker.kind, taker.backtrace.collect()));
        }
    });
    takers
}
