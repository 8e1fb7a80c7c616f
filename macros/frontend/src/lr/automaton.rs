//! The states and their edges, with the links by which what follows a nonterminal is handed on.

use super::closure::{Closer, Closure, Group, Kernel, Need, Options};
use super::lines::{Item, Line, LineId, Lines};
use super::symbols::Symbols;
use crate::analysis::{Exhausted, Flat, Position, Scope};
use crate::ir::{
    Core, InstanceId, Nonterminal, NonterminalId, Origin, Production, Role, Strategy, Symbol, Way,
};
use crate::lower::Semantics;
use crate::predicate::{self, Predicate};
use crate::syntax::ast::NodeId;
use crate::util::TokenSet;
use crate::util::hash::{Map, Set};
use std::rc::Rc;

pub const MAX_STATES: usize = 20_000;

pub type StateId = usize;
/// An index into [`State::edges`].
pub type EdgeId = usize;

/// The items of a state that end alike: they reduce to one nonterminal, so many symbols back.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Context {
    pub head: NonterminalId,
    pub depth: usize,
    pub is_anchored: bool,
}

/// Says that the context `to` is followed by the rest of an item, and then by what follows `from`.
#[derive(Clone, Copy)]
pub struct Link {
    pub from: usize,
    pub rest: Option<Item>,
    pub to: usize,
}

pub struct Edge {
    pub target: StateId,
    /// The symbols that are matched on the way.
    pub passes: Vec<Symbol>,
    /// Whether it leaves or enters a part of the grammar with another strategy, which has one copy of its callee.
    pub is_outer: bool,
    /// From this state's contexts to the target's.
    pub links: Vec<Link>,
}

/// The rest of a line, once it is known to be the one.
pub struct Descent {
    /// Its line may end in a call of a new helper, where it needs states again.
    pub item: Item,
    /// For each call, the index of its symbol and its edge.
    pub calls: Vec<(usize, EdgeId)>,
}

pub enum Move {
    /// Matches a token, or calls a nonterminal along the first edge.
    Shift {
        symbol: Symbol,
        call: Option<EdgeId>,
        next: EdgeId,
    },
    Announce(Descent),
    /// Goes on without matching anything, now that a predicate has been tested.
    Branch(EdgeId),
}

pub struct Action {
    pub items: Vec<Item>,
    pub step: Move,
    pub need: Option<Need>,
    pub only: Option<TokenSet>,
    /// The labelled rule that all its items begin.
    pub label: Option<InstanceId>,
}

#[derive(Default)]
pub struct State {
    /// The nonterminal that it is the start of.
    pub root: Option<NonterminalId>,
    pub kernel: Vec<Item>,
    pub known: Vec<Predicate>,
    /// That of `root` is the first.
    pub contexts: Set<Context>,
    /// The links from the items that wait for a nonterminal to its context.
    pub links: Vec<Link>,
    pub edges: Vec<Edge>,
    /// Those with guards, then the others that match something, and last the reductions.
    pub actions: Vec<Action>,
    pub gotos: Vec<(NonterminalId, EdgeId)>,
    /// The predicate that it tests. Its first action is for when that holds.
    pub test: Option<usize>,
    /// The `error` alternatives of its root and of what it has opened; or, for a nonterminal with another
    /// strategy, all productions.
    pub descents: Vec<Descent>,
}

/// A copy of a state, for some of its callers.
#[derive(Clone)]
pub struct Variant {
    pub state: StateId,
    /// For each edge, a variant.
    pub targets: Vec<usize>,
}

pub struct Automaton<'a> {
    /// It has the new helpers, and last a nonterminal with a production for each line.
    pub core: Core,
    pub flat: Flat,
    pub semantics: &'a Semantics<'a>,
    pub lines: Lines,
    pub states: Vec<State>,
    pub variants: Vec<Variant>,
    /// For each of the core's entries, a variant.
    pub entries: Vec<usize>,
}

/// A state that has a number but may not have been worked out.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Seed {
    Root(NonterminalId),
    Kernel(Kernel),
}

