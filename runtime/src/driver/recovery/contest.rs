//! Chooses among ways to recover by running them side by side: the one that gets furthest causes the
//! fewest follow-on errors.

use super::exits::Exit;
use crate::driver::fast_forward::Snapshot;
use crate::driver::history::Checkpoint;
use crate::driver::mistakes::TOKENS_TO_TRUST;
use crate::driver::repairs_made::Guess;
use crate::driver::scout::Scout;
use crate::interpreter::deterministic::Deterministic;
use crate::interpreter::reader::{Edit, Reader};
use crate::interpreter::thread::Thread;
use crate::interpreter::{self, Stop};
use alloc::vec::Vec;
use llk_grammar_tables::tokens::INVALID;

/// The contest is called off this many tokens after the mistake.
const MAX_DISTANCE: usize = 1 << 16;
/// From this distance on the mistake is far behind, and the recogniser is asked about the rest.
const FAR: usize = 512;

pub(super) enum Remedy {
    /// Go back and read the edited tokens.
    Edit { from: Checkpoint, guess: Option<Guess> },
    /// Go back, give a stretch up, and go on at token `to`.
    Exit { from: Checkpoint, exit: Exit, to: usize },
}

pub(super) struct Candidate {
    pub remedy: Remedy,
    pub edit: Edit,
    /// Breaks ties: the lower the better.
    cost: usize,
    thread: Thread,
    stop: Stop,
    /// The furthest token it has got to, by the unedited numbering.
    pub reach: usize,
    /// Whether the recogniser has found an obstacle somewhere ahead of it.
    meets_obstacle: bool,
}

impl Candidate {
    /// A candidate, unless it fails before enough tokens from `resume` on have matched.
    #[inline]
    pub(super) fn new(
        reader: &mut Reader<'_>,
        thread: Thread,
        edit: Edit,
        resume: usize,
        cost: usize,
        remedy: impl FnOnce() -> Remedy,
    ) -> Option<Self> {
        let mut thread = Thread { horizon: 0, ..thread };
        let stop = run(reader, &mut thread, edit, resume + TOKENS_TO_TRUST);
        // More invalid text is a mistake of its own, and says nothing against passing over this.
        let deletes_invalid =
            edit.insert.is_none() && edit.remove > 0 && reader.token(edit.at).kind == INVALID;
        let meets_more = deletes_invalid
            && thread.at > edit.at
            && reader.token(thread.at + edit.remove).kind == INVALID;
        (stop != Stop::Stuck || meets_more).then(|| {
            Self { remedy: remedy(), edit, cost, thread, stop, reach: 0, meets_obstacle: false }
                .measured()
        })
    }

    /// Whether it may run into another mistake.
    #[inline]
    pub(super) fn may_stick(&self) -> bool {
        self.stop == Stop::Stuck || self.meets_obstacle
    }

    /// Finds out at the speed of generated code whether it gets to the end of the input.
    #[inline]
    fn look_to_the_end(&mut self, reader: &mut Reader<'_>, scout: &Scout<'_>) {
        if self.stop != Stop::OutOfSight || self.meets_obstacle || !self.is_past_edit() {
            return;
        }
        let position = reader.token(self.unedited(self.thread.at)).position;
        let from = Snapshot {
            thread: self.thread.clone(),
            position,
            end: reader.end_before(self.unedited(self.thread.at)),
            earlier: position,
        };
        if scout.accepts_rest(reader.guards, &from) {
            self.stop = Stop::Accepted;
        } else {
            self.meets_obstacle = true;
        }
    }

    #[inline]
    fn is_past_edit(&self) -> bool {
        self.edit.at == usize::MAX || self.thread.at > self.edit.at
    }

    #[inline]
    fn measured(mut self) -> Self {
        self.reach = match self.stop {
            Stop::Stuck => self.unedited(self.thread.at.max(self.thread.horizon.saturating_sub(1))),
            _ => usize::MAX,
        };
        self
    }

    #[inline]
    fn unedited(&self, index: usize) -> usize {
        (index + self.edit.remove).saturating_sub(self.edit.insert.is_some().into())
    }

    #[inline]
    fn has_merged_with(&self, other: &Self) -> bool {
        (self.stop, other.stop) == (Stop::OutOfSight, Stop::OutOfSight)
            && self.is_past_edit()
            && other.is_past_edit()
            && self.unedited(self.thread.at) == other.unedited(other.thread.at)
            && self.thread.is_like(&other.thread)
    }
}

#[inline]
fn run(reader: &mut Reader<'_>, thread: &mut Thread, edit: Edit, limit: usize) -> Stop {
    let limit = (limit + usize::from(edit.insert.is_some())).saturating_sub(edit.remove);
    interpreter::run(&mut Deterministic::default(), &mut reader.for_trial(edit, limit), thread)
}

/// The candidate that gets furthest from the mistake at `bad`, and the cheapest of those.
#[inline]
pub(super) fn winner(
    reader: &mut Reader<'_>,
    scout: &Scout<'_>,
    mut candidates: Vec<Candidate>,
    bad: usize,
) -> Option<Candidate> {
    candidates.sort_by_key(|candidate| candidate.cost);
    let mut distance = 8;
    while distance <= MAX_DISTANCE
        && candidates.iter().any(|candidate| candidate.stop == Stop::OutOfSight)
    {
        let mut distinct: Vec<Candidate> = Vec::new();
        for mut candidate in candidates {
            if candidate.stop == Stop::OutOfSight {
                candidate.stop = run(reader, &mut candidate.thread, candidate.edit, bad + distance);
                candidate = candidate.measured();
            }
            if !distinct.iter().any(|cheaper| cheaper.has_merged_with(&candidate)) {
                distinct.push(candidate);
            }
        }
        candidates = distinct;
        if distance >= FAR {
            let mut unbeaten =
                candidates.iter_mut().filter(|candidate| candidate.stop != Stop::Stuck);
            let Some(cheapest) = unbeaten.next() else { break };
            cheapest.look_to_the_end(reader, scout);
            if cheapest.stop != Stop::OutOfSight || unbeaten.next().is_none() {
                break;
            }
        }
        distance *= 2;
    }
    candidates.into_iter().rev().max_by_key(|candidate| candidate.reach)
}
