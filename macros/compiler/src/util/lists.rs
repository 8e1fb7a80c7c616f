//! Plain ways to fill and sort lists. For each closure, `collect`, `extend`, `sort` and an array's `map`
//! instantiate a dozen functions that only pay when optimised, and every user has to compile them.

use std::cmp::Ordering;

pub trait IntoVec: Iterator + Sized {
    #[allow(clippy::while_let_on_iterator, reason = "`for` instantiates one more function")]
    fn into_vec(mut self) -> Vec<Self::Item> {
        let mut list = Vec::new();
        while let Some(item) = self.next() {
            list.push(item);
        }
        list
    }
}

impl<I: Iterator> IntoVec for I {}

pub trait List<T> {
    fn push_all(&mut self, items: impl IntoIterator<Item = T>);

    /// Sorts, and keeps the order of equal elements.
    fn arrange_by(&mut self, compare: &dyn Fn(&T, &T) -> Ordering);
}

impl<T> List<T> for Vec<T> {
    fn push_all(&mut self, items: impl IntoIterator<Item = T>) {
        for item in items {
            self.push(item);
        }
    }

    fn arrange_by(&mut self, compare: &dyn Fn(&T, &T) -> Ordering) {
        let items = self.as_mut_slice();
        let swaps = sorting_swaps(items.len(), &|left, right| compare(&items[left], &items[right]));
        for (index, other) in swaps {
            items.swap(index, other);
        }
    }
}

pub fn both<T, U>([first, second]: [T; 2], mut make: impl FnMut(T) -> U) -> [U; 2] {
    [make(first), make(second)]
}

fn sorting_swaps(length: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<(usize, usize)> {
    let mut sources = (0..length).into_vec();
    sources.sort_by(|&left, &right| compare(left, right));
    let mut swaps = Vec::new();
    for first in 0..length {
        // Goes once round the cycle that begins here, unless it has been put in order.
        let mut index = first;
        while sources[index] != first {
            swaps.push((index, sources[index]));
            index = std::mem::replace(&mut sources[index], index);
        }
        sources[index] = index;
    }
    swaps
}

#[cfg(test)]
mod tests {
    use super::{IntoVec, List};

    #[test]
    fn arranging_agrees_with_the_standard_stable_sort() {
        for length in 0..80u32 {
            let mut ours =
                (0..length).map(|index| ((index * index + length) % 13, index)).into_vec();
            let mut standard = ours.clone();
            ours.arrange_by(&|left, right| left.0.cmp(&right.0));
            standard.sort_by_key(|pair| pair.0);
            assert_eq!(ours, standard);
        }
    }
}
