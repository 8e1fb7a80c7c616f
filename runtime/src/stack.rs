//! Keeps recursion within the thread's stack. Frames differ so much between grammars and builds
//! that counting calls cannot do this alone.

use crate::parser::DEFAULT_MAX_DEPTH;

/// Left free for the frames after the last check.
const MARGIN: usize = 128 << 10;
/// The same where a failure may also have to drop a declared tree of the default height.
const MARGIN_WITH_TREES: usize = 320 << 10;

/// How much a parse uses before it asks how large the stack really is.
const FIRST_ALLOWANCE: usize = 48 << 10;

/// The smallest stack that programs usually get.
const USUAL_STACK: usize =
    if cfg!(any(windows, target_family = "wasm")) { 1 << 20 } else { 2 << 20 };

/// Assumed to be in use when a parse begins, where the system does not tell.
const CALLERS_SHARE: usize = 128 << 10;

/// Stacks are taken to grow downwards, as they do on every target that Rust supports.
#[inline(always)]
fn stack_pointer() -> usize {
    let marker = core::mem::MaybeUninit::<u8>::uninit();
    (&raw const marker).addr()
}

pub(crate) struct StackGuard {
    floor: usize,
    /// Whether `floor` is the real limit, not the first allowance.
    settled: bool,
}

impl StackGuard {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self { floor: stack_pointer().saturating_sub(FIRST_ALLOWANCE), settled: false }
    }

    #[inline(always)]
    pub(crate) fn has_room(&self) -> bool {
        stack_pointer() > self.floor
    }

    /// Lowers the floor to the real limit, and says whether there is room now.
    #[cold]
    pub(crate) fn extend(&mut self, max_depth: usize, has_trees: bool) -> bool {
        if !self.settled {
            self.settled = true;
            let top = self.floor + FIRST_ALLOWANCE;
            let margin = if has_trees { MARGIN_WITH_TREES } else { MARGIN };
            self.floor = match system::stack_bounds().filter(|bounds| bounds.contains(&top)) {
                Some(bounds) => bounds.start + margin.min(bounds.len() / 3),
                // Whoever raises the limit vouches for the stack.
                None if max_depth > DEFAULT_MAX_DEPTH && !GROWS => 0,
                None => top.saturating_sub(USUAL_STACK - margin - CALLERS_SHARE),
            };
        }
        self.has_room()
    }
}

/// Whether the stack grows when it runs out.
pub(crate) const GROWS: bool = cfg!(feature = "stacker");

/// Runs `call` on a new stretch of stack. `guard` finds the [`StackGuard`] in `state`.
#[cfg(feature = "stacker")]
pub(crate) fn on_new_stack<S, T>(
    state: &mut S,
    guard: fn(&mut S) -> &mut StackGuard,
    call: impl FnOnce(&mut S) -> T,
) -> T {
    const SEGMENT: usize = 4 << 20;
    stacker::grow(SEGMENT, || {
        let floor = stack_pointer().saturating_sub(SEGMENT - MARGIN_WITH_TREES);
        let outer = core::mem::replace(guard(state), StackGuard { floor, settled: true });
        let value = call(state);
        *guard(state) = outer;
        value
    })
}

#[cfg(all(target_os = "linux", any(target_env = "gnu", target_env = "musl"), not(miri)))]
#[allow(unsafe_code)]
mod system {
    use core::ffi::{c_int, c_void};
    use core::ops::Range;

    /// Room for a `pthread_attr_t`, which takes at most 64 bytes on any Linux target.
    #[repr(C, align(16))]
    struct Attributes([u8; 128]);

    unsafe extern "C" {
        fn pthread_self() -> usize;
        fn pthread_getattr_np(thread: usize, attributes: *mut Attributes) -> c_int;
        fn pthread_attr_getstack(
            attributes: *const Attributes,
            low: *mut *mut c_void,
            size: *mut usize,
        ) -> c_int;
        fn pthread_attr_destroy(attributes: *mut Attributes) -> c_int;
    }

    pub(super) fn stack_bounds() -> Option<Range<usize>> {
        let mut attributes = Attributes([0; 128]);
        let (mut low, mut size) = (core::ptr::null_mut(), 0);
        // SAFETY: every pointer is to a live local of sufficient size and alignment, and the
        // attributes are read and destroyed only after they were initialised.
        let status = unsafe {
            if pthread_getattr_np(pthread_self(), &raw mut attributes) != 0 {
                return None;
            }
            let status = pthread_attr_getstack(&raw const attributes, &raw mut low, &raw mut size);
            pthread_attr_destroy(&raw mut attributes);
            status
        };
        // musl reports only the part of the main thread's stack that is mapped so far.
        let trusted = cfg!(target_env = "gnu") || size >= super::USUAL_STACK;
        (status == 0 && trusted).then(|| low.addr()..low.addr() + size)
    }
}

#[cfg(not(all(target_os = "linux", any(target_env = "gnu", target_env = "musl"), not(miri))))]
mod system {
    pub(super) fn stack_bounds() -> Option<core::ops::Range<usize>> {
        None
    }
}

#[cfg(all(test, target_os = "linux", target_env = "gnu"))]
mod tests {
    extern crate std;

    #[test]
    fn the_system_tells_where_this_threads_stack_is() {
        let thread = std::thread::Builder::new()
            .stack_size(1 << 20)
            .spawn(|| (super::system::stack_bounds().unwrap(), super::stack_pointer()));
        let (bounds, pointer) = thread.unwrap().join().unwrap();
        assert!(bounds.contains(&pointer) && (1 << 19..=1 << 23).contains(&bounds.len()));
    }
}
