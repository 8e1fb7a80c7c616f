//! Finds how far the driver may fast-forward.
//!
//! The recogniser runs ahead to the next obstacle. Then it runs again with a breakpoint a little before
//! that, to get the stack there. The interpreter takes over so early that no decision or repair that has
//! to do with the obstacle lies behind it.

use super::fast_forward::{FastForward, Outcome, Snapshot, Stretch};
use super::history::REPAIR_REACH;
use crate::cursor::GuardUse;
use crate::environment::Environment;
use crate::guards::Guards;
use crate::lexer::Position;
use crate::recognizer::Grammar;

/// The breakpoint is at least so many bytes before the obstacle.
const MIN_MARGIN: usize = 48;
/// For a long stretch it is this share of it, which makes a second try at placing it rare.
const MARGIN_DIVISOR: usize = 256;
/// How far to run ahead, in bytes, after a failed action has made the last run useless.
const SHORT_RANGE: usize = 256;

pub(super) struct Scout<'a> {
    grammar: &'static Grammar,
    environment: &'a Environment<'a>,
    guard_use: GuardUse,
    /// How far to run ahead. It doubles with each run, so the work that is wasted stays in proportion.
    range: usize,
    /// The offset of the last obstacle. There is no use in looking again before it.
    pub obstacle: usize,
}

impl<'a> Scout<'a> {
    #[inline]
    pub fn new(
        grammar: &'static Grammar,
        environment: &'a Environment<'a>,
        guard_use: GuardUse,
    ) -> Self {
        Self { grammar, environment, guard_use, range: usize::MAX, obstacle: 0 }
    }

    pub fn shorten_range(&mut self) {
        self.range = SHORT_RANGE;
    }

    fn run(
        &self,
        guards: &mut Guards<'_>,
        guard_use: GuardUse,
        from: &Snapshot,
        breakpoint: usize,
    ) -> Outcome {
        FastForward::new(self.environment, guard_use, self.grammar.recognize, &mut ())
            .run(guards, from, breakpoint)
    }

    /// Whether all the rest of the input is valid, by what the guards say now.
    pub fn accepts_rest(&self, guards: &mut Guards<'_>, from: &Snapshot) -> bool {
        matches!(self.run(guards, GuardUse::Ask, from, usize::MAX), Outcome::Accepted)
    }

    /// The stretch that begins `from` there, unless an obstacle is near.
    pub fn next_stretch(&mut self, guards: &mut Guards<'_>, from: Snapshot) -> Option<Stretch> {
        let breakpoint = from.position.offset.saturating_add(self.range);
        self.range = self.range.saturating_mul(2);
        let obstacle = match self.run(guards, self.guard_use, &from, breakpoint) {
            Outcome::Accepted => return Some(Stretch { from, to: None }),
            Outcome::Obstacle(offset) => offset,
            Outcome::Breakpoint { snapshot, .. } => snapshot.position.offset,
        };
        let to = self.stop_before(guards, &from, obstacle)?;
        Some(Stretch { from, to: Some(to) })
    }

    /// Where the interpreter should take over, unless that is at once.
    pub fn stop_before(
        &mut self,
        guards: &mut Guards<'_>,
        from: &Snapshot,
        obstacle: usize,
    ) -> Option<Snapshot> {
        self.obstacle = obstacle;
        let start = from.position.offset;
        let margin = MIN_MARGIN.max(obstacle.saturating_sub(start) / MARGIN_DIVISOR);
        let (mut breakpoint, mut has_backed_up) = (obstacle.saturating_sub(margin), false);
        while breakpoint > start {
            breakpoint = match self.run(guards, self.guard_use, from, breakpoint) {
                Outcome::Accepted => return None,
                Outcome::Obstacle(earlier) => earlier.min(breakpoint).saturating_sub(margin),
                Outcome::Breakpoint { snapshot, last_token, .. }
                    if self.is_near(snapshot.position) =>
                {
                    last_token.saturating_sub(margin)
                }
                // The error may be that of a `try` that failed near the obstacle, so that must be seen too.
                Outcome::Breakpoint { straddling_attempt: Some(attempt), .. } if !has_backed_up => {
                    has_backed_up = true;
                    attempt
                }
                Outcome::Breakpoint { snapshot, .. } => return Some(snapshot),
            };
        }
        None
    }

    /// Whether too few tokens lie between `position` and the obstacle. The interpreter can be stuck up to
    /// k tokens before generated code is, a repair can be earlier still, and a decision k before that.
    fn is_near(&self, mut position: Position) -> bool {
        let needed = 2 * self.grammar.tables.lookahead + REPAIR_REACH + 1;
        let lexer = &self.environment.lexer;
        (0..needed).any(|_| lexer.read_significant(&mut position).position.offset >= self.obstacle)
    }
}
