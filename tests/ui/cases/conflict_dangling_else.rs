use llk_grammar::grammar;

grammar! {
    grammar G;
    skip " +";
    token ID = "[a-z]+";
    token N = "[0-9]+";
    pub s = "if" ID s ("else" s)? | N;
}

fn main() {}
