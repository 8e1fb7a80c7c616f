use llk_grammar::grammar;

grammar! {
    grammar G;
    token NUMBER = "[0-9]+";
    token NUMBER = "[0-9]";
    #[push(strng)] token "\"";
    mode string { #[pop] token "\""; }

    pub expr = NUMBR | exrp "\"" | e::sum | list<NUMBER> | counted;
    e = "e";
    e = "f";
    list<X, Sep> = X* % Sep;
    counted[depth: usize] = "c";
    pub self = "s";
    pub expr_parser = "p";
}

fn main() {}
