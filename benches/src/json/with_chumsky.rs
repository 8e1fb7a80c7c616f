//! chumsky with its default error type, which records no details.

use super::Value;
use chumsky::prelude::*;

pub fn parse(text: &str) -> Option<Value<'_>> {
    // Building the parser costs one allocation, which is nothing beside a whole document.
    document().parse(text).into_result().ok()
}

fn document<'a>() -> impl Parser<'a, &'a str, Value<'a>> {
    // `select!` is faster here than `any().filter(..)`.
    let blank = select! { ' ' | '\t' | '\r' | '\n' => () }.repeated();
    let mark = move |mark| just(mark).then(blank);

    let digit = select! { '0'..='9' => () };
    let digits = digit.then_ignore(digit.repeated());
    let number = just('-')
        .or_not()
        .then(just('0').ignored().or(digits))
        .then(just('.').then(digits).or_not())
        .then(one_of(['e', 'E']).then(one_of(['+', '-']).or_not()).then(digits).or_not())
        .to_slice()
        .from_str()
        .unwrapped();

    let plain = select! { ' '..='!' | '#'..='[' | ']'..=char::MAX => () };
    let hex_digit = select! { '0'..='9' | 'a'..='f' | 'A'..='F' => () };
    let code = just('u').ignore_then(hex_digit.repeated().exactly(4));
    let escape = just('\\').ignore_then(one_of(r#""\/bfnrt"#).ignored().or(code));
    let string = plain.or(escape).repeated().to_slice().delimited_by(just('"'), just('"'));

    let value = recursive(move |value| {
        let member = string.then_ignore(blank.then(mark(':'))).then(value.clone());
        let members = member.separated_by(mark(',')).collect();
        let items = value.separated_by(mark(',')).collect();
        choice((
            string.map(Value::String),
            number.map(Value::Number),
            members.delimited_by(mark('{'), just('}')).map(Value::Object),
            items.delimited_by(mark('['), just(']')).map(Value::Array),
            just("null").to(Value::Null),
            just("true").to(Value::Bool(true)),
            just("false").to(Value::Bool(false)),
        ))
        .then_ignore(blank)
    });
    blank.ignore_then(value)
}
