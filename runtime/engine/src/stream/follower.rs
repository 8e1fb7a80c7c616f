//! Follows one item with the interpreter, which can stop at any token and go on when more text has come.
//!
//! A step that turns out to have read an open token is taken back, and made again after the next push.

use super::rule::StreamGrammar;
use crate::common::guards::Guards;
use crate::common::limits::Limit;
use crate::interpreter::deterministic::{self, Deterministic};
use crate::interpreter::environment::Environment;
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::{Returns, Thread};
use crate::interpreter::window::Window;
use crate::interpreter::{Flow, Policy, Stop, finishing, probe, run};
use crate::lexer::resuming::{Resumption, Watch};
use crate::lexer::{Lexer, Position, Token};
use llk_grammar_tables::bytecode::{Address, Call, Op};
use llk_grammar_tables::decisions::DecisionOffset;
use llk_grammar_tables::tokens::Kind;

/// What is known of the next item.
#[derive(Clone, Copy)]
pub(super) enum Verdict {
    /// It is whole. The next one begins here, or else where the builder stops.
    Whole(Option<Resumption>),
    /// It is [whole](Self::Whole), but the next token cannot follow it. Only a grammar with forks gets this verdict.
    BeforeMistake(Option<Resumption>),
    /// It has a mistake, which more text cannot change.
    Mistaken,
    /// It goes on past `max_item`.
    TooLong,
    /// There is none, since the input has ended.
    Ended,
    NeedsMore,
}

/// The interpreter's place in the next item.
pub(super) struct ItemFollower {
    thread: Thread,
    window: Window,
    /// Where the lexer goes on, after the last token that is not open.
    unread: Position,
    /// More text cannot change how a message quotes the tokens before this index.
    quotable_before: usize,
    progress: Progress,
}

// SAFETY: Only the `Rc`s of its threads' frames keep a follower from being `Send`, and it owns every `Rc` of those
// frames. They are made and copied only within `new` and `advance`, and none leaves: all else that a stream keeps is
// `Send` or the user's, neither a `Verdict` nor an `Error` has a frame, and the engine has no thread-local.
#[allow(unsafe_code)]
unsafe impl Send for ItemFollower {}

#[derive(Default)]
struct Progress {
    choices: Deterministic,
    /// The item itself is the outermost catch.
    open_catches: usize,
    is_past_item: bool,
    last_token: Option<Token>,
    /// How many steps of exploring have just been taken back.
    wasted_work: usize,
}

impl ItemFollower {
    #[inline]
    pub fn new(stream: &StreamGrammar, environment: &Environment<'_>) -> Self {
        Self {
            thread: Thread::new(Address::new(stream.entry), environment.limits.max_depth),
            window: Window::at_beginning(&environment.lexer),
            unread: environment.lexer.beginning(),
            quotable_before: 0,
            progress: Progress { choices: Deterministic::with_frontier(), ..Progress::default() },
        }
    }

    /// Follows `count` whole items, and returns the offset of the furthest token after them that they have looked at, or 0.
    #[inline]
    pub fn furthest_seen_by(
        count: usize,
        stream: &StreamGrammar,
        environment: &Environment<'_>,
        guards: &mut Guards<'_>,
    ) -> usize {
        let mut follower = Self::new(stream, environment);
        for _ in 0..count {
            follower.progress.is_past_item = false;
            follower.advance(stream, environment, guards, None, usize::MAX);
        }
        let Thread { at, horizon, .. } = follower.thread;
        if horizon > at {
            follower.window.get(&environment.lexer, horizon - 1).span.start
        } else {
            0
        }
    }

    /// The follower for the item after this whole one, if what it has found out about the text ahead is worth keeping.
    #[inline]
    pub fn for_next_item(mut self, lookahead: usize) -> Option<Self> {
        self.progress.is_past_item = false;
        self.thread.has_looked_far(lookahead).then_some(self)
    }

