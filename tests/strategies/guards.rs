//! Guards that read what actions have done.

use crate::support::{expected, message, on_small_stack};
use llk_grammar::grammar;
use std::cell::{Cell, RefCell};

thread_local! {
    static TYPES: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
    static TOKENS_READ: Cell<usize> = const { Cell::new(0) };
}

fn is_type(name: &str) -> bool {
    TYPES.with_borrow(|types| types.iter().any(|known| known == name))
}

grammar! {
    grammar Typedefs;
    skip " +";
    token NAME = "[a-z]+";

    pub file -> Vec<&'static str> = { TYPES.take() } (statement ";")*;
    statement -> &'static str
        = "typedef" name:NAME => { TYPES.with_borrow_mut(|types| types.push(name.into())); "typedef" }
        | if |next| { is_type(next.text(0)) } NAME "*" NAME => { "pointer" }
        | NAME "*" NAME => { "product" };
}

#[test]
fn a_guard_may_keep_its_state_anywhere() {
    for padding in [0, 100] {
        let products = "a * b; ".repeat(padding);
        let text = format!("t * x; {products}typedef t; t * x; {products}t * y;");
        let mut wanted = vec!["product"; 2 * padding + 4];
        wanted[padding + 1] = "typedef";
        wanted[padding + 2] = "pointer";
        wanted[2 * padding + 3] = "pointer";

        assert_eq!(Typedefs::file(&text).unwrap(), wanted);
        assert_eq!(Typedefs::file_parser(&text).recover().value.unwrap(), wanted);
        assert_eq!(Typedefs::file_parser(&text).prefix().unwrap(), (wanted, text.len()));
    }
}

grammar! {
    grammar Closing(open: &mut bool);
    skip " +";

    pub direct = "a" (if { *open } "c")? close "end";
    pub nested = "b" option close "end";
    option = (inner)?;
    inner = if { *open } "c";
    close = () => { *open = !*open };
}

#[test]
fn an_error_offers_what_a_guard_allowed_at_the_time() {
    for (open, wanted) in [(true, &["`c`", "`end`"][..]), (false, &["`end`"])] {
        let errors = [
            Closing::direct("a a", &mut { open }).unwrap_err(),
            Closing::direct_parser("a a", &mut { open }).recover().errors.remove(0),
            Closing::direct_parser("a a", &mut { open }).prefix().unwrap_err(),
            Closing::nested("b a", &mut { open }).unwrap_err(),
            Closing::nested_parser("b a", &mut { open }).recover().errors.remove(0),
        ];
        for error in errors {
            assert_eq!(expected(&error), wanted);
        }
    }
}

grammar! {
    grammar Refusing;
    token NAME = "[a-z]+";
    pub name = if |next| { next.text(0) != "on" } NAME;
}

#[test]
fn a_refused_token_is_not_said_to_be_expected() {
    assert_eq!(Refusing::name("on").unwrap_err().message(), "`on` is not allowed here");
}

fn count_token(_: &str, _: &str) -> Option<usize> {
    TOKENS_READ.set(TOKENS_READ.get() + 1);
    Some(0)
}

grammar! {
    grammar Repeated(on: bool, seen: &mut usize);
    #[scan(count_token)]
    token X = "x";

    pub constant = (try item* "!" | item)*;
    item = if { on } X => {};

    #[allow(grammar::stale_guard)]
    pub stateful = (try counted* "!" | counted)*;
    counted = if { *seen < usize::MAX } X => { *seen += 1 };
}

#[test]
fn a_try_in_a_loop_is_linear_under_a_guard_that_keeps_its_answer() {
    let ways: [fn(&str) -> bool; 5] = [
        |text| Repeated::constant(text, true, &mut 0).is_ok(),
        |text| Repeated::stateful(text, true, &mut 0).is_ok(),
        |text| Repeated::stateful_parser(text, true, &mut 0).recover().errors.is_empty(),
        |text| Repeated::stateful_parser(text, true, &mut 0).prefix().is_ok(),
        |text| Repeated::stateful_parser(text, true, &mut 0).tree().errors().is_empty(),
    ];
    for (index, way) in ways.into_iter().enumerate() {
        let [small, large] = [300, 3000].map(|length| {
            on_small_stack(|| {
                assert!(way(&"x".repeat(length)));
                TOKENS_READ.get()
            })
        });
        assert!(small >= 300 && large <= 11 * small, "way {index}: {small}, then {large}");
    }
}

/// The user's own items under the standard library's names. Each reads what the actions write.
mod familiar_names {
    use super::{TYPES, is_type};
    use llk_grammar::{Span, grammar};

    fn contains(name: &str) -> bool {
        is_type(name)
    }

