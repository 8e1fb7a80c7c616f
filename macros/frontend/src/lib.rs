//! Reads a grammar and makes its decisions. It words only the errors in how the grammar is written.
//!
//! ```text
//! tokens → syntax → lower → rewrite → analysis → lr
//!            └→ lexer
//! ```
#![forbid(unsafe_code)]

pub mod analysis;
pub mod check;
mod factoring;
pub mod ir;
pub mod lexer;
pub mod lower;
pub mod lr;
pub mod predicate;
pub mod report;
mod rewrite;
pub mod sets;
mod strategies;
pub mod syntax;
pub mod util;
