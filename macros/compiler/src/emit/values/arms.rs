//! The arms of a switch. How they are grouped decides the size of a debug build's stack frames, and
//! how many branches an optimised build mispredicts.

use super::locals::{Sequence, Slot};
use super::type_ties::begins_empty;
use super::writer::{Exit, LocalId, Writer};
use crate::emit::decisions::Arguments;
use crate::emit::snippets::{number, number_pattern};
use crate::ir::Mark;
use crate::plan::{Call, Expect, Part, Purpose, Step, Switch};
use proc_macro2::TokenStream;
use quote::quote;

/// The beginning of an arm, up to its reduction.
#[derive(Clone, Copy)]
struct Head<'a> {
    index: usize,
    steps: &'a [Step],
}

/// Arms whose heads get frames of their own, and that then go on with the same `rest`.
struct Group<'a> {
    rest: &'a [Step],
    /// Each is one head, or those of several operators that differ only in their token, level and action.
    bundles: Vec<Vec<Head<'a>>>,
}

impl<'a> Head<'a> {
    /// If it is an infix operator: its token, the call of its right operand, and its reduction.
    fn as_operator(self) -> Option<(Expect, Call, &'a [Step])> {
        let [Step::Expect(token), Step::Call(operand), reduction @ ..] = self.steps else {
            return None;
        };
        let reduces = |step: &Step| {
            matches!(step, Step::Act { .. } | Step::Value(Mark::Reduce { .. }) | Step::Tree(_))
        };
        (operand.arguments.is_none() && reduction.iter().all(reduces))
            .then_some((*token, *operand, reduction))
    }

    fn has_same_operand(self, other: Self) -> bool {
        let operand = |head: Self| {
            head.as_operator().map(|(_, operand, _)| Call { site: 0, level: None, ..operand })
        };
        operand(self).is_some() && operand(self) == operand(other)
    }
}

