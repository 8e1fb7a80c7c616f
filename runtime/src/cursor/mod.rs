//! The state that generated functions pass around.
//!
//! They come in two instantiations. On their own, they read tokens and decide, and track nothing.
//! When *led*, they take every decision and token from the machine, and only run the actions.

mod answers;
mod failure;
mod follower;
mod led;
mod lists;
mod lookahead;

pub use lookahead::{Next, ask};

use crate::Span;
use crate::error::ActionError;
use crate::error::wording::{Cause, Limit};
use crate::input::Input;
use crate::lexer::external::External;
use crate::lexer::{Lexer, Place, Source, Token};
use crate::machine::{Speculator, Window};
use crate::parser::Limits;
use crate::seldom::Seldom;
use crate::stack::StackGuard;
use crate::tables::{END, Kind, Tables};
use answers::Answers;
use follower::Follower;
use lists::Buffers;

/// Evaluates a guard by its number.
pub type Guards<'input, I, A> = fn(u32, &mut A, &Next<'_, 'input, I>) -> bool;

/// What a rule's function returns. An `Option` would keep its tag inside the value, and moving a value
/// around its tag defeats the processor's store forwarding.
#[repr(usize)]
pub enum Parsed<T> {
    /// The parse, or the stretch that recovery gives up, has failed.
    Failed,
    /// The rule's value.
    Value(T),
}

impl<T> Parsed<T> {
    /// The same, moved out of the memory that a call returned it in.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn copied(self) -> Self {
        match self {
            Self::Failed => Self::Failed,
            Self::Value(value) => Self::Value(value),
        }
    }
}

/// A parse in progress, over input `I` with tokens from `S` and the header's parameters `A`.
pub struct Cursor<'input, I: ?Sized, S, A> {
    input: &'input I,
    /// Where the next token starts, after any skipped text.
    start: usize,
    /// Where the last token ended.
    end: usize,
    /// The next token, if it starts at `start`. Most are recognised in place and never get here.
    token: Token,
    after_token: Place,
    /// The id of the last token, for its value.
    last_id: usize,
    stack: StackGuard,
    /// The height of the tallest tree that the current function has built or been given.
    height: usize,
    checks: usize,
    limits: Limits,
    tables: &'static Tables,
    source: S,
    guards: Guards<'input, I, A>,
    /// The header's parameters.
    pub parameters: A,
    answers: Answers,
    /// Collects lists.
    pub buffers: Buffers,
    rare: Seldom<Rare>,
}

/// State that a successful parse of a grammar without `try` never needs.
#[derive(Default)]
struct Rare {
    /// Why the parse stopped, unless by a syntax error.
    failure: Option<Cause>,
    speculation: Option<(Window, Speculator)>,
    follower: Option<Follower>,
}

impl<'input, I: Input + ?Sized, S: Source, A> Cursor<'input, I, S, A> {
    #[inline(always)]
    pub(crate) fn new(
        tables: &'static Tables,
        input: &'input I,
        mut source: S,
        parameters: A,
        guards: Guards<'input, I, A>,
        limits: Limits,
    ) -> Self {
        source.limit_depth(limits.max_depth);
        Self {
            input,
            start: 0,
            end: 0,
            token: Token::new(END, usize::MAX, usize::MAX),
            after_token: Place::default(),
            last_id: 0,
            stack: StackGuard::new(),
            height: 0,
            checks: 0,
            limits,
            tables,
            source,
            guards,
            parameters,
            answers: Answers::default(),
            buffers: Buffers::for_input(input.raw().len()),
            rare: Seldom::default(),
        }
    }

