//! With its own panic handler, this crate fails to build if anything that it uses links `std`.
#![no_std]

use llk_grammar::grammar;

include!("../../every_construct.rs");

/// What a program needs in order to link. It is never run.
#[cfg(all(feature = "program", not(test)))]
mod program {
    use core::alloc::{GlobalAlloc, Layout};

    #[panic_handler]
    fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
        loop {
            core::hint::spin_loop();
        }
    }

    struct NoHeap;

    // SAFETY: it refuses every request.
    unsafe impl GlobalAlloc for NoHeap {
        unsafe fn alloc(&self, _: Layout) -> *mut u8 {
            core::ptr::null_mut()
        }

        unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
    }

    #[global_allocator]
    static HEAP: NoHeap = NoHeap;

    #[unsafe(no_mangle)]
    extern "C" fn parses() -> bool {
        super::Language::program("(1)", 9, &mut 0).is_ok()
    }
}
