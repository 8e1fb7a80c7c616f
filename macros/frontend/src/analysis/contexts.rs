//! Tells callers apart, for one decision and one lookahead string.
//!
//! All that matters about a caller is which endings of the string it can supply. That is a few bits,
//! so the contexts are few, and only the rules through which the string can run out need them.

use super::flat::{Flat, Position};
use super::word::{Offsets, Word};
use super::{Budget, Exhausted};
use crate::ir::{Core, NonterminalId, Strategy, Symbol};
use crate::util::hash::{Map, Set};
use crate::util::{Kind, graph};

/// The most nonterminals that splitting may make.
const MAX_NONTERMINALS: usize = 50_000;

pub struct Contexts<'a> {
    pub core: &'a Core,
    pub flat: &'a Flat,
    pub target: NonterminalId,
    pub word: Word<'a>,
    /// For each nonterminal, the bits of its context that the decision depends on.
    relevant: Vec<Offsets>,
}

impl<'a> Contexts<'a> {
    pub fn new(core: &'a Core, flat: &'a Flat, target: NonterminalId, word: Vec<Kind>) -> Self {
        let (word, mut relevant) = (Word::new(flat, word), vec![0; flat.starts.len()]);
        let mut pending = vec![(target, word.ends_of(target, 0))];
        while let Some((id, offsets)) = pending.pop() {
            let fresh = offsets & !word.complete() & !relevant[id];
            if fresh != 0 {
                relevant[id] |= fresh;
                pending.extend(
                    flat.returns[id]
                        .iter()
                        .map(|&site| (flat.owners[site].0, word.ends_from(site, fresh))),
                );
            }
        }
        Self { core, flat, target, word, relevant }
    }

    pub fn entry_context(&self, entry: NonterminalId) -> Offsets {
        self.word.outermost() & self.relevant[entry]
    }

    /// The context of `callee` when the call returns to `site`, in a rule with context `outer`.
    pub fn callee_context(&self, callee: NonterminalId, site: Position, outer: Offsets) -> Offsets {
        self.word.supplied(site, self.relevant[callee], outer)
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
                                self.word.fits(flat.starts[id][alternative], 0, context)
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
    // To an LR automaton, two copies of a rule would be two rules in conflict.
    let is_fixed = graph::reachable(
        &core.call_graph(),
        core.ids().filter(|&id| core[id].strategy == Strategy::Lr),
    );
    let called =
        |original: NonterminalId, mut contexts: Vec<Offsets>, callers_family: &[Offsets]| {
            if is_fixed[original] {
                contexts.fill(0);
            }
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
    let mut result = Core { entries, predicates: core.predicates.clone(), ..Core::default() };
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
