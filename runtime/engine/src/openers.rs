//! Where brackets were opened, so that an error can point back at one.

use alloc::vec::Vec;
use llk_grammar_tables::bytecode::Address;

/// An instruction that consumes an opening token, at one depth of nesting. Only its latest run can still be open.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Opener {
    pub depth_left: usize,
    pub address: Address,
}

/// The offset of the token that each consumed last, the outermost first. Closing one removes nothing: the
/// interpreter's stack tells which are open.
#[derive(Default)]
pub(crate) struct Openers(Vec<(Opener, usize)>);

impl Openers {
    #[inline(never)]
    pub fn note(&mut self, opener: Opener, offset: usize) {
        while self.0.pop_if(|(last, _)| last.depth_left < opener.depth_left).is_some() {}
        let mut as_deep =
            self.0.iter().rev().take_while(|(other, _)| other.depth_left == opener.depth_left);
        if let Some(later) = as_deep.position(|&(other, _)| other == opener) {
            self.0.truncate(self.0.len() - later - 1);
        }
        self.0.push((opener, offset));
    }

    pub fn offset(&self, opener: Opener) -> Option<usize> {
        self.0.iter().rfind(|&&(other, _)| other == opener).map(|&(_, offset)| offset)
    }
}
