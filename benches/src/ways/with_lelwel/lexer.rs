use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
pub enum Token {
    #[allow(clippy::upper_case_acronyms, reason = "lelwel's name for it")]
    EOF,
    Error,
    #[regex(r"[ \t\r\n]+")]
    Blank,
    #[token("null")]
    Null,
    #[token("true")]
    True,
    #[token("false")]
    False,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token(",")]
    Comma,
    #[token(":")]
    Colon,
    #[regex(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?")]
    Number,
    #[regex(r#""([^"\\\x00-\x1F]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*""#)]
    Text,
}
