//! The builder that `Name::rule_parser` returns.

use crate::common::input::Input;
use crate::common::limits::Limits;
use crate::diagnosis::first_mistake;
use crate::driver::completions;
use crate::error::visible::Clipped;
use crate::error::wording;
use crate::explain::{Explanation, Trace};
use crate::ways::job::{Rule, Which};
use crate::{Completion, Error, Tree};
use alloc::vec::Vec;
use core::fmt;
use core::iter::FusedIterator;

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
#[must_use = "nothing is parsed until a method such as `parse`, `recover` or `tree` is called"]
pub struct Parser<'input, R, I: ?Sized = str, E = ()> {
    input: &'input I,
    rule: R,
    limits: Limits,
    explanation: E,
}

/// What [`Parser::recover`] found.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Recovered<T> {
    /// The value of what could be saved. It is always `Some` if `errors` is empty.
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
    /// Begins the parse at this offset, as if the text before it had been read already.
    ///
    /// Spans, lines, columns and the offset from [`Self::prefix`] are those of the whole input. Anchors such as `\A` and
    /// `\b` see the whole input too. An offset past the end or inside a character gives an error.
    ///
    /// ```
    /// llk_grammar::grammar! {
    ///     grammar Sum;
    ///     token N = "[0-9]+";
    ///     pub sum -> Vec<&'input str> = N+ % "+";
    /// }
    ///
    /// let page = "Total:\n${1+2} and ${3+}";
    /// assert_eq!(Sum::sum_parser(page).starting_at(9).prefix(), Ok((vec!["1", "2"], 12)));
    /// let error = Sum::sum_parser(page).starting_at(20).prefix().unwrap_err();
    /// assert_eq!(error.to_string(), "2:16: expected N, found `}`");
    /// ```
    pub fn starting_at(mut self, offset: usize) -> Self {
        self.limits.start = offset;
        self
    }

    /// The error of every way of running, if the parse cannot begin where it is to.
    #[inline(always)]
    fn check_start(&self) -> Result<(), Error> {
        let text = self.input.text();
        let start = self.limits.start;
        // Tokens from another lexer may come without their source.
        if start == 0 || text.floor(start) == start || R::IS_EXTERNAL && text.bytes.is_empty() {
            return Ok(());
        }
        Err(wording::bad_start(text, start))
    }

    /// Sets how often rules, and lexer modes, may nest. The default is 1,024.
    ///
    /// Deeper input is [`TooDeep`](crate::ErrorKind::TooDeep), as is input that would overflow the
    /// stack. Only on Linux can the parser learn the stack's size: elsewhere, raising the limit needs
    /// [`Self::stack_room`], a thread that is large enough, or the cargo feature `stacker`.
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

    /// Sets how many steps a `#[general]` rule may take to explore one stretch of the input, beyond 256 for each token.
    /// The default is about 16 million, which takes some 200 MB.
    ///
    /// Input that needs more is [`TooDeep`](crate::ErrorKind::TooDeep), with a message that names `max_work`.
    pub fn max_work(mut self, steps: usize) -> Self {
        self.limits.max_work = steps;
        self
    }

    /// States how many bytes of stack are free where the parse begins.
    ///
    /// Use it on a small stack whose size the parser cannot learn: that of a thread or a coroutine anywhere but on
    /// Linux, or of a coroutine that has no guard page. Without this call, the parser assumes that such a stack has 2
    /// MiB, or 1 MiB on Windows and WebAssembly.
    pub fn stack_room(mut self, bytes: usize) -> Self {
        self.limits.stack_room = Some(bytes);
        self
    }

    /// Parses the whole input, and returns the rule's value.
    ///
    /// # Errors
    /// Returns the first mistake: a syntax error, a `=>?` action that failed, or a limit that the input passed.
    #[inline(always)]
    pub fn parse(self) -> Result<R::Value, Error> {
        self.check_start()?;
        self.rule.parse(self.input, self.limits)
    }

    /// Gives the value of each parse of the whole input. Parses by earlier alternatives come first. Each is built when
    /// it is asked for, and runs its own actions. If there is no parse, it gives just the error.
    ///
    /// Only a rule marked `#[general]` can have several. To get more than one, the rule's own arguments
    /// and any tokens from another lexer must be `Clone`.
    ///
    /// ```
    /// llk_grammar::grammar! {
    ///     #[general] #[allow(grammar::ambiguous)]
    ///     grammar Minus;
    ///     token N = "[0-9]";
    ///     pub e -> i32 = a:e "-" b:e => { a - b } | n:N =>? { n.parse() };
    /// }
    ///
    /// assert_eq!(Minus::e_parser("5-2-1").all().collect::<Vec<_>>(), [Ok(2), Ok(4)]);
    /// ```
    pub fn all(self) -> impl FusedIterator<Item = Result<R::Value, Error>> + use<'input, R, I, E> {
        let start = self.check_start();
        let Self { input, rule, limits, .. } = self;
        let mut remaining = Some(start.map(|()| (rule, Which::default())));
        let next = move || {
            Some(remaining.take()?.and_then(|(rule, which)| {
                let (result, rest) = rule.next_parse(input, limits, which);
                remaining = rest;
                result
            }))
        };
        core::iter::from_fn(next).fuse()
    }

    /// Says whether the whole input is valid. It runs no actions, so none can fail, and guards see the parameters as
    /// they were given.
    ///
    /// # Errors
    /// Returns the first syntax error, or a limit that the input passed.
    ///
    /// # Examples
    /// ```
    /// llk_grammar::grammar! {
    ///     grammar Byte;
    ///     token N = "[0-9]+";
    ///     pub byte -> u8 = n:N =>? { n.parse() };
    /// }
    ///
    /// assert!(Byte::byte_parser("300").check().is_ok());
    /// assert!(Byte::byte_parser("300").parse().is_err());
    /// assert!(Byte::byte_parser("x").check().is_err());
    /// ```
    pub fn check(self) -> Result<(), Error> {
        self.check_start()?;
        self.rule.without_actions(self.input, self.limits, first_mistake::check)
    }

    /// Parses for as long as the text can go on as this rule, and takes what comes next for the end. Returns the value
    /// and the offset after its last token. The example on [`Parser`] shows a use.
    ///
    /// # Errors
    /// Returns an error if the text up to there is not a complete match of the rule, if an action fails, or if the
    /// input passes a limit.
    pub fn prefix(self) -> Result<(R::Value, usize), Error> {
        self.check_start()?;
        self.rule.prefix(self.input, self.limits)
    }

    /// Parses the whole input, going on after each mistake. The example on [`Parser`] shows a use.
    pub fn recover(self) -> Recovered<R::Value> {
        if let Err(error) = self.check_start() {
            return Recovered { value: None, errors: [error].into() };
        }
        let (value, errors, _) = self.rule.recover(self.input, self.limits);
        Recovered { value, errors }
    }

    /// Builds the derivation tree, with every byte of the input in it. It runs no actions, and recovers as
    /// [`Self::recover`] does. [`Tree`] has an example.
    pub fn tree(self) -> Tree<'input, I> {
        let Err(error) = self.check_start() else { return self.rule.tree(self.input, self.limits) };
        self.rule.without_actions(self.input, Limits::DEFAULT, |grammar, entry, _, _| {
            Tree::unparsed(self.input, &grammar.tables, entry, error)
        })
    }

    /// Does what [`Self::recover`] and [`Self::tree`] do, in one pass that runs the actions. So guards see the state
    /// that actions have changed, and the tree has the same errors as the value.
    ///
    /// ```
    /// llk_grammar::grammar! {
    ///     grammar Bytes;
    ///     token N = "[0-9]+";
    ///     pub bytes -> Vec<u8> = byte* % ",";
    ///     byte -> u8 = n:N =>? { n.parse() };
    /// }
    ///
    /// let (recovered, tree) = Bytes::bytes_parser("1,300,2").recover_with_tree();
    /// assert_eq!(recovered.value, Some(vec![1, 2]));
    /// assert_eq!(tree.errors()[0].span().range(), 2..5);
    /// ```
    pub fn recover_with_tree(self) -> (Recovered<R::Value>, Tree<'input, I>) {
        let (value, tree) = match self.check_start() {
            Ok(()) => self.rule.recover_with_tree(self.input, self.limits),
            Err(_) => (None, self.tree()),
        };
        (Recovered { value, errors: tree.errors().into() }, tree)
    }

    /// Lists the tokens that could stand at a cursor at the end of the input, after any mistakes before it. Tokens that
    /// continue what is typed there come first. A token is listed once for each list of rules that could be around it.
    /// No action runs.
    ///
    /// ```
    /// # use llk_grammar::Expected;
    /// llk_grammar::grammar! {
    ///     grammar Moves;
    ///     skip " +";
    ///     pub moves = turn*;
    ///     turn = "turn" ("left" | "right");
    /// }
    ///
    /// let [only] = &Moves::moves_parser("turn left turn ri").completions()[..] else { panic!() };
    /// assert_eq!(only.expected(), Expected::Literal("right"));
    /// assert_eq!((only.rules(), only.span().range()), (&["moves", "turn"][..], 15..17));
    /// ```
    pub fn completions(self) -> Vec<Completion> {
        if self.check_start().is_err() {
            return Vec::new();
        }
        self.rule.without_actions(self.input, self.limits, completions::find)
    }
}

