use super::Value;

peg::parser! {
    grammar json() for str {
        pub rule document() -> Value<'input> = _ value:value() { value }

        rule value() -> Value<'input> = value:bare_value() _ { value }

        rule bare_value() -> Value<'input>
            = text:string() { Value::String(text) }
            / text:$(number()) {? text.parse().map(Value::Number).or(Err("a number")) }
            / "{" _ members:member() ** ("," _) "}" { Value::Object(members) }
            / "[" _ items:value() ** ("," _) "]" { Value::Array(items) }
            / "null" { Value::Null }
            / "true" { Value::Bool(true) }
            / "false" { Value::Bool(false) }

        rule member() -> (&'input str, Value<'input>)
            = key:string() _ ":" _ value:value() { (key, value) }

        rule string() -> &'input str
            = "\"" body:$(([^ '"' | '\\' | '\0'..='\x1F'] / escape())*) "\"" { body }

        rule escape()
            = "\\" ['"' | '\\' | '/' | 'b' | 'f' | 'n' | 'r' | 't']
            / "\\u" ['0'..='9' | 'a'..='f' | 'A'..='F']*<4>

        rule number() = "-"? ("0" / digits()) ("." digits())? (['e' | 'E'] ['+' | '-']? digits())?

        rule digits() = ['0'..='9']+

        rule _ = quiet! { [' ' | '\t' | '\r' | '\n']* }
    }
}

pub fn parse(text: &str) -> Option<Value<'_>> {
    json::document(text).ok()
}