struct Builder<'a> {
    closer: Closer<'a>,
    seeds: Set<Seed>,
    /// The helpers for the rest of a line. Their ids go on from the core's.
    remainders: Map<Item, Nonterminal>,
}

impl<'a> Automaton<'a> {
    pub fn new(
        core: &Core,
        semantics: &'a Semantics<'a>,
        scope: Scope<'_>,
        options: &Options,
    ) -> Result<Self, Exhausted> {
        let symbols = Symbols::new(core.clone(), semantics, scope.accepted);
        let closer = Closer::new(&symbols, options, scope.budget);
        let mut builder = Builder { closer, seeds: Set::default(), remainders: Map::default() };
        let entries =
            core.entries.iter().map(|&entry| builder.seeds.number(Seed::Root(entry))).collect();
        let mut states = Vec::new();
        while let Some(seed) = builder.seeds.members().get(states.len()).cloned() {
            states.push(builder.state(seed)?);
            if states.len() > MAX_STATES {
                return Err(Exhausted);
            }
        }
        let Builder { closer: Closer { lines, .. }, remainders, .. } = builder;
        let mut core = symbols.core;
        core.nonterminals.extend(remainders.into_values());
        let productions = lines
            .all()
            .iter()
            .map(|line| Production::new(line.symbols.clone(), line.origin.clone()));
        let nothing = Production::new(Vec::new(), core[0].productions[0].origin.clone());
        core.add(Nonterminal {
            productions: productions.chain([nothing]).collect(),
            ..Nonterminal::new(Role::Group, 0, 0)
        });
        scope.budget.spend(lines.all().iter().map(|line| 10 * line.symbols.len()).sum())?;

        number_link_targets(&mut states, &lines);
        let variant = |(state, whole): (StateId, &State)| Variant {
            state,
            targets: whole.edges.iter().map(|edge| edge.target).collect(),
        };
        let variants = states.iter().enumerate().map(variant).collect();
        Ok(Self {
            flat: Flat::new(&core, scope.accepted),
            core,
            semantics,
            lines,
            states,
            variants,
            entries,
        })
    }

    pub fn state(&self, variant: usize) -> &State {
        &self.states[self.variants[variant].state]
    }

    /// Where the rest of an item is in the flat grammar. `None` gives a rest with nothing in it.
    pub fn position(&self, item: Option<Item>) -> Position {
        let starts = &self.flat.starts[self.flat.starts.len() - 1];
        item.map_or(starts[starts.len() - 1], |item| starts[item.line] + self.lines.depth(item))
    }
}

impl State {
    pub fn context_of(&self, lines: &Lines, item: Item) -> usize {
        self.contexts.index_of(&context(lines, item)).unwrap_or(0)
    }

    fn add_context(&mut self, lines: &Lines, item: Item) -> usize {
        self.contexts.number(context(lines, item))
    }

    fn add_edge(&mut self, edge: Edge) -> EdgeId {
        self.edges.push(edge);
        self.edges.len() - 1
    }
}

fn context(lines: &Lines, item: Item) -> Context {
    Context {
        head: lines[item.line].head,
        depth: lines.depth(item),
        is_anchored: lines[item.line].is_anchored,
    }
}

/// A link that only carries a context over an edge is made before its target has been worked out. Until then
/// its `rest` is the item that it leads to.
fn number_link_targets(states: &mut [State], lines: &Lines) {
    for id in 0..states.len() {
        let mut edges = std::mem::take(&mut states[id].edges);
        for edge in &mut edges {
            for link in edge.links.iter_mut().filter(|link| link.to == UNNUMBERED) {
                link.to =
                    link.rest.take().map_or(0, |item| states[edge.target].context_of(lines, item));
            }
            edge.links.sort_by_key(|link| (link.from, link.to, link.rest));
            edge.links.dedup_by_key(|link| (link.from, link.to, link.rest));
        }
        states[id].edges = edges;
    }
}

const UNNUMBERED: usize = usize::MAX;

