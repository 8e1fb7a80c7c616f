//! Tests of single bytes. The tables are built by the compiler from lists that a person can read.

/// A number for each byte.
pub struct ByteMap([u8; 256]);

impl ByteMap {
    /// Each entry is the first and last of some bytes, and their number. The others get `default`.
    pub const fn new(default: u8, mut entries: &[(u8, u8, u8)]) -> Self {
        let mut table = [default; 256];
        while let [(first, last, value), rest @ ..] = entries {
            let mut byte = *first as usize;
            while byte <= *last as usize {
                table[byte] = *value;
                byte += 1;
            }
            entries = rest;
        }
        Self(table)
    }

    /// The number for `byte`.
    #[inline(always)]
    pub fn get(&self, byte: u8) -> u8 {
        self.0[byte as usize]
    }
}

/// A set of bytes.
pub struct ByteSet([bool; 256]);

impl ByteSet {
    /// Each range is the first and last of some bytes.
    pub const fn new(mut ranges: &[(u8, u8)]) -> Self {
        let mut table = [false; 256];
        while let [(first, last), rest @ ..] = ranges {
            let mut byte = *first as usize;
            while byte <= *last as usize {
                table[byte] = true;
                byte += 1;
            }
            ranges = rest;
        }
        Self(table)
    }

    /// Whether there is a byte at `at`, and it is in the set.
    #[inline(always)]
    pub fn is_at(&self, bytes: &[u8], at: usize) -> bool {
        at < bytes.len() && self.0[bytes[at] as usize]
    }
}

/// Whether there is a byte at `at`, and it is from `first` to `last`.
#[inline(always)]
pub fn range_is_at(first: u8, last: u8, bytes: &[u8], at: usize) -> bool {
    at < bytes.len() && bytes[at].wrapping_sub(first) <= last - first
}

/// The `N` bytes from `at` on, if there are so many.
#[inline(always)]
pub fn next_bytes<const N: usize>(bytes: &[u8], at: usize) -> Option<&[u8; N]> {
    bytes.get(at..)?.first_chunk()
}
