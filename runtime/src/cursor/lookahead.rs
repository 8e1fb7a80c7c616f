//! Looking past the next token: deep decisions, guards and `try`.

use super::{Cursor, Guards};
use crate::Span;
use crate::error::wording::{Cause, Limit};
use crate::input::Input;
use crate::lexer::Source;
use crate::machine::{Host, Reader, Speculator, Thread, Verdict, Window};
use crate::tables::{END, Kind};
use core::cell::RefCell;

/// The tokens ahead of a guard, `if |next| { … }`, numbered from 0.
///
/// ```
/// llk_grammar::grammar! {
///     grammar Shift;
///     skip " +";
///     pub shift = if |next| { next.span(0).end == next.span(1).start } ">" ">";
/// }
///
/// assert!(Shift::shift(">>").is_ok());
/// assert!(Shift::shift("> >").is_err());
/// ```
pub struct Next<'a, 'input, I: ?Sized = str> {
    input: &'input I,
    span_of: RefCell<&'a mut dyn FnMut(usize) -> Span>,
}

impl<'input, I: Input + ?Sized> Next<'_, 'input, I> {
    /// The span of a token. Past the end, it is the empty span there.
    pub fn span(&self, index: usize) -> Span {
        self.span_of.borrow_mut()(index)
    }

    /// The text of a token. Past the end, it is empty.
    pub fn text(&self, index: usize) -> &'input I {
        self.input.slice(self.span(index))
    }
}

/// Asks a guard, given the spans of the tokens ahead of it.
pub fn ask<'input, I: ?Sized, A>(
    guards: Guards<'input, I, A>,
    guard: u32,
    parameters: &mut A,
    input: &'input I,
    span_of: &mut dyn FnMut(usize) -> Span,
) -> bool {
    guards(guard, parameters, &Next { input, span_of: RefCell::new(span_of) })
}

/// The next token must have been read before any of these is called.
impl<I: Input + ?Sized, S: Source, A> Cursor<'_, I, S, A> {
    /// The kind of the token `distance` after the next.
    pub fn kind_ahead(&mut self, distance: usize) -> Kind {
        let mut place = self.after_token;
        (0..distance).fold(END, |_, _| self.source.read_significant(self.tables, &mut place).kind)
    }

    /// Asks a guard. The answer of a `stateful` one is kept, in case an error must be explained.
    #[inline]
    pub fn ask(&mut self, guard: u32, stateful: bool) -> bool {
        let first = (0, self.token, self.after_token);
        let (mut index, mut token, mut place) = first;
        let mut span_of = |wanted| {
            if wanted < index {
                (index, token, place) = first;
            }
            while index < wanted && token.kind != END {
                (index, token) = (index + 1, self.source.read_significant(self.tables, &mut place));
            }
            token.span
        };
        let answer = ask(self.guards, guard, &mut self.parameters, self.input, &mut span_of);
        if stateful {
            self.answers.push(answer);
        }
        answer
    }

    /// Whether the `try` alternative at `address` matches. `None` if it nests too deeply.
    pub fn attempt(
        &mut self,
        address: u32,
        level: u8,
        blocked: u8,
        depth_left: usize,
    ) -> Option<bool> {
        let rare = self.rare.get_or_insert_default();
        let (window, speculator) = rare
            .speculation
            .get_or_insert_with(|| (Window::default(), Speculator::for_parse(None)));
        let mut thread = Thread::new(address, depth_left);
        (thread.registers.level, thread.registers.blocked) = (level, blocked);
        thread.at = window.seek(self.token, self.after_token);
        let mut ask = |guard, logged, span_of: &mut dyn FnMut(usize) -> Span| {
            let answer = ask(self.guards, guard, &mut self.parameters, self.input, span_of);
            if logged {
                self.answers.push(answer);
            }
            answer
        };
        let mut host = Host { tables: self.tables, source: &mut self.source, ask: &mut ask };
        let mut reader = Reader::new(window, &mut host);
        match speculator.attempt(&mut reader, thread) {
            Verdict::TooDeep(at) => {
                rare.failure = Some(Cause::TooDeep(reader.token(at).span, Limit::Depth));
                None
            }
            verdict => Some(verdict == Verdict::Matches),
        }
    }

    /// Notes that an action has run, after which guards may answer differently.
    #[inline]
    pub fn acted(&mut self) {
        if let Some((_, speculator)) = self.rare.as_mut().and_then(|rare| rare.speculation.as_mut())
        {
            speculator.acted();
        }
    }
}
