//! A decision as a small trie over lookahead, whose equal subtrees are shared.

use crate::index_types;
use crate::ir::CodeId;
use crate::predicate::{Predicate, PredicateResult};
use crate::util::hash::{Map, Set};
use crate::util::{Kind, TokenSet};

index_types! {
    /// An index into [`Decision::nodes`].
    #[derive(Default)]
    pub struct TrieNodeId;
}

/// A node of a decision's trie.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum TrieNode {
    /// Lookahead is over, and these candidates are considered in order. All but the last have a guard or a `try`, or
    /// fork.
    Leaf(Vec<TrieCandidate>),
    /// Looks at one more token.
    Branch {
        /// Where each token leads. No token is in two of the sets.
        edges: Vec<(TokenSet, TrieNodeId)>,
        /// The alternatives that can end before this token, for when no edge has it.
        fallback: Vec<TrieCandidate>,
    },
}

/// An alternative that lookahead has not ruled out.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct TrieCandidate {
    /// The index of the production in its nonterminal, or of the action in its LR state.
    pub alternative: usize,
    /// The guards further in that must be true for it to be taken, beside the alternative's own guard.
    pub guards: Vec<InnerGuard>,
    /// Whether the choice between this candidate and the later ones is left open, for the rest of the input to settle.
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
    /// The alternatives, in order.
    pub rivals: Vec<usize>,
    /// How many of `rivals`, from the first on, can be taken by an annotation of their own or as the last resort.
    pub winners: usize,
}

/// How to choose among the alternatives of one nonterminal, by the tokens ahead.
#[derive(Clone, Default)]
pub struct Decision {
    /// The nodes of the trie. Each comes after its children.
    pub nodes: Vec<TrieNode>,
    pub root: TrieNodeId,
    /// The sets of alternatives that something other than lookahead has settled.
    pub overlaps: Vec<Overlap>,
    /// The first two alternatives that [`Ways::overruled`](super::Ways::overruled) has found at a leaf.
    pub overruled: Option<[usize; 2]>,
    /// The tokens that can come after its nonterminal, unless that is left-recursive. A fork needs them.
    pub follow: Option<TokenSet>,
    /// Whether it tests a `!x` or `&x`. See [`Self::of_predicate`].
    pub is_predicate: bool,
    /// Whether more than one alternative can end before some token that it looks at.
    pub has_several_endings: bool,
    /// Finds a node that is there already, so that equal subtrees are shared.
    ids: Map<TrieNode, TrieNodeId>,
}

impl TrieCandidate {
    /// A candidate that needs no inner guards and does not fork.
    pub fn plain(alternative: usize) -> Self {
        Self { alternative, guards: Vec::new(), forks: false }
    }

    pub fn is_plain(&self) -> bool {
        self.guards.is_empty() && !self.forks
    }
}

impl Decision {
    /// A decision that takes its only alternative without looking at a token.
    pub fn trivial() -> Self {
        let mut decision = Self::default();
        decision.add(TrieNode::Leaf(vec![TrieCandidate::plain(0)]));
        decision
    }

    /// Whether `alternative` is a candidate for some lookahead whose first tokens are in these sets, one for each.
    pub fn may_take(&self, alternative: usize, ahead: &[&TokenSet]) -> bool {
        let mut pending = vec![(self.root, 0)];
        let mut seen = Set::default();
        while let Some((node, depth)) = pending.pop() {
            match &self.nodes[node] {
                TrieNode::Leaf(candidates) => {
                    if candidates.iter().any(|candidate| candidate.alternative == alternative) {
                        return true;
                    }
                }
                TrieNode::Branch { edges, .. } => {
                    for (tokens, child) in edges {
                        if ahead.get(depth).is_none_or(|wanted| wanted.overlaps(tokens))
                            && seen.insert((*child, depth + 1))
                        {
                            pending.push((*child, depth + 1));
                        }
                    }
                }
            }
        }
        false
    }

    /// A decision that looks at no token, and forks among all of `count` alternatives.
    pub fn open(count: usize) -> Self {
        let mut decision = Self::default();
        decision.add(TrieNode::Leaf(
            (0..count)
                .map(|index| TrieCandidate {
                    forks: index + 1 < count,
                    ..TrieCandidate::plain(index)
                })
                .collect(),
        ));
        decision
    }

