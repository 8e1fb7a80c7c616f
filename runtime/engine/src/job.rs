//! Binds one generated rule to its input and arguments, and puts together each way of running it.
//!
//! | Way | Valid input | A mistake |
//! |---|---|---|
//! | `parse` | The plain functions | The driver finds it again |
//! | `all` | The same, once for each parse | The same |
//! | `check` | The recogniser | The same |
//! | `prefix` | The plain functions, after the recogniser if one token does not show the end | As `recover`, but the input is cut there |
//! | `recover` | The recogniser, and then the replaying functions | The driver repairs it, and they replay that |
//! | `tree` | The recogniser, with a sink | The driver repairs it, and tells the sink |
//! | `recover_with_tree` | As `recover` and as `tree`, behind one driver | The same |
//! | `completions` | The recogniser, up to shortly before the end | The driver repairs it |
//!
//! Generic code is compiled only where it is called, so a crate pays only for the ways that it uses.

use crate::builder::{Builder, Parsed};
use crate::cursor::{Cursor, GuardUse};
use crate::driver::{Driver, Goal, first_mistake};
use crate::environment::Environment;
use crate::error::{Error, wording};
use crate::guards::{GuardFunction, Guards, Question};
use crate::input::Input;
use crate::interpreter::general::Picks;
use crate::lexer::external::TokenSource;
use crate::lexer::{Lexer, Scanners};
use crate::limits::Limits;
use crate::recognizer::{Grammar, Recognize};
use crate::stack::Stack;
use crate::tree::{Tree, TreeBuilder, TreeSink};
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use llk_grammar_tables::bytecode::Address;

