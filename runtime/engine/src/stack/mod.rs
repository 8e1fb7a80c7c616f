//! Keeps recursion within the stack. Frames differ so much between grammars and builds that counting
//! calls cannot do this alone.
//!
//! A parser compares the stack pointer with a *floor* before each call that may recurse. The first
//! floor is a little below where it began, so most parses never ask the system anything.

#[cfg(all(target_os = "linux", any(target_env = "gnu", target_env = "musl"), not(miri)))]
mod linux;

use crate::limits::Limits;
use core::cell::Cell;

/// How far the floor is lowered at a time.
const STEP: usize = 48 << 10;
/// Left free for the frames after the last check, and for actions. A small stack keeps a third.
const MARGIN: usize = 128 << 10;

/// The smallest stack that programs usually get.
const USUAL_STACK: usize =
    if cfg!(any(windows, target_family = "wasm")) { 1 << 20 } else { 2 << 20 };
/// Assumed to be in use when a parse begins, where the system does not tell.
const CALLERS_SHARE: usize = 128 << 10;

/// The most stack that dropping one level of a declared tree takes, and dropping its leaves.
const DROP_PER_LEVEL: usize = if cfg!(debug_assertions) { 256 } else { 96 };
/// The same for a visitor, with room for the user's own methods.
const VISIT_PER_LEVEL: usize = 5 * DROP_PER_LEVEL;
const DROP_OF_LEAVES: usize = 16 << 10;

/// Stacks are taken to grow downwards, as they do on every target that Rust supports.
#[inline(always)]
pub(crate) fn pointer() -> usize {
    let marker = core::mem::MaybeUninit::<u8>::uninit();
    (&raw const marker).addr()
}

/// The stack that frames take for `count` places where a value of type `T` is made or received. It is 0
/// for ordinary types, which the margin covers.
pub const fn room_for<T>(count: usize) -> usize {
    // An unoptimised build gives each move a slot of its own.
    let copies = if cfg!(debug_assertions) { 4 } else { 1 };
    if size_of::<T>() > 1024 { size_of::<T>().saturating_mul(copies * count) } else { 0 }
}

/// The sum of some results of [`room_for`].
pub const fn total_room(mut parts: &[usize]) -> usize {
    let mut total = 0usize;
    while let [part, rest @ ..] = parts {
        (total, parts) = (total.saturating_add(*part), rest);
    }
    total
}

/// What a parse knows of the stack that it runs on.
pub(crate) struct Stack {
    /// The stack pointer when it began.
    top: usize,
    /// What must be left free beyond the margin, because of large frames.
    reserve: Cell<usize>,
    end: Cell<Option<End>>,
    /// The address of the first such end, before any growth, or 0.
    first_end: Cell<usize>,
}

#[derive(Clone, Copy)]
struct End {
    address: usize,
    margin: usize,
}

impl Stack {
    /// `reserve` is the sum of [`room_for`] over a grammar's rules.
    #[inline(always)]
    pub(crate) fn new(limits: &Limits, reserve: usize) -> Self {
        let top = pointer();
        let end = limits.stack_room.map(|room| End::of(top.saturating_sub(room), room));
        Self { top, reserve: Cell::new(reserve), end: Cell::new(end), first_end: Cell::new(0) }
    }

    /// A floor that is safe without asking the system.
    #[inline(always)]
    pub(crate) fn first_floor(&self) -> usize {
        if self.end.get().is_none() && self.reserve.get() == 0 {
            self.top.saturating_sub(STEP)
        } else {
            usize::MAX
        }
    }

    /// The next floor for a parser that has gone past `floor`, unless there is no room for another call.
    #[cold]
    pub(crate) fn lower(&self, floor: usize, limits: &Limits) -> Option<usize> {
        let (here, end) = (pointer(), self.end(limits));
        if floor != usize::MAX {
            // Going far past the floor in one call shows how large its frames are.
            self.reserve.set(self.reserve.get().max(2 * floor.saturating_sub(here)));
        }
        let lowest = end.address.saturating_add(end.margin).saturating_add(self.reserve.get());
        (here > lowest).then(|| here.saturating_sub(STEP).max(lowest))
    }

    /// The height of the tallest declared tree that can be dropped, both here and by the parser's caller.
    #[cold]
    pub(crate) fn droppable_height(&self, limits: &Limits) -> usize {
        let room = pointer().saturating_sub(self.end(limits).address);
        room.saturating_sub(DROP_OF_LEAVES) / DROP_PER_LEVEL
    }

    /// The height of the tallest that the parser's caller can visit.
    #[cold]
    pub(crate) fn visitable_height(&self, limits: &Limits) -> usize {
        self.end(limits);
        self.top.saturating_sub(self.first_end.get() + DROP_OF_LEAVES) / VISIT_PER_LEVEL
    }

    fn end(&self, limits: &Limits) -> End {
        let end = self.end.get().unwrap_or_else(|| match system_bounds(self.top) {
            Some(bounds) => End::of(bounds.start, bounds.len()),
            // Whoever raises the limit vouches for the stack.
            None if limits.max_depth > Limits::DEFAULT.max_depth && !cfg!(feature = "stacker") => {
                End::of(0, 0)
            }
            None => End::of(self.top.saturating_sub(USUAL_STACK - CALLERS_SHARE), USUAL_STACK),
        });
        self.end.set(Some(end));
        if self.first_end.get() == 0 {
            self.first_end.set(end.address.max(1));
        }
        end
    }

    /// Runs `call` on a new stretch of stack.
    #[cfg(feature = "stacker")]
    pub(crate) fn grow<T>(&self, call: impl FnOnce() -> T) -> T {
        // It leaves room to drop a tree of the default height at any depth.
        const TREE_MARGIN: usize = Limits::DEFAULT.max_height * DROP_PER_LEVEL + MARGIN;
        let size = (4 << 20) + 2 * self.reserve.get();
        stacker::grow(size, || {
            let end = End { address: pointer().saturating_sub(size), margin: TREE_MARGIN };
            let outer = self.end.replace(Some(end));
            let value = call();
            self.end.set(outer);
            value
        })
    }
}

impl End {
    #[inline]
    fn of(address: usize, size: usize) -> Self {
        Self { address, margin: MARGIN.min(size / 3) }
    }
}

/// The addresses of the stack that holds `pointer`, where the system tells.
fn system_bounds(_pointer: usize) -> Option<core::ops::Range<usize>> {
    #[cfg(all(target_os = "linux", any(target_env = "gnu", target_env = "musl"), not(miri)))]
    return linux::stack_bounds(_pointer, USUAL_STACK);
    #[allow(unreachable_code, reason = "it is reached on the other systems")]
    None
}
