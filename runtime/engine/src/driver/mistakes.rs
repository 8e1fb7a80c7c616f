//! Keeps mistakes in the order in which a parse meets them, and mutes those that an earlier one may have caused.

use crate::error::cause::Cause;
use crate::interpreter::thread::Thread;
use crate::lexer::{Lexer, Token};
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::Address;
use llk_grammar_tables::tokens::END;

/// How many tokens must match after a repair for it to be trusted, and after a syntax error for the next to be
/// reported.
pub(super) const TOKENS_TO_TRUST: usize = 3;

/// A failed action is put before at most this many of the mistakes that the driver found while it ran ahead.
const MAX_OVERTAKEN: usize = 64;

/// Identifies one run of a `=>?` action. If a repair goes back over the action and changes nothing before it, the parse
/// gets to an equal `ActionRun` again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct ActionRun {
    address: Address,
    /// The index of the token after the action.
    at: usize,
    /// How many actions the parse has passed, including this one.
    number: usize,
}

impl ActionRun {
    /// Identifies the run of the action that `thread` has just passed.
    pub fn of(thread: &Thread) -> Self {
        Self { address: thread.address, at: thread.at, number: thread.actions }
    }
}

struct Mistake {
    cause: Cause,
    /// How many tokens had matched before the mistake.
    matched: usize,
    /// The actions that come before the mistake in the parse, but had not run yet when the driver found it.
    earlier_actions: Vec<ActionRun>,
}

/// All mistakes so far, including those that will be muted.
#[derive(Default)]
pub(crate) struct Mistakes(Vec<Mistake>);

impl Mistakes {
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// Returns the actions that were due before the first mistake.
    pub(super) fn actions_before_first(&self) -> &[ActionRun] {
        self.0.first().map_or(&[], |first| &first.earlier_actions)
    }

    /// Whether the last mistake is that the input ends too early.
    #[inline]
    pub(super) fn is_last_an_early_end(&self) -> bool {
        matches!(self.0.last(), Some(Mistake { cause: Cause::Syntax { found, .. }, .. }) if found.kind == END)
    }

    pub(super) fn push(&mut self, cause: Cause, matched: usize, earlier_actions: Vec<ActionRun>) {
        self.0.push(Mistake { cause, matched, earlier_actions });
    }

    /// Adds a bad character that recovery has skipped after the last mistake, unless that mistake is at or after it.
    pub(super) fn push_skipped(&mut self, cause: Cause) {
        if let Some(last) = self.0.last().filter(|last| last.cause.start() < cause.start()) {
            self.push(cause, last.matched, Vec::new());
        }
    }

    /// Adds the failure of the action that `thread` has just passed. The driver runs ahead of the actions, so it may
    /// have found later mistakes already, and the failure goes before those.
    pub(crate) fn action_failed(&mut self, cause: Cause, thread: &Thread) {
        let run = ActionRun::of(thread);
        let count = self.0.len();
        let mut recent = count.saturating_sub(MAX_OVERTAKEN)..count;
        let place =
            recent.find(|&index| self.0[index].earlier_actions.contains(&run)).unwrap_or(count);
        self.0
            .insert(place, Mistake { cause, matched: thread.matched, earlier_actions: Vec::new() });
    }

    /// Adds a failure that ends the parse, such as a limit that generated code ran into. Mistakes further on in the
    /// input are dropped.
    pub(crate) fn end_with(&mut self, cause: Cause) {
        self.0.retain(|mistake| mistake.cause.start() <= cause.start());
        self.push(cause, usize::MAX, Vec::new());
    }

