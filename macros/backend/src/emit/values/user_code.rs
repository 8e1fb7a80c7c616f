//! The user's code that runs outside the rules' functions: guards, scanners, and the patterns for the
//! tokens of another lexer.

use crate::emit::context::Context;
use crate::emit::snippets::{block, name, number, ours_at};
use crate::lower::Code;
use crate::plan::{Expect, Step};
use crate::syntax::ast::{ExternalToken, TypeShape};
use crate::util::Kind;
use crate::util::hash::Set;
use crate::util::rust::plain;
use llk_grammar_tables::tokens::FOREIGN;
use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};

/// Names the header's parameters that `code` mentions. They are the fields of `tuple`.
pub fn lend_parameters(context: &Context<'_>, code: &Code, tuple: &TokenStream) -> TokenStream {
    let own = context.semantics.instances[code.instance]
        .parameters
        .iter()
        .map(|(name, _)| name)
        .filter(|_| code.purpose.sees_bindings());
    let hidden: Vec<String> = code
        .scope
        .iter()
        .flat_map(|(binding, _)| binding.names())
        .chain(own)
        .chain(&code.given)
        .map(plain)
        .collect();
    let mut lent = TokenStream::new();
    for (index, parameter) in context.subject.grammar.header.parameters.iter().enumerate() {
        let (name, index) = (&parameter.name, number(index));
        if code.names.contains(&plain(name)) && !hidden.contains(&plain(name)) {
            let mut shape = &parameter.ty.shape;
            while let TypeShape::Parenthesized(inner) = shape {
                shape = &inner.shape;
            }
            let value = match shape {
                TypeShape::Reference { is_mutable: true } => quote!(&mut *#tuple.#index),
                TypeShape::Reference { is_mutable: false } => quote!(#tuple.#index),
                _ => quote!(__llk::Owned(&mut #tuple.#index).__lend()),
            };
            // The mention may be of a method or a field with the same name.
            lent.extend(quote!(let #name = #value; let _ = &#name;));
        }
    }
    lent
}

pub fn guard_function(context: &Context<'_>) -> Option<TokenStream> {
    let arms = context.plan.guards.iter().map(|guard| {
        let code = &context.semantics.codes[guard.id as usize];
        let (id, next, condition) = (number(guard.id as usize), &code.given, block(&code.tokens));
        let lent = lend_parameters(context, code, &quote!(__parameters));
        quote!(#id => { #(let #next = __next;)* #lent #condition })
    });
    let (parameters, input) = (context.types.parameter_tuple(), context.types.input());
    (!context.plan.guards.is_empty()).then(|| {
        quote! {
            #[inline]
            fn __guard(__guard: __llk::u32, __parameters: &mut #parameters, __next: &__llk::Next<'_, 'input, #input>) -> __llk::bool {
                match __guard { #(#arms)* _ => false }
            }
        }
    })
}

pub fn scan_function(context: &Context<'_>) -> Option<TokenStream> {
    let vocabulary = context.subject.vocabulary;
    let (input, text) = (
        context.types.input(),
        if vocabulary.bytes { quote!(__text.bytes) } else { quote!(__text.chars?) },
    );
    let arms = vocabulary.kinds().filter_map(|(kind, token)| {
        let (path, kind) = (token.scanner.as_ref()?, context.kind(kind));
        let call = quote_spanned!(ours_at(token.span)=> __scanner(&__text[__opening.range()], &__text[__opening.end..]));
        Some(quote!(__engine::#kind => {
            let __scanner: fn(&#input, &#input) -> __llk::Option<__llk::usize> = #path;
            let __text = #text;
            #call
        }))
    });
    let arms: Vec<TokenStream> = arms.collect();
    (!arms.is_empty()).then(|| {
        quote! {
            fn __scan(__kind: __llk::u16, __text: __llk::Text<'_>, __opening: __llk::Span) -> __llk::Option<__llk::usize> {
                match __kind { #(#arms)* _ => __llk::None }
            }
        }
    })
}

fn declaration<'a>(context: &Context<'a>, kind: Kind) -> Option<&'a ExternalToken> {
    Some(
        &context.subject.grammar.external.as_ref()?.tokens
            [context.subject.vocabulary[kind].external?],
    )
}

/// For a token of another lexer whose value is not its text, the function that consumes it and gives that.
pub fn token_value_function(context: &Context<'_>, kind: Kind) -> Option<Ident> {
    declaration(context, kind)?.value.as_ref()?;
    Some(name(&format!("__value_of_{}", context.token_names[usize::from(kind)])))
}

/// Those that sort the tokens of another lexer into kinds, and take their values.
pub fn external_token_functions(context: &Context<'_>) -> Option<TokenStream> {
    let ty = &context.subject.grammar.external.as_ref()?.ty;
    let arms = context.subject.vocabulary.kinds().filter_map(|(kind, _)| {
        let (ExternalToken { pattern, condition, .. }, kind) =
            (declaration(context, kind)?, context.kind(kind));
        Some(quote!(#pattern #condition => __engine::#kind,))
    });
    let (mut written, mut values, foreign) = (Set::default(), Vec::new(), context.kind(FOREIGN));
    context.plan.walk(&mut |step| match *step {
        Step::Expect(expect) if written.insert(expect.kind) => {
            values.extend(value_function(context, expect))
        }
        _ => {}
    });
    Some(quote! {
        #[allow(unused_variables)]
        fn __kind_of(__token: &#ty) -> __llk::u16 {
            match __token { #(#arms)* _ => __engine::#foreign }
        }
        #(#values)*
    })
}

fn value_function(context: &Context<'_>, expect: Expect) -> Option<TokenStream> {
    let (token, name) =
        (declaration(context, expect.kind)?, token_value_function(context, expect.kind)?);
    let (pattern, (_, expression)) = (&token.pattern, token.value.as_ref()?);
    let (builder, take) = (context.types.builder(), context.take_function(expect));
    let ty = context.types.render(&context.semantics.token_types[&expect.kind]);
    // A soft keyword stands in for this token with its text, unless it fits the pattern itself.
    let has_stand_ins = context.subject.accepted[usize::from(expect.kind)].kinds().len() > 1;
    let otherwise = if has_stand_ins {
        quote!(__llk::FromText::<#ty, _>(__text, __llk::PhantomData).__value())
    } else {
        quote!(__llk::None)
    };
    Some(quote! {
        fn #name(#builder) -> __llk::Option<#ty> {
            let (__token, __text) = __p.token(__engine::#take)?;
            match __token { __Some(#pattern) => __Some(#expression), _ => #otherwise }
        }
    })
}
