//! JSON's lossless tree by lelwel, with the same nodes as ours. lelwel wants the two files below by name.

mod lexer;
#[allow(dead_code, clippy::all, reason = "it includes generated code")]
mod parser;

/// The tree, and how many mistakes were found.
pub fn tree(text: &str) -> (parser::Cst<'_>, usize) {
    let mut mistakes = Vec::new();
    let tree = parser::Parser::new(text, &mut mistakes).parse(&mut mistakes);
    (tree, mistakes.len())
}
