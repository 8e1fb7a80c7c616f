//! The grammar's type and its public functions.

use super::context::EmitContext;
use super::entry_parts::{allow_many_arguments, parameters, scanners};
use super::generics::{self, where_clause};
use super::snippets::{number, ours_at};
use super::types::Types;
use super::{streams, values};
use crate::ir::Core;
use crate::lower::Instance;
use crate::plan::FunctionId;
use crate::syntax::ast::{GenericKind, Grammar};
use crate::util::rust::{identifier, plain};
use proc_macro2::{Literal, Span, TokenStream};
use quote::quote;

/// Returns the unit struct that has the grammar's name. `more_docs` are attributes to put after the user's own docs.
pub fn grammar_type(grammar: &Grammar, more_docs: &TokenStream) -> TokenStream {
    let header = &grammar.header;
    let Some(name) = &header.name else { return TokenStream::new() };
    let attributes = &header.attributes.rust;
    let visibility = &header.visibility;
    let attributes = attributes.iter().filter(|attribute| !attribute.is_lint());
    let summary = (!header.attributes.rust.iter().any(|attribute| attribute.is_doc_text()))
        .then(|| quote!(#[doc = "A grammar, with a function for each of its entry points."]));
    let derives = !header.attributes.rust.iter().any(|attribute| attribute.name == "derive");
    let derive = derives
        .then(|| quote!(#[derive(::core::fmt::Debug, ::core::clone::Clone, ::core::marker::Copy)]));
    quote!(#summary #(#attributes)* #more_docs #derive #visibility struct #name;)
}

/// The bodies of one entry point's functions.
pub struct Bodies {
    pub parser: TokenStream,
    pub sentences: TokenStream,
}

/// The parts of an entry point's signature that depend on where the tokens come from.
struct Signature {
    generics: TokenStream,
    /// The parameter for the tokens of another lexer, with its comma.
    tokens: Option<TokenStream>,
    bounds: TokenStream,
}

fn signature(Grammar { header, external, .. }: &Grammar) -> Signature {
    let generics = generics::parameters(header);
    let Some(external) = external else {
        return Signature { generics, tokens: None, bounds: generics::bounds(header) };
    };
    let token = &external.ty;
    let item =
        quote!((__llk::Result<#token, impl __llk::Sized + '__tokens>, __llk::Range<__llk::usize>));
    let outlives = quote!('input: '__tokens, #token: '__tokens);
    Signature {
        generics: quote!('__tokens, #generics),
        tokens: Some(quote!(tokens: impl __llk::IntoIterator<Item = #item, IntoIter: '__tokens>,)),
        bounds: where_clause(header.bounds.iter().chain([&outlives])),
    }
}

/// Returns the functions of one entry point: `Name::rule`, `Name::rule_parser`, and under `#[explain]`,
/// `Name::rule_sentences`. Their names get the span `name_span`.
pub fn entry_point(
    grammar: &Grammar,
    types: &Types<'_>,
    instance: &Instance<'_>,
    bodies: &Bodies,
    name_span: Span,
) -> TokenStream {
    let rule = &instance.rule;
    let Bodies { parser, sentences } = bodies;
    let text = plain(&rule.name);
    let visibility = &rule.visibility;
    let named = |suffix: &str| identifier(&format!("{text}{suffix}"), name_span);
    let name = named("");
    let parser_name = named("_parser");
    let sentences_name = named("_sentences");

    let input = types.input();
    let ty = types.render(&instance.ty);
    let Signature { generics, tokens, bounds } = signature(grammar);
    let (names, parameter_types) = parameters(types, instance);
    let parameters = quote!(input: &'input #input, #tokens #(#names: #parameter_types),*);
    let parse = {
        let generics =
            grammar.header.generics.iter().filter(|generic| generic.kind != GenericKind::Lifetime);
        let generics: Vec<_> = generics.map(|generic| &generic.name).collect();
        let generics = (!generics.is_empty()).then(|| quote!(::<#(#generics),*>));
        let tokens = tokens.is_some().then(|| quote!(tokens,));
        quote!(Self::#parser_name #generics(input, #tokens #(#names),*).parse())
    };

    let allow = allow_many_arguments(names.len());
    let written: Vec<_> =
        rule.attributes.rust.iter().filter(|attribute| attribute.is_doc()).collect();
    let has_docs = written.iter().any(|attribute| attribute.is_doc_text());
    let summary = (!has_docs).then(|| format!("Parses all of `input` as `{text}`.")).into_iter();
    let parser_summary = format!(
        "Prepares to parse `input` as `{text}`: with other limits, as a prefix, with recovery or \
         to a tree."
    );
    let explained = grammar.header.attributes.explain.is_some();
    let explanation =
        if explained { quote!(&'static __llk::explain::Explanation) } else { quote!(()) };
    let sentences = (explained && grammar.external.is_none()).then(|| {
        let summary = format!("Valid inputs of `{text}` without end, the same for the same `seed`.");
        quote! {
            #[doc = #summary]
            #[inline]
            #visibility fn #sentences_name(seed: __llk::u64) -> __llk::explain::Sentences { #sentences }
        }
    });
    quote! {
        #(#[doc = #summary])*
        #(#written)*
        #allow
        #visibility fn #name<#generics>(#parameters) -> __llk::Result<#ty, __llk::Error> #bounds { #parse }

        #[doc = #parser_summary]
        #allow
        #[inline]
        #visibility fn #parser_name<#generics>(#parameters)
            -> __llk::Parser<'input, impl __llk::Rule<'input, #input, Value = #ty>, #input, #explanation>
        #bounds { #parser }

        #sentences
    }
}

/// Returns the `impl` of the grammar's type. `explanation` is the body of `explain`, which only `#[explain]` adds.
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

/// The public functions of a grammar that has no errors.
pub fn entries(context: &EmitContext<'_>, core: &Core) -> TokenStream {
    let grammar = context.subject.grammar;
    let entry_points =
        context.plan.entries.iter().zip(&context.bytecode.entries).map(|(&function, &address)| {
            let address = number(address.index());
            let instance = context.instance(function);
            // The names are spanned as ours, so that an unused function, or one with a capital, draws no lint.
            let name_span = ours_at(instance.rule.name.span());
            if instance.rule.attributes.stream_of.is_some() {
                let body = streams::body(context, core, function, &address);
                return streams::function(&context.types, instance, Some(body), name_span);
            }
            let bodies = Bodies {
                parser: parser(context, function, &address),
                sentences: sentences(context, &address),
            };
            entry_point(grammar, &context.types, instance, &bodies, name_span)
        });
    public_impl(grammar, &entry_points.collect::<Vec<_>>(), &quote!(&__EXPLANATION))
}

/// Returns the body of `rule_parser`, for the entry point that has this `function` and this `address` in the bytecode.
fn parser(context: &EmitContext<'_>, function: FunctionId, address: &Literal) -> TokenStream {
    let grammar = context.subject.grammar;
    let instance = context.instance(function);
    let generics = generics::arguments(&context.subject.grammar.header);
    // The functions that build values exist twice: to read the input themselves, and to replay what recovery tells
    // them.
    let plain = quote!(__Rules::<#generics false>);
    let replaying = quote!(__Rules::<#generics true>);
    let source = match grammar.external {
        Some(_) => {
            quote!(__llk::External::new(input, tokens, #plain::__kind_of, |__token| __llk::Copies(__token).__copy()))
        }
        None => quote!(()),
    };
    let guards = if context.plan.guards.is_empty() {
        quote!(__llk::None)
    } else {
        quote!(__Some(#plain::__guard))
    };
    let explanation = if grammar.header.attributes.explain.is_some() {
        quote!(&__EXPLANATION)
    } else {
        quote!(())
    };
    let shared = grammar.header.parameters.iter().map(|parameter| &parameter.name);
    let own = instance.parameters.iter().map(|(name, _)| name);
    let scanners = scanners(context);
    let stack_reserve = values::stack_reserve(context, &plain);
    let plain_call = values::entry_call(context, function, &plain);
    let replaying_call = values::entry_call(context, function, &replaying);
    quote! {
        let __setup = __llk::Setup {
            grammar: &__engine::GRAMMAR,
            entry: #address,
            parameters: (#(#shared,)*),
            source: #source,
            guards: #guards,
            scanners: #scanners,
            stack_reserve: #stack_reserve,
        };
        let __job = __setup.job(
            (#(#own,)*),
            |__arguments| __llk::Copies(__arguments).__copy(),
            |__p, __depth, __arguments| #plain_call,
            |__p, __depth, __arguments| #replaying_call,
            || __llk::TreeGrammar { recognize: __engine::recognize, shapes: __engine::SHAPES },
        );
        __llk::parser(input, __job, #explanation)
    }
}

/// Returns the body of `rule_sentences`, for the entry point at this `address` in the bytecode.
fn sentences(context: &EmitContext<'_>, address: &Literal) -> TokenStream {
    let header = &context.subject.grammar.header;
    let is_text = !context.subject.vocabulary.bytes;
    // `rule_sentences` has no parameters or generics, so it can ask guards only in a grammar that has none.
    let guards = if header.parameters.is_empty()
        && header.generics.is_empty()
        && !context.plan.guards.is_empty()
    {
        let input =
            if is_text { quote!(__text.chars.unwrap_or_default()) } else { quote!(__text.bytes) };
        quote!(__Some(|__question, __text| __question.ask(__Some(__Rules::<'_, false>::__guard), &mut (), #input)))
    } else {
        quote!(__llk::None)
    };
    let scanners = scanners(context);
    quote!(__llk::sentences(&__EXPLANATION, &__engine::GRAMMAR, #scanners, #address, #guards, #is_text, seed))
}
