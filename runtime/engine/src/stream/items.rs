//! Keeps a stream's place from one item to the next, and finds out when the next is whole.

use super::follower::{ItemFollower, Verdict};
use super::rule::{Leftovers, Mistake, Place, StreamGrammar, StreamRule};
use super::spot_check;
use super::survey::{RANGE, Survey, survey};
use crate::Span;
use crate::builder::Buffers;
use crate::common::guards::{Guards, Question};
use crate::common::input::{BYTE_ORDER_MARK, Input};
use crate::common::limits::{Limit, Limits};
use crate::cursor::Findings;
use crate::diagnosis::first_mistake;
use crate::error::cause::Cause;
use crate::error::{Error, ErrorKind, wording};
use crate::interpreter::environment::Environment;
use crate::lexer::resuming::{Landmark, LexerMemory, OpenMatch, Resumption, Watch, is_open_word};
use crate::ways::job::EnvironmentParts;
use alloc::collections::VecDeque;
use llk_grammar_tables::bytecode::Address;

/// A `try`, a fork or a look-ahead that has run out of text must begin again after a push. So that this stays linear, an
/// item may read its text again so many times, and so many bytes more. Beyond that it waits until it has grown.
/// A step of exploring counts as a byte.
const REPEATS: usize = 16;
const FREE_BYTES: usize = 1 << 22;

/// The text that has arrived.
pub(super) struct Arrived<'input, I: ?Sized> {
    pub input: &'input I,
    /// The offset of `input` in the whole stream.
    pub origin: usize,
    pub landmark: Option<&'input Landmark>,
    /// Whether the stream ends with it.
    pub is_all: bool,
}

pub(super) struct Items {
    stream: StreamGrammar,
    /// The limits of each parse. Their start is where the stream began, or went on after an error.
    limits: Limits,
    pub max_item: usize,
    memory: Option<LexerMemory>,
    /// The offset from which on `memory` can hold notes about the text, or `None` if that has changed since.
    notes_from: Option<usize>,
    /// Where the next item begins, unless that is at the start.
    next: Option<Resumption>,
    /// The items before it that have a say in its error: the last one, and all from the first that has looked into it.
    earlier: VecDeque<EarlierItem>,
    /// The items that start before this offset are known to be whole, or to have a mistake that more text cannot change.
    whole_before: usize,
    /// A survey of the present text has got to this offset and vouched for no item. Another would go over it in vain too.
    unsure_before: usize,
    waiting: Waiting,
    leftovers: Leftovers,
}

/// An item that has been given out.
struct EarlierItem {
    /// Where it began, unless that was at the start.
    start: Option<Resumption>,
    /// The offset of the furthest token that its decisions saw.
    looked_until: usize,
}

/// What has been done towards the next item.
#[derive(Default)]
struct Waiting {
    follower: Option<ItemFollower>,
    /// Nothing can change while this token stays open.
    open: Option<OpenMatch>,
    /// How many bytes surveys have gone over without finding the item's end.
    surveyed: usize,
    /// How long the text was at the last look.
    seen: usize,
    /// How many bytes have had to be read again.
    repeated: usize,
}

impl Items {
    #[inline]
    pub fn new(stream: StreamGrammar, max_item: usize) -> Self {
        Self {
            stream,
            limits: Limits::DEFAULT,
            max_item,
            memory: None,
            notes_from: None,
            next: None,
            earlier: VecDeque::new(),
            whole_before: 0,
            unsure_before: 0,
            waiting: Waiting::default(),
            leftovers: Leftovers { buffers: Buffers::for_stream(), findings: Findings::default() },
        }
    }

    /// Begins anew at `offset`, with the lexer as it is at the start of an input.
    #[inline]
    pub fn restart_at(&mut self, offset: usize) {
        let before = core::mem::replace(self, Self::new(self.stream, self.max_item));
        self.limits.start = offset;
        // Without its notes, the lexer would search to the end again for each comment that is never closed.
        if before.notes_from.is_some()
            && let Some(mut memory) = before.memory
        {
            memory.forget_reading();
            self.memory = Some(memory);
            self.notes_from = before.notes_from;
        }
    }

    /// The offset at which the skipped text before the next item begins.
    #[inline]
    pub fn start(&self) -> usize {
        self.offset_of(self.next)
    }

