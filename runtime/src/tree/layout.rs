//! How a tree is stored: its leaves in the order of the input, and the other nodes in preorder.

use alloc::vec::Vec;
use llk_grammar_tables::tokens::Kind;

#[derive(Clone, Default)]
pub(super) struct Layout {
    pub leaves: Vec<Leaf>,
    pub branches: Vec<Branch>,
}

/// It starts where the leaf before it ends.
#[derive(Clone, Copy)]
pub(super) struct Leaf {
    pub end: usize,
    pub content: Content,
}

#[derive(Clone, Copy)]
pub(super) enum Content {
    Token(Kind),
    Skipped,
    Broken,
}

/// A match of a rule, or a stretch that recovery gave up.
#[derive(Clone, Copy, Default)]
pub(super) struct Branch {
    /// The rule's index among the grammar's names.
    pub rule: Option<u32>,
    /// The indices of its first leaf and of the one after its last.
    pub first_leaf: usize,
    pub end_leaf: usize,
    /// The index after the last branch below it.
    pub end_branch: usize,
    pub parent: usize,
}

impl Layout {
    /// Where the leaf with this index starts, or else the input ends.
    #[inline]
    pub fn start_of(&self, leaf: usize) -> usize {
        leaf.checked_sub(1).map_or(0, |before| self.leaves[before].end)
    }
}
