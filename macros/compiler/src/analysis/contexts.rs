//! Tells callers apart, for one decision and one lookahead string.
//!
//! All that matters about a caller is which endings of the string it can supply. That is a few bits,
//! so the contexts are few, and only the rules through which the string can run out need them.

use super::flat::{Flat, Item, Position};
use super::{Budget, Exhausted};
use crate::ir::{Core, NonterminalId, Symbol};
use crate::lexer::END;
use crate::util::hash::{Map, Set};
use crate::util::{Kind, graph};
use std::cell::Cell;

/// A set of offsets into the word. The bit at its length means that all of it has been matched.
/// As a context, the offsets from which the caller can supply the rest.
pub type Offsets = u16;

const UNKNOWN: Offsets = Offsets::MAX;
/// The most nonterminals that splitting may make.
const MAX_NONTERMINALS: usize = 50_000;

pub struct Contexts<'a> {
    pub core: &'a Core,
    pub flat: &'a Flat,
    pub target: NonterminalId,
    pub word: Vec<Kind>,
    /// For each nonterminal and offset, the offsets that a match can end at.
    ends: Vec<Cell<Offsets>>,
    /// For each nonterminal, the bits of its context that the decision depends on.
    relevant: Vec<Offsets>,
}

impl<'a> Contexts<'a> {
    pub fn new(core: &'a Core, flat: &'a Flat, target: NonterminalId, word: Vec<Kind>) -> Self {
        let count = flat.starts.len();
        let mut contexts = Self {
            core,
            flat,
            target,
            ends: vec![Cell::new(UNKNOWN); count * word.len()],
            word,
            relevant: Vec::new(),
        };
        let mut relevant = vec![0; count];
        let mut pending = vec![(target, contexts.ends_of(target, 0))];
        while let Some((id, offsets)) = pending.pop() {
            let fresh = offsets & !contexts.complete() & !relevant[id];
            if fresh != 0 {
                relevant[id] |= fresh;
                pending.extend(
                    flat.returns[id]
                        .iter()
                        .map(|&site| (flat.owners[site].0, contexts.ends_from(site, fresh))),
                );
            }
        }
        contexts.relevant = relevant;
        contexts
    }

    pub fn complete(&self) -> Offsets {
        1 << self.word.len()
    }

    fn offsets(&self, set: Offsets) -> impl Iterator<Item = usize> + use<> {
        (0..self.word.len()).filter(move |offset| set >> offset & 1 != 0)
    }

    /// Left recursion is gone by now, so this ends. Long chains of rules are walked without recursion.
    fn ends_of(&self, id: NonterminalId, offset: usize) -> Offsets {
        let mut pending = vec![(id, offset)];
        while let Some(&(id, offset)) = pending.last() {
            let ends = self.known_ends(id, offset).or_else(|_| {
                self.flat.starts[id].iter().try_fold(0, |ends, &start| {
                    self.try_ends_from(start, 1 << offset).map(|more| ends | more)
                })
            });
            match ends {
                Ok(ends) => {
                    self.ends[id * self.word.len() + offset].set(ends);
                    pending.pop();
                }
                Err(needed) => pending.push(needed),
            }
        }
        self.ends[id * self.word.len() + offset].get()
    }

    fn known_ends(
        &self,
        id: NonterminalId,
        offset: usize,
    ) -> Result<Offsets, (NonterminalId, usize)> {
        if !self.flat.first[id].contains(self.word[offset]) {
            return Ok(Offsets::from(self.flat.is_nullable(id)) << offset);
        }
        Some(self.ends[id * self.word.len() + offset].get())
            .filter(|&ends| ends != UNKNOWN)
            .ok_or((id, offset))
    }

    fn try_ends_from(
        &self,
        mut position: Position,
        mut set: Offsets,
    ) -> Result<Offsets, (NonterminalId, usize)> {
        while set & !self.complete() != 0 && self.flat.items[position] != Item::End {
            let mut next = set & self.complete();
            for offset in self.offsets(set) {
                next |= match self.flat.items[position] {
                    Item::Call(callee) => self.known_ends(callee, offset)?,
                    _ => {
                        Offsets::from(self.flat.first_from[position].contains(self.word[offset]))
                            << (offset + 1)
                    }
                };
            }
            (position, set) = (position + 1, next);
        }
        Ok(set)
    }

    /// The offsets at which the rest of a production can end, when it begins at one of `set`.
    pub fn ends_from(&self, position: Position, set: Offsets) -> Offsets {
        loop {
            match self.try_ends_from(position, set) {
                Ok(ends) => return ends,
                Err((id, offset)) => self.ends_of(id, offset),
            };
        }
    }

    /// What the end of the input can supply.
    pub fn outermost(&self) -> Offsets {
        Offsets::from(self.word.last() == Some(&END)) << (self.word.len() - 1)
    }

    pub fn entry_context(&self, entry: NonterminalId) -> Offsets {
        self.outermost() & self.relevant[entry]
    }

    /// The context of `callee` when the call returns to `site`, in a rule with context `outer`.
    pub fn callee_context(&self, callee: NonterminalId, site: Position, outer: Offsets) -> Offsets {
        self.offsets(self.relevant[callee])
            .filter(|offset| self.fits(site, *offset, outer))
            .map(|offset| 1 << offset)
            .sum()
    }

