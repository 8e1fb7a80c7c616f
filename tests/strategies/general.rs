//! `#[general]`: ambiguity, `all`, and the limit on work.

use crate::support::{message, nested, on_small_stack};
use llk_grammar::{ErrorKind, grammar};
use llk_grammar_examples::ambiguous::English;

grammar! {
    #[general]
    #[allow(grammar::ambiguous)]
    grammar Sums<k = 1>(actions: &mut usize);
    skip " +";
    token N = "[0-9]+";

    pub list -> Vec<String> = e* % ";";
    pub e -> String = a:e "+" b:e => { *actions += 1; format!("({a}+{b})") } | n:N => { n.into() } | "[" e "]";
    #[greedy]
    pub leftmost -> String = a:leftmost "+" b:leftmost => { format!("({a}+{b})") } | n:N => { n.into() };
    pub difference -> u8 = a:difference "-" b:difference =>? { a.checked_sub(b).ok_or("negative") } | n:N =>? { n.parse() };
}

#[test]
fn two_parses_are_an_error_that_spans_the_smallest_stretch() {
    let text = "1 + 2; [3 + [4 + 5 + 6]]; 7";
    let error = Sums::list(text, &mut 0).unwrap_err();
    assert_eq!((error.kind(), &text[error.span().range()]), (ErrorKind::Ambiguous, "4 + 5 + 6"));
    assert_eq!(
        error.to_string(),
        "1:14: ambiguous input: it can be read as `⟨e: 4 + 5⟩ + 6` or as `4 + ⟨e: 5 + 6⟩`"
    );
    assert_eq!(Sums::list_parser(text, &mut 0).check(), Err(error.clone()));
    assert_eq!(Sums::list_parser(text, &mut 0).tree().errors(), [error]);
}

#[test]
fn a_mistake_comes_before_an_ambiguity() {
    assert_eq!(
        message(Sums::e("1 + 2 + 3 +", &mut 0)),
        "1:12: expected `[` or N, found end of input"
    );
}

#[test]
fn all_gives_the_catalan_number_of_parses() {
    for (terms, count) in [(1, 1), (3, 2), (4, 5), (7, 132)] {
        let text = vec!["1"; terms].join("+");
        let mut parses: Vec<String> =
            Sums::e_parser(&text, &mut 0).all().map(Result::unwrap).collect();
        parses.sort();
        parses.dedup();
        assert_eq!(parses.len(), count);
    }
}

#[test]
fn all_is_lazy_and_begins_with_what_greedy_takes() {
    let (text, mut actions) = (["1"; 40].join("+"), 0);
    let first = Sums::e_parser(&text, &mut actions).all().next().unwrap();
    assert_eq!((first, actions), (Sums::leftmost(&text, &mut 0), 39));
    assert_eq!(Sums::leftmost("1+2+3", &mut 0).unwrap(), "((1+2)+3)");
}

#[test]
fn a_failed_action_spoils_only_its_own_parse() {
    let parses: Vec<_> = Sums::difference_parser("3 - 2 - 2", &mut 0).all().collect();
    assert!(
        matches!(&parses[..], [Err(error), Ok(3)] if error.kind() == ErrorKind::Action),
        "{parses:?}"
    );
}

#[test]
fn work_and_depth_are_limited() {
    let text = ["1"; 100].join("+");
    let error = Sums::e_parser(&text, &mut 0).max_work(1000).parse().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::TooDeep);
    assert!(error.to_string().contains("max_work"), "{error}");
    on_small_stack(|| {
        let deep = nested("[", "1", "]", 20_000);
        assert_eq!(Sums::e(&deep, &mut 0).unwrap_err().kind(), ErrorKind::TooDeep);
        assert_eq!(Sums::e_parser(&deep, &mut 0).tree().errors()[0].kind(), ErrorKind::TooDeep);
    });
}

grammar! {
    grammar Arrows<k = 1>;
    skip " +";
    token NAME = "[a-z]+";

    pub program -> Vec<Expr<'input>> = (expr ";")*;
    #[general]
    expr -> enum Expr
        = "(" parameters:NAME* % "," ")" "=>" body:expr => Function
        | "(" items:expr+ % "," ")" => Tuple
        | name:NAME => Name;
}

#[test]
fn the_choice_may_show_any_distance_ahead() {
    let names = ["a"; 3000].join(", ");
    let text = format!("({names}); ({names}) => b;");
    let program = Arrows::program_parser(&text).max_work(0).parse().unwrap();
    assert!(matches!(program[..], [Expr::Tuple { .. }, Expr::Function { .. }]));
    assert_eq!(message(Arrows::program("(a, b) c")), "1:8: expected `;` or `=>`, found `c`");
    assert_eq!(message(Arrows::program("(a, (b)) => c")), "1:10: expected `;`, found `=>`");
}

#[test]
fn recovery_goes_on_after_a_mistake() {
    let recovered = Arrows::program_parser("(a, b); (a b) => c; (d);").recover();
    assert_eq!((recovered.errors.len(), recovered.value.unwrap().len()), (1, 3));
}

#[test]
fn the_example_reads_a_sentence_in_every_way() {
    let parses: Result<Vec<String>, _> =
        English::sentence_parser("we saw her duck").all().collect();
    assert_eq!(
        parses.unwrap(),
        ["[S [NP we] [VP saw [NP her duck]]]", "[S [NP we] [VP saw [NP her] [VP duck]]]"]
    );
}

#[test]
fn a_long_ambiguous_stretch_is_shown_by_its_two_ends() {
    grammar! {
        #[general] #[allow(grammar::ambiguous)] grammar Twice<k = 1>;
        pub s = one | other;
        one = "a"+;
        other = "a"+;
    }
    let (message, end) = (Twice::s(&"a".repeat(40)).unwrap_err().to_string(), ["a"; 12].join(" "));
    assert!(message.contains(&format!("`⟨one: {end} … {end}⟩`")), "{message}");
}
