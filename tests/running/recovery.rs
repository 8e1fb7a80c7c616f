//! `recover`, with and without help from the grammar.

use crate::support::messages;
use llk_grammar::{ErrorKind, Recovered, grammar};

grammar! {
    grammar G;
    skip r"\s+";
    token N = "[0-9]+";
    token ID = "[a-z]+";
    byte -> u8 = n:N =>? { n.parse() };

    pub numbers -> Vec<u8> = byte+;
    pub plain -> Vec<(&'input str, u8)> = ("let" ID "=" byte ";")*;
    pub separated -> Vec<String> = (assignment | span:error => { format!("{:?}", span.range()) })+ % ";";
    assignment -> String = "let" name:ID "=" value:byte => { format!("{name}{value}") };

    pub block -> Vec<String> = statement*;
    statement -> String
        = text:assignment ";" =>? { if text.starts_with("bad") { Err("a bad name") } else { Ok(text) } }
        | "{" inner:block "}" => { format!("{{{}}}", inner.join(" ")) }
        | error ";" => { "broken".into() };

    pub sum -> i32 = precedence {
        left { a:sum "+" b:sum => { a + b } }
        atom { n:byte => { n.into() } | "(" sum ")" | "[" sum "]" | "[" error "]" => { -100 } }
    };
}

#[track_caller]
fn assert_recovers<T: PartialEq<U> + std::fmt::Debug, U: std::fmt::Debug>(
    recovered: Recovered<T>,
    value: U,
    errors: &[&str],
) {
    assert_eq!(messages(&recovered.errors), errors);
    assert_eq!(recovered.value.unwrap(), value);
}

#[test]
fn valid_input_gives_its_value_alone() {
    assert_recovers(G::numbers_parser("1 2").recover(), [1, 2], &[]);
}

#[test]
fn text_that_is_no_token_is_passed_over() {
    assert_recovers(
        G::numbers_parser("22 ? 3").recover(),
        [22, 3],
        &["1:4: expected N or end of input, found `?`"],
    );
    assert_recovers(
        G::numbers_parser("22 ?!? 3").recover(),
        [22, 3],
        &["1:4: expected N or end of input, found `?`"],
    );
}

#[test]
fn one_missing_or_extra_literal_is_repaired() {
    let recovered = G::plain_parser("let a 1; let b = = 2; let c = 3").recover();
    assert_recovers(
        recovered,
        [("a", 1), ("b", 2), ("c", 3)],
        &[
            "1:7: expected `=`, found `1`",
            "1:18: expected N, found `=`",
            "1:32: expected `;`, found end of input",
        ],
    );
}

#[test]
fn a_broken_element_is_dropped() {
    for broken in
        ["let = 2;", "let b = 2 3;", "let b = ;", "let b c d e = = 2;", "let b = 300;", "x y z"]
    {
        let input = format!("let a = 1; {broken} let c = 3;");
        let recovered = G::plain_parser(&input).recover();
        assert_eq!(
            (recovered.value, recovered.errors),
            (Some(vec![("a", 1), ("c", 3)]), vec![G::plain(&input).unwrap_err()]),
            "{broken}"
        );
    }
}

#[test]
fn a_plus_list_never_comes_back_empty() {
    let recovered = G::numbers_parser("300").recover();
    assert_eq!((recovered.value, recovered.errors[0].kind()), (None, ErrorKind::Action));
}

#[test]
fn error_does_not_eat_the_separator() {
    assert_recovers(
        G::separated_parser("= ; let a = 1").recover(),
        ["0..1", "a1"],
        &["1:1: expected `let`, found `=`"],
    );
    assert_recovers(
        G::separated_parser("let a = 1; let 2 3 ; let b = 2").recover(),
        ["a1", "11..18", "b2"],
        &["1:16: expected ID, found `2`"],
    );
    assert!(G::separated("= ; let a = 1").is_err());
}

#[test]
fn a_repair_comes_before_error_and_the_innermost_error_wins() {
    assert_recovers(
        G::block_parser("let a 1; let b = 2;").recover(),
        ["a1", "b2"],
        &["1:7: expected `=`, found `1`"],
    );
    let recovered = G::block_parser("{ let a = 1; 2 3; let b = 2; } let c = 3;").recover();
    assert_recovers(
        recovered,
        ["{a1 broken b2}", "c3"],
        &["1:14: expected `let`, `{` or `}`, found `2`"],
    );
}

#[test]
fn error_catches_failed_actions_without_taking_the_next_statement() {
    let recovered = G::block_parser("let a = 300; let b = 1; let bad = 2; let c = 3;").recover();
    assert_recovers(
        recovered,
        ["broken", "b1", "broken", "c3"],
        &["1:9: number too large to fit in target type", "1:25: a bad name"],
    );
}

#[test]
fn error_can_stand_in_the_middle_of_an_alternative() {
    assert_recovers(
        G::sum_parser("1 + [2 + x y] + 3").recover(),
        -96,
        &["1:10: expected `(`, `[` or N, found `x`"],
    );
}

#[test]
fn mistakes_are_found_even_when_no_value_can_be_saved() {
    let recovered = G::sum_parser("(1 + ) + 2 + (3 + ) + 4").recover();
    assert_eq!((recovered.value, recovered.errors.len()), (None, 2));
}

#[test]
fn only_follow_on_errors_are_muted() {
    let count = |input: &str| G::numbers_parser(input).recover().errors.len();
    assert_eq!(
        [count("1 300 2 400 3"), count(&"300 ".repeat(1000)), count("1 ? 2 ? 3 ? 300")],
        [2, 1000, 4]
    );
    let count = |input| G::plain_parser(input).recover().errors.len();
    assert_eq!(
        [
            count("let a = ?;\nlet b = ?;\nlet ?"),
            count("1 2\n3 ?\n4 ? ?\n"),
            count("let a = = = 1;")
        ],
        [3, 3, 1]
    );
}

#[test]
fn many_mistakes_take_linear_time() {
    const COUNT: usize = 5_000;
    assert_eq!(
        G::plain_parser(&"let a = 1; let b c d;".repeat(COUNT)).recover().errors.len(),
        COUNT
    );
    // No `;` ever comes for `error` to skip to.
    assert!(!G::block_parser(&"{ } { } 1 2 ".repeat(COUNT)).recover().errors.is_empty());
    assert_eq!(G::block_parser(&"? = ".repeat(10 * COUNT)).recover().errors.len(), 1);
}

grammar! {
    grammar Calls;
    skip " +";
    token ID = "[a-z]+";
    #[soft(ID)] token "type";
    pub file -> Vec<String> = (e ";" | "type" e "!")*;
    e -> String = precedence {
        left { a:e "<" b:e => { format!("{a}<{b}") } }
        postfix { f:e "(" all:e* % "," ")" => { format!("{f}[{}]", all.join(" ")) } }
        atom { name:ID => { name.into() } | "nil" "nil" => { "nil".into() } }
    };
}

#[test]
fn repairs_are_the_likely_ones_and_invent_no_names() {
    let value = |input| Calls::file_parser(input).recover().value.unwrap();
    assert_eq!(value("f(a b, c); g;"), ["f[a b c]", "g"]);
    assert_eq!(value("f(a, b,); g;"), ["f[a b]", "g"]);
    assert_eq!(value("a; 1 b; 2 3 c;"), ["a", "b", "c"]);
    assert_eq!(value("a; 1 nil; b;"), ["a", "b"]);
}

#[test]
fn a_literal_that_is_a_whole_value_is_never_made_up() {
    let value = |input| {
        llk_grammar_examples::json::Json::value_parser(input)
            .recover()
            .value
            .map(|value| value.to_string())
    };
    assert_eq!(
        [value("[1, 2,]"), value(r#"{"a": , "b": 2}"#), value("")],
        [Some("[1,2]".into()), Some(r#"{"b":2}"#.into()), None]
    );
}

#[test]
fn guards_see_the_actions_just_before_a_mistake() {
    grammar! {
        grammar Loops(depth: &mut u32);
        pub s = "{" { *depth += 1 } s* "}" => { *depth -= 1 } | if { *depth > 0 } "break";
        pub file = s*;
    }
    let input = "{{break}break};";
    assert_eq!(
        Loops::file_parser(input, &mut 0).recover().errors,
        [Loops::file(input, &mut 0).unwrap_err()]
    );
}

#[test]
fn a_missing_separator_need_not_be_a_literal() {
    grammar! {
        grammar Lines;
        skip " +";
        #[label = "a line break"] token BREAK = r"\r?\n";
        token KEY = "[a-z]+";
        pub keys -> Vec<&'input str> = (KEY "=" "1")* %% BREAK;
    }
    assert_recovers(
        Lines::keys_parser("a = 1 b = 1\nc =\nd = 1").recover(),
        ["a", "b", "c", "d"],
        &[
            "1:7: expected a line break or end of input, found `b`",
            "2:4: expected `1`, found a line break",
        ],
    );
}

#[test]
fn a_supplied_name_stays_a_guess_after_a_later_skip() {
    grammar! {
        #[allow(grammar::stolen_token, grammar::ambiguous)]
        grammar Marks<k = 1>;
        skip " +";
        token NAME = "[a-z]+";
        mode inner: main { token TEXT = "[a-z]+[0-9]?"; }
        #[mode(inner)] pub words -> Vec<&'input str> = word*;
        word -> &'input str = TEXT | "!" name;
        #[general] name -> &'input str = NAME | NAME "b" | NAME;
    }
    let words = Marks::words_parser("!x x!b x!").recover().value.unwrap();
    assert!(!words.contains(&"NAME"), "{words:?}");
}

grammar! {
    grammar Statements<k = 1>;
    token ID = "[a-z]";
    pub program -> Vec<&'input str> = (statement => |_, text| { text })*;
    statement = ID "=" value ";" | "{" statement* "}";
    value = ID ("(" value* % "," ")")? | "[" value* % "," "]";
}

#[test]
fn after_a_skip_the_closers_that_keep_a_statement_are_supplied() {
    let kept = Statements::program_parser("a=b;a=[b,(c]a=b;").recover().value;
    assert_eq!(kept.unwrap(), ["a=b;", "a=[b,", "a=b;"]);
}

#[test]
fn a_closing_that_makes_up_a_value_loses_to_a_repair_that_makes_up_none() {
    let kept = Statements::program_parser("{a=g([x]);}a=f(x,)a=f(x)y);").recover().value;
    assert_eq!(kept.unwrap(), ["{a=g([x]);}", "a=f(x,)a=f(x)y);"]);
}

#[test]
fn a_repair_far_back_is_found_wherever_generated_code_hands_over() {
    grammar! {
        grammar Calls<k = 3>;
        skip " +";
        pub calls -> Vec<usize> = call*;
        call -> usize
            = "f" "f" "(" all:"x"* ")" "y"* ";" => { all.len() }
            | "f" "f" all:"x"* ";" => { 100 + all.len() };
    }
    for count in 16..=20 {
        let broken = format!("ff{})yyyyyyyy;", "x".repeat(count));
        // The place of the handover is counted in bytes, so wider gaps bring it nearer to the mistake.
        for gap in 0..32 {
            let tokens = format!("{}{broken}", "ffx;".repeat(30));
            let text: String = tokens.chars().map(|token| format!("{token}{:gap$}", "")).collect();
            let value = Calls::calls_parser(&text).recover().value.unwrap();
            assert_eq!(value[30..], [count], "{count} tokens, {gap} apart");
        }
    }
}

#[test]
fn a_repair_does_not_depend_on_how_far_back_a_try_began_that_ends_near_the_mistake() {
    grammar! {
        #[allow(grammar::lost_input)]
        grammar Long<k = 1>;
        skip " ";
        token NAME = "[a-z]";
        token N = "[0-9]";
        pub s = try checked "-"* N+ ~ NAME | "-" "+";
        checked -> () = "-" =>? { Ok::<_, String>(()) };
    }
    // The `try` looks at the `x`, which a repair might delete. Only the interpreter knows what it has looked at.
    let error_count = |dashes: usize| {
        let text = "- ".repeat(dashes) + "1 x 2 3 4 5";
        let errors = Long::s_parser(&text).recover().errors;
        assert_eq!(Long::s_parser(&text).tree().errors(), errors);
        errors.len()
    };
    assert_eq!(error_count(300), error_count(3));
}