    /// Goes on through the text that has arrived. The item must end by the offset `limit`. If more text may come, the
    /// lexer of `environment` has the `watch`.
    #[inline]
    pub fn advance(
        &mut self,
        stream: &StreamGrammar,
        environment: &Environment<'_>,
        guards: &mut Guards<'_>,
        watch: Option<&Watch>,
        limit: usize,
    ) -> Verdict {
        self.progress.wasted_work = 0;
        let lexer = &environment.lexer;
        let reader =
            &mut Reader::new(environment, stream.grammar.strategies, &mut self.window, guards);
        let mut policy = Following { progress: &mut self.progress, watch, limit };
        let mut stop = if policy.progress.is_past_item {
            Stop::Paused
        } else {
            run(&mut policy, reader, &mut self.thread)
        };
        if policy.progress.is_past_item && stream.needs_next_token {
            reader.token(self.thread.at);
            stop = policy.check_sight().err().unwrap_or(stop);
        }
        // The error may be at the token after all that a `try` has matched, which nothing has looked at yet.
        if stop == Stop::Stuck
            && let Some(frontier) = &policy.progress.choices.speculator.frontier
        {
            reader.token(frontier.furthest.max(self.thread.at));
            stop = policy.check_sight().err().unwrap_or(stop);
        }
        // An error may quote any of the tokens that have been looked at and not consumed.
        let furthest = self.thread.at.max(self.thread.horizon.saturating_sub(1));
        let mut may_quote_more = |reader: &mut Reader<'_>| {
            let Some(watch) = watch else { return false };
            let unchecked = self.thread.at.max(self.quotable_before)..=furthest;
            let may =
                unchecked.rev().any(|index| watch.may_read_otherwise(lexer, reader.token(index)));
            if !may {
                self.quotable_before = furthest + 1;
            }
            may
        };
        let verdict = match stop {
            // If the token after the item is a mistake, a fork in generated code may fail at it before the item ends.
            Stop::Paused if lexer.tables.has_forks && may_quote_more(reader) => {
                waiting_within(lexer, limit)
            }
            Stop::Paused if self.progress.is_past_item => {
                self.progress.after_item(reader, &self.thread)
            }
            Stop::Accepted => Verdict::Ended,
            Stop::PastLimit(Limit::Item, _) => Verdict::TooLong,
            Stop::OutOfSight => self.progress.while_waiting(reader, &self.thread, limit),
            // A rejected alternative is an error whatever comes after it.
            _ if !stream.needs_next_token
                && matches!(lexer.tables.code.op(self.thread.address), Op::Reject(_)) =>
            {
                Verdict::Mistaken
            }
            _ if may_quote_more(reader) => waiting_within(lexer, limit),
            _ if reader.token(furthest).span.end > limit => Verdict::TooLong,
            _ => Verdict::Mistaken,
        };
        if let Some(watch) = watch {
            self.take_back_open_tokens(lexer, watch);
        }
        verdict
    }

    /// The offset from which on the follower may read the text again.
    #[inline]
    pub fn first_needed(&self) -> usize {
        let last = self.progress.last_token.map_or(usize::MAX, |last| last.position.offset);
        last.min(self.window.first_position().offset)
    }

    /// How much of the work of the last [`Self::advance`] may have to be done again, in bytes or in steps of exploring.
    #[inline]
    pub fn work_to_repeat(&self, lexer: &Lexer<'_>) -> usize {
        if !self.thread.has_looked_far(lexer.tables.lookahead) {
            return 0;
        }
        let consumed =
            self.progress.last_token.map_or(lexer.end_before_start, |last| last.span.end);
        self.unread.offset.saturating_sub(consumed).max(self.progress.wasted_work)
    }

    /// Drops the tokens from the first open one on, and passes over the skipped text before that.
    #[inline]
    fn take_back_open_tokens(&mut self, lexer: &Lexer<'_>, watch: &Watch) {
        let Some(open) = watch.open.take() else { return };
        let last = self
            .window
            .take_back(open.position.offset, self.thread.at)
            .or(self.progress.last_token);
        if let Some(last) = last.filter(|last| last.position.offset >= self.unread.offset) {
            self.unread = after(lexer, last);
        }
        loop {
            let mut position = self.unread;
            let token = lexer.read(&mut position);
            if watch.open.get().is_some() || !lexer.tables.is_skipped(token.kind) {
                break;
            }
            self.unread = position;
        }
        watch.open.set(Some(open));
        self.window.read_on_from(self.unread);
    }
}

/// The position right after `token`.
#[inline]
fn after(lexer: &Lexer<'_>, token: Token) -> Position {
    let mut position = token.position;
    lexer.read(&mut position);
    position
}

