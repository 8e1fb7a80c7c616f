//! What could be typed at the end of the input.

use crate::Span;
use crate::error::Expected;
use alloc::vec::Vec;

/// A token that could stand at the cursor. [`Parser::completions`](crate::Parser::completions) finds them.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Completion {
    pub(crate) span: Span,
    pub(crate) expected: Expected,
    pub(crate) rules: Vec<&'static str>,
}

impl Completion {
    /// The token. It is never a rule's label, or the end of the input.
    pub fn expected(&self) -> Expected {
        self.expected
    }

    /// The names of the rules around it, the outermost first.
    pub fn rules(&self) -> &[&'static str] {
        &self.rules
    }

    /// The part of it that is typed already, or else the empty span at the end of the input.
    pub fn span(&self) -> Span {
        self.span
    }
}
