//! Writes the plan: the control flow that every way of running the parser follows.
//!
//! All that the back ends must agree on is settled here: which functions there are, where they loop,
//! which calls count as nesting, where recovery can take over, and what is memoised. A back end only
//! reads the plan, and never looks at productions.

mod calls;
mod decisions;
mod form;
mod guards;
mod inlining;
mod memoisation;
mod print;
mod tail_calls;
mod tokens;
mod unfold;

pub use form::*;
pub use print::print;

use crate::check::{Checked, Subject};

/// The plan of a grammar that has no errors.
pub fn build(subject: &Subject<'_>, checked: &Checked<'_>) -> Plan {
    let mut plan = unfold::unfold(subject, checked);
    for function in &mut plan.functions {
        tail_calls::defer_what_follows(&mut function.body);
    }
    memoisation::place_memos(&mut plan);
    plan
}
