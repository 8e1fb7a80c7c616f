//! Limits the height of a declared tree that grows through a rule's arguments.
//!
//! In `tail[left: Expr] -> Expr = "+" right:atom tail[add(left, right)] | …` the call is a loop, and
//! the nodes are made by code that the macro cannot see. So the arguments are measured every so many
//! rounds, and the result at the end.

use crate::emit::context::Context;
use crate::emit::snippets::{name, number};
use crate::lower::Instance;
use crate::lower::trees::{TreeType, held_by_value};
use crate::lower::types::Ty;
use crate::plan::Part;
use proc_macro2::TokenStream;
use quote::quote;

/// The code that visits the trees in a looping rule's arguments, and in its result.
pub struct Accumulators {
    arguments: TokenStream,
    result: TokenStream,
}

impl Accumulators {
    /// `None` if no parameter holds a declared tree.
    pub fn of(instance: &Instance<'_>) -> Option<Self> {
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
                visit(&quote!(&__given.#index), ty, &[])
            })
            .collect();
        (!arguments.is_empty())
            .then(|| Self { arguments, result: visit(&quote!(__result), &instance.ty, &[]) })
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

/// Statements that call `__visit` on each declared tree in the value that `place` refers to.
fn visit(place: &TokenStream, ty: &Ty, boxed: &[usize]) -> TokenStream {
    let within =
        |ty: &Ty, boxed| Some(visit(&quote!(__inner), ty, boxed)).filter(|code| !code.is_empty());
    match ty.shape() {
        Ty::Declared(tree) if boxed.contains(tree) => quote!(__visit(&**#place);),
        Ty::Declared(_) => quote!(__visit(#place);),
        Ty::Option(inner) => within(inner, boxed)
            .map(|code| quote!(if let __Some(__inner) = #place { #code }))
            .unwrap_or_default(),
        Ty::Vec(inner) => within(inner, &[])
            .map(|code| quote!(for __inner in #place { #code }))
            .unwrap_or_default(),
        Ty::Spanned(inner) => visit(&quote!(&(#place).value), inner, boxed),
        Ty::Tuple(parts) => {
            let indices = (0..parts.len()).map(number);
            parts
                .iter()
                .zip(indices)
                .map(|(part, index)| visit(&quote!(&(#place).#index), part, boxed))
                .collect()
        }
        _ => TokenStream::new(),
    }
}

/// Implements `Branches` for the declared types, if some rule has an accumulator.
pub fn branches(context: &Context<'_>) -> TokenStream {
    let accumulates = |id: usize| {
        let function = &context.plan.functions[id];
        function.part == Part::Rule
            && Accumulators::of(context.instance(id)).is_some()
            && function.has_tail_calls()
    };
    if !(0..context.plan.functions.len()).any(accumulates) {
        return TokenStream::new();
    }
    let trees = context.semantics.trees.types.iter().enumerate();
    let implementations = trees.map(|(index, tree)| {
        let (generics, ty) = (context.types.tree_generics(tree), context.types.render(&Ty::Declared(index)));
        let arms = variant_arms(tree);
        quote! {
            impl<#generics> __llk::Branches for #ty {
                fn branches<'__tree>(&'__tree self, __visit: &mut dyn __llk::FnMut(&'__tree dyn __llk::Branches)) {
                    match *self { #arms }
                }
            }
        }
    });
    implementations.collect()
}

fn variant_arms(tree: &TreeType) -> TokenStream {
    let arms = tree.variants.iter().map(|variant| {
        let variables: Vec<_> =
            (0..variant.fields.len()).map(|index| name(&format!("__field_{index}"))).collect();
        let visits = variant
            .fields
            .iter()
            .zip(&variables)
            .map(|((_, ty), variable)| visit(&quote!(#variable), ty, &tree.boxed));
        let (path, fields) = (
            tree.is_enum.then_some(&variant.name).into_iter(),
            variant.fields.iter().map(|(field, _)| field),
        );
        quote!(Self #(::#path)* { #(#fields: ref #variables),* } => { #(#visits)* })
    });
    arms.collect()
}
