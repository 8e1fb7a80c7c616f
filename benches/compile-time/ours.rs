llk_grammar::grammar! {
    grammar Assignments;

    skip r"[ \t\r\n]+";
    token NUMBER = "[0-9]+";
    token NAME = r"[\p{XID_Start}_]\p{XID_Continue}*";

    pub program = ("let" NAME "=" sum ";")*;
    sum = product (("+" | "-") product)*;
    product = factor (("*" | "/") factor)*;
    factor = NUMBER | NAME | "-" factor | "(" sum ")";
}

fn main() {
    assert!(Assignments::program("let größe = 2 * (x + 1);").is_ok());
}
