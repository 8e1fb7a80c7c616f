//! A mistake, not yet put into words.

use super::{ActionError, Expected};
use crate::Span;
use crate::lexer::{Flaw, Token};
use crate::limits::Limit;
use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;

pub(crate) enum Cause {
    Syntax {
        found: Token,
        expected: Vec<Expected>,
    },
    Action(Span, ActionError),
    TooDeep(Span, Limit),
    /// With both readings.
    Ambiguous(Span, Box<[String; 2]>),
}

impl Cause {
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
            Self::Action(span, _) | Self::TooDeep(span, _) | Self::Ambiguous(span, _) => span.start,
        }
    }
}
