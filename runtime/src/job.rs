//! Binds one generated rule to its input and arguments, for a [`Parser`](crate::Parser) to run.

use crate::Error;
use crate::cursor::{Cursor, Guards};
use crate::input::Input;
use crate::lexer::Source;
use crate::machine::{Goal, Host};
use crate::parser::Limits;
use crate::tables::Tables;
use alloc::vec::Vec;

/// A `pub` rule with its arguments. Only `grammar!` makes these.
///
/// Its methods are no part of the API.
pub trait Rule<'input, I: ?Sized = str> {
    /// The rule's value.
    type Value;

    #[doc(hidden)]
    fn parse(self, input: &'input I, limits: Limits) -> Result<Self::Value, Error>;
    #[doc(hidden)]
    fn lead(
        self,
        input: &'input I,
        limits: Limits,
        goal: Goal,
    ) -> (Option<Self::Value>, usize, Vec<Error>);
    #[doc(hidden)]
    fn recognize<T>(self, input: &'input I, with: impl FnOnce(&mut Host<'_>, u32) -> T) -> T;
}

/// What every way of running a rule needs.
pub struct Setup<'input, I: ?Sized, S, A> {
    /// The grammar.
    pub tables: &'static Tables,
    /// Where the machine begins for this rule.
    pub entry: u32,
    /// The lexer.
    pub source: S,
    /// The header's parameters.
    pub parameters: A,
    /// The grammar's guards.
    pub guards: Guards<'input, I, A>,
}

impl<'input, I: Input + ?Sized, S: Source, A> Setup<'input, I, S, A> {
    #[inline(always)]
    fn cursor(self, input: &'input I, limits: Limits) -> Cursor<'input, I, S, A> {
        Cursor::new(self.tables, input, self.source, self.parameters, self.guards, limits)
    }

    /// Parses all of `input`.
    #[inline(always)]
    pub fn parse<T>(
        self,
        input: &'input I,
        limits: Limits,
        rule: impl FnOnce(&mut Cursor<'input, I, S, A>, usize) -> Option<T>,
    ) -> Result<T, Error> {
        let entry = self.entry;
        let mut cursor = self.cursor(input, limits);
        match rule(&mut cursor, limits.max_depth) {
            Some(value) => Ok(value),
            None => Err(cursor.explain(entry)),
        }
    }

    /// Pairs it with both instantiations of the rule. Neither is compiled unless it is called.
    #[inline]
    pub fn job<T, X, F, L>(self, arguments: X, alone: F, led: L) -> Job<Self, X, F, L>
    where
        F: FnOnce(&mut Cursor<'input, I, S, A>, usize, X) -> Option<T>,
        L: FnOnce(&mut Cursor<'input, I, S, A>, usize, X) -> Option<T>,
    {
        Job { setup: self, arguments, alone, led }
    }
}

/// The one implementation of [`Rule`].
pub struct Job<S, X, F, L> {
    setup: S,
    /// For the rule's own parameters.
    arguments: X,
    alone: F,
    led: L,
}

impl<'input, I: Input + ?Sized, S: Source, A, T, X, F, L> Rule<'input, I>
    for Job<Setup<'input, I, S, A>, X, F, L>
where
    F: FnOnce(&mut Cursor<'input, I, S, A>, usize, X) -> Option<T>,
    L: FnOnce(&mut Cursor<'input, I, S, A>, usize, X) -> Option<T>,
{
    type Value = T;

    #[inline]
    fn parse(self, input: &'input I, limits: Limits) -> Result<T, Error> {
        self.setup.parse(input, limits, |cursor, depth| (self.alone)(cursor, depth, self.arguments))
    }

    fn lead(self, input: &'input I, limits: Limits, goal: Goal) -> (Option<T>, usize, Vec<Error>) {
        let entry = self.setup.entry;
        self.setup
            .cursor(input, limits)
            .lead(entry, goal, |cursor, depth| (self.led)(cursor, depth, self.arguments))
    }

    fn recognize<R>(self, input: &'input I, with: impl FnOnce(&mut Host<'_>, u32) -> R) -> R {
        let entry = self.setup.entry;
        self.setup.cursor(input, Limits::DEFAULT).host(|host| with(host, entry))
    }
}

/// Stands in for a rule of a grammar that has errors, so that its callers add none.
pub struct Stub<T>(core::marker::PhantomData<T>);

impl<'input, I: ?Sized, T> Rule<'input, I> for Stub<T> {
    type Value = T;

    fn parse(self, _: &'input I, _: Limits) -> Result<T, Error> {
        unreachable!("a stub only appears beside a compile error")
    }

    fn lead(self, _: &'input I, _: Limits, _: Goal) -> (Option<T>, usize, Vec<Error>) {
        unreachable!("a stub only appears beside a compile error")
    }

    fn recognize<R>(self, _: &'input I, _: impl FnOnce(&mut Host<'_>, u32) -> R) -> R {
        unreachable!("a stub only appears beside a compile error")
    }
}
