//! Writes the functions that consume a token, and the few that all of those call: `begin` to go to the first token,
//! `next_kind` to look at the next one, and `pass_token` to move past it.

use super::runs::ByteSets;
use super::scanner::matchers;
use super::skipping::{self, advance_function};
use crate::emit::context::EmitContext;
use crate::emit::first_bytes::FirstBytes;
use crate::emit::settled_contexts::ContextNumber;
use crate::emit::snippets::{always_inline, byte, number, number_pattern};
use crate::util::Kind;
use llk_grammar_tables::tokens::LayoutRole;
use proc_macro2::TokenStream;
use quote::quote;

/// Returns all of the lexer's code.
pub fn functions(context: &EmitContext<'_>) -> TokenStream {
    let takes = context.taken_kinds.kinds().into_iter().map(|kind| take_function(context, kind));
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

/// Returns the function that consumes a token of this kind if one comes next, and returns whether it did.
fn take_function(context: &EmitContext<'_>, kind: Kind) -> TokenStream {
    let name = context.take_function_of(kind);
    let kinds = context.kind_pattern(&context.subject.accepted[usize::from(kind)]);
    let by_kind = quote!(match next_kind(p) { #kinds => { pass_token(p); true } _ => false });
    let in_place = context
        .first_bytes
        .as_ref()
        .and_then(|first_bytes| take_in_place(context, first_bytes, kind, &by_kind));
    let inline = if in_place.is_some() { context.inline_if_small() } else { quote!(#[inline]) };
    let body = in_place.unwrap_or(by_kind);
    quote!(#inline pub fn #name(p: &mut Cursor) -> bool { #body })
}

/// Returns the body of a function that matches a token by its own first bytes, without the whole lexer. Returns `None`
/// if the token has no such bytes. `by_kind` is the code that asks the whole lexer, and is the fallback if the token
/// can also begin in another way.
fn take_in_place(
    context: &EmitContext<'_>,
    first_bytes: &FirstBytes,
    kind: Kind,
    by_kind: &TokenStream,
) -> Option<TokenStream> {
    let own_bytes = &first_bytes.own_bytes[usize::from(kind)];
    if own_bytes.is_empty() {
        return None;
    }
    let mode = context.subject.vocabulary[kind].mode;
    let advance = advance_function(mode);
    let mode = number(mode);
    let in_mode = first_bytes.has_modes().then(|| quote!(p.mode() == #mode &&));
    // Where one of these conditions fails, the whole lexer must read the token.
    let mut conditions = Vec::new();
    if context.settled.is_some() {
        conditions.push(quote!(is_ordinary(p)));
    }
    if first_bytes.may_fail_late.contains(kind) {
        conditions.push(quote!(p.may_lex_directly()));
    }
    let step = context.settled.map(|settled| match settled.constant_step(kind) {
        Some(ContextNumber(next)) => quote!(p.set_context(#next);),
        None => {
            let kind = context.kind(kind);
            quote!(p.set_context(SETTLED.after(p.context(), #kind));)
        }
    });
    let in_line = context.has_layout().then(|| quote!(p.is_in_line() &&));
    let (test, end) = match first_bytes.single_byte(kind).map(byte) {
        Some(single) if first_bytes.is_stateless() => {
            return Some(quote!(#in_line p.byte() == #single && pass_byte(p)));
        }
        Some(single) => (quote!(#in_line p.byte() == #single), quote!(p.offset() + 1)),
        None => {
            let matcher = context.match_function(kind);
            (quote!(#in_line let Some(end) = #matcher(p.bytes(), p.offset())), quote!(end))
        }
    };
    // A soft keyword may stand in for the token, and then it is not alone.
    let is_alone = context.subject.accepted[usize::from(kind)].kinds().len() == 1;
    let otherwise = if !is_alone || *own_bytes != first_bytes.bytes_of(kind) {
        by_kind.clone()
    } else if conditions.is_empty() {
        quote!(false)
    } else {
        quote!(!(#(#conditions)&&*) && #by_kind)
    };
    let (test, pass) = match context.subject.vocabulary[kind].layout {
        LayoutRole::Opener => (quote!(#test && p.open_pair()), quote!(#advance(p, #end))),
        LayoutRole::Closer => (test, quote!(p.close_pair(); #advance(p, #end))),
        LayoutRole::Newline => (quote!(!p.is_in_pair() && #test), quote!(p.pass_newline(#end))),
        _ => (test, quote!(#advance(p, #end))),
    };
    Some(quote!(if #in_mode #(#conditions &&)* #test { #step #pass; return true; } #otherwise))
}

/// Returns the shared functions for a lexer that matches tokens in place, with those that skip text in each mode.
fn in_place_functions(
    context: &EmitContext<'_>,
    first_bytes: &FirstBytes,
    sets: &ByteSets,
) -> TokenStream {
    let inline = always_inline();
    let inline_if_small = context.inline_if_small();
    let modes = 0..first_bytes.by_mode.len();
    let (advance, pass_byte) = if first_bytes.has_modes() {
        let numbers = modes.clone().skip(1).map(number);
        let functions = modes.clone().skip(1).map(advance_function);
        (quote!(match p.mode() { #(#numbers => #functions(p, end),)* _ => advance(p, end) }), None)
    } else {
        let pass_byte = first_bytes.is_stateless().then(|| {
            quote!(#inline_if_small pub fn pass_byte(p: &mut Cursor) -> bool { advance(p, p.offset() + 1); true })
});
        (quote!(advance(p, end)), pass_byte)
    };
    // A stream begins in any state of the lexer, and after a token.
    let has_streams = context.subject.grammar.has_streams();
    let begin =
        if !context.automaton.anchored_starts.is_empty() || context.has_layout() || has_streams {
            quote!(p.load_first())
        } else if context.subject.vocabulary.may_start_outside_main() {
            quote!(let end = p.offset(); #advance)
        } else {
            quote!(advance(p, p.offset()))
        };
    let skipping = modes.map(|mode| skipping::functions(context, first_bytes, sets, mode));
    let mut next_kind = quote!(p.kind(longest_match));
    let mut is_ordinary = None;
    if let Some(settled) = context.settled {
        let ordinary: Vec<usize> =
            (0..settled.special.len()).filter(|&id| settled.special[id].is_none()).collect();
        let test = if ordinary.is_empty() {
            quote!(false)
        } else {
            let ordinary = number_pattern(ordinary);
            quote!(match p.context() { #ordinary => true, _ => false })
        };
        is_ordinary = Some(quote!(#inline fn is_ordinary(p: &Cursor) -> bool { #test }));
        next_kind = quote!(if is_ordinary(p) { #next_kind } else { p.loaded_kind() });
    }
    let mut end_of_token = quote!(let end = p.pass_token(););
    if context.has_layout() {
        next_kind = quote!(if p.is_in_line() { #next_kind } else { p.loaded_kind() });
        end_of_token = quote!(let Some(end) = p.pass_token_in_line() else { return };);
    }
    quote! {
        #is_ordinary
        #[inline] fn begin(p: &mut Cursor) { #begin }
        #inline fn next_kind(p: &mut Cursor) -> Kind { #next_kind }
        #[inline] fn pass_token(p: &mut Cursor) { #end_of_token #advance }
        #pass_byte
        #(#skipping)*
    }
}
