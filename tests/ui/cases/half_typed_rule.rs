use llk_grammar::grammar;

grammar! {
    grammar G;
    token ID = "[a-z]+";
    pub before -> usize = name:ID rest:x => { name.len() + rest.len() };
    pub x -> Ve
    pub after -> usize = name:ID =>? { name.parse() };
}

fn main() {
    let length: usize = G::before("a").unwrap() + G::after("b").unwrap();
    let unknown = G::x("c").unwrap();
    println!("{length} {}", unknown.len());
    G::before_parser("a").max_depth(3).recover();
}
