use super::arithmetic::{divide, number, variable};

peg::parser! {
    pub grammar calculator() for str {
        pub rule expr() -> i64 = precedence! {
            a:(@) "+" b:@ { a.wrapping_add(b) }
            a:(@) "-" b:@ { a.wrapping_sub(b) }
            --
            a:(@) "*" b:@ { a.wrapping_mul(b) }
            a:(@) "/" b:@ { divide(a, b) }
            --
            _ value:factor() _ { value }
        }

        rule factor() -> i64
            = digits:$(['0'..='9']+) { number(digits.as_bytes()) }
            / name:$(name()) { variable(name.as_bytes()) }
            / "(" value:expr() ")" { value }
            / "-" _ value:factor() { value.wrapping_neg() }

        rule name() = ['a'..='z' | 'A'..='Z' | '_'] ['a'..='z' | 'A'..='Z' | '0'..='9' | '_']*

        rule _ = quiet! { " "* }
    }
}

pub fn evaluate(text: &str) -> Option<i64> {
    calculator::expr(text).ok()
}
