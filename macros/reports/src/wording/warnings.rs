//! Warns of what a grammar does not need.

use super::{Report, Reporter, Topic, annotation_name};
use crate::advice::{self, Cause, Edit, Flag};
use crate::analysis::Finding;
use crate::analysis::{Budget, GRAMMAR_BUDGET};
use crate::check::Subject;
use crate::ir::{Annotation, Production, Symbol};
use crate::util::graph;

impl Reporter<'_> {
    pub(super) fn warnings(&self) -> Vec<Report> {
        let mut reports = self.unreachable_rules();
        self.subject.vocabulary.warn_of_unused(
            self.subject.grammar,
            &self.checked.lowered.used_tokens,
            &mut reports,
        );
        if !self.checked.analysis.findings.iter().any(Finding::is_error) {
            reports.extend(
                [
                    self.needless_factoring(),
                    self.duplicate_error_alternatives(),
                    self.lost_inputs(),
                    self.stale_guards(),
                    self.blind_spot().map_or_else(|| self.stolen_tokens(), |error| vec![error]),
                ]
                .concat(),
            );
        }
        reports
    }

    fn unreachable_rules(&self) -> Vec<Report> {
        let (core, rules) = (&self.checked.lowered.core, &self.subject.grammar.rules);
        let reached = graph::reachable(&core.call_graph(), core.entries.iter().copied());
        let mut used = vec![false; rules.len()];
        for instance in &self.checked.lowered.semantics.instances {
            used[instance.index] |= reached[instance.nonterminal];
        }
        let unused = rules.iter().zip(used).filter(|(_, used)| !used);
        unused
            .map(|(rule, _)| {
                Report::new(
                    Topic::Unreachable(rule.name.to_string()),
                    &rule.name,
                    format!("the rule `{}` is unreachable: no `pub` rule leads to it", rule.name),
                )
            })
            .collect()
    }

    /// Recovery takes the first `error` alternative that the next token fits, so a later one like it is dead.
    fn duplicate_error_alternatives(&self) -> Vec<Report> {
        let (core, mut reports) = (&self.checked.lowered.core, Vec::new());
        let head = |production: &Production| {
            let mut items = production.items();
            items.truncate(items.iter().position(|&item| item == Symbol::Error)? + 2);
            Some(items)
        };
        for nonterminal in &core.nonterminals {
            let catchers: Vec<_> = nonterminal
                .productions
                .iter()
                .filter_map(|production| Some((&production.origin, head(production)?)))
                .collect();
            for (index, (origin, items)) in catchers.iter().enumerate() {
                let is_alike = |others: &[Symbol]| {
                    others.len() == items.len()
                        && others
                            .iter()
                            .zip(items)
                            .all(|(&one, &other)| core.unified(one, other).is_some())
                };
                if let Some((earlier, _)) =
                    catchers[..index].iter().find(|(_, others)| is_alike(others))
                {
                    let message = format!(
                        "this `error` alternative is never taken: `{}` comes first, and goes on at the same token",
                        earlier.text
                    );
                    reports.push(Report::new(Topic::Unneeded, origin.place, message));
                }
            }
        }
        reports
    }

    pub(super) fn unneeded(&self, annotation: Annotation) -> Report {
        Report::new(
            Topic::Unneeded,
            annotation.span,
            format!(
                "this {} is not needed: lookahead already decides",
                annotation_name(annotation)
            ),
        )
    }

    pub(super) fn not_left_recursive(&self, index: usize) -> Option<Report> {
        let grammar = self.subject.grammar;
        if let Some(span) = grammar.rules[index].attributes.left_recursive {
            return Some(Report::new(
                Topic::Unneeded,
                span,
                format!(
                    "this `#[left_recursive]` is not needed: `{}` is not left-recursive",
                    self.rule_name(index)
                ),
            ));
        }
        let count = self
            .checked
            .analysis
            .findings
            .iter()
            .filter(|finding| matches!(finding, Finding::NotLeftRecursive(_)))
            .count();
        let span =
            grammar.header.attributes.left_recursive.filter(|_| count == grammar.rules.len())?;
        Some(Report::new(
            Topic::Unneeded,
            span,
            "this `#[left_recursive]` is not needed: no rule is left-recursive",
        ))
    }

    fn needless_factoring(&self) -> Vec<Report> {
        let grammar = self.subject.grammar;
        let marked = |&index: &usize| {
            grammar.rules[index].attributes.factor.or(grammar.header.attributes.factor).is_some()
        };
        let marked: Vec<usize> = (0..grammar.rules.len()).filter(marked).collect();
        if marked.is_empty() {
            return Vec::new();
        }
        // On a left-recursive cycle, one rule's annotation serves the others too.
        let grown = self
            .checked
            .analysis
            .core
            .nonterminals
            .iter()
            .filter(|nonterminal| nonterminal.role == crate::ir::Role::Growth);
        let mut recursive: Vec<usize> = grown
            .map(|state| self.checked.lowered.semantics.instances[state.instance].index)
            .collect();
        recursive.extend(
            self.checked
                .analysis
                .core
                .nonterminals
                .iter()
                .filter(|nonterminal| nonterminal.role == crate::ir::Role::Growth)
                .flat_map(|state| &state.productions)
                .map(|production| production.origin.rule),
        );
        let edits =
            [Edit::TakeOff(Flag::Factor, marked.clone()), Edit::TakeOff(Flag::Factor, Vec::new())];
        let Some(unfactored) = advice::applied(grammar, &edits) else { return Vec::new() };
        let subject = Subject {
            grammar: &unfactored,
            accepted: self.subject.accepted.clone(),
            ..*self.subject
        };
        let budget = Budget::new(GRAMMAR_BUDGET);
        let without = subject.check(Some(&[marked.as_slice(), &recursive].concat()), &budget);
        let troubled: Vec<usize> = without
            .analysis
            .findings
            .iter()
            .filter(|finding| finding.is_error())
            .filter_map(|finding| Cause::of(finding, &without))
            .flat_map(|cause| cause.rules)
            .collect();
        let is_needed = |index: usize| {
            troubled.contains(&index)
                || recursive.contains(&index)
                    && troubled.iter().any(|rule| recursive.contains(rule))
                || budget.spend(0).is_err()
        };
        let header =
            grammar.header.attributes.factor.filter(|_| !marked.iter().copied().any(is_needed));
        let rules = marked
            .iter()
            .filter(|&&index| !is_needed(index))
            .filter_map(|&index| grammar.rules[index].attributes.factor);
        header
            .into_iter()
            .chain(rules)
            .map(|span| {
                Report::new(
                    Topic::Unneeded,
                    span,
                    "this `#[factor]` is not needed: lookahead already decides",
                )
            })
            .collect()
    }
}
