//! The subset construction, and what later stages ask of its result.

use super::Vocabulary;
use super::alphabet::Alphabet;
use super::nfa::{Nfa, Node};
use crate::util::graph::{self, Graph};
use crate::util::hash::Map;
use crate::util::{Kind, TokenSet};
use std::cell::OnceCell;

pub type State = usize;

/// The state from which nothing is accepted.
pub const DEAD: State = llk_grammar_tables::automaton::DEAD as State;

const MAX_STATES: usize = 20_000;
/// Bounds the time spent, and the size of the table.
const MAX_WORK: usize = 6_000_000;

pub struct Automaton {
    pub alphabet: Alphabet,
    /// For each state, the next one for each class.
    pub rows: Vec<Vec<u32>>,
    pub accepts: Vec<Option<Kind>>,
    /// For each state, the other kinds that end there too, the strongest first.
    pub ties: Vec<Vec<Kind>>,
    /// Whether the lexer must follow the grammar to choose among matches.
    pub needs_context: bool,
    /// For each mode.
    pub starts: Vec<State>,
    /// At the start of the input, if that differs.
    pub anchored_start: Option<State>,
    /// The tokens whose patterns have `\A`.
    pub anchored: Vec<Kind>,
    /// Found on first use, since only reports need them.
    pub(super) samples: OnceCell<Map<Kind, String>>,
}

struct Builder<'a> {
    nfa: &'a Nfa,
    vocabulary: &'a Vocabulary,
    /// The reading and accepting nodes of each state.
    subsets: Vec<Vec<usize>>,
    by_subset: Map<Vec<usize>, State>,
    by_seeds: Map<Vec<usize>, State>,
    accepts: Vec<Option<Kind>>,
    ties: Vec<Vec<Kind>>,
    beaten_by: Vec<Option<Kind>>,
    /// For each node, the last closure that visited it.
    visits: Vec<usize>,
    work: usize,
}

impl Automaton {
    pub fn empty(modes: usize) -> Self {
        Self {
            alphabet: Alphabet::new(&[], 0).0,
            rows: vec![vec![0]],
            accepts: vec![None],
            ties: vec![Vec::new()],
            needs_context: false,
            starts: vec![DEAD; modes],
            anchored_start: None,
            anchored: Vec::new(),
            samples: OnceCell::new(),
        }
    }

    /// The automaton, and for each kind one that beat it somewhere. If it grows too large, the kind to blame.
    pub(super) fn new(
        nfa: &Nfa,
        vocabulary: &Vocabulary,
    ) -> Result<(Self, Vec<Option<Kind>>), Kind> {
        let (alphabet, members) =
            Alphabet::new(&nfa.sets, if vocabulary.bytes { 0xff } else { char::MAX.into() });
        let mut builder = Builder {
            nfa,
            vocabulary,
            subsets: Vec::new(),
            by_subset: Map::default(),
            by_seeds: Map::default(),
            accepts: Vec::new(),
            ties: Vec::new(),
            beaten_by: vec![None; vocabulary.kind_count()],
            visits: vec![usize::MAX; nfa.nodes.len()],
            work: 0,
        };
        builder.close(&[], false);
        let starts: Vec<State> =
            nfa.starts.iter().map(|seeds| builder.close(seeds, false)).collect();
        let anchored_start =
            Some(builder.close(&nfa.starts[0], true)).filter(|&anchored| anchored != starts[0]);
        let mut rows = Vec::new();
        let mut moves = vec![Vec::new(); alphabet.class_count];
        while rows.len() < builder.subsets.len() {
            if builder.subsets.len() > MAX_STATES || builder.work > MAX_WORK {
                return Err(builder.most_active_kind(rows.len()));
            }
            rows.push(builder.row(rows.len(), &members, &mut moves));
        }
        let anchored = nfa
            .nodes
            .iter()
            .filter(|(node, _)| matches!(node, Node::AtStart(_)))
            .map(|&(_, kind)| kind)
            .collect::<Vec<_>>();
        Ok((
            Self {
                alphabet,
                rows,
                accepts: builder.accepts,
                ties: builder.ties,
                needs_context: false,
                starts,
                anchored_start,
                anchored,
                samples: OnceCell::new(),
            },
            builder.beaten_by,
        ))
    }

