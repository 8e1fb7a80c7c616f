//! The function `Name::rule_stream`, for a rule with `#[stream]`.

use super::context::EmitContext;
use super::types::Types;
use super::{entry_parts, generics, values};
use crate::ir::{Core, Mark, NonterminalId};
use crate::lower::Instance;
use crate::plan::{FunctionId, PlanStep};
use crate::streams::has_evident_ends;
use crate::syntax::ast::TypeShape;
use crate::util::rust::{identifier, plain};
use proc_macro2::{Literal, Span, TokenStream};
use quote::{format_ident, quote};

/// Returns the function for `instance`, which is the entry point that the macro has added for a stream. `body` is the
/// function's body. `None` gives one that only has the right type, for a grammar with errors.
pub fn function(
    types: &Types<'_>,
    instance: &Instance<'_>,
    body: Option<TokenStream>,
    name_span: Span,
) -> TokenStream {
    let header = &types.grammar.header;
    let item = item_of(&types.semantics.instances, instance);
    let name = identifier(&plain(&instance.rule.name), name_span);
    let visibility = &instance.rule.visibility;
    let summary = format!(
        "Prepares to read one `{}` after another, from input that arrives in pieces.",
        plain(&item.rule.name)
    );
    let generics = header.generics.iter().map(|generic| &generic.tokens);
    let bounds = generics::bounds(header);
    let (names, parameter_types) = entry_parts::parameters(types, item);
    let allow = entry_parts::allow_many_arguments(names.len());
    let input = types.input();
    let value = types.render(&item.ty);
    let body = body.unwrap_or_else(|| {
        let gives = gives(types, item);
        quote! {
            #(let _ = &#names;)*
            __llk::stream(__llk::stub(), __llk::stub::<__llk::StreamJob<#input, (), (), #gives>>())
        }
    });
    quote! {
        #[doc = #summary]
        #allow
        #[inline]
        #visibility fn #name<#(#generics),*>(#(#names: #parameter_types),*)
            -> __llk::Stream<impl for<'input> __llk::StreamRule<'input, #input, Value = #value>, #input>
        #bounds { #body }
    }
}

/// Returns the rule whose values the stream of `instance` gives.
fn item_of<'a>(instances: &'a [Instance<'a>], instance: &'a Instance<'a>) -> &'a Instance<'a> {
    let is_item = |other: &&Instance<'_>| {
        Some(&other.rule.name) == instance.rule.attributes.stream_of.as_ref()
    };
    instances.iter().find(is_item).unwrap_or(instance)
}

/// Returns the type that stands for the value of `item`, whatever the lifetime of the input.
fn gives(types: &Types<'_>, item: &Instance<'_>) -> TokenStream {
    let value = types.render(&item.ty);
    quote!(dyn for<'input> __llk::Gives<'input, Value = #value>)
}

/// Whether a stream of `item` can find the end of an item from the start of any line, without the text before it.
fn allows_spot_checks(context: &EmitContext<'_>, core: &Core, item: &Instance<'_>) -> bool {
    let vocabulary = context.subject.vocabulary;
    let layout = vocabulary.layout.as_ref();
    let is_newline = |kind| layout.is_some_and(|layout| layout.newline == kind);
    let lexer_has_state = context.whole_automaton.needs_context
        || layout.is_some_and(|layout| layout.blocks.is_some())
        || vocabulary.kinds().any(|(kind, token)| !token.is_plain() && !is_newline(kind));
    // A guard or a fork may look any number of tokens past the end of an item.
    let may_look_far = !context.plan.guards.is_empty() || context.has_forks;
    let is_item = |&&id: &&NonterminalId| {
        context.semantics.instances[core[id].instance].rule.name == item.rule.name
    };
    !lexer_has_state
        && !may_look_far
        && core
            .entries
            .iter()
            .find(is_item)
            .is_some_and(|&id| has_evident_ends(core, &context.subject.accepted, id))
}

/// Returns the body of `rule_stream`, for the entry point that has this `function` and this `address` in the bytecode.
pub fn body(
    context: &EmitContext<'_>,
    core: &Core,
    function: FunctionId,
    address: &Literal,
) -> TokenStream {
    let header = &context.subject.grammar.header;
    let item = item_of(&context.semantics.instances, context.instance(function));
    let generics = header.generics.iter().map(|generic| &generic.name);
    let rules = quote!(__Rules::<'_, #(#generics,)* false>);
    let guards = if context.plan.guards.is_empty() {
        quote!(__llk::None)
    } else {
        quote!(__Some(|__id, __parameters, __next| #rules::__guard(__id, __parameters, __next)))
    };
    let shared = header.parameters.iter().map(|parameter| &parameter.name);
    let own = item.rule.parameters.iter().map(|parameter| &parameter.name);
    // Each item gets the rule's arguments again.
    let lent: Vec<_> =
        (0..item.rule.parameters.len()).map(|index| format_ident!("__argument_{index}")).collect();
    let again = item.rule.parameters.iter().zip(&lent).map(|(parameter, lent)| {
        match parameter.ty.bare_shape() {
            TypeShape::Reference { is_mutable: true } => quote!(&mut **#lent),
            _ => quote!(::core::clone::Clone::clone(&*#lent)),
        }
    });
    let call = values::entry_call(context, function, &rules);
    let stack_reserve = values::stack_reserve(context, &rules);
    let scanners = entry_parts::scanners(context);
    let is_text = !context.subject.vocabulary.bytes;
    let mut needs_next_token = context.has_forks;
    context.plan.walk(&mut |step| needs_next_token |= matches!(step, PlanStep::Value(Mark::Gap)));
    let allows_spot_checks = allows_spot_checks(context, core, item);
    let input = context.types.input();
    let gives = gives(&context.types, item);
    quote! {
        let __grammar = __llk::StreamGrammar {
            grammar: &__engine::GRAMMAR,
            entry: #address,
            recognize: __engine::recognize,
            scanners: #scanners,
            stack_reserve: #stack_reserve,
            is_text: #is_text,
            needs_next_token: #needs_next_token,
            allows_spot_checks: #allows_spot_checks,
        };
        let __job = __llk::StreamJob::<#input, _, _, #gives> {
            entry: (&__engine::GRAMMAR, #address),
            parameters: __Some((#(#shared,)*)),
            arguments: (#(#own,)*),
            guards: #guards,
            function: |__p, __depth, (#(#lent,)*), __slot| {
                let __arguments = (#(#again,)* __slot,);
                #call
            },
        };
        __llk::stream(__grammar, __job)
    }
}
