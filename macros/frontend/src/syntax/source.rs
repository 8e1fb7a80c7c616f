//! Writes tokens out as they stand in the source, so that a help can be pasted.

use crate::report::Place;
use proc_macro2::{Delimiter, Spacing, TokenTree};
use std::ops::Range;
use std::rc::Rc;

/// Some neighbouring tokens.
#[derive(Clone, Default)]
pub struct Source {
    pub(super) all: Rc<[TokenTree]>,
    pub(super) range: Range<usize>,
}

impl Source {
    pub fn tokens(&self) -> &[TokenTree] {
        &self.all[self.range.clone()]
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        Self {
            all: self.all.clone(),
            range: self.range.start + range.start..self.range.start + range.end,
        }
    }

    /// With the attributes that stand before it.
    pub(super) fn with_attributes(&self) -> Self {
        let pairs = self.all[..self.range.start]
            .rchunks_exact(2)
            .take_while(|pair| pair[0].to_string() == "#");
        Self { all: self.all.clone(), range: self.range.start - 2 * pairs.count()..self.range.end }
    }

    pub fn place(&self) -> Option<Place> {
        Some(Place { first: self.tokens().first()?.span(), last: self.tokens().last()?.span() })
    }

    pub fn text(&self) -> String {
        text_of(self.tokens())
    }
}

pub fn text_of(tokens: &[TokenTree]) -> String {
    let mut text = String::new();
    for (index, token) in tokens.iter().enumerate() {
        if index > 0 && !touch(&tokens[index - 1], token) {
            text.push(' ');
        }
        text += &match token {
            // Rust code keeps its comments and its lines.
            TokenTree::Group(group) if group.delimiter() != Delimiter::None => {
                let written = group.span().source_text().filter(|text| !text.contains('$'));
                written.unwrap_or_else(|| group.to_string())
            }
            _ => token.to_string(),
        };
    }
    text
}

fn touch(left: &TokenTree, right: &TokenTree) -> bool {
    let (start, end) = (left.span().start(), left.span().end());
    matches!(left, TokenTree::Punct(punct) if punct.spacing() == Spacing::Joint)
        || start != end && end == right.span().start()
}
