//! Follows the grammar token by token, to know which tokens can stand next.
//!
//! That depends only on the tokens so far, and not on how the parser works. So the lexer has a recogniser of its
//! own, and a [`Position`](super::Position) has a number for its state. The states are Earley's sets. Equal ones are
//! shared and each step between them is kept, so in a real input nearly every token is one look-up.

use crate::tables::Tables;
use alloc::collections::{BTreeMap, BTreeSet};
use alloc::rc::Rc;
use alloc::vec::Vec;
use llk_grammar_tables::contexts::{self, Contexts, Place, Symbol};
use llk_grammar_tables::tokens::Kind;

/// Identifies a state. 0 is the one before the first token.
pub(super) type ContextId = u32;

/// In place of a state, for an item of the entry rule and for one that begins in its own state.
const ROOT: ContextId = u32::MAX;
const HERE: ContextId = u32::MAX - 1;

/// After a mistake, the most items that are kept, and that are looked at in search of a place to go on.
const MAX_GUESSES: usize = 256;

/// A place in a production. At its end, the call of `head` that was made in the state `origin` is complete. A call
/// that comes last is a jump and keeps both, so a list of any length needs no more states than one of two.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Item {
    place: Place,
    origin: ContextId,
    head: u32,
}

struct State {
    /// The items that began earlier, and those that their calls lead to. Each stands at a token or a call.
    kernel: Rc<[Item]>,
    predicted: Rc<[Item]>,
    /// The kinds that can stand next.
    standing: Vec<u32>,
    /// Those that a predicate names.
    mentioned: Vec<Kind>,
    /// The items that it was made from, if a predicate bars some of the ways from them.
    seeds: Vec<Item>,
    steps: Vec<(Kind, ContextId)>,
    /// The state that allows for one missing token.
    lenient: Option<ContextId>,
}

pub(super) struct Follower {
    tables: &'static Tables,
    grammar: &'static Contexts,
    states: Vec<State>,
    by_kernel: BTreeMap<(Rc<[Item]>, Vec<Item>), ContextId>,
    /// By the nonterminals that are called.
    predictions: BTreeMap<Vec<u32>, Rc<[Item]>>,
}

impl Follower {
    /// For an input of the nonterminal `entry`.
    #[inline]
    pub fn new(tables: &'static Tables, grammar: &'static Contexts, entry: u32) -> Self {
        let (states, by_kernel, predictions) = Default::default();
        let mut follower = Self { tables, grammar, states, by_kernel, predictions };
        follower.state(
            grammar.starts(entry).map(|place| Item { place, origin: ROOT, head: entry }).collect(),
        );
        follower
    }

    #[inline]
    pub fn standing(&self, context: ContextId) -> &[u32] {
        &self.states[context as usize].standing
    }

    #[inline]
    pub fn mentioned(&self, context: ContextId) -> &[Kind] {
        &self.states[context as usize].mentioned
    }

    /// The state after a token that can stand, if that step has been made before.
    #[inline]
    pub fn familiar_step(&self, context: ContextId, kind: Kind) -> Option<ContextId> {
        let state = &self.states[context as usize];
        state
            .steps
            .iter()
            .find(|step| step.0 == kind && contexts::contains(&state.standing, kind))
            .map(|step| step.1)
    }

    /// The state after a token.
    #[inline]
    pub fn step(&mut self, context: ContextId, kind: Kind) -> ContextId {
        let known = self.states[context as usize].steps.iter().find(|step| step.0 == kind);
        known.map(|step| step.1).unwrap_or_else(|| self.new_step(context, kind))
    }

    #[cold]
    #[inline]
    fn new_step(&mut self, context: ContextId, kind: Kind) -> ContextId {
        let mut items = match &self.states[context as usize].seeds[..] {
            [] => self.scanned(self.items(context), Some(kind)),
            seeds => self.scanned_unless_barred(seeds, context, kind),
        };
        if items.is_empty() {
            items = self.after_mistake(context, kind);
        }
        let next = self.state(items);
        self.states[context as usize].steps.push((kind, next));
        next
    }

