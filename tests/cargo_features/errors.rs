//! What an error says, and where.

use crate::support::{expected, message};
use llk_grammar::{Error, ErrorKind, Expected, Span, grammar};

grammar! {
    grammar G;
    skip r"[ \r\n]+";
    token ID = r"[a-zé漢]+";
    token STRING = r#""[^"\n]*""#;
    #[label = "a number"] token N = "[0-9]+";

    pub words = ID*;
    pub s = w ";" | "(" w ")";
    w = ID;
    pub call = ID "(" value* % "," ")";
    #[label = "a value"] value = ID | STRING | N | "-" N;
    pub many = "a0" | "a1" | "a2" | "a3" | "a4" | "a5" | "a6" | "a7" | "a8" | "a9" | "b0" | "b1" | "b2" | "b3" | "b4" | "b5" | "b6" | "!" | "%" | "&" | "*" | "+" | "-" | "/" | "<" | "]" | N;
}

#[test]
fn an_error_can_cross_threads_and_outlive_its_input() {
    fn assert_traits<T: Clone + Send + Sync + core::error::Error + 'static>() {}
    assert_traits::<Error>();
}

#[test]
fn lines_end_in_three_ways_and_columns_count_characters() {
    let place = |input| G::words(input).map_err(|error| (error.line(), error.column()));
    assert_eq!(
        [place("a\r\nb\r\n?"), place("a\rb\n\né漢 ?"), place("\u{feff}?")],
        [Err((3, 1)), Err((4, 4)), Err((1, 1))]
    );
}

#[test]
fn an_error_can_be_placed_in_a_larger_file() {
    assert!(G::words("a\n?").unwrap_err().starting_at_line(41).to_string().starts_with("42:1: "));
}

#[test]
fn only_what_can_stand_in_this_context_is_expected() {
    let error = G::s("x").unwrap_err();
    assert_eq!((error.kind(), error.span().range()), (ErrorKind::UnexpectedEnd, 1..1));
    assert_eq!(error.expected().collect::<Vec<_>>(), [Expected::Literal(";")]);
}

#[test]
fn a_label_stands_for_the_tokens_that_begin_its_rule() {
    assert_eq!(message(G::call("f(;")), "1:3: expected `)` or a value, found `;`");
    assert_eq!(message(G::call("f(-)")), "1:4: expected a number, found `)`");
}

#[test]
fn characters_that_are_easily_mistaken_get_their_code_point() {
    let found = |input| message(G::words(input)).split_once("found ").unwrap().1.to_owned();
    assert_eq!(
        [found("\u{a0}"), found("“"), found("\t"), found("\u{202e}")],
        ["`\\u{a0}` (U+00A0)", "`“` (U+201C)", "`\\t` (U+0009)", "`\\u{202e}` (U+202E)"]
    );
}

#[test]
fn a_token_that_breaks_off_is_named_so() {
    assert_eq!(
        message(G::call("f(\"ab")),
        "1:3: expected `)` or a value, found `\"ab`, an unterminated token"
    );
    assert!(
        message(G::call("f(\"ab\n"))
            .ends_with("an unfinished token that cannot go on with `\\n` (U+000A)")
    );
}

#[test]
fn a_long_list_is_cut_in_the_message_only() {
    let error = G::many("").unwrap_err();
    assert_eq!(expected(&error).len(), 27);
    assert!(error.to_string().ends_with("`b6`, a number or 4 more, found end of input"), "{error}");
}

#[test]
fn the_caret_lines_up_under_wide_characters() {
    let input = "a\n漢 é \"x\" b";
    let rendered = G::words(input).unwrap_err().render("file", input);
    assert_eq!(
        rendered,
        "error: expected ID or end of input, found `\"x\"`\n --> file:2:5\n  |\n2 | 漢 é \"x\" b\n  |      ^^^"
    );
}

#[test]
fn control_characters_never_come_out_raw() {
    let input = "a \"\u{1b}[2J\u{7}\u{9b}\" \u{0}";
    let error = G::words(input).unwrap_err();
    let shown = format!(
        "{error} {error:?} {} {}",
        error.render("\u{1b}name", input),
        G::words_parser(input).tree().dump()
    );
    assert!(shown.chars().all(|c| c == '\n' || !c.is_control()), "{shown:?}");
}

#[test]
fn an_error_in_a_huge_line_is_short() {
    let input = format!(
        "{} \"{}\" {}",
        "a".repeat(4_000_000),
        "b".repeat(2_000_000),
        "c".repeat(4_000_000)
    );
    let error = G::words(&input).unwrap_err();
    assert_eq!(error.column(), 4_000_002);
    assert!(error.to_string().len() < 100 && error.render("file", &input).len() < 500);
}

