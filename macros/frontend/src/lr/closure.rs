//! Works out one state from its kernel: which nonterminals must be opened, and what the items then do.

use super::lines::{Item, Line, LineId, Lines};
use super::symbols::Symbols;
use crate::analysis::{Budget, Exhausted};
use crate::ir::{Mark, NonterminalId, Role, Strategy, Symbol};
use crate::lower::Purpose;
use crate::predicate::{self, Predicate};
use crate::syntax::ast::NodeId;
use crate::util::hash::Map;
use crate::util::{Kind, TokenSet};
use std::rc::Rc;

#[derive(Default)]
pub struct Options {
    /// Opens every nonterminal and announces nothing early, and ignores the user's code and predicates.
    pub is_textbook: bool,
    /// The alternatives in which the action of a group may wait for the alternative to be known.
    pub late_actions: Vec<NodeId>,
}

/// What identifies a state.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Kernel {
    /// In order.
    pub items: Vec<Item>,
    /// What predicates have shown about the tokens ahead.
    pub known: Vec<Predicate>,
}

/// Why an alternative must be known before it can go on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Guard,
    Code,
    Arguments,
    /// The action of a group must run before that of a rule after it.
    GroupAction,
    Predicate,
}

/// Items that do the same next.
pub struct Group {
    pub items: Vec<Item>,
    /// What they all match. `None` for an item that is complete or has a need.
    pub symbol: Option<Symbol>,
    pub need: Option<Need>,
    /// If not every kind that will do for their token leads here, those that do.
    pub only: Option<TokenSet>,
}

#[derive(Default)]
pub struct Closure {
    /// The nonterminals whose productions have joined the state, each with the items that wait for it.
    pub opened: Map<NonterminalId, Vec<Item>>,
    pub groups: Vec<Group>,
    /// If present, the state does nothing but find out whether this predicate holds.
    pub test: Option<usize>,
}

/// Which items can share one match of a nonterminal.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Symbol(Symbol),
    Spelling(Rc<str>),
    Alone(Item),
}

pub struct Closer<'a> {
    pub symbols: &'a Symbols<'a>,
    pub options: &'a Options,
    pub budget: &'a Budget,
    pub lines: Lines,
    corners: Map<NonterminalId, Vec<bool>>,
}

/// A state in the making.
struct Draft<'a> {
    kernel: &'a Kernel,
    /// Whether no symbol has been matched since the call.
    is_start: bool,
    /// If so, and what was called is a rule, that rule.
    root: Option<NonterminalId>,
    /// The items that do not wait for a goto.
    live: Vec<Item>,
    closure: Closure,
}

impl<'a> Closer<'a> {
    pub fn new(symbols: &'a Symbols<'a>, options: &'a Options, budget: &'a Budget) -> Self {
        Self { symbols, options, budget, lines: Lines::default(), corners: Map::default() }
    }

    pub fn close(&mut self, kernel: &Kernel) -> Result<Closure, Exhausted> {
        let first = kernel.items.first().filter(|item| item.dot == 0);
        let is_rule = |&head: &NonterminalId| {
            self.symbols.core.nonterminals.get(head).is_some_and(|head| head.is_rule())
        };
        let root = first.map(|item| self.lines[item.line].head).filter(is_rule);
        let mut draft = Draft {
            kernel,
            is_start: first.is_some(),
            root,
            live: kernel.items.clone(),
            closure: Closure::default(),
        };
        loop {
            self.budget.spend(40 * draft.live.len())?;
            let groups = self.group(&mut draft);
            if let Some(test) = self.predicate_to_test(&draft, &groups) {
                return Ok(Closure { test: Some(test), ..Closure::default() });
            }
            let chosen = self.groups_to_open(&draft, &groups);
            if chosen.is_empty() {
                draft.closure.groups = self.with_tokens_sorted(&draft, groups);
                return Ok(draft.closure);
            }
            chosen.into_iter().for_each(|index| self.open(&mut draft, &groups[index]));
        }
    }

    /// The line for an alternative of a nonterminal that is opened or called.
    pub fn line(&self, head: NonterminalId, index: usize, is_anchored: bool) -> Line {
        let (nonterminal, codes) = (&self.symbols.core[head], &self.symbols.semantics.codes);
        let production = &nonterminal.productions[index];
        let has_left_operand =
            production.guard.is_some_and(|guard| codes[guard].purpose == Purpose::OperatorGuard)
                || nonterminal.role == Role::Items && index == 1;
        Line::of(head, production, is_anchored, has_left_operand.into())
    }

