//! Hash tables with a cheap, fixed hasher. The standard one is slow when unoptimised, and seeded
//! anew in each build.

use std::hash::{BuildHasherDefault, Hasher};

pub type Map<K, V> = std::collections::HashMap<K, V, BuildHasherDefault<Multiplicative>>;
pub type Set<K> = std::collections::HashSet<K, BuildHasherDefault<Multiplicative>>;

#[derive(Default)]
pub struct Multiplicative(u64);

const FACTOR: u128 = 0x9e37_79b9_7f4a_7c15;

impl Hasher for Multiplicative {
    fn finish(&self) -> u64 {
        self.0 ^ self.0 >> 29
    }

    fn write(&mut self, mut bytes: &[u8]) {
        while let [a, b, c, d, rest @ ..] = bytes {
            self.write_u64(*a as u64 | (*b as u64) << 8 | (*c as u64) << 16 | (*d as u64) << 24);
            bytes = rest;
        }
        while let [byte, rest @ ..] = bytes {
            self.write_u64(*byte as u64);
            bytes = rest;
        }
    }

    #[inline(always)]
    fn write_u64(&mut self, value: u64) {
        self.0 = ((self.0.rotate_left(5) ^ value) as u128 * FACTOR) as u64;
    }

    fn write_usize(&mut self, value: usize) {
        self.write_u64(value as u64);
    }
}
