//! A stack of lexer modes that is `Copy`, and allocates only when it is deep.

use alloc::vec::Vec;

/// How many modes fit in a word.
const CHUNK: u32 = 8;

/// Full words that lie below some stack's top word, each with the index of the one below it.
pub(super) type Spill = Vec<(u64, u32)>;

#[derive(Clone, Copy)]
pub(crate) struct ModeStack {
    /// The newest mode is the low byte. An empty stack reads as mode 0, `main`.
    top: u64,
    below: u32,
    depth: u32,
}

impl ModeStack {
    pub(super) const EMPTY: Self = Self { top: 0, below: 0, depth: 0 };

    #[inline(always)]
    pub(crate) fn current(self) -> u8 {
        self.top as u8
    }

    pub(super) fn depth(self) -> usize {
        self.depth as usize
    }

    fn ends_a_chunk(self) -> bool {
        self.depth > 0 && self.depth.is_multiple_of(CHUNK)
    }

    pub(super) fn push<'s>(&mut self, mode: u8, spill: impl FnOnce() -> &'s mut Spill) {
        if self.ends_a_chunk() {
            let (spill, chunk) = (spill(), (self.top, self.below));
            if spill.last() != Some(&chunk) {
                spill.push(chunk);
            }
            (self.top, self.below) = (0, (spill.len() - 1) as u32);
        }
        self.top = self.top << 8 | u64::from(mode);
        self.depth += 1;
    }

    pub(super) fn pop<'s>(&mut self, spill: impl FnOnce() -> &'s mut Spill) {
        self.top >>= 8;
        self.depth -= 1;
        if self.ends_a_chunk() {
            (self.top, self.below) = spill()[self.below as usize];
        }
    }
}
