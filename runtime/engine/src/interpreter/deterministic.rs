//! Makes the choices that the generated parser would make on valid input. Generated code may guess at a bad token, and
//! fail a little later. This stops at once.

use super::reader::{Prediction, Reader, next_candidate};
use super::script::Script;
use super::speculator::{Frontier, Speculator};
use super::thread::{Frame, Thread};
use super::{Flow, Policy, Stop, call_within_limit};
use crate::lexer::{Flaw, Token};
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::{Call, Op};
use llk_grammar_tables::decisions::{Choices, DecisionOffset};
use llk_grammar_tables::tokens::Kind;

/// Chooses one alternative at each decision. As a [`Policy`] it records nothing, which suits the trial of a repair. The
/// policies that do record are built from its methods.
#[derive(Default)]
pub(crate) struct Deterministic {
    /// Decides each `try`.
    pub speculator: Speculator,
    /// If present, a `try` that gets as far as the token with this index counts as matching. Recovery sets it to the
    /// index of a mistake. The parse then enters the alternative that came nearest to fitting, and the mistake is
    /// repaired in there.
    pub match_try_at: Option<usize>,
    /// The choices at the next forks, as far as they have been explored.
    pub script: Script,
    /// The height of the stack at the last fork.
    height_at_fork: usize,
    /// The index after the furthest token that exploring a fork has looked at.
    pub fork_horizon: usize,
}

/// Consumes a token of kind `wanted`.
#[inline]
pub(crate) fn take(
    reader: &mut Reader<'_>,
    thread: &mut Thread,
    wanted: Kind,
) -> Result<Token, Stop> {
    if thread.at >= reader.limit {
        return Err(Stop::OutOfSight);
    }
    if !reader.fits(thread.at, wanted) {
        return Err(Stop::Stuck);
    }
    let token = reader.token(thread.at);
    thread.consume();
    thread.matched += usize::from(token.flaw != Flaw::Inserted);
    Ok(token)
}

/// The alternatives of a decision that fit the next tokens.
#[inline]
pub(crate) fn admitted(
    reader: &mut Reader<'_>,
    thread: &mut Thread,
    decision: DecisionOffset,
) -> Result<Choices<'static>, Stop> {
    match reader.look(decision, thread) {
        Prediction::Admits(choices) => Ok(choices),
        Prediction::Rejects(_) => Err(Stop::Stuck),
        Prediction::OutOfSight => Err(Stop::OutOfSight),
    }
}

/// Whether choosing among `choices` may ask a stateful guard, be it their own or one inside a `try` or a fork.
#[inline]
pub(crate) fn may_ask_stateful_guard(mut choices: Choices<'_>) -> bool {
    choices.any(|choice| {
        choice.tries || choice.forks || choice.guard.is_some_and(|guard| guard.is_stateful)
    })
}

impl Deterministic {
    /// A chooser that notes how far each `try` gets, so that an error can be explained.
    pub(crate) fn with_frontier() -> Self {
        let mut choices = Self::default();
        choices.speculator.frontier = Some(Frontier::default());
        choices
    }

    /// Whether choosing among `choices` may ask a stateful guard on a way that the parse will keep. The actions before
    /// that guard must have run by then.
    #[inline]
    pub(crate) fn needs_actions(&self, reader: &Reader<'_>, choices: &Choices<'_>) -> bool {
        reader.tables.has_stateful_guards
            && !self.script.is_doomed
            && may_ask_stateful_guard(choices.clone())
    }

    /// Enters the first of `choices` that its guard and its `try` allow, and returns the alternative.
    #[inline]
    pub(crate) fn choose(
        &mut self,
        reader: &mut Reader<'_>,
        thread: &mut Thread,
        decision: DecisionOffset,
        mut choices: Choices<'_>,
    ) -> Result<u32, Stop> {
        loop {
            let candidate = next_candidate(&mut choices, |guard| Some(reader.ask(guard, thread)));
            let candidate = candidate.ok_or(Stop::Stuck)?;
            if candidate.choice.forks {
                let alternative = self.fork(reader, thread)?;
                thread.enter(alternative);
                return Ok(alternative);
            }
            let taken = thread.resolve(candidate.choice, reader.tables.decisions.all(decision));
            if !candidate.needs_attempt
                || self.attempt(reader, thread, candidate.choice.alternative, taken.is_some())?
            {
                let taken = taken.ok_or(Stop::Stuck)?;
                thread.enter(taken.alternative);
                return Ok(taken.alternative);
            }
        }
    }

