//! Turns the driver's events into the steps of a textbook's parser: a predictive one, or a shift/reduce one.

use super::{Automaton, Explanation, Symbol};
use crate::driver::Event;
use crate::interpreter::combinations::{Combination, Combinations};
use alloc::vec::Vec;
use llk_grammar_tables::tokens::END;

#[derive(Clone, Default)]
pub(super) struct Recording {
    /// Steps share the lower parts of their stacks.
    pub stacks: Vec<Stacked>,
    pub records: Vec<Record>,
}

#[derive(Clone, Copy)]
pub(super) struct Stacked {
    pub name: &'static str,
    /// In a shift/reduce parse, the state after it, if the automaton has one.
    pub state: Option<usize>,
    pub below: Option<usize>,
}

#[derive(Clone)]
pub(super) struct Record {
    pub top: usize,
    pub consumed: usize,
    pub outcome: Outcome,
}

#[derive(Clone, Copy)]
pub(super) enum Outcome {
    /// By a row and one of its productions.
    Expand(usize, usize),
    Match,
    Shift(&'static str),
    /// To a rule, from so many symbols.
    Reduce(&'static str, usize),
    Accept,
    Fail,
}

impl Recording {
    #[inline]
    fn push(&mut self, name: &'static str, state: Option<usize>, below: Option<usize>) -> usize {
        self.stacks.push(Stacked { name, state, below });
        self.stacks.len() - 1
    }

    /// The stack whose top is at this index, from there down.
    #[inline]
    pub fn stack(&self, top: usize) -> impl Iterator<Item = (usize, Stacked)> {
        core::iter::successors(Some(top), |&index| self.stacks[index].below)
            .map(|index| (index, self.stacks[index]))
    }

    /// `events` are those of a parse of the rule in `row`.
    #[inline]
    pub fn top_down(
        explanation: &Explanation,
        row: usize,
        events: impl Iterator<Item = Event>,
    ) -> Self {
        let mut events = events.filter(|event| matches!(event, Event::Chose(_) | Event::Took(..)));
        let (mut recording, mut symbols, mut consumed) =
            (Self::default(), Vec::<(Symbol, usize)>::new(), 0);
        let mut pending: &[Symbol] = &[Symbol::Row(row), Symbol::Token(END)];
        loop {
            for &symbol in core::mem::take(&mut pending).iter().rev() {
                let below = symbols.last().map(|&(_, index)| index);
                symbols.push((symbol, recording.push(explanation.name(symbol), None, below)));
            }
            let Some((symbol, top)) = symbols.pop() else { return recording };
            let outcome = match symbol {
                Symbol::Row(row) if !explanation.table[row].decides => Outcome::Expand(row, 0),
                _ => match (symbol, events.next()) {
                    (Symbol::Row(row), Some(Event::Chose(production))) => {
                        Outcome::Expand(row, production as usize)
                    }
                    (Symbol::Token(END), Some(Event::Took(..))) => Outcome::Accept,
                    (Symbol::Token(_), Some(Event::Took(..))) => Outcome::Match,
                    _ => Outcome::Fail,
                },
            };
            recording.records.push(Record { top, consumed, outcome });
            match outcome {
                Outcome::Expand(row, production) => {
                    pending = explanation.table[row].productions[production].symbols
                }
                Outcome::Match => consumed += 1,
                _ => return recording,
            }
        }
    }

    /// A reduction is where the lossless tree gets a node. `rules` are the names that its steps refer to.
    #[inline]
    pub fn bottom_up(
        explanation: &Explanation,
        entry: u32,
        rules: &[&'static str],
        events: impl Iterator<Item = Event>,
    ) -> Self {
        let automaton = explanation.automaton.as_ref();
        let start = automaton
            .and_then(|automaton| automaton.entries.iter().find(|&&(address, _)| address == entry));
        let mut parser = ShiftReduce {
            recording: Self::default(),
            automaton,
            top: 0,
            consumed: 0,
            widths: Vec::new(),
        };
        parser.recording.push("$", start.map(|&(_, state)| state), None);
        let mut combinations = Combinations::default();
        for event in events {
            match event {
                Event::Took(token, _) if token.kind == END => return parser.end(Outcome::Accept),
                Event::Took(token, _) => parser.shift(explanation.name(Symbol::Token(token.kind))),
                Event::Tree(op) => {
                    combinations.follow(op, |combination| parser.combine(combination, rules))
                }
                _ => {}
            }
        }
        parser.end(Outcome::Fail)
    }
}

struct ShiftReduce<'a> {
    recording: Recording,
    automaton: Option<&'a Automaton>,
    top: usize,
    consumed: usize,
    /// For each item of the tree in the making, how many symbols on the stack it stands for.
    widths: Vec<usize>,
}

impl ShiftReduce<'_> {
    /// Records `outcome`, which leaves `name` on top of `below`.
    #[inline]
    fn step(&mut self, outcome: Outcome, name: &'static str, below: usize) {
        self.recording.records.push(Record { top: self.top, consumed: self.consumed, outcome });
        let state =
            self.recording.stacks[below].state.and_then(|state| self.automaton?.after(state, name));
        self.top = self.recording.push(name, state, Some(below));
        self.widths.push(1);
    }

    #[inline]
    fn shift(&mut self, token: &'static str) {
        self.step(Outcome::Shift(token), token, self.top);
        self.consumed += 1;
    }

    #[inline]
    fn combine(&mut self, Combination { rule, items }: Combination, rules: &[&'static str]) {
        let width = self.widths.drain(self.widths.len() - items..).sum();
        let Some(rule) = rule else {
            return self.widths.push(width);
        };
        let below = self.recording.stack(self.top).nth(width).map_or(0, |(index, _)| index);
        self.step(Outcome::Reduce(rules[rule as usize], width), rules[rule as usize], below);
    }

    #[inline]
    fn end(mut self, outcome: Outcome) -> Recording {
        self.recording.records.push(Record { top: self.top, consumed: self.consumed, outcome });
        self.recording
    }
}
