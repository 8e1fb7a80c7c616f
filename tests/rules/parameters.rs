//! The header's generics and parameters, and the arguments of rules.

use llk_grammar::grammar;
use std::cell::RefCell;
use std::str::FromStr;

#[test]
fn actions_see_references_with_their_own_lifetimes() {
    struct Names(Vec<String>);
    grammar! {
        grammar G<'a, T: From<u8> + Copy, k = 2>(names: &'a Names, log: &mut Vec<T>);
        token N = "[0-9]";
        pub names -> Vec<&'a str> = name*;
        name -> &'a str = n:N =>? { let index: u8 = n.parse()?; log.push(T::from(index)); names.0.get(usize::from(index)).map(String::as_str).ok_or("no such name") };
    }
    let (names, mut log) = (Names(vec!["zero".into(), "one".into()]), Vec::<u64>::new());
    assert_eq!(G::names("10", &names, &mut log).unwrap(), ["one", "zero"]);
    assert_eq!(G::names_parser("0 rest", &names, &mut log).prefix(), Ok((vec!["zero"], 1)));
    assert_eq!(log, [1, 0, 0]);
}

#[test]
fn a_parameter_passed_by_value_is_copied_or_lent() {
    grammar! {
        grammar G(factor: usize, suffix: String, convert: impl Fn(&str) -> usize, seen: &RefCell<Vec<usize>>);
        token N = "[0-9]";
        pub s -> Vec<String> = (n:N => { seen.borrow_mut().push(factor); suffix.push('!'); format!("{}{suffix}", factor * convert(n)) })*;
    }
    let seen = RefCell::default();
    assert_eq!(G::s("12", 3, "?".into(), |n| n.parse().unwrap(), &seen).unwrap(), ["3?!", "6?!!"]);
    assert_eq!(seen.take(), [3, 3]);
}

#[test]
fn a_generic_need_not_appear_in_a_parameter() {
    grammar! {
        grammar G<T: FromStr<Err: std::error::Error + Send + Sync + 'static>, const MOST: usize>;
        token N = "[0-9]+";
        pub s -> Vec<T> = list:number* % "," =>? { if list.len() <= MOST { Ok(list) } else { Err("too many") } };
        number -> T = n:N =>? { n.parse() };
    }
    assert_eq!(G::s::<u8, 2>("1,2"), Ok(vec![1, 2]));
    assert!(
        G::s::<u8, 1>("1,2").is_err()
            && G::s_parser::<f32, 1>("300").recover().value == Some(vec![300.0])
    );
}

#[test]
fn rules_pass_arguments_down() {
    grammar! {
        grammar G(base: u32);
        token N = "[0-9]";
        pub number -> u32 = first:digit digits[first] => |_, text| { u32::from_str_radix(text, base).unwrap() };
        pub digits[so_far: u32] -> u32 = d:digit rest:digits[so_far * base + d] => { rest } | () => { so_far };
        digit -> u32 = n:N =>? { n.parse() };
        pub collect -> Vec<u32> = mut all:(() => { Vec::new() }) into[&mut all, "unused"]* => { all };
        into[all: &mut Vec<u32>, _note: &str] = d:digit => { all.push(d) };
    }
    assert_eq!((G::number("17", 8), G::digits("17", 8, 1)), (Ok(15), Ok(79)));
    assert_eq!(G::digits(&"0".repeat(100_000), 10, 0), Ok(0));
    assert_eq!(G::collect("123", 10), Ok(vec![1, 2, 3]));
}

#[test]
fn a_binding_hides_a_parameter() {
    grammar! { grammar G(name: u8); token ID = "[a-z]"; pub s -> (String, u8) = first:(name:ID => { name.to_owned() }) => { (first, name) }; }
    assert_eq!(G::s("a", 7), Ok(("a".into(), 7)));
}

#[test]
fn the_header_takes_a_where_clause() {
    grammar! {
        #[visit(Visit)]
        grammar G<T, F>(convert: &F) where T: std::str::FromStr + std::fmt::Debug, T::Err: std::fmt::Display, F: for<'a> Fn(&'a T) -> T,;
        token N = "[0-9]+";
        pub pair -> struct Pair = first:number "," rest:pair?;
        number -> T = n:N =>? { n.parse().map(|n| convert(&n)).map_err(|error: T::Err| error.to_string()) };
    }
    assert_eq!(G::pair("2,", &|n: &u8| n + 1), Ok(Pair { first: 3, rest: None }));
}
