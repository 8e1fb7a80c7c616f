//! Drives the interpreter over a whole input, and reports each token and decision as an [`Event`].
//!
//! `recover`, `tree`, `completions`, `trace` and some uses of `prefix` run on the driver. Its *consumer* takes the
//! events one by one, and runs the user's actions or builds a tree from them.
//!
//! # Running ahead of the actions
//!
//! A mistake often shows only some tokens after the place where it was made, and an action cannot be undone. So the
//! interpreter runs ahead, and its latest events wait in a [`history`], where recovery can still take them back:
//!
//! ```text
//! tokens    t0  t1  t2  t3  t4  t5  t6  t7  t8  t9
//!           └── delivered ──┘   └ held back ┘   ▲
//!           The consumer has    A repair may    The interpreter
//!           run their actions.  change these.   stands here.
//! ```
//!
//! An event is released once no repair could go back to it. It is released sooner if a guard must see what the actions
//! before it have done.
//!
//! # Fast-forwarding
//!
//! The interpreter is much slower than generated code, so it runs only near mistakes. The [`scout`] runs the recogniser
//! ahead to the next *obstacle*, which is a mistake or something else that only the interpreter can deal with. The
//! valid *stretch* up to shortly before the obstacle becomes a single event, and the consumer parses it with generated
//! code:
//!
//! ```text
//! input     ───────────────────────────────────────✗───────────────────────────────
//! scout     ══ 1. finds the obstacle ═════════════►
//!           ══ 2. gets the stack here ══►                     ══ 4. accepts ══════►
//! driver                                 ── 3. repairs ──────►
//! events    │        FastForward        │ Took, Chose, Took… │    FastForward     │
//! ```
//!
//! # Files
//!
//! | File | Job |
//! |---|---|
//! | [`event`] | What the driver tells its consumer |
//! | [`progress`] | Runs the interpreter's thread, records its events, and deals with whatever stops it |
//! | [`history`] | The events that are held back, and the checkpoints to go back to |
//! | [`scout`] | Finds the next obstacle, and the place before it where the interpreter takes over |
//! | [`fast_forward`] | Runs the recogniser from the middle of a parse |
//! | [`mistakes`] | Orders the errors, and mutes those that an earlier one may have caused |
//! | [`recovery`] | Chooses a way to go on after a mistake, and has a worked example |
//! | [`repairs_made`] | What recovery remembers from one mistake to the next |
//! | [`completions`] | The tokens that could be typed at the end of the input |

pub mod completions;
mod event;
mod fast_forward;
mod foresight;
mod history;
mod mistakes;
mod progress;
mod recovery;
mod repairs_made;
mod scout;

pub(crate) use event::{Catcher, Event, Listener};
pub(crate) use fast_forward::{FastForward, RunOutcome, Snapshot, ValidStretch};
pub use progress::Goal;

use crate::common::guards::{Guards, Question};
use crate::common::openers::Openers;
use crate::cursor::GuardUse;
use crate::cursor::recognizer::Grammar;
use crate::diagnosis::first_mistake;
use crate::error::cause::Cause;
use crate::interpreter::environment::Environment;
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::Thread;
use crate::interpreter::window::Window;
use crate::lexer::Position;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::ops::Range;
use history::{OPENER_LOOKBACK, REPAIR_LOOKBACK};
use llk_grammar_tables::bytecode::Address;
use mistakes::Mistakes;
use progress::ParseProgress;
use scout::Scout;

/// A source of [`Event`]s for one parse.
pub(crate) struct Driver<'a> {
    environment: &'a Environment<'a>,
    /// The tokens that the parse may still need, with recovery's edits applied.
    window: Window,
    progress: ParseProgress<'a>,
    /// A stretch to fast-forward over, once the events before it have been taken.
    stretch: Option<ValidStretch>,
    /// The [`Snapshot::earlier`] of the place that the driver last jumped to.
    earlier: Position,
    /// A second consumer, which hears each event as the first takes it. `recover_with_tree` builds its tree so.
    pub listener: Option<&'a RefCell<dyn Listener>>,
}

