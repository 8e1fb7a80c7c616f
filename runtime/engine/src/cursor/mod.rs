//! Where generated code stands in the input. It knows none of the user's types, so the token functions and
//! the decisions that work on it serve both the recogniser and the functions that build values.

mod forks;
mod halt;
mod layout;
mod lookahead;
pub mod recognizer;
mod speculation;

pub use forks::Fork;
pub(crate) use halt::{Halt, Reason};
pub use lookahead::NO_CHOICE;
pub(crate) use lookahead::{GuardUse, Look};

use crate::common::openers::Openers;
use crate::interpreter::callers::CallStack;
use crate::interpreter::environment::Environment;
use crate::lexer::{ContextId, Position, Token};
use alloc::boxed::Box;
use alloc::vec::Vec;
use forks::Forks;
use llk_grammar_tables::bytecode::Address;
use llk_grammar_tables::tokens::{END, INVALID, Kind};
use speculation::Speculation;

/// A generated function that consumes one kind of token, and says whether it was there.
pub type Take = fn(&mut Cursor<'_>) -> bool;

/// A parse by generated code.
pub struct Cursor<'a> {
    bytes: &'a [u8],
    /// The position of the next token, after any skipped text.
    pub(crate) position: Position,
    /// Where the last token ended.
    pub(crate) end: usize,
    /// The token that the lexer read last. It is the next token only if it stands at `position`: generated code matches
    /// most tokens in place, without the lexer.
    token: Token,
    /// The lexer's state after `token`.
    after_token: Position,
    pub(crate) environment: &'a Environment<'a>,
    /// If the stack pointer is below this, the stack's real size must be asked before another call is made.
    pub(crate) stack_floor: usize,
    /// How many actions the parse has passed, of those that the plan counts.
    pub(crate) actions: usize,
    pub(crate) guard_use: GuardUse,
    /// Whether a token that fits nowhere ends what may end there, as in a `try` or a prefix.
    pub(crate) is_lenient: bool,
    /// Whether the recogniser goes on after an alternative with `#[reject]`, as it always does in speculation.
    pub(crate) ignores_rejections: bool,
    /// Whether the recogniser has failed at the end of an alternative with `#[reject]`, and not at the next token.
    pub(crate) has_failed_at_rejection: bool,
    pub(crate) look: Look,
    /// The offset of a mistake that is being explained. A decision that looks further counts as looking only this far,
    /// so that [`Self::look`] keeps the first decision that saw the mistake.
    sought: usize,
    speculation: Speculation,
    /// The entry point at which the cursor began. A cursor that began in the middle of a parse has none. It does not
    /// know its callers, and so cannot explore a fork.
    entry: Option<Address>,
    callers: CallStack,
    forks: Option<Box<Forks>>,
    /// The recogniser halts after the first token that brings it to this offset.
    pub(crate) breakpoint: usize,
    pub(crate) halt: Option<Halt>,
    /// After a halt at the breakpoint, the instruction that consumed the token and then each call around it.
    pub(crate) backtrace: Vec<Address>,
    /// Where brackets were opened. It is present only if the recogniser is to note that.
    pub(crate) openers: Option<Openers>,
}

/// What attempts and exploring have found out about the text ahead of a [`Cursor`]. A stream hands it from each item to
/// the next, so that it reads that text no more often than a parse of the whole input does.
#[derive(Default)]
pub struct Findings {
    speculation: Speculation,
    forks: Option<Box<Forks>>,
}

