//! Explains why generated code failed, by running the parse again without actions.

use super::diagnosis::MAX_PIECES_OF_A_TOKEN;
use super::unclosed::Unclosed;
use super::{Driver, Event, Goal};
use crate::cursor::{Cursor, GuardUse, Reason};
use crate::error::cause::Cause;
use crate::guards::Guards;
use crate::interpreter::probe;
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::Thread;
use crate::interpreter::window::Window;
use crate::lexer::{Lexer, Position, Token};
use crate::openers::Openers;
use crate::recognizer::Grammar;
use alloc::boxed::Box;
use llk_grammar_tables::bytecode::{Address, Op};
use llk_grammar_tables::tokens::END;

/// `stopped` is where the code gave up, and `cause` is why, unless it was for a token that did not fit.
/// `None` means that there is no mistake: the recogniser had only run out of stack.
pub(crate) fn find(
    grammar: &'static Grammar,
    entry: Address,
    goal: Goal,
    guards: &mut Guards<'_>,
    stopped: &Cursor<'_>,
    mut cause: Option<Cause>,
) -> Option<Cause> {
    let known = || stopped.ambiguity().or_else(|| at_stop(grammar, entry, guards, stopped));
    if let Some(cause) = cause.is_none().then(known).flatten() {
        return Some(cause);
    }
    let mut driver =
        Driver::without_recovery(grammar, stopped.environment, entry, goal, GuardUse::Ask);
    let beginning = driver.snapshot(guards);
    let offset = stopped.halt.as_ref().map_or(stopped.offset(), |halt| halt.offset);
    driver.approach(guards, beginning, offset);
    // Generated code guesses where it can, so it may have run an action after it looked at a bad token.
    // The driver runs ahead of its events, and has then found that mistake by the time the action is due.
    loop {
        let event =
            if cause.is_some() { driver.next_in_detail(guards) } else { driver.next(guards) };
        match (event, &cause) {
            (Event::FallibleAction(thread), Some(Cause::Action(..)))
                if thread.actions == stopped.actions =>
            {
                driver.action_failed(cause.take()?, &thread);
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
        driver.mistakes().end_with(cause);
    }
    driver.into_causes().into_iter().next().or(cause)
}

/// If nothing looks past the next token, the mistake is at the very token where the code stopped. Then
/// only the stack there is needed, and the recogniser gives that.
fn at_stop(
    grammar: &'static Grammar,
    entry: Address,
    guards: &mut Guards<'_>,
    stopped: &Cursor<'_>,
) -> Option<Cause> {
    if grammar.tables.lookahead > 1 || stopped.has_speculated() || stopped.halt.is_some() {
        return None;
    }
    let (environment, lexer) = (stopped.environment, &stopped.environment.lexer);
    let (thread, cursor, last_token) = run_to(grammar, entry, guards, stopped, None)?;
    let mut window = Window::new(thread.at, cursor.position, cursor.end);
    let reader = &mut Reader::new(environment, &mut window, guards);
    let found = reader.token(thread.at);
    if found.kind != END && may_end_inside_token(lexer, found, last_token) {
        return None;
    }
    let expected = probe::expected(reader, &[&thread], thread.at);
    // Few mistakes leave a bracket open, so only those pay for noting where each one is.
    let opener = Unclosed::find(reader, &thread).and_then(|unclosed| {
        let (_, mut cursor, _) =
            run_to(grammar, entry, reader.guards, stopped, Some(Box::default()))?;
        unclosed.place(reader, thread.at..thread.at, &*cursor.openers.take()?)
    });
    let is_incomplete = found.kind == END && !expected.is_empty();
    Some(Cause::Syntax { found, expected, opener, is_incomplete })
}

/// Runs the recogniser to where the code `stopped`. Gives the thread and the cursor there, and the last token's offset.
#[inline]
fn run_to<'a>(
    grammar: &'static Grammar,
    entry: Address,
    guards: &mut Guards<'_>,
    stopped: &Cursor<'a>,
    openers: Option<Box<Openers>>,
) -> Option<(Thread, Cursor<'a>, usize)> {
    let (environment, code) = (stopped.environment, grammar.tables.code);
    let mut cursor = Cursor::new(environment, GuardUse::Ask);
    let mut thread = Thread::new(entry + 1, environment.limits.max_depth);
    (grammar.begin)(&mut cursor);
    if cursor.offset() >= stopped.offset() {
        return Some((thread, cursor, stopped.offset()));
    }
    let Op::Call(call) = code.op(thread.address) else { return None };
    (cursor.breakpoint, *cursor.openers) = (stopped.offset(), openers);
    (grammar.recognize)(call.to, &mut cursor, &mut (), guards, environment.limits.max_depth, 0);
    let halt = cursor.halt.take().filter(|halt| halt.reason == Reason::Breakpoint)?;
    thread.call(call);
    thread.follow_backtrace(code, &halt.backtrace);
    thread.consume();
    thread.actions = cursor.actions;
    Some((thread, cursor, halt.offset))
}

/// False if the input surely does not end inside a token that begins at `found` or before it.
fn may_end_inside_token(lexer: &Lexer<'_>, found: Token, last_token: usize) -> bool {
    let mut starts = last_token.saturating_sub(MAX_PIECES_OF_A_TOKEN)..=last_token;
    !lexer.extensions_of(found).is_empty()
        || lexer.unclosed().is_some()
        || starts.any(|offset| {
            lexer.runs_to_end(Position { offset: lexer.text.floor(offset), ..found.position })
        })
}
