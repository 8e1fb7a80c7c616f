//! Builds a tree from the machine's events.
//!
//! A node is announced after its children, because a left-recursive or factored rule is known only
//! then. So nodes are gathered in postorder, and then laid out in preorder with the other text between them.

use super::{Entry, NodeKind};
use crate::Span;
use crate::error::wording::Cause;
use crate::lexer::{Flaw, Place, Source, Token};
use crate::machine::program::Op;
use crate::machine::{Event, Goal, Host, Machine};
use crate::tables::{END, Role, Tables};
use alloc::vec::Vec;

/// Keeps the tokens that pass through it, skipped ones too.
struct Recorder<'a> {
    source: &'a mut dyn Source,
    tokens: Vec<Token>,
    unread: Place,
}

impl Source for Recorder<'_> {
    #[inline]
    fn beginning(&self) -> Place {
        self.source.beginning()
    }

    #[inline]
    fn read(&mut self, place: &mut Place) -> Token {
        let token = self.source.read(place);
        self.unread = *place;
        if token.kind != END {
            self.tokens.push(token);
        }
        token
    }

    #[inline]
    fn limit_depth(&mut self, max_depth: usize) {
        self.source.limit_depth(max_depth);
    }
}

/// A node in postorder.
struct Draft {
    kind: NodeKind,
    name: &'static str,
    /// The index of its first descendant, or its own.
    first: usize,
    /// The ids of its first and last tokens.
    tokens: Option<(usize, usize)>,
}

/// The nodes that one item of an alternative has made.
#[derive(Clone, Copy)]
struct Item {
    first: usize,
    tokens: Option<(usize, usize)>,
}

#[derive(Default)]
struct Drafts {
    drafts: Vec<Draft>,
    items: Vec<Item>,
    /// How many items there were when each open stretch began.
    open: Vec<usize>,
}

impl Drafts {
    #[inline]
    fn join(&mut self, count: usize) -> Item {
        let empty = Item { first: self.drafts.len(), tokens: None };
        let joined =
            self.items.drain(self.items.len() - count..).fold(empty, |joined, item| Item {
                first: joined.first.min(item.first),
                tokens: joined
                    .tokens
                    .zip(item.tokens)
                    .map(|(left, right)| (left.0, right.1))
                    .or(joined.tokens)
                    .or(item.tokens),
            });
        self.items.push(joined);
        joined
    }

    #[inline]
    fn node(&mut self, kind: NodeKind, name: &'static str, count: usize) {
        let Item { first, tokens } = self.join(count);
        if kind != NodeKind::Broken || tokens.is_some() {
            self.drafts.push(Draft { kind, name, first, tokens });
        }
    }

    #[inline]
    fn take(&mut self, tables: &Tables, event: &Event) {
        match *event {
            Event::Took(token, _) if token.kind == END => {}
            Event::Took(token, _) if token.flaw == Flaw::Inserted => drop(self.join(0)),
            Event::Took(token, _) => {
                self.items
                    .push(Item { first: self.drafts.len(), tokens: Some((token.id, token.id)) });
                let kind =
                    if tables.is_literal(token.kind) { NodeKind::Literal } else { NodeKind::Token };
                self.node(kind, tables.token(token.kind).name, 1);
            }
            Event::Node { name, items } => self.node(NodeKind::Rule, tables.names[name], items),
            Event::Join(count) => drop(self.join(count)),
            Event::Enter(_) => self.open.push(self.items.len()),
            Event::Leave => drop(self.open.pop()),
            Event::Abort { levels, skipped } => {
                let outside = self.open[self.open.len() - levels];
                self.open.truncate(self.open.len() - levels);
                self.items.push(Item {
                    first: self.drafts.len(),
                    tokens: skipped.map(|skipped| (skipped.first, skipped.last)),
                });
                self.node(NodeKind::Broken, "error", self.items.len() - outside);
            }
            _ => {}
        }
    }
}