/// Returns how many steps [`Parser::recover`] takes, as its budget counts them. Tests check that this is linear in the input.
pub fn recovery_steps<'input, I: ?Sized, R: Rule<'input, I>, E>(
    parser: Parser<'input, R, I, E>,
) -> usize {
    parser.rule.recover(parser.input, parser.limits).2
}

impl<'input, I: Input + ?Sized, R: Rule<'input, I>> Parser<'input, R, I, &'static Explanation> {
    /// Records each step of the table-driven parse, up to the first mistake. It runs no actions. [`Trace`] has an
    /// example.
    pub fn trace(mut self) -> Trace {
        if self.check_start().is_err() {
            self.limits.start = self.input.text().floor(self.limits.start);
        }
        self.rule.without_actions(self.input, self.limits, |grammar, entry, environment, guards| {
            Trace::record(self.explanation, grammar, entry, environment, guards)
        })
    }
}

/// Shows the beginning of the input, and the limits. The rule's arguments are left out, since they need not be `Debug`.
impl<R, I: Input + ?Sized, E> fmt::Debug for Parser<'_, R, I, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parser")
            .field("input", &format_args!("\"{}\"", Clipped(self.input.raw(), 60)))
            .field("max_depth", &self.limits.max_depth)
            .field("max_height", &self.limits.max_height)
            .field("max_work", &self.limits.max_work)
            .field("stack_room", &self.limits.stack_room)
            .finish_non_exhaustive()
    }
}
