//! The grammar of the `lua` example without its tree.

use llk_grammar::grammar;
use llk_grammar_examples::lua::{check_escapes, long_bracket, rest_of_line};

grammar! {
    #[bytes]
    #[left_recursive]
    pub grammar LuaRecognizer<k = 2>;

    #[scan(rest_of_line)]
    skip r"\A#";
    skip r"[ \t\n\r\v\f]+";
    skip r"--[^\n\r]*";
    #[scan(long_bracket)]
    skip r"--\[=*\[";
    token NAME = r"[A-Za-z_][A-Za-z0-9_]*";
    token NUMERAL = r"(?x) ([0-9]+ \.? [0-9]* | \.[0-9]+) ([eE] [+-]? [0-9]+)?
                   | 0[xX] ([[:xdigit:]]+ \.? [[:xdigit:]]* | \.[[:xdigit:]]+) ([pP] [+-]? [0-9]+)?";
    #[reject = "malformed number"]
    token MALFORMED = r"(?x) \.? ( [0-9] ([0-9a-dA-DfF.] | [eE][+-]?)* | 0[xX] ([[:xdigit:].] | [pP][+-]?)* ) [A-Za-z_]?";
    token STRING = r#"(?x)
          " ([^"\\\n\r] | \\ ([abfnrtv\\"'] | \n\r? | \r\n? | z\s* | x[[:xdigit:]]{2} | [0-9] | u\{ [[:xdigit:]]+ \}))* "
        | ' ([^'\\\n\r] | \\ ([abfnrtv\\"'] | \n\r? | \r\n? | z\s* | x[[:xdigit:]]{2} | [0-9] | u\{ [[:xdigit:]]+ \}))* '"#;
    #[scan(long_bracket)]
    token LONG_STRING = r"\[=*\[";
    #[reject = "invalid long string delimiter"]
    token BAD_DELIMITER = r"\[=+";

    pub chunk = block;
    block = stat* ("return" exp* % "," ";"?)?;
    #[factor]
    stat = ";" | var+ % "," "=" explist | functioncall | "::" NAME "::" | "break" | "goto" NAME
        | "do" block "end"
        | "while" exp "do" block "end"
        | "repeat" block "until" exp
        | "if" exp "then" block ("elseif" exp "then" block)* ("else" block)? "end"
        | "for" NAME "=" exp "," exp ("," exp)? "do" block "end"
        | "for" NAME+ % "," "in" explist "do" block "end"
        | "function" NAME+ % "." (":" NAME)? funcbody
        | "local" "function" NAME funcbody
        | "local" (NAME ("<" NAME ">")?)+ % "," ("=" explist)?;
    explist = exp+ % ",";
    exp = precedence {
        left   { exp "or" exp }
        left   { exp "and" exp }
        left   { exp ("<" | ">" | "<=" | ">=" | "~=" | "==") exp }
        left   { exp "|" exp }
        left   { exp "~" exp }
        left   { exp "&" exp }
        left   { exp ("<<" | ">>") exp }
        right  { exp ".." exp }
        left   { exp ("+" | "-") exp }
        left   { exp ("*" | "/" | "//" | "%") exp }
        prefix { ("not" | "#" | "-" | "~") exp }
        right  { exp "^" exp }
        atom   { "nil" | "false" | "true" | "..." | NUMERAL | "function" funcbody | string | prefixexp | table }
    };
    var = NAME | prefixexp "[" exp "]" | prefixexp "." NAME;
    #[greedy]
    prefixexp = var | functioncall | "(" exp ")";
    functioncall = prefixexp args | prefixexp ":" NAME args;
    args = "(" exp* % "," ")" | table | string;
    funcbody = "(" (NAME+ % "," ("," "...")? | "..."?) ")" block "end";
    string = text:STRING =>? { check_escapes(text).map(drop) } | LONG_STRING;
    table = "{" ("[" exp "]" "=" exp | NAME "=" exp | exp)* %% ("," | ";") "}";
}