    /// Returns the mistakes to report.
    ///
    /// A mistake within [`TOKENS_TO_TRUST`] tokens after a syntax error may come of a wrong repair, and is muted. The
    /// exceptions would be mistakes whatever the repair: a bad character, a limit, a failed action or a rejected
    /// alternative whose own text is sound, or under `layout` a line that has begun well.
    pub(crate) fn into_unmuted(self, lexer: &Lexer<'_>) -> Vec<Cause> {
        let mut muted_until = 0;
        let mut last_syntax_error = None;
        let mut causes = Vec::new();
        for Mistake { cause, matched, .. } in self.0 {
            // Under `layout` any number of empty tokens can stand at one place, and each may be a mistake.
            if matches!(cause, Cause::Syntax { .. })
                && !cause.is_fatal()
                && last_syntax_error == Some(cause.start())
            {
                continue;
            }
            let is_reported = matched >= muted_until
                || match cause {
                    Cause::Syntax { found, .. } => {
                        cause.is_fatal()
                            || last_syntax_error < Some(found.span.start)
                                && lexer.is_bad_anywhere(found)
                            || last_syntax_error
                                .is_some_and(|last| is_inside_later_line(lexer, last, found))
                    }
                    // A rejected alternative without text may be all made of tokens that recovery has supplied.
                    Cause::Rejected(span, _) if span.is_empty() => false,
                    Cause::Action(span, _) | Cause::Rejected(span, _) => {
                        last_syntax_error <= Some(span.start)
                    }
                    Cause::TooDeep(..) | Cause::Disagreement(_) => true,
                    Cause::Ambiguous(..) => false,
                };
            if let Cause::Syntax { found, .. } = cause {
                muted_until = muted_until.max(matched.saturating_add(TOKENS_TO_TRUST));
                last_syntax_error = last_syntax_error.max(Some(found.span.start));
            }
            if is_reported {
                causes.push(cause);
            }
        }
        causes
    }
}

/// Whether the grammar has `layout`, and `token` comes after the first token of a later line than the offset `earlier`.
fn is_inside_later_line(lexer: &Lexer<'_>, earlier: usize, token: Token) -> bool {
    let is_break = |byte: &u8| matches!(byte, b'\n' | b'\r');
    let between = lexer.text.bytes.get(earlier..token.span.start).unwrap_or_default();
    lexer.layout.is_some()
        && token.position.line.open_pairs() == 0
        && between
            .iter()
            .rposition(is_break)
            .is_some_and(|last| !between[last..].trim_ascii().is_empty())
}

#[cfg(test)]
mod tests {
    use super::{ActionRun, Cause, Mistakes, Thread};
    use crate::Span;
    use crate::common::limits::Limit;
    use alloc::vec::Vec;
    use llk_grammar_tables::bytecode::Address;

    /// Makes a mistake at this offset. Its sort makes no difference to the order.
    fn at(start: usize) -> Cause {
        Cause::TooDeep(Span { start, end: start }, Limit::Depth)
    }

    fn offsets(mistakes: &Mistakes) -> Vec<usize> {
        mistakes.0.iter().map(|mistake| mistake.cause.start()).collect()
    }

    #[test]
    fn a_failed_action_goes_before_the_mistakes_that_the_driver_found_ahead_of_it() {
        let action = Thread { at: 4, actions: 1, ..Thread::new(Address::new(0), 0) };
        let mut mistakes = Mistakes::default();
        mistakes.push(at(10), 1, Vec::new());
        mistakes.push(at(30), 5, [ActionRun::of(&action)].into());
        mistakes.action_failed(at(20), &action);
        mistakes.action_failed(at(40), &Thread { at: 9, actions: 2, ..action });
        assert_eq!(offsets(&mistakes), [10, 20, 30, 40]);
    }

    #[test]
    fn nothing_is_reported_twice_or_after_the_end() {
        let mut mistakes = Mistakes::default();
        mistakes.push(at(10), 1, Vec::new());
        mistakes.push_skipped(at(10));
        mistakes.push_skipped(at(30));
        assert_eq!(offsets(&mistakes), [10, 30]);
        mistakes.end_with(at(20));
        assert_eq!(offsets(&mistakes), [10, 20]);
    }
}
