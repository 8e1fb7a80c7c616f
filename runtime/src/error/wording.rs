//! Turns what the machine found into an [`Error`].

use super::visible::{Clipped, Quoted, byte_length, units};
use super::{ActionError, Details, Error, ErrorKind, Expected};
use crate::Span;
use crate::input::{BYTE_ORDER_MARK, Text};
use crate::lexer::{Flaw, Token};
use crate::tables::{END, Kind, Role, Tables};
use alloc::boxed::Box;
use alloc::collections::BinaryHeap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::cmp::Reverse;

/// More than this many expected items are counted, not listed.
const LISTED: usize = 24;
/// An action's message may quote the input, so it is cut like the input.
const ACTION_MESSAGE_LENGTH: usize = 400;

/// A mistake, not yet put into words.
pub(crate) enum Cause {
    Syntax { found: Token, expected: Vec<Expected> },
    Action(Span, ActionError),
    TooDeep(Span, Limit),
}

#[derive(Clone, Copy)]
pub(crate) enum Limit {
    Depth,
    Stack,
    Height,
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
            Self::Action(span, _) | Self::TooDeep(span, _) => span.start,
        }
    }
}

/// Words errors. It counts lines from the last error, so that many errors take linear time.
pub(crate) struct Wording<'input> {
    tables: &'static Tables,
    text: Text<'input>,
    offset: usize,
    line: usize,
    column: usize,
}

impl<'input> Wording<'input> {
    /// Gives the errors in the order of `causes`.
    pub(crate) fn all(
        tables: &'static Tables,
        text: Text<'input>,
        causes: Vec<Cause>,
    ) -> Vec<Error> {
        let offset =
            if text.bytes.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
        let mut wording = Self { tables, text, offset, line: 1, column: 1 };
        let mut starts = BinaryHeap::new();
        for (index, cause) in causes.iter().enumerate() {
            starts.push(Reverse((cause.start(), index)));
        }
        let mut places = alloc::vec![(0, 0); causes.len()];
        while let Some(Reverse((start, index))) = starts.pop() {
            wording.advance_to(start);
            places[index] = (wording.line, wording.column);
        }
        let mut errors = Vec::new();
        for cause in causes {
            errors.push(wording.error(cause, places[errors.len()]));
        }
        errors
    }

    fn advance_to(&mut self, target: usize) {
        let bytes = self.text.bytes;
        let target = target.clamp(self.offset, bytes.len());
        let mut line_start = self.offset;
        for at in self.offset..target {
            if bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n') {
                (self.line, self.column, line_start) = (self.line + 1, 1, at + 1);
            }
        }
        self.column += units(&bytes[line_start..target]).count();
        self.offset = target;
    }

    fn error(&self, cause: Cause, (line, column): (usize, usize)) -> Error {
        let (kind, span, message, expected, source) = match cause {
            Cause::Syntax { found, expected } => {
                let (kind, span, message) = self.describe(found, &expected);
                (kind, span, message, expected, None)
            }
            Cause::Action(span, source) => {
                let message =
                    Clipped(source.to_string().as_bytes(), ACTION_MESSAGE_LENGTH).to_string();
                (ErrorKind::Action, span, message, Vec::new(), Some(source.into()))
            }
            Cause::TooDeep(span, limit) => {
                (ErrorKind::TooDeep, span, too_deep(limit), Vec::new(), None)
            }
        };
        Error(Box::new(Details { kind, span, line, column, expected, message, source }))
    }

    fn describe(&self, found: Token, expected: &[Expected]) -> (ErrorKind, Span, String) {
        let Span { start, end } = found.span;
        let quoted = Quoted(&self.text.bytes[start..end]);
        let invalid = |end, message| (ErrorKind::InvalidToken, Span { start, end }, message);
        match found.flaw {
            Flaw::NoMatch(reach) | Flaw::Unfinished(reach) => {
                let (first, stop) = (self.character_at(start), start + reach as usize);
                let begun = Quoted(&self.text.bytes[start..stop]);
                let word = self.text.bytes[start..]
                    .iter()
                    .take(64)
                    .take_while(|byte| byte.is_ascii_alphanumeric())
                    .count();
                let elsewhere = expected.iter().any(|item| matches!(item, Expected::Literal(text) if self.text.bytes[start..].starts_with(text.as_bytes())));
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
                        "the scanner of {name} gave a length that ends past the input or inside a character"
                    ),
                )
            }
            Flaw::NothingToPop => {
                invalid(end, format!("{quoted} closes something that was never opened"))
            }
            Flaw::TooManyModes => (ErrorKind::TooDeep, found.span, too_deep(Limit::Depth)),
            Flaw::Refused => invalid(end, mismatch(expected, &quoted.to_string())),
            Flaw::None | Flaw::Inserted => match self.tables.token(found.kind).role {
                _ if found.kind == END => {
                    (ErrorKind::UnexpectedEnd, found.span, mismatch(expected, "end of input"))
                }
                Role::Reject(message) => invalid(end, message.into()),
                // Another lexer may make tokens, such as a dedent, out of no text.
                _ if start == end || self.is_labelled_blank(found) => (
                    ErrorKind::UnexpectedToken,
                    found.span,
                    mismatch(expected, self.name(found.kind)),
                ),
                _ => (
                    ErrorKind::UnexpectedToken,
                    found.span,
                    mismatch(expected, &quoted.to_string()),
                ),
            },
        }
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

fn too_deep(limit: Limit) -> String {
    match limit {
        Limit::Depth => "the input is nested too deeply (past `max_depth`)",
        Limit::Stack => "the input is nested too deeply for this thread's stack",
        Limit::Height => "the input makes a tree that is too deep (past `max_height`)",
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

fn mismatch(expected: &[Expected], found: &str) -> String {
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
    let mut items = Vec::new();
    for &item in expected {
        let quota = &mut quotas[usefulness(item)];
        if *quota > 0 {
            *quota -= 1;
            items.push(item.to_string());
        }
    }
    if unlisted > 0 {
        items.push(format!("{unlisted} more"));
    }
    match items.split_last() {
        None => format!("unexpected {found}"),
        Some((only, [])) => format!("expected {only}, found {found}"),
        Some((last, others)) => format!("expected {} or {last}, found {found}", others.join(", ")),
    }
}
