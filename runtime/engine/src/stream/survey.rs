//! Finds the items that are surely whole, at the speed of the recogniser.
//!
//! The recogniser takes the end of what has arrived for the end of the input, so its last steps may be wrong. But once
//! it has consumed a token beyond all that an item has looked at, more text cannot change that item.

use super::item_starts::ItemStarts;
use super::rule::StreamGrammar;
use crate::common::guards::{Guards, Question};
use crate::cursor::{Cursor, GuardUse, Reason};
use crate::interpreter::environment::Environment;
use crate::lexer::Position;
use llk_grammar_tables::bytecode::Address;

/// How many bytes are surveyed at once, if an item ends within them. They should stay in the processor's cache.
pub(super) const RANGE: usize = 1 << 17;

pub(super) enum Survey {
    /// Every item that starts before this offset is whole and has no mistake.
    WholeBefore(usize),
    /// The recogniser is stuck inside the first item, at this position.
    StuckAt(Position),
    /// Only the interpreter can tell whether the first item is whole. The recogniser has got to this offset.
    UnsureBefore(usize),
}

/// Surveys the text from where the lexer of `environment` begins. Only items that end by the offset `limit` count.
/// `is_all` says that no more text will come. The last `spared` of the whole items are not vouched for.
#[inline]
pub(super) fn survey(
    stream: &StreamGrammar,
    environment: &Environment<'_>,
    guards: &mut Guards<'_>,
    limit: usize,
    is_all: bool,
    spared: usize,
) -> Survey {
    let lexer = &environment.lexer;
    let start = lexer.beginning().offset;
    let mut range = RANGE;
    loop {
        let mut sink = ItemStarts::default();
        let read_by_guards = sink.read_by_guards.clone();
        let guards = &mut |question: Question<'_>| question.noting_reads(guards, &read_by_guards);
        let breakpoint = start.saturating_add(range).min(limit.saturating_add(1));
        let mut cursor = Cursor::new(environment, GuardUse::Ask);
        cursor.stop_at(breakpoint, usize::MAX, None);
        let entry = Address::new(stream.entry);
        let matches =
            stream.grammar.recognize_entry(stream.recognize, entry, &mut cursor, &mut sink, guards);
        let length = lexer.text.bytes.len();
        let is_valid = is_all && matches && cursor.is_at_end();
        if is_valid && length <= limit && !sink.starts.is_empty() {
            return Survey::WholeBefore(length);
        }
        // The empty tokens that `layout` makes at the end of the text do not show that the word before them has ended.
        let first_piece =
            if is_all { usize::MAX } else { lexer.first_piece_bound(start).min(length) };
        if let Some(start) = sink.sure_starts(first_piece, limit).nth(spared) {
            return Survey::WholeBefore(start);
        }
        match cursor.halt {
            Some(halt) if halt.reason == Reason::Breakpoint && breakpoint <= limit => {
                range = range.saturating_mul(4)
            }
            None if !cursor.has_failed_at_rejection
                && sink.open_catches > 0
                && sink.starts.len() == 1
                && !sink.is_before_item =>
            {
                return Survey::StuckAt(cursor.position);
            }
            _ => return Survey::UnsureBefore(cursor.position.offset),
        }
    }
}
