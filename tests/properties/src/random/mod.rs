//! Seeded generators.

pub mod conditions;
pub mod context_free;
pub mod families;
pub mod grammars;
pub mod inputs;
pub mod lexicons;
pub mod operators;

use fastrand::Rng;

/// Seeds without end, from a place that `LLK_SEED` chooses.
pub fn seeds() -> impl Iterator<Item = u64> {
    let mut rng = Rng::with_seed(setting("LLK_SEED", 0));
    std::iter::repeat_with(move || rng.u64(..))
}

/// `count`, times `LLK_SCALE`.
pub fn scaled(count: usize) -> usize {
    // Clippy runs the build scripts that search for grammars, and needs only a few of those.
    if cfg!(clippy) { count.min(3) } else { count * setting("LLK_SCALE", 1) }
}

/// Returns a quarter of `count` in a plain `cargo test`, and all of it if `LLK_SEED` or `LLK_SCALE` is set. This is for
/// the tests that make the compiler search for advice, which is slow in an unoptimised build.
pub fn sampled(count: usize) -> usize {
    let is_full = ["LLK_SEED", "LLK_SCALE"].iter().any(|name| std::env::var_os(name).is_some());
    if is_full { count } else { count / 4 }
}

fn setting<T: std::str::FromStr>(name: &str, default: T) -> T {
    std::env::var(name).map_or(default, |value| {
        value.parse().unwrap_or_else(|_| panic!("{name} must be a whole number"))
    })
}

fn pick<T: Copy>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.usize(..options.len())]
}

fn chance(rng: &mut Rng, percent: u8) -> bool {
    rng.u8(..100) < percent
}
