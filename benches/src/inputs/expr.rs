//! Integer expressions, irregular enough that a branch predictor cannot learn them.

use super::pick;
use fastrand::Rng;

const MAX_NESTING: usize = 6;

/// `count` expressions of at least `bytes` each.
pub fn expressions(count: usize, bytes: usize) -> Vec<String> {
    let mut random = Rng::with_seed(4);
    (0..count).map(|_| chain(&mut random, bytes, 0)).collect()
}

fn chain(random: &mut Rng, bytes: usize, nesting: usize) -> String {
    let mut text = operand(random, nesting);
    while text.len() < bytes {
        let operator = pick(random, &["+", "+", "-", "-", "*", "*", "/"]);
        let gap = pick(random, &["", " ", " ", " "]);
        text.extend([gap, operator, gap, &operand(random, nesting)]);
    }
    text
}

fn operand(random: &mut Rng, nesting: usize) -> String {
    match random.u8(..100) {
        ..8 => format!("-{}", operand(random, nesting)),
        8..22 if nesting < MAX_NESTING => {
            let bytes = random.usize(8..28);
            format!("({})", chain(random, bytes, nesting + 1))
        }
        22..62 => identifier(random),
        _ => {
            let limit = pick(random, &[10, 100, 1_000, 100_000]);
            random.u32(..limit).to_string()
        }
    }
}

fn identifier(random: &mut Rng) -> String {
    let mut name: String = (0..random.u8(1..7)).map(|_| random.lowercase()).collect();
    name += pick(random, &["", "", "", "2", "_id"]);
    name
}
