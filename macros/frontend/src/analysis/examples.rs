//! Finds inputs that show a conflict: a shortest way to the decision, and how each side goes on.

use super::Budget;
use super::contexts::Contexts;
use super::flat::{Flat, Item, Position};
use super::word::{Offsets, Word};
use crate::ir::{Core, InstanceId, Mark, NonterminalId, Origin, Symbol};
use crate::lexer::ERROR;
use crate::util::Kind;
use crate::util::hash::{Map, Set};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

/// The most productions in a derivation that is shown.
const MAX_STEPS: usize = 20_000;
/// The most left-recursive productions in it before one token.
const MAX_ROUNDS: usize = 100;
/// How many pairs of states the search for an ambiguity looks at.
const AMBIGUITY_STATES: usize = 1500;

#[derive(Clone)]
pub struct Witness {
    pub entry: InstanceId,
    /// How many tokens come before the decision.
    pub prefix: usize,
    /// An input by each side.
    pub readings: [Reading; 2],
    /// Whether they are the same input.
    pub ambiguous: bool,
    /// If a side can match nothing here: which, and the alternative that the next token then comes
    /// from. There is none for the end of the input.
    pub follower: Option<(usize, Option<Rc<Origin>>)>,
    /// Whether the sides begin with the same symbols, and those can be of any length.
    pub endless_prefix: bool,
}

#[derive(Clone)]
pub struct Reading {
    pub tokens: Vec<Kind>,
    /// Each reduction, with the tokens that it covers.
    pub nodes: Vec<(usize, std::ops::Range<usize>)>,
}

impl Witness {
    /// False if it goes through something that was blocked after an error, and so is no input.
    pub fn is_real(&self) -> bool {
        self.readings.iter().all(|reading| !reading.tokens.contains(&ERROR))
    }

    /// The least is the best to show.
    pub fn rank(&self) -> (usize, bool, usize) {
        (
            self.prefix,
            !self.ambiguous,
            self.readings[0].tokens.len() + self.readings[1].tokens.len(),
        )
    }
}

/// A leftmost derivation in progress.
#[derive(Clone, Default)]
struct Derivation {
    /// The start of the production chosen at each step.
    choices: Vec<Position>,
    /// What remains, innermost last.
    stack: Vec<Position>,
    /// Which kind was taken for each token, where a soft keyword gives a choice.
    tokens: Vec<Kind>,
}

impl Derivation {
    fn top(&mut self, flat: &Flat) -> Item {
        while self.stack.pop_if(|top| flat.items[*top] == Item::End).is_some() {}
        self.stack.last().map_or(Item::End, |&top| flat.items[top])
    }

    fn step_over(&mut self) {
        if let Some(top) = self.stack.last_mut() {
            *top += 1;
        }
    }

    fn expand(&mut self, flat: &Flat, callee: NonterminalId, production: usize) {
        self.step_over();
        self.top(flat);
        self.enter(flat.starts[callee][production]);
    }

    fn enter(&mut self, start: Position) {
        self.choices.push(start);
        self.stack.push(start);
    }

    /// A shortest one that stands at each of `sites` inside the call before the one before.
    fn inside(flat: &Flat, sites: &[Position]) -> Option<Self> {
        let mut derivation = Self::default();
        for &site in sites {
            derivation.go_to(flat, site - 1)?;
            derivation.step_over();
        }
        Some(derivation)
    }

    /// Enters the production of `position`, and derives as little as it can up to there.
    fn go_to(&mut self, flat: &Flat, position: Position) -> Option<()> {
        let ((owner, production), mut part) = (flat.owners[position], Self::default());
        part.enter(flat.starts[owner][production]);
        part.take_shortest(flat, |part| part.stack == [position])?;
        self.choices.extend(part.choices);
        self.tokens.extend(part.tokens);
        self.stack.push(position);
        Some(())
    }

    fn take(&mut self, kind: Kind) {
        self.step_over();
        self.tokens.push(kind);
    }

