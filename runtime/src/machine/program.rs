//! Decodes the machine's program. The compiler's `codegen::program` writes this format.
//!
//! An instruction is two words: the opcode in the low byte of the first, a small operand above it,
//! and a large operand in the second.
//!
//! A decision is a list of all its choices and then its trie. A list is a count and three words for
//! each [`Choice`]. A trie node is either `0` and a list, or the number of its edges plus one, the
//! list to fall back on, and for each edge a range of kinds and the next node.

use crate::tables::{Kind, Tables, Words};

/// The position of an instruction.
pub(crate) type Address = u32;

#[derive(Clone, Copy)]
pub(crate) enum Op {
    Decide(Decision),
    /// Consumes a token of this kind.
    Token(Kind),
    Call(Call),
    Jump(Address),
    Return,
    /// Begins a rule with this label.
    Label(usize),
    /// Begins a loop or a recursive rule, whose outcome speculation remembers.
    Memo,
    /// Makes a tree node for a rule, of the last `items` items.
    Node {
        name: usize,
        items: usize,
    },
    /// Treats the last so many items as one.
    Join(usize),
    /// A `=>?` action runs here.
    Check,
    /// A `+` list ends here, which recovery may have left empty.
    Collected,
    /// An action runs here, which may change what guards answer.
    Act,
    /// A `nonassoc` operator of this level has just been applied.
    Block(u8),
    /// The speculative part of a `try` ends.
    Commit,
    /// Begins a stretch that recovery may give up: for one of these `error` alternatives, or, without
    /// any, as an element of a repetition.
    Catch(Option<Choices>),
    Uncatch,
    Accept,
    /// Begins the entry point of the rule with this name.
    Entry(usize),
}

#[derive(Clone, Copy)]
pub(crate) struct Call {
    pub to: Address,
    /// The loosest operator level that the callee may take. `None` keeps the caller's.
    pub level: Option<u8>,
    /// Whether it counts against `max_depth`.
    pub nests: bool,
    /// Whether the caller only builds its tree node afterwards.
    pub last: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Decision {
    pub all: Choices,
    /// Whether it decides if a repetition goes on.
    pub repeats: bool,
}

impl Decision {
    pub(crate) fn trie(self) -> usize {
        self.all.first + 3 * self.all.count
    }
}

/// One alternative of a decision.
#[derive(Clone, Copy)]
pub(crate) struct Choice {
    pub to: Address,
    /// Its index among its decision's alternatives.
    pub alternative: u32,
    pub guard: Option<Guard>,
    /// Whether it is marked `try`, and so has a [`Op::Commit`].
    pub tries: bool,
    /// For an operator, its level, from 1.
    pub level: u8,
}

#[derive(Clone, Copy)]
pub(crate) struct Guard {
    pub id: u32,
    pub reads_next: bool,
    /// Whether its answer can change when an action runs.
    pub stateful: bool,
}

/// A list of choices, to be considered in order.
#[derive(Clone, Copy)]
pub(crate) struct Choices {
    first: usize,
    count: usize,
}

impl Choices {
    pub(crate) fn is_empty(self) -> bool {
        self.count == 0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn pop_front(&mut self, tables: &Tables) -> Option<Choice> {
        self.count = self.count.checked_sub(1)?;
        let words = tables.decisions;
        let (to, details, guard) =
            (words.get(self.first), words.get(self.first + 1), words.get(self.first + 2));
        self.first += 3;
        Some(Choice {
            to: to as Address,
            alternative: (details >> 9) as u32,
            guard: (guard != 0).then_some(Guard {
                id: (guard >> 3) as u32,
                reads_next: guard & 2 != 0,
                stateful: guard & 4 != 0,
            }),
            tries: details & 1 << 8 != 0,
            level: details as u8,
        })
    }

    pub(crate) fn iter(mut self, tables: &Tables) -> impl Iterator<Item = Choice> {
        core::iter::from_fn(move || self.pop_front(tables))
    }
}

/// A node of a lookahead trie.
pub(crate) enum Node {
    Leaf(Choices),
    Branch(Branch),
}

pub(crate) struct Branch {
    edges: usize,
    count: usize,
    /// What could end here, for speculation, which does not care what follows.
    pub fallback: Choices,
}

impl Branch {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn follow(&self, tables: &Tables, kind: Kind) -> Option<usize> {
        let (words, kind) = (tables.decisions, usize::from(kind));
        let edge = Words::partition_point(self.count, |edge| {
            words.get(self.edges + 2 * edge) >> 16 < kind
        });
        let at = self.edges + 2 * edge;
        (edge < self.count && words.get(at) & 0xffff <= kind).then(|| words.get(at + 1))
    }

    pub(crate) fn children(&self, tables: &Tables) -> impl Iterator<Item = usize> {
        (0..self.count).map(|edge| tables.decisions.get(self.edges + 2 * edge + 1))
    }
}

impl Tables {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn op(&self, address: Address) -> Op {
        let (head, large) =
            (self.code.get(2 * address as usize), self.code.get(2 * address as usize + 1));
        let small = head >> 8;
        match head & 0xff {
            0 => Op::Decide(Decision { all: self.choices(large), repeats: small != 0 }),
            1 => Op::Token(large as Kind),
            2 => Op::Call(Call {
                to: large as Address,
                level: (small & 1 != 0).then_some((small >> 3) as u8),
                nests: small & 2 != 0,
                last: small & 4 != 0,
            }),
            3 => Op::Jump(large as Address),
            4 => Op::Return,
            5 => Op::Label(large),
            6 => Op::Memo,
            7 => Op::Node { name: large, items: small },
            8 => Op::Join(large),
            9 => Op::Check,
            10 => Op::Collected,
            11 => Op::Act,
            12 => Op::Block(large as u8),
            13 => Op::Commit,
            14 => Op::Catch((small != 0).then(|| self.choices(large))),
            15 => Op::Uncatch,
            16 => Op::Accept,
            _ => Op::Entry(large),
        }
    }

    /// Whether the instruction at `address` consumes the separator of a list.
    pub(crate) fn takes_separator(&self, address: Address) -> bool {
        matches!(self.op(address), Op::Token(_)) && self.code.get(2 * address as usize) >> 8 != 0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn choices(&self, offset: usize) -> Choices {
        Choices { first: offset + 1, count: self.decisions.get(offset) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn node(&self, offset: usize) -> Node {
        match self.decisions.get(offset) {
            0 => Node::Leaf(self.choices(offset + 1)),
            edges => Node::Branch(Branch {
                edges: offset + 2,
                count: edges - 1,
                fallback: self.choices(self.decisions.get(offset + 1)),
            }),
        }
    }
}
