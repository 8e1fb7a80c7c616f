//! Builds a tree from what the recogniser matches and the driver tells.
//!
//! A rule's node is announced after its children, so branches are gathered in postorder and put in
//! preorder at the end.

use super::layout::{Branch, Content, Layout, Leaf};
use crate::cursor::Cursor;
use crate::driver::Event;
use crate::lexer::{Flaw, Lexer, Position, Token};
use crate::recognizer::Sink;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::TreeOp;
use llk_grammar_tables::tokens::{END, Kind};

/// The first leaf of something that has no tokens.
const NO_LEAF: usize = usize::MAX;

/// A tree in the making.
pub struct TreeSink {
    leaves: Vec<Leaf>,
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
    first_leaf: usize,
    first_draft: usize,
}

struct Draft {
    rule: Option<u32>,
    contents: Item,
    end_leaf: usize,
}

impl Sink for TreeSink {
    #[inline]
    fn token(&mut self, cursor: &Cursor<'_>, kind: Kind, offset: usize) {
        let lexer = &cursor.environment.lexer;
        let info = lexer.tables.token(kind);
        if !(info.is_plain() && info.stand_ins.is_empty()) || lexer.is_external() {
            return self.read_token(lexer, offset);
        }
        if self.unread.offset != offset {
            self.pass_over(lexer, offset);
        }
        self.items.push(Item { first_leaf: self.leaves.len(), first_draft: self.drafts.len() });
        self.leaves.push(Leaf { end: cursor.end, content: Content::Token(kind) });
        self.unread.offset = cursor.end;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn build(&mut self, op: TreeOp) {
        match op {
            TreeOp::Node(rule, items) => self.node(Some(rule), items as usize),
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
        let mut sink = Self {
            leaves: Vec::new(),
            unread: lexer.beginning(),
            drafts: Vec::new(),
            items: Vec::new(),
            deferred: Vec::new(),
            catches: Vec::new(),
        };
        sink.fill_gap(sink.unread.offset);
        sink
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn join(&mut self, count: usize) -> Item {
        let kept = self.items.len() - count;
        let Some((first, others)) = self.items[kept..].split_first_mut() else {
            let empty = Item { first_leaf: NO_LEAF, first_draft: self.drafts.len() };
            self.items.push(empty);
            return empty;
        };
        first.first_leaf =
            others.iter().fold(first.first_leaf, |leaf, item| leaf.min(item.first_leaf));
        let joined = *first;
        self.items.truncate(kept + 1);
        joined
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn node(&mut self, rule: Option<u32>, items: usize) {
        let contents = self.join(items);
        if rule.is_some() || contents.first_leaf != NO_LEAF {
            self.drafts.push(Draft { rule, contents, end_leaf: self.leaves.len() });
        }
    }

    #[inline]
    fn end_loop(&mut self) {
        loop {
            match self.deferred.pop() {
                Some(TreeOp::DeferNode(rule, items)) => self.node(Some(rule), items as usize),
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
        self.add_leaf(token, Content::Token(token.kind));
    }

    /// Begins an item whose first token is at `offset`.
    #[inline]
    fn begin_item(&mut self, lexer: &Lexer<'_>, offset: usize) {
        self.pass_over(lexer, offset);
        if lexer.is_external() {
            self.fill_gap(lexer.read(&mut { self.unread }).span.start);
        }
        self.items.push(Item { first_leaf: self.leaves.len(), first_draft: self.drafts.len() });
    }

    /// Adds the tokens before `offset`, which no rule consumed.
    #[inline]
    fn pass_over(&mut self, lexer: &Lexer<'_>, offset: usize) {
        while self.unread.offset < offset {
            let token = lexer.read(&mut self.unread);
            if token.kind == END {
                return;
            }
            let is_skipped = lexer.tables.is_skipped(token.kind);
            self.fill_gap(token.span.start);
            self.add_leaf(token, if is_skipped { Content::Skipped } else { Content::Broken });
        }
    }

    #[inline]
    fn end(&self) -> usize {
        self.leaves.last().map_or(0, |last| last.end)
    }

    #[inline]
    fn add_leaf(&mut self, token: Token, content: Content) {
        // Another lexer's spans may overlap.
        self.leaves.push(Leaf { end: token.span.end.max(self.end()), content });
    }

    /// Covers text that the lexer made no token of.
    #[inline]
    fn fill_gap(&mut self, end: usize) {
        if end > self.end() {
            self.leaves.push(Leaf { end, content: Content::Skipped });
        }
    }

    #[inline]
    pub(super) fn event(&mut self, lexer: &Lexer<'_>, event: &Event) {
        match *event {
            Event::Took(token, _) if token.kind == END => {}
            Event::Took(token, _) if token.flaw == Flaw::Inserted => drop(self.join(0)),
            Event::Took(token, _) => self.read_token(lexer, token.position.offset),
            Event::Tree(op) => self.build(op),
            Event::BeginCatch(_) => self.begin_catch(),
            Event::EndCatch => self.end_catch(),
            Event::Abort { levels, skipped } => {
                let (items, deferred) = self.catches[self.catches.len() - levels];
                self.catches.truncate(self.catches.len() - levels);
                self.deferred.truncate(deferred);
                if let Some(skipped) = skipped {
                    self.begin_item(lexer, skipped.first);
                    self.pass_over(lexer, skipped.last + 1);
                }
                self.node(None, self.items.len() - items);
            }
            _ => {}
        }
    }

    /// Makes a node for `rule` out of all there is, when its parse could not be finished.
    #[inline]
    pub(super) fn close_root(&mut self, rule: u32) {
        self.node(Some(rule), self.items.len());
    }

    /// The last branch is the root, and gets all the text.
    #[inline]
    pub(super) fn finish(mut self, lexer: &Lexer<'_>) -> Layout {
        self.pass_over(lexer, usize::MAX);
        self.fill_gap(lexer.text.bytes.len());
        let mut branches = alloc::vec![Branch::default(); self.drafts.len()];
        // Going backwards, a branch comes before those below it. These are the branches around the
        // current one, each with the first draft that is inside it.
        let mut around: Vec<(usize, usize)> = Vec::new();
        for (postorder, &Draft { rule, contents, end_leaf }) in self.drafts.iter().enumerate().rev()
        {
            while around.pop_if(|(_, first_draft)| *first_draft > postorder).is_some() {}
            // Before it in preorder come the branches that end before it begins, and those around it.
            let index = contents.first_draft + around.len();
            let end_branch = postorder + 1 + around.len();
            let (parent, first_leaf, end_leaf) = match around.last() {
                None => (0, 0, self.leaves.len()),
                Some(&(parent, _)) if contents.first_leaf == NO_LEAF => {
                    let place = end_leaf.max(branches[parent].first_leaf);
                    (parent, place, place)
                }
                Some(&(parent, _)) => (parent, contents.first_leaf, end_leaf),
            };
            branches[index] = Branch { rule, first_leaf, end_leaf, end_branch, parent };
            around.push((index, contents.first_draft));
        }
        Layout { leaves: self.leaves, branches }
    }
}
