//! Finds the annotations that do nothing, and those that leave no way to an alternative.

use super::decision::Overlap;
use super::{Analysis, Finding};
use crate::ir::{Annotation, AnnotationId, Core, Mark, Production, Symbol};
use crate::util::hash::{Map, Set};

/// How many expansions to try in showing that one alternative begins with another.
const MAX_EXPANSIONS: usize = 400;

pub fn check_annotations(analysis: &Analysis) -> Vec<Finding> {
    let core = &analysis.core;
    let (mut written, mut needed) = (Map::<AnnotationId, Annotation>::default(), Set::default());
    for production in core.nonterminals.iter().flat_map(|nonterminal| &nonterminal.productions) {
        for annotation in production.tries.iter().chain(&production.greedy) {
            written.insert(annotation.id, *annotation);
        }
    }
    let key = |production: &Production| (production.origin.node, production.origin.way);
    let (mut findings, mut taken, mut beaten) = (Vec::new(), Set::default(), Vec::new());
    for (nonterminal, decision) in core.nonterminals.iter().zip(&analysis.decisions) {
        let (productions, Some(decision)) = (&nonterminal.productions, decision) else { continue };
        for candidate in decision.candidates() {
            taken.insert(key(&productions[candidate.alternative]));
        }
        for Overlap { rivals, winners } in &decision.overlaps {
            for (index, winner) in
                rivals[..*winners].iter().map(|&winner| &productions[winner]).enumerate()
            {
                let losers = rivals[index + 1..].iter().map(|&rival| &productions[rival]);
                let annotation = if winner.is_gated() { winner.tries } else { winner.greedy };
                let Some(annotation) = annotation.filter(|_| losers.len() > 0) else { continue };
                needed.insert(annotation.id);
                if !winner.is_gated() {
                    beaten.extend(losers.map(|loser| (annotation, winner, loser)));
                } else if winner.guard.is_none() {
                    let shadowed = losers.filter(|loser| shadows(core, winner, loser));
                    findings.extend(shadowed.map(|loser| {
                        Finding::Shadowed(annotation, winner.origin.clone(), loser.origin.clone())
                    }));
                }
            }
        }
    }
    let never_taken = beaten.into_iter().filter(|(_, _, loser)| !taken.contains(&key(loser)));
    findings.extend(never_taken.map(|(annotation, winner, loser)| {
        Finding::Shadowed(annotation, winner.origin.clone(), loser.origin.clone())
    }));
    let unneeded = written.values().iter().filter(|annotation| !needed.contains(&annotation.id));
    findings.extend(unneeded.map(|&annotation| Finding::Unneeded(annotation)));
    findings
}

/// Whether everything that `later` matches begins with a match of the speculative part of `tried`.
fn shadows(core: &Core, tried: &Production, later: &Production) -> bool {
    let mut fuel = MAX_EXPANSIONS;
    let stack =
        |production: &Production| production.symbols.iter().rev().copied().collect::<Vec<_>>();
    begins_with(core, stack(later), stack(tried), &mut fuel)
}

/// Both are stacks, with the next symbol last. It errs towards false.
fn begins_with(
    core: &Core,
    mut whole: Vec<Symbol>,
    mut prefix: Vec<Symbol>,
    fuel: &mut usize,
) -> bool {
    loop {
        while whole.pop_if(|symbol| symbol.is_mark()).is_some() {}
        while prefix
            .pop_if(|symbol| symbol.is_mark() && *symbol != Symbol::Mark(Mark::Commit))
            .is_some()
        {}
        let Some(&wanted) = prefix.last().filter(|symbol| !symbol.is_mark()) else { return true };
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
