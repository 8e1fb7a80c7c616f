//! The interpreter's view of the input: a window of tokens, seen through an optional edit, and the guards.

use super::thread::Thread;
use super::window::Window;
use crate::Span;
use crate::environment::Environment;
use crate::guards::{Guards, Question};
use crate::lexer::{Flaw, Lexer, Token};
use crate::tables::Tables;
use llk_grammar_tables::decisions::{Choice, Choices, DecisionOffset, Guard, Node};
use llk_grammar_tables::tokens::Kind;

/// A change to the tokens.
#[derive(Clone, Copy)]
pub(crate) struct Edit {
    pub at: usize,
    pub remove: usize,
    pub insert: Option<Kind>,
}

impl Edit {
    pub(crate) const NONE: Self = Self { at: usize::MAX, remove: 0, insert: None };

    /// The token at `index` of the edited input.
    #[inline]
    fn token(self, window: &mut Window, lexer: &Lexer<'_>, index: usize) -> Token {
        if index < self.at {
            return *window.get(lexer, index);
        }
        match self.insert {
            Some(kind) if index == self.at => {
                let next = *window.get(lexer, index);
                let span = Span { end: next.span.start, ..next.span };
                Token { kind, flaw: Flaw::Inserted, span, ..next }
            }
            insert => *window.get(lexer, index + self.remove - usize::from(insert.is_some())),
        }
    }
}

pub(crate) struct Reader<'a> {
    pub tables: &'static Tables,
    pub environment: &'a Environment<'a>,
    pub window: &'a mut Window,
    pub guards: &'a mut Guards<'a>,
    edit: Edit,
    /// Tokens from this index on are out of sight.
    pub limit: usize,
    /// Whether this is the parse itself, whose guards' answers are kept, and not a trial of a repair.
    is_real: bool,
}

/// Where lookahead leads.
pub(crate) enum Look {
    Admits(Choices<'static>),
    /// No alternative goes on this way. These could end before it.
    Rejects(Choices<'static>),
    OutOfSight,
}

/// An alternative that no guard has ruled out.
pub(crate) struct Candidate {
    pub choice: Choice,
    /// Whether it is taken only if its `try` matches. The last resort is taken anyway.
    pub needs_attempt: bool,
    /// Whether a later one may be taken instead.
    pub is_open: bool,
}

/// Takes the next candidate from `choices`. `ask` gives `None` if a guard could answer either way.
#[inline]
pub(crate) fn next_candidate(
    choices: &mut Choices<'_>,
    mut ask: impl FnMut(Guard) -> Option<bool>,
) -> Option<Candidate> {
    loop {
        let choice = choices.next()?;
        let answer = choice.guard.map_or(Some(true), &mut ask);
        if answer != Some(false) {
            let needs_attempt = choice.tries && choices.len() > 0;
            return Some(Candidate {
                choice,
                needs_attempt,
                is_open: needs_attempt || answer.is_none(),
            });
        }
    }
}

impl<'a> Reader<'a> {
    #[inline]
    pub(crate) fn new(
        environment: &'a Environment<'a>,
        window: &'a mut Window,
        guards: &'a mut Guards<'a>,
    ) -> Self {
        let (tables, edit) = (environment.lexer.tables, Edit::NONE);
        Self { tables, environment, window, guards, edit, limit: usize::MAX, is_real: true }
    }

    /// The same tokens as if `edit` were made, up to `limit`.
    #[inline]
    pub(crate) fn for_trial(&mut self, edit: Edit, limit: usize) -> Reader<'_> {
        Reader { edit, is_real: false, ..self.up_to(limit) }
    }

    /// The same tokens, up to `limit`.
    #[inline]
    pub(crate) fn up_to(&mut self, limit: usize) -> Reader<'_> {
        Reader { window: self.window, guards: self.guards, limit, ..*self }
    }

    /// Makes `edit` for good.
    pub(crate) fn apply(&mut self, edit: Edit) {
        let inserted = edit.insert.map(|_| self.for_trial(edit, usize::MAX).token(edit.at));
        self.token(edit.at + edit.remove);
        self.window.replace(edit.at, edit.remove, inserted);
    }

    #[inline]
    pub(crate) fn token(&mut self, index: usize) -> Token {
        self.edit.token(self.window, &self.environment.lexer, index)
    }

    /// `None` if it is out of sight.
    #[inline]
    pub(crate) fn kind(&mut self, index: usize) -> Option<Kind> {
        (index < self.limit).then(|| self.token(index).kind)
    }

    /// Asks a guard where `thread` stands.
    pub(crate) fn ask(&mut self, guard: Guard, thread: &Thread) -> bool {
        let answer = self.ask_in_passing(guard, thread);
        if self.is_real && guard.is_stateful {
            self.window.keep_answer(guard.id, thread.at, answer);
        }
        answer
    }

    /// What a guard said where `thread` stands, or what it says now if the parse never asked it there.
    pub(crate) fn recall(&mut self, guard: Guard, thread: &Thread) -> bool {
        self.window
            .answer(guard.id, thread.at)
            .unwrap_or_else(|| self.ask_in_passing(guard, thread))
    }

    fn ask_in_passing(&mut self, guard: Guard, thread: &Thread) -> bool {
        let offset = self.token(thread.at).position.offset;
        let (window, lexer, edit) = (&mut *self.window, &self.environment.lexer, self.edit);
        let span_of = &mut |ahead: usize| {
            edit.token(window, lexer, thread.at + ahead.min(usize::MAX / 2)).span
        };
        (self.guards)(Question { guard, offset, actions: thread.actions, span_of })
    }

    /// Follows a decision from where `thread` stands, and moves its horizon past the tokens that it reads.
    #[inline]
    pub(crate) fn look(&mut self, decision: DecisionOffset, thread: &mut Thread) -> Look {
        let table = self.tables.decisions;
        let (mut node, mut index) = (table.root(decision), thread.at);
        loop {
            let branch = match table.node(node) {
                Node::Leaf(choices) => return Look::Admits(choices),
                Node::Branch(branch) => branch,
            };
            let Some(kind) = self.kind(index) else { return Look::OutOfSight };
            index += 1;
            thread.horizon = thread.horizon.max(index);
            match branch.follow(kind) {
                Some(next) => node = next,
                None => return Look::Rejects(branch.fallback()),
            }
        }
    }
}
