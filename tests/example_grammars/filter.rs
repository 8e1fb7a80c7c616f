//! The query language's trees, and which records they match.

use llk_grammar::ErrorKind;
use llk_grammar_examples::filter::{Filter, Query, Test};
use llk_grammar_examples::json::{Json, Value};

fn matches(query: &str, record: &str) -> bool {
    Filter::query(query).unwrap().matches(&Json::value(record).unwrap())
}

fn glob(pattern: &str, text: &str) -> bool {
    matches(&format!(r#"s ~ "{pattern}""#), &format!(r#"{{"s": "{text}"}}"#))
}

#[test]
fn a_query_becomes_a_tree() {
    let field = |name, test| Box::new(Query::Field { path: vec![name], test });
    let values = vec![Value::String("x".into()), Value::String("y".into())];
    assert_eq!(
        Filter::query(r#"age >= 18 and (name ~ "A*" or tag in ["x", "y"])"#).unwrap(),
        Query::And {
            left: field("age", Test::Compare { op: ">=", value: Value::Number(18.0) }),
            right: Box::new(Query::Or {
                left: field("name", Test::Glob { pattern: "A*".into() }),
                right: field("tag", Test::In { values }),
            }),
        }
    );
}

#[test]
fn which_queries_match() {
    let record = r#"{"n": 2, "s": "b", "yes": true, "at": {"city": "Köln"}}"#;
    for query in [
        "n == 2.0 and n != 3 and n < 3 and n <= 2 and n > -1 and n >= 2",
        r#"s > "a" and yes == true and at.city == "K\u00f6ln""#,
        "missing == null and n.deeper == null",
        "n == 2 or n == 3 and n == 4",
        r#"n in ["a", 2,]"#,
    ] {
        assert!(matches(query, record), "{query}");
    }
    for query in
        ["not n == 2 and n == 3", r#"n == "2""#, "s < 1 or s >= 1", r#"n ~ "*""#, "n in []"]
    {
        assert!(!matches(query, record), "{query}");
    }
}

#[test]
fn globs_match_the_whole_text() {
    for (pattern, text) in
        [("", ""), ("*", ""), ("A*", "Ada"), ("?", "é"), ("*ab", "aab"), ("a**?c", "acbc")]
    {
        assert!(glob(pattern, text), "{pattern} {text}");
    }
    for (pattern, text) in
        [("", "a"), ("?", ""), ("A", "Ada"), ("a*", "Ada"), ("*a", "ab"), ("a*a", "a")]
    {
        assert!(!glob(pattern, text), "{pattern} {text}");
    }
}

#[test]
fn many_stars_take_no_time() {
    assert!(!glob(&("*a".repeat(100) + "b"), &"a".repeat(10_000)));
}

#[test]
fn a_query_can_stand_in_other_text() {
    let (query, end) = Filter::query_parser("n > 1; the rest").prefix().unwrap();
    assert_eq!((query, end), (Filter::query("n > 1").unwrap(), 5));
}

#[test]
fn a_query_too_tall_to_evaluate_is_refused() {
    let query = "n > 1 and ".repeat(100_000) + "n > 1";
    assert_eq!(Filter::query(&query).unwrap_err().kind(), ErrorKind::TooDeep);
}

#[test]
fn integers_of_64_bits_compare_exactly() {
    let integers: [i128; 7] = [
        i64::MIN as i128,
        i64::MIN as i128 + 1,
        1 << 53,
        (1 << 53) + 1,
        1234567890123456788,
        1234567890123456789,
        u64::MAX as i128,
    ];
    for id in integers {
        let record = format!(r#"{{"id": {id}}}"#);
        for other in integers {
            assert_eq!(matches(&format!("id == {other}"), &record), id == other, "{id} {other}");
            assert_eq!(matches(&format!("id < ({other})"), &record), id < other, "{id} {other}");
            assert_eq!(matches(&format!("id in [{other}]"), &record), id == other, "{id} {other}");
        }
    }
    assert!(matches("id == 2 ^ 60", r#"{"id": 1152921504606846976}"#));
}
