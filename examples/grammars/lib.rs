//! Real grammars, each with a program in the folder above: `cargo run --example NAME`.

pub mod calc;
pub mod json;
pub mod lua;
pub mod source;
