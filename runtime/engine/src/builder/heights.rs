//! Keeps declared trees low enough to be dropped, since dropping one recurses as deep as it is tall.

use super::Builder;
use crate::input::Input;
use crate::lexer::external::TokenSource;
use crate::limits::{Limit, Limits};
use alloc::vec::Vec;

/// A tree of this height can be dropped wherever a parser can run.
const ALWAYS_DROPPABLE: usize = 32;
/// The fewest rounds between two measurements of an accumulator.
pub const MIN_ROUNDS: usize = 64;

pub(super) struct Heights {
    /// That of the tallest tree that the current function has built or been given.
    tallest: usize,
    /// Up to here there is no need to look at the limits.
    unchecked: usize,
}

impl Heights {
    #[inline(always)]
    pub fn new(limits: &Limits) -> Self {
        Self { tallest: 0, unchecked: limits.max_height.min(ALWAYS_DROPPABLE) }
    }
}

/// A node of a declared tree. The macro implements it where trees are passed on as arguments.
pub trait Branches {
    /// Calls `visit` on each node directly below it.
    fn branches<'a>(&'a self, visit: &mut dyn FnMut(&'a dyn Branches));
}

impl<I: Input + ?Sized, A, const REPLAYS: bool, S: TokenSource> Builder<'_, '_, I, A, REPLAYS, S> {
    /// Starts measuring trees afresh, and returns the height to give to [`Self::end_tree`].
    #[inline(always)]
    pub fn begin_tree(&mut self) -> usize {
        core::mem::replace(&mut self.heights.tallest, 0)
    }

    /// The height to give to [`Self::end_tree`] after a failure has skipped some calls of it.
    #[inline(always)]
    pub fn tree_height(&self) -> usize {
        self.heights.tallest
    }

    /// Counts a node on top of everything since [`Self::begin_tree`]. False if the tree is too tall.
    #[inline(always)]
    pub fn grow_tree(&mut self) -> bool {
        self.heights.tallest += 1;
        self.heights.tallest <= self.heights.unchecked || self.check_height()
    }

    /// Makes the trees since [`Self::begin_tree`] siblings of those before.
    #[inline(always)]
    pub fn end_tree(&mut self, siblings: usize) {
        if siblings > self.heights.tallest {
            self.heights.tallest = siblings;
        }
    }

    #[cold]
    fn check_height(&mut self) -> bool {
        let (environment, height) = (self.cursor.environment, self.heights.tallest);
        let (limits, stack, has_visitor) =
            (&environment.limits, &environment.stack, environment.lexer.tables.has_visitor);
        if height > limits.max_height {
            return self.too_deep(Limit::Height);
        }
        // Whoever raises the limit vouches for dropping the tree, which can be done without recursion.
        let is_raised = limits.max_height > Limits::DEFAULT.max_height;
        (is_raised || height <= stack.droppable_height(limits))
            && (!has_visitor || height <= stack.visitable_height(limits))
            || self.too_deep(Limit::Stack)
    }

    /// Measures trees that were built through a rule's arguments, where no node is counted as it is made.
    /// `roots` visits them. Gives the number of rounds of the rule's loop after which to measure again, or
    /// `None` if they are too tall.
    pub fn measure_trees<'t>(
        &mut self,
        roots: impl FnOnce(&mut dyn FnMut(&'t dyn Branches)),
    ) -> Option<usize> {
        let (mut pending, mut size, mut tallest) = (Vec::new(), 0, 0);
        roots(&mut |root| pending.push((root, 1)));
        while let Some((node, height)) = pending.pop() {
            (size, tallest) = (size + 1, tallest.max(height));
            node.branches(&mut |branch| pending.push((branch, height + 1)));
        }
        self.end_tree(tallest);
        let most = self.cursor.environment.limits.max_height.max(MIN_ROUNDS);
        (tallest <= self.heights.unchecked || self.check_height())
            .then(|| (size / 8).clamp(MIN_ROUNDS, most))
    }
}
