//! `check`.

use llk_grammar::{ErrorKind, grammar};

grammar! {
    grammar G(strict: bool);
    skip " +";
    token N = "[0-9]+";
    pub list = "[" item* % "," "]" => { unreachable!("`check` runs no actions") };
    item -> u8 = n:N =>? { n.parse() } | list => { 0 } | if { !strict } "?" => { 0 };
}

#[test]
fn it_gives_the_verdict_on_syntax_alone() {
    assert_eq!(G::list_parser("[1, [300], []]", true).check(), Ok(()));
    let error = G::list_parser("[1, [2 3]]", true).check().unwrap_err();
    assert_eq!(error.to_string(), "1:8: expected `,` or `]`, found `3`");
}

#[test]
fn it_asks_guards_and_keeps_to_the_limits() {
    assert_eq!(G::list_parser("[?]", false).check(), Ok(()));
    assert_eq!(G::list_parser("[?]", true).check().unwrap_err().span().start, 1);
    let error = G::list_parser("[[[[]]]]", true).max_depth(2).check().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TooDeep);
}
