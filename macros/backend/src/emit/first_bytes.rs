//! What the first byte of a token tells about it. Where it leaves one token possible, a decision is
//! a `match` on that byte, and the token is recognised in place with no other lexing.

use super::settled_contexts::Settled;
use crate::check::Subject;
use crate::lexer::{END, LexerAutomaton, LexerStateId, TokenDefinition};
use crate::util::{Kind, TokenSet, graph};
use llk_grammar_frontend::index_types;
use llk_grammar_tables::conditions::Condition;
use llk_grammar_tables::tokens::{ModeChange, TokenRole};

/// An automaton with more states than this is not written as code, and is run from its table alone.
pub const MAX_DIRECT_STATES: usize = 4000;

index_types! {
    /// An index into [`FirstBytes::groups`].
    pub struct ByteGroupId;
}

/// Bytes that begin the same tokens.
pub struct ByteGroup {
    pub bytes: Vec<usize>,
    /// The kinds that these bytes can begin, in any mode and any context.
    pub kinds: TokenSet,
    /// Whether some token matches whatever comes after the byte, as it does after `+` but not after `"`.
    always_matches: bool,
}

/// For each byte, the tokens that can begin with it.
pub struct FirstBytes {
    /// All 256 bytes, in groups. Byte 0 also stands for the end of the input. Under `layout` it also stands for an empty
    /// token, and it alone stands for the tokens of all modes but `main`.
    pub groups: Vec<ByteGroup>,
    /// For each kind, the groups that can begin it.
    pub groups_of: Vec<Vec<ByteGroupId>>,
    /// For each kind, the bytes that begin it and no other token, in its mode and in an ordinary context. A token that
    /// needs the runtime's lexer, for example to change the mode, has none.
    pub own_bytes: Vec<Vec<usize>>,
    /// For each mode that the lexer can enter and each byte, the kinds that the byte can begin in an ordinary context.
    pub by_mode: Vec<Vec<TokenSet>>,
    /// The kinds of all skipped text.
    pub skipped: TokenSet,
    /// In a grammar with a stream, the kinds whose match can fail after any length of text, as a string's can. A stream
    /// goes on after an error, and must not read that text again at each one.
    pub may_fail_late: TokenSet,
    /// The kinds for which [`Self::single_byte`] has a byte.
    single_bytes: TokenSet,
    /// Whether the lexer has settled contexts.
    has_contexts: bool,
}

/// Returns, for each state, whether it lies in or after a loop that accepts nothing and comes after a match. With the
/// tokens `"/"` and `/* … */`, the inside of the comment is such a loop. A lexer that fell back from there to the
/// shorter match, again and again, would take quadratic time. `unfinished` is [`LexerAutomaton::unfinished_loops`].
pub fn overrun_states(
    automaton: &LexerAutomaton,
    graph: &graph::Graph<LexerStateId>,
    unfinished: &[bool],
) -> Vec<bool> {
    let states = automaton.states();
    let after_match =
        graph::reachable(graph, states.clone().filter(|&state| automaton.accepts[state].is_some()));
    graph::reachable(graph, states.filter(|&state| after_match[state] && unfinished[state]))
}

/// Whether generated code can read `token` in `mode` without the runtime's lexer. The mode `main` owns the newline of
/// `layout`, which other modes share.
fn is_direct(token: &TokenDefinition, mode: usize) -> bool {
    token.scanner.is_none() && token.mode_change == ModeChange::Stay && token.mode == mode
}

