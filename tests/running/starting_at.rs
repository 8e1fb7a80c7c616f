//! `starting_at`: a parse that begins in the middle of its input.

use crate::support::{message, messages};
use llk_grammar::{Span, grammar};

grammar! {
    grammar List;
    skip " +";
    token WORD = r"\p{L}+";
    token FIRST = r"\A#";
    pub list -> Vec<Span> = FIRST? words:(@WORD)* % "," => { words.iter().map(|word| word.span).collect() };
}

#[test]
fn every_way_speaks_of_the_whole_input() {
    let input = "!?\n! a, b c";
    let parser = || List::list_parser(input).starting_at(4);
    let words = vec![Span::from(5..6), Span::from(8..9)];
    assert_eq!(parser().prefix(), Ok((words.clone(), 9)));
    let error = "2:8: expected `,` or end of input, found `c`";
    assert_eq!([message(parser().parse()), message(parser().check())], [error; 2]);
    assert_eq!(messages(&parser().recover().errors), [error]);
    let tree = parser().tree();
    assert_eq!((messages(tree.errors()), tree.to_string()), (vec![error.into()], input.into()));
    assert_eq!(
        List::list_parser(&input[..9]).starting_at(4).all().collect::<Vec<_>>(),
        [Ok(words)]
    );
    assert_eq!(List::list_parser(&input[..8]).starting_at(4).completions()[0].name(), "WORD");
    assert_eq!(List::list_parser("ab!").starting_at(2).prefix(), Ok((Vec::new(), 2)));
}

#[test]
fn the_start_of_the_input_is_still_at_its_beginning() {
    assert!(List::list_parser("#a").starting_at(0).check().is_ok());
    assert!(List::list_parser(" #a").starting_at(1).check().is_err());
}

#[test]
fn an_offset_where_the_input_cannot_be_cut_is_an_error() {
    let parser = |offset| List::list_parser("aé").starting_at(offset);
    assert_eq!(parser(3).parse(), Ok(Vec::new()));
    assert_eq!(
        message(parser(2).parse()),
        "1:2: the parse cannot start at offset 2, which is inside a character"
    );
    for offset in [2, 4, usize::MAX] {
        let error = parser(offset).parse().unwrap_err();
        assert_eq!(parser(offset).check(), Err(error.clone()));
        assert_eq!(parser(offset).prefix(), Err(error.clone()));
        assert_eq!(parser(offset).all().collect::<Vec<_>>(), [Err(error.clone())]);
        assert_eq!(parser(offset).recover_with_tree().0, parser(offset).recover());
        assert_eq!(
            (parser(offset).tree().errors(), parser(offset).tree().to_string()),
            (&[error][..], "aé".into())
        );
        assert_eq!(parser(offset).completions(), []);
    }
}

#[test]
fn tokens_of_another_lexer_before_the_offset_are_passed_over() {
    grammar! {
        grammar Digits;
        tokens char { DIGIT: char = c @ '0'..='9' => c }
        pub all -> Vec<char> = DIGIT*;
    }
    let tokens = || "x12".char_indices().map(|(at, c)| (Ok::<_, ()>(c), at..at + 1));
    assert_eq!(Digits::all_parser("x12", tokens()).starting_at(1).parse(), Ok(vec!['1', '2']));
    assert_eq!(Digits::all_parser("", tokens()).starting_at(2).parse(), Ok(vec!['2']));
}

#[test]
fn an_empty_match_lies_after_a_byte_order_mark() {
    grammar! { grammar Plain; pub all -> Span = "a"* => |span| { span }; }
    grammar! { grammar Lines; layout NEWLINE; pub all -> Span = ("a" NEWLINE)* => |span| { span }; }
    let empty = Ok((Span::from(3..3), 3));
    assert_eq!(Plain::all_parser("\u{feff}").prefix(), empty);
    assert_eq!(Lines::all_parser("\u{feff}").prefix(), empty);
}