    #[inline]
    fn offset_of(&self, place: Option<Resumption>) -> usize {
        place.map_or(self.limits.start, |place| place.end)
    }

    /// The offset from which on the text may be read again.
    #[inline]
    pub fn first_needed(&self) -> usize {
        self.offset_of(self.earlier.front().map_or(self.next, |item| item.start))
    }

    /// Says that text has been added, and that so many bytes have been `dropped` from its front.
    #[inline]
    pub fn text_has_changed(&mut self, dropped: usize) {
        self.notes_from = None;
        self.unsure_before = 0;
        self.leftovers.findings = Findings::default();
        if dropped == 0 {
            return;
        }
        self.limits.start = self.limits.start.saturating_sub(dropped);
        self.whole_before = self.whole_before.saturating_sub(dropped);
        self.waiting = Waiting::default();
        for item in &mut self.earlier {
            item.looked_until = item.looked_until.saturating_sub(dropped);
        }
        let starts = self.earlier.iter_mut().flat_map(|item| &mut item.start);
        for place in starts.chain(&mut self.next) {
            place.position.offset -= dropped;
            place.end -= dropped;
        }
        if let Some(memory) = &mut self.memory {
            let starts = self.earlier.iter().flat_map(|item| item.start);
            memory.forget_stacks(starts.chain(self.next).map(|place| place.position));
        }
    }

