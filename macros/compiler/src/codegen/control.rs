//! A nonterminal's control flow: choices as `match`es, jumps as loops, and the places where recovery
//! takes over.

use super::arms::Choice;
use super::calls::Site;
use super::decisions::Chooser;
use super::functions::{Function, builds_tree, give_up, with_own_height};
use super::locals::{Local, Sequence, Slot, name_of};
use super::number;
use crate::ir::{NonterminalId, Role};
use proc_macro2::{Span, TokenStream};
use quote::quote;

/// A helper that is being written out, and can be jumped back to.
pub struct Loop {
    pub helper: NonterminalId,
    label: syn::Lifetime,
    carried: Vec<Local>,
    is_used: bool,
}

/// If every arm of `value` jumps elsewhere, a plain `break` would be warned of as unreachable.
fn leave_with(label: &syn::Lifetime, value: &TokenStream) -> TokenStream {
    quote!(break #label if true { #value } else { __stub() };)
}

impl Function<'_> {
    fn label(&mut self, purpose: &str) -> syn::Lifetime {
        syn::Lifetime::new(&format!("'__{purpose}{}", self.local()), Span::call_site())
    }

    /// An expression for the value of `id`. It takes over the `inherited` slots, and its text begins at `start`.
    pub fn nonterminal(
        &mut self,
        id: NonterminalId,
        mut inherited: Vec<Slot>,
        start: Local,
    ) -> TokenStream {
        if !self.context.calls.loops[id] {
            return self.choice(id, &inherited, start);
        }
        let mut sequence = Sequence::default();
        for slot in std::mem::take(&mut inherited) {
            let value = self.value_of(slot);
            if self.variable(slot).is_some() {
                sequence.stack.push(slot)
            } else {
                self.push_value(&mut sequence, slot.start, &value)
            }
        }
        let label = self.label("loop");
        self.loops.push(Loop {
            helper: id,
            label: label.clone(),
            carried: sequence.stack.iter().filter_map(|slot| slot.value).collect::<Vec<_>>(),
            is_used: false,
        });
        let mut value = self.choice(id, &sequence.stack.clone(), start);
        if self.loops.pop().is_some_and(|open| open.is_used) {
            let leave = leave_with(&label, &value);
            value = quote!(#label: loop { #leave });
        }
        self.finish(sequence, &value)
    }

    fn choice(&mut self, id: NonterminalId, inherited: &[Slot], start: Local) -> TokenStream {
        let nonterminal = &self.context.core[id];
        let Some(decision) = &self.context.decisions[id] else {
            return self.rest_of_production(Sequence::on(inherited.into()), (id, 0, 0), None);
        };
        let choose = Chooser {
            context: self.context,
            program: self.program,
            id,
            decision,
            registers: self.registers,
        }
        .code();
        let choose = quote!(if __LED { __p.led_choice() } else { #choose });
        let choice = Choice { id, inherited, start, uncaught: None };
        if !nonterminal.has_fallback() {
            return self.arms(&choose, choice);
        }

        let mut sequence = Sequence::default();
        let broken_from = self.start(&mut sequence);
        let (done, outer) = (self.label("done"), self.fail.clone());
        let caught = self.catching(&mut sequence, |function| {
            leave_with(&done, &function.arms(&choose, Choice { uncaught: Some(&outer), ..choice }))
        });
        let mut fallbacks = TokenStream::new();
        for index in nonterminal.choices().count()..nonterminal.productions.len() {
            let (mut sequence, from) = (Sequence::on(inherited.into()), self.read(broken_from));
            self.push_value(&mut sequence, broken_from, &quote!(__p.span_from(#from)));
            let (value, index) =
                (self.rest_of_production(sequence, (id, index, 1), None), number(index));
            fallbacks.extend(quote!(#index => #value,));
        }
        self.finish(
            sequence,
            &quote!(#done: { #caught match __p.led_choice() { #fallbacks _ => #outer } }),
        )
    }

    /// Statements that run `attempt`, which must jump away, and go on only if recovery takes over here.
    fn catching(
        &mut self,
        sequence: &mut Sequence,
        attempt: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let label = self.label("catch");
        let outer = (
            std::mem::replace(&mut self.fail, quote!(break #label)),
            std::mem::take(&mut self.ends_frame),
        );
        let attempt = attempt(self);
        (self.fail, self.ends_frame) = outer;
        let height =
            (!self.context.semantics.trees.types.is_empty()).then(|| name_of(self.local()));
        sequence.push(
            height
                .as_ref()
                .map(|height| quote!(let #height = __p.tree_height();))
                .unwrap_or_default(),
        );
        let (fail, restore) = (&self.fail, height.map(|height| quote!(__p.end_tree(#height);)));
        quote!(#label: { #attempt } if !__LED || !__p.catches() { #fail } #restore)
    }

    pub fn rest_of_production(
        &mut self,
        mut sequence: Sequence,
        (id, index, from): Site,
        uncaught: Option<&TokenStream>,
    ) -> TokenStream {
        let core = self.context.core;
        let symbols = &core[id].productions[index].symbols;
        let end_of_catch =
            uncaught.map(|fail| (self.context.calls.end_of_catch(core, id, index), fail));
        let (caught, mut value) = (self.fail.clone(), None);
        for (at, &symbol) in symbols.iter().enumerate().skip(from) {
            if let Some((_, fail)) = end_of_catch.filter(|&(end, _)| end == at) {
                self.fail = fail.clone();
            }
            let is_jump = |&helper: &NonterminalId| {
                at + 1 == symbols.len()
                    && core[helper].inherits == sequence.stack.len()
                    && !self.deserves_own_frame((id, index, at))
            };
            match core.helper(symbol).filter(is_jump) {
                Some(helper) => value = Some(self.jump(&mut sequence, helper)),
                None => self.symbol(&mut sequence, (id, index, at)),
            }
        }
        self.fail = caught;
        match value {
            Some(value) => self.finish(sequence, &value),
            None => self.finish_with_top(sequence),
        }
    }

    /// Whether `helper` can jump to a loop that is being written out around it.
    pub fn jumps_out(&self, helper: NonterminalId) -> bool {
        let calls = &self.context.calls;
        calls.loops[helper]
            && calls
                .parts(helper)
                .iter()
                .any(|part| self.loops.iter().any(|open| open.helper == *part))
    }

    /// A helper's locals need not be on the stack while another item of its production recurses.
    pub fn deserves_own_frame(&self, (id, index, at): Site) -> bool {
        let (core, symbols) =
            (self.context.core, &self.context.core[id].productions[index].symbols);
        let is_separable =
            |helper: NonterminalId| {
                // For the last item, a frame of its own would add more than it saves.
                let is_followed = symbols[at + 1..].iter().any(|symbol| symbol.callee().is_some());
                let is_self_contained = core[helper].inherits == 0 && is_followed
                    || core[helper].role == Role::Growth && !self.jumps_out(helper);
                is_self_contained
                    && self.context.calls.symbols(core, helper).any(|(_, symbol)| {
                        symbol.callee().is_some_and(|callee| core[callee].is_rule())
                    })
            };
        self.splits_frames
            && symbols.iter().filter_map(|symbol| symbol.callee()).count() > 1
            && core.helper(symbols[at]).is_some_and(is_separable)
    }

    /// A helper that is not jumped to.
    pub fn helper(&mut self, sequence: &mut Sequence, helper: NonterminalId, own_frame: bool) {
        let inherited = sequence.take(self.context.core[helper].inherits);
        let start = inherited.first().map_or_else(|| self.start(sequence), |slot| slot.start);
        let outer = (
            self.fail.clone(),
            std::mem::take(&mut self.loops),
            std::mem::replace(&mut self.ends_frame, own_frame),
        );
        if own_frame {
            self.fail = give_up();
        }
        let value = self.nonterminal(helper, inherited, start);
        (self.fail, self.loops, self.ends_frame) = outer;
        if own_frame {
            self.push_or_fail(sequence, start, &self.in_own_frame(&value))
        } else {
            self.push_value(sequence, start, &value)
        }
    }

    fn jump(&mut self, sequence: &mut Sequence, helper: NonterminalId) -> TokenStream {
        let slots = std::mem::take(&mut sequence.stack);
        let Some(open) = self.loops.iter_mut().rfind(|open| open.helper == helper) else {
            let start = slots.first().map_or_else(|| self.start(sequence), |slot| slot.start);
            return self.nonterminal(helper, slots, start);
        };
        open.is_used = true;
        let (label, carried) = (open.label.clone(), open.carried.clone());
        for (slot, local) in
            slots.into_iter().zip(carried).filter(|(slot, local)| slot.value != Some(*local))
        {
            let (name, value) = (name_of(local), self.value_of(slot));
            sequence.push(quote!(#name = #value;));
        }
        quote!({ continue #label })
    }

    /// The list stays where it is, so that it is still there if the element is dropped.
    pub fn element(&mut self, sequence: &mut Sequence, element: NonterminalId) {
        let (done, list) = (self.label("done"), sequence.stack[sequence.stack.len() - 1]);
        let caught = self.catching(sequence, |function| {
            let mut inner = Sequence::on(vec![list]);
            for at in 0..function.context.core[element].productions[0].symbols.len() {
                function.symbol(&mut inner, (element, 0, at));
            }
            let mut body = function.finish(inner, &TokenStream::new());
            if builds_tree(function.context, element) {
                body = with_own_height(&body);
            }
            quote!(#body; break #done;)
        });
        sequence.push(quote!(#done: { #caught }));
    }
}
