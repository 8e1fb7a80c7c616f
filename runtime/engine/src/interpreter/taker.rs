//! What a search for the instructions that could consume a token asks, and what it finds.

use llk_grammar_tables::bytecode::Address;
use llk_grammar_tables::tokens::Kind;

/// What the token in question is taken to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Supposed {
    /// The one in the input, whose text a guard can read.
    Real,
    /// Of any other kind.
    Other,
    /// Of any kind.
    Any,
}

/// An instruction that could consume it.
pub(crate) struct Taker<'a> {
    /// The kind that is written there.
    pub kind: Kind,
    /// That of the outermost labelled rule which begins at the token.
    pub label: Option<&'static str>,
    /// Its address, and then those of the calls around it.
    pub backtrace: &'a mut dyn Iterator<Item = Address>,
}

pub(crate) type Visit<'a> = dyn FnMut(Taker<'_>) + 'a;

impl Supposed {
    pub fn includes(self, kind: Kind, found: Kind) -> bool {
        self == Self::Any || (kind == found) == (self == Self::Real)
    }
}