    /// Derives the shortest thing there is, until `done`.
    fn take_shortest(&mut self, flat: &Flat, done: impl Fn(&Self) -> bool) -> Option<()> {
        while !done(self) {
            match self.top(flat) {
                _ if done(self) => break,
                Item::Token(kind) => self.take(kind),
                Item::Call(_) if self.choices.len() > MAX_STEPS => return None,
                Item::Call(callee) => self.expand(flat, callee, flat.shortest[callee].1),
                Item::End => break,
            }
        }
        Some(())
    }

    fn least_length(&self, flat: &Flat) -> usize {
        self.stack.iter().fold(self.tokens.len(), |length, &position| {
            length.saturating_add(flat.shortest_from[position])
        })
    }

    /// Whether some position that the next token could come from passes `test`.
    fn admits(&self, flat: &Flat, test: impl Fn(Position) -> bool) -> bool {
        let solid =
            self.stack.iter().rposition(|&position| !flat.is_nullable_from(position)).unwrap_or(0);
        self.stack[solid..].iter().any(|&position| test(position))
    }
}

pub fn witness(contexts: &Contexts<'_>, sides: [usize; 2], budget: &Budget) -> Option<Witness> {
    let (core, flat, target) = (contexts.core, contexts.flat, contexts.target);
    let (entry, sites) = shortest_path(contexts, sides, budget)?;
    let before = Derivation::inside(flat, &sites)?;
    let forks = sides.map(|side| {
        let mut fork = before.clone();
        fork.enter(flat.starts[target][side]);
        fork
    });
    let witness = complete(core, &contexts.word, entry, forks, budget)?;

    let next = witness.readings[1].tokens.get(before.tokens.len()).copied();
    let can_begin =
        |position: Position| next.is_some_and(|next| flat.first_from[position].contains(next));
    let source = sites
        .iter()
        .rev()
        .find(|&&site| can_begin(site))
        .map(|&site| core[flat.owners[site].0].productions[flat.owners[site].1].origin.clone());
    let is_empty = |&side: &usize| {
        flat.is_nullable_from(flat.starts[target][sides[side]])
            && !can_begin(flat.starts[target][sides[side]])
    };
    let follower = [1, 0].into_iter().find(is_empty).map(|side| (side, source));
    Some(Witness { follower, endless_prefix: has_endless_prefix(core, target, sides), ..witness })
}

/// For two items of one LR state. Each stack has the return sites from `entry` on, and last the item's position.
pub fn witness_of_stacks(
    core: &Core,
    word: &Word<'_>,
    entry: NonterminalId,
    stacks: [Vec<Position>; 2],
    budget: &Budget,
) -> Option<Witness> {
    let flat = word.flat;
    let derive = |stack: &Vec<Position>| {
        let (&position, sites) = stack.split_last()?;
        let mut derivation = Derivation::inside(flat, sites)?;
        derivation.go_to(flat, position).map(|()| derivation)
    };
    let mut forks = [derive(&stacks[0])?, derive(&stacks[1])?];
    // Where one has a soft keyword and the other a name, it is the keyword.
    let narrower = |(&one, &other): (&Kind, &Kind)| {
        if flat.accepted[usize::from(one)].contains(other) { other } else { one }
    };
    let tokens: Vec<Kind> = forks[0].tokens.iter().zip(&forks[1].tokens).map(narrower).collect();
    forks.iter_mut().for_each(|fork| fork.tokens.clone_from(&tokens));
    complete(core, word, entry, forks, budget)
}

/// Finishes two derivations of the same tokens: as one input if it can, and else each with the word next.
fn complete(
    core: &Core,
    word: &Word<'_>,
    entry: NonterminalId,
    forks: [Derivation; 2],
    budget: &Budget,
) -> Option<Witness> {
    let (flat, prefix) = (word.flat, forks[0].tokens.len());
    let twins = ambiguity(flat, forks.clone(), budget);
    let ambiguous = twins.is_some();
    let [first, second] =
        twins.map_or_else(|| forks.map(|fork| through_word(word, fork)), |twins| twins.map(Some));
    let readings = [read(core, flat, entry, first?)?, read(core, flat, entry, second?)?];
    Some(Witness {
        entry: core[entry].instance,
        prefix,
        readings,
        ambiguous,
        follower: None,
        endless_prefix: false,
    })
}

