//! Builds one decision's trie, looking deeper only along the prefixes that still collide.

use super::decision::{Decision, Overlap, TrieCandidate, TrieNode, TrieNodeId};
use super::explorer::{Explorer, LookaheadPath};
use super::settling::Ways;
use crate::lexer::{END, ERROR};
use crate::util::hash::Map;
use crate::util::{Budget, Exhausted, Kind, TokenSet};

/// How many clashes of the same alternatives to collect, so that the one with the shortest example can be shown.
const MAX_ALIKE_CLASHES: usize = 4;
/// The most entries in [`TrieOutcome::context_dependent`].
const MAX_CONTEXT_DEPENDENT: usize = 1024;
/// The most `match` arms that one decision may become.
const MAX_ARMS: usize = 20_000;

/// Lookahead that fits several alternatives. It is `k` tokens long, or ends with the end of the input.
pub struct Clash {
    pub word: Vec<Kind>,
    pub alternatives: Vec<usize>,
}

/// A trie, and what was found while building it.
pub struct TrieOutcome {
    /// The trie. It is incomplete, and of no use, if there are clashes.
    pub decision: Decision,
    /// The clashes that no annotation or guard settles.
    pub clashes: Vec<Clash>,
    /// Clashes that are settled, but for an alternative that fits the lookahead only with the help of what follows its
    /// rule. Each comes with that winner. For some callers the winner may not fit at all.
    pub context_dependent: Vec<(usize, Clash)>,
}

/// The alternatives that `paths` belong to, each once. The paths must be in the order of their alternatives.
fn alternatives_of(paths: &[LookaheadPath]) -> Vec<usize> {
    let mut alternatives: Vec<usize> = paths.iter().map(|path| path.alternative()).collect();
    alternatives.dedup();
    alternatives
}

/// Builds the trie, at most `k` tokens deep, for a decision whose `ways` begin with `paths`. The paths must be in the
/// order of their alternatives. It fails if the budget runs out, or if the trie is too large to write as code.
pub fn explore(
    explorer: &mut Explorer<'_>,
    ways: Ways<'_>,
    paths: &[LookaheadPath],
    k: usize,
    budget: &Budget,
) -> Result<TrieOutcome, Exhausted> {
    let outcome = TrieOutcome {
        decision: Decision::default(),
        clashes: Vec::new(),
        context_dependent: Vec::new(),
    };
    let known = vec![Map::default(); k + 1];
    let mut builder = TrieBuilder { explorer, ways, k, budget, word: Vec::new(), known, outcome };
    builder.outcome.decision.root = builder.branch(paths)?.unwrap_or_default();
    let outcome = builder.outcome;
    if outcome.clashes.is_empty() && outcome.decision.arms() > MAX_ARMS {
        Err(Exhausted)
    } else {
        Ok(outcome)
    }
}

/// A depth-first search over lookahead, which adds each node to the trie after its children.
struct TrieBuilder<'s, 'a> {
    explorer: &'s mut Explorer<'a>,
    ways: Ways<'s>,
    k: usize,
    budget: &'s Budget,
    /// The lookahead that leads from the root to the node being built.
    word: Vec<Kind>,
    /// For each depth, the result of [`Self::node`] for each set of paths. Tokens that leave the same paths thus share
    /// a subtree, which is built once.
    known: Vec<Map<Vec<LookaheadPath>, Option<TrieNodeId>>>,
    outcome: TrieOutcome,
}