    /// The same state, or any one token later.
    #[cold]
    #[inline]
    pub fn lenient(&mut self, context: ContextId) -> ContextId {
        self.states[context as usize].lenient.unwrap_or_else(|| {
            let mut items = self.scanned(self.items(context), None);
            items.extend(self.states[context as usize].kernel.iter());
            let lenient = self.state(items);
            *self.states[context as usize].lenient.insert(lenient)
        })
    }

    /// It cannot know how the parser will recover. So the token may be junk, or stand for another, or come after a
    /// missing one, or belong to any later place in the productions that are open.
    #[inline]
    fn after_mistake(&mut self, context: ContextId, kind: Kind) -> Vec<Item> {
        let lenient = self.lenient(context);
        let mut items = self.scanned(self.items(lenient), Some(kind));
        if items.is_empty() {
            let later = self.later_places(context);
            let later = self.state(later);
            items = self.scanned(self.items(later), Some(kind));
        }
        let kernel = |context: ContextId| self.states[context as usize].kernel.iter();
        items.extend(kernel(context).chain(kernel(lenient)));
        items.truncate(MAX_GUESSES);
        items
    }

    #[inline]
    fn later_places(&self, context: ContextId) -> Vec<Item> {
        let (mut found, mut seen): (Vec<Item>, _) =
            (self.states[context as usize].kernel.to_vec(), BTreeSet::new());
        let mut index = 0;
        while let Some(&item) = found.get(index).filter(|_| index < MAX_GUESSES) {
            let next = match self.grammar.symbol(item.place) {
                Symbol::End => self.callers(item).collect(),
                _ => alloc::vec![Item { place: item.place + 1, ..item }],
            };
            found.extend(next.into_iter().filter(|&next| seen.insert(next)));
            index += 1;
        }
        found
    }

    /// All of a state's items, as they are seen from later states.
    #[inline]
    fn items(&self, context: ContextId) -> impl Iterator<Item = Item> {
        let state = &self.states[context as usize];
        state
            .kernel
            .iter()
            .copied()
            .chain(state.predicted.iter().map(move |&item| Item { origin: context, ..item }))
    }

    /// Those that take a token of this kind, or of any, after they have.
    #[inline]
    fn scanned(&self, items: impl Iterator<Item = Item>, kind: Option<Kind>) -> Vec<Item> {
        let takes = |item: &Item| {
            matches!(self.grammar.symbol(item.place), Symbol::Token(wanted)
                if kind.is_none_or(|kind| self.tables.accepts(wanted, kind)))
        };
        items.filter(takes).map(|item| Item { place: item.place + 1, ..item }).collect()
    }

    /// The same from the `seeds` of the state `here`, by the ways on which no predicate refuses the token.
    #[inline]
    fn scanned_unless_barred(&self, seeds: &[Item], here: ContextId, kind: Kind) -> Vec<Item> {
        let (mut pending, mut seen, mut emptied) =
            (seeds.to_vec(), BTreeSet::new(), BTreeSet::new());
        let after = |item: &Item| Item { place: item.place + 1, ..*item };
        while let Some(item) = pending.pop() {
            match self.grammar.symbol(item.place) {
                _ if !seen.insert(item) => {}
                Symbol::Token(_) => {}
                Symbol::Bar(barred) if barred == kind => {}
                Symbol::Bar(_) | Symbol::Mention(_) => pending.push(after(&item)),
                Symbol::Call(callee) if self.grammar.symbol(item.place + 1) == Symbol::End => {
                    pending.extend(self.grammar.starts(callee).map(|place| Item { place, ..item }));
                }
                Symbol::Call(head) => {
                    pending.extend(emptied.contains(&head).then(|| after(&item)));
                    pending.extend(self.grammar.starts(head).map(|place| Item {
                        place,
                        origin: here,
                        head,
                    }));
                }
                Symbol::End if item.origin == here => {
                    emptied.insert(item.head);
                    pending.extend(
                        seen.iter().filter(|caller| self.waits_for(caller, item.head)).map(after),
                    );
                }
                Symbol::End => pending.extend(self.callers(item)),
            }
        }
        self.scanned(seen.into_iter(), Some(kind))
    }

