//! What a lexer needs in order to follow the grammar: its plain productions, and which tokens are contextual.

use crate::automaton::State;
use crate::bytecode::Address;
use crate::tokens::Kind;
use crate::words::{self, Words};
use alloc::vec::Vec;

/// An index into the words of the productions.
pub type Place = u32;

/// One step of a production.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Symbol {
    /// A token of this kind.
    Token(Kind),
    /// A predicate refuses this kind here. It takes no token.
    Bar(Kind),
    /// A predicate names this kind here. It takes no token.
    Mention(Kind),
    /// The nonterminal with this number.
    Call(u32),
    /// The production ends.
    End,
}

/// For a grammar in which the token at a place can depend on what may stand there.
pub struct Contexts {
    /// From [`encode_productions`].
    pub productions: Words<'static>,
    /// For each entry point, its address in the bytecode and its nonterminal.
    pub entries: &'static [(Address, u32)],
    /// From [`encode_sets`]: the kinds that are not contextual, and then for each state of the automaton, those
    /// that it can go on to match.
    pub sets: Words<'static>,
    /// How many words a set has.
    pub set_length: usize,
    /// Whether the longest match of all is the right one wherever it can stand. The opening of a contextual
    /// `#[scan]` token spoils that.
    pub is_longest_first: bool,
}

/// Each nonterminal is whether it can match nothing, and its productions without their [`Symbol::End`].
pub fn encode_productions(nonterminals: &[(bool, Vec<Vec<Symbol>>)]) -> Vec<u8> {
    let mut words = alloc::vec![0; nonterminals.len()];
    for (index, (is_nullable, productions)) in nonterminals.iter().enumerate() {
        let header = words.len();
        words[index] = header as u32;
        words.push(2 * productions.len() as u32 + u32::from(*is_nullable));
        words.resize(header + 1 + productions.len(), 0);
        for (number, symbols) in productions.iter().enumerate() {
            words[header + 1 + number] = words.len() as u32;
            words.extend(symbols.iter().chain([&Symbol::End]).map(|&symbol| match symbol {
                Symbol::End => 0,
                Symbol::Token(kind) => u32::from(kind) << 3 | 1,
                Symbol::Bar(kind) => u32::from(kind) << 3 | 2,
                Symbol::Mention(kind) => u32::from(kind) << 3 | 3,
                Symbol::Call(callee) => callee << 3 | 4,
            }));
        }
    }
    words::to_bytes(&words)
}

/// Sets of kinds as bits, in `length` words each.
pub fn encode_sets(sets: &[Vec<Kind>], length: usize) -> Vec<u8> {
    let mut words = alloc::vec![0; sets.len() * length];
    for (set, kinds) in words.chunks_mut(length).zip(sets) {
        kinds.iter().for_each(|&kind| insert(set, kind));
    }
    words::to_bytes(&words)
}

/// Adds to a set of kinds.
#[inline]
pub fn insert(set: &mut [u32], kind: Kind) {
    set[usize::from(kind / 32)] |= 1 << (kind % 32);
}

/// Takes from a set of kinds.
#[inline]
pub fn remove(set: &mut [u32], kind: Kind) {
    set[usize::from(kind / 32)] &= !(1 << (kind % 32));
}

/// Whether a set has a kind.
#[inline]
pub fn contains(set: &[u32], kind: Kind) -> bool {
    set[usize::from(kind / 32)] >> (kind % 32) & 1 != 0
}

impl Contexts {
    /// The step at a place.
    #[inline]
    pub fn symbol(&self, place: Place) -> Symbol {
        let word = self.productions.get(place as usize);
        match word % 8 {
            0 => Symbol::End,
            1 => Symbol::Token((word >> 3) as Kind),
            2 => Symbol::Bar((word >> 3) as Kind),
            3 => Symbol::Mention((word >> 3) as Kind),
            _ => Symbol::Call(word >> 3),
        }
    }

    /// Whether a nonterminal can match nothing.
    #[inline]
    pub fn is_nullable(&self, nonterminal: u32) -> bool {
        self.productions.get(self.productions.get(nonterminal as usize) as usize) % 2 == 1
    }

    /// Where its productions begin.
    #[inline]
    pub fn starts(&self, nonterminal: u32) -> impl Iterator<Item = Place> + use<> {
        let (words, header) =
            (self.productions, self.productions.get(nonterminal as usize) as usize);
        (1..=words.get(header) as usize / 2).map(move |number| words.get(header + number))
    }

    /// Whether the lexer considers a kind only where it can stand.
    #[inline]
    pub fn is_contextual(&self, kind: Kind) -> bool {
        self.sets.get(usize::from(kind / 32)) >> (kind % 32) & 1 == 0
    }

    /// Whether the automaton can go on from `state` to match a kind that is not contextual, or is in `standing`.
    #[inline]
    pub fn can_match(&self, state: State, standing: &[u32]) -> bool {
        let outcomes = (usize::from(state) + 1) * self.set_length;
        standing.iter().enumerate().any(|(index, word)| {
            self.sets.get(outcomes + index) & (word | self.sets.get(index)) != 0
        })
    }
}