    /// A decision that takes alternative 0 where `predicate` holds. Elsewhere it takes the alternative `otherwise`, or
    /// fails if that is `None`.
    pub fn of_predicate(
        predicate: &Predicate,
        otherwise: Option<usize>,
        kind_count: usize,
    ) -> Self {
        let mut decision = Self { is_predicate: true, ..Self::default() };
        decision.root = decision.add_predicate(predicate, otherwise, kind_count);
        decision
    }

    /// Adds the subtree that tests `predicate`, and returns its root.
    fn add_predicate(
        &mut self,
        predicate: &Predicate,
        otherwise: Option<usize>,
        kind_count: usize,
    ) -> TrieNodeId {
        // Tokens that do the same to the predicate share an edge.
        let mut outcomes: Map<PredicateResult, TokenSet> = Map::default();
        for kind in 0..kind_count as Kind {
            outcomes
                .get_or_insert_with(predicate.after(kind), |_| TokenSet::default())
                .insert(kind);
        }
        let edges = outcomes.keys().iter().zip(outcomes.values()).filter_map(|(outcome, kinds)| {
            let child = match outcome {
                PredicateResult::Holds => self.add(TrieNode::Leaf(vec![TrieCandidate::plain(0)])),
                PredicateResult::Fails => {
                    self.add(TrieNode::Leaf(vec![TrieCandidate::plain(otherwise?)]))
                }
                PredicateResult::Pending(rest) => self.add_predicate(rest, otherwise, kind_count),
            };
            Some((kinds.clone(), child))
        });
        let edges = edges.collect();
        self.add(TrieNode::Branch { edges, fallback: Vec::new() })
    }

    /// For each way from the root to a leaf, the tokens on it and the alternatives there.
    pub fn rows(&self) -> Vec<(Vec<&TokenSet>, Vec<usize>)> {
        let mut rows = Vec::new();
        let mut pending = vec![(Vec::new(), self.root)];
        while let Some((path, node)) = pending.pop() {
            match &self.nodes[node] {
                TrieNode::Leaf(candidates) => {
                    let mut alternatives: Vec<usize> =
                        candidates.iter().map(|candidate| candidate.alternative).collect();
                    alternatives.dedup();
                    rows.push((path, alternatives));
                }
                TrieNode::Branch { edges, .. } => pending.extend(
                    edges
                        .iter()
                        .rev()
                        .map(|(tokens, child)| ([&path[..], &[tokens]].concat(), *child)),
                ),
            }
        }
        rows
    }

    /// The candidates of all the leaves. Those of fallbacks are left out.
    pub fn candidates(&self) -> impl Iterator<Item = &TrieCandidate> {
        self.nodes.iter().flat_map(|node| {
            if let TrieNode::Leaf(candidates) = node { &candidates[..] } else { &[] }
        })
    }

    /// The candidates of each node: those of a leaf, or the fallback of a branch.
    fn candidate_lists(&self) -> impl Iterator<Item = &Vec<TrieCandidate>> {
        self.nodes.iter().map(
            |(TrieNode::Leaf(candidates) | TrieNode::Branch { fallback: candidates, .. })| {
                candidates
            },
        )
    }

    /// The alternatives that take part in a fork. One that is in several forks is listed for each.
    pub fn ways_of_forks(&self) -> Vec<usize> {
        self.candidate_lists()
            .flat_map(|candidates| candidates.iter().skip_while(|candidate| !candidate.forks))
            .map(|candidate| candidate.alternative)
            .collect()
    }

    /// Whether some lookahead leaves the choice open.
    pub fn forks(&self) -> bool {
        self.candidate_lists().flatten().any(|candidate| candidate.forks)
    }

    /// Adds `node` unless an equal one is there, and returns its id.
    pub(super) fn add(&mut self, node: TrieNode) -> TrieNodeId {
        *self.ids.get_or_insert_with(node, |node| TrieNodeId::push(&mut self.nodes, node.clone()))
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
                TrieNode::Leaf(_) => leaf,
                TrieNode::Branch { edges, .. } => {
                    branch(&mut edges.iter().map(|&(_, child)| results[child]))
                }
            });
        }
        results[self.root]
    }

    /// The most tokens that the decision looks at.
    pub fn depth(&self) -> usize {
        self.measure(0, |children| 1 + children.max().unwrap_or(0))
    }

    /// How many arms the decision has when it is written out as nested `match`es, in which nothing is shared.
    pub fn arms(&self) -> usize {
        self.measure(1, |children| children.fold(1, usize::saturating_add))
    }
}
