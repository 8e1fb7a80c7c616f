//! Named patterns and skips, modes that switch or extend another, and the text between tokens.

use crate::support;
use crate::support::message;
use llk_grammar::{NodeKind, grammar};

fn error(declarations: &str) -> String {
    let reports =
        llk_grammar_compiler::check(format!("{declarations} pub s = A;").parse().unwrap());
    reports.iter().find(|report| report.is_error()).expect(declarations).to_string()
}

grammar! {
    grammar Named;
    skip BLANK = " +";
    skip COMMENT = "#(?&WORD)?";
    pattern DIGITS = "[0-9]+|none";
    #[ignore_case] token WORD = "[a-m]+";
    token RANGE = r"(?x) (?&DIGITS) \.\. (?&DIGITS) [(?&]?";
    pub items -> Vec<(&'input str, &'input str)> = (gap (WORD | RANGE))*;
    pub call -> bool = WORD touches:(if |next| { next.gap(0).is_empty() } "(" => { true } | "(" => { false }) => { touches };
}

#[test]
fn a_name_stands_for_its_pattern() {
    assert_eq!(
        Named::items("\u{feff}1..none #aB Cd2..3&"),
        Ok(vec![("", "1..none"), (" #aB ", "Cd"), ("", "2..3&")])
    );
}

#[test]
fn every_way_sees_the_gap() {
    assert_eq!((Named::call("a("), Named::call("a (")), (Ok(true), Ok(false)));
    assert_eq!(Named::call_parser("a #b(").recover().value, Some(false));
    assert_eq!(Named::items_parser("a ? b  c").recover().value.unwrap()[2], ("  ", "c"));
    assert_eq!(Named::items_parser("a  b ?").prefix(), Ok((vec![("", "a"), ("  ", "b")], 4)));
}

#[test]
fn a_skip_bears_its_name() {
    let tree = Named::items_parser("a #b c").tree();
    let skips = tree.root().descendants().filter(|node| node.kind() == NodeKind::Skipped);
    assert_eq!(skips.map(|node| node.name()).collect::<Vec<_>>(), ["BLANK", "COMMENT", "BLANK"]);
}

grammar! {
    grammar OldNames;
    pub pattern -> u8 = gap;
    gap -> u8 = "x" => { 7 };
}

#[test]
fn no_new_word_is_reserved() {
    assert_eq!(OldNames::pattern("x"), Ok(7));
}

grammar! {
    grammar Modes;
    skip " +";
    token NAME = "[a-z]+";
    #[push(inner)] token "(";
    #[switch(raw)] token ":";
    mode inner: main {
        skip "\n";
        token SHORT = "[a-z]";
        #[pop] token ")";
    }
    mode raw {
        #[switch(main)] token NAME;
        token " ";
    }
    pub items -> Vec<String> = item*;
    item -> String = name:NAME => { name.into() } | "(" all:(item | s:SHORT => { s.to_uppercase() })* ")" => { all.concat() };
    pub labelled -> usize = ":" blanks:" "* NAME NAME => { blanks.len() };
}

#[test]
fn a_mode_extends_another_and_its_own_come_first() {
    assert_eq!(Modes::items("a (b\ncd (e))"), Ok(vec!["a".into(), "BcdE".into()]));
    assert!(Modes::items("a\nb").is_err());
    assert_eq!(Modes::items(&support::nested("(", "x", ")", 30)), Ok(vec!["X".into()]));
}

#[test]
fn a_shared_token_switches_the_mode() {
    assert_eq!(Modes::labelled(":  a  b"), Ok(2));
}

#[test]
fn faults_in_declarations_are_named() {
    for (declarations, words) in [
        (r#"grammar G; token A = r"a*|[^\s\S]";"#, "empty string"),
        (r#"grammar G; token A = "(?&DIGIT)"; pattern DIGITS = "1";"#, "DIGITS"),
        (r#"grammar G; token A = "(?&B)"; pattern B = "b(?&A)";"#, "contains itself"),
        (r#"grammar G; token A = "(?&B";"#, "needs a name"),
        (r#"grammar G; token A = "a"; pattern A = "b";"#, "already"),
        (r#"grammar G; token A = "a"; mode m: n {} mode n: m {}"#, "extends itself"),
        (r#"grammar G; token A = "a"; mode m { token B; }"#, "has no pattern"),
        (r#"grammar G; #[switch(m)] #[pop] token A = "a"; mode m {}"#, "only do one"),
        (r#"#[contextual] grammar G; tokens T { A = T::A }"#, "another lexer"),
    ] {
        assert!(error(declarations).contains(words), "{}", error(declarations));
    }
}

grammar! {
    #[bytes]
    grammar Cased;
    #[ignore_case] token b"\xFFab";
    #[ignore_case] token ACUTE = "é+";
    pub s = b"\xFFab" ACUTE => {};
}

#[test]
fn bytes_ignore_case() {
    assert_eq!(Cased::s(&[&b"\xFFaB"[..], "éÉ".as_bytes()].concat()), Ok(()));
}

#[derive(Debug, PartialEq)]
struct Symbol(u8);

enum Token {
    Name(Symbol),
    Number,
}

grammar! {
    grammar Interned;
    tokens Token { #[soft(NAME)] "defined" = Token::Name(Symbol(0)), NAME: Symbol = Token::Name(n) => n, N = Token::Number }
    pub name -> Symbol = NAME | "defined" N => { Symbol(9) };
}

#[test]
fn a_soft_keyword_has_the_value_of_its_name() {
    assert_eq!(
        Interned::name("defined", [(Ok::<_, ()>(Token::Name(Symbol(0))), 0..7)]),
        Ok(Symbol(0))
    );
}

#[test]
fn another_lexers_error_keeps_its_words() {
    let token = "999".parse::<u8>().map(|_| Token::Number);
    assert_eq!(
        message(Interned::name("999", [(token, 0..3)])),
        "1:1: invalid token `999`: number too large to fit in target type"
    );
}

grammar! {
    grammar Labelled;
    #[label = "`=`"] token ASSIGN = ":=+";
    pub s = "=" => {} | ASSIGN => {};
}

#[test]
fn a_label_that_reads_as_a_literal_is_listed_once() {
    assert_eq!(message(Labelled::s("")), "1:1: expected `=`, found end of input");
}
