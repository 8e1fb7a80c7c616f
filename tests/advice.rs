//! What the macro says about grammars with conflicts, and about annotations that lose input.

use llk_grammar_compiler::{Effect, Report, Topic, check};

fn reports(rules: &str) -> Vec<Report> {
    let tokens = r#"#[allow(grammar::unused)] token ID = "[a-z]+"; #[allow(grammar::unused)] token N = "[0-9]+";"#;
    let header = if rules.contains("grammar G") { "" } else { "grammar G;" };
    check(format!(r#"{header} {rules} skip " +"; {tokens}"#).parse().unwrap())
}

#[track_caller]
fn only(rules: &str) -> Report {
    let mut all = reports(rules);
    assert_eq!(
        all.len(),
        1,
        "{}",
        all.iter().map(|report| format!("{report}\n")).collect::<String>()
    );
    all.remove(0)
}

fn helps(report: &Report) -> Vec<String> {
    report.to_string().split("\nhelp: ").skip(1).map(String::from).collect()
}

fn losses(report: &Report) -> Vec<String> {
    let lost = |effect: &Effect| {
        if let Effect::Loses(tokens) = effect { Some(tokens.join(" ")) } else { None }
    };
    report.fixes.iter().filter_map(|fix| lost(&fix.effect)).collect()
}

#[test]
fn the_first_help_for_a_dangling_else_is_the_nearer_if() {
    let report = only(r#"pub s = "if" s | "if" s "else" s | "x";"#);
    assert!(
        helps(&report)[0]
            .starts_with(r#"write `"if" s !"else"` for `"if" s` and put `#[factor]` on `s`"#),
        "{report}"
    );
    assert_eq!(losses(&report), ["if if x else x else x"]);
    let report = only(r#"pub s = "if" s ("else" s)? | "x";"#);
    assert!(helps(&report)[0].starts_with(r#"write `#[greedy] ("else" s)?`"#), "{report}");
    assert_eq!(report.fixes[0].effect, Effect::KeepsLanguage);
}

#[test]
fn a_try_says_what_it_loses() {
    let assignment = r#"pub s = e ";"; e = c | u "=" e; c = try u | "(" "x" "*"* ")" c; u = "x" | "(" e ")" | "*" c;"#;
    assert!(losses(&only(assignment)).contains(&"( x ) = x ;".into()), "{}", only(assignment));
    let rules = only(
        r#"pub s = rule*; rule = ID args? ":" symbol*; symbol = ID args?; args = "<" ID+ ">";"#,
    );
    assert!(
        helps(&rules)
            .iter()
            .any(|help| help.contains("(try symbol)*") && help.contains("`a : a < a > :`")),
        "{rules}"
    );
    let arrows = only(r#"pub s = "(" ID* ")" "=>" s | "(" s+ ")" | ID;"#);
    assert!(
        helps(&arrows)
            .iter()
            .any(|help| help.contains("try") && help.contains("no lost input was found")),
        "{arrows}"
    );
}

#[test]
fn a_predicate_is_on_offer_beside_greedy() {
    let report =
        only(r#"pub doc = def+; def = "type" ID ("{" ID ":" ID "}")? | "{" ID (":" ID)? "}";"#);
    assert!(
        helps(&report)
            .iter()
            .any(|help| help.contains(r#"!"{""#) && help.contains("`type a { a }`")),
        "{report}"
    );
}

#[test]
fn written_annotations_are_checked_too() {
    for (rules, lost) in [
        (
            r#"pub ty = ID | try list | must; list = "[" ty "]"; must = ID "!" | list "!";"#,
            "[ a ] !",
        ),
        (r#"#[greedy] pub s = "q"* "a" | "q"* "b" | "x" | "x" "y"?;"#, "q q q b"),
        (
            r#"#[lr] grammar G<k = 1>; pub s = a ("x" "y" | "z"); #[greedy] a = "w" | "w" "x";"#,
            "w x y",
        ),
    ] {
        let topics: Vec<Topic> = reports(rules).into_iter().map(|report| report.topic).collect();
        assert!(
            topics.contains(&Topic::LostInput(lost.split(' ').map(String::from).collect())),
            "{rules}: {topics:?}"
        );
    }
    assert!(
        reports(r#"#[allow(grammar::lost_input)] #[greedy] pub s = "q"* "a" | "q"* "b" | "q";"#)
            .is_empty()
    );
    assert!(reports(r#"pub s = "if" s #[greedy] ("else" s)? | "x";"#).is_empty());
}

#[test]
fn a_guard_that_would_miss_an_action_is_a_warning() {
    let with = |head: &str| {
        format!(
            r#"grammar G(types: &mut Vec<String>); pub s = {head} st* "}}" | "f"* ";";
               st = "typedef" n:ID => {{ types.push(n.into()) }} | if |next| {{ types.contains(next.text(0)) }} ID ID;"#
        )
    };
    assert_eq!(only(&with(r#"try "f"* "{""#)).topic, Topic::StaleGuard);
    assert!(reports(&with(r#"try "f"* "{" ~"#)).is_empty());
}

#[test]
fn many_rules_with_one_need_are_one_error() {
    let rules: String =
        (0..28).map(|n| format!(r#"e{n} = e{n} "o{n}" e{0} | e{0};"#, n + 1)).collect();
    let report = only(&format!("pub {rules} e28 = ID;"));
    assert!(report.to_string().starts_with("28 rules are left-recursive: `e0`, `e1`,"), "{report}");
    assert!(helps(&report)[0].starts_with("put `#[left_recursive]` on the header"), "{report}");
}

#[test]
fn c_without_its_annotation_needs_one_round() {
    let source = include_str!("../examples/grammars/c/mod.rs");
    let grammar = source.split_once("grammar! {").unwrap().1.split_once("\n}\n").unwrap().0;
    let bare = grammar.replace("#[lr]", "");
    let [report] = &check(bare.parse().unwrap())[..] else { panic!("not one error") };
    assert!(helps(report)[0].starts_with("put `#[lr]` on the header"), "{report}");
}

#[test]
fn operators_come_sorted_into_levels() {
    let report = only(
        r#"pub s -> u8 = a:s "*" b:s => { a * b } | a:s "+" b:s => { a + b } | "-" s | N => { 1 };"#,
    );
    let lines: Vec<String> =
        helps(&report)[0].lines().skip(1).take(6).map(|line| line.trim().into()).collect();
    let wanted = [
        "precedence {",
        r#"left { a:s "+" b:s => { a + b } }"#,
        r#"left { a:s "*" b:s => { a * b } }"#,
        r#"prefix { "-" s }"#,
        "atom { N => { 1 } }",
        "}",
    ];
    assert_eq!(lines, wanted);
}

#[test]
fn odd_grammars_get_plain_words() {
    let rewritten =
        only(r#"#[left_recursive] pub s = s? "[" "q"* "]" | s? "[" "q"* "static" "]";"#)
            .to_string();
    assert!(rewritten.contains(r#"line 1: s? "[" "q"* "static" "]""#), "{rewritten}");
    let empty = reports(r#"#[factor] pub s = ("a"?)+ s | ("b"?)* | "a";"#);
    assert!(!empty.is_empty() && empty.iter().all(|report| report.topic == Topic::EmptyRepetition));
    assert!(only(r#"pub s = { "let" ~ ID ~ EOI }"#).to_string().contains(r#"s = "let" ID;"#));
}

llk_grammar::grammar! {
    grammar Factored<k = 1>;
    skip " +";
    token ID = "[a-z]";

    #[factor]
    pub member -> String
        = key:key ":" "=" => { format!("{key}:") }
        | get:@"get"? key:key ":" "(" => { format!("{:?} {key}()", get.map(|get| get.span.range())) };
    key -> String = "x" => { "x".into() } | "[" inner:key "]" => { format!("[{inner}]") };

    #[factor]
    pub guarded -> usize = declaration | cast;
    declaration -> usize = ty stars:"*"* ";" => { stars.len() };
    cast -> usize = ty "*"* ")" => { 0 };
    ty = if |next| { next.text(0) == "t" } ID;
}

#[test]
fn factoring_sees_through_optional_prefixes_and_guards() {
    let values = ["[[x]]:=", "[[x]]:(", "get [x]:("].map(|text| Factored::member(text).unwrap());
    assert_eq!(values, ["[[x]]:", "None [[x]]()", "Some(0..3) [x]()"]);
    let tree = Factored::member_parser("[x]:(").tree();
    assert_eq!(
        tree.root().children().map(|child| child.name()).collect::<Vec<_>>(),
        ["key", ":", "("]
    );
    assert_eq!((Factored::guarded("t**;"), Factored::guarded("t*)")), (Ok(2), Ok(0)));
    assert_eq!(Factored::guarded("u*;").unwrap_err().to_string(), "1:1: `u` is not allowed here");
}

#[test]
fn a_warning_is_silenced_on_a_pattern_or_a_mode_and_not_from_the_rule_before_it() {
    let (allow, rule) = ("#[allow(grammar::unused)]", r#"pub s = "x";"#);
    for unused in [r#"pattern P = "p";"#, r#"mode m { #[allow(grammar::unused)] token "y"; }"#] {
        assert_eq!(reports(&format!("{rule} {allow} {unused}")).len(), 0, "{unused}");
        assert_eq!(reports(&format!("{allow} {rule} {unused}")).len(), 1, "{unused}");
    }
}
