//! Parts and `#[cfg]`.

use llk_grammar::grammar;

fn double(n: i64) -> i64 {
    2 * n
}

mod library {
    llk_grammar::grammar! {
        pub partial grammar Tokens;
        skip r"\s+";
        token N = "[0-9]+";
        token NAME = "[a-z]+";
        pattern UNUSED = "x";
    }

    llk_grammar::grammar! {
        #[left_recursive]
        pub(crate) partial grammar Sums(scale: i64);
        use Tokens;
        sum -> i64 = a:sum "+" b:term => { a + b } | term;
        term -> i64 = n:N =>? { n.parse().map(|n: i64| n * scale) } | "!" t:term => { crate::parts::double(t) } | "?" t:term => { nearby(t) } | extra;
        unused = "let" never_defined;
    }
}

mod first {
    llk_grammar::grammar! {
        pub grammar First(scale: i64);
        skip r"\s+";
        use super::library::Sums;
        use crate::parts::library::Tokens;
        pub total -> i64 = sum;
        extra -> i64 = name:NAME => { name.len() as i64 };
    }

    fn nearby(n: i64) -> i64 {
        -n
    }
}

#[test]
fn a_part_is_taken_into_several_grammars() {
    fn nearby(_: i64) -> i64 {
        0
    }
    grammar! {
        grammar Second(scale: i64);
        use library::Sums;
        pub all -> Vec<i64> = sum* % ",";
        extra -> i64 = "(" sum ")";
    }
    assert_eq!(first::First::total("1 + !2 + ?3 + let", 10), Ok(23));
    assert_eq!(Second::all("(1 + 2), ?3", 1), Ok(vec![3, 0]));
    assert_eq!(Second::all_parser("(1 + 2", 1).recover().value, Some(vec![3]));
}

#[test]
fn a_part_comes_from_another_crate() {
    grammar! {
        grammar Bits;
        use llk_grammar_examples::arithmetic::Arithmetic;
        pub value -> f64 = expr;
        #[extend] expr = "o" => { 0.0 } | "i" => { 1.0 };
    }
    assert_eq!(Bits::value("(i+i)^(i+i+i)-o"), Ok(8.0));
}

