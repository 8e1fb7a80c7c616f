//! Lexer modes.

use crate::support::{message, nested, on_small_stack};
use llk_grammar::{ErrorKind, grammar};

grammar! {
    #[explain]
    grammar G;
    skip " +";
    token ID = "[a-z]+";
    #[push(string)] token "\"";
    #[push(main)] token "{";
    #[pop] token "}";
    mode string {
        token TEXT = r#"[^"$]+"#;
        #[push(main)] token "${";
        #[pop] token "\"";
    }

    pub value -> String
        = name:ID => { name.to_uppercase() }
        | "{" inner:value "}" => { format!("<{inner}>") }
        | "\"" parts:(text:TEXT => { text.into() } | "${" value "}")* "\"" => { parts.concat() };
    pub tagged -> u8 = try value "!" => { 1 } | value "?" => { 2 };
    pub deep -> u8 = "\"" TEXT "\"" => { 1 } | "\"" TEXT "${" ID "}" "\"" => { 2 };
    pub flat = ("{" | "}")*;
}

#[test]
fn holes_in_strings_nest() {
    assert_eq!(G::value(r#""a${ {"b"} }c""#).unwrap(), "a<b>c");
    assert_eq!(G::value(r#"" a ${x}${" ${y}"}""#).unwrap(), " a X Y");
}

#[test]
fn lookahead_and_backtracking_restore_the_modes() {
    assert_eq!((G::deep(r#""a b""#), G::deep(r#""a ${ b }""#)), (Ok(1), Ok(2)));
    let value = nested("\"a${", "x", "}b\"", 30);
    assert_eq!((G::tagged(&format!("{value}!")), G::tagged(&format!("{value} ?"))), (Ok(1), Ok(2)));
}

#[test]
fn popping_an_empty_stack_is_an_ordinary_error() {
    assert_eq!(message(G::flat("{}}")), "1:3: `}` closes something that was never opened");
}

#[test]
fn the_mode_stack_is_bounded_like_nesting() {
    on_small_stack(|| {
        assert!(G::flat(&nested("{", "", "}", 256)).is_ok());
        assert_eq!(G::flat(&"{".repeat(1_000_000)).unwrap_err().kind(), ErrorKind::TooDeep);
        assert_eq!(G::flat_parser("{{{").max_depth(2).parse().unwrap_err().span().range(), 2..3);
    });
}

#[test]
fn modes_work_with_recover_tree_and_prefix() {
    let input = r#""a${ x y }b${}c""#;
    assert_eq!(G::value_parser(input).recover().errors[0], G::value(input).unwrap_err());
    assert_eq!(G::value_parser(input).tree().to_string(), input);
    assert_eq!(G::value_parser(r#""a${x}" } rest"#).prefix(), Ok(("aX".into(), 7)));
}

#[test]
fn sentences_follow_the_modes() {
    let sentences: Vec<String> = G::value_sentences(1).take(100).collect();
    assert!(sentences.iter().all(|sentence| G::value(sentence).is_ok()));
    assert!(sentences.iter().any(|sentence| sentence.contains("${")));
}
