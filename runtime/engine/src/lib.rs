//! What the parsers of `llk-grammar` run on. That crate has all of its API, and the macro too. This one does not
//! depend on the macro, so the two build side by side.
#![no_std]
#![deny(unsafe_code)]
#![warn(missing_docs)]

extern crate alloc;

mod builder;
mod completion;
mod cursor;
mod driver;
mod environment;
mod error;
pub mod explain;
mod guards;
mod input;
mod interpreter;
mod job;
mod lexer;
mod limits;
mod memo;
mod openers;
mod parser;
mod recognizer;
mod seldom;
mod span;
mod stack;
mod stub;
mod tables;
mod tree;

pub use completion::Completion;
pub use error::{Error, ErrorKind, Expected};
pub use guards::Next;
pub use input::Input;
pub use job::Rule;
pub use parser::{Parser, Recovered};
pub use span::{Span, Spanned};
pub use tree::{Node, NodeKind, Tree, Walk};

/// What generated code needs. It is no part of the API, and changes with the macro.
#[doc(hidden)]
pub mod __private {
    /// For the part of an expansion that has none of the user's code, and so can import these by name.
    pub mod engine {
        pub use crate::cursor::{Cursor, Fork, NO_CHOICE};
        pub use crate::guards::Guards;
        pub use crate::lexer::ContextualLexer;
        pub use crate::lexer::byte_sets::{ByteMap, ByteSet, next_bytes, range_is_at};
        pub use crate::lexer::runs::{pass_until, pass_while, pass_word};
        pub use crate::recognizer::{Grammar, Sink};
        pub use crate::tables::{Tables, TokenInfo};
        pub use core::option::Option::{self, None, Some};
        pub use llk_grammar_tables::automaton::Automaton;
        pub use llk_grammar_tables::bytecode::{Address, Bytecode, TreeOp::*};
        pub use llk_grammar_tables::contexts::Contexts;
        pub use llk_grammar_tables::decisions::{Decisions, Guard};
        pub use llk_grammar_tables::tokens::{Kind, ModeChange, TokenRole::*};
        pub use llk_grammar_tables::words::Words;
    }

    pub use crate::builder::actions::{
        BoxError, Copies, FromText, Lend, NoCopy, NoText, Outcome, Owned, UNIT, call, of_type,
    };
    pub use crate::builder::{
        Branches, Builder, MIN_ROUNDS,
        Parsed::{self, Failed, Value},
    };
    pub use crate::error::ActionError;
    pub use crate::input::Text;
    pub use crate::job::Setup;
    pub use crate::lexer::external::External;
    pub use crate::parser::{parser, recovery_steps};
    pub use crate::stack::{room_for, total_room};
    pub use crate::stub::{Stub, stub};
    pub use alloc::boxed::Box;
    pub use alloc::vec::Vec;
    pub use core::marker::PhantomData;
    pub use core::option::Option::{self, None, Some};
    pub use core::primitive::{bool, str, u8, u16, u32, u64, usize};
    pub use core::result::Result::{self, Err, Ok};

    pub use crate::explain::sentences::sentences;
    pub use crate::{Error, Next, Parser, Rule, Span, Spanned, explain};
    pub use core::iter::IntoIterator;
    pub use core::marker::Sized;
    pub use core::ops::{FnMut, Range};
}
