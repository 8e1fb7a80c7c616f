//! Puts the front end's findings into words, with the fixes that work and the inputs that are lost.
#![forbid(unsafe_code)]

mod advice;
pub mod allowances;
mod loss;
mod stale_guards;
mod stolen_tokens;
pub mod wording;

use llk_grammar_frontend::{analysis, check, ir, lexer, lower, predicate, report, syntax, util};
