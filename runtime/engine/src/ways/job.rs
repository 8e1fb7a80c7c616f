//! Binds one generated rule to its input and arguments, and puts together each way of running it.
//!
//! The *plain* and the *replaying* functions are the two instantiations of the generated functions that build values,
//! which [`crate::builder`] describes.
//!
//! | Way | On valid input it runs | At a mistake |
//! |---|---|---|
//! | `parse` | The plain functions | The interpreter finds the mistake again, and explains it |
//! | `all` | The plain functions, once for each parse | As for `parse` |
//! | `check` | The recogniser | As for `parse` |
//! | `prefix` | The plain functions, after the recogniser if they could miss the end | As for `parse`, or cut there |
//! | `recover` | The recogniser, and then the replaying functions | The driver repairs it, and they replay that |
//! | `tree` | The recogniser, with a sink | The driver repairs it, and tells the sink |
//! | `recover_with_tree` | What `recover` and `tree` run, behind one driver | The driver repairs it, and tells both |
//! | `completions` | The recogniser, up to shortly before the end | The driver repairs it |
//!
//! Where `prefix` cuts the input at a mistake, it runs the driver and the replaying functions as `recover` does.
//!
//! Generic code is compiled only where it is called, so a crate pays only for the ways that it uses.

use crate::builder::{Builder, Parsed};
use crate::common::guards::{GuardFunction, Guards, Question};
use crate::common::input::Input;
use crate::common::limits::Limits;
use crate::cursor::recognizer::Grammar;
use crate::cursor::{Cursor, GuardUse};
use crate::driver::{Driver, Goal};
use crate::error::{Error, wording};
use crate::interpreter::environment::Environment;
use crate::interpreter::script::Picks;
use crate::lexer::external::TokenSource;
use crate::lexer::{Lexer, Scanners};
use crate::stack::Stack;
use crate::tree::{Tree, TreeBuilder, TreeGrammar};
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use llk_grammar_tables::bytecode::Address;

/// A `pub` rule with its arguments. Only `grammar!` implements this trait, and its methods are no part of the API.
///
/// Use it as a bound, to write a function that takes the [`Parser`](crate::Parser) of any rule:
///
/// ```
/// use llk_grammar::{Parser, Rule};
///
/// fn count_mistakes<'input>(parser: Parser<'input, impl Rule<'input>>) -> usize {
///     parser.recover().errors.len()
/// }
///
/// llk_grammar::grammar! {
///     grammar Pair;
///     pub pair = "(" ")";
/// }
///
/// assert_eq!(count_mistakes(Pair::pair_parser("(")), 1);
/// ```
pub trait Rule<'input, I: ?Sized = str> {
    /// The rule's value.
    type Value;

    /// Whether the tokens come from another lexer.
    #[doc(hidden)]
    const IS_EXTERNAL: bool = false;

    #[doc(hidden)]
    fn parse(self, input: &'input I, limits: Limits) -> Result<Self::Value, Error>;
    /// Returns the parse that `which` names, and what is needed for the next parse if there is one.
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
    /// Returns the value, the errors, and the number of steps that the interpreter and a contextual lexer took.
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
    /// Calls `run` with all that a parse without actions needs.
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

/// What is left of [`Parser::all`](crate::Parser::all): the rule and its next parse, or an error if the rule's
/// arguments or tokens cannot be copied for that parse. `None` if there are no more parses.
pub type Remaining<R> = Option<Result<(R, Which), Error>>;
/// The result of one parse, and what is left after it.
pub type NextParse<R, T> = (Result<T, Error>, Remaining<R>);

/// What every way of running a rule needs.
pub struct Setup<'input, I: ?Sized, A, S> {
    /// The grammar.
    pub grammar: &'static Grammar,
    /// The number of the address of the rule's entry point in the bytecode.
    pub entry: u32,
    /// The header's parameters.
    pub parameters: A,
    /// Where tokens come from.
    pub source: S,
    /// The grammar's guards, if it has any.
    pub guards: Option<GuardFunction<'input, I, A>>,
    /// The grammar's `#[scan]` functions, if it has any.
    pub scanners: Option<Scanners>,
    /// How many bytes of stack to keep free for the grammar's large values.
    pub stack_reserve: usize,
}