#[test]
fn rendering_with_another_source_does_not_panic() {
    let error = G::words("aaaa ?").unwrap_err();
    assert!(
        ["", "漢漢漢", "\n\n\n\n\n\n\n"]
            .iter()
            .all(|other| error.render("file", other).contains('^'))
    );
}

#[test]
#[cfg(feature = "miette")]
fn an_error_is_a_miette_diagnostic() {
    let error = G::s("x )").unwrap_err();
    let labels: Vec<_> = miette::Diagnostic::labels(&error)
        .unwrap()
        .map(|label| (label.offset(), label.len()))
        .collect();
    assert_eq!(labels, [(2, 1)]);
}

#[test]
fn a_long_broken_token_reads_the_same_however_often_it_is_lexed() {
    let input = format!("f(\"{}", "a".repeat(100));
    assert_eq!(G::call_parser(&input).recover().errors[0], G::call(&input).unwrap_err());
    assert!(message(G::call(&input)).ends_with("an unterminated token"));
}

/// Users have stored this form, so every release must read it.
#[test]
#[cfg(feature = "serde")]
fn the_serde_form_of_spans_is_version_1() {
    use llk_grammar::Spanned;
    let (value, text) = (
        Spanned { value: "a", span: Span { start: 2, end: 5 } },
        r#"{"value":"a","span":{"start":2,"end":5}}"#,
    );
    assert_eq!(serde_json::to_string(&value).unwrap(), text);
    // Formats without names, such as bincode, rely on the order of the fields.
    for stored in [text, r#"["a",[2,5]]"#] {
        assert_eq!(serde_json::from_str::<Spanned<&str>>(stored).unwrap(), value);
    }
}

#[test]
fn an_error_can_be_cloned_and_sent_to_another_thread() {
    let error = std::sync::Arc::new(G::s("x )").unwrap_err());
    let shared = error.clone();
    assert_eq!(std::thread::spawn(move || (*shared).clone()).join().unwrap(), *error);
}

#[derive(Debug)]
struct BadPort(std::num::ParseIntError);

impl std::fmt::Display for BadPort {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("bad port")
    }
}

impl std::error::Error for BadPort {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&self.0)
    }
}

grammar! {
    grammar Ports;
    token N = "[0-9]+";
    pub port -> u8 = n:N =>? { n.parse().map_err(BadPort) };
    pub placed -> u8 = ":" n:@N =>? { n.value.parse().map_err(|error| n.map(|_| BadPort(error))) };
}

#[test]
fn each_link_in_the_chain_of_an_actions_error_appears_once() {
    for (result, first) in
        [(Ports::port("300"), "1:1: bad port"), (Ports::placed(":300"), "1:2: bad port")]
    {
        let error = result.unwrap_err();
        let links =
            std::iter::successors(Some(&error as &dyn std::error::Error), |link| link.source());
        let words: Vec<String> = links.map(ToString::to_string).collect();
        assert_eq!(words, [first, "number too large to fit in target type"]);
        assert!(error.source().unwrap().is::<BadPort>());
    }
}

#[test]
#[cfg(feature = "miette")]
fn miette_prints_an_actions_error_once() {
    let report = miette::Report::new(Ports::port("300").unwrap_err()).with_source_code("300");
    let mut text = String::new();
    miette::NarratableReportHandler::new().render_report(&mut text, report.as_ref()).unwrap();
    assert_eq!(
        ["bad port", "too large"].map(|words| text.matches(words).count()),
        [1, 1],
        "{text}"
    );
}

#[test]
fn the_caret_lines_up_under_glyphs_of_several_characters() {
    let caret = |before: &str, marked: &str| {
        let span = (before.len()..before.len() + marked.len()).into();
        let source = format!("{before}{marked} z");
        let rendered = Error::custom(&source, span, "m").render("file", &source);
        rendered.rsplit_once("| ").unwrap().1.to_owned()
    };
    for two_columns in [
        "👍🏽",
        "❤\u{fe0f}",
        "🇳🇴",
        "1\u{fe0f}\u{20e3}",
        "e\u{301}e\u{301}",
        "\u{1112}\u{1161}\u{11ab}",
    ] {
        assert_eq!(caret(two_columns, "x"), "  ^", "{two_columns}");
        assert_eq!(caret("x", two_columns), " ^^", "{two_columns}");
    }
    // A mistake that is only the second part of a glyph.
    assert_eq!(caret("x👍", "🏽"), " ^^");
    assert_eq!(caret("xe", "\u{301}"), " ^");
}

#[test]
fn a_custom_error_is_placed_and_drawn_as_a_syntax_error_is() {
    for input in ["?", "a\r\nb\r\n?", "a\rb\n\né漢 ? c", "\u{feff}?", "\u{feff}a ?"] {
        let parsed = G::words(input).unwrap_err();
        let custom = Error::custom(input, parsed.span(), parsed.message());
        assert_eq!(custom.render("file", input), parsed.render("file", input));
        assert_eq!(parsed.span().line_column(input), (parsed.line(), parsed.column()));
        assert_eq!((custom.kind(), custom.expected().len()), (ErrorKind::Custom, 0));
    }
}

