//! Blocks of steps: switches as `match`es, loops, and the catches where recovery takes over.

use super::function::with_own_height;
use super::locals::{Sequence, Slot};
use super::writer::{Exit, Writer};
use crate::emit::snippets::{as_block, label, number};
use crate::ir::Mark;
use crate::lower::Build;
use crate::plan::{self, Loop, Site, Step, Switch};
use proc_macro2::TokenStream;
use quote::quote;
use std::slice::from_ref;

fn loop_label(site: Site) -> syn::Lifetime {
    label(&format!("__loop_{site}"))
}

fn has_call(step: &Step) -> bool {
    plan::contains(from_ref(step), &|step| matches!(step, Step::Call(_)))
}

/// Leaves a loop or a block with `value`. One that always jumps elsewhere would make that unreachable code.
fn leave_with(label: &syn::Lifetime, value: &TokenStream, completes: bool) -> TokenStream {
    if completes { quote!(break #label #value;) } else { quote!(#value;) }
}

impl Writer<'_> {
    /// An expression for the value of `steps`, after what is in `sequence`.
    pub fn block(&mut self, sequence: Sequence, steps: &[Step]) -> TokenStream {
        self.block_in_catch(sequence, steps, None)
    }

    /// `uncaught` is how to fail after a [`Step::EndCatch`].
    pub fn block_in_catch(
        &mut self,
        mut sequence: Sequence,
        steps: &[Step],
        uncaught: Option<&TokenStream>,
    ) -> TokenStream {
        self.with_exit(self.exit.clone(), |this| {
            for (at, step) in steps.iter().enumerate() {
                if let (Step::EndCatch, Some(fail)) = (step, uncaught) {
                    this.exit.fail = fail.clone();
                } else if this.deserves_own_frame(steps, at) {
                    this.step_in_own_frame(&mut sequence, step);
                } else if let Some(value) = this.step(&mut sequence, step) {
                    return this.finish(sequence, value);
                }
            }
            this.finish_with_top(sequence)
        })
    }

    /// If the step ends its block, returns the expression for it.
    pub fn step(&mut self, sequence: &mut Sequence, step: &Step) -> Option<TokenStream> {
        let fail = self.exit.fail.clone();
        match step {
            Step::Expect(expect) => self.push_token(sequence, *expect),
            Step::Call(call) => self.call(sequence, call),
            Step::TailCall { arguments, .. } => return Some(self.tail_call(sequence, *arguments)),
            Step::Scope { inherits, body } => {
                let inherited = sequence.take(*inherits);
                let start = self.start_of(sequence, &inherited);
                let value = self.inner_value(|this| this.block(Sequence::on(inherited), body));
                if !step.completes() {
                    return Some(value);
                }
                self.push_value(sequence, start, value);
            }
            Step::Switch(switch) if switch.handlers.is_empty() => {
                return Some(self.arms(sequence, switch, None));
            }
            Step::Switch(switch) => {
                let value = self.inner_value(|this| this.switch_with_handlers(sequence, switch));
                return Some(if self.exit.returns && step.completes() {
                    quote!(__Value(#value))
                } else {
                    value
                });
            }
            Step::Loop(inner) => return Some(self.repeat(sequence, inner)),
            Step::Continue(site) => return Some(self.next_round(sequence, *site)),
            Step::Joins(joins) => return Some(self.joins(sequence, joins)),
            Step::Leave(exit) => return Some(self.leave(sequence, *exit)),
            Step::Predicate(decision) => {
                let choose = self.context.choose_function(*decision);
                sequence.push(quote!(if !__p.holds(__engine::#choose) { #fail }));
            }
            Step::Element(body) => self.element(sequence, body),
            Step::Act { is_fallible: true } => sequence.push(quote!(if !__p.may_act() { #fail })),
            Step::Act { is_fallible: false } => sequence.push(quote!(__p.act();)),
            Step::Value(mark) => self.mark(sequence, *mark),
            Step::Collected => {
                let list = self.value_of(sequence.top());
                sequence.push(quote!(if !__p.keeps_list(#list.is_empty()) { #fail }));
            }
            Step::Exclude(level) => sequence.push(quote!(__excluded = #level;)),
            Step::EndCatch | Step::Tree(_) | Step::Commit | Step::Label(_) => {}
        }
        None
    }

    /// In a debug build, the locals of a group or a loop need not be on the stack while another step of
    /// its block recurses.
    fn deserves_own_frame(&self, steps: &[Step], at: usize) -> bool {
        let is_composite =
            |step: &Step| matches!(step, Step::Call(_)) || step.blocks().next().is_some();
        self.splits_frames
            && match &steps[at] {
                // For the last item, a frame of its own would add more than it saves.
                Step::Scope { inherits: 0, .. } => {
                    steps[at + 1..].iter().any(is_composite) && !steps[at].jumps_out()
                }
                Step::Loop(_) => steps[..at].iter().any(has_call) && !steps[at].jumps_out(),
                _ => false,
            }
            && has_call(&steps[at])
    }

    fn step_in_own_frame(&mut self, sequence: &mut Sequence, step: &Step) {
        let (inherited, steps) = match step {
            Step::Scope { body, .. } => (Vec::new(), body.as_slice()),
            _ => (std::mem::take(&mut sequence.stack), from_ref(step)),
        };
        let start = self.start_of(sequence, &inherited);
        let value =
            self.with_exit(Exit::of_frame(), |this| this.block(Sequence::on(inherited), steps));
        self.push_or_fail(sequence, "value", start, self.in_own_frame(&value));
    }

    fn repeat(&mut self, sequence: &mut Sequence, Loop { site, body, .. }: &Loop) -> TokenStream {
        // Each value that is carried round needs a variable.
        for slot in std::mem::take(&mut sequence.stack) {
            let value = self.value_of(slot);
            match self.variable(slot) {
                Some(_) => sequence.stack.push(slot),
                None => self.push_value(sequence, slot.start, value),
            }
        }
        self.loops.push((*site, sequence.stack.iter().filter_map(|slot| slot.value).collect()));
        let (label, value) =
            (loop_label(*site), self.block(Sequence::on(sequence.stack.clone()), body));
        self.loops.pop();
        let round = leave_with(&label, &value, plan::completes(body));
        quote!(#label: loop { #round })
    }

    fn next_round(&mut self, sequence: &mut Sequence, site: Site) -> TokenStream {
        let carried =
            self.loops.iter().find(|(open, _)| *open == site).map(|(_, carried)| carried.clone());
        for (slot, local) in
            std::mem::take(&mut sequence.stack).into_iter().zip(carried.unwrap_or_default())
        {
            if slot.value != Some(local) {
                let (name, value) = (self.read(local), self.value_of(slot));
                sequence.push(quote!(#name = #value;));
            }
        }
        let label = loop_label(site);
        quote!(continue #label)
    }

    pub fn fresh_label(&mut self, purpose: &str) -> syn::Lifetime {
        let local = self.local(purpose);
        label(&self.locals[local].name.to_string())
    }

    /// Statements that run `attempt`, which must jump away, and go on only if recovery takes over here.
    fn catching(
        &mut self,
        sequence: &mut Sequence,
        attempt: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let catch = self.fresh_label("catch");
        let attempt = self.with_exit(Exit { fail: quote!(break #catch), returns: false }, attempt);
        let mut restore_height = None;
        if !self.context.semantics.trees.types.is_empty() {
            let height = self.local("height");
            let height = self.read(height);
            sequence.push(quote!(let #height = __p.tree_height();));
            restore_height = Some(quote!(__p.end_tree(#height);));
        }
        let fail = &self.exit.fail;
        quote!(#catch: { #attempt } if !__p.catches() { #fail } #restore_height)
    }

    fn switch_with_handlers(&mut self, sequence: &mut Sequence, switch: &Switch) -> TokenStream {
        let (inherited, broken_from) = (sequence.stack.clone(), self.start(sequence));
        let (done, fail) = (self.fresh_label("done"), self.exit.fail.clone());
        let caught = self.catching(sequence, |this| {
            let mut inner = Sequence::on(inherited.clone());
            let arms = this.arms(&mut inner, switch, Some(&fail));
            leave_with(
                &done,
                &this.finish(inner, arms),
                switch.arms.iter().any(|arm| plan::completes(arm)),
            )
        });
        let handlers = switch.handlers.iter().zip(switch.arms.len()..).map(|(handler, index)| {
            let (mut sequence, from) = (Sequence::on(inherited.clone()), self.read(broken_from));
            self.push_value(&mut sequence, broken_from, quote!(__p.span_from(#from)));
            let (index, value) = (number(index), self.block(sequence, handler));
            quote!(#index => #value,)
        });
        quote!(#done: { #caught match __p.handler() { #(#handlers)* _ => #fail } })
    }

    /// The list stays where it is, so that it is still there if the element is dropped.
    fn element(&mut self, sequence: &mut Sequence, body: &[Step]) {
        let (done, list) = (self.fresh_label("done"), sequence.top());
        let caught = self.catching(sequence, |this| {
            let code = this.statements(list, body);
            let code = if this.builds_tree(body) { with_own_height(&code) } else { code };
            quote!(#code; break #done;)
        });
        sequence.push(quote!(#done: { #caught }));
    }

    /// A block without a value, for steps that only add to `list`.
    fn statements(&mut self, list: Slot, steps: &[Step]) -> TokenStream {
        let mut sequence = Sequence::on(vec![list]);
        for step in steps {
            self.step(&mut sequence, step);
        }
        as_block(self.finish(sequence, TokenStream::new()))
    }

    fn builds_tree(&self, steps: &[Step]) -> bool {
        let reductions = &self.context.semantics.reductions;
        plan::contains(steps, &|step| {
            matches!(*step, Step::Value(Mark::Reduce { reduction, .. })
                if matches!(reductions[reduction].build, Build::Tree(..)))
        })
    }
}
