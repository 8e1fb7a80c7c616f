use llk_grammar::grammar;

grammar! {
    grammar Between;
    skip " +";
    token ID = "[a-z]+";
    pub e = precedence {
        left { e "and" e }
        left { e "between" e "and" e }
        atom { ID }
    };
}

grammar! {
    grammar Soft<k = 1>;
    skip " +";
    token ID = "[a-z]+";
    #[soft(ID)] token "print";
    pub statement = "print" ID | ID "=" ID;
}

fn main() {}
