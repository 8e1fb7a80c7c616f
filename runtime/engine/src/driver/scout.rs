//! Finds how far the driver may fast-forward.
//!
//! The recogniser runs ahead to the next obstacle. Then it runs again with a breakpoint a little before
//! that, to get the stack there. The interpreter takes over so early that no decision or repair that has
//! to do with the obstacle lies behind it.

use super::fast_forward::{FastForward, Outcome, Snapshot, Stretch};
use crate::cursor::GuardUse;
use crate::environment::Environment;
use crate::guards::Guards;
use crate::lexer::Position;
use crate::openers::Openers;
use crate::recognizer::Grammar;
use alloc::boxed::Box;

/// The breakpoint is at least so many bytes before the obstacle, for each token of [`Scout::lookback`].
const MARGIN_PER_TOKEN: usize = 16;
/// For a long stretch it is this share of it, which makes a second try at placing it rare.
const MARGIN_DIVISOR: usize = 256;
/// How far to run ahead, in bytes, after a failed action has made the last run useless.
const SHORT_RANGE: usize = 256;

pub(super) struct Scout<'a> {
    grammar: &'static Grammar,
    environment: &'a Environment<'a>,
    guard_use: GuardUse,
    /// How many tokens before a mistake the driver must be able to go back.
    pub lookback: usize,
    /// How far to run ahead. It doubles with each run, so the work that is wasted stays in proportion.
    range: usize,
    /// The offset of the last obstacle. There is no use in looking again before it.
    pub obstacle: usize,
    /// Whether the end of the input is an obstacle too.
    pub stops_before_end: bool,
    /// The brackets so far. The recogniser borrows them.
    pub openers: Option<Box<Openers>>,
}

impl<'a> Scout<'a> {
    #[inline]
    pub fn new(
        grammar: &'static Grammar,
        environment: &'a Environment<'a>,
        guard_use: GuardUse,
        lookback: usize,
    ) -> Self {
        Self {
            grammar,
            environment,
            guard_use,
            lookback,
            range: usize::MAX,
            obstacle: 0,
            stops_before_end: false,
            openers: None,
        }
    }

    pub fn shorten_range(&mut self) {
        self.range = SHORT_RANGE;
    }

    pub fn openers(&mut self) -> &mut Openers {
        self.openers.get_or_insert_default()
    }

    /// A run without a breakpoint only looks for the obstacle, and need not note openers.
    fn run(&mut self, guards: &mut Guards<'_>, from: &Snapshot, breakpoint: usize) -> Outcome {
        let mut none = None;
        let openers = if breakpoint == usize::MAX {
            &mut none
        } else {
            self.openers.get_or_insert_default();
            &mut self.openers
        };
        FastForward::new(self.environment, self.guard_use, self.grammar.recognize, &mut ())
            .run(guards, from, breakpoint, openers)
    }

    /// Whether all the rest of the input is valid, by what the guards say now.
    pub fn accepts_rest(&self, guards: &mut Guards<'_>, from: &Snapshot) -> bool {
        let sink = &mut ();
        let recognizer =
            FastForward::new(self.environment, GuardUse::Ask, self.grammar.recognize, sink);
        matches!(recognizer.run(guards, from, usize::MAX, &mut None), Outcome::Accepted(_))
    }

    /// The stretch that begins `from` there, unless an obstacle is near.
    pub fn next_stretch(&mut self, guards: &mut Guards<'_>, from: Snapshot) -> Option<Stretch> {
        let breakpoint = from.position.offset.saturating_add(self.range);
        self.range = self.range.saturating_mul(2);
        let obstacle = match self.run(guards, &from, breakpoint) {
            Outcome::Accepted(_) if !self.stops_before_end => {
                return Some(Stretch { from, to: None });
            }
            Outcome::Accepted(offset) | Outcome::Obstacle(offset) => offset,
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
        let margin =
            (MARGIN_PER_TOKEN * self.lookback).max(obstacle.saturating_sub(start) / MARGIN_DIVISOR);
        let (mut breakpoint, mut has_backed_up) = (obstacle.saturating_sub(margin), false);
        while breakpoint > start {
            breakpoint = match self.run(guards, from, breakpoint) {
                Outcome::Accepted(_) => return None,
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
        let needed = 2 * self.grammar.tables.lookahead + self.lookback + 1;
        let lexer = &self.environment.lexer;
        (0..needed).any(|_| lexer.read_significant(&mut position).position.offset >= self.obstacle)
    }
}
