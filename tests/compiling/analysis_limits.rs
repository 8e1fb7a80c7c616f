//! The macro ends on any grammar, and expands the same one in the same way.

use llk_grammar_compiler::{FixStep, Report, Topic, check, expand};

fn reports(grammar: &str) -> Vec<Report> {
    check(grammar.parse().unwrap())
}

fn literals(prefix: &str, count: usize) -> String {
    (0..count).map(|n| format!("\"{prefix}{n}\"")).collect::<Vec<_>>().join(" | ")
}

#[test]
fn tokens_that_behave_alike_do_not_multiply_the_work() {
    let reports = reports(&format!(
        r#"grammar G<k = 8>; pub s = t* "a" | t* "b"; t = {};"#,
        literals("t", 100)
    ));
    assert!(
        matches!(reports.as_slice(), [Report { topic: Topic::Conflict(_), fixes, .. }] if matches!(fixes[0].steps[..], [FixStep::Annotate("factor", _)]))
    );
}

#[test]
fn a_decision_that_exhausts_the_budget_is_named() {
    // Each pair of brackets leaves the parser in a state of its own.
    let pairs = |rule: &str| {
        (0..12).map(|n| format!(r#""<{n}" {rule} ">{n}""#)).collect::<Vec<_>>().join(" | ")
    };
    let reports = reports(&format!(
        r#"grammar G<k = 8>; pub s = try a "!" | b "?"; a = {} | "x"; b = {} | "x";"#,
        pairs("a"),
        pairs("b")
    ));
    assert_eq!(
        reports.iter().map(|report| &report.topic).collect::<Vec<_>>(),
        [&Topic::TooComplex]
    );
    assert!(reports[0].to_string().starts_with("the decision at `a \"!\"` in `s` is too complex"));
}

#[test]
fn a_factored_grammar_that_needs_most_of_the_budget_still_shows_its_ambiguity() {
    let calls: String = (0..650).map(|n| format!(r#""r{n}" r{n} | "#)).collect();
    let rules: String =
        (0..650).map(|n| format!(r#"r{n} = x x x x x x "a" | y x x x x x "b";"#)).collect();
    let reports = reports(&format!(
        r#"grammar G<k = 8>; pub s = {calls} "twice" twice; #[factor] twice = p | q; p = "m" "n"; q = "m" "n";
           x = {}; y = x; {rules}"#,
        literals("l", 60)
    ));
    assert!(matches!(&reports[0].topic, Topic::Conflict(example) if example.ambiguous));
}

#[test]
fn long_chains_of_rules_need_no_deep_recursion() {
    let chain: String = (0..3000).map(|n| format!("r{n} = r{} \"x\";", n + 1)).collect();
    let reports = reports(&format!(r#"grammar G; pub s = r0 "a" | r0 "b"; {chain} r3000 = "y";"#));
    assert!(matches!(reports.as_slice(), [Report { topic: Topic::Conflict(_), .. }]));
}

#[test]
fn deep_nesting_in_the_grammar_is_an_error() {
    let group = format!("grammar G; pub s = {}\"x\"{};", "(".repeat(200), ")".repeat(200));
    let ty = format!("grammar G; pub s -> {}u8{} = \"x\";", "Box<".repeat(5000), ">".repeat(5000));
    let part =
        format!("partial grammar P; s = () => {{ {}{} }};", "(".repeat(300), ")".repeat(300));
    for grammar in [group, ty, part, format!("grammar G; pub s = {}\"x\";", "@".repeat(5000))] {
        assert!(reports(&grammar)[0].to_string().contains("nest"));
    }
}

#[test]
fn expansion_is_deterministic_and_has_no_unsafe_code() {
    let source = include_str!("../../examples/grammars/lua/mod.rs");
    let grammar =
        source.split_once("grammar! {").and_then(|(_, rest)| rest.split_once("\n}\n")).unwrap().0;
    let [first, second] = [(); 2].map(|()| expand(grammar.parse().unwrap()).tokens.to_string());
    assert!(first == second && first.contains("fn funcbody") && !first.contains("unsafe"));
}

#[test]
fn the_search_for_the_end_of_a_try_ends_in_a_loop_that_is_in_error() {
    let reports =
        reports(r#"grammar G; pub s = (if { true } (if { true } "p" | ())* | error "n")+ "n";"#);
    assert!(reports.iter().any(|report| report.to_string().contains("can match nothing")));
}