    /// The alternative to take at a fork. It explores, unless that has been done from an earlier fork.
    fn fork(&mut self, reader: &mut Reader<'_>, thread: &mut Thread) -> Result<u32, Stop> {
        self.height_at_fork = thread.registers.height;
        if let Some(alternative) =
            self.script.next(reader.token(thread.at).position.offset, thread.address)
        {
            return Ok(alternative);
        }
        let stack = thread.clone();
        // Exploring runs each `try` on a thread without a stack, from which no probe could go on.
        let threads = self.speculator.replace_frontier_threads(Vec::new());
        let choice = reader.explore(&mut self.script, &mut self.speculator, thread, &stack);
        self.speculator.replace_frontier_threads(threads);
        self.fork_horizon = thread.horizon;
        choice
    }

    /// Whether `thread` has come round a left-recursive cycle to the same call, with no token and no fork on the way.
    /// Lookahead can lead there under `#[general]` or `#[lr]`, if a guard or a `try` has refused the only way out.
    fn is_going_in_circles(&self, thread: &Thread) -> bool {
        let is_recent =
            |frame: &&Frame| frame.at == thread.at && frame.registers.height >= self.height_at_fork;
        thread.frames().take_while(is_recent).any(|frame| frame.origin == thread.address)
    }

    /// Whether the `try` of an `alternative` matches.
    ///
    /// `is_open` is false for a chained `nonassoc` operator. No valid input goes on that way, so the attempt then
    /// leaves no trace, or an error would list what it expected.
    fn attempt(
        &mut self,
        reader: &mut Reader<'_>,
        thread: &mut Thread,
        alternative: u32,
        is_open: bool,
    ) -> Result<bool, Stop> {
        let mut entered = thread.clone();
        entered.enter(alternative);
        if !is_open {
            return reader.attempt(&mut Speculator::default(), entered);
        }
        if let Some(mistake) = self.match_try_at.filter(|&mistake| thread.at < mistake) {
            let result = reader.up_to(mistake).attempt(&mut self.speculator, entered);
            return if result == Err(Stop::OutOfSight) { Ok(true) } else { result };
        }
        let result = reader.attempt(&mut self.speculator, entered);
        thread.horizon = thread.horizon.max(self.speculator.horizon);
        result
    }
}

impl Policy for Deterministic {
    #[inline]
    fn expect(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, kind: Kind) -> Flow {
        take(reader, thread, kind).map(drop)
    }

    #[inline]
    fn decide(
        &mut self,
        reader: &mut Reader<'_>,
        thread: &mut Thread,
        decision: DecisionOffset,
    ) -> Flow {
        let choices = admitted(reader, thread, decision)?;
        self.choose(reader, thread, decision, choices).map(drop)
    }

    #[inline]
    fn call(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, call: Call) -> Flow {
        // An action may yet change what a stateful guard says, so with those the circles end only at `max_depth`.
        let may_change = reader.environment.may_change_guards() && reader.is_real();
        let is_endless = || !may_change || thread.registers.depth_left == 0;
        if call.nests && is_endless() && self.is_going_in_circles(thread) {
            return Err(Stop::Stuck);
        }
        call_within_limit(thread, call)
    }

    #[inline]
    fn execute(&mut self, _: &mut Reader<'_>, thread: &mut Thread, op: Op) -> Flow {
        match op {
            Op::Return => thread.leave_by_shortcut(),
            Op::Act { .. } => thread.address += 1,
            op => thread.execute(op),
        }
        Ok(())
    }
}
