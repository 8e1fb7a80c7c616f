//! Code that tests the byte at `at`, or passes over a run of bytes.

use crate::emit::snippets::{byte, byte_ranges, number, ranges};
use proc_macro2::TokenStream;
use quote::quote;

/// A run is scanned sixteen bytes at a time if it takes no more comparisons than this.
const MAX_VECTOR_RANGES: usize = 5;
/// A run of so few different bytes is part of a word or a number, and mostly short. Others are strings or comments.
const MAX_WORD_BYTES: usize = 80;

/// A test of whether the byte at `at` is one of `members`.
pub fn is_next(members: &[usize]) -> TokenStream {
    match ranges(members.iter().copied())[..] {
        [(first, last)] => {
            let (first, last) = (byte(first), byte(last));
            quote!(range_is_at(#first, #last, bytes, at))
        }
        ref ranges => {
            let ranges = byte_ranges(ranges);
            quote!(ByteSet::is_at(const { &ByteSet::new(&#ranges) }, bytes, at))
        }
    }
}

/// Passes over any number of `members`. Runs of skipped text are mostly empty.
pub fn run(members: &[usize], is_skipped: bool) -> TokenStream {
    if members.is_empty() {
        return TokenStream::new();
    }
    let inside = ranges(members.iter().copied());
    let outside = ranges((0..256).filter(|byte| members.binary_search(byte).is_err()));
    let cost = |ranges: &[(usize, usize)]| {
        ranges.iter().map(|(low, high)| if low == high { 2 } else { 3 }).sum::<usize>()
    };
    let (is_inside, chosen) =
        if cost(&inside) <= cost(&outside) { (true, inside) } else { (false, outside) };
    let continues = is_next(members);
    if chosen.len() > MAX_VECTOR_RANGES {
        return quote!(while #continues { at += 1; });
    }
    let (count, ranges) = (number(chosen.len()), byte_ranges(&chosen));
    if !is_skipped && members.len() <= MAX_WORD_BYTES {
        return quote!(at = short_run_end::<#is_inside, #count>(bytes, at, &#ranges););
    }
    let vector = quote!(at = run_end::<#is_inside, #count>(bytes, at, #ranges););
    if is_skipped { quote!(if #continues { #vector }) } else { vector }
}
