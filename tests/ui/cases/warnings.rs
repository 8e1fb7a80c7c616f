#![deny(warnings)]

use llk_grammar::grammar;

grammar! {
    grammar G;
    token ID = "[a-z]+";
    token UNUSED = "[0-9]+";
    pub s = try "a" | "b" #[greedy] "c"* | plain | forgotten:ID => {};
    #[left_recursive] #[factor] plain = "(" "+" | "(" "-";
    unreachable = "u";
}

llk_grammar::grammar! { #[allow(grammar::ambigous)] partial grammar Misspelt; s = "x"; }
llk_grammar::grammar! { grammar Host; use Misspelt; pub t = s; }

fn main() {
    G::s("a").unwrap();
}