    mod text {
        pub(super) use crate::guards::is_type as any;
    }

    #[allow(non_upper_case_globals)]
    static first: fn(&str) -> bool = is_type;

    macro_rules! all {
        ($name:expr) => {
            is_type($name)
        };
    }

    trait Known {
        fn is_lowercase(&self) -> bool {
            is_type("t")
        }
        fn contains(&self, _: &str) -> bool {
            is_type("t")
        }
        fn text(&self, _: usize) -> bool {
            is_type("t")
        }
    }

    impl Known for str {}
    impl Known for Span {}
    impl Known for [&str; 1] {}

    macro_rules! agree {
        ($($test:ident: |$next:ident| $guard:block)*) => {$(
            #[test]
            fn $test() {
                grammar! {
                    grammar G;
                    skip " +";
                    token NAME = "[a-z]+";
                    pub file -> Vec<u8> = { TYPES.take() } (statement ";")*;
                    statement -> u8
                        = "typedef" name:NAME => { TYPES.with_borrow_mut(|types| types.push(name.into())); 0 }
                        | if |$next| $guard NAME "*" NAME => { 1 }
                        | NAME "+" NAME => { 2 }
                        | NAME "*" NAME "!" => { 3 };
                }
                let text = "t * x!; typedef t; t * x;";
                assert_eq!(G::file(text), Ok(vec![3, 0, 1]));
                TYPES.take();
                let recovered = G::file_parser(text).recover();
                assert_eq!((recovered.value, recovered.errors), (Some(vec![3, 0, 1]), vec![]));
            }
        )*};
    }

    agree! {
        a_function: |next| { contains(next.text(0)) }
        a_path: |next| { text::any(next.text(0)) }
        a_static: |next| { (first)(next.text(0)) }
        a_macro: |next| { all!(next.text(0)) }
        a_method_of_text: |next| { next.text(0).is_lowercase() }
        a_method_of_a_span: |next| { next.span(0).contains("t") }
        a_method_of_an_array: |next| { [next.text(0)].contains("t") }
        a_name_that_a_closure_binds_elsewhere: |next| { "t".chars().any(|contains| contains == 't') && contains(next.text(0)) }
        a_rebound_next: |next| { [next.span(0)].iter().any(|next| next.text(0)) }
    }
}

#[test]
fn a_guard_that_can_only_look_at_tokens_keeps_no_answers() {
    let is_stateful = |guard: &str| {
        let grammar = format!(
            r#"grammar G(on: bool, words: &[&str]); pub s = if |next| {{ {guard} }} "a" | "a";"#
        );
        let expansion = llk_grammar_compiler::expand(grammar.parse().unwrap());
        assert!(expansion.reports.is_empty(), "{guard}");
        expansion.tokens.to_string().contains("has_stateful_guards : true")
    };
    for guard in [
        r#"next.text(0) == "x""#,
        "on && !next.gap(1).is_empty()",
        r#"matches!(next.text(0), "a" | "b")"#,
        "next.span(0).end as u64 == next.span(1).start as u64",
        r#"words.contains(&next.text(0)) || "+-".contains(next.text(1))"#,
        r#"match next.text(0).as_bytes().len() { 1..3 => true, _ => false }"#,
    ] {
        assert!(!is_stateful(guard), "{guard}");
    }
    for guard in ["matches!(next.text(0))", "r#match(0)", "on(0)", "(0..len) == (0..1)", "u8()"] {
        assert!(is_stateful(guard), "{guard}");
    }
}

#[test]
fn many_rules_that_a_guard_may_leave_empty_are_explained_quickly() {
    grammar! {
        grammar Optional<k = 1>;
        pub s = "(" s maybe maybe | "x";
        maybe = if |next| { next.text(0) != "a" } () | if |next| { next.text(1) != "b" } "a" "a" | ();
    }
    let error = Optional::s(&("(".repeat(60) + "x?")).unwrap_err();
    assert_eq!(error.message(), "expected `a` or end of input, found `?`");
}

#[test]
fn an_error_knows_what_a_guard_said_where_another_guard_refused_the_token() {
    grammar! {
        grammar Two<k = 1>(open: &mut bool);
        pub s = (if { *open } "a" | if { *open } "b")? close ")";
        close = () => { *open = true; };
    }
    assert_eq!(Two::s("a", &mut false).unwrap_err().to_string(), "1:1: expected `)`, found `a`");
}

