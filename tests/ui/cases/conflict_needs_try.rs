use llk_grammar::grammar;

grammar! {
    grammar G;
    skip " +";
    token ID = "[a-z]+";
    pub e = precedence {
        left { e "+" e }
        atom { ID | "(" e+ % "," ")" | "(" pattern+ % "," ")" "=>" ID }
    };
    pattern = ID | "(" pattern ")";
}

fn main() {}
