//! `rule_sentences` gives valid inputs of bounded size that reach every alternative.

use crate::compiled::{
    BACKTRACKING, Compiled, FACTORED, INDIRECTLY_LEFT_RECURSIVE, Log, OPERATORS, PLAIN,
};
use crate::harness::Cases;
use llk_grammar_properties::model::bnf::Bnf;
use llk_grammar_properties::model::{Grammar, NUMBER, Token};
use llk_grammar_properties::oracles::earley::Chart;
use llk_grammar_properties::random::families;
use std::collections::BTreeSet;

const MOST_TOKENS: usize = 150;
const MOST_SENTENCES: usize = 300;

fn tokens(sentence: &str, known: &[Token]) -> Vec<Token> {
    let token = |word: &str| match known.iter().find(|&&token| token == word) {
        Some(token) => *token,
        None if word.bytes().all(|byte| byte.is_ascii_digit()) => NUMBER,
        None => panic!("{word:?} in {sentence:?} is no token"),
    };
    sentence.split_whitespace().map(token).collect()
}

fn assert_complete(parsers: &[Compiled], family: fn(u64) -> Grammar) {
    let mut cases = Cases::default();
    for parser in parsers {
        cases.check(parser.source, "", || {
            let bnf = Bnf::new(&family(parser.seed));
            let mut unused: BTreeSet<usize> = (0..bnf.productions.len()).collect();
            let mut sentences = (parser.sentences)(parser.seed);
            for count in 0..MOST_SENTENCES {
                let sentence = sentences.next().expect("no end to the sentences");
                let tokens = tokens(&sentence, &bnf.tokens());
                assert!(tokens.len() <= MOST_TOKENS, "{sentence:?} is too long");
                let chart = Chart::new(&bnf, &tokens);
                assert!(chart.accepts(), "{sentence:?} is not valid");
                for step in chart.derivations(1)[0].preorder() {
                    unused.remove(&step.production);
                }
                if unused.is_empty() && count >= 10 {
                    return;
                }
            }
            panic!("no sentence uses the productions {unused:?}");
        });
    }
    cases.finish();
}

#[test]
fn they_are_valid_and_bounded_and_use_every_production() {
    assert_complete(PLAIN, families::plain);
    assert_complete(FACTORED, families::factored);
    assert_complete(INDIRECTLY_LEFT_RECURSIVE, families::indirectly_left_recursive);
}

#[test]
fn they_parse_even_where_not_every_derivation_does() {
    let mut cases = Cases::default();
    for parser in OPERATORS.iter().chain(BACKTRACKING) {
        for sentence in (parser.sentences)(parser.seed).take(10) {
            cases.check(parser.source, &sentence, || {
                (parser.parse)(&sentence, &mut Log::new()).expect("a valid sentence");
            });
        }
    }
    cases.finish();
}

#[test]
fn the_same_seed_gives_the_same_ones() {
    for parser in &PLAIN[..10] {
        assert!((parser.sentences)(1).take(5).eq((parser.sentences)(1).take(5)));
    }
}
