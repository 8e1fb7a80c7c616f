//! What each mark does, and the user's actions with the names that they may use.

use super::locals::{Sequence, StackSlot};
use super::question_marks::checked_call;
use super::type_ties::Tie;
use super::user_code::lend_parameters;
use super::writer::{LocalId, ValueWriter};
use crate::emit::snippets::{block, ours_at, reassembled, shown_at};
use crate::ir::{CodeId, Mark};
use crate::lower::type_checks::TypeCheck;
use crate::lower::types::Ty;
use crate::lower::{Build, CountedItem, Instance, Reduction};
use crate::syntax::ast::{ActionBlock, Binding};
use crate::util::rust::{any_token, joined, mentions};
use llk_grammar_tables::bytecode::Rejection;
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};

/// Returns an expression for a list whose only element is `value`.
fn list_of_one(value: TokenStream) -> TokenStream {
    quote!({ let mut __list = __llk::Vec::new(); __p.push(&mut __list, #value); __list })
}

impl ValueWriter<'_> {
    /// Returns the statements that give the user's `code` the header's parameters that it mentions.
    fn lend(&self, code: CodeId) -> TokenStream {
        lend_parameters(self.context, &self.context.semantics.codes[code], &quote!(__p.parameters))
    }

    /// Returns a statement that evaluates a call's arguments into the tuple `__arguments`.
    pub fn arguments(&self, code: CodeId, callee: &Instance<'_>) -> TokenStream {
        let list = &self.context.semantics.codes[code].tokens;
        let ends_in_comma = matches!(list.stream().into_iter().last(), Some(TokenTree::Punct(punct))
            if punct.as_char() == ',');
        let expressions = list.stream();
        let comma = (!ends_in_comma && !list.stream().is_empty()).then(|| quote!(,));
        let tuple = quote_spanned!(ours_at(list.span())=> (#expressions #comma));
        let types = self.context.types.argument_tuple(callee);
        let lent = self.lend(code);
        // The type of a `let` cannot have an `impl` in it.
        let annotation = (!mentions(types.clone(), "impl")).then(|| quote!(: #types));
        quote!(let __arguments #annotation = { #lent #tuple };)
    }

    /// Writes the code for a mark, and does to the stack of `sequence` what the mark does to the plan's stack.
    pub fn mark(&mut self, sequence: &mut Sequence, mark: Mark) {
        match mark {
            Mark::Reduce { reduction, items } => {
                let first = sequence.stack.len() - items;
                for item in 0..items {
                    self.tie(sequence, first + item, Tie::Item { reduction, item });
                }
                self.reduce(sequence, &self.context.semantics.reductions[reduction], items);
            }
            Mark::Bind { binding, depth } => {
                let at = sequence.stack.len() - 1 - depth;
                self.tie(sequence, at, Tie::Binding(binding));
                let binding = &self.context.semantics.bindings[binding];
                let value = self.value_of(sequence.stack[at]);
                sequence.push(quote!(let #binding = #value;));
                sequence.stack[at].value = None;
            }
            Mark::Code(code) => {
                let lent = self.lend(code);
                let code = &self.context.semantics.codes[code].tokens;
                let body = block(code);
                let call = checked_call(code, None).unwrap_or_else(|| quote!(__call(|| #body)));
                sequence.push(quote!({ #lent let _ = #call; }));
            }
            Mark::Spanned => {
                let item = sequence.take(1)[0];
                let span = self.local("span");
                let value = self.value_of(item);
                let start = self.read(item.start);
                let span = self.read(span);
                let whole = self.span_from(&start);
                sequence.push(quote!(let #span = #whole;));
                self.push_deferred(
                    sequence,
                    item.start,
                    quote!((__llk::Spanned { value: #value, span: #span })),
                );
            }
            Mark::Gap => {
                let start = self.start(sequence);
                let before = self.read_end_before(start);
                let next = self.read(start);
                self.push_value(sequence, start, quote!(__p.gap(#before, #next)));
            }
            Mark::Present(used) => self.wrap(sequence, used, |value| quote!(__Some(#value))),
            Mark::Single(used) => self.wrap(sequence, used, list_of_one),
            Mark::Close => self.wrap(sequence, true, |list| quote!(__p.close(#list))),
            Mark::Absent(used) => self.fresh(sequence, used.then(|| quote!(__llk::None))),
            Mark::NewList(used) => self.fresh(sequence, used.then(|| quote!(__llk::Vec::new()))),
            Mark::Push(true) => {
                let element = sequence.take(1)[0];
                let list = self.value_of(sequence.top());
                let element = self.value_of(element);
                sequence.push(quote!(__p.push(&mut #list, #element);));
            }
            Mark::Push(false) | Mark::Discard => {
                sequence.stack.pop();
            }
            Mark::Raise { depth } => {
                let slot = sequence.stack.remove(sequence.stack.len() - 1 - depth);
                sequence.stack.push(slot);
                self.rewound = None;
            }
            Mark::Rewind { depth } => {
                self.rewound = Some(sequence.stack[sequence.stack.len() - 1 - depth].start)
            }
            // The plan has other steps for the remaining marks, so they never come here.
            _ => {}
        }
    }

    /// Writes the error for an alternative with `#[reject]`, whose items are on top of the stack and stay there.
    pub fn reject(&mut self, sequence: &mut Sequence, rejection: Rejection) {
        let items = sequence.stack[sequence.stack.len() - rejection.items as usize..].to_vec();
        let start = self.start_of(sequence, &items);
        let start = self.read(start);
        let span = self.span_from(&start);
        let message = &self.context.plan.names[usize::from(rejection.message)];
        let fail = &self.epilogue.fail;
        sequence.push(quote!(if !__p.reject(#span, #message) { #fail }));
    }

    /// Gives the value at `index` of the stack the type that it has in the other copies of its alternative, if
    /// [`TypeTies`](super::type_ties::TypeTies) has found that it needs that.
    fn tie(&mut self, sequence: &mut Sequence, index: usize, tie: Tie) {
        let slot = sequence.stack[index];
        if let Some(local) = slot.value
            && let Some(ty) = self.type_ties.variable(tie)
        {
            // Factoring may have merged the empty lists of `a:A* "x" "y"` and `b:B* "x" "z"`, which differ in type. So
            // each alternative makes its own.
            let value = self.untouched_empty(local).unwrap_or_else(|| self.value_of(slot));
            self.push_value(sequence, slot.start, quote!(__llk::of_type(#ty, #value)));
            sequence.stack.swap_remove(index);
        }
    }

    /// Replaces the top value by the expression that `wrapped` makes of it, or by `()` if the result is not `used`.
    fn wrap(
        &mut self,
        sequence: &mut Sequence,
        used: bool,
        wrapped: impl FnOnce(TokenStream) -> TokenStream,
    ) {
        let slot = sequence.take(1)[0];
        if !used {
            return sequence.stack.push(StackSlot { value: None, ..slot });
        }
        let value = self.value_of(slot);
        let value = wrapped(value);
        self.push_value(sequence, slot.start, value);
    }

    /// Pushes a value that matches no text, such as an empty list. `None` pushes `()`.
    fn fresh(&mut self, sequence: &mut Sequence, value: Option<TokenStream>) {
        let start = self.start(sequence);
        let Some(value) = value else {
            return sequence.stack.push(StackSlot { value: None, start });
        };
        self.push_value(sequence, start, value.clone());
        if let Some(local) = sequence.top().value {
            self.locals[local].empty = Some(value);
        }
    }

    /// Replaces the top `count` values, which are the items of an alternative, by the alternative's value.
    fn reduce(&mut self, sequence: &mut Sequence, reduction: &Reduction, count: usize) {
        let items = sequence.take(count);
        let start = self.start_of(sequence, &items);
        let value = match &reduction.build {
            Build::Unit => return sequence.stack.push(StackSlot { value: None, start }),
            Build::Items(valued)
                if reduction.is_typed_alike && items[valued[0]].value.is_some() =>
            {
                return sequence.stack.push(StackSlot { start, ..items[valued[0]] });
            }
            Build::Array(_) | Build::List(_) if !reduction.used => {
                return sequence.stack.push(StackSlot { value: None, start });
            }
            Build::Array(counted) => self.array(counted, &items),
            Build::List(counted) => {
                let first = self.array(counted, &items);
                match counted.iter().position(|&item| item == CountedItem::Rest) {
                    Some(rest) => {
                        let rest = self.value_of(items[rest]);
                        quote!(__llk::prepend(#first, #rest))
                    }
                    None => quote!(__llk::prepend(#first, __llk::Vec::new())),
                }
            }
            Build::Items(valued) => self.default_value(reduction, &items, valued),
            Build::Tree(tree, variant) => self.tree_node(reduction, &items, *tree, *variant),
            Build::Action(action, code) => self.action(reduction, &items, start, action, *code),
        };
        if reduction.used {
            self.push_value(sequence, start, value);
        } else {
            sequence.push(quote!(let _ = #value;));
            sequence.stack.push(StackSlot { value: None, start });
        }
    }

    /// Returns an array of those `items` that `counted` says are elements.
    fn array(&mut self, counted: &[CountedItem], items: &[StackSlot]) -> TokenStream {
        let elements = counted.iter().zip(items).filter(|&(&what, _)| what == CountedItem::Element);
        let values: Vec<TokenStream> = elements.map(|(_, &item)| self.value_of(item)).collect();
        quote!([#(#values),*])
    }

    /// Returns an expression that makes a node of a declared tree, whose fields are the names that the `items` are
    /// bound to. It fails if the tree grows too high.
    fn tree_node(
        &mut self,
        reduction: &Reduction,
        items: &[StackSlot],
        tree: usize,
        variant: usize,
    ) -> TokenStream {
        let mut patterns = TokenStream::new();
        let mut fields = Vec::new();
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
        let node = self.context.types.construct(tree, variant, &fields, &reduction.texts);
        let fail = &self.epilogue.fail;
        let mut node = if patterns.is_empty() { node } else { quote!({ #patterns #node }) };
        if self.splits_frames && !fields.is_empty() {
            node = self.in_own_frame(&node);
        }
        quote!({ if !__p.grow_tree() { #fail } #node })
    }

    /// Returns the value of an alternative without an action: that of the `items` whose indices are in `valued`, as a
    /// tuple if there are several. It is spanned at the alternative, so that a type error is shown there.
    fn default_value(
        &mut self,
        reduction: &Reduction,
        items: &[StackSlot],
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
                (_, None) if items[index].value.is_some() => self.value_of(items[index]),
                (_, None) => quote_spanned!(span=> __llk::UNIT),
            };
        let mut parts: Vec<TokenStream> = valued.iter().map(|&index| part(index)).collect();
        let exactly = |ty: &Ty, value: TokenStream| {
            let ty = self.context.types.render(ty);
            // The variable is what an error is shown at.
            quote_spanned!(span=> { let __value = #value; __llk::ExactValue::<#ty>::into_value(__value) })
        };
        if let TypeCheck::Parts(exact_parts) = &reduction.check {
            for (index, ty) in exact_parts {
                parts[*index] = exactly(ty, parts[*index].clone());
            }
        }
        let value = match parts.as_slice() {
            [] => quote_spanned!(span=> __llk::UNIT),
            [only] => only.clone(),
            _ => quote_spanned!(span=> (#(#parts),*)),
        };
        if let TypeCheck::Exact(ty) = &reduction.check {
            return exactly(ty, value);
        }
        if reduction.node.is_none() || reduction.is_typed_alike {
            return value;
        }
        let ty = self.context.types.render(&reduction.ty);
        quote!({ let __value: #ty = #value; __value })
    }

    /// Returns a `let` for each of the `items` that has a binding, unless an earlier `Mark::Bind` has made it already.
    fn late_bindings(&mut self, reduction: &Reduction, items: &[StackSlot]) -> Vec<TokenStream> {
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

    /// Returns an expression that runs the user's action, with the names that it may use. The action is in a closure,
    /// so that a `return` or a `?` in it ends only the action.
    fn action(
        &mut self,
        reduction: &Reduction,
        items: &[StackSlot],
        start: LocalId,
        action: &ActionBlock,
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
        let ty = if is_known { self.context.types.render(&reduction.ty) } else { quote!(_) };
        if !action.fallible {
            let body = block(&action.code);
            let call = checked_call(&action.code, is_known.then_some(&ty)).unwrap_or_else(|| {
                // The value of a group's action may not fit that of another alternative.
                let span = if is_known { Span::call_site() } else { ours_at(action.code.span()) };
                quote_spanned!(span=> __call(|| -> #ty #body))
            });
            return quote!({ #prelude #call });
        }

        self.fallible_action(action, code, &prelude, &ty, is_known, &span)
    }

    /// Returns an expression that runs a `=>?` action after its `prelude`, and reports the action's error at `span`.
    /// `ty` is the type of the action's value, which is `_` unless `is_known`.
    fn fallible_action(
        &self,
        action: &ActionBlock,
        code: CodeId,
        prelude: &TokenStream,
        ty: &TokenStream,
        is_known: bool,
        span: &TokenStream,
    ) -> TokenStream {
        let body = block(&action.code);
        let at = ours_at(action.code.span());
        // A block with a `?` must return the boxed error, which `?` converts to. Any other block gets a closure of its
        // own, so that it may return an error of any type.
        let has_question_mark = any_token(
            action.code.stream(),
            &mut |token| matches!(token, TokenTree::Punct(punct) if punct.as_char() == '?'),
        );
        let result = if has_question_mark {
            body.into_token_stream()
        } else {
            quote_spanned!(at=> __call(|| -> __llk::Result<#ty, _> #body))
        };
        // The method call gives the error a default type where nothing says what it is, as in a plain `Ok(x)`. But
        // `n.parse()`, for a type that is not known yet, must keep its own error type.
        let names = &self.context.semantics.codes[code].names;
        let may_default =
            is_known || names.iter().any(|name| matches!(name.as_str(), "Ok" | "Err" | "into"));
        let boxed = if may_default {
            quote_spanned!(at=> __llk::Outcome(__result).__boxed())
        } else {
            quote_spanned!(at=> __llk::BoxError::__boxed(__llk::Outcome(__result)))
        };
        let fail = &self.epilogue.fail;
        let mut outcome = quote!(match __result {
            __llk::Ok(__value) => __value,
            __llk::Err(__error) => { __p.action_failed(#span, __error); #fail }
        });
        if !is_known {
            outcome = shown_at(outcome, at);
        }
        quote!({
            let __result = {
                #prelude
                __call(|| -> __llk::Result<#ty, __llk::ActionError> { let __result: __llk::Result<#ty, _> = #result; #boxed })
            };
            #outcome
        })
    }
}
