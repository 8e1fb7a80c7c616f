//! Arms that are so alike that they are written once: infix operators with the same operand, and lone tokens
//! as in `("<" | ">")`. Only the token and the reduction are then picked by the arm's `__index`.

use super::locals::{Sequence, Slot};
use super::writer::Writer;
use crate::emit::snippets::number;
use crate::ir::Mark;
use crate::lower::Build;
use crate::plan::{Call, Expect, Step};
use proc_macro2::TokenStream;
use quote::quote;

/// The beginning of an arm, up to its reduction.
#[derive(Clone, Copy)]
pub struct Head<'a> {
    pub index: usize,
    pub steps: &'a [Step],
}

/// A head that can be in a bundle.
struct Member<'a> {
    index: usize,
    token: Expect,
    /// Present for an operator.
    operand: Option<Call>,
    reduction: &'a [Step],
}

impl<'a> Head<'a> {
    fn as_member(self) -> Option<Member<'a>> {
        let ([Step::Label(_), steps @ ..] | steps) = self.steps;
        let (token, operand, reduction) = match *steps {
            [Step::Expect(token), Step::Call(operand), ref reduction @ ..]
                if operand.arguments.is_none() =>
            {
                (token, Some(operand), reduction)
            }
            [Step::Expect(token), ref reduction @ ..] => (token, None, reduction),
            _ => return None,
        };
        let reduces = |step: &Step| {
            matches!(step, Step::Act { .. } | Step::Value(Mark::Reduce { .. }) | Step::Tree(_))
        };
        reduction.iter().all(reduces).then_some(Member {
            index: self.index,
            token,
            operand,
            reduction,
        })
    }
}

impl Member<'_> {
    fn level(&self) -> Option<u8> {
        self.operand?.level
    }
}

impl Writer<'_> {
    /// Whether two heads that begin with so many values on the stack can be in one bundle.
    pub fn may_bundle(&self, left: Head<'_>, right: Head<'_>, inherited: usize) -> bool {
        let semantics = self.context.semantics;
        let (Some(left), Some(right)) = (left.as_member(), right.as_member()) else { return false };
        // Lone tokens with actions stay apart: picking the action would cost a second branch, and save no call.
        let builds_nothing = |step: &Step| match *step {
            Step::Value(Mark::Reduce { reduction, .. }) => {
                matches!(semantics.reductions[reduction].build, Build::Unit | Build::Items(_))
            }
            _ => true,
        };
        // A bundle takes its token as text, but those of another lexer have values of their own.
        semantics.token_types.keys().is_empty()
            && match (inherited, left.operand, right.operand) {
                (0, None, None) => left.reduction.iter().chain(right.reduction).all(builds_nothing),
                (1, Some(left), Some(right)) => {
                    (left.function, left.check) == (right.function, right.check)
                }
                _ => false,
            }
    }

    /// The value of whichever of the `heads` was chosen.
    pub fn bundle(&mut self, inherited: &[Slot], heads: &[Head<'_>]) -> TokenStream {
        let members: Vec<Member<'_>> = heads.iter().filter_map(|head| head.as_member()).collect();
        let mut sequence = Sequence::on(inherited.into());
        self.take_token(&mut sequence, &members);
        self.parse_operand(&mut sequence, &members);

        let (mut branches, last) = (Vec::new(), members[members.len() - 1].index);
        for level in members.chunk_by(|left, right| left.level() == right.level()) {
            let reductions = self.reductions(&sequence.stack, level);
            let end = level[level.len() - 1].index;
            let test = (end != last).then(|| number(end)).map(|end| quote!(if __index <= #end));
            branches.push(quote!(#test { #reductions }));
        }
        self.finish(sequence, quote!(__Value(#(#branches)else*)))
    }

    fn take_token(&mut self, sequence: &mut Sequence, members: &[Member<'_>]) {
        let takes: Vec<_> =
            members.iter().map(|member| self.context.take_function(member.token)).collect();
        if takes.iter().all(|take| *take == takes[0]) {
            return self.push_token(sequence, members[0].token);
        }
        let (start, text) = (self.start(sequence), self.local("token"));
        let (name, indices) = (self.read(text), members.iter().map(|member| number(member.index)));
        let (take, fail) = (
            quote!(match __index { #(#indices => __p.text(__engine::#takes),)* _ => __llk::None }),
            &self.exit.fail,
        );
        sequence.push(quote!(let __Some(mut #name) = (#take) else { #fail };));
        sequence.stack.push(Slot { value: Some(text), start });
    }

    /// One call for all the operators, at the level of the one that was chosen.
    fn parse_operand(&mut self, sequence: &mut Sequence, members: &[Member<'_>]) {
        let Some(operand) = members[0].operand else { return };
        if members.iter().all(|member| member.level() == operand.level) {
            return self.call(sequence, &operand);
        }
        let mut levels = vec![0; members[members.len() - 1].index + 1];
        for member in members {
            levels[member.index] = member.level().unwrap_or(0);
        }
        sequence.push(quote!(let __level = [#(#levels),*][__index as __llk::usize];));
        self.call(sequence, &Call { level: None, ..operand });
    }

    /// Applies the chosen member's reduction to `items`.
    fn reductions(&mut self, items: &[Slot], members: &[Member<'_>]) -> TokenStream {
        let mut values: Vec<TokenStream> = members
            .iter()
            .map(|member| {
                self.inner_value(|this| this.block(Sequence::on(items.into()), member.reduction))
            })
            .collect();
        let (last, indices) = (values.pop(), members.iter().map(|member| number(member.index)));
        if values.is_empty() {
            quote!(#last)
        } else {
            quote!(match __index { #(#indices => #values,)* _ => #last })
        }
    }
}
