//! Makes sentences whose derivation takes one way of a decision where another fits too.
//!
//! Both ways are first driven over the same tokens, for as long as the parser would look. Then the loser's
//! derivation is finished in many ways. Callers are chosen only when a derivation gets to the end of what is
//! known, so a context comes up because it fits. Short sentences, and those with few unusual choices, come first.

use crate::analysis::{Budget, Flat, Item, Position};
use crate::ir::{Core, NonterminalId};
use crate::lexer::ERROR;
use crate::util::Kind;
use crate::util::hash::Set;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

const MAX_TOKENS: usize = 80;

/// Two productions of the nonterminal `id`. Without a winner, any sentence through the loser will do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rivalry {
    pub id: NonterminalId,
    pub winner: Option<usize>,
    pub loser: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Sentence {
    /// An index into the core's entries.
    pub entry: usize,
    /// How many tokens come before the place that it was made for.
    pub start: usize,
    pub tokens: Vec<Kind>,
}

/// A derivation that begins at the decision.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Draft {
    /// What remains for the loser, innermost last; and for the winner, while it must still fit.
    stacks: Vec<Vec<Position>>,
    /// The end of the winner's speculative part, until it has got there.
    commit: Option<Position>,
    /// The nonterminal that the stacks return from.
    outermost: NonterminalId,
    /// Whether that is the entry point.
    is_rooted: bool,
    tokens: Vec<Kind>,
}

#[derive(Clone, Copy)]
enum Choice {
    /// A stack, and the start of a production for the call on its top.
    Expand(usize, Position),
    Return(Position),
    Root,
}

/// A draft with the tokens before the decision, and with how unusual its choices were.
#[derive(Clone)]
struct Node {
    draft: Draft,
    before: Vec<Kind>,
    detours: usize,
}

pub struct Search<'a> {
    core: &'a Core,
    flat: &'a Flat,
    k: usize,
    /// The tokens that must come first.
    wanted: &'a [Kind],
    budget: &'a Budget,
    /// For each nonterminal, the fewest tokens around it in a sentence.
    surroundings: &'a [usize],
    /// Each choice that is still to be made, with its least length and the detours that it adds.
    pending: Vec<(Rc<Node>, Choice, usize, usize)>,
    queue: BinaryHeap<(Reverse<usize>, usize)>,
    seen: Set<Draft>,
    made: Set<Sentence>,
    /// The most tokens of any sentence that it has worked on.
    pub longest: usize,
}

impl<'a> Search<'a> {
    pub fn new(
        core: &'a Core,
        flat: &'a Flat,
        k: usize,
        rivalries: &[Rivalry],
        budget: &'a Budget,
    ) -> Self {
        let (pending, queue, seen, made) = Default::default();
        let mut search = Self {
            core,
            flat,
            k,
            wanted: &[],
            budget,
            surroundings: flat.surroundings(),
            pending,
            queue,
            seen,
            made,
            longest: 0,
        };
        for &Rivalry { id, winner, loser } in rivalries {
            let stacks =
                [loser].into_iter().chain(winner).map(|way| vec![flat.starts[id][way]]).collect();
            let commit = winner.and_then(|winner| flat.commit(core, id, winner));
            let draft =
                Draft { stacks, commit, outermost: id, is_rooted: false, tokens: Vec::new() };
            search.advance(Node { draft, before: Vec::new(), detours: 0 });
        }
        search
    }

    /// One for sentences that have the `wanted` tokens in a row.
    pub fn with_tokens(
        core: &'a Core,
        flat: &'a Flat,
        wanted: &'a [Kind],
        budget: &'a Budget,
    ) -> Self {
        let mut search = Self { wanted, ..Self::new(core, flat, 0, &[], budget) };
        let takes = |&position: &Position| {
            matches!(flat.items[position], Item::Token(kind)
                if flat.accepted[usize::from(kind)].contains(wanted[0]))
        };
        for position in (0..flat.items.len()).filter(takes) {
            let (outermost, stacks) = (flat.owners[position].0, vec![vec![position]]);
            let draft =
                Draft { stacks, commit: None, outermost, is_rooted: false, tokens: Vec::new() };
            search.advance(Node { draft, before: flat.shortest_before(position), detours: 0 });
        }
        search
    }

    /// The next sentence that is shorter than `bound`.
    pub fn next(&mut self, bound: Option<usize>) -> Option<Sentence> {
        loop {
            self.budget.spend(0).ok()?;
            let (parent, choice, length, detours) = self.pending[self.queue.pop()?.1].clone();
            if length >= bound.unwrap_or(MAX_TOKENS) {
                continue;
            }
            self.budget.spend(25).ok()?;
            self.longest = self.longest.max(length);
            let mut node = Node { detours: parent.detours + detours, ..Node::clone(&parent) };
            match choice {
                Choice::Expand(side, start) => {
                    let stack = &mut node.draft.stacks[side];
                    *stack.last_mut()? += 1;
                    stack.push(start);
                }
                Choice::Return(site) => {
                    node.draft.stacks.iter_mut().for_each(|stack| stack.insert(0, site));
                    node.draft.outermost = self.flat.owners[site].0;
                    node.before.splice(0..0, self.flat.shortest_before(site - 1));
                }
                Choice::Root => node.draft.is_rooted = true,
            }
            if let Some(sentence) =
                self.advance(node).filter(|sentence| self.made.insert(sentence.clone()))
            {
                return Some(sentence);
            }
        }
    }

