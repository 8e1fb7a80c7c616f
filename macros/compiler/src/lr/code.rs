//! Writes the automaton as nonterminals of the core, so that the plan is made from it as from any other.
//!
//! A state that opens nonterminals is the *base* of a frame: the function that was called if it is that
//! call's first state, and otherwise a function of its own. The states after it, up to the next such one, are
//! helpers inside it. When a line is announced, the values that it has matched so far are carried down by
//! *exits* to the frame where it began. There its rest is parsed, and an exit leads to the goto for its head.

use super::automaton::{Automaton, Descent, Move};
use super::decisions::annotations;
use super::lines::Item;
use crate::analysis::{Analysis, Decision, Finding};
use crate::ir::{
    Exit, ExitId, Mark, Nonterminal, NonterminalId, Origin, Production, Role, Strategy, Symbol,
    Value,
};
use crate::rewrite::unfolds_within_bounds;
use crate::util::graph::{self, Graph};
use crate::util::hash::{Map, Set};
use std::rc::Rc;

/// The most gotos in one frame. Each is a block inside the one after it.
const MAX_GOTOS: usize = 400;

/// An item that is announced in some variant, and how many of its symbols were matched since another.
#[derive(Clone, Copy)]
struct Announcement<'a> {
    variant: usize,
    descent: &'a Descent,
    count: usize,
}

/// For the variant, the item and the count of each of some announcements, its exit.
type Exits = Map<(usize, Item, usize), ExitId>;

impl Announcement<'_> {
    fn key(&self) -> (usize, Item, usize) {
        (self.variant, self.descent.item, self.count)
    }
}

/// The code for a base, while it is being written.
struct Frame {
    base: usize,
    /// What its helpers are parts of.
    owner: NonterminalId,
    /// How many values are below those that it matches.
    inherits: usize,
    /// For the announcements that it does not finish itself.
    exits: Exits,
    /// For each of the base's gotos, its helper, its exit, and which of them go round in a loop with it.
    gotos: Vec<(NonterminalId, ExitId, usize)>,
    /// The loop of the goto that is being written.
    current_loop: Option<usize>,
}

struct Writer<'a> {
    automaton: &'a Automaton<'a>,
    tries: &'a [Option<Rc<Decision>>],
    out: &'a mut Analysis,
    /// For a variant and whether it is its function that is wanted, or the call that it is the first state of.
    nonterminals: Map<(usize, bool), NonterminalId>,
    function_exits: Map<usize, Exits>,
    /// The helpers whose first states must have functions, since they lead back to those helpers.
    recursive: &'a [usize],
    /// Whether the helper being written is one of them.
    is_recursive: bool,
}

pub fn write(analysis: &mut Analysis, automaton: &Automaton<'_>, tries: &[Option<Rc<Decision>>]) {
    let (written, decisions, findings) =
        (analysis.core.clone(), analysis.decisions.clone(), analysis.findings.len());
    let mut recursive = Vec::new();
    loop {
        let (nonterminals, function_exits) = Default::default();
        let mut writer = Writer {
            automaton,
            tries,
            out: analysis,
            nonterminals,
            function_exits,
            recursive: &recursive,
            is_recursive: false,
        };
        writer.write_all();
        let found = writer.recursive_helpers();
        if found.is_empty() {
            break;
        }
        recursive.extend(found);
        (analysis.core, analysis.decisions) = (written.clone(), decisions.clone());
        analysis.findings.truncate(findings);
    }
    let core = &analysis.core;
    let too_large = core.ids().skip(written.nonterminals.len()).find(|&id| {
        core[id].is_function() && !unfolds_within_bounds(core, id)
            || core[id].role == Role::Joins && core[id].productions.len() > MAX_GOTOS
    });
    analysis
        .findings
        .extend(too_large.map(|id| Finding::TooManyStates(core[id].productions[0].origin.clone())));
    analysis.before_ascent = Some((written, decisions));
    analysis.prune();
}

fn call(id: NonterminalId) -> Symbol {
    Symbol::Call(id, None)
}

