//! Finds the annotations that do nothing, and those that leave no way to an alternative.

use super::decision::Overlap;
use super::{Analysis, Finding};
use crate::ir::{Annotation, AnnotationId, Core, Mark, Production, Symbol};
use crate::util::hash::{Map, Set};

/// How many expansions to try in showing that one alternative begins with another.
const MAX_EXPANSIONS: usize = 400;

/// Reports each `try` or `#[greedy]` that settles no overlap, and each alternative that one of them makes impossible to
/// take.
pub fn check_annotations(analysis: &Analysis) -> Vec<Finding> {
    let core = &analysis.core;
    // A production may have copies, so it is identified by what it stands for in the source.
    let key = |production: &Production| (production.origin.node, production.origin.kind);
    let shadowed = |annotation, winner: &Production, loser: &Production| {
        Finding::Shadowed(annotation, winner.origin.clone(), loser.origin.clone())
    };
    let mut findings = Vec::new();
    let mut needed = Set::default();
    let mut taken = Set::default();
    let mut beaten_by_greedy = Vec::new();
    for (nonterminal, decision) in core.nonterminals.iter().zip(&analysis.decisions) {
        let Some(decision) = decision else { continue };
        let productions = &nonterminal.productions;
        for candidate in decision.candidates() {
            taken.insert(key(&productions[candidate.alternative]));
        }
        for Overlap { rivals, winners } in &decision.overlaps {
            for (index, &winner) in rivals[..*winners].iter().enumerate() {
                let winner = &productions[winner];
                let annotation = if winner.is_gated() { winner.tries } else { winner.greedy };
                let Some(annotation) = annotation else { continue };
                for &loser in &rivals[index + 1..] {
                    let loser = &productions[loser];
                    needed.insert(annotation.id);
                    if !winner.is_gated() {
                        beaten_by_greedy.push((annotation, winner, loser));
                    } else if winner.guard.is_none() && shadows(core, winner, loser) {
                        findings.push(shadowed(annotation, winner, loser));
                    }
                }
            }
        }
    }
    // An alternative that loses to `#[greedy]` is still of use if some other lookahead leads to it.
    for (annotation, winner, loser) in beaten_by_greedy {
        if !taken.contains(&key(loser)) {
            findings.push(shadowed(annotation, winner, loser));
        }
    }
    for annotation in written_annotations(core).values() {
        if !needed.contains(&annotation.id) {
            findings.push(Finding::Unneeded(*annotation));
        }
    }
    findings
}

/// Every `try` and `#[greedy]` in the grammar, each once.
fn written_annotations(core: &Core) -> Map<AnnotationId, Annotation> {
    let mut written = Map::default();
    for production in core.nonterminals.iter().flat_map(|nonterminal| &nonterminal.productions) {
        for annotation in production.tries.iter().chain(&production.greedy) {
            written.insert(annotation.id, *annotation);
        }
    }
    written
}

/// Whether everything that `later` matches begins with a match of the speculative part of `tried`.
fn shadows(core: &Core, tried: &Production, later: &Production) -> bool {
    let mut fuel = MAX_EXPANSIONS;
    let stack =
        |production: &Production| production.symbols.iter().rev().copied().collect::<Vec<_>>();
    begins_with(core, stack(later), stack(tried), &mut fuel)
}

/// Whether every match of `whole` begins with a match of `prefix` as far as its commit. Both are stacks, with the next
/// symbol last. Each expansion of a call uses one unit of `fuel`. The answer is false where it is in doubt.
fn begins_with(
    core: &Core,
    mut whole: Vec<Symbol>,
    mut prefix: Vec<Symbol>,
    fuel: &mut usize,
) -> bool {
    loop {
        // Marks match nothing, so they are dropped. But the prefix ends at its commit, and may fail at a predicate.
        while whole.pop_if(|symbol| symbol.is_mark()).is_some() {}
        let wanted = match prefix.last() {
            None | Some(Symbol::Mark(Mark::Commit)) => return true,
            Some(Symbol::Mark(Mark::Predicate(_))) => return false,
            Some(Symbol::Mark(_)) => {
                prefix.pop();
                continue;
            }
            Some(&wanted) => wanted,
        };
        let found = whole.last().copied();
        if found.is_some_and(|found| {
            core.unified(found, wanted).is_some()
                || found.callee().is_some() && found.callee() == wanted.callee()
        }) {
            whole.pop();
            prefix.pop();
            continue;
        }
        if *fuel == 0 {
            return false;
        }
        *fuel -= 1;
        let expanded = |stack: &[Symbol], production: &Production| {
            stack[..stack.len() - 1]
                .iter()
                .chain(production.symbols.iter().rev())
                .copied()
                .collect::<Vec<_>>()
        };
        // A choice inside the `try` is made by lookahead, which may pick a longer way that then fails.
        let is_certain = |production: &Production| {
            !production.is_gated()
                && (found.is_none() || production.symbols.iter().any(|symbol| !symbol.is_mark()))
        };
        // The two symbols differ. It is enough that one way to expand the prefix fits, or else that every way to expand
        // the whole does.
        return wanted.callee().is_some_and(|callee| {
            core[callee].choices().any(|(_, production)| {
                is_certain(production)
                    && begins_with(core, whole.clone(), expanded(&prefix, production), fuel)
            })
        }) || found.and_then(Symbol::callee).is_some_and(|callee| {
            core[callee].choices().all(|(_, production)| {
                begins_with(core, expanded(&whole, production), prefix.clone(), fuel)
            })
        });
    }
}
