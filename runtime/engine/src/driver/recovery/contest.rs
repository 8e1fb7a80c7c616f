//! Chooses among ways to recover by running them side by side: the one that gets furthest causes the
//! fewest follow-on errors.

use super::costs::is_punctuation;
use super::indentation;
use super::sync_points::SyncPoint;
use crate::driver::fast_forward::Snapshot;
use crate::driver::history::Checkpoint;
use crate::driver::mistakes::TOKENS_TO_TRUST;
use crate::driver::repairs_made::Guess;
use crate::driver::scout::Scout;
use crate::interpreter::deterministic::Deterministic;
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::Thread;
use crate::interpreter::window::{Edit, Window};
use crate::interpreter::{self, Stop};
use crate::lexer::{Position, Token};
use crate::openers::Openers;
use crate::tables::Tables;
use alloc::vec::Vec;
use llk_grammar_tables::tokens::{END, INVALID, Kind};

/// The contest is called off this many tokens after the mistake.
const MAX_DISTANCE: usize = 1 << 16;
/// From this distance on the mistake is far behind, and the recogniser is asked about the rest.
const FAR: usize = 512;
/// The most tokens by which a dearer candidate must get further.
const MAX_MARGIN: usize = 6;
/// How many of those that get equally far are held against the indentation.
const MAX_INDENTATION_CHECKS: usize = 12;

/// One way to recover: go back, give up what a sync point says if there is one, and read the edited tokens.
#[derive(Clone)]
pub(super) struct Remedy {
    pub from: Checkpoint,
    /// The catch to give up first. Parsing then resumes at `edit.at`.
    pub sync_point: Option<SyncPoint>,
    pub edit: Edit,
    /// By their indices after the edit.
    pub guesses: Vec<(usize, Guess)>,
    /// Breaks ties: the lower the better.
    pub cost: usize,
}

/// A remedy that is being tried.
pub(super) struct Candidate {
    pub remedy: Remedy,
    thread: Thread,
    window: Window,
    stop: Stop,
    /// The unedited index of the token that it is stuck at, or else `usize::MAX`.
    pub reach: usize,
    /// Whether the recogniser has found an obstacle somewhere ahead of it.
    meets_obstacle: bool,
}

/// What the trials for one mistake share.
#[derive(Clone, Copy)]
pub(super) struct Contest {
    /// The index of the bad token.
    pub bad: usize,
    /// Whether the user is still typing, so that getting to the end of the input is enough.
    pub is_open_ended: bool,
}

impl Remedy {
    #[inline]
    pub fn edit(from: &Checkpoint, edit: Edit, cost: usize) -> Self {
        Self { from: from.clone(), sync_point: None, edit, guesses: Vec::new(), cost }
    }

    /// The index, after the edit, of the first token that comes neither before the mistake at `bad` nor from the edit.
    #[inline]
    fn resumes_at(&self, bad: usize) -> usize {
        let Edit { at, remove, ref insert } = self.edit;
        bad.max(at + remove) - remove + insert.len()
    }

    /// The unedited index of the token after the edit.
    #[inline]
    fn skips_to(&self) -> usize {
        self.edit.at + self.edit.remove
    }

    /// What a trial of it begins with.
    #[inline]
    fn start(&self, reader: &mut Reader<'_>) -> (Thread, Window) {
        let thread = match &self.sync_point {
            Some(sync_point) => {
                Thread { at: self.edit.at, horizon: 0, ..sync_point.thread.clone() }
            }
            None => Thread { horizon: 0, ..self.from.thread.clone() },
        };
        let window = reader.window.edited(&reader.environment.lexer, thread.at, &self.edit);
        (thread, window)
    }

    /// How many lines it puts out of place before the token with the unedited index `end`.
    #[inline]
    fn misplaced_lines(&self, reader: &mut Reader<'_>, end: usize, openers: &Openers) -> usize {
        let (thread, mut window) = self.start(reader);
        let limit = (end + self.edit.insert.len()).saturating_sub(self.edit.remove);
        indentation::misplaced_lines(&mut reader.for_trial(&mut window, limit), thread, openers)
    }

    /// The same with a `guess` at the first token of the edit.
    #[inline]
    pub fn guessing(mut self, guess: Option<Guess>) -> Self {
        guess.into_iter().for_each(|guess| self.guess_at(self.edit.at, guess));
        self
    }

    /// Keeps the worse of two guesses at one token.
    #[inline]
    pub fn guess_at(&mut self, index: usize, guess: Guess) {
        match self.guesses.binary_search_by_key(&index, |&(at, _)| at) {
            Ok(known) => self.guesses[known].1 = self.guesses[known].1.max(guess),
            Err(place) => self.guesses.insert(place, (index, guess)),
        }
    }
}

