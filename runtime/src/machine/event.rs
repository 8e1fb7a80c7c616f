//! What the machine tells whoever follows it.

use super::program::Op;
use super::thread::Thread;
use crate::lexer::Token;
use alloc::boxed::Box;

/// With a whole word for its tag, it is written and read a word at a time.
#[derive(Clone)]
#[repr(usize)]
pub(crate) enum Event {
    /// A decision went to this alternative.
    Chose(u32),
    /// A token was consumed, and the next one starts at this offset.
    Took(Token, usize),
    /// The next token starts at this offset.
    Moved(usize),
    /// A `=>?` action is due. The thread is where to recover from if it fails.
    Check(Box<Thread>),
    /// A `+` list is complete.
    Collected,
    /// A stretch that can be given up begins.
    Enter(Catcher),
    /// It ends unharmed.
    Leave,
    /// The innermost `levels` stretches are given up, and the outermost of them takes in the tokens
    /// skipped. For an `error` alternative, its [`Event::Chose`] comes next.
    Abort {
        levels: usize,
        skipped: Option<Skipped>,
    },
    /// The current element of a repetition was repaired by a guess, and has no value. If it is
    /// `vital`, the guess is a token without text, so the damage cannot be left standing.
    Spoil {
        vital: bool,
    },
    Node {
        name: usize,
        items: usize,
    },
    Join(usize),
    /// Nothing more comes.
    End,
}

/// The ids of the first and last of some tokens, and the offset after them.
#[derive(Clone, Copy)]
pub(crate) struct Skipped {
    pub first: usize,
    pub last: usize,
    pub end: usize,
}

/// What takes over when a stretch is given up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Catcher {
    ErrorAlternative,
    Repetition,
}

impl Event {
    /// The event for an instruction that `thread` has just executed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn after(op: Op, thread: &Thread, with_shape: bool) -> Option<Self> {
        match op {
            Op::Check => Some(Self::Check(Box::new(thread.clone()))),
            Op::Collected => Some(Self::Collected),
            Op::Catch(Some(_)) => Some(Self::Enter(Catcher::ErrorAlternative)),
            Op::Catch(None) => Some(Self::Enter(Catcher::Repetition)),
            Op::Uncatch => Some(Self::Leave),
            Op::Node { name, items } if with_shape => Some(Self::Node { name, items }),
            Op::Join(items) if with_shape => Some(Self::Join(items)),
            _ => None,
        }
    }
}
