//! Finds the announcements that leave a frame, and makes their exits.

use super::{Announcement, Exits, Frame, Writer, call};
use crate::analysis::Finding;
use crate::ir::{Exit, ExitId, Mark, Nonterminal, Production, Role, Symbol, Value};
use crate::lr::automaton::Move;
use crate::lr::lines::Item;
use crate::util::hash::{Map, Set};

impl<'a> Writer<'a> {
    /// What is announced from `variant` on, and began before it or is anchored.
    pub(super) fn leaving(&self, variant: usize) -> Vec<Announcement<'a>> {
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
    pub(super) fn gotos_after(&self, base: usize, variant: usize, distance: usize) -> Vec<usize> {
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

    pub(super) fn exits_of_function(&mut self, variant: usize) -> Exits {
        if self.function_exits.get(&variant).is_none() {
            let mut exits = Map::default();
            for (index, announcement) in self.leaving(variant).iter().enumerate() {
                exits.insert(announcement.key(), self.exit(announcement, Some(index)));
            }
            self.function_exits.insert(variant, exits);
        }
        self.function_exits[&variant].clone()
    }

    pub(super) fn exit(&mut self, announcement: &Announcement<'_>, index: Option<usize>) -> ExitId {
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
        let is_untyped = |value: &Value| {
            matches!(value, Value::Notation(notation)
                if !self.automaton.semantics.notations[*notation].ty.is_known())
        };
        if index.is_some() && values.iter().any(is_untyped) {
            self.out.findings.push(Finding::UntypedList(line.origin.clone()));
        }
        self.add_exit(Exit { values, has_places: line.has_inner_marks(), index })
    }

    pub(super) fn add_exit(&mut self, exit: Exit) -> ExitId {
        self.out.core.exits.push(exit);
        self.out.core.exits.len() - 1
    }

    pub(super) fn leave(&self, exit: ExitId) -> Symbol {
        Symbol::Mark(Mark::Leave { exit, count: self.out.core.exits[exit].values.len() })
    }

    /// A call of a helper that runs `body`, and then the arm for the exit that it leaves by.
    pub(super) fn joins(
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
}
