//! Keeps recursion within the stack. Frames differ so much between grammars and builds that counting calls cannot do
//! this alone.
//!
//! A parser compares the stack pointer with a *floor* before each call that may recurse. The first floor is a little
//! below where the parse began, so most parses never ask the system anything. A parser that passes its floor finds out
//! where the stack ends, and lowers the floor step by step:
//!
//! ```text
//! top    ─┬─  the stack pointer when the parse began
//! floor  ─┼─  lowered by STEP at a time
//! lowest ─┼─  no call is made below here
//!         │   the reserve, for large frames
//!         │   the margin, for actions, recovery and the frames after the last check
//! end    ─┴─
//! ```

#[cfg(all(target_os = "linux", any(target_env = "gnu", target_env = "musl"), not(miri)))]
mod linux;
mod register;

pub(crate) use register::pointer;

use crate::common::limits::Limits;
use core::cell::Cell;

/// How far the floor is lowered at a time.
const STEP: usize = if cfg!(debug_assertions) { 16 << 10 } else { 48 << 10 };
/// How much is left free for the frames after the last check, and for actions. A small stack leaves a third of its
/// size.
const MARGIN: usize = 128 << 10;
/// How much stack recovery takes when it is called after the last check. The margin is at least this, but never more
/// than two thirds of the stack.
const LEAST_MARGIN: usize = if cfg!(debug_assertions) { 44 << 10 } else { 16 << 10 };

/// The smallest stack that programs usually get.
const USUAL_STACK: usize =
    if cfg!(any(windows, target_family = "wasm")) { 1 << 20 } else { 2 << 20 };
/// How much of the stack is assumed to be in use when a parse begins, where the system does not tell.
const CALLERS_SHARE: usize = 128 << 10;

/// The most stack that dropping one level of a declared tree takes.
const DROP_PER_LEVEL: usize = if cfg!(debug_assertions) { 256 } else { 96 };
/// The most stack that visiting one level of a declared tree takes, with room for the user's own methods.
const VISIT_PER_LEVEL: usize = 5 * DROP_PER_LEVEL;
/// The stack that is allowed for dropping or visiting the leaves of a declared tree.
const DROP_OF_LEAVES: usize = 16 << 10;

/// Returns the stack that frames take for `count` places where a value of type `T` is made or received. That is 0 for
/// ordinary types, which the margin covers.
pub const fn room_for<T>(count: usize) -> usize {
    // An unoptimised build gives each move a slot of its own.
    let copies = if cfg!(debug_assertions) { 4 } else { 1 };
    if size_of::<T>() > 1024 { size_of::<T>().saturating_mul(copies * count) } else { 0 }
}

/// Returns the stack that the frames of very long functions take, if they have so many steps in all. Counts under `#[lr]`
/// make such functions. An unoptimised build gives the values of each step slots of their own: up to 58 bytes were
/// measured for a step.
pub const fn room_for_steps(steps: usize) -> usize {
    if cfg!(debug_assertions) { steps.saturating_mul(64) } else { 0 }
}

/// Adds up results of [`room_for`] and [`room_for_steps`], without overflow.
pub const fn total_room(mut parts: &[usize]) -> usize {
    let mut total = 0usize;
    while let [part, rest @ ..] = parts {
        total = total.saturating_add(*part);
        parts = rest;
    }
    total
}

/// What a parse knows of the stack that it runs on.
pub(crate) struct Stack {
    /// The stack pointer when the parse began.
    top: usize,
    /// What must be left free beyond the margin, because of large frames.
    reserve: Cell<usize>,
    /// The end of the stack that is in use, once it is known.
    end: Cell<Option<StackEnd>>,
    /// The address at which the caller's own stack ends, whatever `stacker` has added since. It is 0 until that is
    /// known.
    first_end: Cell<usize>,
}

/// The lowest address of a stack, and how much to leave free above it.
#[derive(Clone, Copy)]
struct StackEnd {
    address: usize,
    margin: usize,
}

impl Stack {
    /// Notes where a parse begins. `reserve` is the sum of [`room_for`] over the grammar's rules.
    #[inline(always)]
    pub(crate) fn new(limits: &Limits, reserve: usize) -> Self {
        let top = pointer();
        let end = limits.stack_room.map(|room| StackEnd::of(top.saturating_sub(room), room));
        Self { top, reserve: Cell::new(reserve), end: Cell::new(end), first_end: Cell::new(0) }
    }

    /// Returns a floor that is safe without asking the system. If the caller has stated the room, or the grammar has
    /// large values, that is `usize::MAX`, so that the very first check calls [`Self::lower`].
    #[inline(always)]
    pub(crate) fn first_floor(&self) -> usize {
        if self.end.get().is_none() && self.reserve.get() == 0 {
            self.top.saturating_sub(STEP)
        } else {
            usize::MAX
        }
    }

