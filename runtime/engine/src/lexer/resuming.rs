//! Lets a stream stop the lexer at the end of what has arrived, and go on with more text later.
//!
//! A token is *open* if more text could change it: its match, or a look-ahead of it, has run to the end of the text. The
//! end itself is open too.

use super::conditions::MAX_CHAR_LENGTH;
use super::contextual::ContextualReader;
use super::dead_ends::{DeadEnds, is_noted_at};
use super::notes::Notebook;
use super::{ContextId, Flaw, Lexer, Position, Token};
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::ops::Range;
use llk_grammar_tables::automaton::{DEAD, LexerState};
use llk_grammar_tables::tokens::{END, INVALID};

/// The most characters of a word that a message quotes where no token matches.
pub(crate) const LONGEST_QUOTED_WORD: usize = 64;

/// Whether the `rest` of the text is a word that a message would quote more of, if more came.
#[inline]
pub(crate) fn is_open_word(rest: &[u8]) -> bool {
    rest.len() < LONGEST_QUOTED_WORD && rest.iter().all(u8::is_ascii_alphanumeric)
}

/// Where a lexer goes on.
#[derive(Clone, Copy)]
pub(crate) struct Resumption {
    pub position: Position,
    /// Where the token before it ends.
    pub end: usize,
}

/// An offset whose line and column are known, so that an error after it need not count from the start of the text.
#[derive(Clone, Copy)]
pub(crate) struct Landmark {
    pub offset: usize,
    pub line: usize,
    pub column: usize,
}

/// What one lexer hands to the next. The positions of the first keep their meaning in the second.
pub(crate) struct LexerMemory {
    notes: Notebook,
    reader: Option<Box<dyn ContextualReader>>,
    careful_until: usize,
}

impl LexerMemory {
    pub fn new() -> Self {
        Self { notes: Notebook::from(0), reader: None, careful_until: 0 }
    }

    /// Forgets what is known about the text, because that has changed. Only offsets from `first` on will be read.
    pub fn forget_text(&mut self, first: usize) {
        self.notes.forget_text(first);
        self.careful_until = 0;
        if let Some(reader) = &mut self.reader {
            reader.forget_text(first);
        }
    }

    /// Forgets what belongs to one reading of the text, and keeps what holds for any, such as the dead ends.
    pub fn forget_reading(&mut self) {
        self.notes.forget_unclosed();
        if let Some(reader) = &mut self.reader {
            reader.forget_rejections();
        }
    }

    /// Forgets the stacks of modes and of indentation, unless one of the `kept` positions needs them.
    pub fn forget_stacks(&mut self, mut kept: impl Iterator<Item = Position>) {
        if kept.all(|position| position.modes.is_short() && position.line.is_at_margin()) {
            self.notes = Notebook::from(0);
        }
    }
}

/// The match of an open token, as far as it is sure.
#[derive(Clone, Copy)]
pub(crate) struct OpenMatch {
    /// Where the token begins.
    pub position: Position,
    /// The offset that the automaton has got to.
    pub at: usize,
    state: LexerState,
}

/// Sees each token that a lexer reads from the text, and notes the first one that is open.
pub(crate) struct Watch {
    pub open: Cell<Option<OpenMatch>>,
    /// A match that gets past this offset counts as open, as it would if no more had arrived.
    sight: usize,
    /// Points from which a match is known to end before the text does.
    closed: RefCell<DeadEnds<(LexerState, ContextId), ()>>,
    /// [`Self::read`], so that only programs with a stream link it.
    pub(super) read: fn(&Self, &Lexer<'_>, &mut Position, bool) -> Token,
}

impl Watch {
    /// A watch for the text at these `offsets`, which may reach past its end.
    #[inline]
    pub fn over(offsets: Range<usize>) -> Self {
        let closed = DeadEnds::from(offsets.start).into();
        Self { open: Cell::new(None), sight: offsets.end, closed, read: Self::read }
    }

    #[inline]
    fn read(&self, lexer: &Lexer<'_>, position: &mut Position, skips: bool) -> Token {
        loop {
            if self.open.get().is_none() {
                self.open.set(self.follow(lexer, lexer.match_at(*position), true));
            }
            // Nothing that comes after an open token is of use, and reading a long one again would take time.
            if self.open.get().is_some() {
                position.offset = lexer.text.bytes.len();
                return Token::new(END, *position, position.offset);
            }
            let token = lexer.read_unwatched(position, false);
            if !(skips && lexer.tables.is_skipped(token.kind)) {
                return token;
            }
        }
    }

