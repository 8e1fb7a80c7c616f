//! What the shape of the rules tells about their tokens.

use crate::ir::{Core, Mark, Nonterminal, Production, Role, Symbol};
use crate::lexer::Vocabulary;
use crate::lower::Lowered;
use crate::util::{Kind, TokenSet};

/// The words that are all of one alternative among several, unless that makes no difference to any value.
pub fn values(Lowered { core, semantics, .. }: &Lowered<'_>, vocabulary: &Vocabulary) -> TokenSet {
    let is_word = |&kind: &Kind| {
        vocabulary[kind].is_literal && vocabulary[kind].name.starts_with(char::is_alphanumeric)
    };
    let choices = core.nonterminals.iter().filter(|nonterminal| nonterminal.productions.len() > 1);
    let sole = |production: &Production| match production.symbols[..] {
        [Symbol::Token(kind), Symbol::Mark(Mark::Reduce { reduction, items: 1 })] => {
            (!semantics.reductions[reduction].is_idle()).then_some(kind)
        }
        _ => None,
    };
    choices
        .flat_map(|nonterminal| &nonterminal.productions)
        .filter_map(sole)
        .filter(is_word)
        .collect()
}

pub fn has_operators(core: &Core) -> bool {
    core.nonterminals.iter().any(|nonterminal| {
        matches!(nonterminal.role, Role::Operators | Role::Growth)
            || picks_operator(core, nonterminal)
    })
}

/// Whether one rule comes after any of several tokens, as in `"+" term | "-" term` or `("+" | "-") term`.
fn picks_operator(core: &Core, nonterminal: &Nonterminal) -> bool {
    let is_token = |production: &Production| matches!(production.items()[..], [Symbol::Token(_)]);
    let mut operands = Vec::new();
    for production in &nonterminal.productions {
        let (first, operand) = match production.items()[..] {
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