impl Contest {
    /// A candidate, unless it fails before enough tokens after the mistake and the edit have matched.
    #[inline]
    pub fn enter(self, reader: &mut Reader<'_>, remedy: Remedy) -> Option<Candidate> {
        let Edit { at, remove, ref insert } = remedy.edit;
        let resume = remedy.resumes_at(self.bad);
        // With enough tokens made up, almost any three would match.
        let is_bold = insert.len() > 1
            && (!remedy.guesses.is_empty()
                || insert.iter().any(|&kind| reader.tables.token(kind).is_opener));
        let trust = if is_bold { 2 * TOKENS_TO_TRUST } else { TOKENS_TO_TRUST };
        let replaces_invalid = at == self.bad && remove > 0 && reader.token(at).kind == INVALID;
        let (thread, window) = remedy.start(reader);
        let mut candidate = Candidate {
            remedy,
            thread,
            window,
            stop: Stop::OutOfSight,
            reach: 0,
            meets_obstacle: false,
        };
        self.run(reader, &mut candidate, resume + trust);
        // More invalid text is a mistake of its own, and says nothing against this way past the first.
        let meets_more = replaces_invalid
            && candidate.last_seen() >= resume
            && candidate.token(reader, candidate.last_seen()).kind == INVALID;
        (candidate.stop != Stop::Stuck || meets_more).then_some(candidate)
    }

    #[inline]
    fn run(self, reader: &mut Reader<'_>, candidate: &mut Candidate, limit: usize) {
        let trial = &mut reader.for_trial(&mut candidate.window, limit);
        candidate.stop =
            interpreter::run(&mut Deterministic::default(), trial, &mut candidate.thread);
        if candidate.stop == Stop::Stuck && self.is_open_ended {
            let token = candidate.token(reader, candidate.last_seen());
            if token.kind == END
                || candidate.has_passed_edit(self.bad)
                    && reader.environment.lexer.runs_to_end(token.position)
            {
                candidate.stop = Stop::Accepted;
            }
        }
        let Edit { remove, ref insert, .. } = candidate.remedy.edit;
        candidate.reach = match candidate.stop {
            Stop::Stuck | Stop::TooDeep(_) | Stop::TooMuchWork(_) => {
                (candidate.last_seen() + remove).saturating_sub(insert.len())
            }
            Stop::Accepted | Stop::OutOfSight | Stop::Paused => usize::MAX,
        };
    }

    /// The candidate that gets furthest, and the cheapest of those.
    #[inline]
    pub fn winner(
        self,
        reader: &mut Reader<'_>,
        scout: &Scout<'_>,
        mut candidates: Vec<Candidate>,
    ) -> Option<Candidate> {
        candidates.sort_by_key(|candidate| candidate.remedy.cost);
        let (lexer, mut distance) = (&reader.environment.lexer, 8);
        while distance <= MAX_DISTANCE
            && let Some(last) = candidates
                .iter_mut()
                .filter(|candidate| candidate.stop == Stop::OutOfSight)
                .min_by_key(|candidate| candidate.thread.at)
        {
            let goal =
                last.token(reader, last.thread.at.max(last.edit_end()) + distance).position.offset;
            let mut distinct: Vec<Candidate> = Vec::new();
            for mut candidate in candidates {
                if candidate.stop == Stop::OutOfSight {
                    candidate.window.forget_before(candidate.thread.at);
                    let limit = candidate.window.index_at(lexer, candidate.thread.at, goal);
                    self.run(reader, &mut candidate, limit.unwrap_or(usize::MAX));
                }
                let place = candidate.offset_and_mode(reader);
                match distinct.iter_mut().position(|cheaper| {
                    place.is_some()
                        && cheaper.offset_and_mode(reader) == place
                        && cheaper.thread.is_like(&candidate.thread)
                }) {
                    Some(cheaper) => distinct[cheaper].ties_with(reader.tables, &candidate),
                    None => distinct.push(candidate),
                }
            }
            candidates = distinct;
            if distance >= FAR {
                let mut unbeaten =
                    candidates.iter_mut().filter(|candidate| candidate.stop != Stop::Stuck);
                let Some(cheapest) = unbeaten.next() else { break };
                cheapest.look_to_the_end(reader, scout);
                if cheapest.stop != Stop::OutOfSight || unbeaten.next().is_none() {
                    break;
                }
            }
            distance *= 2;
        }
        // After a long way, the place where one sticks is mostly a mistake of its own, which a wrong repair may hide for a moment.
        let margin = |reach: usize| (reach.saturating_sub(self.bad) / 4).min(MAX_MARGIN);
        let furthest = candidates.iter().map(|candidate| candidate.reach).max()?;
        candidates.retain(|candidate| {
            candidate.reach.saturating_add(margin(candidate.reach)) >= furthest
        });
        let nearest = candidates.iter().map(|candidate| candidate.reach).min()?;
        let mistake = reader.token(self.bad).span.start;
        let is_in_doubt = candidates.len() > 1
            && candidates[0].may_stick()
            && indentation::is_used(lexer.text.bytes, mistake);
        if let Some(openers) = scout.openers.as_deref().filter(|_| is_in_doubt) {
            // One that skips more would have fewer lines to put out of place.
            let most = candidates[0].remedy.skips_to().max(self.bad + 1);
            candidates.retain(|candidate| candidate.remedy.skips_to() <= most);
            candidates.truncate(MAX_INDENTATION_CHECKS);
            candidates.sort_by_cached_key(|candidate| {
                candidate.remedy.misplaced_lines(reader, nearest.min(self.bad + FAR), openers)
            });
        }
        candidates.into_iter().reduce(|mut best, rival| {
            if rival.reach == best.reach && rival.stop != Stop::OutOfSight {
                best.ties_with(reader.tables, &rival);
            }
            best
        })
    }
}

