//! JSON without actions, which should need no memory beyond its nesting.

use llk_grammar::grammar;

grammar! {
    pub grammar JsonRecognizer<k = 1>;

    skip r"[ \t\r\n]+";
    token NUMBER = r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?";
    token STRING = r#""([^"\\\x00-\x1F]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*""#;

    pub value = "null" | "true" | "false" | NUMBER | STRING
              | "[" value* % "," "]"
              | "{" member* % "," "}";
    member = STRING ":" value;
}
