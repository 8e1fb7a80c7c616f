//! Tokens that a function finishes.

use crate::support::{message, messages};
use llk_grammar::{ErrorKind, grammar};

fn nested_comment(_: &str, rest: &str) -> Option<usize> {
    let (mut depth, mut at) = (1, 0);
    while depth > 0 {
        match rest.as_bytes().get(at..at + 2)? {
            b"/*" => (depth, at) = (depth + 1, at + 2),
            b"*/" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    Some(at)
}

fn raw_string(opening: &str, rest: &str) -> Option<usize> {
    let closing = format!("\"{}", &opening[1..opening.len() - 1]);
    rest.find(&closing).map(|at| at + closing.len())
}

grammar! {
    grammar G;
    skip " +";
    #[scan(nested_comment)] skip r"/\*";
    #[scan(raw_string)] token RAW = r##"r#*""##;
    token ID = "[a-z]+";
    token SYMBOLS = r"[/*#]+";
    pub items -> Vec<&'input str> = (ID | RAW | SYMBOLS)*;
    pub pair -> u8 = try ID* RAW => { 1 } | ID* SYMBOLS => { 2 };
}

#[test]
fn comments_nest() {
    assert_eq!(G::items("/* /* */ */ x").unwrap(), ["x"]);
}

#[test]
fn an_unterminated_token_is_reported_at_its_opening() {
    let error = G::items("y /* /* */ x").unwrap_err();
    assert_eq!((error.kind(), error.span().range()), (ErrorKind::InvalidToken, 2..4));
    assert_eq!(error.to_string(), "1:3: unterminated nested comment: `/*` is never closed");
}

#[test]
fn an_opening_beats_a_longer_match_without_a_scanner() {
    assert_eq!(
        G::items(r##"/*** */ r#"a"b"# r"" r #"##).unwrap(),
        [r##"r#"a"b"#"##, "r\"\"", "r", "#"]
    );
}

#[test]
fn scanners_work_with_try_recover_tree_and_prefix() {
    assert_eq!((G::pair("a b /* */ c d r\"\""), G::pair("a b /* */ c d #")), (Ok(1), Ok(2)));
    let input = "a ? b /* c */ d e r#\"open";
    let recovered = G::items_parser(input).recover();
    assert_eq!(recovered.value.unwrap(), ["a", "b", "d", "e"]);
    assert_eq!(messages(&recovered.errors)[1], "1:19: unterminated RAW: `r#\"` is never closed");
    assert_eq!(G::items_parser(input).tree().to_string(), input);
    assert_eq!(G::items_parser("a /* b").prefix(), Ok((vec!["a"], 1)));
}

#[test]
fn a_scanner_that_answers_nonsense_gives_an_error() {
    fn one_byte(_: &str, _: &str) -> Option<usize> {
        Some(1)
    }
    grammar! { grammar Bad; #[scan(one_byte)] token T = "<"; pub s = T; }
    assert!(Bad::s("<a").is_ok());
    for input in ["<", "<é"] {
        assert_eq!(
            message(Bad::s(input)),
            "1:1: the scanner of T gave a length that ends past the input or inside a character"
        );
    }
}

#[test]
fn a_label_with_an_article_makes_a_sentence() {
    grammar! {
        grammar Labelled;
        #[scan(raw_string)] #[label = "a raw string"] token RAW = r##"r#*""##;
        #[scan(nested_comment)] #[label = "An aside"] skip r"/\*";
        #[label = "a line break"] token BREAK = "\n";
        pub raw = RAW => {};
        pub never = if { false } BREAK => {};
    }
    assert_eq!(
        message(Labelled::raw("r\"x")),
        "1:1: unterminated raw string: `r\"` is never closed"
    );
    assert_eq!(message(Labelled::raw("/*")), "1:1: unterminated aside: `/*` is never closed");
    assert_eq!(message(Labelled::never("\n")), "1:1: a line break is not allowed here");
}
