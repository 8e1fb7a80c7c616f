//! `prefix`.

use crate::support::message;
use llk_grammar::{ErrorKind, grammar};

grammar! {
    grammar G;
    skip " +";
    token N = "[0-9]+";
    token ID = "[a-z]+";
    pub sum -> u8 = terms:(n:N =>? { n.parse::<u8>() })+ % "+" => { terms.iter().sum() };
    pub words -> usize = all:ID* => { all.len() };
    pub deep -> u8 = ID "." ID "(" ")" => { 2 } | ID => { 1 } | "(" deep ")";
}

#[test]
fn it_ends_after_the_last_token_that_belongs_to_the_rule() {
    assert_eq!(G::sum_parser("1 + 2 }} text").prefix(), Ok((3, 5)));
    assert_eq!(G::sum_parser("1 + 2 3").prefix(), Ok((3, 5)));
    assert_eq!(G::sum_parser("1 ").prefix(), Ok((1, 1)));
    assert_eq!(G::words_parser("  ?").prefix(), Ok((0, 0)));
}

#[test]
fn what_follows_the_rule_elsewhere_ends_it_here() {
    assert_eq!(G::deep_parser("a) b").prefix(), Ok((1, 1)));
    assert_eq!(G::deep_parser("a.b() c").prefix(), Ok((2, 5)));
}

#[test]
fn text_that_could_go_on_must_be_finished() {
    assert_eq!(message(G::sum_parser("1 + }}").prefix()), "1:5: expected N, found `}`");
    assert_eq!(G::deep_parser("a. Then").prefix().unwrap_err().span().start, 3);
    assert_eq!(G::sum_parser("1 + 300 x").prefix().unwrap_err().kind(), ErrorKind::Action);
}

#[test]
fn a_prefix_with_two_parses_is_ambiguous_whatever_follows_it() {
    grammar! {
        #[allow(grammar::ambiguous)]
        grammar Pairs<k = 2>;
        skip " +";
        #[general] pub list = list ("c" "c") | ";" "c"*;
    }
    for input in [";cc", ";cc?", "; c c ?", ";cc;"] {
        let kind = Pairs::list_parser(input).prefix().map_err(|error| error.kind());
        assert_eq!(kind, Err(llk_grammar::ErrorKind::Ambiguous), "{input}");
    }
}

#[test]
fn a_guard_sees_the_end_where_the_prefix_is_cut_off() {
    grammar! {
        grammar Peeking<k = 2>;
        pub short = "1" rest;
        pub long = rest "-" ("a" | "c");
        rest = "-" "a" | if |next| { next.text(1) != "c" } ();
    }
    assert_eq!(Peeking::short("1-c").unwrap_err().span().start, 2);
    assert_eq!(Peeking::short_parser("1-c").prefix(), Ok(((), 1)));
}

#[test]
fn a_guard_after_a_failed_try_does_not_shorten_the_prefix() {
    grammar! {
        #[allow(grammar::lost_input)]
        grammar Guarded<k = 1>(flag: &mut bool);
        pub s = first { *flag = false } (if { *flag } "x")?;
        first = try "x" "y" | ();
    }
    let error = Guarded::s("x?", &mut false).unwrap_err();
    assert_eq!(Guarded::s_parser("x?", &mut false).prefix().unwrap_err().span(), error.span());
}

#[test]
fn a_choice_stands_once_its_action_has_run_for_a_guard() {
    grammar! {
        grammar Guarded<k = 2>(runs: &mut u32);
        pub s = first (if { *runs == 0 } "x" "y")?;
        first = "x"? => { *runs += 1 };
    }
    assert_eq!(Guarded::s_parser("x", &mut 0).prefix(), Ok(((), 1)));
    // `first` leaves the `x` to the guarded group, since a `y` follows. Only its action tells that the guard is false.
    let mut runs = 0;
    let error = Guarded::s_parser("xy", &mut runs).prefix().unwrap_err();
    assert_eq!((error, runs), (Guarded::s("xy", &mut 0).unwrap_err(), 1));
}

#[test]
fn a_try_that_failed_at_the_bad_token_stands_once_an_action_has_run_for_a_guard() {
    grammar! {
        #[allow(grammar::lost_input)]
        grammar Sums<k = 1>(flag: &mut bool);
        pub e = precedence {
            left { try e "+" e }
            left { e e => {} | e "+" "n" e }
            atom { if { *flag } "!" | "a" }
        };
    }
    assert_eq!(Sums::e_parser("a+a!", &mut false).prefix(), Ok(((), 3)));
    // The `try` takes the `!` for an operand, and fails. The action of `aa` runs before the `!` is known to be bad.
    let error = Sums::e("aa+a!", &mut false).unwrap_err();
    assert_eq!(Sums::e_parser("aa+a!", &mut false).prefix(), Err(error));
}
