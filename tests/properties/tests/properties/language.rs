//! Parsers for random LL(k) grammars agree with Earley's.

use crate::compiled::{Log, PLAIN};
use crate::harness::for_each_input;
use llk_grammar_properties::random::families;

#[test]
fn sentences_get_their_derivation_and_mistakes_their_place_and_expected_set() {
    let (mut valid, mut all) = (0, 0);
    for_each_input(PLAIN, families::plain, 100, |case| {
        case.assert_agrees_with_earley();
        valid += usize::from(case.run(case.parser.parse).is_ok());
        all += 1;
    });
    assert!((30..70).contains(&(100 * valid / all)), "{valid} of {all} inputs are valid");
}

#[test]
fn prefix_reads_for_as_long_as_the_text_can_go_on() {
    for_each_input(PLAIN, families::plain, 40, |case| {
        let (chart, mut log) = (case.chart(), Log::new());
        let result = (case.parser.prefix)(&case.input.text, &mut log);
        if let Some(derivation) = chart.derivations(1).first() {
            let (value, wanted_log) = case.value_and_log(derivation);
            assert_eq!(result, Ok((value, case.input.span(&derivation.tokens).end)));
            assert_eq!(log, wanted_log);
        } else {
            assert_eq!(result.unwrap_err(), case.run(case.parser.parse).unwrap_err());
        }
    });
}
