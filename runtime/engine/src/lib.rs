//! What the parsers of `llk-grammar` run on. That crate has all of its API, and the macro too. This one does not
//! depend on the macro, so the two build side by side.
#![no_std]
#![deny(unsafe_code)]
#![warn(missing_docs)]

extern crate alloc;

mod associate;
mod builder;
mod common;
mod cursor;
mod diagnosis;
mod driver;
mod earley;
mod error;
pub mod explain;
mod interpreter;
mod lexer;
mod stack;
mod stream;
mod tree;
mod ways;

pub use associate::{Fixity, OperatorError, associate};
pub use common::guards::Next;
pub use common::input::Input;
pub use common::span::{Span, Spanned};
pub use driver::completions::Completion;
pub use error::{Error, ErrorKind, Expected};
pub use stream::Stream;
pub use stream::rule::StreamRule;
pub use tree::{Node, NodeKind, Tree, Walk};
pub use ways::job::Rule;
pub use ways::parser::{Parser, Recovered};

/// What generated code needs. It is no part of the API, and changes with the macro.
#[doc(hidden)]
pub mod __private {
    /// For the part of an expansion that has none of the user's code, and so can import these by name.
    pub mod engine {
        pub use crate::common::guards::Guards;
        pub use crate::common::tables::{Tables, TokenInfo};
        pub use crate::cursor::recognizer::{Grammar, Sink};
        pub use crate::cursor::{Cursor, Fork, NO_CHOICE};
        pub use crate::interpreter::reader::Strategies;
        pub use crate::lexer::byte_sets::{ByteMap, ByteSet, next_bytes, range_is_at};
        pub use crate::lexer::runs::{pass_until, pass_while, pass_word};
        pub use crate::lexer::{ContextualLexer, Layout};
        pub use core::option::Option::{self, None, Some};
        pub use llk_grammar_tables::automaton::AutomatonTable;
        pub use llk_grammar_tables::bytecode::{Bytecode, TreeOp::*};
        pub use llk_grammar_tables::contexts::{Contexts, SettledContexts};
        pub use llk_grammar_tables::decisions::{Decisions, Guard};
        pub use llk_grammar_tables::neighbours::Neighbours;
        pub use llk_grammar_tables::shapes::{Edge::*, Field, Place::*, Shape, ShapeId};
        pub use llk_grammar_tables::tokens::{Kind, LayoutRole, ModeChange, TokenRole::*};
        pub use llk_grammar_tables::words::Words;

        /// The number of an address in the bytecode. Generated code writes plain numbers, which rustc checks faster.
        pub type Address = u32;
    }

    pub use crate::__call_if as call_if;
    pub use crate::builder::actions::{
        BoxError, Copies, FromText, Lend, NoCopy, NoText, Outcome, Owned, UNIT, call, map_all,
        of_type, prepend,
    };
    pub use crate::builder::{
        Branches, Builder, MIN_ROUNDS,
        Parsed::{self, Failed, Value},
    };
    pub use crate::common::input::Text;
    pub use crate::error::ActionError;
    pub use crate::lexer::external::External;
    pub use crate::stack::{room_for, room_for_steps, total_room};
    pub use crate::stream::rule::{Gives, StreamGrammar, StreamJob, StreamRule, deliver};
    pub use crate::stream::{Stream, stream};
    pub use crate::tree::TreeGrammar;
    pub use crate::ways::job::Setup;
    pub use crate::ways::parser::{parser, recovery_steps};
    pub use crate::ways::stub::{Stub, stub};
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
