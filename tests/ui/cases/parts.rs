#[path = "support/part.rs"]
mod part;

llk_grammar::grammar! { grammar Mistyped; use part::Terms; pub inner -> u8 = term; }
llk_grammar::grammar! { grammar Lacking; use part::Terms; pub s = term; }
llk_grammar::grammar! { grammar Clash; use part::Terms; token N = "x"; pub pair = "y"; }
llk_grammar::grammar! { grammar Conflict<k = 1>; use part::Terms; pub s = "[" N pair | "[" pair; }
llk_grammar::grammar! { grammar Included; include!("terms.rs"); pub s = "x"; }
llk_grammar::grammar! { #[bytes] partial grammar Needy(depth: u8); s = "x"; }
llk_grammar::grammar! { grammar Poor; use Needy; pub t = s; }
llk_grammar::grammar! { grammar Off; pub s = #[cfg(any())] "x"; pub t = "x" #[cfg(test)] "y" | "z" #[serde(skip)] a:"a"; }
llk_grammar::grammar! { grammar Twice; pub s = "x" ";" | error ";" | error ";"; }
llk_grammar::grammar! { partial grammar Dollar; s = "x" => { macro_rules! m { ($($t:tt)*) => {} } }; }
llk_grammar::grammar! { grammar Generic; use Dollar<u8>; pub t = "x"; }

fn main() {}
