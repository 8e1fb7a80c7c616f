//! Builds one decision's trie, looking deeper only along the prefixes that still collide.
//!
//! It follows all the alternatives at once. Where one runs off the end of its rule, it goes on after
//! every call of that rule: this is strong LL(k), and `contexts` refines it where that is too coarse.

use super::decision::{Decision, Node, NodeId, settle};
use super::flat::{Flat, Item, Position};
use super::{Budget, Exhausted};
use crate::ir::{Nonterminal, NonterminalId};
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

/// What is still to be matched. These are interned, so that equal futures have equal ids.
#[derive(Clone, Copy)]
enum Rest {
    /// The remainder of a production, and then another rest.
    At(Position, usize),
    /// Whatever can follow a nonterminal.
    After(NonterminalId),
}

/// One way in which an alternative fits the lookahead so far: the alternative, whether it has left
/// its rule, and its rest, packed so that sorting and hashing are cheap.
type Path = u64;

const LEFT_RULE: Path = 1 << 32;

fn alternative_of(path: Path) -> usize {
    (path >> 33) as usize
}

fn rest_of(path: Path) -> usize {
    path as u32 as usize
}

fn with_rest(path: Path, rest: usize) -> Path {
    path >> 32 << 32 | rest as Path
}

fn alternatives_of(paths: &[Path]) -> Vec<usize> {
    let mut alternatives: Vec<usize> = paths.iter().map(|&path| alternative_of(path)).collect();
    alternatives.dedup();
    alternatives
}

struct RestInfo {
    rest: Rest,
    first: TokenSet,
    /// Whether it can get to the end of the decision's rule without a token.
    nullable: bool,
    /// The last expansion that visited it, inside and outside the rule.
    visits: [usize; 2],
}

pub struct Explorer<'a> {
    flat: &'a Flat,
    /// It begins with `After` for each nonterminal.
    rests: Vec<RestInfo>,
    ids: Map<u64, usize>,
    visit: usize,
}

impl<'a> Explorer<'a> {
    pub fn new(flat: &'a Flat) -> Self {
        let after = |(id, follow): (usize, &TokenSet)| RestInfo {
            rest: Rest::After(id),
            first: follow.clone(),
            nullable: true,
            visits: [0; 2],
        };
        Self {
            flat,
            rests: flat.follow.iter().enumerate().map(after).collect::<Vec<_>>(),
            ids: Map::default(),
            visit: 0,
        }
    }

    pub fn explore(
        &mut self,
        nonterminal: &Nonterminal,
        id: NonterminalId,
        k: usize,
        budget: &Budget,
    ) -> Result<Outcome, Exhausted> {
        let paths: Vec<Path> = nonterminal
            .choices()
            .map(|(index, _)| {
                (index as Path) << 33 | self.rest(self.flat.starts[id][index], id) as Path
            })
            .collect();
        let outcome = Outcome {
            decision: Decision::default(),
            clashes: Vec::new(),
            context_dependent: Vec::new(),
        };
        let mut search = Search {
            explorer: self,
            nonterminal,
            k,
            budget,
            word: Vec::new(),
            known: vec![Map::default(); k + 1],
            outcome,
        };
        search.outcome.decision.root = search.branch(&paths)?.unwrap_or(0);
        let outcome = search.outcome;
        if outcome.clashes.is_empty() && outcome.decision.arms() > MAX_ARMS {
            Err(Exhausted)
        } else {
            Ok(outcome)
        }
    }

    fn rest(&mut self, position: Position, then: usize) -> usize {
        if matches!(self.flat.items[position], Item::End) {
            return then;
        }
        *self.ids.get_or_insert_with((position as u64) << 32 | then as u64, |_| {
            let (mut first, passes) =
                (self.flat.first_from[position].clone(), self.flat.is_nullable_from(position));
            if passes {
                first.add_all(&self.rests[then].first);
            }
            self.rests.push(RestInfo {
                rest: Rest::At(position, then),
                first,
                nullable: passes && self.rests[then].nullable,
                visits: [0; 2],
            });
            self.rests.len() - 1
        })
    }