impl FirstBytes {
    /// Returns `None` if tokens cannot be matched in place: if they come from another lexer, if the automaton is too
    /// large, or if what a byte begins depends on more than the byte, the mode and a settled context.
    ///
    /// `whole` matches all tokens. `automaton` is the one that is written as code, which lacks those that `settled`
    /// confines.
    pub fn new(
        subject: &Subject<'_>,
        whole: &LexerAutomaton,
        automaton: &LexerAutomaton,
        settled: Option<&Settled>,
    ) -> Option<Self> {
        let vocabulary = subject.vocabulary;
        let is_skipped = |kind: Kind| vocabulary[kind].role == TokenRole::Skip;
        if subject.grammar.external.is_some()
            || whole.needs_context && settled.is_none()
            || !automaton.anchored.iter().copied().all(is_skipped)
            || automaton.rows.len() > MAX_DIRECT_STATES
        {
            return None;
        }
        let has_modes = vocabulary.may_start_outside_main()
            || vocabulary.kinds().any(|(_, token)| token.mode_change != ModeChange::Stay);
        let starts = if has_modes { &automaton.starts[..] } else { &automaton.starts[..1] };
        let graph = automaton.graph();
        let outcomes = automaton.outcomes(&graph);
        let unfinished = automaton.unfinished_loops(&graph);
        let overruns = overrun_states(automaton, &graph, &unfinished);
        // The function for one token has no way to hand over to the table, as an overrun or a look-ahead may have to.
        let looks_ahead = |state| {
            automaton.test(state).is_some_and(|test| matches!(test.condition, Condition::Ahead(_)))
        };
        let may_need_table = graph::reachable(
            &graph::reversed(&graph),
            automaton.states().filter(|&state| overruns[state] || looks_ahead(state)),
        );
        let mut may_fail_late = TokenSet::default();
        if subject.grammar.has_streams() {
            for state in automaton.states().filter(|&state| unfinished[state]) {
                may_fail_late.add_all(&outcomes[state]);
            }
        }
        let confined = settled.map(|settled| (&settled.confined, whole.all_outcomes()));
        let mut first_bytes = Self {
            has_contexts: settled.is_some(),
            groups: Vec::new(),
            groups_of: vec![Vec::new(); vocabulary.kind_count()],
            own_bytes: vec![Vec::new(); vocabulary.kind_count()],
            by_mode: vec![Vec::new(); starts.len()],
            may_fail_late,
            single_bytes: TokenSet::default(),
            skipped: vocabulary
                .kinds()
                .map(|(kind, _)| kind)
                .filter(|&kind| is_skipped(kind))
                .collect(),
        };
        for byte in 0..256 {
            // A byte is a whole character, or it leads the UTF-8 of a range of characters.
            let is_whole = vocabulary.bytes || byte < 0x80;
            let classes = if is_whole {
                vec![automaton.alphabet.class_of(byte as u32)]
            } else {
                characters_with_lead(byte as u32).map_or_else(Vec::new, |(low, high)| {
                    automaton.alphabet.classes_within(low, high)
                })
            };
            let mut group = ByteGroup {
                bytes: vec![byte],
                kinds: TokenSet::default(),
                always_matches: is_whole && byte != 0,
            };
            for (mode, &start) in starts.iter().enumerate() {
                let states: Vec<LexerStateId> =
                    classes.iter().map(|&class| automaton.next(start, class)).collect();
                let mut kinds = TokenSet::default();
                for &state in &states {
                    kinds.add_all(&outcomes[state]);
                }
                let members = kinds.kinds();
                let are_direct = members.iter().all(|&kind| is_direct(&vocabulary[kind], mode));
                if mode == 0 || vocabulary.layout.is_none() {
                    group.always_matches &= are_direct
                        && states.iter().all(|&state| automaton.accepts[state].is_some());
                    group.kinds.add_all(&kinds);
                }
                first_bytes.by_mode[mode].push(kinds);
                // In a special context, the byte may begin a confined token too.
                if let Some((confined, outcomes)) = &confined {
                    for &class in &classes {
                        let begun =
                            outcomes[whole.next(whole.starts[mode], class)].intersection(confined);
                        group.always_matches &= begun.is_empty();
                        group.kinds.add_all(&begun);
                    }
                }

                // A byte that can begin only one token may be that token's own.
                let (&[only], &[state]) = (&members[..], &states[..]) else { continue };
                if is_whole && are_direct && !may_need_table[state] {
                    first_bytes.own_bytes[usize::from(only)].push(byte);
                    let is_the_byte = vocabulary[only].is_literal
                        && vocabulary[only].is_plain()
                        && !vocabulary[only].ignore_case
                        && graph[state].is_empty();
                    if is_the_byte
                        && byte != 0
                        && subject.accepted[usize::from(only)].kinds() == [only]
                    {
                        first_bytes.single_bytes.insert(only);
                    }
                }
            }
            if byte == 0 {
                group.kinds.insert(END);
                if vocabulary.layout.is_some() {
                    let hidden = vocabulary
                        .kinds()
                        .filter(|(_, token)| token.layout.is_declared() || token.mode != 0);
                    group.kinds.add_all(&hidden.map(|(kind, _)| kind).collect());
                }
            }
            first_bytes.add(group);
        }
        Some(first_bytes)
    }

