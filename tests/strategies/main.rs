//! The ways past a conflict, alone and together.

mod backtracking;
mod general;
mod guards;
mod lr;
mod mixed_features;
mod predicates;
mod rewrites;

#[path = "../support/mod.rs"]
mod support;
