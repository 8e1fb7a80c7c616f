//! What editors and prompts ask of a parser: `is_incomplete`, `completions`, `recover_with_tree`, `walk` and `#[kinds]`.

use llk_grammar::{Completion, Walk, grammar};
use llk_grammar_examples::json::Json;
use llk_grammar_examples::lua::Lua;
use llk_grammar_examples::toml::Toml;

macro_rules! statements {
    ($($(#[$strategy:meta])* $name:ident),*) => {$(
        grammar! {
            $(#[$strategy])* grammar $name;
            skip r"\s+";
            skip r"//[^\n]*|/\*([^*]|\*+[^*/])*\*+/";
            token ID = "[a-z]+";
            token INT = "[0-9]+";
            token FLOAT = r"[0-9]+\.[0-9]+(e[+-]?[0-9]+)?";
            token STRING = r#""[^"]*""#;
            pub file = statement*;
            #[label = "a statement"]
            statement = "let" ID "=" sum ";" | "loop" INT "{" statement* "}";
            sum = sum ("+" | "/" | "==") term | term;
            term = ID | INT | FLOAT | STRING | "*" term | "(" sum ")";
        }
    )*};
}

statements!(
    #[left_recursive]
    TopDown,
    #[lr]
    BottomUp,
    #[general]
    General,
    #[left_recursive]
    #[contextual]
    Contextual
);

#[test]
fn input_is_incomplete_if_more_text_could_mend_it() {
    for (inputs, is_incomplete) in [
        (
            &[
                "let a = (1 +",
                "let a = a + \"one",
                "/* open",
                "let a = a /* one two three four five six",
                "le",
                "let a = 1.",
                "let a = 1.5e+",
                "let a = b =",
                "loop 1 { /",
            ][..],
            true,
        ),
        (
            &[
                "let a = );",
                "let \"one",
                "lx",
                "loop 1.",
                "let a = b c",
                "let a = b ?",
                "; /* open",
                "let a = 1 .",
            ],
            false,
        ),
    ] {
        for input in inputs {
            for result in [
                TopDown::file(input),
                BottomUp::file(input),
                General::file(input),
                Contextual::file(input),
            ] {
                assert_eq!(result.unwrap_err().is_incomplete(), is_incomplete, "{input}");
            }
            assert_eq!(
                TopDown::file_parser(input).tree().errors()[0].is_incomplete(),
                is_incomplete,
                "{input}"
            );
        }
    }
}

#[test]
fn every_beginning_of_a_valid_text_is_valid_or_incomplete() {
    fn holds(text: &str, check: impl Fn(&str) -> Result<(), llk_grammar::Error>) {
        for beginning in text.char_indices().map(|(end, _)| &text[..end]) {
            assert!(
                check(beginning).err().is_none_or(|error| error.is_incomplete()),
                "{beginning}"
            );
        }
    }
    holds(r#"{"a\u00e9\n": [true, -1.5e+10, null, "語"]}"#, |text| {
        Json::value_parser(text).check()
    });
    holds(
        "--[==[ a ]==] local t <const> = {[[x]], 0x1p-2, 'a\\65'} if a ~= ... then goto b end ::b::",
        |text| Lua::chunk_parser(text.as_bytes()).check(),
    );
    holds("[[a.b]]\r\nc = [1979-05-27 07:32:00Z, 'x', -inf, \"\\u00e9\", 1_0]", |text| {
        Toml::document_parser(text).check()
    });
}

fn shown(completions: Vec<Completion>) -> String {
    let each = completions.iter().map(|one| {
        format!("{} {:?} {}", one.expected(), one.span().range(), one.rules().join("/"))
    });
    each.collect::<Vec<_>>().join(", ")
}

#[test]
fn completions_are_tokens_in_the_rules_as_written() {
    let long = "let a = 1; ".repeat(200) + "let = ; let b ";
    for (input, wanted) in [
        ("", "`let` 0..0 file/statement, `loop` 0..0 file/statement"),
        ("loop 2 { lo", "`loop` 9..11 file/statement/statement"),
        (
            "let a = (b) ",
            "`+` 12..12 file/statement/sum, `/` 12..12 file/statement/sum, `;` 12..12 file/statement, `==` 12..12 file/statement/sum",
        ),
        ("let a = 1 + \"t w", "STRING 12..16 file/statement/sum/term"),
        ("let a", "ID 4..5 file/statement, `=` 5..5 file/statement"),
        ("let a b c; le", "`let` 11..13 file/statement"),
        ("let = = ; loop ", "INT 15..15 file/statement"),
        (&long, "`=` 2214..2214 file/statement"),
        ("let a // le", ""),
        ("let a = b /* c", ""),
    ] {
        for completions in [
            TopDown::file_parser(input).completions(),
            BottomUp::file_parser(input).completions(),
            General::file_parser(input).completions(),
        ] {
            assert_eq!(shown(completions), wanted, "{input}");
        }
    }
    assert_eq!(
        shown(Contextual::file_parser("loop 2 { lo").completions()),
        "`loop` 9..11 file/statement/statement"
    );
}

grammar! {
    #[kinds(Kind)]
    grammar Types(names: &mut Vec<String>);
    skip r"\s+";
    skip LINE_COMMENT = "#.*";
    token NAME = "[a-z]+";
    pub file -> Vec<&'input str> = statement*;
    statement -> &'input str
        = "type" new:name ";" =>? { if new == "bad" { Err("a bad name") } else { names.push(new.into()); Ok("type") } }
        | type_name "*" name ";" => { "pointer" }
        | name "*" name ";" => { "product" }
        | error ";" => { "broken" };
    type_name = if |next| { names.iter().any(|name| name == next.text(0)) } NAME;
    name -> &'input str = NAME;
}

#[test]
fn one_pass_gives_a_value_and_a_tree_that_agree() {
    let input = "type t; t * x; type bad; u * x; t *".to_owned() + &" y; t * x".repeat(100);
    let (recovered, tree) = Types::file_parser(&input, &mut Vec::new()).recover_with_tree();
    assert_eq!(recovered, Types::file_parser(&input, &mut Vec::new()).recover());
    assert_eq!(recovered.value.unwrap()[..4], ["type", "pointer", "broken", "product"]);
    assert_eq!((tree.to_string(), tree.errors()), (input.clone(), &recovered.errors[..]));
    assert_eq!(
        tree.root().descendants().filter(|&node| Kind::of(node) == Some(Kind::TypeName)).count(),
        102
    );
}

#[test]
fn a_walk_enters_and_leaves_each_node() {
    let tree = Types::file_parser("type t;#", &mut Vec::new()).tree();
    let steps = tree.walk().map(|step| match step {
        Walk::Enter(node) => Kind::of(node).map_or("<".into(), |kind| format!("<{kind:?}")),
        Walk::Leave(_) => ">".into(),
    });
    assert_eq!(steps.collect::<String>(), "<File<Statement<><><Name<NameToken>><>><LineComment>>");
}

fn names(completions: Vec<Completion>) -> String {
    Vec::from_iter(completions.iter().map(Completion::name)).join(" ")
}

#[test]
fn a_completion_has_its_tokens_name_whatever_the_label() {
    grammar! {
        grammar G;
        #[label = "a value"] token CELL = "[A-Z][0-9]+";
        #[label = "a value"] token NUMBER = "[0-9]+";
        #[label = "a sign"] token "-";
        pub value = CELL | NUMBER | "-" | "(";
    }
    assert_eq!(names(G::value_parser("").completions()), "( - CELL NUMBER");
}

#[test]
fn a_token_that_a_guard_refuses_at_the_cursor_is_not_offered() {
    fn touches(next: &llk_grammar::Next<'_, '_>) -> bool {
        next.gap(0).is_empty()
    }
    macro_rules! holds {
        ($(#[$strategy:meta]),*) => {$({
            grammar! {
                #[$strategy] grammar G;
                skip " +";
                token ID = "[a-z]+";
                token N = "[0-9]+";
                pub bang = ID (if |next| { next.gap(0).is_empty() } "!")? ID => {};
                pub call = "f" (if |next| { touches(next) } (N | "(((") | if |next| { !touches(next) } "?");
                pub sign = if |next| { next.text(0) != "-" } ("+" | "-");
                pub large = if |next| { next.text(0).parse::<u64>().unwrap() > 9 } N | "-";
                pub pair = if |next| { next.text(1) == "+" } "-" "+";
            }
            assert_eq!(names(G::bang_parser("a ").completions()), "ID");
            assert_eq!(names(G::bang_parser("a").completions()), "ID !");
            assert_eq!(names(G::call_parser("f ").completions()), "?");
            assert_eq!(names(G::call_parser("f((").completions()), "(((");
            assert_eq!(names(G::call_parser("f ((").completions()), "");
            assert_eq!(names(G::sign_parser("").completions()), "+");
            // These guards read what has not been typed yet, so they could still say yes.
            assert_eq!(names(G::large_parser("").completions()), "- N");
            assert_eq!(names(G::pair_parser("").completions()), "-");
        })*};
    }
    holds!(#[keep_bom], #[lr], #[general]);
}

#[test]
fn what_is_open_at_the_end_of_the_input_reaches_that_end() {
    grammar! {
        grammar G;
        skip " +|#.*";
        token N = "[0-9]+";
        pub calls = (call | setting)*;
        call = "(" (N | call)* % "," ")";
        setting = "set" (byte ";" | error);
        byte -> u8 = n:N =>? { n.parse() };
    }
    let spans = |tree: llk_grammar::Tree<'_>| {
        let open =
            tree.root().descendants().filter(|node| matches!(node.name(), "call" | "setting"));
        Vec::from_iter(open.map(|node| (node.span().start, node.span().end)))
    };
    for (input, wanted) in [
        ("(1, ", &[(0, 4)][..]),
        ("((1), (2 # c", &[(0, 12), (1, 4), (6, 12)]),
        ("set  ", &[(0, 5)]),
        ("(1)  ", &[(0, 3)]),
        ("(1 2)  ", &[(0, 5)]),
    ] {
        assert_eq!(spans(G::calls_parser(input).tree()), wanted, "{input}");
        assert_eq!(spans(G::calls_parser(input).recover_with_tree().1), wanted, "{input}");
    }
}