/// An entry, and the return sites of the calls from it to a context where both sides fit the word.
fn shortest_path(
    contexts: &Contexts<'_>,
    sides: [usize; 2],
    budget: &Budget,
) -> Option<(NonterminalId, Vec<Position>)> {
    type State = (NonterminalId, Offsets);
    let flat = contexts.flat;
    let mut came_from: Map<State, Option<(State, Position)>> = Map::default();
    let mut queue = BinaryHeap::new();
    for &entry in &contexts.core.entries {
        queue.push(Reverse(((0usize, 0usize), (entry, contexts.entry_context(entry)), None)));
    }
    while let Some(Reverse(((before, after), state @ (id, context), from))) = queue.pop() {
        budget.spend(4).ok()?;
        if came_from.get(&state).is_some() {
            continue;
        }
        came_from.insert(state, from);
        if id == contexts.target
            && sides.iter().all(|&side| contexts.word.fits(flat.starts[id][side], 0, context))
        {
            let steps: Vec<(State, Position)> =
                std::iter::successors(from, |(state, _)| came_from[state]).collect();
            return Some((
                steps.last().map_or(id, |((entry, _), _)| *entry),
                steps.iter().rev().map(|&(_, site)| site).collect::<Vec<_>>(),
            ));
        }
        for &start in &flat.starts[id] {
            for site in (start + 1..).take_while(|&site| flat.items[site - 1] != Item::End) {
                if let Item::Call(callee) = flat.items[site - 1] {
                    let next = (callee, contexts.callee_context(callee, site, context));
                    let passed = flat.shortest_from[start] - flat.shortest_from[site - 1];
                    if came_from.get(&next).is_none() {
                        queue.push(Reverse((
                            (
                                before.saturating_add(passed),
                                after.saturating_add(flat.shortest_from[site]),
                            ),
                            next,
                            Some((state, site)),
                        )));
                    }
                }
            }
        }
    }
    None
}

/// Derives the word, as briefly as a greedy choice can.
fn through_word(word: &Word<'_>, mut derivation: Derivation) -> Option<Derivation> {
    let (flat, start) = (word.flat, derivation.tokens.len());
    // The left-recursive productions since the last token. Taking the shortest again and again might never end.
    let mut rounds: Vec<Position> = Vec::new();
    loop {
        let offset = derivation.tokens.len() - start;
        match derivation.top(flat) {
            _ if offset == word.kinds.len() => return Some(derivation),
            Item::End => return Some(derivation),
            Item::Token(_) => {
                rounds.clear();
                derivation.take(word.kinds[offset]);
            }
            Item::Call(_) if rounds.len() > MAX_ROUNDS => return None,
            Item::Call(callee) => {
                derivation.step_over();
                let fits = |&production: &usize| {
                    let frames = [flat.starts[callee][production]]
                        .into_iter()
                        .chain(derivation.stack.iter().rev().copied());
                    frames.fold(1 << offset, |set, position| word.ends_from(position, set))
                        & (word.complete() | word.outermost())
                        != 0
                };
                let starts = (0..flat.starts[callee].len())
                    .filter(fits)
                    .map(|production| flat.starts[callee][production]);
                let chosen = starts.min_by_key(|&start| {
                    (
                        rounds.iter().filter(|&&round| round == start).count(),
                        flat.shortest_from[start],
                    )
                })?;
                let recurses = |position| {
                    matches!(flat.items[position], Item::Call(next)
                        if flat.left_cycle(callee).contains(&next))
                };
                rounds.extend(flat.leading(chosen).any(recurses).then_some(chosen));
                derivation.enter(chosen);
            }
        }
    }
}

