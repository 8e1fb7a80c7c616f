//! What exploring a fork has found out: the choices that lead to a parse, for the parser to follow.

use crate::error::cause::Cause;
use alloc::collections::VecDeque;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::Address;

/// The choice at one fork.
pub(super) struct ForkChoice {
    pub offset: usize,
    pub address: Address,
    pub alternative: u32,
}

#[derive(Default)]
pub(crate) struct Script {
    pub(super) choices: VecDeque<ForkChoice>,
    /// If the whole input has been found to have two parses, where and how. The choices are for the first.
    pub ambiguity: Option<Cause>,
    /// Whether the choices lead to a mistake, since no way lets the input parse.
    pub is_doomed: bool,
    /// How many steps the last exploring took.
    pub work: usize,
    /// For `Parser::all`: which of the parses is wanted. An ambiguity is then no error.
    pub picks: Option<Picks>,
}

impl Script {
    pub fn following(picks: Option<Picks>) -> Self {
        Self { picks, ..Self::default() }
    }

    /// The choice at the fork at `address`, if it has been explored.
    #[inline]
    pub fn next(&mut self, offset: usize, address: Address) -> Option<u32> {
        let choice = self.choices.pop_front()?;
        // A guard may say something else now that the actions before it have run.
        if (choice.offset, choice.address) != (offset, address) {
            self.choices.clear();
            return None;
        }
        Some(choice.alternative)
    }
}

/// Names one parse of an ambiguous input. For each fork at which several ways let the input parse, it has the index of
/// the way to take and the number of ways.
#[derive(Default)]
pub(crate) struct Picks {
    all: Vec<(usize, usize)>,
    used: usize,
}

impl Picks {
    /// Which of `count` ways to take at the next such fork. At a fork that is new, it is the first.
    pub fn pick(&mut self, count: usize) -> usize {
        if self.used == self.all.len() {
            self.all.push((0, count));
        }
        self.used += 1;
        self.all[self.used - 1].0.min(count - 1)
    }

    /// Goes back to the first fork, to parse the input again.
    pub fn rewind(&mut self) {
        self.used = 0;
    }

    /// Goes on to the next parse, as an odometer does. False if this was the last.
    pub fn advance(&mut self) -> bool {
        while self.all.pop_if(|(index, count)| *index + 1 >= *count).is_some() {}
        self.all.last_mut().map(|(index, _)| *index += 1).is_some()
    }
}
