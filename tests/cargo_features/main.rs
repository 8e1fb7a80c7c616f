//! What a cargo feature changes. `.ci/run` runs these tests again with every feature on.

mod errors;
mod nesting;
mod rustdoc;

#[path = "../support/mod.rs"]
mod support;
