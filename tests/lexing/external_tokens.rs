//! Tokens from another lexer.

use crate::support::{message, messages};
use llk_grammar::{ErrorKind, grammar};
use std::ops::Range;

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

grammar! {
    #[explain]
    grammar Sourceless;
    tokens char { "(" = '(', ")" = ')', "," = ',', #[label = "a digit"] DIGIT: char = digit @ '0'..='9' => digit }
    pub list -> Vec<Range<usize>> = "(" digit* % "," ")";
    digit -> Range<usize> = digit:@DIGIT =>? { if digit.value == '0' { Err("zero") } else { Ok(digit.span.range()) } };
}

/// The token at index 2 has the range `1020..1025`.
fn placed(text: &str) -> impl Iterator<Item = (Result<char, &str>, Range<usize>)> {
    let token = |c| if c == '?' { Err("unknown") } else { Ok(c) };
    text.chars().zip((1000..).step_by(10)).map(move |(c, at)| (token(c), at..at + 5))
}

#[test]
fn without_a_source_values_and_trees_have_the_ranges_of_the_tokens() {
    assert_eq!(Sourceless::list("", placed("(1,2)")), Ok(vec![1010..1015, 1030..1035]));
    assert_eq!(Sourceless::list_parser("", placed("())")).prefix(), Ok((vec![], 1015)));
    let tree = Sourceless::list_parser("", placed("(1,2)")).tree();
    assert_eq!(tree.node_at(1031).unwrap().span().range(), 1030..1035);
    assert!(tree.to_string().is_empty() && tree.dump().contains("digit 1010..1015"));
    assert!(Sourceless::list_parser("", placed("(1)")).trace().to_string().contains("DIGIT"));
}

#[test]
fn without_a_source_errors_have_the_ranges_of_the_tokens() {
    for (text, range, words) in [
        ("(1(", 1020..1025, "expected `)` or `,`, found `(`"),
        ("(12", 1020..1025, "expected `)` or `,`, found a digit"),
        ("(1", 1015..1015, "expected `)` or `,`, found end of input"),
        ("(0)", 1010..1015, "zero"),
        ("(?)", 1010..1015, "invalid token: unknown"),
    ] {
        let error = Sourceless::list("", placed(text)).unwrap_err();
        assert_eq!((error.span().range(), error.message()), (range, words));
        assert!(error.render("tokens", "").starts_with(&format!("error: {words}\n")));
    }
    let unclosed = Sourceless::list("", placed("(1")).unwrap_err();
    assert_eq!(unclosed.related().next().unwrap().0.range(), 1000..1005);
}

#[test]
fn without_a_source_recovery_and_completions_have_the_ranges_of_the_tokens() {
    let completions = Sourceless::list_parser("", placed("(1")).completions();
    let ranges: Vec<_> = completions.iter().map(|one| one.span().range()).collect();
    assert_eq!(ranges, [1015..1015, 1015..1015]);
    for number in 0..6usize.pow(5) {
        let pick = |place| char::from(b"(),10?"[number / 6usize.pow(place) % 6]);
        let text: String = (0..5).map(pick).collect();
        let parser = || Sourceless::list_parser("", placed(&text));
        let (recovered, tree) = parser().recover_with_tree();
        assert_eq!(parser().recover().errors.first(), parser().parse().err().as_ref(), "{text}");
        assert!(recovered.errors.iter().all(|error| error.span().start >= 1000), "{text}");
        assert_eq!(tree.root().span().end, 1045, "{text}");
    }
}

#[test]
fn without_a_source_an_ambiguity_has_the_ranges_of_the_tokens() {
    grammar! {
        grammar Pairs;
        tokens char { "," = ',', "1" = '1' }
        #[general] #[allow(grammar::ambiguous)]
        pub all = all "," all => {} | "1" => {};
    }
    let error = Pairs::all("", placed("1,1,1")).unwrap_err();
    assert_eq!((error.kind(), error.span().range()), (ErrorKind::Ambiguous, 1000..1045));
}
