//! Finds how far the driver may fast-forward.
//!
//! The recogniser runs ahead to the next obstacle. Then it runs again with a breakpoint a little before the obstacle,
//! to get the stack there. The distance between the two is the *margin*. It must be so wide that every decision and
//! every repair that has to do with the obstacle comes after the breakpoint, where the interpreter takes over.

use super::fast_forward::{FastForward, RunOutcome, Snapshot, ValidStretch};
use crate::common::guards::{Guards, Question};
use crate::common::openers::Openers;
use crate::cursor::GuardUse;
use crate::cursor::recognizer::Grammar;
use crate::interpreter::environment::Environment;
use crate::lexer::Position;
use llk_grammar_tables::tokens::END;

/// The margin has at least this many bytes for each token of [`Scout::lookback`].
const MARGIN_PER_TOKEN: usize = 16;
/// A long stretch gets a wider margin: its length divided by this number. A margin that proves too narrow costs another
/// run over the whole stretch.
const MARGIN_DIVISOR: usize = 256;
/// The most bytes of margin that a stretch gets for its length, since the interpreter must run through them.
const MAX_MARGIN: usize = 1024;
/// How far to run ahead, in bytes, after a failed action has made the last run useless.
const SHORT_RANGE: usize = 256;
/// An optimistic scout checks this many bytes, and assumes that the rest of the input is valid too.
const GOOD_BEGINNING: usize = 4096;

