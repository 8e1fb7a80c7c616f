//! `json-recovery [SEED]` measures recovery on JSON documents with one token changed.

use llk_grammar_corpus::json::{TRIALS, measure_recovery, measure_second_mistakes, meets_targets};
use std::process::ExitCode;

fn main() -> Result<ExitCode, std::num::ParseIntError> {
    let seed = std::env::args().nth(1).map_or(Ok(1), |seed| seed.parse())?;
    let score = measure_recovery(seed);
    println!("{TRIALS} changed documents, {score}");
    println!(
        "{TRIALS} documents with two mistakes: {:.1}% give two errors or more",
        measure_second_mistakes(seed)
    );
    Ok(if meets_targets(&score) { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
