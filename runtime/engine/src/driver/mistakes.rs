//! Keeps mistakes in the order in which a parse meets them, and mutes those that an earlier one may have caused.

use crate::error::cause::Cause;
use crate::lexer::Lexer;
use alloc::vec::Vec;

/// How many tokens must match to trust a repair, and to report another mistake.
pub(super) const TOKENS_TO_TRUST: usize = 3;

struct Mistake {
    cause: Cause,
    /// How many tokens had matched before it.
    matched: usize,
    /// How many actions come before it.
    actions: usize,
}

#[derive(Default)]
pub(crate) struct Mistakes(Vec<Mistake>);

impl Mistakes {
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// How many actions come before the mistake, if there is just one.
    pub(super) fn actions_before_only(&self) -> Option<usize> {
        if let [only] = &self.0[..] { Some(only.actions) } else { None }
    }

    pub(super) fn push(&mut self, cause: Cause, matched: usize, actions: usize) {
        self.0.push(Mistake { cause, matched, actions });
    }

    /// Adds a bad character that recovery has passed over, on its way from the last mistake.
    pub(super) fn push_skipped(&mut self, cause: Cause) {
        if let Some(last) = self.0.last().filter(|last| last.cause.start() < cause.start()) {
            self.push(cause, last.matched, last.actions);
        }
    }

    /// Adds the failure of the action with this number. The driver runs ahead, so it may know later mistakes.
    pub(crate) fn action_failed(&mut self, cause: Cause, matched: usize, number: usize) {
        let later = self.0.iter().rev().take_while(|mistake| mistake.actions >= number).count();
        self.0.insert(self.0.len() - later, Mistake { cause, matched, actions: number - 1 });
    }

    /// Adds a limit that the generated code ran into, which nothing follows.
    pub(crate) fn end_with(&mut self, cause: Cause) {
        self.0.retain(|mistake| mistake.cause.start() <= cause.start());
        self.push(cause, usize::MAX, 0);
    }

    /// What comes too soon after a syntax error is muted, unless it would be a mistake anyway: a bad character, or
    /// a failed action whose own text is sound.
    pub(crate) fn into_unmuted(self, lexer: &Lexer<'_>) -> Vec<Cause> {
        let (mut muted_until, mut last_syntax_error, mut causes) = (0, None, Vec::new());
        for Mistake { cause, matched, .. } in self.0 {
            let is_reported = matched >= muted_until
                || match cause {
                    Cause::Syntax { found, .. } => {
                        cause.is_fatal()
                            || last_syntax_error < Some(found.span.start)
                                && lexer.is_bad_anywhere(found)
                    }
                    Cause::Action(span, _) => last_syntax_error <= Some(span.start),
                    Cause::TooDeep(..) => true,
                    Cause::Ambiguous(..) => false,
                };
            if let Cause::Syntax { found, .. } = cause {
                muted_until = muted_until.max(matched.saturating_add(TOKENS_TO_TRUST));
                last_syntax_error = last_syntax_error.max(Some(found.span.start));
            }
            causes.extend(is_reported.then_some(cause));
        }
        causes
    }
}
