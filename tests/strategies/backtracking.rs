//! `try`, `~` and guards.

use crate::support::{expected, message, nested};
use llk_grammar::grammar;
use std::cell::Cell;

grammar! {
    grammar Nested(steps: &Cell<usize>, actions: &Cell<usize>);
    token N = "[0-9]";
    pub e = try p "+" e | p;
    p = if { steps.set(steps.get() + 1); true } "(" e ")" | N;
    pub counted -> u32 = try a:operand "+" b:counted => { a + b } | operand;
    operand -> u32 = "(" counted ")" | N => { actions.set(actions.get() + 1); 1 };
}

/// How often the parser enters a parenthesis, speculating or not.
fn steps(input: &str) -> usize {
    let steps = Cell::new(0);
    Nested::e(input, &steps, &Cell::new(0)).unwrap();
    steps.get()
}

#[test]
fn nested_try_takes_linear_time() {
    for (open, close) in [("(", ")"), ("(1+", ")"), ("(", "+1)")] {
        for levels in [60, 240] {
            let steps = steps(&nested(open, "1", close, levels));
            assert!((levels..=3 * levels).contains(&steps), "{steps} steps for {levels} of {open}");
        }
    }
    assert!(steps(&("(1)+".repeat(20_000) + "1")) <= 3 * 20_000);
}

#[test]
fn no_action_runs_during_speculation() {
    let actions = Cell::new(0);
    assert_eq!(Nested::counted("((1+1)+((1)))+1", &Cell::new(0), &actions), Ok(4));
    assert_eq!(actions.get(), 4);
}

#[test]
fn a_failing_nested_try_is_explained_quickly() {
    let error = Nested::e(&nested("(", "1", "", 200), &Cell::new(0), &Cell::new(0)).unwrap_err();
    assert_eq!(expected(&error), ["`)`", "`+`"]);
}

grammar! {
    grammar Arrow<k = 1>;
    skip " ";
    token ID = "[a-z]";
    pub e -> String
        = try "(" names:ID* % "," ")" "=>" ~ body:e => { format!("λ{}.{body}", names.concat()) }
        | "(" e ")"
        | name:ID => { name.into() };
    pub list -> Vec<&'input str> = "[" first:ID mut rest:(try "," ID)* ","? "]" => { rest.insert(0, first); rest };
    pub optional -> bool = tag:(try ID ":")? ID => { tag.is_some() };
    pub operators -> String = precedence {
        nonassoc { a:operators "<" b:operators => { format!("({a}<{b})") } }
        atom { try f:ID "<" t:ID+ % "," ">" => { format!("{f}<{}>", t.concat()) } | x:ID => { x.into() } }
    };
}

#[test]
fn the_speculative_part_ends_at_the_tilde() {
    assert_eq!(Arrow::e("(a, b) => ((c))").unwrap(), "λab.c");
    assert_eq!(message(Arrow::e("(a) => )")), "1:8: expected `(` or ID, found `)`");
}

#[test]
fn when_all_fail_the_error_is_the_one_that_got_furthest() {
    assert_eq!(message(Arrow::e("(a, b, c) d")), "1:11: expected `=>`, found `d`");
    assert_eq!(message(Arrow::e("(a b")), "1:4: expected `)` or `,`, found `b`");
    assert_eq!(message(Arrow::e("(a) b")), "1:5: expected `=>` or end of input, found `b`");
}

#[test]
fn recovery_goes_on_in_the_alternative_that_got_furthest() {
    let recovered = Arrow::e_parser("(a, b c) => d").recover();
    assert_eq!((recovered.value.unwrap().as_str(), recovered.errors.len()), ("λabc.d", 1));
    let recovered = Arrow::e_parser("(a, b, ( ( (, c) => d").recover();
    assert_eq!((recovered.value.unwrap().as_str(), recovered.errors.len()), ("λabc.d", 1));
}

#[test]
fn try_works_in_repetitions_and_precedence() {
    assert_eq!(
        (Arrow::list("[a, b,]").unwrap(), Arrow::list("[a, b]").unwrap()),
        (vec!["a", "b"], vec!["a", "b"])
    );
    assert_eq!((Arrow::optional("a: b"), Arrow::optional("a")), (Ok(true), Ok(false)));
    assert_eq!(Arrow::operators("f<a, b> < c").unwrap(), "(f<ab><c)");
}

