//! Builds one decision's trie, looking deeper only along the prefixes that still collide.

use super::decision::{Candidate, Decision, Node, NodeId, Overlap};
use super::explorer::{Explorer, Path};
use super::settling::Ways;
use super::{Budget, Exhausted};
use crate::lexer::{END, ERROR};
use crate::util::hash::Map;
use crate::util::{Kind, TokenSet};

/// How many clashes of the same alternatives to collect, in search of the shortest example.
const CLASHES_PER_CAUSE: usize = 4;
const MAX_CONTEXT_DEPENDENT: usize = 32;
/// The most `match` arms that one decision may become.
const MAX_ARMS: usize = 20_000;

/// Lookahead that fits several alternatives.
pub struct Clash {
    pub word: Vec<Kind>,
    pub alternatives: Vec<usize>,
}

pub struct Outcome {
    /// Of no use if there are clashes.
    pub decision: Decision,
    pub clashes: Vec<Clash>,
    /// Clashes that an annotation settles for an alternative that fits only by what follows its rule.
    pub context_dependent: Vec<Clash>,
}

fn alternatives_of(paths: &[Path]) -> Vec<usize> {
    let mut alternatives: Vec<usize> = paths.iter().map(|path| path.alternative()).collect();
    alternatives.dedup();
    alternatives
}

/// The trie for a decision whose `ways` begin with `paths`, which are in order.
pub fn explore(
    explorer: &mut Explorer<'_>,
    ways: Ways<'_>,
    paths: &[Path],
    k: usize,
    budget: &Budget,
) -> Result<Outcome, Exhausted> {
    let outcome = Outcome {
        decision: Decision::default(),
        clashes: Vec::new(),
        context_dependent: Vec::new(),
    };
    let known = vec![Map::default(); k + 1];
    let mut search = Search { explorer, ways, k, budget, word: Vec::new(), known, outcome };
    search.outcome.decision.root = search.branch(paths)?.unwrap_or(0);
    let outcome = search.outcome;
    if outcome.clashes.is_empty() && outcome.decision.arms() > MAX_ARMS {
        Err(Exhausted)
    } else {
        Ok(outcome)
    }
}

struct Search<'s, 'a> {
    explorer: &'s mut Explorer<'a>,
    ways: Ways<'s>,
    k: usize,
    budget: &'s Budget,
    word: Vec<Kind>,
    /// By depth, the node for each set of paths. Tokens that behave alike meet here.
    known: Vec<Map<Vec<Path>, Option<NodeId>>>,
    outcome: Outcome,
}

impl Search<'_, '_> {
    /// `None` if there is a clash below.
    fn node(&mut self, mut paths: Vec<Path>) -> Result<Option<NodeId>, Exhausted> {
        self.budget.spend(4 + 2 * paths.len())?;
        // Predicates may have left only one.
        if let [only] = alternatives_of(&paths)[..] {
            return Ok(Some(self.taking(only)));
        }
        if self.word.len() == self.k || self.word.last() == Some(&END) {
            return Ok(self.leaf(&paths));
        }
        paths.sort_unstable();
        paths.dedup();
        if let Some(&known) = self.known[self.word.len()].get(&paths) {
            return Ok(known);
        }
        let node = self.branch(&paths)?;
        self.known[self.word.len()].insert(paths, node);
        Ok(node)
    }

    fn taking(&mut self, alternative: usize) -> NodeId {
        self.outcome.decision.add(Node::Leaf(vec![Candidate::plain(alternative)]))
    }