    fn next_symbol(&self, item: Item) -> Option<Symbol> {
        self.lines.next_index(item).map(|index| self.lines[item.line].symbols[index])
    }

    /// The first predicate before the next symbol, and its index in the line.
    fn next_predicate(&self, item: Item) -> Option<(usize, usize)> {
        let symbols = &self.lines[item.line].symbols;
        let indices =
            item.dot..self.lines.next_index(item).filter(|_| !self.options.is_textbook)?;
        indices.into_iter().find_map(|index| {
            if let Symbol::Mark(Mark::Predicate(id)) = symbols[index] {
                Some((id, index))
            } else {
                None
            }
        })
    }

    fn need(&self, draft: &Draft<'_>, item: Item) -> Option<Need> {
        let (line, symbols) = (&self.lines[item.line], self.symbols);
        if self.options.is_textbook {
            return None;
        }
        if self.lines.guard(item).is_some() {
            return Some(Need::Guard);
        }
        let index = self.lines.next_index(item)?;
        let (before, next) = (&line.symbols[..index], line.symbols[index]);
        if before.iter().any(|symbol| matches!(symbol, Symbol::Mark(Mark::Code(_)))) {
            Some(Need::Code)
        } else if next.arguments().is_some() && !self.passes_parameters_on(draft, item, next) {
            Some(Need::Arguments)
        } else if self.next_predicate(item).is_some() {
            Some(Need::Predicate)
        } else {
            let is_overtaken = (symbols.may_act(next) || symbols.has_guards)
                && before.iter().any(|&symbol| symbols.is_action(symbol));
            (is_overtaken && !self.options.late_actions.contains(&line.origin.node))
                .then_some(Need::GroupAction)
        }
    }

    /// Whether `call` is a left-recursive one that keeps the arguments with which the cycle was entered.
    fn passes_parameters_on(&self, draft: &Draft<'_>, item: Item, call: Symbol) -> bool {
        let (symbols, head) = (self.symbols, self.lines[item.line].head);
        let (Some(root), Symbol::Call(callee, Some(arguments))) = (draft.root, call) else {
            return false;
        };
        let keeps = |id: NonterminalId| {
            symbols.semantics.passes_parameters_on(arguments, symbols.core[id].instance)
        };
        symbols.flat.left_cycle(root).contains(&callee)
            && [root, head, callee].into_iter().all(keeps)
    }

    /// `None` if the item's predicates are known to fail. Those known to hold are taken out.
    fn past_known_predicates(&mut self, kernel: &Kernel, mut item: Item) -> Option<Item> {
        while let Some((id, index)) =
            self.next_predicate(item).filter(|_| self.lines.guard(item).is_none())
        {
            let predicate = &self.symbols.core.predicates[id];
            if kernel.known.contains(&predicate.negated()) {
                return None;
            }
            if !kernel.known.contains(predicate) {
                break;
            }
            item.line = self.lines.add(self.lines[item.line].without(index));
        }
        Some(item)
    }

    /// The tokens that can begin `symbols` and that `known` does not rule out.
    fn first(&self, known: &[Predicate], symbols: &[Symbol]) -> TokenSet {
        let mut first = self.symbols.first(symbols);
        if !known.is_empty() {
            first.retain(|kind| predicate::all_after(known, kind).is_some());
        }
        first
    }

    fn group(&mut self, draft: &mut Draft<'_>) -> Vec<Group> {
        let mut groups: Map<Key, Group> = Map::default();
        for item in std::mem::take(&mut draft.live) {
            let Some(item) = self.past_known_predicates(draft.kernel, item) else { continue };
            let need = self.need(draft, item);
            let symbol = self.next_symbol(item).filter(|_| need.is_none());
            let known = &draft.kernel.known;
            if symbol.is_some_and(|symbol| {
                !known.is_empty()
                    && !self.symbols.is_nullable(symbol)
                    && self.first(known, &[symbol]).is_empty()
            }) {
                continue;
            }
            if let Some(Symbol::Call(callee, _)) = symbol
                && let Some(waiting) = draft.closure.opened.get_mut(&callee)
            {
                waiting.push(item);
                continue;
            }
            draft.live.push(item);
            let key = symbol.map_or(Key::Alone(item), |symbol| self.key(item, symbol));
            let group = groups.get_or_insert_with(key, |_| Group {
                items: Vec::new(),
                symbol,
                need,
                only: None,
            });
            group.items.push(item);
            group.symbol = group
                .symbol
                .zip(symbol)
                .map(|(old, new)| self.symbols.core.unified(old, new).unwrap_or(old));
        }
        groups.into_values()
    }

