llk_grammar::grammar! {
    #[lr]
    grammar Calls<k = 1>(depth: &mut usize);
    skip " ";
    token ID = "[a-z]+";

    pub statement = ID { *depth += 1 } "(" ")" | ID "(" ID ")";
}

fn main() {}
