//! How a tree is stored: its leaves in the order of the input, and the other nodes in preorder.
//! Building one mostly costs what its memory does, so the parts are small.

use alloc::vec::Vec;
use llk_grammar_tables::tokens::{END, INVALID, Kind};

/// The index of a leaf or of a branch.
pub(super) type Index = u32;

/// In place of a kind, for a leaf that is skipped text, and for one that recovery passed over.
pub(super) const SKIPPED: Kind = END;
pub(super) const BROKEN: Kind = INVALID;

/// In place of a rule, for a stretch that recovery gave up.
pub(super) const NO_RULE: u32 = u32::MAX;

#[derive(Clone, Default)]
pub(super) struct Layout {
    pub leaves: Leaves,
    pub branches: Vec<Branch>,
}

/// Each starts where the one before it ends.
#[derive(Clone, Default)]
pub(super) struct Leaves {
    pub ends: Vec<usize>,
    pub kinds: Vec<Kind>,
    /// Those that recovery supplied, in order.
    pub missing: Vec<Index>,
}

/// A match of a rule, or a stretch that recovery gave up.
#[derive(Clone, Copy, Default)]
pub(super) struct Branch {
    /// The rule's index among the grammar's names.
    pub rule: u32,
    /// Its first leaf, and the one after its last.
    pub first_leaf: Index,
    pub end_leaf: Index,
    /// The branch after the last one below it.
    pub end_branch: Index,
    pub parent: Index,
}

impl Layout {
    /// A root with all of the input as one broken leaf.
    #[inline]
    pub fn all_broken(rule: u32, length: usize) -> Self {
        let leaves = Leaves { ends: [length].into(), kinds: [BROKEN].into(), missing: Vec::new() };
        Self {
            leaves,
            branches: [Branch { rule, end_leaf: 1, end_branch: 1, ..Branch::default() }].into(),
        }
    }

    #[inline]
    pub fn branch(&self, index: Index) -> &Branch {
        &self.branches[index as usize]
    }
}

impl Leaves {
    #[inline]
    pub fn push(&mut self, kind: Kind, end: usize) {
        self.ends.push(end);
        self.kinds.push(kind);
    }

    /// The index of the next one.
    #[inline]
    pub fn count(&self) -> Index {
        self.ends.len() as Index
    }

    /// Where the leaf with this index starts, or else the last one ends.
    #[inline]
    pub fn start_of(&self, leaf: Index) -> usize {
        leaf.checked_sub(1).map_or(0, |before| self.ends[before as usize])
    }
}
