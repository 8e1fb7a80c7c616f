//! Settles among alternatives that fit the same lookahead: by their own guards, `try` and `#[greedy]`, by
//! guards inside what they call, or by leaving the choice to a general parser.

use super::decision::{InnerGuard, TrieCandidate};
use crate::ir::{Nonterminal, Production, Strategy};

/// The alternatives of one decision, and the terms on which an overlap among them may be settled.
#[derive(Clone, Copy)]
pub struct Ways<'a> {
    pub productions: &'a [Production],
    /// `#[greedy]` wins only over the alternatives from this index on. In an LR state those are the reductions.
    pub first_yielding: usize,
    /// Whether the decision is under `#[general]`.
    pub is_general: bool,
    /// Whether lookahead cannot tell which ways the guards further in open. That is so if the rule can begin with an
    /// empty match of itself, whose guards lookahead does not see, or if a guard is on the way of only some callers.
    pub hides_guards: bool,
    /// Whether a choice that nothing settles is explored when parsing.
    pub may_fork: bool,
}

/// Given an alternative, returns a list of guards for each path by which that alternative fits the lookahead.
pub type GuardsOnPaths<'a> = &'a dyn Fn(usize) -> Vec<Vec<InnerGuard>>;

impl<'a> Ways<'a> {
    /// The alternatives of a nonterminal that is parsed top-down, with no forking allowed.
    pub fn of(nonterminal: &'a Nonterminal, hides_guards: bool) -> Self {
        // Under `#[general]`, `#[greedy]` only says which parse wins.
        let is_general = nonterminal.strategy == Strategy::General;
        let first_yielding = if is_general { usize::MAX } else { 0 };
        Self {
            productions: &nonterminal.productions,
            first_yielding,
            is_general,
            hides_guards,
            may_fork: false,
        }
    }

    /// Applies the alternatives' own guards, `try` and `#[greedy]`. The `alternatives` are in order.
    ///
    /// One with a guard or a `try` can step aside when parsing, so it may come before others. The first that has
    /// neither must be the last, or else be `#[greedy]`, which drops those after it.
    ///
    /// `Ok` has the alternatives that the parser considers in turn. `Err` has those that are left in conflict: the
    /// first with no guard or `try`, and all after it.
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

    /// Settles among `alternatives` by every means: first as [`Self::settle`] does, then by the guards that they meet
    /// further in, and last by a fork if that is allowed. Returns the candidates of the leaf, or `None` for a clash.
    pub fn candidates(
        &self,
        alternatives: &[usize],
        guards: GuardsOnPaths<'_>,
    ) -> Option<Vec<TrieCandidate>> {
        let mut candidates = Vec::new();
        let mut remaining = alternatives.to_vec();
        loop {
            // First take the alternatives that their own annotations excuse. A greedy winner stays for the next step.
            let settled = self.settle(&remaining);
            let excused = match &settled {
                Ok(taken) if taken.len() < remaining.len() => taken.len() - 1,
                Ok(taken) => taken.len(),
                Err(rivals) => remaining.len() - rivals.len(),
            };
            candidates.extend(remaining.drain(..excused).map(TrieCandidate::plain));
            let is_settled = settled.is_ok();

            // Then look for one that inner guards can choose, and settle the others without it. A greedy winner that is
            // behind a guard leaves the others a chance, but none overtakes it.
            let eligible = if is_settled { remaining.len().min(1) } else { remaining.len() };
            let chosen = remaining[..eligible]
                .iter()
                .find_map(|&way| Some((way, self.by_guards(way, &remaining, guards)?)));
            if let Some((way, guarded)) = chosen
                && (!is_settled || self.settle(&remaining[1..]).is_ok())
            {
                candidates.extend(guarded);
                remaining.retain(|&other| other != way);
                continue;
            }

            if is_settled {
                candidates.extend(remaining.first().copied().map(TrieCandidate::plain));
                return Some(candidates);
            }
            if !self.may_fork {
                return None;
            }
            let last = remaining.last().copied();
            for way in remaining {
                candidates
                    .push(TrieCandidate { forks: Some(way) != last, ..TrieCandidate::plain(way) });
            }
            return Some(candidates);
        }
    }

    /// Finds two of the `candidates` of a leaf such that the guards which let the second be taken always choose the first.
    /// That is so for `r "a" | r "b"` with `r = if { x } N | if { y } N N`. It ought to be a conflict, but a grammar that
    /// has compiled must go on doing so.
    pub fn overruled(
        &self,
        candidates: &[TrieCandidate],
        guards: GuardsOnPaths<'_>,
    ) -> Option<[usize; 2]> {
        let mut by_guards = candidates.iter().enumerate().filter(|(_, candidate)| {
            !candidate.guards.is_empty() && self.wins_only_by_inner_guards(candidate.alternative)
        });
        by_guards.find_map(|(index, candidate)| {
            let winner = candidate.alternative;
            let own = guards(winner);
            let opens_winner = |path: &Vec<_>| own.iter().any(|needed| implies(path, needed));
            let mut later = candidates[index..].iter().map(|candidate| candidate.alternative);
            let loser = later.find(|&way| way != winner && guards(way).iter().all(opens_winner))?;
            Some([winner, loser])
        })
    }

    /// Whether `way` has no guard, `try` or `#[greedy]` of its own, so that only guards further on can prefer it.
    pub fn wins_only_by_inner_guards(&self, way: usize) -> bool {
        !self.productions[way].is_gated() && self.productions[way].greedy.is_none()
    }

    /// The candidates that take `way` when the guards on one of its paths are true.
    ///
    /// Returns `None` if guards cannot tell `way` from the other `rivals`: if it has a path with no guard, or one with
    /// only guards that a rival needs too.
    fn by_guards(
        &self,
        way: usize,
        rivals: &[usize],
        guards: GuardsOnPaths<'_>,
    ) -> Option<Vec<TrieCandidate>> {
        let mut paths = guards(way);
        if self.hides_guards || paths.iter().any(Vec::is_empty) {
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
        // Guards that open a rival's way as well say nothing about the rest of the input, which `#[general]` can
        // explore.
        let opens_rival = |path: &Vec<InnerGuard>| {
            of_rivals.iter().flatten().any(|other| !other.is_empty() && implies(path, other))
        };
        if self.is_general && paths.iter().any(opens_rival) {
            return None;
        }
        // The alternative's own guard is asked in any case, so it need not be listed.
        let own = self.productions[way].guard.map(|code| InnerGuard { distance: 0, code });
        for path in &mut paths {
            path.retain(|&guard| Some(guard) != own);
        }
        // A path adds nothing if a shorter one needs only some of its guards.
        paths.sort_by(|left, right| (left.len(), left).cmp(&(right.len(), right)));
        let mut candidates: Vec<TrieCandidate> = Vec::new();
        for path in paths {
            if !candidates.iter().any(|known| implies(&path, &known.guards)) {
                candidates.push(TrieCandidate { guards: path, ..TrieCandidate::plain(way) });
            }
        }
        Some(candidates)
    }
}

/// `viable_sets` has, for each sort of caller, the alternatives that fit some lookahead. Returns the first of them that
/// has alternatives but not `winner`: preferring `winner` for all callers loses those.
pub fn losers(winner: usize, viable_sets: Vec<Vec<usize>>) -> Option<Vec<usize>> {
    viable_sets.into_iter().find(|viable| !viable.is_empty() && !viable.contains(&winner))
}

/// Whether the guards `needed` are all true whenever those on `path` are.
fn implies(path: &[InnerGuard], needed: &[InnerGuard]) -> bool {
    needed.iter().all(|guard| path.contains(guard))
}