    /// Goes on with the match `open`, and returns it if it is still open. `in_context` says whether to consider only the
    /// tokens that a contextual lexer would.
    #[inline]
    pub fn follow(
        &self,
        lexer: &Lexer<'_>,
        mut open: OpenMatch,
        in_context: bool,
    ) -> Option<OpenMatch> {
        let (matcher, automaton) = (lexer.matcher(), &lexer.tables.automaton);
        let Position { offset: start, context, .. } = open.position;
        let is_live = |state| state != DEAD && (!in_context || lexer.can_match(state, context));
        let mut passed = Vec::new();
        let is_open = loop {
            if open.at == lexer.text.bytes.len() {
                let mut next =
                    (0..automaton.class_count).map(|class| automaton.next_state(open.state, class));
                break open.at == start || next.any(is_live) || lexer.may_split_word(open.state);
            }
            if open.at > self.sight {
                break true;
            }
            let (class, length) = matcher.text.class_at(open.at);
            let mut provisional = None;
            let next = automaton.next_state(open.state, class);
            let next = matcher.pass_tests(next, start, open.at + length, &mut provisional);
            if provisional.is_some() || next != open.state && !is_live(next) {
                break provisional.is_some();
            }
            open = OpenMatch { at: open.at + length, state: next, ..open };
            if in_context && is_noted_at(open.at, length) && automaton.is_in_unfinished_loop(next) {
                let point = (open.at, (next, context));
                if self.closed.borrow().get(&point).is_some() {
                    break false;
                }
                passed.push(point);
            }
        };
        if is_open {
            return Some(open);
        }
        for point in passed {
            self.closed.borrow_mut().insert(point, ());
        }
        None
    }

    /// Whether more text could change how a message quotes `token`, which does not fit where it stands.
    #[inline]
    pub fn may_read_otherwise(&self, lexer: &Lexer<'_>, token: Token) -> bool {
        let rest = &lexer.text.bytes[token.span.start..];
        let reach =
            if let Flaw::NoMatch(reach) | Flaw::Unfinished(reach) = token.flaw { reach } else { 0 };
        // Under `#[bytes]` the text may end inside a character, which a message would quote whole.
        let is_open_character = [0, reach as usize].into_iter().any(|at| {
            let tail = &rest[at..rest.len().min(at + MAX_CHAR_LENGTH)];
            str::from_utf8(tail)
                .is_err_and(|error| error.valid_up_to() == 0 && error.error_len().is_none())
        });
        token.kind == INVALID && (is_open_word(rest) || is_open_character)
            || self.follow(lexer, lexer.match_at(token.position), false).is_some()
    }
}

impl<'a> Lexer<'a> {
    /// Makes a new lexer go on `from` a place, with the `memory` of the one before. `origin` is the offset of its text in
    /// the whole input.
    #[inline]
    pub fn resume(
        &mut self,
        from: Option<Resumption>,
        memory: LexerMemory,
        origin: usize,
        watch: Option<&'a Watch>,
    ) {
        if let Some(Resumption { position, end }) = from {
            self.start = position;
            self.end_before_start = end;
        }
        self.notes = memory.notes;
        self.reader = memory.reader.into();
        self.careful_until.set(memory.careful_until);
        self.origin = origin;
        self.watch = watch;
    }

    /// Takes all that a later lexer needs.
    #[inline]
    pub fn suspend(self) -> LexerMemory {
        LexerMemory {
            notes: self.notes,
            reader: self.reader.into_inner(),
            careful_until: self.careful_until.get(),
        }
    }

    /// Whether no match and no look-ahead can run over the offset `at`, wherever it has begun. The byte before `at` must
    /// be ASCII. At the start of a line this is false if the grammar has a block comment, for example.
    #[inline]
    pub fn is_always_between_tokens(&self, at: usize) -> bool {
        let (text, automaton) = (self.matcher().text, &self.tables.automaton);
        let [(before, _), (after, _)] = [text.class_at(at - 1), text.class_at(at)];
        let is_reading = |&state: &LexerState| !automaton.has_found(state);
        let states = automaton.all_states().filter(|&state| !automaton.is_test(state));
        states
            .filter(is_reading)
            .map(|state| automaton.next_state(state, before))
            .filter(is_reading)
            .all(|state| !automaton.is_test(state) && automaton.next_state(state, after) == DEAD)
    }

    #[inline]
    fn match_at(&self, position: Position) -> OpenMatch {
        OpenMatch { position, at: position.offset, state: self.start_state(position) }
    }

    /// Whether a token that counts in `context` can end in `state` or after it.
    #[inline]
    fn can_match(&self, state: LexerState, context: ContextId) -> bool {
        self.contextual.is_none_or(|contextual| {
            self.with_reader(contextual, |reader| reader.can_match(state, context))
        })
    }

    /// Whether a contextual word ends in `state`, at the end of the text. It counts only if no letter follows.
    #[inline]
    fn may_split_word(&self, state: LexerState) -> bool {
        let is_word = |kind| {
            self.tables.is_literal(kind)
                && self.tables.token(kind).name.ends_with(|c: char| c.is_alphanumeric() || c == '_')
        };
        self.is_contextual() && self.tables.automaton.all_accepted(state).any(is_word)
    }
}