impl Candidate {
    /// Whether it may run into another mistake.
    #[inline]
    pub fn may_stick(&self) -> bool {
        self.stop == Stop::Stuck || self.meets_obstacle
    }

    #[inline]
    fn token(&mut self, reader: &Reader<'_>, index: usize) -> Token {
        *self.window.get(&reader.environment.lexer, index)
    }

    #[inline]
    fn last_seen(&self) -> usize {
        self.thread.at.max(self.thread.horizon.saturating_sub(1))
    }

    #[inline]
    fn edit_end(&self) -> usize {
        self.remedy.edit.at + self.remedy.edit.insert.len()
    }

    /// Whether it has matched a token after the edit and the mistake at `bad`.
    #[inline]
    fn has_passed_edit(&self, bad: usize) -> bool {
        self.last_seen() > self.remedy.resumes_at(bad)
    }

    /// Where it goes on in the unedited input, if it does.
    #[inline]
    fn position(&mut self, reader: &Reader<'_>) -> Option<Position> {
        (self.stop == Stop::OutOfSight && self.thread.at >= self.edit_end())
            .then(|| self.token(reader, self.thread.at).position)
    }

    /// The same, without the context, which differs even where the rest would be read alike.
    #[inline]
    fn offset_and_mode(&mut self, reader: &Reader<'_>) -> Option<(usize, u8)> {
        self.position(reader).map(|position| (position.offset, position.modes.current()))
    }

    /// Finds out at the speed of generated code whether it gets to the end of the input.
    #[inline]
    fn look_to_the_end(&mut self, reader: &mut Reader<'_>, scout: &Scout<'_>) {
        let Some(position) = self.position(reader).filter(|_| !self.meets_obstacle) else { return };
        let end = reader.for_trial(&mut self.window, 0).end_before(self.thread.at);
        let from = Snapshot { thread: self.thread.clone(), position, end, earlier: position };
        if scout.accepts_rest(reader.guards, &from) {
            self.stop = Stop::Accepted;
        } else {
            self.meets_obstacle = true;
        }
    }

    /// If a `rival` that does as well supplies another token in the same place, as `*` does beside `+` in `1 2`, then
    /// its own is a guess. A missing `,` is no guess for an operator that would fit too.
    #[inline]
    fn ties_with(&mut self, tables: &Tables, rival: &Self) {
        let (own, other) = (&self.remedy.edit, &rival.remedy.edit);
        let shape = |remedy: &Remedy| {
            (
                remedy.sync_point.is_some(),
                remedy.edit.at,
                remedy.edit.remove,
                remedy.edit.insert.len(),
            )
        };
        let differs =
            |(&own, &other): (&Kind, &Kind)| tables.token(own).name != tables.token(other).name;
        if shape(&self.remedy) == shape(&rival.remedy)
            && let Some(index) = own.insert.iter().zip(&other.insert).position(differs)
            && (!is_punctuation(tables, own.insert[index])
                || is_punctuation(tables, other.insert[index]))
        {
            self.remedy.guess_at(own.at + index, Guess::Textless);
        }
    }
}
