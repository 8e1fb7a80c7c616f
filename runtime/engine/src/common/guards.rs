//! Asking guards, and keeping their answers.

use crate::Span;
use crate::common::input::Input;
use alloc::boxed::Box;
use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cell::Cell;
use core::cell::RefCell;
use core::fmt;
use llk_grammar_tables::decisions::Guard;

/// The tokens ahead of a guard, `if |next| { … }`, numbered from 0.
///
/// ```
/// llk_grammar::grammar! {
///     grammar Shift;
///     skip " +";
///     pub shift = if |next| { next.gap(1).is_empty() } ">" ">";
/// }
///
/// assert!(Shift::shift(">>").is_ok());
/// assert!(Shift::shift("> >").is_err());
/// ```
pub struct Next<'a, 'input, I: ?Sized = str> {
    input: &'input I,
    span_of: RefCell<&'a mut dyn FnMut(usize) -> Span>,
    first_gap: Span,
    origin: usize,
    supposed_text: Option<SupposedText<'a>>,
}

/// Gives the text of a next token that is not in the input, as characters and as bytes.
type SupposedText<'a> = &'a dyn Fn() -> (&'static str, &'static [u8]);

/// It shows no token, since that would have to be read first.
impl<I: ?Sized> fmt::Debug for Next<'_, '_, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Next").finish_non_exhaustive()
    }
}

impl<'input, I: Input + ?Sized> Next<'_, 'input, I> {
    /// The span of a token. Past the end, it is the empty span there.
    pub fn span(&self, index: usize) -> Span {
        self.span_in_input(index).moved_on(self.origin)
    }

    fn span_in_input(&self, index: usize) -> Span {
        self.span_of.borrow_mut()(index)
    }

    /// The text of a token. Past the end, it is empty.
    pub fn text(&self, index: usize) -> &'input I {
        match self.supposed_text {
            Some(supposed) if index == 0 => {
                let (chars, bytes) = supposed();
                I::from_literal(chars, bytes)
            }
            _ => self.input.slice(self.span_in_input(index)),
        }
    }

    /// The text that is skipped before a token. If it is empty, the token touches the one before it.
    pub fn gap(&self, index: usize) -> &'input I {
        let between = |before| Span {
            start: self.span_in_input(before).end,
            end: self.span_in_input(index).start,
        };
        self.input.slice(index.checked_sub(1).map_or(self.first_gap, between))
    }
}

/// The generated function that evaluates a guard by its number, given the header's parameters `A`.
pub type GuardFunction<'input, I, A> = fn(u32, &mut A, &Next<'_, 'input, I>) -> bool;

/// A grammar's guards with their parameters, for code that knows none of the user's types.
pub type Guards<'a> = dyn FnMut(Question<'_>) -> bool + 'a;

/// A guard, at one point of a parse.
pub struct Question<'a> {
    pub(crate) guard: Guard,
    /// The offset of the next token's position.
    pub(crate) offset: usize,
    /// How many actions have run.
    pub(crate) actions: usize,
    /// The text before the next token.
    pub(crate) first_gap: Span,
    /// The offset of the input in a whole stream, which the guard's spans count from.
    pub(crate) origin: usize,
    /// The spans of the tokens ahead.
    pub(crate) span_of: &'a mut dyn FnMut(usize) -> Span,
    /// It is present only where `completions` asks about a token that has not been typed.
    pub(crate) supposed_text: Option<SupposedText<'a>>,
}

impl Question<'_> {
    /// What the guard says now.
    #[inline]
    pub fn ask<'input, I: ?Sized, A>(
        self,
        guards: Option<GuardFunction<'input, I, A>>,
        parameters: &mut A,
        input: &'input I,
    ) -> bool {
        let Self { guard, first_gap, origin, span_of, supposed_text, .. } = self;
        let next = Next { input, span_of: RefCell::new(span_of), first_gap, origin, supposed_text };
        guards.is_some_and(|guards| guards(guard.id, parameters, &next))
    }

    /// Passes the question on to `guards`, and raises `furthest` to the offset of each token that the guard reads.
    #[inline]
    pub(crate) fn noting_reads(self, guards: &mut Guards<'_>, furthest: &Cell<usize>) -> bool {
        let span_of = &mut |index| {
            let span = (self.span_of)(index);
            furthest.set(furthest.get().max(span.start));
            span
        };
        guards(Question { span_of, ..self })
    }

    #[inline]
    pub(crate) fn key(&self) -> AnswerKey {
        let offset = if self.guard.reads_next { self.offset } else { 0 };
        AnswerKey { guard: self.guard.id, offset, actions: self.actions }
    }
}

/// All that a guard's answer can depend on: the tokens ahead, and the actions so far.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct AnswerKey {
    guard: u32,
    offset: usize,
    actions: usize,
}

/// What stateful guards said during a parse. If it fails it is run again without actions, to find out
/// why, and by then the guards may say something else.
#[derive(Default)]
pub(crate) struct AnswerLog(Option<Box<LoggedAnswers>>);

#[derive(Default)]
struct LoggedAnswers {
    all: Vec<(AnswerKey, bool)>,
    /// For each guard, the index in `all` of its latest entry.
    latest: Vec<Option<usize>>,
}

impl AnswerLog {
    pub(crate) fn record(&mut self, key: AnswerKey, answer: bool) {
        let LoggedAnswers { all, latest } = &mut **self.0.get_or_insert_default();
        let guard = key.guard as usize;
        if guard >= latest.len() {
            latest.resize(guard + 1, None);
        }
        // `find` falls back on the entry before, so an answer that has not changed needs no entry.
        let is_repeat = |index: usize| (all[index].0.offset, all[index].1) == (key.offset, answer);
        if !latest[guard].is_some_and(is_repeat) {
            latest[guard] = Some(all.len());
            all.push((key, answer));
        }
    }

    /// Sorts the log, which [`Self::find`] needs.
    #[inline]
    pub(crate) fn close(&mut self) {
        if let Some(answers) = &mut self.0 {
            // A heap sorts in far less machine code than `sort_unstable`, which every parser would then link.
            answers.all = BinaryHeap::from(core::mem::take(&mut answers.all)).into_sorted_vec();
        }
    }

    /// What the guard of `key` said at that offset after that many actions. If it was not asked just then, it is the
    /// answer from the nearest time, an earlier one if there is any.
    pub(crate) fn find(&self, key: AnswerKey) -> Option<bool> {
        let all = &self.0.as_ref()?.all;
        let (earlier, later) = all.split_at(all.partition_point(|&(other, _)| other <= key));
        let is_same_place =
            |(other, _): &&(AnswerKey, bool)| AnswerKey { actions: key.actions, ..*other } == key;
        let found = earlier.last().filter(is_same_place).or(later.first().filter(is_same_place));
        found.map(|&(_, answer)| answer)
    }
}
