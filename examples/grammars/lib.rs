//! Real grammars, each with a program in the folder above: `cargo run --example NAME`.

pub mod calc;
pub mod explain;
pub mod filter;
pub mod json;
pub mod lua;
pub mod pl1;
pub mod source;
pub mod sql;
pub mod template;
