//! What all the parts of one parse share.

use crate::lexer::Lexer;
use crate::limits::Limits;
use crate::stack::Stack;

pub struct Environment<'a> {
    pub(crate) lexer: Lexer<'a>,
    pub(crate) stack: Stack,
    pub(crate) limits: Limits,
    /// False for `check`, `tree` and `trace`, where nothing can change what a guard answers.
    pub(crate) runs_actions: bool,
}

impl Environment<'_> {
    /// How many actions have really run, when the parse has passed so many.
    #[inline]
    pub(crate) fn actions_run(&self, passed: usize) -> usize {
        if self.runs_actions { passed } else { 0 }
    }
}
