//! One deterministic step of the machine: what the generated parser would do, but never on a guess.

use super::program::{Choices, Decision, Op};
use super::reader::{Edit, Look, Reader};
use super::speculation::{Speculator, Verdict};
use super::thread::Thread;
use crate::lexer::{Flaw, Token};

pub(super) enum Step {
    Chose(u32),
    Took(Token),
    /// It executed this instruction, which needs no input.
    Passed(Op),
    /// The thread has not moved, and cannot.
    Halted(Halt),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Halt {
    Accepted,
    Stuck,
    Unseen,
    TooDeep(usize),
}

pub(super) struct Stepper {
    pub speculator: Speculator,
    /// A `try` that gets as far as this token counts as matching. Recovery sets it to a mistake.
    pub forgiven: Option<usize>,
}

impl Stepper {
    pub(super) fn new(speculator: Speculator) -> Self {
        Self { speculator, forgiven: None }
    }

    #[inline]
    pub(super) fn step(
        &mut self,
        reader: &mut Reader<'_, '_>,
        thread: &mut Thread,
        op: Op,
    ) -> Step {
        match op {
            Op::Token(wanted) => {
                if thread.at >= reader.limit {
                    return Step::Halted(Halt::Unseen);
                }
                let token = reader.token(thread.at);
                // An inserted soft keyword must not pass for a name that is not in the input.
                let is_invented = token.flaw == Flaw::Inserted
                    && reader.tables.token(wanted).name != reader.tables.token(token.kind).name;
                if !reader.tables.accepts(wanted, token.kind) || is_invented {
                    return Step::Halted(Halt::Stuck);
                }
                thread.consume();
                thread.matched += usize::from(token.flaw != Flaw::Inserted);
                Step::Took(token)
            }
            Op::Decide(decision) => match reader.look(decision, thread.at, &mut thread.horizon) {
                Look::Admits(choices) => self.choose(reader, thread, decision, choices),
                Look::Rejects(_) => Step::Halted(Halt::Stuck),
                Look::Unseen(_) => Step::Halted(Halt::Unseen),
            },
            Op::Call(call) if thread.is_too_deep_for(call) => {
                Step::Halted(Halt::TooDeep(thread.at))
            }
            Op::Accept => Step::Halted(Halt::Accepted),
            op => {
                if matches!(op, Op::Act) {
                    self.speculator.acted();
                }
                thread.execute(op);
                Step::Passed(op)
            }
        }
    }

    fn choose(
        &mut self,
        reader: &mut Reader<'_, '_>,
        thread: &mut Thread,
        decision: Decision,
        mut choices: Choices,
    ) -> Step {
        while let Some(choice) = choices.pop_front(reader.tables) {
            if choice
                .guard
                .is_some_and(|guard| !reader.ask(guard, thread.at, self.speculator.is_logged()))
            {
                continue;
            }
            if choice.tries && !choices.is_empty() {
                let entered = Thread { address: choice.to, ..thread.clone() };
                let verdict = match self.forgiven.filter(|&mistake| thread.at < mistake) {
                    Some(mistake) => match self
                        .speculator
                        .attempt(&mut reader.edited(Edit::NONE, mistake), entered)
                    {
                        Verdict::Unseen => Verdict::Matches,
                        verdict => verdict,
                    },
                    None => {
                        let verdict = self.speculator.attempt(reader, entered);
                        thread.horizon = thread.horizon.max(self.speculator.horizon);
                        verdict
                    }
                };
                match verdict {
                    Verdict::Matches => {}
                    Verdict::Fails => continue,
                    Verdict::Unseen => return Step::Halted(Halt::Unseen),
                    Verdict::TooDeep(at) => return Step::Halted(Halt::TooDeep(at)),
                }
            }
            return match thread.enter(reader.tables, decision, choice) {
                Some(taken) => Step::Chose(taken.alternative),
                None => Step::Halted(Halt::Stuck),
            };
        }
        Step::Halted(Halt::Stuck)
    }
}

/// Runs a thread without consequences until it halts.
pub(super) fn trial(reader: &mut Reader<'_, '_>, thread: &mut Thread) -> Halt {
    let mut stepper = Stepper::new(Speculator::default());
    loop {
        match reader.tables.op(thread.address) {
            Op::Return => thread.leave_quickly(),
            // No action runs in a trial, so nothing goes stale.
            Op::Act => thread.address += 1,
            op => {
                if let Step::Halted(halt) = stepper.step(reader, thread, op) {
                    return halt;
                }
            }
        }
    }
}
