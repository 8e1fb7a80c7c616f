//! Small cases in which features meet, each of a kind that the oracle looks for.

use crate::support::{message, nested, on_stack};
use llk_grammar::{Error, ErrorKind, grammar};

grammar! {
    grammar Slices;
    token ID = "[a-z]+";
    #[general]
    pub s = ID ("[" s "]" | "[" s? ":" s? "]")*;
}

#[test]
fn forks_nest_to_any_depth() {
    for depth in 1..40 {
        assert_eq!(Slices::s(&nested("a[", "d", "]", depth)), Ok(()));
    }
}

grammar! {
    #[general]
    #[greedy]
    grammar Tangle<k = 3>;
    pub s = "c" "c" "c" "a" | p "b" s | p "b" "c";
    p = "c" "c" | "b" | p s;
}

#[test]
fn a_loop_inside_a_tried_rule_leaves_that_rule_s_memo_alone() {
    assert_eq!(Tangle::s("bbccca"), Ok(()));
}

grammar! {
    grammar Markup;
    skip " ";
    #[push(text)] token "<";
    #[pop] token "]";
    mode text { token "t"; #[push(main)] token "["; #[pop] token ">"; }
    pub s = try q "!" | q | "x";
    q = "<" ("t" | "[" s "]")* ">";
}

#[test]
fn tries_nest_across_modes() {
    assert_eq!(Markup::s("<t[ <t>! ]t>"), Ok(()));
    assert_eq!(Markup::s(&nested("<t[ ", "<t>!", " ]t>", 30)), Ok(()));
}

grammar! {
    #[general]
    #[allow(grammar::ambiguous)]
    grammar Postfix<k = 1>;
    token N = "[0-9]";
    pub s -> String = e | a:e "*" "!" => { a + "*!" };
    e -> String = precedence {
        left { a:e "+" b:e => { format!("({a}+{b})") } }
        left { a:e "*" b:e => { format!("({a}*{b})") } }
        atom { n:N => { n.into() } }
    };
}

#[test]
fn a_fork_between_operators_keeps_their_levels() {
    assert_eq!(Postfix::s("1+2*3*!").unwrap(), "(1+(2*3))*!");
}

grammar! {
    #[allow(grammar::needless)]
    grammar Twice<k = 2>;
    pub s = e e;
    #[general]
    e = precedence {
        left { e "-" e }
        left { e "-" "c" e }
        atom { "-" | if |next| { next.text(1) != ";" } () }
    };
}

#[test]
fn a_guard_that_follows_one_caller_does_not_decide_for_another() {
    assert_eq!(Twice::s("-c"), Ok(()));
}

grammar! {
    #[lr]
    grammar Checked<k = 1>;
    pub s = &"a" x* { } "!" | "(" s ")" | "(";
    x = "a";
    pub other = "x";
}

#[test]
fn a_choice_by_a_predicate_still_tests_the_token() {
    assert_eq!(Checked::s("x").unwrap_err().kind(), ErrorKind::UnexpectedToken);
    assert!(Checked::s_parser("").check().is_err());
    assert_eq!(Checked::s_parser("").recover().errors.len(), 1);
}

grammar! {
    #[allow(grammar::lost_input, grammar::ambiguous)]
    grammar TriedCycle<k = 1>;
    #[general]
    pub s = try s "+" s | "c";
}

#[test]
fn a_try_on_a_left_recursive_alternative_is_a_preference() {
    assert_eq!(TriedCycle::s("c+c+c"), Ok(()));
}

grammar! {
    #[allow(grammar::lost_input)]
    grammar Fallback<k = 1>;
    pub s -> u8 = try "a" "b" => { 1 } | "a" "c" => { 2 } | "a" error ";" => { 3 };
}

#[test]
fn a_try_beside_an_error_alternative_ends_where_it_is_written() {
    assert_eq!((Fallback::s("ab"), Fallback::s("ac")), (Ok(1), Ok(2)));
}

grammar! {
    grammar Counted<k = 1>(count: &mut usize);
    skip " ";
    pub s = list =>? { Err("refused") } | "x" flagged;
    list = ("(" "a" ")" { *count += 1; })+;
    flagged = if { *count > 0 } "a" | "b";
}

#[test]
fn an_action_that_fails_long_after_a_mistake_comes_after_it() {
    let text = format!("(a){}(aa){}", "(a)".repeat(30), "(a)".repeat(60));
    let errors = Counted::s_parser(&text, &mut 0).recover().errors;
    let kinds: Vec<_> = errors.iter().map(Error::kind).collect();
    assert_eq!(kinds, [ErrorKind::UnexpectedToken, ErrorKind::Action]);
}

grammar! {
    grammar Ahead<k = 1>;
    token N = "[0-9]";
    #[allow(grammar::unused)]
    pub s = "a"+ &N =>? { Err("refused") };
}

#[test]
fn a_prefix_that_ends_at_a_predicate_reports_its_failed_action() {
    assert_eq!(Ahead::s_parser("aa1").prefix().unwrap_err().kind(), ErrorKind::Action);
}

grammar! {
    grammar Comparisons<k = 2>;
    pub s = e | "[" e "<" "]";
    e = precedence {
        left { e "&" e }
        nonassoc { e "<" e }
        atom { "x" }
    };
}

#[test]
fn an_error_does_not_offer_to_chain_a_nonassoc_operator() {
    assert_eq!(message(Comparisons::s("x&x<xx")), "1:6: expected `&` or end of input, found `x`");
}

grammar! {
    grammar Lists;
    pub list = "[" list* % "," "]" | "x";
}

#[test]
fn a_tree_on_a_small_stack_is_whole_or_too_deep() {
    let text = nested("[x,", "x", "]", 1000);
    for kibibytes in (72..=320).step_by(31) {
        on_stack(kibibytes << 10, || {
            for tree in
                [Lists::list_parser(&text).tree(), Lists::list_parser(&text).recover_with_tree().1]
            {
                assert_eq!(tree.to_string(), text);
                assert!(tree.errors().iter().all(|error| error.kind() == ErrorKind::TooDeep));
            }
        });
    }
}

grammar! {
    #[allow(grammar::needless)]
    grammar Tried<k = 1>;
    pub e -> i32 = precedence {
        left { try a:e "-" b:e => { a - b } | try a:e "+" b:e => { a + b } }
        atom { "1" => { 1 } }
    };
}

#[test]
fn a_needless_try_on_operators_keeps_their_associativity() {
    assert_eq!(Tried::e("1-1-1"), Ok(-1));
}

grammar! {
    #[allow(grammar::ambiguous)]
    grammar SharedGuards<k = 2>;
    #[general]
    pub e = "(" sign ")" | e "," e | "x";
    sign = if |next| { next.gap(0).is_empty() } "-" | if |next| { next.text(1) == ")" } "-";
}

#[test]
fn guards_that_both_ways_lead_to_do_not_settle_a_fork() {
    assert_eq!(SharedGuards::e("(-),x"), Ok(()));
}

grammar! {
    #[general]
    #[greedy]
    grammar EmptyCorner<k = 1>;
    pub s = item | s item | nothing;
    item = "a" | "n" s;
    nothing = if |next| { next.text(0) != "x" } ();
}

#[test]
fn a_guarded_empty_match_does_not_shut_out_left_recursion() {
    assert_eq!(EmptyCorner::s("aaa"), Ok(()));
}

grammar! {
    #[allow(grammar::ambiguous)]
    grammar LateGuard<k = 1>(is_open: &mut bool);
    pub s = twice ";" { *is_open = true; } (if { *is_open } "g")? ".";
    #[general]
    twice = "x" | "x";
}

#[test]
fn an_ambiguity_is_reported_though_a_later_guard_needs_an_action_first() {
    for (input, kind) in [
        ("x;.", ErrorKind::Ambiguous),
        ("x;g.", ErrorKind::Ambiguous),
        ("x;g;", ErrorKind::UnexpectedToken),
    ] {
        let error = LateGuard::s(input, &mut false).unwrap_err();
        assert_eq!(error.kind(), kind, "{input}");
        assert_eq!(LateGuard::s_parser(input, &mut false).recover().errors[0], error, "{input}");
        assert_eq!(
            LateGuard::s_parser(input, &mut false).prefix().unwrap_err().kind(),
            kind,
            "{input}"
        );
    }
}

#[test]
fn all_reports_the_mistake_after_an_ambiguity_where_guards_have_changed() {
    grammar! {
        #[allow(grammar::ambiguous)]
        grammar Flipping<k = 1>(is_late: &mut bool);
        pub s = item { *is_late = true; } twice ";" { *is_late = true; } item;
        item = if { *is_late } "i" "!" | "i";
        #[general]
        twice = "x" | "x";
    }
    let error = Flipping::s("ix;i", &mut false).unwrap_err();
    assert_eq!((error.kind(), error.span().start), (ErrorKind::UnexpectedEnd, 4));
    assert_eq!(Vec::from_iter(Flipping::s_parser("ix;i", &mut false).all()), [Err(error)]);
}

#[test]
fn a_guard_that_follows_one_caller_does_not_choose_for_a_general_rule_that_lr_shares() {
    grammar! {
        grammar Shared<k = 2>;
        #[general] pub optional = () | "(" chain ")";
        #[lr] chain = chain (if |next| { next.text(0) != "x" } "(" chain ")") | "!" "b" | "!" "a" optional;
    }
    assert_eq!(Shared::optional("(!b)"), Ok(()));
    assert_eq!(Shared::optional("(!b(!a))"), Ok(()));
}

#[test]
fn the_token_after_a_prefix_does_not_hide_that_the_prefix_is_ambiguous() {
    grammar! {
        #[allow(grammar::ambiguous)]
        grammar Twice<k = 2>;
        #[general] pub s = "x" | "x" | t t "x";
        #[general] t = s "y" | t "-" | ();
    }
    for text in ["x", "x-", "x?"] {
        assert_eq!(
            Twice::s_parser(text).prefix().map_err(|error| error.kind()),
            Err(ErrorKind::Ambiguous)
        );
    }
}

#[test]
fn a_try_that_ends_its_catch_before_a_tail_call_can_be_explored() {
    grammar! {
        #[allow(grammar::lost_input)]
        grammar Caught<k = 1>;
        #[general] pub s = list "c" | "x" "x" "d";
        list = try "x" "," list | "x" "x" | error ";";
    }
    assert_eq!(Caught::s("x,x,xxc"), Ok(()));
    assert_eq!(message(Caught::s("x,x,d")), "1:5: expected `x`, found `d`");
}

#[test]
fn an_error_alternative_does_not_make_a_try_look_past_its_commit() {
    grammar! {
        #[allow(grammar::lost_input)]
        grammar Committed<k = 1>;
        pub s = try "(" "1"? ~ ")" | "(" s ")" | "(" error ";";
    }
    let wanted = "1:2: expected `)` or `1`, found `(`";
    assert_eq!(message(Committed::s("(())")), wanted);
    assert_eq!(message(Committed::s_parser("(())").check()), wanted);
    assert_eq!(Committed::s_parser("((;").recover().value, Some(()));
}

#[test]
fn an_input_is_incomplete_if_more_text_could_make_another_try_win() {
    grammar! {
        #[allow(grammar::lost_input, grammar::unused)]
        grammar Retried<k = 1>;
        pub s = "7" inner "-";
        inner = try "x" !"-" | "x" !"7";
    }
    assert_eq!(Retried::s("7x-"), Ok(()));
    assert!(Retried::s("7x").unwrap_err().is_incomplete());
}

#[test]
fn greedy_is_fair_to_each_caller_among_many_words_of_lookahead() {
    grammar! {
        #[allow(grammar::lost_input)]
        grammar Many<k = 3>;
        pub s = outer ",";
        #[greedy] outer = precedence {
            right { outer "-" outer }
            prefix { "!" outer "," outer }
            atom { "(" outer ")" | () | inner }
        };
        #[greedy] #[general] inner = precedence {
            left { inner "(" inner ")" inner | inner "*" inner }
            atom { "x" outer? "x" | () }
        };
    }
    assert_eq!(Many::s("xxx-x,"), Ok(()));
}

