//! Asks Linux where the stack ends.
#![allow(unsafe_code)]

use core::ffi::{c_char, c_int, c_void};
use core::ops::Range;

/// Room for a `pthread_attr_t`, which takes at most 64 bytes on any Linux target.
#[repr(C, align(16))]
struct Attributes([u8; 128]);

/// Declares `Libc`, a table of these functions, and `libc()`, which gives it if they all exist.
///
/// A `no_std` program may have no C library, so they are referred to weakly. Stable Rust can say that only
/// in assembly, and on the few targets without assembly they are linked as usual.
macro_rules! c_library {
    ($($name:ident: $type:ty;)*) => {
        #[derive(Clone, Copy)]
        #[repr(C)]
        struct Libc {
            $($name: $type,)*
        }

        c_library!(@tables [
            target_arch = "x86", target_arch = "x86_64", target_arch = "arm", target_arch = "aarch64",
            target_arch = "riscv32", target_arch = "riscv64", target_arch = "loongarch64"
        ] $($name)*);

        fn libc() -> Option<Libc> {
            let addresses = addresses();
            // SAFETY: both are the same number of pointers, in the same order, to functions of those types.
            (!addresses.iter().any(|address| address.is_null()))
                .then(|| unsafe { core::mem::transmute::<Addresses, Libc>(addresses) })
        }
    };
    (@tables [$($has_assembly:tt)*] $($name:ident)*) => {
        #[cfg(any($($has_assembly)*))]
        core::arch::global_asm!(
            $(concat!(".weak ", stringify!($name)),)*
            concat!(".pushsection .data.rel.ro.", table_name!(), ",\"aw\""),
            ".balign 8",
            concat!(".weak ", table_name!()),
            concat!(".hidden ", table_name!()),
            concat!(table_name!(), ":"),
            $(concat!(".dc.a ", stringify!($name)),)*
            ".popsection",
        );

        #[cfg(any($($has_assembly)*))]
        #[inline(never)]
        fn addresses() -> Addresses {
            unsafe extern "C" {
                #[link_name = table_name!()]
                safe static TABLE: Addresses;
            }
            TABLE
        }

        #[cfg(not(any($($has_assembly)*)))]
        fn addresses() -> Addresses {
            unsafe extern "C" {
                $(fn $name();)*
            }
            [$($name as *const c_void),*]
        }
    };
}

/// It has the version in it, since a program may link several.
macro_rules! table_name {
    () => {
        concat!(
            "llk_grammar_libc_",
            env!("CARGO_PKG_VERSION_MAJOR"),
            "_",
            env!("CARGO_PKG_VERSION_MINOR"),
            "_",
            env!("CARGO_PKG_VERSION_PATCH")
        )
    };
}

type Addresses = [*const c_void; size_of::<Libc>() / size_of::<*const c_void>()];

c_library! {
    pthread_self: unsafe extern "C" fn() -> usize;
    pthread_getattr_np: unsafe extern "C" fn(usize, *mut Attributes) -> c_int;
    pthread_attr_getstack: unsafe extern "C" fn(*const Attributes, *mut *mut c_void, *mut usize) -> c_int;
    pthread_attr_getguardsize: unsafe extern "C" fn(*const Attributes, *mut usize) -> c_int;
    pthread_attr_destroy: unsafe extern "C" fn(*mut Attributes) -> c_int;
    open: unsafe extern "C" fn(*const c_char, c_int, ...) -> c_int;
    read: unsafe extern "C" fn(c_int, *mut c_void, usize) -> isize;
    close: unsafe extern "C" fn(c_int) -> c_int;
}

/// The stack that holds `pointer`. A size below `usual` is doubted where the system may understate it.
pub(super) fn stack_bounds(pointer: usize, usual: usize) -> Option<Range<usize>> {
    let libc = libc()?;
    let (bounds, guard_size) = libc.thread_stack()?;
    if !bounds.contains(&pointer) {
        // A coroutine has a stack of its own. If it lies in the heap, its mapping says nothing of it.
        return libc.guarded_mapping(pointer);
    }
    // Of the main thread, which alone has no guard, musl reports only what is mapped so far.
    (cfg!(target_env = "gnu") || guard_size > 0 || bounds.len() >= usual).then_some(bounds)
}

