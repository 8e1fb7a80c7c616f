//! Keeps recovery linear, whatever the grammar and the mistakes.
//!
//! A mistake costs more the deeper the stack is, and the further a `try` looks after it. So each mistake and each
//! byte allows some steps. Ordinary input never uses them up. If they are, recovery passes over input until they
//! are earned again.

use crate::driver::progress::Progress;
use crate::interpreter::reader::Reader;
use llk_grammar_tables::tokens::END;

const STEPS_PER_BYTE: usize = 256;
/// For each mistake, times the number of kinds of token, since each kind is tried as a repair.
const STEPS_PER_KIND: usize = 1500;
/// So many mistakes are allowed for from the start.
const HEAD_START: usize = 4;

impl Progress<'_> {
    /// Whether the steps so far are paid for by the input before the token at `index`.
    #[inline]
    pub(super) fn can_afford(&mut self, reader: &mut Reader<'_>, index: usize) -> bool {
        let (steps, token) = (reader.environment.steps.get(), reader.token(index));
        let spent = steps - *self.recovery.steps_before.get_or_insert(steps);
        let for_mistakes = (self.mistakes.len() + HEAD_START)
            .saturating_mul(STEPS_PER_KIND * reader.tables.tokens.len());
        token.kind == END
            || spent <= for_mistakes.saturating_add(token.span.start.saturating_mul(STEPS_PER_BYTE))
    }
}
