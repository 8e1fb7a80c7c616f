//! Large frames, tall trees and small stacks give `TooDeep`, and never a crash.

use crate::support::{nested, on_small_stack, on_stack};
use llk_grammar::{Error, ErrorKind, grammar};
use llk_grammar_examples::{json::Json, lua::Lua};

#[track_caller]
fn assert_too_deep<T>(result: Result<T, Error>) {
    assert_eq!(result.err().map(|error| error.kind()), Some(ErrorKind::TooDeep));
}

#[test]
#[cfg(target_os = "linux")]
fn on_the_stack_of_a_coroutine() {
    let text = "[".repeat(2000);
    stacker::grow(256 << 10, || {
        assert_too_deep(Json::value(&text));
        assert_too_deep(Json::value_parser(&text).check());
        assert_too_deep(Json::value_parser(&text).prefix());
        assert_eq!(Json::value_parser(&text).recover().errors[0].kind(), ErrorKind::TooDeep);
        assert_eq!(Json::value_parser(&text).tree().errors()[0].kind(), ErrorKind::TooDeep);
    });
}

#[test]
#[cfg(not(feature = "stacker"))]
fn the_room_can_be_stated() {
    let text = nested("[", "", "]", 200);
    assert!(Json::value_parser(&text).stack_room(1 << 20).parse().is_ok());
    assert_too_deep(Json::value_parser(&text).stack_room(8 << 10).parse());
    // The very first call is checked, however shallow the input is.
    assert_too_deep(Json::value_parser("[[1]]").stack_room(64).parse());
}

grammar! {
    grammar Large;
    pub block -> [u8; 65536] = "(" inner:block ")" => { inner } | "x" => { [0; 65536] };
}

#[test]
fn with_large_values() {
    let text = nested("(", "x", ")", 1000);
    on_small_stack(|| {
        let kinds = [
            Large::block(&text).err().map(|error| error.kind()),
            Large::block_parser(&text).recover().errors.first().map(Error::kind),
        ];
        assert_eq!(kinds, [(!cfg!(feature = "stacker")).then_some(ErrorKind::TooDeep); 2]);
    });
    assert!(on_stack(8 << 20, || Large::block("((x))").is_ok()));
    // Where no value is built, no stack is set aside for one.
    assert_eq!(Large::block_parser("((x))").stack_room(128 << 10).check(), Ok(()));
}

#[test]
#[cfg(all(target_os = "linux", not(feature = "stacker")))]
fn the_last_frame_does_not_hold_the_values_of_every_alternative() {
    fn buffer() -> Result<[u8; 8192], &'static str> {
        Ok([0; 8192])
    }
    grammar! {
        grammar Buffers;
        pub size -> usize = "(" size ")" | "x" => { 0 } | "#" bytes:(
              "a" =>? { buffer() } | "b" =>? { buffer() } | "c" =>? { buffer() } | "d" =>? { buffer() }
            | "e" =>? { buffer() } | "f" =>? { buffer() } | "g" =>? { buffer() } | "h" =>? { buffer() }
        ) => { bytes.len() };
    }
    let first_error = on_stack(256 << 10, || {
        let parse =
            |depth| Buffers::size_parser(&nested("(", "#a", ")", depth)).max_depth(100_000).parse();
        (0..100_000).step_by(50).map(parse).find(|result| *result != Ok(8192))
    });
    assert_too_deep(first_error.unwrap());
}

grammar! {
    grammar Sums;

    pub sum -> Term = first:term all:tail[first] => { all };
    term -> enum Term
        = "x" => Leaf
        | "[" left:term right:term "]" => Pair
        | "(" inner:sum ")" => Group;
    tail[left: Term] -> Term
        = "+" right:term all:tail[Term::Pair { left: Box::new(left), right: Box::new(right) }] => { all }
        | () => { left };
}

#[test]
fn a_tree_that_grows_through_an_argument() {
    on_small_stack(|| {
        assert!(Sums::sum(&("x+".repeat(1000) + "x")).is_ok());
        let long = "x+".repeat(1_000_000) + "x";
        assert_too_deep(Sums::sum(&long));
        assert_eq!(Sums::sum_parser(&long).recover().errors[0].kind(), ErrorKind::TooDeep);
        // No one loop is long, but each stands on the one inside it.
        assert_too_deep(Sums::sum(&nested("(", "x", &("+x".repeat(60) + ")"), 300)));
    });
}

#[test]
#[cfg(target_os = "linux")]
fn a_tree_too_tall_to_drop_on_a_small_thread() {
    let chain = format!("x = 1{}", "+1".repeat(5000));
    on_stack(128 << 10, || assert_too_deep(Lua::chunk(chain.as_bytes())));
}

#[test]
#[cfg(all(target_os = "linux", not(feature = "stacker")))]
fn the_frame_of_a_very_long_rule_is_allowed_for() {
    grammar! {
        grammar Long;
        token N = "[0-9]";
        pub nest -> usize = "(" nest ")" | either;
        #[lr] pub either -> usize = n:N{1,48} "a" => { n.len() } | n:N{48} "b" => { n.len() };
    }
    assert_eq!(on_small_stack(|| Long::nest("((123a))")), Ok(3));
    let is_sound = |result: Result<usize, Error>| {
        result.map_or_else(|error| error.kind() == ErrorKind::TooDeep, |count| count == 1)
    };
    assert!(on_stack(96 << 10, || is_sound(Long::either("1a"))));
    for levels in (0..4000).step_by(100) {
        let text = nested("(", "1a", ")", levels);
        assert!(on_stack(512 << 10, || is_sound(Long::nest_parser(&text).max_depth(5000).parse())));
    }
}

#[test]
fn a_try_that_is_too_deep_for_the_stack_leaves_later_ones_their_own_tokens() {
    grammar! {
        grammar Brackets<k = 1>;
        pub items -> Vec<u8> = item*;
        item -> u8 = try nest "!" => { 1 } | ("(" | ")")+ ";" => { 2 };
        nest = "(" nest? ")";
    }
    let text = format!("{0};()!{0};(())!", nested("(", "", ")", 900));
    assert_eq!(Brackets::items_parser(&text).stack_room(64 << 10).parse(), Ok(vec![2, 1, 2, 1]));
}

#[test]
#[cfg(all(target_os = "linux", not(feature = "stacker")))]
fn recovery_at_any_depth_fits_into_the_least_stack_that_the_manual_asks_for() {
    grammar! {
        grammar Blocks;
        skip " +";
        token NAME = "[a-z]+";
        #[contextual] token "of";
        layout NEWLINE, INDENT, DEDENT except "(" ")";
        pub block -> usize = lines:line* => { lines.len() };
        line = sum NEWLINE (INDENT block DEDENT)?;
        sum = precedence { left { sum "+" sum } atom { NAME | "(" sum ")" | "[" sum "of" sum "]" } };
    }
    for kibibytes in [80, 84, 96] {
        on_stack(kibibytes << 10, || {
            for depth in (0..60).step_by(3) {
                let text = nested("[a of ", "b\n  + + c\n d (\n", "]", depth);
                assert!(!Blocks::block_parser(&text).recover().errors.is_empty());
                assert!(!Blocks::block_parser(&text).recover_with_tree().0.errors.is_empty());
            }
        });
    }
}
