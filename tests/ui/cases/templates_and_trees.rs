use llk_grammar::grammar;

grammar! {
    grammar G;
    token ID = "[a-z]+";
    pub s = grow<ID> tree;
    grow<X> = X | "(" grow<(X X)> ")";
    tree -> enum Tree
        = "1" size:("+" => { 1 } | "-" => { -1 }) => Sized
        | "2" name:ID => Named
        | "3" other:ID => Named;
    pub operator -> struct Operator = op:("in" | "not" "in");
    pub plain = ID => Plain;
}

fn main() {}
