//! Facts about calls that the generated functions and the machine's program must agree on.

use crate::ir::{Core, Mark, NonterminalId, Production, Role, Symbol};
use crate::lower::types::Ty;
use crate::lower::{Build, Semantics};
use crate::util::graph::{self, Graph};
use crate::util::hash::{Map, Set};

/// A long chain of calls without recursion checks the stack once in this many.
const CALLS_BETWEEN_CHECKS: usize = 16;

/// A rule that loops nowhere is inlined if all its further copies have at most this many tokens and calls.
const MAX_INLINED_GROWTH: usize = 32;

/// A nonterminal, one of its productions, and one of that's symbols.
pub type Site = (NonterminalId, usize, usize);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum CallKind {
    Plain,
    /// It checks that the stack has room.
    Checked,
    /// It also counts as a level of nesting. Every cycle of calls has one of these.
    Nested,
    /// A rule calls itself last and only passes the value on, which is a loop.
    Again,
}

pub struct Calls {
    kinds: Map<Site, CallKind>,
    /// For each rule, whether it can call itself.
    pub recursive: Vec<bool>,
    /// For a `precedence` rule whose operand and operators are functions of their own, those two.
    pub split_parts: Vec<Option<[NonterminalId; 2]>>,
    /// For each rule or split-off operand, whether it is written into its callers when optimising.
    pub inlined: Vec<bool>,
    /// For each helper, whether it can jump back to itself.
    pub loops: Vec<bool>,
    /// The helpers that each nonterminal calls.
    helpers: Graph,
    pub has_try: bool,
}

impl Calls {
    pub fn new(core: &Core, semantics: &Semantics<'_>) -> Self {
        let mut helpers = core.call_graph();
        for callees in &mut helpers {
            callees.retain(|&callee| !core[callee].is_rule());
        }
        let has_try = core
            .nonterminals
            .iter()
            .flat_map(|nonterminal| &nonterminal.productions)
            .any(|production| production.tries.is_some());
        // Arguments could not be given to both.
        let split_parts = core
            .ids()
            .map(|id| {
                core.precedence_parts(id)
                    .filter(|_| semantics.instances[core[id].instance].parameters.is_empty())
            })
            .collect::<Vec<_>>();
        let mut calls = Self {
            kinds: Map::default(),
            recursive: Vec::new(),
            split_parts,
            inlined: vec![false; core.nonterminals.len()],
            loops: graph::on_cycle(&helpers),
            helpers,
            has_try,
        };
        let callers = graph::reversed(&calls.helpers);
        for rule in core.ids().filter(|&id| core[id].is_rule()) {
            let is_unit = matches!(semantics.instances[core[rule].instance].ty.shape(), Ty::Unit);
            calls.find_loops(core, &callers, rule, rule, &|symbol| {
                passes_value_on(semantics, symbol, is_unit)
            });
        }
        calls.place_checks(core);
        calls
    }

    pub fn kind(&self, site: Site) -> CallKind {
        self.kinds.get(&site).copied().unwrap_or(CallKind::Plain)
    }

    /// `id` and the helpers that are written out in it.
    pub fn parts(&self, id: NonterminalId) -> Vec<NonterminalId> {
        let (mut parts, mut seen, mut next) = (vec![id], Set::default(), 0);
        while let Some(&part) = parts.get(next) {
            parts.extend(
                self.helpers[part]
                    .iter()
                    .copied()
                    .filter(|&helper| helper != id && seen.insert(helper)),
            );
            next += 1;
        }
        parts
    }

