//! Passes over valid input at the speed of generated code.
//!
//! A generated function can only be entered at its start, but a stretch begins in the middle of several. So the
//! interpreter runs the rest of the functions that its thread is in, and hands each call that they make to the
//! recogniser.

use crate::common::guards::Guards;
use crate::common::limits::Limit;
use crate::common::openers::Openers;
use crate::cursor::recognizer::{Recognize, Sink};
use crate::cursor::{Cursor, GuardUse, Halt, Look, Reason};
use crate::interpreter::deterministic::{self, Deterministic};
use crate::interpreter::environment::Environment;
use crate::interpreter::reader::{Reader, Strategies};
use crate::interpreter::thread::Thread;
use crate::interpreter::window::Window;
use crate::interpreter::{Flow, Policy, Stop, run};
use crate::lexer::Position;
use llk_grammar_tables::bytecode::{Call, Op};
use llk_grammar_tables::decisions::DecisionOffset;
use llk_grammar_tables::tokens::{END, Kind};

/// A place in a parse that does not depend on any window of tokens: a thread, and the position of its next token.
#[derive(Clone)]
pub(crate) struct Snapshot {
    pub thread: Thread,
    pub position: Position,
    /// The offset at which the last consumed token ends.
    pub end: usize,
    /// The position of some earlier token, if there is one. Recovery from a failed action may need the last consumed
    /// token, and finds it by lexing from here.
    pub earlier: Position,
}

/// A part of the input that has no mistake. It begins and ends right after a token.
#[derive(Clone)]
pub(crate) struct ValidStretch {
    pub from: Snapshot,
    /// Where the stretch ends, or `None` if it is all the rest of the input.
    pub to: Option<Snapshot>,
}

/// How a [`FastForward`] ended.
pub(crate) enum RunOutcome {
    /// The input is valid up to its end, which is at this offset.
    Accepted(usize),
    /// The run met a mistake at this offset, or something else that only the interpreter can deal with.
    Obstacle(usize),
    /// The run got to its breakpoint.
    Breakpoint {
        snapshot: Snapshot,
        /// The offset of the last token consumed.
        last_token: usize,
        /// The first decision that looked as far as the obstacle, or else the one that looked furthest.
        look: Look,
    },
}

/// Runs the recogniser from the middle of a parse.
pub(crate) struct FastForward<'a, S> {
    cursor: Cursor<'a>,
    strategies: &'static Strategies,
    recognize: Recognize<S>,
    sink: &'a mut S,
    choices: Deterministic,
    /// Whether the recogniser has run out of stack, so that the interpreter now makes the calls too. This can happen in
    /// a stretch that the scout has passed, because a recogniser with a sink has larger frames.
    is_out_of_stack: bool,
}

impl<'a, S: Sink> FastForward<'a, S> {
    #[inline]
    pub(crate) fn new(
        environment: &'a Environment<'a>,
        strategies: &'static Strategies,
        guard_use: GuardUse,
        recognize: Recognize<S>,
        sink: &'a mut S,
    ) -> Self {
        let cursor = Cursor::new(environment, guard_use);
        Self {
            cursor,
            strategies,
            recognize,
            sink,
            choices: Deterministic::default(),
            is_out_of_stack: false,
        }
    }

    /// Makes the run stop after the token that brings it to the offset `breakpoint` or beyond. The run also notes the
    /// first decision that looks as far as the offset `obstacle`.
    pub(crate) fn until(mut self, breakpoint: usize, obstacle: usize) -> Self {
        self.cursor.stop_at(breakpoint, obstacle, None);
        self
    }

    /// Runs from the snapshot `from`, and adds the brackets that are opened on the way to `openers`.
    pub(crate) fn run(
        mut self,
        guards: &mut Guards<'_>,
        from: &Snapshot,
        mut openers: Option<&mut Openers>,
    ) -> RunOutcome {
        let mut thread = from.thread.clone();
        let mut window = Window::new(from.thread.at, from.position, from.end);
        let reader =
            &mut Reader::new(self.cursor.environment, self.strategies, &mut window, guards);
        self.cursor.end = from.end;
        self.cursor.openers = openers.as_deref_mut().map(core::mem::take);
        let stop = run(&mut self, reader, &mut thread);
        if let Some(openers) = openers {
            *openers = self.cursor.openers.take().unwrap_or_default();
        }
        let position = reader.token(thread.at).position;
        reader.environment.count_steps(position.offset.saturating_sub(from.position.offset));
        match self.cursor.halt {
            Some(Halt { reason: Reason::Breakpoint, offset }) => RunOutcome::Breakpoint {
                snapshot: Snapshot {
                    thread,
                    position,
                    end: self.cursor.end,
                    earlier: from.position,
                },
                last_token: offset,
                look: self.cursor.look,
            },
            Some(halt) => RunOutcome::Obstacle(halt.offset),
            None if stop == Stop::Accepted => RunOutcome::Accepted(position.offset),
            None => RunOutcome::Obstacle(position.offset),
        }
    }
}

