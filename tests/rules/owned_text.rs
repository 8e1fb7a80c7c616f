//! `#[text(Type)]`, which lets a declared tree outlive its input.

use llk_grammar::{Spanned, grammar};
use std::borrow::Cow;
use std::rc::Rc;

/// Parses a copy of `input` that is dropped before the value is returned.
fn outliving<T: 'static>(input: &str, parse: fn(&str) -> Result<T, llk_grammar::Error>) -> T {
    let copy = String::from(input);
    parse(&copy).unwrap()
}

fn strings<const N: usize>(texts: [&str; N]) -> Vec<String> {
    texts.map(String::from).into()
}

#[test]
fn text_is_converted_inside_options_lists_spans_and_tuples() {
    grammar! {
        #[text(String)] #[types(derive(Clone, Eq, Hash))]
        grammar G;
        skip " +";
        token NAME = "[a-z]+";
        token N = "[0-9]+";
        pub all -> struct All =
            sign:("+" | "-") maybe:NAME? ":" list:N* % "," ":" placed:@NAME pairs:(NAME "=" number @N?)* ":"
            (left, right):(NAME "." NAME*) before:gap "!";
        number -> u32 = n:N =>? { n.parse() };
    }
    let all = outliving("- a : 1, 2 : b c = 3 4 : d . e f  !", G::all);
    let placed =
        |text: &str, start| Spanned { value: text.to_owned(), span: (start..start + 1).into() };
    let wanted = All {
        sign: "-".into(),
        maybe: Some("a".into()),
        list: strings(["1", "2"]),
        placed: placed("b", 13),
        pairs: vec![("c".into(), 3, Some(placed("4", 21)))],
        left: "d".into(),
        right: strings(["e", "f"]),
        before: "  ".into(),
    };
    assert_eq!(all.clone(), wanted);
}

#[test]
fn any_type_that_is_made_from_text_will_do() {
    macro_rules! word {
        ($ty:ty, $input:expr) => {{
            grammar! {
                #[text($ty)] grammar G;
                token NAME = "[a-z]+";
                pub word -> struct Word = text:NAME;
            }
            let text: $ty = outliving($input, G::word).text;
            text
        }};
    }
    #[derive(Debug, PartialEq)]
    struct Length(usize);
    impl From<&str> for Length {
        fn from(text: &str) -> Self {
            Self(text.len())
        }
    }
    assert_eq!(word!(Box<str>, "ab"), "ab".into());
    assert_eq!(word!(Rc<str>, "ab"), "ab".into());
    assert_eq!(word!(Length, "ab"), Length(2));
}

#[test]
fn the_type_may_borrow_the_input_or_be_a_generic() {
    grammar! {
        #[text(Cow<'input, str>)] grammar Borrowing;
        token NAME = "[a-z]+";
        pub word -> struct Word = text:NAME;
    }
    let word: Word<'_> = Borrowing::word("ab").unwrap();
    assert!(matches!(word.text, Cow::Borrowed("ab")));

    grammar! {
        #[text(S)] grammar Generic<S: From<&'input str>>;
        token NAME = "[a-z]+";
        pub words -> struct Words = texts:NAME+ % ",";
    }
    assert_eq!(Generic::words::<String>("a,b"), Ok(Words { texts: strings(["a", "b"]) }));
    assert_eq!(Generic::words::<&str>("a,b"), Ok(Words { texts: vec!["a", "b"] }));
}

#[test]
fn bytes_are_converted_too() {
    grammar! {
        #[bytes] #[text(Vec<u8>)] grammar G;
        token WORD = "[^,;]+";
        pub row -> struct Row = cells:WORD+ % "," ";" last:last?;
        last -> &[u8] = WORD;
    }
    let row: Row = G::row(b"a,\xff;b").unwrap();
    assert_eq!(row, Row { cells: vec![vec![b'a'], vec![0xff]], last: Some(vec![b'b']) });
}

