//! The lossless derivation tree.

// Every function in these is `#[inline]`, so that only the crates that call it pay for compiling it.
mod build;
mod layout;
mod sink;

pub(crate) use build::TreeBuilder;
pub use sink::TreeSink;

use crate::Span;
use crate::error::cause::Cause;
use crate::error::visible::Clipped;
use crate::error::{Error, wording};
use crate::input::Input;
use crate::lexer::Lexer;
use crate::limits::Limit;
use crate::tables::Tables;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::{self, Write};
use layout::{BROKEN, Branch, Index, Layout, NO_RULE, SKIPPED};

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
    tables: &'static Tables,
    layout: Layout,
    errors: Vec<Error>,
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
    /// A token that recovery supplied. It has that token's name, and is empty.
    Missing,
}

/// A step of [`Tree::walk`]. A leaf is entered and left too.
pub enum Walk<'tree, 'input, I: ?Sized = str> {
    /// The nodes below this one come next.
    Enter(Node<'tree, 'input, I>),
    /// They are done.
    Leave(Node<'tree, 'input, I>),
}

/// A node of a [`Tree`].
pub struct Node<'tree, 'input, I: ?Sized = str> {
    tree: &'tree Tree<'input, I>,
    /// The node itself, or the parent of a leaf.
    branch: Index,
    leaf: Option<Index>,
}

impl<'input, I: Input + ?Sized> Tree<'input, I> {
    #[inline]
    pub(crate) fn new(
        input: &'input I,
        lexer: &Lexer<'_>,
        builder: TreeBuilder,
        mut errors: Vec<Error>,
    ) -> Self {
        let layout = builder.finish(lexer).unwrap_or_else(|all_broken| {
            errors.push(wording::error(lexer, Cause::TooDeep(Span::default(), Limit::Nodes)));
            all_broken
        });
        Self { input, tables: lexer.tables, layout, errors }
    }

    /// Enters and leaves each node, in the order of the input. It does not recurse, however deep the tree is.
    #[inline]
    pub fn walk(&self) -> impl Iterator<Item = Walk<'_, 'input, I>> {
        self.root().walk()
    }

    /// The entry rule's node. It spans the whole input.
    #[inline]
    pub fn root(&self) -> Node<'_, 'input, I> {
        Node { tree: self, branch: 0, leaf: None }
    }

    /// The mistakes in the input.
    #[inline]
    pub fn errors(&self) -> &[Error] {
        &self.errors
    }

    /// The leaf that holds the byte at `offset`.
    #[inline]
    pub fn node_at(&self, offset: usize) -> Option<Node<'_, 'input, I>> {
        let layout = &self.layout;
        let leaf = layout.leaves.ends.partition_point(|&end| end <= offset) as Index;
        if leaf == layout.leaves.count() {
            return None;
        }
        let mut branch =
            layout.branches.partition_point(|branch| branch.first_leaf <= leaf) as Index - 1;
        while layout.branch(branch).end_leaf <= leaf {
            branch = layout.branch(branch).parent;
        }
        Some(Node { tree: self, branch, leaf: Some(leaf) })
    }

    /// One line for each node, indented by its depth.
    #[inline]
    pub fn dump(&self) -> String {
        alloc::format!("{self:?}")
    }
}

impl<'tree, 'input, I: Input + ?Sized> Node<'tree, 'input, I> {
    #[inline]
    fn as_branch(self) -> &'tree Branch {
        self.tree.layout.branch(self.branch)
    }

    #[inline]
    fn kind_and_name(self) -> (NodeKind, &'static str) {
        let tables = self.tree.tables;
        let kind = self.leaf.map(|leaf| self.tree.layout.leaves.kinds[leaf as usize]);
        let is_missing = |leaf| self.tree.layout.leaves.missing.binary_search(&leaf).is_ok();
        match (kind, self.as_branch().rule) {
            (None, NO_RULE) | (Some(BROKEN), _) => (NodeKind::Broken, "error"),
            (None, rule) => (NodeKind::Rule, tables.names[rule as usize]),
            (Some(SKIPPED), _) => (NodeKind::Skipped, "skip"),
            (Some(kind), _) if self.leaf.is_some_and(is_missing) => {
                (NodeKind::Missing, tables.token(kind).name)
            }
            (Some(kind), _) if tables.is_skipped(kind) => {
                (NodeKind::Skipped, tables.token(kind).name)
            }
            (Some(kind), _) => {
                let is_literal = tables.is_literal(kind);
                (
                    if is_literal { NodeKind::Literal } else { NodeKind::Token },
                    tables.token(kind).name,
                )
            }
        }
    }

    /// What it stands for.
    #[inline]
    pub fn kind(self) -> NodeKind {
        self.kind_and_name().0
    }

    /// The name of a rule, a token or a skip; a literal's text; or else `skip` or `error`.
    #[inline]
    pub fn name(self) -> &'static str {
        self.kind_and_name().1
    }

    /// From its first token to its last.
    #[inline]
    pub fn span(self) -> Span {
        let (leaves, branch) = (&self.tree.layout.leaves, self.as_branch());
        let (first, end) =
            self.leaf.map_or((branch.first_leaf, branch.end_leaf), |leaf| (leaf, leaf + 1));
        Span { start: leaves.start_of(first), end: leaves.start_of(end) }
    }

    /// The input in its span.
    #[inline]
    pub fn text(self) -> &'input I {
        self.tree.input.slice(self.span())
    }

    /// The node that holds it. The root has none.
    #[inline]
    pub fn parent(self) -> Option<Self> {
        match self.leaf {
            Some(_) => Some(Self { leaf: None, ..self }),
            None => (self.branch > 0).then(|| Self { branch: self.as_branch().parent, ..self }),
        }
    }

    /// The nodes directly below it, in order. Together they cover its span.
    #[inline]
    pub fn children(self) -> impl Iterator<Item = Self> {
        let mut next = self.first_below();
        core::iter::from_fn(move || {
            let child = next.child_of(self)?;
            if child.leaf.is_none() {
                next = NextChild {
                    leaf: child.as_branch().end_leaf,
                    branch: child.as_branch().end_branch,
                };
            }
            Some(child)
        })
    }

    /// It and all the nodes below it, each before its children.
    #[inline]
    pub fn descendants(self) -> impl Iterator<Item = Self> {
        self.walk().filter_map(|step| if let Walk::Enter(node) = step { Some(node) } else { None })
    }

    /// As [`Tree::walk`], for it and the nodes below it.
    #[inline]
    pub fn walk(self) -> impl Iterator<Item = Walk<'tree, 'input, I>> {
        let mut next = self.first_below();
        core::iter::successors(Some(Walk::Enter(self)), move |&step| {
            let open = match step {
                Walk::Enter(node) => node,
                Walk::Leave(node) => node.parent().filter(|_| node != self)?,
            };
            Some(next.child_of(open).map_or(Walk::Leave(open), Walk::Enter))
        })
    }

    #[inline]
    fn first_below(self) -> NextChild {
        NextChild { leaf: self.as_branch().first_leaf, branch: self.branch + 1 }
    }
}

