use llk_grammar::grammar;

grammar! {
    grammar G<k = 1>;
    skip " +";
    token N = "[0-9]+";
    pub list = "[" items ","? "]";
    items = N ("," N)*;
}

fn main() {}
