//! A subset of PL/I, a language without reserved words.
//!
//! Every keyword is `#[soft]`, and a second token mostly tells its two uses apart. But `DECLARE (A, B)`
//! and `IF (A) = B` can also begin assignments to elements of arrays, and no fixed lookahead reaches
//! the token that says which. So those two statements are tried first, each only as far as that token.

use llk_grammar::grammar;

grammar! {
    /// Declarations, assignments, calls, conditions and groups.
    #[ignore_case]
    pub grammar Pl1<k = 2>;

    skip r"\s+";
    skip r"/\*([^*]|\*+[^*/])*\*+/";
    #[label = "a name"]
    token NAME = r"[A-Za-z$#@][A-Za-z0-9_$#@]*";
    #[label = "a number"]
    token NUMBER = r"[0-9]+(\.[0-9]*)?";
    #[label = "a string"]
    token STRING = r"'([^']|'')*'";
    #[soft(NAME)]
    token "DECLARE", "IF", "THEN", "ELSE", "DO", "END", "CALL",
          "FIXED", "FLOAT", "BINARY", "DECIMAL", "CHARACTER";

    pub program -> Vec<Statement<'input>> = statement*;

    #[label = "a statement"]
    statement -> enum Statement
        = try "DECLARE" names:names attributes:attribute+ ~ ";" => Declare
        | try "IF" condition:expr "THEN" ~ then:statement otherwise:#[greedy] ("ELSE" statement)? => If
        | "DO" ";" body:statement* "END" ";" => Group
        | "CALL" procedure:reference ";" => Call
        | target:reference "=" value:expr ";" => Assign;

    names -> Vec<&'input str> = name:NAME => { vec![name] } | "(" NAME+ % "," ")";
    attribute -> struct Attribute
        = name:("FIXED" | "FLOAT" | "BINARY" | "DECIMAL" | "CHARACTER") size:("(" NUMBER+ % "," ")")?;
    reference -> struct Reference = name:NAME subscripts:("(" expr+ % "," ")")?;

    #[label = "an expression"]
    expr -> enum Expr = precedence {
        left   { left:expr op:"|" right:expr => Binary }
        left   { left:expr op:"&" right:expr => Binary }
        left   { left:expr op:("=" | "^=" | "<" | "<=" | ">" | ">=") right:expr => Binary }
        left   { left:expr op:"||" right:expr => Binary }
        left   { left:expr op:("+" | "-") right:expr => Binary }
        left   { left:expr op:("*" | "/") right:expr => Binary }
        prefix { op:("+" | "-" | "^") operand:expr => Unary }
        right  { left:expr op:"**" right:expr => Binary }
        atom   { text:(NUMBER | STRING) => Constant | reference:reference => Variable | "(" expr ")" }
    };
}
