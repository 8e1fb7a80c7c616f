//! `#[general]`: at a *fork*, a decision that lookahead does not settle, finds the way that lets the input parse.
//!
//! The [`chart`] follows all ways at once, until one is left or the input ends. The choices on the way to there
//! are a *script*, which the parser then follows, so no stretch is explored twice.

mod ambiguity;
mod chart;
mod expected;
mod forest;
mod items;

pub(crate) use expected::takers;
pub(crate) use forest::Picks;

use super::Stop;
use super::reader::Reader;
use super::speculation::Speculator;
use super::thread::Thread;
use crate::error::cause::Cause;
use alloc::collections::VecDeque;
use chart::{Caller, Chart, Sight};
use forest::Walk;
use llk_grammar_tables::bytecode::Address;

/// What exploring one token counts as in recovery's budget. More would charge it for the grammar's ambiguity.
const STEPS_PER_SET: usize = 32;

/// The choice at one fork.
struct Cue {
    offset: usize,
    address: Address,
    alternative: u32,
}

#[derive(Default)]
pub(crate) struct Script {
    cues: VecDeque<Cue>,
    /// If the whole input has been found to have two parses, where and how. The cues are for the first.
    pub ambiguity: Option<Cause>,
    /// Whether the cues lead to a mistake.
    pub is_doomed: bool,
    /// If present, it says which parse is wanted, and no ambiguity is an error.
    pub picks: Option<Picks>,
}

/// The calls that `thread` is inside, the innermost first.
pub(crate) fn callers_of<'a>(
    reader: &Reader<'_>,
    thread: &'a Thread,
) -> impl Iterator<Item = Caller> + use<'a> {
    thread.calls(reader.tables.code).map(|(address, registers)| (address, registers.level))
}

impl Script {
    pub fn following(picks: Option<Picks>) -> Self {
        Self { picks, ..Self::default() }
    }

    /// The choice at the fork at `address`, if it has been explored.
    #[inline]
    pub fn next(&mut self, offset: usize, address: Address) -> Option<u32> {
        let cue = self.cues.pop_front()?;
        // A guard may say something else now that the actions before it have run.
        if (cue.offset, cue.address) != (offset, address) {
            self.cues.clear();
            return None;
        }
        Some(cue.alternative)
    }

    /// Explores from the fork that `thread` stands at, and returns the choice there. If no way lets the input
    /// parse, it is one that gets furthest.
    pub fn explore(
        &mut self,
        reader: &mut Reader<'_>,
        speculator: &mut Speculator,
        thread: &mut Thread,
        callers: &mut dyn Iterator<Item = Caller>,
    ) -> Result<u32, Stop> {
        let mut chart = Chart::new(reader, speculator, thread, callers);
        // Two parses are an error only if the rest of the input is valid.
        let (mut must_finish, reports) = (false, self.picks.is_none() && reader.is_real());
        let (choices, ambiguous) = loop {
            reader.environment.count_steps(STEPS_PER_SET);
            let outcome = chart.close_set(reader, Sight::Real).map(|()| chart.accepted());
            thread.horizon = thread.horizon.max(chart.horizon);
            let (target, is_last) = match outcome? {
                Some(accepted) => (accepted, true),
                None if !chart.scan() => (chart.first_of_set(), true),
                None => match chart.sole_survivor().filter(|_| !must_finish) {
                    Some(survivor) => (survivor, false),
                    None => continue,
                },
            };
            self.is_doomed = is_last && chart.accepted().is_none();
            let mut first = Picks::default();
            let mut walk = Walk::new(&chart, self.picks.as_mut().unwrap_or(&mut first));
            walk.up_to(target);
            must_finish = walk.is_ambiguous && reports;
            if is_last || !must_finish {
                break (walk.choices, chart.accepted().filter(|_| must_finish));
            }
        };
        self.ambiguity = ambiguous.map(|accepted| ambiguity::describe(&chart, reader, accepted));
        let cue = |(item, alternative): (items::ItemId, u32)| Cue {
            offset: reader.token(chart.token_index(item)).position.offset,
            address: chart.items[item].state.address,
            alternative,
        };
        self.cues = choices.into_iter().map(cue).collect();
        self.cues.pop_front().map(|cue| cue.alternative).ok_or(Stop::Stuck)
    }
}
