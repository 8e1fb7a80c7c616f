//! Asks the macro what keeps a grammar from compiling.

use crate::grammar::{Action, Alternative, Annotation, Fixity, Grammar, Item, Rule, Site};
use crate::inputs::Sentences;
use crate::reference::Reference;
use llk_grammar_compiler::Topic;
use llk_grammar_frontend::analysis::Finding;
use llk_grammar_frontend::check::Subject;
use llk_grammar_frontend::ir::{InstanceId, NonterminalId, OriginKind, Role};
use llk_grammar_frontend::lexer::Vocabulary;
use llk_grammar_frontend::syntax;
use llk_grammar_frontend::util::Budget;

/// A draft that takes the analysis more steps than this is not worth the wait.
const BUDGET: usize = 300_000;

/// A site, by its number from 1 among the grammar's sites of its sort.
#[derive(Clone, Copy, PartialEq)]
pub enum Spot {
    Alternative(usize),
    Repeat(usize),
}

pub enum Obstacle {
    LeftRecursion {
        rules: Vec<usize>,
    },
    /// `spot` is the earlier of two ways that collide.
    Conflict {
        rule: usize,
        spot: Spot,
    },
}

/// Returns the left recursion and the conflicts in a grammar, or `None` if it has a fault that no annotation mends.
/// This asks the front end alone, since the search for advice takes far longer than the analysis.
pub fn find(grammar: &Grammar) -> Option<Vec<Obstacle>> {
    if !grammar.rules.iter().enumerate().all(|(index, rule)| has_plain_operators(index, rule)) {
        return None;
    }
    // An annotation on the entry point's loop would make it differ from the stream's.
    if grammar.has_stream && grammar.rules[0] != Rule::whole_stream() {
        return None;
    }
    let source = grammar.source_by_sites();
    let (written, mut reports) = syntax::parse(source.parse().expect("Rust tokens"));
    let vocabulary = Vocabulary::new(&written, &mut reports);
    let subject = Subject {
        grammar: &written,
        vocabulary: &vocabulary,
        accepted: vocabulary.accepted(),
        damaged: false,
    };
    let all_rules = Vec::from_iter(0..written.rules.len());
    let checked = subject.check(Some(&all_rules), &Budget::new(BUDGET));
    if reports.iter().chain(&checked.lowered.reports).any(|report| report.is_error()) {
        return None;
    }
    // A guard in a right operand that settles whether its operator applies is asked as early as the operator's own.
    let asks_operand_early = |id: NonterminalId| {
        let nonterminal = &checked.analysis.core[id];
        let mut candidates = checked.analysis.decisions[id].iter().flat_map(|one| one.candidates());
        nonterminal.role == Role::Operators
            && candidates.any(|candidate| !candidate.guards.is_empty())
            && has_operator_that_flips(&grammar.rules[nonterminal.productions[0].origin.rule])
    };
    if grammar.has_stateful_guards() && checked.analysis.core.ids().any(asks_operand_early) {
        return None;
    }
    // The macro warns that guards which two ways share lose input.
    if checked.analysis.overruled().next().is_some() {
        return None;
    }
    let obstacle = |finding: &Finding| match finding {
        Finding::LeftRecursion(cycle) => {
            let index =
                |&instance: &InstanceId| checked.lowered.semantics.instances[instance].index;
            Some(Obstacle::LeftRecursion { rules: cycle.rules.iter().map(index).collect() })
        }
        // The rule that the macro adds for a stream cannot be annotated.
        Finding::Conflict(conflict) if conflict.sides[0].rule < grammar.rules.len() => {
            let origin = &conflict.sides[0];
            let before = &source[..origin.place.first.byte_range().start];
            let spot = match origin.kind {
                OriginKind::Match | OriginKind::Pass => Spot::Repeat(before.matches('\r').count()),
                _ => Spot::Alternative(before.matches('\u{b}').count()),
            };
            Some(Obstacle::Conflict { rule: origin.rule, spot })
        }
        _ => None,
    };
    checked.analysis.findings.iter().filter(|finding| finding.is_error()).map(obstacle).collect()
}