impl<S: Sink> Policy for FastForward<'_, S> {
    fn expect(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, kind: Kind) -> Flow {
        let token = deterministic::take(reader, thread, kind)?;
        if kind == END {
            return Ok(());
        }
        if let Some(openers) = self.cursor.openers.as_mut() {
            thread.note_opener(reader.tables.code, token, openers);
        }
        self.cursor.end = token.span.end;
        self.cursor.seek(reader.token(thread.at).position);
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
        let looks_ahead =
            choices.clone().any(|choice| choice.forks || choice.tries && choices.len() > 1);
        if looks_ahead && !self.is_out_of_stack
            || !may_ask && deterministic::may_ask_stateful_guard(choices.clone())
        {
            return Err(Stop::Paused);
        }
        if thread.horizon > thread.at + 1 {
            let from = reader.token(thread.at).position.offset;
            let until = reader.token(thread.horizon - 1).position.offset;
            self.cursor.note_look(from, until);
        }
        self.choices.choose(reader, thread, decision, choices).map(drop)
    }

    fn call(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, call: Call) -> Flow {
        if self.is_out_of_stack {
            return self.choices.call(reader, thread, call);
        }
        let depth = thread.registers.depth_left.checked_sub(call.nests.into());
        let depth = depth.ok_or(Stop::PastLimit(Limit::Depth, thread.at))?;
        let level = call.level.unwrap_or(thread.registers.level);
        let cursor = &mut self.cursor;
        cursor.seek(reader.token(thread.at).position);
        cursor.actions = thread.actions;
        let end = cursor.end;
        let breakpoint = cursor.breakpoint;
        self.sink.set_bookmark();
        let exit = (self.recognize)(call.to.get(), cursor, self.sink, reader.guards, depth, level);
        if cursor.halt.as_ref().is_some_and(|halt| halt.reason == Reason::Limit(Limit::Stack))
            && self.sink.return_to_bookmark()
        {
            // Undo the call, and make it again in the interpreter, whose stack is on the heap.
            cursor.halt = None;
            cursor.end = end;
            cursor.breakpoint = breakpoint;
            self.is_out_of_stack = true;
            return self.choices.call(reader, thread, call);
        }

        if cursor.halt.is_some() {
            // The recogniser has halted inside the call. Give the thread the stack that it had there.
            thread.call(call);
            thread.follow_backtrace(reader.tables.code, &cursor.backtrace);
        }
        // The recogniser counts no tokens, so the thread goes on by two, however many there were. Thus the last token's
        // index differs from that at which the call began. `consume` also steps over the call instruction.
        thread.at += 1;
        thread.consume();
        if cursor.halt.is_none()
            && let Some(exit) = exit
        {
            // The function of an LR state says which of the jumps after its call to take. Any other returns 0.
            thread.address += exit;
        }
        thread.actions = cursor.actions;
        reader.window.restart(thread.at, cursor.position, cursor.end);
        if cursor.halt.is_some() {
            return Err(Stop::Paused);
        }
        if exit.is_some() { Ok(()) } else { Err(Stop::Stuck) }
    }

    fn builds_tree(&self) -> bool {
        true
    }

    fn execute(&mut self, _: &mut Reader<'_>, thread: &mut Thread, op: Op) -> Flow {
        match op {
            // A rejected alternative is an obstacle, since the consumer must hear of it by an event.
            Op::Reject(_) => return Err(Stop::Paused),
            Op::Tree(op) => self.sink.build(op),
            Op::CatchElement(_) | Op::CatchError(_) => self.sink.begin_catch(),
            Op::EndCatch => self.sink.end_catch(),
            _ => {}
        }
        thread.execute(op);
        Ok(())
    }
}
