//! The answers that stateful guards gave, one bit each, so that a replay takes the same path.

use crate::seldom::Seldom;
use alloc::vec::Vec;

/// Answers that fit without allocating.
const INLINE: usize = 256;

#[derive(Default)]
pub(super) struct Answers {
    count: usize,
    first: [u64; INLINE / 64],
    rest: Seldom<Vec<u64>>,
}

impl Answers {
    #[inline]
    pub(super) fn push(&mut self, answer: bool) {
        let (word, bit) = (self.count / 64, self.count % 64);
        let word = match self.first.get_mut(word) {
            Some(word) => word,
            None => {
                let (rest, word) = (self.rest.get_or_insert_default(), word - INLINE / 64);
                rest.resize(word + 1, 0);
                &mut rest[word]
            }
        };
        *word |= u64::from(answer) << bit;
        self.count += 1;
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = bool> {
        let words = self.first.iter().chain(self.rest.as_deref().into_iter().flatten());
        words.flat_map(|word| (0..64).map(move |bit| word >> bit & 1 != 0)).take(self.count)
    }
}
