//! Each fix that a report offers, once written into the grammar, removes that error.

use crate::harness::{Cases, errors, printed};
use llk_grammar_compiler::{Fix, Report, Topic};
use llk_grammar_properties::model::bnf::Bnf;
use llk_grammar_properties::model::{Alternative, Gate, Grammar, Item};
use llk_grammar_properties::oracles::ll_k::Lookahead;
use llk_grammar_properties::oracles::structure;
use llk_grammar_properties::random::{families, grammars, scaled, seeds};
use std::collections::BTreeMap;

fn tried(items: Vec<Item>) -> Alternative {
    Alternative { gate: Some(Gate::Try(items.len())), ..Alternative::of(items) }
}

/// Each way to put `try` on what reads as `text` in `rule`, which may hold that text twice.
fn with_try(grammar: &Grammar, rule: &str, text: &str, before: Option<&str>) -> Vec<String> {
    let with_nth = |wanted: usize| {
        let (mut changed, mut seen) = (grammar.clone(), 0);
        let mut is_wanted = || {
            seen += 1;
            seen == wanted + 1
        };
        changed.rule_mut(rule).visit_choices(&mut |alternatives| {
            let texts: Vec<_> =
                alternatives.iter().map(|one| grammar.alternative_text(one)).collect();
            for from in (0..texts.len()).filter(|&index| texts[index] == text) {
                let to = before.map_or(Some(from), |before| {
                    texts.iter().position(|other| other.starts_with(before.trim_end_matches('…')))
                });
                if let Some(to) = to.filter(|_| is_wanted()) {
                    let moved = alternatives.remove(from);
                    alternatives.insert(to, tried(moved.items));
                }
            }
        });
        changed.rule_mut(rule).visit_items(&mut |item| {
            if grammar.item_text(item) == text
                && let Item::Repeat(repeat) = item
                && is_wanted()
            {
                let items = match &repeat.element {
                    Item::Group(alternatives) if alternatives.len() == 1 => &alternatives[0].items,
                    element => std::slice::from_ref(element),
                };
                repeat.element = Item::Group(vec![tried(items.to_vec())]);
            }
        });
        (seen > wanted).then(|| changed.source())
    };
    (0..).map_while(with_nth).collect()
}

fn with_greedy_item(source: &str, report: &Report) -> String {
    let start = report.place.first.start();
    let mut lines: Vec<String> = source.lines().map(String::from).collect();
    let line = &mut lines[start.line - 1];
    let (offset, _) = line.char_indices().nth(start.column).expect("a place in the line");
    line.insert_str(offset, "#[greedy] ");
    lines.join("\n")
}

/// The sources that following the advice could give.
fn applied(grammar: &Grammar, report: &Report, fix: &Fix) -> Vec<String> {
    let mut changed = grammar.clone();
    match (fix, &report.topic) {
        (Fix::Lookahead(k), _) => changed.k = *k,
        (Fix::Factor(rule), _) => changed.rule_mut(rule).attributes.push("factor"),
        (Fix::GreedyRule(rule), _) => changed.rule_mut(rule).attributes.push("greedy"),
        (Fix::LeftRecursive { rules, factor, k }, _) => {
            changed.k = k.unwrap_or(grammar.k);
            for rule in rules {
                let attributes = &mut changed.rule_mut(rule).attributes;
                attributes.push("left_recursive");
                attributes.extend(factor.then_some("factor"));
            }
        }
        (Fix::GreedyItem, _) => return vec![with_greedy_item(&grammar.source(), report)],
        (Fix::Try { alternative, before }, Topic::Conflict(example)) => {
            return with_try(grammar, &example.rule, alternative, before.as_deref());
        }
        _ => panic!("{fix:?} does not fit {report}"),
    }
    vec![changed.source()]
}

/// The only error must go, and leave none. One of several must leave its rule with fewer conflicts,
/// or without left recursion, behind which conflicts may have hidden.
fn is_removed(report: &Report, before: &[Report], after: &[Report]) -> bool {
    let is_alike = |other: &&Report| match (&report.topic, &other.topic) {
        (Topic::Conflict(_), _) => report.place.line() == other.place.line(),
        (topic, other) => topic == other,
    };
    match report.topic {
        Topic::Conflict(_) if before.len() == 1 => after.is_empty(),
        _ => after.iter().filter(is_alike).count() < before.iter().filter(is_alike).count(),
    }
}

/// Returns how often each kind of fix was offered for the errors that are `about` something.
fn assert_fixes_work(
    grammars: impl Iterator<Item = Grammar>,
    about: fn(&Topic) -> bool,
) -> BTreeMap<String, usize> {
    let (mut cases, mut offered) = (Cases::default(), BTreeMap::new());
    for grammar in grammars {
        let source = grammar.source();
        let before = errors(&source);
        for report in before.iter().filter(|report| about(&report.topic)) {
            // Writing a `precedence` block takes choices that the report leaves to the author.
            for fix in report.fixes.iter().filter(|fix| !matches!(fix, Fix::Precedence(_))) {
                let kind =
                    format!("{fix:?}").chars().take_while(char::is_ascii_alphabetic).collect();
                *offered.entry(kind).or_default() += 1;
                cases.check(&source, "", || {
                    let after: Vec<_> =
                        applied(&grammar, report, fix).iter().map(|fixed| errors(fixed)).collect();
                    assert!(
                        after.iter().any(|after| is_removed(report, &before, after)),
                        "{fix:?} for {report}\nleaves {}",
                        printed(&after.concat())
                    );
                });
            }
        }
    }
    cases.finish();
    println!("{offered:?}");
    offered
}

#[test]
fn fixes_for_conflicts_work() {
    let conflicting = families::conflicting().take(scaled(200));
    let offered = assert_fixes_work(conflicting, |topic| matches!(topic, Topic::Conflict(_)));
    for kind in ["Lookahead", "Factor", "GreedyRule", "GreedyItem", "Try"] {
        assert!(offered.contains_key(kind), "no {kind} among {offered:?}");
    }
}

#[test]
fn fixes_for_left_recursion_work() {
    let left_recursive = seeds().map(grammars::small).filter(|grammar| {
        let bnf = Bnf::new(grammar);
        bnf.productions.len() <= 6
            && structure::dead(&bnf).is_empty()
            && !structure::left_recursive(&bnf).is_empty()
    });
    let offered = assert_fixes_work(left_recursive.take(scaled(200)), |topic| {
        matches!(topic, Topic::LeftRecursion(_))
    });
    assert!(offered.contains_key("LeftRecursive"), "{offered:?}");
}

#[test]
fn the_least_k_is_offered_where_there_is_one() {
    let mut cases = Cases::default();
    for grammar in families::conflicting().take(scaled(400)) {
        let (source, bnf) = (grammar.source(), Bnf::new(&grammar));
        let Some(least) = (2..=4).find(|&k| Lookahead::new(&bnf, k).is_ll()) else { continue };
        cases.check(&source, "", || {
            let errors = errors(&source);
            let offers = errors.iter().map(|error| match error.fixes.first() {
                Some(Fix::Lookahead(k)) => *k,
                _ => panic!("k = {least} would do: {error}"),
            });
            assert_eq!(offers.max(), Some(least), "{}", printed(&errors));
        });
    }
    cases.finish();
}
