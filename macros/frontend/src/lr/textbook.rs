//! The automaton as a textbook builds it, for `#[explain]`: item sets, the table, and the smallest class.
//!
//! The parser's own automaton calls and announces wherever it can, so a reader would not recognise its states. This one
//! is built by the same code, but opens every nonterminal and reduces only complete items. No parser runs on it.

use super::automaton::{LrAction, LrAutomaton, LrMove};
use super::builder;
use super::closure::ClosureOptions;
use super::conflicts::{piece, pieces};
use super::contexts::AllContexts;
use super::decisions::{self, StateDecisions};
use super::ids::{CopyId, EdgeId, ItemContextId};
use super::lines::LrItem;
use super::symbols::any_overlap;
use crate::analysis::{Decision, Scope, ShownSymbol};
use crate::ir::{Core, Mark, NonterminalId, Role, Strategy, Symbol};
use crate::lexer::END;
use crate::lower::Semantics;
use crate::util::TokenSet;
use std::rc::Rc;

/// A class of grammars. From the smallest on, they are LR(0), SLR(1), LALR(1), LR(1), LR(2) and so on.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum GrammarClass {
    Slr1,
    Lalr1,
    Lr(usize),
}

/// An automaton, ready to be shown. States are numbered as the user sees them, by their index in `states`.
pub struct ShownTable {
    /// The smallest class that the grammar is in. `None` if it needs its guards, predicates, `#[greedy]` or
    /// `precedence`.
    pub class: Option<GrammarClass>,
    pub states: Vec<ShownState>,
    /// For each entry, the number of its start state.
    pub entries: Vec<usize>,
}

pub struct ShownState {
    /// The kernel, and then the items that closure adds.
    pub items: Vec<ShownItem>,
    pub actions: Vec<ShownAction>,
    /// For each lookahead, the indices of the actions that it allows.
    pub trie: Option<Rc<Decision>>,
    /// Each nonterminal that has a goto, with the number of the state that it leads to.
    pub gotos: Vec<(ShownSymbol, usize)>,
}

pub struct ShownItem {
    /// `None` for the start rule `S' = S` of the augmented grammar.
    pub head: Option<ShownSymbol>,
    pub symbols: Vec<ShownSymbol>,
    /// How many of `symbols` are before the dot.
    pub dot: usize,
}

pub enum ShownAction {
    /// Shifts, and goes to the state with this number.
    Shift(usize),
    /// Reduces by the state's item with this index.
    Reduce(usize),
    Accept,
}

/// The table for the least k that leaves no conflict. If there is no such k, it is the LALR(1) table with its
/// conflicts. `None` if it would take too much work.
pub fn table(written: &Core, semantics: &Semantics<'_>, scope: Scope<'_>) -> Option<ShownTable> {
    let core = context_free(written);
    let options = ClosureOptions { is_textbook: true, ..ClosureOptions::default() };
    let build = || builder::build(&core, semantics, scope, &options).ok();
    let unsplit = build()?;
    // The operators of `precedence` are outside the automaton, so a grammar with any is in no class.
    if core.nonterminals.iter().all(|nonterminal| nonterminal.strategy == Strategy::Lr) {
        for k in 1..=scope.k {
            let mut split = build()?;
            let Ok(StateDecisions { tries, conflicts, .. }) =
                decisions::decide(&mut split, Scope { k, ..scope }, true)
            else {
                break;
            };
            if conflicts.is_empty() {
                let is_lalr = k == 1 && split.copies.len() == unsplit.copies.len();
                let class =
                    if is_lalr { class_within_lalr(&unsplit, scope) } else { GrammarClass::Lr(k) };
                return Some(show(&split, tries, Some(class)));
            }
        }
    }
    let tries = decisions::with_conflicts(&unsplit, scope).ok()?;
    Some(show(&unsplit, tries.into_iter().map(|trie| Some(Rc::new(trie))).collect(), None))
}

/// The grammar without its guards, tries and predicates, and with everything under LR but the operators of
/// `precedence`.
fn context_free(written: &Core) -> Core {
    let mut core = written.clone();
    for id in core.ids() {
        let is_operators = core[id].role == Role::Operators || core.precedence_parts(id).is_some();
        core[id].strategy = if is_operators { Strategy::Ll } else { Strategy::Lr };
        for production in &mut core[id].productions {
            production.guard = None;
            production.tries = None;
            production.symbols.retain(|symbol| !matches!(symbol, Symbol::Mark(Mark::Predicate(_))));
        }
    }
    core
}

/// The FOLLOW set of each nonterminal, as the union of its lookahead in all states. The grammar's own FOLLOW sets would
/// not do, because the automaton has the lists in left-recursive form.
fn follow_sets(automaton: &LrAutomaton<'_>) -> Vec<TokenSet> {
    let all = AllContexts::new(automaton);
    let mut follow = vec![TokenSet::default(); automaton.core.nonterminals.len()];
    for copy in automaton.copy_ids() {
        for (index, context) in automaton.state(copy).contexts.members().iter().enumerate() {
            follow[context.head]
                .add_all(&all.callers.follow[all.number(copy, ItemContextId(index))]);
        }
    }
    follow
}

