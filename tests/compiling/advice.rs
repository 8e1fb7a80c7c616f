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
fn an_lr_state_that_asks_a_guard_before_an_action_has_run_is_warned_of() {
    let source = r#"grammar G<k = 1>(flag: &mut bool);
        #[lr] pub s = ";" s | ";" ("b"? { *flag = true; } (if { !*flag } ";"))? "x";"#;
    let reports = llk_grammar_compiler::check(source.parse().unwrap());
    assert_eq!(Vec::from_iter(reports.iter().map(|report| &report.topic)), [&Topic::StaleGuard]);
}

#[test]
fn a_rule_that_can_be_empty_is_opened_so_that_its_conflict_is_the_textbooks() {
    let source = r#"grammar G<k = 1>; #[lr] pub s = o "a" | "a" "b"; o = "x" | ();"#;
    let report = &llk_grammar_compiler::check(source.parse().unwrap())[0];
    assert!(
        report.to_string().starts_with("shift/reduce conflict between `s` and `o`"),
        "{report}"
    );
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
    let source = include_str!("../../examples/grammars/c/mod.rs");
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

/// The grammar after the first help of every error has been followed once. Its warnings are checked to be announced.
#[track_caller]
fn followed(source: &str) -> String {
    let rounds = llk_grammar_follower::rounds(source, 1);
    let said: String = rounds[0].1.iter().map(|report| format!("{report}\n")).collect();
    let mended = &rounds[rounds.len() - 1].0;
    for report in check(mended.parse().unwrap()) {
        let is_announced =
            report.warning_name().is_some_and(|name| said.contains(&format!("`{name}`")));
        assert!(is_announced, "{said}\n{mended}\n{report}");
    }
    mended.clone()
}

const OPERATORS: &str = r#"left { e "-" e } prefix { "-" e } left { e e } atom { N }"#;

#[test]
fn the_first_help_lets_precedence_levels_hold() {
    for more in ["", r#"nonassoc { e "<" e }"#] {
        let report = only(&format!("pub e = precedence {{ {more} {OPERATORS} }};"));
        let helps = helps(&report);
        assert!(helps[0].starts_with("put `#[greedy]` on `e`"), "{report}");
        assert!(
            helps.iter().any(|help| help.contains(r#"write `e !"-" e` for `e e`"#)),
            "{report}"
        );
        let general = helps.iter().find(|help| help.contains("#[general]")).unwrap();
        assert!(general.contains("inside a tighter operand"), "{report}");
    }
    let written = only(&format!("#[general] #[greedy] pub e = precedence {{ {OPERATORS} }};"));
    assert_eq!(written.warning_name(), Some("ambiguous"), "{written}");
}

llk_grammar::grammar! {
    grammar Applied;
    skip " +";
    token N = "[0-9]";

    #[greedy]
    pub greedy -> String = precedence {
        left { a:greedy "-" b:greedy => { format!("({a} - {b})") } }
        prefix { "-" a:greedy => { format!("-{a}") } }
        left { f:greedy x:greedy => { format!("({f} {x})") } }
        atom { n:N => { n.into() } }
    };
    pub gated -> String = precedence {
        left { a:gated "-" b:gated => { format!("({a} - {b})") } }
        prefix { "-" a:gated => { format!("-{a}") } }
        left { f:gated !"-" x:gated => { format!("({f} {x})") } }
        atom { n:N => { n.into() } }
    };
    pub call -> Vec<Option<&'input str>> = "(" (list:(!")" (N?)+ % ",")? => { list.unwrap_or_default() }) ")";
}

#[test]
fn the_helps_give_the_readings_that_they_promise() {
    for parse in [Applied::greedy, Applied::gated] {
        assert_eq!(parse("1 - 2 3 - -4").unwrap(), "((1 - (2 3)) - -4)");
    }
    assert_eq!(Applied::call("()"), Ok(vec![]));
    assert_eq!(Applied::call("(,1)"), Ok(vec![None, Some("1")]));
}

#[test]
fn a_covered_alternative_is_shown_as_an_ambiguity_and_can_go() {
    let rest = r#"head = "proc" ID ("(" ID ")")?; block = "begin" d* "end";"#;
    let all =
        reports(&format!(r#"pub d = head ";" ID | "proc" ID ";" block | head ";" block; {rest}"#));
    let removal =
        r#"remove the alternative `"proc" ID ";" block`, since `head ";" block` covers it"#;
    let [prefix, ambiguity] = &all[..] else { panic!("not two errors") };
    assert!(helps(prefix)[0].starts_with("put `#[factor]` on `d`"), "{prefix}");
    assert!(ambiguity.headline().contains("ambiguous"), "{ambiguity}");
    assert!(helps(ambiguity)[0].starts_with(removal), "{ambiguity}");

    // With a value of its own, the earlier alternative is there to win.
    let valued = only(&format!(
        r#"pub d -> u8 = head ";" ID => {{ 0 }} | "proc" ID ";" block => {{ 1 }} | head ";" block => {{ 2 }}; {rest}"#
    ));
    assert!(valued.headline().contains("ambiguous"), "{valued}");
    assert!(helps(&valued)[1..].iter().any(|help| help.starts_with("or remove the")), "{valued}");
}

#[test]
fn a_removal_reports_no_error_in_a_rule_that_it_takes_out_of_lr() {
    // Without the alternative that calls it, `inner` would be parsed top-down. It is left-recursive in the first two
    // grammars, and not LL(1) in the third.
    for (inner, other_entry) in [
        (r#"N | inner "!""#, ""),
        (r#"N | inner "!""#, "pub other = inner;"),
        (r#"N | N "!""#, "pub other = inner;"),
    ] {
        let source = format!(
            r#"grammar G<k = 1>; token N = "[0-9]+";
               #[lr] pub outer = N | outer "!" | "(" outer ")" | "(" inner ")";
               inner = {inner}; {other_entry}"#
        );
        for report in check(source.parse().unwrap()) {
            let is_bottom_up = report.headline().contains("reduce conflict");
            assert!(is_bottom_up || report.place.line() == 2, "{report}");
        }
        followed(&source);
    }
}

#[test]
fn an_ambiguity_inside_left_recursion_is_named_at_once() {
    let source = r#"grammar G<k = 3>; token ID = "[a-z]";
pub v = ID | ptr | buf;
ptr = v "^";
buf = v "^";"#;
    let all = check(source.parse().unwrap());
    assert!(all.iter().any(|report| matches!(report.topic, Topic::LeftRecursion(_))));
    assert!(all.iter().any(|report| report.headline().contains("ambiguous")));
    assert!(followed(source).contains("pub v = ID | ptr ;"));
}

#[test]
fn an_empty_element_is_told_from_no_element() {
    let report = only(r#"pub call -> usize = ID "(" all:(N?)* % "," ")" => { all.len() };"#);
    let text = report.to_string();
    assert!(text.contains("a ( ⟨(N?): nothing⟩ )") && text.contains("a ( ⟨end⟩ )"), "{text}");
    let helps = helps(&report);
    assert!(
        helps[0].contains(r#"(!")" (N?)+ % ",")?"#) && helps[0].contains("has no element"),
        "{text}"
    );
    assert!(helps[1].contains("has one element, which is empty"), "{text}");
}

#[test]
fn an_input_that_one_fix_loses_is_tried_on_the_others() {
    let all = reports(
        r#"pub e = precedence { left { e "+" e } left { e ":" e } atom { reference | N | call | "(" e ")" } };
           reference = row ":" row | ID; row = "$"? N; call = ID "(" e* % "," ")";"#,
    );
    for report in &all {
        let lost = losses(report);
        for fix in report.fixes.iter().filter(|fix| fix.effect == Effect::NoLossFound) {
            assert!(lost.is_empty(), "{fix:?} is not said to lose {lost:?}:\n{report}");
        }
    }
    assert!(all.iter().any(|report| losses(report).len() > 1));
}

#[test]
fn a_try_that_comes_too_late_is_moved_forward() {
    let late = r#"try "m" "(" N* ")" ":""#;
    for (k, others) in [
        (3, r#"N "(" N* ")""#),
        (1, r#"N "(" N* ")" | N "=" N"#),
        (3, r#"N "(" N* ")" | N "(" N* ")" "!""#),
    ] {
        let source = format!(
            r#"grammar G<k = {k}>; skip " "; token N = "[a-z]+"; #[soft(N)] token "m";
               pub s = {others} | {late};"#
        );
        let mended = followed(&source);
        assert!(mended.contains(&format!("s = {late} |")), "{mended}");
        assert!(!mended.contains("#[general]"), "{mended}");
    }
}

#[test]
fn lookahead_and_factoring_together_come_before_general() {
    // `#[lr]` is no way out, since it would reach `path`, which is ambiguous.
    let source = r#"grammar G<k = 1>; skip " "; token ID = "[a-z]+";
pub s = name | call | call "/" path;
name = ID (":" ID)?;
call = (ID ":")? ID "(" path ")";
path = "-"* "-"* ID;"#;
    let mended = followed(source);
    assert!(mended.contains("k = 2") && mended.contains("#[factor] pub s"), "{mended}");
    assert!(!mended.contains("#[general]"), "{mended}");
}

#[test]
fn a_choice_that_needs_general_does_not_keep_lookahead_from_the_others() {
    let source = r#"grammar G<k = 1>; skip " "; token ID = "[a-z]+";
pub s = "[" list ","? "]" | "{" pairs ","? "}";
list = item ("," item)*;
pairs = ID item ("," ID item)*;
item = "<" ">" | "<" even ">" | "<" odd ">";
even = "a" "a" | "a" even "a";
odd = "a" | "a" odd "a";"#;
    let all = llk_grammar_follower::errors(source);
    assert_eq!(all.iter().filter(|report| helps(report)[0].contains("k = 2")).count(), 1);
    let mended = followed(source);
    assert!(mended.contains("\nlist =") && mended.contains("\npairs ="), "{mended}");
}

#[test]
fn a_parse_that_a_predicate_forbids_makes_no_ambiguity() {
    let report = only(
        r#"pub doc = def+; def = "type" ID+ body | "type" ID+ !"{" | body; body = "{" ID "}";"#,
    );
    assert!(!report.headline().contains("ambiguous"), "{report}");
    assert!(helps(&report)[0].starts_with("put `#[factor]` on `def`"), "{report}");
}

#[test]
fn factoring_is_not_offered_where_it_would_carry_a_greedy_to_another_choice() {
    // In a factored `e`, the `#[greedy]` of `t` would take the braces of `if a { a }` for the first alternative.
    let source = r#"grammar G<k = 3>; skip " "; token ID = "[a-z]+";
pub s = "if" e "{" ID* "}" | e ";";
e = t "{" ID* "}" | ID;
#[greedy] t = ID | "(" "-"* "-"* ")";"#;
    assert!(!followed(source).contains("#[factor]"));
}

#[test]
fn a_fix_does_not_rest_on_a_general_that_another_first_help_does_without() {
    // `#[greedy]` on `t` loses nothing while `e` is `#[general]`, and `e` needs no `#[general]` once `t` is `#[greedy]`.
    let source = r#"grammar G<k = 2>; skip " "; token ID = "[a-z]+";
pub s = "if" e "{" ID* "}" | e ";" | "(" t ("." ID)* ")" | "[" t "]";
t = ID | ID "." ID;
#[factor] e = t "{" ID* "}" | ID;"#;
    let mended = followed(source);
    for report in check(mended.parse().unwrap()) {
        assert_ne!(report.warning_name(), Some("lost_input"), "{mended}\n{report}");
    }
}

#[test]
fn formulas_as_printed_keep_their_ranges_without_exploring_them() {
    let mended = followed(include_str!("../specifications/grammars/formulas.llk"));
    assert!(mended.contains(r#"try CELL ":" CELL | CELL"#), "{mended}");
    assert_eq!(mended.matches("#[general]").count(), 1, "{mended}");
}

#[test]
fn chains_group_to_the_left_under_general() {
    let source = r#"grammar G<k = 3>; token N = "[0-9]";
pub e = N | difference;
difference = e "-" e;"#;
    assert!(followed(source).contains("pub e = difference | N"));
}

#[test]
fn pascal_as_printed_gets_every_cause_and_needs_no_general_rule() {
    let source = include_str!("../specifications/grammars/pascal.llk");
    let all = check(source.parse().unwrap());
    assert_eq!(all.len(), 14);
    for report in &all {
        assert_eq!(report.fixes[0].effect, Effect::KeepsLanguage, "{report}");
        let has_example =
            matches!(&report.topic, Topic::Conflict(example) if !example.entry.is_empty());
        assert!(has_example || matches!(report.topic, Topic::LeftRecursion(_)), "{report}");
    }
    let cures = all
        .iter()
        .filter(|report| report.to_string().contains("`#[general] #[greedy]` on the header"));
    assert_eq!(cures.count(), 1);
    assert!(!followed(source).contains("#[general]"));
}

#[test]
fn guards_that_two_ways_share_are_warned_of_until_the_rule_is_factored() {
    let topics = |rules: &str| {
        let source = format!(
            r#"grammar G<k = 1>(x: bool); r = if {{ x }} "n" | if {{ !x }} "n" "n"; {rules}"#
        );
        let reports = llk_grammar_compiler::check(source.parse().unwrap());
        Vec::from_iter(reports.into_iter().map(|report| report.topic))
    };
    assert_eq!(topics(r#"pub s = r "a" | r "b";"#), [Topic::SharedGuards]);
    assert_eq!(topics(r#"#[allow(grammar::lost_input)] pub s = r "a" | r "b";"#), []);
    assert_eq!(topics(r#"#[factor] pub s = r "a" | r "b";"#), []);
    assert_eq!(topics(r#"pub s = r "a" | "n" "b";"#), []);
}

#[test]
fn a_guard_that_decides_for_another_caller_is_warned_of_unless_the_callers_can_be_told_apart() {
    let topics = |annotation: &str, e: &str| {
        let source = format!(
            r#"grammar G<k = 2>(is_pair: bool); {annotation} pub s = "(" e ")" | e "-" second;
               second = if {{ is_pair }} "x"; {e}"#
        );
        let reports = llk_grammar_compiler::check(source.parse().unwrap());
        Vec::from_iter(reports.into_iter().map(|report| report.topic))
    };
    // The operators are chosen top-down, and the atoms by the automaton.
    let in_operator = r#"e = precedence { left { e "-" e } atom { "x" } };"#;
    let in_atom = r#"e = precedence { left { e "+" e } atom { "x" ("-" "x")? } };"#;
    for e in [in_operator, in_atom] {
        assert_eq!(topics("#[lr]", e), [Topic::GuardOfOtherCaller]);
        assert_eq!(topics("#[lr]", &format!("#[allow(grammar::lost_input)] {e}")), []);
        assert_eq!(topics("#[lr]", &format!("#[general] {e}")), []);
        assert_eq!(topics("", e), []);
    }
    assert_eq!(topics("#[lr]", r#"e = "x" ("-" "x")?;"#), []);
}
