//! The arms of a choice. How they are grouped decides the size of a debug build's stack frames, and
//! how many branches an optimised build mispredicts.

use super::functions::{Function, give_up, parsed};
use super::locals::{Local, Sequence, Slot, name_of};
use super::{number, pattern};
use crate::ir::{Mark, NonterminalId, Role, Symbol};
use crate::lower::Build;
use crate::util::rust::joined;
use proc_macro2::TokenStream;
use quote::quote;

/// The choice that is being written out.
#[derive(Clone, Copy)]
pub struct Choice<'a> {
    pub id: NonterminalId,
    pub inherited: &'a [Slot],
    pub start: Local,
    /// How to fail once a production has left the nonterminal's catch.
    pub uncaught: Option<&'a TokenStream>,
}

/// Productions that share an arm. Each has a part up to its reduction, and then the same `rest`.
struct Group<'a> {
    rest: &'a [Symbol],
    /// Each is one production, or several operators that differ only in their token and action.
    bundles: Vec<Vec<usize>>,
}

/// What an operator's part has between its token and its reduction, if that is just a call.
fn operand_of(part: &[Symbol]) -> Option<Symbol> {
    match *part {
        [
            Symbol::Token(_),
            operand @ (Symbol::Call(_, None) | Symbol::Operand { arguments: None, .. }),
            Symbol::Mark(Mark::Reduce { .. }),
        ] => Some(operand),
        _ => None,
    }
}

