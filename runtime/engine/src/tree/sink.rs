//! Builds a tree from what the recogniser matches and the driver tells.
//!
//! A rule's node is reported after its children, so branches are gathered in postorder and put in
//! preorder at the end.

use super::layout::{BROKEN, Branch, Index, Layout, Leaves, NO_RULE, SKIPPED};
use crate::cursor::Cursor;
use crate::driver::Event;
use crate::lexer::{Flaw, Lexer, Position, Token};
use crate::recognizer::Sink;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::TreeOp;
use llk_grammar_tables::tokens::{END, Kind};

/// The first leaf of something that has no tokens.
const NO_LEAF: Index = Index::MAX;

/// A tree in the making.
pub struct TreeSink {
    leaves: Leaves,
    /// Where the lexer stands after the last leaf.
    unread: Position,
    /// In postorder.
    drafts: Vec<Draft>,
    /// One for each item of the alternatives that are in progress.
    items: Vec<Item>,
    /// What waits for the end of a rule that has tail calls.
    deferred: Vec<TreeOp>,
    /// For each open catch, how many items and deferred steps there were when it began.
    catches: Vec<(usize, usize)>,
}

/// The leaves and branches that one item of an alternative has made: all from these on.
#[derive(Clone, Copy)]
struct Item {
    first_leaf: Index,
    first_draft: Index,
}

struct Draft {
    rule: u32,
    contents: Item,
    end_leaf: Index,
}

impl Sink for TreeSink {
    #[inline]
    fn token(&mut self, cursor: &Cursor<'_>, kind: Kind, offset: usize) {
        let lexer = &cursor.environment.lexer;
        let info = lexer.tables.token(kind);
        if !(info.is_plain() && info.stand_ins.is_empty())
            || lexer.is_external()
            || lexer.is_contextual()
        {
            return self.read_token(lexer, offset);
        }
        if self.unread.offset != offset {
            if lexer.tables.has_simple_gaps {
                self.leaves.push(SKIPPED, offset);
            } else {
                self.pass_over(lexer, offset);
            }
        }
        self.push_item(self.leaves.count());
        self.leaves.push(kind, cursor.end);
        self.unread.offset = cursor.end;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn build(&mut self, op: TreeOp) {
        match op {
            TreeOp::Node(rule, items) => self.node(rule, items as usize),
            TreeOp::Join(items) => drop(self.join(items as usize)),
            TreeOp::DeferNode(..) | TreeOp::DeferJoin(_) | TreeOp::BeginLoop => {
                self.deferred.push(op)
            }
            TreeOp::EndLoop => self.end_loop(),
        }
    }

    #[inline]
    fn begin_catch(&mut self) {
        self.catches.push((self.items.len(), self.deferred.len()));
    }

    #[inline]
    fn end_catch(&mut self) {
        self.catches.pop();
    }
}

impl TreeSink {
    #[inline]
    pub(super) fn new(lexer: &Lexer<'_>) -> Self {
        Self::with(Leaves::default(), Vec::new(), lexer)
    }

    #[inline]
    fn with(leaves: Leaves, drafts: Vec<Draft>, lexer: &Lexer<'_>) -> Self {
        let mut sink = Self {
            leaves,
            unread: lexer.beginning(),
            drafts,
            items: Vec::new(),
            deferred: Vec::new(),
            catches: Vec::new(),
        };
        sink.fill_gap(sink.unread.offset);
        sink
    }

    /// Empties it, and keeps its allocations.
    #[inline]
    pub(super) fn clear(&mut self, lexer: &Lexer<'_>) {
        self.leaves.ends.clear();
        self.leaves.kinds.clear();
        self.leaves.missing.clear();
        self.drafts.clear();
        *self =
            Self::with(core::mem::take(&mut self.leaves), core::mem::take(&mut self.drafts), lexer);
    }