#[test]
fn tree_and_check_expect_the_same_after_a_try_with_an_action_at_its_start() {
    grammar! {
        #[allow(grammar::lost_input)]
        grammar Flagged<k = 1>(flag: &mut bool);
        pub s = first "b" => { *flag = !*flag } | ();
        first = "(" tried | if { *flag } "!" | () => { *flag = !*flag };
        tried = try s !"-" ~ "q" | ();
    }
    let flag = &mut false;
    let checked = Flagged::s_parser("(bb", flag).check().unwrap_err();
    assert_eq!(Flagged::s_parser("(bb", flag).tree().errors()[0], checked);
}

#[test]
fn a_guard_behind_one_that_reads_the_next_token_is_asked_before_later_actions() {
    grammar! {
        grammar Behind<k = 1>(flag: &mut bool);
        pub s = "[" s{0,2} "]" | "(" (if |next| { next.text(0) != "(" } inner)* { *flag = true };
        inner = "(" | if { *flag } "of";
    }
    let error = Behind::s("((", &mut false).unwrap_err();
    assert!(!error.message().contains("`of`"), "{error}");
}

#[test]
fn the_token_after_a_prefix_does_not_rule_out_the_way_that_a_guard_prefers() {
    grammar! {
        grammar Dashes<k = 3>;
        pub all -> Vec<u8> = item*;
        item -> u8 = if { true } "-" => { 1 } | "-" "-" => { 2 } | "(" item ")" => { 3 };
    }
    assert_eq!(Dashes::all("--"), Ok(vec![1, 1]));
    assert_eq!(Dashes::all_parser("--)").prefix(), Ok((vec![1, 1], 2)));
}

#[test]
fn a_guard_behind_one_that_chooses_an_empty_match_is_asked_before_later_actions() {
    grammar! {
        grammar Empty<k = 1>(flag: &mut bool);
        token N = "[0-9]+";
        pub s = if { !*flag } part { *flag = true } "c" | "(" part N;
        part = if |next| { next.text(0) != "a" } () | if { !*flag } () | N "a";
    }
    let parsed = Empty::s("2", &mut false).unwrap_err();
    let recovered = Empty::s_parser("2", &mut false).recover();
    assert_eq!(recovered.errors[0].is_incomplete(), parsed.is_incomplete());
}

#[test]
fn a_guard_is_asked_in_time_for_an_error_at_a_token_that_could_follow_but_is_refused() {
    grammar! {
        #[allow(grammar::unused)]
        grammar Refused<k = 1>(flag: &mut bool);
        pub guarded = word (if { !*flag } "!")? ";";
        pub forbidden = word !"!" ("!" | ";");
        word = "a" (if { *flag } "b")? { *flag = true };
    }
    assert_eq!(message(Refused::guarded("a!", &mut false)), "1:2: expected `;`, found `!`");
    assert_eq!(message(Refused::forbidden("a!", &mut false)), "1:2: expected `;`, found `!`");
}

#[test]
fn a_guard_is_asked_in_time_for_an_error_at_a_chained_operator() {
    grammar! {
        grammar Chained<k = 1>(flag: &mut bool);
        pub e = precedence {
            nonassoc { e "<" e }
            atom { "a" (if { *flag } "b")? { *flag = !*flag } }
        };
    }
    let error = Chained::e("a<a<", &mut true).unwrap_err();
    assert_eq!(error.message().contains("`b`"), Chained::e("a<ab", &mut true).is_ok(), "{error}");
}

#[test]
fn factoring_goes_on_until_no_two_ways_lead_to_the_same_guards() {
    grammar! {
        grammar Shared<k = 1>(is_long: bool);
        #[factor] pub s = part? "a" | part "b";
        part = if { is_long } "n" "n" | if { !is_long } "n";
    }
    for (text, is_long) in [("a", true), ("nna", true), ("nnb", true), ("nb", false)] {
        assert_eq!(Shared::s(text, is_long), Ok(()));
    }
}

#[test]
fn a_guard_that_settles_whether_a_list_ends_is_asked_in_time_for_an_error() {
    grammar! {
        #[allow(grammar::stale_guard)]
        grammar Runs<k = 1>(flag: &mut bool);
        pub s = (if { *flag } ("a" { *flag = !*flag })+ { let _ = flag; } | "("){2,};
    }
    let error = Runs::s("a", &mut true).unwrap_err();
    assert_eq!(expected(&error), ["`(`", "`a`"]);
}

#[test]
fn a_guard_may_choose_an_operator_that_makes_a_chain() {
    grammar! {
        grammar Operators<k = 2>(compares: bool);
        pub e = precedence { nonassoc { e "<" sign e } left { e "<" "=" e } atom { "x" } };
        sign = if { compares } "=" | "!";
    }
    assert_eq!(Operators::e("x<!x<=x", false), Ok(()));
    assert_eq!(Operators::e("x<=x", true), Ok(()));
    assert!(Operators::e("x<!x<=x", true).is_err());
}
