//! Chooses among ways to recover by running them side by side: the one that gets furthest causes the
//! fewest follow-on errors.

use super::Guess;
use super::exits::Exit;
use crate::machine::history::Checkpoint;
use crate::machine::mistakes::TOKENS_TO_TRUST;
use crate::machine::reader::Edit;
use crate::machine::step::{Halt, trial};
use crate::machine::{Reader, Thread};
use crate::tables::INVALID;
use alloc::vec::Vec;

/// The contest is called off this many tokens after the mistake.
const MAX_DISTANCE: usize = 1 << 16;

pub(super) enum Plan {
    /// Go back and read the edited tokens.
    Edit { from: Checkpoint, guess: Option<Guess> },
    /// Go back, give a stretch up, and go on at token `to`.
    Exit { from: Checkpoint, exit: Exit, to: usize },
}

pub(super) struct Candidate {
    pub plan: Plan,
    pub edit: Edit,
    /// Breaks ties: the lower the better.
    cost: usize,
    thread: Thread,
    halt: Halt,
    /// The furthest token it has got to, by the unedited numbering.
    pub reach: usize,
}

impl Candidate {
    /// A candidate, unless it fails before enough tokens from `resume` on have matched.
    #[cfg_attr(debug_assertions, inline)]
    pub(super) fn new(
        reader: &mut Reader<'_, '_>,
        thread: Thread,
        edit: Edit,
        resume: usize,
        cost: usize,
        plan: impl FnOnce() -> Plan,
    ) -> Option<Self> {
        let mut thread = Thread { horizon: 0, ..thread };
        let halt = run(reader, &mut thread, edit, resume + TOKENS_TO_TRUST);
        // More invalid text is a mistake of its own, and says nothing against passing over this.
        let deletes_invalid =
            edit.insert.is_none() && edit.remove > 0 && reader.token(edit.at).kind == INVALID;
        let meets_more = deletes_invalid
            && thread.at > edit.at
            && reader.token(thread.at + edit.remove).kind == INVALID;
        (halt != Halt::Stuck || meets_more)
            .then(|| Self { plan: plan(), edit, cost, thread, halt, reach: 0 }.measured())
    }

    /// Whether it runs into another mistake.
    #[cfg_attr(debug_assertions, inline)]
    pub(super) fn is_stuck(&self) -> bool {
        self.halt == Halt::Stuck
    }

    #[cfg_attr(debug_assertions, inline)]
    fn measured(mut self) -> Self {
        self.reach = match self.halt {
            Halt::Stuck => self.unedited(self.thread.at.max(self.thread.horizon.saturating_sub(1))),
            _ => usize::MAX,
        };
        self
    }

    #[cfg_attr(debug_assertions, inline)]
    fn unedited(&self, index: usize) -> usize {
        (index + self.edit.remove).saturating_sub(self.edit.insert.is_some().into())
    }

    #[cfg_attr(debug_assertions, inline)]
    fn has_merged_with(&self, other: &Self) -> bool {
        let past_edit = |candidate: &Self| {
            candidate.edit.at == usize::MAX || candidate.thread.at > candidate.edit.at
        };
        (self.halt, other.halt) == (Halt::Unseen, Halt::Unseen)
            && past_edit(self)
            && past_edit(other)
            && self.unedited(self.thread.at) == other.unedited(other.thread.at)
            && self.thread.is_like(&other.thread)
    }
}

#[cfg_attr(debug_assertions, inline)]
fn run(reader: &mut Reader<'_, '_>, thread: &mut Thread, edit: Edit, limit: usize) -> Halt {
    let limit = (limit + usize::from(edit.insert.is_some())).saturating_sub(edit.remove);
    trial(&mut reader.edited(edit, limit), thread)
}

/// The candidate that gets furthest from the mistake at `bad`, and the cheapest of those.
#[cfg_attr(debug_assertions, inline)]
pub(super) fn winner(
    reader: &mut Reader<'_, '_>,
    unsorted: Vec<Candidate>,
    bad: usize,
) -> Option<Candidate> {
    let mut candidates: Vec<Candidate> = Vec::new();
    for candidate in unsorted {
        candidates
            .insert(candidates.partition_point(|other| other.cost <= candidate.cost), candidate);
    }
    let mut distance = 8;
    while distance <= MAX_DISTANCE
        && candidates.iter().any(|candidate| candidate.halt == Halt::Unseen)
    {
        let mut distinct: Vec<Candidate> = Vec::new();
        for mut candidate in candidates {
            if candidate.halt == Halt::Unseen {
                candidate.halt = run(reader, &mut candidate.thread, candidate.edit, bad + distance);
                candidate = candidate.measured();
            }
            if !distinct.iter().any(|cheaper| cheaper.has_merged_with(&candidate)) {
                distinct.push(candidate);
            }
        }
        candidates = distinct;
        distance *= 2;
    }
    candidates.into_iter().rev().max_by_key(|candidate| candidate.reach)
}
