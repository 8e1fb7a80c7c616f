use super::value::{Value, unquote};
use pest::Parser;
use pest::iterators::Pair;

#[derive(pest_derive::Parser)]
#[grammar = "json/grammar.pest"]
struct Grammar;

pub fn parse(text: &str) -> Option<Value<'_>> {
    Grammar::parse(Rule::document, text).ok()?.next().map(value)
}

fn value(pair: Pair<'_, Rule>) -> Value<'_> {
    match pair.as_rule() {
        Rule::null => Value::Null,
        Rule::boolean => Value::Bool(pair.as_str() == "true"),
        Rule::number => Value::Number(pair.as_str().parse().expect("the rule admits only numbers")),
        Rule::string => Value::String(unquote(pair.as_str())),
        Rule::array => Value::Array(pair.into_inner().map(value).collect()),
        Rule::object => {
            let mut parts = pair.into_inner();
            let member = || Some((unquote(parts.next()?.as_str()), value(parts.next()?)));
            Value::Object(std::iter::from_fn(member).collect())
        }
        other => unreachable!("{other:?} is not a value"),
    }
}
