//! Lexing by table: slower than the generated code, but linear on any input and able to say what failed.

use super::token::{Flaw, Position, Token};
use crate::input::Text;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use llk_grammar_tables::automaton::{Automaton, DEAD, State};
use llk_grammar_tables::tokens::INVALID;

/// An offset, and the automaton's state there.
type Point = (usize, State);

/// Points from which no token can be finished (Reps, "Maximal-munch tokenization in linear time"), each
/// with where the attempt then fails, so that it reads the same each time. Without them, each `/*` of
/// `/* /* /* …` would search to the end of the input before it fell back on `/`.
pub(super) type DeadEnds = BTreeMap<Point, Point>;

/// Dead ends are noted once in this many bytes, which is how far a failing attempt can overrun one.
const DEAD_END_STRIDE: usize = 8;

/// How far to look for the end of a string-like token with a bad character in it.
const MENDING_REACH: usize = 256;

#[derive(Clone, Copy)]
pub(super) struct Matcher<'a> {
    pub automaton: &'a Automaton,
    pub text: Text<'a>,
}

/// What one run of the automaton found.
pub(super) struct Attempt {
    pub token: Token,
    /// Where it could not go on.
    pub end: Point,
    /// Whether it went through something like the inside of a string or a comment.
    pub is_enclosed: bool,
    /// Those that were not known yet.
    pub dead_ends: Vec<Point>,
}

impl Matcher<'_> {
    /// Finds the token at `position`.
    pub fn longest_match(
        &self,
        mut state: State,
        position: Position,
        known: Option<&DeadEnds>,
    ) -> Attempt {
        let (automaton, start) = (self.automaton, position.offset);
        let (mut at, mut best, mut enclosed) = (start, None, false);
        let mut since_best = Vec::new();
        while at < self.text.bytes.len() {
            let (class, length) = self.class_at(at);
            let next = automaton.next_state(state, class);
            if next == DEAD {
                break;
            }
            (state, at) = (next, at + length);
            if let Some(kind) = automaton.accepted(state) {
                best = Some(Token::new(kind, position, at));
                since_best.clear();
                continue;
            }
            enclosed |= automaton.is_in_unfinished_loop(state);
            if enclosed && at % DEAD_END_STRIDE < length {
                if let Some(&end) = known.and_then(|known| known.get(&(at, state))) {
                    (at, state) = end;
                    break;
                }
                since_best.push((at, state));
            }
        }
        let token = best.unwrap_or_else(|| {
            let mended = if enclosed { self.end_of_broken_token(state, at) } else { None };
            let end = mended.unwrap_or(start + self.class_at(start).1);
            let reach = u32::try_from(at - start).unwrap_or(0);
            let flaw = if enclosed { Flaw::Unfinished(reach) } else { Flaw::NoMatch(reach) };
            Token { flaw, ..Token::new(INVALID, position, end) }
        });
        Attempt { token, end: (at, state), is_enclosed: enclosed, dead_ends: since_best }
    }

    /// The class and the length of the character at `at`, or of the byte under `#[bytes]`.
    pub fn class_at(&self, at: usize) -> (usize, usize) {
        match self.text.bytes[at] {
            0x80.. if self.text.chars.is_some() => self.automaton.class_at(self.text.bytes, at),
            byte => (self.automaton.class_of(byte.into()), 1),
        }
    }

    /// Passes over the bad characters in something like a string, so that recovery does not take
    /// its closing quote for an opening one.
    fn end_of_broken_token(&self, mut state: State, from: usize) -> Option<usize> {
        let automaton = self.automaton;
        let (mut at, mut looping) = (from, state);
        if !automaton.is_in_unfinished_loop(state) {
            return None;
        }
        while at < self.text.bytes.len().min(from + MENDING_REACH) {
            if matches!(self.text.bytes[at], b'\n' | b'\r') {
                return Some(at);
            }
            let (class, length) = self.class_at(at);
            at += length;
            state = match automaton.next_state(state, class) {
                // An escape that cannot go on: carry on in the loop that it leads back to.
                DEAD => self.loop_ahead(looping),
                next => next,
            };
            if automaton.accepted(state).is_some() {
                return Some(at);
            }
            if automaton.is_in_unfinished_loop(state) {
                looping = state;
            }
        }
        (at == self.text.bytes.len()).then_some(at)
    }

    /// The nearest state after `state`, within a few steps, that has a transition to itself.
    fn loop_ahead(&self, state: State) -> State {
        let automaton = self.automaton;
        let successors =
            |from| (0..automaton.class_count).map(move |class| automaton.next_state(from, class));
        let mut seen = alloc::vec![state];
        for index in 0..16 {
            let Some(&from) = seen.get(index) else { break };
            for next in successors(from)
                .filter(|&next| next != DEAD && automaton.is_in_unfinished_loop(next))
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