    /// Returns the next floor for a parser that has gone past `floor`, or `None` if there is no room for another call.
    #[cold]
    pub(crate) fn lower(&self, floor: usize, limits: &Limits) -> Option<usize> {
        let here = pointer();
        let end = self.end(limits);
        if floor != usize::MAX {
            // A parser that has gone far past the floor in one call has large frames, and needs a reserve for them.
            self.reserve.set(self.reserve.get().max(2 * floor.saturating_sub(here)));
        }
        let lowest = end.address.saturating_add(end.margin).saturating_add(self.reserve.get());
        (here > lowest).then(|| here.saturating_sub(STEP).max(lowest))
    }

    /// Returns the height of the tallest declared tree that can be dropped, both here and by the parser's caller.
    #[cold]
    pub(crate) fn droppable_height(&self, limits: &Limits) -> usize {
        let room = pointer().saturating_sub(self.end(limits).address);
        room.saturating_sub(DROP_OF_LEAVES) / DROP_PER_LEVEL
    }

    /// Returns the height of the tallest declared tree that the parser's caller can visit.
    #[cold]
    pub(crate) fn visitable_height(&self, limits: &Limits) -> usize {
        // This call makes sure that `first_end` is known.
        self.end(limits);
        self.top.saturating_sub(self.first_end.get() + DROP_OF_LEAVES) / VISIT_PER_LEVEL
    }

    /// Returns the end of the stack. The first call asks the system, or else makes an assumption.
    fn end(&self, limits: &Limits) -> StackEnd {
        let end = self.end.get().unwrap_or_else(|| match system_bounds(self.top) {
            Some(bounds) => StackEnd::of(bounds.start, bounds.len()),
            // Whoever raises the limit vouches for the stack.
            None if limits.max_depth > Limits::DEFAULT.max_depth && !cfg!(feature = "stacker") => {
                StackEnd::of(0, 0)
            }
            None => StackEnd::of(self.top.saturating_sub(USUAL_STACK - CALLERS_SHARE), USUAL_STACK),
        });
        self.end.set(Some(end));
        if self.first_end.get() == 0 {
            self.first_end.set(end.address.max(1));
        }
        end
    }

    /// Runs `call` on a new stretch of stack. Returns `None` if this platform cannot make one.
    #[cfg(feature = "stacker")]
    pub(crate) fn grow<T>(&self, call: impl FnOnce() -> T) -> Option<T> {
        let size = (4 << 20) + 2 * self.reserve.get();
        stacker::grow(size, || {
            let outer = self.end.replace(Some(StackEnd::of_new_stack(size)?));
            let value = call();
            self.end.set(outer);
            Some(value)
        })
    }
}

impl StackEnd {
    /// Makes the end of a stack of `size` bytes whose lowest address is `address`.
    #[inline]
    fn of(address: usize, size: usize) -> Self {
        Self { address, margin: (size / 3).clamp(LEAST_MARGIN, MARGIN).min(size / 3 * 2) }
    }

    /// Returns the end of the current stack if that is a new one of about `size` bytes, and otherwise `None`. Where
    /// `stacker` cannot switch stacks, its `grow` runs the callback on the old one and does not say so.
    #[cfg(feature = "stacker")]
    fn of_new_stack(size: usize) -> Option<Self> {
        // This margin leaves room to drop a tree of the default height at any depth.
        const TREE_MARGIN: usize = Limits::DEFAULT.max_height * DROP_PER_LEVEL + MARGIN;
        let room = stacker::remaining_stack()?;
        let is_new = (size / 2..=size.saturating_mul(2)).contains(&room);
        is_new.then(|| Self { address: pointer().saturating_sub(room), margin: TREE_MARGIN })
    }
}

/// Returns the addresses of the stack that holds `pointer`, or `None` if the system does not tell.
fn system_bounds(_pointer: usize) -> Option<core::ops::Range<usize>> {
    #[cfg(all(target_os = "linux", any(target_env = "gnu", target_env = "musl"), not(miri)))]
    return linux::stack_bounds(_pointer, USUAL_STACK);
    #[allow(unreachable_code, reason = "it is reached on the other systems")]
    None
}

#[cfg(all(test, feature = "stacker", target_os = "linux"))]
mod tests {
    use super::StackEnd;

    #[test]
    fn a_stack_that_has_not_grown_is_not_taken_for_a_new_one() {
        let is_new = || StackEnd::of_new_stack(4 << 20).is_some();
        assert!(stacker::grow(4 << 20, is_new));
        assert!(!stacker::grow(256 << 10, is_new));
    }
}
