//! The ways of running a parser, on input with and without mistakes.

mod api_guidelines;
mod associate;
mod check;
mod derivation_tree;
mod editor_api;
mod error_path;
mod half_typed;
mod node_fields;
mod prefix;
mod recovery;
mod rejections;
mod small_stacks;
mod starting_at;
mod streams;

#[path = "../support/mod.rs"]
mod support;
