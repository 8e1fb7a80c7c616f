//! Chooses among remedies by running them side by side. The one that gets furthest causes the fewest follow-on errors.
//!
//! [`Contest::enter`] gives each remedy a short trial, which most fail. [`Contest::winner`] runs the others on in
//! rounds of doubling length, until each is stuck, has accepted the input, or has come to the same state as a cheaper
//! one.

use super::clashes::{clashes_with_next, is_clash, kinds_clash};
use super::costs::{is_delimiter, is_punctuation};
use super::remedy::Remedy;
use super::trial::Trial;
use super::{indentation, layout, lines};
use crate::common::openers::Openers;
use crate::common::tables::Tables;
use crate::driver::fast_forward::Snapshot;
use crate::driver::mistakes::TOKENS_TO_TRUST;
use crate::driver::progress::ParseProgress;
use crate::driver::repairs_made::Guess;
use crate::driver::scout::Scout;
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::Thread;
use crate::interpreter::window::{Edit, Window};
use crate::interpreter::{self, Stop};
use crate::lexer::{LineState, Position, Token};
use alloc::boxed::Box;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::Address;
use llk_grammar_tables::tokens::{END, INVALID, Kind};

/// The contest is called off after a round of this many tokens.
const MAX_DISTANCE: usize = 1 << 16;
/// How many tokens the first round has.
const FIRST_DISTANCE: usize = 8;
/// Once a round is this many tokens long, the mistake is far behind, and the recogniser is asked about the rest.
const FAR: usize = 512;
/// A second mistake within this many tokens may be mended together with the first, by skipping both.
pub(super) const NEAR: usize = 24;
/// To beat a cheaper candidate, a dearer one must get further by more than a margin, which is at most this many tokens.
const MAX_MARGIN: usize = 6;
/// How many of the candidates that get equally far are compared with the indentation of the text.
const MAX_INDENTATION_CHECKS: usize = 12;

/// A remedy that has passed its first trial, and the state of its parse.
pub(super) struct RemedyCandidate {
    /// Boxed, since a debug build copies a candidate many times in each frame, and recovery must fit into the stack's margin.
    pub remedy: Box<Remedy>,
    thread: Thread,
    /// The edited tokens.
    window: Window,
    /// Why the trial has stopped. [`Stop::OutOfSight`] means that it is at the end of a round, and can run on.
    stop: Stop,
    /// The index, before the edit, of the token that the trial is stuck at, or `usize::MAX` if it is not stuck.
    pub reach: usize,
    /// The offset of the token that the trial is stuck at. Indices alone do not compare under a contextual lexer, which
    /// may cut the same text into more tokens or fewer after different remedies.
    pub stuck_at: usize,
    /// Whether the recogniser has found an obstacle somewhere ahead of the trial.
    meets_obstacle: bool,
    /// Whether the trial is stuck at a token that clashes with the one before, so that no rival can do better.
    is_at_clash: bool,
    /// Whether the trial has passed the first piece of a long token that the input breaks off in, such as `2024-01-`.
    is_in_pieces: bool,
    /// The [`Trial::unused`] of all rounds so far.
    unused: Vec<(usize, Address)>,
}

/// What the trials for one mistake share.
#[derive(Clone, Copy)]
pub(super) struct Contest {
    /// The index of the bad token.
    pub bad: usize,
    /// Whether the user is still typing, so that getting to the end of the input is enough.
    pub is_open_ended: bool,
}