/// Whether the operands of a `precedence` rule stand just where its levels say, which the reference relies on.
fn has_plain_operators(index: usize, rule: &Rule) -> bool {
    let is_own = |item: &Item| matches!(*item, Item::Rule(callee) | Item::Level(callee, _) if callee == index);
    let fits = |items: &[Item], fixity: Fixity| {
        let has_left = !matches!(fixity, Fixity::Prefix | Fixity::Atom);
        let has_right = !matches!(fixity, Fixity::Postfix | Fixity::Atom);
        let valued: Vec<&Item> = items.iter().filter(|item| item.has_value()).collect();
        let are_at_the_ends = (!has_left || items.first() == Some(&Item::Rule(index)))
            && (!has_right || items.last() == Some(&Item::Rule(index)));
        are_at_the_ends
            && valued.first().is_some_and(|item| is_own(item)) == has_left
            && valued.iter().skip(1).next_back().is_some_and(|item| is_own(item)) == has_right
    };
    rule.levels.is_empty()
        || rule.alternatives.iter().all(|one| fits(&one.items, rule.levels[one.level]))
}

fn has_operator_that_flips(rule: &Rule) -> bool {
    let flips =
        |one: &Alternative| one.action == Action::Toggles && rule.levels[one.level] != Fixity::Atom;
    !rule.levels.is_empty() && rule.alternatives.iter().any(flips)
}

/// Whether the manual defines what the grammar does. A few grammars compile although no sensible parser exists for
/// them.
fn is_within_the_manual(grammar: &Grammar) -> bool {
    let reference = Reference::new(grammar);
    // Exploring runs no actions, so it cannot tell which of two ways leaves the flag as a later guard wants it.
    let toggles = |site: Site<'_>| {
        matches!(
            site,
            Site::Item(Item::Code) | Site::Alternative(Alternative { action: Action::Toggles, .. })
        )
    };
    let general =
        (0..grammar.rules.len()).filter(|&rule| grammar.is_annotated(rule, Annotation::General));
    let mut explored =
        general.flat_map(|rule| grammar.reachable_from(rule).into_iter().chain([rule]));
    let is_blind =
        grammar.has_stateful_guards() && explored.any(|rule| grammar.rules[rule].has(toggles));
    // An operand asks the guard of the operator after it, before the actions of the operators that end there.
    let asks_operator_early = |rule: &Rule| {
        let is_asked = |one: &Alternative| {
            one.guard.is_some_and(|guard| guard.flag.is_some())
                && !matches!(rule.levels[one.level], Fixity::Prefix | Fixity::Atom)
        };
        has_operator_that_flips(rule) && rule.alternatives.iter().any(is_asked)
    };
    let is_blind = is_blind || grammar.rules.iter().any(asks_operator_early);
    let never_ends = reference.has_guard_before_left_recursion();
    !is_blind && !never_ends && Sentences::new(&reference.productions).can_all_end()
}

/// Whether the grammar compiles, and the manual says what its guards see. It says so inside a `try`, but not where a
/// caller's lookahead or `#[general]` asks a guard ahead of an action.
pub fn compiles(grammar: &Grammar) -> bool {
    if !find(grammar).is_some_and(|obstacles| obstacles.is_empty()) {
        return false;
    }
    if !is_within_the_manual(grammar) {
        return false;
    }
    let source = grammar.source_as_taken_in();
    let reports = llk_grammar_compiler::check(source.parse().expect("Rust tokens"));
    reports.iter().all(|report| match report.topic {
        Topic::StaleGuard => {
            report.to_string().contains("`try`") && !grammar.uses(Annotation::General)
        }
        _ => !report.is_error(),
    })
}
