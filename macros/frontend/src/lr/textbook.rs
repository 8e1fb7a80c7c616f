//! The automaton as a textbook builds it, for `#[explain]`: item sets, the table, and the smallest class.

use super::automaton::{self, Automaton, Move};
use super::closure::Options;
use super::conflicts::{piece, pieces};
use super::contexts::AllContexts;
use super::decisions::{self, Decisions};
use super::lines::Item;
use crate::analysis::{Decision, Piece, Scope};
use crate::ir::{Core, Mark, Role, Strategy, Symbol};
use crate::lexer::END;
use crate::lower::Semantics;
use crate::util::TokenSet;
use std::rc::Rc;

#[derive(Clone, Copy)]
pub enum Class {
    Slr1,
    Lalr1,
    Lr(usize),
}

pub struct Table {
    /// `None` if the grammar needs its guards, predicates, `#[greedy]` or `precedence`.
    pub class: Option<Class>,
    pub states: Vec<State>,
    /// For each entry, its first state.
    pub entries: Vec<usize>,
}

pub struct State {
    pub items: Vec<ShownItem>,
    pub actions: Vec<Action>,
    /// Which actions each lookahead allows.
    pub trie: Option<Rc<Decision>>,
    pub gotos: Vec<(Piece, usize)>,
}

pub struct ShownItem {
    /// `None` for the rule that is added above an entry.
    pub head: Option<Piece>,
    pub symbols: Vec<Piece>,
    pub dot: usize,
}

pub enum Action {
    Shift(usize),
    /// By the index of its item.
    Reduce(usize),
    Accept,
}

/// `None` if it would take too much work.
pub fn table(written: &Core, semantics: &Semantics<'_>, scope: Scope<'_>) -> Option<Table> {
    let core = bare(written);
    let options = Options { is_textbook: true, ..Options::default() };
    let fresh = || Automaton::new(&core, semantics, scope, &options).ok();
    let automaton = fresh()?;
    let is_whole = core.nonterminals.iter().all(|nonterminal| nonterminal.strategy == Strategy::Lr);
    for k in (1..=scope.k).filter(|_| is_whole) {
        let mut split = fresh()?;
        let Ok(Decisions { tries, clashes }) =
            decisions::decide(&mut split, Scope { k, ..scope }, true)
        else {
            break;
        };
        if clashes.is_empty() {
            let is_lalr = k == 1 && split.variants.len() == automaton.variants.len();
            let class = if is_lalr { class_within_lalr(&automaton, scope) } else { Class::Lr(k) };
            return Some(show(&split, tries, Some(class)));
        }
    }
    let tries = decisions::with_conflicts(&automaton, scope).ok()?;
    Some(show(&automaton, tries.into_iter().map(|trie| Some(Rc::new(trie))).collect(), None))
}

/// Without all that is no part of a context-free grammar. Only the operators of `precedence` stay apart.
fn bare(written: &Core) -> Core {
    let mut core = written.clone();
    for id in core.ids() {
        let is_operators = core[id].role == Role::Operators || core.precedence_parts(id).is_some();
        core[id].strategy = if is_operators { Strategy::Ll } else { Strategy::Lr };
        for production in &mut core[id].productions {
            (production.guard, production.tries) = (None, None);
            production.symbols.retain(|symbol| !matches!(symbol, Symbol::Mark(Mark::Predicate(_))));
        }
    }
    core
}

fn class_within_lalr(automaton: &Automaton<'_>, scope: Scope<'_>) -> Class {
    let (lines, mut class) = (&automaton.lines, Class::Lr(0));
    // FOLLOW of the grammar with its lists in left-recursive form: the union over all states.
    let all = AllContexts::new(automaton);
    let mut follow = vec![TokenSet::default(); automaton.core.nonterminals.len()];
    for (state, &first) in automaton.states.iter().zip(&all.firsts) {
        for (index, context) in state.contexts.members().iter().enumerate() {
            follow[context.head].add_all(&all.callers.follow[first + index]);
        }
    }
    for state in &automaton.states {
        let accepts = |item: Item| lines[item.line].is_anchored;
        let lookahead = |action: &automaton::Action| match (&action.step, action.items[0]) {
            (Move::Shift { symbol: Symbol::Token(kind), .. }, _) => {
                action.only.clone().unwrap_or_else(|| scope.accepted[usize::from(*kind)].clone())
            }
            (_, item) if accepts(item) => TokenSet::from_iter([END]),
            (_, item) => follow[lines[item.line].head].clone(),
        };
        let sets: Vec<TokenSet> = state.actions.iter().map(lookahead).collect();
        if (0..sets.len()).any(|one| sets[..one].iter().any(|other| other.overlaps(&sets[one]))) {
            return Class::Lalr1;
        }
        // Accepting waits for the end of the input, so it is like a shift.
        let reduces = state
            .actions
            .iter()
            .any(|action| matches!(action.step, Move::Announce(_)) && !accepts(action.items[0]));
        if reduces && state.actions.len() > 1 {
            class = Class::Slr1;
        }
    }
    class
}

fn show(
    automaton: &Automaton<'_>,
    tries: Vec<Option<Rc<Decision>>>,
    class: Option<Class>,
) -> Table {
    let lines = &automaton.lines;
    let shown = |&item: &Item| {
        let (line, matched) = (&lines[item.line], &lines[item.line].symbols[..item.dot]);
        let is_added = line.is_anchored && line.symbols == [Symbol::Call(line.head, None)];
        let head = piece(automaton, Symbol::Call(line.head, None)).filter(|_| !is_added);
        ShownItem {
            head,
            symbols: pieces(automaton, &line.symbols),
            dot: pieces(automaton, matched).len(),
        }
    };
    let states = automaton.variants.iter().zip(tries).map(|(variant, trie)| {
        let state = &automaton.states[variant.state];
        let waiting =
            state.links.iter().filter_map(|link| link.rest).map(|rest| lines.before(rest));
        let mut items: Vec<Item> =
            waiting.chain(state.actions.iter().flat_map(|action| &action.items).copied()).collect();
        items.sort_by_key(|&item| (item.dot == 0 && !lines[item.line].is_anchored, item));
        items.dedup();
        let action = |action: &automaton::Action| match action.step {
            Move::Shift { next, .. } | Move::Branch(next) => Action::Shift(variant.targets[next]),
            Move::Announce(_) if lines[action.items[0].line].is_anchored => Action::Accept,
            Move::Announce(_) => {
                Action::Reduce(items.iter().position(|&item| item == action.items[0]).unwrap_or(0))
            }
        };
        let goto = |&(head, edge): &(usize, usize)| {
            Some((piece(automaton, Symbol::Call(head, None))?, variant.targets[edge]))
        };
        State {
            items: items.iter().map(shown).collect(),
            actions: state.actions.iter().map(action).collect(),
            trie,
            gotos: state.gotos.iter().filter_map(goto).collect(),
        }
    });
    Table { class, states: states.collect(), entries: automaton.entries.clone() }
}
