//! What the shape of the rules tells about their tokens.

use crate::ir::{Core, Nonterminal, Production, Role, Symbol};
use crate::util::TokenSet;

/// The tokens that are all of one alternative among several.
pub fn sole_tokens(core: &Core) -> TokenSet {
    let choices = core.nonterminals.iter().filter(|nonterminal| {
        matches!(nonterminal.role, Role::Rule | Role::Operand) && nonterminal.productions.len() > 1
    });
    let sole = |production: &Production| match production.symbols[..] {
        [Symbol::Token(kind), Symbol::Mark(_)] => Some(kind),
        _ => None,
    };
    choices.flat_map(|nonterminal| &nonterminal.productions).filter_map(sole).collect()
}

pub fn has_operators(core: &Core) -> bool {
    core.nonterminals.iter().any(|nonterminal| {
        matches!(nonterminal.role, Role::Operators | Role::Growth)
            || picks_operator(core, nonterminal)
    })
}

/// Whether one rule comes after any of several tokens, as in `"+" term | "-" term` or `("+" | "-") term`.
fn picks_operator(core: &Core, nonterminal: &Nonterminal) -> bool {
    let is_token = |production| matches!(items(production)[..], [Symbol::Token(_)]);
    let mut operands = Vec::new();
    for production in &nonterminal.productions {
        let (first, operand) = match items(production)[..] {
            [first, Symbol::Call(operand, _), ..] if core[operand].is_rule() => (first, operand),
            _ => continue,
        };
        match core.helper(first).map(|group| &core[group].productions) {
            Some(choices) if choices.len() > 1 && choices.iter().all(is_token) => return true,
            _ if first.callee().is_some() => {}
            _ if operands.contains(&operand) => return true,
            _ => operands.push(operand),
        }
    }
    false
}

fn items(production: &Production) -> Vec<Symbol> {
    production.symbols.iter().copied().filter(|symbol| !symbol.is_mark()).collect()
}
