//! What recovery does in a grammar with `layout`, so that a mistake costs its own line.
//!
//! - No edit may join two lines, or leave the parser with other blocks or brackets open than the lexer has.
//! - No edit may open a string or the like, whose text would hide the lines after it.
//! - A skip that ends at the start of a line needs no long trial, and no skip goes further without need.
//! - Deleting an indent makes its lines part of the block around them. So they survive the loss of their header.
//! - A bracket that is never closed ends where its indentation says, and gives one error.

use super::remedy::Remedy;
use crate::diagnosis::first_mistake;
use crate::driver::progress::ParseProgress;
use crate::error::cause::Cause;
use crate::interpreter::reader::Reader;
use crate::interpreter::window::Edit;
use core::ops::Range;
use llk_grammar_tables::conditions::is_line_start;
use llk_grammar_tables::tokens::{END, LayoutRole, ModeChange};

/// Only so many of the tokens that an edit removes are searched for the end of a line.
const MAX_SEARCHED: usize = 256;

#[inline]
pub(super) fn role(reader: &mut Reader<'_>, index: usize) -> LayoutRole {
    let kind = reader.token(index).kind;
    reader.tables.token(kind).layout
}

/// Whether only indentation stands between the start of its line and the token at `index`, outside any pair.
#[inline]
pub(super) fn begins_line(reader: &mut Reader<'_>, index: usize) -> bool {
    let lexer = &reader.environment.lexer;
    if lexer.layout.is_none() || reader.token(index).position.line.open_pairs() > 0 {
        return false;
    }
    let before = &lexer.text.bytes[..reader.end_before(index)];
    let blanks =
        before.iter().rev().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\x0c')).count();
    before.len() == lexer.end_before_start || is_line_start(lexer.text.bytes, before.len() - blanks)
}

/// Whether `remedy` goes on at the start of a line, having only passed over tokens from `bad` on.
#[inline]
pub(super) fn resumes_at_line(reader: &mut Reader<'_>, remedy: &Remedy, bad: usize) -> bool {
    remedy.edit.insert.is_empty()
        && remedy.skips_to() > bad
        && begins_line(reader, remedy.skips_to())
}

/// Whether `edit` would join or hide lines, or set the parser and the lexer at odds about what is open.
#[inline]
pub(super) fn upsets_layout(reader: &mut Reader<'_>, edit: &Edit) -> bool {
    let (tables, lexer) = (reader.tables, &reader.environment.lexer);
    let end = edit.at + edit.remove;
    let Some(layout) = lexer.layout else { return false };
    if reader.token(end).kind == END {
        return false;
    }
    let [first, next] = [edit.at, end].map(|index| reader.token(index).position);
    let supplied =
        |role| edit.insert.iter().filter(|&&kind| tables.token(kind).layout == role).count();

    let blocks = lexer.open_blocks(first);
    let may_remove_indent = edit.insert.is_empty() && next.line.is_begun();
    let keeps_blocks = supplied(LayoutRole::Indent) == supplied(LayoutRole::Dedent)
        && (blocks..=blocks + usize::from(may_remove_indent)).contains(&lexer.open_blocks(next));

    let mut searched = edit.at.max(end.saturating_sub(MAX_SEARCHED))..end;
    let keeps_lines = searched.all(|index| role(reader, index) != LayoutRole::Newline)
        || begins_line(reader, edit.at) && begins_line(reader, end);

    // A bracket that is opened in addition would take in all later lines, unless the input has a closer to spare.
    let open = (first.line.open_pairs() + supplied(LayoutRole::Opener))
        .saturating_sub(supplied(LayoutRole::Closer));
    let keeps_pairs = open <= next.line.open_pairs()
        || next.line.is_begun() && lexer.has_stray_closer_from(next.offset);

    let hides_lines = edit.insert.iter().any(|&kind| match tables.token(kind).mode_change {
        ModeChange::Push(mode) => !layout.covers(mode),
        _ => false,
    });

    hides_lines || !(keeps_blocks && keeps_lines && keeps_pairs)
}

/// Shortens the `places` that a skip from the token `bad` may end at, so that none is past the start of the next line.
#[inline]
pub(super) fn within_line(
    reader: &mut Reader<'_>,
    bad: usize,
    places: Range<usize>,
) -> Range<usize> {
    let Some(newline) = (bad..places.end).find(|&index| role(reader, index) == LayoutRole::Newline)
    else {
        return places;
    };
    let next_line = newline + 1 + usize::from(role(reader, newline + 1) == LayoutRole::Indent);
    places.start..places.end.min(next_line + 1)
}

impl ParseProgress<'_> {
    /// Returns what to report for the syntax error `cause`, at the token with the index `bad`.
    ///
    /// Inside a bracket that is never closed, only the first mistake is reported. If that is the end of a line which the
    /// lexer has cut there, it is replaced by the mistake that `parse` would find further on.
    #[inline]
    pub(in crate::driver) fn blame(
        &mut self,
        reader: &mut Reader<'_>,
        cause: Cause,
        bad: usize,
    ) -> Option<Cause> {
        let lexer = &reader.environment.lexer;
        let found = reader.token(bad);
        let Some(opener) = lexer.unclosed_opener(found) else { return Some(cause) };
        if self.recovery.blamed_opener.replace(opener) == Some(opener) {
            return None;
        }
        // Looking at the same text for each of many brackets would take quadratic time.
        let is_cut = role(reader, bad) == LayoutRole::Newline && !found.span.is_empty();
        if !is_cut || opener < self.recovery.read_without_cuts {
            return Some(cause);
        }
        // A guard may have read the cut too, which no horizon shows. So go back as far as the history reaches.
        let thread = self.history.latest(|_| false).thread;
        let mut window = reader.window.edited(lexer, thread.at, &Edit::at(bad));
        let openers = self.history.tracker.openers.clone();
        // The error must be that of `parse`, so this is no trial, which would be allowed less work.
        let uncut =
            &mut Reader::new(reader.environment, reader.strategies, &mut window, reader.guards);
        let later = lexer.without_cuts(|| first_mistake::next_after(uncut, thread, openers));
        self.recovery.read_without_cuts = later.as_ref().map_or(usize::MAX, Cause::start);
        later.or(Some(cause))
    }
}
