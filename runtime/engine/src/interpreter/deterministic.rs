//! Does what the generated parser would, but never on a guess.

use super::general::{Script, callers_of};
use super::reader::{Look, Reader, next_candidate};
use super::speculation::Speculator;
use super::thread::Thread;
use super::{Flow, Policy, Stop};
use crate::lexer::{Flaw, Token};
use llk_grammar_tables::bytecode::Op;
use llk_grammar_tables::decisions::{Choices, DecisionOffset};
use llk_grammar_tables::tokens::Kind;

/// As a [`Policy`] it has no effects, which suits the trial of a repair. The policies that have some are
/// built from its parts.
#[derive(Default)]
pub(crate) struct Deterministic {
    pub speculator: Speculator,
    /// A `try` that gets as far as the token with this index counts as matching. Recovery sets it to a
    /// mistake, to meet that again inside the alternative that came nearest to fitting.
    pub match_try_at: Option<usize>,
    pub script: Script,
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

/// The alternatives that lookahead leaves.
#[inline]
pub(crate) fn admitted(
    reader: &mut Reader<'_>,
    thread: &mut Thread,
    decision: DecisionOffset,
) -> Result<Choices<'static>, Stop> {
    match reader.look(decision, thread) {
        Look::Admits(choices) => Ok(choices),
        Look::Rejects(_) => Err(Stop::Stuck),
        Look::OutOfSight => Err(Stop::OutOfSight),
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
            if !candidate.needs_attempt
                || self.attempt(reader, thread, candidate.choice.alternative)?
            {
                let all = reader.tables.decisions.all(decision);
                let taken = thread.resolve(candidate.choice, all).ok_or(Stop::Stuck)?;
                thread.enter(taken.alternative);
                return Ok(taken.alternative);
            }
        }
    }

    fn fork(&mut self, reader: &mut Reader<'_>, thread: &mut Thread) -> Result<u32, Stop> {
        if let Some(alternative) =
            self.script.next(reader.token(thread.at).position.offset, thread.address)
        {
            return Ok(alternative);
        }
        let stack = thread.clone();
        self.script.explore(reader, &mut self.speculator, thread, &mut callers_of(reader, &stack))
    }

    fn attempt(
        &mut self,
        reader: &mut Reader<'_>,
        thread: &mut Thread,
        alternative: u32,
    ) -> Result<bool, Stop> {
        let mut entered = thread.clone();
        entered.enter(alternative);
        if let Some(mistake) = self.match_try_at.filter(|&mistake| thread.at < mistake) {
            let result = self.speculator.attempt(&mut reader.up_to(mistake), entered);
            return if result == Err(Stop::OutOfSight) { Ok(true) } else { result };
        }
        let result = self.speculator.attempt(reader, entered);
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
    fn execute(&mut self, _: &mut Reader<'_>, thread: &mut Thread, op: Op) -> Flow {
        match op {
            Op::Return => thread.leave_by_shortcut(),
            Op::Act { .. } => thread.address += 1,
            op => thread.execute(op),
        }
        Ok(())
    }
}
