use super::arithmetic::{divide, number, variable};
use llk_grammar::grammar;

grammar! {
    pub grammar Calculator<k = 1>;

    skip " +";
    token NUMBER = "[0-9]+";
    token NAME = "[a-zA-Z_][a-zA-Z0-9_]*";

    pub expr -> i64 = precedence {
        left {
            a:expr "+" b:expr => { a.wrapping_add(b) }
            | a:expr "-" b:expr => { a.wrapping_sub(b) }
        }
        left {
            a:expr "*" b:expr => { a.wrapping_mul(b) }
            | a:expr "/" b:expr => { divide(a, b) }
        }
        prefix { "-" a:expr => { a.wrapping_neg() } }
        atom {
            digits:NUMBER => { number(digits.as_bytes()) }
            | name:NAME => { variable(name.as_bytes()) }
            | "(" expr ")"
        }
    };
}

pub fn evaluate(text: &str) -> Option<i64> {
    Calculator::expr(text).ok()
}
