//! Lays out the gotos of a base as blocks that jump forwards, and loops for those that go round.

use super::{Frame, Writer, call};
use crate::analysis::Decision;
use crate::ir::{Exit, Nonterminal, Production, Role, Symbol, Value};
use crate::lr::automaton::Descent;
use crate::util::graph::{self, Graph};
use std::rc::Rc;

impl Writer<'_> {
    /// The code of a base: its actions, and then its gotos, each before those that it leads to.
    pub(super) fn with_gotos(&mut self, frame: &mut Frame) -> Symbol {
        let (base, automaton) = (frame.base, self.automaton);
        let state = automaton.state(base);
        let graph: Graph = state
            .gotos
            .iter()
            .map(|&(_, edge)| self.gotos_after(base, self.target(base, edge), 1))
            .collect();
        let mut loops = graph::components(&graph);
        loops.reverse();
        for (index, next) in graph.iter().enumerate() {
            let own_loop = loops.iter().position(|members| members.contains(&index)).unwrap_or(0);
            let role = if loops[own_loop].len() > 1 || next.contains(&index) {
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
}
