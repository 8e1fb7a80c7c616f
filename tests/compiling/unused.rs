//! The warning `unused`, for alternatives that predicates leave no input, and for words that a dead rule reserves.

use llk_grammar::grammar;
use llk_grammar_compiler::check;

#[track_caller]
fn warnings(rules: &str) -> Vec<String> {
    let reports = check(format!("grammar G; {rules}").parse().unwrap());
    for report in &reports {
        assert_eq!(report.warning_name(), Some("unused"), "{rules}\n{report}");
    }
    reports.iter().map(ToString::to_string).collect()
}

/// Every text of up to five of the letters `a`, `b` and `c`.
fn short_texts() -> Vec<String> {
    let mut texts = vec![String::new()];
    let mut next = 0;
    while texts[next].len() < 5 {
        texts.extend(['a', 'b', 'c'].map(|letter| format!("{}{letter}", texts[next])));
        next += 1;
    }
    texts
}

/// The rule `s` gives `true` if the alternative under test took part. Asserts that the grammar warns with `$words`, and
/// that no short input takes that alternative. With `None`, asserts that it does not warn, and that some input does.
macro_rules! assert_warns {
    ($words:expr, $($rules:tt)*) => {{
        grammar! { #[allow(grammar::unused)] grammar G; $($rules)* }
        let words: Option<&str> = $words;
        let all = warnings(stringify!($($rules)*));
        assert_eq!(all.len(), usize::from(words.is_some()), "{all:#?}");
        assert!(all.concat().contains(words.unwrap_or("")), "{all:#?}");
        let is_taken = short_texts().iter().any(|text| G::s(text) == Ok(true));
        assert_eq!(is_taken, words.is_none());
    }};
}

#[test]
fn a_predicate_that_never_holds_makes_its_alternative_unused() {
    assert_warns!(Some(r#"`&"b"` looks ahead"#), pub s -> bool = "a" & "b" => { true };);
    assert_warns!(
        Some("refuses all that can come next"),
        pub s -> bool = !"a" x => { true } | "b" => { false }; x = "a" "c";
    );
    assert_warns!(
        Some(r#"no input can match `"a" &"c"`"#),
        pub s -> bool = x "b"; x -> bool = "a" &"c" => { true } | "c" => { false };
    );
    assert_warns!(
        Some(r#"`!("a" "b")` looks ahead"#),
        pub s -> bool = !("a" "b") x "b" => { true } | "c" x "c" => { false }; x = "a";
    );
    // The predicate of `x` is not to blame.
    assert_warns!(Some(r#"`&"b"`"#), pub s -> bool = x &"b" => { true }; x = "a" !"c";);
}

#[test]
fn a_predicate_can_make_another_alternative_unused() {
    assert_warns!(
        Some(r#"`!"a"` looks ahead, and refuses a token"#),
        pub s -> bool = !"a" x; x -> bool = "a" => { true } | "b" => { false };
    );
    assert_warns!(
        Some("no input can match"),
        pub s -> bool = &"a" !"a" x => { true } | "c" x => { false }; x = "a" | "b";
    );
}

#[test]
fn an_alternative_that_some_input_takes_is_not_unused() {
    assert_warns!(None, pub s -> bool = "a" &"b" x => { true }; x = "b" "c"?;);
    assert_warns!(None, pub s -> bool = "a" !"b" => { true };);
    assert_warns!(
        None,
        pub s -> bool = !"a" x | "c" x; x -> bool = "a" => { true } | "b" => { false };
    );
    assert_warns!(
        None,
        pub s -> bool = "c" no_a<"a"> => { false } | no_a<"b"> => { true };
        no_a<X> = !"a" X | "a" "a";
    );
    assert_warns!(
        None,
        pub s -> bool = !("a" "b") x => { true }; #[left_recursive] x = x "b" | x "c" | "a";
    );
}

#[test]
fn an_unreachable_rule_says_which_words_it_still_reserves() {
    grammar! {
        #[allow(grammar::unused)] grammar G;
        token ID = "[a-z]+"; pub s = "let"? ID; old = "type" "let" ID ";";
    }
    assert!(G::s("type").is_err() && G::s("types").is_ok());
    let all = warnings(r#"token ID = "[a-z]+"; pub s = "let"? ID; old = "type" "let" ID ";";"#);
    assert!(all[0].contains("it still reserves `type`, which `ID` therefore"), "{all:#?}");

    for rules in [r#"pub s = "type" | ID; old = "type";"#, r#"pub s = ID; old = ID ";";"#] {
        let all = warnings(&format!(r#"token ID = "[a-z]+"; {rules}"#));
        assert!(all.len() == 1 && !all[0].contains("reserves"), "{all:#?}");
    }
}
