//! `#[left_recursive]`, `#[factor]` and `#[greedy]`.

use crate::support::message;
use llk_grammar::grammar;

#[test]
fn left_recursion_keeps_its_grouping_and_spans() {
    grammar! {
        grammar G;
        skip " ";
        token N = "[0-9]";
        #[left_recursive] pub e -> String = a:e "-" b:N => |span| { format!("({a}-{b}@{})", span.len()) } | n:N => { n.into() };
        #[left_recursive] pub through_group -> u32 = before:(through_group "+")? N => { before.unwrap_or(0) + 1 };
        #[left_recursive] pub scaled[by: u32] -> u32 = a:scaled[by] "x" => { a * by } | () => { 1 };
    }
    assert_eq!(G::e("9-5 - 2").unwrap(), "((9-5@3)-2@7)");
    assert_eq!(G::e(&("1-".repeat(3) + "")).unwrap_err().span().start, 6);
    assert_eq!((G::through_group("1+2+3"), G::scaled("xxx", 2)), (Ok(3), Ok(8)));
}

#[test]
fn factored_alternatives_keep_their_own_bindings() {
    grammar! {
        grammar G<k = 1>;
        token N = "[0-9]";
        #[factor] pub s -> String
            = xs:"x"* first:N "a" => { format!("{} {first}", xs.len()) }
            | "x"* other:@N "b" => { format!("{:?}", other.span.range()) }
            | "x"* N => { "end".into() };
    }
    assert_eq!(["xx1a", "xx1b", "1"].map(|input| G::s(input).unwrap()), ["2 1", "2..3", "end"]);
    assert_eq!(message(G::s("x1x")), "1:3: expected `a`, `b` or end of input, found `x`");
}

#[test]
fn factoring_looks_inside_rules_and_lists() {
    grammar! {
        grammar G(log: &mut Vec<&'static str>);
        token ID = "[a-z]";
        #[factor] pub statement -> usize = assignment | call | names:path+ % "," ":" => { names.len() };
        assignment -> usize = path "=" => { log.push("assignment"); 100 };
        call -> usize = path "(" ")" => { log.push("call"); 200 };
        path = ID+ % "." => { log.push("path") };
    }
    let mut log = Vec::new();
    assert_eq!(
        ["a.b.c=", "a.b.c()", "a.b,c:"].map(|input| G::statement(input, &mut log).unwrap()),
        [100, 200, 2]
    );
    assert_eq!(log, ["path", "assignment", "path", "call", "path", "path"]);
    let tree = G::statement_parser("a.b()", &mut log).tree();
    assert_eq!(tree.node_at(0).and_then(|token| token.parent()?.parent()).unwrap().name(), "call");
}

#[test]
fn a_greedy_else_goes_with_the_nearer_if() {
    grammar! {
        grammar G;
        skip " ";
        token ID = "[a-z]";
        token N = "[0-9]";
        pub item -> String = "if" c:ID a:item #[greedy] b:("else" item)? => { format!("({c} {a} {})", b.unwrap_or_default()) } | n:N => { n.into() };
        #[greedy] pub rule -> String = "if" c:ID a:rule b:("else" rule)? => { format!("({c} {a} {})", b.unwrap_or_default()) } | n:N => { n.into() };
    }
    assert_eq!(G::item("if a if b 1 else 2").unwrap(), "(a (b 1 2) )");
    assert_eq!(G::rule("if a if b 1 else 2 else 3").unwrap(), "(a (b 1 2) 3)");
}

#[test]
fn greedy_applies_only_where_the_callers_context_cannot_decide() {
    grammar! {
        grammar G<k = 2>;
        pub s = "1" maybe "b" "a" | "2" maybe "b"? "a";
        #[greedy] maybe = "b" | ();
    }
    assert!(["1ba", "1bba", "2a", "2ba", "2bba"].iter().all(|input| G::s(input).is_ok()));
}

grammar! {
    #[factor]
    grammar Parted<k = 1>;
    skip " +";

    pub list -> usize = a "," => { 0 } | xs:("d" => { 1 } | a "e" => { 2 })* ";" => { xs.len() };
    pub option -> usize = a "," => { 0 } | x:(a "e" => { "text" })? ";" => { x.map_or(0, |x| x.len()) };
    pub early -> usize = a "," => { 0 } | xs:(a "e" => { 2 })* n:count[xs.len()] ";" => { n };
    count[n: usize] -> usize = () => { n };
    a = "a" "b";
}

#[test]
fn an_empty_list_that_factoring_has_copied_keeps_its_type() {
    assert_eq!([";", "a b ,", "d a b e ;"].map(|text| Parted::list(text).unwrap()), [0, 0, 2]);
    assert_eq!([";", "a b e ;"].map(|text| Parted::option(text).unwrap()), [0, 4]);
    assert_eq!([";", "a b e a b e ;"].map(|text| Parted::early(text).unwrap()), [0, 2]);
}

#[test]
fn an_absent_option_and_an_empty_list_keep_their_order_when_both_wait() {
    grammar! {
        grammar Waiting<k = 1>;
        #[factor]
        pub s -> String
            = names:"x"* "1" ";" => { format!("{names:?}") }
            | first:@("1" "a")? signs:@"-"* "x" ";" => { format!("{:?}", (first.map(|one| one.span), signs.len())) }
            | "-" "!" => { "!".into() };
    }
    assert_eq!(Waiting::s("x;").unwrap(), "(None, 0)");
    assert_eq!(Waiting::s("--x;").unwrap(), "(None, 2)");
    assert_eq!(Waiting::s("xx1;").unwrap(), r#"["x", "x"]"#);
}

#[test]
fn factoring_may_merge_empty_values_of_different_types() {
    grammar! {
        grammar Merged<k = 1>;
        #[factor] pub lists -> usize = a:word* "x" "y" => { a.len() } | b:number* "x" "z" => { 10 + b.len() };
        #[factor] pub options -> bool = a:word? "x" "y" => { a.is_some() } | b:number? "x" "z" => { b.is_none() };
        word -> &'input str = "w";
        number -> u8 = "1" => { 1 };
    }
    assert_eq!(["xy", "wwxy", "xz", "1xz"].map(Merged::lists), [Ok(0), Ok(2), Ok(10), Ok(11)]);
    assert_eq!(["xy", "wxy", "xz", "1xz"].map(Merged::options), [false, true, true, false].map(Ok));
}
