//! Alternatives that the macro writes once still give each its own value, in a parse and in recovery.

use llk_grammar::grammar;

#[test]
fn lone_tokens_give_their_own_text() {
    grammar! {
        grammar G;
        pub s -> String
            = sign:("<" | "<=" | "<<" | "=") rest:s => { format!("{sign} {rest}") }
            | "(" ("a" | "bb" | "c") inner:s ")" => { inner }
            | end:word => { end.into() };
        word -> &'input str = "x" | "yy" | "z" | "[" word "]";
    }
    assert_eq!(G::s("<=<<<(bb=[yy])").as_deref(), Ok("<= << < = yy"));
    assert_eq!(G::s_parser("<=(c<<[z)").recover().value.as_deref(), Some("<= << z"));
    assert_eq!(G::s("<(b").unwrap_err().span().start, 2);
}

#[test]
fn labelled_operators_keep_their_levels_and_actions() {
    grammar! {
        grammar G;
        token N = "[0-9]";
        pub e -> String = #[label = "an operator"] precedence {
            left { a:e "or" b:e => { format!("({a} or {b})") } }
            left { a:e op:("<" | "<=" | ">") b:e => { format!("({a} {op} {b})") } }
            left { a:e "+" b:e => { format!("({a} + {b})") } | a:e op:"-" b:e => { format!("({a} {op} {b})") } }
            left { a:e "**" b:e => { format!("({a} ** {b})") } }
            atom { n:N => { n.into() } | "(" e ")" }
        };
    }
    let expected = "((1 <= ((2 - (3 ** 4)) + 5)) or 6)";
    assert_eq!(G::e("1<=2-3**4+5or6").as_deref(), Ok(expected));
    assert_eq!(G::e_parser("(1<=2-3**4+5or6").recover().value.as_deref(), Some(expected));
    assert!(G::e("(1").unwrap_err().message().contains("an operator"));
}

#[test]
fn alternatives_that_end_alike_go_on_with_their_own_values() {
    grammar! {
        #[left_recursive]
        grammar G;
        token NAME = "[a-z]";
        #[factor]
        pub statement -> String
            = targets:var+ % "," "=" value:prefix => { format!("set {} to {value}", targets.join(" and ")) }
            | call:call => { format!("do {call}") };
        var -> String
            = name:NAME => { name.into() }
            | of:prefix "[" key:prefix "]" => { format!("index({of}, {key})") }
            | of:prefix "." name:NAME => { format!("member({of}, {name})") };
        prefix -> String = var | call | "{" statement "}";
        call -> String
            = of:prefix "(" ")" => { format!("call({of})") }
            | of:prefix ":" name:NAME => { format!("method({of}, {name})") };
    }
    for (input, expected) in [
        ("{a()}[b].c,d=e", "set member(index(do call(a), b), c) and d to e"),
        ("{a=b}.c[d],e,f=g", "set index(member(set a to b, c), d) and e and f to g"),
        ("{a:b}():c", "do method(call(do method(a, b)), c)"),
    ] {
        assert_eq!(G::statement(input).as_deref(), Ok(expected));
        let damaged = input.replacen('}', "}?", 1);
        assert_eq!(G::statement_parser(&damaged).recover().value.as_deref(), Some(expected));
    }
}

#[test]
fn a_word_that_leaves_a_keyword_at_any_letter_is_a_name() {
    grammar! {
        grammar G;
        skip " ";
        token NAME = r"[\p{XID_Start}_]\p{XID_Continue}*";
        pub words -> Vec<bool> = ("in" => { true } | "int" => { true } | "für" => { true } | NAME => { false } | "+" => { false })*;
    }
    let keywords = ["in", "int", "für"];
    for keyword in keywords {
        for length in 1..=keyword.chars().count() {
            for ending in ["", "n", "t", "ü", "r", "x", "_", "9", "Z", "é"] {
                let word = keyword.chars().take(length).collect::<String>() + ending;
                let is_keyword = keywords.contains(&word.as_str());
                assert_eq!(G::words(&word), Ok(vec![is_keyword]), "{word}");
                assert_eq!(G::words(&format!("{word}+")), Ok(vec![is_keyword, false]), "{word}");
            }
        }
    }
    assert_eq!(G::words("i→").unwrap_err().span().start, 1);
}
