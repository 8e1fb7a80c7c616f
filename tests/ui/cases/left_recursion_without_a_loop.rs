use llk_grammar::grammar;

grammar! {
    #[left_recursive]
    grammar G;
    pub s = hidden ";" circular ";" listed ";" coded ";" e;

    hidden = modifier hidden "x" | "y";
    modifier = "n" | ();
    circular = circular "c"? | "d";
    listed = listed+ % "," "!" | "l";
    coded = { println!() } coded "k" | "m";
    e = precedence { left { e "+" e } atom { call | "f" } };
    call = e "(" ")";
}

fn main() {}