/// A `pub` rule with its arguments. Only `grammar!` makes these.
///
/// Its methods are no part of the API.
pub trait Rule<'input, I: ?Sized = str> {
    /// The rule's value.
    type Value;

    #[doc(hidden)]
    fn parse(self, input: &'input I, limits: Limits) -> Result<Self::Value, Error>;
    /// One of the parses, and what is needed for the next if there is one.
    #[doc(hidden)]
    fn next_parse(
        self,
        input: &'input I,
        limits: Limits,
        which: Which,
    ) -> NextParse<Self, Self::Value>
    where
        Self: Sized;
    #[doc(hidden)]
    fn prefix(self, input: &'input I, limits: Limits) -> Result<(Self::Value, usize), Error>;
    /// It also gives the number of steps that the interpreter took.
    #[doc(hidden)]
    fn recover(self, input: &'input I, limits: Limits) -> (Option<Self::Value>, Vec<Error>, usize);
    #[doc(hidden)]
    fn recover_with_tree(
        self,
        input: &'input I,
        limits: Limits,
    ) -> (Option<Self::Value>, Tree<'input, I>);
    #[doc(hidden)]
    fn tree(self, input: &'input I, limits: Limits) -> Tree<'input, I>;
    #[doc(hidden)]
    fn without_actions<T>(
        self,
        input: &'input I,
        limits: Limits,
        run: impl FnOnce(&'static Grammar, Address, &Environment<'_>, &mut Guards<'_>) -> T,
    ) -> T;
}

/// Names one of an input's parses. The default is the first.
#[derive(Default)]
pub struct Which(Picks);

/// What is left of [`Parser::all`](crate::Parser::all): a rule and its next parse, or why that cannot be made.
pub type Remaining<R> = Option<Result<(R, Which), Error>>;
pub type NextParse<R, T> = (Result<T, Error>, Remaining<R>);

/// What every way of running a rule needs.
pub struct Setup<'input, I: ?Sized, A, S> {
    /// The grammar.
    pub grammar: &'static Grammar,
    /// The rule's entry point in the bytecode.
    pub entry: Address,
    /// The header's parameters.
    pub parameters: A,
    /// Where tokens come from.
    pub source: S,
    /// The grammar's guards, if it has any.
    pub guards: Option<GuardFunction<'input, I, A>>,
    /// Its scanners, if it has any.
    pub scanners: Option<Scanners>,
    /// The stack to keep free for its large values.
    pub stack_reserve: usize,
}

/// The one implementation of [`Rule`].
pub struct Job<S, X, P, R, B> {
    setup: S,
    /// For the rule's own parameters.
    arguments: X,
    copy_arguments: fn(&X) -> Option<X>,
    plain: P,
    replaying: R,
    /// Gives the recogniser with a sink. As a closure, it is compiled only if it is called.
    tree_recognizer: B,
}

impl<'input, I: Input + ?Sized, A, S: TokenSource> Setup<'input, I, A, S> {
    /// Pairs it with the rule's functions.
    #[inline(always)]
    pub fn job<T, X, P, R, B>(
        self,
        arguments: X,
        copy_arguments: fn(&X) -> Option<X>,
        plain: P,
        replaying: R,
        tree_recognizer: B,
    ) -> Job<Self, X, P, R, B>
    where
        P: FnOnce(&mut Builder<'_, 'input, I, A, false, S>, usize, X) -> Parsed<T> + Copy,
        R: FnOnce(&mut Builder<'_, 'input, I, A, true, S>, usize, X) -> Parsed<T>,
        B: FnOnce() -> Recognize<TreeSink>,
    {
        Job { setup: self, arguments, copy_arguments, plain, replaying, tree_recognizer }
    }
}

/// The parts of a [`Setup`] that an [`Environment`] is made from, beside the source.
#[derive(Clone, Copy)]
struct EnvironmentParts {
    grammar: &'static Grammar,
    entry: Address,
    scanners: Option<Scanners>,
    stack_reserve: usize,
    limits: Limits,
}

impl EnvironmentParts {
    #[inline(always)]
    fn of<I: ?Sized, A, S>(setup: &Setup<'_, I, A, S>, limits: Limits) -> Self {
        Self {
            grammar: setup.grammar,
            entry: setup.entry,
            scanners: setup.scanners,
            stack_reserve: setup.stack_reserve,
            limits,
        }
    }

    #[inline(always)]
    fn environment<'a, I: Input + ?Sized>(
        self,
        input: &'a I,
        source: &'a impl TokenSource,
        runs_actions: bool,
    ) -> Environment<'a> {
        let Self { grammar, entry, scanners, stack_reserve, limits } = self;
        let lexer = Lexer::new(
            &grammar.tables,
            grammar.contextual.as_ref(),
            input.text(),
            scanners,
            source.external(),
            entry,
            limits.max_depth,
        );
        Environment {
            lexer,
            stack: Stack::new(&limits, stack_reserve),
            limits,
            runs_actions,
            steps: Cell::new(0),
        }
    }
}

impl<'input, I: Input + ?Sized, A, S: TokenSource, T, X, P, R, B> Rule<'input, I>
    for Job<Setup<'input, I, A, S>, X, P, R, B>
where
    P: FnOnce(&mut Builder<'_, 'input, I, A, false, S>, usize, X) -> Parsed<T> + Copy,
    R: FnOnce(&mut Builder<'_, 'input, I, A, true, S>, usize, X) -> Parsed<T>,
    B: FnOnce() -> Recognize<TreeSink>,
{
    type Value = T;

    #[inline(always)]
    fn parse(self, input: &'input I, limits: Limits) -> Result<T, Error> {
        let parts = EnvironmentParts::of(&self.setup, limits);
        let Setup { grammar, entry, parameters, source, guards, .. } = self.setup;
        let environment = parts.environment(input, &source, true);
        let mut builder = Builder::new(&environment, input, &source, parameters, guards);
        (grammar.begin)(&mut builder.cursor);
        builder.cursor.begin_at(entry, None);
        match (self.plain)(&mut builder, limits.max_depth, self.arguments) {
            Parsed::Value(value) if builder.cursor.is_at_end() => Ok(value),
            _ => Err(builder.explain(grammar, entry, Goal::FirstMistake)),
        }
    }

    fn next_parse(
        self,
        input: &'input I,
        limits: Limits,
        Which(mut picks): Which,
    ) -> NextParse<Self, T> {
        let parts = EnvironmentParts::of(&self.setup, limits);
        let Setup { grammar, entry, parameters, source, guards, .. } = self.setup;
        let copy = (self.copy_arguments)(&self.arguments).filter(|_| source.keep_tokens());
        let environment = parts.environment(input, &source, true);
        let mut builder = Builder::new(&environment, input, &source, parameters, guards);
        (grammar.begin)(&mut builder.cursor);
        picks.rewind();
        builder.cursor.begin_at(entry, Some(picks));
        let (result, picks) = match (self.plain)(&mut builder, limits.max_depth, self.arguments) {
            Parsed::Value(value) if builder.cursor.is_at_end() => {
                (Ok(value), Some(builder.cursor.take_picks()))
            }
            _ => {
                let (error, picks) = builder.explain_one_of_many(grammar, entry);
                (Err(error), picks)
            }
        };
        let parameters = builder.into_parameters();
        let picks = picks.and_then(|mut picks| picks.advance().then_some(picks));
        let copy = copy
            .filter(|_| source.keep_tokens())
            .ok_or_else(|| wording::no_copies(&environment.lexer));
        drop(environment);
        let setup = Setup { parameters, source, ..self.setup };
        (
            result,
            picks.map(|picks| {
                copy.map(|arguments| (Job { setup, arguments, ..self }, Which(picks)))
            }),
        )
    }

    #[inline]
    fn prefix(self, input: &'input I, limits: Limits) -> Result<(T, usize), Error> {
        let parts = EnvironmentParts::of(&self.setup, limits);
        let Setup { grammar, entry, mut parameters, source, guards, .. } = self.setup;
        let environment = parts.environment(input, &source, true);
        // No action may run twice, so the plain functions must be sure to stop at the right place.
        let is_plain = grammar.sees_end_of_prefix || {
            let mut cursor = Cursor::new(&environment, GuardUse::Halt);
            cursor.is_lenient = true;
            let ask = &mut |question: Question<'_>| question.ask(guards, &mut parameters, input);
            grammar.recognize_entry(grammar.recognize, entry, &mut cursor, &mut (), ask)
                && !cursor.has_looked_further()
        };
        if !is_plain {
            let mut builder = Builder::new(&environment, input, &source, parameters, guards);
            let rule = |builder: &mut _, depth| (self.replaying)(builder, depth, self.arguments);
            return match builder.replay(
                grammar,
                Driver::new(grammar, &environment, entry, Goal::Prefix),
                rule,
            ) {
                (Some(value), errors) if errors.is_empty() => Ok((value, builder.cursor.end)),
                (_, mut errors) => Err(errors.swap_remove(0)),
            };
        }
        let mut builder = Builder::new(&environment, input, &source, parameters, guards);
        builder.cursor.is_lenient = true;
        (grammar.begin)(&mut builder.cursor);
        match (self.plain)(&mut builder, limits.max_depth, self.arguments) {
            Parsed::Value(value) => Ok((value, builder.cursor.end)),
            Parsed::Failed => Err(builder.explain(grammar, entry, Goal::Prefix)),
        }
    }

    fn recover(self, input: &'input I, limits: Limits) -> (Option<T>, Vec<Error>, usize) {
        let parts = EnvironmentParts::of(&self.setup, limits);
        let Setup { grammar, entry, parameters, source, guards, .. } = self.setup;
        let environment = parts.environment(input, &source, true);
        let rule = |builder: &mut _, depth| (self.replaying)(builder, depth, self.arguments);
        let driver = Driver::new(grammar, &environment, entry, Goal::Recover);
        let (value, errors) = Builder::new(&environment, input, &source, parameters, guards)
            .replay(grammar, driver, rule);
        (value, errors, environment.steps.get())
    }

    fn recover_with_tree(self, input: &'input I, limits: Limits) -> (Option<T>, Tree<'input, I>) {
        let parts = EnvironmentParts::of(&self.setup, limits);
        let Setup { grammar, entry, parameters, source, guards, .. } = self.setup;
        let environment = parts.environment(input, &source, true);
        let tree =
            RefCell::new(TreeBuilder::new(&environment.lexer, (self.tree_recognizer)(), entry));
        let mut driver = Driver::new(grammar, &environment, entry, Goal::Tree);
        driver.listener = Some(&tree);
        let rule = |builder: &mut _, depth| (self.replaying)(builder, depth, self.arguments);
        let (value, errors) = Builder::new(&environment, input, &source, parameters, guards)
            .replay(grammar, driver, rule);
        (value, Tree::new(input, &environment.lexer, tree.into_inner(), errors))
    }

    fn tree(self, input: &'input I, limits: Limits) -> Tree<'input, I> {
        let recognize = (self.tree_recognizer)();
        self.setup.without_actions(input, limits, |grammar, entry, environment, guards| {
            let (builder, errors) =
                TreeBuilder::run(grammar, recognize, entry, environment, guards);
            Tree::new(input, &environment.lexer, builder, errors)
        })
    }

    #[inline]
    fn without_actions<U>(
        self,
        input: &'input I,
        limits: Limits,
        run: impl FnOnce(&'static Grammar, Address, &Environment<'_>, &mut Guards<'_>) -> U,
    ) -> U {
        self.setup.without_actions(input, limits, run)
    }
}

impl<'input, I: Input + ?Sized, A, S: TokenSource> Setup<'input, I, A, S> {
    #[inline]
    fn without_actions<T>(
        mut self,
        input: &'input I,
        limits: Limits,
        run: impl FnOnce(&'static Grammar, Address, &Environment<'_>, &mut Guards<'_>) -> T,
    ) -> T {
        let parts = EnvironmentParts { stack_reserve: 0, ..EnvironmentParts::of(&self, limits) };
        let environment = parts.environment(input, &self.source, false);
        let guards =
            &mut |question: Question<'_>| question.ask(self.guards, &mut self.parameters, input);
        run(self.grammar, self.entry, &environment, guards)
    }
}

/// Recognises the whole input.
#[inline]
pub(crate) fn check(
    grammar: &'static Grammar,
    entry: Address,
    environment: &Environment<'_>,
    guards: &mut Guards<'_>,
) -> Result<(), Error> {
    let mut cursor = Cursor::new(environment, GuardUse::Ask);
    if grammar.recognize_entry(grammar.recognize, entry, &mut cursor, &mut (), guards)
        && cursor.is_at_end()
    {
        return Ok(());
    }
    let cause = first_mistake::find(grammar, entry, Goal::FirstMistake, guards, &cursor, None);
    cause.map_or(Ok(()), |cause| Err(wording::error(&environment.lexer, cause)))
}