impl<'a> Driver<'a> {
    /// Makes a driver that goes on after a mistake if `goal` asks for that. Only crates that call this compile
    /// recovery.
    #[inline]
    pub(crate) fn new(
        grammar: &'static Grammar,
        environment: &'a Environment<'a>,
        entry: Address,
        goal: Goal,
    ) -> Self {
        // A guard must see what the actions before it did, and they run behind the driver.
        let guard_use = if environment.runs_actions { GuardUse::Halt } else { GuardUse::Ask };
        let mut driver = Self::without_recovery(grammar, environment, entry, goal, guard_use);
        driver.progress.scout.stops_before_end = goal == Goal::Complete;
        if goal.recovers() {
            driver.progress.recover = ParseProgress::recover;
            driver.progress.blame = ParseProgress::blame;
        }
        driver
    }

    /// Makes a driver that finishes at the first mistake that would need recovery.
    pub(crate) fn without_recovery(
        grammar: &'static Grammar,
        environment: &'a Environment<'a>,
        entry: Address,
        goal: Goal,
        guard_use: GuardUse,
    ) -> Self {
        let thread = Thread::new(entry, environment.limits.max_depth);
        let lookback = if goal.recovers() { OPENER_LOOKBACK } else { REPAIR_LOOKBACK };
        let progress =
            ParseProgress::new(thread, goal, Scout::new(grammar, environment, guard_use, lookback));
        Self {
            environment,
            window: Window::at_beginning(&environment.lexer),
            progress,
            stretch: None,
            earlier: environment.lexer.beginning(),
            listener: None,
        }
    }

    /// Returns the next event, which may stand for a long stretch.
    #[inline]
    pub(crate) fn next(&mut self, guards: &mut Guards<'_>) -> Event {
        self.deliver(guards, true)
    }

    /// Returns the next event, which is never [`Event::FastForward`].
    #[inline]
    pub(crate) fn next_in_detail(&mut self, guards: &mut Guards<'_>) -> Event {
        self.deliver(guards, false)
    }

    #[inline]
    fn deliver(&mut self, guards: &mut Guards<'_>, may_fast_forward: bool) -> Event {
        let event = self
            .progress
            .history
            .deliver()
            .unwrap_or_else(|| self.advance(guards, may_fast_forward));
        if let Some(listener) = self.listener {
            listener.borrow_mut().hear(self.environment, guards, &event);
        }
        event
    }

    /// Runs the parse until some event is final, and returns that event.
    fn advance(&mut self, guards: &mut Guards<'_>, may_fast_forward: bool) -> Event {
        loop {
            if let Some(stretch) = self.stretch.take() {
                if may_fast_forward {
                    match &stretch.to {
                        Some(to) => self.go_to(to.clone()),
                        None => self.progress.finish(),
                    }
                    return Event::FastForward(Box::new(stretch));
                }
                // The consumer wants every event, so the scout's run was wasted.
                self.progress.scout.shorten_range();
            }
            if self.progress.is_finished {
                return Event::End;
            }
            // The window keeps one token more than the checkpoints need, for recovery from a failed action.
            self.window.forget_before(self.progress.history.oldest_token().saturating_sub(1));
            let strategies = self.progress.scout.grammar.strategies;
            let reader = &mut Reader::new(self.environment, strategies, &mut self.window, guards);
            if self.progress.take_turn_to_scout(reader) && may_fast_forward {
                let from = self.progress.snapshot(reader);
                // A failed action may have led the parse off the way that the survey took.
                self.progress.scout.is_all_valid &= self.progress.mistakes.len() == 0;
                self.stretch = self.progress.scout.next_stretch(
                    reader.guards,
                    from,
                    &mut self.progress.history.tracker.openers,
                );
            }
            if self.stretch.is_some() {
                // No mistake is near, so nothing will be taken back. These events go out before the stretch.
                self.progress.history.release_all();
            } else {
                self.progress.advance(reader);
            }
            if let Some(event) = self.progress.history.deliver() {
                return event;
            }
        }
    }

