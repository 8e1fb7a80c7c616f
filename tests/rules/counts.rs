//! Counted repetition: `x{3}`, `x{2,4}` and `x{2,}`.

use llk_grammar::{Parser, Rule, Span, grammar};

/// Every text of up to `length` of the `letters`.
fn texts(letters: &str, length: usize) -> Vec<String> {
    let mut all = vec![String::new()];
    let mut next = 0;
    while all[next].len() < length {
        let start = all[next].clone();
        all.extend(letters.chars().map(|letter| format!("{start}{letter}")));
        next += 1;
    }
    all
}

/// The digits of `text`, if it is from `least` to `most` of them with `separator` between, and perhaps after if `may_trail`.
fn digits<'a>(
    text: &'a str,
    (least, most): (usize, usize),
    separator: &str,
    may_trail: bool,
) -> Option<Vec<&'a str>> {
    let digits: Vec<&str> = text.matches(|c: char| c.is_ascii_digit()).collect();
    let joined = digits.join(separator);
    let trails = may_trail && !digits.is_empty() && text == format!("{joined}{separator}");
    ((text == joined || trails) && (least..=most).contains(&digits.len())).then_some(digits)
}

macro_rules! forms {
    ($($test:ident: $(#[$strategy:ident])?;)*) => {$(
        #[test]
        fn $test() {
            grammar! {
                $(#[$strategy])? #[allow(grammar::needless)]
                grammar G;
                token N = "[0-9]";
                pub a -> Vec<&'input str> = n:N{3} => { n.into() };
                pub b -> Vec<&'input str> = n:N {2} % "," => { n.into() };
                pub c -> Vec<&'input str> = n:N{2} %% "," => { n.into() };
                pub d -> Vec<&'input str> = n:N{2,4};
                pub e -> Vec<&'input str> = n:N{0,2} % ",";
                pub f -> Vec<&'input str> = n:N{1,3} %% ",";
                pub g -> Vec<&'input str> = n:N{2,};
                pub h -> Vec<&'input str> = n:N{2,} % ",";
                pub i -> Vec<&'input str> = n:N{2,} %% ",";
                pub j -> Vec<&'input str> = n:N{2,2};
                pub k -> Vec<&'input str> = n:N{0,} % ",";
            }
            for text in &texts("12,", 6) {
                agrees(text, || G::a_parser(text), (3, 3), "", false);
                agrees(text, || G::b_parser(text), (2, 2), ",", false);
                agrees(text, || G::c_parser(text), (2, 2), ",", true);
                agrees(text, || G::d_parser(text), (2, 4), "", false);
                agrees(text, || G::e_parser(text), (0, 2), ",", false);
                agrees(text, || G::f_parser(text), (1, 3), ",", true);
                agrees(text, || G::g_parser(text), (2, 99), "", false);
                agrees(text, || G::h_parser(text), (2, 99), ",", false);
                agrees(text, || G::i_parser(text), (2, 99), ",", true);
                agrees(text, || G::j_parser(text), (2, 2), "", false);
                agrees(text, || G::k_parser(text), (0, 99), ",", false);
            }
        }
    )*};
}

forms! {
    every_form_matches_its_counts: ;
    every_form_matches_its_counts_bottom_up: #[lr];
}

/// Holds each way of running `parser` on `text` to [`digits`].
fn agrees<'a, R: Rule<'a, Value = Vec<&'a str>>>(
    text: &'a str,
    parser: impl Fn() -> Parser<'a, R>,
    counts: (usize, usize),
    separator: &str,
    may_trail: bool,
) {
    let wanted = digits(text, counts, separator, may_trail);
    assert_eq!(parser().parse().ok(), wanted, "{text}");
    assert_eq!(parser().check().is_ok(), wanted.is_some(), "{text}");
    let (recovered, tree) = parser().recover_with_tree();
    assert_eq!(recovered.errors.first(), parser().parse().err().as_ref(), "{text}");
    if let Some(value) = recovered.value {
        assert!((counts.0..=counts.1).contains(&value.len()), "{text} gave {value:?}");
    }
    if let Some(wanted) = wanted {
        let field: Vec<&str> = tree.root().field("n").map(|node| node.text()).collect();
        assert_eq!(field, wanted, "{text}");
    }
}

#[test]
fn the_verdict_is_that_of_the_items_written_out() {
    let forms = [
        ("X{2}", "X X"),
        ("X{3} % \",\"", "X \",\" X \",\" X"),
        ("X{1,3}", "X (X X?)?"),
        ("X{0,2}", "(X X?)?"),
        ("X{2,}", "X X X*"),
        ("X{1,2} %% \",\"", "X (\",\" (X \",\"?)?)?"),
    ];
    let places = [r#"_ "a""#, r#"_ "," "c""#, r#"_ "c" | X X "d""#, r#"_ "c" | X{2,3} "d""#];
    let compiles = |text: String| {
        llk_grammar_compiler::check(text.parse().unwrap()).iter().all(|report| !report.is_error())
    };
    for (header, k) in [("", 1), ("", 3), ("#[factor]", 1), ("#[lr]", 1)] {
        for element in [r#""a""#, r#"("a" "b"?)"#] {
            for (counted, written_out) in forms {
                for place in places {
                    let grammar = |body: String| {
                        format!(
                            "{header} grammar G<k = {k}>; pub s = {};",
                            body.replace('X', element)
                        )
                    };
                    let ours = grammar(place.replace('_', counted));
                    let plain = place.replace("X{2,3}", "X X X?").replace('_', written_out);
                    assert_eq!(compiles(ours.clone()), compiles(grammar(plain)), "{ours}");
                }
            }
        }
    }
}

#[test]
fn alternatives_that_begin_with_counts_keep_their_values() {
    macro_rules! with {
        ($($strategy:ident)*) => {$({
            grammar! {
                #[$strategy]
                grammar G<k = 1>;
                token N = "[0-9]";
                pub s -> String
                    = n:N{2} % "," "a" => { n.concat() + "a" }
                    | n:N{1,3} % "," "b" => { n.concat() + "b" }
                    | n:N{3,} % "," "c" => { n.concat() + "c" };
            }
            for text in &texts("12,", 7) {
                for (end, counts) in [("a", (2, 2)), ("b", (1, 3)), ("c", (3, 99))] {
                    let wanted = digits(text, counts, ",", false).map(|n| n.concat() + end);
                    assert_eq!(G::s(&format!("{text}{end}")).ok(), wanted, "{text}{end}");
                }
            }
            let tree = G::s_parser("1,2,3,4c").tree();
            assert_eq!(tree.root().field("n").count(), 4);
        })*};
    }
    with!(factor lr general);
}

#[test]
fn annotations_and_gates_decide_each_optional_round() {
    grammar! {
        #[allow(grammar::lost_input)]
        grammar G<k = 1>;
        token N = "[0-9]";
        pub greedy -> (Vec<&'input str>, Vec<&'input str>) = #[greedy] N{1,3} N*;
        pub tried -> (Vec<&'input str>, &'input str) = (try N "!"){0,3} N;
        pub guarded -> (Vec<&'input str>, &'input str) = (if |next| { next.text(0) != "0" } N){1,3} N;
    }
    assert_eq!(G::greedy("12345"), Ok((vec!["1", "2", "3"], vec!["4", "5"])));
    assert_eq!(G::tried("1!2!3"), Ok((vec!["1", "2"], "3")));
    assert_eq!(G::guarded("120"), Ok((vec!["1", "2"], "0")));
}

#[test]
fn counts_nest_and_reach_64() {
    grammar! {
        grammar G;
        token N = "[0-9]";
        pub grid -> [[&'input str; 2]; 2] = (N{2} % ","){2} % ";";
        pub cube = plane{64};
        plane = row{64};
        row = N{64};
        pub some -> Vec<&'input str> = N{0,64} %% ",";
        #[lr] pub either -> usize = n:N{1,64} "a" => { n.len() } | n:N{64} "b" => { n.len() };
        pub twice -> [Span; 2] = s:pair<@N> => { s.map(|one| one.span) };
        pair<X> -> [X; 2] = X{2};
    }
    assert_eq!(G::grid("1,2;3,4"), Ok([["1", "2"], ["3", "4"]]));
    assert_eq!(G::cube(&"1".repeat(64 * 64 * 64)), Ok(()));
    assert_eq!(G::some(&"1,".repeat(64)).map(|all| all.len()), Ok(64));
    assert!(G::some(&"1,".repeat(65)).is_err());
    assert_eq!(G::either(&("1".repeat(63) + "a")), Ok(63));
    assert_eq!(G::either(&("1".repeat(64) + "b")), Ok(64));
    assert_eq!(G::twice("12").unwrap().map(Span::range), [0..1, 1..2]);
}

#[test]
fn a_declared_tree_boxes_converts_and_visits_arrays() {
    grammar! {
        #[text(String)] #[visit(Visit)]
        grammar G;
        token N = "[0-9]";
        pub shape -> enum Shape
            = "rgb" parts:N{3} => Colour
            | "pair" sides:shape{2} % comma => Pair
            | "named" sides:two => Named;
        two -> [Shape; 2] = shape{2};
        comma = ",";
    }
    struct Count(usize);
    impl Visit for Count {
        fn visit_shape(&mut self, shape: &Shape) {
            self.0 += 1;
            self.walk_shape(shape);
        }
    }
    let colour = || Box::new(Shape::Colour { parts: ["1", "2", "3"].map(String::from) });
    let named = Box::new(Shape::Named { sides: [colour(), colour()] });
    let input = "pairrgb123,namedrgb123rgb123";
    let shape = G::shape(input).unwrap();
    assert_eq!(shape, Shape::Pair { sides: [colour(), named] });
    let mut count = Count(0);
    count.visit_shape(&shape);
    assert_eq!(count.0, 5);
    // The separator is a node, so its kind does not tell it from the elements.
    let tree = G::shape_parser(input).tree();
    let sides: Vec<_> = tree.root().field("sides").map(|node| node.variant()).collect();
    assert_eq!(sides, [Some("Colour"), Some("Named")]);
}

#[test]
fn other_braces_stay_code() {
    grammar! {
        grammar G(log: &mut Vec<u8>);
        pub s -> u8 = "a" { log.push(1) } ("b" { log.push(2) }){2} => { 3 };
    }
    let mut log = Vec::new();
    assert_eq!(G::s("abb", &mut log), Ok(3));
    assert_eq!(log, [1, 2, 2]);
}

#[test]
fn the_docs_and_sentences_show_the_counts() {
    let text = r#"#[explain] grammar G; pub s = "a"{3} "b"{2,4} "c"{2,} "d"{0,3} %% ",";"#;
    let expansion = llk_grammar_compiler::expand(text.parse().unwrap()).tokens.to_string();
    let ebnf = r#"3 * "a" 2 * "b" 2 * [ "b" ] 2 * "c" { "c" } [ "d" 2 * [ "," "d" ] [ "," ] ]"#;
    assert!(expansion.replace('\\', "").contains(ebnf));

    grammar! { #[explain] grammar G; pub s = "a"{2,4}; }
    let mut sentences: Vec<String> = G::s_sentences(1).take(50).collect();
    sentences.sort();
    sentences.dedup();
    assert_eq!(sentences, ["aa", "aaa", "aaaa"]);
}
