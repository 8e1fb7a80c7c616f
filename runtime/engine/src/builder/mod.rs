//! The state that the generated functions pass around as they build values.
//!
//! They come in two instantiations. The plain one reads tokens and decides by itself. The one that
//! `REPLAYS` does so too, but near a mistake it takes each token and decision from the driver instead.

pub mod actions;
mod heights;
mod lists;
mod replay;
mod replaying;

pub use heights::{Branches, MIN_ROUNDS};

use crate::Span;
use crate::cursor::{Cursor, GuardUse, NO_CHOICE, Reason, Take};
use crate::driver::{Goal, first_mistake};
use crate::environment::Environment;
use crate::error::cause::Cause;
use crate::error::{ActionError, Error, wording};
use crate::guards::{AnswerLog, GuardFunction, Guards, Question};
use crate::input::Input;
use crate::interpreter::general::Picks;
use crate::lexer::external::{External, TokenSource};
use crate::limits::Limit;
use crate::recognizer::Grammar;
use crate::seldom::Seldom;
use alloc::boxed::Box;
use alloc::vec::Vec;
use heights::Heights;
use lists::Buffers;
use llk_grammar_tables::bytecode::Address;
use replay::Replay;

/// What a rule's function returns. An `Option` would keep its tag inside the value, and moving a value
/// around its tag defeats the processor's store forwarding.
#[repr(usize)]
pub enum Parsed<T> {
    /// The parse has failed, or the stretch that recovery gives up.
    Failed,
    /// The rule's value.
    Value(T),
}

/// A parse of input `I` that builds values, with the header's parameters `A` and tokens from `S`.
pub struct Builder<'a, 'input, I: ?Sized, A, const REPLAYS: bool, S = ()> {
    pub(crate) cursor: Cursor<'a>,
    input: &'input I,
    source: &'a S,
    /// The header's parameters.
    pub parameters: A,
    guards: Option<GuardFunction<'input, I, A>>,
    answers: AnswerLog,
    buffers: Buffers,
    heights: Heights,
    /// Why it stopped, unless for a token that did not fit.
    failure: Seldom<Cause>,
    /// The offset from which on it takes its steps from `replay`.
    replay_from: usize,
    replay: Seldom<Replay<'a>>,
}

