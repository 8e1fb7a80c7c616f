//! `#[lr]`: LR(k) by recursive ascent and descent.
//!
//! The automaton works bottom-up only for as long as it must. A nonterminal that nothing else in a state
//! could be mistaken for is *called*, as in descent, and once a single item is left its alternative is
//! *announced*: the rest of it is plain descent too. So an LL part costs what it does without `#[lr]`, and
//! the automaton has a conflict exactly where the textbook's has one.
//!
//! Lookahead is LALR(k). Where that conflicts, states are split for the strings in question.

mod automaton;
mod closure;
mod code;
mod conflicts;
mod contexts;
mod decisions;
mod lines;
mod symbols;
pub mod textbook;

use crate::analysis::{Analysis, Finding, Scope};
use crate::ir::{Core, Strategy};
use crate::lower::Semantics;
use automaton::Automaton;
use closure::Options;
use decisions::Decisions;

/// Replaces the nonterminals whose strategy is LR with the code for their automaton, or adds findings.
pub fn compile(analysis: &mut Analysis, semantics: &Semantics<'_>, scope: Scope<'_>) {
    let Some(first) = analysis.core.ids().find(|&id| analysis.core[id].strategy == Strategy::Lr)
    else {
        return;
    };
    let mut options = Options::default();
    loop {
        let Ok(mut automaton) = Automaton::new(&analysis.core, semantics, scope, &options) else {
            return analysis.findings.push(too_large(&analysis.core, first));
        };
        let Ok(Decisions { tries, clashes }) = decisions::decide(&mut automaton, scope, false)
        else {
            return analysis.findings.push(too_large(&analysis.core, first));
        };
        // The notation must add no conflict, so a group's action runs late if it cannot run on time.
        let late = conflicts::groups_in_the_way(&automaton, &clashes);
        if !late.is_empty() {
            options.late_actions.extend(late.iter().map(|origin| origin.node));
            analysis.findings.extend(late.into_iter().map(Finding::LateAction));
            continue;
        }
        analysis.findings.extend(
            clashes
                .iter()
                .map(|clash| Finding::Conflict(conflicts::describe(&automaton, clash, scope))),
        );
        if scope.focus.is_some() || !analysis.findings.iter().any(Finding::is_error) {
            code::write(analysis, &automaton, &tries);
        }
        return;
    }
}

fn too_large(core: &Core, culprit: usize) -> Finding {
    Finding::TooManyStates(core[culprit].productions[0].origin.clone())
}
