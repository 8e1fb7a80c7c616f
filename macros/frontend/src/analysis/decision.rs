//! A decision as a small trie over lookahead, whose equal subtrees are shared.

use crate::ir::CodeId;
use crate::predicate::{Predicate, Progress};
use crate::util::hash::Map;
use crate::util::{Kind, TokenSet};

pub type NodeId = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Node {
    /// To be considered in order. All but the last have a guard or a `try`, or fork.
    Leaf(Vec<Candidate>),
    Branch {
        edges: Vec<(TokenSet, NodeId)>,
        /// Those that can end before this token.
        fallback: Vec<Candidate>,
    },
}

/// An alternative that lookahead has not ruled out.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Candidate {
    pub alternative: usize,
    /// What must be true beside its own guard.
    pub guards: Vec<InnerGuard>,
    /// Whether the rest of the input must show if it is the one, or a later one is.
    pub forks: bool,
}

/// A guard that a decision asks on behalf of a rule that it leads to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InnerGuard {
    /// How many tokens lie between the decision and the guard.
    pub distance: u8,
    pub code: CodeId,
}

/// Alternatives that lookahead could not tell apart.
#[derive(Clone, PartialEq, Eq)]
pub struct Overlap {
    pub rivals: Vec<usize>,
    /// How many of them, from the first on, won by an annotation of their own or are the last resort.
    pub winners: usize,
}

#[derive(Clone, Default)]
pub struct Decision {
    /// Each after its children.
    pub nodes: Vec<Node>,
    pub root: NodeId,
    pub overlaps: Vec<Overlap>,
    /// The tokens that can come after its nonterminal, unless that is left-recursive. A fork needs them.
    pub follow: Option<TokenSet>,
    pub is_predicate: bool,
    ids: Map<Node, NodeId>,
}

impl Candidate {
    pub fn plain(alternative: usize) -> Self {
        Self { alternative, guards: Vec::new(), forks: false }
    }

    pub fn is_plain(&self) -> bool {
        self.guards.is_empty() && !self.forks
    }
}

impl Decision {
    /// One that takes its only alternative without a look.
    pub fn trivial() -> Self {
        let mut decision = Self::default();
        decision.add(Node::Leaf(vec![Candidate::plain(0)]));
        decision
    }

    /// One that leaves open which of so many alternatives it is.
    pub fn open(count: usize) -> Self {
        let mut decision = Self::default();
        decision.add(Node::Leaf(
            (0..count)
                .map(|index| Candidate { forks: index + 1 < count, ..Candidate::plain(index) })
                .collect(),
        ));
        decision
    }

    /// One that takes alternative 0 where `predicate` holds. Elsewhere it takes `otherwise`, or fails.
    pub fn of_predicate(
        predicate: &Predicate,
        otherwise: Option<usize>,
        kind_count: usize,
    ) -> Self {
        let mut decision = Self { is_predicate: true, ..Self::default() };
        decision.root = decision.add_predicate(predicate, otherwise, kind_count);
        decision
    }

    fn add_predicate(
        &mut self,
        predicate: &Predicate,
        otherwise: Option<usize>,
        kind_count: usize,
    ) -> NodeId {
        let mut outcomes: Map<Progress, TokenSet> = Map::default();
        for kind in 0..kind_count as Kind {
            outcomes
                .get_or_insert_with(predicate.after(kind), |_| TokenSet::default())
                .insert(kind);
        }
        let edges = outcomes.keys().iter().zip(outcomes.values()).filter_map(|(outcome, kinds)| {
            let child = match outcome {
                Progress::Holds => self.add(Node::Leaf(vec![Candidate::plain(0)])),
                Progress::Fails => self.add(Node::Leaf(vec![Candidate::plain(otherwise?)])),
                Progress::Pending(rest) => self.add_predicate(rest, otherwise, kind_count),
            };
            Some((kinds.clone(), child))
        });
        let edges = edges.collect();
        self.add(Node::Branch { edges, fallback: Vec::new() })
    }

    /// For each way from the root to a leaf, the tokens on it and the alternatives there.
    pub fn rows(&self) -> Vec<(Vec<&TokenSet>, Vec<usize>)> {
        let (mut rows, mut pending) = (Vec::new(), vec![(Vec::new(), self.root)]);
        while let Some((path, node)) = pending.pop() {
            match &self.nodes[node] {
                Node::Leaf(candidates) => {
                    let mut alternatives: Vec<usize> =
                        candidates.iter().map(|candidate| candidate.alternative).collect();
                    alternatives.dedup();
                    rows.push((path, alternatives));
                }
                Node::Branch { edges, .. } => pending.extend(
                    edges
                        .iter()
                        .rev()
                        .map(|(tokens, child)| ([&path[..], &[tokens]].concat(), *child)),
                ),
            }
        }
        rows
    }

    /// Those of all its leaves.
    pub fn candidates(&self) -> impl Iterator<Item = &Candidate> {
        self.nodes
            .iter()
            .flat_map(|node| if let Node::Leaf(candidates) = node { &candidates[..] } else { &[] })
    }

    /// The alternatives that are in a fork.
    pub fn ways_of_forks(&self) -> Vec<usize> {
        let lists = self
            .nodes
            .iter()
            .map(|(Node::Leaf(candidates) | Node::Branch { fallback: candidates, .. })| candidates);
        let ways =
            lists.flat_map(|candidates| candidates.iter().skip_while(|candidate| !candidate.forks));
        ways.map(|candidate| candidate.alternative).collect()
    }

    pub fn forks(&self) -> bool {
        self.candidates().any(|candidate| candidate.forks)
    }

    pub(super) fn add(&mut self, node: Node) -> NodeId {
        *self.ids.get_or_insert_with(node, |node| {
            self.nodes.push(node.clone());
            self.nodes.len() - 1
        })
    }

    /// Folds over the nodes from the leaves up, and gives the root's result.
    fn measure(
        &self,
        leaf: usize,
        branch: impl Fn(&mut dyn Iterator<Item = usize>) -> usize,
    ) -> usize {
        let mut results: Vec<usize> = Vec::new();
        for node in &self.nodes {
            results.push(match node {
                Node::Leaf(_) => leaf,
                Node::Branch { edges, .. } => {
                    branch(&mut edges.iter().map(|&(_, child)| results[child]))
                }
            });
        }
        results[self.root]
    }

    /// The most tokens that it looks at.
    pub fn depth(&self) -> usize {
        self.measure(0, |children| 1 + children.max().unwrap_or(0))
    }

    /// How many arms it has when it is written out as nested `match`es.
    pub fn arms(&self) -> usize {
        self.measure(1, |children| children.fold(1, usize::saturating_add))
    }
}
