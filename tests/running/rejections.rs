//! `#[reject]` before an alternative.

use crate::support::{expected, message, messages};
use llk_grammar::{Error, ErrorKind, Parser, Rule, grammar};
use std::fmt::Debug;

/// Returns the first error of `parser`, once all the ways of running it have agreed on that.
#[track_caller]
fn first_error<'a, R: Rule<'a, Value: Debug>, E>(
    text: &str,
    parser: impl Fn() -> Parser<'a, R, str, E>,
) -> Option<Error> {
    let error = parser().parse().err();
    assert_eq!(parser().check().err(), error, "check {text}");
    assert_eq!(parser().all().next().unwrap().err(), error, "all {text}");
    assert_eq!(parser().recover().errors.first(), error.as_ref(), "recover {text}");
    assert_eq!(parser().tree().errors().first(), error.as_ref(), "tree {text}");
    assert_eq!(parser().recover_with_tree().1.errors().first(), error.as_ref(), "both {text}");
    error
}

/// Every text of up to `length` of the `words`, with a blank before each.
fn texts(words: &[&str], length: usize) -> Vec<String> {
    let mut all = vec![String::new()];
    let mut last = 0..1;
    for _ in 0..length {
        for index in last.clone() {
            let start = all[index].clone();
            all.extend(words.iter().map(|word| format!("{start} {word}")));
        }
        last = last.end..all.len();
    }
    all
}