/// Where a [`Cursor`] stood, so that it can go back there after looking ahead.
struct SavedPlace {
    position: Position,
    end: usize,
    token: Token,
    after_token: Position,
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub(crate) fn new(environment: &'a Environment<'a>, guard_use: GuardUse) -> Self {
        let nowhere = Position::at(usize::MAX);
        Self {
            bytes: environment.lexer.text.bytes,
            position: environment.lexer.beginning(),
            end: environment.lexer.end_before_start,
            token: Token::new(END, nowhere, usize::MAX),
            after_token: nowhere,
            environment,
            stack_floor: environment.stack.first_floor(),
            actions: 0,
            guard_use,
            is_lenient: false,
            ignores_rejections: false,
            has_failed_at_rejection: false,
            look: Look::default(),
            sought: usize::MAX,
            speculation: Speculation::default(),
            entry: None,
            callers: CallStack::default(),
            forks: None,
            breakpoint: usize::MAX,
            halt: None,
            backtrace: Vec::new(),
            openers: None,
        }
    }

    #[inline]
    pub(crate) fn swap_findings(&mut self, findings: &mut Findings) {
        core::mem::swap(&mut self.speculation, &mut findings.speculation);
        core::mem::swap(&mut self.forks, &mut findings.forks);
    }

    #[inline(always)]
    fn save(&self) -> SavedPlace {
        SavedPlace {
            position: self.position,
            end: self.end,
            token: self.token,
            after_token: self.after_token,
        }
    }

    #[inline(always)]
    fn restore(&mut self, saved: SavedPlace) {
        self.position = saved.position;
        self.end = saved.end;
        self.token = saved.token;
        self.after_token = saved.after_token;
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

    /// The lexer's mode at the next token.
    #[inline(always)]
    pub fn mode(&self) -> u8 {
        self.position.modes.current()
    }

    /// A contextual lexer's context at the next token.
    #[inline(always)]
    pub fn context(&self) -> u32 {
        self.position.context.0
    }

    /// Sets a contextual lexer's context, after a token that was matched in place.
    #[inline(always)]
    pub fn set_context(&mut self, context: u32) {
        self.position.context = ContextId(context);
    }

    /// The first byte of the next token, or 0 at the end.
    #[inline(always)]
    pub fn byte(&self) -> u8 {
        if self.position.offset < self.bytes.len() { self.bytes[self.position.offset] } else { 0 }
    }

    /// Moves past a token that ends at `end`, to one that starts at `next`.
    #[inline(always)]
    pub fn move_to(&mut self, end: usize, next: usize) {
        self.end = end;
        self.position.offset = next;
    }

    /// Whether generated code may lex from the next token on without the risk of taking quadratic time.
    #[inline(always)]
    pub fn may_lex_directly(&self) -> bool {
        self.environment.lexer.may_lex_directly(self.position.offset)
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
        if self.may_lex_directly() {
            let (kind, end) = longest_match(self.mode(), self.bytes, position.offset);
            if kind != INVALID && lexer.tables.token(kind).is_plain() {
                self.token = Token::new(kind, position, end);
                let context = lexer.settled_context(position.context, kind);
                self.after_token = Position { offset: end, context, ..position };
                return;
            }
        }
        self.load(position);
    }

    /// Makes the changes of mode and context of the next token, whose kind has been read, and returns where it ends.
    #[inline(always)]
    pub fn pass_token(&mut self) -> usize {
        self.position.modes = self.after_token.modes;
        self.position.context = self.after_token.context;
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
    pub(crate) fn load(&mut self, position: Position) {
        self.after_token = position;
        self.load_after_token();
    }

    #[inline]
    fn load_after_token(&mut self) {
        self.token = self.environment.lexer.read_significant(&mut self.after_token);
        self.position = self.token.position;
    }

    /// The next token. The general lexer reads it, unless it has been read already.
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
        if !self.token.position.is_at(position) {
            self.token.position.offset = usize::MAX;
        }
        self.position = position;
    }

    #[inline(always)]
    pub(crate) fn is_at_end(&mut self) -> bool {
        let lexer = &self.environment.lexer;
        if lexer.is_external() || lexer.layout.is_some() {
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

/// Reading tokens in a grammar that cannot match them in place, as when they come from another lexer.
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
        self.load_after_token();
    }
}
