//! Limits the height of a declared tree that grows through a rule's arguments.
//!
//! In `tail[left: Expr] -> Expr = "+" right:atom tail[add(left, right)] | …` the call is a loop, and
//! the nodes are made by code that the macro cannot see. So the arguments are measured every so many
//! rounds, and the result at the end.

use crate::emit::children::Children;
use crate::emit::context::Context;
use crate::emit::snippets::number;
use crate::lower::Instance;
use crate::lower::trees::{Trees, held_by_value};
use crate::lower::types::Ty;
use crate::plan::Extent;
use proc_macro2::TokenStream;
use quote::quote;

/// The code that visits the trees in a looping rule's arguments, and in its result.
pub struct Accumulators {
    arguments: TokenStream,
    result: TokenStream,
}

impl Accumulators {
    /// `None` if no parameter holds a declared tree.
    pub fn of(instance: &Instance<'_>, trees: &Trees) -> Option<Self> {
        let holds_tree = |ty: &Ty| {
            let mut held = Vec::new();
            held_by_value(ty, &mut held);
            !held.is_empty()
        };
        let parameters =
            instance.parameters.iter().enumerate().filter(|(_, (_, ty))| holds_tree(ty));
        let arguments: TokenStream = parameters
            .map(|(index, (_, ty))| {
                let index = number(index);
                children(trees).of(&quote!((&__given.#index)), ty, &[])
            })
            .collect();
        (!arguments.is_empty()).then(|| Self {
            arguments,
            result: children(trees).of(&quote!(__result), &instance.ty, &[]),
        })
    }

    /// The statements at the start of each round.
    pub fn each_round(&self) -> TokenStream {
        let arguments = &self.arguments;
        quote! {
            __rounds -= 1;
            if __rounds == 0 {
                let __Some(__more) = __p.measure_trees(|__visit| { #arguments }) else { return __Failed };
                __rounds = __more;
            }
        }
    }

    /// The rule's `rounds`, with the count before them and the measurement after.
    pub fn around(&self, rounds: &TokenStream) -> TokenStream {
        let result = &self.result;
        quote!({
            let mut __rounds: __llk::usize = __llk::MIN_ROUNDS;
            match #rounds {
                __Value(ref __result) if __p.measure_trees(|__visit| { #result }).is_none() => __Failed,
                __value => __value,
            }
        })
    }
}

/// Implements `Branches` for the declared types, if some rule has an accumulator.
pub fn branches(context: &Context<'_>) -> TokenStream {
    let accumulates = |id: usize| {
        let function = &context.plan.functions[id];
        function.extent == Extent::Rule
            && Accumulators::of(context.instance(id), &context.semantics.trees).is_some()
            && function.has_tail_calls()
    };
    if !(0..context.plan.functions.len()).any(accumulates) {
        return TokenStream::new();
    }
    let trees = context.semantics.trees.types.iter().enumerate();
    let implementations = trees.map(|(index, tree)| {
        let ((generics, bounds), ty) = (context.types.some_generics(tree.borrows_input, &tree.generics), context.types.render(&Ty::Declared(index)));
        let (patterns, bodies): (Vec<_>, Vec<_>) = tree.variants.iter().map(|variant| children(&context.semantics.trees).of_variant(tree, variant)).unzip();
        quote! {
            impl<#generics> __llk::Branches for #ty #bounds {
                fn branches<'__tree>(&'__tree self, __visit: &mut dyn __llk::FnMut(&'__tree dyn __llk::Branches)) {
                    match self { #(#patterns => { #bodies })* _ => {} }
                }
            }
        }
    });
    implementations.collect()
}

fn children(trees: &Trees) -> Children<'_> {
    Children { trees, is_mutable: false, visit: &|_, place| quote!(__visit(#place);) }
}
