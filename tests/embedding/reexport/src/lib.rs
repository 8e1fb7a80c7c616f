//! Offers the macro to crates that do not depend on `llk-grammar` themselves.

pub use renamed::grammar;