    pub fn next(&self, state: State, class: usize) -> State {
        self.rows[state][class] as State
    }

    pub fn graph(&self) -> Graph {
        let successors = |row: &Vec<u32>| {
            let mut next: Vec<State> = Vec::new();
            for &state in row {
                if state != 0 && next.last() != Some(&(state as State)) {
                    next.push(state as State);
                }
            }
            next.sort_unstable();
            next.dedup();
            next
        };
        self.rows.iter().map(successors).collect()
    }

    /// For each state, the kinds that it can go on to accept.
    pub fn outcomes(&self, graph: &Graph) -> Vec<TokenSet> {
        let mut sets: Vec<TokenSet> =
            self.accepts.iter().map(|kind| kind.iter().copied().collect()).collect();
        graph::propagate(graph, &mut sets);
        sets
    }

    /// The same with those that it would lose to others.
    pub fn all_outcomes(&self) -> Vec<TokenSet> {
        let mut sets: Vec<TokenSet> = self
            .accepts
            .iter()
            .zip(&self.ties)
            .map(|(winner, ties)| winner.iter().chain(ties).copied().collect())
            .collect();
        graph::propagate(&self.graph(), &mut sets);
        sets
    }

    /// For each state, whether it is on a cycle that accepts nothing, like the inside of a string.
    pub fn unfinished_loops(&self, graph: &Graph) -> Vec<bool> {
        let unfinished = |(state, next): (State, &Vec<State>)| {
            if self.accepts[state].is_none() { next.clone() } else { Vec::new() }
        };
        graph::on_cycle(&graph.iter().enumerate().map(unfinished).collect::<Vec<_>>())
    }

    /// The plainest character of each class, with that class.
    pub fn letters(&self) -> Vec<(char, usize)> {
        let plain = ('a'..='z')
            .chain('1'..='9')
            .chain('A'..='Z')
            .chain('!'..='~')
            .chain([' '])
            .map(u32::from);
        let mut seen = vec![false; self.alphabet.class_count];
        let letters = plain
            .chain(self.alphabet.runs.iter().map(|&(start, _)| start))
            .filter_map(|unit| Some((char::from_u32(unit)?, self.alphabet.class_of(unit))));
        letters.filter(|&(_, class)| !std::mem::replace(&mut seen[class], true)).collect()
    }

    /// Each state that a text leads to, with a shortest such text. The shorter come first.
    pub fn state_texts(&self) -> Vec<(State, String)> {
        let (letters, mut reached) = (self.letters(), vec![false; self.rows.len()]);
        let starts = self.starts.iter().chain(&self.anchored_start);
        let mut texts: Vec<(State, String)> = starts.map(|&start| (start, String::new())).collect();
        let (first, mut index) = (texts.len(), 0);
        while let Some((state, text)) = texts.get(index).cloned() {
            for &(letter, class) in &letters {
                let next = self.next(state, class);
                if next != DEAD && !std::mem::replace(&mut reached[next], true) {
                    texts.push((next, format!("{text}{letter}")));
                }
            }
            index += 1;
        }
        texts.split_off(first)
    }

    /// A shortest text for a kind: one that it wins, if there is any.
    pub fn sample(&self, kind: Kind) -> Option<&String> {
        self.samples.get_or_init(|| self.find_samples()).get(&kind)
    }

    fn find_samples(&self) -> Map<Kind, String> {
        let (mut samples, texts) = (Map::default(), self.state_texts());
        let won = texts
            .iter()
            .flat_map(|(state, text)| self.accepts[*state].iter().map(move |kind| (kind, text)));
        for (&kind, text) in won.chain(
            texts
                .iter()
                .flat_map(|(state, text)| self.ties[*state].iter().map(move |kind| (kind, text))),
        ) {
            samples.get_or_insert_with(kind, |_| text.clone());
        }
        samples
    }
}

