//! lalrpop with its built-in lexer.

use super::Value;
use grammar::ValueParser;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/json/grammar.rs"
);

thread_local! {
    // Building the parser compiles its patterns, so it is done once.
    static PARSER: ValueParser = ValueParser::new();
}

pub fn parse(text: &str) -> Option<Value<'_>> {
    PARSER.with(|parser| parser.parse(text).ok())
}
