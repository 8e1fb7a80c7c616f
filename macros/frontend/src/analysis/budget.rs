//! Bounds the work of the analysis, so that no grammar makes the macro hang.

use std::cell::Cell;

/// How much work may still be done.
#[derive(Clone)]
pub struct Budget(Cell<usize>);

pub struct Exhausted;

impl Budget {
    pub fn new(steps: usize) -> Self {
        Self(Cell::new(steps))
    }

    pub fn spend(&self, steps: usize) -> Result<(), Exhausted> {
        self.0.set(self.0.get().saturating_sub(steps));
        if self.0.get() == 0 { Err(Exhausted) } else { Ok(()) }
    }

    /// Runs `work` with at most `most` of the steps.
    pub fn share<T>(&self, most: usize, work: impl FnOnce(&Self) -> T) -> T {
        let granted = most.min(self.0.get());
        let share = Self::new(granted);
        let result = work(&share);
        self.0.set(self.0.get() - (granted - share.0.get()));
        result
    }
}
