//! Finds exactly where the input goes wrong and what could have stood there.
//!
//! A decision may have been made on tokens at or past the mistake. So a probe starts from threads that
//! are a few tokens back. It supposes that the token in question is any of a set of kinds, and at each
//! decision that looks at it, it divides the set among the alternatives and follows them all.

use super::general;
use super::kind_sets::{KindSet, KindSets};
use super::reader::{Reader, next_candidate};
use super::taker::{Supposed, Taker, Visit};
use super::thread::Thread;
use super::{Flow, Policy, Stop, run};
use crate::error::Expected;
use alloc::vec::Vec;
use core::ops::RangeInclusive;
use llk_grammar_tables::bytecode::{Call, Op};
use llk_grammar_tables::decisions::{Choices, DecisionOffset, Node, NodeOffset};
use llk_grammar_tables::tokens::{END, Kind};

/// Bounds the search where many optional items in a row make many paths.
const MAX_DECISIONS: usize = 1 << 18;
/// The same where some of the paths are enough.
const MAX_DECISIONS_TO_ARRIVE: usize = 256;

/// The first token from `from` on that none of `starts` can consume.
pub(crate) fn first_bad_token(reader: &mut Reader<'_>, starts: &[&Thread], from: usize) -> usize {
    // Only a decision that looked ahead can have been stuck at a token that fits.
    let last = from + reader.tables.lookahead - 1;
    if last == from {
        return from;
    }
    let mut is_bad = |index| reader.token(index).kind == END || !admits(reader, starts, index);
    (from..=last).find(|&index| is_bad(index)).unwrap_or(from)
}

/// Whether one of `starts` can consume the token at `index`.
pub(crate) fn admits(reader: &mut Reader<'_>, starts: &[&Thread], index: usize) -> bool {
    let mut is_admitted = false;
    takers(reader, starts, index, Supposed::Real, &mut |_| is_admitted = true);
    is_admitted
}

/// The names of all that could stand at `index` in place of the token there, in order.
pub(crate) fn expected(reader: &mut Reader<'_>, starts: &[&Thread], index: usize) -> Vec<Expected> {
    let (tables, mut names) = (reader.tables, Vec::new());
    takers(reader, starts, index, Supposed::Other, &mut |Taker { kind, label, .. }| {
        let name = Expected::of(tables, kind, label);
        if let Err(place) = names.binary_search(&name) {
            names.insert(place, name);
        }
    });
    names
}

/// The kinds that the rules could ask for at `index`, each once.
pub(crate) fn wanted_kinds(reader: &mut Reader<'_>, starts: &[&Thread], index: usize) -> Vec<Kind> {
    let mut kinds = Vec::new();
    takers(reader, starts, index, Supposed::Any, &mut |Taker { kind, .. }| {
        if !kinds.contains(&kind) {
            kinds.push(kind);
        }
    });
    kinds
}

/// Visits each way to consume the token at `index`.
pub(crate) fn takers(
    reader: &mut Reader<'_>,
    starts: &[&Thread],
    index: usize,
    supposed: Supposed,
    visit: &mut Visit<'_>,
) {
    if !reader.tables.has_forks {
        return search(reader, starts, index, supposed, Target::Takers(visit));
    }
    for start in starts.iter().filter(|start| start.at <= index) {
        general::takers(reader, start, index, supposed, visit);
    }
}

/// Some of the threads that `starts` lead to, as they stand right after the token before `index`.
pub(crate) fn arrivals(reader: &mut Reader<'_>, starts: &[&Thread], index: usize) -> Vec<Thread> {
    let mut threads =
        starts.iter().filter(|start| start.at == index).map(|&start| start.clone()).collect();
    let earlier: Vec<&Thread> = starts.iter().copied().filter(|start| start.at < index).collect();
    if !earlier.is_empty() {
        search(reader, &earlier, index, Supposed::Any, Target::Arrivals(&mut threads));
    }
    threads
}

fn search(
    reader: &mut Reader<'_>,
    starts: &[&Thread],
    index: usize,
    supposed: Supposed,
    target: Target<'_, '_>,
) {
    let (kind_count, found) = (reader.tables.tokens.len(), reader.token(index).kind);
    let mut sets = KindSets::new(kind_count);
    let (kinds, every_kind) = (sets.add_empty(), 0..=(kind_count - 1) as Kind);
    if supposed != Supposed::Real {
        sets.toggle(kinds, &every_kind);
    }
    if supposed != Supposed::Any {
        sets.toggle(kinds, &(found..=found));
    }
    let path = Path { kinds, label: None };
    let mut pending = Vec::with_capacity(8);
    pending.extend(
        starts.iter().filter(|start| start.at <= index).map(|&start| (start.clone(), path)),
    );
    let decisions_left =
        if matches!(target, Target::Takers(_)) { MAX_DECISIONS } else { MAX_DECISIONS_TO_ARRIVE };
    let is_real = supposed == Supposed::Real;
    let mut probe =
        Probe { index, is_real, every_kind, sets, path, pending, target, decisions_left };
    while let Some((mut thread, path)) = probe.pending.pop() {
        probe.path = path;
        run(&mut probe, reader, &mut thread);
    }
}

