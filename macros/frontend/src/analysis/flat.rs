//! The grammar without its marks, laid end to end, with nullable, FIRST and FOLLOW.

use crate::ir::{CodeId, Core, Mark, NonterminalId, Symbol};
use crate::lexer::{END, ERROR};
use crate::predicate::Predicate;
use crate::util::graph::{self, Graph};
use crate::util::hash::Map;
use crate::util::{Kind, TokenSet};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// An index into [`Flat::items`].
pub type Position = usize;

/// The length of what derives nothing.
const NEVER: usize = usize::MAX / 4;
/// What `error` counts as, so that examples avoid it.
const ERROR_LENGTH: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Item {
    Token(Kind),
    Call(NonterminalId),
    End,
}

/// What must hold before an item can be matched.
#[derive(Default)]
pub struct Gate {
    pub guard: Option<CodeId>,
    pub predicates: Vec<Predicate>,
}

pub struct Flat {
    pub items: Vec<Item>,
    /// For each position, its nonterminal and production.
    pub owners: Vec<(NonterminalId, usize)>,
    /// For each nonterminal, where its productions begin.
    pub starts: Vec<Vec<Position>>,
    /// For each nonterminal, the positions just after its calls.
    pub returns: Vec<Vec<Position>>,
    pub is_entry: Vec<bool>,
    pub accepted: Vec<TokenSet>,
    /// For each nonterminal, the fewest tokens that it derives and the production that does so.
    pub shortest: Vec<(usize, usize)>,
    pub first: Vec<TokenSet>,
    pub follow: Vec<TokenSet>,
    /// For each position, the same for the rest of its production.
    pub shortest_from: Vec<usize>,
    pub first_from: Vec<TokenSet>,
    pub has_gate: Vec<bool>,
    pub gates: Map<Position, Gate>,
    /// For each nonterminal, whether a gate can come before its first token.
    pub may_meet_gate: Vec<bool>,
    /// The sets of nonterminals that begin with one another, and for each nonterminal, which it is in.
    pub left_cycles: Vec<Vec<NonterminalId>>,
    pub left_cycle_of: Vec<Option<usize>>,
    surroundings: std::cell::OnceCell<Vec<usize>>,
}

impl Flat {
    pub fn new(core: &Core, accepted: &[TokenSet]) -> Self {
        let count = core.nonterminals.len();
        let mut flat = Self {
            items: Vec::new(),
            owners: Vec::new(),
            starts: vec![Vec::new(); count],
            returns: vec![Vec::new(); count],
            is_entry: vec![false; count],
            accepted: accepted.into(),
            shortest: vec![(NEVER, 0); count],
            first: vec![TokenSet::default(); count],
            follow: vec![TokenSet::default(); count],
            shortest_from: Vec::new(),
            first_from: Vec::new(),
            has_gate: Vec::new(),
            gates: Map::default(),
            may_meet_gate: vec![false; count],
            left_cycles: Vec::new(),
            left_cycle_of: vec![None; count],
            surroundings: Default::default(),
        };
        for &entry in &core.entries {
            flat.is_entry[entry] = true;
        }
        flat.lay_out(core);
        flat.find_shortest();
        let left_graph = flat.left_graph();
        flat.find_first(&left_graph);
        flat.find_what_comes_first(&left_graph);
        flat.find_follow();
        flat
    }

    pub fn is_nullable(&self, id: NonterminalId) -> bool {
        self.shortest[id].0 == 0
    }

    pub fn is_dead(&self, id: NonterminalId) -> bool {
        self.shortest[id].0 == NEVER
    }

    pub fn is_nullable_from(&self, position: Position) -> bool {
        self.shortest_from[position] == 0
    }

    /// The tokens that can come next when a production is the right one.
    pub fn predict(&self, id: NonterminalId, production: usize) -> TokenSet {
        let start = self.starts[id][production];
        let mut set = self.first_from[start].clone();
        if self.is_nullable_from(start) {
            set.add_all(&self.follow[id]);
        }
        set
    }

    /// The positions from `start` on that can be reached without a token, up to the end.
    pub fn leading(&self, start: Position) -> std::ops::Range<Position> {
        let mut end = start;
        while matches!(self.items[end], Item::Call(callee) if self.is_nullable(callee)) {
            end += 1;
        }
        start..end + 1
    }

    fn is_leading(&self, position: Position) -> bool {
        let (id, production) = self.owners[position];
        self.leading(self.starts[id][production]).contains(&position)
    }

    pub fn gate(&self, position: Position) -> &Gate {
        &self.gates[&position]
    }

