//! Turns what the parser found into an [`Error`].

use super::action::Placed;
use super::cause::Cause;
use super::lines::Lines;
use super::visible::{Clipped, Quoted, byte_length, units};
use super::{Details, Error, ErrorKind, Expected};
use crate::Span;
use crate::input::Text;
use crate::lexer::{Flaw, Lexer, Position, Token};
use crate::limits::Limit;
use crate::tables::Tables;
use alloc::boxed::Box;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::{self, Write};
use llk_grammar_tables::tokens::{END, Kind, TokenRole};

/// More than this many expected items are counted, not listed.
const LISTED: usize = 24;
/// An action's message may quote the input, so it is cut like the input.
const ACTION_MESSAGE_LENGTH: usize = 400;

/// The error for one mistake in the text of `lexer`.
pub(crate) fn error(lexer: &Lexer<'_>, cause: Cause) -> Error {
    let place = Lines::new(lexer.text.bytes).locate(lexer.text.floor(cause.start()));
    Wording { lexer, tables: lexer.tables, text: lexer.text }.error(cause, place)
}

/// For an input whose later parses cannot be built.
pub(crate) fn no_copies(lexer: &Lexer<'_>) -> Error {
    let message = "the input has more parses, but to build them the rule's arguments and the \
                   tokens must be `Clone`"
        .into();
    let span = Span { start: 0, end: lexer.text.bytes.len() };
    Error(Box::new(Details {
        kind: ErrorKind::Ambiguous,
        span,
        line: 1,
        column: 1,
        expected: Vec::new(),
        message,
        related: None,
        is_incomplete: false,
        source: None,
    }))
}

/// The errors in the order of `causes`. Lines are counted once for them all.
#[inline]
pub(crate) fn errors(lexer: &Lexer<'_>, causes: Vec<Cause>) -> Vec<Error> {
    let mut starts: Vec<(usize, usize)> =
        causes.iter().map(|cause| lexer.text.floor(cause.start())).zip(0..).collect();
    starts.sort_unstable();
    let (mut lines, mut places) = (Lines::new(lexer.text.bytes), alloc::vec![(0, 0); causes.len()]);
    for (start, index) in starts {
        places[index] = lines.locate(start);
    }
    let wording = Wording { lexer, tables: lexer.tables, text: lexer.text };
    causes.into_iter().zip(places).map(|(cause, place)| wording.error(cause, place)).collect()
}

struct Wording<'a, 'input> {
    lexer: &'a Lexer<'input>,
    tables: &'static Tables,
    text: Text<'input>,
}

