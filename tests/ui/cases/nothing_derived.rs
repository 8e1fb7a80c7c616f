use llk_grammar::grammar;

grammar! {
    grammar G;
    pub s = ("a"?)* ";" "s" | first | uses_it;
    first = "b" first | second;
    second = "c" first;
    uses_it = "d" second;
}

fn main() {}
