//! Lines and items.
//!
//! A *line* is a production in which some `?`s, groups and lists have been written out in place. That is done
//! only where a state needs it: `a? b?` is four lines at most, and usually one.

use crate::ir::{
    Annotation, AnnotationId, CodeId, Mark, NonterminalId, Origin, Production, Symbol, Way,
};
use crate::syntax::ast::NodeId;
use crate::util::hash::Map;
use std::rc::Rc;

pub type LineId = usize;

#[derive(Clone)]
pub struct Line {
    pub head: NonterminalId,
    pub symbols: Vec<Symbol>,
    pub origin: Rc<Origin>,
    /// Whether it is of the nonterminal that was called, and so is not reduced by a goto.
    pub is_anchored: bool,
    /// A guard, and how many symbols come before it.
    pub guard: Option<(usize, CodeId)>,
    /// `#[greedy]`, and for that of an item, how many symbols come before it.
    pub greedy: Option<(Annotation, Option<usize>)>,
}

/// A place in a line. The dot is an index into its symbols: 0, or right after one that is no mark.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Item {
    pub line: LineId,
    pub dot: usize,
}

type Key = (
    NonterminalId,
    Vec<Symbol>,
    (NodeId, Way),
    bool,
    Option<(usize, CodeId)>,
    Option<(AnnotationId, Option<usize>)>,
);

#[derive(Default)]
pub struct Lines(Map<Key, Line>);

impl Line {
    /// `production`, with its guard and its `#[greedy]` after `depth` symbols.
    pub fn of(
        head: NonterminalId,
        production: &Production,
        is_anchored: bool,
        depth: usize,
    ) -> Self {
        let is_everywhere = |greedy: &Annotation| matches!(greedy.id, AnnotationId::GreedyRule(_));
        Self {
            head,
            symbols: production.symbols.clone(),
            origin: production.origin.clone(),
            is_anchored,
            guard: production.guard.map(|guard| (depth, guard)),
            greedy: production
                .greedy
                .map(|greedy| (greedy, (!is_everywhere(&greedy)).then_some(depth))),
        }
    }

    /// How many of the first `count` symbols are no marks.
    pub fn depth_at(&self, count: usize) -> usize {
        self.symbols[..count].iter().filter(|symbol| !symbol.is_mark()).count()
    }

    /// With `production` in place of the symbol at `index`.
    pub fn written_out(&self, index: usize, production: &Production) -> Self {
        let inner = Self::of(self.head, production, self.is_anchored, self.depth_at(index));
        Self {
            symbols: [&self.symbols[..index], &inner.symbols, &self.symbols[index + 1..]].concat(),
            guard: inner.guard.or(self.guard),
            greedy: self
                .greedy
                .filter(|(_, depth)| depth.is_none())
                .or(inner.greedy)
                .or(self.greedy),
            ..self.clone()
        }
    }

    pub fn without(&self, index: usize) -> Self {
        let mut line = self.clone();
        line.symbols.remove(index);
        line
    }

    /// Whether it builds anything before its end, which may need to know where each of its symbols began.
    pub fn has_inner_marks(&self) -> bool {
        let is_inner = |symbol: &Symbol| matches!(symbol, Symbol::Mark(mark) if !matches!(mark, Mark::Predicate(_)));
        self.symbols.split_last().is_some_and(|(last, others)| {
            others.iter().any(is_inner)
                || !matches!(last, Symbol::Mark(Mark::Reduce { .. })) && !others.is_empty()
        })
    }
}

impl Lines {
    pub fn add(&mut self, line: Line) -> LineId {
        let greedy = line.greedy.map(|(annotation, depth)| (annotation.id, depth));
        let key = (
            line.head,
            line.symbols.clone(),
            (line.origin.node, line.origin.way),
            line.is_anchored,
            line.guard,
            greedy,
        );
        self.0.index_or_insert_with(key, || line)
    }

    pub fn start(&mut self, line: Line) -> Item {
        Item { line: self.add(line), dot: 0 }
    }

    pub fn all(&self) -> &[Line] {
        self.0.values()
    }

    /// How many symbols an item has matched.
    pub fn depth(&self, item: Item) -> usize {
        self[item.line].depth_at(item.dot)
    }

    pub fn rest(&self, item: Item) -> &[Symbol] {
        &self[item.line].symbols[item.dot..]
    }

    /// The index of the next symbol that is no mark.
    pub fn next_index(&self, item: Item) -> Option<usize> {
        Some(item.dot + self.rest(item).iter().position(|symbol| !symbol.is_mark())?)
    }

    /// The item after that symbol.
    pub fn advanced(&self, item: Item) -> Item {
        Item { dot: self.next_index(item).map_or(item.dot, |index| index + 1), ..item }
    }

    /// The item before the last symbol that `item` has matched.
    pub fn before(&self, item: Item) -> Item {
        let earlier = &self[item.line].symbols[..item.dot - 1];
        Item {
            dot: earlier.iter().rposition(|symbol| !symbol.is_mark()).map_or(0, |index| index + 1),
            ..item
        }
    }

    /// The guard that is due at `item`.
    pub fn guard(&self, item: Item) -> Option<CodeId> {
        self[item.line]
            .guard
            .filter(|&(depth, _)| depth == self.depth(item))
            .map(|(_, guard)| guard)
    }

    /// The `#[greedy]` that covers `item`.
    pub fn greedy(&self, item: Item) -> Option<Annotation> {
        let (annotation, depth) = self[item.line].greedy?;
        depth.is_none_or(|depth| depth == self.depth(item)).then_some(annotation)
    }
}

impl std::ops::Index<LineId> for Lines {
    type Output = Line;

    fn index(&self, id: LineId) -> &Line {
        &self.all()[id]
    }
}