impl Builder<'_> {
    fn nonterminal(&self, id: NonterminalId) -> &Nonterminal {
        let known = &self.closer.symbols.core.nonterminals;
        known.get(id).unwrap_or_else(|| &self.remainders.values()[id - known.len()])
    }

    fn state(&mut self, seed: Seed) -> Result<State, Exhausted> {
        let mut state = State::default();
        let kernel = match seed {
            Seed::Kernel(kernel) => kernel,
            Seed::Root(id) => {
                state.root = Some(id);
                state.contexts.insert(Context { head: id, depth: 0, is_anchored: true });
                Kernel { items: self.start(&mut state, id), known: Vec::new() }
            }
        };
        for &item in &kernel.items {
            state.add_context(&self.closer.lines, item);
        }
        let Closure { opened, groups, test } = self.closer.close(&kernel)?;
        if let Some(id) = test {
            let predicate = &self.closer.symbols.core.predicates[id];
            for outcome in [predicate.clone(), predicate.negated()] {
                let known = [&kernel.known[..], &[outcome]].concat();
                let step = Move::Branch(self.transition(&mut state, &kernel.items, None, known));
                state.actions.push(Action {
                    items: kernel.items.clone(),
                    step,
                    need: None,
                    only: None,
                    label: None,
                });
            }
        }
        (state.kernel, state.known, state.test) = (kernel.items, kernel.known, test);
        let labels = self.labels(&opened);
        for (&id, waiting) in opened.keys().iter().zip(opened.values()) {
            self.add_goto(&mut state, id, waiting);
        }
        for group in groups {
            let action = self.action(&mut state, group, &labels);
            state.actions.push(action);
        }
        let lines = &self.closer.lines;
        state.actions.sort_by_cached_key(|action| match action.items[..] {
            _ if test.is_some() => (0, None),
            [item] if action.need == Some(Need::Guard) => {
                (0, Some((ancestry(lines, &opened, item, opened.keys().len()), lines.guard(item))))
            }
            [item] if lines.next_index(item).is_none() => (2, None),
            _ => (1, None),
        });
        Ok(state)
    }

    /// The items with which a call of `id` begins.
    fn start(&mut self, state: &mut State, id: NonterminalId) -> Vec<Item> {
        let (nonterminal, symbols) = (self.nonterminal(id).clone(), self.closer.symbols);
        let is_lr = nonterminal.strategy == Strategy::Lr;
        let is_opened =
            || self.closer.options.is_textbook || !symbols.flat.left_cycle(id).is_empty();
        if is_lr && nonterminal.is_rule() && is_opened() {
            let origin = Rc::new(Origin {
                way: Way::Finish,
                ..Origin::clone(&nonterminal.productions[0].origin)
            });
            let mut line =
                Line::of(id, &Production::new(vec![Symbol::Call(id, None)], origin), true, 0);
            line.greedy = self.closer.line(id, 0, true).greedy.filter(|(_, depth)| depth.is_none());
            return vec![self.closer.lines.start(line)];
        }
        let mut items = Vec::new();
        for (index, production) in nonterminal.productions.iter().enumerate() {
            let is_written = id < symbols.core.nonterminals.len();
            let line = if is_written {
                self.closer.line(id, index, true)
            } else {
                Line::of(id, production, true, 0)
            };
            let item = self.closer.lines.start(line);
            if is_lr && !production.is_fallback() {
                items.push(item);
            } else {
                let descent = self.descent(state, item, is_lr);
                state.descents.push(descent);
            }
        }
        items
    }

    fn add_goto(&mut self, state: &mut State, id: NonterminalId, waiting: &[Item]) {
        let to = state.contexts.number(Context { head: id, depth: 0, is_anchored: false });
        for &item in waiting {
            let from = state.add_context(&self.closer.lines, item);
            state.links.push(Link { from, rest: Some(self.closer.lines.advanced(item)), to });
        }
        let edge = self.transition(state, waiting, Some(Symbol::Call(id, None)), Vec::new());
        state.gotos.push((id, edge));
        let productions = &self.closer.symbols.core[id].productions;
        for index in (0..productions.len()).filter(|&index| productions[index].is_fallback()) {
            let item = self.closer.lines.start(self.closer.line(id, index, false));
            let descent = self.descent(state, item, true);
            state.descents.push(descent);
        }
    }

    /// For each nonterminal that is opened, the outermost labelled rule that it can only be the beginning of.
    fn labels(
        &self,
        opened: &Map<NonterminalId, Vec<Item>>,
    ) -> Map<NonterminalId, Option<InstanceId>> {
        let (symbols, lines, mut labels) =
            (self.closer.symbols, &self.closer.lines, Map::default());
        for (&id, waiting) in opened.keys().iter().zip(opened.values()) {
            let instance = symbols.core[id].instance;
            let has_own = symbols.core[id].is_rule()
                && symbols.semantics.instances[instance].rule.attributes.label.is_some();
            let outer = waiting.iter().filter(|item| {
                lines[item.line].head != id || lines[item.line].is_anchored || item.dot > 0
            });
            labels.insert(
                id,
                common_label(lines, &labels, outer.copied()).or(has_own.then_some(instance)),
            );
        }
        labels
    }

    fn action(
        &mut self,
        state: &mut State,
        group: Group,
        labels: &Map<NonterminalId, Option<InstanceId>>,
    ) -> Action {
        let (Group { items, symbol, need, only }, symbols) = (group, self.closer.symbols);
        let is_empty = |item: &Item| {
            self.closer.lines.rest(*item).iter().all(|&symbol| symbols.is_nullable(symbol))
        };
        let label = common_label(&self.closer.lines, labels, items.iter().copied())
            .filter(|_| !items.iter().any(is_empty));
        let Some(symbol) = symbol.filter(|_| items.len() > 1 || self.closer.options.is_textbook)
        else {
            return Action {
                step: Move::Announce(self.descent(state, items[0], true)),
                items,
                need,
                only,
                label,
            };
        };
        let rests: Vec<Item> = items.iter().map(|&item| self.closer.lines.advanced(item)).collect();
        let call = self.call(state, symbol, &items, &rests, Vec::new());
        // What is known stays so only if it does not matter which token this was.
        let kinds = only.clone().unwrap_or_else(|| symbols.first(&[symbol])).kinds();
        let mut outcomes =
            kinds.into_iter().filter_map(|kind| predicate::all_after(&state.known, kind));
        let known =
            outcomes.next().filter(|first| call.is_none() && outcomes.all(|other| other == *first));
        let next = self.transition(state, &items, Some(symbol), known.unwrap_or_default());
        Action { items, step: Move::Shift { symbol, call, next }, need, only, label }
    }

    /// The edge on which `items` match `symbol`.
    fn transition(
        &mut self,
        state: &mut State,
        items: &[Item],
        symbol: Option<Symbol>,
        known: Vec<Predicate>,
    ) -> EdgeId {
        let lines = &self.closer.lines;
        let moved = |item: Item| if symbol.is_some() { lines.advanced(item) } else { item };
        let links = items
            .iter()
            .map(|&item| Link {
                from: state.add_context(lines, item),
                rest: Some(moved(item)),
                to: UNNUMBERED,
            })
            .collect();
        let mut items: Vec<Item> = items.iter().copied().map(moved).collect();
        items.sort_unstable();
        let target = self.seeds.number(Seed::Kernel(Kernel { items, known }));
        state.add_edge(Edge {
            target,
            passes: symbol.into_iter().collect(),
            is_outer: false,
            links,
        })
    }

    /// The edge on which `items` call `symbol`, if it is a nonterminal. Each goes on with one of `rests`.
    fn call(
        &mut self,
        state: &mut State,
        symbol: Symbol,
        items: &[Item],
        rests: &[Item],
        passes: Vec<Symbol>,
    ) -> Option<EdgeId> {
        let mut callee = symbol.callee()?;
        let is_operand = matches!(symbol, Symbol::Operand { .. });
        if is_operand {
            // The analysis follows it into the atoms alone, but the whole rule is what is called.
            let target = self.seeds.number(Seed::Root(callee));
            state.add_edge(Edge { target, passes: Vec::new(), is_outer: true, links: Vec::new() });
            callee = self.closer.symbols.core.analysed_callee(symbol)?;
        }
        let lines = &self.closer.lines;
        let links = items
            .iter()
            .zip(rests)
            .map(|(&item, &rest)| Link {
                from: state.add_context(lines, item),
                rest: Some(rest),
                to: 0,
            })
            .collect();
        let is_other = |id: NonterminalId| self.nonterminal(id).strategy != Strategy::Lr;
        let is_outer = is_operand || is_other(callee) || state.root.is_some_and(is_other);
        let target = self.seeds.number(Seed::Root(callee));
        Some(state.add_edge(Edge { target, passes, is_outer, links }))
    }

    /// `may_cut` allows a new helper for what cannot be matched by calls.
    fn descent(&mut self, state: &mut State, item: Item, may_cut: bool) -> Descent {
        state.add_context(&self.closer.lines, item);
        let line = self
            .first_blurred(item)
            .filter(|_| may_cut)
            .map_or(item.line, |index| self.cut(item.line, index));
        let symbols = self.closer.lines[line].symbols.clone();
        let calls = (item.dot..symbols.len()).filter_map(|index| {
            let rest = Item { line, dot: index + 1 };
            Some((
                index,
                self.call(
                    state,
                    symbols[index],
                    &[item],
                    &[rest],
                    symbols[item.dot..index].into(),
                )?,
            ))
        });
        Descent { calls: calls.collect(), item: Item { line, ..item } }
    }

    /// The index of the first symbol in the rest of `item` that must be opened although its alternative is known.
    fn first_blurred(&self, item: Item) -> Option<usize> {
        let symbols = &self.closer.lines[item.line].symbols;
        (item.dot..symbols.len()).find(|&index| {
            let Symbol::Call(callee, None) = symbols[index] else { return false };
            self.closer.can_open_alone(item.line, callee)
                && self.closer.symbols.must_open_alone(callee, &symbols[index + 1..])
        })
    }

    /// The line with a call of a helper in place of its symbols from `index` on.
    fn cut(&mut self, line: LineId, index: usize) -> LineId {
        let (core, mut shorter) = (&self.closer.symbols.core, self.closer.lines[line].clone());
        let rest = shorter.symbols.split_off(index);
        let inherits = core.reach_below(&rest).max().unwrap_or(0);
        let greedy = shorter.greedy.filter(|(_, depth)| depth.is_none()).map(|(greedy, _)| greedy);
        let productions =
            vec![Production { greedy, ..Production::new(rest, shorter.origin.clone()) }];
        let helper = Nonterminal {
            productions,
            strategy: Strategy::Lr,
            ..self.nonterminal(shorter.head).helper(Role::Group, inherits)
        };
        let id = core.nonterminals.len()
            + self.remainders.index_or_insert_with(Item { line, dot: index }, || helper);
        shorter.symbols.push(Symbol::Call(id, None));
        self.closer.lines.add(shorter)
    }
}

/// The alternatives by which descent would first get to `item`, outermost first. Guards are asked in this
/// order, so that they mean the same under every strategy. Only the first `count` of `opened` may lead there.
fn ancestry(
    lines: &Lines,
    opened: &Map<NonterminalId, Vec<Item>>,
    item: Item,
    count: usize,
) -> Vec<NodeId> {
    let (mut path, mut next) = (Vec::new(), Some((item, count)));
    while let Some((item, count)) = next {
        let line = &lines[item.line];
        path.push(line.origin.node);
        let index = opened.keys()[..count]
            .iter()
            .position(|&id| id == line.head)
            .filter(|_| item.dot == 0 && !line.is_anchored);
        next = index.and_then(|index| Some((*opened.values()[index].first()?, index)));
    }
    path.reverse();
    path
}

fn common_label(
    lines: &Lines,
    labels: &Map<NonterminalId, Option<InstanceId>>,
    items: impl Iterator<Item = Item>,
) -> Option<InstanceId> {
    let label = |item: Item| {
        *labels
            .get(&lines[item.line].head)
            .filter(|_| item.dot == 0 && !lines[item.line].is_anchored)?
    };
    items.map(label).reduce(|one, other| one.filter(|_| one == other))?
}