    /// Jumps to a snapshot, and makes all events before it final.
    fn go_to(&mut self, Snapshot { thread, position, end, earlier }: Snapshot) {
        self.earlier = earlier;
        self.window.restart(thread.at, position, end);
        self.progress.restart(thread);
    }

    /// Returns the snapshot of the start of the input. It must be called before the first event is taken.
    #[inline]
    pub(crate) fn beginning(&self) -> Snapshot {
        let position = self.environment.lexer.beginning();
        let end = self.environment.lexer.end_before_start;
        Snapshot { thread: self.progress.thread.clone(), position, end, earlier: position }
    }

    /// Returns `offset`, or that of the next token if repairs have removed the text there.
    #[inline]
    pub(crate) fn after_removals(&self, offset: usize) -> usize {
        self.progress.recovery.after_removals(offset)
    }

    /// Has the lexer close the brackets of `layout` that the input never closes, unless the input is valid as it is.
    /// It must be called before the first event is taken.
    #[inline]
    pub(crate) fn cut_unclosed_pairs(&mut self, guards: &mut Guards<'_>) {
        let lexer = &self.environment.lexer;
        if !lexer.has_pairs() || !self.goal().recovers() {
            return;
        }
        let beginning = self.beginning();
        if !self.progress.scout.survey(guards, &beginning) {
            self.cut_pairs_of_invalid_input(guards);
        }
    }

    /// Does the work of [`Self::cut_unclosed_pairs`] for an input that the recogniser has not accepted. Returns the
    /// offset of the first bracket that is closed so.
    #[inline]
    pub(crate) fn cut_pairs_of_invalid_input(&self, guards: &mut Guards<'_>) -> Option<usize> {
        let lexer = &self.environment.lexer;
        let first = lexer.cut_unclosed_pairs()?;
        if self.would_change_first_error(guards, &first) {
            lexer.undo_cuts();
            return None;
        }
        Some(first.start)
    }

