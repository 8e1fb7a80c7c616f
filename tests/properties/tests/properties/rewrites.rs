//! `#[left_recursive]` and `#[factor]` keep the language, the tree, the values and the order of
//! actions of the grammar as written.

use crate::compiled::{Compiled, DIRECTLY_LEFT_RECURSIVE, FACTORED, INDIRECTLY_LEFT_RECURSIVE};
use crate::harness::for_each_input;
use llk_grammar_properties::model::Grammar;
use llk_grammar_properties::random::{families, scaled};

fn assert_unchanged(parsers: &[Compiled], family: fn(u64) -> Grammar) {
    assert!(parsers.len() >= scaled(10), "only {} of these grammars compile", parsers.len());
    for_each_input(parsers, family, 150, |case| case.assert_agrees_with_earley());
}

#[test]
fn direct_left_recursion() {
    assert_unchanged(DIRECTLY_LEFT_RECURSIVE, families::directly_left_recursive);
}

#[test]
fn indirect_left_recursion() {
    assert_unchanged(INDIRECTLY_LEFT_RECURSIVE, families::indirectly_left_recursive);
}

#[test]
fn factoring() {
    assert_unchanged(FACTORED, families::factored);
}
