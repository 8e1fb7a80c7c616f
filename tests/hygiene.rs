//! The macro works wherever it stands, and its code draws no lint.
#![forbid(unsafe_code)]
#![deny(
    warnings,
    missing_docs,
    unused,
    unreachable_pub,
    unused_qualifications,
    unused_results,
    elided_lifetimes_in_paths
)]
#![deny(
    missing_debug_implementations,
    trivial_casts,
    unused_lifetimes,
    single_use_lifetimes,
    let_underscore_drop
)]
#![deny(
    clippy::pedantic,
    clippy::nursery,
    clippy::indexing_slicing,
    clippy::unwrap_used,
    clippy::as_conversions,
    clippy::shadow_unrelated
)]

use llk_grammar::grammar;

/// Every construct at once, with no prelude and with its names taken.
pub mod hostile {
    #![no_implicit_prelude]
    #![allow(dead_code, non_camel_case_types, missing_docs, missing_debug_implementations)]

    pub struct Result;
    pub struct Option;
    pub struct Vec;
    pub struct Error;
    pub struct Box;
    pub struct Some;
    pub struct Span;
    pub struct str;
    pub struct usize;
    pub mod core {}

    const fn number(text: &::core::primitive::str) -> ::core::primitive::usize {
        text.len()
    }

    ::llk_grammar::grammar! {
        #[explain]
        pub grammar G;
        skip " +";
        token N = "[0-9]+";
        pub number -> ::core::primitive::usize = input:N parser:N? pos:@"!"* =>? { ::core::result::Result::Ok(number(input) + parser.map_or(0, number) + pos.len()) };
        pub tree -> enum Tree = precedence {
            nonassoc { left:tree if |next| { next.text(0) == "<" } "<" right:tree => Less }
            atom { try items:N+ % "," ";" => List | items:N+ % "," "." => Dotted | error "?" => Broken }
        };
    }
}

grammar! {
    /// A documented grammar.
    pub grammar Strict(count: &mut u32);
    skip " +";
    token N = "[0-9]+";
    /// A documented rule.
    pub expr -> u32 = "(" e:expr ")" => { e } | n:N =>? { n.parse() } | "x" { *count += 1 } ("y" | "z")* => { *count };
    pub Capital = ();
    pub unit = list => { *count += 1 };
    list = N list | ();
    pub tree -> struct Node = name:N children:("(" tree* ")")?;
}

macro_rules! separated {
    ($visibility:vis $name:ident, $ty:ty, $separator:literal, $item:ident => $action:expr, $finish:block) => {
        grammar! {
            $visibility grammar $name;
            token N = "[0-9]+";
            pub list -> Vec<$ty> = (item)* % $separator;
            item -> $ty = $item:N => $action;
            pub nothing -> $ty = () => $finish;
        }
    };
}

separated!(pub Lengths, usize, ",", text => text.len(), { 0 });
separated!(Numbers, Option<u8>, ";", text => text.parse().ok(), { None });

#[test]
fn the_users_names_and_ours_do_not_meet() {
    assert_eq!(hostile::G::number("12 345 !"), Ok(6));
    assert_eq!(hostile::G::tree("1, 2."), Ok(hostile::Tree::Dotted { items: vec!["1", "2"] }));
}

#[test]
fn it_works_under_strict_lints() {
    assert_eq!(Strict::expr("((7))", &mut 0), Ok(7));
}

#[test]
fn it_works_inside_macro_rules_and_twice_in_one_scope() {
    assert_eq!(
        (Lengths::list("1,23"), Numbers::list("1;300")),
        (Ok(vec![1, 2]), Ok(vec![Some(1), None]))
    );
}

#[test]
fn it_sees_the_items_of_a_function_body() {
    #[derive(Debug, PartialEq)]
    struct Local(u8);
    const SEVEN: u8 = 7;
    grammar! { grammar G; pub s -> Local = "x" => { Local(SEVEN) }; }
    assert_eq!(G::s("x"), Ok(Local(7)));
}