/// Holds a grammar with rejected alternatives to one in which those alternatives have actions that fail.
macro_rules! beside_actions {
    ($($test:ident: $header:tt $words:expr, { $($rejecting:tt)* } { $($failing:tt)* })*) => {$(
        #[test]
        #[allow(clippy::diverging_sub_expression, reason = "the code of an LR state has a jump for a value")]
        fn $test() {
            grammar! { # $header #[allow(grammar::needless, grammar::lost_input, grammar::late_action)] grammar Rejecting; skip " +"; $($rejecting)* }
            grammar! { # $header #[allow(grammar::needless, grammar::lost_input, grammar::late_action)] grammar Failing; skip " +"; $($failing)* }
            let mut rejected = 0;
            for text in &texts(&$words, 5) {
                let error = first_error(text, || Rejecting::s_parser(text));
                let place = |error: Error| (error.span(), error.message() == "no");
                rejected += usize::from(error.as_ref().is_some_and(|one| one.kind() == ErrorKind::Rejected));
                let failure = Failing::s_parser(text).recover().errors.into_iter().next();
                assert_eq!(error.map(place), failure.map(place), "{text}");
                assert_eq!(
                    Rejecting::s_parser(text).prefix().map_err(place),
                    Failing::s_parser(text).prefix().map_err(place),
                    "prefix {text}"
                );
            }
            assert!(rejected > 0);
        }
    )*};
}

const NO: Result<(), &str> = Err("no");

beside_actions! {
    top_down: [doc = "Plain."] ["a", "b", ";", "("],
        { pub s = (t (";" | #[reject = "no"] ()) "(")*; t = "a" | #[reject = "no"] "b" "a"? | #[reject = "no"] "(" t; }
        { pub s = (t (";" => {} | () =>? { NO }) "(")*; t = "a" | "b" "a"? =>? { NO } | "(" t =>? { NO }; }
    factored: [factor] ["a", "b", "!", ";"],
        { pub s = (t ";")*; t = "a"+ "b" | #[reject = "no"] "a"+ "!" "b"?; }
        { pub s = (t ";")*; t = "a"+ "b" | "a"+ "!" "b"? =>? { NO }; }
    operators: [doc = "Plain."] ["a", "+", "!", "*"],
        { pub s = precedence { left { s "+" s | #[reject = "no"] s "!" s } left { s "*" s } prefix { #[reject = "no"] "+" s } atom { "a" } }; }
        { pub s = precedence { left { s "+" s | s "!" s =>? { NO } } left { s "*" s } prefix { "+" s =>? { NO } } atom { "a" } }; }
    bottom_up: [lr] ["a", "b", "!", ";"],
        { pub s = s t ";" | (); t = ("a" | #[reject = "no"] "b") "!" "a" | "b" "!" "b" | #[reject = "no"] t "a"; }
        { pub s = s t ";" | (); t = ("a" => {} | "b" =>? { NO }) "!" "a" | "b" "!" "b" | t "a" =>? { NO }; }
    general: [general] ["a", "b", "!", ";"],
        { pub s = (t ";")*; t = u* "b" | "a"* "!"; u = #[reject = "no"] "a"; }
        { pub s = (t ";")*; t = u* "b" | "a"* "!"; u = "a" =>? { NO }; }
    lines: [doc = "Plain."] ["a", "b", "\n", "\n ", "("],
        { layout NL, IN, OUT except "(" ")"; pub s = t*; t = "a" ("(" t* ")")? NL | #[reject = "no"] "b" NL #[greedy] (IN t+ OUT)? | #[reject = "no"] IN "a" NL OUT; }
        { layout NL, IN, OUT except "(" ")"; pub s = t*; t = "a" ("(" t* ")")? NL | "b" NL #[greedy] (IN t+ OUT)? =>? { NO } | IN "a" NL OUT =>? { NO }; }
    backtracking: [doc = "Plain."] ["a", "b", "!", ";"],
        { pub s = (t ";")*; t = try u* "b" | "a"* "!"; u = #[reject = "no"] "a"; }
        { pub s = (t ";")*; t = try u* "b" | "a"* "!"; u = "a" =>? { NO }; }
}

grammar! {
    #[explain]
    grammar G;
    skip r"\s+";
    token N = "[0-9]+";
    pub all -> Vec<u32> = statement*;
    statement -> u32
        = "let" e (";" | #[reject = "a `;` is missing"] ()) => { 0 }
        | "print" e ";"
        | #[reject = "write `print`"] echo e ";" => { 7 };
    echo = "echo";
    e -> u32 = precedence {
        left { a:e "+" b:e => { a + b } | #[reject = "write `+`"] a:e "plus" b:e => { a + b } }
        atom { n:N =>? { n.parse() } | "(" e ")" }
    };
}

#[test]
fn recovery_notes_each_error_and_keeps_the_value_and_the_nodes() {
    let text = "print 1 plus 2;\necho 5;\nlet 1\nprint 4;";
    let errors = ["1:7: write `+`", "2:1: write `print`", "3:6: a `;` is missing"];
    let recovered = G::all_parser(text).recover();
    assert_eq!(recovered.value, Some(vec![3, 7, 0, 4]));
    assert_eq!(messages(&recovered.errors), errors);
    let tree = G::all_parser(text).tree();
    assert_eq!(tree.errors(), recovered.errors);
    assert_eq!(&text[tree.errors()[0].span().range()], "1 plus 2");
    assert_eq!(tree.root().children().filter(|node| node.name() == "statement").count(), 4);
    let later = first_error(text, || G::all_parser(text).starting_at(16));
    assert_eq!(later.as_ref(), recovered.errors.get(1));
    assert_eq!(G::all_parser(text).trace().error(), recovered.errors.first());
}

#[test]
fn the_span_leaves_out_text_that_a_repair_has_removed_at_its_start() {
    grammar! { grammar Nest; pub s = #[reject = "no"] "(" "-" ")" ";" | "(" "+"; }
    grammar! {
        grammar Operators;
        pub e = precedence { left { #[reject = "no"] e "*" e "," e } atom { "a" | () } };
    }
    let errors = Nest::s_parser(")-);").recover().errors;
    assert_eq!(errors.last().map(|error| error.span().range()), Some(1..4));
    assert_eq!(Nest::s_parser(")-);").tree().errors(), errors);
    let errors = Operators::e_parser(",*,").recover().errors;
    assert_eq!(Operators::e_parser(",*,").tree().errors(), errors);
}

#[test]
fn errors_far_apart_are_all_found() {
    let valid = "print (1 + 2);\n".repeat(400);
    let text = format!(
        "{valid}print 1 {} plus 2;{valid}print 1 2;{valid}echo 1;{valid}",
        "+ 1 ".repeat(400)
    );
    assert_eq!(first_error("", || G::all_parser(&text)).unwrap().span().start, valid.len() + 6);
    let recovered = G::all_parser(&text).recover();
    let kinds: Vec<ErrorKind> = recovered.errors.iter().map(Error::kind).collect();
    assert_eq!(kinds, [ErrorKind::Rejected, ErrorKind::UnexpectedToken, ErrorKind::Rejected]);
    assert_eq!(G::all_parser(&text).tree().errors(), recovered.errors);
}

#[test]
fn the_work_for_many_errors_is_linear() {
    let steps = |count: usize| {
        let text = format!("{}echo 1;", "print 1;".repeat(30)).repeat(count);
        assert_eq!(G::all_parser(&text).tree().errors().len(), count);
        llk_grammar::__private::recovery_steps(G::all_parser(&text))
    };
    assert!(steps(200) < 5 * steps(50));
}

#[test]
fn nothing_offers_a_way_into_a_rejected_alternative() {
    let expected_after = |text: &str| expected(&G::all(&format!("{text} ?")).unwrap_err());
    assert_eq!(expected_after(""), ["`let`", "`print`", "end of input"]);
    assert_eq!(expected_after("print 1"), ["`+`", "`;`"]);
    // Inside one, the ways on are offered that meet no other.
    assert_eq!(expected_after("echo 1"), ["`+`", "`;`"]);
    assert_eq!(expected_after("let (1"), ["`)`", "`+`"]);
    let completions = |text: &str| -> Vec<&str> {
        G::all_parser(text).completions().iter().map(|one| one.name()).collect()
    };
    assert_eq!(completions("let 1 "), ["+", ";"]);
    assert!(!completions("print 1 pl").contains(&"plus"));
    assert_eq!(completions("echo 1; "), ["let", "print"]);
    assert_eq!(message(G::all("print")), "1:6: expected `(` or N, found end of input");

    // Closing what is open takes the `;`, though the rejected alternative is shorter.
    let tree = G::all_parser("let (1").tree();
    assert!(tree.root().descendants().any(|node| node.name() == ";"), "{}", tree.dump());

    let sentences: Vec<String> = G::all_sentences(3).take(60).collect();
    assert!(sentences.iter().all(|one| G::all_parser(one).check().is_ok()));
    assert!(sentences.iter().any(|one| one.contains("let")));
}

#[test]
fn bottom_up_and_general_rules_leave_it_out_too() {
    macro_rules! with {
        ($($strategy:ident)*) => {$({
            grammar! {
                #[$strategy] grammar H<k = 1>;
                pub s = t "b" | #[reject = "no"] t "c" | "(" t "d";
                t = "(" t ")" | #[reject = "no"] "[" t "]" | "a";
            }
            assert_eq!(expected(&H::s("((?").unwrap_err()), ["`(`", "`a`"]);
            assert_eq!(expected(&H::s("(a)?").unwrap_err()), ["`b`"]);
        })*};
    }
    with!(lr general);
}

#[test]
fn the_other_parses_go_on_after_a_rejected_one() {
    grammar! {
        #[general] #[allow(grammar::ambiguous)] grammar H;
        pub s -> u8 = #[reject = "no"] "a"+ => { 1 } | "a"* => { 2 };
    }
    let all: Vec<_> =
        H::s_parser("aaaa").all().map(|one| one.map_err(|error| error.kind())).collect();
    assert_eq!(all, [Err(ErrorKind::Rejected), Ok(2)]);
}

#[test]
fn only_a_grammar_that_rejects_names_the_code_for_it() {
    let expands = |text: &str| llk_grammar_compiler::expand(text.parse().unwrap());
    assert!(!expands(r#"grammar G; pub s = "a" | "b";"#).tokens.to_string().contains("reject"));
    let theirs = expands(
        r#"grammar G; #[derive(Theirs)] #[reject] pub s -> enum S = #[reject(all)] #[rejects] "a" => A;"#,
    );
    assert!(theirs.reports.is_empty());
    assert!(!theirs.tokens.to_string().contains("rejection"));
}

#[test]
fn recovery_reports_no_rejection_of_tokens_that_it_has_supplied() {
    grammar! {
        grammar Closed;
        pub s = "(" end end;
        end = #[reject = "no"] ")";
    }
    let errors = Closed::s_parser("(").tree().errors().to_vec();
    assert_eq!(Vec::from_iter(errors.iter().map(Error::kind)), [ErrorKind::UnexpectedEnd]);
}

#[test]
fn all_ways_agree_on_a_rejection_in_an_input_that_no_reading_fits() {
    grammar! {
        #[general]
        grammar Nested<k = 2>;
        pub s = item ",";
        item = #[reject = "no"] "a" ("(" item* ")" "a")? | item "(" "a" "a" ")";
    }
    for input in ["a(a)", "a(a", "a(aa", "a(a)a", "a(aa),"] {
        let error = Nested::s(input).unwrap_err();
        assert_eq!(Nested::s_parser(input).check().unwrap_err(), error, "{input}");
        assert_eq!(Nested::s_parser(input).recover().errors[0], error, "{input}");
    }
}

#[test]
fn an_lr_state_that_two_callers_share_does_not_hide_that_one_of_them_rejects() {
    grammar! {
        grammar Shared<k = 1>;
        #[lr] pub s = #[reject = "no"] "c" (a "," | b ";") | "d" (a "," | b ";");
        a = "x" | "(" (a "," | b ";") ")";
        b = "x" | "(" (a "," | b ";") ")";
    }
    assert_eq!(expected(&Shared::s("").unwrap_err()), ["`d`"]);
}

#[test]
fn a_token_inside_a_shared_lr_state_is_left_out_if_this_caller_rejects_what_it_leads_to() {
    grammar! {
        grammar Shared<k = 1>;
        #[lr] pub s = "c" ("y" | #[reject = "no"] (a "," | b ";")) | "d" (a "," | b ";");
        a = "x" | "(" (a "," | b ";") ")";
        b = "x" | "(" (a "," | b ";") ")";
    }
    assert_eq!(expected(&Shared::s("c").unwrap_err()), ["`y`"]);
}

#[test]
fn exploring_counts_the_rejections_of_the_callers_too() {
    grammar! {
        grammar Nested<k = 1>;
        #[general] pub s = "x" "y" inner "a" | "x" "y" inner "b";
        inner = #[reject = "no brackets"] "(" leaf? ")" | leaf;
        leaf = "c" | "d" leaf;
    }
    assert_eq!(message(Nested::s("xy(")), "1:4: expected `)`, `c` or `d`, found end of input");
}

#[test]
fn a_rejection_begins_after_a_line_break_that_a_supplied_bracket_hides() {
    grammar! {
        grammar Hidden<k = 1>;
        skip " +";
        layout NEWLINE except "(" ")";
        pub s = "a" "a" "a" old "b" "b" "b" NEWLINE;
        old = #[reject = "no"] "(" "c" "c" "c" ")";
    }
    let text = "aaa\nccc)bbb";
    let errors = Hidden::s_parser(text).recover().errors;
    assert_eq!(errors.last().map(|error| error.span().range()), Some(4..8));
    assert_eq!(Hidden::s_parser(text).tree().errors(), errors);
}

#[test]
fn recovery_from_a_failed_try_does_not_take_back_the_rejection_before_it() {
    grammar! {
        #[allow(grammar::lost_input)]
        grammar Juxtaposed<k = 1>;
        pub e = precedence {
            left { try e e }
            atom { "(" e ")" (try e)* | "c" list }
        };
        list = #[reject = "no"] try (try "c")* % "," | "(" list ")" "x" | "!";
    }
    let error = first_error("c(,cc,(", || Juxtaposed::e_parser("c(,cc,("));
    assert_eq!(error.map(|error| error.kind()), Some(ErrorKind::Rejected));
}

#[test]
fn exploring_counts_a_rejection_that_has_just_ended() {
    grammar! {
        grammar Ended<k = 1>;
        #[general] pub s = old "-" | "x" "y" "+";
        old = #[reject = "no"] "x" "y";
    }
    assert_eq!(message(Ended::s("xy")), "1:3: expected `+`, found end of input");
}

#[test]
fn tokens_supplied_before_a_failed_try_do_not_replace_the_rejection_there() {
    grammar! {
        #[allow(grammar::lost_input)]
        grammar Supplied<k = 1>;
        pub e = precedence {
            left { try e "(" e ")" e }
            left { e "+" e }
            atom { try "!" ~ e (try tail)+ | #[reject = "no"] () | "q" "b" "b" }
        };
        tail = #[reject = "no"] "(" tail ")" | "!" "c";
    }
    let error = first_error("(((qbbqbb?", || Supplied::e_parser("(((qbbqbb?"));
    assert_eq!(error.map(|error| error.kind()), Some(ErrorKind::Rejected));
}

#[test]
fn an_error_alternative_does_not_take_back_the_rejection_or_the_action_that_ends_a_try() {
    grammar! {
        #[allow(grammar::lost_input)]
        grammar Ends<k = 1>;
        pub rejecting = #[reject = "no"] try "a" | "a" "a" | "a" error ";";
        pub failing -> () = try "a" =>? { Err("no") } | "a" "a" => {} | "a" error ";" => {};
    }
    // No token is looked at between the `a` and the end of the first alternative, so the `?` is the second mistake.
    let error = Ends::rejecting("a?;").unwrap_err();
    assert_eq!(error.to_string(), "1:1: no");
    assert_eq!(Ends::rejecting_parser("a?;").recover().errors[0], error);
    assert_eq!(Ends::rejecting_parser("a?;").tree().errors()[0], error);
    assert_eq!(Ends::failing("a?;").unwrap_err().to_string(), "1:1: no");
    assert_eq!(Ends::failing_parser("a?;").recover().errors[0].to_string(), "1:1: no");
}
