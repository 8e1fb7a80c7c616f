//! The code that moves past a token and the skipped text after it. Each mode has its own.

use super::runs::ByteSets;
use crate::emit::context::Context;
use crate::emit::first_bytes::FirstBytes;
use crate::emit::snippets::{byte_pattern, name};
use crate::lexer::DEAD;
use crate::util::Kind;
use proc_macro2::{Ident, TokenStream};
use quote::quote;

fn in_mode(verb: &str, mode: usize) -> Ident {
    if mode == 0 { name(verb) } else { name(&format!("{verb}_in_mode_{mode}")) }
}

/// The function that takes the cursor and the end of a token, and goes to the next token.
pub fn advance_function(mode: usize) -> Ident {
    in_mode("advance", mode)
}

pub fn functions(
    context: &Context<'_>,
    first_bytes: &FirstBytes,
    sets: &ByteSets,
    mode: usize,
) -> TokenStream {
    let (advance, skip, inline) =
        (advance_function(mode), in_mode("skip", mode), context.inline_if_small());
    let begins_skipped_text =
        |&byte: &usize| first_bytes.by_mode[mode][byte].overlaps(&first_bytes.skipped);
    let beginnings: Vec<usize> = (0..256).filter(begins_skipped_text).collect();
    if beginnings.is_empty() {
        return quote!(#inline fn #advance(p: &mut Cursor, end: usize) { p.move_to(end, end) });
    }
    let (blanks, others): (Vec<usize>, Vec<usize>) =
        beginnings.iter().partition(|&&byte| is_blank(context, first_bytes, mode, byte));
    let (rest_of_blanks, begins) =
        (sets.run("blank", &blanks, true), sets.is_next("gap", &beginnings));
    let (skip_rest, is_inline) =
        (quote!(at = #skip(p, at);), others.is_empty() && !context.plan.has_operators);
    let code = if blanks.is_empty() {
        quote!(if #begins { #skip_rest })
    } else if context.plan.has_operators {
        // People space operators in every way, so a branch on the first space is often mispredicted.
        // Data formats are spaced by machines, and there the branch is the faster.
        let is_blank = sets.is_next("blank", &blanks);
        quote!(at += #is_blank as usize; if #begins { #skip_rest })
    } else if is_inline {
        quote!(if #begins { at += 1; #rest_of_blanks })
    } else {
        let (is_blank, is_other) =
            (sets.is_next("blank", &blanks), sets.is_next("comment", &others));
        quote!(if #begins { if #is_blank { at += 1; #rest_of_blanks } if #is_other { #skip_rest } })
    };
    let skip_loop = if others.is_empty() {
        rest_of_blanks
    } else {
        let blank_pattern = byte_pattern(&blanks);
        let blank_arm =
            (!blanks.is_empty()).then(|| quote!(#blank_pattern => { at += 1; #rest_of_blanks }));
        let other_arms = other_arms(context, first_bytes, mode, others);
        quote!(while #begins { match bytes[at] { #blank_arm #other_arms _ => break } })
    };
    let skip_function = (!is_inline).then(|| {
        quote!(#[cold] #[inline(never)] fn #skip(p: &mut Cursor, mut at: usize) -> usize { let bytes = p.bytes(); #skip_loop at })
    });
    quote! {
        #inline
        fn #advance(p: &mut Cursor, end: usize) {
            let (bytes, mut at) = (p.bytes(), end);
            #code
            p.move_to(end, at);
        }
        #skip_function
    }
}

/// Whether `byte` can be passed over alone: it is skipped text, and begins only such, and the lexer
/// reads whatever can go on from it as it would without it.
pub fn is_blank(context: &Context<'_>, first_bytes: &FirstBytes, mode: usize, byte: usize) -> bool {
    let (automaton, vocabulary) = (context.automaton, context.subject.vocabulary);
    if byte >= 0x80 && !vocabulary.bytes {
        return false;
    }
    let start = automaton.starts[mode];
    let state = automaton.next(start, automaton.alphabet.class_of(byte as u32));
    let is_plain_skip =
        |kind: Kind| first_bytes.skipped.contains(kind) && vocabulary[kind].is_plain();
    let goes_on_alike = |class| {
        let next = automaton.next(state, class);
        next == DEAD || next == automaton.next(start, class)
    };
    automaton.accepts[state].is_some()
        && first_bytes.by_mode[mode][byte].kinds().into_iter().all(is_plain_skip)
        && (0..automaton.alphabet.class_count).all(goes_on_alike)
}

/// The arms for the bytes that may begin skipped text, but are not blank.
fn other_arms(
    context: &Context<'_>,
    first_bytes: &FirstBytes,
    mode: usize,
    mut shared: Vec<usize>,
) -> TokenStream {
    let mut arms = TokenStream::new();
    for kind in first_bytes
        .skipped
        .kinds()
        .into_iter()
        .filter(|&kind| context.subject.vocabulary[kind].mode == mode)
    {
        let own: Vec<usize>;
        (own, shared) =
            shared.iter().partition(|byte| first_bytes.own_bytes[usize::from(kind)].contains(byte));
        if !own.is_empty() {
            let (function, own) = (context.match_function(kind), byte_pattern(&own));
            arms.extend(quote!(#own => match #function(bytes, at) { Some(end) => at = end, None => break },));
        }
    }
    if !shared.is_empty() {
        let shared = byte_pattern(&shared);
        arms.extend(quote!(#shared => return p.skip_by_lexer(at),));
    }
    arms
}
