//! The machine's view of the tokens: a sliding window, seen through an optional edit.

use super::program::{Choices, Decision, Guard, Node};
use crate::Span;
use crate::lexer::{Flaw, Place, Source, Token};
use crate::tables::{END, Kind, Tables};
use alloc::collections::VecDeque;

/// Asks a guard, given whether the answer belongs in the log, and the spans of the tokens ahead.
pub(crate) type Ask<'a> = dyn FnMut(u32, bool, &mut dyn FnMut(usize) -> Span) -> bool + 'a;

/// The parts of a parse that are generic, behind `dyn` so that the machine is compiled once.
pub struct Host<'a> {
    pub(crate) tables: &'static Tables,
    pub(crate) source: &'a mut dyn Source,
    pub(crate) ask: &'a mut Ask<'a>,
}

/// The tokens that may still be needed, by an index that only grows.
#[derive(Default)]
pub(crate) struct Window {
    tokens: VecDeque<Token>,
    first: usize,
    unread: Place,
    /// What stateful guards said, and before which token. Actions may have changed their minds since.
    answers: VecDeque<(u32, usize, bool)>,
}

impl Window {
    pub(crate) fn new(unread: Place) -> Self {
        Self { unread, ..Self::default() }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn get(&mut self, tables: &Tables, source: &mut dyn Source, index: usize) -> &Token {
        let mut place = index - self.first;
        if place >= self.tokens.len() {
            place = self.read_up_to(tables, source, place);
        }
        &self.tokens[place]
    }

    /// Returns `place`, or that of the end if it comes first.
    fn read_up_to(&mut self, tables: &Tables, source: &mut dyn Source, place: usize) -> usize {
        while place >= self.tokens.len() && self.tokens.back().is_none_or(|last| last.kind != END) {
            self.tokens.push_back(source.read_significant(tables, &mut self.unread));
        }
        self.tokens.len() - 1
    }

    pub(crate) fn forget_before(&mut self, index: usize) {
        // The last token stays, in case it is the end.
        while self.first < index && self.tokens.len() > 1 {
            self.tokens.pop_front();
            self.first += 1;
        }
        self.forget_answers();
    }

    fn forget_answers(&mut self) {
        while self.answers.front().is_some_and(|&(_, at, _)| at < self.first) {
            self.answers.pop_front();
        }
    }

    /// Slides to `token`, which `after` follows, and returns its index.
    pub(crate) fn seek(&mut self, token: Token, after: Place) -> usize {
        while self.tokens.front().is_some_and(|first| first.id < token.id) {
            self.tokens.pop_front();
            self.first += 1;
        }
        if self.tokens.is_empty() {
            self.tokens.push_back(token);
            self.unread = after;
        }
        self.forget_answers();
        self.first
    }
}

/// A change to the tokens.
#[derive(Clone, Copy)]
pub(crate) struct Edit {
    pub at: usize,
    pub remove: usize,
    pub insert: Option<Kind>,
}

impl Edit {
    pub(crate) const NONE: Self = Self { at: usize::MAX, remove: 0, insert: None };
}

pub(crate) struct Reader<'a, 'h> {
    pub tables: &'static Tables,
    window: &'a mut Window,
    host: &'a mut Host<'h>,
    edit: Edit,
    /// Tokens from this index on are out of sight.
    pub limit: usize,
}

/// Where lookahead leads.
pub(crate) enum Look {
    Admits(Choices),
    /// No alternative goes on this way. These could end before it.
    Rejects(Choices),
    /// This trie node needs a token that is out of sight.
    Unseen(usize),
}

impl<'a, 'h> Reader<'a, 'h> {
    pub(crate) fn new(window: &'a mut Window, host: &'a mut Host<'h>) -> Self {
        Self { tables: host.tables, window, host, edit: Edit::NONE, limit: usize::MAX }
    }

    /// The same tokens as if `edit` were made, up to `limit`.
    pub(crate) fn edited(&mut self, edit: Edit, limit: usize) -> Reader<'_, 'h> {
        Reader { tables: self.tables, window: self.window, host: self.host, edit, limit }
    }

    /// Makes the input end at `index`, which has been read.
    pub(crate) fn end_at(&mut self, index: usize) {
        let index = (index - self.window.first).min(self.window.tokens.len() - 1);
        self.window.tokens.truncate(index + 1);
        let last = &mut self.window.tokens[index];
        (last.kind, last.span.end) = (END, last.span.start);
    }

    /// Makes `edit` for good.
    pub(crate) fn apply(&mut self, edit: Edit) {
        let inserted = self.edited(edit, usize::MAX).token(edit.at);
        self.token(edit.at + edit.remove);
        self.window.answers.clear();
        let at = edit.at - self.window.first;
        self.window.tokens.drain(at..at + edit.remove);
        if edit.insert.is_some() {
            self.window.tokens.insert(at, inserted);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn token(&mut self, index: usize) -> Token {
        token_at(self.tables, self.window, self.host.source, self.edit, index)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn kind(&mut self, index: usize) -> Option<Kind> {
        (index < self.limit).then(|| self.token(index).kind)
    }

    /// Asks a guard that stands before token `at`. Only a parse's own questions are `logged`.
    pub(crate) fn ask(&mut self, guard: Guard, at: usize, logged: bool) -> bool {
        let Host { tables, source, ask } = self.host;
        let (window, edit) = (&mut *self.window, self.edit);
        let logged = logged && guard.stateful;
        let answer = ask(guard.id, logged, &mut |ahead| {
            token_at(tables, window, *source, edit, at + ahead.min(usize::MAX / 2)).span
        });
        if logged {
            window.answers.push_back((guard.id, at, answer));
        }
        answer
    }

    /// What a guard said before token `at`, or what it says now if the parse never asked it there.
    pub(crate) fn recall(&mut self, guard: Guard, at: usize) -> bool {
        let given = self
            .window
            .answers
            .iter()
            .rev()
            .find(|&&(id, place, _)| (id, place) == (guard.id, at))
            .copied();
        given.map_or_else(
            || self.edited(Edit::NONE, usize::MAX).ask(guard, at, false),
            |(_, _, answer)| answer,
        )
    }

    /// Follows a decision from token `at`, and moves `horizon` past the tokens that it reads.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn look(&mut self, decision: Decision, at: usize, horizon: &mut usize) -> Look {
        let (mut node, mut index) = (decision.trie(), at);
        loop {
            let branch = match self.tables.node(node) {
                Node::Leaf(choices) => return Look::Admits(choices),
                Node::Branch(branch) => branch,
            };
            let Some(kind) = self.kind(index) else { return Look::Unseen(node) };
            index += 1;
            *horizon = index.max(*horizon);
            match branch.follow(self.tables, kind) {
                Some(next) => node = next,
                None => return Look::Rejects(branch.fallback),
            }
        }
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn token_at(
    tables: &Tables,
    window: &mut Window,
    source: &mut dyn Source,
    edit: Edit,
    index: usize,
) -> Token {
    if index < edit.at {
        return *window.get(tables, source, index);
    }
    edited_token_at(tables, window, source, edit, index)
}

fn edited_token_at(
    tables: &Tables,
    window: &mut Window,
    source: &mut dyn Source,
    edit: Edit,
    index: usize,
) -> Token {
    match edit.insert {
        Some(kind) if index == edit.at => {
            let next = *window.get(tables, source, index);
            Token {
                kind,
                flaw: Flaw::Inserted,
                span: Span { end: next.span.start, ..next.span },
                id: next.id,
            }
        }
        insert => *window.get(tables, source, index + edit.remove - usize::from(insert.is_some())),
    }
}
