use super::value::{Value, unquote};
use llk_grammar::grammar;

macro_rules! json {
    ($name:ident $(, $strategy:meta)?) => {
        grammar! {
            $(#[$strategy])?
            pub grammar $name<k = 1>;

            skip r"[ \t\r\n]+";
            token NUMBER = r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?";
            token STRING = r#""([^"\\\x00-\x1F]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*""#;

            pub value -> Value<'input> =
                | "null" => { Value::Null }
                | "true" => { Value::Bool(true) }
                | "false" => { Value::Bool(false) }
                | text:NUMBER =>? { text.parse().map(Value::Number) }
                | text:STRING => { Value::String(unquote(text)) }
                | "[" items:value* % "," "]" => { Value::Array(items) }
                | "{" members:member* % "," "}" => { Value::Object(members) };

            member -> (&'input str, Value<'input>) = key:STRING ":" value:value => { (unquote(key), value) };
        }
    };
}

json!(Json);
json!(LrJson, lr);
json!(GeneralJson, general);
json!(ContextualJson, contextual);

pub fn parse(text: &str) -> Option<Value<'_>> {
    Json::value(text).ok()
}
