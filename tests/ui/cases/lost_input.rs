#![deny(deprecated)]

llk_grammar::grammar! {
    grammar Types;
    skip " ";
    token ID = "[a-z]+";

    pub ty = ID | try list | required;
    list = "[" ty "]";
    required = ID "!" | list "!";
}

fn main() {}
