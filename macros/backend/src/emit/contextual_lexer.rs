//! Writes what a contextual lexer reads: the grammar as written, and what each state of the automaton can match.

use super::context::Context;
use super::snippets::number;
use crate::analysis::{Flat, Item};
use crate::check::Checked;
use crate::predicate::Progress;
use crate::util::{Kind, TokenSet};
use llk_grammar_tables::contexts::{Symbol, encode_productions, encode_sets};
use llk_grammar_tables::tokens::{INVALID, TokenRole};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

/// An `Option`, which is `None` if the lexer needs no context.
pub fn lexer(context: &Context<'_>, checked: &Checked<'_>) -> TokenStream {
    let (vocabulary, core) = (context.subject.vocabulary, &checked.lowered.core);
    if !context.automaton.needs_context {
        return quote!(None);
    }
    let flat = Flat::new(core, &context.subject.accepted);
    let (contextual, plain): (Vec<Kind>, _) =
        vocabulary.kinds().map(|(kind, _)| kind).partition(|&kind| vocabulary[kind].is_contextual);
    let nonterminal = |id: usize| {
        (
            flat.is_nullable(id),
            flat.starts[id].iter().map(|&start| production(&flat, start, &contextual)).collect(),
        )
    };
    let productions =
        Literal::byte_string(&encode_productions(&core.ids().map(nonterminal).collect::<Vec<_>>()));

    // A `#[reject]` pattern can stand nowhere, but is followed everywhere for the sake of its words.
    let followed = |kind: Kind| {
        if matches!(vocabulary[kind].role, TokenRole::Reject(_)) { INVALID } else { kind }
    };
    let outcomes = |set: &TokenSet| set.kinds().into_iter().map(followed).collect();
    let sets: Vec<Vec<Kind>> =
        [plain].into_iter().chain(context.automaton.all_outcomes().iter().map(outcomes)).collect();
    let length = vocabulary.kind_count().div_ceil(32);
    let (sets, length) = (Literal::byte_string(&encode_sets(&sets, length)), number(length));

    let entries = context.bytecode.entries.iter().zip(&core.entries).map(|(&address, &id)| {
        let (address, id) = (number(address as usize), number(id));
        quote!((#address, #id))
    });
    let is_longest_first =
        !vocabulary.kinds().any(|(_, token)| token.is_contextual && token.scanner.is_some());
    quote! {
        Some(ContextualLexer::new(Contexts {
            productions: Words::new(#productions),
            entries: &[#(#entries),*],
            sets: Words::new(#sets),
            set_length: #length,
            is_longest_first: #is_longest_first,
        }))
    }
}

fn production(flat: &Flat, start: usize, contextual: &[Kind]) -> Vec<Symbol> {
    let mut symbols = Vec::new();
    for position in start.. {
        for predicate in
            flat.has_gate[position].then(|| &flat.gate(position).predicates).into_iter().flatten()
        {
            let refused =
                contextual.iter().filter(|&&kind| predicate.after(kind) == Progress::Fails);
            symbols.extend(refused.map(|&kind| Symbol::Bar(kind)));
            symbols.extend(
                predicate
                    .sequences
                    .iter()
                    .flat_map(|sequence| sequence[0].kinds())
                    .map(Symbol::Mention),
            );
        }
        symbols.push(match flat.items[position] {
            Item::Token(kind) => Symbol::Token(kind),
            Item::Call(callee) => Symbol::Call(callee as u32),
            Item::End => break,
        });
    }
    symbols
}
