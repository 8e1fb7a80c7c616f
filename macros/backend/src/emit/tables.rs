//! Writes the `static` that the runtime reads: tokens, the lexer's automaton and the bytecode.

use super::context::Context;
use super::snippets::number;
use super::{contextual_lexer, decisions};
use crate::check::Checked;
use crate::lexer::{State, Token};
use crate::util::Kind;
use llk_grammar_tables::automaton::{
    encode_classes, encode_states, encode_ties, encode_transitions,
};
use llk_grammar_tables::tokens::{ModeChange, TokenRole};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

pub fn tables(context: &Context<'_>, checked: &Checked<'_>) -> TokenStream {
    let (plan, grammar, vocabulary) =
        (context.plan, context.subject.grammar, context.subject.vocabulary);
    let tokens = vocabulary.kinds().map(|(kind, token)| token_info(context, kind, token));
    let (automaton, longest_match) = match grammar.external {
        Some(_) => (quote!(Automaton::NONE), quote!(longest_match: |_, _, at| (kind::INVALID, at))),
        None => (automaton(context), quote!(longest_match)),
    };
    let keep_bom = grammar.external.is_some() || grammar.header.attributes.keep_bom.is_some();
    let (code, decisions) = (
        Literal::byte_string(&context.bytecode.code),
        Literal::byte_string(&context.bytecode.decisions),
    );
    let lookahead = number(
        plan.decisions.iter().map(|decision| decision.trie.depth()).max().unwrap_or(1).max(1),
    );
    let (names, has_stateful_guards) = (&plan.names, plan.has_stateful_guards());
    let contextual = contextual_lexer::lexer(context, checked);
    let has_forks = context.has_forks;
    let has_visitor =
        grammar.header.attributes.visit.is_some() || grammar.header.attributes.visit_mut.is_some();
    let has_simple_gaps = has_simple_gaps(context);
    let sees_end_of_prefix = decisions::see_end_of_prefix(context);
    let constants = vocabulary.kinds().map(|(kind, _)| {
        let (name, kind) = (context.kind_constant(kind), number(kind.into()));
        quote!(pub const #name: super::Kind = #kind;)
    });
    quote! {
        pub mod kind { #(#constants)* }
        pub static GRAMMAR: Grammar = Grammar {
            tables: Tables {
                tokens: &[#(#tokens),*],
                automaton: #automaton,
                #longest_match,
                keep_bom: #keep_bom,
                has_simple_gaps: #has_simple_gaps,
                code: Bytecode::new(#code),
                decisions: Decisions::new(#decisions),
                names: &[#(#names),*],
                lookahead: #lookahead,
                has_stateful_guards: #has_stateful_guards,
                has_forks: #has_forks,
                has_visitor: #has_visitor,
            },
            contextual: #contextual,
            begin,
            recognize,
            sees_end_of_prefix: #sees_end_of_prefix,
        };
    }
}

/// Whether no skipped token can come right after another, since the first would have gone on.
fn has_simple_gaps(context: &Context<'_>) -> bool {
    let (automaton, vocabulary) = (context.automaton, context.subject.vocabulary);
    let Some(first_bytes) = context.first_bytes.as_ref().filter(|bytes| !bytes.has_modes()) else {
        return false;
    };
    let (outcomes, start) = (automaton.outcomes(&automaton.graph()), automaton.starts[0]);
    let begins_skip =
        |&class: &usize| outcomes[automaton.next(start, class)].overlaps(&first_bytes.skipped);
    let beginnings: Vec<usize> = (0..automaton.alphabet.class_count).filter(begins_skip).collect();
    let ends_skip = |&state: &State| {
        automaton.accepts[state].is_some_and(|kind| first_bytes.skipped.contains(kind))
    };
    let goes_on = |state| beginnings.iter().all(|&class| ends_skip(&automaton.next(state, class)));
    automaton.anchored_start.is_none()
        && first_bytes
            .skipped
            .kinds()
            .into_iter()
            .all(|kind| vocabulary[kind].is_plain() && !vocabulary[kind].is_declared)
        && (0..automaton.rows.len()).filter(ends_skip).all(goes_on)
}

fn token_info(context: &Context<'_>, kind: Kind, token: &Token) -> TokenStream {
    let role = match &token.role {
        TokenRole::Literal => quote!(Literal),
        TokenRole::Pattern => quote!(Pattern),
        TokenRole::Skip => quote!(Skip),
        TokenRole::Reject(message) => quote!(Reject(#message)),
    };
    let name = &token.name;
    let is_value = context.plan.values.contains(kind);
    let mut fields = Vec::new();
    fields.extend(token.label.iter().map(|label| quote!(label: Some(#label))));
    fields.extend(token.scanner.iter().map(|_| quote!(is_scanned: true)));
    fields.extend(is_value.then(|| quote!(is_value: true)));
    let brackets = &context.plan.brackets;
    fields.extend(brackets.iter().any(|pair| pair.0 == kind).then(|| quote!(is_opener: true)));
    fields.extend(brackets.iter().any(|pair| pair.1 == kind).then(|| quote!(is_closer: true)));
    fields.extend(
        (token.role == TokenRole::Skip && token.is_declared).then(|| quote!(is_named_skip: true)),
    );
    if let Some(bytes) =
        token.spelling.as_ref().filter(|&bytes| token.is_literal && bytes != name.as_bytes())
    {
        let bytes = Literal::byte_string(bytes);
        fields.push(quote!(bytes: #bytes));
    }
    match token.mode_change {
        ModeChange::Stay => {}
        ModeChange::Push(mode) => fields.push(quote!(mode_change: ModeChange::Push(#mode))),
        ModeChange::Switch(mode) => fields.push(quote!(mode_change: ModeChange::Switch(#mode))),
        ModeChange::Pop => fields.push(quote!(mode_change: ModeChange::Pop)),
    }
    let accepted = context.subject.accepted[usize::from(kind)].kinds();
    if accepted.len() > 1 {
        let stand_ins =
            accepted.into_iter().filter(|&other| other != kind).map(|other| context.kind(other));
        fields.push(quote!(stand_ins: &[#(#stand_ins),*]));
    }
    let plain = quote!(TokenInfo::new(#name, #role));
    if fields.is_empty() { plain } else { quote!(TokenInfo { #(#fields,)* ..#plain }) }
}

fn automaton(context: &Context<'_>) -> TokenStream {
    let automaton = context.automaton;
    let unfinished = automaton.unfinished_loops(&automaton.graph());
    let [ties, classes, transitions, states] = [
        encode_ties(&automaton.ties),
        encode_classes(&automaton.alphabet.runs),
        encode_transitions(&automaton.rows),
        encode_states(&automaton.accepts, &unfinished),
    ]
    .map(|bytes| Literal::byte_string(&bytes));
    let (class_count, starts) =
        (number(automaton.alphabet.class_count), automaton.starts.iter().copied().map(number));
    let anchored_start = automaton
        .anchored_start
        .map(number)
        .map_or_else(|| quote!(None), |start| quote!(Some(#start)));
    quote! {
        Automaton {
            classes: Words::new(#classes),
            class_count: #class_count,
            transitions: #transitions,
            states: Words::new(#states),
            ties: Words::new(#ties),
            starts: &[#(#starts),*],
            anchored_start: #anchored_start,
        }
    }
}
