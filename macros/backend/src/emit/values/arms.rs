//! The arms of a switch. How they are grouped decides the size of a debug build's stack frames, and
//! how many branches an optimised build mispredicts.

use super::bundles::Head;
use super::locals::{Sequence, Slot};
use super::type_ties::begins_empty;
use super::writer::{Exit, LocalId, Writer};
use crate::emit::decisions::{Arguments, needs_more_than_guards};
use crate::emit::snippets::{number, number_pattern};
use crate::ir::Mark;
use crate::plan::{self, Extent, Purpose, Step, Switch};
use proc_macro2::TokenStream;
use quote::quote;

/// Arms whose heads get frames of their own, and that then go on with the same `rest`.
struct Group<'a> {
    rest: &'a [Step],
    /// Each is one head, or several that share a frame.
    bundles: Vec<Vec<Head<'a>>>,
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
        // Where there are forks, calls and decisions pass their addresses on, so no two can share their code.
        let has_forks = self.context.has_forks;
        let is_same = |left: &[Step], right: &[Step]| {
            if has_forks { left == right } else { plan::differ_only_in_sites(left, right) }
        };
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
            let at =
                groups.iter().position(|group| is_same(group.rest, rest)).unwrap_or_else(|| {
                    groups.push(Group { rest, bundles: Vec::new() });
                    groups.len() - 1
                });
            let head = Head { index, steps };
            let bundles = &mut groups[at].bundles;
            match bundles
                .iter_mut()
                .find(|bundle| !has_forks && self.may_bundle(bundle[0], head, inherited.len()))
            {
                Some(bundle) => bundle.push(head),
                None => bundles.push(vec![head]),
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
        let (method, given) = if decision.is_gated() {
            (quote!(choose_gated), quote!(__p, __guards))
        } else {
            (quote!(choose), quote!(__p))
        };
        // The function is passed by name where it can be, since rustc is slow to check a closure.
        let choice = if needs_more_than_guards(decision) {
            quote!(__p.#method(|#given| __engine::#choose(#arguments)))
        } else {
            quote!(__p.#method(__engine::#choose))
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
                _ => this.bundle(inherited, bundle),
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
}
