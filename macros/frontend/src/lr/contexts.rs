//! Tells the callers of a state apart, for some strings of lookahead.
//!
//! Canonical LR(k) has a state for each set of lookaheads, and is far too large. All that matters here is
//! which endings of these few strings can follow each context, and only in the contexts through which they
//! can run out.

use super::automaton::{Automaton, EdgeId, Link, MAX_STATES, Variant};
use super::lines::Item;
use crate::analysis::{Budget, Callers, Exhausted, Offsets, Word};
use crate::lexer::END;
use crate::util::hash::Set;
use crate::util::{Kind, TokenSet, graph};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The contexts of all variants, numbered in one run.
pub struct AllContexts {
    /// For each variant, the number of its first.
    pub firsts: Vec<usize>,
    pub callers: Callers,
}

impl AllContexts {
    pub fn new(automaton: &Automaton<'_>) -> Self {
        let (mut firsts, mut count) = (Vec::new(), 0);
        for variant in 0..automaton.variants.len() {
            firsts.push(count);
            count += automaton.state(variant).contexts.members().len();
        }
        let mut callers = Callers {
            returns: vec![Vec::new(); count],
            is_entry: vec![false; count],
            follow: vec![TokenSet::default(); count],
        };
        let mut inherits = vec![Vec::new(); count];
        for (variant, Variant { targets, .. }) in automaton.variants.iter().enumerate() {
            let state = automaton.state(variant);
            let outgoing =
                state.edges.iter().zip(targets).map(|(edge, &target)| (&edge.links, target));
            for (links, target) in outgoing.chain([(&state.links, variant)]) {
                for link in links {
                    let (from, site, to) = (
                        firsts[variant] + link.from,
                        automaton.position(link.rest),
                        firsts[target] + link.to,
                    );
                    callers.returns[to].push((site, from));
                    callers.follow[to].add_all(&automaton.flat.first_from[site]);
                    inherits[to].extend(automaton.flat.is_nullable_from(site).then_some(from));
                }
            }
        }
        for &entry in &automaton.entries {
            callers.is_entry[firsts[entry]] = true;
            callers.follow[firsts[entry]].insert(END);
        }
        graph::propagate(&inherits, &mut callers.follow);
        Self { firsts, callers }
    }
}

/// One string of lookahead in one variant.
pub struct Question<'a> {
    automaton: &'a Automaton<'a>,
    all: &'a AllContexts,
    pub variant: usize,
    pub word: Word<'a>,
    /// For each context, the offsets of the word that may have to come from what follows it.
    relevant: Vec<Offsets>,
    /// For each variant that is called from outside the automaton, what any such caller can supply.
    from_outside: Vec<Offsets>,
}

/// For each of a variant's contexts, the offsets from which what follows it can supply the word.
pub type Supply = Vec<Offsets>;

impl<'a> Question<'a> {
    pub fn new(
        automaton: &'a Automaton<'a>,
        all: &'a AllContexts,
        variant: usize,
        word: Vec<Kind>,
    ) -> Self {
        let (word, state) = (Word::new(&automaton.flat, word), automaton.state(variant));
        let mut relevant = vec![0; all.callers.returns.len()];
        let items = state.actions.iter().flat_map(|action| &action.items);
        let need = |&item: &Item| {
            (
                all.firsts[variant] + state.context_of(&automaton.lines, item),
                word.ends_from(automaton.position(Some(item)), 1),
            )
        };
        let mut pending: Vec<_> = items.map(need).collect();
        while let Some((context, offsets)) = pending.pop() {
            let fresh = offsets & !word.complete() & !relevant[context];
            if fresh != 0 {
                relevant[context] |= fresh;
                pending.extend(
                    all.callers.returns[context]
                        .iter()
                        .map(|&(site, caller)| (caller, word.ends_from(site, fresh))),
                );
            }
        }
        let mut question =
            Self { automaton, all, variant, word, relevant, from_outside: Vec::new() };
        question.from_outside = question.supplied_from_outside();
        question
    }

    fn supplied_from_outside(&self) -> Vec<Offsets> {
        let (automaton, AllContexts { firsts, callers }) = (self.automaton, self.all);
        let at_end = |context: usize| {
            if callers.is_entry[context] {
                self.word.outermost() & self.relevant[context]
            } else {
                0
            }
        };
        let mut merged: Vec<Offsets> = (0..self.relevant.len()).map(at_end).collect();
        let contexts: Vec<usize> =
            (0..merged.len()).filter(|&context| self.relevant[context] != 0).collect();
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &context in &contexts {
                for &(site, caller) in &callers.returns[context] {
                    let fresh = self.word.supplied(
                        site,
                        self.relevant[context] & !merged[context],
                        merged[caller],
                    );
                    merged[context] |= fresh;
                    has_changed |= fresh != 0;
                }
            }
        }
        let mut supplied: Vec<Offsets> = firsts
            .iter()
            .map(|&first| if first < merged.len() { at_end(first) } else { 0 })
            .collect();
        for (variant, Variant { targets, .. }) in automaton.variants.iter().enumerate() {
            for (edge, &target) in
                automaton.state(variant).edges.iter().zip(targets).filter(|(edge, _)| edge.is_outer)
            {
                for link in &edge.links {
                    supplied[target] |=
                        self.over(link, target, merged[firsts[variant] + link.from]);
                }
            }
        }
        supplied
    }

    /// What `link` gives its context in `target`, if what follows its source can supply `outer`.
    fn over(&self, link: &Link, target: usize, outer: Offsets) -> Offsets {
        match self.relevant[self.all.firsts[target] + link.to] {
            0 => 0,
            wanted => self.word.supplied(self.automaton.position(link.rest), wanted, outer),
        }
    }

    /// `fill` sets what its kernel is given.
    fn supply(&self, variant: usize, fill: impl FnOnce(&mut Supply)) -> Supply {
        let state = self.automaton.state(variant);
        let mut supply = vec![0; state.contexts.members().len()];
        fill(&mut supply);
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for link in &state.links {
                let offsets = self.over(link, variant, supply[link.from]);
                has_changed |= offsets & !supply[link.to] != 0;
                supply[link.to] |= offsets;
            }
        }
        supply
    }

    /// Whether the word can come at `item` in the variant in question.
    pub fn fits(&self, item: Item, supply: &Supply) -> bool {
        let context = self.automaton.state(self.variant).context_of(&self.automaton.lines, item);
        self.word.fits(self.automaton.position(Some(item)), 0, supply[context])
    }
}