impl<'a> Writer<'a> {
    fn write_all(&mut self) {
        let automaton = self.automaton;
        self.out.core.entries =
            automaton.entries.iter().map(|&variant| self.callee(variant)).collect();
        for variant in 0..automaton.variants.len() {
            let state = automaton.state(variant);
            let Some(id) = state.root.filter(|&id| automaton.core[id].strategy != Strategy::Lr)
            else {
                continue;
            };
            for (index, descent) in state.descents.iter().enumerate() {
                self.out.core[id].productions[index].symbols = self.rest(variant, descent);
            }
        }
        let mut done = 0;
        while let Some(&key @ (variant, is_function)) = self.nonterminals.keys().get(done) {
            self.is_recursive = self.recursive.contains(&variant);
            self.define(variant, is_function, self.nonterminals[&key]);
            done += 1;
        }
    }

    /// A helper is written out where it is used. If it opens a rule, it may thus come to hold itself.
    fn recursive_helpers(&self) -> Vec<usize> {
        let (core, mut helpers) = (&self.out.core, self.out.core.call_graph());
        helpers
            .iter_mut()
            .for_each(|callees| callees.retain(|&callee| !core[callee].is_function()));
        let on_cycle = graph::on_cycle(&helpers);
        let all = self.nonterminals.keys().iter().zip(self.nonterminals.values());
        let opens = |variant: usize| {
            !self.automaton.state(variant).gotos.is_empty()
                || self.automaton.state(variant).test.is_some()
        };
        all.filter(|&(&(variant, _), &id)| {
            on_cycle[id] && opens(variant) && !self.recursive.contains(&variant)
        })
        .map(|(&(variant, _), _)| variant)
        .collect()
    }

    fn add(&mut self, nonterminal: Nonterminal, decision: Option<Rc<Decision>>) -> NonterminalId {
        self.out.decisions.push(decision);
        self.out.core.add(nonterminal)
    }

    fn target(&self, variant: usize, edge: usize) -> usize {
        self.automaton.variants[variant].targets[edge]
    }

    fn origin(&self, variant: usize) -> Rc<Origin> {
        self.automaton.lines[self.automaton.state(variant).kernel[0].line].origin.clone()
    }

    /// The nonterminal to call for a first state.
    fn callee(&mut self, variant: usize) -> NonterminalId {
        let (core, id) = (&self.automaton.core, self.automaton.state(variant).root.unwrap_or(0));
        if core[id].strategy != Strategy::Lr {
            return id;
        }
        self.declare((variant, false), || Nonterminal {
            productions: Vec::new(),
            unrolled: Vec::new(),
            ..core[id].clone()
        })
    }

    fn function(&mut self, variant: usize) -> NonterminalId {
        let automaton = self.automaton;
        let head = &automaton.core[automaton.lines[automaton.state(variant).kernel[0].line].head];
        self.declare((variant, true), || head.helper(Role::State, 0))
    }

    fn declare(
        &mut self,
        key: (usize, bool),
        blank: impl FnOnce() -> Nonterminal,
    ) -> NonterminalId {
        if self.nonterminals.get(&key).is_none() {
            let id = self.add(blank(), None);
            self.nonterminals.insert(key, id);
        }
        self.nonterminals[&key]
    }

    /// The symbols of a line from its dot on, with each call to the right copy.
    fn rest(&mut self, variant: usize, Descent { item, calls }: &Descent) -> Vec<Symbol> {
        let mut symbols = self.automaton.lines[item.line].symbols.clone();
        for &(index, edge) in calls {
            if let Symbol::Call(callee, _) = &mut symbols[index] {
                *callee = self.callee(self.target(variant, edge));
            }
        }
        symbols.split_off(item.dot)
    }

