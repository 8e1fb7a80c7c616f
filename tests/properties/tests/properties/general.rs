//! `#[general]` finds the derivations that Earley's parser finds, and the same mistakes.

use crate::compiled::{GENERAL, Log, WITH_PREDICATES};
use crate::harness::{Case, for_each_input};
use llk_grammar::ErrorKind;
use llk_grammar_properties::oracles::derivation::Derivation;
use llk_grammar_properties::random::{context_free, scaled};
use std::rc::Rc;

const MOST_DERIVATIONS: usize = 40;
/// The oracle is slow on an input that is longer and very ambiguous.
const MOST_TOKENS: usize = 14;

/// Holds `all` and `parse` to the `derivations` of a sentence.
fn assert_has_parses(case: &Case<'_>, derivations: &[Rc<Derivation>]) {
    let mut wanted: Vec<String> =
        derivations.iter().map(|derivation| case.value_and_log(derivation).0).collect();
    let mut values: Vec<String> =
        (case.parser.all)(&case.input.text, &mut Log::new(), MOST_DERIVATIONS + 1)
            .into_iter()
            .map(Result::unwrap)
            .collect();
    match (derivations, case.run(case.parser.parse)) {
        ([only], _) => case.assert_derives(only),
        (_, Ok(value)) => assert!(case.parser.source.contains("greedy") && value == values[0]),
        (_, Err(error)) => assert!(error.kind() == ErrorKind::Ambiguous, "{error}"),
    }
    values.sort();
    wanted.sort();
    assert_eq!(values, wanted);
}

#[test]
fn each_input_has_the_parses_or_the_mistake_that_earley_gives_it() {
    assert_eq!(GENERAL.len(), scaled(40));
    let mut ambiguous = 0;
    for_each_input(GENERAL, context_free::general, 100, |case| {
        let chart = case.chart();
        if !chart.accepts() {
            case.assert_agrees_with_earley();
            return assert_eq!(
                (case.parser.all)(&case.input.text, &mut Log::new(), 2),
                [case.run(case.parser.parse)]
            );
        }
        let derivations = if case.input.tokens.len() <= MOST_TOKENS {
            chart.derivations(MOST_DERIVATIONS)
        } else {
            Vec::new()
        };
        if (1..MOST_DERIVATIONS).contains(&derivations.len()) {
            ambiguous += usize::from(derivations.len() > 1);
            assert_has_parses(case, &derivations);
        }
    });
    assert!(ambiguous > 50, "only {ambiguous} inputs are ambiguous");
}

#[test]
fn under_every_strategy_predicates_leave_the_derivations_in_which_they_hold() {
    let (mut valid, mut refused) = (0, 0);
    for_each_input(WITH_PREDICATES, context_free::with_predicates, 60, |case| {
        let (chart, tokens) = (case.chart(), &case.input.tokens);
        let mut derivations = if chart.accepts() && tokens.len() <= MOST_TOKENS {
            chart.derivations(MOST_DERIVATIONS)
        } else {
            Vec::new()
        };
        if !(1..MOST_DERIVATIONS).contains(&derivations.len()) {
            return assert!(chart.accepts() || case.run(case.parser.parse).is_err());
        }
        derivations.retain(|derivation| derivation.keeps_predicates(case.bnf, tokens));
        if derivations.is_empty() {
            refused += 1;
            return assert_ne!(
                case.run(case.parser.parse).unwrap_err().kind(),
                ErrorKind::Ambiguous
            );
        }
        valid += 1;
        assert!(
            derivations.len() == 1 || case.parser.source.contains("general"),
            "an ambiguous grammar compiled"
        );
        assert_has_parses(case, &derivations);
    });
    assert!(valid > 100 && refused > 100, "{valid} valid, and {refused} refused by a predicate");
}