impl<'input> Wording<'_, 'input> {
    fn error(&self, cause: Cause, (line, column): (usize, usize)) -> Error {
        let is_incomplete = matches!(cause, Cause::Syntax { is_incomplete: true, .. });
        let mut related = None;
        let (kind, span, message, expected, source) = match cause {
            Cause::Syntax { found, mut expected, opener, .. } => {
                related = opener.map(|(kind, offset)| {
                    let name = Expected::Literal(self.tables.token(kind).name);
                    (self.lexer.span_of_literal(kind, offset), format!("this {name} is still open"))
                });
                let is_inside = |unclosed: &Position| {
                    is_incomplete && unclosed.offset < found.span.start && found.kind != END
                };
                if let Some(mut unclosed) = self.lexer.unclosed().filter(is_inside) {
                    related = Some((
                        self.lexer.read(&mut unclosed).span,
                        "what begins here is never closed".into(),
                    ));
                }
                // A label may be spelled as a literal is shown.
                while let Some(index) = expected.iter().position(|item| {
                    item.as_literal().is_some_and(|literal| expected.contains(&literal))
                }) {
                    expected.remove(index);
                }
                let (kind, span, message) = self.describe(found, &expected);
                (kind, span, message, expected, None)
            }
            Cause::Action(span, source) => {
                let (span, source) = source
                    .downcast::<Placed>()
                    .map_or_else(|source| (span, source), |placed| (placed.span, placed.error));
                // The action may have made its span up.
                let start = self.text.floor(span.start);
                let span = Span { start, end: self.text.floor(span.end).max(start) };
                let message =
                    Clipped(source.to_string().as_bytes(), ACTION_MESSAGE_LENGTH).to_string();
                (ErrorKind::Action, span, message, Vec::new(), Some(source.into()))
            }
            Cause::Ambiguous(span, readings) => {
                (ErrorKind::Ambiguous, span, ambiguous(&readings), Vec::new(), None)
            }
            Cause::TooDeep(span, limit) => {
                (ErrorKind::TooDeep, span, too_deep(limit), Vec::new(), None)
            }
        };
        Error(Box::new(Details {
            kind,
            span,
            line,
            column,
            expected,
            message,
            related,
            is_incomplete,
            source,
        }))
    }

    fn describe(&self, found: Token, expected: &[Expected]) -> (ErrorKind, Span, String) {
        let Span { start, end } = found.span;
        let quoted = Quoted(&self.text.bytes[start..end]);
        let invalid = |end, message| (ErrorKind::InvalidToken, Span { start, end }, message);
        if let Some(TokenRole::Reject(message)) =
            self.lexer.rejection(found).map(|kind| self.tables.token(kind).role)
        {
            return invalid(end, message.into());
        }
        match found.flaw {
            Flaw::NoMatch(reach) | Flaw::Unfinished(reach) => {
                let (first, stop) = (self.character_at(start), start + reach as usize);
                let begun = Quoted(&self.text.bytes[start..stop]);
                let word = self.text.bytes[start..]
                    .iter()
                    .take(64)
                    .take_while(|byte| byte.is_ascii_alphanumeric())
                    .count();
                let elsewhere = expected.iter().any(|item| {
                    matches!(item, Expected::Literal(text)
                        if self.text.bytes[start..].starts_with(text.as_bytes()))
                });
                let found = match self.character_at(stop) {
                    _ if elsewhere => {
                        format!("{}, which begins no token in this lexer mode", Quoted(first))
                    }
                    _ if word > reach as usize && word > 1 => {
                        Quoted(&self.text.bytes[start..start + word]).to_string()
                    }
                    _ if reach == 0 => Quoted(first).to_string(),
                    _ if found.flaw == Flaw::NoMatch(reach) => begun.to_string(),
                    [] => format!("{begun}, an unterminated token"),
                    next => format!(
                        "{begun}, an unfinished token that cannot go on with {}",
                        Quoted(next)
                    ),
                };
                invalid(start + first.len(), mismatch(expected, &found))
            }
            Flaw::Unterminated(kind, opening) => {
                let end = start + opening as usize;
                let opening = Quoted(&self.text.bytes[start..end]);
                invalid(end, format!("unterminated {}: {opening} is never closed", self.name(kind)))
            }
            Flaw::BadScan(kind) => {
                let name = self.name(kind);
                invalid(
                    end,
                    format!(
                        "the scanner of {name} gave a length that ends past the input or inside a \
                         character"
                    ),
                )
            }
            Flaw::NothingToPop => {
                invalid(end, format!("{quoted} closes something that was never opened"))
            }
            Flaw::TooManyModes => (ErrorKind::TooDeep, found.span, too_deep(Limit::Depth)),
            Flaw::Refused => invalid(
                end,
                match self.lexer.complaint(found) {
                    Some(words) => format!(
                        "invalid token {quoted}: {}",
                        Clipped(words.as_bytes(), ACTION_MESSAGE_LENGTH)
                    ),
                    None => mismatch(expected, &quoted),
                },
            ),
            Flaw::None | Flaw::Inserted => match self.tables.token(found.kind).role {
                _ if found.kind == END => {
                    (ErrorKind::UnexpectedEnd, found.span, mismatch(expected, &"end of input"))
                }
                TokenRole::Reject(message) => invalid(end, message.into()),
                // Another lexer may make tokens, such as a dedent, out of no text.
                _ if start == end || self.is_labelled_blank(found) => (
                    ErrorKind::UnexpectedToken,
                    found.span,
                    mismatch(expected, &self.name(found.kind)),
                ),
                _ => {
                    (ErrorKind::UnexpectedToken, found.span, self.refusal(found, expected, &quoted))
                }
            },
        }
    }

    /// A guard or a predicate can refuse a token of the very kind that is expected, or the only kind that could be.
    fn refusal(&self, found: Token, expected: &[Expected], quoted: &Quoted<'_>) -> String {
        let counts_as = |&other: &Kind| self.tables.accepts(other, found.kind);
        let mut kinds = self.tables.ordinary_kinds().filter(counts_as);
        match kinds.find(|&other| expected.contains(&Expected::of(self.tables, other, None))) {
            _ if expected.is_empty() => format!("{quoted} is not allowed here"),
            Some(_) => mismatch(expected, &format_args!("{quoted}, which is not allowed here")),
            None if !self.has_stolen(found, expected) => mismatch(expected, quoted),
            None if self.tables.is_literal(found.kind) => {
                mismatch(expected, &format_args!("{quoted}, which is read as one token"))
            }
            None => mismatch(
                expected,
                &format_args!("{quoted}, which is read as {}", self.name(found.kind)),
            ),
        }
    }

    /// Whether `found` has taken the text of a token that is expected. A keyword and a longer word have not.
    fn has_stolen(&self, found: Token, expected: &[Expected]) -> bool {
        let is_in_word = |at: usize| {
            self.text.bytes.get(at).is_some_and(|&byte| {
                byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
            })
        };
        self.lexer.shorter_matches(found).any(|(kind, end)| {
            let is_natural = if end == found.span.end {
                self.tables.is_literal(found.kind)
            } else {
                is_in_word(end - 1) && is_in_word(end)
            };
            !is_natural && expected.contains(&Expected::of(self.tables, kind, None))
        })
    }

    /// Such as a line break, whose label says more than its text.
    fn is_labelled_blank(&self, token: Token) -> bool {
        self.tables.token(token.kind).label.is_some()
            && self.text.bytes[token.span.range()].iter().all(u8::is_ascii_whitespace)
    }

    fn name(&self, kind: Kind) -> &'static str {
        let info = self.tables.token(kind);
        info.label.unwrap_or(info.name)
    }

    fn character_at(&self, at: usize) -> &'input [u8] {
        let rest = &self.text.bytes[at..self.text.bytes.len().min(at + 4)];
        &rest[..units(rest).next().map_or(0, byte_length)]
    }
}