    fn leaf(&mut self, paths: &[Path]) -> Option<NodeId> {
        let alternatives = alternatives_of(paths);
        let guards = |alternative: usize| {
            let own = paths.iter().filter(|path| path.alternative() == alternative);
            own.map(|path| self.explorer.conditions.get(path.condition()).guards.clone()).collect()
        };
        let Some(candidates) = self.ways.candidates(&alternatives, &guards) else {
            if self
                .outcome
                .clashes
                .iter()
                .filter(|clash| clash.alternatives == alternatives)
                .count()
                < CLASHES_PER_CAUSE
            {
                self.outcome.clashes.push(Clash { word: self.word.clone(), alternatives });
            }
            return None;
        };
        let depends_on_caller = paths
            .iter()
            .take_while(|path| path.alternative() == alternatives[0])
            .all(|path| path.has_left_rule());
        let settled = self.ways.settle(&alternatives);
        if depends_on_caller
            && settled.is_ok()
            && self.ways.productions[alternatives[0]].guard.is_none()
            && self.outcome.context_dependent.len() < MAX_CONTEXT_DEPENDENT
        {
            self.outcome
                .context_dependent
                .push(Clash { word: self.word.clone(), alternatives: alternatives.clone() });
        }
        // The first of a fork counts as a winner, since `#[greedy]` makes it one.
        let is_fork = candidates.iter().any(|candidate| candidate.forks);
        let winners = settled.map_or_else(
            |rivals| alternatives.len() - rivals.len() + usize::from(is_fork),
            |taken| taken.len(),
        );
        let overlap = Overlap { rivals: alternatives, winners };
        if !self.outcome.decision.overlaps.contains(&overlap) {
            self.outcome.decision.overlaps.push(overlap);
        }
        Some(self.outcome.decision.add(Node::Leaf(candidates)))
    }

    fn branch(&mut self, paths: &[Path]) -> Result<Option<NodeId>, Exhausted> {
        let (owned, colliding) = self.partition(paths);
        let mut edges: Vec<(TokenSet, NodeId)> = owned
            .into_iter()
            .map(|(tokens, alternative)| (tokens, self.taking(alternative)))
            .collect();
        let mut settled = true;
        if !colliding.is_empty() {
            let mut moves =
                self.explorer.advance(paths, &colliding, self.word.len(), self.budget)?;
            for kind in colliding.kinds() {
                let paths = std::mem::take(&mut moves[usize::from(kind)]);
                if paths.is_empty() {
                    continue;
                }
                let is_known_clash = |clash: &&Clash| {
                    paths.iter().all(|path| clash.alternatives.contains(&path.alternative()))
                };
                if self.outcome.clashes.iter().filter(is_known_clash).count() >= CLASHES_PER_CAUSE {
                    settled = false;
                    continue;
                }
                self.word.push(kind);
                let child = self.node(paths);
                self.word.pop();
                match child? {
                    Some(child) => match edges.iter_mut().find(|(_, target)| *target == child) {
                        Some((tokens, _)) => tokens.insert(kind),
                        None => edges.push((TokenSet::from_iter([kind]), child)),
                    },
                    None => settled = false,
                }
            }
        }
        if !settled {
            return Ok(None);
        }
        if let [(_, only)] = edges[..]
            && !self.word.is_empty()
            && let Node::Leaf(candidates) = &self.outcome.decision.nodes[only]
            // A guard must not be asked about a token that has not been checked.
            && candidates.iter().flat_map(|candidate| &candidate.guards).all(|guard| usize::from(guard.distance) < self.word.len())
        {
            return Ok(Some(only));
        }
        let ended: Vec<Path> =
            paths.iter().copied().filter(|&path| self.explorer.can_end(path)).collect();
        let fallback = self.ways.settle(&alternatives_of(&ended)).unwrap_or_default();
        let fallback = fallback.into_iter().map(Candidate::plain).collect();
        Ok(Some(self.outcome.decision.add(Node::Branch { edges, fallback })))
    }

    /// The next tokens that belong to one alternative each, and those that several share.
    fn partition(&self, paths: &[Path]) -> (Vec<(TokenSet, usize)>, TokenSet) {
        let (mut seen, mut colliding) = (TokenSet::default(), TokenSet::default());
        let mut owned = Vec::new();
        for same_alternative in
            paths.chunk_by(|left, right| left.alternative() == right.alternative())
        {
            let mut tokens = TokenSet::default();
            for &path in same_alternative {
                tokens.add_all(self.explorer.first(path));
            }
            if tokens.contains(ERROR) {
                tokens.retain(|kind| kind != ERROR);
            }
            if tokens.overlaps(&seen) {
                for kind in tokens.kinds().into_iter().filter(|&kind| seen.contains(kind)) {
                    colliding.insert(kind);
                }
            }
            seen.add_all(&tokens);
            owned.push((tokens, same_alternative[0].alternative()));
        }
        for (tokens, _) in owned.iter_mut().filter(|(tokens, _)| tokens.overlaps(&colliding)) {
            tokens.retain(|kind| !colliding.contains(kind));
        }
        owned.retain(|(tokens, _)| !tokens.is_empty());
        (owned, colliding)
    }
}
