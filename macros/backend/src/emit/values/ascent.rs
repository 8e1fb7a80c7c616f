//! The code of an LR automaton: exits, which carry values to the frame where their alternative began.

use super::locals::{Sequence, Slot};
use super::type_ties::begins_empty;
use super::writer::{LocalId, Writer};
use crate::emit::context::Context;
use crate::emit::snippets::{label, name};
use crate::ir::{ExitId, Value};
use crate::lower::types::Ty;
use crate::plan::{self, Function, Joins, Step};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

/// The type that a state's function returns.
fn exits_type(function: &Function) -> Ident {
    name(&format!("__Exits{}", function.exits.len()))
}

fn variant(index: usize) -> Ident {
    name(&format!("Exit{index}"))
}

fn exit_label(exit: ExitId) -> syn::Lifetime {
    label(&format!("__exit_{exit}"))
}

/// An enum for each number of exits that some state's function has.
pub fn declarations(context: &Context<'_>) -> TokenStream {
    let mut states: Vec<&Function> = context
        .plan
        .functions
        .iter()
        .filter(|function| function.extent == plan::Extent::State)
        .collect();
    states.sort_by_key(|function| function.exits.len());
    states.dedup_by_key(|function| function.exits.len());
    let declare = |function: &Function| {
        let (name, variants) =
            (exits_type(function), (0..function.exits.len()).map(variant).collect::<Vec<_>>());
        quote!(enum #name<#(#variants),*> { #(#variants(#variants)),* })
    };
    states.into_iter().map(declare).collect()
}

pub fn return_type(context: &Context<'_>, function: &Function) -> TokenStream {
    let semantics = context.semantics;
    let carried = |&exit: &ExitId| {
        let exit = &context.plan.exits[exit];
        let types = exit.values.iter().map(|&value| {
            let ty = context.types.render(match value {
                Value::Token(kind) => semantics.token_types.get(&kind).unwrap_or(&Ty::Text),
                Value::Rule(instance) => &semantics.instances[instance].ty,
                Value::Notation(notation) => &semantics.notations[notation].ty,
                Value::Unused | Value::Inferred => &Ty::Unit,
            });
            if exit.has_places { quote!((#ty, __llk::usize, __llk::usize)) } else { ty }
        });
        quote!((#(#types,)*))
    };
    let (name, carried) = (exits_type(function), function.exits.iter().map(carried));
    quote!(#name<#(#carried),*>)
}

impl Writer<'_> {
    pub fn leave(&mut self, sequence: &mut Sequence, id: ExitId) -> TokenStream {
        let exit = &self.context.plan.exits[id];
        let values =
            sequence.take(exit.values.len()).into_iter().zip(&exit.values).map(|(slot, sort)| {
                let value = self.value_of(if matches!(sort, Value::Unused) {
                    Slot { value: None, ..slot }
                } else {
                    slot
                });
                if !exit.has_places {
                    return value;
                }
                let (start, before) = (self.read(slot.start), self.read_end_before(slot.start));
                quote!((#value, #start, #before))
            });
        let values: Vec<TokenStream> = values.collect();
        match exit.index.map(variant) {
            Some(variant) => {
                let ty = exits_type(self.function);
                quote!(break '__state __Value(#ty::#variant((#(#values,)*))))
            }
            None => {
                let label = exit_label(id);
                quote!(break #label (#(#values,)*))
            }
        }
    }

    /// An expression that takes the whole stack.
    pub fn joins(&mut self, sequence: &mut Sequence, joins: &Joins) -> TokenStream {
        let (inherited, start) = (std::mem::take(&mut sequence.stack), self.start(sequence));
        if let (true, [Step::Call(call)]) = (joins.is_call, &joins.head[..]) {
            self.call(sequence, call);
            let (result, ty) =
                (sequence.take(1)[0], exits_type(&self.context.plan.functions[call.function]));
            let mut order: Vec<usize> = (0..joins.arms.len()).collect();
            // rustc infers in order, and learns the type of an empty list from the other arms.
            order.sort_by_key(|&index| begins_empty(&joins.arms[index]));
            let arms: Vec<TokenStream> = order
                .into_iter()
                .map(|index| {
                    let (variant, (pattern, arm)) = (
                        variant(index),
                        self.arm_for_exit(
                            &inherited,
                            start,
                            joins.exits[index],
                            &joins.arms[index],
                        ),
                    );
                    quote!(#ty::#variant(#pattern) => #arm,)
                })
                .collect();
            let result = self.value_of(result);
            return quote!(match #result { #(#arms)* });
        }
        let (done, mut is_left) = (self.fresh_label("done"), false);
        let mut code = self.inner_value(|this| this.block(Sequence::default(), &joins.head));
        for (index, (&exit, arm)) in joins.exits.iter().zip(&joins.arms).enumerate() {
            let (label, (pattern, mut value)) =
                (exit_label(exit), self.arm_for_exit(&inherited, start, exit, arm));
            if index + 1 < joins.arms.len() && plan::completes(arm) {
                (value, is_left) = (quote!(break #done (#value)), true);
            }
            code = quote!(let #pattern = #label: { #code }; #value);
        }
        if is_left { quote!(#done: { #code }) } else { quote!({ #code }) }
    }

    /// The pattern that receives the values of `exit`, and the value of its arm.
    fn arm_for_exit(
        &mut self,
        inherited: &[Slot],
        start: LocalId,
        exit: ExitId,
        arm: &[Step],
    ) -> (TokenStream, TokenStream) {
        let (exit, mut sequence) = (&self.context.plan.exits[exit], Sequence::on(inherited.into()));
        let patterns: Vec<TokenStream> = exit
            .values
            .iter()
            .map(|_| {
                let (value, start) = (
                    self.local("value"),
                    if exit.has_places { self.local("start") } else { start },
                );
                sequence.stack.push(Slot { value: Some(value), start });
                let value = self.read(value);
                if !exit.has_places {
                    return quote!(mut #value);
                }
                let (start, before) = (self.read(start), self.read_end_before(start));
                quote!((mut #value, #start, #before))
            })
            .collect();
        (quote!((#(#patterns,)*)), self.block(sequence, arm))
    }
}
