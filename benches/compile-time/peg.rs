peg::parser! {
    grammar assignments() for str {
        pub rule program() = _ ("let" !in_name() _ name() _ "=" sum() ";" _)*
        rule sum() = product() (['+' | '-'] product())*
        rule product() = factor() (['*' | '/'] factor())*
        rule factor() = _ (['0'..='9']+ / name() / "-" factor() / "(" sum() ")") _

        // peg has no Unicode classes, so the standard library's nearest ones stand in.
        rule name() = [c if c.is_alphabetic() || c == '_'] in_name()*
        rule in_name() = [c if c.is_alphanumeric() || c == '_']
        rule _ = [' ' | '\t' | '\r' | '\n']*
    }
}

fn main() {
    assert!(assignments::program("let größe = 2 * (x + 1);").is_ok());
}