#[test]
fn actions_and_rules_still_see_the_input() {
    grammar! {
        #[text(String)] grammar G(seen: &mut Vec<&'input str>);
        skip " +";
        token NAME = "[a-z]+";
        token STRING = "'[^']*'";
        pub item -> enum Item
            = name:NAME { seen.push(name); } "!" => Named
            | "<" name:quoted ">" => Named
            | "^" name:upper => Named
            | "=" name:NAME => { seen.push(name); Item::Named { name: name.repeat(2) } }
            | "#" label:label => Labelled;
        pub quoted -> &'input str = text:STRING => { text.trim_matches('\'') };
        upper -> String = text:NAME => { text.to_uppercase() };
        label -> &'static str = NAME => { "label" };
    }
    let mut seen = Vec::new();
    for (input, name) in [("a!", "a"), ("<'b'>", "b"), ("^c", "C"), ("=d", "dd")] {
        assert_eq!(G::item(input, &mut seen), Ok(Item::Named { name: name.into() }));
    }
    assert_eq!(seen, ["a", "d"]);
    assert_eq!(G::quoted("'e'", &mut seen), Ok("e"));
    assert_eq!(G::item("#f", &mut seen), Ok(Item::Labelled { label: "label" }));
}

#[test]
fn a_tree_keeps_the_lifetime_if_something_else_needs_it() {
    grammar! {
        #[text(String)] grammar G;
        token NAME = "[a-z]+";
        pub pair -> struct Pair = key:key "=" value:value;
        key -> struct Key = name:NAME;
        value -> Cow<'input, str> = text:NAME => { text.into() };
    }
    let pair: Pair<'_> = G::pair("a=b").unwrap();
    let key: Key = pair.key;
    assert_eq!((key.name, pair.value), ("a".into(), Cow::Borrowed("b")));
}

mod parts {
    llk_grammar::grammar! {
        pub partial grammar Lists;
        list<X> -> Vec<X> = "[" X* % "," "]";
        tagged<X> -> (&'input str, Option<X>) = NAME X?;
        path -> struct Path = names:NAME+ % ".";
    }
}

#[test]
fn it_reaches_through_parts_templates_precedence_and_visitors() {
    grammar! {
        #[text(String)] #[visit(Visit)] #[visit_mut(VisitMut)]
        grammar G;
        use parts::Lists;
        skip " +";
        token NAME = "[a-z]+";
        pub expr -> enum Expr = precedence {
            left { left:expr op:("+" | "-") right:expr => Binary }
            postfix { inner:expr "{" with:(NAME expr)? "}" => With }
            atom { path:path => Path | rows:list<list<NAME>> => Rows | "#" tag:tagged<list<expr>> ";" => Tag }
        };
    }
    struct Shout;
    impl VisitMut for Shout {
        fn visit_path(&mut self, path: &mut Path) {
            path.names[0].make_ascii_uppercase();
        }
    }
    struct Names(Vec<String>);
    impl Visit for Names {
        fn visit_path(&mut self, path: &Path) {
            self.0.push(path.names.join("."));
        }
    }
    let mut expr = outliving("a.b {k c} + #t [d]; - [[e], []]", G::expr);
    Shout.visit_expr(&mut expr);
    let mut names = Names(Vec::new());
    names.visit_expr(&expr);
    assert_eq!(names.0, ["A.b", "C", "D"]);
    let Expr::Binary { op, right, .. } = expr else { panic!("{expr:?}") };
    assert_eq!((op, *right), ("-".into(), Expr::Rows { rows: vec![strings(["e"]), vec![]] }));
}

#[test]
fn it_works_under_every_strategy_and_after_a_mistake() {
    macro_rules! holds {
        ($($(#[$strategy:meta])+),*) => {$({
            grammar! {
                #[text(String)] $(#[$strategy])+ grammar G<k = 1>;
                skip " +";
                token NAME = "[a-z]+";
                pub items -> Vec<Item> = (item ";")*;
                item -> enum Item = mark:"*"? name:NAME "=" => Set | name:NAME rest:NAME* => Call | inner:item "!" => Not;
            }
            let recovered = G::items_parser("a =; b c !; = ; * d =;").recover();
            let call = Item::Call { name: "b".into(), rest: strings(["c"]) };
            let wanted = [
                Item::Set { mark: None, name: "a".into() },
                Item::Not { inner: Box::new(call) },
                Item::Set { mark: Some("*".into()), name: "d".into() },
            ];
            assert_eq!((recovered.value.unwrap(), recovered.errors.len()), (wanted.into(), 1));
        })*};
    }
    holds!(#[lr], #[general], #[factor] #[left_recursive]);
}
