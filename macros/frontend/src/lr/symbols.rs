//! What the automaton needs to know about the symbols of a grammar, and its lists in left-recursive form.

use crate::analysis::Flat;
use crate::ir::{Core, Mark, Nonterminal, NonterminalId, Production, Role, Strategy, Symbol};
use crate::lower::{Build, Notation, Semantics};
use crate::util::hash::Map;
use crate::util::{TokenSet, graph};

pub struct Symbols<'a> {
    /// The grammar, with a nonterminal added for each sort of list.
    pub core: Core,
    pub semantics: &'a Semantics<'a>,
    pub flat: Flat,
    /// For a list that can be written out, the productions to put in its place.
    lists: Map<NonterminalId, Vec<Production>>,
    left_graph: graph::Graph,
    /// For each nonterminal, whether matching it can run the user's code.
    acts: Vec<bool>,
    pub has_guards: bool,
}

/// The parts of a list, as `lower/repetitions.rs` lays them out.
struct List {
    may_be_empty: bool,
    is_used: bool,
    element: NonterminalId,
    /// With the mark that drops its value. It is empty if there is none.
    separator: Vec<Symbol>,
    may_trail: bool,
    /// The production that goes on, and the one that stops.
    ways: [Production; 2],
}

impl List {
    /// `None` if a guard, a `try` or an `error` has given it another shape.
    fn of(core: &Core, id: NonterminalId) -> Option<Self> {
        let callee =
            |id: NonterminalId, at: usize| core[id].productions[0].symbols.get(at)?.callee();
        let is_plain = |id: NonterminalId| {
            let productions = &core[id].productions;
            productions.len() <= 2
                && productions.iter().all(|one| !one.is_gated() && !one.is_fallback())
        };
        let first = callee(id, 1).filter(|&first| is_plain(first))?;
        let may_be_empty = core[first].productions.len() == 2;
        let again = if may_be_empty { callee(first, 0)? } else { first };
        let (element, more) = (callee(again, 0)?, callee(again, 1).filter(|&more| is_plain(more))?);
        let (onward, separator) = core[more].productions[0].symbols.split_last()?;
        let may_trail = onward.callee().filter(|&onward| is_plain(onward))? != again;
        let is_used = core[id].productions[0].symbols[0] == Symbol::Mark(Mark::NewList(true));
        let ways = core[more].productions.clone().try_into().ok()?;
        Some(Self { may_be_empty, is_used, element, separator: separator.into(), may_trail, ways })
    }

    /// The productions of `items = element | items separator element`.
    fn left_recursive(&self, items: NonterminalId) -> Vec<Production> {
        let (new_list, element) =
            (Symbol::Mark(Mark::NewList(self.is_used)), Symbol::Call(self.element, None));
        let again = [&[Symbol::Call(items, None)], &self.separator[..], &[element]].concat();
        vec![self.ways[0].with(vec![new_list, element]), self.ways[0].with(again)]
    }

    /// What stands for the list, given the nonterminal for one or more `items`.
    fn in_place(&self, items: NonterminalId, are_collected: bool) -> Vec<Production> {
        let close = are_collected.then_some(Mark::Close);
        let collected = (self.is_used && !self.may_be_empty).then_some(Mark::Collected);
        let end: Vec<Symbol> = close.into_iter().chain(collected).map(Symbol::Mark).collect();
        let with = |last: &[Symbol]| {
            self.ways[0].with([&[Symbol::Call(items, None)], last, &end].concat())
        };
        let mut productions = vec![Production { greedy: None, ..with(&[]) }];
        productions.extend(self.may_trail.then(|| with(&self.separator)));
        let nothing = vec![Symbol::Mark(Mark::NewList(self.is_used))];
        productions.extend(self.may_be_empty.then(|| self.ways[1].with(nothing)));
        productions
    }
}

