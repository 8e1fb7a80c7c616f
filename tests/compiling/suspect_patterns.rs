//! The warning `suspect_pattern`, and the patterns that it shows.

use llk_grammar::grammar;
use llk_grammar_compiler::{Topic, check};

/// The words of each `suspect_pattern` for these declarations.
#[track_caller]
fn warnings(declarations: &str) -> Vec<String> {
    let source = format!(r#"#[allow(grammar::unused)] grammar G; {declarations} pub s = "\0";"#);
    let reports = check(source.parse().unwrap());
    for report in &reports {
        assert_eq!(report.topic, Topic::SuspectPattern, "{declarations}\n{report}");
    }
    reports.iter().map(ToString::to_string).collect()
}

/// Asserts that `T = $written` raises a warning which shows `$mended`, and that this raises none. On `$input` the two
/// must give different tokens, and the mended one must give `$tokens`.
macro_rules! assert_mends {
    ($written:tt => $mended:tt, $input:expr, $tokens:expr $(, $($others:tt)*)?) => {{
        let with = |pattern| format!("token T = {pattern}; {}", stringify!($($($others)*)?));
        let all = warnings(&with(stringify!($written)));
        let shown = format!("`{}`", stringify!($mended));
        assert!(all.len() == 1 && all[0].contains(&shown), "{all:#?}");
        assert_eq!(warnings(&with(stringify!($mended))), [""; 0]);
        grammar! {
            #[allow(grammar::unused, grammar::suspect_pattern, grammar::stolen_token)]
            grammar Written;
            skip r"\s+"; token T = $written; $($($others)*)?
            pub s -> Vec<&'input str> = T*;
        }
        grammar! {
            #[allow(grammar::unused)]
            grammar Mended;
            skip r"\s+"; token T = $mended; $($($others)*)?
            pub s -> Vec<&'input str> = T*;
        }
        assert_eq!(Mended::s($input).unwrap(), $tokens);
        assert_ne!(Written::s($input), Mended::s($input));
    }};
}

#[test]
fn a_caret_without_the_flag_for_lines_is_suspect() {
    assert_mends!("^#[a-z]+" => "(?m)^#[a-z]+", "#a\n#b", ["#a", "#b"]);
    assert_mends!("x|(^#)" => "(?m)x|(^#)", "x\n#", ["x", "#"]);
}

#[test]
fn a_name_inside_a_class_is_suspect() {
    assert_mends!("[^(?&BAD) ]+" => "[^[<>] ]+", "BAD", ["BAD"], pattern BAD = "[<>]";);
    assert_mends!(
        "[(?&D)(?&DOT)]+" => r"[\d\.]+", "1.5", ["1.5"],
        pattern D = r"\d"; pattern DOT = r"\.";
    );
    let all = warnings(r#"pattern ESCAPE = r"\\."; pattern PART = "[a-z(?&ESCAPE)]";"#);
    assert!(all.len() == 1 && all[0].contains("`((?&ESCAPE)|[…])`"), "{all:#?}");
}

#[test]
fn a_repetition_that_takes_its_closer_is_suspect() {
    assert_mends!(r#"".*""# => r#"".*?""#, r#""a" "b""#, [r#""a""#, r#""b""#]);
    assert_mends!(r"/\*(?s:.)*\*/" => r"/\*(?s:.)*?\*/", "/*a*/ /*b*/", ["/*a*/", "/*b*/"]);
    assert_mends!(r"'(\\.|[^\\])+'" => r"'(\\.|[^\\])+?'", "'a' 'b'", ["'a'", "'b'"]);
    assert_mends!("(?i)do.{1,}od" => "(?i)do.{1,}?od", "do OD do od", ["do OD", "do od"]);
    assert_mends!(";?[a-z].*(?=;)|;" => ";?[a-z].*?(?=;)|;", "a;b;", ["a", ";b", ";"]);
    assert_mends!("/.*/[gi]*" => "/.*?/[gi]*", "/a/g /b/", ["/a/g", "/b/"]);
    assert_mends!(r"\[.*\]<.*>" => r"\[.*?\]<.*?>", "[]<> []<>", ["[]<>", "[]<>"]);
    assert_mends!("<(?&ANY)*>" => "<(?&ANY)*?>", "<a><b>", ["<a>", "<b>"], pattern ANY = ".";);
    assert_eq!(warnings(r#"pattern BODY = ".*"; skip "<(?&BODY)>";"#).len(), 1);
}

#[test]
fn customary_patterns_are_not_suspect() {
    for pattern in [
        r"\A#!.*",
        r"[\^a]+|[^^]b",
        r"[(?&)]+",
        r"'([^']|'')*'",
        r#""([^"\\]|\\.)*""#,
        r#""""([^"]|"[^"]|""[^"])*"{3,5}"#,
        r"/\*([^*]|\*+[^*/])*\*+/",
        r"/\*[^*]*\*+([^/*][^*]*\*+)*/",
        r"#.*\r?\n",
        r"//.*\\\r?\n.*",
        r"\S(.*\S)?",
        r"\n\s*\n",
        r"[a-z_]+_t",
        r"0x[0-9a-f]+b",
        r"www\.[a-z.]+\.com",
        r"\S+:",
        r"'.{1,8}'",
        r"<.*(?!>)",
        r"a(?=.*;)",
        r"(?m)^=.*=$",
        r"(?s)<.*>\z",
    ] {
        assert_eq!(warnings(&format!("token T = {pattern:?};")), [""; 0], "{pattern}");
    }
}
