//! Lines and items, which states are made of.
//!
//! A *line* is a production as the automaton sees it. It begins as a production of the grammar, in which each `?`,
//! group and list is a call of a helper. Where a state must look inside such a helper, the helper is *written out*:
//! there is a new line for each of its productions.
//!
//! ```text
//! stmt = "let"? place      becomes      stmt = "let" ⟨present⟩ place
//!                                       stmt = ⟨absent⟩ place
//! ```
//!
//! A helper that stayed a nonterminal would have to be reduced, and that would add conflicts which the same grammar
//! spelled out in BNF does not have. Writing out is done only on demand: `a? b?` is four lines at most, and usually
//! one.
//!
//! Lines keep their marks, such as `⟨present⟩`. The dot of an item passes over them, and they run once the line is
//! announced. Equal lines get one [`LineId`], so equal items and equal states can be found by comparing numbers.

use super::ids::LineId;
use crate::ir::{
    Annotation, AnnotationId, CodeId, Mark, NonterminalId, Origin, OriginKind, Production, Symbol,
};
use crate::syntax::ast::SyntaxId;
use crate::util::hash::Map;
use std::rc::Rc;

/// A production in which some helpers may have been written out. The *depth* of a place in it is the number of symbols
/// before that place, not counting marks.
#[derive(Clone)]
pub struct Line {
    /// The left-hand side.
    pub head: NonterminalId,
    pub symbols: Vec<Symbol>,
    pub origin: Rc<Origin>,
    /// Whether the line belongs to the nonterminal that was called. When an anchored line ends, the call returns. Any
    /// other line was added by closure, and its end leads to the goto for its head.
    pub is_anchored: bool,
    /// The depth at which a guard must be asked, and that guard.
    pub guard: Option<(usize, CodeId)>,
    /// A `#[greedy]`, and the depth at which it applies. One on a rule or the header has no depth: it applies
    /// everywhere.
    pub greedy: Option<(Annotation, Option<usize>)>,
}

/// The textbook's LR(0) item: a line with a dot in it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LrItem {
    pub line: LineId,
    /// An index into the line's symbols. It is 0 or right after a matched symbol, and so before any marks that follow.
    pub dot: usize,
}

/// All that tells one line from another. A [`Line`] itself holds spans, which cannot be compared.
#[derive(PartialEq, Eq, Hash)]
struct LineKey {
    head: NonterminalId,
    symbols: Vec<Symbol>,
    origin: (SyntaxId, OriginKind),
    is_anchored: bool,
    guard: Option<(usize, CodeId)>,
    greedy: Option<(AnnotationId, Option<usize>)>,
}

/// Every line that some state has needed, each stored once.
#[derive(Default)]
pub struct LineTable(Map<LineKey, Line>);

impl Line {
    /// The line for `production`. Its guard, and its `#[greedy]` if that is on an item, apply at `depth`.
    pub fn of(
        head: NonterminalId,
        production: &Production,
        is_anchored: bool,
        depth: usize,
    ) -> Self {
        let with_depth = |greedy: Annotation| match greedy.id {
            AnnotationId::GreedyRule(_) => (greedy, None),
            _ => (greedy, Some(depth)),
        };
        Self {
            head,
            symbols: production.symbols.clone(),
            origin: production.origin.clone(),
            is_anchored,
            guard: production.guard.map(|guard| (depth, guard)),
            greedy: production.greedy.map(with_depth),
        }
    }

    /// How many of the first `count` symbols are not marks.
    fn depth_at(&self, count: usize) -> usize {
        self.symbols[..count].iter().filter(|symbol| !symbol.is_mark()).count()
    }

    /// The line's `#[greedy]`, if it was written on the rule or the header.
    pub fn rule_wide_greedy(&self) -> Option<Annotation> {
        match self.greedy {
            Some((greedy, None)) => Some(greedy),
            _ => None,
        }
    }

    /// A copy of the line with the symbols of `production` in place of the helper at `index`.
    pub fn written_out(&self, index: usize, production: &Production) -> Self {
        let inner = Self::of(self.head, production, self.is_anchored, self.depth_at(index));
        // A line holds one `#[greedy]`. One that covers the whole rule makes any other needless.
        let greedy = if self.rule_wide_greedy().is_some() {
            self.greedy
        } else {
            inner.greedy.or(self.greedy)
        };
        Self {
            symbols: [&self.symbols[..index], &inner.symbols, &self.symbols[index + 1..]].concat(),
            guard: inner.guard.or(self.guard),
            greedy,
            ..self.clone()
        }
    }

    /// A copy of the line without the symbol at `index`.
    pub fn without(&self, index: usize) -> Self {
        let mut line = self.clone();
        line.symbols.remove(index);
        line
    }

