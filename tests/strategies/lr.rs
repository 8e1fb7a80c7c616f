//! `#[lr]`, together with everything else that a grammar can have.

use crate::support::{expected, message, messages, nested, on_small_stack};
use llk_grammar::{ErrorKind, grammar};

grammar! {
    #[lr]
    grammar Assignments<k = 1>;
    skip " +";
    token NAME = "[a-z]+";
    token N = "[0-9]+";

    pub program -> Vec<Statement<'input>> = statement*;
    statement -> enum Statement
        = target:place "=" value:value ";" => Assign
        | value:value ";" => Evaluate
        | "{" body:list<statement> "}" => Block
        | error ";" => Broken;
    list<X> -> Vec<X> = () => { Vec::new() } | mut all:list<X> last:X => { all.push(last); all };
    place -> enum Value = name:NAME => Name | "*" pointer:operand => Deref;
    #[label = "a value"]
    value -> enum Value = operand | left:value "+" right:operand => Add;
    operand -> enum Value = place | number:byte => Number | "(" value ")";
    byte -> u8 = digits:N =>? { digits.parse() };
}

fn name(name: &str) -> Value<'_> {
    Value::Name { name }
}

#[test]
fn declared_trees_and_templates() {
    let sum =
        Value::Add { left: Box::new(name("b")), right: Box::new(Value::Number { number: 1 }) };
    let target = Value::Deref { pointer: Box::new(name("a")) };
    let body =
        vec![Statement::Assign { target, value: sum }, Statement::Evaluate { value: name("c") }];
    assert_eq!(Assignments::program("{ *a = b + 1; c; }"), Ok(vec![Statement::Block { body }]));
}

#[test]
fn errors_are_exact_and_use_labels() {
    assert_eq!(message(Assignments::program("a b")), "1:3: expected `+`, `;` or `=`, found `b`");
    assert_eq!(message(Assignments::program("a + b = c;")), "1:7: expected `+` or `;`, found `=`");
    assert_eq!(message(Assignments::program("a = ;")), "1:5: expected a value, found `;`");
    assert_eq!(Assignments::program("a = 256;").unwrap_err().span().range(), 4..7);
}

#[test]
fn recovery_takes_error_alternatives() {
    let text = "a; b c d e; { 1 + + = ; f; }";
    let recovered = Assignments::program_parser(text).recover();
    let [a, f] = ["a", "f"].map(|text| Statement::Evaluate { value: name(text) });
    let block = Statement::Block { body: vec![Statement::Broken, f] };
    assert_eq!(recovered.value, Some(vec![a, Statement::Broken, block]));
    assert_eq!(
        messages(&recovered.errors),
        messages(Assignments::program_parser(text).tree().errors())
    );
    assert_eq!(recovered.errors.len(), 2);
}

#[test]
fn a_prefix_ends_where_the_text_stops_fitting() {
    assert_eq!(Assignments::program_parser("a; *b = c; ) d").prefix().unwrap().1, 10);
}

#[test]
fn depth_and_height_are_limited() {
    on_small_stack(|| {
        let deep = [nested("(", "a", ")", 100_000), "*".repeat(100_000), "{".repeat(100_000)];
        for text in deep.into_iter().chain(["a + ".repeat(100_000) + "a;"]) {
            assert_eq!(Assignments::program(&text).unwrap_err().kind(), ErrorKind::TooDeep);
            assert_eq!(
                Assignments::program_parser(&text).recover().errors[0].kind(),
                ErrorKind::TooDeep
            );
        }
        // Left recursion is a loop.
        assert!(Assignments::program(&format!("{{{}}}", "a;".repeat(100_000))).is_ok());
        assert!(Assignments::program(&(nested("(", "a", ")", 100) + ";")).is_ok());
    });
}

grammar! {
    #[lr]
    grammar Lambdas<k = 1>;
    skip " +";
    token NAME = "[a-z]+";

    // Whether a name is a parameter or an operand shows only at the `=>`.
    pub expr -> String = precedence {
        left   { a:expr "-" b:expr => { format!("({a} - {b})") } }
        right  { a:expr "^" b:expr => { format!("({a} ^ {b})") } }
        prefix { "-" a:expr => { format!("(-{a})") } }
        atom   { name:name => { name } | "[" p:parameter "=>" body:expr "]" => { format!("[{p} => {body}]") } | "[" expr "]" }
    };
    name -> String = text:NAME => { text.into() };
    parameter -> String = text:NAME => { text.to_uppercase() };
}

#[test]
fn precedence() {
    assert_eq!(Lambdas::expr("a - b - [c ^ d ^ e]").unwrap(), "((a - b) - (c ^ (d ^ e)))");
    assert_eq!(Lambdas::expr("[x => -x - y]").unwrap(), "[X => ((-x) - y)]");
    assert_eq!(expected(&Lambdas::expr("[x y").unwrap_err()), ["`-`", "`=>`", "`]`", "`^`"]);
}

