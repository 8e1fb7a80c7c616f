//! `#[mode(name)]`, which starts the lexer of an entry point in a mode.

use crate::support::message;
use llk_grammar::grammar;

grammar! {
    #[explain]
    grammar Page;
    token TEXT = "[^{]+";
    #[push(code)] token "{";
    mode code {
        skip " +";
        token NAME = "[a-z]+";
        token "+", "(", ")";
        #[pop] token "}";
    }

    pub page -> usize = parts:(TEXT => { 0 } | "{" sum "}")* => { parts.iter().sum() };
    #[mode(code)]
    pub sum -> usize = terms:term+ % "+" => { terms.iter().sum() };
    term -> usize = NAME => { 1 } | "(" sum ")";
}

#[test]
fn every_way_of_running_starts_in_the_mode() {
    assert_eq!(Page::page("a + b { c + d } e"), Ok(2));
    for input in [" a + (b + c) ", "\u{feff}a + (b + c)"] {
        assert_eq!(Page::sum(input), Ok(3));
        assert_eq!(Page::sum_parser(input).check(), Ok(()));
        assert_eq!(Vec::from_iter(Page::sum_parser(input).all()), [Ok(3)]);
        assert_eq!(Page::sum_parser(input).recover().value, Some(3));
        assert_eq!(Page::sum_parser(input).tree().errors(), []);
    }
    assert_eq!(Page::sum_parser("a + b } rest").prefix(), Ok((2, 5)));
    assert!(Page::sum_parser("a + b").trace().to_string().contains("accept"));
}

#[test]
fn mistakes_are_found_and_mended_in_the_mode() {
    assert_eq!(message(Page::sum(" + a")), "1:2: expected `(` or NAME, found `+`");
    assert!(Page::sum("(a +").unwrap_err().is_incomplete());
    assert!(!Page::sum("a b").unwrap_err().is_incomplete());
    let input = "a + ? b + ".to_owned() + &"c + ".repeat(1000) + "(d";
    let (recovered, tree) = Page::sum_parser(&input).recover_with_tree();
    assert_eq!((recovered.value, recovered.errors.len()), (Some(1003), 2));
    assert_eq!(tree.dump(), Page::sum_parser(&input).tree().dump());
    assert_eq!(tree.node_at(1).unwrap().name(), "skip");
}

#[test]
fn there_is_no_mode_to_return_to() {
    assert_eq!(message(Page::sum("a } b")), "1:3: `}` closes something that was never opened");
}

#[test]
fn completions_and_sentences_use_the_mode() {
    let names =
        |input| Vec::from_iter(Page::sum_parser(input).completions().iter().map(|one| one.name()));
    assert_eq!(names(""), ["(", "NAME"]);
    assert_eq!(names("(a "), [")", "+"]);
    let sentences = Vec::from_iter(Page::sum_sentences(1).take(30));
    assert!(sentences.iter().all(|sentence| Page::sum(sentence).is_ok()));
    assert!(sentences.iter().any(|sentence| sentence.contains('(')));
}

#[test]
fn a_mode_that_no_token_enters_can_be_a_dialect() {
    grammar! {
        grammar Numbers;
        skip " +";
        token NUMBER = r"[0-9]+(\.[0-9]+)?";
        token SEPARATOR = ",";
        mode comma: main {
            token NUMBER = "[0-9]+(,[0-9]+)?";
            token SEPARATOR = ";";
        }
        #[mode(main)] pub english -> Vec<&'input str> = list;
        #[mode(comma)] pub german -> struct German = numbers:list;
        list -> Vec<&'input str> = "(" NUMBER* % SEPARATOR ")";
    }
    assert_eq!(Numbers::english(" (1,5, 2.5)"), Ok(vec!["1", "5", "2.5"]));
    assert_eq!(Numbers::german(" (1,5; 2)"), Ok(German { numbers: vec!["1,5", "2"] }));
    assert_eq!(Numbers::german("(1.5)").unwrap_err().span().start, 2);
    assert_eq!(Numbers::german_parser("(1,5)").tree().node_at(2).unwrap().text(), "1,5");
}

