//! The grammar without its marks, laid end to end, with nullable, FIRST and FOLLOW.

use crate::ir::{Core, NonterminalId, Symbol};
use crate::lexer::{END, ERROR};
use crate::util::graph::{self, Graph};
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
        };
        for &entry in &core.entries {
            flat.is_entry[entry] = true;
        }
        flat.lay_out(core);
        flat.find_shortest();
        flat.find_first();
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
                for &symbol in &production.symbols {
                    let item = match symbol {
                        Symbol::Mark(_) => continue,
                        Symbol::Token(kind) => Item::Token(kind),
                        _ => core.analysed_callee(symbol).map_or(Item::Token(ERROR), Item::Call),
                    };
                    self.items.push(item);
                    if let Item::Call(callee) = item {
                        self.returns[callee].push(self.items.len());
                    }
                }
                self.items.push(Item::End);
                self.owners.resize(self.items.len(), (id, index));
            }
        }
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

    fn find_first(&mut self) {
        for (id, starts) in self.starts.iter().enumerate() {
            for &start in starts {
                if let Item::Token(kind) = self.items[self.leading(start).end - 1] {
                    self.first[id].add_all(&self.accepted[usize::from(kind)]);
                }
            }
        }
        graph::propagate(&self.left_graph(), &mut self.first);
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