fn ambiguous([one, other]: &[String; 2]) -> String {
    match one.as_str() {
        _ if one != other => format!("ambiguous input: it can be read as `{one}` or as `{other}`"),
        "" => "ambiguous input: nothing at all can be matched here in two ways".into(),
        _ => format!(
            "ambiguous input: `{one}` matches the same rules in two ways, by different \
             alternatives or repetitions"
        ),
    }
}

fn too_deep(limit: Limit) -> String {
    match limit {
        Limit::Depth => "the input is nested too deeply (past `max_depth`)",
        Limit::Stack => "the input is nested too deeply for this thread's stack",
        Limit::Height => "the input makes a tree that is too deep (past `max_height`)",
        Limit::Work => {
            "the input can be read in too many ways to explore them all (past `max_work`)"
        }
        Limit::Nodes => "the input makes a tree of more than four billion nodes",
    }
    .into()
}

/// Which items to keep when there are too many: what closes something says most, operators least.
fn usefulness(item: Expected) -> usize {
    match item {
        Expected::Literal(")" | "]" | "}" | "," | ";") => 2,
        Expected::Literal(text) => text.starts_with(char::is_alphabetic).into(),
        _ => 3,
    }
}

fn mismatch(expected: &[Expected], found: &dyn fmt::Display) -> String {
    // How many items of each usefulness are listed.
    let mut quotas = [0; 4];
    for &item in expected {
        quotas[usefulness(item)] += 1;
    }
    let unlisted = if expected.len() > LISTED { expected.len() - (LISTED - 1) } else { 0 };
    let mut excess = unlisted;
    for quota in &mut quotas {
        let cut = excess.min(*quota);
        (*quota, excess) = (*quota - cut, excess - cut);
    }
    let mut message = String::with_capacity(64);
    let count = expected.len() - unlisted + usize::from(unlisted > 0);
    let mut written = 0;
    let mut list = |item: &dyn fmt::Display| {
        written += 1;
        message += match written {
            1 => "expected ",
            _ if written == count => " or ",
            _ => ", ",
        };
        // Writing to a `String` cannot fail.
        let _ = write!(message, "{item}");
    };
    for &item in expected {
        let quota = &mut quotas[usefulness(item)];
        if *quota > 0 {
            *quota -= 1;
            list(&item);
        }
    }
    if unlisted > 0 {
        list(&format_args!("{unlisted} more"));
    }
    message += if count == 0 { "unexpected " } else { ", found " };
    let _ = write!(message, "{found}");
    message
}
