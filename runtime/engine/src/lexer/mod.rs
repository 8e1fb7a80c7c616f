//! Turns input into tokens. Tokens never depend on the parser's state, only on those before them. That goes for
//! contextual ones too, for which the lexer follows the grammar by itself.

mod by_table;
pub mod byte_sets;
mod contexts;
mod contextual;
pub mod external;
mod foreign_errors;
mod modes;
pub mod runs;
mod token;
mod unfinished;

pub use contextual::ContextualLexer;
pub(crate) use token::Flaw;
pub use token::{Position, Token};

use crate::Span;
use crate::input::{BYTE_ORDER_MARK, Text};
use crate::seldom::Seldom;
use crate::tables::Tables;
use alloc::string::String;
use by_table::{Attempt, DeadEnds, Matcher};
use contextual::ContextualState;
use core::cell::{Cell, RefCell};
use external::ExternalTokens;
use llk_grammar_tables::automaton::State;
use llk_grammar_tables::bytecode::Address;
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
    /// The entry point that the input is for.
    entry: Address,
    contextual: Option<&'static ContextualLexer>,
    contextual_state: RefCell<Seldom<ContextualState>>,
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
    /// Where the first string, comment or the like begins that the input breaks off in.
    unclosed: Option<Position>,
}

impl<'a> Lexer<'a> {
    #[inline(always)]
    pub fn new(
        tables: &'static Tables,
        contextual: Option<&'static ContextualLexer>,
        text: Text<'a>,
        scanners: Option<Scanners>,
        external: Option<&'a dyn ExternalTokens>,
        entry: Address,
        max_modes: usize,
    ) -> Self {
        let (careful_until, rare) = (Cell::new(0), RefCell::default());
        Self {
            tables,
            text,
            scanners,
            external,
            entry,
            contextual,
            contextual_state: RefCell::default(),
            max_modes,
            careful_until,
            rare,
        }
    }

    #[inline(always)]
    pub fn is_external(&self) -> bool {
        self.external.is_some()
    }

    #[inline(always)]
    pub fn is_contextual(&self) -> bool {
        self.contextual.is_some()
    }

    /// Where the first token is, skipped or not.
    #[inline(always)]
    pub fn beginning(&self) -> Position {
        let is_marked = !self.tables.keep_bom && self.text.bytes.starts_with(BYTE_ORDER_MARK);
        Position::at(if is_marked { BYTE_ORDER_MARK.len() } else { 0 })
    }

