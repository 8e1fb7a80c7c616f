//! Arithmetic, written once for the `calc` and `filter` examples.

llk_grammar::grammar! {
    /// The rule `expr`, which is evaluated as it is parsed. It leaves `operand -> f64` to the grammar that takes it in.
    pub partial grammar Arithmetic;

    #[label = "an expression"]
    expr -> f64 = precedence {
        left   { a:expr "+" b:expr => { a + b } | a:expr "-" b:expr => { a - b } }
        left   { a:expr "*" b:expr => { a * b } | a:expr "/" b:expr => { a / b } | a:expr "%" b:expr => { a % b } }
        prefix { "-" a:expr => { -a } | "+" expr }
        right  { a:expr "^" b:expr => { a.powf(b) } }
        atom   { operand | "(" expr ")" }
    };
}
