//! Turns what the parser found into an [`Error`].

use super::action::Placed;
use super::cause::Cause;
use super::input_end::InputEnd;
use super::lines::{LineCounter, locate};
use super::visible::{Clipped, Quoted, byte_length, first_unit};
use super::{Details, Error, ErrorKind, Expected};
use crate::Span;
use crate::common::input::Text;
use crate::common::limits::Limit;
use crate::common::tables::Tables;
use crate::lexer::resuming::{LONGEST_QUOTED_WORD, Landmark};
use crate::lexer::{Flaw, Lexer, Token};
use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::{self, Write};
use llk_grammar_tables::tokens::{END, Kind, LayoutRole, TokenRole};

/// More than this many expected items are counted, not listed.
const LISTED: usize = 24;
const MOST_USEFUL: usize = 3;
/// An action's message may quote the input, so it is cut like the input.
const ACTION_MESSAGE_LENGTH: usize = 400;

const DISAGREEMENT: &str = "internal error: this is a bug in llk-grammar, and the input may be \
    valid. Two parts of the parser disagree here. Unless a guard or a scanner gave two answers to \
    one question, please report it with the grammar and the input";

/// The error for one mistake in the text of `lexer`.
pub(crate) fn error(lexer: &Lexer<'_>, cause: Cause) -> Error {
    let place = locate(lexer.text.bytes, lexer.landmark, lexer.text.floor(cause.start()));
    Wording { lexer, tables: lexer.tables, text: lexer.text }.error(cause, place)
}

/// The error of `Parser::all` for an input whose later parses cannot be built.
pub(crate) fn no_copies(lexer: &Lexer<'_>) -> Error {
    let message = "the input has more parses, but to build them the rule's arguments and the \
                   tokens must be `Clone`"
        .into();
    let span = Span { start: 0, end: lexer.end_of_input() };
    Error::plain(ErrorKind::Ambiguous, lexer.text.bytes, span, (1, 1), message)
}

/// The error for a parse that is to begin at the offset `start`, where `text` cannot be cut.
#[cold]
pub(crate) fn bad_start(text: Text<'_>, start: usize) -> Error {
    let at = text.floor(start);
    let problem =
        if start > text.bytes.len() { "past the end of the input" } else { "inside a character" };
    let mut error = Error::custom(
        text.bytes,
        Span { start: at, end: at },
        format!("the parse cannot start at offset {start}, which is {problem}"),
    );
    error.0.kind =
        if start > text.bytes.len() { ErrorKind::UnexpectedEnd } else { ErrorKind::InvalidToken };
    error
}

/// The error for a `byte` that is not UTF-8, and that is at the offset `at` of `text`.
#[inline]
pub(crate) fn bad_utf8(text: &[u8], landmark: Option<&Landmark>, at: usize, byte: u8) -> Error {
    let span = Span { start: at, end: at + 1 };
    let message = format!("the input is not UTF-8: it has the byte 0x{byte:02X} here");
    Error::plain(ErrorKind::InvalidToken, text, span, locate(text, landmark, at), message)
}

