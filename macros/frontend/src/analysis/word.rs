//! Matches symbols against one string of lookahead.

use super::flat::{Flat, Item, Position};
use crate::ir::NonterminalId;
use crate::lexer::END;
use crate::util::{Kind, graph};
use std::cell::Cell;

/// A set of offsets into the word. The bit at its length means that all of it has been matched.
/// As a context, the offsets from which the caller can supply the rest.
pub type Offsets = u16;

const UNKNOWN: Offsets = Offsets::MAX;

pub struct Word<'a> {
    pub flat: &'a Flat,
    pub kinds: Vec<Kind>,
    /// For each nonterminal and offset, the offsets that a match can end at.
    ends: Vec<Cell<Offsets>>,
}

impl<'a> Word<'a> {
    pub fn new(flat: &'a Flat, kinds: Vec<Kind>) -> Self {
        let word =
            Self { flat, ends: vec![Cell::new(UNKNOWN); flat.starts.len() * kinds.len()], kinds };
        if !flat.left_cycles.is_empty() {
            word.match_left_recursion();
        }
        word
    }

    /// The ends of left-recursive nonterminals depend on themselves, so they grow from nothing until they are stable.
    fn match_left_recursion(&self) {
        let (flat, components) = (self.flat, graph::components(&self.flat.left_graph()));
        for offset in (0..self.kinds.len()).rev() {
            for members in
                components.iter().filter(|members| !flat.left_cycle(members[0]).is_empty())
            {
                members.iter().for_each(|&id| self.cell(id, offset).set(0));
                let mut has_changed = true;
                while std::mem::take(&mut has_changed) {
                    for &id in members {
                        let ends = flat.starts[id]
                            .iter()
                            .fold(0, |ends, &start| ends | self.ends_from(start, 1 << offset));
                        has_changed |= self.cell(id, offset).replace(ends) != ends;
                    }
                }
            }
        }
    }

    fn cell(&self, id: NonterminalId, offset: usize) -> &Cell<Offsets> {
        &self.ends[id * self.kinds.len() + offset]
    }

    pub fn complete(&self) -> Offsets {
        1 << self.kinds.len()
    }

    fn offsets(&self, set: Offsets) -> impl Iterator<Item = usize> + use<> {
        (0..self.kinds.len()).filter(move |offset| set >> offset & 1 != 0)
    }

    /// Left recursion has been dealt with, so this ends. Long chains of rules are walked without recursion.
    pub fn ends_of(&self, id: NonterminalId, offset: usize) -> Offsets {
        let mut pending = vec![(id, offset)];
        while let Some(&(id, offset)) = pending.last() {
            let ends = self.known_ends(id, offset).or_else(|_| {
                self.flat.starts[id].iter().try_fold(0, |ends, &start| {
                    self.try_ends_from(start, 1 << offset).map(|more| ends | more)
                })
            });
            match ends {
                Ok(ends) => {
                    self.cell(id, offset).set(ends);
                    pending.pop();
                }
                Err(needed) => pending.push(needed),
            }
        }
        self.cell(id, offset).get()
    }

    fn known_ends(
        &self,
        id: NonterminalId,
        offset: usize,
    ) -> Result<Offsets, (NonterminalId, usize)> {
        if !self.flat.first[id].contains(self.kinds[offset]) {
            return Ok(Offsets::from(self.flat.is_nullable(id)) << offset);
        }
        Some(self.cell(id, offset).get()).filter(|&ends| ends != UNKNOWN).ok_or((id, offset))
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
                        Offsets::from(self.flat.first_from[position].contains(self.kinds[offset]))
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
        Offsets::from(self.kinds.last() == Some(&END)) << (self.kinds.len() - 1)
    }

    /// Whether the word from `offset` on can come at `position`, in a rule with this context.
    pub fn fits(&self, position: Position, offset: usize, context: Offsets) -> bool {
        self.ends_from(position, 1 << offset) & (context | self.complete()) != 0
    }

    /// Those of the `wanted` offsets from which the word can come at `position`, in a rule with this context.
    pub fn supplied(&self, position: Position, wanted: Offsets, context: Offsets) -> Offsets {
        self.offsets(wanted)
            .filter(|&offset| self.fits(position, offset, context))
            .map(|offset| 1 << offset)
            .sum()
    }
}
