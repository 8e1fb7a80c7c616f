//! What the macro records about a grammar. The compiler's `codegen::tables` writes these.

use crate::input::Text;

/// Identifies a kind of token.
pub type Kind = u16;

/// The end of the input.
pub const END: Kind = 0;
/// Text that is no token. Direct lexer code also returns it to hand over to the automaton's table.
pub const INVALID: Kind = 1;
/// A token from another lexer that the grammar does not name.
pub const FOREIGN: Kind = 2;

/// Little-endian 32-bit numbers in a byte string, which rustc compiles far faster than an array.
#[derive(Clone, Copy)]
pub struct Words(&'static [[u8; 4]]);

impl Words {
    /// The numbers in `bytes`.
    pub const fn new(bytes: &'static [u8]) -> Self {
        Self(bytes.as_chunks().0)
    }

    /// Plain shifts are as fast as `from_le_bytes` when optimised, and far faster when not.
    #[inline(always)]
    pub(crate) fn get(self, index: usize) -> usize {
        let [a, b, c, d] = self.0[index];
        (d as usize) << 24 | (c as usize) << 16 | (b as usize) << 8 | a as usize
    }

    pub(crate) fn len(self) -> usize {
        self.0.len()
    }

    /// How many of the first `count` indices pass `test`, which no passing index follows a failure of.
    #[inline]
    pub(crate) fn partition_point(count: usize, test: impl Fn(usize) -> bool) -> usize {
        let (mut low, mut high) = (0, count);
        while low < high {
            let middle = low + (high - low) / 2;
            if test(middle) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        low
    }
}

/// Everything about a grammar that is data rather than code.
pub struct Tables {
    /// Indexed by token kind.
    pub tokens: &'static [TokenInfo],
    /// How text becomes tokens.
    pub lexicon: Lexicon,
    /// The machine's instructions; see `machine::program`.
    pub code: Words,
    /// The lookahead tries; see `machine::program`.
    pub decisions: Words,
    /// The names and labels of rules.
    pub names: &'static [&'static str],
    /// The most lookahead that any decision uses.
    pub depth: usize,
    /// Whether some guard's answer can change when an action runs.
    pub stateful_guards: bool,
    /// Whether it declares trees.
    pub has_trees: bool,
}

/// One kind of token.
pub struct TokenInfo {
    /// A literal's text, or a pattern's name.
    pub name: &'static str,
    /// Its name in errors, if it has another.
    pub label: Option<&'static str>,
    /// What it is for.
    pub role: Role,
    /// What matching it does to the mode stack.
    pub mode_change: ModeChange,
    /// Whether a `#[scan]` function finishes it.
    pub scanned: bool,
    /// Whether it is a word that is a whole alternative, such as `null`, which recovery must not invent.
    pub is_value: bool,
    /// The kinds that it may stand in for, as a soft keyword.
    pub soft_for: &'static [Kind],
}

impl TokenInfo {
    /// A token without attributes.
    pub const fn new(name: &'static str, role: Role) -> Self {
        Self {
            name,
            label: None,
            role,
            mode_change: ModeChange::Stay,
            scanned: false,
            is_value: false,
            soft_for: &[],
        }
    }
}

/// What a token is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// Fixed text, which recovery may insert.
    Literal,
    /// Text given by a pattern.
    Pattern,
    /// Text between tokens.
    Skip,
    /// An error with this message.
    Reject(&'static str),
}

/// What matching a token does to the mode stack.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ModeChange {
    /// Nothing.
    Stay,
    /// Enters this mode.
    Push(u8),
    /// Returns to the mode before.
    Pop,
}

/// The lexer's automaton, as direct code and as a table.
pub struct Lexicon {
    /// The longest match in a mode at an offset, and its end.
    pub direct: fn(u8, &[u8], usize) -> (Kind, usize),
    /// Calls the `#[scan]` function of a token whose opening lies between two offsets.
    pub scan: fn(Kind, Text<'_>, usize, usize) -> Option<usize>,
    /// Where each run of characters (or bytes) of one class begins, and that class, in turn.
    pub classes: Words,
    /// The classes of the first 256 characters.
    pub low_classes: Words,
    /// How many classes there are.
    pub class_count: usize,
    /// The next state for each state and class, as little-endian 16-bit numbers. State 0 is dead.
    pub transitions: &'static [u8],
    /// For each state, the kind it accepts (or 0), and in bit 16 whether it is in an unfinished loop.
    pub states: Words,
    /// The first state of each mode.
    pub starts: &'static [u16],
    /// The first state at the start of the input, if some pattern begins with `\A`.
    pub anchored_start: Option<u16>,
    /// Whether a leading byte-order mark is part of the text.
    pub keep_bom: bool,
}

impl Lexicon {
    /// For a grammar whose tokens come from another lexer.
    pub const NONE: Self = Self {
        direct: |_, _, at| (INVALID, at),
        scan: |_, _, _, _| None,
        classes: Words(&[]),
        low_classes: Words(&[]),
        class_count: 0,
        transitions: &[],
        states: Words(&[]),
        starts: &[],
        anchored_start: None,
        keep_bom: true,
    };
}

impl Tables {
    pub(crate) fn token(&self, kind: Kind) -> &'static TokenInfo {
        &self.tokens[usize::from(kind)]
    }

    /// The kinds that rules can use.
    pub(crate) fn ordinary_kinds(&self) -> impl Iterator<Item = Kind> + use<> {
        let used = |(info, kind): (&TokenInfo, Kind)| {
            matches!(info.role, Role::Literal | Role::Pattern).then_some(kind)
        };
        self.tokens.iter().zip(0..).skip(usize::from(FOREIGN) + 1).filter_map(used)
    }

    pub(crate) fn is_literal(&self, kind: Kind) -> bool {
        matches!(self.token(kind).role, Role::Literal)
    }

    /// Whether recovery can supply it without making anything up.
    pub(crate) fn can_be_inserted(&self, kind: Kind) -> bool {
        self.is_literal(kind) && !self.token(kind).is_value
    }

    /// Whether a token of kind `found` will do where `wanted` is written.
    #[inline]
    pub(crate) fn accepts(&self, wanted: Kind, found: Kind) -> bool {
        wanted == found || self.token(found).soft_for.contains(&wanted)
    }
}
