use super::lexer::Token;
use logos::Logos;

include!(concat!(env!("OUT_DIR"), "/generated.rs"));

impl<'a> ParserCallbacks<'a> for Parser<'a> {
    type Diagnostic = (Span, String);
    type Context = ();

    fn create_tokens(
        _: &mut (),
        text: &'a str,
        _: &mut Vec<Self::Diagnostic>,
    ) -> (Vec<Token>, Vec<Span>) {
        Token::lexer(text)
            .spanned()
            .map(|(token, span)| (token.unwrap_or(Token::Error), span))
            .unzip()
    }

    fn create_diagnostic(&self, span: Span, message: String) -> Self::Diagnostic {
        (span, message)
    }
}
