//! Binds a generated rule to a stream.
//!
//! For `#[stream] pub item`, the macro adds an entry point for `item*`, whose action puts the value in a slot and then
//! fails. So each call of that entry point's function builds one item, and decides as the whole loop would.

use super::item_starts::ItemStarts;
use crate::builder::{Buffers, Builder, Parsed};
use crate::common::guards::{Next, Question};
use crate::common::input::Input;
use crate::cursor::Findings;
use crate::cursor::recognizer::{Grammar, Recognize};
use crate::error::Error;
use crate::interpreter::environment::Environment;
use crate::lexer::Scanners;
use crate::lexer::resuming::Resumption;
use core::fmt;
use llk_grammar_tables::bytecode::Address;

/// A `#[stream]` rule with its arguments. Only `grammar!` implements this trait, and its methods are no part of the API.
///
/// Use it as a bound, to write a function that takes the [`Stream`](crate::Stream) of any rule:
///
/// ```
/// use llk_grammar::{Stream, StreamRule};
///
/// fn count(mut stream: Stream<impl for<'input> StreamRule<'input>>, text: &str) -> usize {
///     stream.push(text.as_bytes());
///     stream.finish();
///     std::iter::from_fn(|| stream.next().map(drop)).count()
/// }
///
/// llk_grammar::grammar! {
///     grammar Pairs;
///     #[stream] pub pair = "(" ")";
/// }
///
/// assert_eq!(count(Pairs::pair_stream(), "()()"), 2);
/// ```
pub trait StreamRule<'input, I: ?Sized = str> {
    /// The rule's value, which may borrow from the stream.
    type Value;

    /// Builds the item at which the lexer of `environment` begins, and returns it with the place after it.
    #[doc(hidden)]
    fn build(
        &mut self,
        input: &'input I,
        environment: &Environment<'_>,
        leftovers: &mut Leftovers,
        mistake: Option<Mistake>,
    ) -> Result<(Self::Value, Place), Error>;

    #[doc(hidden)]
    fn ask(&mut self, input: &'input I, question: Question<'_>) -> bool;
}

/// Where an item is known to have a mistake near it, which the generated function would not allow for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mistake {
    /// In the item, or in what its decisions look at. The result is the error, even if the function overlooks it.
    Inside,
    /// At the token after the item. The function tries each way of a fork up to and including that token, and guesses the
    /// last way if all fail, so it must explore instead.
    RightAfter,
}

/// What the builder of one item leaves to that of the next.
pub struct Leftovers {
    pub(super) buffers: Buffers,
    pub(super) findings: Findings,
}

/// Where an item has ended.
pub struct Place {
    pub(super) stopped: Resumption,
    /// The offset of the furthest token that the item's decisions saw.
    pub(super) looked_until: usize,
}

/// Gives the type of a rule's value for each lifetime of the input. Generated code names it as
/// `dyn for<'input> Gives<'input, Value = …>`, which needs no type of its own.
pub trait Gives<'input> {
    /// The type.
    type Value;
}

/// All that a stream needs and that has none of the user's types.
#[derive(Clone, Copy)]
pub struct StreamGrammar {
    /// The grammar.
    pub grammar: &'static Grammar,
    /// The number of the address of the entry point for `rule*`.
    pub entry: u32,
    /// The recogniser that notes where items start.
    pub recognize: Recognize<ItemStarts>,
    /// The grammar's `#[scan]` functions, if it has any.
    pub scanners: Option<Scanners>,
    /// How many bytes of stack to keep free for the grammar's large values.
    pub stack_reserve: usize,
    /// Whether the input is text, and not bytes.
    pub is_text: bool,
    /// Whether generated code may need the token after an item though no decision looks at it, for a fork or a `gap`.
    pub needs_next_token: bool,
    /// Whether the grammar has what a spot check needs. `spot_check.rs` says what that is.
    pub allows_spot_checks: bool,
}

/// The implementation of [`StreamRule`], for the header's parameters `A`, the rule's arguments `X` and the [`Gives`] `G`.
pub struct StreamJob<I: ?Sized, A, X, G: for<'input> Gives<'input> + ?Sized> {
    /// The grammar and the entry point.
    pub entry: (&'static Grammar, u32),
    /// The header's parameters. A builder has them while it runs.
    pub parameters: Option<A>,
    /// The arguments for the rule's own parameters.
    pub arguments: X,
    /// The grammar's guards, if it has any.
    pub guards: Option<AskGuard<I, A>>,
    /// Calls the function of the entry point, with a depth and the slot for the value.
    pub function: ItemFunction<I, A, X, G>,
}

type AskGuard<I, A> = for<'input> fn(u32, &mut A, &Next<'_, 'input, I>) -> bool;
type ItemFunction<I, A, X, G> = for<'input> fn(
    &mut Builder<'_, 'input, I, A, false>,
    usize,
    &mut X,
    &mut Option<<G as Gives<'input>>::Value>,
) -> Parsed<()>;

impl<'input, I: Input + ?Sized, A, X, G: for<'any> Gives<'any> + ?Sized> StreamRule<'input, I>
    for StreamJob<I, A, X, G>
{
    type Value = <G as Gives<'input>>::Value;

    #[inline]
    fn build(
        &mut self,
        input: &'input I,
        environment: &Environment<'_>,
        leftovers: &mut Leftovers,
        mistake: Option<Mistake>,
    ) -> Result<(Self::Value, Place), Error> {
        let (grammar, entry) = (self.entry.0, Address::new(self.entry.1));
        let parameters = self
            .parameters
            .take()
            .expect("a stream is not used again after one of its actions has panicked");
        let mut builder = Builder::new(
            environment,
            input,
            &(),
            parameters,
            self.guards.map(|guards| guards as _),
        );
        core::mem::swap(&mut builder.buffers, &mut leftovers.buffers);
        builder.cursor.swap_findings(&mut leftovers.findings);
        (grammar.begin)(&mut builder.cursor);
        builder.cursor.begin_at(entry, None);
        if mistake == Some(Mistake::RightAfter) {
            builder.cursor.explore_each_fork();
        }
        let mut slot = None;
        (self.function)(&mut builder, environment.limits.max_depth, &mut self.arguments, &mut slot);
        core::mem::swap(&mut builder.buffers, &mut leftovers.buffers);
        if slot.is_some() {
            builder.forget_failure();
        }
        let place = Place {
            stopped: Resumption { position: builder.cursor.position, end: builder.cursor.end },
            looked_until: builder.cursor.look.until,
        };
        let result = match slot {
            Some(value) if mistake != Some(Mistake::Inside) => {
                builder.cursor.swap_findings(&mut leftovers.findings);
                Ok((value, place))
            }
            _ => Err(builder.explain(grammar, entry)),
        };
        self.parameters = Some(builder.into_parameters());
        result
    }

    #[inline]
    fn ask(&mut self, input: &'input I, question: Question<'_>) -> bool {
        let guards = self.guards.map(|guards| guards as _);
        self.parameters.as_mut().is_some_and(|parameters| question.ask(guards, parameters, input))
    }
}

/// The failure by which the action of `rule*` ends the parse after one item.
#[derive(Debug)]
pub struct Delivered;

impl fmt::Display for Delivered {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an item of a stream has ended")
    }
}

impl core::error::Error for Delivered {}

/// The action of `rule*`.
///
/// # Errors
/// Always.
#[inline(always)]
pub fn deliver<T>(slot: &mut Option<T>, value: T) -> Result<(), Delivered> {
    *slot = Some(value);
    Err(Delivered)
}
