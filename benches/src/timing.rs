//! Interleaved timing.

use std::hint::black_box;
use std::time::Instant;

/// The seconds that `work` takes, leaving out the drop of its result.
pub fn seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    let _result = black_box(work());
    start.elapsed().as_secs_f64()
}

/// Seconds, by round and then by contestant.
pub struct Rounds(Vec<Vec<f64>>);

impl Rounds {
    /// Calls `measure` with each contestant's index in every round.
    pub fn run(rounds: usize, contestants: usize, mut measure: impl FnMut(usize) -> f64) -> Self {
        // Shuffled, so that nobody always inherits the heap and caches of the same neighbour.
        let mut random = fastrand::Rng::with_seed(0);
        let mut order: Vec<usize> = (0..contestants).collect();
        let round = |_| {
            random.shuffle(&mut order);
            let mut times = vec![0.0; contestants];
            for &contestant in &order {
                times[contestant] = measure(contestant);
            }
            times
        };
        Self((0..rounds).map(round).collect())
    }

    pub fn median_seconds(&self, contestant: usize) -> f64 {
        self.median(|times| times[contestant])
    }

    /// Divides within each round first, which cancels slow changes in the machine's load.
    pub fn median_ratio(&self, contestant: usize, baseline: usize) -> f64 {
        self.median(|times| times[contestant] / times[baseline])
    }

    fn median(&self, figure: impl Fn(&[f64]) -> f64) -> f64 {
        let mut figures: Vec<f64> = self.0.iter().map(|times| figure(times)).collect();
        figures.sort_by(f64::total_cmp);
        figures[figures.len() / 2]
    }
}