/// Goes through the leaves and the branches together. It holds the next of each.
struct NextChild {
    leaf: Index,
    branch: Index,
}

impl NextChild {
    /// Passes the next leaf of `parent`, or enters its next branch.
    #[inline]
    fn child_of<'tree, 'input, I: Input + ?Sized>(
        &mut self,
        parent: Node<'tree, 'input, I>,
    ) -> Option<Node<'tree, 'input, I>> {
        let (layout, around) = (&parent.tree.layout, parent.as_branch());
        if parent.leaf.is_some() {
            None
        } else if self.branch < around.end_branch
            && layout.branch(self.branch).first_leaf == self.leaf
        {
            self.branch += 1;
            Some(Node { branch: self.branch - 1, ..parent })
        } else if self.leaf < around.end_leaf {
            self.leaf += 1;
            Some(Node { leaf: Some(self.leaf - 1), ..parent })
        } else {
            None
        }
    }
}

/// Writes the leaves in order. Under `#[bytes]`, what is not UTF-8 becomes U+FFFD.
impl<I: Input + ?Sized> fmt::Display for Tree<'_, I> {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let leaves = self.root().descendants().filter(|node| node.leaf.is_some());
        let bytes: Vec<u8> = leaves.flat_map(|leaf| leaf.text().raw()).copied().collect();
        f.write_str(&String::from_utf8_lossy(&bytes))
    }
}

/// The same as [`Tree::dump`].
impl<I: Input + ?Sized> fmt::Debug for Tree<'_, I> {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut depth = 0;
        for step in self.walk() {
            let Walk::Enter(node) = step else {
                depth -= 1;
                continue;
            };
            write!(f, "{:1$}", "", 2 * depth.min(MAX_INDENT))?;
            if depth > MAX_INDENT {
                write!(f, "({depth}) ")?;
            }
            write!(f, "{node:?}")?;
            f.write_char('\n')?;
            depth += 1;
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
            NodeKind::Missing => write!(f, "missing {name:?} {range:?}"),
            _ if self.leaf.is_none() => write!(f, "{name} {range:?}"),
            _ => write!(f, "{name} {range:?} \"{}\"", Clipped(self.text().raw(), 60)),
        }
    }
}

impl<I: ?Sized> Clone for Tree<'_, I> {
    #[inline]
    fn clone(&self) -> Self {
        Self { layout: self.layout.clone(), errors: self.errors.clone(), ..*self }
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
        core::ptr::eq(self.tree, other.tree)
            && (self.branch, self.leaf) == (other.branch, other.leaf)
    }
}

impl<I: ?Sized> Eq for Node<'_, '_, I> {}

impl<I: ?Sized> Clone for Walk<'_, '_, I> {
    #[inline]
    fn clone(&self) -> Self {
        *self
    }
}

impl<I: ?Sized> Copy for Walk<'_, '_, I> {}

impl<I: ?Sized> PartialEq for Walk<'_, '_, I> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        matches!((self, other), (Self::Enter(one), Self::Enter(other)) | (Self::Leave(one), Self::Leave(other))
            if one == other)
    }
}

impl<I: ?Sized> Eq for Walk<'_, '_, I> {}

impl<I: Input + ?Sized> fmt::Debug for Walk<'_, '_, I> {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Enter(node) => write!(f, "Enter({node:?})"),
            Self::Leave(node) => write!(f, "Leave({node:?})"),
        }
    }
}
