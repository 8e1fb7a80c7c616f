//! `-> enum` and `-> struct`.

use crate::support::on_small_stack;
use llk_grammar::{ErrorKind, Spanned, grammar};

grammar! {
    pub grammar G;
    skip " +";
    token N = "[0-9]+";
    token NAME = "[a-z]+";

    /// A statement.
    #[derive(Clone)]
    pub stmt -> enum Stmt
        = "let" name:NAME "=" value:expr ";" => Let
        | "print" args:expr+ % "," ";" => Print
        | "if" test:@expr then:stmt "else" otherwise:stmt? "." => If
        | "fn" params:param* ";" => Function
        | ";" => Empty;

    #[derive(Clone, Debug)]
    pub expr -> enum Expr = precedence {
        left { left:expr op:"+" right:expr => Binary }
        left { left:expr op:"*" right:expr => Binary }
        atom { literal | "(" expr ")" | "[" (low, high):range "]" => Range }
    };
    #[derive(Clone)]
    literal -> enum Expr = value:number => Number;
    #[contextual] token "..";
    range -> (Option<Expr>, Spanned<Expr>) = expr? ".." @expr;
    number -> u32 = n:N =>? { n.parse() };

    #[derive(Clone, serde::Serialize)]
    #[serde(rename_all = "UPPERCASE")]
    pub param -> struct Param = name:NAME ":" kind:kind;
    #[derive(Clone, Copy, Eq, serde::Serialize)]
    kind -> enum Kind = #[serde(rename = "integer")] "int" => Int | "text" => Text;

    #[left_recursive]
    pub path -> enum Path = parent:path "." name:NAME => Child | "root" => Root;
    pub many -> Vec<Expr> = (expr ";")*;
}

fn number(value: u32) -> Box<Expr<'static>> {
    Box::new(Expr::Number { value })
}

#[test]
fn bindings_become_fields_with_boxes_on_cycles() {
    let value = Expr::Binary {
        left: number(1),
        op: "+",
        right: Box::new(Expr::Binary { left: number(2), op: "*", right: number(3) }),
    };
    assert_eq!(G::stmt("let x = 1 + (2 * 3);"), Ok(Stmt::Let { name: "x", value }));
    assert_eq!(G::stmt("print 1, 2;"), Ok(Stmt::Print { args: vec![*number(1), *number(2)] }));
    assert_eq!(
        G::stmt("fn a: int;"),
        Ok(Stmt::Function { params: vec![Param { name: "a", kind: Kind::Int }] })
    );
    assert_eq!(G::path("root.a"), Ok(Path::Child { parent: Box::new(Path::Root), name: "a" }));
}

#[test]
fn the_box_goes_innermost_and_trees_come_apart_by_value() {
    let Ok(Stmt::If { test, then, otherwise }) = G::stmt("if [..2] ; else ; .") else {
        panic!("not an `if`")
    };
    let (test, then, otherwise): (Spanned<Expr>, Box<Stmt>, Option<Box<Stmt>>) =
        (test, then, otherwise);
    assert_eq!((*then, otherwise), (Stmt::Empty, Some(Box::new(Stmt::Empty))));
    let Expr::Range { low, high } = test.value else { panic!("not a range") };
    let (low, high): (Option<Box<Expr>>, Spanned<Box<Expr>>) = (low, high);
    assert_eq!((low, high.value), (None, number(2)));
}

#[test]
fn attributes_reach_the_type_and_its_variants() {
    assert_eq!(
        serde_json::to_string(&G::param("a: int").unwrap()).unwrap(),
        r#"{"NAME":"a","KIND":"integer"}"#
    );
}

#[test]
fn a_type_takes_only_the_generics_that_it_uses() {
    grammar! {
        grammar Generic<'a, T: From<u8>, U>(names: &'a str);
        pub pair -> struct Pair = one:one name:name rest:pair?;
        one -> T = "1" => { T::from(1) };
        name -> &'a str = "n" => { names };
    }
    let pair: Pair<'_, u16> = Generic::pair::<u16, ()>("1n", "x").unwrap();
    assert_eq!(pair, Pair { one: 1, name: "x", rest: None });
}

#[test]
fn a_tree_that_could_not_be_dropped_is_too_deep() {
    on_small_stack(|| {
        let chain = |terms: usize| "1+".repeat(terms - 1) + "1";
        assert!(G::expr(&chain(1000)).is_ok());
        assert_eq!(G::expr(&chain(1_000_000)).unwrap_err().kind(), ErrorKind::TooDeep);
        assert_eq!(
            G::expr_parser(&chain(5000)).recover().errors,
            [G::expr(&chain(5000)).unwrap_err()]
        );
        assert_eq!(
            G::path(&format!("root{}", ".a".repeat(5000))).unwrap_err().kind(),
            ErrorKind::TooDeep
        );
        // Each chain is short, but one is the first operand of the next.
        let stacked = "(".repeat(100) + "1" + &format!("+{})", chain(100)).repeat(100);
        assert_eq!(G::expr(&stacked).unwrap_err().kind(), ErrorKind::TooDeep);
    });
}

#[test]
fn siblings_do_not_add_to_the_height() {
    assert_eq!(G::many(&"1+2;".repeat(5000)).unwrap().len(), 5000);
    assert!(G::expr_parser("1*2+3*4").max_height(3).parse().is_ok());
    assert!(G::expr_parser("1+2+3+4").max_height(3).parse().is_err());
}

#[test]
fn a_trait_is_derived_once_however_it_is_asked_for() {
    macro_rules! declare {
        ($(#[$attribute:meta])* $path:path) => {
            grammar! {
                #[types(cfg_attr(test, derive(PartialEq)))]
                grammar Derives;
                $(#[$attribute])*
                #[derive($path)]
                #[cfg_attr(test, derive(Debug, Clone, Hash), cfg_attr(test, derive(Eq), repr(u16)))]
                #[cfg_attr(not(test), derive(NoSuchTrait, Copy), no_such_attribute)]
                pub first -> enum Letter = "a" => A;
                #[cfg_attr(all(test, not(any())), derive(Hash, Copy,))]
                pub second -> enum Letter = "b" => B;
            }
        };
    }
    declare!(
        #[derive(Debug, Clone)]
        #[cfg_attr(test, derive(Debug, PartialOrd))]
        std::fmt::Debug
    );

    fn size<T: Copy + Eq + PartialOrd + std::hash::Hash + std::fmt::Debug>(_: T) -> usize {
        size_of::<T>()
    }
    assert_eq!([Derives::first("a").map(size), Derives::second("b").map(size)], [Ok(2), Ok(2)]);
}

#[test]
fn an_absent_option_of_a_boxed_tuple_has_its_type_where_left_recursion_parts_it_from_the_present_one()
 {
    grammar! {
        grammar Pairs;
        #[left_recursive] pub pair -> enum Pair = before:(pair other)? "!" => Bang;
        other -> u8 = "?" => { 1 };
    }
    let Ok(Pair::Bang { before: Some((first, 1)) }) = Pairs::pair("!?!") else { panic!() };
    assert!(matches!(*first, Pair::Bang { before: None }));
}
