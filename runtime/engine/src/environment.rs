//! What all the parts of one parse share.

use crate::lexer::Lexer;
use crate::limits::Limits;
use crate::stack::Stack;
use core::cell::Cell;

pub struct Environment<'a> {
    pub(crate) lexer: Lexer<'a>,
    pub(crate) stack: Stack,
    pub(crate) limits: Limits,
    /// False for `check`, `tree` and `trace`, where nothing can change what a guard answers.
    pub(crate) runs_actions: bool,
    /// The work of the interpreter, and of the recogniser on its behalf. Recovery keeps it linear.
    pub(crate) steps: Cell<usize>,
}

impl Environment<'_> {
    #[inline]
    pub(crate) fn count_steps(&self, steps: usize) {
        self.steps.set(self.steps.get().saturating_add(steps));
    }

    /// How many actions have really run, when the parse has passed so many.
    #[inline]
    pub(crate) fn actions_run(&self, passed: usize) -> usize {
        if self.runs_actions { passed } else { 0 }
    }
}