    /// Calls `work` with a lexer that begins at `place`, and that will read nothing before the offset `first`.
    #[inline(always)]
    fn with_lexer<I: Input + ?Sized, T>(
        &mut self,
        arrived: &Arrived<'_, I>,
        (place, first): (Option<Resumption>, usize),
        watch: Option<&Watch>,
        work: impl FnOnce(&mut Self, &Environment<'_>) -> T,
    ) -> T {
        let StreamGrammar { grammar, entry, scanners, stack_reserve, .. } = self.stream;
        let mut memory = self.memory.take().unwrap_or_else(LexerMemory::new);
        if self.notes_from.is_none_or(|from| from > first) {
            memory.forget_text(first);
            self.notes_from = Some(first);
        }
        let parts = EnvironmentParts {
            grammar,
            entry: Address::new(entry),
            scanners,
            stack_reserve,
            limits: self.limits,
        };
        let mut environment = parts.environment(arrived.input, &(), true);
        environment.lexer.resume(place, memory, arrived.origin, watch);
        environment.lexer.landmark = arrived.landmark;
        let result = work(self, &environment);
        self.memory = Some(environment.lexer.suspend());
        result
    }

    /// Finds out what the text that has arrived says about the next item. No action runs.
    #[inline]
    pub fn judge<I: Input + ?Sized>(
        &mut self,
        arrived: &Arrived<'_, I>,
        guards: &mut Guards<'_>,
    ) -> Verdict {
        if self.next.is_some_and(|next| next.position.offset < self.whole_before) {
            return Verdict::Whole(None);
        }
        let text = arrived.input.raw();
        let pending = text.len() - self.start();
        let is_within_limit = pending <= self.max_item;
        let added = text.len() - self.waiting.seen.clamp(self.start(), text.len());
        let may_be_marked = arrived.origin == 0
            && text.len() < BYTE_ORDER_MARK.len()
            && BYTE_ORDER_MARK.starts_with(text);
        let has_doubled = added >= pending / 2;
        let allowed = pending.saturating_mul(REPEATS).saturating_add(FREE_BYTES);
        let is_spent = self.waiting.repeated > allowed && !has_doubled;
        if !arrived.is_all
            && (may_be_marked
                || is_within_limit && (added == 0 || is_spent || self.is_still_open(arrived)))
        {
            return Verdict::NeedsMore;
        }
        self.waiting.seen = text.len();
        // A survey goes over the whole item again, so it pays only while the item grows quickly.
        let is_worth_surveying = if self.waiting.follower.is_some() {
            has_doubled || arrived.is_all
        } else {
            self.waiting.surveyed <= 4 * pending
        };
        if is_worth_surveying
            && self.start() >= self.unsure_before
            && let Some(verdict) = self.survey(arrived, guards, is_within_limit)
        {
            return verdict;
        }
        self.follow(arrived, guards)
    }

    /// A watch for the text from the offset `first` on. It sees as far as the next item and the one after it can reach,
    /// so that a token which never ends is not read to the end of a large push for each error.
    #[inline]
    fn watch_from(&self, first: usize) -> Watch {
        Watch::over(first..self.start().saturating_add(self.max_item.saturating_mul(2)))
    }

    /// Whether the token that was open at the last look still is.
    #[inline]
    fn is_still_open<I: Input + ?Sized>(&mut self, arrived: &Arrived<'_, I>) -> bool {
        let Some(open) = self.waiting.open else { return false };
        self.waiting.open =
            self.with_lexer(arrived, (self.next, open.at), None, |this, environment| {
                this.watch_from(open.at).follow(&environment.lexer, open, true)
            });
        let length = arrived.input.raw().len();
        self.waiting.repeated += self.waiting.open.map_or(0, |open| length - open.at);
        self.waiting.open.is_some()
    }

    /// The verdict that the recogniser can give, if it can give one.
    #[inline]
    fn survey<I: Input + ?Sized>(
        &mut self,
        arrived: &Arrived<'_, I>,
        guards: &mut Guards<'_>,
        is_within_limit: bool,
    ) -> Option<Verdict> {
        let start = self.start();
        let limit = start.saturating_add(self.max_item);
        if let Some(offset) = self.spot_check(arrived, guards, limit) {
            self.whole_before = offset;
            return Some(Verdict::Whole(None));
        }
        let found = self.with_lexer(arrived, (self.next, start), None, |this, environment| {
            survey(&this.stream, environment, guards, limit, arrived.is_all, 0)
        });
        self.waiting.surveyed += arrived.input.raw().len() - start;
        match found {
            Survey::WholeBefore(offset) => {
                self.whole_before = offset;
                Some(Verdict::Whole(None))
            }
            Survey::StuckAt(mut position) if !arrived.is_all && is_within_limit => {
                let watch = self.watch_from(position.offset);
                self.with_lexer(arrived, (self.next, start), Some(&watch), |_, environment| {
                    environment.lexer.read_significant(&mut position)
                });
                self.waiting.open = Some(watch.open.get()?);
                Some(Verdict::NeedsMore)
            }
            Survey::StuckAt(_) => None,
            Survey::UnsureBefore(offset) => {
                self.unsure_before = offset;
                None
            }
        }
    }

    /// Returns an offset up to `limit`, such that more text cannot change the items which start before it. Only the last
    /// lines before that offset are read.
    #[inline]
    fn spot_check<I: Input + ?Sized>(
        &mut self,
        arrived: &Arrived<'_, I>,
        guards: &mut Guards<'_>,
        limit: usize,
    ) -> Option<usize> {
        if !self.stream.allows_spot_checks {
            return None;
        }
        let start = self.start();
        let end = arrived.input.raw().len().min(limit).min(start + RANGE);
        let lines = self.with_lexer(arrived, (None, start), None, |_, environment| {
            spot_check::last_lines(&environment.lexer, start, end)
        });
        // The items that really stand there may look k tokens ahead, even where those that the survey has seen do not.
        let spared = self.stream.grammar.tables.lookahead - 1;
        lines.into_iter().find_map(|line| {
            let found = self.with_lexer(arrived, (Some(line), start), None, |this, environment| {
                survey(&this.stream, environment, guards, end, arrived.is_all, spared)
            });
            if let Survey::WholeBefore(offset) = found { Some(offset) } else { None }
        })
    }

    /// The verdict of the interpreter, which goes on from where it last stopped.
    #[inline]
    fn follow<I: Input + ?Sized>(
        &mut self,
        arrived: &Arrived<'_, I>,
        guards: &mut Guards<'_>,
    ) -> Verdict {
        let limit = self.start().saturating_add(self.max_item);
        let first = self.waiting.follower.as_ref().map_or(self.start(), ItemFollower::first_needed);
        let watch = (!arrived.is_all).then(|| self.watch_from(first));
        let verdict =
            self.with_lexer(arrived, (self.next, first), watch.as_ref(), |this, environment| {
                let Waiting { follower, repeated, .. } = &mut this.waiting;
                let follower =
                    follower.get_or_insert_with(|| ItemFollower::new(&this.stream, environment));
                let verdict =
                    follower.advance(&this.stream, environment, guards, watch.as_ref(), limit);
                *repeated += follower.work_to_repeat(&environment.lexer);
                verdict
            });
        self.waiting.open = watch.and_then(|watch| watch.open.get());
        // The error may be at a word that only an earlier item has seen, and that a contextual lexer had no token for.
        let may_quote_more = || {
            let seen = self.seen_by_earlier_items();
            let rest = arrived.input.raw().get(seen..).unwrap_or_default();
            seen > self.start() && !rest.is_empty() && is_open_word(rest)
        };
        match verdict {
            Verdict::Mistaken if !arrived.is_all && may_quote_more() => Verdict::NeedsMore,
            _ => verdict,
        }
    }

    /// The offset of the furthest token that the decisions of earlier items saw.
    fn seen_by_earlier_items(&self) -> usize {
        self.earlier.iter().map(|item| item.looked_until).max().unwrap_or(0)
    }

    /// Runs the actions of the next item, about which [`Self::judge`] has given this `verdict`.
    #[inline]
    pub fn build<'input, I: Input + ?Sized, R: StreamRule<'input, I>>(
        &mut self,
        arrived: &Arrived<'input, I>,
        rule: &mut R,
        verdict: Verdict,
    ) -> Result<R::Value, Error> {
        let mistake = match verdict {
            Verdict::Whole(_) => None,
            Verdict::BeforeMistake(_) => Some(Mistake::RightAfter),
            _ => Some(Mistake::Inside),
        };
        let result =
            self.with_lexer(arrived, (self.next, self.start()), None, |this, environment| {
                rule.build(arrived.input, environment, &mut this.leftovers, mistake)
            });
        let (value, Place { stopped, looked_until }) =
            result.map_err(|error| self.with_earlier_items(arrived, rule, error))?;
        let start = self.next;
        let mut waiting = Waiting::default();
        if let Verdict::Whole(Some(next)) | Verdict::BeforeMistake(Some(next)) = verdict {
            self.next = Some(next);
            let lookahead = self.stream.grammar.tables.lookahead;
            waiting.follower =
                self.waiting.follower.take().and_then(|follower| follower.for_next_item(lookahead));
        } else {
            self.next = Some(stopped);
        }
        while self.earlier.front().is_some_and(|item| item.looked_until < self.start()) {
            self.earlier.pop_front();
        }
        self.earlier.push_back(EarlierItem { start, looked_until });
        self.waiting = waiting;
        Ok(value)
    }

    /// The `error` as a parse from the earlier items on gives it. A `try` in one of those may have got further,
    /// and what could have made the last of them longer, such as an operator, is expected too.
    #[cold]
    fn with_earlier_items<'input, I: Input + ?Sized>(
        &mut self,
        arrived: &Arrived<'input, I>,
        rule: &mut impl StreamRule<'input, I>,
        error: Error,
    ) -> Error {
        let Some(&EarlierItem { start, .. }) = self.earlier.front() else { return error };
        let is_action = match error.kind() {
            ErrorKind::UnexpectedToken
            | ErrorKind::UnexpectedEnd
            | ErrorKind::InvalidToken
            | ErrorKind::Rejected => false,
            ErrorKind::Action if self.seen_by_earlier_items() >= error.span().end => true,
            _ => return error,
        };
        let guards = &mut |question: Question<'_>| rule.ask(arrived.input, question);
        self.with_lexer(arrived, (start, self.first_needed()), None, |this, environment| {
            let StreamGrammar { grammar, entry, .. } = this.stream;
            let Err(mistake) =
                first_mistake::check(grammar, Address::new(entry), environment, guards)
            else {
                return error;
            };
            if !is_action {
                return mistake;
            }
            // A failed action comes after a mistake that an earlier decision has seen. Generated code counts the token at
            // which a `try` stops as seen even if it was not, so the interpreter is asked.
            let seen = ItemFollower::furthest_seen_by(
                this.earlier.len(),
                &this.stream,
                environment,
                guards,
            );
            if mistake.span().start <= seen { mistake } else { error }
        })
    }

    /// The error for an item that is too long. It points at the first byte too many.
    #[cold]
    pub fn too_long<I: Input + ?Sized>(&mut self, arrived: &Arrived<'_, I>) -> Error {
        let at = arrived.input.text().floor(self.start().saturating_add(self.max_item));
        self.with_lexer(arrived, (self.next, at), None, |_, environment| {
            wording::error(
                &environment.lexer,
                Cause::TooDeep(Span { start: at, end: at }, Limit::Item),
            )
        })
    }
}