    #[inline]
    fn push_item(&mut self, first_leaf: Index) -> Item {
        let item = Item { first_leaf, first_draft: self.drafts.len() as Index };
        self.items.push(item);
        item
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn join(&mut self, count: usize) -> Item {
        let kept = self.items.len() - count;
        let Some((first, others)) = self.items[kept..].split_first_mut() else {
            return self.push_item(NO_LEAF);
        };
        first.first_leaf =
            others.iter().fold(first.first_leaf, |leaf, item| leaf.min(item.first_leaf));
        let joined = *first;
        self.items.truncate(kept + 1);
        joined
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn node(&mut self, rule: u32, items: usize) {
        let contents = self.join(items);
        if rule != NO_RULE || contents.first_leaf != NO_LEAF {
            self.drafts.push(Draft { rule, contents, end_leaf: self.leaves.count() });
        }
    }

    #[inline]
    fn end_loop(&mut self) {
        loop {
            match self.deferred.pop() {
                Some(TreeOp::DeferNode(rule, items)) => self.node(rule, items as usize),
                Some(TreeOp::DeferJoin(items)) => drop(self.join(items as usize)),
                _ => return,
            }
        }
    }

    /// Adds the token at `offset` as the lexer reads it, which may be as a soft keyword or change the mode.
    #[inline]
    fn read_token(&mut self, lexer: &Lexer<'_>, offset: usize) {
        self.begin_item(lexer, offset);
        let token = lexer.read(&mut self.unread);
        self.add_leaf(token, token.kind);
    }

    /// Begins an item whose first token is at `offset`.
    #[inline]
    fn begin_item(&mut self, lexer: &Lexer<'_>, offset: usize) {
        self.pass_over(lexer, offset);
        if lexer.is_external() {
            self.fill_gap(lexer.read(&mut { self.unread }).span.start);
        }
        self.push_item(self.leaves.count());
    }

    /// Adds the tokens before `offset`, which no rule consumed.
    #[inline]
    fn pass_over(&mut self, lexer: &Lexer<'_>, offset: usize) {
        while self.unread.offset < offset {
            let mut token = lexer.read(&mut self.unread);
            if token.kind == END {
                return;
            }
            if self.unread.offset > offset {
                // The parser read this text in another mode or context, after a repair.
                (token.kind, token.span.end, self.unread.offset) = (BROKEN, offset, offset);
            }
            let unnamed = if lexer.tables.is_skipped(token.kind) { SKIPPED } else { BROKEN };
            self.fill_gap(token.span.start);
            self.add_leaf(
                token,
                if lexer.tables.token(token.kind).is_named_skip { token.kind } else { unnamed },
            );
        }
    }

    /// The same, but for the skipped text after the last of them.
    #[inline]
    fn pass_over_broken(&mut self, lexer: &Lexer<'_>, offset: usize) {
        let (mut position, mut end) = (self.unread, 0);
        while position.offset < offset {
            match lexer.read(&mut position).kind {
                END => break,
                kind if lexer.tables.is_skipped(kind) => {}
                _ => end = position.offset.min(offset),
            }
        }
        self.pass_over(lexer, end);
    }

    #[inline]
    fn end(&self) -> usize {
        self.leaves.ends.last().copied().unwrap_or(0)
    }

    #[inline]
    fn add_leaf(&mut self, token: Token, kind: Kind) {
        // Another lexer's spans may overlap.
        self.leaves.push(kind, token.span.end.max(self.end()));
    }

    /// Covers text that the lexer made no token of.
    #[inline]
    fn fill_gap(&mut self, end: usize) {
        if end > self.end() {
            self.leaves.push(SKIPPED, end);
        }
    }

    #[inline]
    pub(super) fn event(&mut self, lexer: &Lexer<'_>, event: &Event) {
        match *event {
            Event::Took(token, _) if token.flaw == Flaw::Inserted => {
                self.pass_over_broken(lexer, token.position.offset);
                self.leaves.missing.push(self.leaves.count());
                self.push_item(self.leaves.count());
                self.leaves.push(token.kind, self.end());
            }
            // After a failed action, an `error` alternative may take the last token again.
            Event::Took(token, _) if token.position.offset < self.unread.offset => _ = self.join(0),
            Event::Took(token, _) => {
                self.pass_over(lexer, token.position.offset);
                // A repair may have changed the lexer's mode or context.
                self.unread = token.position;
                self.read_token(lexer, token.position.offset);
            }
            Event::Tree(op) => self.build(op),
            Event::BeginCatch(_) => self.begin_catch(),
            Event::EndCatch => self.end_catch(),
            Event::Abort { levels, skipped } => {
                let (items, deferred) = self.catches[self.catches.len() - levels];
                self.catches.truncate(self.catches.len() - levels);
                self.deferred.truncate(deferred);
                if let Some(skipped) = skipped {
                    self.begin_item(lexer, skipped.first);
                    self.pass_over(
                        lexer,
                        if lexer.is_external() { skipped.last + 1 } else { skipped.end },
                    );
                }
                self.node(NO_RULE, self.items.len() - items);
            }
            _ => {}
        }
    }

    /// Makes a node for `rule` out of all there is, when its parse could not be finished.
    #[inline]
    pub(super) fn close_root(&mut self, rule: u32) {
        self.node(rule, self.items.len());
    }

    /// The last branch is the root, and gets all the text. `None` if there are too many nodes to number.
    #[inline]
    pub(super) fn finish(mut self, lexer: &Lexer<'_>) -> Option<Layout> {
        self.pass_over(lexer, usize::MAX);
        self.fill_gap(lexer.text.bytes.len());
        let draft_count = Index::try_from(self.drafts.len()).ok()?;
        Index::try_from(self.leaves.ends.len() + 1).ok()?;
        let mut branches = alloc::vec![Branch::default(); self.drafts.len()];
        // Going backwards, a branch comes before those below it. These are the branches around the
        // current one, each with the first draft that is inside it.
        let mut around: Vec<(Index, Index)> = Vec::new();
        for (postorder, &Draft { rule, contents, end_leaf }) in
            (0..draft_count).zip(&self.drafts).rev()
        {
            while around.pop_if(|(_, first_draft)| *first_draft > postorder).is_some() {}
            // Before it in preorder come the branches that end before it begins, and those around it.
            let depth = around.len() as Index;
            let (index, end_branch) = (contents.first_draft + depth, postorder + 1 + depth);
            let (parent, first_leaf, end_leaf) = match around.last() {
                None => (0, 0, self.leaves.count()),
                Some(&(parent, _)) if contents.first_leaf == NO_LEAF => {
                    let place = end_leaf.max(branches[parent as usize].first_leaf);
                    (parent, place, place)
                }
                Some(&(parent, _)) => (parent, contents.first_leaf, end_leaf),
            };
            branches[index as usize] = Branch { rule, first_leaf, end_leaf, end_branch, parent };
            around.push((index, contents.first_draft));
        }
        Some(Layout { leaves: self.leaves, branches })
    }
}
