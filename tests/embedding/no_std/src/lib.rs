//! With its own panic handler, this crate fails to build if anything that it uses links `std`.
#![no_std]

use llk_grammar::grammar;

include!("../../every_construct.rs");

#[cfg(all(feature = "panic-handler", not(test)))]
#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
