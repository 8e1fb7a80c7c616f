//! Many sets of kinds in one allocation.

use alloc::vec::Vec;
use core::ops::RangeInclusive;
use llk_grammar_tables::tokens::Kind;

/// Identifies one of the [`KindSets`].
#[derive(Clone, Copy)]
pub(super) struct KindSet(usize);

pub(super) struct KindSets {
    bits: Vec<u64>,
    words_per_set: usize,
}

/// For each word that `kinds` touches, its index and the bits of those kinds.
fn masks(kinds: &RangeInclusive<Kind>) -> impl Iterator<Item = (usize, u64)> + use<> {
    let (first, last) = (usize::from(*kinds.start()), usize::from(*kinds.end()));
    (first / 64..last / 64 + 1).map(move |word| {
        let from_first = u64::MAX << first.saturating_sub(64 * word);
        (word, from_first & u64::MAX >> (64 * word + 63).saturating_sub(last))
    })
}

impl KindSets {
    pub fn new(kind_count: usize) -> Self {
        let words_per_set = kind_count.div_ceil(64);
        Self { bits: Vec::with_capacity(32 * words_per_set), words_per_set }
    }

    pub fn add_empty(&mut self) -> KindSet {
        let start = self.bits.len();
        self.bits.resize(start + self.words_per_set, 0);
        KindSet(start)
    }

    /// Adds to `set` those of `kinds` that it lacks, and removes the others.
    pub fn toggle(&mut self, set: KindSet, kinds: &RangeInclusive<Kind>) {
        masks(kinds).for_each(|(word, mask)| self.bits[set.0 + word] ^= mask);
    }

    pub fn overlaps(&self, set: KindSet, kinds: &RangeInclusive<Kind>) -> bool {
        masks(kinds).any(|(word, mask)| self.bits[set.0 + word] & mask != 0)
    }

    /// Adds to `target` those of `kinds` that are in `source`.
    pub fn copy(&mut self, source: KindSet, kinds: &RangeInclusive<Kind>, target: KindSet) {
        for (word, mask) in masks(kinds) {
            self.bits[target.0 + word] |= self.bits[source.0 + word] & mask;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::KindSets;

    #[test]
    fn copying_a_range_agrees_with_testing_each_kind() {
        let bounds = [0, 1, 63, 64, 65, 127, 128, 199];
        let ranges = || bounds.into_iter().flat_map(|a| bounds.map(|b| a.min(b)..=a.max(b)));
        for (held, copied) in ranges().flat_map(|held| ranges().map(move |to| (held.clone(), to))) {
            let mut sets = KindSets::new(200);
            let (source, target) = (sets.add_empty(), sets.add_empty());
            sets.toggle(source, &held);
            sets.copy(source, &copied, target);
            for kind in bounds {
                let is_in_both = held.contains(&kind) && copied.contains(&kind);
                assert_eq!(sets.overlaps(target, &(kind..=kind)), is_in_both);
            }
        }
    }
}
