//! The back end that builds values: a function for each of the plan's, with the user's code in it.

mod accumulators;
mod arms;
mod ascent;
mod bundles;
mod control;
mod function;
mod locals;
mod marks;
mod type_ties;
mod user_code;
mod writer;

use super::context::Context;
use super::snippets::number;
use crate::ir::Mark;
use crate::lower::types::Ty;
use crate::plan::{Extent, FunctionId, Step};
use crate::util::hash::Map;
use crate::util::rust::mentions;
use proc_macro2::TokenStream;
use quote::quote;

/// The type `__Rules` with its functions.
pub fn rules(context: &Context<'_>) -> TokenStream {
    let (plan, types) = (context.plan, &context.types);
    let ids = (0..plan.functions.len()).filter(|&id| plan.functions[id].extent != Extent::Attempt);
    let functions = ids.map(|id| function::function(context, id));
    let (declaration, generics, arguments) =
        (types.rules_struct(), types.generics(), types.generic_arguments());
    let lints = context
        .subject
        .grammar
        .header
        .attributes
        .rust
        .iter()
        .filter(|attribute| attribute.is_lint());
    let (guards, tokens) =
        (user_code::guard_function(context), user_code::external_token_functions(context));
    let (scanners, branches) = (user_code::scan_function(context), accumulators::branches(context));
    let (exits, bounds) = (ascent::declarations(context), types.bounds());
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

/// The call of an entry point's function, after `__Rules::`.
pub fn entry_call(context: &Context<'_>, id: FunctionId) -> TokenStream {
    let (name, level) = (
        writer::function_name(context, id),
        context.plan.functions[id].takes_level.then(|| quote!(, 0)),
    );
    let arguments = (!context.instance(id).parameters.is_empty()).then(|| quote!(, __arguments));
    quote!(#name(__p, __depth #level #arguments))
}

/// An expression for the stack that must be kept free, because frames hold large values.
pub fn stack_reserve(context: &Context<'_>) -> TokenStream {
    let arguments = context.types.generic_arguments();
    let has_any =
        context.semantics.instances.iter().any(|instance| may_be_large(context, &instance.ty));
    if has_any { quote!(__Rules::<#arguments false>::__STACK_RESERVE) } else { quote!(0) }
}

fn may_be_large(context: &Context<'_>, ty: &Ty) -> bool {
    !matches!(ty.shape(), Ty::Unit | Ty::Text | Ty::Span | Ty::Vec(_))
        && !mentions(context.types.render(ty), "impl")
}

/// For each type of rule, the room for all the places where a value of it is made or received.
fn large_values(context: &Context<'_>) -> Option<TokenStream> {
    let (plan, semantics) = (context.plan, context.semantics);
    let mut places = vec![0; semantics.instances.len()];
    plan.walk(&mut |step| match *step {
        Step::Call(call) => places[plan.functions[call.function].instance] += 1,
        Step::Value(Mark::Reduce { reduction, .. }) => {
            semantics.reductions[reduction].node.inspect(|&instance| places[instance] += 1);
        }
        _ => {}
    });
    let mut by_type: Map<String, (&Ty, usize)> = Map::default();
    for (instance, count) in semantics.instances.iter().zip(places) {
        by_type.get_or_insert_with(instance.ty.fingerprint(), |_| (&instance.ty, 0)).1 += count;
    }
    let terms =
        by_type.values().iter().filter(|(ty, _)| may_be_large(context, ty)).map(|&(ty, count)| {
            let (ty, count) = (context.types.render(ty), number(count));
            quote!(__llk::room_for::<#ty>(#count))
        });
    let terms: Vec<TokenStream> = terms.collect();
    (!terms.is_empty()).then(|| quote!(__llk::total_room(&[#(#terms),*])))
}
