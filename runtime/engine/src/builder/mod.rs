//! The state that the generated functions pass around as they build values.
//!
//! The functions come in two instantiations, chosen by the constant `REPLAYS`. The *plain* one reads tokens and decides
//! by itself. The *replaying* one does so too in valid stretches, but near a mistake it takes each token and decision
//! from the driver instead. Thus one piece of generated code serves both `parse` and `recover`.
//!
//! | File | Job |
//! |---|---|
//! | [`actions`] | Gives the user's actions and parameters their types |
//! | [`calls`] | Makes a call that may find no room on the stack |
//! | [`heights`] | Keeps declared trees low enough to be dropped |
//! | [`lists`] | Collects lists in buffers that are used again |
//! | [`replay`] | Turns the driver's events into steps, and unwinds to a catch |
//! | [`replaying`] | The builder's methods that take those steps |

pub mod actions;
mod calls;
mod heights;
mod lists;
mod replay;
mod replaying;

pub use heights::{Branches, MIN_ROUNDS};
pub(crate) use lists::Buffers;

use crate::Span;
use crate::common::guards::{AnswerLog, GuardFunction, Guards, Question};
use crate::common::input::Input;
use crate::common::limits::Limit;
use crate::cursor::recognizer::Grammar;
use crate::cursor::{Cursor, GuardUse, NO_CHOICE, Reason, Take};
use crate::diagnosis::first_mistake;
use crate::error::cause::Cause;
use crate::error::{ActionError, Error, wording};
use crate::interpreter::environment::Environment;
use crate::interpreter::script::Picks;
use crate::lexer::external::{External, TokenSource};
use alloc::boxed::Box;
use alloc::vec::Vec;
use heights::Heights;
use llk_grammar_tables::bytecode::Address;
use replay::Replay;

