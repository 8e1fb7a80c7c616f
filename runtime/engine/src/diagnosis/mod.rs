//! Works out the error when the interpreter's thread is stuck: which token is the first bad one, what could have
//! stood there, which bracket is still open, and whether more text could mend it.
//!
//! Every way of running a parser gets its syntax errors from [`Tracker::diagnose`].

mod begun_tokens;
pub mod first_mistake;
mod handover;
pub mod trail;
mod unclosed;

pub(crate) use begun_tokens::takers;

use crate::common::openers::Openers;
use crate::error::cause::Cause;
use crate::interpreter::Stop;
use crate::interpreter::deterministic::{self, Deterministic};
use crate::interpreter::probe;
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::Thread;
use crate::lexer::Token;
use begun_tokens::BegunTokens;
use llk_grammar_tables::conditions::is_line_start;
use llk_grammar_tables::tokens::{Kind, LayoutRole};
use trail::{Past, Trail};
use unclosed::Unclosed;

/// Where the input stops being the beginning of a valid one.
#[derive(Clone, Copy)]
pub(crate) struct Diagnosis {
    /// The index of the first bad token on the way that the parse took.
    pub taken: usize,
    /// The index of the first token that no way can take, counting `try` alternatives that failed. The error is there.
    pub furthest: usize,
    /// Whether more text at the end could make the input valid.
    pub is_incomplete: bool,
}

/// What the interpreter notes as it parses, so that it can explain a mistake when it meets one.
pub(crate) struct Tracker {
    pub choices: Deterministic,
    pub trail: Trail,
    pub begun: BegunTokens,
    pub openers: Openers,
}

impl Tracker {
    /// A tracker for a parse that goes on with `thread`. It can go back by `lookback` tokens.
    pub fn new(thread: &Thread, lookback: usize, openers: Openers) -> Self {
        Self {
            choices: Deterministic::with_frontier(),
            trail: Trail::new(thread, lookback),
            begun: BegunTokens::default(),
            openers,
        }
    }

    pub fn past(&self) -> Past<'_> {
        Past { trail: &self.trail, choices: &self.choices }
    }

    /// Consumes a token of this kind, and notes whether it opens a bracket or begins an unfinished token.
    pub fn take(
        &mut self,
        reader: &mut Reader<'_>,
        thread: &mut Thread,
        kind: Kind,
    ) -> Result<Token, Stop> {
        let token = deterministic::take(reader, thread, kind)?;
        thread.note_opener(reader.tables.code, token, &mut self.openers);
        let past = Past { trail: &self.trail, choices: &self.choices };
        self.begun.look_at(reader, past, thread.at - 1);
        Ok(token)
    }

    /// Explains why the thread is `stuck`: where the first bad token is, and all that an error says of it.
    pub fn diagnose(&mut self, reader: &mut Reader<'_>, stuck: &Thread) -> (Diagnosis, Cause) {
        // With k > 1 a decision can be stuck at a token that fits, because of a later one. Find the one that does not
        // fit.
        let mut starts = self.past().starts(reader, stuck.at);
        let horizon = stuck.horizon.max(self.choices.speculator.horizon);
        let taken = probe::first_bad_token(reader, &starts[..1], stuck.at, horizon);
        // A `try` that failed may have got further than the way that was taken. The error is then that of the `try`.
        let mut furthest = taken;
        if self.past().furthest_try() + reader.tables.lookahead > taken {
            let from = self.past().furthest_try().max(taken);
            trail::drop_left_behind(&mut starts, from, reader.tables.lookahead);
            furthest = probe::first_bad_token(reader, &starts, from, horizon);
        } else {
            starts.truncate(1);
        }
        let found = reader.token(furthest);
        let expected = probe::expected(reader, &starts, furthest);
        if self.choices.fork_horizon > stuck.at && stuck.at == furthest {
            // Following every way from before the fork could take exponential time, and one way shows an open bracket.
            starts[0] = stuck.clone();
        }
        let unclosed = probe::arrivals(reader, &starts, furthest)
            .iter()
            .find_map(|thread| Unclosed::find(reader, thread));
        let opener =
            unclosed.and_then(|unclosed| unclosed.place(reader, stuck.at..furthest, &self.openers));
        // More text can mend the input if it only ends too early, or if it ends in the middle of a token.
        // Under `layout`, it can also take the place of a newline that only the end of the input has made.
        // If a predicate in a `try` lets nothing stand here, another last token may make another alternative win.
        let lexer = &reader.environment.lexer;
        let has_ended = lexer.has_ended_at(found);
        let may_try_otherwise = expected.is_empty()
            && self.choices.speculator.horizon > furthest
            && (has_ended || !lexer.extensions_of(found).is_empty());
        let is_incomplete = may_try_otherwise
            || has_ended && (!expected.is_empty() || self.ends_inside_line(reader, furthest))
            || self.ends_inside_token(reader, stuck.at, furthest);
        // The lexer is asked now, since a repair may read the text in another way, and so find other tokens unclosed.
        let unclosed_token =
            if is_incomplete { reader.environment.lexer.unclosed_around(found) } else { None };
        (
            Diagnosis { taken, furthest, is_incomplete },
            Cause::Syntax { found, expected, opener, unclosed_token, is_incomplete },
        )
    }

    /// Whether the grammar has `layout`, and the last line has not ended by a break before the `bad` token. A break inside
    /// a pair ends no line.
    fn ends_inside_line(&self, reader: &mut Reader<'_>, bad: usize) -> bool {
        let lexer = &reader.environment.lexer;
        let is_made_by_end = |token: Token| {
            token.span.is_empty() && lexer.tables.token(token.kind).layout == LayoutRole::Newline
        };
        lexer.layout.is_some()
            && (!is_line_start(lexer.text.bytes, reader.token(bad).span.start)
                || (self.trail.oldest().at..=bad).any(|index| is_made_by_end(reader.token(index))))
    }

    /// Whether the input ends inside a token that begins at the `bad` one or before it, and that would fit.
    fn ends_inside_token(&mut self, reader: &mut Reader<'_>, stuck: usize, bad: usize) -> bool {
        let past = Past { trail: &self.trail, choices: &self.choices };
        for index in stuck..=bad {
            self.begun.look_at(reader, past, index);
        }
        let (tables, lexer) = (reader.tables, &reader.environment.lexer);
        let first = self.trail.oldest().at.max(bad.saturating_sub(1));
        !self.begun.found.is_empty()
            || (first..=bad).any(|index| {
                let kinds = lexer.extensions_of(reader.token(index));
                kinds.iter().any(|&kind| tables.is_skipped(kind))
                    || !kinds.is_empty() && !takers(reader, past, index, &kinds).is_empty()
            })
    }
}