    /// Whether the line does more than make one value of all its symbols at its end. If so, its code may need to know
    /// where the text of each symbol began.
    pub fn has_inner_marks(&self) -> bool {
        let Some((last, others)) = self.symbols.split_last() else { return false };
        let builds = |symbol: &Symbol| {
            symbol.is_mark() && !matches!(symbol, Symbol::Mark(Mark::Predicate(_)))
        };
        let ends_in_reduction = matches!(last, Symbol::Mark(Mark::Reduce { .. }));
        others.iter().any(builds) || !ends_in_reduction && !others.is_empty()
    }
}

impl LineTable {
    /// Returns the id of `line`, and stores the line if it is new.
    pub fn add(&mut self, line: Line) -> LineId {
        let key = LineKey {
            head: line.head,
            symbols: line.symbols.clone(),
            origin: (line.origin.node, line.origin.kind),
            is_anchored: line.is_anchored,
            guard: line.guard,
            greedy: line.greedy.map(|(annotation, depth)| (annotation.id, depth)),
        };
        LineId(self.0.index_or_insert_with(key, || line))
    }

    /// Adds `line`, and returns the item with the dot at its start.
    pub fn start(&mut self, line: Line) -> LrItem {
        LrItem { line: self.add(line), dot: 0 }
    }

    /// The lines, in the order of their ids.
    pub fn all(&self) -> &[Line] {
        self.0.values()
    }

    /// How many symbols `item` has matched, not counting marks.
    pub fn depth(&self, item: LrItem) -> usize {
        self[item.line].depth_at(item.dot)
    }

    /// The symbols after the dot, with their marks.
    pub fn rest(&self, item: LrItem) -> &[Symbol] {
        &self[item.line].symbols[item.dot..]
    }

    /// The index in the line of the symbol that `item` matches next. `None` if only marks are left.
    pub fn next_index(&self, item: LrItem) -> Option<usize> {
        Some(item.dot + self.rest(item).iter().position(|symbol| !symbol.is_mark())?)
    }

    /// Whether `item` has nothing left to match, so that its action is a reduction.
    pub fn is_complete(&self, item: LrItem) -> bool {
        self.next_index(item).is_none()
    }

    /// Whether closure added `item` to its state. Any other item is in the state's kernel.
    pub fn is_from_closure(&self, item: LrItem) -> bool {
        item.dot == 0 && !self[item.line].is_anchored
    }

    /// `item` with its dot moved over one symbol. A complete item stays as it is.
    pub fn advanced(&self, item: LrItem) -> LrItem {
        LrItem { dot: self.next_index(item).map_or(item.dot, |index| index + 1), ..item }
    }

    /// `item` with its dot moved back over one symbol. It must have matched one.
    pub fn before(&self, item: LrItem) -> LrItem {
        let earlier = &self[item.line].symbols[..item.dot - 1];
        let last_matched = earlier.iter().rposition(|symbol| !symbol.is_mark());
        LrItem { dot: last_matched.map_or(0, |index| index + 1), ..item }
    }

    /// The guard that must be asked at the dot of `item`.
    pub fn guard(&self, item: LrItem) -> Option<CodeId> {
        let (depth, guard) = self[item.line].guard?;
        (depth == self.depth(item)).then_some(guard)
    }

    /// The `#[greedy]` that applies at the dot of `item`.
    pub fn greedy(&self, item: LrItem) -> Option<Annotation> {
        let (annotation, depth) = self[item.line].greedy?;
        depth.is_none_or(|depth| depth == self.depth(item)).then_some(annotation)
    }
}

impl std::ops::Index<LineId> for LineTable {
    type Output = Line;

    fn index(&self, id: LineId) -> &Line {
        &self.all()[id]
    }
}

#[cfg(test)]
mod tests {
    use crate::lr::testing::with_grammar;

    #[test]
    fn moving_the_dot_back_undoes_moving_it_on() {
        with_grammar(1, r#"pub s = @ID { () } "=" ID "," | ID ID;"#, |fixture| {
            let automaton = fixture.textbook_automaton();
            let lines = &automaton.lines;
            let kernels = automaton.states.iter().flat_map(|state| &state.kernel);
            let items = Vec::from_iter(kernels.filter(|&&item| !lines.is_complete(item)));
            assert!(items.len() >= 5);
            for &item in items {
                assert!(lines.before(lines.advanced(item)) == item);
            }
        });
    }

    #[test]
    fn only_a_line_that_builds_before_its_end_has_inner_marks() {
        let has_some = |rules| {
            with_grammar(1, rules, |fixture| {
                fixture.automaton().lines.all().iter().any(|line| line.has_inner_marks())
            })
        };
        assert!(!has_some(r#"pub s = ID "=" ID | ID &"," ",";"#));
        assert!(has_some(r#"pub s = ID "=" @ID | ID ",";"#));
    }
}
