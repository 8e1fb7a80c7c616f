//! Merges states that behave alike (Moore's algorithm), so that equivalent patterns give equal code.

use super::automaton::{Automaton, DEAD, State};
use crate::util::hash::Set;

/// Past this the automaton is left as it is, which is correct but larger.
const MAX_WORK: usize = 8_000_000;

pub fn minimize(automaton: Automaton) -> Automaton {
    let Some(blocks) = equivalent_states(&automaton) else { return automaton };
    let count = blocks.iter().max().map_or(0, |&last| last as usize + 1);
    let (mut rows, mut accepts) = (vec![Vec::new(); count], vec![None; count]);
    let mut ties = vec![Vec::new(); count];
    for (state, &block) in blocks.iter().enumerate() {
        rows[block as usize] = renamed(&automaton.rows[state], &blocks);
        ties[block as usize].clone_from(&automaton.ties[state]);
        accepts[block as usize] = automaton.accepts[state];
    }
    let rename = |state: State| blocks[state] as State;
    let starts = automaton.starts.iter().copied().map(rename).collect::<Vec<_>>();
    Automaton {
        rows,
        accepts,
        ties,
        starts,
        anchored_start: automaton.anchored_start.map(rename),
        ..automaton
    }
}

fn renamed(row: &[u32], blocks: &[u32]) -> Vec<u32> {
    row.iter().map(|&state| blocks[state as usize]).collect()
}

/// A block number for each state. The dead state's is 0.
fn equivalent_states(automaton: &Automaton) -> Option<Vec<u32>> {
    // States that lead to different tokens differ, which settles most of a keyword trie at once.
    let outcomes = automaton.outcomes(&automaton.graph());
    let mut blocks = numbered(automaton.accepts.iter().zip(&automaton.ties).zip(&outcomes));
    debug_assert_eq!(blocks[DEAD], 0);
    let mut work = 0;
    loop {
        let mut sizes = vec![0; blocks.len()];
        for &block in &blocks {
            sizes[block as usize] += 1;
        }
        let signature = |(row, &block): (&Vec<u32>, &u32)| {
            let row = if sizes[block as usize] > 1 { renamed(row, &blocks) } else { Vec::new() };
            work += row.len() + 8;
            (block, row)
        };
        let refined = numbered(automaton.rows.iter().zip(&blocks).map(signature));
        if refined == blocks {
            return Some(blocks);
        }
        if work > MAX_WORK {
            return None;
        }
        blocks = refined;
    }
}

/// Numbers the distinct keys in the order in which they first appear.
fn numbered<K: std::hash::Hash + Eq>(keys: impl Iterator<Item = K>) -> Vec<u32> {
    let mut known = Set::default();
    keys.map(|key| known.number(key) as u32).collect()
}
