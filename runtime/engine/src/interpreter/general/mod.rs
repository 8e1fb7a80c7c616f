//! `#[general]`: at a *fork*, a decision that lookahead does not settle, finds the way that lets the input parse.
//!
//! In `s = list "a" | list "b"; list = "x" list | ();` no number of tokens tells the alternatives of `s` apart. The
//! [`chart`] follows both at once by [Earley's algorithm](crate::earley), until only one way is left or the input ends.
//! These are the items that wait for a token, on the input `x b`:
//!
//! ```text
//! before x    s → list • "a"     s → list • "b"     list → • "x" list    (list has two callers)
//! before b    s → list • "a"     s → list • "b"     list → • "x" list
//! after b                        s → list "b" •                          the only way that is left
//! ```
//!
//! Lookahead still settles what it can, so the items that could not take the next token are mostly never made.
//!
//! Each item has links to the items that it came from. [`forest`] follows those from the fork to the survivor, and writes
//! down the choice at each fork on the way: here, the second alternative of `s`. That list is the *script*. The parser
//! then goes back to the fork and follows the script, so actions run in order, and no stretch is explored twice.
//!
//! If two ways lead to one item, the input has two parses, and [`ambiguity`] writes both out. If no way takes a token,
//! the script leads to the way that got furthest, where the parser meets the mistake; [`expected`] then finds what could
//! have stood there.

mod ambiguity;
mod chart;
mod expected;
mod forest;
#[cfg(test)]
mod tests;

pub(super) use expected::takers;

use super::Stop;
use super::callers::CallerChain;
use super::reader::Reader;
use super::script::{ForkChoice, Picks, Script};
use super::speculator::Speculator;
use super::thread::{Returns, Thread};
use crate::earley::items::{ItemId, Via};
use crate::error::cause::Cause;
use alloc::boxed::Box;
use chart::{Chart, ChartInput};
use forest::DerivationWalk;

/// What exploring one token counts as in recovery's budget. More would charge it for the grammar's ambiguity.
const STEPS_PER_SET: usize = 32;

impl Script {
    /// Explores from the fork that `thread` stands at, and returns the choice there. If no way lets the input
    /// parse, it is one that gets furthest.
    pub(super) fn explore(
        &mut self,
        reader: &mut Reader<'_>,
        speculator: &mut Speculator,
        thread: &mut Thread,
        stack: &dyn CallerChain,
    ) -> Result<u32, Stop> {
        let mut callers = stack.callers(reader.tables.code, Returns::ByShortcut);
        let mut chart =
            Chart::new(reader, speculator, thread, &mut callers, Returns::ByShortcut, None);
        let reports_ambiguity = self.picks.is_none() && reader.is_real();
        // Two parses are an error only if the rest of the input is valid, so then the chart must go on to the end.
        let mut must_finish = false;
        self.is_doomed = false;
        let mut is_ambiguous_before_mistake = false;
        let choices = loop {
            reader.environment.count_steps(STEPS_PER_SET);
            let outcome = chart.close_set(reader, ChartInput::Real).map(|()| chart.accepted());
            thread.horizon = thread.horizon.max(chart.horizon);
            self.work = chart.sets.work;
            let (target, is_last) = match outcome? {
                Some(accepted) => (accepted, true),
                None if !chart.scan() || chart.is_far_too_deep() => {
                    self.is_doomed = true;
                    is_ambiguous_before_mistake = must_finish;
                    (chart.first_of_set(), true)
                }
                None => match chart.sole_survivor() {
                    Some(survivor) if !must_finish => (survivor, false),
                    _ => continue,
                },
            };

            let mut first = Picks::default();
            let mut walk = DerivationWalk::new(&chart, self.picks.as_mut().unwrap_or(&mut first));
            walk.up_to(target);
            must_finish = walk.is_ambiguous && reports_ambiguity;
            if is_last || !must_finish {
                break walk.choices;
            }
        };
        let choice = |(item, via): (ItemId, Via)| ForkChoice {
            offset: reader.token(chart.token_index(item)).position.offset,
            address: chart.sets.items[item].state.address,
            alternative: via.alternative(),
        };
        self.choices = choices.into_iter().map(choice).collect();
        self.ambiguity = None;
        let is_valid = chart.accepted().is_some();
        drop(chart);
        let environment = reader.environment;
        if must_finish && is_valid {
            let found = ambiguity::describe(reader, speculator, thread, stack)?;
            let span = reader.token(thread.at).span;
            let what = "an ambiguous input has only one parse when it is explored again";
            self.ambiguity = Some(found.unwrap_or_else(|| Cause::disagreement(span, what)));
        } else if is_ambiguous_before_mistake && environment.may_change_guards() {
            // The mistake may be none once the actions have run, so they must not be held back.
            self.is_doomed = false;
            let found = match environment.take_doubtful_ambiguity() {
                None => ambiguity::describe(reader, speculator, thread, stack)?,
                earlier => earlier,
            };
            environment.doubtful_ambiguity.set(found.map(Box::new));
        }
        self.choices.pop_front().map(|choice| choice.alternative).ok_or(Stop::Stuck)
    }
}
