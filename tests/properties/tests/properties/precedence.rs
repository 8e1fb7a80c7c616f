//! `precedence` groups operators as a Pratt parser does.

use crate::compiled::{Log, OPERATORS};
use crate::harness::Cases;
use llk_grammar_properties::model::bnf::Bnf;
use llk_grammar_properties::oracles::pratt;
use llk_grammar_properties::random::inputs::inputs;
use llk_grammar_properties::random::operators;

#[test]
fn values_and_places_of_errors_agree() {
    let mut cases = Cases::default();
    for parser in OPERATORS {
        let table = operators::table(parser.seed);
        for input in inputs(&Bnf::new(&table.without_precedence()), parser.seed, 300) {
            cases.check(parser.source, &input.text, || {
                let result = (parser.parse)(&input.text, &mut Log::new());
                assert_eq!(
                    result.map_err(|error| error.span().range()),
                    pratt::parse(&table, &input.tokens).map_err(|index| input.span_at(index))
                );
            });
        }
    }
    cases.finish();
}