    /// Every symbol in `id` and its helpers.
    pub fn symbols<'a>(
        &self,
        core: &'a Core,
        id: NonterminalId,
    ) -> impl Iterator<Item = (Site, Symbol)> + use<'a> {
        self.parts(id).into_iter().flat_map(move |part| {
            let productions = core[part].productions.iter().enumerate();
            productions.flat_map(move |(index, production)| {
                production
                    .symbols
                    .iter()
                    .enumerate()
                    .map(move |(at, &symbol)| ((part, index, at), symbol))
            })
        })
    }

    /// Where a production leaves the stretch that its nonterminal's `error` alternatives can take over:
    /// before it touches the values that those need too.
    pub fn end_of_catch(&self, core: &Core, id: NonterminalId, index: usize) -> usize {
        let symbols = &core[id].productions[index].symbols;
        core.reach_below(symbols)
            .enumerate()
            .position(|(at, reach)| reach > 0 || self.kind((id, index, at)) == CallKind::Again)
            .unwrap_or(symbols.len())
    }

    fn find_loops(
        &mut self,
        core: &Core,
        callers: &Graph,
        rule: NonterminalId,
        part: NonterminalId,
        passes: &dyn Fn(Symbol) -> bool,
    ) {
        for (index, production) in core[part].choices() {
            let Some(at) = production.symbols.iter().rposition(|&symbol| !passes(symbol)) else {
                continue;
            };
            match production.symbols[at] {
                Symbol::Call(callee, _) if callee == rule => {
                    self.kinds.insert((part, index, at), CallKind::Again);
                }
                Symbol::Call(helper, _)
                    if core[helper].role == Role::Group
                        && callers[helper].len() == 1
                        && !core[part].has_fallback() =>
                {
                    self.find_loops(core, callers, rule, helper, passes)
                }
                _ => {}
            }
        }
    }

    fn place_checks(&mut self, core: &Core) {
        let mut sites = Vec::new();
        let mut graph: Graph = vec![Vec::new(); core.nonterminals.len()];
        let mut recursion = graph.clone();
        for rule in core.ids().filter(|&id| core[id].is_rule()) {
            for (site, symbol) in self.symbols(core, rule) {
                let Some(callee) = symbol
                    .callee()
                    .filter(|&callee| core[callee].is_rule() && self.kind(site) != CallKind::Again)
                else {
                    continue;
                };
                recursion[rule].push(callee);
                if callee != rule || !binds_tighter(&core[site.0].productions[site.1], symbol) {
                    graph[rule].push(callee);
                    sites.push((rule, callee, site));
                }
            }
        }
        self.recursive = graph::on_cycle(&recursion);

        // In postorder a callee comes first, unless the call closes a cycle.
        let order = graph::postorder(&graph, core.entries.iter().copied());
        let (mut rank, mut height) = (vec![0; graph.len()], vec![0; graph.len()]);
        for (position, &rule) in order.iter().enumerate() {
            rank[rule] = position;
        }
        for &rule in &order {
            height[rule] = graph[rule]
                .iter()
                .filter(|&&callee| rank[callee] < rank[rule])
                .map(|&callee| height[callee] + 1)
                .max()
                .unwrap_or(0);
        }
        for (rule, callee, site) in sites {
            let kind = match () {
                () if rank[callee] >= rank[rule] => CallKind::Nested,
                () if height[callee] / CALLS_BETWEEN_CHECKS
                    != height[rule] / CALLS_BETWEEN_CHECKS =>
                {
                    CallKind::Checked
                }
                () => continue,
            };
            let known = self.kinds.get_or_insert_with(site, |_| kind);
            *known = kind.max(*known);
        }
        let mut callers = graph::reversed(&recursion);
        for (rule, parts) in self.split_parts.iter().enumerate() {
            if let &Some([operand, _]) = parts {
                (self.recursive[operand], callers[operand]) =
                    (self.recursive[rule], callers[rule].clone());
            }
        }
        self.choose_inlined(core, &callers);
    }

    /// Whether a production is compiled as a function of its own, so that its rule can be inlined.
    pub fn is_apart(&self, core: &Core, id: NonterminalId, index: usize) -> bool {
        self.inlined[id] && self.can_stand_apart(core, id, index)
    }

    /// The alternatives of a recursive rule that loop or recurse, such as an array among scalars.
    fn can_stand_apart(&self, core: &Core, rule: NonterminalId, index: usize) -> bool {
        let is_choice =
            self.recursive[rule] && core[rule].productions.len() > 2 && !core[rule].has_fallback();
        is_choice
            && self
                .sites_of(core, rule, index)
                .any(|(site, _)| self.loops[site.0] || self.kind(site) == CallKind::Nested)
    }

    /// Every symbol in one production of `rule`, and in the helpers that it calls.
    fn sites_of(
        &self,
        core: &Core,
        rule: NonterminalId,
        index: usize,
    ) -> impl Iterator<Item = (Site, Symbol)> {
        let symbols = core[rule].productions[index].symbols.iter().enumerate();
        symbols.flat_map(move |(at, &symbol)| {
            core.helper(symbol)
                .into_iter()
                .flat_map(|helper| self.symbols(core, helper))
                .chain([((rule, index, at), symbol)])
        })
    }

    /// A rule that only picks among tokens and other rules costs more to call than to run, and a call
    /// sends its value through memory.
    fn choose_inlined(&mut self, core: &Core, callers: &Graph) {
        let mut graph: Graph = vec![Vec::new(); core.nonterminals.len()];
        let mut own_sizes = vec![None; graph.len()];
        let operands = self.split_parts.iter().flatten().map(|&[operand, _]| operand);
        for rule in core.ids().filter(|&id| core[id].is_rule()).chain(operands) {
            let kept = (0..core[rule].productions.len())
                .filter(|&index| !self.can_stand_apart(core, rule, index));
            let sites: Vec<(Site, Symbol)> = kept
                .flat_map(|index| self.sites_of(core, rule, index))
                .filter(|(_, symbol)| !symbol.is_mark())
                .collect();
            let repeats =
                self.symbols(core, rule).any(|(site, _)| self.kind(site) == CallKind::Again);
            if !repeats
                && sites
                    .iter()
                    .all(|&(site, _)| !self.loops[site.0] && self.kind(site) != CallKind::Checked)
            {
                graph[rule] = sites
                    .iter()
                    .filter_map(|(_, symbol)| symbol.callee())
                    .filter(|&callee| core[callee].is_rule())
                    .collect::<Vec<_>>();
                own_sizes[rule] = Some(sites.len());
            }
        }
        let (on_cycle, mut sizes) = (graph::on_cycle(&graph), vec![0; graph.len()]);
        for rule in graph::postorder(&graph, core.ids()) {
            let size = own_sizes[rule]
                .map(|own| own + graph[rule].iter().map(|&callee| sizes[callee]).sum::<usize>());
            if let Some(size) = size.filter(|size| {
                !on_cycle[rule] && size * callers[rule].len().max(1) <= MAX_INLINED_GROWTH
            }) {
                (self.inlined[rule], sizes[rule]) = (true, size);
            }
        }
    }
}

/// Such an operand can recurse only as often as there are levels.
fn binds_tighter(production: &Production, symbol: Symbol) -> bool {
    matches!(symbol, Symbol::Operand { level, .. } if production.level != 0 && level > production.level)
}

/// Whether `symbol` does nothing but hand on the value before it.
fn passes_value_on(semantics: &Semantics<'_>, symbol: Symbol, is_unit: bool) -> bool {
    match symbol {
        Symbol::Mark(Mark::Commit) => true,
        Symbol::Mark(Mark::Present(_)) => is_unit,
        Symbol::Mark(Mark::Reduce { reduction, items }) => {
            match &semantics.reductions[reduction].build {
                Build::Unit => is_unit,
                Build::Items(valued) => valued.len() == 1 && valued[0] + 1 == items,
                _ => false,
            }
        }
        _ => false,
    }
}
