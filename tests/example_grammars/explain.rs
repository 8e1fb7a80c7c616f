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

#[test]
fn each_action_of_an_lr_table_stands_under_its_token() {
    llk_grammar::grammar! {
        #[lr] #[explain] grammar Letters<k = 1>;
        pub s = s "a" | "b";
    }
    let text = Letters::explain().to_string();
    let (_, table) = text.split_once("ACTION and GOTO\n").unwrap();
    let rows: Vec<Vec<&str>> = table
        .lines()
        .filter(|row| row.contains('│'))
        .map(|row| row.split('│').map(str::trim).collect())
        .collect();
    let textbook = [
        ["state", "a", "b", "$", "s"],
        ["0", "", "s2", "", "1"],
        ["1", "s3", "", "accept", ""],
        ["2", "r2", "", "r2", ""],
        ["3", "r1", "", "r1", ""],
    ];
    assert_eq!(rows, textbook);
}
