/// Strings are the text between the quotes, with escapes checked but not decoded.
#[derive(Clone, Debug, PartialEq)]
pub enum Value<'a> {
    Null,
    Bool(bool),
    Number(f64),
    String(&'a str),
    Array(Vec<Value<'a>>),
    Object(Vec<(&'a str, Value<'a>)>),
}

/// The text of a string token without its quotes.
#[inline]
pub fn unquote(token: &str) -> &str {
    &token[1..token.len() - 1]
}
