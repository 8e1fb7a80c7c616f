//! Chooses how deeply to factor, by analysing the grammar at each depth until it has no conflict.

use crate::analysis::{self, Analysis, Finding, Scope};
use crate::ir::{Core, InstanceId};
use crate::lower::Semantics;
use crate::rewrite::factor::{self, FactoringDepth};

/// Applies `#[factor]`, and makes the decisions.
pub fn decide(core: Core, semantics: &Semantics<'_>, scope: Scope<'_>) -> Analysis {
    if !core.nonterminals.iter().any(|nonterminal| nonterminal.factors) {
        return decide_factored(core, FactoringDepth::PLAIN, semantics, scope);
    }
    let unspent = scope.budget.clone();
    // Deeper factoring mostly ends the conflicts, and then nobody would see their witnesses.
    let quick = first_without_conflict(&core, semantics, Scope { finds_witnesses: false, ..scope });
    let has_conflict = quick.findings.iter().any(|finding| matches!(finding, Finding::Conflict(_)));
    if !has_conflict || !scope.finds_witnesses {
        return quick;
    }
    // A conflict remains, so do it all again with witnesses. The steps of the first time must not count against the
    // second.
    easiest_to_explain(&core, semantics, Scope { budget: &unspent, ..scope })
}

/// The rules that ask for factoring, and have a conflict in `analysis`, or a choice that guards only seem to settle.
fn rules_in_conflict(core: &Core, analysis: &Analysis) -> Vec<InstanceId> {
    let factored = core.nonterminals.iter().filter(|one| one.factors).map(|one| one.instance);
    let mut rules: Vec<InstanceId> = factored.collect();
    rules.dedup();
    let overruled = Vec::from_iter(analysis.overruled().map(|(instance, _)| instance));
    rules.retain(|&rule| {
        overruled.contains(&rule)
            || analysis.findings.iter().any(|finding| finding.is_conflict_in(rule))
    });
    rules
}

/// Factors plainly. While errors remain, it factors the rules with conflicts deeply, and then thoroughly. If none of
/// these ends all the conflicts, only the rules that gain by it are factored deeply. So the trial of a fix can tell, of
/// several rules at once, which of them `#[factor]` mends.
fn first_without_conflict(core: &Core, semantics: &Semantics<'_>, scope: Scope<'_>) -> Analysis {
    let plain = decide_factored(core.clone(), FactoringDepth::PLAIN, semantics, scope);
    let deep = rules_in_conflict(core, &plain);
    if deep.is_empty() {
        return plain;
    }
    let mut mended: Vec<InstanceId> = Vec::new();
    let mut needs_thorough = false;
    for is_thorough in [false, true] {
        let depth = FactoringDepth { deep: &deep, is_thorough };
        let deeper = decide_factored(
            core.clone(),
            depth,
            semantics,
            Scope { given_up_early: &deep, ..scope },
        );
        let failed = rules_in_conflict(core, &deeper);
        let is_too_complex = |finding: &Finding| matches!(finding, Finding::TooComplex(_));
        if deeper.findings.iter().any(is_too_complex) {
            continue;
        }
        if failed.is_empty() {
            return deeper;
        }
        let own: Vec<InstanceId> =
            deep.iter().copied().filter(|rule| !failed.contains(rule)).collect();
        if own.len() > mended.len() {
            mended = own;
            needs_thorough = is_thorough;
        }
    }
    if mended.is_empty() {
        return plain;
    }
    let depth = FactoringDepth { deep: &mended, is_thorough: needs_thorough };
    decide_factored(core.clone(), depth, semantics, scope)
}

/// Factors at each depth, and returns the analysis whose conflicts are the easiest to explain.
fn easiest_to_explain(core: &Core, semantics: &Semantics<'_>, scope: Scope<'_>) -> Analysis {
    let mut best = decide_factored(core.clone(), FactoringDepth::PLAIN, semantics, scope);
    let deep = rules_in_conflict(core, &best);
    if deep.is_empty() {
        return best;
    }
    for is_thorough in [false, true] {
        let depth = FactoringDepth { deep: &deep, is_thorough };
        let deeper = decide_factored(core.clone(), depth, semantics, scope);
        // A conflict is easier to follow in the grammar as written, so a tie goes to the shallower analysis.
        if badness(&deeper) < badness(&best) {
            best = deeper;
        }
    }
    best
}

/// Counts the findings that are not known ambiguities, and then all the findings. An analysis that shows a conflict to
/// be an ambiguity is thus better than one that leaves it unexplained.
fn badness(analysis: &Analysis) -> (usize, usize) {
    let is_ambiguity = |finding: &&Finding| matches!(finding, Finding::Conflict(conflict) if conflict.is_ambiguous());
    let all = analysis.findings.len();
    (all - analysis.findings.iter().filter(is_ambiguity).count(), all)
}

fn decide_factored(
    mut core: Core,
    depth: FactoringDepth<'_>,
    semantics: &Semantics<'_>,
    scope: Scope<'_>,
) -> Analysis {
    factor::factor(&mut core, depth, semantics, scope.accepted);
    core.prune();
    analysis::decide(core, scope)
}