impl Contest {
    /// Gives `remedy` its first trial. Returns it as a candidate, or `None` if it fails before enough tokens after the
    /// mistake and the edit have matched.
    #[inline]
    pub fn enter(self, reader: &mut Reader<'_>, remedy: Remedy) -> Option<RemedyCandidate> {
        let Edit { at, remove, ref insert, .. } = remedy.edit;
        let resume = remedy.resumes_at(self.bad);
        // With enough tokens made up, almost any three would match, so a bold remedy must match twice as many.
        let is_bold = insert.len() > 1
            && (!remedy.guesses.is_empty()
                || insert.iter().any(|&kind| reader.tables.token(kind).is_opener));
        let trust = if is_bold {
            2 * TOKENS_TO_TRUST
        } else if layout::resumes_at_line(reader, &remedy, self.bad) {
            1
        } else {
            TOKENS_TO_TRUST
        };
        if self.meets_clash(reader, &remedy.edit, trust)
            || layout::upsets_layout(reader, &remedy.edit)
        {
            return None;
        }
        let replaces_invalid = at == self.bad && remove > 0 && reader.token(at).kind == INVALID;
        let (thread, mut window) = remedy.start(reader);
        if remedy.sync_point.is_none() && lines::swallows_line(reader, &remedy.edit, &mut window) {
            return None;
        }
        let mut candidate = RemedyCandidate {
            remedy: Box::new(remedy),
            thread,
            window,
            stop: Stop::OutOfSight,
            reach: 0,
            stuck_at: usize::MAX,
            meets_obstacle: false,
            is_at_clash: false,
            is_in_pieces: false,
            unused: Vec::new(),
        };
        self.run(reader, &mut candidate, resume + trust);
        // More invalid text is a mistake of its own, and says nothing against this way past the first.
        let meets_more = replaces_invalid
            && candidate.last_seen() >= resume
            && candidate.token(reader, candidate.last_seen()).kind == INVALID;
        if candidate.stop == Stop::Stuck && !meets_more { None } else { Some(candidate) }
    }

    /// Returns whether `edit` is sure to fail before `trust` tokens after both the edit and the mistake have matched.
    #[inline]
    fn meets_clash(self, reader: &mut Reader<'_>, edit: &Edit, trust: usize) -> bool {
        if self.is_open_ended {
            return false;
        }
        let next = edit.at + edit.remove;
        edit.insert.windows(2).any(|pair| kinds_clash(reader, pair[0], pair[1]))
            || edit.insert.last().is_some_and(|&last| clashes_with_next(reader, last, next))
            || (next + 1..next.max(self.bad) + trust).any(|index| is_clash(reader, index))
    }

    /// Returns whether every repair fails that keeps the tokens from `index` on, so that none of those need be tried.
    #[inline]
    pub fn is_blocked_from(self, reader: &mut Reader<'_>, index: usize) -> bool {
        self.meets_clash(reader, &Edit::at(index), TOKENS_TO_TRUST)
    }

    /// Runs the trial of `candidate` on until it stops or needs the token at `limit`, and notes how far it got.
    #[inline]
    fn run(self, reader: &mut Reader<'_>, candidate: &mut RemedyCandidate, limit: usize) {
        let first = candidate.thread.at.max(candidate.remedy.resumes_at(self.bad));
        let mut trial = Trial::default();
        let edited = &mut reader.for_trial(&mut candidate.window, limit);
        candidate.stop = interpreter::run(&mut trial, edited, &mut candidate.thread);
        candidate.unused.append(&mut trial.unused);
        for index in trial.inventions {
            candidate.remedy.guess_at(index, Guess::Decisive);
        }
        if self.is_open_ended {
            // While the user is typing, being stuck at the end of the input or in an unfinished token is a success.
            let lexer = &reader.environment.lexer;
            let last = candidate.last_seen();
            candidate.is_in_pieces |=
                (first..last).any(|index| lexer.is_first_piece(candidate.token(reader, index)));
            let token = candidate.token(reader, last);
            if candidate.stop == Stop::Stuck
                && (token.kind == END
                    || candidate.is_in_pieces
                    || candidate.has_passed_edit(self.bad) && lexer.runs_to_end(token.position))
            {
                candidate.stop = Stop::Accepted;
            }
        }
        let remove = candidate.remedy.edit.remove;
        let inserted = candidate.remedy.edit.insert.len();
        candidate.reach = match candidate.stop {
            Stop::Stuck | Stop::PastLimit(..) => {
                candidate.stuck_at = candidate.token(reader, candidate.last_seen()).position.offset;
                let reach = (candidate.last_seen() + remove).saturating_sub(inserted);
                candidate.is_at_clash = reach > self.bad.max(candidate.remedy.skips_to()) + NEAR
                    && is_clash(reader, reach);
                reach
            }
            Stop::Accepted | Stop::OutOfSight | Stop::Paused => usize::MAX,
        };
    }

