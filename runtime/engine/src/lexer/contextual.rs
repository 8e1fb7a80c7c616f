//! Reads a token where `#[contextual]` tokens count only if they can stand there.
//!
//! Its functions and those of [`super::contexts`] are `inline`, and are reached through a [`ContextualLexer`], so
//! that other grammars do not compile them.

use super::by_table::Matcher;
use super::contexts::{ContextId, Follower};
use super::{Flaw, Lexer, Position, Token};
use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;
use llk_grammar_tables::automaton::{DEAD, State};
use llk_grammar_tables::contexts::{Contexts, contains};
use llk_grammar_tables::tokens::{INVALID, Kind};

/// Dead ends are noted once in this many bytes.
const DEAD_END_STRIDE: usize = 32;

/// What a grammar with contextual tokens adds to the lexer.
pub struct ContextualLexer {
    pub(super) grammar: Contexts,
    pub(super) read: fn(&Lexer<'_>, &'static Contexts, &mut Position) -> Token,
    pub(super) step: fn(&mut ContextualState, ContextId, Kind) -> ContextId,
    pub(super) rejection: fn(&ContextualState, usize) -> Option<Kind>,
}

impl ContextualLexer {
    /// The lexer that follows `grammar`.
    #[inline]
    pub const fn new(grammar: Contexts) -> Self {
        Self { grammar, read, step: ContextualState::step, rejection: ContextualState::rejection }
    }
}

/// What one parse has learnt so far.
pub(super) struct ContextualState {
    follower: Follower,
    /// Points from which no token can be finished, as in [`super::by_table`], each with the kinds that could stand.
    dead_ends: BTreeSet<(usize, State, Vec<u32>)>,
    /// By where they begin, the `#[reject]` patterns that matched more than the token did, with their ends.
    rejections: BTreeMap<usize, (Kind, usize)>,
}

/// Moves past plain skipped text. Then reads the token, if it is a plain one that has stood in this context before,
/// as nearly all have.
#[inline(always)]
pub(super) fn read_familiar(
    lexer: &Lexer<'_>,
    grammar: &Contexts,
    mut position: Position,
) -> Option<(Token, Position)> {
    let (tables, slot) = (lexer.tables, lexer.contextual_state.borrow());
    let follower = &slot.as_ref().filter(|_| may_trust_longest(lexer, grammar, position))?.follower;
    loop {
        let (kind, end) =
            (tables.longest_match)(position.modes.current(), lexer.text.bytes, position.offset);
        if kind == INVALID || !tables.token(kind).is_plain() {
            return None;
        }
        if !tables.is_skipped(kind) {
            let context = follower
                .familiar_step(position.context, kind)
                .filter(|_| !splits_word(lexer, grammar, kind, end))?;
            return Some((
                Token::new(kind, position, end),
                Position { offset: end, context, ..position },
            ));
        }
        position.offset = end;
    }
}

/// Whether the longest match of all is the token, provided that it can stand.
#[inline]
fn may_trust_longest(lexer: &Lexer<'_>, grammar: &Contexts, position: Position) -> bool {
    grammar.is_longest_first
        && lexer.may_lex_directly(position.offset)
        && lexer.anchored_start(position).is_none()
}

/// Reads one token, even a skipped one, and moves past it.
#[inline]
fn read(lexer: &Lexer<'_>, grammar: &'static Contexts, position: &mut Position) -> Token {
    let mut slot = lexer.contextual_state.borrow_mut();
    let state = slot.get_or_insert_with(|| {
        let entry =
            grammar.entries.iter().find(|entry| entry.0 == lexer.entry).map_or(0, |entry| entry.1);
        ContextualState {
            follower: Follower::new(lexer.tables, grammar, entry),
            dead_ends: BTreeSet::new(),
            rejections: BTreeMap::new(),
        }
        .into()
    });
    let context = position.context;
    let mut token = state
        .longest_match(lexer, grammar, *position, context)
        .unwrap_or_else(|| state.misfit(lexer, grammar, *position));
    lexer.move_past(&mut token, position);
    if !lexer.tables.is_skipped(token.kind) {
        position.context = state.follower.step(context, token.kind);
    }
    token
}

impl ContextualState {
    #[inline]
    fn step(&mut self, context: ContextId, kind: Kind) -> ContextId {
        self.follower.step(context, kind)
    }

    /// The `#[reject]` token that has words for a mistake at `offset`. In `01`, the mistake is the `1`.
    #[inline]
    fn rejection(&self, offset: usize) -> Option<Kind> {
        let nearest = self.rejections.range(..=offset).rev();
        nearest.take_while(|(_, (_, end))| offset < *end).take(8).last().map(|(_, &(kind, _))| kind)
    }

