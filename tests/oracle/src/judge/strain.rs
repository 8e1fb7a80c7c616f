//! Runs a parser on input that nests far too deeply for its thread.

use super::agreement::ensure_lossless;
use super::{Judge, ensure_equal};
use crate::subject::{Limits, Outcome, Way, observe};
use llk_grammar::ErrorKind;

/// The default depth, and so little work that an ambiguous grammar soon gives up.
const LIMITS: Limits =
    Limits { start: 0, max_depth: 1024, max_work: 1 << 14, is_stack_small: true };

impl Judge<'_> {
    /// On a stack of so many bytes, each way must say `TooDeep`, or else what it says on a large one.
    pub fn judge_under_strain(&self, text: &str, stack: usize) -> Result<(), String> {
        for way in
            [Way::Parse, Way::Check, Way::Prefix, Way::Recover, Way::Tree, Way::RecoverWithTree]
        {
            let subject = self.subject;
            let run = || observe(subject, way, LIMITS, text, false);
            let strained = std::thread::scope(|scope| {
                let thread = std::thread::Builder::new().stack_size(stack).spawn_scoped(scope, run);
                thread
                    .expect("a thread")
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            ensure_lossless(&strained, text)?;
            if !is_too_deep(&strained) {
                let at_ease = run();
                // A parse that is short of stack may find a later mistake, before it has built a tree that is too tall.
                if !strained.errors.is_empty() && is_too_deep(&at_ease) {
                    continue;
                }
                let what = format!("{way:?} on a small stack and on a large one");
                // Where the stack is short the interpreter takes more steps, so recovery may use up its budget sooner.
                ensure_equal(&what, &strained.errors.first(), &at_ease.errors.first())?;
                if strained.errors.is_empty() {
                    ensure_equal(&what, &strained.values, &at_ease.values)?;
                }
            }
        }
        Ok(())
    }
}

fn is_too_deep(outcome: &Outcome<'_>) -> bool {
    outcome.errors.iter().any(|error| error.kind() == ErrorKind::TooDeep)
}
