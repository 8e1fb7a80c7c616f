//! The expression grammar of the compiler textbooks, with its left recursion removed by hand.

use llk_grammar::grammar;

grammar! {
    /// Sums and products of the words `id` and `num`.
    #[explain]
    pub grammar Classic<k = 1>;

    skip r"\s+";

    pub expr  = term expr_rest;
    expr_rest = "+" term expr_rest | ();
    term      = factor term_rest;
    term_rest = "*" factor term_rest | ();
    factor    = "(" expr ")" | "id" | "num";
}
