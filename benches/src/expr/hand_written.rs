//! The baseline: one loop for both precedence levels, which recurses only at parentheses.

use super::arithmetic::{append_digit, divide, variable};
use std::hint::select_unpredictable;

const MAX_NESTING: usize = 500;

static IN_NAME: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte.is_ascii() {
        table[byte as usize] = byte == b'_' || byte.is_ascii_alphanumeric();
        byte += 1;
    }
    table
};

pub fn evaluate(text: &str) -> Option<i64> {
    let (value, rest) = expression(text.as_bytes(), 0)?;
    rest.is_empty().then_some(value)
}

/// Returns the value, and the text from the first byte that cannot continue it.
fn expression(mut rest: &[u8], nesting: usize) -> Option<(i64, &[u8])> {
    let mut sum = Sum { finished: 0, subtract: false, product: factor(&mut rest, nesting)? };
    while let [operator @ (b'*' | b'+' | b'-' | b'/'), after @ ..] = rest {
        rest = after;
        sum.apply(*operator, factor(&mut rest, nesting)?);
    }
    Some((sum.value(), rest))
}

/// A sum whose last term may still gain factors.
struct Sum {
    finished: i64,
    subtract: bool,
    product: i64,
}

impl Sum {
    #[inline(always)]
    fn value(&self) -> i64 {
        let term = select_unpredictable(self.subtract, self.product.wrapping_neg(), self.product);
        self.finished.wrapping_add(term)
    }

    #[inline(always)]
    fn apply(&mut self, operator: u8, factor: i64) {
        if operator == b'/' {
            self.product = divide(self.product, factor);
        } else {
            // Working out both outcomes costs less than mispredicting the operator.
            let new_term = operator != b'*';
            self.finished = select_unpredictable(new_term, self.value(), self.finished);
            self.subtract = select_unpredictable(new_term, operator == b'-', self.subtract);
            self.product =
                select_unpredictable(new_term, factor, self.product.wrapping_mul(factor));
        }
    }
}

/// Reads an operand with its signs, and the spaces on both sides.
#[inline(always)]
fn factor(rest: &mut &[u8], nesting: usize) -> Option<i64> {
    let mut negative = false;
    let value = loop {
        let start = *rest;
        let first = *rest.split_off_first()?;
        if first.is_ascii_digit() {
            let mut number = append_digit(0, first);
            while let [digit @ b'0'..=b'9', after @ ..] = *rest {
                number = append_digit(number, *digit);
                *rest = after;
            }
            break number;
        }
        if IN_NAME[usize::from(first)] {
            skip_while(rest, |byte| IN_NAME[usize::from(byte)]);
            break variable(&start[..start.len() - rest.len()]);
        }
        match first {
            b' ' => {}
            b'-' => negative = !negative,
            b'(' if nesting < MAX_NESTING => {
                let (inner, after) = expression(rest, nesting + 1)?;
                *rest = after.strip_prefix(b")")?;
                break inner;
            }
            _ => return None,
        }
    };
    skip_while(rest, |byte| byte == b' ');
    Some(select_unpredictable(negative, value.wrapping_neg(), value))
}

#[inline(always)]
fn skip_while(rest: &mut &[u8], wanted: impl Fn(u8) -> bool) {
    while let [byte, after @ ..] = *rest
        && wanted(*byte)
    {
        *rest = after;
    }
}
