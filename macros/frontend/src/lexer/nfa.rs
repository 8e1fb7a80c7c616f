//! Thompson's construction, over characters, or over bytes under `#[bytes]`.

use super::Token;
use crate::report::Report;
use crate::util::Kind;
use crate::util::hash::Map;
use regex_syntax::hir::{Class, Hir, HirKind, Look, Repetition};
use regex_syntax::utf8::Utf8Sequences;

const MAX_NODES: usize = 200_000;

/// Inclusive ranges of characters or bytes, in ascending order.
pub type Ranges = Vec<(u32, u32)>;

pub enum Node {
    /// Reads a member of the set with this index.
    Read(usize, usize),
    Fork(Vec<usize>),
    /// `\A`
    AtStart(usize),
    Accept,
}

pub struct Nfa {
    /// Each with the token that it belongs to.
    pub nodes: Vec<(Node, Kind)>,
    pub sets: Vec<Ranges>,
    set_ids: Map<Ranges, usize>,
    /// The first nodes of each mode's tokens.
    pub starts: Vec<Vec<usize>>,
}

enum Unsupported {
    Lazy,
    LookAround,
    TooLarge,
}

struct Builder<'a> {
    nfa: &'a mut Nfa,
    kind: Kind,
    bytes: bool,
}

impl Nfa {
    pub fn new(modes: usize) -> Self {
        Self {
            nodes: Vec::new(),
            sets: Vec::new(),
            set_ids: Map::default(),
            starts: vec![Vec::new(); modes],
        }
    }

    pub fn add(
        &mut self,
        kind: Kind,
        token: &Token,
        hir: &Hir,
        bytes: bool,
    ) -> Result<(), Box<Report>> {
        let before = self.nodes.len();
        let mut builder = Builder { nfa: self, kind, bytes };
        let start = builder.node(Node::Accept).and_then(|accept| builder.compile(hir, accept));
        let error = |message| Report::malformed(token.span, message);
        let start =
            start.inspect_err(|_| self.nodes.truncate(before)).map_err(
                |problem| match problem {
                    Unsupported::Lazy => error(
                        "a lazy repetition cannot work in a token, since the longest match always \
                         wins",
                    )
                    .help(
                        "say what the repeated part may not hold, as in `\"[^\"]*\"` or \
                         `/\\*([^*]|\\*+[^*/])*\\*+/`; or find the end with `#[scan(function)]`",
                    ),
                    Unsupported::LookAround => {
                        error("a token cannot look around itself, except with a leading `\\A`")
                            .note(
                                "`\\b` is not needed after a keyword: the longest match wins, so \
                                 `iffy` is one name",
                            )
                    }
                    Unsupported::TooLarge => error(
                        "this pattern is too large once its counted repetitions are written out",
                    )
                    .help("match any number, and check the count in an action"),
                },
            )?;
        self.starts[token.mode].push(start);
        Ok(())
    }
}

impl Builder<'_> {
    fn node(&mut self, node: Node) -> Result<usize, Unsupported> {
        if self.nfa.nodes.len() == MAX_NODES {
            return Err(Unsupported::TooLarge);
        }
        self.nfa.nodes.push((node, self.kind));
        Ok(self.nfa.nodes.len() - 1)
    }

    fn read(&mut self, ranges: Ranges, next: usize) -> Result<usize, Unsupported> {
        let sets = &mut self.nfa.sets;
        let set = *self.nfa.set_ids.get_or_insert_with(ranges, |ranges| {
            sets.push(ranges.clone());
            sets.len() - 1
        });
        self.node(Node::Read(set, next))
    }

    fn sequence(
        &mut self,
        units: impl DoubleEndedIterator<Item = (u32, u32)>,
        next: usize,
    ) -> Result<usize, Unsupported> {
        units.rev().try_fold(next, |next, range| self.read(vec![range], next))
    }

    /// The node from which `hir` is matched before going on at `next`.
    fn compile(&mut self, hir: &Hir, next: usize) -> Result<usize, Unsupported> {
        match hir.kind() {
            HirKind::Empty => self.node(Node::Fork(vec![next])),
            HirKind::Literal(literal) if self.bytes => {
                self.sequence(literal.0.iter().map(|&byte| (byte.into(), byte.into())), next)
            }
            HirKind::Literal(literal) => self.sequence(
                String::from_utf8_lossy(&literal.0).chars().map(|c| (c.into(), c.into())),
                next,
            ),
            HirKind::Class(Class::Bytes(class)) => self.read(
                class
                    .iter()
                    .map(|range| (range.start().into(), range.end().into()))
                    .collect::<Vec<_>>(),
                next,
            ),
            HirKind::Class(Class::Unicode(class)) if self.bytes && !class.is_ascii() => {
                let mut starts = Vec::new();
                for range in class.iter() {
                    for bytes in Utf8Sequences::new(range.start(), range.end()) {
                        let ranges = bytes
                            .as_slice()
                            .iter()
                            .map(|range| (range.start.into(), range.end.into()));
                        starts.push(self.sequence(ranges, next)?);
                    }
                }
                self.node(Node::Fork(starts))
            }
            HirKind::Class(Class::Unicode(class)) => self.read(
                class
                    .iter()
                    .map(|range| (range.start().into(), range.end().into()))
                    .collect::<Vec<_>>(),
                next,
            ),
            HirKind::Look(Look::Start) => self.node(Node::AtStart(next)),
            HirKind::Look(_) => Err(Unsupported::LookAround),
            HirKind::Repetition(repetition) => self.repetition(repetition, next),
            HirKind::Capture(capture) => self.compile(&capture.sub, next),
            HirKind::Concat(parts) => {
                parts.iter().rev().try_fold(next, |next, part| self.compile(part, next))
            }
            HirKind::Alternation(parts) => {
                let mut starts = Vec::new();
                for part in parts {
                    starts.push(self.compile(part, next)?);
                }
                self.node(Node::Fork(starts))
            }
        }
    }

    fn repetition(
        &mut self,
        Repetition { min, max, greedy, sub }: &Repetition,
        next: usize,
    ) -> Result<usize, Unsupported> {
        if !greedy && *max != Some(*min) {
            return Err(Unsupported::Lazy);
        }
        let (mut start, mut copies) = (next, *min);
        if let Some(max) = max {
            for _ in *min..*max {
                let once_more = self.compile(sub, start)?;
                start = self.node(Node::Fork(vec![once_more, next]))?;
            }
        } else {
            let fork = self.node(Node::Fork(Vec::new()))?;
            let body = self.compile(sub, fork)?;
            self.nfa.nodes[fork].0 = Node::Fork(vec![body, next]);
            (start, copies) = if copies == 0 { (fork, 0) } else { (body, copies - 1) };
        }
        (0..copies).try_fold(start, |next, _| self.compile(sub, next))
    }
}
