//! A small language that needs backtracking twice. `list<t> x` is a declaration but `list < t` a
//! comparison, and `(a, b) => a` is a function but `(a)` a value. Both parsers give a checksum of its shape.

pub mod ours;
pub mod with_peg;

/// Depends on the order of its arguments.
#[inline]
fn mix(left: u64, right: u64) -> u64 {
    left.wrapping_mul(31).wrapping_add(right)
}

#[inline]
fn mix_all(seed: u64, parts: Vec<u64>) -> u64 {
    parts.into_iter().fold(seed, mix)
}
