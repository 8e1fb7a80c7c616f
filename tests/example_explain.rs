//! The classic expression grammar has the sets and the derivations that the textbooks print.

use llk_grammar_examples::explain::Classic;

#[test]
fn sets() {
    for (name, nullable, first, follow) in [
        ("expr", false, "( id num", ") $"),
        ("expr_rest", true, "+", ") $"),
        ("term", false, "( id num", ") + $"),
        ("term_rest", true, "*", ") + $"),
        ("factor", false, "( id num", ") * + $"),
    ] {
        let rule = Classic::explain().rule(name).unwrap();
        assert_eq!(rule.nullable, nullable, "{name}");
        assert_eq!(rule.first.join(" "), first, "{name}");
        assert_eq!(rule.follow.join(" "), follow, "{name}");
    }
}

#[test]
fn leftmost_derivation() {
    assert_eq!(
        Classic::expr_parser("id * num").trace().derivation().collect::<Vec<_>>(),
        [
            "expr",
            "term expr_rest",
            "factor term_rest expr_rest",
            "id term_rest expr_rest",
            "id * factor term_rest expr_rest",
            "id * num term_rest expr_rest",
            "id * num expr_rest",
            "id * num",
        ]
    );
}

#[test]
fn a_trace_stops_where_the_parser_does() {
    let error = Classic::expr("id + * id").unwrap_err();
    assert_eq!(Classic::expr_parser("id + * id").trace().error(), Some(&error));
}
