//! Tokens from another lexer.

mod support;

use llk_grammar::{ErrorKind, grammar};
use std::ops::Range;
use support::{message, messages};

/// Neither `Clone` nor `Debug`, which the macro must not need.
enum Tok<'a> {
    Plus,
    Comma,
    Number(f64),
    Owned(String),
    Word(&'a str),
    Other,
}

fn lex(source: &str) -> impl Iterator<Item = (Result<Tok<'_>, ()>, Range<usize>)> {
    source.split(' ').filter(|word| !word.is_empty()).map(move |word| {
        let start = word.as_ptr().addr() - source.as_ptr().addr();
        let token = match word {
            "+" => Ok(Tok::Plus),
            "," => Ok(Tok::Comma),
            "%" => Ok(Tok::Other),
            "?" => Err(()),
            _ if word.starts_with('\'') => Ok(Tok::Owned(word[1..].into())),
            _ => Ok(word.parse().map_or(Tok::Word(word), Tok::Number)),
        };
        (token, start..start + word.len())
    })
}

grammar! {
    grammar G(scale: f64);
    tokens Tok<'input> {
        "+" = Tok::Plus,
        "," = Tok::Comma,
        #[soft(WORD)] "sum" = Tok::Word("sum"),
        #[label = "a number"] NUMBER: f64 = Tok::Number(n) => n,
        STRING: String = Tok::Owned(text) => text,
        UPPER = Tok::Word(word) if word.starts_with(char::is_uppercase),
        WORD: &'input str = Tok::Word(word) => word,
    }
    pub sum -> f64 = terms:NUMBER+ % "+" => { scale * terms.iter().sum::<f64>() };
    pub strings -> Vec<String> = STRING* % ",";
    pub item -> String
        = "sum" total:sum => { total.to_string() }
        | try words:WORD+ "," => { words.concat() }
        | WORD+ name:UPPER => { name.into() };
}

#[test]
fn tokens_give_their_values() {
    assert_eq!(G::sum("1 + 2.5", lex("1 + 2.5"), 2.0), Ok(7.0));
    assert_eq!(G::strings("'a , 'b", lex("'a , 'b"), 0.0).unwrap(), ["a", "b"]);
}

#[test]
fn lookahead_try_and_soft_keywords_work() {
    let item = |source| G::item(source, lex(source), 1.0).unwrap();
    assert_eq!(
        [item("sum 1 + 2"), item("sum a b sum ,"), item("a b c d Name")],
        ["3", "sumabsum", "Name"]
    );
}

#[test]
fn errors_point_into_the_source() {
    let sum = |source| G::sum(source, lex(source), 1.0);
    assert_eq!(message(sum("1 + %")), "1:5: expected a number, found `%`");
    assert_eq!(sum("1 ?").unwrap_err().kind(), ErrorKind::InvalidToken);
    assert_eq!(sum("1 + ").unwrap_err().span().range(), 4..4);
}

#[test]
fn recover_tree_and_prefix_work() {
    let source = " 1 2 + 3 + ? 4 + 5 + + 6 ";
    let recovered = G::sum_parser(source, lex(source), 1.0).recover();
    assert_eq!((recovered.value, messages(&recovered.errors).len()), (Some(21.0), 3));
    assert_eq!(G::sum_parser(source, lex(source), 1.0).tree().to_string(), source);
    let endless = lex("1 + 2").chain(std::iter::repeat_with(|| (Ok(Tok::Other), 5..5)));
    assert_eq!(G::sum_parser("1 + 2", endless, 1.0).prefix(), Ok((3.0, 5)));
}

#[test]
fn ranges_that_do_not_fit_the_source_do_no_harm() {
    #[allow(clippy::reversed_empty_ranges)]
    let tokens =
        || [(Ok::<_, ()>(Tok::Number(1.0)), 1..99), (Ok(Tok::Plus), 7..0), (Ok(Tok::Plus), 0..1)];
    assert_eq!(G::sum("éé", tokens(), 1.0).unwrap_err().kind(), ErrorKind::UnexpectedToken);
    assert_eq!(G::sum_parser("éé", tokens(), 1.0).tree().to_string(), "éé");
}
