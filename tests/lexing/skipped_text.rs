//! Generated code passes over blanks without lexing them. It must find the tokens that the lexer finds,
//! as `tree` shows them, whatever else the skipped patterns can match.

use llk_grammar::{Error, NodeKind, Tree, grammar};

const ALPHABET: [&str; 6] = [" ", "\n", "\u{a0}", "#", "x", "+"];

fn every_text(length: u32) -> impl Iterator<Item = String> {
    let letters = ALPHABET.len();
    (0..letters.pow(length)).map(move |number| {
        (0..length).map(|place| ALPHABET[number / letters.pow(place) % letters]).collect()
    })
}

fn assert_alike(parse: fn(&str) -> Result<Vec<&str>, Error>, tree: fn(&str) -> Tree<'_>) {
    let short = (0..=4).flat_map(every_text);
    let long_runs = every_text(3).map(|text| text.replace(' ', &" ".repeat(300)));
    let mut valid = 0;
    for text in short.chain(long_runs) {
        let tree = tree(&text);
        let is_token = |kind| matches!(kind, NodeKind::Token | NodeKind::Literal);
        let tokens = tree.root().descendants().filter(|node| is_token(node.kind()));
        let wanted = match tree.errors().first() {
            Some(error) => Err(error.clone()),
            None => Ok(tokens.map(|node| node.text()).collect()),
        };
        valid += usize::from(wanted.is_ok());
        assert_eq!(parse(&text), wanted, "{text:?}");
    }
    assert!(valid > 5, "only {valid} texts were valid");
}

/// Grammars with operators skip in another way than those without.
macro_rules! cases {
    ($($name:ident { $($declarations:tt)* })*) => {$(
        #[test]
        fn $name() {
            grammar! {
                grammar List;
                $($declarations)*
                pub all -> Vec<&'input str> = (WORD | "+")*;
            }
            grammar! {
                grammar Operators;
                $($declarations)*
                pub all -> Vec<&'input str> = precedence {
                    left { a:all plus:"+" b:all => { [a, vec![plus], b].concat() } }
                    atom { WORD+ }
                };
            }
            assert_alike(|text| List::all(text), |text| List::all_parser(text).tree());
            assert_alike(|text| Operators::all(text), |text| Operators::all_parser(text).tree());
        }
    )*};
}

cases! {
    unicode_whitespace { skip r"\s+"; token WORD = "x+"; }
    one_blank_at_a_time { skip r"[ \n]"; token WORD = "x+"; }
    comments_in_the_same_pattern { skip r"([ \n]|#[^\n]*)+"; token WORD = "x+"; }
    blanks_that_count_only_in_pairs { skip r"(  )+"; skip r"\n"; token WORD = "x+"; }
    text_that_is_skipped_only_after_a_blank {
        #[allow(grammar::stolen_token)] skip r" +#?";
        skip r"\n\+*";
        token WORD = "[x#]+";
    }
    a_token_that_begins_with_a_blank { skip r"[ \n]+"; token WORD = r"x+|\n#"; }
    a_scanner_that_begins_with_a_blank {
        skip " +";
        #[scan(through_hash)] skip r"\n";
        token WORD = "x+";
    }
}

fn through_hash(_: &str, rest: &str) -> Option<usize> {
    rest.find('#').map(|at| at + 1)
}
