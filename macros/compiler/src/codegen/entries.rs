//! The grammar's type and its public functions.

use super::functions::call_arguments;
use super::program::Program;
use super::types::Types;
use super::{Context, always_inline, number, ours_at};
use crate::ir::NonterminalId;
use crate::lower::Instance;
use crate::syntax::ast::Grammar;
use crate::util::rust::{identifier, plain};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

pub fn grammar_type(grammar: &Grammar, more_docs: &TokenStream) -> TokenStream {
    let header = &grammar.header;
    let Some(name) = &header.name else { return TokenStream::new() };
    let (attributes, visibility) = (&header.attributes.rust, &header.visibility);
    let attributes = attributes.iter().filter(|attribute| !attribute.is_lint());
    let summary = (!header.attributes.rust.iter().any(|attribute| attribute.is_doc()))
        .then(|| quote!(#[doc = "A grammar, with a function for each of its entry points."]));
    let derives = !header.attributes.rust.iter().any(|attribute| attribute.name == "derive");
    let derive = derives
        .then(|| quote!(#[derive(::core::fmt::Debug, ::core::clone::Clone, ::core::marker::Copy)]));
    quote!(#summary #(#attributes)* #more_docs #derive #visibility struct #name;)
}

/// The bodies of one entry point's functions.
pub struct Bodies {
    pub parse: TokenStream,
    pub parser: TokenStream,
    pub sentences: TokenStream,
}

/// `Name::rule`, `Name::rule_parser`, and under `#[explain]`, `Name::rule_sentences`.
pub fn entry_point(
    grammar: &Grammar,
    types: &Types<'_>,
    instance: &Instance<'_>,
    bodies: &Bodies,
) -> TokenStream {
    let (rule, Bodies { parse, parser, sentences }) = (&instance.rule, bodies);
    let (text, visibility) = (plain(&rule.name), &rule.visibility);
    // Spanned as ours, so that an unused one, or one with a capital in it, draws no lint.
    let named = |suffix: &str| identifier(&format!("{text}{suffix}"), ours_at(rule.name.span()));
    let (name, parser_name, sentences_name) = (named(""), named("_parser"), named("_sentences"));

    let (generics, input, ty) = (types.generics(), types.input(), types.render(&instance.ty));
    let (generics, tokens, bounds) = match grammar.external.as_ref().map(|external| &external.ty) {
        None => (generics, None, None),
        Some(token) => {
            let item = quote!((__llk::Result<#token, impl __llk::Sized + '__tokens>, __llk::Range<__llk::usize>));
            let tokens =
                quote!(tokens: impl __llk::IntoIterator<Item = #item, IntoIter: '__tokens>,);
            (
                quote!('__tokens, #generics),
                Some(tokens),
                Some(quote!(where 'input: '__tokens, #token: '__tokens)),
            )
        }
    };
    let shared = grammar
        .header
        .parameters
        .iter()
        .map(|parameter| (&parameter.name, quote::ToTokens::to_token_stream(&parameter.ty)));
    let own = instance.parameters.iter().map(|(name, ty)| (name, types.render(ty)));
    let parameters = shared.chain(own).map(|(name, ty)| quote!(#name: #ty));
    let parameters = quote!(input: &'input #input, #tokens #(#parameters),*);

    let allow = (grammar.header.parameters.len() + instance.parameters.len() > 5)
        .then(|| quote!(#[allow(clippy::too_many_arguments)]));
    let written: Vec<_> =
        rule.attributes.rust.iter().filter(|attribute| attribute.is_doc()).collect();
    let summary =
        written.is_empty().then(|| format!("Parses all of `input` as `{text}`.")).into_iter();
    let parser_summary = format!(
        "Prepares to parse `input` as `{text}`: with other limits, as a prefix, with recovery or to a tree."
    );
    let explained = grammar.header.attributes.explain.is_some();
    let explanation =
        if explained { quote!(&'static __llk::explain::Explanation) } else { quote!(()) };
    let sentences = (explained && grammar.external.is_none()).then(|| {
        let summary = format!("Valid inputs of `{text}` without end, the same for the same `seed`.");
        quote!(#[doc = #summary] #[inline] #visibility fn #sentences_name(seed: __llk::u64) -> __llk::explain::Sentences { #sentences })
    });
    quote! {
        #(#[doc = #summary])*
        #(#written)*
        #allow
        #visibility fn #name<#generics>(#parameters) -> __llk::Result<#ty, __llk::Error> #bounds { #parse }

        #[doc = #parser_summary]
        #allow
        #[inline]
        #visibility fn #parser_name<#generics>(#parameters) -> __llk::Parser<'input, impl __llk::Rule<'input, #input, Value = #ty>, #input, #explanation> #bounds { #parser }

        #sentences
    }
}

pub fn public_impl(
    grammar: &Grammar,
    entry_points: &[TokenStream],
    explanation: &TokenStream,
) -> TokenStream {
    let Some(name) = &grammar.header.name else { return TokenStream::new() };
    let explain = grammar.header.attributes.explain.map(|_| {
        quote! {
            /// The grammar's sets, decisions and parse table.
            #[inline]
            pub fn explain() -> &'static __llk::explain::Explanation { #explanation }
        }
    });
    quote!(impl #name { #(#entry_points)* #explain })
}

impl Context<'_> {
    /// The functions that `__Rules` needs for the entry points, and the public ones.
    pub(super) fn entries(&self, program: &Program) -> (TokenStream, TokenStream) {
        let (mut private, mut public) = (self.kind_function(), Vec::new());
        for (&entry, &address) in self.core.entries.iter().zip(&program.entries) {
            let whole = format_ident!("__whole_{entry}");
            private.extend(self.whole_input_function(entry, &whole));
            public.push(entry_point(
                self.subject.grammar,
                &self.types,
                self.instance(entry),
                &self.bodies(entry, address, &whole),
            ));
        }
        (private, public_impl(self.subject.grammar, &public, &quote!(&__EXPLANATION)))
    }

    fn whole_input_function(&self, entry: NonterminalId, name: &Ident) -> TokenStream {
        let (instance, inline, cursor) =
            (self.instance(entry), always_inline(), self.types.cursor());
        let (ty, types) = (self.types.render(&instance.ty), self.types.argument_tuple(instance));
        let (function, arguments) = (&self.functions[entry], call_arguments(self, entry, 0));
        quote! {
            #inline
            fn #name(#cursor, __depth: __llk::usize, __arguments: #types) -> __llk::Option<#ty> {
                if !__LED { Self::__begin(__p); }
                match Self::#function(__p, __depth, #arguments) {
                    __llk::Value(__value) => if if __LED { __p.led_token().is_some() } else { Self::__is_at_end(__p) } { __llk::Some(__value) } else { __llk::None },
                    __llk::Failed => __llk::None,
                }
            }
        }
    }

    fn bodies(&self, entry: NonterminalId, address: usize, whole: &Ident) -> Bodies {
        let (grammar, address, generics) =
            (self.subject.grammar, number(address), self.types.generic_arguments());
        let (alone, led) = (quote!(__Rules::<#generics false>), quote!(__Rules::<#generics true>));
        let source = match grammar.external {
            Some(_) => {
                quote!(__llk::External::new(__llk::text(input), __llk::IntoIterator::into_iter(tokens), #alone::__kind_of))
            }
            None => quote!(__llk::Lexer::new(&__TABLES, __llk::text(input))),
        };
        let (shared, own) = (
            grammar.header.parameters.iter().map(|parameter| &parameter.name),
            self.instance(entry).parameters.iter().map(|(name, _)| name),
        );
        let setup = quote!(__llk::Setup { tables: &__TABLES, entry: #address, source: #source, parameters: (#(#shared,)*), guards: #alone::__guard });
        let arguments = quote!((#(#own,)*));
        let explanation = if grammar.header.attributes.explain.is_some() {
            quote!(&__EXPLANATION)
        } else {
            quote!(())
        };

        let is_text = !self.subject.vocabulary.bytes;
        let guards = if grammar.header.parameters.is_empty()
            && grammar.header.generics.is_empty()
            && !self.guards().is_empty()
        {
            let input = if is_text {
                quote!(__text.chars.unwrap_or_default())
            } else {
                quote!(__text.bytes)
            };
            quote!(__llk::Some(|__guard, __text, __spans| __llk::ask(__Rules::<'_, false>::__guard, __guard, &mut (), #input, __spans)))
        } else {
            quote!(__llk::None)
        };
        Bodies {
            parse: quote!(#setup.parse(input, __llk::Limits::DEFAULT, |__p, __depth| #alone::#whole(__p, __depth, #arguments))),
            parser: quote!(__llk::parser(input, #setup.job(#arguments, #alone::#whole, #led::#whole), #explanation)),
            sentences: quote!(__llk::sentences(&__EXPLANATION, &__TABLES, #address, #guards, #is_text, seed)),
        }
    }

    /// Sorts the tokens of another lexer into kinds.
    fn kind_function(&self) -> TokenStream {
        let Some(external) = &self.subject.grammar.external else { return TokenStream::new() };
        let arms = self.subject.vocabulary.kinds().filter_map(|(kind, token)| {
            let declared = &external.tokens[token.external?];
            let (pattern, condition) = (&declared.pattern, &declared.condition);
            Some(quote!(#pattern #condition => #kind,))
        });
        let ty = &external.ty;
        quote! {
            #[allow(unused_variables)]
            fn __kind_of(__token: &#ty) -> __llk::u16 {
                match __token { #(#arms)* _ => 2 }
            }
        }
    }
}
