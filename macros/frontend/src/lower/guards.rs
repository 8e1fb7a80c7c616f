//! Tells which guards are stateful: those whose answer an action may change.
//!
//! A guard is any Rust, and `is_type(next.text(0))` may read a thread-local. So a guard counts as
//! stateful unless every word in it is known to be harmless. That costs speed at worst.

use super::Semantics;
use crate::ir::CodeId;
use crate::syntax::ast::{Grammar, Parameter};
use crate::util::rust::{any_token, plain};
use llk_grammar_tables::decisions::Guard;
use proc_macro2::TokenTree;

const PRIMITIVES: &str =
    "bool char str u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize f32 f64";

/// Keywords, and what `Next`, `Span`, strings, slices and characters offer for looking at text.
const HARMLESS: &str = "true false if else match as matches Some None text gap span start end len \
    is_empty starts_with ends_with contains eq_ignore_ascii_case chars bytes as_bytes iter first last \
    all any is_some is_none is_some_and is_none_or is_alphabetic is_alphanumeric is_numeric is_lowercase \
    is_uppercase is_whitespace is_ascii is_ascii_alphabetic is_ascii_alphanumeric is_ascii_digit \
    is_ascii_lowercase is_ascii_uppercase is_ascii_punctuation is_ascii_whitespace _";

fn lists(words: &str, word: &str) -> bool {
    words.split(' ').any(|listed| listed == word)
}

pub fn describe(grammar: &Grammar, semantics: &Semantics<'_>, id: CodeId) -> Guard {
    let code = &semantics.codes[id];
    let parameters = &grammar.header.parameters;
    // The words that the guard itself binds: its `next`, and the `c` in `all(|c| …)`.
    let mut bound: Vec<String> = code.given.iter().map(plain).collect();
    note_closure_parameters(code.tokens.stream(), &mut bound);
    let is_harmless =
        |word: String| match parameters.iter().find(|known| plain(&known.name) == word) {
            Some(parameter) => !may_change(parameter),
            None => bound.contains(&word) || lists(HARMLESS, &word) || lists(PRIMITIVES, &word),
        };
    let is_stateful = any_token(
        code.tokens.stream(),
        &mut |token| matches!(token, TokenTree::Ident(word) if !is_harmless(plain(word))),
    );
    Guard { id: id as u32, reads_next: !code.given.is_empty(), is_stateful, distance: 0 }
}

/// Whether an action may change it, as none can a `bool` or a `&[&str]`.
pub fn may_change(parameter: &Parameter) -> bool {
    let mut is_lifetime = false;
    any_token(parameter.ty.tokens.clone(), &mut |token| {
        let follows_tick = std::mem::replace(&mut is_lifetime, token.to_string() == "'");
        match token {
            TokenTree::Ident(word) => !follows_tick && !lists(PRIMITIVES, &plain(word)),
            _ => token.to_string() == "*",
        }
    })
}

fn note_closure_parameters(code: proc_macro2::TokenStream, bound: &mut Vec<String>) {
    let mut pending = vec![code];
    while let Some(stream) = pending.pop() {
        let tokens: Vec<TokenTree> = stream.into_iter().collect();
        if let [TokenTree::Punct(bar), TokenTree::Ident(name), ..] = tokens.as_slice()
            && bar.as_char() == '|'
        {
            bound.push(plain(name));
        }
        for token in tokens {
            if let TokenTree::Group(group) = token {
                pending.push(group.stream());
            }
        }
    }
}
