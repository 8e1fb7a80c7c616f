//! The functions that consume a token, and those that they share.

use super::runs::ByteSets;
use super::scanner::matchers;
use super::skipping::{self, advance_function};
use crate::emit::context::Context;
use crate::emit::first_bytes::FirstBytes;
use crate::emit::snippets::{always_inline, byte, number};
use crate::plan::{Expect, Step};
use crate::util::Kind;
use crate::util::hash::Set;
use proc_macro2::TokenStream;
use quote::quote;

/// All of the lexer's code.
pub fn functions(context: &Context<'_>) -> TokenStream {
    let (mut written, mut takes) = (Set::default(), Vec::new());
    context.plan.walk(&mut |step| match *step {
        Step::Expect(expect) if !context.is_seen_byte(expect) && written.insert(expect.kind) => {
            takes.push(take_function(context, expect));
        }
        _ => {}
    });
    let sets = ByteSets::default();
    let shared = match &context.first_bytes {
        Some(first_bytes) => in_place_functions(context, first_bytes, &sets),
        None => quote! {
            fn begin(p: &mut Cursor) { p.load_first() }
            #[inline] fn next_kind(p: &mut Cursor) -> Kind { p.loaded_kind() }
            #[inline] fn pass_token(p: &mut Cursor) { p.load_next() }
        },
    };
    let matchers = context.subject.grammar.external.is_none().then(|| matchers(context, &sets));
    let peeks = context.plan.decisions.iter().any(|decision| decision.trie.depth() > 1);
    let take_any = peeks.then(|| {
        quote!(
            fn take_any(p: &mut Cursor) -> bool {
                next_kind(p);
                pass_token(p);
                true
            }
        )
    });
    let sets = sets.declarations();
    quote!(#(#takes)* #take_any #shared #matchers #sets)
}

fn take_function(context: &Context<'_>, expect: Expect) -> TokenStream {
    let (name, kinds) = (
        context.take_function(expect),
        context.kind_pattern(&context.subject.accepted[usize::from(expect.kind)]),
    );
    let by_kind = quote!(match next_kind(p) { #kinds => { pass_token(p); true } _ => false });
    let in_place = context
        .first_bytes
        .as_ref()
        .and_then(|first_bytes| take_in_place(context, first_bytes, expect.kind, &by_kind));
    let inline = if in_place.is_some() { context.inline_if_small() } else { quote!(#[inline]) };
    let body = in_place.unwrap_or(by_kind);
    quote!(#inline pub fn #name(p: &mut Cursor) -> bool { #body })
}

/// Matches a token that has first bytes of its own. If it can also begin otherwise, it goes on `by_kind`.
fn take_in_place(
    context: &Context<'_>,
    first_bytes: &FirstBytes,
    kind: Kind,
    by_kind: &TokenStream,
) -> Option<TokenStream> {
    let own_bytes =
        Some(&first_bytes.own_bytes[usize::from(kind)]).filter(|bytes| !bytes.is_empty())?;
    let mode = context.subject.vocabulary[kind].mode;
    let (advance, mode) = (advance_function(mode), number(mode));
    let in_mode = first_bytes.has_modes().then(|| quote!(p.mode() == #mode &&));
    if let Some(single) = first_bytes.single_byte(kind).map(byte) {
        let pass = if first_bytes.has_modes() {
            quote!({ #advance(p, p.offset() + 1); true })
        } else {
            quote!(pass_byte(p))
        };
        return Some(quote!(#in_mode p.byte() == #single && #pass));
    }
    let is_alone = context.subject.accepted[usize::from(kind)].kinds().len() == 1;
    let otherwise =
        if is_alone && *own_bytes == first_bytes.bytes_of(kind) { &quote!(false) } else { by_kind };
    let matcher = context.match_function(kind);
    Some(
        quote!(if #in_mode let Some(end) = #matcher(p.bytes(), p.offset()) { #advance(p, end); return true; } #otherwise),
    )
}

fn in_place_functions(
    context: &Context<'_>,
    first_bytes: &FirstBytes,
    sets: &ByteSets,
) -> TokenStream {
    let (inline, inline_if_small) = (always_inline(), context.inline_if_small());
    let modes = 0..first_bytes.by_mode.len();
    let begin = if context.automaton.anchored_start.is_some() {
        quote!(p.load_first())
    } else {
        quote!(advance(p, p.offset()))
    };
    let (advance, pass_byte) = if first_bytes.has_modes() {
        let (numbers, functions) =
            (modes.clone().skip(1).map(number), modes.clone().skip(1).map(advance_function));
        (quote!(match p.mode() { #(#numbers => #functions(p, end),)* _ => advance(p, end) }), None)
    } else {
        let pass_byte = quote!(#inline_if_small pub fn pass_byte(p: &mut Cursor) -> bool { advance(p, p.offset() + 1); true });
        (quote!(advance(p, end)), Some(pass_byte))
    };
    let skipping = modes.map(|mode| skipping::functions(context, first_bytes, sets, mode));
    quote! {
        #[inline] fn begin(p: &mut Cursor) { #begin }
        #inline fn next_kind(p: &mut Cursor) -> Kind { p.kind(longest_match) }
        #[inline] fn pass_token(p: &mut Cursor) { let end = p.pass_token(); #advance }
        #pass_byte
        #(#skipping)*
    }
}
