//! What the driver tells those who build values, trees and traces.

use super::fast_forward::{Snapshot, Stretch};
use crate::environment::Environment;
use crate::guards::Guards;
use crate::interpreter::thread::Thread;
use crate::lexer::{Position, Token};
use alloc::boxed::Box;
use llk_grammar_tables::bytecode::{Op, TreeOp};

#[derive(Clone)]
pub(crate) enum Event {
    /// A decision went to this alternative.
    Chose(u32),
    /// A token was consumed, and the next one is at this position.
    Took(Token, Position),
    /// The next token is at this position.
    Moved(Position),
    /// A `=>?` action is due. The thread is where to recover from if it fails.
    FallibleAction(Box<Thread>),
    /// A `+` list is complete.
    ListEnd,
    /// A catch begins: a region that recovery can give up.
    BeginCatch(Catcher),
    /// It ends unharmed.
    EndCatch,
    /// The innermost `levels` catches are given up, and the outermost of them takes in the tokens that
    /// were skipped. For an `error` alternative, its [`Event::Chose`] comes next.
    Abort {
        levels: usize,
        skipped: Option<Skipped>,
    },
    /// The next token is a guess, so the element of a repetition that it is in must be dropped. If there
    /// is none, a guess that `has_text` may stand, but any other loses the whole value.
    Guessed {
        has_text: bool,
    },
    Tree(TreeOp),
    /// This stretch has no mistake and gets no events: generated code can parse it alone.
    FastForward(Box<Stretch>),
    /// Nothing more comes.
    End,
}

/// Hears each event as it is taken.
pub(crate) trait Listener {
    fn hear(&mut self, environment: &Environment<'_>, guards: &mut Guards<'_>, event: &Event);

    /// An action has failed in the stretch of the last event, so that ends `at` this place, or is called off.
    fn cut_short(&mut self, at: Option<&Snapshot>);
}

/// The offsets of the first and last of some tokens, and where the last one ends.
#[derive(Clone, Copy)]
pub(crate) struct Skipped {
    pub first: usize,
    pub last: usize,
    pub end: usize,
}

/// What takes over when a catch is given up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Catcher {
    ErrorAlternative,
    Repetition,
}

impl Catcher {
    /// That of the catch which `op` begins.
    #[inline]
    pub(crate) fn of(op: Op) -> Option<Self> {
        match op {
            Op::CatchError(_) => Some(Self::ErrorAlternative),
            Op::CatchElement(_) => Some(Self::Repetition),
            _ => None,
        }
    }
}

impl Event {
    /// The event for an instruction that `thread` has just executed.
    #[inline]
    pub(super) fn after(op: Op, thread: &Thread, with_tree: bool) -> Option<Self> {
        match op {
            Op::Act { is_fallible: true } => Some(Self::FallibleAction(Box::new(thread.clone()))),
            Op::Collected => Some(Self::ListEnd),
            Op::EndCatch => Some(Self::EndCatch),
            Op::Tree(op) => with_tree.then_some(Self::Tree(op)),
            op => Catcher::of(op).map(Self::BeginCatch),
        }
    }
}
