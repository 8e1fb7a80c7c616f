//! Parses a token's pattern or literal into `regex-syntax`'s tree.

use super::Token;
use crate::report::Report;
use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind};

pub fn parse(token: &Token, bytes: bool) -> Result<Hir, Box<Report>> {
    let spelling = token.spelling.as_deref().unwrap_or_default();
    let error = |message: String| Box::new(Report::malformed(token.span, message));
    let hir = match std::str::from_utf8(spelling) {
        Err(_) if !token.is_literal => {
            return Err(error(
                "a pattern must be UTF-8; write other bytes as `\\xFF` in a raw string".into(),
            ));
        }
        Err(_) if !bytes => {
            return Err(error("this literal is not UTF-8, so the header needs `#[bytes]`".into()));
        }
        _ if token.is_literal && token.ignore_case => {
            let chunks = spelling.utf8_chunks();
            Hir::concat(
                chunks
                    .flat_map(|chunk| {
                        chunk
                            .valid()
                            .chars()
                            .map(in_any_case)
                            .chain([Hir::literal(chunk.invalid())])
                    })
                    .collect(),
            )
        }
        Ok(text) if !token.is_literal => regex(text, token.ignore_case, bytes)
            .map_err(|problem| Box::new(invalid(token, text, &problem)))?,
        _ => Hir::literal(spelling),
    };
    if matches_empty(&hir) {
        return Err(Box::new(
            error(format!("{} matches the empty string", token.described()))
                .help("a token needs at least one character: use `+` in place of `*`"),
        ));
    }
    Ok(hir)
}

/// `minimum_len` gives up on a pattern with a part that matches nothing at all, such as `a*|[^\s\S]`.
fn matches_empty(hir: &Hir) -> bool {
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => true,
        HirKind::Literal(_) | HirKind::Class(_) => false,
        HirKind::Repetition(repetition) => repetition.min == 0 || matches_empty(&repetition.sub),
        HirKind::Capture(capture) => matches_empty(&capture.sub),
        HirKind::Concat(parts) => parts.iter().all(matches_empty),
        HirKind::Alternation(parts) => parts.iter().any(matches_empty),
    }
}

/// Under `#[bytes]`, `.` and `[^x]` match any byte, unless the pattern only makes sense as Unicode.
fn regex(text: &str, ignore_case: bool, bytes: bool) -> Result<Hir, Box<regex_syntax::Error>> {
    let parse = |unicode| {
        ParserBuilder::new()
            .utf8(!bytes)
            .unicode(unicode)
            .case_insensitive(ignore_case)
            .nest_limit(100)
            .build()
            .parse(text)
            .map_err(Box::new)
    };
    // The other case of `é` is known only to Unicode.
    let needs_unicode = !bytes || ignore_case && !text.is_ascii();
    parse(needs_unicode).or_else(|error| if bytes { parse(!needs_unicode) } else { Err(error) })
}

/// An ASCII letter stays ASCII, so that the Kelvin sign spells no keyword.
fn in_any_case(c: char) -> Hir {
    let cases = [c.to_ascii_lowercase(), c.to_ascii_uppercase()];
    let mut class = ClassUnicode::new(cases.map(|c| ClassUnicodeRange::new(c, c)));
    if !c.is_ascii() {
        class.case_fold_simple();
    }
    Hir::class(Class::Unicode(class))
}

fn invalid(token: &Token, text: &str, problem: &regex_syntax::Error) -> Report {
    let (cause, span) = match problem {
        regex_syntax::Error::Parse(error) => (error.kind().to_string(), error.span()),
        regex_syntax::Error::Translate(error) => (error.kind().to_string(), error.span()),
        other => return Report::malformed(token.span, format!("invalid pattern: {other}")),
    };
    let line = text.lines().nth(span.start.line - 1).unwrap_or_default();
    let carets = "^".repeat(span.end.column.saturating_sub(span.start.column).max(1));
    let report = Report::malformed(token.span, format!("invalid pattern: {cause}"))
        .note(format!("{line}\n{}{carets}", " ".repeat(span.start.column - 1)));
    if text.len() <= 3 {
        report.help(format!(
            "to match this very text, write `{text:?}` in a rule, or escape it: `r\"{}\"`",
            regex_syntax::escape(text)
        ))
    } else {
        report
    }
}
