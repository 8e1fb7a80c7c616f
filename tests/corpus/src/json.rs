//! Measures recovery on seeded JSON documents.

use crate::{Score, mutated, token_spans};
use fastrand::Rng;
use llk_grammar_examples::json::Json;

pub const TRIALS: usize = 1000;

/// Breaks a new document by one token, [`TRIALS`] times.
pub fn measure_recovery(seed: u64) -> Score {
    let (mut rng, mut score) = (Rng::with_seed(seed), Score::default());
    for _ in 0..TRIALS {
        let document = container(&mut rng, 0);
        let tokens = token_spans(&Json::value_parser(&document).tree());
        let broken = String::from_utf8_lossy(&mutated(document.as_bytes(), &tokens, &mut rng).0)
            .into_owned();
        score.add(&Json::value_parser(&broken).recover());
    }
    score
}

pub fn meets_targets(score: &Score) -> bool {
    score.percent_with_one_error() >= 90.0 && score.percent_with_value() >= 95.0
}

fn container(rng: &mut Rng, depth: usize) -> String {
    let length = rng.usize(usize::from(depth == 0)..7);
    if rng.bool() {
        format!("[{}]", (0..length).map(|_| value(rng, depth)).collect::<Vec<_>>().join(", "))
    } else {
        format!(
            "{{{}}}",
            (0..length)
                .map(|_| format!("\"{}\": {}", rng.lowercase(), value(rng, depth)))
                .collect::<Vec<_>>()
                .join(", ")
        )
    }
}

fn value(rng: &mut Rng, depth: usize) -> String {
    match rng.u8(..10) {
        0..3 if depth < 4 => container(rng, depth + 1),
        0..5 => rng.i32(-999..999).to_string(),
        5..9 => format!("\"{}\"", rng.alphabetic()),
        _ => ["true", "false", "null"][rng.usize(..3)].into(),
    }
}

#[test]
fn recovery_meets_its_targets() {
    let score = measure_recovery(1);
    assert!(meets_targets(&score), "{score}");
}