    /// The nonterminals that `id` can begin with and that can begin with it. It is empty unless `id` is left-recursive.
    pub fn left_cycle(&self, id: NonterminalId) -> &[NonterminalId] {
        match self.left_cycle_of[id] {
            Some(index) => &self.left_cycles[index],
            None => &[],
        }
    }

    /// The positions after the left-recursive calls of `id`.
    pub fn corner_sites(&self, id: NonterminalId) -> impl Iterator<Item = Position> {
        self.returns[id].iter().copied().filter(move |&site| {
            self.left_cycle_of[self.owners[site].0] == self.left_cycle_of[id]
                && self.is_leading(site - 1)
        })
    }

    /// Who can be called before any token is read.
    pub fn left_graph(&self) -> Graph {
        let mut graph = vec![Vec::new(); self.starts.len()];
        for (id, starts) in self.starts.iter().enumerate() {
            for &start in starts {
                for position in self.leading(start) {
                    if let Item::Call(callee) = self.items[position] {
                        graph[id].push(callee);
                    }
                }
            }
        }
        graph
    }

    fn lay_out(&mut self, core: &Core) {
        for (id, nonterminal) in core.nonterminals.iter().enumerate() {
            for (index, production) in nonterminal.productions.iter().enumerate() {
                self.starts[id].push(self.items.len());
                if production.guard.is_some() {
                    self.next_gate().guard = production.guard;
                }
                for &symbol in &production.symbols {
                    if let Symbol::Mark(Mark::Predicate(id)) = symbol {
                        self.next_gate().predicates.push(core.predicates[id].clone());
                    }
                    let Some(item) = item(core, symbol) else { continue };
                    self.items.push(item);
                    if let Item::Call(callee) = item {
                        self.returns[callee].push(self.items.len());
                    }
                }
                self.items.push(Item::End);
                self.owners.resize(self.items.len(), (id, index));
            }
        }
        self.has_gate = vec![false; self.items.len()];
        self.gates.keys().iter().for_each(|&position| self.has_gate[position] = true);
    }

    fn next_gate(&mut self) -> &mut Gate {
        self.gates.get_or_insert_with(self.items.len(), |_| Gate::default())
    }

    /// The fewest tokens that `symbols` derive.
    pub fn shortest_of(&self, core: &Core, symbols: &[Symbol]) -> usize {
        let items = symbols.iter().filter_map(|&symbol| item(core, symbol));
        items.fold(0, |length, item| NEVER.min(length + self.length(item)))
    }

    /// The fewest tokens in the production of a call, beside the call's own. `site` is the position after it.
    pub fn shortest_around(&self, site: Position) -> usize {
        let (id, production) = self.owners[site];
        let before = self.shortest_from[self.starts[id][production]] - self.shortest_from[site - 1];
        before + self.shortest_from[site]
    }

    /// For each nonterminal, the fewest tokens around it in a sentence.
    pub fn surroundings(&self) -> &[usize] {
        self.surroundings.get_or_init(|| find_surroundings(self))
    }

    /// A shortest input for the part of a production that comes before `position`.
    pub fn shortest_before(&self, position: Position) -> Vec<Kind> {
        let (id, production) = self.owners[position];
        let (mut tokens, mut pending): (_, Vec<Position>) =
            (Vec::new(), (self.starts[id][production]..position).rev().collect());
        while let Some(at) = pending.pop() {
            match self.items[at] {
                Item::Token(kind) => tokens.push(kind),
                Item::Call(callee) if !self.is_nullable(callee) => {
                    let start = self.starts[callee][self.shortest[callee].1];
                    let length =
                        self.items[start..].iter().take_while(|&&item| item != Item::End).count();
                    pending.extend((start..start + length).rev());
                }
                _ => {}
            }
        }
        tokens
    }

    /// Where the speculative part of a production ends, if it has a `try`.
    pub fn commit(&self, core: &Core, id: NonterminalId, index: usize) -> Option<Position> {
        let (owner, index, length) = core.commit(id, index)?;
        let symbols = &core[owner].productions[index].symbols[..length];
        Some(self.starts[owner][index] + symbols.iter().filter(|symbol| !symbol.is_mark()).count())
    }

    fn length(&self, item: Item) -> usize {
        match item {
            Item::Token(ERROR) => ERROR_LENGTH,
            Item::Token(_) => 1,
            Item::Call(callee) => self.shortest[callee].0,
            Item::End => 0,
        }
    }

