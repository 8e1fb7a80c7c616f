//! A decision as a small trie over lookahead, whose equal subtrees are shared.

use crate::ir::Nonterminal;
use crate::util::TokenSet;
use crate::util::hash::Map;

pub type NodeId = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Node {
    /// Productions to consider in order. All but the last have a guard or a `try`.
    Leaf(Vec<usize>),
    Branch {
        edges: Vec<(TokenSet, NodeId)>,
        /// The productions that can end before this token.
        fallback: Vec<usize>,
    },
}

#[derive(Default)]
pub struct Decision {
    /// Each after its children.
    pub nodes: Vec<Node>,
    pub root: NodeId,
    /// Each set of productions that lookahead could not tell apart, before annotations settled it.
    pub contested: Vec<Vec<usize>>,
    ids: Map<Node, NodeId>,
}

impl Decision {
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

/// Applies the annotations to productions that fit the same lookahead. Returns those that can be
/// taken, or else the rivals from the first that no annotation excuses.
pub fn settle(nonterminal: &Nonterminal, candidates: &[usize]) -> Result<Vec<usize>, Vec<usize>> {
    match candidates.iter().position(|&candidate| !nonterminal.productions[candidate].is_gated()) {
        Some(index) if nonterminal.productions[candidates[index]].greedy.is_some() => {
            Ok(candidates[..=index].into())
        }
        Some(index) if index + 1 < candidates.len() => Err(candidates[index..].into()),
        _ => Ok(candidates.into()),
    }
}
