//! The calculator's values and mistakes.

use llk_grammar::ErrorKind;
use llk_grammar_examples::calc::{self, Calc, Variables};

fn value(line: &str) -> f64 {
    Calc::line(line, &mut Variables::new()).unwrap()
}

fn mistake(line: &str) -> String {
    Calc::line(line, &mut Variables::new()).unwrap_err().to_string()
}

#[test]
fn operators_bind_as_in_mathematics() {
    assert_eq!(value("2 + 3 * 4"), 14.0);
    assert_eq!(value("2 * (3 + 4)"), 14.0);
    assert_eq!(value("9 - 5 - 2"), 2.0);
    assert_eq!(value("24 / 4 / 2 % 2"), 1.0);
    assert_eq!(value("2 ^ 3 ^ 2"), 512.0);
    assert_eq!(value("-2 ^ 2"), -4.0);
    assert_eq!(value("2 ^ -3"), 0.125);
    assert_eq!(value("1 - -+1"), 2.0);
}

#[test]
fn numbers_constants_and_functions() {
    assert_eq!(value("1. + .5 + 2.5e1 + 25E-2"), 26.75);
    assert_eq!(value("pi"), std::f64::consts::PI);
    assert_eq!(value("max(1, sqrt(16), 3) + min(2)"), 6.0);
}

#[test]
fn variables_outlive_their_line() {
    let mut variables = Variables::new();
    assert_eq!(Calc::line("größe = 1 + 2", &mut variables), Ok(3.0));
    assert_eq!(Calc::line("größe * größe", &mut variables), Ok(9.0));
}

#[test]
fn mistakes_say_where_and_what() {
    assert_eq!(mistake("1 +"), "1:4: expected an expression, found end of input");
    assert_eq!(mistake("1 + x"), "1:5: unknown variable `x`");
    assert_eq!(mistake("2 * f(1)"), "1:5: unknown function `f`");
    assert_eq!(mistake("sin(1, 2)"), "1:1: `sin` takes one argument, not 2");
    assert_eq!(mistake("min()"), "1:1: `min` needs at least one argument");
}

#[test]
fn length_is_free_but_nesting_is_limited() {
    assert_eq!(value(&("1+".repeat(99_999) + "1")), 100_000.0);
    for opening in ["(", "-", "2^", "abs("] {
        let error = Calc::line(&opening.repeat(100_000), &mut Variables::new()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::TooDeep, "{opening}");
    }
}

#[test]
fn a_result_that_is_no_number_is_an_error_after_parsing() {
    let error = calc::value("  sqrt(-1) ", &mut Variables::new()).unwrap_err();
    assert_eq!(error.to_string(), "1:3: the result is not a number");
    assert_eq!((error.kind(), error.span().range()), (ErrorKind::Custom, 2..10));
}
