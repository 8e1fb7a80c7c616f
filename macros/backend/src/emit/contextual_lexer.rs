//! Writes the tables of a contextual lexer. It needs to know what each state of its automaton can match, and which
//! kinds can stand at each place in the input. For the latter it gets the contexts that `settled_contexts` has worked
//! out, or else the grammar's productions, which it follows at run time.

use super::context::EmitContext;
use super::snippets::number;
use crate::derivation::{Dot, Flat, FlatItem};
use crate::ir::NonterminalId;
use crate::lexer::Vocabulary;
use crate::predicate::PredicateResult;
use crate::util::{Kind, TokenSet};
use llk_grammar_tables::bytecode::Address;
use llk_grammar_tables::contexts::{Symbol, encode_productions, encode_sets, insert};
use llk_grammar_tables::tokens::{INVALID, RESERVED, TokenRole};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

/// Returns an expression of type `Option<ContextualLexer>`, which is `None` if the lexer needs no context. `flat` is
/// the grammar as written, and `entries` are the nonterminals of its entry points.
pub fn lexer(context: &EmitContext<'_>, flat: &Flat, entries: &[NonterminalId]) -> TokenStream {
    let vocabulary = context.subject.vocabulary;
    let automaton = context.whole_automaton;
    if !automaton.needs_context {
        return quote!(None);
    }
    let (contextual, plain): (Vec<Kind>, _) =
        vocabulary.kinds().map(|(kind, _)| kind).partition(|&kind| vocabulary[kind].is_contextual);
    let productions_of = |starts: &Vec<Dot>| {
        starts.iter().map(|&start| production(flat, vocabulary, start, &contextual)).collect()
    };
    // With settled contexts, the runtime needs no productions.
    let followed = if context.settled.is_some() { &[][..] } else { &flat.starts };
    let (productions, places) =
        encode_productions(&followed.iter().map(productions_of).collect::<Vec<_>>());
    let productions = Literal::byte_string(&productions);
    let nonterminal_count = number(places.len());

    // A `#[reject]` pattern can stand nowhere, but must be tried everywhere to give its message. So it is listed as
    // `INVALID`, which is not contextual.
    let listed_as = |kind: Kind| {
        if matches!(vocabulary[kind].role, TokenRole::Reject(_)) { INVALID } else { kind }
    };
    let outcomes = |set: &TokenSet| set.kinds().into_iter().map(listed_as).collect();
    let sets: Vec<Vec<Kind>> =
        [plain].into_iter().chain(automaton.all_outcomes().iter().map(outcomes)).collect();
    let length = vocabulary.kind_count().div_ceil(32);
    let sets = Literal::byte_string(&encode_sets(&sets, length));
    let length = number(length);

    let entries = context.bytecode.entries.iter().zip(entries).filter_map(|(&address, &id)| {
        let address = number(address.index());
        let place = number(places.get(id.index())?.index());
        Some(quote!((#address, #place)))
    });
    let is_longest_first =
        !vocabulary.kinds().any(|(_, token)| token.is_contextual && token.scanner.is_some());
    let grammar = quote! {
        Contexts {
            productions: Words::new(#productions),
            nonterminal_count: #nonterminal_count,
            entries: &[#(#entries),*],
            sets: Words::new(#sets),
            set_length: #length,
            is_longest_first: #is_longest_first,
        }
    };
    match context.settled {
        Some(_) => quote!(Some(ContextualLexer::settled(#grammar, SETTLED))),
        None => quote!(Some(ContextualLexer::following(#grammar))),
    }
}

/// Returns the declaration of the constant `SETTLED`, if the contexts are known at compile time.
pub fn settled(context: &EmitContext<'_>) -> Option<TokenStream> {
    let settled = context.settled?;
    let vocabulary = context.subject.vocabulary;
    let steps = settled
        .steps
        .iter()
        .map(|row| Literal::byte_string(&row.iter().map(|next| next.0 as u8).collect::<Vec<_>>()));
    let all: TokenSet = vocabulary.kinds().skip(RESERVED.len()).map(|(kind, _)| kind).collect();
    let mut ordinary = all.clone();
    ordinary.retain(|kind| !settled.confined.contains(kind));
    // The runtime takes the kinds that can stand in each context, and then one more set with all kinds.
    let sets =
        settled.special.iter().map(|special| special.as_ref().unwrap_or(&ordinary)).chain([&all]);
    let standing = sets.map(|set| {
        let mut words = vec![0; vocabulary.kind_count().div_ceil(32)];
        for kind in set.kinds() {
            insert(&mut words, kind);
        }
        quote!(&[#(#words),*])
    });
    let is_ordinary = settled.special.iter().map(Option::is_none);
    Some(quote! {
        const SETTLED: SettledContexts = SettledContexts {
            steps: &[#(#steps),*],
            standing: &[#(#standing),*],
            is_ordinary: &[#(#is_ordinary),*],
        };
    })
}

/// Returns the production that begins at position `start`, in the form that the runtime follows. A predicate becomes
/// the `contextual` kinds that it refuses, and the kinds that it names first.
fn production(
    flat: &Flat,
    vocabulary: &Vocabulary,
    start: Dot,
    contextual: &[Kind],
) -> Vec<Symbol> {
    let mut symbols = Vec::new();
    for position in start.until(flat.end_of(start) + 1) {
        if flat.has_gate[position] {
            for predicate in &flat.gate(position).predicates {
                let refused = contextual
                    .iter()
                    .filter(|&&kind| predicate.after(kind) == PredicateResult::Fails);
                symbols.extend(refused.map(|&kind| Symbol::Bar(kind)));
                let named = predicate
                    .sequences
                    .iter()
                    .flat_map(|sequence| written_kinds(flat, vocabulary, &sequence[0]));
                symbols.extend(named.map(Symbol::Mention));
            }
        }
        symbols.push(match flat.items[position] {
            FlatItem::Token(kind) => Symbol::Token(kind),
            FlatItem::Call(callee) => Symbol::Call(Address::new(callee.index() as u32)),
            FlatItem::End => break,
        });
    }
    symbols
}

/// Of the kinds `matching` one token of a predicate, returns the one that is written and its copies in other modes. The
/// rest are its soft keywords.
fn written_kinds(flat: &Flat, vocabulary: &Vocabulary, matching: &TokenSet) -> Vec<Kind> {
    let mut kinds = matching.kinds();
    if let Some(&written) =
        kinds.iter().find(|&&kind| flat.accepted[usize::from(kind)] == *matching)
    {
        kinds.retain(|&kind| vocabulary[kind].is_same_as(&vocabulary[written]));
    }
    kinds
}
