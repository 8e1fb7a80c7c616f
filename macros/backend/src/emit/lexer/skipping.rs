//! The code that moves past a token and the skipped text after it. Each mode has its own.

use super::runs::ByteSets;
use crate::emit::context::EmitContext;
use crate::emit::first_bytes::FirstBytes;
use crate::emit::snippets::{byte_pattern, name};
use crate::lexer::DEAD;
use crate::util::Kind;
use proc_macro2::{Ident, TokenStream};
use quote::quote;

/// Names the version of a function for one mode of the lexer.
fn in_mode(verb: &str, mode: usize) -> Ident {
    if mode == 0 { name(verb) } else { name(&format!("{verb}_in_mode_{mode}")) }
}

/// Names the function that is given the cursor and the end of a token, and moves the cursor to the next token.
pub fn advance_function(mode: usize) -> Ident {
    in_mode("advance", mode)
}

/// Returns the `advance` function of one mode. That handles the common gaps itself, and leaves the others, such as
/// comments, to a cold `skip` function, which is returned too if it is needed.
pub fn functions(
    context: &EmitContext<'_>,
    first_bytes: &FirstBytes,
    sets: &ByteSets,
    mode: usize,
) -> TokenStream {
    let advance = advance_function(mode);
    let skip = in_mode("skip", mode);
    let inline = context.inline_if_small();
    // Under `layout`, a line break may be skipped.
    let begins_skipped_text = |&byte: &usize| {
        first_bytes.by_mode[mode][byte].overlaps(&first_bytes.skipped)
            || context.has_layout() && matches!(byte as u8, b'\n' | b'\r')
    };
    let beginnings: Vec<usize> = (0..256).filter(begins_skipped_text).collect();
    // In a special context the runtime's lexer must skip, since a confined token may begin with text that is skipped
    // elsewhere.
    let in_context = context.settled.map(|_| {
        quote!(if !is_ordinary(p) {
            let at = p.skip_by_lexer(end);
            return p.move_to(end, at);
        })
    });
    if beginnings.is_empty() {
        return quote!(#inline fn #advance(p: &mut Cursor, end: usize) { #in_context p.move_to(end, end) });
    }
    let (blanks, others): (Vec<usize>, Vec<usize>) =
        beginnings.iter().partition(|&&byte| is_blank(context, first_bytes, mode, byte));
    let rest_of_blanks = sets.run("blank", &blanks, true);
    let begins = sets.is_next("gap", &beginnings);
    let skip_rest = quote!(at = #skip(p, at););
    let is_inline = others.is_empty() && !context.plan.has_operators;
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
        let is_blank = sets.is_next("blank", &blanks);
        let is_other = sets.is_next("comment", &others);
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
            #in_context
            let (bytes, mut at) = (p.bytes(), end);
            #code
            p.move_to(end, at);
        }
        #skip_function
    }
}

/// Whether `byte` is a blank: one that can be passed over alone, without matching a whole skipped token. It must be
/// skipped text by itself, and begin nothing but skipped text. And whatever could continue it must be read in the same
/// way when it comes first. A space is a blank with `skip " +"`, but `#` is none with `skip "#.*"`.
pub fn is_blank(
    context: &EmitContext<'_>,
    first_bytes: &FirstBytes,
    mode: usize,
    byte: usize,
) -> bool {
    let automaton = context.automaton;
    let vocabulary = context.subject.vocabulary;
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

/// Returns the arms for the bytes in `shared`, which may begin skipped text but are not blanks. A byte that is one
/// skipped token's own calls that token's function, and any other is left to the runtime's lexer.
fn other_arms(
    context: &EmitContext<'_>,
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
        let is_own = |byte: &mut usize| first_bytes.own_bytes[usize::from(kind)].contains(byte);
        let own: Vec<usize> = shared.extract_if(.., is_own).collect();
        if !own.is_empty() {
            let function = context.match_function(kind);
            let own = byte_pattern(&own);
            if first_bytes.may_fail_late.contains(kind) {
                arms.extend(quote!(#own if !p.may_lex_directly() => return p.skip_by_lexer(at),));
            }
            arms.extend(quote!(#own => match #function(bytes, at) { Some(end) => at = end, None => break },));
        }
    }
    // Outside an `except` pair, a break that can begin nothing else is the newline.
    if let Some(layout) = &context.subject.vocabulary.layout
        && mode == 0
        && let breaks @ [_, ..] = &first_bytes.own_bytes[usize::from(layout.newline)][..]
    {
        let breaks = byte_pattern(breaks);
        arms.extend(quote!(#breaks if !p.is_in_pair() => break,));
    }
    if !shared.is_empty() {
        let shared = byte_pattern(&shared);
        arms.extend(quote!(#shared => return p.skip_by_lexer(at),));
    }
    arms
}
