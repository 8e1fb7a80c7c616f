//! winnow over bytes, with `dispatch!` in place of `alt` and the cheapest error type.

use super::Value;
use winnow::ascii::{digit0, digit1, multispace0};
use winnow::combinator::{
    alt, delimited, dispatch, empty, fail, opt, peek, preceded, repeat, separated, separated_pair,
    terminated,
};
use winnow::error::EmptyError;
use winnow::prelude::*;
use winnow::token::{any, one_of, take_while};

type Result<T> = winnow::Result<T, EmptyError>;

pub fn parse(text: &str) -> Option<Value<'_>> {
    preceded(multispace0, value).parse(text.as_bytes()).ok()
}

fn value<'a>(input: &mut &'a [u8]) -> Result<Value<'a>> {
    let bare = dispatch! { peek(any);
        b'n' => "null".value(Value::Null),
        b't' => "true".value(Value::Bool(true)),
        b'f' => "false".value(Value::Bool(false)),
        b'-' | b'0'..=b'9' => number.map(Value::Number),
        b'"' => string.map(Value::String),
        b'[' => delimited(mark(b'['), separated(0.., value, mark(b',')), b']').map(Value::Array),
        b'{' => delimited(mark(b'{'), separated(0.., member, mark(b',')), b'}').map(Value::Object),
        _ => fail,
    };
    terminated(bare, multispace0).parse_next(input)
}

fn mark<'a>(mark: u8) -> impl Parser<&'a [u8], u8, EmptyError> {
    terminated(mark, multispace0)
}

fn member<'a>(input: &mut &'a [u8]) -> Result<(&'a str, Value<'a>)> {
    separated_pair(string, (multispace0, mark(b':')), value).parse_next(input)
}

fn number(input: &mut &[u8]) -> Result<f64> {
    let whole = alt((b'0'.void(), (one_of(b'1'..=b'9'), digit0).void()));
    let exponent = (one_of([b'e', b'E']), opt(one_of([b'+', b'-'])), digit1);
    (opt(b'-'), whole, opt((b'.', digit1)), opt(exponent))
        .take()
        // SAFETY: a number is ASCII.
        .map(|bytes| unsafe { str::from_utf8_unchecked(bytes) })
        .parse_to()
        .parse_next(input)
}

fn string<'a>(input: &mut &'a [u8]) -> Result<&'a str> {
    let plain = || take_while(0.., |c| c >= b' ' && c != b'"' && c != b'\\');
    let escape = dispatch! { any;
        b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't' => empty,
        b'u' => take_while(4, |c: u8| c.is_ascii_hexdigit()).void(),
        _ => fail,
    };
    let body = (plain(), repeat(0.., (b'\\', escape, plain())).map(|()| ()));
    let bytes = delimited(b'"', body.take(), b'"').parse_next(input)?;
    // SAFETY: the input came from a `str`, and is cut next to quotes.
    Ok(unsafe { str::from_utf8_unchecked(bytes) })
}