    fn define(&mut self, variant: usize, is_function: bool, id: NonterminalId) {
        let state = self.automaton.state(variant);
        let (inherits, exits) = (self.out.core[id].inherits, Map::default());
        let mut frame = Frame {
            base: variant,
            owner: id,
            inherits,
            exits,
            gotos: Vec::new(),
            current_loop: None,
        };
        if is_function {
            frame.exits = self.exits_of_function(variant);
            self.out.core[id].productions =
                vec![Production::new(vec![self.with_gotos(&mut frame)], self.origin(variant))];
            return;
        }
        let (mut productions, mut decision) = self.start(&mut frame);
        for descent in state
            .descents
            .iter()
            .filter(|descent| self.automaton.lines[descent.item.line].is_anchored)
        {
            let origin = self.automaton.lines[descent.item.line].origin.clone();
            productions.push(Production::new(self.rest(variant, descent), origin));
            decision.get_or_insert_with(|| Rc::new(Decision::trivial()));
        }
        (self.out.core[id].productions, self.out.decisions[id]) = (productions, decision);
    }

    /// The productions and the decision of a state in which nothing has been matched since the call.
    fn start(&mut self, frame: &mut Frame) -> (Vec<Production>, Option<Rc<Decision>>) {
        let base = frame.base;
        if self.automaton.state(base).gotos.is_empty() {
            return (self.actions(frame, base, 0), self.tries[base].clone());
        }
        if self.is_recursive {
            return (vec![Production::new(self.enter(frame, base, 0), self.origin(base))], None);
        }
        // The values from before the call must be out of the way while gotos are taken.
        let inherits = std::mem::take(&mut frame.inherits);
        let is_left_recursive = |announcement: &Announcement<'_>| {
            let line = &self.automaton.lines[announcement.descent.item.line];
            line.symbols == [call(line.head)]
        };
        let mut leaving = self.leaving(base);
        leaving.retain(|announcement| !is_left_recursive(announcement));
        for announcement in &leaving {
            let exit = self.exit(announcement, None);
            frame.exits.insert(announcement.key(), exit);
        }
        let mut body = vec![self.with_gotos(frame)];
        if !leaving.is_empty() {
            let arms =
                leaving.iter().zip(frame.exits.values().to_vec()).map(|(announcement, exit)| {
                    (exit, self.finish(announcement.variant, announcement.descent))
                });
            let arms = arms.collect();
            body = vec![self.joins(frame, inherits, body, arms)];
        }
        (vec![Production::new(body, self.origin(base))], None)
    }

    /// What is announced from `variant` on, and began before it or is anchored.
    fn leaving(&self, variant: usize) -> Vec<Announcement<'a>> {
        let (automaton, lines) = (self.automaton, &self.automaton.lines);
        let (mut found, mut seen, mut pending) = (Vec::new(), Set::default(), vec![(variant, 0)]);
        while let Some((variant, count)) = pending.pop() {
            let leaves = |&item: &Item| lines[item.line].is_anchored || lines.depth(item) > count;
            let state = automaton.state(variant);
            if !state.kernel.iter().any(leaves) || !seen.insert((variant, count)) {
                continue;
            }
            for action in &state.actions {
                match &action.step {
                    Move::Announce(descent) if leaves(&descent.item) => {
                        found.push(Announcement { variant, descent, count })
                    }
                    Move::Announce(_) => {}
                    Move::Shift { next, .. } => {
                        pending.push((self.target(variant, *next), count + 1))
                    }
                    Move::Branch(next) => pending.push((self.target(variant, *next), count)),
                }
            }
            pending.extend(
                state.gotos.iter().map(|&(_, edge)| (self.target(variant, edge), count + 1)),
            );
        }
        found
    }

    /// The indices of the gotos of `base` that the announcements from `variant` on lead to. It is so many
    /// symbols after the base.
    fn gotos_after(&self, base: usize, variant: usize, distance: usize) -> Vec<usize> {
        let (lines, gotos) = (&self.automaton.lines, &self.automaton.state(base).gotos);
        let mut items: Vec<(Item, usize)> =
            self.leaving(variant).iter().map(|found| (found.descent.item, found.count)).collect();
        items.retain(|&(item, count)| {
            !lines[item.line].is_anchored && lines.depth(item) == distance + count
        });
        items
            .iter()
            .filter_map(|(item, _)| {
                gotos.iter().position(|&(head, _)| head == lines[item.line].head)
            })
            .collect()
    }

    fn exits_of_function(&mut self, variant: usize) -> Exits {
        if self.function_exits.get(&variant).is_none() {
            let mut exits = Map::default();
            for (index, announcement) in self.leaving(variant).iter().enumerate() {
                exits.insert(announcement.key(), self.exit(announcement, Some(index)));
            }
            self.function_exits.insert(variant, exits);
        }
        self.function_exits[&variant].clone()
    }

    fn exit(&mut self, announcement: &Announcement<'_>, index: Option<usize>) -> ExitId {
        let (core, item) = (&self.automaton.core, announcement.descent.item);
        let line = &self.automaton.lines[item.line];
        let value = |&symbol: &Symbol| match (symbol, symbol.callee().map(|callee| &core[callee])) {
            (Symbol::Token(kind), _) => Some(Value::Token(kind)),
            (_, Some(Nonterminal { spelling: Some((_, true)), notation: Some(notation), .. })) => {
                Some(Value::Notation(*notation))
            }
            (_, Some(Nonterminal { spelling: Some(_), .. })) => Some(Value::Unused),
            (_, callee) => callee.map(|callee| Value::Rule(callee.instance)),
        };
        let mut values: Vec<Value> = line.symbols[..item.dot].iter().filter_map(value).collect();
        values.drain(..values.len() - announcement.count);
        let is_untyped = |value: &Value| matches!(value, Value::Notation(notation) if !self.automaton.semantics.notations[*notation].ty.is_known());
        if index.is_some() && values.iter().any(is_untyped) {
            self.out.findings.push(Finding::UntypedList(line.origin.clone()));
        }
        self.add_exit(Exit { values, has_places: line.has_inner_marks(), index })
    }

    fn add_exit(&mut self, exit: Exit) -> ExitId {
        self.out.core.exits.push(exit);
        self.out.core.exits.len() - 1
    }

    fn leave(&self, exit: ExitId) -> Symbol {
        Symbol::Mark(Mark::Leave { exit, count: self.out.core.exits[exit].values.len() })
    }

    /// A call of a helper that runs `body`, and then the arm for the exit that it leaves by.
    fn joins(
        &mut self,
        frame: &Frame,
        inherits: usize,
        body: Vec<Symbol>,
        arms: Vec<(ExitId, Vec<Symbol>)>,
    ) -> Symbol {
        let origin = self.origin(frame.base);
        let receive = |exit: ExitId| {
            Symbol::Mark(Mark::Receive { exit, count: self.out.core.exits[exit].values.len() })
        };
        let arms = arms.into_iter().map(|(exit, symbols)| [vec![receive(exit)], symbols].concat());
        let productions = [body]
            .into_iter()
            .chain(arms)
            .map(|symbols| Production::new(symbols, origin.clone()))
            .collect();
        call(self.add(
            Nonterminal { productions, ..self.out.core[frame.owner].helper(Role::Joins, inherits) },
            None,
        ))
    }

    /// The code of a base: its actions, and then its gotos, each before those that it leads to.
    fn with_gotos(&mut self, frame: &mut Frame) -> Symbol {
        let (base, automaton) = (frame.base, self.automaton);
        let state = automaton.state(base);
        let graph: Graph = state
            .gotos
            .iter()
            .map(|&(_, edge)| self.gotos_after(base, self.target(base, edge), 1))
            .collect();
        let mut loops = graph::components(&graph);
        loops.reverse();
        for index in 0..graph.len() {
            let own_loop = loops.iter().position(|members| members.contains(&index)).unwrap_or(0);
            let role = if loops[own_loop].len() > 1 || graph[index].contains(&index) {
                Role::Growth
            } else {
                Role::Group
            };
            let helper = self.add(self.out.core[frame.owner].helper(role, 1), None);
            frame.gotos.push((
                helper,
                self.add_exit(Exit {
                    values: vec![Value::Inferred],
                    has_places: false,
                    index: None,
                }),
                own_loop,
            ));
        }
        let first_new = self.out.core.nonterminals.len();
        let mut body = self.choice(frame, base, 0);
        let handlers: Vec<(usize, &Descent)> = state
            .descents
            .iter()
            .filter(|descent| !automaton.lines[descent.item.line].is_anchored)
            .filter_map(|descent| {
                Some((
                    state
                        .gotos
                        .iter()
                        .position(|&(head, _)| head == automaton.lines[descent.item.line].head)?,
                    descent,
                ))
            })
            .collect();
        let mut entered: Vec<Symbol> = body.clone();
        let (mut arms, mut scanned) = (Vec::new(), first_new);
        for (number, members) in loops.iter().enumerate() {
            for nonterminal in self.out.core.nonterminals[scanned..]
                .iter()
                .chain(frame.gotos.iter().map(|goto| &self.out.core[goto.0]))
            {
                entered.extend(
                    nonterminal
                        .productions
                        .iter()
                        .filter_map(|production| production.symbols.last()),
                );
            }
            scanned = self.out.core.nonterminals.len();
            // An `error` alternative takes over from all that can come before its nonterminal is complete.
            let catching: Vec<_> =
                handlers.iter().filter(|(index, _)| members.contains(index)).collect();
            if !catching.is_empty() {
                frame.current_loop = None;
                let inner = if arms.is_empty() {
                    body
                } else {
                    vec![self.joins(frame, 0, body, std::mem::take(&mut arms))]
                };
                let mut productions = vec![Production::new(inner, self.origin(base))];
                for (_, descent) in catching {
                    let symbols = self.announce(frame, base, descent, 0);
                    entered.extend(symbols.last());
                    productions.push(Production::new(
                        symbols,
                        automaton.lines[descent.item.line].origin.clone(),
                    ));
                }
                body = vec![call(self.add(
                    Nonterminal {
                        productions,
                        ..self.out.core[frame.owner].helper(Role::Group, 0)
                    },
                    Some(Rc::new(Decision::trivial())),
                ))];
            }
            // Predicates can rule a nonterminal out altogether.
            let entries: Vec<_> = members
                .iter()
                .map(|&index| frame.gotos[index])
                .filter(|&(_, exit, _)| entered.contains(&self.leave(exit)))
                .collect();
            frame.current_loop = Some(number);
            for &index in members.iter().filter(|_| !entries.is_empty()) {
                self.define_goto(frame, index);
            }
            arms.extend(entries.into_iter().map(|(helper, exit, _)| (exit, vec![call(helper)])));
        }
        self.joins(frame, 0, body, arms)
    }

    fn define_goto(&mut self, frame: &mut Frame, index: usize) {
        let (helper, ..) = frame.gotos[index];
        let target = self.target(frame.base, self.automaton.state(frame.base).gotos[index].1);
        (self.out.core[helper].productions, self.out.decisions[helper]) =
            match self.automaton.state(target).gotos.is_empty() {
                true => (self.actions(frame, target, 1), self.tries[target].clone()),
                false => {
                    (vec![Production::new(self.enter(frame, target, 1), self.origin(target))], None)
                }
            };
    }

    /// Symbols that go on in `variant`, so many symbols after the base.
    fn enter(&mut self, frame: &mut Frame, variant: usize, height: usize) -> Vec<Symbol> {
        let state = self.automaton.state(variant);
        if state.gotos.is_empty() {
            return self.choice(frame, variant, height);
        }
        if state.kernel[0].dot == 0 && !self.is_recursive {
            let (exits, gotos) = (Map::default(), Vec::new());
            return self
                .start(&mut Frame { base: variant, exits, gotos, ..*frame })
                .0
                .swap_remove(0)
                .symbols;
        }
        let (function, exits) = (self.function(variant), self.exits_of_function(variant));
        let arms = self.leaving(variant).into_iter().zip(exits.values()).map(|(found, &exit)| {
            (exit, self.announce(frame, found.variant, found.descent, height + found.count))
        });
        let arms = arms.collect();
        vec![self.joins(frame, frame.inherits + height, vec![call(function)], arms)]
    }

    /// Symbols that take one of the actions of `variant`.
    fn choice(&mut self, frame: &mut Frame, variant: usize, height: usize) -> Vec<Symbol> {
        let mut productions = self.actions(frame, variant, height);
        if self.tries[variant].is_none() {
            return productions.swap_remove(0).symbols;
        }
        let helper = Nonterminal {
            productions,
            ..self.out.core[frame.owner].helper(Role::Group, frame.inherits + height)
        };
        vec![call(self.add(helper, self.tries[variant].clone()))]
    }

    fn actions(&mut self, frame: &mut Frame, variant: usize, height: usize) -> Vec<Production> {
        let state = self.automaton.state(variant);
        let mut productions = annotations(self.automaton, state);
        for (production, action) in productions.iter_mut().zip(&state.actions) {
            production.symbols.extend(action.label.map(|rule| Symbol::Mark(Mark::Label(rule))));
            let onward = match action.step {
                Move::Announce(ref descent) => self.announce(frame, variant, descent, height),
                Move::Branch(next) => self.enter(frame, self.target(variant, next), height),
                Move::Shift { mut symbol, call, next } => {
                    if let (Symbol::Call(callee, _), Some(edge)) = (&mut symbol, call) {
                        *callee = self.callee(self.target(variant, edge));
                    }
                    [vec![symbol], self.enter(frame, self.target(variant, next), height + 1)]
                        .concat()
                }
            };
            production.symbols.extend(onward);
        }
        if productions.is_empty() {
            productions.push(Production::new(vec![Symbol::Mark(Mark::Fail)], self.origin(variant)));
        }
        productions
    }

    /// Symbols for an announcement, so many symbols after the base.
    fn announce(
        &mut self,
        frame: &Frame,
        variant: usize,
        descent: &Descent,
        height: usize,
    ) -> Vec<Symbol> {
        if let Some(&exit) = frame.exits.get(&(variant, descent.item, height)) {
            return vec![self.leave(exit)];
        }
        let (mut symbols, line) =
            (self.finish(variant, descent), &self.automaton.lines[descent.item.line]);
        let goto = self
            .automaton
            .state(frame.base)
            .gotos
            .iter()
            .position(|&(head, _)| head == line.head && !line.is_anchored);
        symbols.extend(goto.map(|index| match frame.gotos[index] {
            (helper, _, own_loop) if frame.current_loop == Some(own_loop) => call(helper),
            (_, exit, _) => self.leave(exit),
        }));
        symbols
    }

    /// Symbols that make up for the marks that a line has passed over, and then parse its rest.
    ///
    /// After `"a" "b"` in `"a"? "b"`, the stack holds both tokens. Each is raised to the top in turn, so that
    /// the mark which makes a `Some` finds `"a"` there.
    fn finish(&mut self, variant: usize, descent: &Descent) -> Vec<Symbol> {
        let matched = &self.automaton.lines[descent.item.line].symbols[..descent.item.dot];
        let mut symbols = Vec::new();
        if matched.iter().any(|symbol| symbol.is_mark()) {
            let count = self.automaton.lines.depth(descent.item);
            let (mut waiting, mut height) = (count, 0);
            for &symbol in matched {
                let (depth, (taken, left)) =
                    (waiting + height - 1, self.automaton.core.effect(symbol));
                if symbol.is_mark() {
                    symbols.extend([Symbol::Mark(Mark::Rewind { depth }), symbol]);
                } else {
                    symbols.push(Symbol::Mark(Mark::Raise { depth }));
                    waiting -= 1;
                }
                height = height + left - taken;
            }
            symbols.push(Symbol::Mark(Mark::CatchUp { count, height }));
        }
        symbols.extend(self.rest(variant, descent));
        symbols
    }
}
