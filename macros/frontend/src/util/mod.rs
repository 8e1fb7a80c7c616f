//! Data structures and algorithms that know nothing of grammars.

pub mod graph;
pub mod hash;
pub mod names;
pub mod rust;
mod token_set;

pub use token_set::{Kind, TokenSet};