impl<'a> Symbols<'a> {
    pub fn new(mut core: Core, semantics: &'a Semantics<'a>, accepted: &[TokenSet]) -> Self {
        let lists = add_lists(&mut core, semantics);
        let flat = Flat::new(&core, accepted);
        let mut productions =
            core.nonterminals.iter().flat_map(|nonterminal| &nonterminal.productions);
        let has_guards = productions.any(|production| production.guard.is_some());
        let left_graph = flat.left_graph();
        let mut symbols =
            Self { core, semantics, flat, lists, left_graph, acts: Vec::new(), has_guards };
        let acts = |&id: &NonterminalId| {
            let mut all =
                symbols.core[id].productions.iter().flat_map(|production| &production.symbols);
            all.any(|&symbol| symbols.is_action(symbol))
        };
        symbols.acts = graph::reachable(
            &graph::reversed(&symbols.core.call_graph()),
            symbols.core.ids().filter(acts),
        );
        symbols
    }

    pub fn notation(&self, id: NonterminalId) -> Option<&'a Notation> {
        self.core[id].notation.map(|index| &self.semantics.notations[index])
    }

    /// Whether it is a mark that runs the user's code.
    pub fn is_action(&self, symbol: Symbol) -> bool {
        match symbol {
            Symbol::Mark(Mark::Reduce { reduction, .. }) => {
                matches!(self.semantics.reductions[reduction].build, Build::Action(..))
            }
            _ => matches!(symbol, Symbol::Mark(Mark::Code(_))),
        }
    }

    pub fn may_act(&self, symbol: Symbol) -> bool {
        symbol.callee().is_some_and(|callee| self.acts[callee])
    }

    /// Whether a match of it ends in a reduction and a goto. Any other is written out in place.
    pub fn is_reduced(&self, id: NonterminalId) -> bool {
        matches!(self.core[id].role, Role::Rule | Role::Operand | Role::Items)
    }

    /// The productions to write in its place, if it is a helper that allows that.
    pub fn in_place(&self, id: NonterminalId) -> Option<&[Production]> {
        match self.core[id].role {
            _ if self.core[id].strategy != Strategy::Lr => None,
            Role::Group | Role::Element => Some(&self.core[id].productions),
            _ => self.lists.get(&id).map(Vec::as_slice),
        }
    }

    pub fn is_nullable(&self, symbol: Symbol) -> bool {
        symbol.is_mark()
            || self.core.analysed_callee(symbol).is_some_and(|callee| self.flat.is_nullable(callee))
    }

    /// The tokens that can begin `symbols`.
    pub fn first(&self, symbols: &[Symbol]) -> TokenSet {
        let mut first = TokenSet::default();
        for &symbol in symbols {
            match (symbol, self.core.analysed_callee(symbol)) {
                (Symbol::Token(kind), _) => first.add_all(&self.flat.accepted[usize::from(kind)]),
                (_, Some(callee)) => first.add_all(&self.flat.first[callee]),
                _ => {}
            }
            if !self.is_nullable(symbol) {
                break;
            }
        }
        first
    }

    /// The nonterminals that `id` can begin with. It is among them only if it is left-recursive.
    pub fn corners(&self, id: NonterminalId) -> Vec<bool> {
        graph::reachable(&self.left_graph, self.left_graph[id].iter().copied())
    }

    /// Whether `id` cannot be called before `rest`, whatever else is in its state.
    pub fn must_open_alone(&self, id: NonterminalId, rest: &[Symbol]) -> bool {
        self.core[id].role == Role::Items || self.blurs_into(id, rest)
    }

    /// Whether a parser of `id` alone could not tell where it ends and `rest` begins, though one of both could.
    /// That is so for `e` before `"+" "!"` if `e = e "+" t`, and for `"a"?` before `"a" "b"`.
    fn blurs_into(&self, id: NonterminalId, rest: &[Symbol]) -> bool {
        let is_list_unclear = || {
            List::of(&self.core, id).is_some_and(|list| {
                let separator = list.separator.first().and_then(|symbol| symbol.callee());
                separator.is_some_and(|separator| {
                    self.blurs_into(separator, &[Symbol::Call(list.element, None)])
                })
            })
        };
        !self.notation(id).is_some_and(|notation| notation.is_greedy)
            && (self.continuations(id).overlaps(&self.first(rest))
                || self.core[id].role == Role::List && is_list_unclear())
    }

    /// The tokens by which a match of `id` could go on, where it might also end without a reduction.
    fn continuations(&self, id: NonterminalId) -> TokenSet {
        let (flat, mut tokens) = (&self.flat, TokenSet::default());
        let of = |symbol: Symbol| {
            symbol.callee().map(|callee| self.continuations(callee)).unwrap_or_default()
        };
        match self.core[id].role {
            Role::Rule if !flat.left_cycle(id).is_empty() => {
                flat.corner_sites(id).for_each(|site| tokens.add_all(&flat.first_from[site]));
            }
            Role::List => {
                tokens.add_all(&flat.first[id]);
                if let Some(List { separator, may_be_empty, may_trail, .. }) =
                    List::of(&self.core, id)
                {
                    let needs_separator = !separator.iter().all(|&symbol| self.is_nullable(symbol));
                    if needs_separator && !may_be_empty && !may_trail {
                        tokens = TokenSet::default();
                    }
                    tokens.add_all(&self.first(&separator));
                    separator
                        .iter()
                        .filter(|_| may_trail)
                        .for_each(|&symbol| tokens.add_all(&of(symbol)));
                }
            }
            Role::Group | Role::Element => {
                let firsts: Vec<TokenSet> = self.core[id]
                    .choices()
                    .map(|(_, production)| self.first(&production.symbols))
                    .collect();
                let begin_alike = (0..firsts.len())
                    .any(|one| firsts[..one].iter().any(|other| other.overlaps(&firsts[one])));
                if flat.is_nullable(id) {
                    tokens.add_all(&flat.first[id]);
                }
                for (_, production) in self.core[id].choices() {
                    for &symbol in
                        production.symbols.iter().rev().filter(|symbol| !symbol.is_mark())
                    {
                        tokens.add_all(&of(symbol));
                        if begin_alike {
                            tokens.add_all(&self.inner_tokens(symbol));
                        } else if self.is_nullable(symbol) {
                            tokens.add_all(&self.first(&[symbol]));
                        } else {
                            break;
                        }
                    }
                }
            }
            _ => {}
        }
        tokens
    }

    /// The tokens that can begin `symbol`, or any symbol that it would bring if it were written out.
    fn inner_tokens(&self, symbol: Symbol) -> TokenSet {
        let mut tokens = self.first(&[symbol]);
        let productions =
            symbol.callee().and_then(|callee| self.in_place(callee)).unwrap_or_default();
        for &inner in productions.iter().flat_map(|production| &production.symbols) {
            tokens.add_all(&self.inner_tokens(inner));
            tokens.add_all(
                &inner
                    .callee()
                    .filter(|&callee| self.core[callee].role == Role::Items)
                    .map(|items| self.first(&self.core[items].productions[1].symbols[1..]))
                    .unwrap_or_default(),
            );
        }
        tokens
    }
}