/// The errors in the order of `causes`. Lines are counted once for them all.
#[inline]
pub(crate) fn errors(lexer: &Lexer<'_>, causes: Vec<Cause>) -> Vec<Error> {
    let mut starts: Vec<(usize, usize)> =
        causes.iter().map(|cause| lexer.text.floor(cause.start())).zip(0..).collect();
    starts.sort_unstable();
    let (mut lines, mut places) =
        (LineCounter::new(lexer.text.bytes), alloc::vec![(0, 0); causes.len()]);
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
            Cause::Syntax { found, mut expected, opener, unclosed_token, .. } => {
                related = opener.map(|(kind, offset)| {
                    let name = Expected::Literal(self.tables.token(kind).name);
                    (self.lexer.span_of_literal(kind, offset), format!("this {name} is still open"))
                });
                if let Some(span) = unclosed_token {
                    related = Some((span, "what begins here is never closed".into()));
                }
                // A label may be spelled just as a literal is shown. It must not be listed twice.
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
                let span = self.lexer.fit(span.range());
                let message =
                    Clipped(source.to_string().as_bytes(), ACTION_MESSAGE_LENGTH).to_string();
                (ErrorKind::Action, span, message, Vec::new(), Some(source.into()))
            }
            Cause::Rejected(span, message) => {
                // Another lexer may have made the span up.
                (
                    ErrorKind::Rejected,
                    self.lexer.fit(span.range()),
                    message.into(),
                    Vec::new(),
                    None,
                )
            }
            Cause::Ambiguous(span, readings) => {
                (ErrorKind::Ambiguous, span, ambiguous(&readings), Vec::new(), None)
            }
            Cause::TooDeep(span, limit) => {
                (ErrorKind::TooDeep, span, too_deep(limit), Vec::new(), None)
            }
            Cause::Disagreement(span) => {
                (ErrorKind::Internal, span, DISAGREEMENT.into(), Vec::new(), None)
            }
        };
        Error(Box::new(Details {
            kind,
            span,
            line,
            column,
            expected,
            message,
            related: Vec::from_iter(related),
            is_incomplete,
            input_end: InputEnd::after(span, self.text.bytes),
            source,
        }))
    }

    fn describe(&self, found: Token, expected: &[Expected]) -> (ErrorKind, Span, String) {
        let Span { start, end } = found.span;
        let text = self.text.bytes_in(found.span);
        let quoted = Quoted(text);
        let invalid = |end, message| (ErrorKind::InvalidToken, Span { start, end }, message);
        if let Some(TokenRole::Reject(message)) =
            self.lexer.rejection(found).map(|kind| self.tables.token(kind).role)
        {
            return invalid(end, message.into());
        }
        match found.flaw {
            Flaw::NoMatch(reach) | Flaw::Unfinished(reach) => {
                let shown = self.text_of_no_token(found, reach, expected);
                invalid(self.first_character(found).end, mismatch(expected, &shown))
            }
            Flaw::Unterminated(kind, opening) => {
                let end = start + opening as usize;
                let opening = Quoted(&self.text.bytes[start..end]);
                let noun = without_article(self.name(kind));
                invalid(end, format!("unterminated {noun}: {opening} is never closed"))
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
            Flaw::Misaligned => invalid(
                self.start_of_line(found).end,
                "this line's indentation matches that of no block around it".into(),
            ),
            Flaw::MixedTabs => invalid(
                self.start_of_line(found).end,
                "this line's indentation mixes tabs and spaces, so that its level depends on the width of a tab".into(),
            ),
            Flaw::None if self.tables.token(found.kind).layout.is_declared() => self.describe_layout(found, expected),
            Flaw::Refused => invalid(end, self.complaint(found, expected)),
            Flaw::None | Flaw::Inserted => {
                if found.kind == END {
                    (ErrorKind::UnexpectedEnd, found.span, mismatch(expected, &"end of input"))
                } else if let TokenRole::Reject(message) = self.tables.token(found.kind).role {
                    invalid(end, message.into())
                } else if text.is_empty() || self.is_labelled_blank(found) {
                    // Another lexer may make tokens, such as a dedent, out of no text.
                    (ErrorKind::UnexpectedToken, found.span, self.refusal_by_name(found, expected))
                } else {
                    (ErrorKind::UnexpectedToken, found.span, self.refusal(found, expected, &quoted))
                }
            }
        }
    }

    /// Describes a newline, an indent or a dedent that cannot stand where it does.
    fn describe_layout(&self, found: Token, expected: &[Expected]) -> (ErrorKind, Span, String) {
        let role = self.tables.token(found.kind).layout;
        if role == LayoutRole::Indent {
            let span = self.start_of_line(found);
            let message = "unexpected indentation: no block can begin here".into();
            return (ErrorKind::UnexpectedToken, span, message);
        }
        if !self.lexer.has_ended_at(found) {
            return (ErrorKind::UnexpectedToken, found.span, self.refusal_by_name(found, expected));
        }
        // A last line reads alike with its break and without.
        let ends_line = role == LayoutRole::Newline && found.position.line.open_pairs() == 0;
        let message = if ends_line {
            self.refusal_by_name(found, expected)
        } else {
            mismatch(expected, &"end of input")
        };
        (ErrorKind::UnexpectedEnd, found.span, message)
    }

    /// The span for an error about the indentation `found`: the line's first token, or its first character if no token
    /// matches there.
    fn start_of_line(&self, found: Token) -> Span {
        let first = self.lexer.first_token_of_line(found);
        match first.flaw {
            Flaw::NoMatch(_) | Flaw::Unfinished(_) => self.first_character(first),
            _ => first.span,
        }
    }

    /// The span for an error about text that is no token. Where such text ends is only recovery's guess.
    fn first_character(&self, found: Token) -> Span {
        let start = found.span.start;
        Span { start, end: start + self.character_at(start).len() }
    }

    /// How to show text that is no token. The lexer's automaton got through `reach` bytes of it.
    fn text_of_no_token(&self, found: Token, reach: u32, expected: &[Expected]) -> String {
        let rest = &self.text.bytes[found.span.start..];
        let first = Quoted(self.character_at(found.span.start));
        let begun = Quoted(&rest[..reach as usize]);
        let word = rest
            .iter()
            .take(LONGEST_QUOTED_WORD)
            .take_while(|byte| byte.is_ascii_alphanumeric())
            .count();
        let is_expected_literal = expected.iter().any(
            |item| matches!(item, Expected::Literal(text) if rest.starts_with(text.as_bytes())),
        );
        let next = self.character_at(found.span.start + reach as usize);
        if is_expected_literal {
            format!("{first}, which begins no token in this lexer mode")
        } else if word > reach as usize && word > 1 {
            Quoted(&rest[..word]).to_string()
        } else if reach == 0 {
            first.to_string()
        } else if found.flaw == Flaw::NoMatch(reach) {
            begun.to_string()
        } else if next.is_empty() {
            format!("{begun}, an unterminated token")
        } else {
            format!("{begun}, an unfinished token that cannot go on with {}", Quoted(next))
        }
    }

    /// The message for an error that another lexer gave in place of a token.
    fn complaint(&self, found: Token, expected: &[Expected]) -> String {
        let text = self.text.bytes_in(found.span);
        let complaint = self.lexer.complaint(found);
        let words =
            complaint.as_ref().map(|words| Clipped(words.as_bytes(), ACTION_MESSAGE_LENGTH));
        match (words, text) {
            (Some(words), []) => format!("invalid token: {words}"),
            (Some(words), _) => format!("invalid token {}: {words}", Quoted(text)),
            (None, []) if expected.is_empty() => "invalid token".into(),
            (None, []) => mismatch(expected, &"an invalid token"),
            (None, _) => mismatch(expected, &Quoted(text)),
        }
    }

    /// The message for a token that cannot stand where it does. "Expected NAME, found `x`" would puzzle the reader if
    /// `x` is a NAME that a guard or a predicate has refused, or if the lexer has read it as another token. So it says
    /// that too.
    fn refusal(&self, found: Token, expected: &[Expected], quoted: &Quoted<'_>) -> String {
        let counts_as = |&other: &Kind| self.tables.accepts(other, found.kind);
        let mut kinds = self.tables.ordinary_kinds().filter(counts_as);
        if expected.is_empty() {
            format!("{quoted} is not allowed here")
        } else if kinds.any(|other| expected.contains(&Expected::of(self.tables, other, None))) {
            mismatch(expected, &format_args!("{quoted}, which is not allowed here"))
        } else if !self.has_stolen(found, expected) {
            mismatch(expected, quoted)
        } else if self.tables.is_literal(found.kind) {
            mismatch(expected, &format_args!("{quoted}, which is read as one token"))
        } else {
            let name = self.name(found.kind);
            mismatch(expected, &format_args!("{quoted}, which is read as {name}"))
        }
    }

    /// The message for a token that has no text worth quoting.
    fn refusal_by_name(&self, found: Token, expected: &[Expected]) -> String {
        let name = Expected::of(self.tables, found.kind, None);
        if expected.is_empty() {
            format!("{name} is not allowed here")
        } else if expected.contains(&name) {
            mismatch(expected, &format_args!("{name}, which is not allowed here"))
        } else {
            mismatch(expected, &name)
        }
    }

    /// Whether the lexer has read `found` where the text also begins with a token that is expected, as `->` begins with
    /// `-`. A keyword that could have been a name does not count, nor does a word that begins with a shorter word.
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

    /// Whether `token` is blank and has a label. The label of a line break, for one, says more than its text.
    fn is_labelled_blank(&self, token: Token) -> bool {
        self.tables.token(token.kind).label.is_some()
            && self.text.bytes_in(token.span).iter().all(u8::is_ascii_whitespace)
    }

    fn name(&self, kind: Kind) -> &'static str {
        let info = self.tables.token(kind);
        info.label.unwrap_or(info.name)
    }

    fn character_at(&self, at: usize) -> &'input [u8] {
        let rest = &self.text.bytes[at..];
        &rest[..first_unit(rest).map_or(0, byte_length)]
    }
}

