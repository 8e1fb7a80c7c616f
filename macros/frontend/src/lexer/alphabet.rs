//! Groups the characters that no pattern tells apart into classes.

use super::nfa::Ranges;

pub struct Alphabet {
    /// Where each run of characters of one class begins, and that class.
    pub runs: Vec<(u32, usize)>,
    pub class_count: usize,
}

impl Alphabet {
    /// The alphabet, and the classes that make up each of `sets`.
    pub fn new(sets: &[Ranges], last_unit: u32) -> (Self, Vec<Vec<usize>>) {
        let mut bounds = vec![0];
        for &(low, high) in sets.iter().flatten() {
            bounds.push(low);
            bounds.push(high + 1);
        }
        // The stable sort merges the sets' ascending runs, which is far less work here.
        bounds.sort();
        bounds.dedup();
        bounds.retain(|&bound| bound <= last_unit);

        let pieces: Vec<Vec<usize>> = sets.iter().map(|set| pieces_of(set, &bounds)).collect();
        let (mut classes, mut count) = (vec![0; bounds.len()], 1);
        for pieces in &pieces {
            let mut split = vec![0; count];
            for &piece in pieces {
                let class = &mut split[classes[piece]];
                if *class == 0 {
                    (*class, count) = (count, count + 1);
                }
                classes[piece] = *class;
            }
        }
        let (mut dense, mut class_count) = (vec![None; count], 0);
        for class in &mut classes {
            *class = *dense[*class].get_or_insert_with(|| {
                class_count += 1;
                class_count - 1
            });
        }
        let members = pieces.iter().map(|pieces| {
            let mut seen = vec![false; class_count];
            pieces
                .iter()
                .map(|&piece| classes[piece])
                .filter(|&class| !std::mem::replace(&mut seen[class], true))
                .collect::<Vec<_>>()
        });
        let members = members.collect::<Vec<_>>();
        let mut runs: Vec<(u32, usize)> = bounds.into_iter().zip(classes).collect();
        runs.dedup_by_key(|&mut (_, class)| class);
        (Self { runs, class_count }, members)
    }

    pub fn class_of(&self, unit: u32) -> usize {
        self.runs[self.runs.partition_point(|&(start, _)| start <= unit) - 1].1
    }

    /// The classes that have a member in `low..=high`.
    pub fn classes_within(&self, low: u32, high: u32) -> Vec<usize> {
        let first = self.runs.partition_point(|&(start, _)| start <= low) - 1;
        let mut seen = vec![false; self.class_count];
        for &(_, class) in self.runs[first..].iter().take_while(|&&(start, _)| start <= high) {
            seen[class] = true;
        }
        (0..self.class_count).filter(|&class| seen[class]).collect()
    }
}

/// The indices of the stretches between `bounds` that `set` covers.
fn pieces_of(set: &Ranges, bounds: &[u32]) -> Vec<usize> {
    let mut pieces = Vec::new();
    let mut piece = set.first().map_or(0, |&(low, _)| bounds.partition_point(|&bound| bound < low));
    for &(low, high) in set {
        while piece < bounds.len() && bounds[piece] <= high {
            if bounds[piece] >= low {
                pieces.push(piece);
            }
            piece += 1;
        }
    }
    pieces
}
