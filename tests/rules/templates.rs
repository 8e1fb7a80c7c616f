//! Template rules.

use llk_grammar::grammar;

#[derive(Debug, PartialEq)]
enum Nest<T> {
    Leaf(T),
    List(Vec<Nest<T>>),
}

grammar! {
    grammar G;
    skip " +";
    token N = "[0-9]+";
    token ID = "[a-z]+";
    number -> u8 = n:N =>? { n.parse() };

    list<X, Sep> -> Vec<X> = X* % Sep;
    within<Open, X, Close> -> X = Open x:X Close => { x };
    pair<A, B> -> (A, B) = A B;
    nest<X> -> Nest<X> = x:X => { Nest::Leaf(x) } | all:within<"[", list<nest<X>, ",">, "]"> => { Nest::List(all) };
    sum<X> -> String = precedence {
        left { a:sum<X> "+" b:sum<X> => { format!("({a}+{b})") } }
        atom { x:X => { x.to_string() } }
    };

    pub rows -> Vec<Vec<u8>> = list<within<"(", list<number, ",">, ")">, ";">;
    pub entries -> Vec<(&'input str, Option<u8>)> = list<pair<ID, ("=" number)?>, ",">;
    pub literals -> (&'input str, &'input str) = pair<"<", ">">;
    pub nested -> (Nest<u8>, Nest<&'input str>) = nest<number> nest<ID>;
    pub sums -> (String, String) = sum<number> sum<ID>;
    scaled[by: u8] -> u8 = n:number => { n * by };
    pub products -> Nest<u8> = by:number all:nest<scaled[by]> => { all };
    pub record -> struct Record = fields:list<ID, ",">;
}

#[test]
fn templates_nest_and_give_their_arguments_types() {
    assert_eq!(G::rows("(1, 2); ()"), Ok(vec![vec![1, 2], vec![]]));
    assert_eq!(G::entries("a = 1, b"), Ok(vec![("a", Some(1)), ("b", None)]));
    assert_eq!(G::literals("<>"), Ok(("<", ">")));
    assert_eq!(G::record("a, b"), Ok(Record { fields: vec!["a", "b"] }));
}

#[test]
fn templates_recurse() {
    use Nest::{Leaf, List};
    assert_eq!(G::nested("[1, [2]] a"), Ok((List(vec![Leaf(1), List(vec![Leaf(2)])]), Leaf("a"))));
    assert_eq!(G::sums("1+2+3 a+b"), Ok(("((1+2)+3)".into(), "(a+b)".into())));
}

#[test]
fn an_argument_can_pass_a_binding_down() {
    assert_eq!(
        G::products("3 [1, [2]]"),
        Ok(Nest::List(vec![Nest::Leaf(3), Nest::List(vec![Nest::Leaf(6)])]))
    );
}
