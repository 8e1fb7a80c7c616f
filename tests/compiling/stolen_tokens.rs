//! The warning `stolen_token` for what a blank between tokens does not prevent. Each warning is held to a real parser.

use llk_grammar::grammar;
use llk_grammar_compiler::{Topic, check};

/// The input and the words of each warning of a grammar, all of which must be `stolen_token`.
#[track_caller]
fn thefts(source: &str) -> Vec<(String, String)> {
    let mut thefts = Vec::new();
    for report in check(source.parse().unwrap()) {
        let Topic::StolenToken(input) = &report.topic else { panic!("{source}\n{report}") };
        thefts.push((input.clone(), report.to_string()));
    }
    thefts
}

/// Asserts that the grammar has one warning, which says `words`. Evaluates to what its parser makes of the input that
/// the warning shows, from the rule `s`.
macro_rules! parse_of_theft {
    ($words:expr, $(#[$attribute:meta])* grammar G; $($rest:tt)*) => {{
        grammar! { $(#[$attribute])* #[allow(grammar::stolen_token)] grammar G; $($rest)* }
        let all = thefts(stringify!($(#[$attribute])* grammar G; $($rest)*));
        assert!(all.len() == 1 && all[0].1.contains($words), "{all:#?}");
        G::s(&all[0].0).ok()
    }};
}

#[test]
fn a_token_that_runs_on_over_a_blank_is_a_theft_even_if_that_parses() {
    let is_negated = parse_of_theft!(
        r#"write `"is" "not"` for `"is not"`"#,
        grammar G; skip " +"; token ID = "[a-z]+";
        pub s -> bool = ID "is" ID => { false } | ID "is not" ID => { true };
    );
    assert_eq!(is_negated, Some(true));

    let is_negated = parse_of_theft!(
        r"end the pattern of `IS_NOT` with `\b`",
        grammar G; skip " +"; token ID = "[a-z]+"; token IS_NOT = "is +not";
        pub s -> bool = ID "is" ID => { false } | ID IS_NOT ID => { true };
    );
    assert_eq!(is_negated, Some(true));

    let is_one_token = parse_of_theft!(
        "keep blanks out of the pattern of `GROUPED`",
        grammar G; skip " +"; token N = "[0-9]+"; token GROUPED = "[0-9]+ [0-9]{3}";
        pub s -> bool = N N => { false } | GROUPED => { true };
    );
    assert_eq!(is_one_token, Some(true));

    let parse = parse_of_theft!(
        "is read as one `WORDS`",
        grammar G; skip " +"; token WORDS = "[a-z][a-z ]*"; pub s = "<" WORDS "end";
    );
    assert_eq!(parse, None);

    let is_text = parse_of_theft!(
        "is read as one `TEXT`",
        grammar G; skip " +"; #[contextual] token TEXT = "[a-z ]+";
        pub s -> bool = ":" "stop" => { false } | ":" TEXT => { true };
    );
    assert_eq!(is_text, Some(true));
}

#[test]
fn a_line_break_that_a_skip_takes_is_a_theft() {
    let lines = parse_of_theft!(
        "write `layout NEWLINE;`",
        grammar G; skip r"\s+"; token ID = "[a-z]+";
        pub s -> usize = lines:(ID+)+ % "\n" => { lines.len() };
    );
    assert_eq!(lines, Some(1));

    let parse = parse_of_theft!(
        "write `layout NEWLINE;`",
        grammar G; token EOL = r"\r?\n"; skip r"[ \r\n]+"; pub s = "go" EOL;
    );
    assert_eq!(parse, None);
}

#[test]
fn text_that_a_skip_takes_between_its_delimiters_is_a_theft_that_a_mode_cures() {
    const MODE: &str = r#"#[push(text)] token "'";
        mode text { token TEXT = "[^']+"; #[pop] token "'"; }"#;
    let has_text = parse_of_theft!(
        MODE,
        grammar G; skip " +"; skip "#[^\n]*"; #[contextual] token TEXT = "[^']+";
        pub s -> bool = "'" text:TEXT? "'" => { text.is_some() };
    );
    assert_eq!(has_text, Some(false));
    let parse = parse_of_theft!(
        MODE,
        grammar G; skip "#[^\n]*"; #[contextual] token TEXT = "[^']+"; pub s = "'" TEXT? "'";
    );
    assert_eq!(parse, None);
    let parse = parse_of_theft!(
        MODE,
        grammar G; #[contextual] token TEXT = "[^']+"; skip "#[^\n]*"; pub s = "'" TEXT? "'";
    );
    assert_eq!(parse, None);

    grammar! {
        grammar Cured; skip " +"; skip "#[^\n]*";
        #[push(text)] token "'";
        mode text { token TEXT = "[^']+"; #[pop] token "'"; }
        pub s -> Option<&'input str> = "'" TEXT? "'";
    }
    assert_eq!(Cured::s("' '"), Ok(Some(" ")));
    assert_eq!(Cured::s("'#1' # comment"), Ok(Some("#1")));
}

#[test]
fn a_token_that_begins_a_comment_is_a_theft() {
    let parse = parse_of_theft!(
        "`#include a` is skipped",
        grammar G; skip " +"; skip "#.*"; token ID = "[a-z]+"; pub s = "#include" ID;
    );
    assert_eq!(parse, None);
    let parse = parse_of_theft!(
        "narrow the skip's pattern",
        grammar G; skip "//.*"; token N = "[0-9]+"; pub s = N "/" "/" N;
    );
    assert_eq!(parse, None);
}

#[test]
fn a_tie_is_a_theft_if_the_rest_of_the_input_does_not_fit_the_winner() {
    let parse = parse_of_theft!(
        "write `(B | A)` for `B`",
        #[contextual] grammar G; skip " +"; token A = "[0-9]+"; token B = "[0-9a-f]+";
        pub s = A "begin" | B "end";
    );
    assert_eq!(parse, None);
    let parse = parse_of_theft!(
        "write `(B | A)` for `B`",
        grammar G; skip " +"; token A = "[0-9]+"; token B = "[0-9a-f]+"; pub s = A ":" | B ";";
    );
    assert_eq!(parse, None);
}

#[test]
fn a_look_ahead_is_taken_into_account() {
    let parse = parse_of_theft!(
        "is read as `FLOAT`",
        grammar G; token INT = "[0-9]+"; token FLOAT = r"[0-9]+\.(?!\w)";
        pub s = "[" INT ".." INT "]" | FLOAT;
    );
    assert_eq!(parse, None);
    let is_one_token = parse_of_theft!(
        "is read as one `ELSE_IF`",
        grammar G; skip " +"; token ELSE_IF = r"else +if\b";
        pub s -> bool = "else" "if" => { false } | ELSE_IF => { true };
    );
    assert_eq!(is_one_token, Some(true));

    for rules in [
        r#"token INT = "[0-9]+"; token FLOAT = r"[0-9]+\.(?![.\w])";
           pub s = "[" INT ".." INT "]" | "(" INT "." ID ")" | FLOAT;"#,
        r#"token IS_NOT = r"is\s+not\b"; pub s = ID "is" ID | ID IS_NOT ID;"#,
        r#"token CALLEE = r"[a-z]+[0-9](?=\()"; pub s = CALLEE "(" ")" | ID;"#,
        r##"skip "(?m)^#.*"; pub s = ID "#" ID;"##,
    ] {
        let source = format!(r#"grammar G; skip " +"; token ID = "[a-z]+"; {rules}"#);
        assert_eq!(thefts(&source), [], "{rules}");
    }
}

#[test]
fn thefts_are_found_in_lines_and_blocks() {
    let is_negated = parse_of_theft!(
        r"`if :\n a is nota\n`",
        grammar G; layout NEWLINE, INDENT, DEDENT; skip " +"; token ID = "[a-z]+";
        pub s -> bool = "if" ":" NEWLINE INDENT t:test NEWLINE DEDENT => { t };
        test -> bool = ID "is" ID => { false } | ID "is not" ID => { true };
    );
    assert_eq!(is_negated, Some(true));
    let parse = parse_of_theft!(
        "this input then parses",
        grammar G; layout NEWLINE, INDENT, DEDENT; skip " +"; token N = "-?[0-9]+";
        pub s = ":" NEWLINE INDENT N "-" N NEWLINE DEDENT "end" NEWLINE;
    );
    assert_eq!(parse, None);
}

#[test]
fn an_entry_point_must_take_the_end_of_its_last_line() {
    let parse = parse_of_theft!(
        "write `NEWLINE` at the end of `s`",
        grammar G; layout NEWLINE; skip " +"; token ID = "[a-z]+"; pub s = (ID+)* % NEWLINE;
    );
    assert_eq!(parse, None);
    let parse = parse_of_theft!(
        "`pub s_line = s EOL;`",
        grammar G; layout EOL; #[push(text)] token "'";
        mode text { token TEXT = "[^']+"; #[pop] token "'"; }
        pub file = (s EOL)*; pub s = "'" TEXT "'";
    );
    assert_eq!(parse, None);

    for rules in [
        "pub s = ID NEWLINE?;",
        r#"pub s = block ";"?; block = ID NEWLINE INDENT (ID NEWLINE)+ DEDENT;"#,
        "pub s = (ID NEWLINE)*; pub nothing = ();",
        r#"pub s = ID NEWLINE; mode raw { token RAW = ".+"; } #[mode(raw)] pub raw = RAW;"#,
        r#"pub s = ID "(" ID ")" NEWLINE; mode inner: main {} #[mode(inner)] pub t = ID NEWLINE;"#,
        r##"skip "#.*"; #[contextual] token REST = "[^\r\n]+"; pub s = (ID "=" REST NEWLINE)*;"##,
    ] {
        let source = format!(
            r#"#[allow(grammar::unused)] grammar G; layout NEWLINE, INDENT, DEDENT except "(" ")";
               skip " +"; token ID = "[a-z]+"; {rules}"#
        );
        assert_eq!(thefts(&source), [], "{rules}");
    }
}

#[test]
fn a_token_that_takes_in_the_next_is_a_theft() {
    let rows = parse_of_theft!(
        "keep line breaks out of the pattern of `FIELD`",
        grammar G;
        layout NEWLINE;
        token FIELD = "[^,]+";
        pub s -> usize = rows:(FIELD+ % "," NEWLINE)* => { rows.len() };
    );
    assert_eq!(rows, Some(1));
    let rows = parse_of_theft!(
        "keep line breaks out of the pattern of `FIELD`",
        grammar G;
        token FIELD = "[^,]+";
        pub s -> usize = rows:(FIELD+ % ",")+ % "\n" => { rows.len() };
    );
    assert_eq!(rows, Some(1));
    let value = parse_of_theft!(
        r#"`VALUE` runs on over the `";"` after it"#,
        grammar G;
        token VALUE = "[^=]+";
        pub s = "=" VALUE ";";
    );
    assert_eq!(value, None);
    let names = parse_of_theft!(
        "keep blanks out of the pattern of `NAME`",
        grammar G;
        skip " +";
        token NAME = "[a-z][a-z ]*";
        pub s = NAME NAME;
    );
    assert_eq!(names, None);
}

#[test]
fn what_an_author_means_is_no_theft() {
    const ID: &str = r#"skip " +"; token ID = "[a-z]+";"#;
    const NUMBERS: &str = r#"skip " +"; token A = "[0-9]+"; token B = "[0-9a-f]+";"#;
    for source in [
        format!(r#"grammar G; {ID} pub s = ID "is" ID | ID "is" "not" ID;"#),
        format!(r#"grammar G; {ID} pub s = ID "is" "(" | ID "is not" ID;"#),
        format!(r#"#[contextual] grammar G; {ID} pub s = ID "is" ID | ID "is not" ID;"#),
        format!(r#"#[contextual] grammar G; {ID} pub s = "let" ID | ID "=" ID;"#),
        format!(r#"grammar G; {ID} pub s = (ID+)+ % "\n";"#),
        format!(r#"grammar G; {ID} skip r"\n +"; pub s = (ID+)+ % "\n";"#),
        format!(r#"grammar G; {ID} skip "--.*"; pub s = ID "-" "-"? ID;"#),
        format!(
            r#"grammar G; {ID} #[contextual] token REST = "[^\n]+"; pub s = ID "=" REST "\n";"#
        ),
        format!(r#"#[contextual] grammar G; {NUMBERS} pub s = A "begin" | (B | A) "end";"#),
        format!(r#"#[contextual] grammar G; {NUMBERS} pub s = "d" A | "x" B;"#),
        format!("grammar G; {NUMBERS} pub s = (A | B)*;"),
        format!(r#"grammar G; skip "inline"; skip "rem .*"; {ID} pub s = ID+;"#),
        format!(r#"grammar G; {ID} skip "\n"; token DOC = "///.*"; pub s = (DOC* ID ";")*;"#),
        r#"grammar G; layout NL; token FIELD = r"[^,\n]+"; pub s = (FIELD+ % "," NL)*;"#.into(),
        r#"grammar G; token TEXT = "[^<]+"; pub s = (TEXT | "<" | "&")*;"#.into(),
        r##"grammar G; skip " +"; skip "#.*"; token WORD = r"[^\s;]+"; pub s = WORD+ ";";"##.into(),
        r#"grammar G; skip " +"; token WORDS = "[a-z][a-z ]*"; pub s = (WORDS | "!")*;"#.into(),
        r#"grammar G; token TEXT = r"[^{]+|\{"; skip r"\{#[^#]*#\}"; pub s = (TEXT | "{{")*;"#
            .into(),
    ] {
        assert_eq!(thefts(&source), [], "{source}");
    }
}