/// The implementation of [`Rule`] for a grammar that compiled: a [`Setup`], and the rule's generated functions.
pub struct Job<S, X, P, R, B> {
    setup: S,
    /// The arguments for the rule's own parameters.
    arguments: X,
    /// Copies the arguments for another parse, or returns `None` if they are not `Clone`.
    copy_arguments: fn(&X) -> Option<X>,
    /// The rule's function that reads tokens and decides by itself.
    plain: P,
    /// The rule's function that takes its steps from a driver near a mistake.
    replaying: R,
    /// Returns what only a tree needs. It is a closure so that those parts are compiled and linked only if it is
    /// called.
    tree_grammar: B,
}

impl<'input, I: Input + ?Sized, A, S: TokenSource> Setup<'input, I, A, S> {
    /// Pairs the setup with the rule's arguments and functions.
    #[inline(always)]
    pub fn job<T, X, P, R, B>(
        self,
        arguments: X,
        copy_arguments: fn(&X) -> Option<X>,
        plain: P,
        replaying: R,
        tree_grammar: B,
    ) -> Job<Self, X, P, R, B>
    where
        P: FnOnce(&mut Builder<'_, 'input, I, A, false, S>, usize, X) -> Parsed<T> + Copy,
        R: FnOnce(&mut Builder<'_, 'input, I, A, true, S>, usize, X) -> Parsed<T>,
        B: FnOnce() -> TreeGrammar,
    {
        Job { setup: self, arguments, copy_arguments, plain, replaying, tree_grammar }
    }
}

/// The parts of a [`Setup`] that an [`Environment`] is made from, except the source of tokens.
#[derive(Clone, Copy)]
pub(crate) struct EnvironmentParts {
    pub grammar: &'static Grammar,
    pub entry: Address,
    pub scanners: Option<Scanners>,
    pub stack_reserve: usize,
    pub limits: Limits,
}

impl EnvironmentParts {
    #[inline(always)]
    fn of<I: ?Sized, A, S>(setup: &Setup<'_, I, A, S>, limits: Limits) -> Self {
        Self {
            grammar: setup.grammar,
            entry: Address::new(setup.entry),
            scanners: setup.scanners,
            stack_reserve: setup.stack_reserve,
            limits,
        }
    }

    #[inline(always)]
    pub fn environment<'a, I: Input + ?Sized>(
        self,
        input: &'a I,
        source: &'a impl TokenSource,
        runs_actions: bool,
    ) -> Environment<'a> {
        let Self { grammar, entry, scanners, stack_reserve, limits } = self;
        let lexer = Lexer::new(
            &grammar.tables,
            grammar.lexer_parts(),
            input.text(),
            scanners,
            source.external(),
            entry,
            &limits,
        );
        Environment {
            lexer,
            stack: Stack::new(&limits, stack_reserve),
            limits,
            runs_actions,
            steps: Cell::new(0),
            doubtful_ambiguity: None.into(),
        }
    }
}

impl<'input, I: Input + ?Sized, A, S: TokenSource, T, X, P, R, B> Rule<'input, I>
    for Job<Setup<'input, I, A, S>, X, P, R, B>
