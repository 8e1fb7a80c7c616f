//! Takes a grammar through lowering, rewriting and analysis. Reports run it again to verify their fixes.

use crate::analysis::{self, Analysis, Budget, Cycle, Finding, Flat, Obstacle, Scope, structure};
use crate::ir::{Core, InstanceId, Production, Role, Strategy, Symbol};
use crate::lexer::Vocabulary;
use crate::lower::{self, Lowered, Purpose, Semantics};
use crate::rewrite::{error_items, left_corner};
use crate::syntax::ast::Grammar;
use crate::util::TokenSet;
use crate::{factoring, lr, strategies};

/// A grammar with its tokens.
pub struct Subject<'a> {
    pub grammar: &'a Grammar,
    pub vocabulary: &'a Vocabulary,
    pub accepted: Vec<TokenSet>,
    /// Whether something has been reported already, and stands as a symbol that never matches.
    pub damaged: bool,
}

pub struct Checked<'a> {
    /// Its core is the grammar as written.
    pub lowered: Lowered<'a>,
    pub analysis: Analysis,
}

impl<'a> Subject<'a> {
    /// With a `focus`, only the decisions of the rules with those indices are made, and conflicts get no witnesses.
    pub fn check(&self, focus: Option<&[usize]>, budget: &Budget) -> Checked<'a> {
        let lowered = lower::lower(self.grammar, self.vocabulary);
        let mut core = lowered.core.clone();
        let _ = budget.spend(100 * core.nonterminals.len());
        strategies::assign(&mut core, self.grammar, &lowered.semantics, &self.accepted);
        let mut findings = self.mend_structure(&mut core, &lowered.semantics);
        let mut stranded = error_items::hoist(&mut core);

        let scope = Scope {
            k: self.grammar.header.k,
            accepted: &self.accepted,
            focus,
            finds_witnesses: focus.is_none(),
            budget,
        };
        let mut analysis = factoring::decide(core, &lowered.semantics, scope);
        let is_sound =
            !self.damaged && lowered.reports.is_empty() && !findings.iter().any(Finding::is_error);
        if is_sound {
            stranded.extend(
                error_items::stranded(&analysis.core)
                    .filter(|_| stranded.is_empty())
                    .collect::<Vec<_>>(),
            );
            findings.append(&mut stranded);
            findings.extend(misplaced_guards(&analysis.core, &lowered.semantics));
        }
        if is_sound && !findings.iter().any(Finding::is_error) {
            lr::compile(&mut analysis, &lowered.semantics, scope);
        }
        analysis.findings.retain(|finding| !is_echo(finding, &findings));
        findings.append(&mut analysis.findings);
        // A failed decision or a blocked symbol would make an annotation seem to do less than it does.
        let is_complete = is_sound && !findings.iter().any(Finding::is_error);
        findings.extend(
            analysis::check_annotations(&analysis).into_iter().filter(|finding| {
                is_complete || (is_sound || focus.is_some()) && finding.is_error()
            }),
        );
        analysis.findings = findings;
        analysis::absorb_tries(&mut analysis);
        Checked { lowered, analysis }
    }

    /// Turns the left recursion that is annotated into loops, and blocks whatever else is ill-formed.
    fn mend_structure(&self, core: &mut Core, semantics: &Semantics<'_>) -> Vec<Finding> {
        let mut flat = Flat::new(core, &self.accepted);
        let mut findings = Vec::new();
        for block in [structure::block_dead_rules, structure::block_empty_repetitions] {
            let found = block(core, &flat);
            if !found.is_empty() {
                flat = Flat::new(core, &self.accepted);
            }
            findings.extend(found);
        }
        let index_of = |&instance: &InstanceId| semantics.instances[instance].index;
        let is_marked = |index: usize| {
            let written = self.grammar.rules[index].attributes.left_recursive.or(self
                .grammar
                .header
                .attributes
                .left_recursive);
            written.is_some()
        };
        let cycles = structure::left_recursion(core, &flat);
        if findings.is_empty() && !self.damaged {
            let is_recursive = |index: usize| {
                cycles.iter().flat_map(|cycle| &cycle.rules).any(|rule| index_of(rule) == index)
            };
            let needless = (0..self.grammar.rules.len())
                .filter(|&index| is_marked(index) && !is_recursive(index));
            findings.extend(needless.map(Finding::NotLeftRecursive));
        }
        for mut cycle in cycles {
            let strategy = core[cycle.members[0]].strategy;
            let arguments = changed_arguments(core, semantics, &cycle);
            cycle.obstacle = match strategy {
                Strategy::Ll => cycle.obstacle.take().or(arguments),
                _ if structure::is_circular(&flat, &cycle.members) => Some(Obstacle::Circular),
                Strategy::Lr if arguments.is_some() => arguments,
                Strategy::Lr => continue,
                Strategy::General => {
                    if cycle.obstacle.is_none()
                        && arguments.is_none()
                        && may_loop(core, &flat, semantics, &cycle)
                    {
                        let factors = cycle.members.iter().any(|&member| core[member].factors);
                        left_corner::remove_left_recursion(core, &cycle.members, factors);
                    }
                    continue;
                }
            };
            if cycle.obstacle.is_none() && cycle.rules.iter().map(index_of).all(is_marked) {
                let factors = cycle.members.iter().any(|&member| core[member].factors);
                if left_corner::remove_left_recursion(core, &cycle.members, factors) {
                    continue;
                }
                cycle.obstacle = Some(Obstacle::TooLarge);
            }
            if structure::is_circular(&flat, &cycle.members) {
                cycle.obstacle = Some(Obstacle::Circular);
                structure::block(core, &flat, &cycle.members);
            }
            // The cycle's own decisions are left out, but other rules see all that it matches.
            for &member in &cycle.members {
                (core[member].strategy, core[member].factors) = (Strategy::Lr, false);
            }
            findings.push(Finding::LeftRecursion(cycle));
        }
        findings
    }
}

