//! tree-sitter's trees, from its published grammars.

use std::cell::RefCell;
use tree_sitter::{Language, Parser};

/// A function that builds a tree and says whether it has no errors. The parser is set up once.
pub fn tree_builder(language: impl Into<Language>) -> impl Fn(&[u8]) -> bool {
    let mut parser = Parser::new();
    parser.set_language(&language.into()).expect("the grammar fits this version of tree-sitter");
    let parser = RefCell::new(parser);
    move |text| {
        parser.borrow_mut().parse(text, None).is_some_and(|tree| !tree.root_node().has_error())
    }
}