impl Function<'_> {
    pub fn arms(&mut self, choose: &TokenStream, choice: Choice<'_>) -> TokenStream {
        let nonterminal = &self.context.core[choice.id];
        let mut arms = Vec::new();
        let mut groups: Vec<Group<'_>> = Vec::new();
        for (index, production) in nonterminal.choices() {
            let Some((part, rest)) = self
                .part_for_own_frame(choice.id, index)
                .map(|length| production.symbols.split_at(length))
            else {
                let value = self.rest_of_production(
                    Sequence::on(choice.inherited.into()),
                    (choice.id, index, 0),
                    choice.uncaught,
                );
                let index = number(index);
                arms.push(quote!(#index => #value,));
                continue;
            };
            let at = groups.iter().position(|group| group.rest == rest).unwrap_or_else(|| {
                groups.push(Group { rest, bundles: Vec::new() });
                groups.len() - 1
            });
            let is_alike = |bundle: &&mut Vec<usize>| {
                let other = &nonterminal.productions[bundle[0]].symbols;
                let kind = |index| self.context.calls.kind((choice.id, index, 1));
                nonterminal.inherits == 1
                    && operand_of(part).is_some()
                    && operand_of(part) == operand_of(&other[..other.len() - rest.len()])
                    && kind(index) == kind(bundle[0])
                    && self.context.semantics.token_types.keys().is_empty()
            };
            match groups[at].bundles.iter_mut().find(is_alike) {
                Some(bundle) => bundle.push(index),
                None => groups[at].bundles.push(vec![index]),
            }
        }
        for Group { rest, bundles } in groups {
            let length = |index: usize| nonterminal.productions[index].symbols.len() - rest.len();
            let calls =
                bundles.iter().map(|bundle| self.framed_arm(choice, bundle, length(bundle[0])));
            let calls = joined(calls.collect::<Vec<_>>());
            let mut sequence = Sequence::default();
            self.push_or_fail(
                &mut sequence,
                choice.start,
                &quote!((match __index { #calls _ => __Failed })),
            );
            let mut indices = bundles.concat();
            let value = self.rest_of_production(
                sequence,
                (choice.id, indices[0], length(indices[0])),
                choice.uncaught,
            );
            indices.sort_unstable();
            let indices = pattern(indices);
            arms.push(quote!(__index @ (#indices) => #value,));
        }
        let (arms, fail) = (joined(arms), &self.fail);
        quote!(match #choose { #arms _ => #fail })
    }

    /// A debug build gives every local of a function its own stack space, so a rule with many
    /// alternatives would limit the nesting. Each is made a closure, up to any jump at its end.
    fn part_for_own_frame(&self, id: NonterminalId, index: usize) -> Option<usize> {
        let core = self.context.core;
        let (nonterminal, symbols) = (&core[id], &core[id].productions[index].symbols);
        let stays_outside = |&symbol: &Symbol| {
            matches!(symbol, Symbol::Mark(Mark::Block(_)))
                || core.helper(symbol).is_some_and(|helper| self.jumps_out(helper))
        };
        let (part, rest) =
            symbols.split_at(symbols.iter().position(stays_outside).unwrap_or(symbols.len()));
        let height = part.iter().fold(nonterminal.inherits, |height, &symbol| {
            height + core.effect(symbol).1 - core.effect(symbol).0
        });
        // Otherwise a binding in the part may be for the rest.
        let is_whole = matches!(part.last()?, Symbol::Mark(Mark::Reduce { .. })) || rest.is_empty();
        let is_caught_throughout =
            !nonterminal.has_fallback() || nonterminal.inherits == 0 && rest.is_empty();
        let is_worthwhile = self.splits_frames
            && nonterminal.productions.len() > 2
            && nonterminal.role != Role::More;
        (is_worthwhile && height == 1 && is_whole && is_caught_throughout).then_some(part.len())
    }

    fn framed_arm(&mut self, choice: Choice<'_>, bundle: &[usize], length: usize) -> TokenStream {
        let outer = (
            std::mem::replace(&mut self.fail, give_up()),
            std::mem::take(&mut self.loops),
            std::mem::replace(&mut self.ends_frame, true),
        );
        let mut sequence = Sequence::on(choice.inherited.into());
        if let &[index] = bundle {
            for at in 0..length {
                self.symbol(&mut sequence, (choice.id, index, at));
            }
        } else {
            self.operators(&mut sequence, choice, bundle);
        }
        let value = self.finish_with_top(sequence);
        (self.fail, self.loops, self.ends_frame) = outer;
        let call = if self.context.calls.is_apart(self.context.core, choice.id, bundle[0]) {
            // The copy lets the other arms' values stay in registers.
            let parsed = parsed(&value);
            quote!(__llk::call_apart(__p, __depth, |__p, __depth| #parsed).copied())
        } else {
            self.in_own_frame(&value)
        };
        let indices = pattern(bundle.iter().copied());
        quote!(#indices => #call,)
    }

    /// Parses the operand once for all of them and only then picks the action, often without a branch.
    fn operators(&mut self, sequence: &mut Sequence, choice: Choice<'_>, bundle: &[usize]) {
        let (start, text) = (self.start(sequence), self.local());
        let mut takes = Vec::new();
        for &index in bundle {
            if let Symbol::Token(kind) = self.context.core[choice.id].productions[index].symbols[0]
            {
                takes.push(self.takers.name(self.token_at((choice.id, index, 0), kind), true));
            }
        }
        let indices = bundle.iter().copied().map(number);
        let take = match takes.as_slice() {
            [first, others @ ..] if others.iter().all(|other| other == first) => {
                quote!(Self::#first(__p))
            }
            _ => quote!((match __index { #(#indices => Self::#takes(__p),)* _ => __llk::None })),
        };
        let (name, fail) = (name_of(text), &self.fail);
        sequence.push(quote!(let __Some(mut #name) = #take else { #fail };));
        sequence.stack.push(Slot { value: Some(text), start });
        self.symbol(sequence, (choice.id, bundle[0], 1));

        let items = std::mem::take(&mut sequence.stack);
        let mut reductions = TokenStream::new();
        for (position, &index) in bundle.iter().enumerate() {
            let mut reduction = Sequence::on(items.clone());
            self.symbol(&mut reduction, (choice.id, index, 2));
            let (value, index) = (self.finish_with_top(reduction), number(index));
            reductions.extend(if position + 1 < bundle.len() {
                quote!(#index => #value,)
            } else {
                quote!(_ => #value,)
            });
        }
        let mut value = quote!(match __index { #reductions });
        if bundle.iter().all(|&index| self.has_plain_action(choice.id, index)) {
            let operands = [items[0], items[2]].into_iter().filter_map(|slot| self.variable(slot));
            let operands = operands.filter(|&local| self.is_read[local]).map(name_of);
            let operands = quote!((#(#operands,)*));
            value = quote!(__llk::pick(__index, #operands, |__index, #operands| #value));
        }
        self.push_value(sequence, choice.start, &value);
    }

    /// Whether an operator's value comes from an action that cannot fail.
    fn has_plain_action(&self, id: NonterminalId, index: usize) -> bool {
        let Symbol::Mark(Mark::Reduce { reduction, .. }) =
            self.context.core[id].productions[index].symbols[2]
        else {
            return false;
        };
        matches!(&self.context.semantics.reductions[reduction].build, Build::Action(action, _) if !action.fallible)
    }
}
