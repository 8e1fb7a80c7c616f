//! What the text at the end of the input could become if more were typed.

use super::by_table::TableMatch;
use super::conditions::MAX_CHAR_LENGTH;
use super::dead_ends::Point;
use super::notes::Notes;
use super::{Flaw, Layout, Lexer, Position, Token};
use crate::Span;
use alloc::vec::Vec;
use llk_grammar_tables::automaton::{DEAD, LexerState};
use llk_grammar_tables::tokens::{END, Kind};

impl Lexer<'_> {
    pub(super) fn note_unclosed(&self, position: Position) {
        if self.unclosed().is_none_or(|first| position.offset < first.offset) {
            self.notes.write(|notes| notes.unclosed = Some(position));
        }
    }

    /// Where a string, a comment or the like begins that the input breaks off in, if it has been read.
    /// It may have been read as other tokens, as `/* one` is as `/`, `*` and `one`.
    pub fn unclosed(&self) -> Option<Position> {
        self.notes.read(|notes| notes.unclosed)
    }

    /// The span of the first piece of the [unclosed](Self::unclosed) string or comment, if `token` is a later piece.
    pub fn unclosed_around(&self, token: Token) -> Option<Span> {
        let mut start = self.unclosed()?;
        let is_inside = start.offset < token.span.start && token.kind != END;
        is_inside.then(|| self.read(&mut start).span)
    }

    /// Notes that a match from `position` got to the end of the input in `state`, but the token there ends earlier.
    /// The state is dead if only a look-ahead got that far.
    pub(super) fn note_overrun(&self, position: Position, state: LexerState) {
        let key = (position.offset, self.start_state(position));
        self.notes.write(|Notes { overruns, .. }| {
            match overruns.binary_search_by_key(&key, |&(start, _)| start) {
                Ok(known) => overruns[known].1 = state,
                Err(place) => overruns.insert(place, (key, state)),
            }
        });
    }

    /// The first match, at the point `from` or later, that is known to have run to the end of the input.
    fn next_overrun(&self, from: Point) -> Option<(Point, LexerState)> {
        self.notes.read(|Notes { overruns, .. }| {
            overruns.get(overruns.partition_point(|&(start, _)| start < from)).copied()
        })
    }

    /// The offset at which the last few characters of the input begin. Generated code does not note a short overrun, so
    /// any token that ends from here on may be a [first piece](Self::is_first_piece). An earlier token is one only if
    /// that has been noted.
    fn start_of_tail(&self) -> usize {
        let (bytes, automaton) = (self.text.bytes, &self.tables.automaton);
        let Some(last) = bytes.len().checked_sub(1) else { return usize::MAX };
        let (class, _) = self.matcher().text.class_at(self.text.floor(last));
        let most = automaton.longest_overrun(class);
        if most == 0 {
            return usize::MAX;
        }
        let start = bytes.len().saturating_sub(most);
        let is_narrow = bytes[start..].iter().all(u8::is_ascii);
        bytes.len().saturating_sub(if is_narrow { most } else { most * MAX_CHAR_LENGTH })
    }

    /// An offset up to which the text from `from` on surely has no whole [first piece](Self::is_first_piece), as far as
    /// it has been read.
    pub fn first_piece_bound(&self, from: usize) -> usize {
        if self.is_external() {
            return usize::MAX;
        }
        let noted = self.next_overrun((from, DEAD));
        noted.map_or(usize::MAX, |((offset, _), _)| offset).min(self.start_of_tail())
    }

    /// Whether `token` and all the text after it are the beginning of one longer token. `2024-01-` is read as four
    /// pieces, since it is not yet a date.
    pub fn is_first_piece(&self, token: Token) -> bool {
        !self.is_external() && self.state_after_pieces(token).is_some()
    }

    /// The kinds of the longer token that `token` begins, if it is a [first piece](Self::is_first_piece).
    pub fn kinds_begun_by(&self, token: Token) -> Vec<Kind> {
        self.state_after_pieces(token)
            .map(|state| self.kinds_to_come(token.position, state))
            .unwrap_or_default()
    }

    /// The kinds that more text could make of the match from `position`, which has got to the end of the input in
    /// `state`. The text may lengthen the match, or change the answer of a test.
    fn kinds_to_come(&self, position: Position, state: LexerState) -> Vec<Kind> {
        let mut kinds = self.kinds_after(state, &|_| true);
        let automaton = &self.tables.automaton;
        if automaton.has_tests()
            && let Some(test) = self.attempt(position).provisional
        {
            for other in automaton.after_tests(test.otherwise) {
                if automaton.accepted(other).is_some() {
                    kinds.extend(self.readable(automaton.all_accepted(other)));
                } else {
                    // The other answer leaves no match there, so the token would be the longest before it.
                    let before = Token::new(END, position, self.text.floor(test.at - 1));
                    let longest = self.shorter_matches(before).last().map(|(_, end)| end);
                    let tied =
                        self.shorter_matches(before).filter(|&(_, end)| Some(end) == longest);
                    kinds.extend(self.readable(tied.map(|(kind, _)| kind)));
                }
                if test.at == self.text.bytes.len() {
                    kinds.extend(self.kinds_after(other, &|_| true));
                }
            }
        }
        kinds
    }

    /// Those of the kinds that are `tied` for a text, the winner first, that the lexer may read it as. Only a contextual
    /// lexer can read a loser.
    fn readable(&self, tied: impl Iterator<Item = Kind>) -> impl Iterator<Item = Kind> {
        tied.take(if self.is_contextual() { usize::MAX } else { 1 })
    }

    fn state_after_pieces(&self, token: Token) -> Option<LexerState> {
        if token.span.is_empty() || token.span.end >= self.text.bytes.len() {
            return None;
        }
        if token.span.end >= self.start_of_tail() {
            return self.state_at_end(token.position);
        }
        let key = (token.position.offset, self.start_state(token.position));
        self.next_overrun(key).filter(|&(start, _)| start == key).map(|(_, state)| state)
    }

    /// The automaton's state after all the text from `position` on, if that is the beginning of one token. The
    /// state is dead if only a test has got to the end.
    fn state_at_end(&self, position: Position) -> Option<LexerState> {
        let length = self.text.bytes.len();
        if self.is_external() || position.offset >= length {
            return None;
        }
        let TableMatch { token, end: (end, state), provisional, .. } = self.attempt(position);
        let is_scanned = self.tables.token(token.kind).is_scanned && token.span.end < length;
        let state = if end == length { Some(state) } else { provisional.map(|_| DEAD) };
        if is_scanned { None } else { state }
    }

    /// Whether all the text from `position` on is the beginning of one token.
    pub fn runs_to_end(&self, position: Position) -> bool {
        self.state_at_end(position).is_some()
    }

    /// Whether only a look-ahead of the match from `position` gets to the end of the input. More text may then change
    /// the token, but cannot become part of it.
    pub fn only_looks_to_end(&self, position: Position) -> bool {
        self.state_at_end(position) == Some(DEAD)
    }

    /// The kinds of token that all the text from `position` on could become, if more were typed.
    pub fn extensions(&self, position: Position) -> Vec<Kind> {
        self.state_at_end(position)
            .map(|state| self.kinds_to_come(position, state))
            .unwrap_or_default()
    }

    /// The [extensions](Self::extensions) from the start of `token`. A token that lacks the end which its scanner looks
    /// for can become its own kind.
    pub fn extensions_of(&self, token: Token) -> Vec<Kind> {
        match token.flaw {
            Flaw::Unterminated(kind, _) => [kind].into(),
            Flaw::Inserted => Vec::new(),
            // An indent is due only if the line has a token, and the text after it may yet become a comment.
            _ if token.span.is_empty() => {
                let mut kinds = self.extensions(token.position);
                kinds.retain(|&kind| self.tables.is_skipped(kind));
                kinds
            }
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
        let fuses = |class| {
            let next = automaton.after_tests(automaton.next_state(state, class));
            next.into_iter().any(|next| automaton.all_accepted(next).any(counts))
        };
        let mut kinds = self.kinds_after(self.start_state(from), &|class| !fuses(class));
        kinds.extend(self.layout.and_then(Layout::indent));
        kinds
    }

    /// The kinds that end after one or more characters from `state`, the first of a class that `may_begin`.
    fn kinds_after(&self, state: LexerState, may_begin: &dyn Fn(usize) -> bool) -> Vec<Kind> {
        let automaton = &self.tables.automaton;
        let (mut is_seen, mut kinds) = (alloc::vec![false; automaton.state_count()], Vec::new());
        let mut pending = alloc::vec![(state, true)];
        while let Some((state, is_first)) = pending.pop() {
            for class in (0..automaton.class_count).filter(|&class| !is_first || may_begin(class)) {
                let next = automaton.next_state(state, class);
                if next != DEAD && !core::mem::replace(&mut is_seen[next.index()], true) {
                    kinds.extend(self.readable(automaton.all_accepted(next)));
                    pending.push((next, false));
                }
            }
        }
        kinds
    }
}