/// The smallest class of a grammar that is known to be LALR(1). It is SLR(1) if FOLLOW sets are enough to choose every
/// action, and LR(0) if no reduction shares its state with another action.
fn class_within_lalr(automaton: &LrAutomaton<'_>, scope: Scope<'_>) -> GrammarClass {
    let lines = &automaton.lines;
    let follow = follow_sets(automaton);
    let accepts = |action: &LrAction| lines[action.items[0].line].is_anchored;
    let slr_lookahead = |action: &LrAction| {
        if let LrMove::Shift { symbol: Symbol::Token(kind), .. } = action.step {
            action.only.clone().unwrap_or_else(|| scope.accepted[usize::from(kind)].clone())
        } else if accepts(action) {
            TokenSet::from_iter([END])
        } else {
            follow[lines[action.items[0].line].head].clone()
        }
    };
    // Accepting waits for the end of the input, so it counts as a shift.
    let reduces =
        |action: &LrAction| matches!(action.step, LrMove::Announce(_)) && !accepts(action);

    let mut class = GrammarClass::Lr(0);
    for state in &automaton.states {
        let lookaheads: Vec<TokenSet> = state.actions.iter().map(slr_lookahead).collect();
        if any_overlap(&lookaheads) {
            return GrammarClass::Lalr1;
        }
        if state.actions.len() > 1 && state.actions.iter().any(reduces) {
            class = GrammarClass::Slr1;
        }
    }
    class
}

fn show(
    automaton: &LrAutomaton<'_>,
    tries: Vec<Option<Rc<Decision>>>,
    class: Option<GrammarClass>,
) -> ShownTable {
    let states = automaton.copy_ids().zip(tries);
    ShownTable {
        class,
        states: states.map(|(copy, trie)| show_state(automaton, copy, trie)).collect(),
        entries: automaton.entries.iter().map(|entry| entry.index()).collect(),
    }
}

fn show_state(automaton: &LrAutomaton<'_>, copy: CopyId, trie: Option<Rc<Decision>>) -> ShownState {
    let lines = &automaton.lines;
    let state = automaton.state(copy);
    // A state does not store its closure. Each item is in an action, or waits for a goto and so has a link.
    let waiting = state.links.iter().filter_map(|link| link.rest).map(|rest| lines.before(rest));
    let acting = state.actions.iter().flat_map(|action| &action.items).copied();
    let mut items: Vec<LrItem> = waiting.chain(acting).collect();
    items.sort_by_key(|&item| (lines.is_from_closure(item), item));
    items.dedup();

    let target = |edge: EdgeId| automaton.target(copy, edge).index();
    let show_action = |action: &LrAction| match action.step {
        LrMove::Shift { next, .. } | LrMove::Branch(next) => ShownAction::Shift(target(next)),
        LrMove::Announce(_) if lines[action.items[0].line].is_anchored => ShownAction::Accept,
        LrMove::Announce(_) => {
            ShownAction::Reduce(items.iter().position(|&item| item == action.items[0]).unwrap_or(0))
        }
    };
    let show_goto = |&(head, edge): &(NonterminalId, EdgeId)| {
        Some((piece(automaton, Symbol::Call(head, None))?, target(edge)))
    };
    ShownState {
        items: items.iter().map(|&item| show_item(automaton, item)).collect(),
        actions: state.actions.iter().map(show_action).collect(),
        trie,
        gotos: state.gotos.iter().filter_map(show_goto).collect(),
    }
}

fn show_item(automaton: &LrAutomaton<'_>, item: LrItem) -> ShownItem {
    let line = &automaton.lines[item.line];
    let head = Symbol::Call(line.head, None);
    let is_augmented_start = line.is_anchored && line.symbols == [head];
    ShownItem {
        head: if is_augmented_start { None } else { piece(automaton, head) },
        symbols: pieces(automaton, &line.symbols),
        dot: pieces(automaton, &line.symbols[..item.dot]).len(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lr::testing::{EXPRESSIONS, NOT_LALR, with_grammar};

    #[test]
    fn the_classic_grammars_are_in_their_classes() {
        let class = |grammar: &str| {
            with_grammar(2, grammar, |fixture| {
                table(&fixture.core, fixture.semantics, fixture.scope).unwrap().class
            })
        };
        assert_eq!(class(r#"pub s = "(" s ")" | ID;"#), Some(GrammarClass::Lr(0)));
        assert_eq!(class(EXPRESSIONS), Some(GrammarClass::Slr1));
        assert_eq!(
            class(r#"pub s = l "=" r | r; l = "*" r | ID; r = l;"#),
            Some(GrammarClass::Lalr1)
        );
        assert_eq!(class(NOT_LALR), Some(GrammarClass::Lr(1)));
        assert_eq!(
            class(r#"pub s = x "," "a" | y "," "b"; x = ID; y = ID;"#),
            Some(GrammarClass::Lr(2))
        );
        assert_eq!(class(r#"pub e = e "+" e | ID;"#), None);
    }
}