grammar! {
    grammar Parted<k = 1>(log: &mut Vec<String>);
    skip " +";
    token NAME = "[a-z]+";

    pub file = ("do" call)*;
    #[lr]
    call = path "(" { log.push("call".into()) } argument[1] ")" | path "!" argument[2];
    path = name | path "." name;
    name = text:NAME => { log.push(text.into()) };
    argument[times: usize] = text:NAME => { log.push(text.repeat(times)) };
}

#[test]
fn code_and_arguments_work_once_the_alternative_is_known() {
    let mut log = Vec::new();
    Parted::file("do a.b(x) do c ! y", &mut log).unwrap();
    assert_eq!(log, ["a", "b", "call", "x", "c", "yy"]);
}

grammar! {
    #[lr]
    grammar Dangling<k = 1>;
    skip " +";

    #[greedy]
    pub s -> String = "if" a:s => { format!("if({a})") } | "if" a:s "else" b:s => { format!("if({a}, {b})") } | "x" => { "x".into() };
}

#[test]
fn greedy_prefers_the_shift() {
    assert_eq!(Dangling::s("if if x else x").unwrap(), "if(if(x, x))");
    assert_eq!(Dangling::s("if if x else x else x").unwrap(), "if(if(x, x), x)");
}

grammar! {
    #[lr]
    grammar Spaced<k = 2>;
    pub list -> Vec<&'input str> = item+ % ("," " "?);
    item -> &'input str = " ";
}

#[test]
fn a_separator_may_end_as_an_element_begins() {
    assert_eq!(Spaced::list(" , ,  , ").unwrap().len(), 4);
    assert_eq!(Spaced::list_parser(" ,  , ").tree().root().children().count(), 6);
}

#[derive(Clone)]
enum Token {
    Word(String),
    Comma,
    Colon,
}

grammar! {
    #[lr]
    grammar Owned<k = 1>;
    tokens Token { "," = Token::Comma, ":" = Token::Colon, WORD: String = Token::Word(word) => word }

    pub line -> (Vec<String>, Option<String>)
        = words:WORD+ % "," => { (words, None) }
        | words:WORD+ % "," ":" ty:WORD => { (words, Some(ty)) };
}

#[test]
fn tokens_from_another_lexer() {
    let word = |text: &str| Token::Word(text.into());
    let tokens = [word("a"), Token::Comma, word("b"), Token::Colon, word("t")];
    let spanned =
        tokens.into_iter().enumerate().map(|(at, token)| (Ok::<_, ()>(token), at..at + 1));
    assert_eq!(Owned::line("a,b:t", spanned), Ok((vec!["a".into(), "b".into()], Some("t".into()))));
}

#[test]
fn a_list_keeps_the_guard_of_its_element() {
    grammar! {
        #[lr] grammar Guarded<k = 1>(allowed: bool);
        pub s -> usize = all:(if { allowed } "a")* "a" "b" => { all.len() } | "c" => { 9 };
    }
    assert_eq!(Guarded::s("ab", false), Ok(0));
    assert!(Guarded::s("aab", false).is_err());
}

#[test]
fn a_list_whose_end_is_unclear_is_opened_after_its_rule_is_announced() {
    grammar! {
        grammar Last<k = 1>;
        #[lr] pub s -> usize = "-" all:"x"* "x" "y" => { all.len() };
    }
    assert_eq!(["-xy", "-xxxy"].map(Last::s), [Ok(0), Ok(2)]);
}

#[test]
fn the_guard_of_an_operator_is_asked_after_its_left_operand() {
    grammar! {
        grammar Tight<k = 1>;
        skip " ";
        #[lr] pub s = s if |next| { next.gap(0).is_empty() } "+" "x" | s "+" "y" | "x";
    }
    assert_eq!([" x+x", "x +y", "x +x"].map(|text| Tight::s(text).is_ok()), [true, true, false]);
}

#[test]
fn a_guard_that_can_follow_a_precedence_rule_ends_it_for_all_callers() {
    grammar! {
        #[allow(grammar::lost_input)]
        grammar Shared<k = 2>(is_pair: bool);
        #[lr] pub s = "(" e ")" | e "-" second;
        second = if { is_pair } "x";
        e = precedence { left { e "-" e } atom { "x" } };
    }
    assert_eq!(Shared::s("(x-x)", false), Ok(()));
    assert_eq!(Shared::s("x-x", true), Ok(()));
    // No `second` can stand in brackets, but `e` has one form for both its callers.
    assert!(Shared::s("(x-x)", true).is_err());
}

#[test]
fn under_general_a_guard_that_can_follow_a_precedence_rule_decides_for_no_other_caller() {
    grammar! {
        grammar Shared<k = 2>(is_pair: bool);
        #[lr] pub operator = "(" e ")" | e "-" second;
        #[lr] pub atom = "(" f ")" | f "-" second;
        second = if { is_pair } "x";
        #[general] e = precedence { left { e "-" e } atom { "x" } };
        #[general] f = precedence { left { f "+" f } atom { "x" ("-" "x")? } };
    }
    for parse in [Shared::operator, Shared::atom] {
        assert_eq!(parse("(x-x)", true), Ok(()));
        assert_eq!(parse("x-x", true), Ok(()));
    }
}
