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
#![deny(unsafe_code)]
#![warn(missing_docs)]

extern crate alloc;

mod actions;
mod cursor;
mod error;
pub mod explain;
mod input;
mod job;
mod lexer;
mod machine;
mod parser;
mod seldom;
mod span;
mod stack;
mod tables;
mod tree;

pub use cursor::Next;
pub use error::{Error, ErrorKind, Expected};
pub use input::Input;
pub use job::Rule;
pub use parser::{Parser, Recovered};
pub use span::{Span, Spanned};
pub use tree::{Node, NodeKind, Tree};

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
    pub use crate::actions::{BoxError, Lend, Outcome, Owned, UNIT, call, call_apart, pick, stub};
    pub use crate::cursor::{
        Cursor,
        Parsed::{self, Failed, Value},
        ask,
    };
    pub use crate::error::ActionError;
    pub use crate::input::{Text, text};
    pub use crate::job::{Setup, Stub};
    pub use crate::lexer::Lexer;
    pub use crate::lexer::external::External;
    pub use crate::lexer::runs::{next_bytes, run_end, short_run_end};
    pub use crate::parser::{Limits, parser};
    pub use crate::tables::{Lexicon, ModeChange, Role, Tables, TokenInfo, Words};
    pub use alloc::boxed::Box;
    pub use alloc::vec::Vec;
    pub use core::marker::PhantomData;
    pub use core::option::Option::{self, None, Some};
    pub use core::primitive::{bool, str, u8, u16, u32, u64, usize};
    pub use core::result::Result::{self, Err, Ok};
    pub use llk_grammar_macros::grammar;

    pub use crate::explain::sentences::sentences;
    pub use crate::{Error, Next, Parser, Rule, Span, Spanned, explain};
    pub use core::iter::IntoIterator;
    pub use core::marker::Sized;
    pub use core::ops::{FnMut, Range};
}
