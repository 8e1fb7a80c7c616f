//! Keeps mistakes in the order in which a parse meets them, and mutes those that follow too closely.

use crate::error::cause::Cause;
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

    pub(super) fn push(&mut self, cause: Cause, matched: usize, actions: usize) {
        self.0.push(Mistake { cause, matched, actions });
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

    pub(crate) fn into_unmuted(self) -> Vec<Cause> {
        let mut muted_until = 0;
        let mut causes = Vec::new();
        for Mistake { cause, matched, .. } in self.0 {
            if matched >= muted_until || cause.is_fatal() {
                causes.push(cause);
            }
            muted_until = muted_until.max(matched.saturating_add(TOKENS_TO_TRUST));
        }
        causes
    }
}
