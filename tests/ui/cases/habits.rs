use llk_grammar::grammar;

grammar! {
    grammar G;
    token ID = "[a-z]+";
    pub a = ID ["," ID];
    pub b = ID { "," ID };
    pub c = 'x';
    pub d ::= ID;
    pub e = ID / "+";
    pub f = ID ** ",";
    pub g = ID
    pub h = ID, ID;
    pub i = ID | ;
    pub j -> u8 = ID => 1;
    pub k = ID* % ","?;
}

fn main() {}
