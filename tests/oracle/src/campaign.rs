//! Judges many grammars, on every core.

use crate::batch::{self, Failure};
use crate::features::Meetings;
use crate::generator;
use crate::judge::Tally;
use crate::trial::Trial;
use std::fmt;
use std::sync::Mutex;

/// The fewest and the most grammars that are compiled together. Each program compiles recovery and the tree builder
/// anew, so a smaller batch would spend most of its time on those.
const SMALLEST_BATCH: usize = 8;
const LARGEST_BATCH: usize = 50;

#[derive(Default)]
pub struct Summary {
    pub grammars: usize,
    pub tally: Tally,
    pub meetings: Meetings,
    pub failures: Vec<Failure>,
}

/// Makes the grammar of `seed`. The generator runs the macro on its drafts, so it does so on a thread that is named
/// after the seed: a panic or a stack overflow in the macro then prints that name.
pub fn trial(seed: u64) -> Trial {
    let thread = std::thread::Builder::new().name(format!("seed {seed}"));
    let thread = thread.spawn(move || generator::grammar(seed)).expect("a thread");
    let grammar = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    Trial { grammar, seed, first_input: None }
}

/// Judges the grammar of each seed, and stops early after `most_failures`. After each batch, `report` is called with
/// the summary so far and that batch's failures.
pub fn run(
    seeds: &[u64],
    most_failures: usize,
    report: impl Fn(&Summary, &[Failure]) + Sync,
) -> Summary {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    // A short run still has a few batches for each core, so that a failure ends it early.
    let batches =
        seeds.chunks(seeds.len().div_ceil(3 * cores).clamp(SMALLEST_BATCH, LARGEST_BATCH));
    let batches = Mutex::new(batches);
    let summary = Mutex::new(Summary::default());
    let next_batch = || batches.lock().expect("a lock").next();
    let work = || {
        while let Some(seeds) = next_batch() {
            let trials: Vec<Trial> = seeds.iter().copied().map(trial).collect();
            let results = batch::run(&trials);
            let mut summary = summary.lock().expect("a lock");
            let earlier = summary.failures.len();
            for (trial, result) in trials.iter().zip(results) {
                summary.grammars += 1;
                summary.meetings.add(&trial.grammar);
                match result {
                    Ok(tally) => summary.tally += tally,
                    Err(failure) => summary.failures.push(*failure),
                }
            }
            report(&summary, &summary.failures[earlier..]);
            if summary.failures.len() >= most_failures {
                return;
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..cores {
            scope.spawn(work);
        }
    });
    summary.into_inner().expect("a lock")
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Tally {
            valid,
            invalid,
            exact_valid,
            exact_invalid,
            ambiguous,
            skipped,
            long,
            deep,
            untyped,
            rejected,
            streamed,
        } = self.tally;
        writeln!(
            f,
            "{}\n{} grammars, of which {} failed, and {untyped} had an item without a type.",
            self.meetings,
            self.grammars,
            self.failures.len()
        )?;
        writeln!(
            f,
            "{valid} valid inputs: {long} of 100 tokens or more, {deep} nested ten deep or more, {ambiguous} ambiguous."
        )?;
        writeln!(f, "{invalid} invalid inputs, and {skipped} that the reference could not judge.")?;
        writeln!(
            f,
            "{rejected} inputs had only rejected alternatives for mistakes, and {streamed} were streamed."
        )?;
        write!(
            f,
            "The reference allows just one result on {exact_valid} of the valid ones, and one error on {exact_invalid} of the others."
        )
    }
}