impl TrieBuilder<'_, '_> {
    /// Builds the subtree for `self.word`, which `paths` have matched. Returns `None` if there is a clash in it.
    fn node(&mut self, mut paths: Vec<LookaheadPath>) -> Result<Option<TrieNodeId>, Exhausted> {
        self.budget.spend(4 + 2 * paths.len())?;
        // The last token seemed to fit several alternatives, but predicates may have left only one.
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

    /// The leaf that takes `alternative` with no more questions.
    fn taking(&mut self, alternative: usize) -> TrieNodeId {
        self.outcome.decision.add(TrieNode::Leaf(vec![TrieCandidate::plain(alternative)]))
    }

    /// Builds the leaf for lookahead that can grow no longer, and still fits several alternatives. If nothing settles
    /// among them, it notes a clash and returns `None`.
    fn leaf(&mut self, paths: &[LookaheadPath]) -> Option<TrieNodeId> {
        let alternatives = alternatives_of(paths);
        let guards = |alternative: usize| {
            let own = paths.iter().filter(|path| path.alternative() == alternative);
            own.map(|path| self.explorer.conditions.get(path.condition()).guards.clone()).collect()
        };
        let Some(candidates) = self.ways.candidates(&alternatives, &guards) else {
            let alike =
                self.outcome.clashes.iter().filter(|clash| clash.alternatives == alternatives);
            if alike.count() < MAX_ALIKE_CLASHES {
                self.outcome.clashes.push(Clash { word: self.word.clone(), alternatives });
            }
            return None;
        };
        let decision = &mut self.outcome.decision;
        decision.overruled =
            decision.overruled.or_else(|| self.ways.overruled(&candidates, &guards));
        self.note_dependence_on_caller(paths, &alternatives, &candidates);
        let winners = match self.ways.settle(&alternatives) {
            Ok(taken) => taken.len(),
            Err(rivals) => {
                let excused = alternatives.len() - rivals.len();
                // The first of a fork counts as a winner, since `#[greedy]` makes it one.
                let is_fork = candidates.iter().any(|candidate| candidate.forks);
                if is_fork { excused + 1 } else { excused }
            }
        };
        let overlap = Overlap { rivals: alternatives, winners };
        if !self.outcome.decision.overlaps.contains(&overlap) {
            self.outcome.decision.overlaps.push(overlap);
        }
        Some(self.outcome.decision.add(TrieNode::Leaf(candidates)))
    }

    /// Notes each of `candidates` that can win over a rival, though it fits only by what follows its rule. An
    /// alternative with a guard of its own is exempt, since a true guard takes it wherever it is called from.
    fn note_dependence_on_caller(
        &mut self,
        paths: &[LookaheadPath],
        alternatives: &[usize],
        candidates: &[TrieCandidate],
    ) {
        for (index, candidate) in candidates.iter().enumerate() {
            let winner = candidate.alternative;
            let has_lost_to_it = |&rival: &usize| {
                candidates[..=index].iter().all(|earlier| earlier.alternative != rival)
            };
            let mut own_paths = paths.iter().filter(|path| path.alternative() == winner);
            if !candidate.forks
                && self.ways.productions[winner].guard.is_none()
                && alternatives.iter().any(has_lost_to_it)
                && own_paths.all(|path| path.has_left_rule())
                && self.outcome.context_dependent.len() < MAX_CONTEXT_DEPENDENT
            {
                let clash = Clash { word: self.word.clone(), alternatives: alternatives.into() };
                self.outcome.context_dependent.push((winner, clash));
            }
        }
    }

    /// Builds the node that looks at the token after `self.word`. Returns `None` if there is a clash below it.
    fn branch(&mut self, paths: &[LookaheadPath]) -> Result<Option<TrieNodeId>, Exhausted> {
        let (owned, colliding) = self.partition(paths);
        let mut edges: Vec<(TokenSet, TrieNodeId)> = owned
            .into_iter()
            .map(|(tokens, alternative)| (tokens, self.taking(alternative)))
            .collect();
        if !colliding.is_empty() && !self.look_deeper(paths, &colliding, &mut edges)? {
            return Ok(None);
        }
        // Below the root, there is no need to look at a token that can lead to only one leaf.
        if let [(_, only)] = edges[..]
            && !self.word.is_empty()
            && self.is_leaf_for_word(only)
        {
            return Ok(Some(only));
        }
        let ended: Vec<LookaheadPath> =
            paths.iter().copied().filter(|&path| self.explorer.can_end(path)).collect();
        let ended = alternatives_of(&ended);
        self.outcome.decision.has_several_endings |= ended.len() > 1;
        let fallback = self.ways.settle(&ended).unwrap_or_default();
        let fallback = fallback.into_iter().map(TrieCandidate::plain).collect();
        Ok(Some(self.outcome.decision.add(TrieNode::Branch { edges, fallback })))
    }

    /// Builds a subtree for each of the `colliding` tokens, and adds it to `edges`. Returns whether all of them are
    /// free of clashes.
    fn look_deeper(
        &mut self,
        paths: &[LookaheadPath],
        colliding: &TokenSet,
        edges: &mut Vec<(TokenSet, TrieNodeId)>,
    ) -> Result<bool, Exhausted> {
        let mut is_settled = true;
        let mut moves = self.explorer.advance(paths, colliding, self.word.len(), self.budget)?;
        for kind in colliding.kinds() {
            let paths = std::mem::take(&mut moves[usize::from(kind)]);
            if paths.is_empty() {
                continue;
            }
            // The decision has failed already, and more clashes among these alternatives would say nothing new.
            let is_known_clash = |clash: &&Clash| {
                paths.iter().all(|path| clash.alternatives.contains(&path.alternative()))
            };
            if self.outcome.clashes.iter().filter(is_known_clash).count() >= MAX_ALIKE_CLASHES {
                is_settled = false;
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
                None => is_settled = false,
            }
        }
        Ok(is_settled)
    }

    /// Whether `node` is a leaf that can stand right after `self.word`. It cannot if it would then ask a guard about a
    /// token that has not been checked.
    fn is_leaf_for_word(&self, node: TrieNodeId) -> bool {
        let TrieNode::Leaf(candidates) = &self.outcome.decision.nodes[node] else { return false };
        let mut guards = candidates.iter().flat_map(|candidate| &candidate.guards);
        guards.all(|guard| usize::from(guard.distance) < self.word.len())
    }

    /// Sorts the tokens that can come next. Returns the tokens that fit only one alternative, as a set for each such
    /// alternative, and then the tokens that fit several.
    fn partition(&self, paths: &[LookaheadPath]) -> (Vec<(TokenSet, usize)>, TokenSet) {
        let mut seen = TokenSet::default();
        let mut colliding = TokenSet::default();
        let mut owned = Vec::new();
        for same_alternative in
            paths.chunk_by(|left, right| left.alternative() == right.alternative())
        {
            let mut tokens = TokenSet::default();
            for &path in same_alternative {
                tokens.add_all(self.explorer.first(path));
            }
            // No input has the token `error`.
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

#[cfg(test)]
mod tests {
    use crate::analysis::testing::TestGrammar;

    #[test]
    fn a_trie_grows_only_under_the_prefixes_that_collide() {
        let grammar =
            TestGrammar::new(4, r#"pub s = "a" x | "a" "c" "a" | "d"; x = "b" "c" | "c" "b";"#);
        let trie = "\
s
├─ d → 2
└─ a
   ├─ b → 0
   └─ c
      ├─ b → 0
      └─ a → 1
";
        assert_eq!(grammar.draw_strong_trie("s"), trie);
    }

    #[test]
    fn lookahead_sees_through_left_recursion() {
        let grammar = TestGrammar::new(2, r#"pub s = e ";" | "n" "="; e = e "+" "n" | "n";"#);
        assert_eq!(grammar.draw_strong_trie("s"), "s\n└─ n\n   ├─ + ; → 0\n   └─ = → 1\n");
    }
}
