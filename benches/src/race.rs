//! Times some pieces of work over a baseline, with the drop of their results.

use crate::timing::{Rounds, seconds};
use anyhow::{Result, ensure};

/// A name, and the work. It says whether its outcome was the one that the row is about.
pub type Work<'a> = (&'static str, &'a dyn Fn() -> bool);

/// By name, each one's time over that of the first.
pub type Ratios = Vec<(&'static str, f64)>;

pub fn race(rounds: usize, contestants: &[Work<'_>]) -> Result<Ratios> {
    for (name, work) in contestants {
        ensure!(work(), "`{name}` does not have the expected outcome");
    }
    let rounds = Rounds::run(rounds, contestants.len(), |index| {
        // An untimed run leaves the heap and the caches as this contestant uses them.
        contestants[index].1();
        seconds(contestants[index].1)
    });
    Ok((1..contestants.len())
        .map(|index| (contestants[index].0, rounds.median_ratio(index, 0)))
        .collect())
}

/// The geometric means of the ratios on several inputs.
pub fn mean(all: &[Ratios]) -> Ratios {
    let mean = |index: usize| {
        all.iter().map(|ratios| ratios[index].1).product::<f64>().powf(1.0 / all.len() as f64)
    };
    all[0].iter().enumerate().map(|(index, &(name, _))| (name, mean(index))).collect()
}

/// Prints a row of a Markdown table for each.
pub fn print(input: &str, baseline: &str, ratios: Ratios) {
    for (work, ratio) in ratios {
        println!("| {input} | {work} | {baseline} | {ratio:.2} |");
    }
}
