//! The `toml` example. `corpus/toml.sh` holds it to Python's tomllib.

use llk_grammar_examples::toml::Toml;

fn json(text: &str) -> String {
    Toml::document(text).map_or_else(|error| error.to_string(), |table| table.to_string())
}

#[test]
fn a_token_depends_on_its_place() {
    assert_eq!(
        json("1979-05-27 = 1979-05-27 07:32:00z\ntrue = true"),
        r#"{"1979-05-27":"1979-05-27T07:32:00Z","true":true}"#
    );
    assert_eq!(json("1.5 = 1.5\r\n007 = 0o17 # x"), r#"{"007":15,"1":{"5":1.5}}"#);
    assert_eq!(
        json("[[a]]\nb = [[1],\n[-inf],]\n[[a]]\n[a.c]"),
        r#"{"a":[{"b":[[1],["-inf"]]},{"c":{}}]}"#
    );
}

#[test]
fn strings_are_decoded() {
    assert_eq!(
        json("a = \"\"\"\n\\u00e9\\\r\n  \"\"\"\"\nb = '''\\n\r\n'''"),
        r#"{"a":"é\"","b":"\\n\n"}"#
    );
}

#[test]
fn slips_are_explained() {
    for (text, message) in [
        ("a = hello", "1:5: expected a value (text needs quotes), found `hello`"),
        ("a = \"x\nb = 1", "1:5: this string is not closed on its line"),
        ("a = 01", "1:6: a number cannot have a leading zero"),
        ("[a\nb = 1", "1:3: expected `.` or `]`, found a line break"),
        ("a = 1\n'a' = 2", "2:1: duplicate key `a`"),
        ("a = 2023-02-29", "1:5: the day must be from 1 to 28, but it is 29"),
    ] {
        assert_eq!(json(text), message);
    }
    assert!(json("a = {}\n[a.b]").ends_with("cannot add to `a`, which is an inline table"));
    assert!(json(&("a.".repeat(100_000) + "a = 1")).ends_with("keys nest more than 500 deep"));
}
