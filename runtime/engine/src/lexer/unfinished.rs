//! What the text at the end of the input could become if more were typed.

use super::by_table::Attempt;
use super::{Flaw, Lexer, Position, Token};
use alloc::vec::Vec;
use llk_grammar_tables::automaton::{DEAD, State};
use llk_grammar_tables::tokens::{END, Kind};

impl Lexer<'_> {
    pub(super) fn note_unclosed(&self, position: Position) {
        let mut rare = self.rare.borrow_mut();
        let first = rare.get_or_insert_default().unclosed.get_or_insert(position);
        if position.offset < first.offset {
            *first = position;
        }
    }

    /// Where a string, a comment or the like begins that the input breaks off in, if it has been read.
    /// It may have been read as other tokens, as `/* one` is as `/`, `*` and `one`.
    pub fn unclosed(&self) -> Option<Position> {
        self.rare.borrow().as_ref()?.unclosed
    }

    /// The automaton's state after all the text from `position` on, if that is the beginning of one token.
    fn state_at_end(&self, position: Position) -> Option<State> {
        let length = self.text.bytes.len();
        if self.is_external() || position.offset >= length {
            return None;
        }
        let Attempt { token, end: (end, state), .. } = self.attempt(position);
        let is_scanned = self.tables.token(token.kind).is_scanned && token.span.end < length;
        (end == length && !is_scanned).then_some(state)
    }

    pub fn runs_to_end(&self, position: Position) -> bool {
        self.state_at_end(position).is_some()
    }

    /// The kinds of one token that has all the text from `position` on, and more.
    pub fn extensions(&self, position: Position) -> Vec<Kind> {
        self.state_at_end(position)
            .map(|state| self.kinds_after(state, |_| true))
            .unwrap_or_default()
    }

    /// The same from the start of `token`, which may lack the end that its scanner looks for.
    pub fn extensions_of(&self, token: Token) -> Vec<Kind> {
        match token.flaw {
            Flaw::Unterminated(kind, _) => [kind].into(),
            Flaw::Inserted => Vec::new(),
            _ => self.extensions(token.position),
        }
    }

    /// The kinds that can come right at the end of the input, without fusing with the text before. `from` is the position
    /// of some earlier token, and `stands` says whether a contextual lexer would consider a kind for the last one.
    pub fn separate_kinds(&self, mut from: Position, stands: impl Fn(Kind) -> bool) -> Vec<Kind> {
        if self.is_external() {
            return self.tables.ordinary_kinds().collect();
        }
        let (tables, automaton) = (self.tables, &self.tables.automaton);
        let last = core::iter::repeat_with(|| self.read(&mut from))
            .take_while(|token| token.kind != END)
            .last();
        let state = last.and_then(|last| self.state_at_end(last.position)).unwrap_or(DEAD);
        let counts = |kind| !self.is_contextual() || tables.is_skipped(kind) || stands(kind);
        let fuses = |class| automaton.all_accepted(automaton.next_state(state, class)).any(counts);
        self.kinds_after(self.start_state(from), |class| !fuses(class))
    }

    /// The kinds that end after one or more characters from `state`, the first of a class that `may_begin`.
    fn kinds_after(&self, state: State, may_begin: impl Fn(usize) -> bool) -> Vec<Kind> {
        let automaton = &self.tables.automaton;
        let successors = |from| {
            (0..automaton.class_count).map(move |class| (class, automaton.next_state(from, class)))
        };
        let (mut is_seen, mut kinds) = (alloc::vec![false; automaton.state_count()], Vec::new());
        let mut pending: Vec<State> = successors(state)
            .filter(|&(class, _)| may_begin(class))
            .map(|(_, next)| next)
            .collect();
        while let Some(state) = pending.pop() {
            if state != DEAD && !core::mem::replace(&mut is_seen[usize::from(state)], true) {
                kinds.extend(automaton.all_accepted(state).take(if self.is_contextual() {
                    usize::MAX
                } else {
                    1
                }));
                pending.extend(successors(state).map(|(_, next)| next));
            }
        }
        kinds
    }
}
