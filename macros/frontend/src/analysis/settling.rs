//! Settles among alternatives that fit the same lookahead: by their own guards, `try` and `#[greedy]`, by
//! guards inside what they call, or by leaving the choice to a general parser.

use super::decision::{Candidate, InnerGuard};
use crate::ir::{Nonterminal, Production, Strategy};

/// The alternatives of one decision.
#[derive(Clone, Copy)]
pub struct Ways<'a> {
    pub productions: &'a [Production],
    /// `#[greedy]` wins only over the alternatives from this one on. In an LR state they are the reductions.
    pub first_yielding: usize,
    /// Whether a choice that nothing settles is explored when parsing.
    pub may_fork: bool,
}

/// The guards on each path by which an alternative fits the lookahead.
pub type GuardsOnPaths<'a> = &'a dyn Fn(usize) -> Vec<Vec<InnerGuard>>;

impl<'a> Ways<'a> {
    pub fn of(nonterminal: &'a Nonterminal) -> Self {
        // Under `#[general]`, `#[greedy]` only says which parse wins.
        let first_yielding = if nonterminal.strategy == Strategy::General { usize::MAX } else { 0 };
        Self { productions: &nonterminal.productions, first_yielding, may_fork: false }
    }

    /// Applies their own annotations. Returns those that can be taken, or else the rivals from the first
    /// that no annotation excuses.
    pub fn settle(&self, alternatives: &[usize]) -> Result<Vec<usize>, Vec<usize>> {
        let ungated =
            alternatives.iter().position(|&alternative| !self.productions[alternative].is_gated());
        let Some(index) = ungated.filter(|index| index + 1 < alternatives.len()) else {
            return Ok(alternatives.into());
        };
        if self.productions[alternatives[index]].greedy.is_some()
            && alternatives[index + 1] >= self.first_yielding
        {
            Ok(alternatives[..=index].into())
        } else {
            Err(alternatives[index..].into())
        }
    }

    /// The same with every other means too. `None` is a conflict.
    pub fn candidates(
        &self,
        alternatives: &[usize],
        guards: GuardsOnPaths<'_>,
    ) -> Option<Vec<Candidate>> {
        let (mut candidates, mut remaining) = (Vec::new(), alternatives.to_vec());
        loop {
            let settled = self.settle(&remaining);
            let count = match &settled {
                Ok(taken) if taken.len() < remaining.len() => taken.len() - 1,
                Ok(taken) => taken.len(),
                Err(rivals) => remaining.len() - rivals.len(),
            };
            candidates.extend(remaining.drain(..count).map(Candidate::plain));
            // A greedy winner that is behind a guard leaves the others a chance, but none overtakes it.
            let eligible = &remaining
                [..if settled.is_ok() { remaining.len().min(1) } else { remaining.len() }];
            let chosen = eligible
                .iter()
                .find_map(|&way| Some((way, self.by_guards(way, &remaining, guards)?)));
            match chosen {
                Some((way, guarded))
                    if settled.is_err() || self.settle(&remaining[1..]).is_ok() =>
                {
                    candidates.extend(guarded);
                    remaining.retain(|&other| other != way);
                }
                _ if settled.is_ok() => {
                    candidates.extend(remaining.first().copied().map(Candidate::plain));
                    return Some(candidates);
                }
                _ if self.may_fork => {
                    let last = remaining.last().copied();
                    candidates.extend(remaining.iter().map(|&way| Candidate {
                        forks: Some(way) != last,
                        ..Candidate::plain(way)
                    }));
                    return Some(candidates);
                }
                _ => return None,
            }
        }
    }

    /// The candidates that take `way` if a guard is true, provided that it gets to the lookahead only
    /// through guards which no rival needs too.
    fn by_guards(
        &self,
        way: usize,
        rivals: &[usize],
        guards: GuardsOnPaths<'_>,
    ) -> Option<Vec<Candidate>> {
        let mut paths = guards(way);
        if paths.iter().any(Vec::is_empty) {
            return None;
        }
        let of_rivals: Vec<_> =
            rivals.iter().filter(|&&rival| rival != way).map(|&rival| guards(rival)).collect();
        let is_shared = |guard: &InnerGuard| {
            of_rivals.iter().any(|paths| paths.iter().all(|path| path.contains(guard)))
        };
        if paths.iter().any(|path| path.iter().all(is_shared)) {
            return None;
        }
        // Its own guard is asked in any case.
        let own = self.productions[way].guard.map(|code| InnerGuard { distance: 0, code });
        paths.iter_mut().for_each(|path| path.retain(|&guard| Some(guard) != own));
        paths.sort_by(|left, right| (left.len(), left).cmp(&(right.len(), right)));
        let mut candidates: Vec<Candidate> = Vec::new();
        for path in paths {
            if !candidates.iter().any(|known| known.guards.iter().all(|guard| path.contains(guard)))
            {
                candidates.push(Candidate { guards: path, ..Candidate::plain(way) });
            }
        }
        Some(candidates)
    }
}
