use llk_grammar::grammar;

grammar! {
    grammar G;
    token N = "[0-9]+";
    pub s = a ";" sum ";" ambiguous;

    a = b "x" | "y";
    b = a "z";

    sum = sum "+" N | N;
    ambiguous = ambiguous "*" ambiguous | N;
}

fn main() {}
