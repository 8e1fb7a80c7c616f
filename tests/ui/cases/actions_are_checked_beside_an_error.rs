use llk_grammar::grammar;

grammar! {
    grammar G;
    token ID = "[a-z]+";
    pub s -> usize = name:ID => { name.lenn() } | missing;
}

fn main() {}
