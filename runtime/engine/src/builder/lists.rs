//! Collects lists in buffers that are used again, so that each list is allocated once, at its size.
#![allow(unsafe_code)]

use alloc::vec::Vec;
use core::alloc::Layout;
use core::mem::ManuallyDrop;
use core::ptr::NonNull;

/// A list of more bytes than this keeps its buffer, since copying would cost more than it saves.
const MAX_COPIED: usize = 16 << 10;
/// The shortest input for which buffers are kept.
const MIN_INPUT: usize = 2048;
/// The most spare buffers that are kept, which bounds the search for one that fits.
const MAX_SPARES: usize = 32;

/// The allocation of an emptied `Vec`. Its elements had the layout `element`, whose size is not zero.
struct Spare {
    pointer: NonNull<u8>,
    capacity: usize,
    element: Layout,
}

impl Drop for Spare {
    fn drop(&mut self) {
        // SAFETY: a `Vec` allocated exactly this layout, and nothing else owns the allocation.
        unsafe {
            let size = self.element.size() * self.capacity;
            alloc::alloc::dealloc(
                self.pointer.as_ptr(),
                Layout::from_size_align_unchecked(size, self.element.align()),
            );
        }
    }
}

// SAFETY: a spare is the only owner of its allocation, which holds no elements.
unsafe impl Send for Spare {}

/// The spare buffers of one parse, or of all the items of a stream.
///
/// The generic methods are inlined, and pass only scalars to the others. A `Vec` or an element that went through memory
/// instead would stall the processor on each list.
pub struct Buffers {
    spares: ManuallyDrop<Vec<Spare>>,
    /// False for a short input, which has too few lists to repay the copying.
    is_worthwhile: bool,
}

impl Drop for Buffers {
    #[inline(always)]
    fn drop(&mut self) {
        if self.spares.capacity() != 0 {
            self.free_spares();
        }
    }
}

impl Buffers {
    #[cold]
    #[inline(never)]
    fn free_spares(&mut self) {
        *self.spares = Vec::new();
    }

    #[inline(always)]
    pub(super) fn for_input(length: usize) -> Self {
        Self { spares: ManuallyDrop::new(Vec::new()), is_worthwhile: length >= MIN_INPUT }
    }

    /// Buffers for a stream, which keeps them from item to item.
    #[inline]
    pub(crate) fn for_stream() -> Self {
        Self::for_input(usize::MAX)
    }

