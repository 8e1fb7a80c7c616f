//! The tokens that would finish all that is open: `) ; }` after `fn a { f(x`.

use super::contest::Remedy;
use super::costs;
use crate::driver::history::Checkpoint;
use crate::driver::repairs_made::Guess;
use crate::interpreter::finishing::{self, Needed};
use crate::interpreter::probe;
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::{Returns, Thread};
use crate::interpreter::window::Edit;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::Op;

/// The most tokens that are supplied in the middle of the input, and at its end.
pub(super) const MAX_IN_THE_MIDDLE: usize = 64;
pub(super) const MAX_AT_THE_END: usize = 1 << 20;
/// How many readings of the last few tokens are followed.
const MAX_READINGS: usize = 4;

pub(super) struct Closing {
    pub tokens: Vec<Supplied>,
}

pub(super) struct Supplied {
    pub needed: Needed,
    /// Whether it would make up a value.
    is_guess: bool,
    /// The index of the first token of the innermost element of a repetition that it is in.
    element_start: Option<usize>,
    /// How many tokens have been supplied when that element ends.
    element_end: usize,
    pub after: Thread,
}

impl Closing {
    /// One for each reading of the tokens from `start` up to `index`, each of at `most` so many tokens.
    #[inline]
    pub fn all(reader: &mut Reader<'_>, start: &Thread, index: usize, most: usize) -> Vec<Self> {
        let threads = probe::arrivals(reader, &[start], index);
        threads
            .into_iter()
            .take(MAX_READINGS)
            .map(|thread| Self::of(reader, thread, most))
            .collect()
    }

    #[inline]
    pub fn of(reader: &mut Reader<'_>, mut thread: Thread, most: usize) -> Self {
        let (tables, mut tokens) = (reader.tables, Vec::<Supplied>::new());
        // The tokens whose element has not ended, each with its index in the input.
        let mut unended: Vec<(usize, usize)> = Vec::new();
        while tokens.len() < most {
            let needed =
                finishing::next_token(reader, &mut thread, Returns::ByShortcut, |op, thread| {
                    let ending = thread.frames().next().filter(|_| op == Op::EndCatch);
                    if let Some(element) = ending
                        .filter(|frame| matches!(tables.code.op(frame.origin), Op::CatchElement(_)))
                    {
                        while let Some((index, _)) = unended.pop_if(|&mut (_, at)| at >= element.at)
                        {
                            (tokens[index].element_start, tokens[index].element_end) =
                                (Some(element.at), tokens.len());
                        }
                    }
                });
            let Some(needed) = needed else { break };
            let is_guess =
                (needed.is_guess || !tables.can_be_inserted(needed.kind)) && !needed.is_unused;
            unended.push((tokens.len(), thread.at - 1));
            tokens.push(Supplied {
                needed,
                is_guess,
                element_start: None,
                element_end: usize::MAX,
                after: thread.clone(),
            });
        }
        Self { tokens }
    }

    /// The guesses among the first `count` tokens. A bracket is one unless real tokens follow it in its element, or
    /// `y` would become the call `y();`.
    #[inline]
    fn guesses(&self, count: usize) -> impl Iterator<Item = (usize, &Supplied)> {
        let tokens = self.tokens[..count].iter().enumerate();
        tokens.filter(move |(_, token)| {
            token.is_guess || token.needed.opens && token.element_end <= count
        })
    }

    /// If supplying all of it drops something from the value, the index of the first token of that.
    #[inline]
    pub fn loss(&self) -> Option<usize> {
        self.guesses(self.tokens.len()).map(|(_, token)| token.element_start.unwrap_or(0)).min()
    }

    /// Supplies the first `count` tokens, after those that `edit` does.
    #[inline]
    pub fn remedy(&self, from: &Checkpoint, mut edit: Edit, count: usize) -> Remedy {
        let first = edit.at + edit.insert.len();
        edit.insert.extend(self.tokens[..count].iter().map(|token| token.needed.kind));
        let guesses: Vec<_> =
            self.guesses(count).map(|(index, _)| (first + index, Guess::Textless)).collect();
        let cost = costs::CLOSING
            + costs::SUPPLIED_TOKEN * edit.insert.len()
            + costs::SUPPLIED_GUESS * usize::from(!guesses.is_empty());
        Remedy { guesses, ..Remedy::edit(from, edit, cost) }
    }
}
