//! State that most parses never need.

use alloc::boxed::Box;
use core::mem::ManuallyDrop;

/// An `Option<Box<T>>` that costs one test to drop when it is empty. The compiler's own code for that is
/// a call, and those add up in the parse of a short input.
pub(crate) struct Seldom<T>(ManuallyDrop<Option<Box<T>>>);

impl<T> Default for Seldom<T> {
    #[inline(always)]
    fn default() -> Self {
        Self(ManuallyDrop::new(None))
    }
}

impl<T> core::ops::Deref for Seldom<T> {
    type Target = Option<Box<T>>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T> core::ops::DerefMut for Seldom<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl<T> Drop for Seldom<T> {
    #[inline(always)]
    fn drop(&mut self) {
        #[cold]
        #[inline(never)]
        fn drop_apart<T>(state: &mut Option<Box<T>>) {
            *state = None;
        }
        if self.is_some() {
            drop_apart(self);
        }
    }
}