impl Writer<'_> {
    /// A `match` that takes the whole stack. `uncaught` is how to fail once an arm has left the switch's catch.
    pub fn arms(
        &mut self,
        sequence: &mut Sequence,
        switch: &Switch,
        uncaught: Option<&TokenStream>,
    ) -> TokenStream {
        let inherited = std::mem::take(&mut sequence.stack);
        let start = self.start_of(sequence, &inherited);
        let may_bundle =
            inherited.len() == 1 && self.context.semantics.token_types.keys().is_empty();
        let (mut arms, mut last_arms, mut groups) =
            (Vec::new(), Vec::new(), Vec::<Group<'_>>::new());
        for (index, arm) in switch.arms.iter().enumerate() {
            let Some((steps, rest)) =
                self.head_length(switch, arm, inherited.len()).map(|length| arm.split_at(length))
            else {
                let (index, value) = (
                    number(index),
                    self.block_in_catch(Sequence::on(inherited.clone()), arm, uncaught),
                );
                // rustc infers in order, and learns the type of an empty list from the other arms.
                if begins_empty(arm) { &mut last_arms } else { &mut arms }
                    .push(quote!(#index => #value,));
                continue;
            };
            let at = groups.iter().position(|group| group.rest == rest).unwrap_or_else(|| {
                groups.push(Group { rest, bundles: Vec::new() });
                groups.len() - 1
            });
            let head = Head { index, steps };
            match groups[at]
                .bundles
                .iter_mut()
                .find(|bundle| may_bundle && bundle[0].has_same_operand(head))
            {
                Some(bundle) => bundle.push(head),
                None => groups[at].bundles.push(vec![head]),
            }
        }
        arms.extend(groups.iter().map(|group| self.group(group, &inherited, start, uncaught)));
        let (choice, fail) = (self.choice(switch), &self.exit.fail);
        quote!(match #choice { #(#arms)* #(#last_arms)* _ => #fail })
    }

    fn choice(&self, switch: &Switch) -> TokenStream {
        let (decision, choose) = (
            &self.context.plan.decisions[switch.decision],
            self.context.choose_function(switch.decision),
        );
        let arguments = Arguments {
            cursor: quote!(__p),
            guards: quote!(__guards),
            depth: quote!(__depth),
            level: quote!(__level),
            excluded: quote!(__excluded),
        };
        let arguments = arguments.for_decision(decision);
        let choice = if decision.is_gated() {
            quote!(__p.choose_gated(|__p, __guards| __engine::#choose(#arguments)))
        } else {
            quote!(__p.choose(|__p| __engine::#choose(#arguments)))
        };
        // The exclusion must end here even if the choice is replayed, and the closure never runs.
        if decision.purpose == (Purpose::Operator { has_nonassoc: true }) {
            return quote!(({ let __excluded = ::core::mem::take(&mut __excluded); #choice }));
        }
        choice
    }

    /// A debug build gives every local of a function its own stack space, so a rule with many
    /// alternatives would limit the nesting. Each is made a closure, up to any jump at its end.
    fn head_length(&self, switch: &Switch, arm: &[Step], inherited: usize) -> Option<usize> {
        let is_repetition =
            self.context.plan.decisions[switch.decision].purpose == Purpose::Repetition;
        if !self.splits_frames
            || switch.arms.len() + switch.handlers.len() <= 2
            || is_repetition
            || matches!(arm, [Step::Call(_)])
        {
            return None;
        }
        let stays_outside = |step: &Step| matches!(step, Step::Exclude(_)) || step.jumps_out();
        let (head, rest) = arm.split_at(arm.iter().position(stays_outside).unwrap_or(arm.len()));
        let last = head.iter().rfind(|step| !matches!(step, Step::Tree(_) | Step::EndCatch))?;
        // Otherwise a binding in the head may be for the rest.
        let is_whole = rest.is_empty()
            || matches!(last, Step::Value(Mark::Reduce { .. }))
                && self.height(head, inherited) == 1;
        let is_caught_throughout =
            switch.handlers.is_empty() || inherited == 0 && arm.last() == Some(&Step::EndCatch);
        (is_whole && is_caught_throughout && !begins_empty(arm)).then_some(head.len())
    }

    /// How many values are on the stack after `steps`.
    fn height(&self, steps: &[Step], before: usize) -> usize {
        steps.iter().fold(before, |height, step| match step {
            Step::Expect(_) => height + 1,
            Step::Call(call) => {
                height
                    + usize::from(
                        self.context.plan.functions[call.function].part != Part::Operators,
                    )
            }
            Step::Scope { inherits, .. } => height + 1 - inherits,
            Step::Value(mark) => height + mark.effect().1 - mark.effect().0,
            _ => height,
        })
    }

    fn group(
        &mut self,
        group: &Group<'_>,
        inherited: &[Slot],
        start: LocalId,
        uncaught: Option<&TokenStream>,
    ) -> TokenStream {
        let heads = group.bundles.iter().map(|bundle| {
            let value = self.with_exit(Exit::of_frame(), |this| match bundle[..] {
                [head] => this.block(Sequence::on(inherited.into()), head.steps),
                _ => this.operators(inherited[0], bundle),
            });
            (number_pattern(bundle.iter().map(|head| head.index)), self.in_own_frame(&value))
        });
        let (patterns, calls): (Vec<_>, Vec<_>) = heads.unzip();
        if group.rest.is_empty()
            && self.exit.returns
            && group.bundles.iter().all(|bundle| bundle.len() == 1)
        {
            return quote!(#(#patterns => #calls,)*);
        }
        let mut sequence = Sequence::default();
        self.push_or_fail(
            &mut sequence,
            "value",
            start,
            quote!(match __index { #(#patterns => #calls,)* _ => __Failed }),
        );
        let value = self.block_in_catch(sequence, group.rest, uncaught);
        let mut indices: Vec<usize> =
            group.bundles.iter().flatten().map(|head| head.index).collect();
        indices.sort_unstable();
        let indices = number_pattern(indices);
        quote!(__index @ (#indices) => #value,)
    }

    /// Parses the operand once for all of them, and only then picks the action.
    fn operators(&mut self, left: Slot, bundle: &[Head<'_>]) -> TokenStream {
        let operators: Vec<_> = bundle
            .iter()
            .filter_map(|head| Some((number(head.index), head.as_operator()?)))
            .collect();
        let mut sequence = Sequence::on(vec![left]);
        let takes: Vec<_> =
            operators.iter().map(|(_, (token, ..))| self.context.take_function(*token)).collect();
        let (_, (token, operand, _)) = &operators[0];
        if takes.iter().all(|take| *take == takes[0]) {
            self.push_token(&mut sequence, *token);
        } else {
            let (start, text) = (self.start(&mut sequence), self.local("operator"));
            let (name, indices, fail) =
                (self.read(text), operators.iter().map(|(index, _)| index), &self.exit.fail);
            let take = quote!((match __index { #(#indices => __p.text(__engine::#takes),)* _ => __llk::None }));
            sequence.push(quote!(let __Some(mut #name) = #take else { #fail };));
            sequence.stack.push(Slot { value: Some(text), start });
        }
        let levels: Vec<Option<u8>> =
            operators.iter().map(|(_, (_, operand, _))| operand.level).collect();
        if levels.iter().all(|level| *level == levels[0]) {
            self.call(&mut sequence, operand);
        } else {
            let mut table = vec![0; bundle[bundle.len() - 1].index + 1];
            bundle
                .iter()
                .zip(levels)
                .for_each(|(head, level)| table[head.index] = level.unwrap_or(0));
            sequence.push(quote!(let __level = [#(#table),*][__index as __llk::usize];));
            self.call(&mut sequence, &Call { level: None, ..*operand });
        }

        let reductions =
            operators.iter().enumerate().map(|(position, (index, (.., reduction)))| {
                let value = self.inner_value(|this| {
                    this.block(Sequence::on(sequence.stack.clone()), reduction)
                });
                if position + 1 < operators.len() {
                    quote!(#index => #value,)
                } else {
                    quote!(_ => #value,)
                }
            });
        let value = quote!(__Value(match __index { #(#reductions)* }));
        self.finish(sequence, value)
    }
}
