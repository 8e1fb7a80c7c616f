use llk_grammar::grammar;

grammar! {
    grammar G;
    skip " +";
    pub s = g "a" | g "b";
    g = "x"*;
}

fn main() {}
