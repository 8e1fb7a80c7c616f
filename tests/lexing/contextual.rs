//! Tokens that the lexer considers only where they can stand, and the warning that leads to them.

use crate::support::{message, messages};
use llk_grammar::{NodeKind, grammar};
use llk_grammar_compiler::{Topic, check};

/// The input and the words of each `stolen_token`.
fn thefts(rules: &str) -> Vec<(String, String)> {
    let tokens = r#"skip " +"; #[allow(grammar::unused)] token ID = "[a-z]+"; #[allow(grammar::unused)] token N = "[0-9]+";"#;
    let reports = check(format!("grammar G; {tokens} {rules}").parse().unwrap());
    let theft = |report: &llk_grammar_compiler::Report| match &report.topic {
        Topic::StolenToken(input) => (input.clone(), report.to_string()),
        _ => panic!("{report}"),
    };
    reports.iter().map(theft).collect()
}

#[test]
fn a_theft_has_an_input_and_a_fix_that_was_tried() {
    for (rules, wanted_input, help) in [
        (r##"token HEX = "[0-9a-f]+"; pub s = "#" HEX | ID "=" N;"##, "# a", "on the token `ID`"),
        (r#"token INT = "-?[0-9]+"; pub s = INT ("-" INT)*;"#, "", ""),
        (
            r#"pub s = ty "=" ID | ID ">=" N; ty = ID ("<" ty ">")?;"#,
            "a < a >= a",
            r#"`#[contextual] token ">=";`"#,
        ),
        (
            r#"token FLOAT = r"[0-9]+\.[0-9]+"; pub s = ID ("." N)* | FLOAT;"#,
            "a . 1.1",
            "on the token `FLOAT`",
        ),
    ] {
        let all = thefts(rules);
        let is_wanted = |(input, words): &(String, String)| {
            input.contains(wanted_input)
                && words.contains(help)
                && words.contains("this input then parses")
        };
        assert!(all.iter().any(is_wanted), "{rules}: {all:#?}");
    }
}

#[test]
fn a_token_that_its_mode_lacks_is_a_theft() {
    let all = thefts(
        r#"#[push(m)] token "("; mode m { token "x"; #[pop] token ")"; } pub s = "x" | "(" "x" ")";"#,
    );
    assert!(
        all.len() == 1
            && all[0].0 == "x"
            && all[0].1.contains(r#"`"x"` is not in the mode `main`"#),
        "{all:#?}"
    );
}

#[test]
fn ordinary_grammars_have_no_theft() {
    for rules in [
        r#"pub s = "let" ID "=" N | ID ID | "in" N N;"#,
        r#"pub e = t (("<" | "<=" | "=" | "==" | "*" | "**") t)*; t = N | ID | "-" t | "(" e ")";"#,
        r#"token FLOAT = r"[0-9]+\.[0-9]+"; pub s = (N | FLOAT | ID) ("." ID)*;"#,
        r#"skip "//.*"; token NAME = "[A-Z][a-z]*"; pub s = ID ("/" ID)* | NAME;"#,
        r#"#[allow(grammar::stolen_token)] token ">="; pub s = ty "=" ID | ID ">=" N; ty = ID ("<" ty ">")?;"#,
        r#"#[contextual] token ">="; pub s = ty "=" ID | ID ">=" N; ty = ID ("<" ty ">")?;"#,
    ] {
        assert_eq!(thefts(rules), [], "{rules}");
    }
}

macro_rules! overlaps {
    ($(#[$attribute:meta])* $name:ident) => {
        grammar! {
            $(#[$attribute])*
            grammar $name;
            skip " +";
            token ID = "[a-z]+";
            token N = "[0-9]+";
            token HEX = "[0-9a-f]+";
            token INT = "-?[0-9]+";
            token FLOAT = r"[0-9]+\.[0-9]+";
            pub colour = "#" HEX => {} | ID "=" N => {};
            pub difference -> usize = all:INT+ % "-" => { all.len() };
            pub typed = ty "=" ID => {} | ID ">=" N => {};
            ty = ID ("<" ty ">")? => {};
            pub field = ID ("." N)* => {} | FLOAT => {};
            pub turtle -> usize = all:("turn" "left" | "go" N => {})* => { all.len() };
        }
    };
}

overlaps!(
    #[allow(grammar::stolen_token)]
    Plain
);
overlaps!(
    #[contextual]
    Ll
);
overlaps!(
    #[contextual]
    #[lr]
    #[allow(grammar::needless)]
    Lr
);

#[test]
fn an_error_says_what_took_the_text() {
    assert_eq!(
        message(Plain::colour("#123")),
        "1:2: expected HEX, found `123`, which is read as N"
    );
    assert_eq!(
        message(Plain::typed("a<b>= w")),
        "1:4: expected `<` or `>`, found `>=`, which is read as one token"
    );
    assert_eq!(message(Plain::colour("go = 1")), "1:1: expected `#` or ID, found `go`");
}

#[test]
fn a_contextual_header_ends_the_thefts() {
    assert_eq!(
        (Ll::colour("#123"), Ll::typed("a<b>= w"), Ll::field("t.0.1")),
        (Ok(()), Ok(()), Ok(()))
    );
    assert_eq!(
        (Lr::colour("#123"), Lr::typed("a<b>= w"), Lr::field("t.0.1")),
        (Ok(()), Ok(()), Ok(()))
    );
    assert_eq!((Ll::difference("3-1--2"), Lr::difference("3-1--2")), (Ok(3), Ok(3)));
    assert_eq!(Ll::colour("go = 1"), Ok(()));
    assert_eq!(Ll::difference_parser("3-1 ok").prefix(), Ok((2, 3)));
}

grammar! {
    #[contextual]
    grammar Turtle;
    skip " +";
    token N = "[0-9]+";
    pub moves = ("turn" "left" | "go" N => {})* => {};
}

#[test]
fn a_contextual_literal_is_a_whole_word() {
    assert_eq!((Turtle::moves("turn left go 5"), Ll::turtle("turn left go 5")), (Ok(()), Ok(2)));
    assert_eq!(
        message(Turtle::moves("turnleftgo5")),
        "1:1: expected `go`, `turn` or end of input, found `turnleftgo5`"
    );
    assert!(
        Ll::turtle("turnleft").is_err()
            && Ll::turtle("go5").is_err()
            && Turtle::moves("go5").is_err()
    );
}

grammar! {
    #[contextual]
    grammar Pairs;
    skip " +";
    token KEY = "[a-z0-9]+";
    token N = "0|[1-9][0-9]*";
    #[reject = "a leading zero"] token ZERO = "0[0-9]+";
    pub pairs -> Vec<(&'input str, &'input str)> = (KEY "=" N ";")*;
    pub digits -> Vec<&'input str> = N*;
}

#[test]
fn a_reject_words_an_error_and_causes_none() {
    assert_eq!(
        (Pairs::pairs("007 = 1;"), Pairs::digits("01")),
        (Ok(vec![("007", "1")]), Ok(vec!["0", "1"]))
    );
    assert_eq!(message(Pairs::pairs("a = 01;")), "1:6: a leading zero");
}

#[test]
fn recovery_goes_on_with_the_right_tokens() {
    let recovered = Pairs::pairs_parser("1 = 2; 3 4; 5 = ; 6 = 7;").recover();
    assert_eq!(recovered.value, Some(vec![("1", "2"), ("3", "4"), ("6", "7")]));
    assert_eq!(
        messages(&recovered.errors),
        ["1:10: expected `=`, found `4`", "1:17: expected N, found `;`"]
    );
}

grammar! {
    grammar Tried;
    skip " +";
    token ID = "[a-z]+";
    #[contextual] token ">>";
    pub statement -> &'static str = try ty "*" ID ";" => { "declaration" } | ID ("<" ID)* ";" => { "expression" } | ID ">>" ID ";" => { "expression" };
    ty = ID ("<" ty ">")? => {};
}

#[test]
fn it_works_under_try() {
    assert_eq!(
        (Tried::statement("a<b<c>> *d;"), Tried::statement("a<b;")),
        (Ok("declaration"), Ok("expression"))
    );
    assert_eq!(Tried::statement("a >> b;"), Ok("expression"));
    let tree = Tried::statement_parser("a >> b;").tree();
    assert_eq!(tree.root().children().filter(|node| node.kind() == NodeKind::Literal).count(), 2);
}

grammar! {
    grammar Slashes;
    #[contextual] token REGEX = "/[a/]*;";
    pub s -> usize = all:("/" | "a" | "!" | REGEX)* => { all.len() };
}

#[test]
fn failing_tokens_take_linear_time() {
    assert_eq!(Slashes::s(&"/a".repeat(50_000)), Ok(100_000));
}

grammar! {
    #[contextual]
    grammar Barred;
    skip " +";
    token NAME = "[a-z]+";
    token REGEX = "/[a-z ]+/";
    pub block -> Vec<&'input str> = (!"end" NAME)* ";" "end"? NAME => { Vec::new() } | "(" all:statement* ")" => { all };
    statement -> &'input str = all:(NAME | REGEX)+ % "/" end "!"? => { all[all.len() - 1] };
    end = ";" | if |next| { !next.gap(0).is_empty() } !REGEX;
}

#[test]
fn a_predicate_is_respected() {
    assert_eq!(Barred::block("(a / b / c; /d/;)"), Ok(vec!["c", "/d/"]));
    assert_eq!(message(Barred::block("ends end; a")), "1:6: expected `;` or NAME, found `end`");
}

#[test]
fn a_choice_that_cannot_be_exact_is_an_error() {
    for (rules, cause) in [
        (
            r#"pub s = (("a" | REGEX)+ % "/" (";" | if { on() } ()))*;"#,
            "after `a` that depends on a guard",
        ),
        (r#"pub s = !("a" REGEX) "a" (REGEX | "/") | "b" REGEX;"#, "a predicate of several tokens"),
    ] {
        let reports = check(
            format!(r#"grammar G; #[contextual] token REGEX = "/a+/"; {rules}"#).parse().unwrap(),
        );
        assert!(
            reports.len() == 1 && reports[0].is_error() && reports[0].to_string().contains(cause),
            "{}",
            reports[0]
        );
    }
}

grammar! {
    grammar Settings;
    skip " +";
    token ID = "[a-z]+";
    #[contextual] token TEXT = "[^ \n][^\n]*";
    pub pairs -> Vec<(&'input str, &'input str)> = (ID "=" TEXT "\n")*;
    pub separated -> Vec<(&'input str, &'input str)> = (ID "=" TEXT)* %% "\n";
    pub caught -> Vec<(&'input str, &'input str)> = all:line* => { all.into_iter().flatten().collect() };
    line -> Option<(&'input str, &'input str)> = key:ID "=" text:TEXT "\n" => { Some((key, text)) } | error "\n" => { None };
    pub ini -> Vec<(&'input str, &'input str)> = all:("[" ID "]" "\n" pairs:pairs => { pairs })* => { all.concat() };
}

grammar! {
    #[contextual] grammar Headers;
    token KEY = "[a-z-]+";
    token VALUE = "[^\r\n]+";
    token BREAK = "\r?\n";
    pub all -> Vec<(&'input str, &'input str)> = (key:KEY ": " value:VALUE BREAK => { (key, value) })*;
}

grammar! {
    #[contextual] grammar Csv;
    token FIELD = "[^,\n]+";
    pub pairs -> Vec<(&'input str, &'input str)> = (FIELD "," FIELD "\n")*;
    pub rows -> Vec<Vec<&'input str>> = (FIELD+ % "," "\n")*;
}

grammar! {
    #[lr] grammar BottomUp;
    skip " +";
    token ID = "[a-z]+";
    #[contextual] token TEXT = "[^ \n][^\n]*";
    pub pairs -> Vec<(&'input str, &'input str)> = (ID "=" TEXT "\n")*;
}

/// Puts each of the `broken` lines before, between and after good ones, once or twice, and checks that exactly the good
/// ones are kept.
macro_rules! assert_keeps_lines {
    ($parser:path, $head:literal, $separator:literal, $end:literal, $broken:expr) => {
        let good = [("a", "1"), ("c", "x = y"), ("d", "4"), ("e", "5")];
        let places: [&[usize]; 8] = [&[0], &[1], &[2], &[3], &[4], &[1, 0], &[3, 1], &[4, 2]];
        for (broken, places) in
            $broken.into_iter().flat_map(|broken| places.map(|places| (broken, places)))
        {
            let mut lines =
                Vec::from(good.map(|(key, text)| [key, $separator, text, $end].concat()));
            for &at in places {
                lines.insert(at, [broken, $end].concat());
            }
            let input = [$head, &lines.concat()].concat();
            let place = format!("{}: {input:?}", stringify!($parser));
            let (recovered, tree) = ($parser(&input).recover(), $parser(&input).tree());
            assert_eq!(recovered.value.unwrap(), good, "{place}");
            assert_eq!(tree.errors(), recovered.errors, "{place}");
            assert_eq!(recovered.errors.len(), places.len(), "{place}");
            assert_eq!(tree.to_string(), input);
            for (key, text) in good {
                let start = input.find(&[key, $separator, text].concat()).unwrap();
                let leaves = [start, start + key.len() + $separator.len()]
                    .map(|at| tree.node_at(at).unwrap());
                let wanted = [(NodeKind::Token, key), (NodeKind::Token, text)];
                assert_eq!(leaves.map(|leaf| (leaf.kind(), leaf.text())), wanted, "{place}");
            }
        }
    };
}

#[test]
fn a_broken_line_costs_no_other_line() {
    let broken = ["b", "b =", "=", "= 2", "?", "? ?", ""];
    assert_keeps_lines!(Settings::pairs_parser, "", " = ", "\n", broken);
    assert_keeps_lines!(Settings::separated_parser, "", " = ", "\n", broken);
    assert_keeps_lines!(Settings::caught_parser, "", " = ", "\n", broken);
    assert_keeps_lines!(BottomUp::pairs_parser, "", " = ", "\n", broken);
    assert_keeps_lines!(Settings::ini_parser, "[s]\n", " = ", "\n", broken);
    assert_keeps_lines!(Settings::ini_parser, "[s]\n", " = ", "\n", ["[t"]);
    assert_keeps_lines!(Headers::all_parser, "", ": ", "\r\n", ["b", "b: ", ": 2", "?", ""]);
    assert_keeps_lines!(Csv::pairs_parser, "", ",", "\n", ["b", "b,", ",2", ",", ""]);
}

#[test]
fn the_next_line_never_becomes_a_value() {
    grammar! {
        grammar Rest;
        skip " +";
        token ID = "[a-z]+";
        #[contextual] token TEXT = "[^\n]+";
        pub s -> Vec<&'input str> = (key:ID "=" TEXT "\n" => { key })*;
    }
    grammar! {
        grammar Skipped;
        skip r"\s+";
        token ID = "[a-z]+";
        #[contextual] token TEXT = r"\S[^\n]*";
        pub s -> Vec<&'input str> = (key:ID "=" TEXT => { key })*;
    }
    let input = "a = 1\nb\nc = 3\nd = 4\n";
    assert_eq!(Rest::s_parser(input).recover().value.unwrap(), ["a", "c", "d"]);
    assert_eq!(Skipped::s_parser(input).recover().value.unwrap(), ["a", "c", "d"]);
    for input in ["b =\nc = 3\n", "b =\nc = 3"] {
        assert_eq!(Rest::s_parser(input).recover().value.unwrap(), ["c"], "{input:?}");
    }
    assert_eq!(
        Csv::rows_parser("a,\nb,c\nd\n").recover().value.unwrap(),
        [&["a"][..], &["b", "c"], &["d"]]
    );
}

#[test]
fn a_predicate_on_a_name_does_not_make_its_soft_keywords_win_a_tie() {
    grammar! {
        #[contextual]
        grammar Words;
        token WORD = "[a-z]+[0-9]?";
        token NAME = "[a-z]+";
        #[soft(NAME)] token "as";
        pub s = "!" ("c"? !NAME ";" | WORD) | "?" NAME "as";
    }
    assert_eq!(Words::s("!x"), Ok(()));
    assert_eq!(Words::s("!as"), Ok(()));
}

#[test]
fn a_token_that_a_predicate_names_wins_its_tie_in_each_mode() {
    grammar! {
        #[contextual]
        grammar Words;
        token "end";
        mode inner { token "end"; token WORD = "[a-z]+"; }
        #[mode(inner)] pub word = !"end" WORD;
        pub end = "end";
    }
    assert_eq!(Words::word("ends"), Ok(()));
    assert!(Words::word("end").is_err());
}
