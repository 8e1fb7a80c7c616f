use llk_grammar::grammar;

grammar! {
    grammar G;
    token ID = "[a-z]+";
    pub length -> usize = name:ID => { name };
    pub plain -> usize = "(" ID ")";
    pub fallible -> usize = name:ID =>? { name.len() };
}

fn main() {}