/// What a probe looks for.
enum Target<'a, 'b> {
    Takers(&'a mut Visit<'b>),
    Arrivals(&'a mut Vec<Thread>),
}

struct Probe<'a, 'b> {
    /// The token in question.
    index: usize,
    /// Whether it is the one in the input, and so has text for a guard to read.
    is_real: bool,
    every_kind: RangeInclusive<Kind>,
    sets: KindSets,
    /// That of the running thread.
    path: Path,
    pending: Vec<(Thread, Path)>,
    target: Target<'a, 'b>,
    decisions_left: usize,
}

/// How a thread got where it is.
#[derive(Clone, Copy)]
struct Path {
    /// What the token in question can be.
    kinds: KindSet,
    /// The outermost labelled rule that begins at that token, and the height of the stack in it.
    label: Option<(&'static str, usize)>,
}

/// The threads that one decision leads to.
struct Fork<'a> {
    thread: &'a Thread,
    decision: DecisionOffset,
    /// Where they begin in [`Probe::pending`].
    first: usize,
}

impl Probe<'_, '_> {
    /// Goes on by each alternative below `node`, with those of `kinds` that are still possible.
    fn branch_out(
        &mut self,
        reader: &mut Reader<'_>,
        fork: &Fork<'_>,
        node: NodeOffset,
        kinds: &RangeInclusive<Kind>,
    ) {
        let table = reader.tables.decisions;
        if let Node::Leaf(choices) = table.node(node) {
            return self.take_each(reader, fork, choices, kinds);
        }
        // The tokens after the one in question could be anything.
        for choices in table.leaves_below(node) {
            self.take_each(reader, fork, choices, kinds);
        }
    }

    fn take_each(
        &mut self,
        reader: &mut Reader<'_>,
        &Fork { thread, decision, first }: &Fork<'_>,
        mut choices: Choices<'_>,
        kinds: &RangeInclusive<Kind>,
    ) {
        let (table, index, is_real) = (reader.tables.decisions, self.index, self.is_real);
        while let Some(candidate) =
            next_candidate(&mut choices, |guard| reader.recall_near(guard, thread, index, is_real))
        {
            if let Some(taken) = thread.resolve(candidate.choice, table.all(decision)) {
                let mut next = thread.clone();
                next.enter(taken.alternative);
                let known =
                    self.pending[first..].iter().find(|(other, _)| other.address == next.address);
                let set = known.map(|(_, path)| path.kinds).unwrap_or_else(|| {
                    let set = self.sets.add_empty();
                    self.pending.push((next, Path { kinds: set, ..self.path }));
                    set
                });
                self.sets.copy(self.path.kinds, kinds, set);
            }
            if !candidate.needs_attempt && !candidate.is_uncertain {
                break;
            }
        }
    }
}

impl Policy for Probe<'_, '_> {
    fn expect(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, wanted: Kind) -> Flow {
        let (tables, info) = (reader.tables, reader.tables.token(wanted));
        if thread.at < self.index {
            let fits = tables.accepts(wanted, reader.token(thread.at).kind);
            thread.consume();
            return match &mut self.target {
                _ if !fits => Err(Stop::Stuck),
                Target::Arrivals(threads) if thread.at == self.index => {
                    threads.push(thread.clone());
                    Err(Stop::Paused)
                }
                _ => Ok(()),
            };
        }
        let is_possible = |&kind: &Kind| self.sets.overlaps(self.path.kinds, &(kind..=kind));
        if (is_possible(&wanted) || info.stand_ins.iter().any(is_possible))
            && let Target::Takers(visit) = &mut self.target
        {
            let calls = thread.calls(tables.code).map(|(address, _)| address);
            let backtrace = &mut core::iter::once(thread.address).chain(calls);
            visit(Taker {
                kind: wanted,
                label: self.path.label.map(|(label, _)| label),
                backtrace,
            });
        }
        Err(Stop::Paused)
    }

    fn decide(
        &mut self,
        reader: &mut Reader<'_>,
        thread: &mut Thread,
        decision: DecisionOffset,
    ) -> Flow {
        self.decisions_left = self.decisions_left.checked_sub(1).ok_or(Stop::Paused)?;
        let (table, fork) =
            (reader.tables.decisions, Fork { thread, decision, first: self.pending.len() });
        let (mut node, mut index) = (table.root(decision), thread.at);
        while let Node::Branch(branch) = table.node(node) {
            if index == self.index {
                for (kinds, child) in branch.edges() {
                    if self.sets.overlaps(self.path.kinds, &kinds) {
                        self.branch_out(reader, &fork, child, &kinds);
                    }
                }
                return Err(Stop::Paused);
            }
            node = branch.follow(reader.token(index).kind).ok_or(Stop::Stuck)?;
            index += 1;
        }
        self.branch_out(reader, &fork, node, &self.every_kind.clone());
        Err(Stop::Paused)
    }

    /// What could stand somewhere does not depend on how deep that is.
    fn call(&mut self, _: &mut Reader<'_>, thread: &mut Thread, call: Call) -> Flow {
        thread.call(call);
        Ok(())
    }

    fn execute(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, op: Op) -> Flow {
        let label = &mut self.path.label;
        match op {
            Op::Return => {
                thread.leave_by_shortcut();
                *label = label.filter(|&(_, height)| height <= thread.registers.height);
                return Ok(());
            }
            Op::Exit(_) => *label = label.filter(|&(_, height)| height < thread.registers.height),
            Op::Label(name) if thread.at == self.index && label.is_none() => {
                *label = Some((reader.tables.names[name as usize], thread.registers.height));
            }
            _ => {}
        }
        thread.execute(op);
        Ok(())
    }
}