/// A label is written to follow "expected", so it may have an article, which cannot follow an adjective.
fn without_article(label: &str) -> &str {
    let is_article =
        |word: &str| ["a", "an", "the"].iter().any(|one| word.eq_ignore_ascii_case(one));
    match label.split_once(' ') {
        Some((first, rest)) if is_article(first) => rest,
        _ => label,
    }
}

fn ambiguous([one, other]: &[String; 2]) -> String {
    if one != other {
        format!("ambiguous input: it can be read as `{one}` or as `{other}`")
    } else if one.is_empty() {
        "ambiguous input: nothing at all can be matched here in two ways".into()
    } else {
        format!(
            "ambiguous input: `{one}` matches the same rules in two ways, by different \
             alternatives or repetitions"
        )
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
        Limit::Item => "this item of the stream is too long (past `max_item`)",
        Limit::Nodes => "the input makes a tree of more than four billion nodes",
    }
    .into()
}

/// Ranks an item, to choose which to keep when there are too many. Names say most, then what closes or separates
/// something, then keywords, and operators least.
fn usefulness(item: Expected) -> usize {
    match item {
        Expected::Literal(")" | "]" | "}" | "," | ";") => 2,
        Expected::Literal(text) => {
            text.starts_with(|c: char| c.is_ascii_alphabetic() || !c.is_ascii()).into()
        }
        _ => MOST_USEFUL,
    }
}

/// The items of `expected` to list, and how many that leaves out. If there are too many, the least useful are left out.
fn shortlist(expected: &[Expected]) -> (Cow<'_, [Expected]>, usize) {
    let mut listed = Cow::Borrowed(expected);
    if expected.len() > LISTED {
        for least in 0..=MOST_USEFUL {
            while listed.len() >= LISTED
                && let Some(last) = listed.iter().rposition(|&item| usefulness(item) == least)
            {
                listed.to_mut().remove(last);
            }
        }
    }
    let unlisted = expected.len() - listed.len();
    (listed, unlisted)
}

fn mismatch(expected: &[Expected], found: &dyn fmt::Display) -> String {
    let (listed, unlisted) = shortlist(expected);
    let mut message = String::with_capacity(96);
    // Writing to a `String` cannot fail.
    for (index, item) in listed.iter().enumerate() {
        message += match index {
            0 => "expected ",
            _ if index + 1 == expected.len() => " or ",
            _ => ", ",
        };
        let _ = item.write(&mut message);
    }
    if unlisted > 0 {
        let _ = write!(message, " or {unlisted} more");
    }
    message += if expected.is_empty() { "unexpected " } else { ", found " };
    let _ = write!(message, "{found}");
    message
}
