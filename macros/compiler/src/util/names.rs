//! Hands out names that differ from each other.

use super::hash::Map;

/// For each name that is taken, the last number that was put after it.
#[derive(Default)]
pub struct UniqueNames(Map<String, usize>);

impl UniqueNames {
    /// `wanted` if that is free, and otherwise `wanted_2`, `wanted_3` and so on.
    pub fn take(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while self.0.get(&name).is_some() {
            let number = self.0.get_or_insert_with(wanted.to_owned(), |_| 1);
            *number += 1;
            name = format!("{wanted}_{number}");
        }
        self.0.insert(name.clone(), 1);
        name
    }
}