    fn key(&self, item: Item, symbol: Symbol) -> Key {
        let Some(helper) =
            self.symbols.core.helper(symbol).filter(|&helper| !self.symbols.is_reduced(helper))
        else {
            return Key::Symbol(match symbol {
                Symbol::Call(callee, _) => Symbol::Call(callee, None),
                _ => symbol,
            });
        };
        let nonterminal = &self.symbols.core[helper];
        match (&nonterminal.spelling, self.symbols.notation(helper)) {
            // A value may have to be returned from a state's function, which needs its type.
            (Some((text, is_used)), Some(notation))
                if notation.is_closed
                    && (notation.ty.is_known() || !is_used || nonterminal.role == Role::List) =>
            {
                Key::Spelling(text.clone())
            }
            _ => Key::Alone(item),
        }
    }

    /// A predicate whose item could be mistaken for another. Any other is left to its alternative.
    fn predicate_to_test(&self, draft: &Draft<'_>, groups: &[Group]) -> Option<usize> {
        let known = &draft.kernel.known;
        groups.iter().filter(|group| group.need == Some(Need::Predicate)).find_map(|group| {
            let (item, (id, _)) = (group.items[0], self.next_predicate(group.items[0])?);
            let with_it = [known, std::slice::from_ref(&self.symbols.core.predicates[id])].concat();
            let first = self.first(&with_it, self.lines.rest(item));
            let is_nullable = |item: Item| {
                self.lines.rest(item).iter().all(|&symbol| self.symbols.is_nullable(symbol))
            };
            let mut others = draft
                .live
                .iter()
                .copied()
                .filter(|&other| other != item && self.next_symbol(other).is_some());
            others
                .any(|other| {
                    is_nullable(item)
                        || is_nullable(other)
                        || self.first(known, self.lines.rest(other)).overlaps(&first)
                })
                .then_some(id)
        })
    }

    /// Whether `callee` could be opened in a state of its own, where `line` has been announced.
    pub fn can_open_alone(&self, line: LineId, callee: NonterminalId) -> bool {
        self.can_open(line, callee, true)
    }

    /// `is_at_home` says that the state's code is in the function that has the line's bindings.
    fn can_open(&self, line: LineId, callee: NonterminalId, is_at_home: bool) -> bool {
        let core = &self.symbols.core;
        let has_parameters =
            !self.symbols.semantics.instances[core[callee].instance].parameters.is_empty();
        // The helpers of a list that is called jump to one another.
        let head = core.nonterminals.get(self.lines[line].head);
        if head.is_some_and(|head| matches!(head.role, Role::List | Role::More)) {
            return false;
        }
        match (core[callee].role, core.precedence_parts(callee)) {
            (Role::Rule, Some([operand, _])) => {
                core[operand].strategy == Strategy::Lr
                    && (!has_parameters || self.options.is_textbook)
            }
            (Role::Rule | Role::Operand | Role::Items, _) => core[callee].strategy == Strategy::Lr,
            // Code that sees bindings or parameters must stay in the function that has them.
            (Role::List, _)
                if !self.options.is_textbook
                    && !self
                        .symbols
                        .notation(callee)
                        .is_some_and(|notation| notation.is_closed) =>
            {
                is_at_home && self.symbols.in_place(callee).is_some()
            }
            _ => self.symbols.in_place(callee).is_some(),
        }
    }

    fn is_at_home(&self, draft: &Draft<'_>, item: Item) -> bool {
        let line = &self.lines[item.line];
        let mut marks = line.symbols.iter().take_while(|symbol| symbol.is_mark());
        draft.is_start
            && line.is_anchored
            && !marks.any(|mark| matches!(mark, Symbol::Mark(Mark::Bind { .. })))
    }

