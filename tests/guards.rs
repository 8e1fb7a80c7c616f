//! Guards that read what actions have done.

mod support;

use llk_grammar::grammar;
use std::cell::{Cell, RefCell};
use support::{expected, on_small_stack};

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
        (wanted[padding + 1], wanted[padding + 2]) = ("typedef", "pointer");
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
