//! Data structures and algorithms that know nothing of grammars.

pub mod graph;
pub mod hash;
mod lists;
pub mod rust;
mod token_set;

pub use lists::{IntoVec, List, both};
pub use token_set::{Kind, TokenSet};
