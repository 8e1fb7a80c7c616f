//! `try`, `~` and guards mean what a naive interpreter makes of them.

use crate::compiled::BACKTRACKING;
use crate::harness::for_each_input;
use llk_grammar_properties::model::Gate;
use llk_grammar_properties::oracles::backtracking;
use llk_grammar_properties::random::{families, scaled};

#[test]
fn the_first_alternative_that_matches_is_taken_and_only_its_actions_run() {
    assert_eq!(BACKTRACKING.len(), scaled(20));
    for_each_input(BACKTRACKING, families::backtracking, 200, |case| {
        match backtracking::parse(case.bnf, case.grammar.k, &case.input.tokens) {
            Ok(derivation) => case.assert_derives(&derivation),
            Err(_) => drop(case.run(case.parser.parse).expect_err("the interpreter refuses it")),
        }
    });
}

#[test]
fn the_error_is_the_one_that_got_furthest() {
    for_each_input(BACKTRACKING, families::backtracking, 200, |case| {
        // The interpreter does not count tokens that were only looked at.
        let mut gates = case.bnf.productions.iter().filter_map(|production| production.gate);
        if case.grammar.k == 1
            && gates.all(|gate| matches!(gate, Gate::Try(_)))
            && let Err(furthest) = backtracking::parse(case.bnf, 1, &case.input.tokens)
        {
            let error = case.run(case.parser.parse).unwrap_err();
            assert_eq!(error.span().range(), case.input.span_at(furthest), "{error}");
        }
    });
}
