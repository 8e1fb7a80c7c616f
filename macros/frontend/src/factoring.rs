//! Chooses how deeply to factor, by analysing the grammar at each depth until it has no conflict.

use crate::analysis::{self, Analysis, Finding, Scope};
use crate::ir::{Core, InstanceId};
use crate::lower::Semantics;
use crate::rewrite::factor;

/// Applies `#[factor]`, and makes the decisions.
pub fn decide(core: Core, semantics: &Semantics<'_>, scope: Scope<'_>) -> Analysis {
    if !core.nonterminals.iter().any(|nonterminal| nonterminal.factors) {
        return decide_factored(core, &[], false, semantics, scope);
    }
    let unspent = scope.budget.clone();
    // Deeper factoring mostly ends the conflicts, and then nobody would see their witnesses.
    let quick = best_factoring(&core, semantics, Scope { finds_witnesses: false, ..scope });
    let has_conflict = quick.findings.iter().any(|finding| matches!(finding, Finding::Conflict(_)));
    if !has_conflict || !scope.finds_witnesses {
        return quick;
    }
    // The same work again, so the steps of the first time must not count against it.
    best_factoring(&core, semantics, Scope { budget: &unspent, ..scope })
}

/// Factors the rules as written, and if conflicts remain, also what those rules begin with.
fn best_factoring(core: &Core, semantics: &Semantics<'_>, scope: Scope<'_>) -> Analysis {
    let plain = decide_factored(core.clone(), &[], false, semantics, scope);
    let conflicted = plain.findings.iter().filter_map(|finding| {
        if let Finding::Conflict(conflict) = finding { Some(conflict.instance) } else { None }
    });
    let deep: Vec<InstanceId> = conflicted
        .filter(|&instance| {
            core.nonterminals
                .iter()
                .any(|nonterminal| nonterminal.factors && nonterminal.instance == instance)
        })
        .collect();
    if deep.is_empty() {
        return plain;
    }
    // A conflict is easier to follow in the grammar as written, unless going deeper showed it to be an ambiguity.
    let unexplained = |analysis: &Analysis| {
        let is_ambiguity = |finding: &&Finding| {
            matches!(finding, Finding::Conflict(conflict)
                    if conflict.is_ambiguous())
        };
        (
            analysis.findings.len() - analysis.findings.iter().filter(is_ambiguity).count(),
            analysis.findings.len(),
        )
    };
    let mut best = plain;
    for is_thorough in [false, true] {
        if best.findings.iter().any(Finding::is_error) {
            let deeper = decide_factored(core.clone(), &deep, is_thorough, semantics, scope);
            best = if unexplained(&deeper) < unexplained(&best) { deeper } else { best };
        }
    }
    best
}

fn decide_factored(
    mut core: Core,
    deep: &[InstanceId],
    is_thorough: bool,
    semantics: &Semantics<'_>,
    scope: Scope<'_>,
) -> Analysis {
    factor::factor(&mut core, deep, is_thorough, semantics, scope.accepted);
    core.prune();
    analysis::decide(core, scope)
}
