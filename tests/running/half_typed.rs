//! Recovery on input that is being typed: what is open gets closed, and no value is made up.

use crate::support::messages;
use llk_grammar::__private::recovery_steps;
use llk_grammar::{NodeKind, Spanned, grammar};
use llk_grammar_examples::lua::Lua;

/// Declares one set of rules under each strategy, so that a test can run them all.
macro_rules! functions {
    ($($(#[$strategy:meta])* $name:ident),*) => {$(
        grammar! {
            $(#[$strategy])* grammar $name;
            skip r"\s+";
            token ID = "[a-z]+";
            pub file -> Vec<String> = function*;
            function -> String = "fn" name:ID body:block => { format!("{name}{body}") };
            block -> String = "{" all:statement* "}" => { format!("{{{}}}", all.join(" ")) };
            statement -> String = name:ID "(" ID* % "," ")" ";" => { name.into() } | "if" ID block:block => { block };
        }
    )*};
}

functions!(
    Plain,
    #[lr]
    BottomUp,
    #[general]
    General,
    #[contextual]
    Contextual
);

#[test]
fn what_is_open_is_closed_and_what_is_finished_is_kept() {
    let many = format!("fn a {{ {} y", "x();".repeat(500));
    for (input, value, opener) in [
        ("fn a { x(); if c { y(); fn b { z(); }", "a{x {y}} b{z}", 17),
        ("fn a { if c { y(p, q", "a{{y}}", 15),
        ("fn a { x(); if", "a{x}", 5),
        (&many, &format!("a{{{}}}", ["x"; 500].join(" ")), 5),
    ] {
        for recovered in [
            Plain::file_parser(input).recover(),
            BottomUp::file_parser(input).recover(),
            General::file_parser(input).recover(),
        ] {
            assert_eq!(
                (recovered.value.unwrap().join(" "), recovered.errors.len()),
                (value.into(), 1)
            );
            assert_eq!(
                Vec::from_iter(recovered.errors[0].related().map(|(span, _)| span.start)),
                [opener],
                "{input}"
            );
        }
        assert_eq!(Contextual::file_parser(input).recover().errors.len(), 1);
    }
}

#[test]
fn what_is_supplied_is_missing_in_the_tree() {
    let tree = Plain::file_parser("fn a { f(x, ").tree();
    let missing = tree.root().descendants().filter(|node| node.kind() == NodeKind::Missing);
    let described = missing.map(|node| format!("{node:?} in {}", node.parent().unwrap().name()));
    assert_eq!(
        Vec::from_iter(described),
        [
            r#"missing "ID" 12..12 in statement"#,
            r#"missing ")" 12..12 in statement"#,
            r#"missing ";" 12..12 in statement"#,
            r#"missing "}" 12..12 in block"#
        ]
    );
    assert_eq!(tree.to_string(), "fn a { f(x, ");
}

grammar! {
    grammar G;
    skip r"\s+";
    token N = "[0-9]";
    token ID = "[a-z]+";
    pub list -> String = "[" all:(id:ID => { id.to_owned() } | list)* "]" => { format!("[{}]", all.concat()) };
    pub digits -> Vec<i32> = (n:N =>? { n.parse() } | error => { -1 })*;
    pub settings -> Vec<&'input str> = (name:ID "=" value ";" => { name })*;
    value -> &'input str = N | ("true" | "false");
    pub fields = "{" (ID ":" ID)+ "}";
    pub sum -> u32 = precedence { left { a:sum "+" b:sum => { a + b } | a:sum "*" b:sum => { a * b } } atom { n:N =>? { n.parse() } } };
    pub keys = "{" keys:@ID* "}" =>? {
        let again = (1..keys.len()).find(|&at| keys[..at].iter().any(|key| key.value == keys[at].value));
        again.map_or(Ok(()), |at| Err(keys[at].map(|key| format!("`{key}` again"))))
    };
    pub nowhere = "{" =>? { Err::<(), _>(Spanned { value: "lost", span: (7..99).into() }) };
    pub chain = "(" links ")" | "[" links "]";
    links = "x" links | ();
    pub tries -> Vec<bool> = (try step* "!" => { true } | step)*;
    step -> bool = n:N ";" =>? { if n == "0" { Err("zero") } else { Ok(true) } } | error ";" => { false };
}

#[test]
fn nested_lists_are_all_kept() {
    let recovered = G::list_parser("[a[b").recover();
    assert_eq!((recovered.value.unwrap(), recovered.errors.len()), ("[a[b]]".into(), 1));
    assert_eq!(G::list_parser(&"[".repeat(900)).recover().value.unwrap().len(), 1800);
    assert_eq!(
        recovered.errors[0].render("demo", "[a[b"),
        "error: expected `[`, `]` or ID, found end of input\n --> demo:1:5\n  |\n1 | [a[b\n  |   - this `[` is still open\n  |     ^"
    );
}

#[test]
fn a_repair_that_would_nest_too_deeply_does_not_win() {
    grammar! { grammar G; skip " "; token N = "[0-9]"; pub s = (v ";")*; v = N | "(" v ("," v)* ")"; }
    let input = "(1,,2,3); 4; 5; 6; 7 7; 8; 9;";
    let errors = |depth| messages(&G::s_parser(input).max_depth(depth).recover().errors);
    assert_eq!((errors(1), errors(9).len()), (errors(9), 2));
}

#[test]
fn no_value_is_guessed() {
    assert_eq!(G::settings_parser("a = ; b = 2;").recover().value.unwrap(), ["b"]);
    assert_eq!(
        [G::sum_parser("2 3").recover().value, G::sum_parser("2 * 3 +").recover().value],
        [None, Some(6)]
    );
}

#[test]
fn no_value_is_made_of_punctuation() {
    grammar! { grammar Atoms; token N = "[0-9]"; pub pair -> (u8, u8) = "(" atom "," atom ")"; atom -> u8 = "$" => { 0 } | "[" "]" => { 1 } | N => { 2 }; }
    assert_eq!(
        ["", "(1,", "(,1)", "(1,$"].map(|input| Atoms::pair_parser(input).recover().value),
        [None, None, None, Some((2, 0))]
    );
    let (recovered, tree) = Lua::chunk_parser(b"f() if\nlocal a end g(1,").recover_with_tree();
    assert_eq!(recovered.value.unwrap(), Lua::chunk(b"f() g(1)").unwrap());
    let missing = tree.root().descendants().filter(|node| node.kind() == NodeKind::Missing);
    assert_eq!(
        Vec::from_iter(missing.map(|node| node.name())),
        ["NUMERAL", "then", "NUMERAL", ")"]
    );
}

#[test]
fn an_error_alternative_beats_deleting_the_same_text() {
    assert_eq!(G::digits_parser("5?3").recover().value.unwrap(), [5, -1, 3]);
}

#[test]
fn each_bad_character_is_reported() {
    assert_eq!(G::fields_parser("{\na: ?\nb: ?\nc: ?\n}").recover().errors.len(), 3);
}

#[test]
fn an_action_can_name_the_span_of_its_error() {
    let error = G::keys("{ a b a }").unwrap_err();
    assert_eq!((error.to_string(), error.span().range()), ("1:7: `a` again".into(), 6..7));
    assert_eq!(G::keys_parser("{ a b a }").recover().errors, [error]);
    assert_eq!(G::nowhere("{").unwrap_err().span().range(), 1..1);
}

#[test]
fn the_text_after_a_repair_is_read_in_the_repaired_mode() {
    grammar! {
        grammar Modes;
        skip r"\s+";
        token ID = "[a-z]+";
        #[push(value)] token "=";
        mode value { skip r"\s+"; #[pop] token N = "[0-9]+"; }
        pub pairs -> Vec<(&'input str, &'input str)> = (ID "=" N)*;
    }
    let (recovered, tree) = Modes::pairs_parser("a = x\nb = 2\nc = 3").recover_with_tree();
    assert_eq!(
        (recovered.value.unwrap(), recovered.errors.len()),
        (vec![("b", "2"), ("c", "3")], 1)
    );
    assert_eq!(tree.node_at(6).unwrap().name(), "ID");
}

#[test]
fn a_supplied_byte_is_one_byte() {
    grammar! { #[bytes] grammar Bytes; pub frame -> &'input [u8] = "a" mark:b"\xFF" "b" => { mark }; }
    assert_eq!(Bytes::frame_parser(b"ab").recover().value.unwrap(), b"\xFF");
}

#[test]
fn an_error_names_the_operators_as_one_and_points_at_the_opener() {
    let input = b"function f()\n  print(\"a\"\nend";
    assert_eq!(
        Lua::chunk(input).unwrap_err().render("demo", input),
        "error: expected `)`, `,` or an operator, found `end`\n --> demo:3:1\n  |\n2 |   print(\"a\"\n  |        - this `(` is still open\n3 | end\n  | ^^^"
    );
    let related = |input: &str| {
        Vec::from_iter(
            Lua::chunk(input.as_bytes()).unwrap_err().related().map(|(_, words)| words.to_owned()),
        )
    };
    assert_eq!(related("local function f() if a then b() end"), ["this `function` is still open"]);
    assert_eq!([related("f(a + )"), related("x = a <"), related("f(a) )")], [[""; 0]; 3]);
}

#[test]
fn hard_cases_take_linear_time() {
    let cases: [&dyn Fn(usize) -> usize; 3] = [
        &|n| recovery_steps(G::chain_parser(&format!("({}", "x x x x ] ".repeat(n)))),
        &|n| {
            recovery_steps(
                Lua::chunk_parser(format!("x = {}", "a .. b ] .. ".repeat(n)).as_bytes())
                    .max_depth(1 << 20),
            )
        },
        &|n| recovery_steps(G::tries_parser(&"1; 2; 0; ".repeat(n))),
    ];
    for (index, steps) in cases.iter().enumerate() {
        let (few, many) = (steps(100), steps(1000));
        assert!(many <= 15 * few, "case {index}: {few} steps, and then {many}");
    }
    let recovered = G::tries_parser(&"1; 2; 0; ".repeat(1000)).recover();
    assert_eq!(
        (recovered.value.unwrap(), messages(&recovered.errors).len()),
        ([true, true, false].repeat(1000), 1000)
    );
}

grammar! {
    grammar Chains;
    skip " +";
    pub outer = precedence { right { outer "=" outer } atom { "let" inner } };
    inner = precedence {
        left { inner "|" inner }
        prefix { "!" inner }
        right { inner "^" inner }
        atom { "x" }
    };
}

#[test]
fn a_mistake_costs_no_more_at_the_end_of_a_long_chain_of_operators() {
    for link in ["x ^ x x ^ ", "! x x ^ ", "x x = let "] {
        let input = |n| format!("let {} x", link.repeat(n));
        let steps = |n| recovery_steps(Chains::outer_parser(&input(n)));
        assert!(steps(400) <= 12 * steps(40), "{link}: {} and {}", steps(40), steps(400));
    }
    assert_eq!(
        Chains::outer("let x = let x ^ ! x ^ ! x x").unwrap_err().message(),
        "expected `=`, `^`, `|` or end of input, found `x`"
    );
}

/// Tokens whose beginnings are read as many pieces, under each strategy.
macro_rules! pieces {
    ($($(#[$strategy:meta])* $name:ident),*) => {$(
        grammar! {
            $(#[$strategy])* #[allow(grammar::stolen_token)] grammar $name;
            skip " +";
            token N = "[0-9]+";
            token DATE = "[0-9]{4}-[0-9]{2}-[0-9]{2}";
            token LONG = "[0-9]+(:[0-9]){30}";
            token PATH = "([0-9]+/)+!";
            token WIDE = "[0-9]→→→→→!";
            pub s = (value ";")*;
            value = DATE | LONG | PATH | WIDE | N "-" N | "#" N (("-" | ":" | "/") N)? | "@" (LONG | N (":" N)* ".");
        }
    )*};
}

pieces!(
    Pieces,
    #[lr]
    LrPieces,
    #[general]
    GeneralPieces,
    #[contextual]
    ContextualPieces
);

#[test]
fn the_input_may_end_inside_a_token_of_any_number_of_pieces() {
    let (long, path) = (format!("1{}", ":2".repeat(28)), "12/".repeat(200));
    let cases = [
        ("2024-01-", Some(("DATE", 0))),
        ("2024-01-0", Some(("DATE", 0))),
        ("1→→→→", Some(("WIDE", 0))),
        (&long, Some(("LONG", 0))),
        (&format!("@{long}:"), Some(("LONG", 1))),
        (&path, Some(("PATH", 0))),
        ("202-01-", None),
        ("2024-01- ", None),
        ("#2024-01-", None),
        (&format!("#{path}"), None),
    ];
    macro_rules! check {
        ($($name:ident),*) => {$(
            for before in [String::new(), "1-2; ".repeat(30), "1-2; ".repeat(400)] {
                for (text, begun) in cases {
                    let input = format!("{before}{text}");
                    let parser = || $name::s_parser(&input);
                    let errors = [
                        $name::s(&input).unwrap_err(),
                        parser().check().unwrap_err(),
                        parser().recover().errors.remove(0),
                        parser().tree().errors()[0].clone(),
                    ];
                    let place = format!("{}: {text} after {}", stringify!($name), before.len());
                    assert_eq!(errors.map(|error| error.is_incomplete()), [begun.is_some(); 4], "{place}");
                    let Some((name, start)) = begun else { continue };
                    for input in [input.clone(), format!("? {input}")] {
                        let wanted = (name.to_owned(), input.len() - text.len() + start);
                        let all = $name::s_parser(&input).completions();
                        let mut all = all.iter().map(|one| (one.expected().to_string(), one.span().start));
                        assert!(all.any(|one| one == wanted), "{place}: {input}");
                    }
                }
            }
        )*};
    }
    check!(Pieces, LrPieces, GeneralPieces, ContextualPieces);
}

#[test]
fn a_begun_token_is_found_in_a_mode_under_try_and_from_skipped_text() {
    grammar! {
        #[allow(grammar::stolen_token)] grammar Begun;
        skip " ";
        token N = "[0-9]+";
        token IP = r"[0-9]+\.[0-9]+\.[0-9]+\.[0-9]+\.[0-9]+";
        token RULE = " - - - - -";
        #[push(time)] token "<";
        mode time { token D = "[0-9]"; token ":"; token TIME = "[0-9]:[0-9]:[0-9]:[0-9]"; #[pop] token ">"; }
        pub tried = try "a"+ IP "!" | try "a"+ N "." N "." N "!" | "a"+ "?";
        pub timed = "<" (TIME | D ":" D ":" D) ">";
        pub ruled = N (RULE | "-" N);
    }
    let results = [Begun::tried("aa1.2.3.4."), Begun::timed("<1:2:3:"), Begun::ruled("1 - - - -")];
    assert_eq!(results.map(|result| result.unwrap_err().is_incomplete()), [true; 3]);
}

#[test]
fn many_begun_tokens_take_linear_time() {
    let steps = |n| recovery_steps(Pieces::s_parser(&format!("#{}", "1/".repeat(n))));
    assert!(steps(2000) <= 15 * steps(200), "{} and {}", steps(200), steps(2000));
}

/// For each way to write a value `v`, what `recover` keeps where that value is missing.
macro_rules! assert_not_invented {
    (@each [$([$($strategy:tt)*])*] $rules:tt) => {$(assert_not_invented!(@one [$($strategy)*] $rules);)*};
    (@one [$($strategy:tt)*] { $($rules:tt)* }) => {{
        grammar! {
            $($strategy)* #[allow(grammar::needless)] grammar Values;
            skip " +";
            token ID = "[a-z]";
            token N = "[0-9]+";
            pub s -> Vec<(&'input str, u32)> = (ID "=" v ";")*;
            $($rules)*
        }
        for input in ["a = ; b = 2;", "b = 2; a =", "b = 2; a = ;", "a = b = 2;", "a = ? ; b = 2;", "a ; b = 2;"] {
            let value = Values::s_parser(input).recover().value.unwrap();
            let is_right = value == [("b", 1)] || input == "a = b = 2;" && value == [("a", 1)];
            assert!(is_right, "{value:?} from {input}: {}", stringify!($($strategy)* $($rules)*));
        }
    }};
    ($strategies:tt $($rules:tt)*) => {$(assert_not_invented!(@each $strategies $rules);)*};
}

#[test]
fn no_value_is_made_of_supplied_tokens_however_they_are_wrapped() {
    assert_not_invented! {
        [[] [#[lr]] [#[factor]] [#[general]]]
        { v -> u32 = N => { 1 } | ("yes" | "no") => { 1000 }; }
        { v -> u32 = N => { 1 } | (("yes" | "no") | ("on" | "off")) "!"? => { 1000 }; }
        { v -> u32 = N => { 1 } | either<"$", "%">+ => { 1000 }; either<A, B> = A | B; }
        { v -> u32 = N => { 1 } | "-"? word => { 1000 }; word = "inf"; }
        { v -> u32 = N => { 1 } | ("not" | "no") ("null" | "nil") => { 1000 } | "(" ")" => { 1001 }; }
        { v -> u32 = (N | "none") => { 1 }; }
        { v -> u32 = N+ => { 1 }; }
    }
}

#[test]
fn a_supplied_token_chooses_no_alternative_but_may_stand_for_its_like() {
    grammar! {
        grammar Choices;
        skip " +";
        token ID = "[a-z]";
        token N = "[0-9]+";
        pub signs -> Vec<u32> = (ID "=" signed ";" => { 0 } | "#" n:signed ";" => { n })*;
        signed -> u32 = ("+" | "-") N => { 1 } | "*" N => { 2 };
        pub pairs -> Vec<u32> = ("is" ("on" | "up") ";" => { 1 } | "is" "off" ";" => { 2 })*;
        pub marks -> Vec<u32> = (ID "=" n:("$" => { 1 } | "[" N "]" => { 2 }) "$" ";" => { n })*;
        pub keys -> Vec<&'input str> = (key:ID ("=" | ":") N ";" => { key })*;
    }
    assert_eq!(Choices::signs_parser("# 5; # * 6;").recover().value.unwrap(), [2]);
    assert_eq!(Choices::pairs_parser("is ; is off; is").recover().value.unwrap(), [2]);
    assert_eq!(
        Choices::marks_parser("a = ; b = [1] ; c = [2] $;").recover().value.unwrap(),
        [2, 2]
    );
    assert_eq!(Choices::keys_parser("a 1; b: 2;").recover().value.unwrap(), ["a", "b"]);
}

#[test]
fn an_error_inside_a_comment_that_is_never_closed_points_at_its_opening() {
    grammar! {
        grammar Product;
        skip " +";
        skip r"/\*(?s:.*?)\*/";
        token ID = "[a-z]+";
        pub s = ID (("/" | "*") ID)*;
    }
    let error = Product::s("a /* b").unwrap_err();
    let related = Vec::from_iter(error.related().map(|(span, words)| (span.start, words)));
    assert_eq!(related, [(2, "what begins here is never closed")]);
}

#[test]
fn a_look_ahead_at_the_end_may_yet_make_a_token_that_loses_its_tie() {
    grammar! {
        #[contextual]
        grammar Calls;
        skip " +";
        token WORD = "[a-z]+";
        token CALL = r"[a-z]+(?= *\()";
        pub s = "(" CALL "(" ")" | WORD;
    }
    assert_eq!(Calls::s("( f ()"), Ok(()));
    assert!(Calls::s("( f ").unwrap_err().is_incomplete());
    assert!(!Calls::s("( f )").unwrap_err().is_incomplete());
}
