//! Explains why generated code failed, by running the parse again without actions.

use super::{Driver, Event, Goal};
use crate::cursor::{Cursor, GuardUse};
use crate::error::cause::Cause;
use crate::guards::Guards;
use crate::recognizer::Grammar;
use llk_grammar_tables::bytecode::Address;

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
            (Event::Check(thread), Some(Cause::Action(..)))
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