    /// For each of the `wanted` tokens, the paths that go on from `paths` by it, in order.
    fn advance(
        &mut self,
        paths: &[Path],
        wanted: &TokenSet,
        budget: &Budget,
    ) -> Result<Vec<Vec<Path>>, Exhausted> {
        let flat = self.flat;
        let mut moves = vec![Vec::new(); flat.accepted.len()];
        for same_alternative in
            paths.chunk_by(|&left, &right| alternative_of(left) == alternative_of(right))
        {
            self.visit += 1;
            let mut pending = same_alternative.to_vec();
            while let Some(path) = pending.pop() {
                budget.spend(1)?;
                let info = &mut self.rests[rest_of(path)];
                if std::mem::replace(
                    &mut info.visits[usize::from(path & LEFT_RULE != 0)],
                    self.visit,
                ) == self.visit
                    || !info.first.overlaps(wanted)
                {
                    continue;
                }
                match info.rest {
                    Rest::After(id) => {
                        if flat.is_entry[id] {
                            moves[usize::from(END)].push(path | LEFT_RULE);
                        }
                        for &site in &flat.returns[id] {
                            if flat.is_nullable_from(site) || flat.first_from[site].overlaps(wanted)
                            {
                                pending.push(with_rest(
                                    path | LEFT_RULE,
                                    self.rest(site, flat.owners[site].0),
                                ));
                            }
                        }
                        budget.spend(flat.returns[id].len())?;
                    }
                    Rest::At(position, then) => {
                        let after = self.rest(position + 1, then);
                        match flat.items[position] {
                            Item::Call(callee) => {
                                for &start in &flat.starts[callee] {
                                    if flat.first_from[start].overlaps(wanted) {
                                        pending.push(with_rest(path, self.rest(start, after)));
                                    }
                                }
                                pending.extend(
                                    flat.is_nullable(callee).then(|| with_rest(path, after)),
                                );
                                budget.spend(3 + flat.starts[callee].len())?;
                            }
                            _ => flat.first_from[position].kinds().into_iter().for_each(|kind| {
                                moves[usize::from(kind)].push(with_rest(path, after))
                            }),
                        }
                    }
                }
            }
        }
        Ok(moves)
    }
}

struct Search<'s, 'a> {
    explorer: &'s mut Explorer<'a>,
    nonterminal: &'s Nonterminal,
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

    fn leaf(&mut self, paths: &[Path]) -> Option<NodeId> {
        let alternatives = alternatives_of(paths);
        let Ok(candidates) = settle(self.nonterminal, &alternatives) else {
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
            .take_while(|&&path| alternative_of(path) == alternatives[0])
            .all(|path| path & LEFT_RULE != 0);
        if depends_on_caller
            && self.nonterminal.productions[alternatives[0]].guard.is_none()
            && self.outcome.context_dependent.len() < MAX_CONTEXT_DEPENDENT
        {
            self.outcome
                .context_dependent
                .push(Clash { word: self.word.clone(), alternatives: alternatives.clone() });
        }
        if !self.outcome.decision.contested.contains(&alternatives) {
            self.outcome.decision.contested.push(alternatives);
        }
        Some(self.outcome.decision.add(Node::Leaf(candidates)))
    }

    fn branch(&mut self, paths: &[Path]) -> Result<Option<NodeId>, Exhausted> {
        let (owned, colliding) = self.partition(paths);
        let mut edges: Vec<(TokenSet, NodeId)> = owned
            .into_iter()
            .map(|(tokens, alternative)| {
                (tokens, self.outcome.decision.add(Node::Leaf(vec![alternative])))
            })
            .collect();
        let mut settled = true;
        if !colliding.is_empty() {
            let mut moves = self.explorer.advance(paths, &colliding, self.budget)?;
            for kind in colliding.kinds() {
                let paths = std::mem::take(&mut moves[usize::from(kind)]);
                let is_known_clash = |clash: &&Clash| {
                    paths.iter().all(|&path| clash.alternatives.contains(&alternative_of(path)))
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
            && matches!(self.outcome.decision.nodes[only], Node::Leaf(_))
        {
            return Ok(Some(only));
        }
        let ended: Vec<Path> = paths
            .iter()
            .copied()
            .filter(|&path| path & LEFT_RULE != 0 || self.explorer.rests[rest_of(path)].nullable)
            .collect();
        let fallback = settle(self.nonterminal, &alternatives_of(&ended)).unwrap_or_default();
        Ok(Some(self.outcome.decision.add(Node::Branch { edges, fallback })))
    }

    /// The next tokens that belong to one alternative each, and those that several share.
    fn partition(&self, paths: &[Path]) -> (Vec<(TokenSet, usize)>, TokenSet) {
        let (mut seen, mut colliding) = (TokenSet::default(), TokenSet::default());
        let mut owned = Vec::new();
        for same_alternative in
            paths.chunk_by(|&left, &right| alternative_of(left) == alternative_of(right))
        {
            let mut tokens = TokenSet::default();
            for &path in same_alternative {
                tokens.add_all(&self.explorer.rests[rest_of(path)].first);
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
            owned.push((tokens, alternative_of(same_alternative[0])));
        }
        for (tokens, _) in owned.iter_mut().filter(|(tokens, _)| tokens.overlaps(&colliding)) {
            tokens.retain(|kind| !colliding.contains(kind));
        }
        owned.retain(|(tokens, _)| !tokens.is_empty());
        (owned, colliding)
    }
}