#[inline]
pub(super) fn build(
    host: &mut Host<'_>,
    length: usize,
    entry: u32,
    max_depth: usize,
) -> (Vec<Entry>, Vec<Cause>) {
    let tables = host.tables;
    let mut recorder =
        Recorder { source: host.source, tokens: Vec::new(), unread: Place::default() };
    let mut host = Host { tables, source: &mut recorder, ask: host.ask };
    let mut machine = Machine::new(&mut host, entry, max_depth, Goal::Tree);
    let mut drafts = Drafts::default();
    let mut complete = false;
    loop {
        match machine.next(&mut host) {
            Event::End => break,
            Event::Took(Token { kind: END, .. }, _) => complete = true,
            event => drafts.take(tables, &event),
        }
    }
    let mut place = recorder.unread;
    while recorder.read(&mut place).kind != END {}

    let name = if let Op::Entry(name) = tables.op(entry) { tables.names[name] } else { "error" };
    if !complete || drafts.drafts.last().is_none_or(|last| last.kind != NodeKind::Rule) {
        drafts.node(NodeKind::Rule, name, drafts.items.len());
    }
    let mut layout = Layout {
        tables,
        tokens: &recorder.tokens,
        offset: 0,
        entries: Vec::with_capacity(drafts.drafts.len()),
    };
    layout.lay_out(&drafts.drafts, length);
    (layout.entries, machine.into_causes())
}

struct Layout<'a> {
    tables: &'a Tables,
    /// Those not placed yet.
    tokens: &'a [Token],
    offset: usize,
    entries: Vec<Entry>,
}

enum Task {
    Open { draft: usize, parent: usize },
    Close { draft: usize, entry: usize },
}

impl Layout<'_> {
    #[inline]
    fn lay_out(&mut self, drafts: &[Draft], length: usize) {
        let root = drafts.len() - 1;
        let mut tasks = alloc::vec![Task::Open { draft: root, parent: 0 }];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Open { draft, parent } => {
                    let Draft { kind, name, first, tokens } = drafts[draft];
                    if let Some((id, _)) = tokens.filter(|_| draft != root) {
                        self.place_before(id, parent);
                        self.fill_gap(self.tokens[0].span.start, parent);
                    }
                    if matches!(kind, NodeKind::Literal | NodeKind::Token) {
                        self.place_token(kind, name, parent);
                        continue;
                    }
                    let entry = self.entries.len();
                    self.leaf(kind, name, self.offset, parent);
                    tasks.push(Task::Close { draft, entry });
                    let mut after = draft;
                    while after > first {
                        tasks.push(Task::Open { draft: after - 1, parent: entry });
                        after = drafts[after - 1].first;
                    }
                }
                Task::Close { draft, entry } => {
                    if draft == root {
                        self.place_before(usize::MAX, entry);
                        self.fill_gap(length, entry);
                    } else if let Some((_, last)) = drafts[draft].tokens {
                        self.place_before(last + 1, entry);
                    }
                    (self.entries[entry].span.end, self.entries[entry].next) =
                        (self.offset, self.entries.len());
                }
            }
        }
    }

    /// Places the tokens before `id`, which no rule consumed.
    #[inline]
    fn place_before(&mut self, id: usize, parent: usize) {
        while let Some(token) = self.tokens.first().filter(|token| token.id < id) {
            self.fill_gap(token.span.start, parent);
            match self.tables.token(token.kind).role {
                Role::Skip => self.place_token(NodeKind::Skipped, "skip", parent),
                _ => self.place_token(NodeKind::Broken, "error", parent),
            }
        }
    }

    #[inline]
    fn place_token(&mut self, kind: NodeKind, name: &'static str, parent: usize) {
        // Another lexer's spans may overlap.
        self.leaf(kind, name, self.tokens[0].span.end.max(self.offset), parent);
        self.tokens = &self.tokens[1..];
    }

    /// Covers text that the lexer made no token of.
    #[inline]
    fn fill_gap(&mut self, end: usize, parent: usize) {
        if end > self.offset {
            self.leaf(NodeKind::Skipped, "skip", end, parent);
        }
    }

    #[inline]
    fn leaf(&mut self, kind: NodeKind, name: &'static str, end: usize, parent: usize) {
        self.entries.push(Entry {
            kind,
            name,
            span: Span { start: self.offset, end },
            parent,
            next: self.entries.len() + 1,
        });
        self.offset = end;
    }
}
