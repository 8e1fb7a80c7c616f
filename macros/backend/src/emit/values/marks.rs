//! What each mark does, and the user's actions with the names that they may use.

use super::locals::{Sequence, Slot};
use super::type_ties::Tie;
use super::user_code::lend_parameters;
use super::writer::{LocalId, Writer};
use crate::emit::snippets::{block, ours_at};
use crate::ir::{CodeId, Mark};
use crate::lower::types::Ty;
use crate::lower::{Build, Instance, Reduction};
use crate::syntax::ast::{Action, Binding};
use crate::util::rust::{any_token, joined, mentions};
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};

/// The value of an item that a pattern has taken apart already.
fn reassembled(binding: &Binding) -> TokenStream {
    match binding {
        Binding::Name { name, .. } => name.to_token_stream(),
        Binding::Ignored => quote!(()),
        Binding::Tuple(parts, _) => {
            let parts = parts.iter().map(reassembled);
            quote!((#(#parts,)*))
        }
    }
}

impl Writer<'_> {
    fn lend(&self, code: CodeId) -> TokenStream {
        lend_parameters(self.context, &self.context.semantics.codes[code], &quote!(__p.parameters))
    }

    /// A statement that evaluates a call's arguments into `__arguments`.
    pub fn arguments(&self, code: CodeId, callee: &Instance<'_>) -> TokenStream {
        let list = &self.context.semantics.codes[code].tokens;
        let ends_in_comma = matches!(list.stream().into_iter().last(), Some(TokenTree::Punct(punct))
            if punct.as_char() == ',');
        let (expressions, comma) =
            (list.stream(), (!ends_in_comma && !list.stream().is_empty()).then(|| quote!(,)));
        let tuple = quote_spanned!(ours_at(list.span())=> (#expressions #comma));
        let (types, lent) = (self.context.types.argument_tuple(callee), self.lend(code));
        let annotation = (!mentions(types.clone(), "impl")).then(|| quote!(: #types));
        quote!(let __arguments #annotation = { #lent #tuple };)
    }

    pub fn mark(&mut self, sequence: &mut Sequence, mark: Mark) {
        match mark {
            Mark::Reduce { reduction, items } => {
                let first = sequence.stack.len() - items;
                (0..items).for_each(|item| self.tie(sequence, first + item, Tie::Item { reduction, item }));
                self.reduce(sequence, &self.context.semantics.reductions[reduction], items);
            }
            Mark::Bind { binding, depth } => {
                let at = sequence.stack.len() - 1 - depth;
                self.tie(sequence, at, Tie::Binding(binding));
                let (binding, value) = (&self.context.semantics.bindings[binding], self.value_of(sequence.stack[at]));
                sequence.push(quote!(let #binding = #value;));
                sequence.stack[at].value = None;
            }
            Mark::Code(code) => {
                let (lent, code) = (self.lend(code), block(&self.context.semantics.codes[code].tokens));
                sequence.push(quote!({ #lent let _ = __call(|| #code); }));
            }
            Mark::Spanned => {
                let (item, span) = (sequence.take(1)[0], self.local("span"));
                let (value, start, span) = (self.value_of(item), self.read(item.start), self.read(span));
                let whole = self.span_from(&start);
                sequence.push(quote!(let #span = #whole;));
                self.push_deferred(sequence, item.start, quote!((__llk::Spanned { value: #value, span: #span })));
            }
            Mark::Gap => {
                let start = self.start(sequence);
                let (before, next) = (self.read_end_before(start), self.read(start));
                self.push_value(sequence, start, quote!(__p.gap(#before, #next)));
            }
            Mark::Present(used) => self.wrap(sequence, used, |value| quote!(__Some(#value))),
            Mark::Single(used) => self.wrap(sequence, used, |value| {
                quote!({ let mut __list = __llk::Vec::new(); __p.push(&mut __list, #value); __list })
            }),
            Mark::Close => self.wrap(sequence, true, |list| quote!(__p.close(#list))),
            Mark::Absent(used) => self.fresh(sequence, used.then(|| quote!(__llk::None))),
            Mark::NewList(used) => self.fresh(sequence, used.then(|| quote!(__llk::Vec::new()))),
            Mark::Push(true) => {
                let element = sequence.take(1)[0];
                let (list, element) = (self.value_of(sequence.top()), self.value_of(element));
                sequence.push(quote!(__p.push(&mut #list, #element);));
            }
            Mark::Push(false) | Mark::Discard => drop(sequence.stack.pop()),
            Mark::Raise { depth } => {
                let slot = sequence.stack.remove(sequence.stack.len() - 1 - depth);
                sequence.stack.push(slot);
                self.rewound = None;
            }
            Mark::Rewind { depth } => self.rewound = Some(sequence.stack[sequence.stack.len() - 1 - depth].start),
            // The others have steps of their own in a plan.
            _ => {}
        }
    }

    /// Gives the value at `index` of the stack the type that it has in the other copies, if it needs that.
    fn tie(&mut self, sequence: &mut Sequence, index: usize, tie: Tie) {
        let slot = sequence.stack[index];
        if let Some(ty) = self.type_ties.variable(tie).filter(|_| slot.value.is_some()) {
            let value = self.value_of(slot);
            self.push_value(sequence, slot.start, quote!(__llk::of_type(#ty, #value)));
            sequence.stack.swap_remove(index);
        }
    }

    fn wrap(
        &mut self,
        sequence: &mut Sequence,
        used: bool,
        wrapped: impl FnOnce(TokenStream) -> TokenStream,
    ) {
        let slot = sequence.take(1)[0];
        if !used {
            return sequence.stack.push(Slot { value: None, ..slot });
        }
        let value = self.value_of(slot);
        let value = wrapped(value);
        self.push_value(sequence, slot.start, value);
    }

    fn fresh(&mut self, sequence: &mut Sequence, value: Option<TokenStream>) {
        let start = self.start(sequence);
        match value {
            Some(value) => self.push_value(sequence, start, value),
            None => sequence.stack.push(Slot { value: None, start }),
        }
    }

    fn reduce(&mut self, sequence: &mut Sequence, reduction: &Reduction, count: usize) {
        let items = sequence.take(count);
        let start = self.start_of(sequence, &items);
        let value = match &reduction.build {
            Build::Unit => return sequence.stack.push(Slot { value: None, start }),
            Build::Items(valued)
                if reduction.is_typed_alike && items[valued[0]].value.is_some() =>
            {
                return sequence.stack.push(Slot { start, ..items[valued[0]] });
            }
            Build::Items(valued) => self.default_value(reduction, &items, valued),
            Build::Tree(tree, variant) => self.tree_node(reduction, &items, *tree, *variant),
            Build::Action(action, code) => self.action(reduction, &items, start, action, *code),
        };
        if reduction.used {
            self.push_value(sequence, start, value);
        } else {
            sequence.push(quote!(let _ = #value;));
            sequence.stack.push(Slot { value: None, start });
        }
    }

    fn tree_node(
        &mut self,
        reduction: &Reduction,
        items: &[Slot],
        tree: usize,
        variant: usize,
    ) -> TokenStream {
        let (mut patterns, mut fields) = (TokenStream::new(), Vec::new());
        for (entry, &item) in reduction.bindings.iter().zip(items) {
            match entry {
                None => {}
                Some((Binding::Name { name, .. }, false)) => {
                    fields.push((name, self.value_of(item)))
                }
                Some((binding, is_bound)) => {
                    if !is_bound {
                        let value = self.value_of(item);
                        patterns.extend(quote!(let #binding = #value;));
                    }
                    fields.extend(
                        binding.names().into_iter().map(|name| (name, name.to_token_stream())),
                    );
                }
            }
        }
        let (node, fail) = (self.context.types.construct(tree, variant, &fields), &self.exit.fail);
        let mut node = if patterns.is_empty() { node } else { quote!({ #patterns #node }) };
        if self.splits_frames && !fields.is_empty() {
            node = self.in_own_frame(&node);
        }
        quote!({ if !__p.grow_tree() { #fail } #node })
    }

    fn default_value(
        &mut self,
        reduction: &Reduction,
        items: &[Slot],
        valued: &[usize],
    ) -> TokenStream {
        let span = ours_at(reduction.span);
        let mut part =
            |index: usize| match (&reduction.bindings[index], self.variable(items[index])) {
                (Some((binding, true)), _) => reassembled(binding),
                (_, Some(local)) => {
                    let mut name = self.read(local);
                    name.set_span(span);
                    name.into_token_stream()
                }
                _ if items[index].value.is_some() => self.value_of(items[index]),
                _ => quote_spanned!(span=> __llk::UNIT),
            };
        let parts: Vec<TokenStream> = valued.iter().map(|&index| part(index)).collect();
        let value = match parts.as_slice() {
            [] => quote_spanned!(span=> __llk::UNIT),
            [only] => only.clone(),
            _ => quote_spanned!(span=> (#(#parts),*)),
        };
        if reduction.node.is_none() || reduction.is_typed_alike {
            return value;
        }
        let ty = self.context.types.render(&reduction.ty);
        quote!({ let __value: #ty = #value; __value })
    }

    fn late_bindings(&mut self, reduction: &Reduction, items: &[Slot]) -> Vec<TokenStream> {
        let mut code = Vec::new();
        for (entry, &item) in reduction.bindings.iter().zip(items) {
            if let Some((binding, false)) = entry
                && !matches!(binding, Binding::Ignored)
            {
                let value = self.value_of(item);
                code.push(quote!(let #binding = #value;));
            }
        }
        code
    }

    fn action(
        &mut self,
        reduction: &Reduction,
        items: &[Slot],
        start: LocalId,
        action: &Action,
        code: CodeId,
    ) -> TokenStream {
        self.locals[start].is_read |= action.fallible || !action.given.is_empty();
        let start = self.locals[start].name.clone();
        let span = self.span_from(&start);
        let mut prelude = self.late_bindings(reduction, items);
        if let Some(name) = action.given.first() {
            prelude.push(quote!(let #name = #span;));
        }
        if let Some(name) = action.given.get(1) {
            prelude.push(quote!(let #name = __p.slice(#span);));
        }
        prelude.push(self.lend(code));
        let prelude = joined(prelude);
        let is_known = !matches!(reduction.ty, Ty::Unknown);
        let (ty, body) = (
            if is_known { self.context.types.render(&reduction.ty) } else { quote!(_) },
            block(&action.code),
        );
        if !action.fallible {
            return quote!({ #prelude __call(|| -> #ty #body) });
        }

        let at = ours_at(action.code.span());
        // With `?` the block must return the boxed error. Without, a `return` may give any error.
        let has_question_mark = any_token(
            action.code.stream(),
            &mut |token| matches!(token, TokenTree::Punct(punct) if punct.as_char() == '?'),
        );
        let result = if has_question_mark {
            body.into_token_stream()
        } else {
            quote_spanned!(at=> __call(|| -> __llk::Result<#ty, _> #body))
        };
        // `n.parse()` of a type that is not known yet must keep its own error type.
        let names = &self.context.semantics.codes[code].names;
        let may_default =
            is_known || names.iter().any(|name| matches!(name.as_str(), "Ok" | "Err" | "into"));
        let boxed = if may_default {
            quote_spanned!(at=> __llk::Outcome(__result).__boxed())
        } else {
            quote_spanned!(at=> __llk::BoxError::__boxed(__llk::Outcome(__result)))
        };
        let fail = &self.exit.fail;
        quote!({
            let __result = {
                #prelude
                __call(|| -> __llk::Result<#ty, __llk::ActionError> { let __result: __llk::Result<#ty, _> = #result; #boxed })
            };
            match __result {
                __llk::Ok(__value) => __value,
                __llk::Err(__error) => { __p.action_failed(#span, __error); #fail }
            }
        })
    }
}
