//! The runtime's side of the generated recogniser: functions that follow the plan and run no actions.
//!
//! It decides each `try`, does all of `check` and `tree` on valid input, and carries the other ways of
//! running a parser over the stretches between mistakes.

use crate::cursor::{Cursor, Reason, Take};
use crate::guards::Guards;
use crate::lexer::ContextualLexer;
use crate::openers::Opener;
use crate::tables::Tables;
use llk_grammar_tables::bytecode::{Address, Op, TreeOp};
use llk_grammar_tables::tokens::Kind;

/// Calls the recogniser's function at an address, with the depth that is left and an operator level. It gives
/// the index of the exit for the function of an LR state, and 0 for any other.
pub type Recognize<S> =
    fn(Address, &mut Cursor<'_>, &mut S, &mut Guards<'_>, usize, u8) -> Option<u32>;

/// All that the macro generates and that needs none of the user's types.
pub struct Grammar {
    /// For the lexer and the interpreter.
    pub tables: Tables,
    /// Present if the lexer must follow the grammar.
    pub contextual: Option<ContextualLexer>,
    /// Moves a new cursor to the first token.
    pub begin: fn(&mut Cursor<'_>),
    /// The recogniser.
    pub recognize: Recognize<()>,
    /// Whether one token always shows where a prefix ends, so that nothing need run ahead to find out.
    pub sees_end_of_prefix: bool,
}

/// Hears what the recogniser matches. `()` does nothing with it.
pub trait Sink {
    /// A token has been consumed at `offset`, where `kind` is written.
    fn token(&mut self, cursor: &Cursor<'_>, kind: Kind, offset: usize);
    /// The plan has this step.
    fn build(&mut self, op: TreeOp);
    /// A stretch begins that recovery could give up.
    fn begin_catch(&mut self);
    /// It ends.
    fn end_catch(&mut self);
}

impl Sink for () {
    #[inline(always)]
    fn token(&mut self, _: &Cursor<'_>, _: Kind, _: usize) {}
    #[inline(always)]
    fn build(&mut self, _: TreeOp) {}
    #[inline(always)]
    fn begin_catch(&mut self) {}
    #[inline(always)]
    fn end_catch(&mut self) {}
}

impl Cursor<'_> {
    /// Consumes a token by `take`, as the instruction at `address` does. False if the recogniser must stop.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn expect(
        &mut self,
        sink: &mut impl Sink,
        take: Take,
        kind: Kind,
        address: Address,
    ) -> bool {
        let offset = self.position.offset;
        if !take(self) {
            return false;
        }
        sink.token(self, kind, offset);
        if self.position.offset >= self.breakpoint {
            self.halt_at_breakpoint(offset, address);
            return false;
        }
        true
    }

    /// The call at `address` has given `None`, and so does this. At a breakpoint, it notes the address.
    #[inline(always)]
    pub fn call_failed<T>(&mut self, address: Address) -> Option<T> {
        if self.halt.is_some() {
            self.note(address);
        }
        None
    }

    /// The instruction at `address` is about to consume an opening bracket.
    #[inline(always)]
    pub fn open(&mut self, depth_left: usize, address: Address) {
        if let Some(openers) = self.openers.as_mut() {
            openers.note(Opener { depth_left, address }, self.position.offset);
        }
    }

    #[cold]
    fn halt_at_breakpoint(&mut self, offset: usize, address: Address) {
        self.halt(Reason::Breakpoint, offset);
        self.note(address);
    }
}

impl Grammar {
    /// Whether the input begins with a match of the rule of `entry`. The cursor must be new.
    #[inline(always)]
    pub(crate) fn recognize_entry<S>(
        &self,
        recognize: Recognize<S>,
        entry: Address,
        cursor: &mut Cursor<'_>,
        sink: &mut S,
        guards: &mut Guards<'_>,
    ) -> bool {
        let Op::Call(call) = self.tables.code.op(entry + 1) else { return false };
        (self.begin)(cursor);
        if !cursor.is_lenient && !cursor.may_explore() {
            cursor.begin_at(entry, None);
        }
        let depth = cursor.environment.limits.max_depth;
        recognize(call.to, cursor, sink, guards, depth, 0).is_some() && cursor.halt.is_none()
    }
}
