//! Tokens, and positions between them.

use super::modes::ModeStack;
use crate::Span;
use llk_grammar_tables::tokens::Kind;

/// All the state of a lexer, so that looking ahead and backtracking are copies.
#[derive(Clone, Copy)]
pub struct Position {
    /// In bytes. With tokens from another lexer, whose spans may be empty, it counts tokens instead.
    pub(crate) offset: usize,
    pub(crate) modes: ModeStack,
    /// For a contextual lexer, the number of its state.
    pub(crate) context: u32,
}

impl Position {
    #[inline(always)]
    pub(crate) const fn at(offset: usize) -> Self {
        Self { offset, modes: ModeStack::EMPTY, context: 0 }
    }
}

/// One token, skipped or not.
#[derive(Clone, Copy)]
pub struct Token {
    pub(crate) kind: Kind,
    pub(crate) flaw: Flaw,
    pub(crate) span: Span,
    /// Where the lexer stood before it.
    pub(crate) position: Position,
}

impl Token {
    /// A token of our own lexer, from `position` to `end`.
    #[inline(always)]
    pub(crate) const fn new(kind: Kind, position: Position, end: usize) -> Self {
        Self { kind, flaw: Flaw::None, span: Span { start: position.offset, end }, position }
    }
}

/// Why a token is not an ordinary one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flaw {
    None,
    /// No token begins this way. The automaton got through this many bytes.
    NoMatch(u32),
    /// The same, but it was inside something like a string.
    Unfinished(u32),
    /// A scanner found no end after an opening of this many bytes.
    Unterminated(Kind, u32),
    /// A scanner's answer is no place in the input.
    BadScan(Kind),
    NothingToPop,
    TooManyModes,
    /// The other lexer reported an error, or a contextual literal is part of a longer word.
    Refused,
    /// Recovery made it up.
    Inserted,
}
