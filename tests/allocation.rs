//! A parse that collects nothing allocates nothing.

use llk_grammar::grammar;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: it passes every request on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations(parse: impl FnOnce() -> bool) -> usize {
    let before = ALLOCATIONS.get();
    assert!(parse());
    ALLOCATIONS.get() - before
}

grammar! {
    grammar G;
    skip r"\s+";
    skip r"/\*([^*]|\*+[^*/])*\*+/";
    token ID = r"\p{XID_Start}+";
    pub recognize = ("[" recognize "]" | ID ":" ID | ID | if |next| { next.text(1) != "?" } "/" ID)* % ",";
    pub collect -> Vec<&'input str> = ID* % ",";
}

grammar! {
    grammar Modes;
    #[push(inner)] token "<";
    mode inner { #[pop] token ">"; token TEXT = "[a-z]+"; }
    pub tags = ("<" TEXT ">")*;
}

#[test]
fn recognising_allocates_nothing() {
    let (input, tags) = ("[a: é, /* c */ [b, / c]],".repeat(1000) + "z", "<a>".repeat(1000));
    assert_eq!(allocations(|| G::recognize(&input).is_ok()), 0);
    assert_eq!(allocations(|| G::recognize_parser(&input).max_depth(9).parse().is_ok()), 0);
    assert_eq!(allocations(|| Modes::tags(&tags).is_ok()), 0);
}

#[test]
fn the_counter_sees_a_list() {
    assert!(allocations(|| G::collect("a, b").is_ok()) > 0);
}
