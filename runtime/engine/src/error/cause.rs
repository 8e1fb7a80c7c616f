//! A mistake, not yet put into words.

use super::Expected;
use super::action::{ActionError, Placed};
use crate::Span;
use crate::lexer::{Flaw, Token};
use crate::limits::Limit;
use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use llk_grammar_tables::tokens::Kind;

pub(crate) enum Cause {
    Syntax {
        found: Token,
        expected: Vec<Expected>,
        /// The kind and the offset of the bracket that was left open.
        opener: Option<(Kind, usize)>,
        /// Whether more text could mend it.
        is_incomplete: bool,
    },
    Action(Span, ActionError),
    TooDeep(Span, Limit),
    /// With both readings.
    Ambiguous(Span, Box<[String; 2]>),
}

impl Cause {
    /// A token that does not fit, of which nothing more is known.
    pub(crate) fn unexpected(found: Token) -> Self {
        Self::Syntax { found, expected: Vec::new(), opener: None, is_incomplete: false }
    }

    /// Whether parsing cannot go on past it.
    pub(crate) fn is_fatal(&self) -> bool {
        matches!(
            self,
            Self::TooDeep(..) | Self::Syntax { found: Token { flaw: Flaw::TooManyModes, .. }, .. }
        )
    }

    pub(crate) fn start(&self) -> usize {
        match self {
            Self::Syntax { found, .. } => found.span.start,
            Self::Action(span, error) => {
                error.downcast_ref().map_or(span.start, |placed: &Placed| placed.span.start)
            }
            Self::TooDeep(span, _) | Self::Ambiguous(span, _) => span.start,
        }
    }
}