#[test]
fn a_pattern_can_match_at_the_start_of_the_input_in_the_mode() {
    grammar! {
        grammar G;
        token "a";
        mode script { skip r"\A#![^\n]*\n"; token "b"; }
        mode marked { token MARK = r"\Ab"; token WORD = "[b-z]"; }
        pub plain = "a";
        #[mode(script)] pub script = "b";
        #[mode(marked)] pub marked -> (&'input str, Vec<&'input str>) = MARK WORD*;
    }
    assert!(G::script("#!sh\nb").is_ok() && G::script("b").is_ok());
    assert!(G::script("b#!sh\n").is_err() && G::plain("#!sh\na").is_err());
    assert_eq!(G::marked("bbc"), Ok(("b", vec!["b", "c"])));
}

#[test]
fn contextual_tokens_work_in_the_mode() {
    grammar! {
        grammar Settled;
        token TEXT = ".+";
        mode code { skip " +"; #[contextual] token INT = "-?[0-9]+"; token "-"; }
        pub text = TEXT;
        #[mode(code)] pub terms -> Vec<&'input str> = INT+ % "-";
    }
    assert_eq!(Settled::terms(" -3-1--2"), Ok(vec!["-3", "1", "-2"]));
    assert!(Settled::text(" -3-1--2").is_ok());

    grammar! {
        grammar Nested;
        mode code { token N = "[0-9]+"; #[contextual] token HEX = "[0-9a-f]+"; token "[", "]"; }
        #[mode(code)] pub top -> &'input str = list hex:HEX => { hex };
        list = "[" (list N)* "]";
    }
    assert_eq!(Nested::top("[[]12]12"), Ok("12"));
}

fn warnings(grammar: &str) -> Vec<String> {
    let reports = llk_grammar_compiler::check(grammar.parse().unwrap());
    reports.iter().map(|report| report.to_string().lines().next().unwrap().to_owned()).collect()
}

#[test]
fn the_search_for_stolen_tokens_starts_in_the_mode() {
    let tokens =
        r#"grammar G; token N = "[0-9]"; mode one { token N; } mode two { token N; token "+"; }"#;
    let entries = r#"#[mode(two)] pub b = sum; #[mode(two)] pub c = sum; sum = N "+" N;"#;
    assert_eq!(warnings(&format!("{tokens} #[mode(one)] pub a = N; {entries}")), [""; 0]);
    assert_eq!(
        warnings(&format!("{tokens} {entries} #[mode(one)] pub a = sum;")),
        ["the lexer makes the parser refuse `1+1` as `a`, which the grammar allows"]
    );
    let dialects = r#"grammar G; token N = "[0-9]+";
        mode comma: main { token DECIMAL = "[0-9]+,[0-9]+"; }
        pub english = pair; #[mode(comma)] pub german = pair | "=" DECIMAL; pair = N "," N;"#;
    assert_eq!(
        warnings(dialects),
        ["the lexer makes the parser refuse `1,1` as `german`, which the grammar allows"]
    );
}

#[test]
fn attributes_of_derive_macros_keep_their_names() {
    let grammar = r#"grammar G;
        #[derive(Theirs)] #[mode(fast)] #[text] #[node] #[model = "m"]
        pub a -> enum A = #[text("x")] #[mode(slow)] "x" #[text] #[next] y:"y" => X;"#;
    let expansion = llk_grammar_compiler::expand(grammar.parse().unwrap());
    assert!(expansion.reports.is_empty());
    let code = expansion.tokens.to_string().replace(' ', "");
    assert!(
        code.contains("#[mode(fast)]")
            && code.contains("#[mode(slow)]")
            && code.contains("#[text]")
    );
}
