//! The builder that `Name::rule_parser` returns.

use crate::explain::{Explanation, Trace};
use crate::input::Input;
use crate::job::Rule;
use crate::machine::Goal;
use crate::{Error, Tree};
use alloc::vec::Vec;

pub(crate) const DEFAULT_MAX_DEPTH: usize = 1024;

/// How deep a parse may go.
#[derive(Clone, Copy)]
pub struct Limits {
    pub(crate) max_depth: usize,
    pub(crate) max_height: usize,
}

impl Limits {
    /// What `Name::rule` uses.
    pub const DEFAULT: Self = Self { max_depth: DEFAULT_MAX_DEPTH, max_height: 1024 };
}

/// One rule, ready to run on one input. `Name::rule_parser(input)` makes it.
///
/// ```
/// llk_grammar::grammar! {
///     grammar List;
///     skip " +";
///     token WORD = "[a-z]+";
///     pub words -> Vec<&'input str> = "[" WORD* % "," "]";
/// }
///
/// assert_eq!(List::words_parser("[a, b]").max_depth(8).parse()?, ["a", "b"]);
/// assert_eq!(List::words_parser("[a] and so on").prefix()?, (vec!["a"], 3));
///
/// let recovered = List::words_parser("[a b]").recover();
/// assert_eq!(recovered.value, Some(vec!["a", "b"]));
/// assert_eq!(recovered.errors[0].to_string(), "1:4: expected `,` or `]`, found `b`");
/// # Ok::<(), llk_grammar::Error>(())
/// ```
///
/// `E` is `()`, or a reference to the [`Explanation`] of a grammar marked `#[explain]`.
#[must_use = "nothing is parsed until `parse`, `prefix`, `recover` or `tree` is called"]
pub struct Parser<'input, R, I: ?Sized = str, E = ()> {
    input: &'input I,
    rule: R,
    limits: Limits,
    explanation: E,
}

/// What [`Parser::recover`] found.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Recovered<T> {
    /// The value of what could be saved. It is there whenever `errors` is empty.
    pub value: Option<T>,
    /// The mistakes. The first is the one that [`Parser::parse`] gives.
    pub errors: Vec<Error>,
}

/// Makes a [`Parser`].
#[inline]
pub fn parser<R, I: ?Sized, E>(input: &I, rule: R, explanation: E) -> Parser<'_, R, I, E> {
    Parser { input, rule, limits: Limits::DEFAULT, explanation }
}

impl<'input, I: Input + ?Sized, R: Rule<'input, I>, E> Parser<'input, R, I, E> {
    /// Sets how often rules, and lexer modes, may nest. The default is 1,024.
    ///
    /// Deeper input is [`TooDeep`](crate::ErrorKind::TooDeep), as is input that would overflow the
    /// thread's stack. Only on Linux can the parser learn that stack's size: elsewhere, raising the
    /// limit needs a thread that is large enough, or the cargo feature `stacker`.
    pub fn max_depth(mut self, levels: usize) -> Self {
        self.limits.max_depth = levels;
        self
    }

    /// Sets how tall a declared tree may be, operator chains included. The default is 1,024.
    ///
    /// Dropping a tree recurses as deep as it is tall, so a higher limit needs a larger stack.
    pub fn max_height(mut self, levels: usize) -> Self {
        self.limits.max_height = levels;
        self
    }

    /// Parses the whole input.
    ///
    /// # Errors
    /// The first mistake.
    #[inline]
    pub fn parse(self) -> Result<R::Value, Error> {
        self.rule.parse(self.input, self.limits)
    }

    /// Parses for as long as the text can go on as this rule, and takes what comes next for the
    /// end. Returns the value and the offset after its last token.
    ///
    /// # Errors
    /// If the text up to there is not complete, or an action fails.
    pub fn prefix(self) -> Result<(R::Value, usize), Error> {
        let (value, end, mut errors) = self.rule.lead(self.input, self.limits, Goal::Prefix);
        match value {
            Some(value) if errors.is_empty() => Ok((value, end)),
            _ => Err(errors.swap_remove(0)),
        }
    }

    /// Parses the whole input, going on after each mistake.
    pub fn recover(self) -> Recovered<R::Value> {
        let (value, _, errors) = self.rule.lead(self.input, self.limits, Goal::Recover);
        Recovered { value, errors }
    }

    /// Builds the derivation tree, with every byte of the input in it. It runs no actions, and
    /// recovers as [`Self::recover`] does.
    pub fn tree(self) -> Tree<'input, I> {
        self.rule.recognize(self.input, |host, entry| {
            Tree::build(self.input, host, entry, self.limits.max_depth)
        })
    }
}

impl<'input, I: Input + ?Sized, R: Rule<'input, I>> Parser<'input, R, I, &'static Explanation> {
    /// Records each step of the table-driven parse, up to the first mistake. It runs no actions.
    pub fn trace(self) -> Trace {
        self.rule.recognize(self.input, |host, entry| {
            Trace::record(self.explanation, self.input.text(), host, entry, self.limits.max_depth)
        })
    }
}
