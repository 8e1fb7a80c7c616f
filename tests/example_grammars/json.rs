//! The JSON grammar against RFC 8259.

use llk_grammar::ErrorKind;
use llk_grammar_examples::json::{Json, Value, number};

fn string(json: &str) -> String {
    match Json::value(json).unwrap() {
        Value::String(text) => text.into(),
        other => panic!("{other} is no string"),
    }
}

#[test]
fn members_keep_their_order_and_duplicates() {
    let items = vec![Value::Null, Value::Bool(true), Value::Bool(false), Value::Number(-150.0)];
    assert_eq!(
        Json::value(r#" {"b": [null, true, false, -1.5e2], "a": {}, "b": "x"} "#).unwrap(),
        Value::Object(vec![
            ("b".into(), Value::Array(items)),
            ("a".into(), Value::Object(Vec::new())),
            ("b".into(), Value::String("x".into())),
        ])
    );
}

#[test]
fn escapes() {
    assert_eq!(string(r#""\"\\\/\b\f\n\r\t""#), "\"\\/\u{8}\u{c}\n\r\t");
    assert_eq!(string(r#""\u0041\u00e9\u20AC\u0000é""#), "Aé€\0é");
    assert_eq!(string(r#""\\u0041\u0041\\""#), r"\u0041A\");
}

#[test]
fn surrogates_pair_up_or_are_replaced() {
    assert_eq!(string(r#""\uD83D\uDE00""#), "😀");
    assert_eq!(string(r#""\uD83D""#), "\u{fffd}");
    assert_eq!(string(r#""\uDE00\uD83D""#), "\u{fffd}\u{fffd}");
    assert_eq!(string(r#""\uD83D\u0041\uD83D\n""#), "\u{fffd}A\u{fffd}\n");
    assert_eq!(string(r#""\uD83D\uD83D\uDE00""#), "\u{fffd}😀");
}

#[test]
fn what_the_standard_forbids_is_rejected() {
    let numbers = ["01", "+1", ".5", "1.", "1e", "-", "0x1", "NaN"];
    let strings = ["'a'", "\"a", "\"\t\"", "\"\n\"", r#""\x41""#, r#""\u12""#];
    let others = ["", "[1,]", "[,]", "[1 2]", r#"{"a":1,}"#, "{a:1}", "1 2", "True", "\u{a0}1"];
    for json in [&numbers[..], &strings, &others].concat() {
        assert!(Json::value(json).is_err(), "{json}");
    }
}

#[test]
fn a_printed_value_reads_back() {
    let json = r#"{"a\n":[0,-0,0.1,1e21,1e-8,1e999,-1e999,"\u001b\"é"],"":{}}"#;
    assert_eq!(Json::value(json).unwrap().to_string(), json);
}

/// The integers around each power of two up to 2⁶⁴, with both signs.
fn integers() -> impl Iterator<Item = i128> {
    let near_powers = (1..=64).flat_map(|bits| (-2..=2).map(move |step| (1 << bits) + step));
    near_powers.filter(|&integer| integer <= u64::MAX.into()).flat_map(|n: i128| [n, -n])
}

#[test]
fn integers_of_64_bits_are_exact() {
    for integer in integers().chain([9007199254740993, 1234567890123456789]) {
        let json = integer.to_string();
        assert_eq!(Json::value(&json).unwrap().to_string(), json);
    }
    let rounded = Json::value("[18446744073709551616, 9007199254740995.0]").unwrap();
    assert_eq!(rounded.to_string(), "[1.8446744073709552e19,9.007199254740996e15]");
}

#[test]
fn numbers_compare_exactly() {
    let value = |text: String| number(&text).unwrap();
    for left in integers() {
        for right in integers() {
            let ours = value(left.to_string());
            assert_eq!(ours.compare_numbers(&value(right.to_string())), Some(left.cmp(&right)));
            let rounded = right as f64;
            let order = left.cmp(&(rounded as i128));
            assert_eq!(ours.compare_numbers(&Value::Number(rounded)), Some(order));
        }
    }
    assert_eq!(Value::Null.compare_numbers(&Value::Number(0.0)), None);
}

#[test]
fn recovery_finds_each_mistake_and_keeps_the_rest() {
    let json = "{\"a\": [1 2, 3],\n \"b\" true,\n \"c\": null}";
    let recovered = Json::value_parser(json).recover();
    let errors: Vec<_> = recovered.errors.iter().map(ToString::to_string).collect();
    assert_eq!(errors, ["1:10: expected `,` or `]`, found `2`", "2:6: expected `:`, found `true`"]);
    assert_eq!(recovered.value.unwrap().to_string(), r#"{"a":[1,2,3],"b":true,"c":null}"#);
    assert_eq!(Json::value_parser(json).tree().to_string(), json);
}

#[test]
fn endless_nesting_is_an_error() {
    assert_eq!(Json::value(&"[".repeat(100_000)).unwrap_err().kind(), ErrorKind::TooDeep);
}
