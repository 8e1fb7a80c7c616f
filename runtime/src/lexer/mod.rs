//! Turns input into tokens. Tokens never depend on the parser's state, only on those before them.

mod automaton;
pub mod external;
mod modes;
pub mod runs;

use crate::Span;
use crate::input::{BYTE_ORDER_MARK, Text};
use crate::seldom::Seldom;
use crate::tables::{END, INVALID, Kind, ModeChange, Role, Tables};
pub(crate) use automaton::DEAD;
use automaton::DeadEnds;
use modes::{ModeStack, Spill};

/// One token, skipped or not.
#[derive(Clone, Copy)]
pub struct Token {
    pub(crate) kind: Kind,
    pub(crate) flaw: Flaw,
    pub(crate) span: Span,
    /// Grows from each token to the next, even where spans are empty.
    pub(crate) id: usize,
}

impl Token {
    #[inline]
    pub(crate) fn new(kind: Kind, start: usize, end: usize) -> Self {
        Self { kind, flaw: Flaw::None, span: Span { start, end }, id: start }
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
    /// The other lexer reported an error.
    Refused,
    /// Recovery made it up.
    Inserted,
}

/// All the state of a lexer, so that looking ahead and backtracking are copies.
#[derive(Clone, Copy, Default)]
pub struct Place {
    offset: usize,
    modes: ModeStack,
}

impl Place {
    #[inline]
    pub(crate) fn at(offset: usize) -> Self {
        Self { offset, modes: ModeStack::default() }
    }
}

/// Where tokens come from.
pub trait Source {
    /// Where the first token is.
    fn beginning(&self) -> Place;
    /// Reads one token, even a skipped one, and moves past it. At the end it gives [`END`] for ever.
    fn read(&mut self, place: &mut Place) -> Token;
    /// Reads the next token that is not skipped.
    fn read_significant(&mut self, tables: &Tables, place: &mut Place) -> Token {
        loop {
            let token = self.read(place);
            if !matches!(tables.token(token.kind).role, Role::Skip) {
                return token;
            }
        }
    }
    /// Bounds the mode stack.
    fn limit_depth(&mut self, _max_depth: usize) {}
}

/// The lexer that a grammar's own patterns define.
pub struct Lexer<'input> {
    tables: &'static Tables,
    text: Text<'input>,
    max_modes: usize,
    /// Before this offset a long attempt has failed, and only the table remembers where.
    pub(crate) careful_until: usize,
    rare: Seldom<Rare>,
}

/// State that most parses never need.
#[derive(Default)]
struct Rare {
    dead_ends: DeadEnds,
    spill: Spill,
}

impl<'input> Lexer<'input> {
    /// A lexer for `text`.
    #[inline]
    pub fn new(tables: &'static Tables, text: Text<'input>) -> Self {
        Self { tables, text, max_modes: usize::MAX, careful_until: 0, rare: Seldom::default() }
    }

    #[inline]
    pub(crate) fn first_offset(&self) -> usize {
        let marked = !self.tables.lexicon.keep_bom && self.text.bytes.starts_with(BYTE_ORDER_MARK);
        if marked { BYTE_ORDER_MARK.len() } else { 0 }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn longest_match(&mut self, mode: u8, start: usize) -> Token {
        let lexicon = &self.tables.lexicon;
        let anchored = lexicon.anchored_start.filter(|_| start == self.first_offset());
        if anchored.is_none() && start >= self.careful_until {
            let (kind, end) = (lexicon.direct)(mode, self.text.bytes, start);
            if kind != INVALID {
                return Token::new(kind, start, end);
            }
        }
        self.match_by_table(anchored.unwrap_or(lexicon.starts[usize::from(mode)]), start)
    }

    fn finish_with_scanner(&self, token: &mut Token) {
        let Span { start, end } = token.span;
        match (self.tables.lexicon.scan)(token.kind, self.text, start, end) {
            Some(more) => match end.checked_add(more).filter(|&end| self.text.floor(end) == end) {
                Some(end) => token.span.end = end,
                None => (token.kind, token.flaw) = (INVALID, Flaw::BadScan(token.kind)),
            },
            None => {
                let opening = u32::try_from(end - start).unwrap_or(u32::MAX);
                (token.kind, token.flaw) = (INVALID, Flaw::Unterminated(token.kind, opening));
                token.span.end = self.text.bytes.len();
            }
        }
    }

    fn change_mode(&mut self, change: ModeChange, modes: &mut ModeStack) -> Result<(), Flaw> {
        let rare = &mut self.rare;
        let spill = move || &mut { rare }.get_or_insert_default().spill;
        match change {
            ModeChange::Stay => {}
            ModeChange::Push(_) if modes.depth() >= self.max_modes => {
                return Err(Flaw::TooManyModes);
            }
            ModeChange::Push(mode) => modes.push(mode, spill),
            ModeChange::Pop if modes.depth() == 0 => return Err(Flaw::NothingToPop),
            ModeChange::Pop => modes.pop(spill),
        }
        Ok(())
    }
}

impl Source for Lexer<'_> {
    #[inline]
    fn beginning(&self) -> Place {
        Place::at(self.first_offset())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read(&mut self, place: &mut Place) -> Token {
        let length = self.text.bytes.len();
        if place.offset >= length {
            return Token::new(END, length, length);
        }
        let mut token = self.longest_match(place.modes.current(), place.offset);
        if self.tables.token(token.kind).scanned {
            self.finish_with_scanner(&mut token);
        }
        let change = self.tables.token(token.kind).mode_change;
        if change != ModeChange::Stay
            && let Err(flaw) = self.change_mode(change, &mut place.modes)
        {
            (token.kind, token.flaw) = (INVALID, flaw);
        }
        place.offset = token.span.end;
        token
    }

    #[inline]
    fn limit_depth(&mut self, max_depth: usize) {
        self.max_modes = max_depth;
    }
}
