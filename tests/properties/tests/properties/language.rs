//! Parsers for random LL(k) grammars agree with Earley's.

use crate::compiled::PLAIN;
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
    for_each_input(PLAIN, families::plain, 40, |case| case.assert_prefix_agrees_with_earley());
}
