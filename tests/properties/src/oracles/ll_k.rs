//! The LL(k) and strong LL(k) conditions, on whole sets of lookahead strings.
//!
//! A grammar is LL(k) if, for each left-sentential form `w A α` and productions `A → β | γ`,
//! FIRSTₖ(β α) and FIRSTₖ(γ α) are disjoint. Strong LL(k) puts FOLLOWₖ(A) in place of each α.

use crate::model::Token;
use crate::model::bnf::{Bnf, Symbol};
use std::collections::BTreeSet;

/// Up to k tokens, a byte each and counted from 1, with the first in the lowest byte. As lookahead,
/// a shorter one runs into the end of the input.
type Word = u64;
/// Sorted, without duplicates.
type Words = Vec<Word>;

const EMPTY: Word = 0;

pub struct Lookahead<'a> {
    bnf: &'a Bnf,
    k: usize,
    tokens: Vec<Token>,
    first: Vec<Words>,
}

impl<'a> Lookahead<'a> {
    pub fn new(bnf: &'a Bnf, k: usize) -> Self {
        let first = vec![Words::new(); bnf.nonterminals.len()];
        let mut this = Self { bnf, k, tokens: bnf.tokens(), first };
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for production in &bnf.productions {
                let words = this.first_of(&production.symbols, &[EMPTY]);
                changed |= unite(&mut this.first[production.head], &words);
            }
        }
        this
    }

    pub fn is_ll(&self) -> bool {
        let mut seen = BTreeSet::new();
        let mut pending = vec![(0, vec![EMPTY])];
        while let Some((head, follow)) = pending.pop() {
            if seen.insert((head, follow.clone())) {
                if !self.decides(head, &follow) {
                    return false;
                }
                pending.extend(self.calls(head, &follow));
            }
        }
        true
    }

    pub fn is_strong_ll(&self) -> bool {
        let mut follow = vec![Words::new(); self.first.len()];
        let mut pending = vec![(0, vec![EMPTY])];
        while let Some((head, words)) = pending.pop() {
            if unite(&mut follow[head], &words) {
                pending.extend(self.calls(head, &follow[head]));
            }
        }
        follow.iter().enumerate().all(|(head, follow)| self.decides(head, follow))
    }

    /// Each nonterminal in the productions of `head`, with what can follow it there.
    fn calls(&self, head: usize, follow: &[Word]) -> Vec<(usize, Words)> {
        let mut calls = Vec::new();
        for (_, production) in self.bnf.productions_of(head) {
            for (position, &symbol) in production.symbols.iter().enumerate() {
                if let Symbol::Nonterminal(callee) = symbol {
                    let rest = &production.symbols[position + 1..];
                    calls.push((callee, self.first_of(rest, follow)));
                }
            }
        }
        calls
    }

    fn decides(&self, head: usize, follow: &[Word]) -> bool {
        let mut taken = BTreeSet::new();
        (self.bnf.productions_of(head))
            .flat_map(|(_, production)| self.first_of(&production.symbols, follow))
            .all(|word| taken.insert(word))
    }

    fn first_of(&self, symbols: &[Symbol], follow: &[Word]) -> Words {
        let words = symbols.iter().fold(vec![EMPTY], |words, symbol| match *symbol {
            Symbol::Nonterminal(index) => self.concatenate(&words, &self.first[index]),
            Symbol::Token(token) => {
                let number = self.tokens.partition_point(|&other| other <= token);
                self.concatenate(&words, &[number as Word])
            }
        });
        self.concatenate(&words, follow)
    }

    fn concatenate(&self, left: &[Word], right: &[Word]) -> Words {
        let mut words = Words::new();
        for &word in left {
            let length = (Word::BITS - word.leading_zeros()).div_ceil(8) as usize;
            let ends = if length == self.k { &right[..right.len().min(1)] } else { right };
            for &end in ends {
                words.push((word | end << (8 * length)) & ((1 << (8 * self.k)) - 1));
            }
        }
        words.sort_unstable();
        words.dedup();
        words
    }
}

/// Returns whether `words` grew.
fn unite(words: &mut Words, more: &[Word]) -> bool {
    let before = words.len();
    for &word in more {
        if let Err(position) = words.binary_search(&word) {
            words.insert(position, word);
        }
    }
    words.len() > before
}