impl Libc {
    /// The thread's own stack, and the size of the guard below it.
    fn thread_stack(self) -> Option<(Range<usize>, usize)> {
        let mut attributes = Attributes([0; 128]);
        let (mut low, mut size, mut guard_size) = (core::ptr::null_mut(), 0, 0);
        // SAFETY: every pointer is to a live local of sufficient size and alignment, and the
        // attributes are read and destroyed only after they were initialised.
        let status = unsafe {
            if (self.pthread_getattr_np)((self.pthread_self)(), &raw mut attributes) != 0 {
                return None;
            }
            (self.pthread_attr_getguardsize)(&raw const attributes, &raw mut guard_size);
            let status =
                (self.pthread_attr_getstack)(&raw const attributes, &raw mut low, &raw mut size);
            (self.pthread_attr_destroy)(&raw mut attributes);
            status
        };
        (status == 0).then(|| (low.addr()..low.addr() + size, guard_size))
    }

    /// The mapping that holds `pointer`, if an inaccessible one lies right below it.
    fn guarded_mapping(self, pointer: usize) -> Option<Range<usize>> {
        const READ_ONLY: c_int = 0;
        // SAFETY: the path is a C string.
        let file = unsafe { (self.open)(c"/proc/self/maps".as_ptr(), READ_ONLY) };
        if file < 0 {
            return None;
        }
        let chunks = core::iter::from_fn(|| {
            let mut buffer = [0u8; 512];
            // SAFETY: it writes no more than the buffer holds.
            let count = unsafe { (self.read)(file, buffer.as_mut_ptr().cast(), buffer.len()) };
            (count > 0).then(|| buffer.into_iter().take(count.unsigned_abs()))
        });
        let mapping = find_guarded(chunks.flatten(), pointer);
        // SAFETY: the file is open, and nothing else has its number.
        unsafe { (self.close)(file) };
        mapping
    }
}

/// Searches lines such as `7f00-7f40 rw-p 00000000 00:00 0`.
fn find_guarded(mut maps: impl Iterator<Item = u8>, pointer: usize) -> Option<Range<usize>> {
    fn hexadecimal(bytes: &mut impl Iterator<Item = u8>) -> usize {
        let digits = bytes.map_while(|byte| char::from(byte).to_digit(16));
        digits.fold(0, |number, digit| number << 4 | digit as usize)
    }
    let mut end_of_guard = None;
    loop {
        let mapping = hexadecimal(&mut maps)..hexadecimal(&mut maps);
        if mapping.contains(&pointer) {
            return (end_of_guard == Some(mapping.start)).then_some(mapping);
        }
        end_of_guard = (maps.next()? == b'-').then_some(mapping.end);
        maps.find(|&byte| byte == b'\n')?;
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    #[test]
    fn the_system_tells_where_this_threads_stack_is() {
        let thread = std::thread::Builder::new().stack_size(1 << 20).spawn(|| {
            let marker = 0u8;
            let pointer = (&raw const marker).addr();
            (super::stack_bounds(pointer, usize::MAX).unwrap(), pointer)
        });
        let (bounds, pointer) = thread.unwrap().join().unwrap();
        assert!(bounds.contains(&pointer) && (1 << 19..=1 << 23).contains(&bounds.len()));
    }

    #[test]
    fn a_mapping_is_a_stack_only_above_a_guard() {
        let maps =
            "1000-2000 ---p 0 00:00 0\n2000-a000 rw-p 0 00:00 0\na000-f000 rw-p 0 00:00 0 [heap]\n";
        let found = [0x2000, 0xa000, 0xf000].map(|at| super::find_guarded(maps.bytes(), at));
        assert_eq!(found, [Some(0x2000..0xa000), None, None]);
    }
}
