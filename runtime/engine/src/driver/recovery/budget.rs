//! Keeps recovery linear, whatever the grammar and the mistakes.
//!
//! A mistake costs more the deeper the stack is, and the further a `try` looks after it. So recovery has a budget of
//! interpreter steps, which grows with each mistake and with each byte of input passed. Ordinary input never uses it
//! up. When it is used up, recovery skips input until enough has been earned again.

use crate::driver::progress::ParseProgress;
use crate::interpreter::reader::Reader;
use llk_grammar_tables::tokens::END;

/// The steps that each byte of input earns.
const STEPS_PER_BYTE: usize = 256;
/// The steps that each mistake earns for each kind of token in the grammar, since each kind is tried as a repair.
const STEPS_PER_KIND: usize = 1500;
/// The budget begins with the steps for this many mistakes.
const HEAD_START: usize = 4;

impl ParseProgress<'_> {
    /// Returns whether the steps since the first mistake are paid for by the input before the token at `index`. At the
    /// end of the input they always are, since there is nothing left to skip.
    #[inline]
    pub(super) fn can_afford(&mut self, reader: &mut Reader<'_>, index: usize) -> bool {
        let token = reader.token(index);
        let steps = reader.environment.work();
        let spent = steps - *self.recovery.steps_before.get_or_insert(steps);
        token.kind == END
            || spent <= allowance(self.mistakes.len(), reader.tables.tokens.len(), token.span.start)
    }
}

/// Returns the steps that `mistakes` mistakes and `bytes` bytes earn, in a grammar with `kinds` kinds of token.
#[inline]
fn allowance(mistakes: usize, kinds: usize, bytes: usize) -> usize {
    let for_mistakes = (mistakes + HEAD_START).saturating_mul(STEPS_PER_KIND * kinds);
    for_mistakes.saturating_add(bytes.saturating_mul(STEPS_PER_BYTE))
}

#[cfg(test)]
mod tests {
    use super::allowance;

    #[test]
    fn the_allowance_grows_linearly_and_does_not_overflow() {
        let earned = |count| allowance(count, 10, 100 * count) - allowance(0, 10, 0);
        assert!(allowance(0, 10, 0) > 0 && earned(1) > 0);
        assert_eq!(earned(1000), 1000 * earned(1));
        assert_eq!(allowance(usize::MAX / 2, 10, usize::MAX), usize::MAX);
    }
}
