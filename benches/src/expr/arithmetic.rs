//! The actions that all evaluators share. They are cheap, so that parsing is what gets timed, and
//! total, so that any generated expression has a value.

#[inline]
pub fn number(digits: &[u8]) -> i64 {
    digits.iter().copied().fold(0, append_digit)
}

#[inline]
pub fn append_digit(number: i64, digit: u8) -> i64 {
    number.wrapping_mul(10).wrapping_add(i64::from(digit & 0x0F))
}

/// Stands in for a lookup.
#[inline]
pub fn variable(name: &[u8]) -> i64 {
    i64::from(name[0]) + name.len() as i64
}

#[inline]
pub fn divide(dividend: i64, divisor: i64) -> i64 {
    dividend.checked_div(divisor).unwrap_or(0)
}
