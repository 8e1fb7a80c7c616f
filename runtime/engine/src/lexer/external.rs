//! Tokens from another lexer.

use super::foreign_errors;
use super::token::{Flaw, Position, Token};
use crate::Span;
use crate::input::{Input, Text};
use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::ops::Range;
use llk_grammar_tables::tokens::{END, INVALID, Kind};

/// Where a grammar's tokens come from: `()` for its own lexer, or an [`External`].
pub trait TokenSource {
    /// The other lexer, if there is one.
    fn external(&self) -> Option<&dyn ExternalTokens>;

    /// From now on, hands out copies of tokens where it can. False if one has been handed out for good.
    fn keep_tokens(&self) -> bool {
        true
    }
}

/// An [`External`] of any type of token.
pub trait ExternalTokens {
    /// Reads one token, and moves past it.
    fn read(&self, position: &mut Position) -> Token;
    /// The words of the error that it gave in place of the token at `offset`.
    fn complaint(&self, offset: usize) -> Option<String>;
}

/// Pulls tokens on demand and keeps them, since an iterator cannot be replayed to explain an error.
pub struct External<'a, T> {
    text: Text<'a>,
    kind_of: fn(&T) -> Kind,
    copy: fn(&T) -> Option<T>,
    keeps_tokens: Cell<bool>,
    is_spent: Cell<bool>,
    unread: RefCell<Unread<'a, T>>,
    read: RefCell<Vec<Kept<T>>>,
    complaints: RefCell<Vec<(usize, String)>>,
}

type Unread<'a, T> = Box<dyn Iterator<Item = (Result<T, Option<String>>, Range<usize>)> + 'a>;

struct Kept<T> {
    kind: Kind,
    span: Span,
    value: Option<T>,
}

impl<'a, T> External<'a, T> {
    /// Adapts `tokens`, whose ranges index `input`.
    pub fn new<E, I: Input + ?Sized>(
        input: &'a I,
        tokens: impl IntoIterator<Item = (Result<T, E>, Range<usize>), IntoIter: 'a>,
        kind_of: fn(&T) -> Kind,
        copy: fn(&T) -> Option<T>,
    ) -> Self {
        let unread = tokens
            .into_iter()
            .map(|(token, range)| (token.map_err(|error| foreign_errors::words(&error)), range))
            .fuse();
        let unread = RefCell::new(Box::new(unread) as Unread<'a, T>);
        let (keeps_tokens, is_spent) = Default::default();
        Self {
            text: input.text(),
            kind_of,
            copy,
            keeps_tokens,
            is_spent,
            unread,
            read: RefCell::default(),
            complaints: RefCell::default(),
        }
    }

    /// The token at `offset`, as the other lexer gave it.
    pub(crate) fn take(&self, offset: usize) -> Option<T> {
        let mut read = self.read.borrow_mut();
        let value = &mut read.get_mut(offset)?.value;
        value.as_ref().filter(|_| self.keeps_tokens.get()).and_then(self.copy).or_else(|| {
            self.is_spent.set(true);
            value.take()
        })
    }
}

impl<T> ExternalTokens for External<'_, T> {
    fn read(&self, position: &mut Position) -> Token {
        let mut read = self.read.borrow_mut();
        if position.offset == read.len() {
            let Some((value, range)) = self.unread.borrow_mut().next() else {
                let span = Span { start: self.text.bytes.len(), end: self.text.bytes.len() };
                return Token { kind: END, flaw: Flaw::None, span, position: *position };
            };
            // A faulty lexer must not make us slice the input where it cannot be cut.
            let start = self.text.floor(range.start);
            let span = Span { start, end: self.text.floor(range.end).max(start) };
            let value = value
                .map_err(|words| {
                    self.complaints.borrow_mut().extend(words.map(|words| (position.offset, words)))
                })
                .ok();
            read.push(Kept { kind: value.as_ref().map_or(INVALID, self.kind_of), span, value });
        }
        let Kept { kind, span, .. } = read[position.offset];
        let flaw = if kind == INVALID { Flaw::Refused } else { Flaw::None };
        let token = Token { kind, flaw, span, position: *position };
        position.offset += 1;
        token
    }

    fn complaint(&self, offset: usize) -> Option<String> {
        let all = self.complaints.borrow();
        all.binary_search_by_key(&offset, |complaint| complaint.0)
            .ok()
            .map(|index| all[index].1.clone())
    }
}

impl TokenSource for () {
    #[inline(always)]
    fn external(&self) -> Option<&dyn ExternalTokens> {
        None
    }
}

impl<T> TokenSource for External<'_, T> {
    #[inline(always)]
    fn external(&self) -> Option<&dyn ExternalTokens> {
        Some(self)
    }

    fn keep_tokens(&self) -> bool {
        self.keeps_tokens.set(true);
        !self.is_spent.get()
    }
}
