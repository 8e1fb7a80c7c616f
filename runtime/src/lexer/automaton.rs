//! Lexing by table: slower than the direct code, but linear on any input and able to say what failed.

use super::{Flaw, Lexer, Token};
use crate::input::Text;
use crate::tables::{INVALID, Kind, Lexicon, Words};
use alloc::collections::BTreeMap;
use alloc::vec::Vec;

pub(crate) const DEAD: u16 = 0;

/// Offsets and states from which no token can be finished (Reps, "Maximal-munch tokenization in
/// linear time"), each with where the attempt then fails, so that it reads the same each time.
pub(super) type DeadEnds = BTreeMap<(usize, u16), (usize, u16)>;

/// Dead ends are noted once in this many bytes, which is how far a doomed attempt can overrun one.
const DEAD_END_STRIDE: usize = 8;

/// How far to look for the end of a string-like token with a bad character in it.
const MENDING_REACH: usize = 256;

impl Lexicon {
    /// The class of a character, or of a byte under `#[bytes]`.
    #[inline]
    pub(crate) fn class_of(&self, unit: usize) -> usize {
        if unit < 256 {
            return self.low_classes.get(unit);
        }
        let run =
            Words::partition_point(self.classes.len() / 2, |run| self.classes.get(2 * run) <= unit);
        self.classes.get(2 * run - 1)
    }

    /// The class and the length of the UTF-8 character at `at`, for direct code.
    #[inline(never)]
    pub fn wide_class(&self, bytes: &[u8], at: usize) -> (usize, usize) {
        let (unit, length) = decode(bytes, at);
        (self.class_of(unit), length)
    }

    pub(crate) fn next_state(&self, state: u16, class: usize) -> u16 {
        let at = 2 * (state as usize * self.class_count + class);
        (self.transitions[at + 1] as u16) << 8 | self.transitions[at] as u16
    }

    pub(crate) fn accepted(&self, state: u16) -> Option<Kind> {
        Some(self.states.get(state.into()) as Kind).filter(|&kind| kind != 0)
    }

    fn is_in_unfinished_loop(&self, state: u16) -> bool {
        self.states.get(state.into()) >> 16 != 0
    }
}

fn decode(bytes: &[u8], at: usize) -> (usize, usize) {
    let length = bytes[at].leading_ones() as usize;
    if length == 0 {
        return (bytes[at].into(), 1);
    }
    let lead = usize::from(bytes[at]) & (0x7f >> length);
    let unit = bytes[at + 1..at + length]
        .iter()
        .fold(lead, |unit, &byte| unit << 6 | usize::from(byte & 0x3f));
    (unit, length)
}

/// The character (or byte) at `at`, and its length.
fn unit_at(text: Text<'_>, at: usize) -> (usize, usize) {
    if text.chars.is_some() { decode(text.bytes, at) } else { (text.bytes[at].into(), 1) }
}

impl Lexer<'_> {
    pub(super) fn match_by_table(&mut self, mut state: u16, start: usize) -> Token {
        let lexicon = &self.tables.lexicon;
        let (mut at, mut best, mut enclosed) = (start, None, false);
        let mut doomed = Vec::new();
        while at < self.text.bytes.len() {
            let (unit, length) = unit_at(self.text, at);
            let next = lexicon.next_state(state, lexicon.class_of(unit));
            if next == DEAD {
                break;
            }
            (state, at) = (next, at + length);
            if let Some(kind) = lexicon.accepted(state) {
                best = Some(Token::new(kind, start, at));
                doomed.clear();
            } else if lexicon.is_in_unfinished_loop(state) {
                enclosed = true;
            }
            if enclosed && at % DEAD_END_STRIDE < length && lexicon.accepted(state).is_none() {
                if let Some(&end) =
                    self.rare.as_ref().and_then(|rare| rare.dead_ends.get(&(at, state)))
                {
                    (at, state) = end;
                    break;
                }
                doomed.push((at, state));
            }
        }
        if let Some(&(furthest, _)) = doomed.last() {
            self.careful_until = self.careful_until.max(furthest);
            self.rare
                .get_or_insert_default()
                .dead_ends
                .extend(doomed.into_iter().map(|place| (place, (at, state))));
        }
        best.unwrap_or_else(|| {
            let mended = if enclosed { self.end_of_broken_token(state, at) } else { None };
            let end = mended.unwrap_or(start + unit_at(self.text, start).1);
            let reach = u32::try_from(at - start).unwrap_or(0);
            let flaw = if enclosed { Flaw::Unfinished(reach) } else { Flaw::NoMatch(reach) };
            Token { flaw, ..Token::new(INVALID, start, end) }
        })
    }

    /// Passes over the bad characters in something like a string, so that recovery does not take
    /// its closing quote for an opening one.
    fn end_of_broken_token(&self, mut state: u16, from: usize) -> Option<usize> {
        let lexicon = &self.tables.lexicon;
        let (mut at, mut looping) = (from, state);
        if !lexicon.is_in_unfinished_loop(state) {
            return None;
        }
        while at < self.text.bytes.len().min(from + MENDING_REACH) {
            if matches!(self.text.bytes[at], b'\n' | b'\r') {
                return Some(at);
            }
            let (unit, length) = unit_at(self.text, at);
            let class = lexicon.class_of(unit);
            at += length;
            state = match lexicon.next_state(state, class) {
                // An escape that cannot go on: carry on in the loop that it leads back to.
                DEAD => self.loop_ahead(looping),
                next => next,
            };
            if lexicon.accepted(state).is_some() {
                return Some(at);
            }
            if lexicon.is_in_unfinished_loop(state) {
                looping = state;
            }
        }
        (at == self.text.bytes.len()).then_some(at)
    }

    /// The nearest state after `state`, within a few steps, that has a transition to itself.
    fn loop_ahead(&self, state: u16) -> u16 {
        let lexicon = &self.tables.lexicon;
        let successors =
            |from| (0..lexicon.class_count).map(move |class| lexicon.next_state(from, class));
        let mut seen = alloc::vec![state];
        for index in 0..16 {
            let Some(&from) = seen.get(index) else { break };
            for next in
                successors(from).filter(|&next| next != DEAD && lexicon.is_in_unfinished_loop(next))
            {
                if next == from {
                    return from;
                }
                if !seen.contains(&next) {
                    seen.push(next);
                }
            }
        }
        state
    }
}