#[test]
fn a_part_declares_its_types_in_the_grammar() {
    grammar! { partial grammar Lists; token ID = "[a-z]"; pub list -> enum List = name:ID => Leaf | "[" items:list* %% "," "]" => Branch; }
    grammar! { #[visit(Visit)] grammar G; use Lists; }
    assert_eq!(G::list("[a,]"), Ok(List::Branch { items: vec![List::Leaf { name: "a" }] }));
}

#[test]
fn partial_use_include_and_where_can_name_rules() {
    grammar! { grammar Words; pub partial = use where; use = "u" include; include = (); where = "w"; }
    assert_eq!(Words::partial("uw"), Ok(()));
}

#[test]
fn what_is_off_is_not_in_the_grammar() {
    grammar! {
        grammar G;
        #[cfg(test)] skip " ";
        #[cfg(not(test))] skip "_";
        #[cfg(any())] use no::such::Part;
        #[cfg(any())] mode other { token "?"; }
        #[cfg(all(test, not(any())))] token ID = "[a-z]+";
        #[cfg(any())] token ID = "[A-Z]+";
        #[cfg(any())] pub s -> NoSuchType = no_such_rule;
        #[cfg(test)] pub s -> enum S = #[cfg(any())] "let" => Let | #[cfg(test)] name:ID => Name | "(" (#[cfg(any())] ID | "-") value:e => Value;
        e -> u8 = precedence { left { #[cfg(any())] e "+" e => { nothing } } #[cfg(any())] prefix { "+" e } left { a:e "*" b:e => { a * b } } atom { "2" => { 2 } } };
    }
    assert_eq!(
        (G::s(" let"), G::s("(-2*2")),
        (Ok(S::Name { name: "let" }), Ok(S::Value { value: 4 }))
    );
    assert!(["_a", "A", "(a2", "(-2+2"].iter().all(|input| G::s(input).is_err()));
}

#[test]
fn what_is_off_clashes_with_nothing() {
    grammar! {
        grammar G;
        pub s = #[cfg(any())] (#[cfg(any())] "a") | e::sum;
        e = precedence { left sum { e "+" e } #[cfg(any())] left sum { e "-" e } atom { "x" } };
    }
    assert_eq!((G::s("x+x").is_ok(), G::s("x-x").is_ok()), (true, false));
}

#[test]
fn the_header_of_a_part_goes_for_its_own_rules_only() {
    grammar! { partial grammar Inner; #[general] #[allow(grammar::ambiguous)] pair = "x" | "x" "y"?; }
    grammar! { #[greedy] partial grammar Outer; use Inner; list = "z"* "z"?; }
    grammar! { grammar G; use Outer; pub s = pair; }
    assert_eq!(G::s("x").unwrap_err().kind(), llk_grammar::ErrorKind::Ambiguous);
}

#[test]
fn a_macro_can_write_a_part() {
    macro_rules! words {
        ($visibility:vis $name:ident, $rule:ident) => {
            grammar! { $visibility partial grammar $name; skip " "; $rule = "a"+; unused = never_defined; }
        };
    }
    words!(pub(crate) Words, word);
    grammar! { grammar G; skip " "; use Words; pub s = word; }
    assert_eq!(G::s("a a"), Ok(()));
}

/// Checks that `s` gives `wanted` on the input `x`, both in a whole grammar and in a part.
macro_rules! whole_and_in_a_part {
    ($wanted:expr, $($rules:tt)*) => {{
        grammar! { grammar Whole; $($rules)* }
        grammar! { partial grammar Part; $($rules)* }
        grammar! { grammar User; use Part; }
        assert_eq!((Whole::s("x"), User::s("x")), (Ok($wanted), Ok($wanted)));
    }};
}

#[test]
#[deny(unused_parens)]
fn an_expression_from_a_macro_stays_whole() {
    macro_rules! sum {
        ($e:expr) => {
            whole_and_in_a_part!(6, pub s -> i32 = "x" => { $e * 2 };);
            whole_and_in_a_part!(3, pub s -> i32 = "x" => $e;);
            whole_and_in_a_part!(-6, pub s -> i64 = "x" => { let e = $e; crate::parts::double(-$e + e - $e) };);
            whole_and_in_a_part!(6, pub s -> i32 = t[$e * 2]; t[n: i32] -> i32 = "x" => { n };);
            whole_and_in_a_part!(7, pub s -> i32 = u[1]; u[k: i32] -> i32 = add<t[k]>[$e * 2]; add<X>[n: i32] -> i32 = x:X => { n + x }; t[n: i32] -> i32 = "x" => { n };);
            whole_and_in_a_part!(6, pub s -> usize = all:t => { all.len() }; t -> [u8; $e * 2] = "x" => { [0; 6] };);
            whole_and_in_a_part!(1, pub s -> i32 = if { $e * 2 == 6 } "x" => { 1 } | "x" => { 0 };);
            whole_and_in_a_part!(6, pub s -> i32 = precedence { left { s "+" s => $e } atom { "x" => { $e * 2 } } };);
        };
    }
    macro_rules! doubled {
        ($e:expr) => {
            nested!($e * 2)
        };
    }
    macro_rules! nested {
        ($e:expr) => {
            whole_and_in_a_part!(6, pub s -> i32 = "x" => $e;);
            whole_and_in_a_part!(2, pub s -> i32 = "x" => { 12 / $e };);
        };
    }
    macro_rules! others {
        ($negative:expr, $test:expr, $closure:expr) => {
            whole_and_in_a_part!((2, true, 8), pub s -> (i32, bool, i32) = "x" => { ($negative.abs(), !$test, $closure(4)) };);
        };
    }
    const ZERO: i32 = 0;
    const ONE: i32 = 1;
    const TWO: i32 = 2;
    sum!(1 + 2);
    doubled!(1 + 2);
    others!(-2i32, TWO < ONE && ONE > ZERO, |n: i32| n * 2);
}

#[test]
#[deny(unused_parens)]
#[allow(redundant_semicolons)]
fn the_other_fragments_of_a_macro_work_in_a_part() {
    macro_rules! fragments {
        ($item:item, $binding:stmt, $round:stmt, $ty:ty, $path:path, $pattern:pat, $low:literal, $total:ident) => {
            whole_and_in_a_part!(4, pub s -> i32 = "x" => {
                $item
                $binding;
                $round
                let text: $ty = "a";
                match $path($total) {
                    Some($low..=0) => 0,
                    Some(n @ $pattern) => n + text.len() as i32,
                    _ => 9,
                }
            };);
        };
    }
    fragments!(const fn one() -> i32 { 1 }, let mut total = 0, for _ in 0..3 { total += one() }, &str, Option::<i32>::Some, 2 | 3, -1, total);
}

#[test]
fn a_part_of_an_older_edition_may_use_the_name_gen() {
    use llk_grammar_test_edition_2021::{Dice, Rolls};
    grammar! { grammar Newer(dice: &Dice); use Rolls; }
    assert_eq!(Newer::roll("||", &Dice(4)).unwrap(), "gen 6 4 4");
    assert_eq!(
        Newer::roll_parser("", &Dice(4)).tree().root().children().next().unwrap().name(),
        "gen"
    );
}
