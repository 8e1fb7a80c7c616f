//! Explains a failed parse by replaying it on the machine, without actions.

use super::Cursor;
use super::answers::Answers;
use super::lookahead::ask;
use crate::error::wording::{Cause, Wording};
use crate::input::Input;
use crate::lexer::{Source, Token};
use crate::machine::{Event, Host, Machine};
use crate::tables::END;
use crate::{Error, Span};
use alloc::vec::Vec;

/// How far the generated code got.
struct Failure {
    cause: Option<Cause>,
    checks: usize,
    /// The token that it stopped at.
    token: Token,
}

impl<I: Input + ?Sized, S: Source, A> Cursor<'_, I, S, A> {
    #[cold]
    #[inline(never)]
    pub(crate) fn explain(&mut self, entry: u32) -> Error {
        let token =
            if self.has_token() { self.token } else { Token::new(END, self.start, self.start) };
        let failure = Failure {
            cause: self.rare.take().and_then(|rare| rare.failure),
            checks: self.checks,
            token,
        };
        let answers: Answers = core::mem::take(&mut self.answers);
        let mut answers = answers.iter();
        let mut ask = |guard, logged: bool, span_of: &mut dyn FnMut(usize) -> Span| {
            let given = if logged { answers.next() } else { None };
            given.unwrap_or_else(|| {
                ask(self.guards, guard, &mut self.parameters, self.input, span_of)
            })
        };
        let mut host = Host { tables: self.tables, source: &mut self.source, ask: &mut ask };
        let cause = replay(&mut host, entry, self.limits.max_depth, failure);
        Wording::all(self.tables, self.input.text(), alloc::vec![cause]).remove(0)
    }
}

fn replay(host: &mut Host<'_>, entry: u32, max_depth: usize, failure: Failure) -> Cause {
    let mut machine = Machine::without_recovery(host, entry, max_depth);
    let mut cause = failure.cause;
    // Generated code guesses where it can, so it may have run on past a bad token.
    loop {
        match (machine.next(host), &cause) {
            (Event::Check(thread), Some(Cause::Action(..))) if thread.checks == failure.checks => {
                if let Some(cause) = cause.take() {
                    machine.mistakes().action_failed(cause, thread.matched, thread.checks);
                }
                break;
            }
            (Event::Took(token, _), Some(Cause::TooDeep(span, _)))
                if token.span.start >= span.start =>
            {
                break;
            }
            (Event::End, _) => break,
            _ => {}
        }
    }
    if let Some(cause) = cause.take_if(|cause| cause.is_fatal()) {
        machine.mistakes().end_with(cause);
    }
    // The machine finds nothing only if a guard gave two answers to the same question.
    let unexplained =
        || cause.unwrap_or(Cause::Syntax { found: failure.token, expected: Vec::new() });
    machine.into_causes().into_iter().next().unwrap_or_else(unexplained)
}