    /// The whole input.
    #[inline(always)]
    pub fn bytes(&self) -> &'input [u8] {
        self.input.raw()
    }

    /// Where the next token starts.
    #[inline(always)]
    pub fn start(&self) -> usize {
        self.start
    }

    /// The first byte of the next token, or 0 at the end.
    #[inline(always)]
    pub fn byte(&self) -> u8 {
        let bytes = self.input.raw();
        if self.start < bytes.len() { bytes[self.start] } else { 0 }
    }

    /// Moves past a token that ends at `end`, to one that starts at `start`.
    #[inline(always)]
    pub fn move_to(&mut self, end: usize, start: usize) {
        (self.end, self.start) = (end, start);
    }

    /// From `start` to the end of the last token; empty, at that end, if no token has come since.
    #[inline(always)]
    pub fn span_from(&self, start: usize) -> Span {
        Span { start: if start < self.end { start } else { self.end }, end: self.end }
    }

    /// The input in `span`.
    #[inline(always)]
    pub fn text(&self, span: Span) -> &'input I {
        self.input.slice(span)
    }

    /// The text of the last token, which started at `start`.
    #[inline(always)]
    pub fn token_text(&self, start: usize) -> &'input I {
        self.input.slice(Span { start, end: self.end })
    }

    /// Reads the first token through the general lexer.
    pub fn begin(&mut self) {
        self.load(self.source.beginning());
    }

    #[inline(never)]
    fn load(&mut self, mut place: Place) {
        self.token = self.source.read_significant(self.tables, &mut place);
        self.after_token = place;
        self.start = self.token.span.start;
    }

    /// The kind of the next token, which has been read.
    #[inline(always)]
    pub fn kind(&self) -> Kind {
        self.token.kind
    }

    /// Moves past the next token, which has been read, and reads the one after it.
    #[inline]
    pub fn bump(&mut self) {
        (self.end, self.last_id) = (self.token.span.end, self.token.id);
        self.load(self.after_token);
    }

    /// Whether the next token has been read.
    #[inline(always)]
    pub fn has_token(&self) -> bool {
        self.token.span.start == self.start
    }

    /// Where the next token, which has been read, ends.
    #[inline(always)]
    pub fn token_end(&self) -> usize {
        self.token.span.end
    }

    /// Whether a call that may recurse can be made here. `COUNTS` says whether it is a level of nesting.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn may_call<const COUNTS: bool>(&mut self, depth_left: usize) -> bool {
        (!COUNTS || depth_left != 0) && self.stack.has_room()
            || self.make_room(COUNTS && depth_left == 0)
    }

    #[cold]
    fn make_room(&mut self, is_too_deep: bool) -> bool {
        if is_too_deep {
            self.too_deep(Limit::Depth);
            return false;
        }
        let has_room = self.stack.extend(self.limits.max_depth, self.tables.has_trees);
        if !has_room && !crate::stack::GROWS {
            self.too_deep(Limit::Stack);
        }
        has_room
    }

    /// Makes the call that [`Self::may_call`] refused, if it was only for want of stack.
    #[cold]
    #[cfg(feature = "stacker")]
    pub fn call_on_new_stack<const COUNTS: bool, T>(
        &mut self,
        depth_left: usize,
        call: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        if COUNTS && depth_left == 0 {
            return Parsed::Failed;
        }
        crate::stack::on_new_stack(self, |cursor| &mut cursor.stack, call)
    }

    /// Starts measuring trees afresh, and returns the height to give to [`Self::end_tree`].
    #[inline(always)]
    pub fn begin_tree(&mut self) -> usize {
        core::mem::replace(&mut self.height, 0)
    }

    /// The height to give to [`Self::end_tree`] after a failure has skipped some calls of it.
    #[inline(always)]
    pub fn tree_height(&self) -> usize {
        self.height
    }

    /// Counts a node on top of everything since [`Self::begin_tree`]. False if the tree is too tall.
    #[inline(always)]
    pub fn grow_tree(&mut self) -> bool {
        self.height += 1;
        if self.height > self.limits.max_height {
            self.too_deep(Limit::Height);
            return false;
        }
        true
    }

    /// Makes the trees since [`Self::begin_tree`] siblings of those before.
    #[inline(always)]
    pub fn end_tree(&mut self, siblings: usize) {
        if siblings > self.height {
            self.height = siblings;
        }
    }

    /// Counts a `=>?` action that is about to run.
    #[inline(always)]
    pub fn count_check(&mut self) {
        self.checks += 1;
    }

    /// Notes that the `=>?` action of the alternative over `span` failed.
    #[cold]
    pub fn action_failed(&mut self, span: Span, error: ActionError) {
        let cause = Cause::Action(span, error);
        if self.is_led() {
            self.follow(|follower, host| follower.action_failed(host, cause));
        } else {
            self.rare.get_or_insert_default().failure = Some(cause);
        }
    }

    #[cold]
    fn too_deep(&mut self, limit: Limit) {
        let at = if matches!(limit, Limit::Height) { self.end } else { self.start };
        self.stop(Cause::TooDeep(Span { start: at, end: at }, limit));
    }

    fn stop(&mut self, cause: Cause) {
        let rare = self.rare.get_or_insert_default();
        match &mut rare.follower {
            Some(follower) => follower.stop(cause),
            None => rare.failure = Some(cause),
        }
    }
}

/// For lexers without modes, whose tokens can be recognised wherever the cursor stands.
impl<'input, I: Input + ?Sized, A> Cursor<'input, I, Lexer<'input>, A> {
    /// Where the text begins.
    #[inline(always)]
    pub fn first_offset(&self) -> usize {
        self.source.first_offset()
    }

    /// Whether direct code may lex here without the risk of taking quadratic time.
    #[inline(always)]
    pub fn may_lex_directly(&self) -> bool {
        self.start >= self.source.careful_until
    }

    /// Records the next token, which direct code has recognised.
    #[inline(always)]
    pub fn set_token(&mut self, kind: Kind, end: usize) {
        self.token = Token::new(kind, self.start, end);
        self.after_token = Place::at(end);
    }

    /// Reads the first token from `at` on through the general lexer, and returns where it starts.
    #[inline]
    pub fn read_from(&mut self, at: usize) -> usize {
        self.load(Place::at(at));
        self.start
    }
}

impl<I: Input + ?Sized, T, A> Cursor<'_, I, External<'_, T>, A> {
    /// The last token, as the other lexer gave it.
    pub fn take_value(&mut self) -> Option<T> {
        self.source.take(self.last_id)
    }
}
