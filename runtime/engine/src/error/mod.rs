//! What a parser says about bad input.

mod action;
pub(crate) mod cause;
#[cfg(feature = "miette")]
mod diagnostic;
mod lines;
mod render;
pub(crate) mod visible;
pub(crate) mod wording;

pub use action::ActionError;

use crate::Span;
use crate::tables::Tables;
use alloc::boxed::Box;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt::{self, Write};
use llk_grammar_tables::tokens::{END, Kind};

/// A mistake in the input: what it is, where, and what could have stood there.
///
/// ```
/// llk_grammar::grammar! {
///     grammar Pair;
///     pub pair = "(" "x" ("," "x")? ")";
/// }
///
/// let error = Pair::pair("(x(").unwrap_err();
/// assert_eq!(error.to_string(), "1:3: expected `)` or `,`, found `(`");
/// assert_eq!(error.span().range(), 2..3);
/// ```
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    span: Span,
    line: usize,
    column: usize,
    expected: Vec<Expected>,
    message: String,
    related: Option<(Span, String)>,
    is_incomplete: bool,
    source: Option<Arc<dyn core::error::Error + Send + Sync>>,
}

/// The broad cause of an [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A token that cannot stand where it does.
    UnexpectedToken,
    /// The input stops too early.
    UnexpectedEnd,
    /// Text that is no token, or a token marked `#[reject]`.
    InvalidToken,
    /// The input nests more deeply than the limits allow, or takes more work.
    TooDeep,
    /// A `=>?` action returned an error.
    Action,
    /// The input has two parses, in a rule marked `#[general]`.
    Ambiguous,
}

/// Something that could have stood where an [`Error`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Expected {
    /// A literal token, by its text. It prints between backticks.
    Literal(&'static str),
    /// A token or a rule, by its label or its name.
    Named(&'static str),
    /// The end of the input.
    End,
}

impl Expected {
    /// For a label between backticks, the literal that is shown the same.
    pub(crate) fn as_literal(self) -> Option<Self> {
        let Self::Named(label) = self else { return None };
        Some(Self::Literal(label.strip_prefix('`')?.strip_suffix('`')?))
    }

    /// The name for a token that is written as `kind`, at the beginning of a rule with this `label`.
    pub(crate) fn of(tables: &Tables, kind: Kind, label: Option<&'static str>) -> Self {
        let info = tables.token(kind);
        match label.or(info.label) {
            _ if kind == END => Self::End,
            Some(label) => Self::Named(label),
            None if tables.is_literal(kind) => Self::Literal(info.name),
            None => Self::Named(info.name),
        }
    }
}

impl fmt::Display for Expected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Literal(text) => {
                f.write_char('`')?;
                visible::Visible(text.as_bytes()).fmt(f)?;
                f.write_char('`')
            }
            Self::Named(name) => f.write_str(name),
            Self::End => f.write_str("end of input"),
        }
    }
}

impl Error {
    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The first token at which the input stops being the beginning of a valid one, or the empty
    /// span at the end. For a failed action, the span of its alternative, or that of the
    /// [`Spanned`](crate::Spanned) that it returned as its error.
    pub fn span(&self) -> Span {
        self.0.span
    }

    /// The line, from 1. `\n`, `\r\n` and a lone `\r` each end a line.
    pub fn line(&self) -> usize {
        self.0.line
    }

    /// The column, from 1, in characters.
    pub fn column(&self) -> usize {
        self.0.column
    }

    /// The same error for an input that began on `line` of a larger file, such as one record of it.
    #[must_use]
    pub fn starting_at_line(mut self, line: usize) -> Self {
        self.0.line = (self.0.line - 1).saturating_add(line.max(1));
        self
    }

    /// All that could stand there and nothing else: literals, then names, then the end.
    pub fn expected(&self) -> impl ExactSizeIterator<Item = Expected> + Clone + '_ {
        self.0.expected.iter().copied()
    }

    /// Whether more text could make the input valid, even if it ends inside a token or a comment. A prompt
    /// can then ask for another line.
    ///
    /// ```
    /// # llk_grammar::grammar! { grammar Pair; pub pair = "(" "one" ")"; }
    /// assert!(Pair::pair("(on").unwrap_err().is_incomplete());
    /// assert!(!Pair::pair("(on)").unwrap_err().is_incomplete());
    /// ```
    pub fn is_incomplete(&self) -> bool {
        self.0.is_incomplete
    }

    /// Other places that explain it, each with some words: the bracket or keyword that was left open.
    ///
    /// ```
    /// # llk_grammar::grammar! { grammar Pair; pub pair = "(" "x" ")"; }
    /// let error = Pair::pair("(x").unwrap_err();
    /// assert_eq!(error.related().collect::<Vec<_>>(), [((0..1).into(), "this `(` is still open")]);
    /// ```
    pub fn related(&self) -> impl ExactSizeIterator<Item = (Span, &str)> + Clone {
        self.0.related.iter().map(|(span, words)| (*span, words.as_str()))
    }

    /// The message without its place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The error that a `=>?` action returned, for downcasting.
    pub fn source(&self) -> Option<&(dyn core::error::Error + 'static)> {
        self.0.source.as_deref().map(|source| source as _)
    }

    /// The message, and the source line with a caret after any [related](Self::related) one, the way rustc shows them.
    ///
    /// `name` says where `source`, the parsed input, came from. A long line is cut to the part
    /// around the mistake, and control characters are escaped.
    ///
    /// ```
    /// # llk_grammar::grammar! { grammar Pair; pub pair = "(" "x" ")"; }
    /// let error = Pair::pair("(xx)").unwrap_err();
    /// assert_eq!(error.render("demo", "(xx)"), "\
    /// error: expected `)`, found `x`
    ///  --> demo:1:3
    ///   |
    /// 1 | (xx)
    ///   |   ^");
    /// ```
    pub fn render(&self, name: impl fmt::Display, source: impl AsRef<[u8]>) -> String {
        render::render(self, &alloc::format!("{name}"), source.as_ref())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.line(), self.column(), self.message())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Error")
            .field("kind", &self.kind())
            .field("span", &self.span().range())
            .field("message", &format_args!("{self}"))
            .finish()
    }
}

/// Actions' own errors are compared by their messages.
impl PartialEq for Error {
    fn eq(&self, other: &Self) -> bool {
        (self.kind(), self.span(), self.line(), self.column(), self.message(), &self.0.expected)
            == (
                other.kind(),
                other.span(),
                other.line(),
                other.column(),
                other.message(),
                &other.0.expected,
            )
    }
}

impl Eq for Error {}

impl core::error::Error for Error {
    fn source(&self) -> Option<&(dyn core::error::Error + 'static)> {
        Self::source(self)
    }
}
