//! Plans the parser for a grammar that the front end has checked, and writes it out as Rust.
//!
//! [`plan`] decides the control flow once. [`emit`] writes that plan in each form that it takes at run time.
#![forbid(unsafe_code)]

pub mod emit;
pub mod plan;

use llk_grammar_frontend::{
    analysis, check, derivation, ir, lexer, lower, lr, predicate, report, sets, streams, syntax,
    util,
};