    /// Adds the bytes of `group` to the group that begins the same tokens, or makes it a new group.
    fn add(&mut self, group: ByteGroup) {
        let is_alike = |known: &&mut ByteGroup| {
            known.kinds == group.kinds && known.always_matches == group.always_matches
        };
        if let Some(known) = self.groups.iter_mut().find(is_alike) {
            return known.bytes.extend(group.bytes);
        }
        for kind in group.kinds.kinds() {
            self.groups_of[usize::from(kind)].push(ByteGroupId(self.groups.len()));
        }
        self.groups.push(group);
    }

    /// Whether the lexer can ever be in another mode than `main`.
    pub fn has_modes(&self) -> bool {
        self.by_mode.len() > 1
    }

    /// Whether the lexer has neither modes nor contexts, so that a byte means the same everywhere.
    pub fn is_stateless(&self) -> bool {
        !self.has_modes() && !self.has_contexts
    }

    /// Returns the byte of a token that is exactly one byte, such as `,`, if that byte begins no other token. It is
    /// never 0, which stands for the end of the input.
    pub fn single_byte(&self, kind: Kind) -> Option<usize> {
        if self.single_bytes.contains(kind) {
            Some(self.own_bytes[usize::from(kind)][0])
        } else {
            None
        }
    }

    /// Whether the next token is sure to be one of `kinds` if its first byte is in `group`.
    pub fn surely_begins(&self, group: &ByteGroup, kinds: &TokenSet) -> bool {
        let is_listed = |kind| kinds.contains(kind) || self.skipped.contains(kind);
        group.always_matches && group.kinds.kinds().into_iter().all(is_listed)
    }

    /// Returns the bytes of some groups, in ascending order.
    pub fn bytes_in(&self, groups: impl IntoIterator<Item = ByteGroupId>) -> Vec<usize> {
        let mut bytes: Vec<usize> =
            groups.into_iter().flat_map(|group| &self.groups[group].bytes).copied().collect();
        bytes.sort_unstable();
        bytes
    }

    /// Returns all bytes that can begin a token of this kind, in ascending order.
    pub fn bytes_of(&self, kind: Kind) -> Vec<usize> {
        self.bytes_in(self.groups_of[usize::from(kind)].iter().copied())
    }
}

/// Returns the first and last characters whose UTF-8 begins with the byte `lead`, or `None` if no character of several
/// bytes does.
fn characters_with_lead(lead: u32) -> Option<(u32, u32)> {
    let (bits, shift, least) = match lead {
        0xc2..=0xdf => (lead & 0x1f, 6, 0x80),
        0xe0..=0xef => (lead & 0x0f, 12, 0x800),
        0xf0..=0xf4 => (lead & 0x07, 18, 0x1_0000),
        _ => return None,
    };
    Some(((bits << shift).max(least), (((bits + 1) << shift) - 1).min(char::MAX.into())))
}
