//! Code that tests the byte at `at`, or passes over a run of bytes.

use crate::emit::snippets::{byte, byte_ranges, name, ranges};
use crate::util::hash::Map;
use crate::util::names::UniqueNames;
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use std::cell::RefCell;

/// A run is scanned sixteen bytes at a time if it takes no more comparisons than this.
const MAX_VECTOR_RANGES: usize = 5;
/// A run of so few different bytes is part of a word or a number, and mostly short. Others are strings or comments.
const MAX_WORD_BYTES: usize = 80;

type Ranges = Vec<(usize, usize)>;

/// The sets of bytes that the code so far looks up. Each is named after the `purpose` of its first use.
#[derive(Default)]
pub struct ByteSets(RefCell<(Map<Ranges, Ident>, UniqueNames)>);

impl ByteSets {
    pub fn declarations(self) -> TokenStream {
        let (sets, _) = self.0.into_inner();
        let (names, ranges) = (sets.values(), sets.keys().iter().map(|ranges| byte_ranges(ranges)));
        quote!(#(static #names: ByteSet = ByteSet::new(&#ranges);)*)
    }

    /// A test of whether the byte at `at` is one of `members`.
    pub fn is_next(&self, purpose: &str, members: &[usize]) -> TokenStream {
        let ranges = ranges(members.iter().copied());
        if let [(first, last)] = ranges[..] {
            let (first, last) = (byte(first), byte(last));
            return quote!(range_is_at(#first, #last, bytes, at));
        }
        let (sets, names) = &mut *self.0.borrow_mut();
        let set = sets.get_or_insert_with(ranges, |_| {
            name(&names.take(&format!("{purpose}_bytes")).to_ascii_uppercase())
        });
        quote!(#set.is_at(bytes, at))
    }

    /// Passes over any number of `members`. Runs of skipped text are mostly empty.
    pub fn run(&self, purpose: &str, members: &[usize], is_skipped: bool) -> TokenStream {
        if members.is_empty() {
            return TokenStream::new();
        }
        let inside = ranges(members.iter().copied());
        let outside = ranges((0..256).filter(|byte| members.binary_search(byte).is_err()));
        let cost = |ranges: &Ranges| {
            ranges.iter().map(|(low, high)| if low == high { 2 } else { 3 }).sum::<usize>()
        };
        let (is_inside, chosen) =
            if cost(&inside) <= cost(&outside) { (true, inside) } else { (false, outside) };
        if chosen.len() > MAX_VECTOR_RANGES {
            let continues = self.is_next(purpose, members);
            return quote!(while #continues { at += 1; });
        }
        let ranges = byte_ranges(&chosen);
        if !is_skipped && members.len() <= MAX_WORD_BYTES && is_inside {
            return quote!(at = pass_word(bytes, at, &#ranges););
        }
        let vector = if is_inside {
            quote!(at = pass_while(bytes, at, #ranges);)
        } else {
            quote!(at = pass_until(bytes, at, #ranges);)
        };
        let continues = is_skipped.then(|| self.is_next(purpose, members));
        if is_skipped { quote!(if #continues { #vector }) } else { vector }
    }
}
