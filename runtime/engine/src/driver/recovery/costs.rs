//! What each way to recover costs. Costs only break ties between remedies that get equally far, so they mean
//! something only beside each other.

use crate::tables::Tables;
use llk_grammar_tables::tokens::Kind;

/// For each token that is skipped, and each by which a change lies before the mistake. The others lie between its multiples.
pub(super) const SKIP: usize = 8;
/// On top of that, for a change of one token.
pub(super) const DELETE: usize = 1;
pub(super) const INSERT: usize = 2;
pub(super) const REPLACE: usize = 3;
/// For going on inside an element after a skip.
pub(super) const RESUME_INSIDE: usize = 3;
/// For dropping an element, and for each of its tokens, which is more than supplying a closer costs.
pub(super) const DROP: usize = 2;
pub(super) const DROPPED_TOKEN: usize = 6;
/// For a closing, for each of its tokens, and for a guess among them.
pub(super) const CLOSING: usize = 7;
pub(super) const SUPPLIED_TOKEN: usize = 3;
pub(super) const SUPPLIED_GUESS: usize = 3;
/// For inserting a token at the mistake whose text would be made up.
pub(super) const INSERTED_GUESS: usize = SKIP / 2;
/// For an opener that is supplied together with other tokens.
pub(super) const OPENING: usize = 2 * SKIP;

/// People leave out separators and closing brackets far more often than anything else.
#[inline]
pub(super) fn is_punctuation(tables: &Tables, kind: Kind) -> bool {
    matches!(tables.token(kind).name, "," | ";" | ")" | "]" | "}")
}

/// What inserting this kind of token adds.
#[inline]
pub(super) fn rarity(tables: &Tables, kind: Kind) -> usize {
    match tables.can_be_inserted(kind) {
        true if tables.token(kind).is_opener => 3,
        true => (!is_punctuation(tables, kind)).into(),
        // A name makes up less than `true` does, and that shows in the tree.
        false => 4 + usize::from(tables.is_literal(kind)),
    }
}
