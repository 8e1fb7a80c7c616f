use llk_grammar::grammar;

grammar! {
    grammar G<k = 1>;
    skip " +";
    token ID = "[a-z]+";
    pub block = "{" statement* "}";
    statement
        = ID "=" ID ";"
        | "return" ";"
        | ID "(" ")" ";";
}

fn main() {}
