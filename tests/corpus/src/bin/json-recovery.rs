//! `json-recovery [SEED]` measures recovery on JSON documents with one token changed.

use llk_grammar_corpus::json::{TRIALS, measure_recovery, meets_targets};
use std::process::ExitCode;

fn main() -> Result<ExitCode, std::num::ParseIntError> {
    let score = measure_recovery(std::env::args().nth(1).map_or(Ok(1), |seed| seed.parse())?);
    println!("{TRIALS} changed documents, {score}");
    Ok(if meets_targets(&score) { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