#[test]
fn generic_types_can_stand_beside_a_shift_operator() {
    grammar! {
        grammar G;
        skip " +";
        token ID = "[a-zA-Z]";
        pub ty = ID ("<" ty+ % "," ">")?;
        pub e -> String = precedence {
            left { a:e ">" b:e => { format!("({a}>{b})") } }
            left { a:e if |next| { next.span(0).end == next.span(1).start } ">" ">" b:e => { format!("({a}>>{b})") } }
            atom { x:ID => { x.into() } }
        };
    }
    assert!(G::ty("A<B<C>>").is_ok());
    assert_eq!(G::e("a > b >> c").unwrap(), "(a>(b>>c))");
    assert_eq!(message(G::e("a > > b")), "1:5: expected ID, found `>`");
}

grammar! {
    grammar Typedefs<k = 2>(types: &mut Vec<String>, extended: bool);
    skip " +";
    token ID = "[a-z]";
    pub file -> Vec<&'static str> = (statement ";")*;
    statement -> &'static str
        = "type" name:ID => { types.push(name.into()); "typedef" }
        | "forget" => { types.clear(); "forget" }
        | if |next| { types.iter().any(|name| name == next.text(0)) } ID "*" ID => { "pointer" }
        | ID "*" ID "!"? => { "product" }
        | if { extended } "@" => { "extension" };
    pub upto -> usize = all:(if |next| { next.text(0) != "c" } ID)* ID* => { all.len() };
}

#[test]
fn a_guard_sees_what_earlier_actions_did() {
    let input = "a * b; type a; a * b; forget; a * b;";
    let kinds = ["product", "typedef", "pointer", "forget", "product"];
    assert_eq!(Typedefs::file(input, &mut Vec::new(), false).unwrap(), kinds);
    assert_eq!(
        Typedefs::file_parser(input, &mut Vec::new(), false).recover().value.unwrap(),
        kinds
    );
}

#[test]
fn an_error_is_explained_with_the_answers_that_guards_gave_at_the_time() {
    let input = "a * b!; ".repeat(300) + "type a; a * b!";
    let error = Typedefs::file(&input, &mut Vec::new(), false).unwrap_err();
    assert_eq!((error.span().start, expected(&error)), (input.len() - 1, vec!["`;`".into()]));
}

#[test]
fn a_false_guard_removes_its_alternative_from_what_is_expected() {
    let has_extension = |extended| {
        expected(&Typedefs::file(";", &mut Vec::new(), extended).unwrap_err())
            .contains(&"`@`".into())
    };
    assert_eq!((has_extension(true), has_extension(false)), (true, false));
    assert!(Typedefs::file("@;", &mut Vec::new(), false).is_err());
}

#[test]
fn a_false_guard_ends_a_repetition() {
    assert_eq!(Typedefs::upto("a b c d", &mut Vec::new(), false), Ok(2));
}

#[test]
fn a_token_that_breaks_off_inside_many_open_tries_is_found() {
    grammar! {
        #[allow(grammar::lost_input)]
        grammar Nested<k = 1>;
        skip " +";
        token N = r"[0-9]+(\.[0-9]+)?";
        pub s = try q "!" | q | N;
        q = "(" s ")";
    }
    let input = "(".repeat(60) + "1.";
    assert!(Nested::s(&input).unwrap_err().is_incomplete());
    assert_eq!(Nested::s_parser(&input).completions()[0].name(), "N");
}

#[test]
fn an_error_lists_what_a_guard_in_a_failed_try_allowed_at_the_time() {
    grammar! {
        grammar Flagged<k = 1>(flag: &mut bool);
        pub s = try "b" "1" rest | "b" => { *flag = true };
        rest = if { *flag } "1" | "c";
    }
    let error = Flagged::s("b1", &mut false).unwrap_err();
    assert_eq!(error.message(), "expected `c`, found end of input");
}

#[test]
fn a_try_that_can_fail_at_a_predicate_does_not_hide_a_later_alternative() {
    grammar! {
        #[allow(grammar::lost_input)]
        grammar Guarded<k = 1>;
        pub s -> u8 = which:inner ("-" | "+") => { which };
        inner -> u8 = try "x" !"-" => { 1 } | "x" => { 2 };
    }
    assert_eq!(["x+", "x-"].map(Guarded::s), [Ok(1), Ok(2)]);
}