/// Runs the recogniser ahead of the driver.
pub(super) struct Scout<'a> {
    pub grammar: &'static Grammar,
    environment: &'a Environment<'a>,
    guard_use: GuardUse,
    /// How many tokens before a mistake the driver must be able to go back.
    pub lookback: usize,
    /// How many bytes to run ahead. The range doubles with each run, so that wasted work stays in proportion to useful
    /// work.
    range: usize,
    /// The offset of the last obstacle found. Scouting again is of no use until the driver has got there.
    pub obstacle: usize,
    /// Whether a stretch that begins well is taken to last to the end. The consumer must then be able to go back.
    pub is_optimistic: bool,
    /// Whether the end of the input counts as an obstacle, as it does for completions.
    pub stops_before_end: bool,
    /// Whether [`Self::survey`] has found that the input has no obstacle, so that there is no need to run ahead again.
    pub is_all_valid: bool,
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
            is_optimistic: false,
            stops_before_end: false,
            is_all_valid: false,
        }
    }

    /// Makes the next run a short one, because the consumer could not use all of the last.
    pub fn shorten_range(&mut self) {
        self.range = SHORT_RANGE;
    }

    /// Runs the recogniser from `from` to the offset `breakpoint`. The run notes the first decision that looks as far
    /// as the offset `sought`, and adds the brackets that it opens to `openers`.
    fn run(
        &self,
        guards: &mut Guards<'_>,
        from: &Snapshot,
        breakpoint: usize,
        sought: usize,
        openers: Option<&mut Openers>,
    ) -> RunOutcome {
        let Grammar { strategies, recognize, .. } = *self.grammar;
        FastForward::new(self.environment, strategies, self.guard_use, recognize, &mut ())
            .until(breakpoint, sought)
            .run(guards, from, openers)
    }

    /// Returns whether all the input after `from` is valid, going by what the guards answer now.
    pub fn accepts_rest(&self, guards: &mut Guards<'_>, from: &Snapshot) -> bool {
        let scout = Self { guard_use: GuardUse::Ask, ..*self };
        matches!(scout.run(guards, from, usize::MAX, usize::MAX, None), RunOutcome::Accepted(_))
    }

    /// Returns whether the whole input is valid. If no action can change that answer, the scout keeps it.
    #[inline]
    pub fn survey(&mut self, guards: &mut Guards<'_>, beginning: &Snapshot) -> bool {
        let mut reads_state = false;
        let watched = &mut |question: Question<'_>| {
            reads_state |= question.guard.is_stateful;
            guards(question)
        };
        let is_valid = self.accepts_rest(watched, beginning);
        self.is_all_valid = is_valid && !reads_state && !self.stops_before_end;
        is_valid
    }

    /// Returns the valid stretch that begins at `from`, or `None` if an obstacle is too near for one.
    pub fn next_stretch(
        &mut self,
        guards: &mut Guards<'_>,
        from: Snapshot,
        openers: &mut Openers,
    ) -> Option<ValidStretch> {
        if self.is_all_valid {
            return Some(ValidStretch { from, to: None });
        }
        let range = if self.is_optimistic { GOOD_BEGINNING } else { self.range };
        let breakpoint = from.position.offset.saturating_add(range);
        self.range = self.range.saturating_mul(2);
        let obstacle = match self.run(guards, &from, breakpoint, breakpoint, None) {
            RunOutcome::Accepted(_) if !self.stops_before_end => {
                return Some(ValidStretch { from, to: None });
            }
            RunOutcome::Breakpoint { .. } if self.is_optimistic => {
                return Some(ValidStretch { from, to: None });
            }
            RunOutcome::Accepted(offset) | RunOutcome::Obstacle(offset) => offset,
            RunOutcome::Breakpoint { snapshot, .. } => snapshot.position.offset,
        };
        let to = self.stop_before(guards, &from, obstacle, openers, &|offset| offset)?;
        Some(ValidStretch { from, to: Some(to) })
    }

    /// Returns the place before the offset `obstacle` where the interpreter should take over, or `None` if it should do
    /// so at `from`.
    ///
    /// `allowed` moves an offset back to one from which the consumer is able to go on.
    pub fn stop_before(
        &mut self,
        guards: &mut Guards<'_>,
        from: &Snapshot,
        obstacle: usize,
        openers: &mut Openers,
        allowed: &dyn Fn(usize) -> usize,
    ) -> Option<Snapshot> {
        self.obstacle = obstacle;
        let start = from.position.offset;
        // If the input breaks off inside a long token, the interpreter must see where that token begins.
        let obstacle = obstacle.min(self.environment.lexer.first_piece_bound(start));
        let share = (obstacle.saturating_sub(start) / MARGIN_DIVISOR).min(MAX_MARGIN);
        let mut margin = share.max(MARGIN_PER_TOKEN * self.lookback);
        let mut breakpoint = allowed(obstacle.saturating_sub(margin));
        let sought = if obstacle < self.obstacle { breakpoint } else { obstacle };
        // Each round either finds that the breakpoint will do, or moves it back and doubles the margin.
        while breakpoint > start {
            breakpoint = match self.run(guards, from, breakpoint, sought, Some(openers)) {
                RunOutcome::Accepted(_) => return None,
                RunOutcome::Obstacle(earlier) => earlier.min(breakpoint).saturating_sub(margin),
                RunOutcome::Breakpoint { snapshot, last_token, .. }
                    if self.is_near(snapshot.position, 0, obstacle) =>
                {
                    last_token.saturating_sub(margin)
                }
                // A `try` before the breakpoint has looked as far as the obstacle, or at a token that a repair may change.
                // The error and its repair may depend on that `try`, so the interpreter must run it too.
                RunOutcome::Breakpoint { snapshot, look, .. }
                    if look.until >= sought
                        || self.is_near(snapshot.position, look.until, obstacle) =>
                {
                    look.from.min(breakpoint - 1)
                }
                RunOutcome::Breakpoint { snapshot, .. } => return Some(snapshot),
            };
            breakpoint = allowed(breakpoint);
            margin = margin.saturating_mul(2);
        }
        None
    }

    /// Returns whether too few tokens lie between `position` and the obstacle, not counting those before the offset
    /// `start`. With k tokens of lookahead, the interpreter can be stuck up to k tokens before generated code is. A repair
    /// can lie `lookback` tokens before that, and a decision that saw the repaired token another k.
    fn is_near(&self, mut position: Position, start: usize, obstacle: usize) -> bool {
        let needed = 2 * self.grammar.tables.lookahead + self.lookback + 1;
        let lexer = &self.environment.lexer;
        core::iter::repeat_with(|| lexer.read_significant(&mut position))
            .skip_while(|token| token.position.offset < start && token.kind != END)
            .take(needed)
            .any(|token| token.position.offset >= obstacle)
    }
}
