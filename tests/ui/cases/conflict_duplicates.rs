use llk_grammar::grammar;

grammar! {
    grammar G;
    skip " +";
    token N = "[0-9]+";
    pub e = N "+" N | N "+" N;
}

fn main() {}
