llk_grammar::grammar! {
    pub partial grammar Terms;
    token N = "[0-9]+";
    term -> u8 = n:N => { n } | "(" inner ")";
    pair = N* "," N;
}
