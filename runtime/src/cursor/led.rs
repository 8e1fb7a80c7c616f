//! What generated code calls when the machine leads it.

use super::Cursor;
use super::follower::Follower;
use super::lookahead::ask;
use crate::error::wording::Wording;
use crate::input::Input;
use crate::lexer::{Flaw, Source};
use crate::machine::{Goal, Host, Machine};
use crate::{Error, Span};
use alloc::vec::Vec;

impl<'input, I: Input + ?Sized, S: Source, A> Cursor<'input, I, S, A> {
    /// Calls `with` on the machine's view of this parse.
    pub(crate) fn host<T>(&mut self, with: impl FnOnce(&mut Host<'_>) -> T) -> T {
        let mut ask = |guard, _, span_of: &mut dyn FnMut(usize) -> Span| {
            ask(self.guards, guard, &mut self.parameters, self.input, span_of)
        };
        with(&mut Host { tables: self.tables, source: &mut self.source, ask: &mut ask })
    }

    /// Runs `rule` behind the machine. Returns its value, its end and the mistakes.
    pub(crate) fn lead<T>(
        &mut self,
        entry: u32,
        goal: Goal,
        rule: impl FnOnce(&mut Self, usize) -> Option<T>,
    ) -> (Option<T>, usize, Vec<Error>) {
        let max_depth = self.limits.max_depth;
        let machine = self.host(|host| Machine::new(host, entry, max_depth, goal));
        self.rare.get_or_insert_default().follower = Some(Follower::new(machine));
        self.follow(Follower::begin);
        // The machine counts the nesting.
        let value = rule(self, usize::MAX);
        let follower = self.rare.take().and_then(|rare| rare.follower);
        let causes =
            follower.map(|follower| self.host(|host| follower.finish(host))).unwrap_or_default();
        (value, self.end, Wording::all(self.tables, self.input.text(), causes))
    }

    pub(super) fn is_led(&self) -> bool {
        self.rare.as_ref().is_some_and(|rare| rare.follower.is_some())
    }

    pub(super) fn follow<T>(
        &mut self,
        with: impl FnOnce(&mut Follower, &mut Host<'_>) -> T,
    ) -> Option<T> {
        let mut rare = self.rare.take()?;
        let result = rare.follower.as_mut().map(|follower| {
            let result = self.host(|host| with(follower, host));
            (self.start, self.end) = (follower.start, follower.end);
            result
        });
        *self.rare = Some(rare);
        result
    }

    /// The alternative that the machine chose, or one that does not exist.
    pub fn led_choice(&mut self) -> u32 {
        self.follow(Follower::choice).flatten().unwrap_or(u32::MAX)
    }

    /// The text of the token that the machine consumed.
    pub fn led_token(&mut self) -> Option<&'input I> {
        let token = self.follow(Follower::token)??;
        self.last_id = token.id;
        Some(match token.flaw {
            Flaw::Inserted => I::from_literal(self.tables.token(token.kind).name),
            _ => self.input.slice(token.span),
        })
    }

    /// Whether the machine gets as far as a `=>?` action.
    pub fn led_check(&mut self) -> bool {
        self.follow(Follower::arrive).flatten().is_some()
    }

    /// Whether a `+` list stands. Its users rely on an element, so an `empty` one is broken.
    pub fn led_list(&mut self, empty: bool) -> bool {
        let arrived = self.led_check();
        if arrived && empty {
            self.follow(Follower::drop_element);
        }
        arrived && !empty
    }

    /// After a failure, whether recovery goes on from the stretch that this is called for.
    pub fn catches(&mut self) -> bool {
        self.follow(|follower, _| follower.catches()) == Some(true)
    }
}
