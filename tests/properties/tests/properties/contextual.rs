//! Contextual lexing agrees with an Earley parser that tries only the tokens it expects.

use crate::compiled::{CONTEXTUAL, Log};
use crate::harness::Cases;
use crate::recovery::assert_agreement;
use fastrand::Rng;
use llk_grammar::{ErrorKind, NodeKind};
use llk_grammar_properties::model::bnf::Bnf;
use llk_grammar_properties::oracles::earley::Chart;
use llk_grammar_properties::oracles::expected_tokens::ExpectedTokens;
use llk_grammar_properties::random::inputs::{inputs, long_inputs};
use llk_grammar_properties::random::overlapping::overlapping;
use llk_grammar_properties::random::scaled;

#[test]
fn a_token_is_considered_only_where_it_can_stand() {
    assert_eq!(CONTEXTUAL.len(), scaled(36));
    let (mut cases, mut valid) = (Cases::default(), 0);
    for parser in CONTEXTUAL {
        let (subject, mut rng) = (overlapping(parser.seed), Rng::with_seed(parser.seed));
        let bnf = Bnf::new(&subject.grammar);
        let oracle = ExpectedTokens::new(&bnf, &subject.spellings);
        let all =
            inputs(&bnf, parser.seed, 80).into_iter().chain(long_inputs(&bnf, parser.seed, 5));
        let texts: Vec<String> = all
            .filter(|input| input.tokens.len() < 60)
            .map(|input| subject.text(&input.tokens, &mut rng))
            .collect();
        for text in &texts {
            let viable = oracle.lex(text);
            let chart = Chart::new(&bnf, &viable.tokens);
            cases.check(parser.source, text, || {
                assert_agreement(parser, text);
                let (result, tree) =
                    ((parser.parse)(text, &mut Log::new()), (parser.tree)(text, &mut Log::new()));
                if viable.end < text.len() || !chart.can_end() {
                    let error = result.unwrap_err();
                    let wanted = (viable.end, chart.expected().len());
                    // A stretch before the mistake may have two parses.
                    assert!(
                        error.kind() == ErrorKind::Ambiguous
                            || (error.span().start, error.expected().len()) == wanted,
                        "{error:?}, not {wanted:?}"
                    );
                } else if chart.derivations(2).len() == 1 {
                    let tokens = tree
                        .root()
                        .descendants()
                        .filter(|node| matches!(node.kind(), NodeKind::Literal | NodeKind::Token));
                    assert_eq!(result.err(), None);
                    assert_eq!(
                        tokens.map(|node| (node.name(), node.text())).collect::<Vec<_>>(),
                        viable.texts
                    );
                    valid += 1;
                }
            });
        }
    }
    cases.finish();
    assert!(valid > 400, "{valid} inputs are valid");
}