impl<'a, 'input, I: Input + ?Sized, A, const REPLAYS: bool, S: TokenSource>
    Builder<'a, 'input, I, A, REPLAYS, S>
{
    #[inline(always)]
    pub(crate) fn new(
        environment: &'a Environment<'a>,
        input: &'input I,
        source: &'a S,
        parameters: A,
        guards: Option<GuardFunction<'input, I, A>>,
    ) -> Self {
        Self {
            cursor: Cursor::new(
                environment,
                if REPLAYS { GuardUse::Ask } else { GuardUse::AskAndPoll },
            ),
            input,
            source,
            parameters,
            guards,
            answers: AnswerLog::default(),
            buffers: Buffers::for_input(input.raw().len()),
            heights: Heights::new(&environment.limits),
            failure: Seldom::default(),
            replay_from: 0,
            replay: Seldom::default(),
        }
    }

    /// Where the next token starts.
    #[inline(always)]
    pub fn start(&mut self) -> usize {
        if self.source.external().is_some() {
            self.cursor.next_token().span.start
        } else {
            self.cursor.offset()
        }
    }

    /// From `start` to the end of the last token; empty, at that end, if no token has come since.
    #[inline(always)]
    pub fn span_from(&self, start: usize) -> Span {
        self.span_until(start, self.cursor.end)
    }

    /// The same for the moment when the last token ended at `end`.
    #[inline(always)]
    pub fn span_until(&self, start: usize, end: usize) -> Span {
        Span { start: if start < end { start } else { end }, end }
    }

    /// Where the last token ended.
    #[inline(always)]
    pub fn end(&self) -> usize {
        self.cursor.end
    }

    /// The text between a token that ends at `end` and the next, which starts at `start`.
    #[inline(always)]
    pub fn gap(&self, end: usize, start: usize) -> &'input I {
        self.input.slice(self.cursor.environment.lexer.gap(end, start))
    }

    /// The input in `span`.
    #[inline(always)]
    pub fn slice(&self, span: Span) -> &'input I {
        self.input.slice(span)
    }

    #[inline(always)]
    fn is_replaying(&self) -> bool {
        REPLAYS && self.cursor.offset() >= self.replay_from
    }

    /// Consumes a token, which `take` matches.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn eat(&mut self, take: Take) -> bool {
        if self.is_replaying()
            && let Some(token) = self.replay_token()
        {
            return token.is_some();
        }
        take(&mut self.cursor)
    }

    /// The same, and gives its text.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn text(&mut self, take: Take) -> Option<&'input I> {
        if self.is_replaying()
            && let Some(token) = self.replay_token()
        {
            return token.map(|token| self.text_of(token));
        }
        let start = self.start();
        if take(&mut self.cursor) {
            Some(self.input.slice(Span { start, end: self.cursor.end }))
        } else {
            None
        }
    }

    /// The index of the alternative to take, which `decide` gives.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn choose(&mut self, decide: impl FnOnce(&mut Cursor<'a>) -> u32) -> u32 {
        if self.is_replaying()
            && let Some(alternative) = self.replay_choice()
        {
            return alternative;
        }
        decide(&mut self.cursor)
    }

    /// The same for a decision that has guards or `try`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn choose_gated(
        &mut self,
        decide: impl FnOnce(&mut Cursor<'a>, &mut Guards<'_>) -> u32,
    ) -> u32 {
        if self.is_replaying()
            && let Some(alternative) = self.replay_choice()
        {
            return alternative;
        }
        let alternative = decide(&mut self.cursor, &mut |question: Question<'_>| {
            let key = (question.guard.is_stateful && !REPLAYS).then(|| question.key());
            let answer = question.ask(self.guards, &mut self.parameters, self.input);
            if let Some(key) = key {
                self.answers.record(key, answer);
            }
            answer
        });
        if self.cursor.halt.is_some() { self.halted() } else { alternative }
    }

    /// If a `try` went past `max_depth`, the interpreter will too, and tells where.
    #[cold]
    fn halted(&mut self) -> u32 {
        if self.cursor.halt.as_ref().is_some_and(|halt| halt.reason == Reason::Limit(Limit::Stack))
        {
            self.too_deep(Limit::Stack);
        }
        NO_CHOICE
    }

    /// Whether the predicate holds that `decide` tests.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn holds(&mut self, decide: impl FnOnce(&mut Cursor<'a>) -> u32) -> bool {
        self.choose(decide) == 0
    }

    /// Notes the call at `address`, which may lead to a fork.
    #[inline(always)]
    pub fn enter(&mut self, address: Address, level: u8) {
        self.cursor.enter(address, level);
    }

    /// That call has returned with `result`.
    #[inline(always)]
    pub fn leave<T>(&mut self, result: T) -> T {
        self.cursor.leave();
        result
    }

    /// Whether a loop of operators must be entered. `test` is false only if it would apply none.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn may_apply(&self, test: fn(&Cursor<'_>, u8) -> bool, level: u8) -> bool {
        self.is_replaying() || test(&self.cursor, level)
    }

    /// Whether the stack has room for a call.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn may_call(&mut self) -> bool {
        // With `stacker`, the call is made on a new stack instead.
        self.cursor.has_room() || !cfg!(feature = "stacker") && self.too_deep(Limit::Stack)
    }

    /// Whether there is room for another level of nesting.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn may_nest(&mut self, depth_left: usize) -> bool {
        if depth_left == 0 { self.too_deep(Limit::Depth) } else { self.may_call() }
    }

    /// Makes the call that was refused, if that was only for want of stack.
    #[cold]
    #[cfg(feature = "stacker")]
    pub fn call_on_new_stack<T>(&mut self, call: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.failure.is_some() {
            return Parsed::Failed;
        }
        let floor = core::mem::replace(&mut self.cursor.stack_floor, usize::MAX);
        let value = self.cursor.environment.stack.grow(|| call(self));
        self.cursor.stack_floor = floor;
        value
    }

    /// Fails for good. Returns false.
    #[cold]
    fn too_deep(&mut self, limit: Limit) -> bool {
        let at = if limit == Limit::Height { self.cursor.end } else { self.start() };
        *self.failure = Some(Box::new(Cause::TooDeep(Span { start: at, end: at }, limit)));
        false
    }

    /// Counts an action that is about to run.
    #[inline(always)]
    pub fn act(&mut self) {
        self.cursor.act();
    }

    /// The same for a `=>?` action. False if recovery gives up its alternative instead.
    #[inline(always)]
    pub fn may_act(&mut self) -> bool {
        let arrives = !self.is_replaying() || self.replay_arrival();
        self.cursor.act();
        arrives
    }

    /// Notes that the `=>?` action of the alternative with this span has failed.
    #[cold]
    pub fn action_failed(&mut self, span: Span, error: ActionError) {
        let cause = Cause::Action(span, error);
        if REPLAYS { self.replay_failure(cause) } else { *self.failure = Some(Box::new(cause)) }
    }

    /// Adds to a list.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn push<T>(&mut self, list: &mut Vec<T>, element: T) {
        self.buffers.push(list, element);
    }

    /// Finishes a list.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn close<T>(&mut self, list: Vec<T>) -> Vec<T> {
        self.buffers.close(list)
    }

    /// Whether a `+` list stands. Its users rely on an element, so one that recovery has emptied is broken.
    #[inline(always)]
    pub fn keeps_list(&mut self, is_empty: bool) -> bool {
        !REPLAYS || self.replay_list(is_empty)
    }

    /// After a failure, whether recovery goes on from the catch that this is called for.
    #[inline(always)]
    pub fn catches(&mut self) -> bool {
        REPLAYS
            && self.failure.is_none()
            && self.replay.as_mut().is_some_and(|replay| replay.catches())
    }

    /// After [`Self::catches`], the index of the `error` alternative that takes over.
    #[inline(always)]
    pub fn handler(&mut self) -> u32 {
        if REPLAYS { self.replay_choice().unwrap_or(NO_CHOICE) } else { NO_CHOICE }
    }

    /// The error of a parse that has failed.
    #[cold]
    #[inline(never)]
    pub(crate) fn explain(
        &mut self,
        grammar: &'static Grammar,
        entry: Address,
        goal: Goal,
    ) -> Error {
        if self.guards.is_some() {
            self.answers.close();
        }
        let guards = &mut |question: Question<'_>| {
            let known = self.answers.find(question.key());
            known.unwrap_or_else(|| question.ask(self.guards, &mut self.parameters, self.input))
        };
        let failure = self.failure.take().map(|cause| *cause);
        let cause = first_mistake::find(grammar, entry, goal, guards, &self.cursor, failure);
        wording::error(&self.cursor.environment.lexer, cause.unwrap_or_else(|| self.unexplained()))
    }

    /// The error of one of an input's parses. If only an action or a limit was at fault, also all of its picks.
    pub(crate) fn explain_one_of_many(
        &mut self,
        grammar: &'static Grammar,
        entry: Address,
    ) -> (Error, Option<Picks>) {
        let (environment, mut picks) = (self.cursor.environment, self.cursor.take_picks());
        let mut cursor = Cursor::new(environment, GuardUse::Ask);
        picks.rewind();
        cursor.begin_at(entry, Some(picks));
        let guards = &mut |question: Question<'_>| {
            question.ask(self.guards, &mut self.parameters, self.input)
        };
        let is_valid = cursor.may_explore()
            && grammar.recognize_entry(grammar.recognize, entry, &mut cursor, &mut (), guards)
            && cursor.is_at_end();
        match self.failure.take_if(|_| is_valid) {
            Some(cause) => (wording::error(&environment.lexer, *cause), Some(cursor.take_picks())),
            None => (self.explain(grammar, entry, Goal::FirstMistake), None),
        }
    }

    pub(crate) fn into_parameters(self) -> A {
        self.parameters
    }

    /// Only a guard or a scanner that gives two answers to one question leads here.
    fn unexplained(&mut self) -> Cause {
        Cause::unexpected(self.cursor.next_token())
    }
}

impl<'a, 'input, I: Input + ?Sized, A, const REPLAYS: bool, T>
    Builder<'a, 'input, I, A, REPLAYS, External<'_, T>>
{
    /// Consumes a token, and gives it as the other lexer did, with its text.
    pub fn token(&mut self, take: Take) -> Option<(Option<T>, &'input I)> {
        let token = match if self.is_replaying() { self.replay_token() } else { None } {
            Some(replayed) => replayed?,
            None => Some(self.cursor.next_token()).filter(|_| take(&mut self.cursor))?,
        };
        Some((self.source.take(token.position.offset), self.text_of(token)))
    }
}
