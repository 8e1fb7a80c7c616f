//! What the recogniser notes as it surveys a stream.

use crate::cursor::Cursor;
use crate::cursor::recognizer::Sink;
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::Cell;
use llk_grammar_tables::bytecode::TreeOp;
use llk_grammar_tables::tokens::Kind;

/// A [`Sink`] that notes where the items of a stream start. Each is a catch that lies in no other.
#[derive(Default)]
pub struct ItemStarts {
    pub(super) open_catches: usize,
    pub(super) is_before_item: bool,
    /// The offset of each item's first token, and that of the furthest token which had been looked at by then.
    pub(super) starts: Vec<(usize, usize)>,
    /// The offset of the last token that has been consumed.
    last_token: usize,
    /// The offset of the furthest token that a guard has read.
    pub(super) read_by_guards: Rc<Cell<usize>>,
}

impl Sink for ItemStarts {
    #[inline(always)]
    fn token(&mut self, cursor: &Cursor<'_>, _: Kind, offset: usize) {
        self.last_token = offset;
        if self.is_before_item {
            self.start_item(offset, cursor.look.until);
        }
    }

    #[inline(always)]
    fn build(&mut self, _: TreeOp) {}

    #[inline(always)]
    fn begin_catch(&mut self) {
        self.is_before_item |= self.open_catches == 0;
        self.open_catches += 1;
    }

    #[inline(always)]
    fn end_catch(&mut self) {
        self.open_catches -= 1;
    }
}

impl ItemStarts {
    #[cold]
    fn start_item(&mut self, offset: usize, looked_at: usize) {
        self.is_before_item = false;
        self.starts.push((offset, offset.max(looked_at).max(self.read_by_guards.get())));
    }

    /// The starts of the items before which all are sure, from the last to the first, without those past the offset
    /// `limit`. Tokens that end at `first_piece` or later may yet become part of a longer one.
    #[inline]
    pub(super) fn sure_starts(
        &self,
        first_piece: usize,
        limit: usize,
    ) -> impl Iterator<Item = usize> {
        let consumed = self.starts.iter().map(|&(start, _)| start).chain([self.last_token]);
        let settled = consumed.rev().find(|&offset| offset < first_piece).unwrap_or(0);
        let later = self.starts.iter().skip(1).rev();
        later
            .filter(move |&&(start, looked_at)| looked_at < settled && start <= limit)
            .map(|&(start, _)| start)
    }
}