    /// From the `end` of one token to the `start` of the next. A byte-order mark is not in it.
    #[inline]
    pub fn gap(&self, end: usize, start: usize) -> Span {
        Span { start: end.max(self.beginning().offset).min(start), end: start }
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

    /// The same and the position after it, where a contextual lexer knows that from earlier in the input.
    #[inline(always)]
    pub fn read_familiar(&self, position: Position) -> Option<(Token, Position)> {
        contextual::read_familiar(self, &self.contextual?.grammar, position)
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
        if let Some(contextual) = self.contextual {
            return (contextual.read)(self, &contextual.grammar, position);
        }
        let mut token = self.longest_match(*position);
        self.move_past(&mut token, position);
        token
    }

    #[inline]
    fn move_past(&self, token: &mut Token, position: &mut Position) {
        if !self.tables.token(token.kind).is_plain() {
            self.finish(token, &mut position.modes);
        }
        position.offset = token.span.end;
    }

    #[inline]
    fn anchored_start(&self, position: Position) -> Option<State> {
        self.tables.automaton.anchored_start.filter(|_| position.offset == self.beginning().offset)
    }

    fn start_state(&self, position: Position) -> State {
        self.anchored_start(position)
            .unwrap_or(self.tables.automaton.starts[usize::from(position.modes.current())])
    }

    fn be_careful_until(&self, offset: usize) {
        self.careful_until.set(self.careful_until.get().max(offset));
    }

    #[inline]
    fn longest_match(&self, position: Position) -> Token {
        if self.anchored_start(position).is_none() && self.may_lex_directly(position.offset) {
            let (kind, end) = (self.tables.longest_match)(
                position.modes.current(),
                self.text.bytes,
                position.offset,
            );
            if kind != INVALID {
                return Token::new(kind, position, end);
            }
        }
        let Attempt { token, end: (end, _), is_enclosed, .. } = self.attempt(position);
        if is_enclosed && end == self.text.bytes.len() && token.span.end < end {
            self.note_unclosed(position);
        }
        token
    }

    /// The kinds that match the whole of `token` or a beginning of it, each with where it would end.
    pub fn shorter_matches(&self, token: Token) -> impl Iterator<Item = (Kind, usize)> {
        let matcher = Matcher { automaton: &self.tables.automaton, text: self.text };
        let step = move |&(state, at): &(State, usize)| {
            let (class, length) = (at < token.span.end).then(|| matcher.class_at(at))?;
            Some((matcher.automaton.next_state(state, class), at + length))
        };
        let states = core::iter::successors(
            (!self.is_external()).then(|| (self.start_state(token.position), token.span.start)),
            step,
        );
        states.flat_map(|(state, at)| {
            self.tables.automaton.all_accepted(state).map(move |kind| (kind, at))
        })
    }

    /// The contextual `#[reject]` token that covers `token`, if the lexer has passed one over.
    pub fn rejection(&self, token: Token) -> Option<Kind> {
        (self.contextual?.rejection)(self.contextual_state.borrow().as_ref()?, token.span.start)
    }

    /// What the other lexer said about `token`.
    pub fn complaint(&self, token: Token) -> Option<String> {
        self.external?.complaint(token.position.offset)
    }

    fn attempt(&self, position: Position) -> Attempt {
        let mut rare = self.rare.borrow_mut();
        let known = rare.as_ref().map(|rare| &rare.dead_ends);
        let matcher = Matcher { automaton: &self.tables.automaton, text: self.text };
        let attempt = matcher.longest_match(self.start_state(position), position, known);
        if let Some(&(furthest, _)) = attempt.dead_ends.last() {
            self.be_careful_until(furthest);
            rare.get_or_insert_default()
                .dead_ends
                .extend(attempt.dead_ends.iter().map(|&point| (point, attempt.end)));
        }
        attempt
    }

    /// Whether `token` is text that no mode has a use for, so that no earlier mistake can be the reason for it.
    pub fn is_bad_anywhere(&self, token: Token) -> bool {
        let is_bad = |kind| kind == INVALID || self.tables.is_rejected(kind);
        let is_bad_in = |mode| {
            let mut position = token.position;
            position.modes.switch(mode as u8);
            is_bad(self.attempt(position).token.kind)
        };
        is_bad(token.kind)
            && (matches!(token.flaw, Flaw::Unterminated(..))
                || (0..self.tables.automaton.starts.len()).all(is_bad_in))
    }

    /// Changes the state at `position` as a token would that is written as `kind`, and that recovery supplies there.
    pub fn pass_supplied(&self, mut kind: Kind, position: &mut Position) {
        let (tables, info) = (self.tables, self.tables.token(kind));
        if tables.automaton.starts.len() > 1 {
            // A quote may push a mode in one place, and pop it in another.
            let text = Text { bytes: info.bytes, chars: self.text.chars.map(|_| info.name) };
            let start = tables.automaton.starts[usize::from(position.modes.current())];
            let read = Matcher { automaton: &tables.automaton, text }
                .longest_match(start, Position::at(0), None)
                .token
                .kind;
            kind = if tables.is_literal(kind) && tables.accepts(kind, read) { read } else { kind };
            // If there is no mode to pop, it stays in this one.
            let _ = self.change_mode(tables.token(kind).mode_change, &mut position.modes);
        }
        if let (Some(contextual), Some(state)) =
            (self.contextual, self.contextual_state.borrow_mut().as_mut())
        {
            position.context = (contextual.step)(state, position.context, kind);
        }
    }

    /// The span of the literal of this kind at `offset`.
    pub fn span_of_literal(&self, kind: Kind, offset: usize) -> Span {
        match self.external {
            Some(external) => external.read(&mut Position::at(offset)).span,
            None => Span {
                start: offset,
                end: self.text.floor(offset + self.tables.token(kind).bytes.len()),
            },
        }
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
        let spill = rare.as_ref().map_or(&[][..], |rare| &rare.spill);
        match change {
            ModeChange::Stay => {}
            ModeChange::Switch(mode) => modes.switch(mode),
            ModeChange::Push(_) if modes.depth(spill) >= self.max_modes => {
                return Err(Flaw::TooManyModes);
            }
            ModeChange::Push(mode) => modes.push(mode, || &mut rare.get_or_insert_default().spill),
            ModeChange::Pop if modes.depth(spill) == 0 => return Err(Flaw::NothingToPop),
            ModeChange::Pop => modes.pop(spill),
        }
        Ok(())
    }
}