/// Drives both derivations over the same tokens, shortest first, until they have the same future.
fn ambiguity(flat: &Flat, forks: [Derivation; 2], budget: &Budget) -> Option<[Derivation; 2]> {
    let mut states = vec![Some(forks)];
    let mut queue = BinaryHeap::from([Reverse((0, 0))]);
    let mut seen = Set::default();
    while let Some(Reverse((_, index))) = queue.pop().filter(|_| states.len() < AMBIGUITY_STATES) {
        let mut pair = states[index].take()?;
        let tops = [pair[0].top(flat), pair[1].top(flat)];
        if pair[0].stack == pair[1].stack {
            return Some(pair);
        }
        if !seen.insert([pair[0].stack.clone(), pair[1].stack.clone()]) {
            continue;
        }
        for next in successors(flat, &pair, tops) {
            budget.spend(10 + next[0].choices.len() / 50).ok()?;
            queue.push(Reverse((
                next[0].least_length(flat).max(next[1].least_length(flat)),
                states.len(),
            )));
            states.push(Some(next));
        }
    }
    None
}

fn successors(flat: &Flat, pair: &[Derivation; 2], tops: [Item; 2]) -> Vec<[Derivation; 2]> {
    let (side, callee) = match tops {
        [Item::Call(callee), _] => (0, callee),
        [_, Item::Call(callee)] => (1, callee),
        [Item::Token(left), Item::Token(right)] => {
            let shared = flat.accepted[usize::from(left)]
                .kinds()
                .into_iter()
                .find(|&kind| kind != ERROR && flat.accepted[usize::from(right)].contains(kind));
            let take = |kind| {
                let mut next = pair.clone();
                for derivation in &mut next {
                    derivation.take(kind);
                }
                next
            };
            return shared.map(take).into_iter().collect::<Vec<_>>();
        }
        _ => return Vec::new(),
    };
    let can_meet = |&production: &usize| {
        let start = flat.starts[callee][production];
        flat.is_nullable_from(start)
            || pair[1 - side].admits(flat, |position| {
                flat.first_from[position].overlaps(&flat.first_from[start])
            })
    };
    let expand = |production| {
        let mut next = pair.clone();
        next[side].expand(flat, callee, production);
        next
    };
    (0..flat.starts[callee].len()).filter(can_meet).map(expand).collect()
}

/// Finishes a derivation, and replays it with its marks.
fn read(
    core: &Core,
    flat: &Flat,
    entry: NonterminalId,
    mut derivation: Derivation,
) -> Option<Reading> {
    derivation.take_shortest(flat, |_| false)?;
    let mut choices = derivation.choices.into_iter();
    let mut pending = vec![Symbol::Call(entry, None)];
    let (mut nodes, mut item_starts, mut at) = (Vec::new(), Vec::new(), 0);
    while let Some(symbol) = pending.pop() {
        if symbol.callee().is_some() {
            let (owner, production) = flat.owners[choices.next()?];
            pending.extend(core[owner].productions[production].symbols.iter().rev().copied());
            continue;
        }
        let (taken, left) = core.effect(symbol);
        if taken != left || matches!(symbol, Symbol::Mark(Mark::Reduce { .. })) {
            let start =
                item_starts.drain(item_starts.len().checked_sub(taken)?..).next().unwrap_or(at);
            item_starts.push(start);
            match symbol {
                Symbol::Mark(Mark::Reduce { reduction, .. }) => nodes.push((reduction, start..at)),
                Symbol::Mark(_) => {}
                _ => at += 1,
            }
        }
    }
    Some(Reading { tokens: derivation.tokens, nodes })
}

fn has_endless_prefix(core: &Core, target: NonterminalId, sides: [usize; 2]) -> bool {
    let [left, right] = sides.map(|side| {
        core[target].productions[side].symbols.iter().filter(|symbol| !symbol.is_mark())
    });
    let common = left
        .zip(right)
        .map_while(|(&left, &right)| core.unified(left, right))
        .filter_map(Symbol::callee);
    let graph = core.call_graph();
    let (reached, recursive) =
        (crate::util::graph::reachable(&graph, common), crate::util::graph::on_cycle(&graph));
    core.ids().any(|id| reached[id] && recursive[id])
}
