//! Where the manual says exactly how a choice is made, and where `#[lr]`, `#[factor]`, `#[general]` and left
//! recursion leave a parser some room.

use super::lookahead::Lookahead;
use super::productions::{Productions, Symbol};
use crate::grammar::{Alternative, Annotation, Grammar, Site};
use std::collections::BTreeSet;

#[derive(Clone, Copy)]
pub struct Strategy {
    /// Whether the choice is made at the start of the alternatives, and not after what they have in common.
    pub is_as_written: bool,
    pub is_bottom_up: bool,
    pub is_left_recursive: bool,
    /// Whether the rule is a `precedence` block.
    pub has_levels: bool,
    /// Whether the rule has a `try`, which keeps it top-down under `#[lr]`.
    pub backtracks: bool,
    /// Whether `#[greedy]` only says which of several parses wins.
    pub is_general: bool,
    /// Whether a `try` here can meet a choice that is explored, and so only says which parse wins too.
    pub reaches_general: bool,
}

pub struct Strategies {
    /// The strategy of each nonterminal.
    pub of: Vec<Strategy>,
    /// For each nonterminal, a bit that stands for it if it has guards, and otherwise 0.
    pub guard_bits: Vec<u64>,
    /// Whether an annotation can favour a way over one in another rule, as when `#[greedy]` prefers a shift to any
    /// reduction. Then a parse is sure only where no two ways take the same token.
    pub has_unordered_choice: bool,
    /// Whether a guard is under `#[lr]`. If it is true, it wins over every other way of its state.
    pub has_bottom_up_guard: bool,

    /// Whether several parses come in the order of the alternatives as written.
    pub keeps_order: bool,
}

impl Strategies {
    pub fn new(grammar: &Grammar, productions: &Productions, lookahead: &Lookahead) -> Self {
        let rules = || 0..grammar.rules.len();
        let with_callees = |rule| [rule].into_iter().chain(grammar.reachable_from(rule));
        let region = |annotation| -> BTreeSet<usize> {
            rules()
                .filter(|&rule| grammar.is_annotated(rule, annotation))
                .flat_map(with_callees)
                .collect()
        };
        let bottom_up = region(Annotation::Lr);
        let factored = region(Annotation::Factor);
        let heads = 0..productions.nonterminals.len();
        let left_recursive: BTreeSet<usize> = heads
            .filter(|&head| {
                can_begin_with(
                    productions,
                    lookahead,
                    &productions.nonterminals[head].productions,
                    head,
                )
            })
            .map(|head| productions.nonterminals[head].rule)
            .collect();
        let is_general = |rule| grammar.is_annotated(rule, Annotation::General);

        let has_loop = |rule: usize| {
            grammar.rules[rule].levels.is_empty()
                && grammar.rules[rule].alternatives.iter().any(|one| one.begins_with_rule(rule))
        };
        // The argument of a template may be any rule.
        let has_parameter = |rule: usize| grammar.rules[rule].is_template;

        let mut of = Vec::new();
        let mut guard_bits = Vec::new();
        let mut has_unordered_choice = false;
        let mut has_bottom_up_guard = false;
        for nonterminal in &productions.nonterminals {
            let rule = nonterminal.rule;
            let own = || nonterminal.productions.iter().map(|&id| &productions.all[id]);
            of.push(Strategy {
                is_as_written: [&bottom_up, &factored, &left_recursive]
                    .iter()
                    .all(|rules| !rules.contains(&rule)),
                is_bottom_up: bottom_up.contains(&rule),
                is_left_recursive: left_recursive.contains(&rule) || has_loop(rule),
                has_levels: !grammar.rules[rule].levels.is_empty(),
                backtracks: grammar.rules[rule]
                    .has(|site| matches!(site, Site::Alternative(one) if one.tries.is_some())),
                is_general: is_general(rule),
                reaches_general: with_callees(rule).any(is_general)
                    || has_parameter(rule) && rules().any(is_general),
            });
            let has_guard = own().any(|production| production.guard.is_some());
            let earlier = guard_bits.iter().filter(|&&bit| bit != 0).count();
            guard_bits.push(if has_guard { 1 << (earlier % 63) } else { 0 });
            has_bottom_up_guard |= has_guard && bottom_up.contains(&rule);
            let is_greedy = own().any(|production| production.is_greedy);
            let is_gated = has_guard || own().any(|production| production.tries);
            has_unordered_choice |= (bottom_up.contains(&rule) || factored.contains(&rule))
                && is_greedy
                || left_recursive.contains(&rule) && (is_greedy && !is_general(rule) || is_gated);
        }
        // Under `#[general]`, a rule that begins and ends with itself is no loop, so a gate can shut out its other
        // alternatives.
        has_unordered_choice |= rules().any(|rule| {
            has_loop(rule)
                && is_general(rule)
                && grammar.rules[rule].alternatives.iter().any(Alternative::is_gated)
        });
        let keeps_order =
            of.iter().all(|strategy| strategy.is_as_written) && !rules().any(has_loop);

        Self { of, guard_bits, has_unordered_choice, has_bottom_up_guard, keeps_order }
    }
}

/// Whether one of these productions can begin with `head`.
pub fn can_begin_with(
    productions: &Productions,
    lookahead: &Lookahead,
    ids: &[usize],
    head: usize,
) -> bool {
    let mut seen = BTreeSet::new();
    let mut pending = vec![ids];
    while let Some(ids) = pending.pop() {
        for &id in ids {
            for symbol in &productions.all[id].symbols {
                match *symbol {
                    Symbol::Token(_) => break,
                    Symbol::Call(callee, _) => {
                        if seen.insert(callee) {
                            pending.push(&productions.nonterminals[callee].productions);
                        }
                        if !lookahead.is_nullable(callee) {
                            break;
                        }
                    }
                    _ => {}
                }
            }
        }
    }
    seen.contains(&head)
}