where
    P: FnOnce(&mut Builder<'_, 'input, I, A, false, S>, usize, X) -> Parsed<T> + Copy,
    R: FnOnce(&mut Builder<'_, 'input, I, A, true, S>, usize, X) -> Parsed<T>,
    B: FnOnce() -> TreeGrammar,
{
    type Value = T;

    const IS_EXTERNAL: bool = S::IS_EXTERNAL;

    #[inline(always)]
    fn parse(self, input: &'input I, limits: Limits) -> Result<T, Error> {
        let parts = EnvironmentParts::of(&self.setup, limits);
        let entry = parts.entry;
        let Setup { grammar, parameters, source, guards, .. } = self.setup;
        let environment = parts.environment(input, &source, true);
        let mut builder = Builder::new(&environment, input, &source, parameters, guards);
        (grammar.begin)(&mut builder.cursor);
        builder.cursor.begin_at(entry, None);
        match (self.plain)(&mut builder, limits.max_depth, self.arguments) {
            Parsed::Value(value) if builder.cursor.is_at_end() => {
                if grammar.tables.has_forks
                    && let Some(cause) = environment.take_doubtful_ambiguity()
                {
                    return Err(wording::error(&environment.lexer, cause));
                }
                Ok(value)
            }
            _ => Err(builder.explain(grammar, entry)),
        }
    }

    fn next_parse(
        self,
        input: &'input I,
        limits: Limits,
        Which(mut picks): Which,
    ) -> NextParse<Self, T> {
        let parts = EnvironmentParts::of(&self.setup, limits);
        let entry = parts.entry;
        let Setup { grammar, parameters, source, guards, .. } = self.setup;
        // Every parse needs arguments and tokens of its own, so ask for copies before this one uses them up.
        let copy = (self.copy_arguments)(&self.arguments);
        let can_copy = copy.is_some() && source.keep_tokens();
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
        let next = if let Some(mut picks) = picks
            && picks.advance()
        {
            Some(Which(picks))
        } else {
            None
        };
        // A token that is not `Clone` shows only when the parse takes it, so ask the source again.
        let copy = match copy {
            Some(arguments) if can_copy && source.keep_tokens() => Ok(arguments),
            _ => Err(wording::no_copies(&environment.lexer)),
        };
        drop(environment);
        let setup = Setup { parameters, source, ..self.setup };
        let remaining =
            next.map(|which| copy.map(|arguments| (Job { setup, arguments, ..self }, which)));
        (result, remaining)
    }

    #[inline]
    fn prefix(self, input: &'input I, limits: Limits) -> Result<(T, usize), Error> {
        let parts = EnvironmentParts::of(&self.setup, limits);
        let entry = parts.entry;
        let Setup { grammar, mut parameters, source, guards, .. } = self.setup;
        let environment = parts.environment(input, &source, true);
        // No action may run twice, so the plain functions are used only if they are sure to stop at the right place.
        // Unless the grammar guarantees that, the recogniser tries first.
        // Under `layout`, offsets cannot tell whether a decision has looked past an empty token.
        let is_plain = grammar.sees_end_of_prefix
            || grammar.layout.is_none() && {
                let mut cursor = Cursor::new(&environment, GuardUse::Halt);
                cursor.is_lenient = true;
                let ask =
                    &mut |question: Question<'_>| question.ask(guards, &mut parameters, input);
                grammar.recognize_entry(grammar.recognize, entry, &mut cursor, &mut (), ask)
                    && !cursor.may_depend_on_next_token()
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
            Parsed::Value(value) if !builder.cursor.has_looked_further() => {
                Ok((value, builder.cursor.end))
            }
            _ => Err(if grammar.sees_end_of_prefix {
                builder.explain(grammar, entry)
            } else {
                // The recogniser has found the prefix valid, so only an action or a limit can be at fault.
                builder.failure_on_valid_input()
            }),
        }
    }

    fn recover(self, input: &'input I, limits: Limits) -> (Option<T>, Vec<Error>, usize) {
        let parts = EnvironmentParts::of(&self.setup, limits);
        let entry = parts.entry;
        let Setup { grammar, parameters, source, guards, .. } = self.setup;
        let environment = parts.environment(input, &source, true);
        let rule = |builder: &mut _, depth| (self.replaying)(builder, depth, self.arguments);
        let driver = Driver::new(grammar, &environment, entry, Goal::Recover);
        let (value, errors) = Builder::new(&environment, input, &source, parameters, guards)
            .replay(grammar, driver, rule);
        (value, errors, environment.work())
    }

    fn recover_with_tree(self, input: &'input I, limits: Limits) -> (Option<T>, Tree<'input, I>) {
        let parts = EnvironmentParts::of(&self.setup, limits);
        let entry = parts.entry;
        let Setup { grammar, parameters, source, guards, .. } = self.setup;
        let environment = parts.environment(input, &source, true);
        let tree = RefCell::new(TreeBuilder::new(
            grammar,
            &environment.lexer,
            (self.tree_grammar)(),
            entry,
        ));
        let mut driver = Driver::new(grammar, &environment, entry, Goal::Tree);
        driver.listener = Some(&tree);
        let rule = |builder: &mut _, depth| (self.replaying)(builder, depth, self.arguments);
        let (value, errors) = Builder::new(&environment, input, &source, parameters, guards)
            .replay(grammar, driver, rule);
        (value, Tree::new(input, &environment.lexer, tree.into_inner(), errors))
    }

    fn tree(self, input: &'input I, limits: Limits) -> Tree<'input, I> {
        let tree_grammar = (self.tree_grammar)();
        self.setup.without_actions(input, limits, |grammar, entry, environment, guards| {
            let (builder, errors) =
                TreeBuilder::run(grammar, tree_grammar, entry, environment, guards);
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
        // No values are built, so no stack need be kept free for them.
        let parts = EnvironmentParts { stack_reserve: 0, ..EnvironmentParts::of(&self, limits) };
        let environment = parts.environment(input, &self.source, false);
        let guards =
            &mut |question: Question<'_>| question.ask(self.guards, &mut self.parameters, input);
        run(self.grammar, parts.entry, &environment, guards)
    }
}
