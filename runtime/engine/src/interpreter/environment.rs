//! What all the parts of one parse share.

use crate::common::limits::Limits;
use crate::error::cause::Cause;
use crate::lexer::Lexer;
use crate::stack::Stack;
use alloc::boxed::Box;
use core::cell::Cell;

pub struct Environment<'a> {
    pub(crate) lexer: Lexer<'a>,
    pub(crate) stack: Stack,
    pub(crate) limits: Limits,
    /// Whether this way of running runs actions. `check`, `tree` and `trace` do not, so no guard changes its answer
    /// there.
    pub(crate) runs_actions: bool,
    /// How many steps the interpreter has taken, and the recogniser on its behalf. Recovery keeps them linear in the
    /// input.
    pub(crate) steps: Cell<usize>,
    /// An ambiguity that is an error if the parse succeeds. Exploring found the rest of the input invalid, but it asked
    /// stateful guards before their actions had run, and may have been wrong.
    pub(crate) doubtful_ambiguity: Cell<Option<Box<Cause>>>,
}

impl Environment<'_> {
    /// The error of a parse that has met no mistake, if there is one after all.
    #[inline(always)]
    pub(crate) fn take_doubtful_ambiguity(&self) -> Option<Cause> {
        self.doubtful_ambiguity.take().map(|cause| *cause)
    }

    #[inline]
    pub(crate) fn count_steps(&self, steps: usize) {
        self.steps.set(self.steps.get().saturating_add(steps));
    }

    /// The steps that the interpreter and a contextual lexer have taken so far.
    #[inline]
    pub(crate) fn work(&self) -> usize {
        self.steps.get().saturating_add(self.lexer.contextual_work())
    }

    /// Whether an action may change what a guard answers.
    #[inline]
    pub(crate) fn may_change_guards(&self) -> bool {
        self.runs_actions && self.lexer.tables.has_stateful_guards
    }

    /// How many actions have really run, when the parse has `passed` so many.
    #[inline]
    pub(crate) fn actions_run(&self, passed: usize) -> usize {
        if self.runs_actions { passed } else { 0 }
    }
}
