//! A mistake, not yet put into words.

use super::Expected;
use super::action::{ActionError, Placed};
use crate::Span;
use crate::common::limits::Limit;
use crate::lexer::{Flaw, Token};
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
        /// The first piece of a string or a comment that is never closed, if `found` is inside one.
        unclosed_token: Option<Span>,
        /// Whether more text at the end could make the input valid.
        is_incomplete: bool,
    },
    Action(Span, ActionError),
    /// The text that an alternative with `#[reject]` has matched, and its message.
    Rejected(Span, &'static str),
    TooDeep(Span, Limit),
    /// The stretch that has two parses, and both readings written out.
    Ambiguous(Span, Box<[String; 2]>),
    /// Two parts of the engine disagree about the input. [`Cause::disagreement`] makes it.
    Disagreement(Span),
}

/// Marks a place where two parts of the engine turn out to disagree. That is a bug in this crate, so it fails this
/// crate's own tests, which turn on the feature `self-checks`. A user's program never panics for it.
#[track_caller]
pub(crate) fn note_disagreement(what: &str) {
    if cfg!(all(feature = "self-checks", debug_assertions)) {
        panic!("the engine disagrees with itself: {what}");
    }
}

impl Cause {
    /// The cause for a disagreement that shows at `span`, and that leaves the parse without a result.
    #[track_caller]
    pub(crate) fn disagreement(span: Span, what: &str) -> Self {
        note_disagreement(what);
        Self::Disagreement(span)
    }

    /// The failure of the action of the alternative at `span`, in an input that begins at the offset `origin` of a stream.
    pub(crate) fn of_action(span: Span, mut error: ActionError, origin: usize) -> Self {
        if let Some(Placed { span, .. }) = error.downcast_mut() {
            *span = span.moved_back(origin);
        }
        Self::Action(span.moved_back(origin), error)
    }

    /// A token that does not fit, of which nothing more is known.
    pub(crate) fn unexpected(found: Token) -> Self {
        Self::Syntax {
            found,
            expected: Vec::new(),
            opener: None,
            unclosed_token: None,
            is_incomplete: false,
        }
    }

    /// Whether parsing cannot go on past this mistake.
    pub(crate) fn is_fatal(&self) -> bool {
        matches!(
            self,
            Self::TooDeep(..)
                | Self::Disagreement(_)
                | Self::Syntax { found: Token { flaw: Flaw::TooManyModes, .. }, .. }
        )
    }

    pub(crate) fn start(&self) -> usize {
        match self {
            Self::Syntax { found, .. } => found.span.start,
            Self::Action(span, error) => {
                error.downcast_ref().map_or(span.start, |placed: &Placed| placed.span.start)
            }
            Self::Rejected(span, _)
            | Self::TooDeep(span, _)
            | Self::Ambiguous(span, _)
            | Self::Disagreement(span) => span.start,
        }
    }
}
