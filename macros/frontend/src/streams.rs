//! Finds what the rule of a `#[stream]` reaches and a stream cannot run, and whether the ends of its items are evident.

use crate::derivation::Flat;
use crate::ir::{Core, NonterminalId, Symbol};
use crate::lexer::{END, Vocabulary};
use crate::lower::{Lowered, guards};
use crate::report::Report;
use crate::syntax::ast::Grammar;
use crate::util::{TokenSet, graph};
use llk_grammar_tables::tokens::TokenRole;

/// An error for each stream that reaches a `#[scan]` token, and for each that reaches a guard which may read state.
pub fn obstacles(grammar: &Grammar, vocabulary: &Vocabulary, lowered: &Lowered<'_>) -> Vec<Report> {
    let mut reports = Vec::new();
    let Lowered { core, semantics, .. } = lowered;
    for &entry in &core.entries {
        let rule = &semantics.instances[core[entry].instance].rule;
        let Some(item) = &rule.attributes.stream_of else { continue };
        let is_reached = graph::reachable(&core.call_graph(), [entry]);
        let reached = core.ids().filter(|&id: &NonterminalId| is_reached[id]);
        let productions = reached.flat_map(|id| &core[id].productions);

        let is_used = |kind| {
            productions.clone().any(|production| production.symbols.contains(&Symbol::Token(kind)))
        };
        let mut scanned = vocabulary.kinds().filter(|(_, token)| token.scanner.is_some());
        if let Some((_, token)) = scanned.find(|&(kind, token)| {
            token.role == TokenRole::Skip
                || is_used(kind)
                || token.counts_as.iter().any(|&other| is_used(other))
        }) {
            reports.push(
                Report::malformed(
                    &rule.name,
                    format!("`{item}` cannot be a `#[stream]`, since it reaches a `#[scan]` token"),
                )
                .note(format!("that is {} on {}", token.described(), grammar.line_of(token.span)))
                .note("a scanner cannot say whether more text would change its answer")
                .help("match the token with a pattern, such as `/\\*(?s:.*?)\\*/`, or with a mode"),
            );
        }

        let mut asked = productions.clone().filter_map(|production| production.guard);
        if let Some(guard) =
            asked.find(|&guard| guards::describe(grammar, semantics, guard).is_stateful)
        {
            reports.push(
                Report::malformed(&rule.name, format!("`{item}` cannot be a `#[stream]`, since it reaches a guard that may read state"))
                    .note(format!("the guard is on {}", grammar.line_of(semantics.codes[guard].tokens.span())))
                    .note("a stream finds the end of an item before any of its actions run")
                    .help("let the guard look only at `next`, with `matches!`, comparisons and the methods of `str`"),
            );
        }
    }
    reports
}

/// Whether two tokens are enough to see that an `item` has ended. That holds if no item has, inside it, a token that can
/// end an item right before one that can begin an item.
///
/// It holds for a JSON value: `} {` and `1 [` can only be the end of one value and the start of the next. It does not
/// hold for a statement that may be a block of statements.
pub fn has_evident_ends(core: &Core, accepted: &[TokenSet], item: NonterminalId) -> bool {
    // In a grammar of the item alone, `END` follows just the tokens that can end it.
    let mut alone = Core { entries: vec![item], ..core.clone() };
    let is_reached = graph::reachable(&core.call_graph(), [item]);
    for id in core.ids().filter(|&id| !is_reached[id]) {
        alone[id].productions.clear();
    }
    let flat = Flat::new(&alone, accepted);
    !flat.followers().iter().any(|next| next.contains(END) && next.overlaps(&flat.first[item]))
}
