//! chumsky's Pratt parser with its default error type, which records no details.

use super::arithmetic::{divide, number, variable};
use chumsky::pratt::{infix, left, prefix};
use chumsky::prelude::*;

pub fn evaluate_each(texts: &[String]) -> Option<Vec<i64>> {
    let parser = calculator();
    super::each(texts, |text| parser.parse(text).into_result().ok())
}

fn calculator<'a>() -> impl Parser<'a, &'a str, i64> {
    let spaces = just(' ').repeated();
    let mark = move |mark| just(mark).then(spaces);
    // `select!` is faster here than the parsers in `text`.
    let digit = select! { '0'..='9' => () };
    let letter = select! { 'a'..='z' | 'A'..='Z' | '_' => () };
    let digits = digit.then(digit.repeated()).to_slice();
    let name = letter.then(letter.or(digit).repeated()).to_slice();
    let expr = recursive(move |expr| {
        let atom = choice((
            digits.map(str::as_bytes).map(number),
            name.map(str::as_bytes).map(variable),
            expr.delimited_by(mark('('), just(')')),
        ));
        atom.then_ignore(spaces).pratt((
            infix(left(1), mark('+'), |a: i64, _, b, _| a.wrapping_add(b)),
            infix(left(1), mark('-'), |a: i64, _, b, _| a.wrapping_sub(b)),
            infix(left(2), mark('*'), |a: i64, _, b, _| a.wrapping_mul(b)),
            infix(left(2), mark('/'), |a, _, b, _| divide(a, b)),
            prefix(3, mark('-'), |_, a: i64, _| a.wrapping_neg()),
        ))
    });
    spaces.ignore_then(expr)
}