/// The variants that some questions tell apart, the ones with the shortest way to them first.
pub struct Refinement {
    /// Each is one of the automaton's variants, with a supply for each question.
    pub nodes: Set<(usize, Vec<Supply>)>,
    pub targets: Vec<Vec<usize>>,
    pub entries: Vec<usize>,
    /// For each node, how few tokens lead to it, and the node and edge before it on that way.
    pub ways: Vec<(usize, Option<(usize, EdgeId)>)>,
}

impl Refinement {
    /// If it `is_exact`, even callers outside the automaton are told apart, though their code cannot do so.
    pub fn new(
        automaton: &Automaton<'_>,
        questions: &[Question<'_>],
        is_exact: bool,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let mut nodes = Set::default();
        let from_outside = |question: &Question<'_>, variant: usize| {
            question.supply(variant, |supply| supply[0] = question.from_outside[variant])
        };
        let at_entry = |question: &Question<'_>, entry: usize| match is_exact {
            true => question.supply(entry, |supply| {
                supply[0] = question.from_outside[entry] & question.word.outermost()
            }),
            false => from_outside(question, entry),
        };
        let entries: Vec<usize> = automaton
            .entries
            .iter()
            .map(|&entry| {
                nodes.number((
                    entry,
                    questions.iter().map(|question| at_entry(question, entry)).collect(),
                ))
            })
            .collect();
        let (mut targets, mut ways): (Vec<Option<Vec<usize>>>, Vec<_>) = Default::default();
        let mut queue: BinaryHeap<_> =
            entries.iter().map(|&node| Reverse((0usize, node, None))).collect();
        while let Some(Reverse((length, node, from))) = queue.pop() {
            targets.resize(nodes.members().len(), None);
            ways.resize(nodes.members().len(), (0, None));
            if targets[node].is_some() {
                continue;
            }
            let (variant, supplies): (usize, Vec<Supply>) = nodes.members()[node].clone();
            let edges =
                automaton.state(variant).edges.iter().zip(&automaton.variants[variant].targets);
            let mut own = Vec::new();
            for (index, (edge, &target)) in edges.enumerate() {
                budget.spend(
                    (8 + edge.links.len() + automaton.state(target).links.len()) * questions.len(),
                )?;
                let supply = |(question, outer): (&Question<'_>, &Supply)| match edge.is_outer
                    && !is_exact
                {
                    true => from_outside(question, target),
                    false => question.supply(target, |supply| {
                        edge.links.iter().for_each(|link| {
                            supply[link.to] |= question.over(link, target, outer[link.from])
                        })
                    }),
                };
                own.push(
                    nodes.number((target, questions.iter().zip(&supplies).map(supply).collect())),
                );
                // An edge without links is no way to get there.
                let passed = if edge.links.is_empty() {
                    usize::MAX / 2
                } else {
                    automaton.flat.shortest_of(&automaton.core, &edge.passes)
                };
                queue.push(Reverse((
                    length.saturating_add(passed),
                    own[index],
                    Some((node, index)),
                )));
            }
            (targets[node], ways[node]) = (Some(own), (length, from));
            if nodes.members().len() > MAX_STATES {
                return Err(Exhausted);
            }
        }
        Ok(Self { nodes, targets: targets.into_iter().flatten().collect(), entries, ways })
    }

    /// The nodes for `variant`, each with the supply for the first question.
    pub fn copies(&self, variant: usize) -> impl Iterator<Item = (usize, &Supply)> {
        let all = self.nodes.members().iter().enumerate();
        all.filter(move |(_, (original, _))| *original == variant)
            .map(|(node, (_, supplies))| (node, &supplies[0]))
    }

    /// The variants and the entries of the automaton in which the nodes are variants.
    pub fn into_variants(self, automaton: &Automaton<'_>) -> (Vec<Variant>, Vec<usize>) {
        let variant = |((original, _), targets): (&(usize, _), _)| Variant {
            state: automaton.variants[*original].state,
            targets,
        };
        (self.nodes.members().iter().zip(self.targets).map(variant).collect(), self.entries)
    }
}
