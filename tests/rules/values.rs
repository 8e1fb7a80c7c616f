//! The values of items and alternatives, and when actions run.

use crate::support::message;
use llk_grammar::{ErrorKind, Span, Spanned, grammar};

grammar! {
    grammar G;
    skip " +";
    token N = "[0-9]+";
    token ID = "[a-z]+";

    number -> u8 = n:N =>? { n.parse() };
    pub lone -> &'input str = "x";
    pub tuple -> (u8, &str, Option<&str>) = "(" number "," ID "!"? ")";
    pub unit = number ID*;
    pub lists -> (Vec<u8>, Vec<u8>, Vec<u8>) = number* ";" number+ % "," ";" number* %% ("," | "|");
    pub pairs -> Vec<(&str, u8)> = (ID "=" number)*;
    pub apart -> String = (name, value):(ID number) => { format!("{value}{name}") };
    pub fields -> Vec<Option<u8>> = (number?)+ % ",";
    pub sum -> u32 = mut total:(n:number => { u32::from(n) }) ("+" n:number => { total += u32::from(n) })* => { total };

    pub spanned -> Spanned<()> = "(" @foo ")";
    foo = "foo" "bar"?;
    pub spans -> Vec<Spanned<u8>> = v:@number* % "," => { v };
    pub nothing -> Span = "(" s:@() ")" => { s.span };
    pub text -> (Span, &str) = "(" inner:(ID+ => |span, text| { (span, text) }) ")" => { inner };

    pub question -> u8 = n:N =>? { let x = n.parse()?; Ok(x) };
    pub mixed -> u8 = n:N =>? { let x: u8 = n.parse()?; if x > 9 { Err("too big") } else { Ok(x) } };
    pub early -> u8 = n:N =>? { if n.len() > 1 { return Err(format!("{n} is long")); } Ok(1) };
    pub in_group -> u8 = "-" (n:N =>? { n.parse() } | "x" => { 0 });
    pub refused = "no" =>? { Err("not this") };
    pub r#type -> u8 = token | match | prefix;
    token -> u8 = "t" => { 1 };
    match -> u8 = "m" => { 2 };
    prefix -> u8 = self;
    self -> u8 = "p" => { 3 };
}

#[test]
fn alternatives_without_an_action_give_their_items() {
    assert_eq!(G::lone("x"), Ok("x"));
    assert_eq!(G::tuple("(1, a !)"), Ok((1, "a", Some("!"))));
    assert_eq!(G::unit("1 a b"), Ok(()));
    assert_eq!(G::pairs("a = 1 b = 2"), Ok(vec![("a", 1), ("b", 2)]));
    assert_eq!(G::apart("a 1").unwrap(), "1a");
}

#[test]
fn lists_take_separators() {
    assert_eq!(G::lists("1 2 ; 3, 4 ; 5 | 6,"), Ok((vec![1, 2], vec![3, 4], vec![5, 6])));
    assert_eq!(G::lists("; 3 ;"), Ok((vec![], vec![3], vec![])));
    assert_eq!(message(G::lists("; 3, ;")), "1:6: expected N, found `;`");
    assert_eq!(message(G::lists("; 3 ; ,")), "1:7: expected N or end of input, found `,`");
    assert_eq!(G::fields("1,,2"), Ok(vec![Some(1), None, Some(2)]));
}

#[test]
fn a_group_sees_the_bindings_before_it() {
    assert_eq!(G::sum("200 + 200 + 1"), Ok(401));
}

#[test]
fn spans_run_from_the_first_token_to_the_last() {
    assert_eq!(G::spanned("( foo )").unwrap().span.range(), 2..5);
    assert_eq!(
        G::spans(" 1 , 23").unwrap().iter().map(|n| (n.value, n.span.range())).collect::<Vec<_>>(),
        [(1, 1..2), (23, 5..7)]
    );
    assert_eq!(G::nothing("(  )").unwrap().range(), 1..1);
    assert_eq!(G::text("( a  b )"), Ok((Span { start: 2, end: 6 }, "a  b")));
}

#[test]
fn fallible_actions_infer_their_types() {
    assert_eq!(
        (G::question("7"), G::mixed("7"), G::early("7"), G::in_group("-7")),
        (Ok(7), Ok(7), Ok(1), Ok(7))
    );
    assert_eq!(
        [message(G::mixed("10")), message(G::early("10")), message(G::refused("no"))],
        ["1:1: too big", "1:1: 10 is long", "1:1: not this"]
    );
}

#[test]
fn a_failed_action_keeps_its_error() {
    let error = G::tuple("(300, a)").unwrap_err();
    assert_eq!((error.kind(), error.span().range()), (ErrorKind::Action, 1..4));
    assert!(error.source().unwrap().is::<std::num::ParseIntError>());
}

#[test]
fn a_rule_may_have_a_keyword_for_its_name() {
    assert_eq!(["t", "m", "p"].map(|input| G::r#type(input).unwrap()), [1, 2, 3]);
}

#[test]
fn actions_run_once_from_left_to_right_even_when_an_error_is_explained() {
    grammar! {
        grammar Log(log: &mut String);
        token ID = "[a-z]";
        pub s = { log.push('<') } first:item { log.push_str(first) } item* "." => { log.push('>') };
        item -> &'input str = name:ID => { log.push_str(&name.to_uppercase()); name };
    }
    let mut log = String::new();
    Log::s("abc.", &mut log).unwrap();
    Log::s("de!", &mut log).unwrap_err();
    assert_eq!(log, "<AaBC><DdE");
}