    /// Adds to a list, which [`Self::close`] should then finish.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn push<T>(&mut self, list: &mut Vec<T>, element: T) {
        // If a panic while allocating had to drop the element, the compiler would keep it in memory and not in
        // registers.
        let element = ManuallyDrop::new(element);
        let length = list.len();
        if length == list.capacity() {
            let mut full = ManuallyDrop::new(core::mem::take(list));
            // SAFETY: these are the parts of a `Vec<T>` that is not dropped, and `with_room` returns
            // those of one with the same elements.
            unsafe {
                let (pointer, capacity) = self.with_room(full.as_mut_ptr(), length);
                core::ptr::write(list, Vec::from_raw_parts(pointer, length, capacity));
            }
        }
        // SAFETY: the capacity is greater than `length`.
        unsafe {
            list.as_mut_ptr().add(length).write(ManuallyDrop::into_inner(element));
            list.set_len(length + 1);
        }
    }

    /// Makes room for another element, in a spare buffer if the list is empty and one fits. Returns the new pointer and
    /// capacity.
    ///
    /// # Safety
    /// `pointer` must be that of a `Vec<T>` whose length and capacity are both `length`. This function takes it over.
    #[inline(never)]
    unsafe fn with_room<T>(&mut self, pointer: *mut T, length: usize) -> (*mut T, usize) {
        if length == 0
            && let Some(index) =
                self.spares.iter().rposition(|spare| spare.element == Layout::new::<T>())
        {
            let spare = ManuallyDrop::new(self.spares.swap_remove(index));
            return (spare.pointer.as_ptr().cast(), spare.capacity);
        }
        // SAFETY: as the caller promises.
        let mut list = unsafe { Vec::from_raw_parts(pointer, length, length) };
        list.reserve(1);
        let mut list = ManuallyDrop::new(list);
        (list.as_mut_ptr(), list.capacity())
    }

    /// Moves the elements to an allocation of their own size, and keeps the buffer as a spare. A list that is empty or
    /// large, or comes from a short input, is returned as it is.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn close<T>(&mut self, list: Vec<T>) -> Vec<T> {
        let length = list.len();
        let size = size_of_val(list.as_slice());
        if size == 0 || size > MAX_COPIED || !self.is_worthwhile {
            return list;
        }
        let mut list = ManuallyDrop::new(list);
        // SAFETY: these are the parts of a `Vec<T>` that has allocated and is not dropped, and the new
        // allocation holds exactly its elements.
        unsafe {
            let buffer = NonNull::new_unchecked(list.as_mut_ptr().cast());
            let exact = self.move_out(buffer, list.capacity(), Layout::new::<T>(), size);
            Vec::from_raw_parts(exact.cast(), length, length)
        }
    }

    /// Copies a list's elements to a new allocation of `size` bytes, which it returns, and keeps the old one as a
    /// spare.
    ///
    /// # Safety
    /// A `Vec` must have allocated `pointer` for `capacity` elements of the layout `element`, and this function takes
    /// it over. `size` must be the size of the elements that it holds, and must not be zero.
    #[inline]
    unsafe fn move_out(
        &mut self,
        pointer: NonNull<u8>,
        capacity: usize,
        element: Layout,
        size: usize,
    ) -> *mut u8 {
        // SAFETY: the layout is valid and not empty, since a larger one like it was allocated, and both
        // allocations hold `size` bytes.
        let exact = unsafe {
            let layout = Layout::from_size_align_unchecked(size, element.align());
            let exact = alloc::alloc::alloc(layout);
            if exact.is_null() {
                alloc::alloc::handle_alloc_error(layout);
            }
            exact.copy_from_nonoverlapping(pointer.as_ptr(), size);
            exact
        };
        if self.spares.len() == self.spares.capacity() {
            self.make_room_for_spare();
        }
        self.spares.push(Spare { pointer, capacity, element });
        exact
    }

    /// Allocates the list of spares, or frees half of them if it is full.
    #[cold]
    fn make_room_for_spare(&mut self) {
        self.spares.truncate(MAX_SPARES / 2);
        let room = MAX_SPARES - self.spares.len();
        self.spares.reserve_exact(room);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::string::{String, ToString};

    fn collect<T>(buffers: &mut Buffers, elements: impl Iterator<Item = T>) -> Vec<T> {
        let mut buffer = Vec::new();
        for element in elements {
            buffers.push(&mut buffer, element);
        }
        buffers.close(buffer)
    }

    #[test]
    fn buffers_pass_between_types_of_the_same_layout_only() {
        #[derive(Debug, PartialEq)]
        #[repr(align(64))]
        struct Aligned(usize);

        let mut buffers = Buffers::for_input(MIN_INPUT);
        for length in [0, 1, 3, 40, 5000, 2] {
            let strings: Vec<String> =
                collect(&mut buffers, (0..length).map(|n: usize| n.to_string()));
            assert!(strings.iter().cloned().eq((0..length).map(|n| n.to_string())));
            assert!(
                collect(&mut buffers, (0..length).map(|n| [n; 3]))
                    .into_iter()
                    .eq((0..length).map(|n| [n; 3]))
            );
            assert!(
                collect(&mut buffers, (0..length).map(|_| [7u8; 24]))
                    .iter()
                    .all(|bytes| *bytes == [7; 24])
            );
            let aligned = collect(&mut buffers, (0..length).map(Aligned));
            assert!(
                aligned.as_ptr().is_aligned() && aligned.into_iter().eq((0..length).map(Aligned))
            );
            assert_eq!(collect(&mut buffers, (0..length).map(|_| ())).len(), length);
        }
    }

    #[test]
    fn short_lists_are_exact_and_spares_are_bounded() {
        let mut buffers = Buffers::for_input(MIN_INPUT);
        // Each of these lists has one element, and room for more.
        let open: Vec<Vec<u64>> = (0..100)
            .map(|_| {
                let mut list = Vec::with_capacity(4);
                list.push(1);
                list
            })
            .collect();
        for buffer in open {
            assert_eq!(buffers.close(buffer).capacity(), 1);
        }
        assert!(buffers.spares.len() <= MAX_SPARES);
    }
}
