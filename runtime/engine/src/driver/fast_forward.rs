//! Passes over valid input at the speed of generated code. The interpreter runs only the rest of the
//! functions that it is in, and hands each call to the recogniser.

use crate::cursor::{Cursor, GuardUse, Halt, Reason};
use crate::environment::Environment;
use crate::guards::Guards;
use crate::interpreter::deterministic::{self, Deterministic};
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::Thread;
use crate::interpreter::window::Window;
use crate::interpreter::{Flow, Policy, Stop, run};
use crate::lexer::{Flaw, Position, Token};
use crate::openers::Openers;
use crate::recognizer::{Recognize, Sink};
use alloc::boxed::Box;
use llk_grammar_tables::bytecode::{Call, Op};
use llk_grammar_tables::decisions::DecisionOffset;
use llk_grammar_tables::tokens::{END, Kind};

/// A thread, and where its next token is.
#[derive(Clone)]
pub(crate) struct Snapshot {
    pub thread: Thread,
    pub position: Position,
    /// Where the token before it ends.
    pub end: usize,
    /// The position of an earlier token, if there is one. Recovery from a failed action lexes the last token again from there.
    pub earlier: Position,
}

/// Input without a mistake. It begins and ends right after a token.
#[derive(Clone)]
pub(crate) struct Stretch {
    pub from: Snapshot,
    /// `None` if it is all the rest of the input.
    pub to: Option<Snapshot>,
}

pub(crate) enum Outcome {
    /// The input is valid up to its end, which is at this offset.
    Accepted(usize),
    /// It met a mistake at this offset, or something else that only the interpreter can deal with.
    Obstacle(usize),
    Breakpoint {
        snapshot: Snapshot,
        /// The offset of the token that it consumed last.
        last_token: usize,
        /// Where the first `try` began that looked as far as the breakpoint.
        straddling_attempt: Option<usize>,
    },
}

/// Runs the recogniser from the middle of a parse.
pub(crate) struct FastForward<'a, S> {
    cursor: Cursor<'a>,
    recognize: Recognize<S>,
    sink: &'a mut S,
    choices: Deterministic,
}

impl<'a, S: Sink> FastForward<'a, S> {
    #[inline]
    pub(crate) fn new(
        environment: &'a Environment<'a>,
        guard_use: GuardUse,
        recognize: Recognize<S>,
        sink: &'a mut S,
    ) -> Self {
        let cursor = Cursor::new(environment, guard_use);
        Self { cursor, recognize, sink, choices: Deterministic::default() }
    }

    /// Goes on `from` there until a token brings it to the offset `breakpoint` or beyond. It adds to any `openers`.
    pub(crate) fn run(
        mut self,
        guards: &mut Guards<'_>,
        from: &Snapshot,
        breakpoint: usize,
        openers: &mut Option<Box<Openers>>,
    ) -> Outcome {
        let (mut thread, mut window) =
            (from.thread.clone(), Window::new(from.thread.at, from.position, from.end));
        let reader = &mut Reader::new(self.cursor.environment, &mut window, guards);
        (self.cursor.breakpoint, self.cursor.end) = (breakpoint, from.end);
        *self.cursor.openers = openers.take();
        let stop = run(&mut self, reader, &mut thread);
        *openers = self.cursor.openers.take();
        let position = reader.token(thread.at).position;
        reader.environment.count_steps(position.offset.saturating_sub(from.position.offset));
        match self.cursor.halt.take().map(|halt| *halt) {
            Some(Halt { reason: Reason::Breakpoint, offset, .. }) => Outcome::Breakpoint {
                snapshot: Snapshot {
                    thread,
                    position,
                    end: self.cursor.end,
                    earlier: from.position,
                },
                last_token: offset,
                straddling_attempt: self.cursor.straddling_attempt(),
            },
            Some(halt) => Outcome::Obstacle(halt.offset),
            None if stop == Stop::Accepted => Outcome::Accepted(position.offset),
            None => Outcome::Obstacle(position.offset),
        }
    }
}

/// Notes the `token` that `thread` has just consumed, if it opens a bracket.
#[inline]
pub(super) fn note_opener(
    openers: &mut Openers,
    reader: &Reader<'_>,
    thread: &Thread,
    token: Token,
) {
    if let Some(opener) = thread.just_opened(reader.tables.code) {
        // One that recovery supplied has no offset, which `usize::MAX` stands for.
        openers.note(
            opener,
            if token.flaw == Flaw::Inserted { usize::MAX } else { token.position.offset },
        );
    }
}

impl<S: Sink> Policy for FastForward<'_, S> {
    fn expect(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, kind: Kind) -> Flow {
        let token = deterministic::take(reader, thread, kind)?;
        if kind == END {
            return Ok(());
        }
        if let Some(openers) = self.cursor.openers.as_mut() {
            note_opener(openers, reader, thread, token);
        }
        self.cursor.end = token.span.end;
        self.sink.token(&self.cursor, kind, token.position.offset);
        reader.window.forget_before(thread.at);
        if reader.token(thread.at).position.offset < self.cursor.breakpoint {
            return Ok(());
        }
        self.cursor.halt(Reason::Breakpoint, token.position.offset);
        Err(Stop::Paused)
    }

    fn decide(
        &mut self,
        reader: &mut Reader<'_>,
        thread: &mut Thread,
        decision: DecisionOffset,
    ) -> Flow {
        let choices = deterministic::admitted(reader, thread, decision)?;
        let may_ask = self.cursor.guard_use != GuardUse::Halt;
        // The interpreter must see for itself how far a `try` or a fork gets, since an error may lie there.
        if choices.clone().any(|choice| choice.forks || choice.tries && choices.len() > 1)
            || !may_ask && deterministic::may_ask_stateful_guard(choices.clone())
        {
            return Err(Stop::Paused);
        }
        self.choices.choose(reader, thread, decision, choices).map(drop)
    }

    fn call(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, call: Call) -> Flow {
        let depth = thread.registers.depth_left.checked_sub(call.nests.into());
        let depth = depth.ok_or(Stop::TooDeep(thread.at))?;
        let level = call.level.unwrap_or(thread.registers.level);
        let cursor = &mut self.cursor;
        cursor.seek(reader.token(thread.at).position);
        cursor.actions = thread.actions;
        let matches = (self.recognize)(call.to, cursor, self.sink, reader.guards, depth, level);

        if let Some(halt) = cursor.halt.as_ref() {
            thread.call(call);
            thread.follow_backtrace(reader.tables.code, &halt.backtrace);
        }
        // The recogniser counts no tokens. Going on by two makes the last one's index differ from that at which the call began.
        thread.at += 1;
        thread.consume();
        thread.address += matches.filter(|_| cursor.halt.is_none()).unwrap_or(0);
        thread.actions = cursor.actions;
        reader.window.restart(thread.at, cursor.position, cursor.end);
        match matches {
            _ if cursor.halt.is_some() => Err(Stop::Paused),
            Some(_) => Ok(()),
            None => Err(Stop::Stuck),
        }
    }

    fn execute(&mut self, _: &mut Reader<'_>, thread: &mut Thread, op: Op) -> Flow {
        match op {
            Op::Tree(op) => self.sink.build(op),
            Op::CatchElement(_) | Op::CatchError(_) => self.sink.begin_catch(),
            Op::EndCatch => self.sink.end_catch(),
            _ => {}
        }
        thread.execute(op);
        Ok(())
    }
}
