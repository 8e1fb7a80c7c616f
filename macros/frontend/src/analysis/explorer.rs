//! Follows the ways of a decision through the grammar, one token at a time.
//!
//! Where a way runs off the end of its rule, it goes on after every call of that rule: this is strong
//! LL(k), or LALR(k) if the callers are those of an LR automaton.

use super::conditions::{ConditionId, Conditions, UNCONDITIONAL};
use super::flat::{Flat, Item, Position};
use super::{Budget, Exhausted};
use crate::ir::NonterminalId;
use crate::lexer::END;
use crate::util::hash::{Map, Set};
use crate::util::{Kind, TokenSet};

/// What can come after each *context*: a nonterminal, or a nonterminal in one LR state.
pub struct Callers {
    /// For each context, where its caller goes on, and that caller's context.
    pub returns: Vec<Vec<(Position, usize)>>,
    /// Whether the input may end after it.
    pub is_entry: Vec<bool>,
    pub follow: Vec<TokenSet>,
}

impl Callers {
    /// One context for each nonterminal.
    pub fn of(flat: &Flat) -> Self {
        let with_owners =
            |sites: &Vec<Position>| sites.iter().map(|&site| (site, flat.owners[site].0)).collect();
        Self {
            returns: flat.returns.iter().map(with_owners).collect(),
            is_entry: flat.is_entry.clone(),
            follow: flat.follow.clone(),
        }
    }
}

/// What is still to be matched. These are interned, so that equal futures have equal ids.
#[derive(Clone, Copy)]
enum Rest {
    /// The remainder of a production, and then another rest.
    At(Position, usize),
    /// Whatever can follow a context.
    After(usize),
    /// Whatever can be built on a `corner` of the left-recursive `goal`, and `then` what follows that.
    /// In `e = e "+" t | t`, this stands for all the stacks `"+" t`, `"+" t "+" t` and so on.
    Growth { corner: NonterminalId, goal: NonterminalId, then: usize },
}

/// One way in which an alternative fits the lookahead so far. It is packed, the alternative highest, so that
/// sorting and hashing are cheap.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Path(u128);

/// It has run off the end of the decision's rule.
const LEFT_RULE: u128 = 1 << 32;
/// It has entered a left-recursive rule since its last token.
const IN_CORNER: u128 = 1 << 33;

impl Path {
    pub fn alternative(self) -> usize {
        (self.0 >> 96) as usize
    }

    pub fn condition(self) -> ConditionId {
        (self.0 >> 64) as u32
    }

    pub fn has_left_rule(self) -> bool {
        self.0 & LEFT_RULE != 0
    }

    fn rest(self) -> usize {
        self.0 as u32 as usize
    }

    fn with_rest(self, rest: usize) -> Self {
        Self(self.0 >> 32 << 32 | rest as u128)
    }

    fn with_condition(self, condition: ConditionId) -> Self {
        Self(self.0 & !((u32::MAX as u128) << 64) | (condition as u128) << 64)
    }
}

struct RestInfo {
    rest: Rest,
    /// It may have tokens that a predicate rules out.
    first: TokenSet,
    /// Whether it can get to the end of the decision's rule without a token.
    nullable: bool,
    /// The last expansion that visited it with no condition, inside and outside the rule.
    visits: [usize; 2],
}

pub struct Explorer<'a> {
    flat: &'a Flat,
    callers: &'a Callers,
    pub conditions: Conditions,
    /// It begins with `After` for each context.
    rests: Vec<RestInfo>,
    ids: Map<u64, usize>,
    growths: Map<[usize; 3], usize>,
    visit: usize,
}

/// The state of one call of [`Explorer::advance`].
struct Expansion<'a> {
    wanted: &'a TokenSet,
    /// How many tokens come before this one.
    distance: usize,
    pending: Vec<Path>,
    moves: Vec<Vec<Path>>,
}

impl<'a> Explorer<'a> {
    pub fn new(flat: &'a Flat, callers: &'a Callers) -> Self {
        let after = |(context, follow): (usize, &TokenSet)| RestInfo {
            rest: Rest::After(context),
            first: follow.clone(),
            nullable: true,
            visits: [0; 2],
        };
        Self {
            flat,
            callers,
            conditions: Conditions::default(),
            rests: callers.follow.iter().enumerate().map(after).collect(),
            ids: Map::default(),
            growths: Map::default(),
            visit: 0,
        }
    }

    /// The path on which `alternative` matches from `position` on, in a `context`.
    pub fn path(
        &mut self,
        alternative: usize,
        position: Position,
        context: usize,
        condition: ConditionId,
    ) -> Path {
        Path((alternative as u128) << 96)
            .with_condition(condition)
            .with_rest(self.rest(position, context))
    }

    pub fn first(&self, path: Path) -> &TokenSet {
        &self.rests[path.rest()].first
    }

    /// Whether the decision's rule can end before the next token.
    pub fn can_end(&self, path: Path) -> bool {
        path.has_left_rule() || self.rests[path.rest()].nullable
    }

    fn add(&mut self, rest: Rest, first: TokenSet, nullable: bool) -> usize {
        self.rests.push(RestInfo { rest, first, nullable, visits: [0; 2] });
        self.rests.len() - 1
    }

    fn rest(&mut self, position: Position, then: usize) -> usize {
        let flat = self.flat;
        if matches!(flat.items[position], Item::End) && !flat.has_gate[position] {
            return then;
        }
        *self.ids.get_or_insert_with((position as u64) << 32 | then as u64, |_| {
            let (mut first, passes) =
                (flat.first_from[position].clone(), flat.is_nullable_from(position));
            if passes {
                first.add_all(&self.rests[then].first);
            }
            let nullable = passes && self.rests[then].nullable;
            self.rests.push(RestInfo {
                rest: Rest::At(position, then),
                first,
                nullable,
                visits: [0; 2],
            });
            self.rests.len() - 1
        })
    }

