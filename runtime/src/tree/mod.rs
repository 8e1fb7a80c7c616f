//! The lossless derivation tree.

// Every function here and in `build` is `#[inline]`, so that only the crates that call it pay for compiling it.
mod build;

use crate::error::visible::Clipped;
use crate::error::wording::Wording;
use crate::input::Input;
use crate::machine::Host;
use crate::{Error, Span};
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::{self, Write};

/// Deeper nodes are not indented further in a dump, whose size would otherwise be quadratic.
const MAX_INDENT: usize = 64;

/// The derivation tree of the grammar as written, with all skipped and broken text in it.
///
/// It is stored flat, so no depth is a danger to the stack. It displays as the input.
///
/// ```
/// llk_grammar::grammar! {
///     grammar Sum;
///     skip " +";
///     token N = "[0-9]+";
///     pub sum = term ("+" term)*;
///     term = N;
/// }
///
/// let tree = Sum::sum_parser("1 +2").tree();
/// assert_eq!(tree.to_string(), "1 +2");
/// assert_eq!(tree.node_at(3).and_then(|token| token.parent()).unwrap().name(), "term");
/// assert_eq!(tree.dump(), r#"sum 0..4
///   term 0..1
///     N 0..1 "1"
///   skip 1..2 " "
///   "+" 2..3
///   term 3..4
///     N 3..4 "2"
/// "#);
/// ```
pub struct Tree<'input, I: ?Sized = str> {
    input: &'input I,
    /// In preorder.
    entries: Vec<Entry>,
    errors: Vec<Error>,
}

#[derive(Clone)]
struct Entry {
    kind: NodeKind,
    name: &'static str,
    span: Span,
    parent: usize,
    /// The index after its last descendant.
    next: usize,
}

/// What a [`Node`] stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NodeKind {
    /// A match of a rule. Groups and repetitions have no nodes of their own.
    Rule,
    /// A literal token.
    Literal,
    /// A token given by a pattern.
    Token,
    /// Text between tokens, or a byte-order mark.
    Skipped,
    /// A token that recovery passed over, or, with children, a stretch that it gave up.
    Broken,
}

/// A node of a [`Tree`].
pub struct Node<'tree, 'input, I: ?Sized = str> {
    tree: &'tree Tree<'input, I>,
    index: usize,
}

impl<'input, I: Input + ?Sized> Tree<'input, I> {
    #[inline]
    pub(crate) fn build(
        input: &'input I,
        host: &mut Host<'_>,
        entry: u32,
        max_depth: usize,
    ) -> Self {
        let (entries, causes) = build::build(host, input.raw().len(), entry, max_depth);
        Self { input, entries, errors: Wording::all(host.tables, input.text(), causes) }
    }

    /// The entry rule's node. It spans the whole input.
    #[inline]
    pub fn root(&self) -> Node<'_, 'input, I> {
        Node { tree: self, index: 0 }
    }

    /// The mistakes in the input.
    #[inline]
    pub fn errors(&self) -> &[Error] {
        &self.errors
    }

    /// The leaf that holds the byte at `offset`.
    #[inline]
    pub fn node_at(&self, offset: usize) -> Option<Node<'_, 'input, I>> {
        let index =
            self.entries.partition_point(|entry| entry.span.start <= offset).checked_sub(1)?;
        (offset < self.entries[index].span.end).then_some(Node { tree: self, index })
    }

    /// One line for each node, indented by its depth.
    #[inline]
    pub fn dump(&self) -> String {
        alloc::format!("{self:?}")
    }
}

impl<'tree, 'input, I: Input + ?Sized> Node<'tree, 'input, I> {
    #[inline]
    fn entry(self) -> &'tree Entry {
        &self.tree.entries[self.index]
    }

    /// What it stands for.
    #[inline]
    pub fn kind(self) -> NodeKind {
        self.entry().kind
    }

    /// A rule's or a token's name, a literal's text, `skip` or `error`.
    #[inline]
    pub fn name(self) -> &'static str {
        self.entry().name
    }

    /// From its first token to its last.
    #[inline]
    pub fn span(self) -> Span {
        self.entry().span
    }

    /// The input in its span.
    #[inline]
    pub fn text(self) -> &'input I {
        self.tree.input.slice(self.span())
    }

    /// The node that holds it. The root has none.
    #[inline]
    pub fn parent(self) -> Option<Self> {
        (self.index > 0).then(|| Self { index: self.entry().parent, ..self })
    }

    /// The nodes directly below it, in order. Together they cover its span.
    #[inline]
    pub fn children(self) -> impl Iterator<Item = Self> {
        let within = move |index| (index < self.entry().next).then_some(Self { index, ..self });
        core::iter::successors(within(self.index + 1), move |child| within(child.entry().next))
    }

    /// It and all the nodes below it, each before its children.
    #[inline]
    pub fn descendants(self) -> impl Iterator<Item = Self> {
        (self.index..self.entry().next).map(move |index| Self { index, ..self })
    }

    #[inline]
    fn is_leaf(self) -> bool {
        self.entry().next == self.index + 1
    }
}

/// Writes the leaves in order. Under `#[bytes]`, what is not UTF-8 becomes U+FFFD.
impl<I: Input + ?Sized> fmt::Display for Tree<'_, I> {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let leaves = self.root().descendants().filter(|node| node.is_leaf());
        let bytes: Vec<u8> = leaves.flat_map(|leaf| leaf.text().raw()).copied().collect();
        f.write_str(&String::from_utf8_lossy(&bytes))
    }
}

/// The same as [`Tree::dump`].
impl<I: Input + ?Sized> fmt::Debug for Tree<'_, I> {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut open: Vec<usize> = Vec::new();
        for node in self.root().descendants() {
            while open.pop_if(|next| *next <= node.index).is_some() {}
            write!(f, "{:1$}", "", 2 * open.len().min(MAX_INDENT))?;
            if open.len() > MAX_INDENT {
                write!(f, "({}) ", open.len())?;
            }
            write!(f, "{node:?}")?;
            f.write_char('\n')?;
            open.push(node.entry().next);
        }
        Ok(())
    }
}

impl<I: Input + ?Sized> fmt::Debug for Node<'_, '_, I> {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, range) = (self.name(), self.span().range());
        match self.kind() {
            NodeKind::Literal => write!(f, "{name:?} {range:?}"),
            NodeKind::Rule => write!(f, "{name} {range:?}"),
            _ if !self.is_leaf() => write!(f, "{name} {range:?}"),
            _ => write!(f, "{name} {range:?} \"{}\"", Clipped(self.text().raw(), 60)),
        }
    }
}

impl<I: ?Sized> Clone for Tree<'_, I> {
    #[inline]
    fn clone(&self) -> Self {
        Self { input: self.input, entries: self.entries.clone(), errors: self.errors.clone() }
    }
}

impl<I: ?Sized> Clone for Node<'_, '_, I> {
    #[inline]
    fn clone(&self) -> Self {
        *self
    }
}

impl<I: ?Sized> Copy for Node<'_, '_, I> {}

/// Nodes are equal if they are the same node of the same tree.
impl<I: ?Sized> PartialEq for Node<'_, '_, I> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        core::ptr::eq(self.tree, other.tree) && self.index == other.index
    }
}

impl<I: ?Sized> Eq for Node<'_, '_, I> {}
