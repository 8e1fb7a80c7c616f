use llk_grammar::grammar;

grammar! {
    grammar G;
    pub e = precedence {
        lfet { e "+" e }
        prefix { e "!" }
        left { "x" }
        atom { "y" }
    };
    pub f = precedence { left { f "+" f } };
}

fn main() {}
