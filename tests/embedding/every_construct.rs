// Included by each crate here, with `grammar!` in scope.

fn to_line_end(_: &str, rest: &str) -> Option<usize> {
    rest.find('\n')
}

grammar! {
    #[explain]
    pub grammar Language<'a>(limit: u32, seen: &'a mut u32);
    skip r"\s+";
    #[scan(to_line_end)] skip "#";
    token N = "[0-9]+";

    pub program -> struct Program = statements:statement* %% ";";
    statement -> enum Statement = try values:expr+ % "," "!" => Shout | values:expr+ % "," => Say | if { limit > 0 } "?" => Ask | error => Broken;
    expr -> enum Expr = precedence {
        left { left:expr "+" right:@expr => Add }
        atom { value:number => Number | "(" expr ")" }
    };
    number -> u32 = n:N =>? { *seen += 1; let n: u32 = n.parse()?; if n > limit { Err("too large") } else { Ok(n) } };
}

grammar! {
    pub grammar Chars;
    tokens char { "+" = '+', DIGIT: u32 = digit @ '0'..='9' => digit as u32 - 48 }
    pub sum -> u32 = digits:DIGIT+ % "+" => { digits.iter().sum() };
}

grammar! {
    #[explain]
    pub grammar Strategies<k = 1>;
    #[lr]
    pub pairs -> usize = all:pairs pair => { all + 1 } | () => { 0 };
    pair = "a"* "b" !"!" | "a"* "c" "!"? | "(" mirror ")";
    #[general]
    mirror = "a" mirror "a" | "b" mirror "b" | ();
}

#[test]
fn every_strategy_works() {
    assert_eq!(Strategies::pairs("aabac!(abba)"), Ok(3));
    assert_eq!(Strategies::pairs_parser("(aaaa)").all().count(), 1);
}

#[test]
fn every_way_of_running_a_parser_works() {
    let mut seen = 0;
    assert_eq!(Language::program("1 + (2), 3! # note\n; ?", 9, &mut seen).unwrap().statements.len(), 2);
    assert_eq!(seen, 3);
    assert_eq!(Language::program_parser("10; 1", 9, &mut seen).recover().value.unwrap().statements[0], Statement::Broken);
    assert_eq!(Language::program_parser("1 )", 9, &mut seen).prefix().unwrap().1, 1);
    assert_eq!(Language::program_parser("1 1", 9, &mut seen).tree().errors().len(), 1);
    let tokens = "1+2".char_indices().map(|(at, c)| (Ok::<_, ()>(c), at..at + 1));
    assert_eq!(Chars::sum_parser("1+2", tokens).parse(), Ok(3));
}