    /// Goes on up to the next choice, and queues its options. Gives the sentence if there is none left.
    fn advance(&mut self, mut node: Node) -> Option<Sentence> {
        let (flat, draft) = (self.flat, &mut node.draft);
        let choices: Vec<Choice> = loop {
            let tops = self.tops(draft);
            let call = tops.iter().enumerate().find_map(|(side, top)| {
                if let Item::Call(callee) = *top { Some((side, callee)) } else { None }
            });
            match (call, tops) {
                (_, [Item::End, _] | [_, Item::End]) if !draft.is_rooted => {
                    let returns =
                        flat.returns[draft.outermost].iter().map(|&site| Choice::Return(site));
                    break flat.is_entry[draft.outermost]
                        .then_some(Choice::Root)
                        .into_iter()
                        .chain(returns)
                        .collect();
                }
                (Some((side, callee)), _) => {
                    let starts = flat.starts[callee]
                        .iter()
                        .filter(|&&start| self.can_meet(draft, side, start));
                    break starts.map(|&start| Choice::Expand(side, start)).collect();
                }
                (_, [Item::Token(one), Item::Token(other)]) => {
                    let fits = |&kind: &Kind| {
                        [one, other]
                            .iter()
                            .all(|&wanted| flat.accepted[usize::from(wanted)].contains(kind))
                    };
                    let kinds = self
                        .wanted
                        .get(draft.tokens.len())
                        .map_or([one, other], |&wanted| [wanted; 2]);
                    draft.tokens.push(kinds.into_iter().find(fits).filter(|&kind| kind != ERROR)?);
                    draft
                        .stacks
                        .iter_mut()
                        .filter_map(|stack| stack.last_mut())
                        .for_each(|top| *top += 1);
                }
                (_, [Item::End, Item::End]) if draft.tokens.len() >= self.wanted.len() => {
                    let entry =
                        self.core.entries.iter().position(|&entry| entry == draft.outermost)?;
                    return Some(Sentence {
                        entry,
                        start: node.before.len(),
                        tokens: [&node.before[..], &draft.tokens].concat(),
                    });
                }
                _ => return None,
            }
        };
        if choices.len() == 1 || self.seen.insert(draft.clone()) {
            self.enqueue(Rc::new(node), choices);
        }
        None
    }

    /// What comes next for the loser and for the winner. Once the winner is sure to be taken, it is dropped.
    fn tops(&self, draft: &mut Draft) -> [Item; 2] {
        for (side, stack) in draft.stacks.iter_mut().enumerate() {
            while let Some(&top) = stack.last() {
                draft.commit = draft.commit.filter(|&commit| side == 0 || commit != top);
                if stack.pop_if(|top| self.flat.items[*top] == Item::End).is_none() {
                    break;
                }
            }
        }
        if draft.commit.is_none() && draft.tokens.len() >= self.k {
            draft.stacks.truncate(1);
        }
        let top =
            |stack: &Vec<Position>| stack.last().map_or(Item::End, |&top| self.flat.items[top]);
        [top(&draft.stacks[0]), top(&draft.stacks[draft.stacks.len() - 1])]
    }

    /// Whether the production at `start` can begin as the other side does.
    fn can_meet(&self, draft: &Draft, side: usize, start: Position) -> bool {
        let flat = self.flat;
        let Some(other) = draft.stacks.get(1 - side) else {
            return self.wanted.get(draft.tokens.len()).is_none_or(|&kind| {
                flat.is_nullable_from(start) || flat.first_from[start].contains(kind)
            });
        };
        let solid = other.iter().rposition(|&position| !flat.is_nullable_from(position));
        flat.is_nullable_from(start)
            || solid.is_none() && !draft.is_rooted
            || other[solid.unwrap_or(0)..]
                .iter()
                .any(|&position| flat.first_from[position].overlaps(&flat.first_from[start]))
    }

    fn enqueue(&mut self, node: Rc<Node>, choices: Vec<Choice>) {
        let (flat, draft) = (self.flat, &node.draft);
        let around = |id: NonterminalId| if draft.is_rooted { 0 } else { self.surroundings[id] };
        let length = |&choice: &Choice| {
            let rest = |(side, stack): (usize, &Vec<Position>)| {
                let total = stack
                    .iter()
                    .fold(0usize, |sum, &at| sum.saturating_add(flat.shortest_from[at]));
                match choice {
                    Choice::Expand(own, start) if own == side => total
                        .saturating_add(flat.shortest_from[start])
                        .saturating_sub(flat.shortest[flat.owners[start].0].0),
                    _ => total,
                }
            };
            // The winner's rest may be cut short, so it does not count.
            let own = rest((0, &draft.stacks[0]));
            let outside = match choice {
                Choice::Expand(..) => around(draft.outermost),
                Choice::Return(site) => {
                    flat.shortest_around(site).saturating_add(around(flat.owners[site].0))
                }
                Choice::Root => 0,
            };
            let rival =
                if let Choice::Expand(1, start) = choice { flat.shortest_from[start] } else { 0 };
            (
                own.saturating_add(outside).saturating_add(node.before.len() + draft.tokens.len()),
                rival,
            )
        };
        let mut ranked: Vec<((usize, usize), Choice)> =
            choices.iter().map(|choice| (length(choice), *choice)).collect();
        ranked.sort_by_key(|&(lengths, _)| lengths);
        let _ = self.budget.spend(4 * ranked.len());
        for (rank, &((length, _), choice)) in
            ranked.iter().enumerate().filter(|(_, ((length, _), _))| *length < MAX_TOKENS)
        {
            // Of twenty operators, the twentieth is unlikely to show what the first did not.
            let alike = ranked[..rank].iter().filter(|((other, _), _)| *other == length).count();
            let detours = alike + usize::from(rank > 0 && alike == 0);
            self.queue.push((Reverse(length + node.detours + detours), self.pending.len()));
            self.pending.push((node.clone(), choice, length, detours));
        }
    }
}
