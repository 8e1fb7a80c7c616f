//! Explains why generated code has failed, by running the parse again without actions. The recogniser runs up to near
//! the place, and the interpreter from there.

use super::handover::Handover;
use super::{Tracker, trail};
use crate::common::guards::Guards;
use crate::common::limits::Limit;
use crate::common::openers::Openers;
use crate::cursor::recognizer::Grammar;
use crate::cursor::{Cursor, GuardUse};
use crate::error::cause::{Cause, note_disagreement};
use crate::error::{Error, wording};
use crate::interpreter::deterministic::admitted;
use crate::interpreter::environment::Environment;
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::Thread;
use crate::interpreter::window::Window;
use crate::interpreter::{Flow, Policy, Stop, run};
use llk_grammar_tables::bytecode::{Address, Call, Op};
use llk_grammar_tables::decisions::DecisionOffset;
use llk_grammar_tables::tokens::{END, Kind};

/// Does the work of `Parser::check`: runs the recogniser on the whole input, and explains a failure.
#[inline]
pub(crate) fn check(
    grammar: &'static Grammar,
    entry: Address,
    environment: &Environment<'_>,
    guards: &mut Guards<'_>,
) -> Result<(), Error> {
    let mut cursor = Cursor::new(environment, GuardUse::Ask);
    if grammar.recognize_entry(grammar.recognize, entry, &mut cursor, &mut (), guards)
        && cursor.is_at_end()
    {
        return Ok(());
    }
    let cause = find(grammar, entry, guards, &mut cursor, None);
    if cause.is_none() && cursor.halt.is_none() {
        note_disagreement("only the recogniser refuses the input");
    }
    cause.map_or(Ok(()), |cause| Err(wording::error(&environment.lexer, cause)))
}

/// The first mistake of a parse whose generated code has `stopped`.
///
/// `failure` is present if it stopped for a failed action, a rejected alternative or a limit, and not for a token that
/// did not fit. The result is `None` if the input has no mistake, as when the recogniser has only run out of stack.
pub(crate) fn find(
    grammar: &'static Grammar,
    entry: Address,
    guards: &mut Guards<'_>,
    stopped: &mut Cursor<'_>,
    failure: Option<Cause>,
) -> Option<Cause> {
    if let Some(ambiguity) = stopped.take_ambiguity() {
        return failure.or(Some(ambiguity));
    }
    let environment = stopped.environment;
    // The interpreter must see where a token begins that the input breaks off in.
    let mut bound = environment.lexer.first_piece_bound(0);
    loop {
        let Handover { thread, mut window, openers } =
            Handover::near(stopped, bound, grammar, entry, guards);
        let mut rerun = Rerun {
            tracker: Tracker::new(&thread, 1, openers),
            failure: failure.as_ref(),
            actions: stopped.actions,
            failure_horizon: usize::MAX,
            allows_ambiguity: stopped.wants_every_parse(),
            seeks_rejection: failure.is_none(),
            has_met_rejection: false,
        };
        let reader = &mut Reader::new(environment, grammar.strategies, &mut window, guards);
        match rerun.find_mistake(reader, thread, stopped.is_lenient) {
            // If nothing can come after the last token, only a longer one in its place could mend the input.
            Some(Cause::Syntax { found, expected, is_incomplete: false, .. })
                if environment.lexer.has_ended_at(found)
                    && expected.is_empty()
                    && bound > stopped.end =>
            {
                bound = stopped.end;
            }
            None if rerun.has_met_rejection => {
                return first_rejection(grammar, entry, environment, guards);
            }
            mistake => return mistake.or(failure),
        }
    }
}

/// The error of the first alternative with `#[reject]` that a parse without actions matches, if it matches one.
fn first_rejection(
    grammar: &'static Grammar,
    entry: Address,
    environment: &Environment<'_>,
    guards: &mut Guards<'_>,
) -> Option<Cause> {
    let search = grammar.strategies.first_rejection?;
    let mut window = Window::at_beginning(&environment.lexer);
    let reader = &mut Reader::new(environment, grammar.strategies, &mut window, guards);
    search(reader, Thread::new(entry, environment.limits.max_depth))
}

/// The next mistake that `thread` meets if it runs on, with the brackets of `openers` open. A rejected alternative or an
/// ambiguity does not count.
#[inline]
pub(crate) fn next_after(
    reader: &mut Reader<'_>,
    thread: Thread,
    openers: Openers,
) -> Option<Cause> {
    let tracker = Tracker::new(&thread, 1, openers);
    let mut rerun = Rerun {
        tracker,
        failure: None,
        actions: 0,
        failure_horizon: usize::MAX,
        allows_ambiguity: false,
        seeks_rejection: false,
        has_met_rejection: false,
    };
    rerun
        .find_mistake(reader, thread, false)
        .filter(|mistake| !matches!(mistake, Cause::Ambiguous(..)))
}

