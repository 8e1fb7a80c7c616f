//! Turns input into tokens. Tokens never depend on the parser's state, only on those before them.

mod by_table;
pub mod byte_sets;
pub mod external;
mod modes;
pub mod runs;
mod token;

pub(crate) use token::Flaw;
pub use token::{Position, Token};

use crate::Span;
use crate::input::{BYTE_ORDER_MARK, Text};
use crate::seldom::Seldom;
use crate::tables::Tables;
use by_table::{DeadEnds, Matcher};
use core::cell::{Cell, RefCell};
use external::ExternalTokens;
use llk_grammar_tables::tokens::{END, INVALID, Kind, ModeChange};
use modes::{ModeStack, Spill};

/// Calls the `#[scan]` function of a token whose opening has this span.
pub type Scanners = fn(Kind, Text<'_>, Span) -> Option<usize>;

/// Reads the token at any position. It has no position of its own, so all the parts of a parse share it.
pub(crate) struct Lexer<'a> {
    pub tables: &'static Tables,
    pub text: Text<'a>,
    scanners: Option<Scanners>,
    external: Option<&'a dyn ExternalTokens>,
    max_modes: usize,
    /// Before this offset a long attempt has failed, and only `dead_ends` remembers where.
    careful_until: Cell<usize>,
    rare: RefCell<Seldom<Rare>>,
}

/// State that most parses never need.
#[derive(Default)]
struct Rare {
    dead_ends: DeadEnds,
    spill: Spill,
}

impl<'a> Lexer<'a> {
    #[inline(always)]
    pub fn new(
        tables: &'static Tables,
        text: Text<'a>,
        scanners: Option<Scanners>,
        external: Option<&'a dyn ExternalTokens>,
        max_modes: usize,
    ) -> Self {
        let (careful_until, rare) = (Cell::new(0), RefCell::default());
        Self { tables, text, scanners, external, max_modes, careful_until, rare }
    }

    #[inline(always)]
    pub fn is_external(&self) -> bool {
        self.external.is_some()
    }

    /// Where the first token is, skipped or not.
    #[inline(always)]
    pub fn beginning(&self) -> Position {
        let is_marked = !self.tables.keep_bom && self.text.bytes.starts_with(BYTE_ORDER_MARK);
        Position::at(if is_marked { BYTE_ORDER_MARK.len() } else { 0 })
    }

    /// Whether generated code may lex at `offset` without the risk of taking quadratic time.
    #[inline(always)]
    pub fn may_lex_directly(&self, offset: usize) -> bool {
        offset >= self.careful_until.get()
    }

    /// Reads the next token that is not skipped, and moves past it.
    pub fn read_significant(&self, position: &mut Position) -> Token {
        loop {
            let token = self.read(position);
            if !self.tables.is_skipped(token.kind) {
                return token;
            }
        }
    }

    /// Reads one token, even a skipped one, and moves past it. At the end it gives [`END`] for ever.
    #[inline]
    pub fn read(&self, position: &mut Position) -> Token {
        if let Some(external) = self.external {
            return external.read(position);
        }
        if position.offset >= self.text.bytes.len() {
            return Token::new(END, *position, position.offset);
        }
        let mut token = self.longest_match(*position);
        if !self.tables.token(token.kind).is_plain() {
            self.finish(&mut token, &mut position.modes);
        }
        position.offset = token.span.end;
        token
    }

    #[inline]
    fn longest_match(&self, position: Position) -> Token {
        let (automaton, mode) = (&self.tables.automaton, position.modes.current());
        let anchored =
            automaton.anchored_start.filter(|_| position.offset == self.beginning().offset);
        if anchored.is_none() && self.may_lex_directly(position.offset) {
            let (kind, end) = (self.tables.longest_match)(mode, self.text.bytes, position.offset);
            if kind != INVALID {
                return Token::new(kind, position, end);
            }
        }
        self.match_by_table(anchored.unwrap_or(automaton.starts[usize::from(mode)]), position)
    }

    fn match_by_table(&self, state: u16, position: Position) -> Token {
        let mut rare = self.rare.borrow_mut();
        let known = rare.as_ref().map(|rare| &rare.dead_ends);
        let matcher = Matcher { automaton: &self.tables.automaton, text: self.text };
        let (token, dead_ends) = matcher.longest_match(state, position, known);
        if let Some(&((furthest, _), _)) = dead_ends.last() {
            self.careful_until.set(self.careful_until.get().max(furthest));
            rare.get_or_insert_default().dead_ends.extend(dead_ends);
        }
        token
    }

    /// Runs a token's scanner, and makes its change of mode.
    fn finish(&self, token: &mut Token, modes: &mut ModeStack) {
        let info = self.tables.token(token.kind);
        let scanned = if info.is_scanned { self.scan(token) } else { Ok(()) };
        if let Err(flaw) = scanned.and_then(|()| self.change_mode(info.mode_change, modes)) {
            (token.kind, token.flaw) = (INVALID, flaw);
        }
    }

    fn scan(&self, token: &mut Token) -> Result<(), Flaw> {
        let opening = token.span;
        let Some(more) = self.scanners.and_then(|scan| scan(token.kind, self.text, opening)) else {
            token.span.end = self.text.bytes.len();
            return Err(Flaw::Unterminated(
                token.kind,
                opening.len().try_into().unwrap_or(u32::MAX),
            ));
        };
        let end = opening.end.checked_add(more).filter(|&end| self.text.floor(end) == end);
        token.span.end = end.ok_or(Flaw::BadScan(token.kind))?;
        Ok(())
    }

    fn change_mode(&self, change: ModeChange, modes: &mut ModeStack) -> Result<(), Flaw> {
        let rare = &mut *self.rare.borrow_mut();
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
