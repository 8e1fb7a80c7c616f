//! Lets rustc infer the type of an empty list or an absent option that factoring has parted from its
//! elements.
//!
//! `#[factor]` may copy an alternative: in `xs:item* ";" => { xs.len() }`, once for a list with a first
//! element and once for none. Nothing in the second copy says what `xs` holds. So both pass their `xs`
//! through one variable's type.

use crate::emit::snippets::name;
use crate::ir::{Exit, Mark};
use crate::plan::Step;
use proc_macro2::{Ident, TokenStream};
use quote::quote;

/// A place where the user's code gets a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tie {
    Item { reduction: usize, item: usize },
    Binding(usize),
}

/// The places in a function that get an untyped value in some copy.
pub struct TypeTies(Vec<Tie>);

fn is_empty_value(step: &Step) -> bool {
    matches!(step, Step::Value(Mark::NewList(true) | Mark::Absent(true)))
}

/// Whether an arm makes an empty value and goes on to use it.
pub fn begins_empty(arm: &[Step]) -> bool {
    arm.iter().any(is_empty_value) && arm.len() > 2
}

impl TypeTies {
    /// `inherits` values are on the stack when `body` begins.
    pub fn find(exits: &[Exit], body: &[Step], inherits: usize) -> Self {
        let mut ties = Self(Vec::new());
        ties.walk(exits, body, vec![false; inherits]);
        ties
    }

    /// `stack` says of each value whether it is untyped.
    fn walk(&mut self, exits: &[Exit], block: &[Step], mut stack: Vec<bool>) {
        for step in block {
            match step {
                Step::Expect(_) | Step::Call(_) => stack.push(false),
                Step::Scope { inherits, body } => {
                    self.walk(exits, body, stack.split_off(stack.len() - inherits));
                    stack.push(false);
                }
                Step::Switch(switch) => {
                    switch.arms.iter().for_each(|arm| self.walk(exits, arm, stack.clone()));
                    stack.push(false);
                    switch
                        .handlers
                        .iter()
                        .for_each(|handler| self.walk(exits, handler, stack.clone()));
                }
                Step::Loop(inner) => self.walk(exits, &inner.body, vec![false; stack.len()]),
                Step::Joins(joins) => {
                    self.walk(exits, &joins.head, Vec::new());
                    for (&exit, arm) in joins.exits.iter().zip(&joins.arms) {
                        self.walk(
                            exits,
                            arm,
                            [stack.clone(), vec![false; exits[exit].values.len()]].concat(),
                        );
                    }
                }
                Step::Element(body) => self.walk(exits, body, vec![false]),
                Step::Value(mark) => self.mark(*mark, &mut stack),
                _ => {}
            }
        }
    }

    fn mark(&mut self, mark: Mark, stack: &mut Vec<bool>) {
        let (taken, left) = mark.effect();
        let first = stack.len() - taken;
        match mark {
            Mark::Reduce { reduction, .. } => {
                let untyped = (0..taken).filter(|item| stack[first + item]);
                untyped.for_each(|item| self.add(Tie::Item { reduction, item }));
                stack.truncate(first);
            }
            Mark::Bind { binding, .. } if std::mem::take(&mut stack[first]) => {
                self.add(Tie::Binding(binding))
            }
            Mark::NewList(used) | Mark::Absent(used) => stack.push(used),
            Mark::Gap => stack.push(false),
            Mark::Raise { .. } => stack[first..].rotate_left(1),
            Mark::Push(_) | Mark::Present(false) | Mark::Single(false) => stack.truncate(first),
            _ => {}
        }
        stack.resize(first + left, false);
    }

    fn add(&mut self, tie: Tie) {
        if !self.0.contains(&tie) {
            self.0.push(tie);
        }
    }

    pub fn variable(&self, tie: Tie) -> Option<Ident> {
        self.0.iter().position(|&known| known == tie).map(|index| name(&format!("__type{index}")))
    }

    pub fn declarations(&self) -> impl Iterator<Item = TokenStream> {
        let variables = self.0.iter().filter_map(|&tie| self.variable(tie));
        variables.map(|variable| quote!(let #variable = __llk::PhantomData;))
    }
}
