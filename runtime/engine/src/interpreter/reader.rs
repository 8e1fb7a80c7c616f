//! The interpreter's view of the input: a window of tokens, and the guards.

use super::thread::Thread;
use super::window::Window;
use crate::environment::Environment;
use crate::guards::{Guards, Question};
use crate::lexer::{Flaw, Token};
use crate::tables::Tables;
use llk_grammar_tables::decisions::{Choice, Choices, DecisionOffset, Guard, Node};
use llk_grammar_tables::tokens::Kind;

pub(crate) struct Reader<'a> {
    pub tables: &'static Tables,
    pub environment: &'a Environment<'a>,
    pub window: &'a mut Window,
    pub guards: &'a mut Guards<'a>,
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
    /// Whether a guard before it could answer either way.
    pub is_uncertain: bool,
}

/// Takes the next candidate from `choices`. `ask` gives `None` if a guard could answer either way.
#[inline]
pub(crate) fn next_candidate(
    choices: &mut Choices<'_>,
    mut ask: impl FnMut(Guard) -> Option<bool>,
) -> Option<Candidate> {
    let mut so_far = Some(true);
    loop {
        let choice = choices.next()?;
        if let Some(guard) = choice.guard.filter(|_| so_far != Some(false)) {
            so_far = ask(guard).and_then(|answer| if answer { so_far } else { Some(false) });
        }
        match so_far {
            _ if choice.is_partial => {}
            Some(false) => so_far = Some(true),
            _ => {
                let needs_attempt = choice.tries && !choice.forks && choices.len() > 0;
                return Some(Candidate { choice, needs_attempt, is_uncertain: so_far.is_none() });
            }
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
        let tables = environment.lexer.tables;
        Self { tables, environment, window, guards, limit: usize::MAX, is_real: true }
    }

    /// Other tokens, up to `limit`.
    #[inline]
    pub(crate) fn for_trial<'b>(&'b mut self, window: &'b mut Window, limit: usize) -> Reader<'b> {
        Reader { window, is_real: false, ..self.up_to(limit) }
    }

    /// The same tokens, up to `limit`.
    #[inline]
    pub(crate) fn up_to(&mut self, limit: usize) -> Reader<'_> {
        Reader { window: self.window, guards: self.guards, limit, ..*self }
    }

    #[inline]
    pub(crate) fn token(&mut self, index: usize) -> Token {
        *self.window.get(&self.environment.lexer, index)
    }

    /// Where the token before `index` ends.
    pub(crate) fn end_before(&mut self, index: usize) -> usize {
        self.window.end_before_first(index).unwrap_or_else(|| self.token(index - 1).span.end)
    }

    /// Whether a line ends between the start of the token before `index` and that of the one there.
    pub(crate) fn begins_line(&mut self, index: usize) -> bool {
        let between = self.token(index - 1).span.start..self.token(index).span.start;
        self.environment
            .lexer
            .text
            .bytes
            .get(between)
            .is_some_and(|text| text.iter().any(|byte| matches!(byte, b'\n' | b'\r')))
    }

    /// `None` if it is out of sight.
    #[inline]
    pub(crate) fn kind(&mut self, index: usize) -> Option<Kind> {
        (index < self.limit).then(|| self.token(index).kind)
    }

    /// Whether the token at `index` will do where `wanted` is written.
    #[inline]
    pub(crate) fn fits(&mut self, index: usize, wanted: Kind) -> bool {
        let (tables, token) = (self.tables, self.token(index));
        // An inserted soft keyword must not pass for a name that is not in the input.
        let is_invented = token.flaw == Flaw::Inserted
            && tables.token(wanted).name != tables.token(token.kind).name;
        tables.accepts(wanted, token.kind) && !is_invented
    }

    pub(crate) fn is_real(&self) -> bool {
        self.is_real
    }

    /// Asks a guard where `thread` stands.
    pub(crate) fn ask(&mut self, guard: Guard, thread: &Thread) -> bool {
        let answer = self.ask_in_passing(guard, thread);
        if self.is_real && guard.is_stateful {
            self.window.keep_answer(guard.id, thread.at + usize::from(guard.distance), answer);
        }
        answer
    }

    /// What a guard said where `thread` stands, or what it says now if the parse never asked it there. `None` if
    /// it reads a token after `index`, or the one there unless that `is_real`.
    pub(crate) fn recall_near(
        &mut self,
        guard: Guard,
        thread: &Thread,
        index: usize,
        is_real: bool,
    ) -> Option<bool> {
        let at = thread.at + usize::from(guard.distance);
        let is_supposed = at >= index + usize::from(is_real);
        (!(is_supposed && guard.reads_next)).then(|| {
            self.window.answer(guard.id, at).unwrap_or_else(|| self.ask_in_passing(guard, thread))
        })
    }

    /// Asks a guard, and keeps no record of it.
    pub(crate) fn ask_in_passing(&mut self, guard: Guard, thread: &Thread) -> bool {
        let at = thread.at + usize::from(guard.distance);
        let (next, end) = (self.token(at), self.end_before(at));
        let (offset, first_gap) =
            (next.position.offset, self.environment.lexer.gap(end, next.span.start));
        let (window, lexer) = (&mut *self.window, &self.environment.lexer);
        let span_of = &mut |ahead: usize| window.get(lexer, at + ahead.min(usize::MAX / 2)).span;
        (self.guards)(Question { guard, offset, actions: thread.actions, first_gap, span_of })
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
