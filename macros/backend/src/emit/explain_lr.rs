//! Writes the LR automaton behind `Name::explain()`.

use super::context::Context;
use crate::analysis::{Budget, GRAMMAR_BUDGET, Piece, Scope};
use crate::ir::Core;
use crate::lr::textbook::{self, Action, Class, ShownItem, State};
use crate::sets::named;
use proc_macro2::TokenStream;
use quote::quote;

/// `core` is that from which the parser's own automaton was made. `None` if the textbook's is too large.
pub fn automaton(
    context: &Context<'_>,
    core: &Core,
    token_names: &[String],
) -> Option<TokenStream> {
    let (subject, budget) = (context.subject, &Budget::new(GRAMMAR_BUDGET));
    let scope = Scope {
        k: subject.grammar.header.k,
        accepted: &subject.accepted,
        focus: None,
        finds_witnesses: false,
        budget,
    };
    let table = textbook::table(core, context.semantics, scope)?;
    let name = |piece: &Piece| match piece {
        Piece::Token(kind) => token_names[usize::from(*kind)].clone(),
        Piece::Rule(instance) => context.semantics.instances[*instance].spelled.clone(),
        Piece::Text(text) => text.clone(),
    };
    let item = |ShownItem { head, symbols, dot }: &ShownItem| {
        let (head, symbols) =
            (head.as_ref().map_or_else(|| name(&symbols[0]) + "'", name), symbols.iter().map(name));
        quote!(__llk::explain::Item { head: #head, symbols: &[#(#symbols),*], dot: #dot })
    };
    let states = table.states.iter().map(|State { items, actions, trie, gotos }| {
        let entries = trie.iter().flat_map(|trie| trie.rows()).map(|(lookahead, alternatives)| {
            let sets = lookahead.iter().map(|set| named(token_names, set)).map(|names| quote!(&[#(#names),*]));
            let moves = alternatives.iter().map(|&index| match actions[index] {
                Action::Shift(next) => quote!(Shift(#next)),
                Action::Reduce(item) => quote!(Reduce(#item)),
                Action::Accept => quote!(Accept),
            });
            quote!(__llk::explain::Entry { lookahead: &[#(#sets),*], moves: &[#(__llk::explain::Move::#moves),*] })
        });
        let (items, heads, targets) = (items.iter().map(item), gotos.iter().map(|(head, _)| name(head)), gotos.iter().map(|(_, target)| target));
        quote!(__llk::explain::State { items: &[#(#items),*], actions: &[#(#entries),*], gotos: &[#((#heads, #targets)),*] })
    });
    let class = match table.class {
        None => quote!(__llk::None),
        Some(Class::Slr1) => quote!(__Some(__llk::explain::Class::Slr1)),
        Some(Class::Lalr1) => quote!(__Some(__llk::explain::Class::Lalr1)),
        Some(Class::Lr(k)) => quote!(__Some(__llk::explain::Class::Lr(#k))),
    };
    let (addresses, firsts) = (&context.bytecode.entries, &table.entries);
    Some(
        quote!(__llk::explain::Automaton { class: #class, states: &[#(#states),*], entries: &[#((#addresses, #firsts)),*] }),
    )
}
