use llk_grammar::grammar;

grammar! { pub s = "a"; }

grammar! { grammar BadK<k = 9>; pub s = "a"; }

grammar! { grammar NoEntry; s = "a"; }

grammar! {
    #[left_recursve]
    grammar Attributes;
    #[factor] token "a";
    #[derive(Clone)] pub s = "a";
}

grammar! {
    grammar External;
    tokens char { "+" = '+' }
    pub s = "+" "-";
}

fn main() {}