    /// Whether the word from `offset` on can come at `position`, in a rule with this context.
    pub fn fits(&self, position: Position, offset: usize, context: Offsets) -> bool {
        self.ends_from(position, 1 << offset) & (context | self.complete()) != 0
    }

    /// For each context that the decision really has, which of `alternatives` fit the word there.
    pub fn viable_sets(
        &self,
        alternatives: &[usize],
        budget: &Budget,
    ) -> Result<Vec<Vec<usize>>, Exhausted> {
        let flat = self.flat;
        budget.spend(flat.starts.len() / 4)?;
        let mut calls: Vec<Vec<(NonterminalId, Position)>> = vec![Vec::new(); flat.starts.len()];
        let mut pending = Vec::new();
        for id in (0..flat.starts.len()).filter(|&id| self.relevant[id] != 0 || id == self.target) {
            pending.extend(flat.is_entry[id].then(|| (id, self.entry_context(id))));
            for &site in &flat.returns[id] {
                match flat.owners[site].0 {
                    caller if self.relevant[caller] == 0 => {
                        pending.push((id, self.callee_context(id, site, 0)))
                    }
                    caller => calls[caller].push((id, site)),
                }
            }
        }
        let (mut seen, mut sets) = (Set::default(), Vec::new());
        while let Some((id, context)) = pending.pop() {
            budget.spend(8)?;
            if seen.insert((id, context)) {
                pending.extend(
                    calls[id].iter().map(|&(callee, site)| {
                        (callee, self.callee_context(callee, site, context))
                    }),
                );
                if id == self.target {
                    sets.push(
                        alternatives
                            .iter()
                            .copied()
                            .filter(|&alternative| {
                                self.fits(flat.starts[id][alternative], 0, context)
                            })
                            .collect::<Vec<_>>(),
                    );
                }
            }
        }
        Ok(sets)
    }
}

/// A copy of a nonterminal.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Variant {
    original: NonterminalId,
    /// For each word.
    contexts: Vec<Offsets>,
    /// For a part of a `precedence` rule, the contexts of that rule. An operand shares its caller's
    /// operators, so it must be the same copy of the rule.
    family: Vec<Offsets>,
}

/// Copies each nonterminal for each of its contexts. Returns the new grammar and each copy's original.
pub fn split(
    core: &Core,
    flat: &Flat,
    words: &[Contexts<'_>],
    budget: &Budget,
) -> Result<(Core, Vec<NonterminalId>), Exhausted> {
    let has_operands = parts_with_operands(core);
    let called = |original: NonterminalId, contexts: Vec<Offsets>, callers_family: &[Offsets]| {
        let family = match has_operands[original] {
            false => Vec::new(),
            true if core[original].is_rule() => contexts.clone(),
            true => callers_family.into(),
        };
        Variant { original, contexts, family }
    };
    let (mut variants, mut ids) = (Vec::new(), Map::default());
    let mut id_of = |variant: Variant, variants: &mut Vec<Variant>| {
        *ids.get_or_insert_with(variant, |variant| {
            variants.push(variant.clone());
            variants.len() - 1
        })
    };
    let entries = core
        .entries
        .iter()
        .map(|&entry| {
            id_of(
                called(
                    entry,
                    words.iter().map(|word| word.entry_context(entry)).collect::<Vec<_>>(),
                    &[],
                ),
                &mut variants,
            )
        })
        .collect::<Vec<_>>();
    let mut result = Core { nonterminals: Vec::new(), entries };
    while let Some(variant) = variants.get(result.nonterminals.len()).cloned() {
        let mut nonterminal = core[variant.original].clone();
        for (production, &start) in
            nonterminal.productions.iter_mut().zip(&flat.starts[variant.original])
        {
            budget.spend((4 + words.len()) * production.symbols.len())?;
            for (symbol, site) in
                production.symbols.iter_mut().filter(|symbol| !symbol.is_mark()).zip(start + 1..)
            {
                match symbol {
                    Symbol::Call(callee, _) => {
                        let contexts = words
                            .iter()
                            .zip(&variant.contexts)
                            .map(|(word, &outer)| word.callee_context(*callee, site, outer))
                            .collect::<Vec<_>>();
                        *callee = id_of(called(*callee, contexts, &variant.family), &mut variants);
                    }
                    Symbol::Operand { rule, .. } => {
                        *rule = id_of(called(*rule, variant.family.clone(), &[]), &mut variants)
                    }
                    _ => {}
                }
            }
        }
        if result.add(nonterminal) > MAX_NONTERMINALS {
            return Err(Exhausted);
        }
    }
    Ok((result, variants.into_iter().map(|variant| variant.original).collect::<Vec<_>>()))
}

/// The nonterminals that hold an operand, themselves or in their helpers.
fn parts_with_operands(core: &Core) -> Vec<bool> {
    let mut helpers = core.call_graph();
    for callees in &mut helpers {
        callees.retain(|&callee| !core[callee].is_rule());
    }
    let holds_one = |&id: &NonterminalId| {
        core[id]
            .productions
            .iter()
            .flat_map(|production| &production.symbols)
            .any(|symbol| matches!(symbol, Symbol::Operand { .. }))
    };
    graph::reachable(&graph::reversed(&helpers), core.ids().filter(holds_one))
}
