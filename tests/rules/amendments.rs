//! `#[replace]` and `#[extend]`.

use llk_grammar::grammar;

grammar! {
    partial grammar Base;
    skip BLANK = " +";
    token N = "[0-9]";
    token WORD = "[a-z0-9]+";
    pub all -> Vec<i64> = list<e>;
    list<X> -> Vec<X> = X* % ",";
    e -> i64 = precedence {
        left sum     { a:e "+" b:e => { a + b } }
        left product { a:e "*" b:e => { a * b } }
        atom         { number }
    };
    number -> i64 = n:N =>? { n.parse() } | "nil" => { 0 };
}

#[test]
fn a_replacement_stands_in_for_the_parts_own_calls() {
    grammar! {
        grammar G;
        #[replace] number -> i64 = n:N => { n.len() as i64 } | WORD => { -1 };
        use Base;
        #[replace] token N = "[0-9]+";
        #[replace] skip BLANK = "_";
    }
    // N still comes before WORD, and `nil` is no keyword any more.
    assert_eq!(G::all("100_+_20,nil"), Ok(vec![5, -1]));
    assert!(G::all("1 + 2").is_err());
}

#[test]
fn extended_levels_parse_as_if_they_were_written_in_place() {
    grammar! {
        grammar Extended;
        use Base;
        #[extend] pub e = precedence {
            left or      { a:e "|" b:e => { a | b } }
            left sum     { a:e "-" b:e => { a - b } }
            left shift   { a:e "<" b:e => { a << (b & 3) } }
            left product {}
            prefix sign  { "-" a:e => { -a } }
        };
        #[extend] e = "(" e::shift ")";
    }
    grammar! {
        grammar Whole;
        token N = "[0-9]";
        pub e -> i64 = precedence {
            left       { a:e "|" b:e => { a | b } }
            left       { a:e "+" b:e => { a + b } | a:e "-" b:e => { a - b } }
            left shift { a:e "<" b:e => { a << (b & 3) } }
            left       { a:e "*" b:e => { a * b } }
            prefix     { "-" a:e => { -a } }
            atom       { n:N =>? { n.parse() } | "(" e::shift ")" }
        };
    }
    let operators = ["|", "+", "-", "<", "*", "*-"];
    for first in operators {
        for second in operators {
            for text in [format!("7{first}2{second}3"), format!("7{first}(2{second}3)")] {
                assert_eq!(Extended::e(&text).ok(), Whole::e(&text).ok(), "{text}");
            }
        }
    }
}

#[test]
fn a_declared_type_gains_variants_and_attributes() {
    grammar! {
        partial grammar Statements;
        token N = "[0-9]";
        pub statement -> enum Statement = "print" n:N => Print;
        pub point -> struct Point = x:N "," y:N;
    }
    grammar! {
        grammar G<k = 1>;
        use Statements;
        #[extend] #[factor] #[derive(Clone)]
        statement -> enum Statement = "print" "!" => Shout | "loop" body:statement => Loop;
        #[extend] point = "@" #[allow(unused)] y:N x:N;
    }
    let shout = Statement::Shout;
    assert_eq!(G::statement("loopprint!"), Ok(Statement::Loop { body: Box::new(shout.clone()) }));
    assert_eq!(G::statement("print1"), Ok(Statement::Print { n: "1" }));
    assert_eq!(G::statement_parser("print!").tree().root().variant(), Some("Shout"));
    assert_eq!(G::point("@12"), G::point("2,1"));
}

#[test]
fn an_extension_sees_the_parts_parameters() {
    grammar! {
        partial grammar Scaled;
        token N = "[0-9]";
        pub top -> u32 = wrapped<scaled[10]>;
        scaled[by: u32] -> u32 = n:N => { n.len() as u32 * by };
        wrapped<X> -> X = "(" X ")";
    }
    grammar! {
        grammar G;
        use Scaled;
        #[extend] scaled = "by" => { by + 1 };
        #[extend] wrapped = "[" X "]";
    }
    assert_eq!((G::top("(7)"), G::top("[by]")), (Ok(10), Ok(11)));
}

#[test]
fn factoring_merges_equal_code_of_a_part_and_of_its_extension() {
    grammar! { partial grammar Flips; list = "a" { *flag = !*flag; } "b"* "c"; }
    grammar! {
        grammar Extended(flag: &mut bool);
        use Flips;
        #[extend] #[factor] pub list = "a" { *flag = !*flag; } "b"* "d";
    }
    let mut flag = false;
    assert_eq!((Extended::list("abbd", &mut flag), flag), (Ok(()), true));

    grammar! { partial grammar Groups; list = ("a" => { *flag = !*flag }){4} "c" => {}; }
    grammar! {
        grammar Grouped(flag: &mut bool);
        use Groups;
        #[extend] #[factor] pub list = ("a" => { *flag = !*flag }){4} "d" => {};
    }
    assert_eq!((Grouped::list("aaaad", &mut flag), flag), (Ok(()), true));
}

#[test]
fn parts_change_the_parts_that_they_take_in() {
    grammar! { partial grammar One; use Base; #[extend] number = "one" => { 1 }; }
    grammar! { partial grammar Two; use Base; #[extend] number = "two" => { 2 }; }
    grammar! { partial grammar Ten; use Base; #[replace] number -> i64 = "ten" => { 10 }; }
    grammar! { grammar Both; #[extend] number = "six" => { 6 }; use One; use Two; }
    grammar! { grammar Settled; use One; use Ten; #[replace] number -> i64 = "x" => { 5 }; }
    assert_eq!(Both::all("one+two*six,3"), Ok(vec![13, 3]));
    assert_eq!(Settled::all("x*x"), Ok(vec![25]));
}

#[test]
fn attributes_of_derive_macros_keep_their_names() {
    let text = r#"grammar G;
        #[derive(Theirs)] #[replace] #[extend] #[extends] #[replace_with = "x"] #[extend(a)]
        pub s -> enum S = #[replace] #[extend = "b"] "a" #[replaced] #[extend] b:"b" => A;"#;
    let expansion = llk_grammar_compiler::expand(text.parse().unwrap());
    assert!(expansion.reports.is_empty(), "{}", expansion.reports[0]);
    let code: String = expansion.tokens.to_string().split_whitespace().collect();
    assert_eq!((code.matches("#[replace").count(), code.matches("#[extend").count()), (4, 5));
}

#[test]
fn a_half_typed_amendment_gives_an_outline() {
    let part = r#"@part(P) id { partial grammar P; token N = "1";
        pub e = precedence { left sum { e "+" e } atom { N } }; t<X> = X; }"#;
    let own = r#"grammar G ; use P ; #[replace] token N = "2" ; #[extend] t = "(" X ")" ;
        #[extend] e = precedence {left~sum{}atom~a{}} ; #[replace] t < Y > = Y ;"#;
    let words: Vec<&str> = own.split_whitespace().collect();
    for missing in 0..=words.len() {
        let mut rest = words.clone();
        if missing < rest.len() {
            rest.remove(missing);
        }
        let text = format!("{part} {}", rest.join(" ").replace('~', " "));
        let outline = llk_grammar_compiler::outline(text.parse().unwrap());
        assert!(syn::parse2::<syn::File>(outline).is_ok(), "{text}");
        llk_grammar_compiler::expand(text.parse().unwrap());
    }
}
