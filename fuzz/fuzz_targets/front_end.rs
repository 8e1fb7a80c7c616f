//! The macro never panics or hangs, whatever tokens it is given, and what it accepts expands to Rust.
//!
//! Each input byte picks a piece of grammar, so that almost every input is a token stream, and many
//! get as far as the analysis. An input that is itself a token stream is tried too.
#![no_main]

use llk_grammar_compiler::expand;
use proc_macro2::TokenStream;

#[rustfmt::skip]
const PIECES: &[&str] = &[
    "a", "b", "c", "a", "b", "c", "\"x\"", "\"y\"", "\"z\"", "\"x\"", "\"y\"", "N", "ID", "|", "|", "|", "(", "(", ")", ")", ")", "()",
    "?", "*", "+", "%", "%%", "@", "~", "try", "error", "v:", "w:", "mut v:", "(v, w):", "{ v }", "{ f() }", "if { g }", "if |n| { n }",
    "=> { v }", "=>? { w }", "=> |s, t| { s }", "=> A", "=> B", "; pub a =", "; b =", "; c =", "; pub a -> u8 =", "; b -> enum E =",
    "; c -> struct S =", "; c -> Option<E> =", "; t<X> -> Vec<X> =", "t<a>", "t<(X X)>", "t<X>", "X", "; p[d: u8] =", "p[d]", "p[v]",
    "; #[left_recursive] b =", "; #[factor] c =", "; #[greedy] b =", "#[greedy]", "precedence {", "left {", "right l {", "nonassoc {",
    "prefix {", "postfix m {", "atom {", "} left {", "} atom {", "a::l", "b::m", "; #[soft(ID)] token \"x\"", "; skip \" +\"",
    "; #[push(m)] token \"y\"", "; mode m { #[pop] token \"z\"; }", "; #[scan(f)] token S = \"x+\"", "; token P = \"x+y|\\\\Az\"",
    "!", "&", "gap", "; #[lr] b =", "; #[general] c =", "; #[contextual] token C = \"x+\"", "; pattern D = \"(?&N)y\"", "; skip K = \"(?&D)\"",
    "; mode n: main { #[switch(m)] token N; }", "; use a::B", "; use P", "; include!", "#[cfg(a)]", "#[cfg(b)]", "#[label = \"l\"]", "#[serde(borrow)]", "where",
    "; tokens T { \"x\" = T::X, N: u8 = T::N(n) => n }", ";", "=", "->", "<", ">", ",", "::", ":", "#", "[", "pub", "self", "_", "'x'", "1",
];

#[rustfmt::skip]
const HEADERS: &[&str] = &[
    "grammar G<k = 1>;", "grammar G<k = 2>;", "#[explain] grammar G;", "#[left_recursive] #[factor] grammar G<k = 1>;",
    "#[left_recursive] #[factor] #[explain] grammar G<k = 2>;", "#[bytes] #[ignore_case] grammar G<'a, T, k = 1>(g: &'a mut T);", "grammar", "",
    "#[lr] #[explain] grammar G<k = 1>;", "#[contextual] #[kinds(K)] grammar G<k = 1>;", "partial grammar G;", "@on(a) @off(b) grammar G<k = 1>;",
    "#[visit(V)] #[visit_mut(W)] #[types(derive(Clone))] grammar G<T, k = 1> where T: Clone;",
    "@on(a) @off(b) @part(P) p { #[factor] partial grammar P; skip \" +\"; b = c \"x\" | c; } grammar G<k = 1>;",
];

fn spelled(bytes: &[u8]) -> String {
    let Some((header, bytes)) = bytes.split_first() else { return String::new() };
    let mut text = format!(
        "{} token N = \"[0-9]+\"; token ID = \"[a-z]+\"; pub s =",
        HEADERS[usize::from(*header) % HEADERS.len()]
    );
    let mut closers = Vec::new();
    for piece in bytes.iter().map(|&byte| PIECES[usize::from(byte) % PIECES.len()]) {
        if piece.starts_with(';') {
            text.extend(closers.drain(..).rev());
        }
        match piece.strip_prefix([')', '}']) {
            Some(rest) => text.extend(closers.pop().into_iter().chain(rest.chars())),
            None => text.extend([" ", piece]),
        }
        closers.extend(
            [('(', ')'), ('{', '}'), ('[', ']')]
                .iter()
                .filter(|(opener, _)| piece.ends_with(*opener))
                .map(|&(_, closer)| closer),
        );
    }
    text.extend(closers.into_iter().rev());
    text + ";"
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some(tokens) = str::from_utf8(bytes).ok().and_then(|text| text.parse().ok()) {
        expand(tokens);
    }
    let text = spelled(bytes);
    if std::env::var_os("SHOW_GRAMMAR").is_some() {
        eprintln!("{text}");
    }
    if let Ok(tokens) = text.parse::<TokenStream>() {
        let expansion = expand(tokens);
        if expansion.reports.iter().all(|report| !report.is_error()) && !text.contains('[') {
            syn::parse2::<syn::File>(expansion.tokens).expect("the expansion is Rust");
        }
    }
    proc_macro2::extra::invalidate_current_thread_spans();
});