#[test]
fn an_input_is_incomplete_if_a_longer_last_word_could_make_another_try_win() {
    grammar! {
        #[allow(grammar::lost_input, grammar::unused)]
        grammar Retried<k = 1>;
        token NAME = "[a-z]+";
        pub s = inner "of";
        inner = try "1" "2" &NAME | "1" "2";
    }
    assert_eq!(Retried::s("12of"), Ok(()));
    assert!(Retried::s("12o").unwrap_err().is_incomplete());
}

#[test]
fn a_try_on_a_looser_operator_settles_a_fork_inside_a_tighter_operand() {
    grammar! {
        #[allow(grammar::lost_input, grammar::ambiguous)]
        grammar Competing<k = 3>;
        pub e -> String = precedence {
            right { try a:e "+" b:e => { format!("({a}+{b})") } }
            right {
                a:e "+" "a" b:e => { format!("({a}+a{b})") }
              | a:e "-" b:e => { format!("({a}-{b})") }
            }
            atom { "[" items:e+ "]" explored => { items.join(",") } | "a" => { "a".into() } }
        };
        #[general] #[greedy]
        explored = () | ();
    }
    assert_eq!(Competing::e("[a+aa]").as_deref(), Ok("(a+a),a"));
    assert_eq!(Competing::e("[a-a+aa]").as_deref(), Ok("(a-(a+aa))"));
}
