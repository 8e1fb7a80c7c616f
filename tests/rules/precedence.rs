//! Operators.

use crate::support::{expected, message};
use llk_grammar::grammar;

grammar! {
    grammar G;
    skip " +";
    token ID = "[a-z0-9]";

    pub e -> String = precedence {
        right    { c:e "?" a:e ":" b:e => { format!("({c}?{a}:{b})") } }
        left     { a:e "and" b:e => { format!("({a} and {b})") } }
        prefix   { "not" a:e => { format!("(not {a})") } }
        nonassoc {
            | a:e op:("<" | "==") b:e => { format!("({a}{op}{b})") }
            | a:e "between" low:e::sum "and" high:e => { format!("({low}<={a}<={high})") }
            | a:e "not" "in" b:e => { format!("({a} not in {b})") }
        }
        left sum { a:e op:("+" | "-") b:e => { format!("({a}{op}{b})") } }
        prefix   { "-" a:e => { format!("(-{a})") } }
        right    { a:e "^" b:e => { format!("({a}^{b})") } }
        postfix member {
            | a:e "." b:ID => { format!("({a}.{b})") }
            | f:e "(" arguments:e* % "," ")" => { format!("{f}[{}]", arguments.join(",")) }
            | _:e "!" => |span, text| { format!("{text}@{}", span.start) }
        }
        atom { name:ID => { name.into() } | "(" e ")" }
    };
    pub sum -> String = e::sum;
    pub place -> String = e::member "=";
}

#[track_caller]
fn assert_groups(input: &str, grouped: &str) {
    assert_eq!(G::e(input).unwrap(), grouped);
    assert_eq!(G::e_parser(input).recover().value.unwrap(), grouped);
}

#[test]
fn levels_bind_from_loosest_to_tightest() {
    assert_groups("-a.b+c", "((-(a.b))+c)");
    assert_groups("-2^2", "(-(2^2))");
    assert_groups("9-5-2", "((9-5)-2)");
    assert_groups("2^3^4", "(2^(3^4))");
    assert_groups("not a < b and c", "((not (a<b)) and c)");
}

#[test]
fn a_prefix_operator_may_begin_any_operand() {
    assert_groups("2^-3", "(2^(-3))");
    assert_groups("2^-3+4", "((2^(-3))+4)");
    assert_groups("a + not b < c and d", "((a+(not (b<c))) and d)");
}

#[test]
fn the_middle_of_an_operator_starts_again_from_the_loosest_level() {
    assert_groups("a ? b ? c : d : e ? f : g", "(a?(b?c:d):(e?f:g))");
    assert_groups("f(a and b, c)(d).e", "(f[(a and b),c][d].e)");
}

#[test]
fn a_nonassociative_operator_cannot_be_chained() {
    let error = G::e("a<b<c").unwrap_err();
    assert_eq!(error.span().range(), 3..4);
    assert!(
        !expected(&error).contains(&"`==`".into()) && expected(&error).contains(&"`and`".into())
    );
    assert!(G::e("a and b<c==d").is_err());
    assert_groups("a<b and c<d", "((a<b) and (c<d))");
}

#[test]
fn a_named_level_parses_only_that_level_and_the_tighter_ones() {
    assert_groups("a between b + c and d and e", "(((b+c)<=a<=d) and e)");
    assert_groups("a not in b", "(a not in b)");
    assert_eq!(G::sum("-a + (b<c) + not d").unwrap(), "(((-a)+(b<c))+(not d))");
    assert_eq!(G::sum("a<b").unwrap_err().span().range(), 1..2);
    assert_eq!(G::place("a.b =").unwrap(), "(a.b)");
    assert_eq!(message(G::place("-a =")), "1:1: expected `(` or ID, found `-`");
}

#[test]
fn an_operators_span_includes_its_left_operand() {
    assert_groups("1 + a.b !", "(1+a.b !@4)");
}

#[test]
fn juxtaposition_is_an_operator() {
    grammar! {
        grammar Lambda;
        skip " +";
        token ID = "[a-z]";
        pub e -> String = precedence {
            prefix { "\\" x:ID "." body:e => { format!("(λ{x} {body})") } }
            left { f:e x:e => { format!("({f} {x})") } }
            atom { x:ID => { x.into() } | "(" e ")" }
        };
    }
    assert_eq!(Lambda::e(r"\f. f a (g b) \x. x y").unwrap(), "(λf (((f a) (g b)) (λx (x y))))");
}

#[test]
fn a_guard_at_the_start_of_an_adjacent_operand_is_first_asked_before_the_operator_before_it_acts() {
    grammar! {
        grammar Adjacent(log: &std::cell::RefCell<String>);
        pub e -> () = precedence {
            left { e e => { log.borrow_mut().push('.') } }
            postfix { e "!" => {} }
            atom { "a" => {} | if { log.borrow_mut().push('?'); true } "!" => {} }
        };
    }
    let log = std::cell::RefCell::default();
    assert_eq!(Adjacent::e("aa!", &log), Ok(()));
    assert!(log.borrow().starts_with("?."), "{log:?}");
}
