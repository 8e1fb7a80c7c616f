//! What a mistake costs, and where the parse takes it up: each case is one that short inputs do not show.

use crate::support::{expected, message, nested};
use llk_grammar::__private::recovery_steps;
use llk_grammar::{ErrorKind, grammar};

grammar! {
    grammar Lists<k = 1>;
    skip "[ \n]+";
    token NAME = "[a-z]+";
    pub all = item*;
    item = NAME ";" | "{" item* "}" | "(" chain ")";
    chain = NAME ("," chain)?;
}

/// `tree` keeps what it built before a mistake, where `recover_with_tree` builds each stretch only once it is known to be valid.
#[test]
fn a_long_tree_with_mistakes_is_the_same_by_both_ways_of_building_it() {
    let block = "{ a; (b, c, d) { e; } }\n";
    for lengths in [[0, 900, 0], [40, 40, 40], [700, 3, 700], [300, 400, 500]] {
        for mistake in ["a b;", "(a, )", "}", "{ (", "?"] {
            let text = lengths.map(|length| block.repeat(length)).join(mistake);
            let text = format!("{{ {text} }}");
            let (tree, (_, other)) =
                (Lists::all_parser(&text).tree(), Lists::all_parser(&text).recover_with_tree());
            assert!(
                !tree.errors().is_empty() && tree.errors() == other.errors(),
                "{mistake} after {lengths:?}"
            );
            assert!(format!("{tree:?}") == format!("{other:?}"), "{mistake} after {lengths:?}");
        }
    }
}

#[test]
fn a_mistake_inside_nested_tries_takes_linear_work() {
    grammar! {
        #[allow(grammar::lost_input)] grammar Nested<k = 1>;
        pub value = try "[" value* "]" "!" | try "[" value* "]" "?" | "[" | "a";
    }
    let steps = |levels| recovery_steps(Nested::value_parser(&nested("[", "a;", "", levels)));
    assert!(steps(400) <= 15 * steps(40), "{} and {}", steps(40), steps(400));
}

#[test]
fn many_optional_items_in_a_row_all_show_in_an_error() {
    grammar! {
        #[greedy] #[allow(grammar::lost_input)] grammar Optional<k = 1>;
        pub all = "(" eight eight eight eight "z" | "y";
        eight = two two two two;
        two = one one;
        one = if |next| { next.text(0) != "x" } "a"? | "b"?;
    }
    assert_eq!(expected(&Optional::all("((").unwrap_err()), ["`a`", "`b`", "`z`"]);
}

#[test]
fn a_try_inside_a_fork_can_hold_the_first_mistake() {
    grammar! {
        #[general] #[allow(grammar::lost_input, grammar::ambiguous)] grammar Forked<k = 1>;
        pub all = maybe maybe | "(" maybe ")";
        maybe = (try "(" "a" ")" | try "(" "a" "b")?;
    }
    assert_eq!(message(Forked::all("(a")), "1:3: expected `)` or `b`, found end of input");
}

#[test]
fn a_prefix_ends_at_a_token_that_lookahead_or_a_try_has_seen() {
    grammar! {
        grammar Paths<k = 2>;
        skip " +";
        token NAME = "[a-z]+";
        pub path -> u32 = NAME "::" NAME => { 2 } | NAME => { 1 };
        pub group -> u32 = try "(" NAME+ ")" "{" "}" => { 2 } | "(" NAME+ ")" => { 1 };
    }
    assert_eq!(
        ["a; b", "a : b", "a::b c"].map(|text| Paths::path_parser(text).prefix()),
        [Ok((1, 1)), Ok((1, 1)), Ok((2, 4))]
    );
    assert_eq!(Paths::group_parser("(a b); c").prefix(), Ok((1, 5)));
    let error = Paths::group_parser("(a b) { c").prefix().unwrap_err();
    assert_eq!((error.kind(), error.span().start), (ErrorKind::UnexpectedToken, 8));
}

/// Whether the lexer of a grammar with these rules follows the grammar at run time.
fn follows_at_run_time(rules: &str) -> bool {
    let tokens = r#"skip " +"; token NAME = "[a-z]+"; #[contextual] token HEX = "[0-9a-f]+";"#;
    let expansion =
        llk_grammar_compiler::expand(format!("grammar G; {tokens} {rules}").parse().unwrap());
    let code = expansion.tokens.to_string();
    assert!(code.contains("ContextualLexer"), "{rules}");
    code.contains("ContextualLexer :: following")
}

#[test]
fn contexts_are_left_to_run_time_only_where_nesting_has_a_say() {
    assert!(!follows_at_run_time(r#"pub v = NAME | "@" "(" HEX ")" | "(" v* ")";"#));
    assert!(follows_at_run_time(r#"pub v = "(" v NAME ")" | "[" v HEX "]" | "!";"#));
}
