use llk_grammar::grammar;

grammar! {
    grammar Shadowed<k = 1>;
    token N = "[0-9]+";
    pub e = try p | p "+" e;
    p = "(" e ")" | N;
    pub run = #[greedy] "a"* "a";
    pub guarded = "a" if { true } "b";
    pub stranded = "a" | "{" error "}";
}

fn main() {}
