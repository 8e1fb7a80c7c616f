//! The functions that consume a token, and those that they share.

use super::first_bytes::FirstBytes;
use super::scanner::own_function;
use super::{Context, always_inline, kind_pattern};
use crate::util::Kind;
use crate::util::hash::Map;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

const MAX_TOKENS_INLINED: usize = 32;

/// What a token function consumes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Wanted {
    Token(Kind),
    /// A token of one byte, which a decision has just seen.
    SeenByte,
}

/// The token functions that rules call: what each wants, and whether its value too.
#[derive(Default)]
pub struct Takers(Map<(Wanted, bool), Ident>);

impl Takers {
    /// A function that returns the token's value in an `Option`, or else just whether it was there.
    pub fn name(&mut self, wanted: Wanted, valued: bool) -> Ident {
        if valued {
            self.name(wanted, false);
        }
        let verb = if valued { "value" } else { "take" };
        let name = |_: &_| match wanted {
            Wanted::Token(kind) => format_ident!("__{verb}_{kind}"),
            Wanted::SeenByte => format_ident!("__{verb}_byte"),
        };
        self.0.get_or_insert_with((wanted, valued), name).clone()
    }
}

impl Context<'_> {
    pub(super) fn token_functions(&self, takers: &Takers) -> TokenStream {
        let functions =
            takers.0.keys().iter().zip(takers.0.values()).map(|(&(wanted, valued), name)| {
                if valued {
                    self.value_function(wanted, name, &takers.0[&(wanted, false)])
                } else {
                    self.take_function(wanted, name)
                }
            });
        let cursor = self.types.cursor();
        let shared = match &self.first_bytes {
            Some(first_bytes) => self.in_place_functions(first_bytes),
            None => quote! {
                #[inline] fn __begin(#cursor) { __p.begin() }
                #[inline] fn __kind(#cursor) -> __llk::u16 { __p.kind() }
                #[inline] fn __is_at_end(#cursor) -> __llk::bool { __p.kind() == 0 }
            },
        };
        quote!(#(#functions)* #shared)
    }

    /// Forced inlining pays in a small grammar, and mostly costs compile time in a large one.
    pub(super) fn is_small(&self) -> bool {
        self.subject.vocabulary.len() <= MAX_TOKENS_INLINED
    }

    pub(super) fn inline_for_tokens(&self) -> TokenStream {
        if self.is_small() { always_inline() } else { quote!(#[inline]) }
    }

    fn take_function(&self, wanted: Wanted, name: &Ident) -> TokenStream {
        let Wanted::Token(kind) = wanted else {
            let (cursor, inline) = (self.types.cursor(), self.inline_for_tokens());
            return quote!(#inline fn #name(#cursor) -> __llk::bool { if __LED { __p.led_token().is_some() } else { Self::__advance(__p, __p.start() + 1); true } });
        };
        let accepted = self.subject.accepted[usize::from(kind)].kinds();
        let (cursor, is_alone, kinds) =
            (self.types.cursor(), accepted.len() == 1, kind_pattern(accepted));
        let mut inline = quote!(#[inline]);
        let body = match &self.first_bytes {
            None => quote!(match __p.kind() { #kinds => { __p.bump(); true } _ => false }),
            Some(first_bytes) => {
                let general = quote!(match Self::__kind(__p) { #kinds => { Self::__advance(__p, __p.token_end()); true } _ => false });
                let own_bytes = &first_bytes.own_bytes[usize::from(kind)];
                if own_bytes.is_empty() {
                    general
                } else {
                    inline = self.inline_for_tokens();
                    let (own, otherwise) = (
                        own_function(kind),
                        if is_alone && *own_bytes == first_bytes.bytes_of(kind) {
                            quote!(false)
                        } else {
                            general
                        },
                    );
                    quote!(match __Lexer::#own(__p.bytes(), __p.start()) { __Some(__end) => { Self::__advance(__p, __end); true } __llk::None => #otherwise })
                }
            }
        };
        quote!(#inline fn #name(#cursor) -> __llk::bool { if __LED { __p.led_token().is_some() } else { #body } })
    }

    fn value_function(&self, wanted: Wanted, name: &Ident, take: &Ident) -> TokenStream {
        let (cursor, input, inline) = (self.types.cursor(), self.types.input(), always_inline());
        let declared = |kind: Kind| {
            self.subject
                .grammar
                .external
                .as_ref()
                .zip(self.subject.vocabulary[kind].external)
                .map(|(block, index)| &block.tokens[index])
        };
        if let Wanted::Token(kind) = wanted
            && let Some(token) = declared(kind)
            && let Some((_, expression)) = &token.value
        {
            let (pattern, ty) =
                (&token.pattern, self.types.render(&self.semantics.token_types[&kind]));
            // A soft keyword stands in for this token with its text.
            let has_stand_ins = self.subject.accepted[usize::from(kind)].kinds().len() > 1;
            let otherwise = if has_stand_ins {
                quote!(__Some(::core::convert::From::from(__p.token_text(__start))))
            } else {
                quote!(__llk::None)
            };
            return quote! {
                fn #name(#cursor) -> __llk::Option<#ty> {
                    let __start = __p.start();
                    if !Self::#take(__p) { return __llk::None; }
                    match __p.take_value() { __Some(#pattern) => __Some(#expression), _ => #otherwise }
                }
            };
        }
        quote! {
            #inline
            fn #name(#cursor) -> __llk::Option<&'input #input> {
                if __LED { return __p.led_token(); }
                let __start = __p.start();
                if Self::#take(__p) { __Some(__p.token_text(__start)) } else { __llk::None }
            }
        }
    }

    fn in_place_functions(&self, first_bytes: &FirstBytes) -> TokenStream {
        let (cursor, inline, vocabulary) =
            (self.types.cursor(), always_inline(), self.subject.vocabulary);
        let begin = if self.automaton.anchored_start.is_some() {
            quote!(__p.begin())
        } else {
            quote!(Self::__advance(__p, __p.first_offset()))
        };
        let needs_runtime = kind_pattern(
            [1].into_iter()
                .chain(
                    vocabulary
                        .kinds()
                        .filter(|(_, token)| token.scanner.is_some())
                        .map(|(kind, _)| kind),
                )
                .collect::<Vec<_>>(),
        );
        let careful = first_bytes.can_overrun.then(|| {
            quote!(if !__p.may_lex_directly() {
                __p.read_from(__p.start());
                return;
            })
        });
        let advance = self.advance_functions(first_bytes);
        quote! {
            #inline fn __begin(#cursor) { #begin }
            #inline fn __is_at_end(#cursor) -> __llk::bool { __p.start() == __p.bytes().len() }
            #inline
            fn __kind(#cursor) -> __llk::u16 {
                if !__p.has_token() { Self::__read(__p); }
                __p.kind()
            }
            #[inline(never)]
            fn __read(#cursor) {
                #careful
                match __Lexer::longest_match(0, __p.bytes(), __p.start()) {
                    (#needs_runtime, _) => { __p.read_from(__p.start()); }
                    (__kind, __end) => __p.set_token(__kind, __end),
                }
            }
            #advance
        }
    }
}
