//! The back end that builds values: a function for each of the plan's, with the user's code in it.
//!
//! `writer` has the state of writing one function, and most files beside it add methods to that. `function` begins the
//! work, `control` writes blocks of steps, and `locals` keeps the plan's stack of values in Rust variables.

mod accumulators;
mod arms;
mod ascent;
mod bundles;
mod control;
mod function;
mod locals;
mod marks;
mod question_marks;
mod type_ties;
mod user_code;
mod writer;

use super::context::EmitContext;
use super::generics;
use super::snippets::number;
use crate::ir::Mark;
use crate::lower::types::Ty;
use crate::plan::{Extent, FunctionId, PlanStep};
use crate::syntax::ast::{GenericKind, Header};
use crate::util::hash::Map;
use crate::util::rust::mentions;
use proc_macro2::TokenStream;
use quote::quote;

/// Returns the type `__Rules` with its functions, and the items that those need.
pub fn rules(context: &EmitContext<'_>) -> TokenStream {
    let plan = context.plan;
    let header = &context.subject.grammar.header;
    let ids = plan.function_ids().filter(|&id| plan.functions[id].extent != Extent::Attempt);
    let functions = ids.map(|id| function::function(context, id));
    let declaration = rules_struct(header);
    let generics = generics::parameters(header);
    let arguments = generics::arguments(header);
    let lints = header.attributes.rust.iter().filter(|attribute| attribute.is_lint());
    let guards = user_code::guard_function(context);
    let tokens = user_code::external_token_functions(context);
    let scanners = user_code::scan_function(context);
    let branches = accumulators::branches(context);
    let exits = ascent::declarations(context);
    let bounds = generics::bounds(header);
    let reserve =
        large_values(context).map(|sum| quote!(const __STACK_RESERVE: __llk::usize = #sum;));
    quote! {
        #declaration
        #exits
        #(#lints)*
        impl<#generics const __REPLAYS: __llk::bool> __Rules<#arguments __REPLAYS> #bounds {
            #(#functions)*
            #guards
            #tokens
            #reserve
        }
        #scanners
        #branches
    }
}

/// Returns the declaration of `__Rules`. The rules are its associated functions, because free functions would hide the
/// user's own of the same names.
fn rules_struct(header: &Header) -> TokenStream {
    let generics = generics::parameters(header);
    // A struct must use each of its lifetimes and types.
    let uses = header.generics.iter().map(|generic| match (generic.kind, &generic.name) {
        (GenericKind::Lifetime, name) => quote!(&#name (),),
        (GenericKind::Type, name) => quote!(*const #name,),
        (GenericKind::Const, _) => TokenStream::new(),
    });
    let bounds = generics::bounds(header);
    quote!(struct __Rules<#generics const __REPLAYS: __llk::bool>(__llk::PhantomData<(&'input (), #(#uses)*)>) #bounds;)
}

/// Returns the call of an entry point's function. `rules` is the type `__Rules` with its arguments.
pub fn entry_call(context: &EmitContext<'_>, id: FunctionId, rules: &TokenStream) -> TokenStream {
    let name = writer::function_name(context, id);
    let level = context.plan.functions[id].takes_level.then(|| quote!(, 0));
    let arguments = (!context.instance(id).parameters.is_empty()).then(|| quote!(, __arguments));
    let call = quote!(#rules::#name(__p, __depth #level #arguments));
    // The frames of long functions may be too large for the stack before any call inside them has checked it.
    if context.steps_of_longest_functions == 0 {
        call
    } else {
        quote!(__llk::call_if!(__p, __p.may_call(), #call))
    }
}

/// Returns an expression for the extra bytes of stack that must be kept free, because frames may hold large values, or
/// very many. `rules` is the type `__Rules` with its arguments.
pub fn stack_reserve(context: &EmitContext<'_>, rules: &TokenStream) -> TokenStream {
    let has_any =
        context.semantics.instances.iter().any(|instance| may_be_large(context, &instance.ty));
    let for_values = if has_any { quote!(#rules::__STACK_RESERVE) } else { quote!(0) };
    match context.steps_of_longest_functions {
        0 => for_values,
        steps => {
            let steps = number(steps);
            quote!(__llk::total_room(&[#for_values, __llk::room_for_steps(#steps)]))
        }
    }
}

/// Whether the size of `ty` counts towards the stack reserve. It does not if the type is known to be small, or if it
/// has an `impl` in it and so cannot be named in a constant.
fn may_be_large(context: &EmitContext<'_>, ty: &Ty) -> bool {
    !matches!(ty.shape(), Ty::Unit | Ty::Text | Ty::Span | Ty::Vec(_))
        && !mentions(context.types.render(ty), "impl")
}

/// Returns an expression for the stack reserve, or `None` if no type may be large. For each type that rules have, it
/// allows room for every place where a value of that type is made or received.
fn large_values(context: &EmitContext<'_>) -> Option<TokenStream> {
    let plan = context.plan;
    let semantics = context.semantics;
    let mut places = vec![0; semantics.instances.len()];
    plan.walk(&mut |step| match *step {
        PlanStep::Call(call) => places[plan.functions[call.function].instance] += 1,
        PlanStep::Value(Mark::Reduce { reduction, .. }) => {
            if let Some(instance) = semantics.reductions[reduction].node {
                places[instance] += 1;
            }
        }
        _ => {}
    });
    let mut by_type: Map<String, (&Ty, usize)> = Map::default();
    for (instance, count) in semantics.instances.iter().zip(places) {
        by_type.get_or_insert_with(instance.ty.fingerprint(), |_| (&instance.ty, 0)).1 += count;
    }
    let terms =
        by_type.values().iter().filter(|(ty, _)| may_be_large(context, ty)).map(|&(ty, count)| {
            let ty = context.types.render(ty);
            let count = number(count);
            quote!(__llk::room_for::<#ty>(#count))
        });
    let terms: Vec<TokenStream> = terms.collect();
    if terms.is_empty() { None } else { Some(quote!(__llk::total_room(&[#(#terms),*]))) }
}
