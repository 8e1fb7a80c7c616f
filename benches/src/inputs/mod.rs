//! Input for the workloads. Generated input is seeded, so every run sees the same text.

pub mod expr;
pub mod json;

use anyhow::{Result, ensure};
use std::path::{Path, PathBuf};

/// The files at any depth that have one of the extensions, in a fixed order.
pub fn files_beneath(folder: &Path, extensions: &[&str]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name() {
        let entry = entry?;
        let extension = entry.path().extension().unwrap_or_default();
        // Links are passed over, so that no file counts twice.
        if entry.file_type().is_file() && extensions.iter().any(|wanted| extension == *wanted) {
            files.push(entry.into_path());
        }
    }
    ensure!(
        !files.is_empty(),
        "no .{} files beneath {}",
        extensions.join(" or ."),
        folder.display()
    );
    Ok(files)
}

fn pick<T: Copy>(random: &mut fastrand::Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}
