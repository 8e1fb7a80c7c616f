//! What rules can say, and the values that they give.

mod amendments;
mod counts;
mod declared_trees;
mod owned_text;
mod parameters;
mod parts;
mod precedence;
mod rust_types;
mod shared_code;
mod templates;
mod values;
mod visitors;

#[path = "../support/mod.rs"]
mod support;
