//! What an editor gets in place of a parser, and what a half-typed grammar gives. `tests/editor` has the tests that need
//! rust-analyzer itself.

use proc_macro2::{Group, Span, TokenStream, TokenTree};

const GRAMMAR: &str = r#"
    #[kinds(Kind)] grammar G<'a, T: Clone, k = 2>(log: &'a mut Vec<T>, limit: usize);
    #[push(inner)] token N = "[0-9]+";
    mode inner: main { token N; #[soft(N)] token "x"; }
    pub s -> Vec<u32> = all:list<e::sum, ","> !N gen self => |span| { all };
    list<item, between> -> Vec<item> = item* %% between;
    gen -> enum Gen = "g" (a, mut b):(N @type[1]) => Pair | if |next| { limit > 0 } "h" { log.clear() } => Empty;
    type[depth: u8] = "t" (try "a" "b" =>? { Ok(()) } | "c");
    self = "s";
    e -> u32 = precedence { left sum { a:e "+" b:e => { a + b } } atom { n:N =>? { n.parse() } } };
"#;

/// The tokens as rust-analyzer gives them, with no lines or columns.
fn without_positions(tokens: TokenStream) -> TokenStream {
    let strip = |mut token: TokenTree| {
        if let TokenTree::Group(group) = &token {
            token = Group::new(group.delimiter(), without_positions(group.stream())).into();
        }
        token.set_span(Span::call_site());
        token
    };
    tokens.into_iter().map(strip).collect()
}

#[test]
fn only_the_outline_has_the_editors_items_and_only_the_expansion_has_a_parser() {
    let tokens = || r#"grammar G; pub s = "x" s?;"#.parse().unwrap();
    let contents = |code: TokenStream| {
        ["mod items", "Outline", "mod __engine"].map(|item| code.to_string().contains(item))
    };
    assert_eq!(contents(llk_grammar_compiler::outline(tokens())), [true, true, false]);
    assert_eq!(contents(llk_grammar_compiler::expand(tokens()).tokens), [false, false, true]);
}

#[test]
fn the_outline_is_rust_whichever_token_is_missing() {
    let tokens: Vec<TokenTree> = without_positions(GRAMMAR.parse().unwrap()).into_iter().collect();
    for missing in 0..=tokens.len() {
        let rest = tokens.iter().enumerate().filter(|&(index, _)| index != missing);
        let mut input: TokenStream = "[::llk_grammar]".parse().unwrap();
        input.extend(rest.map(|(_, token)| token.clone()));
        let parsed = syn::parse2::<syn::File>(llk_grammar_compiler::outline(input.clone()));
        assert!(parsed.is_ok(), "{input}: {:?}", parsed.err());
    }
}

#[test]
fn a_statement_that_breaks_off_anywhere_is_one_error() {
    let statements = [
        "pub new [depth:u8] -> Option < std :: vec :: Vec < & str > > = try ! N x : @ N * % N | list < N , > => | span | {None}",
        "new < a , b > -> enum New = if | next | {true} mut x : e :: sum a b => Variant",
        "token ID = \"[a-z]\"",
        "skip BLANK = \"_\"",
    ];
    for statement in statements {
        let words: Vec<&str> = statement.split(' ').collect();
        for length in 2..=words.len() {
            let begun = words[..length].join(" ");
            let text = format!(
                "grammar G; token N = \"[0-9]\"; pub s = next; list<x> = x;
                 e = precedence {{ left sum {{ e \"+\" e }} atom {{ N }} }};
                 {begun}
                 next -> u8 = N => {{ 1 }};"
            );
            let tokens: TokenStream = text.parse().unwrap();
            for input in [without_positions(tokens.clone()), tokens] {
                let reports = llk_grammar_compiler::check(input);
                let errors: Vec<_> = reports.iter().filter(|report| report.is_error()).collect();
                let headlines: Vec<&str> = errors.iter().map(|error| error.headline()).collect();
                assert_eq!(errors.len(), 1, "{begun}: {headlines:?}");
            }
        }
    }
}