/// Gives lists that are spelled alike one left-recursive nonterminal, so that `x* "a" | x+ "b"` has no
/// conflict. Returns what stands for each list.
fn add_lists(core: &mut Core, semantics: &Semantics<'_>) -> Map<NonterminalId, Vec<Production>> {
    let is_lr_list =
        |&id: &NonterminalId| core[id].role == Role::List && core[id].strategy == Strategy::Lr;
    let mut lists: Vec<_> = core
        .ids()
        .filter(is_lr_list)
        .filter_map(|id| Some((id, List::of(core, id)?, core[id].notation?)))
        .collect();
    // If the value of one is used, that one must make the nonterminal.
    lists.sort_by_key(|(_, list, _)| !list.is_used);
    let (mut shared, mut in_place) = (Map::default(), Map::default());
    for (id, list, index) in lists {
        let notation = &semantics.notations[index];
        let key = (&notation.repeated, (!notation.is_closed).then_some(id));
        let (items, are_collected) = *shared.get_or_insert_with(key, |_| {
            let productions = list.left_recursive(core.nonterminals.len());
            let (notation, spelling) = (Some(index), core[id].spelling.clone());
            (
                core.add(Nonterminal {
                    productions,
                    notation,
                    spelling,
                    ..core[id].helper(Role::Items, 0)
                }),
                list.is_used,
            )
        });
        in_place.insert(id, list.in_place(items, are_collected));
    }
    in_place
}