    /// The indices of the groups whose nonterminal cannot be called. One that another can begin with waits,
    /// since it may be all that is left of that other.
    fn groups_to_open(&mut self, draft: &Draft<'_>, groups: &[Group]) -> Vec<usize> {
        let firsts: Vec<TokenSet> = groups
            .iter()
            .map(|group| self.first(&draft.kernel.known, group.symbol.as_slice()))
            .collect();
        let (mut seen, mut shared) = (TokenSet::default(), TokenSet::default());
        for first in &firsts {
            shared.add_all(&first.intersection(&seen));
            seen.add_all(first);
        }
        let callee = |group: &Group| {
            if let Some(Symbol::Call(callee, _)) = group.symbol { Some(callee) } else { None }
        };
        let callees: Vec<(usize, NonterminalId)> = groups
            .iter()
            .enumerate()
            .filter_map(|(index, group)| Some((index, callee(group)?)))
            .collect();
        for &(_, id) in &callees {
            self.corners.get_or_insert_with(id, |_| self.symbols.corners(id));
        }
        let must_open = |&&(index, id): &&(usize, NonterminalId)| {
            let (group, corners) = (&groups[index], &self.corners[&id]);
            let is_blurred = |&item: &Item| {
                self.symbols.must_open_alone(id, self.lines.rest(self.lines.advanced(item)))
            };
            let is_own_corner =
                draft.root.is_some_and(|root| self.symbols.flat.left_cycle(root).contains(&id));
            group
                .items
                .iter()
                .all(|&item| self.can_open(item.line, id, self.is_at_home(draft, item)))
                && (self.options.is_textbook
                    || is_own_corner
                    || firsts[index].overlaps(&shared)
                    || self.symbols.flat.is_nullable(id) && groups.len() > 1
                    || draft.closure.opened.keys().iter().any(|&opened| corners[opened])
                    || callees.iter().any(|&(_, other)| other != id && corners[other])
                    || group.items.iter().any(is_blurred))
        };
        let wanted: Vec<(usize, NonterminalId)> =
            callees.iter().filter(must_open).copied().collect();
        let encloses = |outer: NonterminalId, inner: NonterminalId| {
            self.corners[&outer][inner] && !self.corners[&inner][outer]
        };
        let outermost = wanted.iter().filter(|&&(_, id)| {
            self.options.is_textbook || !wanted.iter().any(|&(_, other)| encloses(other, id))
        });
        outermost.map(|&(index, _)| index).collect()
    }

    fn open(&mut self, draft: &mut Draft<'_>, group: &Group) {
        let symbols = self.symbols;
        for &item in &group.items {
            let Some(index) = self.lines.next_index(item) else { continue };
            let Some(callee) = self.lines[item.line].symbols[index].callee() else { continue };
            if let Some(productions) = symbols.in_place(callee) {
                draft.live.retain(|&other| other != item);
                for production in productions.iter().filter(|production| !production.is_fallback())
                {
                    draft.live.push(Item {
                        line: self.lines.add(self.lines[item.line].written_out(index, production)),
                        ..item
                    });
                }
            } else if draft.closure.opened.get(&callee).is_none() {
                draft.closure.opened.insert(callee, Vec::new());
                for (index, _) in symbols.core[callee].choices() {
                    draft.live.push(self.lines.start(self.line(callee, index, false)));
                }
            }
        }
    }

    /// A soft keyword moves both the items that want it and those that want a name.
    fn with_tokens_sorted(&self, draft: &Draft<'_>, groups: Vec<Group>) -> Vec<Group> {
        let accepted = &self.symbols.flat.accepted;
        let token = |group: &Group| {
            if let Some(Symbol::Token(kind)) = group.symbol { Some(kind) } else { None }
        };
        let mut takers: Map<Kind, Vec<usize>> = Map::default();
        for (index, group) in groups.iter().enumerate() {
            let kinds = token(group)
                .map(|kind| self.first(&draft.kernel.known, &[Symbol::Token(kind)]))
                .unwrap_or_default();
            kinds
                .kinds()
                .into_iter()
                .for_each(|kind| takers.get_or_insert_with(kind, |_| Vec::new()).push(index));
        }
        if takers.values().iter().all(|indices| indices.len() == 1) {
            return groups;
        }
        let mut classes: Map<&Vec<usize>, TokenSet> = Map::default();
        for (&kind, indices) in takers.keys().iter().zip(takers.values()) {
            classes.get_or_insert_with(indices, |_| TokenSet::default()).insert(kind);
        }
        let merged = classes.keys().iter().zip(classes.values()).map(|(indices, kinds)| {
            let narrowest = indices
                .iter()
                .filter_map(|&index| token(&groups[index]))
                .min_by_key(|&kind| accepted[usize::from(kind)].kinds().len());
            let items = indices.iter().flat_map(|&index| &groups[index].items).copied().collect();
            Group {
                items,
                symbol: narrowest.map(Symbol::Token),
                need: None,
                only: Some(kinds.clone()),
            }
        });
        let mut sorted: Vec<Group> = merged.collect();
        sorted.extend(groups.into_iter().filter(|group| token(group).is_none()));
        sorted
    }
}