#[test]
fn the_words_of_a_custom_error_cannot_command_a_terminal() {
    let span = (0..1).into();
    let error = Error::custom("x", span, "a\u{1b}[2J").with_related(span, "b\nc");
    assert_eq!(error.message(), "a\\u{1b}[2J");
    assert_eq!(error.related().collect::<Vec<_>>(), [(span, "b\\nc")]);
}

#[test]
fn related_places_are_drawn_in_the_order_of_the_source() {
    let source = "one\r\ntwo\rthree four five\nsix\n\nseven";
    let at = |word: &str| source.find(word).map(|at| Span::from(at..at + word.len())).unwrap();
    let mut error = Error::custom(source, at("four"), "wrong").starting_at_line(6);
    for word in ["seven", "one", "five", "six", "three"] {
        error = error.with_related(at(word), word.to_uppercase());
    }
    let drawn = "\
error: wrong
  --> file:8:7
   |
 6 | one
   | --- ONE
...
 8 | three four five
   | ----- THREE
   |       ^^^^
   |            ---- FIVE
 9 | six
   | --- SIX
...
11 | seven
   | ----- SEVEN";
    assert_eq!(error.render("file", source), drawn);
}

/// Every span with ends in or just past `source`, or as far past it as can be, also those that run backwards.
fn all_spans(source: &str) -> Vec<Span> {
    let offsets = || (0..source.len() + 3).chain([usize::MAX]);
    offsets().flat_map(|start| offsets().map(move |end| Span { start, end })).collect()
}

#[test]
fn any_span_is_brought_within_the_source() {
    for source in ["", "é\r\n漢\r😀\n", "a\n\nb😀"] {
        for span in all_spans(source) {
            let start = (0..=span.start.min(source.len())).rfind(|&at| source.is_char_boundary(at));
            let start = start.unwrap();
            let mut line = 1;
            let mut column = 1;
            for (at, c) in source[..start].char_indices() {
                column += 1;
                if c == '\n' || c == '\r' && !source[at..].starts_with("\r\n") {
                    line += 1;
                    column = 1;
                }
            }
            assert_eq!(span.line_column(source), (line, column), "{span:?} in {source:?}");

            let error = Error::custom(source, span, "wrong");
            assert_eq!((error.span().start, error.line(), error.column()), (start, line, column));
            assert!(source.get(error.span().range()).is_some());

            let unified = source.replace("\r\n", "\n");
            let text = unified.split(['\n', '\r']).nth(line - 1).unwrap();
            let row = format!("{line} | {text}");
            let other = Error::custom(source, (0..0).into(), "wrong").with_related(span, "here");
            for (error, mark) in [(error, "^"), (other, "- here")] {
                let drawn = error.render("file", source);
                assert!(drawn.lines().any(|it| it == row.trim_end()), "{span:?}: {drawn}");
                assert!(drawn.contains(mark), "{span:?}: {drawn}");
            }
        }
    }
}

#[cfg(feature = "miette")]
fn drawn_by_miette(error: Error, source: &'static str) -> String {
    let report = miette::Report::new(error).with_source_code(source);
    miette::NarratableReportHandler::new()
        .render_report(&mut String::new(), report.as_ref())
        .unwrap();
    let handler = miette::GraphicalReportHandler::new_themed(miette::GraphicalTheme::none());
    let mut drawn = String::new();
    handler.render_report(&mut drawn, report.as_ref()).unwrap();
    drawn
}

#[test]
#[cfg(feature = "miette")]
fn miette_draws_an_error_at_the_end_of_the_input() {
    for source in ["(x", "(漢", "(x ", "(x\n", "(x\r\n", "(x\r", "(\nx\n\n"] {
        let drawn = drawn_by_miette(G::s(source).unwrap_err(), source);
        assert!(drawn.contains("-- expected `)`, found end of input"), "{source:?}: {drawn}");
        assert!(drawn.contains("-- this `(` is still open"), "{source:?}: {drawn}");
    }
    assert!(drawn_by_miette(G::s("").unwrap_err(), "").contains("found end of input"));
}

#[test]
#[cfg(feature = "miette")]
fn miette_draws_any_span_of_a_custom_error() {
    for source in ["é\r\n漢\n", "a\n\nb😀"] {
        for span in all_spans(source) {
            let drawn = drawn_by_miette(Error::custom(source, span, "wrong"), source);
            assert!(drawn.contains('^') || drawn.contains("->"), "{span:?}: {drawn}");
            let error = Error::custom(source, (0..1).into(), "wrong").with_related(span, "here");
            let drawn = drawn_by_miette(error, source);
            assert!(drawn.contains("- here"), "{span:?}: {drawn}");
        }
    }
}
