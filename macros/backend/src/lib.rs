//! Plans the parser for a grammar that the front end has checked, and writes it out as Rust.
#![forbid(unsafe_code)]

pub mod emit;
pub mod plan;

use llk_grammar_frontend::{
    analysis, check, ir, lexer, lower, lr, predicate, report, sets, syntax, util,
};