/// The policy that parses the input again, to find its first mistake.
///
/// Generated code saves time by guessing: it may choose an alternative by a token's first byte, or end a loop without
/// testing what follows. So it may have run an action, or gone past a limit, after it looked at a bad token. This
/// policy never guesses, and so can tell that the bad token came first.
struct Rerun<'a> {
    tracker: Tracker,
    /// The failed action or the limit at which generated code stopped, if it did.
    failure: Option<&'a Cause>,
    /// How many actions generated code had begun when it stopped.
    actions: usize,
    /// The index after the last token that `failure` depends on, once the interpreter has got to it.
    failure_horizon: usize,
    /// Whether to go on past an ambiguity. To find one, exploring must read on to the end with what the guards said at
    /// the fork, so it can overlook a mistake that generated code met after further actions.
    allows_ambiguity: bool,
    /// Whether generated code may have stopped at a rejected alternative. The recogniser does so without a `failure`.
    seeks_rejection: bool,
    /// Whether the interpreter has got to that alternative.
    has_met_rejection: bool,
}

impl Rerun<'_> {
    /// Runs `thread` to the first mistake. `None` if no mistake comes before the failure of generated code.
    fn find_mistake(
        &mut self,
        reader: &mut Reader<'_>,
        mut thread: Thread,
        is_prefix: bool,
    ) -> Option<Cause> {
        // The token at which a prefix was cut off, which is the mistake if what comes before it is incomplete.
        let mut cut = None;
        loop {
            let stop = run(self, reader, &mut thread);
            let (mistake, bad) = match stop {
                Stop::Stuck => {
                    let (diagnosis, cause) = self.tracker.diagnose(reader, &thread);
                    (cause, diagnosis.furthest)
                }
                Stop::PastLimit(limit, at) => {
                    (Cause::TooDeep(reader.token(at).span, limit), usize::MAX)
                }
                _ => (self.tracker.choices.script.ambiguity.take()?, usize::MAX),
            };
            // A prefix ends before the first token that cannot go on. Make that the end of the input, and go back to
            // see whether the failure of generated code lies in what is left.
            let may_end_here = is_prefix && stop == Stop::Stuck && !mistake.is_fatal();
            if may_end_here && self.failure.is_some() && reader.token(bad).kind != END {
                cut.get_or_insert(mistake);
                reader.window.end_at(bad);
                let trail = &self.tracker.trail;
                thread = trail.before_looking_at(bad).unwrap_or(trail.oldest()).clone();
                self.tracker = Tracker::new(&thread, 1, Openers::default());
                continue;
            }
            let is_after_action = self.has_passed_failed_action() && self.failure_horizon <= bad;
            return if is_after_action { None } else { cut.or(Some(mistake)) };
        }
    }

    fn has_passed_failed_action(&self) -> bool {
        self.has_met_rejection || self.is_failure_an_action() && self.failure_horizon != usize::MAX
    }

    /// Whether the failure of generated code came at an [`Op::Act`], as that of a rejected alternative does too.
    fn is_failure_an_action(&self) -> bool {
        matches!(self.failure, Some(Cause::Action(..) | Cause::Rejected(..)))
    }

    /// Stops the thread once it has consumed every token that the failure depends on, since none of those was bad.
    fn pause_if_failure_stands(&self, thread: &Thread) -> Flow {
        if thread.at >= self.failure_horizon { Err(Stop::Paused) } else { Ok(()) }
    }
}

impl Policy for Rerun<'_> {
    fn expect(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, kind: Kind) -> Flow {
        let (token, lookahead) =
            (self.tracker.take(reader, thread, kind)?, reader.tables.lookahead);
        self.tracker.trail.mark(thread, 0, lookahead);
        reader.window.forget_before(self.tracker.trail.oldest().at);
        if let Some(&Cause::TooDeep(span, limit)) = self.failure
            && token.span.start >= span.start
        {
            // A guess on a bad token can send generated code round a left-recursive cycle until it is too deep.
            let guessed = thread.horizon.max(thread.at + lookahead - 1);
            let horizon = if limit == Limit::Height { thread.at } else { guessed };
            self.failure_horizon = self.failure_horizon.min(horizon);
        }
        self.pause_if_failure_stands(thread)
    }

    fn decide(
        &mut self,
        reader: &mut Reader<'_>,
        thread: &mut Thread,
        decision: DecisionOffset,
    ) -> Flow {
        let choices = admitted(reader, thread, decision)?;
        // A guard is asked after the actions before it have run, so a failed one comes first.
        if self.has_passed_failed_action() && self.tracker.choices.needs_actions(reader, &choices) {
            return Err(Stop::Paused);
        }
        self.tracker.choices.choose(reader, thread, decision, choices)?;
        let ambiguity = &mut self.tracker.choices.script.ambiguity;
        if self.allows_ambiguity {
            *ambiguity = None;
        }
        if ambiguity.is_some() { Err(Stop::Paused) } else { Ok(()) }
    }

    fn call(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, call: Call) -> Flow {
        self.tracker.choices.call(reader, thread, call)
    }

    fn execute(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, op: Op) -> Flow {
        thread.execute(op);
        if trail::needs_checkpoint_after(op, reader) {
            self.tracker.trail.mark(thread, 0, reader.tables.lookahead);
        }
        match op {
            Op::Act { .. } if self.is_failure_an_action() && thread.actions == self.actions => {}
            Op::Reject(_) if self.seeks_rejection && !self.has_met_rejection => {
                self.has_met_rejection = true;
            }
            _ => return Ok(()),
        }
        self.failure_horizon = thread.horizon;
        self.pause_if_failure_stands(thread)
    }
}