impl Builder<'_> {
    fn row(&mut self, state: State, members: &[Vec<usize>], moves: &mut [Vec<usize>]) -> Vec<u32> {
        for &node in &self.subsets[state] {
            if let (Node::Read(set, next), _) = self.nfa.nodes[node] {
                self.work += members[set].len();
                for &class in &members[set] {
                    moves[class].push(next);
                }
            }
        }
        self.work += moves.len();
        let mut row = vec![0; moves.len()];
        let mut previous = None;
        for class in 0..moves.len() {
            if moves[class].is_empty() {
                continue;
            }
            row[class] = match previous {
                Some(previous) if moves[previous] == moves[class] => row[previous],
                _ => self.state_after(&moves[class]) as u32,
            };
            previous = Some(class);
        }
        moves.iter_mut().for_each(Vec::clear);
        row
    }

    fn state_after(&mut self, seeds: &[usize]) -> State {
        if let Some(&state) = self.by_seeds.get(seeds) {
            return state;
        }
        let state = self.close(seeds, false);
        self.by_seeds.insert(seeds.into(), state);
        state
    }

    fn close(&mut self, seeds: &[usize], at_start: bool) -> State {
        self.work += 1;
        let (visit, mut pending, mut subset) = (self.work, seeds.to_vec(), Vec::new());
        while let Some(node) = pending.pop() {
            self.work += 4;
            if std::mem::replace(&mut self.visits[node], visit) != visit {
                match &self.nfa.nodes[node].0 {
                    Node::Fork(next) => pending.extend_from_slice(next),
                    Node::AtStart(next) => pending.extend(at_start.then_some(*next)),
                    Node::Read(..) | Node::Accept => subset.push(node),
                }
            }
        }
        subset.sort_unstable();
        let mut ended = self.settle(&mut subset).into_iter();
        *self.by_subset.get_or_insert_with(subset, |subset| {
            self.subsets.push(subset.clone());
            self.accepts.push(ended.next());
            self.ties.push(ended.collect());
            self.accepts.len() - 1
        })
    }

    /// The tokens that end here, the winner first.
    fn settle(&mut self, subset: &mut Vec<usize>) -> Vec<Kind> {
        let (nodes, vocabulary) = (&self.nfa.nodes, self.vocabulary);
        let mut ended: Vec<Kind> = subset
            .iter()
            .filter(|&&node| matches!(nodes[node].0, Node::Accept))
            .map(|&node| nodes[node].1)
            .collect();
        let rank = |&kind: &Kind| {
            (
                vocabulary[kind].scanner.is_none(),
                // A mode's own come before those that it has from another.
                vocabulary[kind].is_implied && !vocabulary[kind].is_literal,
                !vocabulary[kind].is_literal,
                vocabulary[kind].is_literal && vocabulary[kind].ignore_case,
                kind,
            )
        };
        ended.sort_by_key(rank);
        let Some((&winner, losers)) = ended.split_first() else { return ended };
        for &kind in losers {
            self.beaten_by[usize::from(kind)] = Some(winner);
        }
        if vocabulary[winner].scanner.is_some() && !vocabulary[winner].is_contextual {
            ended.retain(|&kind| vocabulary[kind].scanner.is_some());
            // Only a longer opening can beat a matched one.
            subset.retain(|&node| {
                let keep = vocabulary[nodes[node].1].scanner.is_some();
                if !keep {
                    self.beaten_by[usize::from(nodes[node].1)] = Some(winner);
                }
                keep
            });
        }
        ended
    }

    fn most_active_kind(&self, state: State) -> Kind {
        let kinds: Vec<Kind> =
            self.subsets[state].iter().map(|&node| self.nfa.nodes[node].1).collect();
        kinds.chunk_by(Kind::eq).max_by_key(|run| run.len()).map_or(0, |run| run[0])
    }
}