    #[inline]
    fn longest_match(
        &mut self,
        lexer: &Lexer<'_>,
        grammar: &Contexts,
        position: Position,
        context: ContextId,
    ) -> Option<Token> {
        let Position { offset, modes, .. } = position;
        if may_trust_longest(lexer, grammar, position) {
            let (kind, end) =
                (lexer.tables.longest_match)(modes.current(), lexer.text.bytes, offset);
            if lexer.tables.is_skipped(kind)
                || contains(self.follower.standing(context), kind)
                    && !splits_word(lexer, grammar, kind, end)
            {
                return Some(Token::new(kind, position, end));
            }
            // To read that much again and again would take quadratic time.
            lexer.be_careful_until(end);
        }
        self.match_by_table(lexer, grammar, position, context)
    }

    #[inline]
    fn match_by_table(
        &mut self,
        lexer: &Lexer<'_>,
        grammar: &Contexts,
        position: Position,
        context: ContextId,
    ) -> Option<Token> {
        let (tables, standing) = (lexer.tables, self.follower.standing(context));
        let matcher = Matcher { automaton: &tables.automaton, text: lexer.text };
        let (mut state, mut at) = (lexer.start_state(position), position.offset);
        let (mut best, mut since_best): (Option<Token>, _) = (None, Vec::new());
        let mut rejection = None;
        while at < lexer.text.bytes.len() {
            let (class, length) = matcher.class_at(at);
            let next = tables.automaton.next_state(state, class);
            if next == DEAD || next != state && !grammar.can_match(next, standing) {
                break;
            }
            (state, at) = (next, at + length);
            rejection = tables
                .automaton
                .all_accepted(state)
                .find(|&kind| tables.is_rejected(kind))
                .map(|kind| (kind, at))
                .or(rejection);
            // Only a longer opening can beat that of a `#[scan]` token.
            let is_opened = best.is_some_and(|best| tables.token(best.kind).is_scanned);
            let considered = tables.automaton.all_accepted(state).filter(|&kind| {
                (contains(standing, kind) || !grammar.is_contextual(kind))
                    && !splits_word(lexer, grammar, kind, at)
                    && (!is_opened || tables.token(kind).is_scanned)
            });
            let can_stand = |kind: Kind| contains(standing, kind) || tables.is_skipped(kind);
            let has_contextual = considered.clone().any(|kind| grammar.is_contextual(kind));
            if let Some(kind) = { considered }.find(|&kind| !has_contextual || can_stand(kind)) {
                // Or `!"end" NAME` would take `end` for a name.
                let is_preferred = |other: &Kind| {
                    *other == kind
                        || self.follower.mentioned(context).contains(other)
                            && !splits_word(lexer, grammar, *other, at)
                };
                let kind = tables.automaton.all_accepted(state).find(is_preferred).unwrap_or(kind);
                best = Some(Token::new(kind, position, at));
                since_best.clear();
            } else if at % DEAD_END_STRIDE < length && at - position.offset > DEAD_END_STRIDE {
                let point = (at, state, standing.to_vec());
                if self.dead_ends.contains(&point) {
                    break;
                }
                since_best.push(point);
            }
        }
        if let Some(rejection) =
            rejection.filter(|&(_, end)| best.is_none_or(|best| best.span.end < end))
        {
            self.rejections.insert(position.offset, rejection);
        }
        if at == lexer.text.bytes.len() && tables.automaton.is_in_unfinished_loop(state) {
            lexer.note_unclosed(position);
        }
        if let Some(&(furthest, ..)) = since_best.last() {
            lexer.be_careful_until(furthest);
            self.dead_ends.extend(since_best);
        }
        best
    }

    /// The token at a mistake. For recovery's sake it is one that could stand after a missing token, unless a
    /// `#[reject]` pattern has words for it.
    #[cold]
    #[inline]
    fn misfit(&mut self, lexer: &Lexer<'_>, grammar: &Contexts, position: Position) -> Token {
        let plain = lexer.longest_match(position);
        let lenient = self.follower.lenient(position.context);
        let later = (!lexer.tables.is_rejected(plain.kind))
            .then(|| self.match_by_table(lexer, grammar, position, lenient));
        let token =
            later.flatten().filter(|later| later.span.end >= plain.span.end).unwrap_or(plain);
        if !contains(self.follower.standing(position.context), token.kind) {
            return token;
        }
        // It is a literal in a longer word, as `turn` is in `turnleft`.
        let rest = lexer.text.bytes[token.span.end..]
            .iter()
            .take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_');
        let end = token.span.end + rest.count();
        Token { flaw: Flaw::Refused, ..Token::new(INVALID, position, end) }
    }
}

/// Whether it is a contextual literal that ends at `end` in the middle of a word.
#[inline]
fn splits_word(lexer: &Lexer<'_>, grammar: &Contexts, kind: Kind, end: usize) -> bool {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let next = || match lexer.text.chars {
        Some(chars) => chars.get(end..)?.chars().next(),
        None => lexer.text.bytes.get(end).filter(|byte| byte.is_ascii()).map(|&byte| byte.into()),
    };
    lexer.tables.is_literal(kind)
        && grammar.is_contextual(kind)
        && next().is_some_and(is_in_word)
        && lexer.tables.token(kind).name.ends_with(is_in_word)
}
