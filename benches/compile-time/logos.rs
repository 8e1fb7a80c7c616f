use logos::Logos;

#[derive(Logos)]
#[logos(skip r"[ \t\r\n]+")]
enum Token {
    #[regex("[0-9]+")]
    Number,
    #[regex(r"[\p{XID_Start}_]\p{XID_Continue}*")]
    Name,
    #[token("let")]
    Let,
    #[token("=")]
    Equals,
    #[token(";")]
    Semicolon,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Star,
    #[token("/")]
    Slash,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
}

fn main() {
    assert!(Token::lexer("let größe = 2 * (x + 1);").all(|token| token.is_ok()));
}
