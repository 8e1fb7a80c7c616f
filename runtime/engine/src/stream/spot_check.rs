//! Spares the survey most of the text, by letting it begin at a line near the end.
//!
//! ```text
//! arrived    {"a": 1}⏎ {"a": ?}⏎ {"a": 3}⏎ {"a": 4}⏎ {"a": 5
//! surveyed                                 ═════════════▶
//! settled    ═══════════════════════════════════════╡
//! ```
//!
//! The survey finds `⏎ {` at the end of an item. If no item can have those two tokens side by side, then each item that
//! begins before them has ended by then, or has met its mistake. More text cannot change either, so its actions may run.
//!
//! The macro allows this if no item has such a pair inside, no choice looks further than k tokens, and the lexer has no
//! state that depends on earlier lines. What is left to check here is that the line does not begin inside a token.

use crate::lexer::resuming::Resumption;
use crate::lexer::{Lexer, Position};
use alloc::vec::Vec;
use core::iter::successors;

/// Returns the lines from which a survey of the text up to the offset `end` may begin, in the order to try them in. They
/// begin after the offset `start`.
#[inline]
pub(super) fn last_lines(lexer: &Lexer<'_>, start: usize, end: usize) -> Vec<Resumption> {
    // The survey must pass one item for each token of lookahead, and get into the next. The last line may be too short
    // for that.
    let skipped = lexer.tables.lookahead;
    let text = &lexer.text.bytes[start..end];
    let breaks = successors(last_break(text), |&later| last_break(&text[..later]));
    breaks
        .map(|at| start + at + 1)
        .filter(|&at| at < end)
        .skip(skipped)
        .take(2)
        .filter(|&at| lexer.is_always_between_tokens(at))
        .map(|at| Resumption { position: Position { offset: at, ..lexer.beginning() }, end: at })
        .collect()
}

/// The offset of the last line feed in `text`. Lines may be long, and `contains` tests many bytes at once.
#[inline]
fn last_break(text: &[u8]) -> Option<usize> {
    const CHUNK: usize = 128;
    let end = text.len() - CHUNK * text.rchunks(CHUNK).position(|chunk| chunk.contains(&b'\n'))?;
    text[..end].iter().rposition(|&byte| byte == b'\n')
}