    #[inline]
    fn waits_for(&self, caller: &Item, callee: u32) -> bool {
        self.grammar.symbol(caller.place) == Symbol::Call(callee)
    }

    /// The items that go on when `item` is at its end.
    #[inline]
    fn callers(&self, item: Item) -> impl Iterator<Item = Item> {
        let earlier = (item.origin < HERE).then(|| self.items(item.origin)).into_iter().flatten();
        let waiting = earlier.filter(move |caller| self.waits_for(caller, item.head));
        waiting.map(|caller| Item { place: caller.place + 1, ..caller })
    }

    /// What `pending` leads to without a token. The callees of calls are entered only if `predicts`.
    #[inline]
    fn closure(&self, mut pending: Vec<Item>, predicts: bool) -> Rc<[Item]> {
        let (grammar, mut seen, mut kept) = (self.grammar, BTreeSet::new(), Vec::new());
        while let Some(item) = pending.pop() {
            if !seen.insert(item) {
                continue;
            }
            let after = Item { place: item.place + 1, ..item };
            match grammar.symbol(item.place) {
                Symbol::End => pending.extend(self.callers(item)),
                Symbol::Call(callee) if grammar.symbol(after.place) == Symbol::End => {
                    pending.extend(grammar.starts(callee).map(|place| Item { place, ..item }));
                }
                Symbol::Call(head) => {
                    kept.push(item);
                    pending.extend(grammar.is_nullable(head).then_some(after));
                    pending.extend(grammar.starts(head).filter(|_| predicts).map(|place| Item {
                        place,
                        origin: HERE,
                        head,
                    }));
                }
                symbol => {
                    kept.push(item);
                    pending.extend((!matches!(symbol, Symbol::Token(_))).then_some(after));
                }
            }
        }
        kept.sort_unstable();
        kept.into()
    }

    #[inline]
    fn state(&mut self, mut seeds: Vec<Item>) -> ContextId {
        let (grammar, kernel) = (self.grammar, self.closure(seeds.clone(), false));
        let callee = |item: &Item| {
            if let Symbol::Call(callee) = grammar.symbol(item.place) { Some(callee) } else { None }
        };
        let callees: Vec<u32> = kernel.iter().filter_map(callee).collect();
        let predicted = self.predictions.get(&callees).cloned().unwrap_or_else(|| {
            let starts = callees.iter().flat_map(|&head| {
                grammar.starts(head).map(move |place| Item { place, origin: HERE, head })
            });
            let predicted = self.closure(starts.collect(), true);
            self.predictions.entry(callees).or_insert(predicted).clone()
        });
        let (mut standing, mut barred, mut mentioned) =
            (alloc::vec![0; grammar.set_length], BTreeSet::new(), Vec::new());
        for item in kernel.iter().chain(&*predicted) {
            match grammar.symbol(item.place) {
                Symbol::Token(kind) => self
                    .tables
                    .token(kind)
                    .stand_ins
                    .iter()
                    .chain([&kind])
                    .for_each(|&kind| contexts::insert(&mut standing, kind)),
                Symbol::Bar(kind) => _ = barred.insert(kind),
                Symbol::Mention(kind) => mentioned.push(kind),
                _ => {}
            }
        }
        seeds.retain(|_| !barred.is_empty());
        seeds.sort_unstable();
        seeds.dedup();
        let id = self.states.len() as ContextId;
        let known = *self.by_kernel.entry((kernel.clone(), seeds.clone())).or_insert(id);
        if known == id {
            for kind in barred {
                if contexts::contains(&standing, kind)
                    && self.scanned_unless_barred(&seeds, id, kind).is_empty()
                {
                    contexts::remove(&mut standing, kind);
                }
            }
            self.states.push(State {
                kernel,
                predicted,
                standing,
                mentioned,
                seeds,
                steps: Vec::new(),
                lenient: None,
            });
        }
        known
    }
}
