//! The code that moves past a token and the skipped text after it.

use super::first_bytes::FirstBytes;
use super::scanner::{is_next, own_function, run};
use super::{Context, pattern};
use crate::ir::{self, Nonterminal, Production, Symbol};
use crate::lexer::{DEAD, Role};
use crate::util::Kind;
use proc_macro2::TokenStream;
use quote::quote;

impl Context<'_> {
    pub(super) fn advance_functions(&self, first_bytes: &FirstBytes) -> TokenStream {
        let (cursor, inline) = (self.types.cursor(), self.inline_for_tokens());
        let kinds = self.subject.vocabulary.kinds();
        let skips = kinds
            .filter(|(_, token)| token.role == Role::Skip)
            .map(|(kind, _)| kind)
            .collect::<Vec<_>>();
        let beginnings = first_bytes.bytes_in(
            skips.iter().flat_map(|&kind| &first_bytes.groups_of[usize::from(kind)]).copied(),
        );
        if beginnings.is_empty() {
            return quote!(#inline fn __advance(#cursor, __end: __llk::usize) { __p.move_to(__end, __end) });
        }
        let blanks = beginnings
            .iter()
            .copied()
            .filter(|&byte| self.is_blank(first_bytes, byte))
            .collect::<Vec<_>>();
        let others =
            beginnings.iter().copied().filter(|byte| !blanks.contains(byte)).collect::<Vec<_>>();
        let at = quote!(__at);
        let (begins, rest_of_blanks) = (is_next(&beginnings, &at), run(&blanks, true));
        let skip = quote!(__at = Self::__skip(__p, __at););
        let code = if blanks.is_empty() {
            quote!(if #begins { #skip })
        } else if self.has_operators() {
            // People space operators in every way, so a branch on the first space is often mispredicted.
            // Data formats are spaced by machines, and there the branch is the faster.
            let is_blank = is_next(&blanks, &at);
            quote!(__at += (#is_blank) as __llk::usize; if #begins { #skip })
        } else if others.is_empty() {
            quote!(if #begins { __at += 1; #rest_of_blanks })
        } else {
            let (is_blank, is_other) = (is_next(&blanks, &at), is_next(&others, &at));
            quote!(if #begins { if #is_blank { __at += 1; #rest_of_blanks } if #is_other { #skip } })
        };

        let mut arms = TokenStream::new();
        if !blanks.is_empty() {
            let blanks = pattern(blanks.iter().copied());
            arms.extend(quote!(#blanks => { __at += 1; #rest_of_blanks }));
        }
        arms.extend(other_arms(first_bytes, &skips, others));
        quote! {
            #inline
            fn __advance(#cursor, __end: __llk::usize) {
                let (__bytes, mut __at) = (__p.bytes(), __end);
                #code
                __p.move_to(__end, __at);
            }
            #[cold]
            #[inline(never)]
            fn __skip(#cursor, mut __at: __llk::usize) -> __llk::usize {
                let __bytes = __p.bytes();
                while #begins {
                    match __bytes[__at] { #arms _ => break }
                }
                __at
            }
        }
    }

    fn has_operators(&self) -> bool {
        let is_operator_loop = |role| matches!(role, ir::Role::Operators | ir::Role::Growth);
        self.core.nonterminals.iter().any(|nonterminal| {
            is_operator_loop(nonterminal.role) || self.picks_operator(nonterminal)
        })
    }

    /// Whether one rule comes after any of several tokens, as in `"+" term | "-" term` or `("+" | "-") term`.
    fn picks_operator(&self, nonterminal: &Nonterminal) -> bool {
        let mut operands = Vec::new();
        for production in &nonterminal.productions {
            let (first, operand) = match items(production)[..] {
                [first, Symbol::Call(operand, _), ..] if self.core[operand].is_rule() => {
                    (first, operand)
                }
                _ => continue,
            };
            let is_token = |production| matches!(items(production)[..], [Symbol::Token(_)]);
            match first.callee().map(|callee| &self.core[callee].productions) {
                Some(choices)
                    if choices.len() > 1
                        && choices.iter().all(is_token)
                        && self.core.helper(first).is_some() =>
                {
                    return true;
                }
                Some(_) => {}
                None if operands.contains(&operand) => return true,
                None => operands.push(operand),
            }
        }
        false
    }

    /// Whether `byte` can be passed over alone: it is skipped text, and begins only such, and the lexer
    /// reads whatever can go on from it as it would without it.
    fn is_blank(&self, first_bytes: &FirstBytes, byte: usize) -> bool {
        let (automaton, vocabulary) = (self.automaton, self.subject.vocabulary);
        if byte >= 0x80 && !vocabulary.bytes {
            return false;
        }
        let start = automaton.starts[0];
        let state = automaton.next(start, automaton.alphabet.class_of(byte as u32));
        let is_plain_skip =
            |kind: Kind| vocabulary[kind].role == Role::Skip && vocabulary[kind].scanner.is_none();
        let goes_on_alike = |class| {
            let next = automaton.next(state, class);
            next == DEAD || next == automaton.next(start, class)
        };
        automaton.accepts[state].is_some()
            && first_bytes.kinds_of(byte).into_iter().all(is_plain_skip)
            && (0..automaton.alphabet.class_count).all(goes_on_alike)
    }
}

fn items(production: &Production) -> Vec<Symbol> {
    production.symbols.iter().copied().filter(|symbol| !symbol.is_mark()).collect()
}

/// The arms for the bytes that may begin skipped text, but are not blank.
fn other_arms(first_bytes: &FirstBytes, skips: &[Kind], mut shared: Vec<usize>) -> TokenStream {
    let mut arms = TokenStream::new();
    for &kind in skips {
        let own_bytes = &first_bytes.own_bytes[usize::from(kind)];
        let own =
            shared.iter().copied().filter(|byte| own_bytes.contains(byte)).collect::<Vec<_>>();
        shared.retain(|byte| !own.contains(byte));
        if !own.is_empty() {
            let (function, own) = (own_function(kind), pattern(own));
            arms.extend(quote!(#own => match __Lexer::#function(__bytes, __at) { __Some(__end) => __at = __end, __llk::None => break },));
        }
    }
    if !shared.is_empty() {
        let shared = pattern(shared);
        arms.extend(quote!(#shared => return __p.read_from(__at),));
    }
    arms
}