    /// Returns the candidate that gets furthest, or `None` if there is no candidate. Ties are broken by the indentation
    /// of the text, and then by cost. At equal cost the earlier candidate wins, and insertions are proposed in the
    /// order of their kinds.
    #[inline]
    pub fn winner(
        self,
        reader: &mut Reader<'_>,
        progress: &ParseProgress<'_>,
        mut candidates: Vec<RemedyCandidate>,
    ) -> Option<RemedyCandidate> {
        candidates.sort_by_key(|candidate| candidate.remedy.cost);
        let mut candidates = self.run_rounds(reader, &progress.scout, candidates);
        if reader.environment.lexer.is_contextual() || reader.environment.lexer.has_pairs() {
            align_reaches(&mut candidates);
        }
        // After a long way, the place where a candidate sticks is mostly a mistake of its own. A wrong repair may hide
        // that mistake for a few tokens, so those that get nearly as far as the best still count as tied with it.
        let margin = |reach: usize| (reach.saturating_sub(self.bad) / 4).min(MAX_MARGIN);
        let furthest = candidates.iter().map(|candidate| candidate.reach).max()?;
        candidates.retain(|candidate| {
            candidate.reach.saturating_add(margin(candidate.reach)) >= furthest
        });
        let nearest = candidates.iter().map(|candidate| candidate.reach).min()?;
        let mistake = reader.token(self.bad).span.start;
        let is_in_doubt = candidates.len() > 1
            && candidates[0].may_stick()
            && reader.environment.lexer.layout.is_none()
            && indentation::is_used(reader.environment.lexer.text.bytes, mistake);
        if is_in_doubt {
            let openers = &progress.history.tracker.openers;
            self.sort_by_indentation(reader, &mut candidates, nearest, openers);
        }
        let mut rivals = candidates.into_iter();
        let mut best = rivals.next()?;
        for rival in rivals {
            if rival.reach == best.reach && rival.stop != Stop::OutOfSight {
                best.ties_with(reader.tables, &rival);
            }
        }
        Some(best)
    }

    /// Runs the candidates in rounds of doubling length, until running on would not change the winner. They come in,
    /// and are returned, with the cheapest first.
    #[inline]
    fn run_rounds(
        self,
        reader: &mut Reader<'_>,
        scout: &Scout<'_>,
        mut candidates: Vec<RemedyCandidate>,
    ) -> Vec<RemedyCandidate> {
        let mut distance = FIRST_DISTANCE;
        while distance <= MAX_DISTANCE
            && let Some(last) = candidates
                .iter_mut()
                .filter(|candidate| candidate.stop == Stop::OutOfSight)
                .min_by_key(|candidate| candidate.thread.at)
        {
            // The goal is an offset, since each edit numbers the tokens in its own way.
            let goal =
                last.token(reader, last.thread.at.max(last.edit_end()) + distance).position.offset;
            candidates = self.run_round(reader, candidates, goal);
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
        candidates
    }

    /// Runs each candidate up to the offset `goal`. A candidate that comes to the same state as a cheaper one would do
    /// the same from there on, and is left out of those returned.
    #[inline]
    fn run_round(
        self,
        reader: &mut Reader<'_>,
        candidates: Vec<RemedyCandidate>,
        goal: usize,
    ) -> Vec<RemedyCandidate> {
        let lexer = &reader.environment.lexer;
        let mut distinct: Vec<RemedyCandidate> = Vec::new();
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
        distinct
    }

    /// Sorts tied candidates by how many lines they put out of place before the token `end`, which all of them reach.
    /// The sort is stable, so cost still breaks the ties that remain.
    #[inline]
    fn sort_by_indentation(
        self,
        reader: &mut Reader<'_>,
        candidates: &mut Vec<RemedyCandidate>,
        end: usize,
        openers: &Openers,
    ) {
        // A candidate that skips more than the cheapest would have fewer lines to put out of place, so it is left out.
        let most = candidates[0].remedy.skips_to().max(self.bad + 1);
        candidates.retain(|candidate| candidate.remedy.skips_to() <= most);
        candidates.truncate(MAX_INDENTATION_CHECKS);
        let end = end.min(self.bad + FAR);
        candidates.sort_by_cached_key(|RemedyCandidate { remedy, .. }| {
            let (thread, mut window) = remedy.start(reader);
            let limit = (end + remedy.edit.insert.len()).saturating_sub(remedy.edit.remove);
            indentation::misplaced_lines(&mut reader.for_trial(&mut window, limit), thread, openers)
        });
    }
}

/// Makes the reaches of the stuck candidates agree with their offsets, however many tokens each has read. Those stuck
/// at one offset get the same reach, and one that is stuck at a later offset gets a greater reach.
#[inline]
fn align_reaches(candidates: &mut [RemedyCandidate]) {
    let mut stuck: Vec<&mut RemedyCandidate> =
        candidates.iter_mut().filter(|candidate| candidate.reach != usize::MAX).collect();
    stuck.sort_by_key(|candidate| candidate.stuck_at);
    let mut least = 0;
    for alike in stuck.chunk_by_mut(|left, right| left.stuck_at == right.stuck_at) {
        let reach = alike.iter().map(|candidate| candidate.reach).fold(least, usize::max);
        for candidate in alike {
            candidate.reach = reach;
        }
        least = reach + 1;
    }
}

impl RemedyCandidate {
    /// Returns whether the candidate is stuck, or may get stuck further on.
    #[inline]
    fn may_stick(&self) -> bool {
        self.stop == Stop::Stuck || self.meets_obstacle
    }