/// Under `#[general]` a loop is the faster, but it would put the parses of `e = e "+" e` in another order.
fn may_loop(core: &Core, flat: &Flat, semantics: &Semantics<'_>, cycle: &Cycle) -> bool {
    let mut guards = cycle
        .members
        .iter()
        .flat_map(|&member| &core[member].productions)
        .filter_map(|production| production.guard);
    !structure::is_two_sided(flat, &cycle.members)
        || guards.any(|guard| semantics.codes[guard].purpose == Purpose::OperatorGuard)
}

/// A loop has one set of arguments, so every rule on a cycle must take the same and pass them on.
fn changed_arguments(core: &Core, semantics: &Semantics<'_>, cycle: &Cycle) -> Option<Obstacle> {
    cycle.members.iter().find_map(|&member| {
        let changes_them = |production: &&Production| match production.symbols.first() {
            Some(&Symbol::Call(callee, arguments))
                if core[callee].is_rule() && cycle.members.contains(&callee) =>
            {
                match arguments {
                    Some(arguments) => [member, callee]
                        .iter()
                        .any(|&id| !semantics.passes_parameters_on(arguments, core[id].instance)),
                    None => !semantics.instances[core[member].instance].parameters.is_empty(),
                }
            }
            _ => false,
        };
        core[member]
            .productions
            .iter()
            .find(changes_them)
            .map(|production| Obstacle::Arguments(production.origin.clone()))
    })
}

fn misplaced_guards(core: &Core, semantics: &Semantics<'_>) -> Vec<Finding> {
    let elsewhere = core
        .nonterminals
        .iter()
        .filter(|nonterminal| !matches!(nonterminal.role, Role::Operators | Role::Growth))
        .filter(|nonterminal| nonterminal.strategy != Strategy::Lr || !nonterminal.is_rule());
    let guards = elsewhere
        .flat_map(|nonterminal| &nonterminal.productions)
        .filter_map(|production| production.guard);
    guards
        .filter(|&guard| semantics.codes[guard].purpose == Purpose::OperatorGuard)
        .map(Finding::MisplacedGuard)
        .collect()
}

/// Whether `finding` is a conflict that arises only through something that has been reported and blocked.
fn is_echo(finding: &Finding, earlier: &[Finding]) -> bool {
    let Finding::Conflict(conflict) = finding else { return false };
    let is_in_rule = |earlier: &Finding| match earlier {
        Finding::LeftRecursion(cycle) => cycle.rules.contains(&conflict.instance),
        Finding::EmptyRepetition(origin) => origin.rule == conflict.sides[0].rule,
        _ => false,
    };
    conflict.witness.as_ref().is_some_and(|witness| !witness.is_real())
        && earlier.iter().any(is_in_rule)
}
