//! What the first byte of a token tells about it. Where it leaves one token possible, a decision is
//! a `match` on that byte, and the token is recognised in place with no other lexing.

use crate::check::Subject;
use crate::lexer::{Automaton, DEAD, END, ModeChange, Role};
use crate::util::{Kind, TokenSet, graph};

/// Larger automata are run from their table alone.
pub const MAX_DIRECT_STATES: usize = 4000;

/// Bytes that begin the same tokens.
pub struct ByteGroup {
    pub bytes: Vec<usize>,
    pub kinds: TokenSet,
}

pub struct FirstBytes {
    /// Byte 0 also stands for the end of the input.
    pub groups: Vec<ByteGroup>,
    /// For each kind, the groups that can begin it.
    pub groups_of: Vec<Vec<usize>>,
    /// For each kind, the bytes that can begin nothing else, if it needs no help from the runtime.
    pub own_bytes: Vec<Vec<usize>>,
    /// The kinds that are one byte, which begins nothing else and is not the 0 that stands for the end.
    pub single_bytes: TokenSet,
    /// Whether some match can overrun its token by any length.
    pub can_overrun: bool,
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
    /// `None` if what a byte begins depends on more than the byte.
    pub fn new(subject: &Subject<'_>, automaton: &Automaton) -> Option<Self> {
        let vocabulary = subject.vocabulary;
        let has_modes = vocabulary.kinds().any(|(_, token)| token.mode_change != ModeChange::Stay);
        let has_anchored_token =
            automaton.anchored.iter().any(|&kind| vocabulary[kind].role != Role::Skip);
        if subject.grammar.external.is_some()
            || has_modes
            || has_anchored_token
            || automaton.rows.len() > MAX_DIRECT_STATES
        {
            return None;
        }
        let graph = automaton.graph();
        let (outcomes, overruns) = (automaton.outcomes(&graph), overrun_states(automaton, &graph));
        let can_overrun = graph::reachable(
            &graph::reversed(&graph),
            (0..graph.len()).filter(|&state| overruns[state]),
        );
        let mut first_bytes = Self {
            groups: Vec::new(),
            groups_of: vec![Vec::new(); vocabulary.len()],
            own_bytes: vec![Vec::new(); vocabulary.len()],
            single_bytes: TokenSet::default(),
            can_overrun: overruns.contains(&true),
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
            let states: Vec<usize> = classes
                .into_iter()
                .map(|class| automaton.next(automaton.starts[0], class))
                .filter(|&state| state != DEAD)
                .collect();
            let mut kinds = TokenSet::default();
            for &state in &states {
                kinds.add_all(&outcomes[state]);
            }
            if let [only] = kinds.kinds()[..]
                && is_whole
                && vocabulary[only].scanner.is_none()
                && !can_overrun[states[0]]
            {
                first_bytes.own_bytes[usize::from(only)].push(byte);
                let is_the_byte = vocabulary[only].is_literal
                    && !vocabulary[only].ignore_case
                    && graph[states[0]].is_empty();
                if is_the_byte && byte != 0 && subject.accepted[usize::from(only)].kinds() == [only]
                {
                    first_bytes.single_bytes.insert(only);
                }
            }
            if byte == 0 {
                kinds.insert(END);
            }
            first_bytes.add(byte, kinds);
        }
        Some(first_bytes)
    }

    fn add(&mut self, byte: usize, kinds: TokenSet) {
        match self.groups.iter_mut().find(|group| group.kinds == kinds) {
            Some(group) => group.bytes.push(byte),
            None => {
                for kind in kinds.kinds() {
                    self.groups_of[usize::from(kind)].push(self.groups.len());
                }
                self.groups.push(ByteGroup { bytes: vec![byte], kinds });
            }
        }
    }

    /// The bytes of some groups, in order.
    pub fn bytes_in(&self, groups: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut bytes: Vec<usize> =
            groups.into_iter().flat_map(|group| &self.groups[group].bytes).copied().collect();
        bytes.sort_unstable();
        bytes.dedup();
        bytes
    }

    /// The kinds that `byte` can begin.
    pub fn kinds_of(&self, byte: usize) -> Vec<Kind> {
        let group = self.groups.iter().find(|group| group.bytes.contains(&byte));
        group.map_or_else(Vec::new, |group| group.kinds.kinds())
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
