//! Write a grammar beside your Rust code. [`grammar!`] checks that it is LL(k) at compile time, and
//! expands it into a recursive-descent parser with exact errors and recovery.
//!
//! ```
//! llk_grammar::grammar! {
//!     grammar Sum;
//!     skip r"\s+";
//!     token NUMBER = "[0-9]+";
//!     pub sum -> u32 = terms:term+ % "+" => { terms.iter().sum() };
//!     term -> u32 = n:NUMBER =>? { n.parse() } | "(" sum ")";
//! }
//!
//! assert_eq!(Sum::sum("1 + (2 + 3)"), Ok(6));
//! assert_eq!(Sum::sum("1 + (2").unwrap_err().message(), "expected `)` or `+`, found end of input");
//! ```
//!
//! The language is described under [`grammar!`], the other ways to run a rule under [`Parser`], and what
//! goes wrong under [`Error`].
#![no_std]
#![forbid(unsafe_code)]
#![warn(missing_docs)]

#[doc(inline)]
pub use llk_grammar_engine::{
    Completion, Error, ErrorKind, Expected, Input, Next, Node, NodeKind, Parser, Recovered, Rule,
    Span, Spanned, Tree, Walk, explain,
};

/// Checks a grammar at compile time and expands it into a parser.
///
#[doc = include_str!("../language.md")]
#[macro_export]
macro_rules! grammar {
    // Passing `$crate` lets the expansion find this crate under any name, or through a re-export.
    ($($grammar:tt)*) => {
        $crate::__private::grammar! { [$crate] $($grammar)* }
    };
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

/// What generated code needs. It is no part of the API, and changes with the macro.
#[doc(hidden)]
pub mod __private {
    pub use llk_grammar_engine::__private::*;
    pub use llk_grammar_macros::grammar;
}
