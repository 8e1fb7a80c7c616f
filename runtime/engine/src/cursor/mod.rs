//! Where generated code stands in the input. It knows none of the user's types, so the token functions and
//! the decisions that work on it serve both the recogniser and the functions that build values.

mod forks;
mod halt;
mod lookahead;
mod speculation;

pub use forks::Fork;
pub(crate) use halt::{Halt, Reason};
pub(crate) use lookahead::GuardUse;
pub use lookahead::NO_CHOICE;

use crate::environment::Environment;
use crate::lexer::{Position, Token};
use crate::openers::Openers;
use crate::seldom::Seldom;
use forks::Forks;
use llk_grammar_tables::tokens::{END, INVALID, Kind};
use speculation::Speculation;

/// A generated function that consumes one kind of token, and says whether it was there.
pub type Take = fn(&mut Cursor<'_>) -> bool;

/// A parse by generated code.
pub struct Cursor<'a> {
    bytes: &'a [u8],
    /// That of the next token, after any skipped text.
    pub(crate) position: Position,
    /// Where the last token ended.
    pub(crate) end: usize,
    /// The next token, if it is at `position`. Most are matched in place and never get here.
    token: Token,
    after_token: Position,
    pub(crate) environment: &'a Environment<'a>,
    pub(crate) stack_floor: usize,
    /// How many actions it has passed, of those that the plan counts.
    pub(crate) actions: usize,
    pub(crate) guard_use: GuardUse,
    /// Whether a token that fits nowhere ends what may end there, as in a `try` or a prefix.
    pub(crate) is_lenient: bool,
    /// The offset of the furthest token that a decision has looked at beyond the next.
    peeked: usize,
    speculation: Speculation,
    forks: Seldom<Forks>,
    /// The recogniser halts after the first token that brings it to this offset.
    pub(crate) breakpoint: usize,
    pub(crate) halt: Seldom<Halt>,
    /// Present if the recogniser is to note them.
    pub(crate) openers: Seldom<Openers>,
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub(crate) fn new(environment: &'a Environment<'a>, guard_use: GuardUse) -> Self {
        let nowhere = Position::at(usize::MAX);
        Self {
            bytes: environment.lexer.text.bytes,
            position: environment.lexer.beginning(),
            end: 0,
            token: Token::new(END, nowhere, usize::MAX),
            after_token: nowhere,
            environment,
            stack_floor: environment.stack.first_floor(),
            actions: 0,
            guard_use,
            is_lenient: false,
            peeked: 0,
            speculation: Speculation::default(),
            forks: Seldom::default(),
            breakpoint: usize::MAX,
            halt: Seldom::default(),
            openers: Seldom::default(),
        }
    }

    /// The whole input.
    #[inline(always)]
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// Where the next token is.
    #[inline(always)]
    pub fn offset(&self) -> usize {
        self.position.offset
    }

    /// The lexer's mode there.
    #[inline(always)]
    pub fn mode(&self) -> u8 {
        self.position.modes.current()
    }

    /// The first byte of the next token, or 0 at the end.
    #[inline(always)]
    pub fn byte(&self) -> u8 {
        if self.position.offset < self.bytes.len() { self.bytes[self.position.offset] } else { 0 }
    }

    /// Moves past a token that ends at `end`, to one that starts at `next`.
    #[inline(always)]
    pub fn move_to(&mut self, end: usize, next: usize) {
        (self.end, self.position.offset) = (end, next);
    }

    /// The kind of the next token. `longest_match` is the grammar's, given here so that it is called directly.
    #[inline(always)]
    pub fn kind(&mut self, longest_match: impl FnOnce(u8, &[u8], usize) -> (Kind, usize)) -> Kind {
        if self.token.position.offset != self.position.offset {
            self.read_directly(longest_match);
        }
        self.token.kind
    }

    #[inline(never)]
    fn read_directly(&mut self, longest_match: impl FnOnce(u8, &[u8], usize) -> (Kind, usize)) {
        let (lexer, position) = (&self.environment.lexer, self.position);
        if lexer.may_lex_directly(position.offset) {
            let (kind, end) = longest_match(self.mode(), self.bytes, position.offset);
            if kind != INVALID && lexer.tables.token(kind).is_plain() {
                self.token = Token::new(kind, position, end);
                self.after_token = Position { offset: end, ..position };
                return;
            }
        }
        self.load(position);
    }

    /// Makes the change of mode of the next token, whose kind has been read, and returns where it ends.
    #[inline(always)]
    pub fn pass_token(&mut self) -> usize {
        self.position.modes = self.after_token.modes;
        self.token.span.end
    }

    /// Passes over skipped text from `at` on by the general lexer, and returns where the next token starts.
    #[inline]
    pub fn skip_by_lexer(&mut self, at: usize) -> usize {
        self.load(Position { offset: at, ..self.position });
        self.position.offset
    }

    /// Goes to the first token from `position` on that is not skipped, and reads it.
    #[inline(never)]
    pub(crate) fn load(&mut self, mut position: Position) {
        self.token = self.environment.lexer.read_significant(&mut position);
        (self.position, self.after_token) = (self.token.position, position);
    }

    /// The next token, read by the general lexer unless it has been.
    #[inline]
    pub(crate) fn next_token(&mut self) -> Token {
        if self.token.position.offset != self.position.offset {
            self.load(self.position);
        }
        self.token
    }

    /// Goes to `position`, which is that of a token.
    #[inline]
    pub(crate) fn seek(&mut self, position: Position) {
        self.position = position;
    }

    #[inline(always)]
    pub(crate) fn is_at_end(&mut self) -> bool {
        if self.environment.lexer.is_external() {
            return self.next_token().kind == END;
        }
        self.position.offset == self.bytes.len()
    }

    /// Whether the stack has room for a call that may recurse.
    #[inline(always)]
    pub(crate) fn has_room(&mut self) -> bool {
        crate::stack::pointer() > self.stack_floor || self.lower_floor()
    }

    #[cold]
    fn lower_floor(&mut self) -> bool {
        let floor = self.environment.stack.lower(self.stack_floor, &self.environment.limits);
        self.stack_floor = floor.unwrap_or(self.stack_floor);
        floor.is_some()
    }

    /// Counts an action.
    #[inline(always)]
    pub fn act(&mut self) {
        self.actions += 1;
    }
}

/// For a grammar whose tokens cannot be matched in place, such as those of another lexer.
impl Cursor<'_> {
    /// Goes to the first token.
    pub fn load_first(&mut self) {
        self.load(self.position);
    }

    /// The kind of the next token.
    #[inline]
    pub fn loaded_kind(&mut self) -> Kind {
        self.next_token().kind
    }

    /// Moves past the next token, whose kind has been read, and reads the one after it.
    pub fn load_next(&mut self) {
        self.end = self.token.span.end;
        match self.environment.lexer.read_familiar(self.after_token) {
            Some((token, after)) => {
                (self.token, self.position, self.after_token) = (token, token.position, after)
            }
            None => self.load(self.after_token),
        }
    }
}
