//! Which of several sets of tokens the next one is in, as far as its first byte tells.

use super::first_bytes::FirstBytes;
use crate::util::TokenSet;

/// How sure a first byte must be to stand for a set.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Demand {
    /// The set needs no bytes, since it is what all others mean.
    Nothing,
    /// It can begin no token of another set. So `t` stands for `true`, though `trie` may be there.
    Guess,
    /// It is sure to begin a token of the set, as `,` is.
    Certainty,
}

pub struct SortedBytes {
    /// For each set, the bytes that stand for it.
    pub settled: Vec<Vec<usize>>,
    /// The bytes that need the whole token, and the tokens that they can begin.
    pub unsettled: Vec<usize>,
    pub unsettled_kinds: TokenSet,
    /// Whether it has no guesses.
    pub is_exact: bool,
}

impl SortedBytes {
    /// The `sets` do not overlap.
    pub fn new(first_bytes: &FirstBytes, sets: &[(&TokenSet, Demand)]) -> Self {
        let (mut settled, mut unsettled) = (vec![Vec::new(); sets.len()], Vec::new());
        let (mut unsettled_kinds, mut is_exact) = (TokenSet::default(), true);
        let mut is_sorted = vec![false; first_bytes.groups.len()];
        for (index, &(tokens, demand)) in
            sets.iter().enumerate().filter(|(_, set)| set.1 != Demand::Nothing)
        {
            for &id in tokens
                .kinds()
                .into_iter()
                .flat_map(|kind| &first_bytes.groups_of[usize::from(kind)])
            {
                if std::mem::replace(&mut is_sorted[id], true) {
                    continue;
                }
                let group = &first_bytes.groups[id];
                let is_certain = first_bytes.surely_begins(group, tokens);
                let is_alone =
                    || sets.iter().filter(|(other, _)| other.overlaps(&group.kinds)).count() == 1;
                if is_certain || demand == Demand::Guess && is_alone() {
                    settled[index].push(id);
                    is_exact &= is_certain;
                } else {
                    unsettled.push(id);
                    unsettled_kinds.add_all(&group.kinds);
                }
            }
        }
        Self {
            settled: settled.into_iter().map(|groups| first_bytes.bytes_in(groups)).collect(),
            unsettled: first_bytes.bytes_in(unsettled),
            unsettled_kinds,
            is_exact,
        }
    }
}