    /// Whether the lexer's cuts would give another first error than that of `parse`. `first` reaches from the first
    /// bracket that is never closed to its cut.
    #[inline]
    fn would_change_first_error(&self, guards: &mut Guards<'_>, first: &Range<usize>) -> bool {
        let lexer = &self.environment.lexer;
        let strategies = self.progress.scout.grammar.strategies;
        let read_by_guards = Cell::new(0);
        let guards = &mut |question: Question<'_>| question.noting_reads(guards, &read_by_guards);
        let mut from_beginning = |search: fn(&mut Reader<'_>, Thread) -> Option<Cause>| {
            let mut window = Window::at_beginning(lexer);
            let reader = &mut Reader::new(self.environment, strategies, &mut window, guards);
            search(reader, self.progress.thread.clone())
        };
        let syntax_error = |reader: &mut Reader<'_>, thread| {
            first_mistake::next_after(reader, thread, Openers::default())
        };
        // If the grammar can end a line inside the bracket, the parse gets past the cut, and finds another error or none.
        let mistake = from_beginning(syntax_error).map_or(usize::MAX, |mistake| mistake.start());
        if mistake > first.end {
            return true;
        }
        // A guard that has read the cut may have chosen another way for it. Recovery asks it again if the mistake is the
        // cut itself, but it cannot go back that far if actions must run before guards.
        let can_ask_again = mistake == first.end && !lexer.tables.has_stateful_guards;
        if read_by_guards.get() >= first.end && !can_ask_again {
            return true;
        }
        // The recogniser gives up at some forks and at a rejected alternative, so the input may be valid after all.
        let may_be_valid = lexer.tables.has_forks || strategies.has_rejections();
        if may_be_valid && lexer.without_cuts(|| from_beginning(syntax_error)).is_none() {
            return true;
        }
        // The cut may hide a rejected alternative that `parse` meets inside the bracket.
        let rejection = strategies
            .first_rejection
            .and_then(|search| lexer.without_cuts(|| from_beginning(search)));
        matches!(rejection, Some(Cause::Rejected(span, _)) if span.end > first.start)
    }

    /// Brings the driver to shortly before `offset`, where generated code has stopped in a stretch that began at
    /// `from`. Returns the offset of the driver's next token.
    ///
    /// `allowed` moves an offset back to one from which the consumer is able to go on.
    #[inline]
    pub(crate) fn approach(
        &mut self,
        guards: &mut Guards<'_>,
        from: Snapshot,
        offset: usize,
        allowed: &dyn Fn(usize) -> usize,
    ) -> usize {
        let ParseProgress { scout, history, .. } = &mut self.progress;
        let near = scout.stop_before(guards, &from, offset, &mut history.tracker.openers, allowed);
        if let Some(listener) = self.listener {
            listener.borrow_mut().cut_short(near.as_ref());
        }
        let near = near.unwrap_or(from);
        let offset = near.position.offset;
        self.go_to(near);
        offset
    }

    /// Sets whether the scout may claim that a stretch lasts to the end of the input, having checked only its
    /// beginning. The consumer must then be ready to meet a mistake in it, and to call [`Self::approach`].
    #[inline]
    pub(crate) fn set_optimistic(&mut self, is_optimistic: bool) {
        self.progress.scout.is_optimistic = is_optimistic;
    }

    /// Returns the catches that the interpreter's thread is inside, the outermost first.
    #[inline]
    pub(crate) fn catchers(&self) -> Vec<Catcher> {
        let code = self.environment.lexer.tables.code;
        let frames =
            self.progress.thread.frames_by_shortcut().inspect(|_| self.environment.count_steps(1));
        let mut catchers: Vec<_> =
            frames.filter_map(|frame| Catcher::of(code.op(frame.origin))).collect();
        catchers.reverse();
        catchers
    }

    #[inline]
    pub(crate) fn goal(&self) -> Goal {
        self.progress.goal
    }

    /// Records the failure of the `=>?` action that `thread` has just passed.
    pub(crate) fn action_failed(&mut self, cause: Cause, thread: &Thread) {
        self.progress.mistakes.action_failed(cause, thread);
        self.progress.scout.shorten_range();
        self.put_off_fast_forward();
    }

    /// Cancels any pending stretch, so that the next few tokens get events of their own.
    pub(crate) fn put_off_fast_forward(&mut self) {
        if self.stretch.take().is_some() {
            self.progress.scout.shorten_range();
        }
        self.progress.put_off_scouting();
    }

    /// Goes on from a failed action by an enclosing `error` alternative. Returns false if none can take over.
    #[inline]
    pub(crate) fn recover_from_action(&mut self, guards: &mut Guards<'_>, thread: &Thread) -> bool {
        self.window.reach_back(&self.environment.lexer, thread.at, self.earlier);
        let strategies = self.progress.scout.grammar.strategies;
        self.progress.catch_action(
            &mut Reader::new(self.environment, strategies, &mut self.window, guards),
            thread,
        )
    }

    #[inline]
    pub(crate) fn mistakes(&mut self) -> &mut Mistakes {
        &mut self.progress.mistakes
    }

    /// Returns the mistakes that are to be reported, in the order in which the parse met them.
    #[inline]
    pub(crate) fn into_causes(self) -> Vec<Cause> {
        let causes = self.progress.mistakes.into_unmuted(&self.environment.lexer);
        if causes.is_empty() {
            Vec::from_iter(self.environment.take_doubtful_ambiguity())
        } else {
            causes
        }
    }
}