    /// Knuth's generalisation of Dijkstra's algorithm.
    fn find_shortest(&mut self) {
        // By each production's first position: how many of its calls are unknown, and its length so far.
        let mut pending = vec![(0, 0); self.items.len()];
        let mut ready = BinaryHeap::new();
        for &start in self.starts.iter().flatten() {
            let mut position = start;
            loop {
                match self.items[position] {
                    Item::End => break,
                    Item::Call(_) => pending[start].0 += 1,
                    token => pending[start].1 += self.length(token),
                }
                position += 1;
            }
            if pending[start].0 == 0 {
                ready.push(Reverse((pending[start].1, start)));
            }
        }
        while let Some(Reverse((length, start))) = ready.pop() {
            let (id, production) = self.owners[start];
            if self.shortest[id].0 != NEVER {
                continue;
            }
            self.shortest[id] = (length, production);
            for &site in &self.returns[id] {
                let (caller, production) = self.owners[site];
                let start = self.starts[caller][production];
                pending[start] = (pending[start].0 - 1, (pending[start].1 + length).min(NEVER - 1));
                if pending[start].0 == 0 && self.shortest[caller].0 == NEVER {
                    ready.push(Reverse((pending[start].1, start)));
                }
            }
        }
        self.shortest_from = vec![0; self.items.len()];
        for position in (0..self.items.len()).rev() {
            if !matches!(self.items[position], Item::End) {
                self.shortest_from[position] =
                    NEVER.min(self.length(self.items[position]) + self.shortest_from[position + 1]);
            }
        }
    }

    fn find_what_comes_first(&mut self, left_graph: &Graph) {
        self.left_cycles = graph::cycles(left_graph);
        for (index, members) in self.left_cycles.iter().enumerate() {
            members.iter().for_each(|&member| self.left_cycle_of[member] = Some(index));
        }
        if !self.gates.keys().is_empty() {
            let gated = self.gates.keys().iter().filter(|&&position| self.is_leading(position));
            let owners = gated.map(|&position| self.owners[position].0);
            self.may_meet_gate = graph::reachable(&graph::reversed(left_graph), owners);
        }
    }

    fn find_first(&mut self, left_graph: &Graph) {
        for (id, starts) in self.starts.iter().enumerate() {
            for &start in starts {
                if let Item::Token(kind) = self.items[self.leading(start).end - 1] {
                    self.first[id].add_all(&self.accepted[usize::from(kind)]);
                }
            }
        }
        graph::propagate(left_graph, &mut self.first);
        self.first_from = vec![TokenSet::default(); self.items.len()];
        for position in (0..self.items.len()).rev() {
            self.first_from[position] = match self.items[position] {
                Item::End => continue,
                Item::Token(kind) => self.accepted[usize::from(kind)].clone(),
                Item::Call(callee) => {
                    let mut set = self.first[callee].clone();
                    if self.is_nullable(callee) {
                        set.add_all(&self.first_from[position + 1]);
                    }
                    set
                }
            };
        }
    }

    fn find_follow(&mut self) {
        let mut inherits: Graph = vec![Vec::new(); self.starts.len()];
        for (id, sites) in self.returns.iter().enumerate() {
            if self.is_entry[id] {
                self.follow[id].insert(END);
            }
            for &site in sites {
                self.follow[id].add_all(&self.first_from[site]);
                if self.is_nullable_from(site) {
                    inherits[id].push(self.owners[site].0);
                }
            }
        }
        graph::propagate(&inherits, &mut self.follow);
    }
}

fn item(core: &Core, symbol: Symbol) -> Option<Item> {
    match symbol {
        Symbol::Mark(_) => None,
        Symbol::Token(kind) => Some(Item::Token(kind)),
        _ => Some(core.analysed_callee(symbol).map_or(Item::Token(ERROR), Item::Call)),
    }
}

fn find_surroundings(flat: &Flat) -> Vec<usize> {
    let mut lengths = vec![usize::MAX; flat.starts.len()];
    let entries = (0..lengths.len()).filter(|&id| flat.is_entry[id]);
    let mut queue: BinaryHeap<_> = entries.map(|id| Reverse((0usize, id))).collect();
    while let Some(Reverse((length, id))) = queue.pop() {
        if lengths[id] != usize::MAX {
            continue;
        }
        lengths[id] = length;
        for &start in &flat.starts[id] {
            for position in (start..).take_while(|&position| flat.items[position] != Item::End) {
                if let Item::Call(callee) = flat.items[position] {
                    queue.push(Reverse((
                        (length + flat.shortest_around(position + 1)).min(NEVER),
                        callee,
                    )));
                }
            }
        }
    }
    lengths
}
