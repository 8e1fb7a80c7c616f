//! Text, code and strings nest in a template, each with its own tokens.

use llk_grammar::{Error, ErrorKind};
use llk_grammar_examples::template::{Template, Variables};

fn render(template: &str) -> Result<String, Error> {
    Template::render(template, &Variables::from([("name".into(), " Ada ".into())]))
}

#[test]
fn text_is_kept_as_it_is() {
    for text in ["", " a \"b\" \\ { c } }} + name\r\n", "{"] {
        assert_eq!(render(text).unwrap(), text);
    }
}

#[test]
fn holes_hold_expressions() {
    assert_eq!(render("<{{name}}|{{\n name | trim | lower }}>").unwrap(), "< Ada |ada>");
    assert_eq!(render(r#"{{ "a" + "b" | upper }} {{ "a" + ("b" | upper) }}"#).unwrap(), "AB aB");
}

#[test]
fn an_expression_can_stand_without_its_braces() {
    let variables = Variables::from([("name".into(), "Ada".into())]);
    assert_eq!(Template::expr(r#" "Dr {{ name }}" | upper"#, &variables).unwrap(), "DR ADA");
}

#[test]
fn strings_have_holes_of_their_own() {
    assert_eq!(render(r#"{{ "a{{ "b{{ name }}c" | upper }}d" }}e"#).unwrap(), "aB ADA Cde");
    assert_eq!(render(r#"{{ "}} \{{ \"\\n\n{{ name }}}" }}"#).unwrap(), "}} {{ \"\\n\n Ada }");
}

#[test]
fn mistakes_say_where_and_what() {
    let mistake = |template| render(template).unwrap_err().to_string();
    assert_eq!(mistake("a\n{{ age }}"), "2:4: unknown variable `age`");
    assert_eq!(mistake("{{ }}"), "1:4: expected an expression, found `}}`");
    assert_eq!(mistake("{{ name"), "1:8: expected `+`, `|` or `}}`, found end of input");
    assert!(mistake("{{ name | shout }}").starts_with("1:11: unknown filter `shout`"));
}

#[test]
fn endless_nesting_is_an_error() {
    assert_eq!(render(&"{{\"".repeat(100_000)).unwrap_err().kind(), ErrorKind::TooDeep);
}
