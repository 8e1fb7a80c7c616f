//! Writes the automaton as nonterminals of the core, so that the plan is made from it as from any other.
//!
//! A state that opens nonterminals is the *base* of a frame: the function that was called if it is that
//! call's first state, and otherwise a function of its own. The states after it, up to the next such one, are
//! helpers inside it. When a line is announced, the values that it has matched so far are carried down by
//! *exits* to the frame where it began. There its rest is parsed, and an exit leads to the goto for its head.

mod exits;
mod gotos;

use super::automaton::{Automaton, Descent, Move};
use super::decisions::annotations;
use super::lines::Item;
use crate::analysis::{Analysis, Decision, Finding};
use crate::ir::{
    ExitId, Mark, Nonterminal, NonterminalId, Origin, Production, Role, Strategy, Symbol,
};
use crate::rewrite::unfolds_within_bounds;
use crate::util::graph::{self};
use crate::util::hash::Map;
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
    fn finish(&mut self, variant: usize, descent: &Descent) -> Vec<Symbol> {
        let matched = &self.automaton.lines[descent.item.line].symbols[..descent.item.dot];
        [self.automaton.core.overdue(matched), self.rest(variant, descent)].concat()
    }
}