    /// Returns whether the candidate may run into something that another remedy gets past.
    #[inline]
    pub fn may_be_beaten(&self) -> bool {
        self.may_stick() && !self.is_at_clash
    }

    /// Returns the token at `index` among the edited tokens.
    #[inline]
    fn token(&mut self, reader: &Reader<'_>, index: usize) -> Token {
        *self.window.get(&reader.environment.lexer, index)
    }

    /// Returns the index of the furthest token that the trial stands at or has looked at.
    #[inline]
    fn last_seen(&self) -> usize {
        self.thread.at.max(self.thread.horizon.saturating_sub(1))
    }

    /// Returns the index after the last supplied token.
    #[inline]
    fn edit_end(&self) -> usize {
        self.remedy.edit.at + self.remedy.edit.insert.len()
    }

    /// Returns whether the trial has got past a token that comes after both the edit and the mistake at `bad`.
    #[inline]
    fn has_passed_edit(&self, bad: usize) -> bool {
        self.last_seen() > self.remedy.resumes_at(bad)
    }

    /// Returns the position of the trial's next token, or `None` if it cannot run on or has supplied tokens still to
    /// read.
    #[inline]
    fn position(&mut self, reader: &Reader<'_>) -> Option<Position> {
        (self.stop == Stop::OutOfSight && self.thread.at >= self.edit_end())
            .then(|| self.token(reader, self.thread.at).position)
    }

    /// Returns the offset, the lexer's mode and the state of the line at [`Self::position`]. The lexer's context is left out, because it
    /// differs between candidates even where they would read the rest alike.
    #[inline]
    fn offset_and_mode(&mut self, reader: &Reader<'_>) -> Option<(usize, u8, LineState)> {
        self.position(reader)
            .map(|position| (position.offset, position.modes.current(), position.line))
    }

    /// Finds out, at the speed of generated code, whether the candidate gets to the end of the input.
    #[inline]
    fn look_to_the_end(&mut self, reader: &mut Reader<'_>, scout: &Scout<'_>) {
        let Some(position) = self.position(reader) else { return };
        if self.meets_obstacle {
            return;
        }
        let end = reader.for_trial(&mut self.window, 0).end_before(self.thread.at);
        let from = Snapshot { thread: self.thread.clone(), position, end, earlier: position };
        if scout.accepts_rest(reader.guards, &from) {
            self.stop = Stop::Accepted;
        } else {
            self.meets_obstacle = true;
        }
    }

    /// Takes note of a `rival` that does as well as this candidate.
    ///
    /// If the rival supplies another token in the same place, as `*` does beside `+` in `1 2`, then this candidate's
    /// token is a guess. Punctuation is an exception, but only against a rival that is none: a missing `,` is no guess
    /// merely because an operator would fit too, but it is one if a `;` would.
    #[inline]
    fn ties_with(&mut self, tables: &Tables, rival: &Self) {
        let own = &self.remedy.edit;
        let other = &rival.remedy.edit;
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
            let at = own.at + index;
            let kind = own.insert[index];
            // The choice makes no difference to the value if both tokens are in one unused group, as in `("=" | ":")`.
            let group =
                |candidate: &Self| candidate.unused.iter().find(|unused| unused.0 == at).copied();
            let is_decisive = tables.is_literal(kind)
                && !is_delimiter(tables, kind)
                && group(self) != group(rival);
            self.remedy.guess_at(at, if is_decisive { Guess::Decisive } else { Guess::Textless });
        }
    }
}
