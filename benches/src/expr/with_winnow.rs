//! winnow over bytes, with `dispatch!` in place of `alt` and the cheapest error type.

use super::arithmetic::{divide, number, variable};
use winnow::ascii::digit1;
use winnow::combinator::{delimited, dispatch, fail, opt, peek, preceded};
use winnow::error::EmptyError;
use winnow::prelude::*;
use winnow::token::{any, one_of, take_while};

type Result<T> = winnow::Result<T, EmptyError>;

pub fn evaluate(text: &str) -> Option<i64> {
    sum.parse(text.as_bytes()).ok()
}

fn sum(input: &mut &[u8]) -> Result<i64> {
    let mut value = product(input)?;
    while let Some(operator) = opt(one_of(b"+-")).parse_next(input)? {
        let right = product(input)?;
        value = match operator {
            b'+' => value.wrapping_add(right),
            _ => value.wrapping_sub(right),
        };
    }
    Ok(value)
}

fn product(input: &mut &[u8]) -> Result<i64> {
    let mut value = factor(input)?;
    while let Some(operator) = opt(one_of(b"*/")).parse_next(input)? {
        let right = factor(input)?;
        value = match operator {
            b'*' => value.wrapping_mul(right),
            _ => divide(value, right),
        };
    }
    Ok(value)
}

fn factor(input: &mut &[u8]) -> Result<i64> {
    let in_name = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    let bare = dispatch! { peek(any);
        b'0'..=b'9' => digit1.map(number),
        b'a'..=b'z' | b'A'..=b'Z' | b'_' => take_while(1.., in_name).map(variable),
        b'(' => delimited(b'(', sum, b')'),
        b'-' => preceded(b'-', factor).map(i64::wrapping_neg),
        _ => fail,
    };
    delimited(take_while(0.., b' '), bare, take_while(0.., b' ')).parse_next(input)
}