    fn growth(&mut self, corner: NonterminalId, goal: NonterminalId, then: usize) -> usize {
        if let Some(&known) = self.growths.get(&[corner, goal, then]) {
            return known;
        }
        let (flat, mut first) = (self.flat, self.rests[then].first.clone());
        for site in flat.left_cycle(goal).iter().flat_map(|&member| flat.corner_sites(member)) {
            first.add_all(&flat.first_from[site]);
        }
        let id = self.add(Rest::Growth { corner, goal, then }, first, self.rests[then].nullable);
        self.growths.insert([corner, goal, then], id);
        id
    }

    /// For each of the `wanted` tokens, the paths that go on from `paths` by it, in the order of their
    /// alternatives. `distance` tokens have come before it.
    pub fn advance(
        &mut self,
        paths: &[Path],
        wanted: &TokenSet,
        distance: usize,
        budget: &Budget,
    ) -> Result<Vec<Vec<Path>>, Exhausted> {
        let moves = vec![Vec::new(); self.flat.accepted.len()];
        let mut expansion = Expansion { wanted, distance, pending: Vec::new(), moves };
        let mut unusual = Set::default();
        for same_alternative in
            paths.chunk_by(|left, right| left.alternative() == right.alternative())
        {
            self.visit += 1;
            expansion.pending.extend_from_slice(same_alternative);
            while let Some(path) = expansion.pending.pop() {
                budget.spend(1)?;
                let info = &mut self.rests[path.rest()];
                let is_new = if path.condition() == UNCONDITIONAL && path.0 & IN_CORNER == 0 {
                    std::mem::replace(
                        &mut info.visits[usize::from(path.has_left_rule())],
                        self.visit,
                    ) != self.visit
                } else {
                    unusual.insert(path)
                };
                if is_new && info.first.overlaps(wanted) {
                    budget.spend(self.expand(path, &mut expansion))?;
                }
            }
        }
        Ok(expansion.moves)
    }

    /// Takes one step along `path`, and returns what that cost.
    fn expand(&mut self, mut path: Path, expansion: &mut Expansion<'_>) -> usize {
        let flat = self.flat;
        match self.rests[path.rest()].rest {
            Rest::After(context) => {
                let (path, callers) = (Path(path.0 | LEFT_RULE), self.callers);
                if callers.is_entry[context] {
                    self.consume(path, END, expansion);
                }
                for &(site, caller) in &callers.returns[context] {
                    if flat.is_nullable_from(site)
                        || flat.first_from[site].overlaps(expansion.wanted)
                    {
                        expansion.pending.push(path.with_rest(self.rest(site, caller)));
                    }
                }
                callers.returns[context].len()
            }
            // The corner has matched nothing, and whoever entered it has passed over it as well.
            Rest::Growth { .. } if path.0 & IN_CORNER != 0 => 0,
            Rest::Growth { corner, goal, then } => {
                expansion.pending.extend((corner == goal).then(|| path.with_rest(then)));
                for site in flat.corner_sites(corner) {
                    let grown = self.growth(flat.owners[site].0, goal, then);
                    expansion.pending.push(path.with_rest(self.rest(site, grown)));
                }
                flat.returns[corner].len()
            }
            Rest::At(position, then) => {
                if flat.has_gate[position] {
                    path = path.with_condition(self.conditions.past(
                        path.condition(),
                        flat.gate(position),
                        expansion.distance,
                    ));
                }
                match flat.items[position] {
                    Item::End => expansion.pending.push(path.with_rest(then)),
                    Item::Call(callee) => {
                        return self.call(path, callee, position, then, expansion);
                    }
                    Item::Token(_) => {
                        let path = path.with_rest(self.rest(position + 1, then));
                        for kind in flat.first_from[position].kinds() {
                            self.consume(path, kind, expansion);
                        }
                    }
                }
                0
            }
        }
    }

    fn call(
        &mut self,
        path: Path,
        callee: NonterminalId,
        position: Position,
        then: usize,
        expansion: &mut Expansion<'_>,
    ) -> usize {
        let (flat, after) = (self.flat, self.rest(position + 1, then));
        let cycle = flat.left_cycle(callee);
        // An empty match is followed through its productions only if it may meet a guard or a predicate.
        let walks_empty = flat.may_meet_gate[callee] && cycle.is_empty();
        if flat.is_nullable(callee) && !walks_empty {
            expansion.pending.push(path.with_rest(after));
        }
        let mut enter = |this: &mut Self, path: Path, callee: NonterminalId, after: usize| {
            for &start in &flat.starts[callee] {
                if flat.first_from[start].overlaps(expansion.wanted)
                    || walks_empty && flat.is_nullable_from(start)
                {
                    expansion.pending.push(path.with_rest(this.rest(start, after)));
                }
            }
            3 + flat.starts[callee].len()
        };
        if cycle.is_empty() {
            return enter(self, path, callee, after);
        }
        if path.0 & IN_CORNER != 0 && cycle.contains(&flat.owners[position].0) {
            return 0;
        }
        let mut cost = 0;
        for &member in cycle {
            let grown = self.growth(member, callee, after);
            cost += enter(self, Path(path.0 | IN_CORNER), member, grown);
        }
        cost
    }

    fn consume(&mut self, path: Path, kind: Kind, expansion: &mut Expansion<'_>) {
        if let Some(condition) = self.conditions.after(path.condition(), kind) {
            expansion.moves[usize::from(kind)]
                .push(Path(path.0 & !IN_CORNER).with_condition(condition));
        }
    }
}
