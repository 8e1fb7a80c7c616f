//! Literals, patterns and their attributes.

use crate::support::{expected, message};
use llk_grammar::{ErrorKind, grammar};

#[test]
fn a_keyword_does_not_split_an_identifier() {
    grammar! { grammar G; skip " +"; token ID = "[a-z]+"; pub s -> &'input str = "if" ID; }
    assert_eq!(G::s("if name"), Ok("name"));
    assert_eq!(message(G::s("ifname")), "1:1: expected `if`, found `ifname`");
    assert_eq!(message(G::s("if if")), "1:4: expected ID, found `if`");
}

#[test]
fn a_failed_long_match_falls_back_to_a_shorter_one() {
    grammar! { grammar G; token LONG = "[ab]*c"; pub s -> Vec<&'input str> = ("a" | "b" | LONG)*; }
    assert_eq!(G::s("aba").unwrap(), ["a", "b", "a"]);
    assert_eq!(G::s("abcab").unwrap(), ["abc", "a", "b"]);
}

#[test]
fn a_long_token_that_keeps_failing_takes_linear_time() {
    grammar! { grammar G; token LONG = "x+y"; token PAIRS = "(ab)+c"; pub s -> Vec<&'input str> = ("x" | "a" | "b" | LONG | PAIRS)*; }
    // Quadratic lexing would take hours on these.
    assert_eq!(G::s(&"x".repeat(1_000_000)).unwrap().len(), 1_000_000);
    assert_eq!(G::s(&"ab".repeat(100_000)).unwrap().len(), 200_000);
    assert_eq!(G::s(&("x".repeat(300) + "a" + &"x".repeat(300) + "y")).unwrap().len(), 302);
}

#[test]
fn the_earlier_pattern_wins_a_tie() {
    grammar! { grammar G; skip " "; token HEX = "[0-9a-f]+"; token WORD = "[a-z]+"; pub s -> Vec<u8> = (HEX => { 0 } | WORD => { 1 } | "cafe" => { 2 })*; }
    assert_eq!(G::s("face faces cafe").unwrap(), [0, 1, 2]);
}

#[test]
fn unicode_classes_work_beside_ascii() {
    grammar! { grammar G; skip r"\s+"; token ID = r"\p{XID_Start}\p{XID_Continue}*"; pub s -> Vec<&'input str> = ID+ % "→"; }
    assert_eq!(G::s("größe\u{2003}→ 変数 →x𝒳").unwrap(), ["größe", "変数", "x𝒳"]);
    assert_eq!(message(G::s("é → €")), "1:5: expected ID, found `€` (U+20AC)");
}

#[test]
fn a_soft_keyword_is_also_a_name() {
    grammar! {
        grammar G;
        skip " +";
        token ID = "[a-z]+";
        #[soft(ID)] token "type";
        pub s -> &'input str = "type" ID;
        pub either -> u8 = "type" ID => { 1 } | ID "=" => { 2 };
    }
    assert_eq!(G::s("type type"), Ok("type"));
    assert_eq!((G::either("type type"), G::either("type =")), (Ok(1), Ok(2)));
    assert_eq!(expected(&G::s("type").unwrap_err()), ["ID"]);
}

#[test]
fn literals_can_match_in_any_case() {
    grammar! { #[ignore_case] grammar All; skip " "; token ID = "[a-z]+"; pub s -> Vec<&'input str> = ("select" | "é" | "x" "SELECT" => { "x" } | ID)*; }
    grammar! { grammar One; skip " "; #[ignore_case] token "not", "in"; pub s = "not" "in" "x"; }
    assert_eq!(All::s("SeLeCt É").unwrap(), ["SeLeCt", "É"]);
    assert!(One::s("NOT In x").is_ok() && One::s("not in X").is_err());
}

#[test]
fn a_byte_order_mark_is_passed_over_but_counted_in_spans() {
    grammar! { grammar G; skip r"\A#![^\n]*\n"; token ID = "[a-z]+"; pub s -> llk_grammar::Span = ID => |span| { span }; }
    grammar! { #[keep_bom] grammar Keep; pub s -> bool = mark:"\u{feff}"? "x" => { mark.is_some() }; }
    assert_eq!(G::s("\u{feff}ab").unwrap().range(), 3..5);
    assert_eq!(G::s("\u{feff}#!x\nab").unwrap().range(), 7..9);
    assert_eq!(message(G::s("\u{feff}a#!x\n")), "1:2: expected end of input, found `#`");
    assert_eq!(Keep::s("\u{feff}x"), Ok(true));
}

#[test]
fn an_anchored_token_matches_only_at_the_start() {
    grammar! { grammar G; token FIRST = r"\A[a-z]"; token OTHER = "[a-z]"; pub s -> (&'input str, Vec<&'input str>) = FIRST OTHER*; }
    assert_eq!(G::s("abc"), Ok(("a", vec!["b", "c"])));
}

#[test]
fn a_rejected_token_gives_its_message() {
    grammar! { grammar G; skip " "; token N = "[0-9]+"; #[reject = "malformed number"] token BAD = "[0-9]+[a-z]+"; pub s = N*; }
    let error = G::s("1 23x").unwrap_err();
    assert_eq!(
        (error.kind(), error.span().range(), error.to_string().as_str()),
        (ErrorKind::InvalidToken, 2..5, "1:3: malformed number")
    );
}

#[test]
fn bytes_need_not_be_text() {
    grammar! { #[bytes] grammar G; token STRING = r#""[^"]*""#; token LETTER = r"\p{Greek}"; pub s -> Vec<&'input [u8]> = (STRING | LETTER | b"\xff" | "x")*; }
    assert_eq!(
        G::s(b"\"\xfe\"\xffx\xce\xb1").unwrap(),
        [b"\"\xfe\"".as_slice(), b"\xff", b"x", "α".as_bytes()]
    );
    assert_eq!(
        message(G::s(b"x\x80")),
        "1:2: expected `\\xff`, `x`, LETTER, STRING or end of input, found `\\x80`"
    );
}

#[test]
fn a_cycle_with_two_ways_in_is_lexed() {
    grammar! { grammar G; skip " "; token T = "(a|bc)(dc)*d?|b(cd)*e"; pub s -> Vec<&'input str> = T*; }
    assert_eq!(G::s("adcd bcdcde bc a").unwrap(), ["adcd", "bcdcde", "bc", "a"]);
}

#[test]
fn an_escaped_byte_is_a_byte_beside_unicode() {
    grammar! {
        #[bytes] grammar G;
        pattern GREEK = r"\p{Greek}";
        token BESIDE = r"1\p{L}+\xFF";
        token CLASS = r"2(?&GREEK)[\x80-\xFF]";
        #[ignore_case] token CASED = r"3é\xFF";
        token STATED = r"4((?u)\xFF)\xFF";
        token CHARACTERS = r"5[\x80-\u{10FFFF}]\w";
        pub s = (BESIDE | CLASS | CASED | STATED | CHARACTERS) => {};
    }
    for text in ["1a", "2α", "3É", "4ÿ"] {
        assert_eq!(G::s(&[text.as_bytes(), b"\xFF"].concat()), Ok(()), "{text}");
        assert!(G::s(format!("{text}ÿ").as_bytes()).is_err(), "{text}");
    }
    assert_eq!(G::s("5ÿé".as_bytes()), Ok(()));
}

#[test]
fn a_class_of_bytes_and_characters_is_an_error() {
    let grammar = r#"#[bytes] grammar G; token T = r"[\p{L}\xFF]"; pub s = T;"#;
    let report = llk_grammar_compiler::check(grammar.parse().unwrap())[0].to_string();
    assert!(
        report.contains("both bytes and Unicode") && report.contains(r"(?-u:\xFF)"),
        "{report}"
    );
}

#[test]
fn a_character_among_bytes_has_its_other_case() {
    grammar! {
        #[bytes] grammar G;
        pattern ACUTE = "é";
        #[ignore_case] token GRAVE = "è";
        token FLAG = "1(?i)é.";
        token OUTER = "2(?i)(?&ACUTE).";
        token INNER = "3(?&GRAVE).";
        token ESCAPED = r"4(?i:\u{e9}).";
        token EXACT = "5é.";
        pub s = (GRAVE | FLAG | OUTER | INNER | ESCAPED | EXACT) => {};
    }
    let accepts = |text: &str| G::s(&[text.as_bytes(), b"\xFF"].concat()).is_ok();
    assert_eq!(["1É", "1é", "2É", "3È", "4É", "5é"].map(accepts), [true; 6]);
    assert!(!accepts("5É"));
}
