//! The arms of a switch. How they are grouped decides the size of a debug build's stack frames, and
//! how many branches an optimised build mispredicts.

use super::locals::{Sequence, Slot};
use super::type_ties::begins_empty;
use super::writer::{Exit, LocalId, Writer};
use crate::emit::decisions::Arguments;
use crate::emit::snippets::{number, number_pattern};
use crate::ir::Mark;
use crate::plan::{Call, Expect, Extent, Purpose, Step, Switch};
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

/// The head of an infix operator's arm.
struct Operator<'a> {
    index: usize,
    token: Expect,
    operand: Call,
    reduction: &'a [Step],
}

impl<'a> Head<'a> {
    fn as_operator(self) -> Option<Operator<'a>> {
        let &[Step::Expect(token), Step::Call(operand), ref reduction @ ..] = self.steps else {
            return None;
        };
        let reduces = |step: &Step| {
            matches!(step, Step::Act { .. } | Step::Value(Mark::Reduce { .. }) | Step::Tree(_))
        };
        (operand.arguments.is_none() && reduction.iter().all(reduces)).then_some(Operator {
            index: self.index,
            token,
            operand,
            reduction,
        })
    }

    fn has_same_operand(self, other: Self) -> bool {
        let callee = |head: Self| {
            head.as_operator().map(|Operator { operand, .. }| (operand.function, operand.check))
        };
        callee(self).is_some() && callee(self) == callee(other)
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
        let may_bundle = inherited.len() == 1
            && !self.context.plan.has_forks()
            && self.context.semantics.token_types.keys().is_empty();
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
            level: self.own_level(),
            excluded: quote!(__excluded),
        };
        let arguments = arguments.for_switch(self.context, switch);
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
                        self.context.plan.functions[call.function].extent != Extent::Operators,
                    )
            }
            Step::Scope { inherits, .. } => height + 1 - inherits,
            Step::Joins(_) | Step::Switch(_) | Step::Loop(_) => 1,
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
        let call = match &calls[..] {
            [only] => only.clone(),
            _ => quote!(match __index { #(#patterns => #calls,)* _ => __Failed }),
        };
        let mut sequence = Sequence::default();
        self.push_or_fail(&mut sequence, "value", start, call);
        let value = self.block_in_catch(sequence, group.rest, uncaught);
        let mut indices: Vec<usize> =
            group.bundles.iter().flatten().map(|head| head.index).collect();
        indices.sort_unstable();
        let indices = number_pattern(indices);
        quote!(__index @ (#indices) => #value,)
    }

    /// Parses the operand once for all of them, and only then picks the level and the action.
    fn operators(&mut self, left: Slot, bundle: &[Head<'_>]) -> TokenStream {
        let operators: Vec<Operator<'_>> =
            bundle.iter().filter_map(|head| head.as_operator()).collect();
        let mut sequence = Sequence::on(vec![left]);
        self.take_operator(&mut sequence, &operators);

        let (first, last) = (&operators[0], &operators[operators.len() - 1]);
        let mut levels = vec![0; last.index + 1];
        operators
            .iter()
            .for_each(|operator| levels[operator.index] = operator.operand.level.unwrap_or(0));
        if operators.iter().all(|operator| operator.operand.level == first.operand.level) {
            self.call(&mut sequence, &first.operand);
        } else {
            sequence.push(quote!(let __level = [#(#levels),*][__index as __llk::usize];));
            self.call(&mut sequence, &Call { level: None, ..first.operand });
        }

        let mut branches = Vec::new();
        for level in operators.chunk_by(|left, right| left.operand.level == right.operand.level) {
            let actions = self.actions(&sequence.stack, level);
            let end = level[level.len() - 1].index;
            let test =
                (end != last.index).then(|| number(end)).map(|end| quote!(if __index <= #end));
            branches.push(quote!(#test { #actions }));
        }
        self.finish(sequence, quote!(__Value(#(#branches)else*)))
    }

    fn take_operator(&mut self, sequence: &mut Sequence, operators: &[Operator<'_>]) {
        let takes: Vec<_> =
            operators.iter().map(|operator| self.context.take_function(operator.token)).collect();
        if takes.iter().all(|take| *take == takes[0]) {
            return self.push_token(sequence, operators[0].token);
        }
        let (start, text) = (self.start(sequence), self.local("operator"));
        let (name, indices) =
            (self.read(text), operators.iter().map(|operator| number(operator.index)));
        let (take, fail) = (
            quote!(match __index { #(#indices => __p.text(__engine::#takes),)* _ => __llk::None }),
            &self.exit.fail,
        );
        sequence.push(quote!(let __Some(mut #name) = (#take) else { #fail };));
        sequence.stack.push(Slot { value: Some(text), start });
    }

    /// Reduces `items` by whichever of the `operators` was chosen.
    fn actions(&mut self, items: &[Slot], operators: &[Operator<'_>]) -> TokenStream {
        let mut values: Vec<TokenStream> = operators
            .iter()
            .map(|operator| {
                self.inner_value(|this| this.block(Sequence::on(items.into()), operator.reduction))
            })
            .collect();
        let (last, indices) =
            (values.pop(), operators.iter().map(|operator| number(operator.index)));
        if values.is_empty() {
            quote!(#last)
        } else {
            quote!(match __index { #(#indices => #values,)* _ => #last })
        }
    }
}
