//! What the builder does while it takes its steps from the driver.

use super::replay::{Replay, Step};
use super::{Builder, Parsed};
use crate::cursor::{Cursor, NO_CHOICE};
use crate::driver::Driver;
use crate::error::cause::Cause;
use crate::error::{Error, wording};
use crate::guards::{Guards, Question};
use crate::input::Input;
use crate::lexer::external::TokenSource;
use crate::lexer::{Flaw, Token};
use crate::recognizer::Grammar;
use alloc::boxed::Box;
use alloc::vec::Vec;

impl<'a, 'input, I: Input + ?Sized, A, const REPLAYS: bool, S: TokenSource>
    Builder<'a, 'input, I, A, REPLAYS, S>
{
    /// Runs `rule` behind `driver`. Returns its value, if that could be saved, and the errors.
    pub(crate) fn replay<T>(
        &mut self,
        grammar: &'static Grammar,
        driver: Driver<'a>,
        rule: impl FnOnce(&mut Self, usize) -> Parsed<T>,
    ) -> (Option<T>, Vec<Error>) {
        let environment = self.cursor.environment;
        *self.replay = Some(Box::new(Replay::new(driver)));
        (grammar.begin)(&mut self.cursor);
        // The driver counts the nesting.
        let value = match rule(self, usize::MAX) {
            Parsed::Value(value) if self.eat(|cursor| cursor.is_at_end()) => Some(value),
            _ => None,
        };
        let failure = self.failure.take().map(|cause| *cause);
        self.with_replay(|replay, _, guards| replay.finish(guards, failure));
        let mut causes = self.replay.take().map(|replay| replay.into_causes()).unwrap_or_default();
        if value.is_none() && causes.is_empty() {
            causes.push(self.unexplained());
        }
        (value, wording::errors(&environment.lexer, causes))
    }

    fn with_replay<T>(
        &mut self,
        work: impl FnOnce(&mut Replay<'a>, &mut Cursor<'a>, &mut Guards<'_>) -> T,
    ) -> Option<T> {
        let replay = self.replay.as_mut()?;
        let guards = &mut |question: Question<'_>| {
            question.ask(self.guards, &mut self.parameters, self.input)
        };
        let result = work(replay, &mut self.cursor, guards);
        self.replay_from = replay.resumes_at();
        Some(result)
    }

    fn next_step(&mut self) -> Step {
        self.with_replay(Replay::next_step).unwrap_or(Step::Unwind)
    }

    /// `None` if the builder is to read the token itself after all, and `Some(None)` if it must unwind.
    #[cold]
    pub(super) fn replay_token(&mut self) -> Option<Option<Token>> {
        match self.next_step() {
            Step::Alone => None,
            Step::Token(token) => Some(Some(token)),
            _ => Some(None),
        }
    }

    pub(super) fn text_of(&self, token: Token) -> &'input I {
        match token.flaw {
            Flaw::Inserted => {
                let info = self.cursor.environment.lexer.tables.token(token.kind);
                I::from_literal(info.name, info.bytes)
            }
            _ => self.input.slice(token.span),
        }
    }

    /// `None` if the builder is to decide itself after all.
    #[cold]
    pub(super) fn replay_choice(&mut self) -> Option<u32> {
        match self.next_step() {
            Step::Alone => None,
            Step::Choice(alternative) => Some(alternative),
            _ => Some(NO_CHOICE),
        }
    }

    /// Whether the driver gets as far as a `=>?` action, or the end of a `+` list.
    #[cold]
    pub(super) fn replay_arrival(&mut self) -> bool {
        !matches!(self.next_step(), Step::Unwind)
    }

    #[cold]
    pub(super) fn replay_failure(&mut self, cause: Cause) {
        self.with_replay(|replay, cursor, guards| replay.action_failed(cursor, guards, cause));
    }

    #[inline]
    pub(super) fn replay_list(&mut self, is_empty: bool) -> bool {
        if self.is_replaying() && !self.replay_arrival() {
            return false;
        }
        if is_empty {
            self.with_replay(Replay::drop_element);
        }
        !is_empty
    }
}