/// The verdict on an item that needs more text, and that all the text so far belongs to.
#[inline]
fn waiting_within(lexer: &Lexer<'_>, limit: usize) -> Verdict {
    if lexer.text.bytes.len() > limit { Verdict::TooLong } else { Verdict::NeedsMore }
}

impl Progress {
    /// The verdict when `thread` has got to the end of the item.
    #[inline]
    fn after_item(&self, reader: &mut Reader<'_>, thread: &Thread) -> Verdict {
        let lexer = &reader.environment.lexer;
        let next = self
            .last_token
            .map(|last| Resumption { position: after(lexer, last), end: last.span.end });
        if lexer.tables.has_forks
            && !probe::admits(reader, core::slice::from_ref(thread), thread.at)
        {
            Verdict::BeforeMistake(next)
        } else {
            Verdict::Whole(next)
        }
    }

    /// The verdict when `thread` cannot go on without more text.
    #[inline]
    fn while_waiting(&self, reader: &mut Reader<'_>, thread: &Thread, limit: usize) -> Verdict {
        let lexer = &reader.environment.lexer;
        if lexer.text.bytes.len() <= limit {
            return Verdict::NeedsMore;
        }
        let Some(last) = self.last_token else { return Verdict::TooLong };
        // If the item can end here, the text after it may belong to the next one, which has a limit of its own.
        let mut open_catches = self.open_catches;
        let mut can_end = self.is_past_item;
        finishing::next_token(reader, &mut thread.clone(), Returns::ByShortcut, |op, _| {
            can_end |= count_catches(&mut open_catches, op);
        });
        let next_limit = limit.saturating_add(last.span.end - lexer.end_before_start);
        waiting_within(lexer, if can_end { next_limit } else { limit })
    }
}

/// Counts the catch that `op` begins or ends, and returns whether it ends the item.
#[inline]
fn count_catches(open: &mut usize, op: Op) -> bool {
    match op {
        Op::CatchElement(_) | Op::CatchError(_) => *open += 1,
        Op::EndCatch => *open -= 1,
        _ => {}
    }
    op == Op::EndCatch && *open == 0
}

/// The interpreter's policy that parses as generated code would, up to the end of the item or an open token.
struct Following<'a> {
    progress: &'a mut Progress,
    watch: Option<&'a Watch>,
    limit: usize,
}

impl Following<'_> {
    #[inline]
    fn check_sight(&self) -> Flow {
        if self.watch.is_some_and(|watch| watch.open.get().is_some()) {
            Err(Stop::OutOfSight)
        } else {
            Ok(())
        }
    }
}

impl Policy for Following<'_> {
    #[inline]
    fn expect(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, kind: Kind) -> Flow {
        reader.token(thread.at);
        self.check_sight()?;
        let token = deterministic::take(reader, thread, kind)?;
        self.progress.last_token = Some(token);
        reader.window.forget_before(thread.at);
        if token.span.end > self.limit {
            Err(Stop::PastLimit(Limit::Item, thread.at))
        } else {
            Ok(())
        }
    }

    #[inline]
    fn decide(
        &mut self,
        reader: &mut Reader<'_>,
        thread: &mut Thread,
        decision: DecisionOffset,
    ) -> Flow {
        let choices = deterministic::admitted(reader, thread, decision);
        self.check_sight()?;
        let before = thread.clone();
        let chosen = self.progress.choices.choose(reader, thread, decision, choices?);
        // Generated code decides most forks without exploring, so it may yet parse what is too much work to explore.
        let is_undecided =
            self.watch.is_some() && matches!(chosen, Err(Stop::PastLimit(Limit::Work, _)));
        if is_undecided || self.check_sight().is_err() {
            *thread = Thread { horizon: thread.horizon, ..before };
            self.progress.wasted_work = self.progress.choices.script.work;
            self.progress.choices = Deterministic::with_frontier();
            return Err(Stop::OutOfSight);
        }
        chosen?;
        if self.progress.choices.script.ambiguity.is_some() { Err(Stop::Paused) } else { Ok(()) }
    }

    #[inline]
    fn call(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, call: Call) -> Flow {
        self.progress.choices.call(reader, thread, call)
    }

    #[inline]
    fn execute(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, op: Op) -> Flow {
        self.progress.choices.execute(reader, thread, op)?;
        self.progress.is_past_item = count_catches(&mut self.progress.open_catches, op);
        if self.progress.is_past_item { Err(Stop::Paused) } else { Ok(()) }
    }
}
