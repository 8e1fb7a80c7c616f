//! Builds values: what each mark does, and the user's code with the names that it may use.

use super::functions::Function;
use super::locals::{Sequence, Slot, name_of};
use super::{Context, block, number, ours_at};
use crate::ir::{CodeId, Mark, NonterminalId};
use crate::lower::types::Ty;
use crate::lower::{Build, Code, Reduction};
use crate::syntax::ast::{Action, Binding, TypeShape};
use crate::util::rust::{any_token, joined, plain};
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};

impl Context<'_> {
    /// Names the header's parameters that `code` mentions. They are the fields of `tuple`.
    fn lend_parameters(&self, code: &Code, tuple: &TokenStream) -> TokenStream {
        let own = self.semantics.instances[code.instance]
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
        for (index, parameter) in self.subject.grammar.header.parameters.iter().enumerate() {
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

    pub(super) fn guard_function(&self) -> TokenStream {
        let arms = self.guards().into_iter().map(|guard| {
            let code = &self.semantics.codes[guard];
            let (guard, next, lent, condition) = (
                number(guard),
                &code.given,
                self.lend_parameters(code, &quote!(__parameters)),
                block(&code.tokens),
            );
            quote!(#guard => { #(let #next = __next;)* #lent #condition })
        });
        let (parameters, input) = (self.types.parameter_tuple(), self.types.input());
        quote! {
            #[inline]
            fn __guard(__guard: __llk::u32, __parameters: &mut #parameters, __next: &__llk::Next<'_, 'input, #input>) -> __llk::bool {
                match __guard { #(#arms)* _ => false }
            }
        }
    }
}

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

impl Function<'_> {
    fn lend(&self, code: CodeId) -> TokenStream {
        self.context.lend_parameters(&self.context.semantics.codes[code], &quote!(__p.parameters))
    }

    fn acted(&self) -> Option<TokenStream> {
        self.program.tracks_actions.then(|| quote!(__p.acted();))
    }

    /// Statements that evaluate a call's arguments into `__arguments`.
    pub(super) fn arguments(&mut self, code: CodeId, callee: NonterminalId) -> TokenStream {
        let list = &self.context.semantics.codes[code].tokens;
        let ends_in_comma = matches!(list.stream().into_iter().last(), Some(TokenTree::Punct(punct)) if punct.as_char() == ',');
        let (expressions, comma) =
            (list.stream(), (!ends_in_comma && !list.stream().is_empty()).then(|| quote!(,)));
        let tuple = quote_spanned!(ours_at(list.span())=> (#expressions #comma));
        let types = self.context.types.argument_tuple(self.context.instance(callee));
        let is_nameable = !any_token(
            types.clone(),
            &mut |token| matches!(token, TokenTree::Ident(word) if word == "impl"),
        );
        let (acted, lent) = (self.acted(), self.lend(code));
        let annotation = is_nameable.then(|| quote!(: #types));
        quote!(#acted let __arguments #annotation = { #lent #tuple };)
    }

    pub(super) fn mark(&mut self, sequence: &mut Sequence, mark: Mark) {
        match mark {
            Mark::Reduce { reduction, items } => self.reduce(sequence, &self.context.semantics.reductions[reduction], items),
            Mark::Bind { binding, depth } => {
                let at = sequence.stack.len() - 1 - depth;
                let (binding, value) = (&self.context.semantics.bindings[binding], self.value_of(sequence.stack[at]));
                sequence.push(quote!(let #binding = #value;));
                sequence.stack[at].value = None;
            }
            Mark::Code(code) => {
                let (acted, lent, code) = (self.acted(), self.lend(code), block(&self.context.semantics.codes[code].tokens));
                sequence.push(quote!({ #acted #lent let _ = __call(|| #code); }));
            }
            Mark::Spanned => {
                let (item, span) = (sequence.take(1)[0], name_of(self.local()));
                let (value, start) = (self.value_of(item), self.read(item.start));
                sequence.push(quote!(let #span = __p.span_from(#start);));
                self.push_deferred(sequence, item.start, quote!((__llk::Spanned { value: #value, span: #span })));
            }
            Mark::Present(used) => self.wrap(sequence, used, |value| quote!(__Some(#value))),
            Mark::Single(used) => self.wrap(sequence, used, |value| quote!({ let mut __list = __llk::Vec::new(); __p.buffers.push(&mut __list, #value); __list })),
            Mark::Close => self.wrap(sequence, true, |list| quote!(__p.buffers.close(#list))),
Mark::Absent(used) => self.fresh(sequence, used.then(|| quote!(__llk::None))),
            Mark::NewList(used) => self.fresh(sequence, used.then(|| quote!(__llk::Vec::new()))),
            Mark::Push(true) => {
                let element = sequence.take(1)[0];
                let (list, element) = (self.value_of(sequence.stack[sequence.stack.len() - 1]), self.value_of(element));
                sequence.push(quote!(__p.buffers.push(&mut #list, #element);));
            }
            Mark::Push(false) | Mark::Discard => drop(sequence.stack.pop()),
            Mark::Collected => {
                let list = self.value_of(sequence.stack[sequence.stack.len() - 1]);
                let fail = &self.fail;
                sequence.push(quote!(if __LED && !__p.led_list(#list.is_empty()) { #fail }));
            }
            Mark::Commit => {}
            Mark::Block(level) => sequence.push(quote!(__blocked = #level;)),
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
        self.push_value(sequence, slot.start, &value);
    }

    fn fresh(&mut self, sequence: &mut Sequence, value: Option<TokenStream>) {
        let start = self.start(sequence);
        match value {
            Some(value) => self.push_value(sequence, start, &value),
            None => sequence.stack.push(Slot { value: None, start }),
        }
    }

    fn reduce(&mut self, sequence: &mut Sequence, reduction: &Reduction, count: usize) {
        let items = sequence.take(count);
        let start = items.first().map_or_else(|| self.start(sequence), |first| first.start);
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
            self.push_value(sequence, start, &value);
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
        let (node, fail) = (self.context.types.construct(tree, variant, &fields), &self.fail);
        let (mut node, inline) = (quote!({ #patterns #node }), self.closure_inlining());
        if self.splits_frames && !fields.is_empty() {
            node = quote!(__call(#inline || #node));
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
        start: usize,
        action: &Action,
        code: CodeId,
    ) -> TokenStream {
        let span = if action.fallible || !action.given.is_empty() {
            self.read(start)
        } else {
            name_of(start)
        };
        let span = quote!(__p.span_from(#span));
        let mut prelude = self.late_bindings(reduction, items);
        if let Some(acted) = self.acted() {
            prelude.insert(0, acted);
        }
        if let Some(name) = action.given.first() {
            prelude.push(quote!(let #name = #span;));
        }
        if let Some(name) = action.given.get(1) {
            prelude.push(quote!(let #name = __p.text(#span);));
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
        let fail = &self.fail;
        quote!({
            if !__LED { __p.count_check(); } else if !__p.led_check() { #fail }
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