/// What a rule's function returns. An `Option` would keep its tag inside the value, and moving a value
/// around its tag defeats the processor's store forwarding.
#[repr(usize)]
pub enum Parsed<T> {
    /// The parse has failed, or is unwinding out of a catch that recovery gives up.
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
    /// What stateful guards have answered, for the run that explains a failure.
    answers: AnswerLog,
    pub(crate) buffers: Buffers,
    heights: Heights,
    /// Why the parse stopped, if the reason was not a token that did not fit.
    failure: Option<Box<Cause>>,
    /// The offset from which on the builder takes its steps from `replay`.
    replay_from: usize,
    replay: Option<Box<Replay<'a>>>,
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
            failure: None,
            replay_from: 0,
            replay: None,
        }
    }

    /// Returns the offset at which the next token starts.
    #[inline(always)]
    pub fn start(&mut self) -> usize {
        if self.source.external().is_some() {
            self.cursor.next_token().span.start
        } else {
            self.cursor.offset()
        }
    }

    /// Returns the span from `start` to the end of the last token. If no token has come since `start`, the span is
    /// empty, and lies at the end of the last token.
    #[inline(always)]
    pub fn span_from(&self, start: usize) -> Span {
        self.span_until(start, self.cursor.end)
    }

    /// Returns what [`Self::span_from`] would have returned when the last token ended at `end`.
    #[inline(always)]
    pub fn span_until(&self, start: usize, end: usize) -> Span {
        Span { start: if start < end { start } else { end }, end }.moved_on(self.origin())
    }

    /// Returns the offset of the input in a whole stream. The spans that the user's code gets count from there.
    #[inline(always)]
    fn origin(&self) -> usize {
        self.cursor.environment.lexer.origin
    }

    /// Returns the offset at which the last token ended.
    #[inline(always)]
    pub fn end(&self) -> usize {
        self.cursor.end
    }

    /// Returns the text between a token that ends at `end` and the next, which starts at `start`.
    #[inline(always)]
    pub fn gap(&self, end: usize, start: usize) -> &'input I {
        self.input.slice(self.cursor.environment.lexer.gap(end, start))
    }

    /// Returns the input in `span`, which [`Self::span_from`] has made.
    #[inline(always)]
    pub fn slice(&self, span: Span) -> &'input I {
        self.input.slice(span.moved_back(self.origin()))
    }

    /// Returns whether the next step must come from the driver.
    #[inline(always)]
    fn is_replaying(&self) -> bool {
        REPLAYS && self.cursor.offset() >= self.replay_from
    }

    /// Consumes the token that `take` matches. Returns false if the function must fail.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn eat(&mut self, take: Take) -> bool {
        if self.is_replaying()
            && let Some(token) = self.replay_token()
        {
            return token.is_some();
        }
        take(&mut self.cursor)
    }

    /// Consumes the token that `take` matches, and returns its text. Returns `None` if the function must fail.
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

    /// Returns the index of the alternative to take, which `decide` works out. [`NO_CHOICE`] means that the function
    /// must fail.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn choose(&mut self, decide: impl FnOnce(&mut Cursor<'a>) -> u32) -> u32 {
        if self.is_replaying()
            && let Some(alternative) = self.replay_choice()
        {
            return alternative;
        }
        decide(&mut self.cursor)
    }

    /// Does what [`Self::choose`] does, for a decision that has guards or `try`.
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

    /// Deals with a recogniser that halted inside a decision, and returns [`NO_CHOICE`]. Only a lack of stack is
    /// recorded here: if a `try` went past `max_depth`, the interpreter will too, and will tell where.
    #[cold]
    fn halted(&mut self) -> u32 {
        if self.cursor.halt.as_ref().is_some_and(|halt| halt.reason == Reason::Limit(Limit::Stack))
        {
            self.too_deep(Limit::Stack);
        }
        NO_CHOICE
    }

    /// Returns whether the predicate that `decide` tests holds.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn holds(&mut self, decide: impl FnOnce(&mut Cursor<'a>) -> u32) -> bool {
        self.choose(decide) == 0
    }

    /// Notes that the call at `address` begins. Calls that may lead to a fork are noted, since exploring needs the
    /// stack.
    #[inline(always)]
    pub fn enter(&mut self, address: u32, level: u8) {
        self.cursor.enter(address, level);
    }

    /// Notes that the call of the last [`Self::enter`] has returned, and passes its `result` on.
    #[inline(always)]
    pub fn leave<T>(&mut self, result: T) -> T {
        self.cursor.leave();
        result
    }

    /// Returns whether a loop of operators must be entered. `test` returns false only if the loop would apply no
    /// operator.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn may_apply(&self, test: fn(&Cursor<'_>, u8) -> bool, level: u8) -> bool {
        self.is_replaying() || test(&self.cursor, level)
    }

    /// Returns whether the stack has room for a call. If it has none, the parse fails, unless `stacker` is on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn may_call(&mut self) -> bool {
        if self.cursor.has_room() {
            return true;
        }
        // With `stacker`, a call that is refused here is made on a new stack, so no failure is recorded.
        !cfg!(feature = "stacker") && self.too_deep(Limit::Stack)
    }

    /// Returns whether both `max_depth` and the stack allow another level of nesting.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn may_nest(&mut self, depth_left: usize) -> bool {
        if depth_left == 0 { self.too_deep(Limit::Depth) } else { self.may_call() }
    }

    /// Makes a call that was refused on a new stack, if it was refused only for lack of stack.
    #[cold]
    #[cfg(feature = "stacker")]
    pub fn call_on_new_stack<T>(&mut self, call: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.failure.is_some() {
            return Parsed::Failed;
        }
        let floor = core::mem::replace(&mut self.cursor.stack_floor, usize::MAX);
        let value = self.cursor.environment.stack.grow(|| call(self));
        self.cursor.stack_floor = floor;
        value.unwrap_or_else(|| {
            self.too_deep(Limit::Stack);
            Parsed::Failed
        })
    }

    /// Records that the input has passed `limit`, which ends the parse. Always returns false, for the caller to pass
    /// on.
    #[cold]
    fn too_deep(&mut self, limit: Limit) -> bool {
        let at = if limit == Limit::Height { self.cursor.end } else { self.start() };
        self.failure = Some(Box::new(Cause::TooDeep(Span { start: at, end: at }, limit)));
        false
    }

    /// Counts an action that is about to run.
    #[inline(always)]
    pub fn act(&mut self) {
        self.cursor.act();
    }

    /// Counts a `=>?` action that is about to run. Returns false if recovery gives up its alternative instead.
    #[inline(always)]
    pub fn may_act(&mut self) -> bool {
        let arrives = !self.is_replaying() || self.replay_arrival();
        self.cursor.act();
        arrives
    }

    /// Notes that the `=>?` action of the alternative with this span has failed.
    #[cold]
    pub fn action_failed(&mut self, span: Span, error: ActionError) {
        let cause = Cause::of_action(span, error, self.origin());
        if REPLAYS { self.replay_failure(cause) } else { self.failure = Some(Box::new(cause)) }
    }

    /// Notes that an alternative with `#[reject]` has matched this span. Returns true if the parse goes on all the same,
    /// as it does under recovery.
    #[cold]
    pub fn reject(&mut self, span: Span, message: &'static str) -> bool {
        let cause = Cause::Rejected(span.moved_back(self.origin()), message);
        if REPLAYS {
            return self.replay_rejection(cause);
        }
        self.failure = Some(Box::new(cause));
        false
    }

    /// Adds an element to a list, which [`Self::close`] should then finish.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn push<T>(&mut self, list: &mut Vec<T>, element: T) {
        self.buffers.push(list, element);
    }

    /// Finishes a list, and returns it without spare capacity where that pays.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn close<T>(&mut self, list: Vec<T>) -> Vec<T> {
        self.buffers.close(list)
    }

    /// Returns whether a `+` list can be used. Actions rely on its having an element, so a list that recovery has
    /// emptied makes the function fail.
    #[inline(always)]
    pub fn keeps_list(&mut self, is_empty: bool) -> bool {
        !REPLAYS || self.replay_list(is_empty)
    }

    /// Returns whether recovery goes on from the catch that a failure has just unwound to. If not, the failure goes
    /// further out.
    #[inline(always)]
    pub fn catches(&mut self) -> bool {
        REPLAYS
            && self.failure.is_none()
            && self.replay.as_mut().is_some_and(|replay| replay.catches())
    }

    /// Returns the index of the `error` alternative that takes over, after [`Self::catches`] has returned true.
    #[inline(always)]
    pub fn handler(&mut self) -> u32 {
        if REPLAYS { self.replay_choice().unwrap_or(NO_CHOICE) } else { NO_CHOICE }
    }

    /// Works out the error of a parse that has failed.
    #[cold]
    #[inline(never)]
    pub(crate) fn explain(&mut self, grammar: &'static Grammar, entry: Address) -> Error {
        self.answers.close();
        let actions = self.cursor.actions;
        let guards = &mut |question: Question<'_>| {
            // Actions may since have changed what a guard says, so use its logged answer. A question that comes after
            // the last action that ran can be asked afresh.
            let is_current = question.actions >= actions;
            let known = if is_current { None } else { self.answers.find(question.key()) };
            known.unwrap_or_else(|| question.ask(self.guards, &mut self.parameters, self.input))
        };
        let mut failure = self.failure.take().map(|cause| *cause);
        // If no way of a fork lets the input parse, generated code may take another than the interpreter does. So the
        // interpreter finds the rejected alternative anew, as it does for `check`.
        if grammar.tables.has_forks && !grammar.tables.has_stateful_guards {
            failure.take_if(|cause| matches!(cause, Cause::Rejected(..)));
        }
        let cause = first_mistake::find(grammar, entry, guards, &mut self.cursor, failure);
        wording::error(&self.cursor.environment.lexer, cause.unwrap_or_else(|| self.unexplained()))
    }

    /// Returns the error of a parse that has failed on input that is known to have no syntax error.
    #[cold]
    pub(crate) fn failure_on_valid_input(&mut self) -> Error {
        let cause = self.failure.take().map_or_else(|| self.unexplained(), |cause| *cause);
        wording::error(&self.cursor.environment.lexer, cause)
    }

    /// Works out the error of one of an input's parses. If only an action, a rejection or a limit was at fault, it also returns all
    /// the picks of that parse, so that the caller can go on to the next.
    pub(crate) fn explain_one_of_many(
        &mut self,
        grammar: &'static Grammar,
        entry: Address,
    ) -> (Error, Option<Picks>) {
        let environment = self.cursor.environment;
        let mut picks = self.cursor.take_picks();
        // Generated code stopped part of the way. The recogniser follows the same picks, and makes the rest of them.
        let mut cursor = Cursor::new(environment, GuardUse::Ask);
        cursor.ignores_rejections = true;
        picks.rewind();
        cursor.begin_at(entry, Some(picks));
        let guards = &mut |question: Question<'_>| {
            question.ask(self.guards, &mut self.parameters, self.input)
        };
        let is_valid = cursor.may_explore()
            && grammar.recognize_entry(grammar.recognize, entry, &mut cursor, &mut (), guards)
            && cursor.is_at_end();
        if is_valid && let Some(cause) = self.failure.take() {
            return (wording::error(&environment.lexer, *cause), Some(cursor.take_picks()));
        }
        (self.explain(grammar, entry), None)
    }

    /// Forgets that an action has failed, because that was how it ended an item of a stream.
    #[inline]
    pub(crate) fn forget_failure(&mut self) {
        self.failure = None;
    }

    pub(crate) fn into_parameters(self) -> A {
        self.parameters
    }

    /// Returns the cause to report when generated code fails on input in which the interpreter finds no mistake.
    fn unexplained(&mut self) -> Cause {
        Cause::disagreement(self.cursor.next_token().span, "only generated code refuses the input")
    }
}

impl<'a, 'input, I: Input + ?Sized, A, const REPLAYS: bool, T>
    Builder<'a, 'input, I, A, REPLAYS, External<'_, T>>
{
    /// Consumes the token that `take` matches, and returns it as the other lexer made it, with its text. The inner
    /// `Option` is `None` if the other lexer has no token to hand over there. The outer is `None` if the function must
    /// fail.
    pub fn token(&mut self, take: Take) -> Option<(Option<T>, &'input I)> {
        let token = if self.is_replaying()
            && let Some(replayed) = self.replay_token()
        {
            replayed?
        } else {
            let token = self.cursor.next_token();
            if !take(&mut self.cursor) {
                return None;
            }
            token
        };
        Some((self.source.take(token.position.offset), self.text_of(token)))
    }
}
