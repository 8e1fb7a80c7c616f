//! What the first byte of a token tells about it. Where it leaves one token possible, a decision is
//! a `match` on that byte, and the token is recognised in place with no other lexing.

use crate::check::Subject;
use crate::lexer::{Automaton, END, State};
use crate::util::{Kind, TokenSet, graph};
use llk_grammar_tables::tokens::{ModeChange, TokenRole};

/// Larger automata are run from their table alone.
pub const MAX_DIRECT_STATES: usize = 4000;

/// Bytes that begin the same tokens.
pub struct ByteGroup {
    pub bytes: Vec<usize>,
    /// In any mode.
    pub kinds: TokenSet,
    /// Whether some token matches whatever comes after the byte, as it does after `+` but not after `"`.
    always_matches: bool,
}

pub struct FirstBytes {
    /// Byte 0 also stands for the end of the input.
    pub groups: Vec<ByteGroup>,
    /// For each kind, the groups that can begin it.
    pub groups_of: Vec<Vec<usize>>,
    /// For each kind, the bytes that can begin nothing else in its mode, if it needs no help from the runtime.
    pub own_bytes: Vec<Vec<usize>>,
    /// For each mode that the lexer can enter and each byte, the kinds that it can begin.
    pub by_mode: Vec<Vec<TokenSet>>,
    pub skipped: TokenSet,
    single_bytes: TokenSet,
}

/// For each state, whether it lies in or after a loop that accepts nothing and comes after a match.
/// Falling back from there, again and again, would take quadratic time.
pub fn overrun_states(automaton: &Automaton, graph: &graph::Graph) -> Vec<bool> {
    let states = 0..automaton.rows.len();
    let after_match =
        graph::reachable(graph, states.clone().filter(|&state| automaton.accepts[state].is_some()));
    let unfinished = automaton.unfinished_loops(graph);
    graph::reachable(graph, states.filter(|&state| after_match[state] && unfinished[state]))
}

impl FirstBytes {
    /// `None` if what a byte begins depends on more than the byte and the mode.
    pub fn new(subject: &Subject<'_>, automaton: &Automaton) -> Option<Self> {
        let vocabulary = subject.vocabulary;
        let is_skipped = |kind: Kind| vocabulary[kind].role == TokenRole::Skip;
        if subject.grammar.external.is_some()
            || automaton.needs_context
            || !automaton.anchored.iter().copied().all(is_skipped)
            || automaton.rows.len() > MAX_DIRECT_STATES
        {
            return None;
        }
        let has_modes = vocabulary.kinds().any(|(_, token)| token.mode_change != ModeChange::Stay);
        let starts = if has_modes { &automaton.starts[..] } else { &automaton.starts[..1] };
        let graph = automaton.graph();
        let (outcomes, overruns) = (automaton.outcomes(&graph), overrun_states(automaton, &graph));
        let can_overrun = graph::reachable(
            &graph::reversed(&graph),
            (0..graph.len()).filter(|&state| overruns[state]),
        );
        let mut first_bytes = Self {
            groups: Vec::new(),
            groups_of: vec![Vec::new(); vocabulary.kind_count()],
            own_bytes: vec![Vec::new(); vocabulary.kind_count()],
            by_mode: vec![Vec::new(); starts.len()],
            single_bytes: TokenSet::default(),
            skipped: vocabulary
                .kinds()
                .map(|(kind, _)| kind)
                .filter(|&kind| is_skipped(kind))
                .collect(),
        };
        for byte in 0..256 {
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
                let states: Vec<State> =
                    classes.iter().map(|&class| automaton.next(start, class)).collect();
                let mut kinds = TokenSet::default();
                states.iter().for_each(|&state| kinds.add_all(&outcomes[state]));
                let members = kinds.kinds();
                let are_plain = members.iter().all(|&kind| vocabulary[kind].is_plain());
                group.always_matches &=
                    are_plain && states.iter().all(|&state| automaton.accepts[state].is_some());
                group.kinds.add_all(&kinds);
                first_bytes.by_mode[mode].push(kinds);

                let (&[only], &[state]) = (&members[..], &states[..]) else { continue };
                if is_whole && are_plain && !can_overrun[state] {
                    first_bytes.own_bytes[usize::from(only)].push(byte);
                    let is_the_byte = vocabulary[only].is_literal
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
            }
            first_bytes.add(group);
        }
        Some(first_bytes)
    }

    fn add(&mut self, group: ByteGroup) {
        let is_alike = |known: &&mut ByteGroup| {
            known.kinds == group.kinds && known.always_matches == group.always_matches
        };
        if let Some(known) = self.groups.iter_mut().find(is_alike) {
            return known.bytes.extend(group.bytes);
        }
        for kind in group.kinds.kinds() {
            self.groups_of[usize::from(kind)].push(self.groups.len());
        }
        self.groups.push(group);
    }

    /// Whether the lexer can ever leave its first mode.
    pub fn has_modes(&self) -> bool {
        self.by_mode.len() > 1
    }

    /// If `kind` is one byte, which begins nothing else and is not the 0 that stands for the end, that byte.
    pub fn single_byte(&self, kind: Kind) -> Option<usize> {
        self.single_bytes.contains(kind).then(|| self.own_bytes[usize::from(kind)][0])
    }

    /// Whether the next token is sure to be one of `kinds` if its first byte is in `group`.
    pub fn surely_begins(&self, group: &ByteGroup, kinds: &TokenSet) -> bool {
        let is_listed = |kind| kinds.contains(kind) || self.skipped.contains(kind);
        group.always_matches && group.kinds.kinds().into_iter().all(is_listed)
    }

    /// The bytes of some groups, in order.
    pub fn bytes_in(&self, groups: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut bytes: Vec<usize> =
            groups.into_iter().flat_map(|group| &self.groups[group].bytes).copied().collect();
        bytes.sort_unstable();
        bytes
    }

    pub fn bytes_of(&self, kind: Kind) -> Vec<usize> {
        self.bytes_in(self.groups_of[usize::from(kind)].iter().copied())
    }
}

/// The first and last characters whose UTF-8 begins with `lead`.
fn characters_with_lead(lead: u32) -> Option<(u32, u32)> {
    let (bits, shift, least) = match lead {
        0xc2..=0xdf => (lead & 0x1f, 6, 0x80),
        0xe0..=0xef => (lead & 0x0f, 12, 0x800),
        0xf0..=0xf4 => (lead & 0x07, 18, 0x1_0000),
        _ => return None,
    };
    Some(((bits << shift).max(least), (((bits + 1) << shift) - 1).min(char::MAX.into())))
}
