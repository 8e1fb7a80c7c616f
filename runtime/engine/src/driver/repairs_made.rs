//! What recovery remembers from one mistake to the next.

use super::event::Event;
use crate::interpreter::thread::Thread;
use crate::tables::Tables;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::{Address, Op};

#[derive(Default)]
pub(super) struct RepairsMade {
    /// The indices of the tokens at which recovery has guessed, in order.
    pub guesses: Vec<(usize, Guess)>,
    /// No repair goes before this token, so that none undoes another.
    pub settled: usize,
    /// The offset of the last bad token, and how often it has come up again.
    stalls: Option<(usize, u32)>,
    /// `error` alternatives for which the rest of the input has no token to skip to.
    pub exhausted: Vec<Address>,
    /// How many tokens repairs have gone back over, to decide a `try` anew.
    pub retraced: usize,
    /// How many steps the parse had taken at its first mistake.
    pub steps_before: Option<usize>,
}

/// The sorts of guess, from the most reliable to the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Guess {
    /// A literal between elements, which is sound unless it begins one.
    Punctuation,
    /// The element that it is in must go.
    Uncertain,
    /// A token whose text or value would be made up, or a choice among several.
    Textless,
}

impl RepairsMade {
    /// The event, if any, for the token that `thread` has just consumed being a guess.
    pub fn guessed(&self, tables: &Tables, thread: &Thread) -> Option<Event> {
        let (at, guess) =
            self.guesses[self.guesses.binary_search_by_key(&thread.at, |&(at, _)| at + 1).ok()?];
        let is_harmless = match guess {
            Guess::Punctuation => true,
            Guess::Uncertain => false,
            Guess::Textless => {
                matches!(tables.code.op(thread.address - 1), Op::Expect { is_unused: true, .. })
            }
        };
        (thread.begins_element_at(tables.code, at) || !is_harmless)
            .then_some(Event::Guessed { has_text: guess != Guess::Textless })
    }

    /// How often there has been a mistake at `offset` or before it since the last one further on.
    #[inline]
    pub fn count_stall(&mut self, offset: usize) -> u32 {
        let (offset, stalls) = match self.stalls {
            Some((last, stalls)) if offset <= last => (last, stalls + 1),
            _ => (offset, 0),
        };
        self.stalls = Some((offset, stalls));
        stalls
    }
}
