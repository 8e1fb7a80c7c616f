//! One module for each behaviour, in one binary so that the grammars are compiled once.

mod actions;
mod compiled;
mod harness;

mod analysis;
mod backtracking;
mod conflict_examples;
mod conflict_fixes;
mod contextual;
mod general;
mod half_typed;
mod language;
mod lexer;
mod lr;
mod precedence;
mod recovery;
mod rewrites;
mod sentences;
mod textbook;
mod trace;
