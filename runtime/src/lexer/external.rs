//! Tokens from another lexer.

use super::{Flaw, Place, Source, Token};
use crate::input::Text;
use crate::tables::{END, INVALID, Kind};
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

/// Pulls tokens on demand and keeps them, since an iterator cannot be replayed to explain an error.
pub struct External<'a, T> {
    text: Text<'a>,
    unread: Box<dyn Iterator<Item = (Option<T>, Range<usize>)> + 'a>,
    kind_of: fn(&T) -> Kind,
    read: Vec<(Token, Option<T>)>,
}

impl<'a, T> External<'a, T> {
    /// Adapts `tokens`, whose ranges index `text`.
    pub fn new<E>(
        text: Text<'a>,
        tokens: impl Iterator<Item = (Result<T, E>, Range<usize>)> + 'a,
        kind_of: fn(&T) -> Kind,
    ) -> Self {
        let unread = Box::new(tokens.map(|(token, range)| (token.ok(), range)).fuse());
        Self { text, unread, kind_of, read: Vec::new() }
    }

    pub(crate) fn take(&mut self, id: usize) -> Option<T> {
        self.read.get_mut(id)?.1.take()
    }
}

impl<T> Source for External<'_, T> {
    fn beginning(&self) -> Place {
        Place::at(0)
    }

    fn read(&mut self, place: &mut Place) -> Token {
        let id = place.offset;
        if id == self.read.len() {
            let Some((value, range)) = self.unread.next() else {
                let length = self.text.bytes.len();
                return Token { id, ..Token::new(END, length, length) };
            };
            // A faulty lexer must not make us slice the input where it cannot be cut.
            let start = self.text.floor(range.start);
            let end = self.text.floor(range.end).max(start);
            let (kind, flaw) = value
                .as_ref()
                .map_or((INVALID, Flaw::Refused), |value| ((self.kind_of)(value), Flaw::None));
            self.read.push((Token { flaw, id, ..Token::new(kind, start, end) }, value));
        }
        place.offset += 1;
        self.read[id].0
    }
}
