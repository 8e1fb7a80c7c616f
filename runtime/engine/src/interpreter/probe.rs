//! Finds what could stand at one token.
//!
//! A probe supposes that the token in question is any of a set of kinds. At each decision that looks at that token, it
//! divides the set among the alternatives and follows them all, up to the instructions that would consume it. A decision
//! may have looked ahead at the token, so a probe can start from threads that are a few tokens back.

use super::kinds::Kinds;
use super::reader::{Reader, next_candidate};
use super::speculator::Speculator;
use super::taker::{Supposed, Taker, Visit};
use super::thread::{Returns, Thread};
use super::unreturned::{CallEntry, UnreturnedCalls};
use super::{Flow, Policy, Stop, run};
use crate::common::by_place::ByPlace;
use crate::earley::ceiling::Ceiling;
use crate::error::Expected;
use crate::error::cause::note_disagreement;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::{Call, Op};
use llk_grammar_tables::decisions::{Choice, Choices, DecisionNode, DecisionOffset};
use llk_grammar_tables::tokens::{END, Kind};

/// Bounds the search where many optional items in a row make many paths.
const MAX_DECISIONS: usize = 1 << 18;
/// The bound where some of the paths are enough, or where Earley's algorithm can take over.
const FEW_DECISIONS: usize = 256;

/// Bounds the search on its way to the token in question, where open `try`s can multiply the paths. From one start it
/// may pass so many decisions, and so many more for each token.
const DECISIONS_ON_THE_WAY: usize = 256;
const DECISIONS_PER_TOKEN: usize = 96;

/// Paths are merged only after so many decisions. Before that, following a path twice costs less than remembering it.
const UNMERGED_DECISIONS: usize = 32;
/// Junctions are spread over so many places by a hash.
const JUNCTION_PLACES: usize = 4093;

/// The index of the first token from `from` on that none of the threads `starts` can consume. `horizon` is the index
/// after the furthest token that a decision has looked at, so the bad token is before it.
pub(crate) fn first_bad_token(
    reader: &mut Reader<'_>,
    starts: &[Thread],
    from: usize,
    horizon: usize,
) -> usize {
    // Only a decision that looked ahead can have been stuck at a token that fits.
    let last = (from + reader.tables.lookahead).min(horizon).saturating_sub(1);
    if last <= from {
        return from;
    }
    let mut is_bad = |index| reader.token(index).kind == END || !admits(reader, starts, index);
    (from..last + 1).find(|&index| is_bad(index)).unwrap_or(from)
}

/// Whether one of `starts` can consume the token at `index`.
pub(crate) fn admits(reader: &mut Reader<'_>, starts: &[Thread], index: usize) -> bool {
    let mut is_admitted = false;
    takers(reader, starts, index, Supposed::Real, &mut |_| is_admitted = true);
    is_admitted
}

/// The sorted names of all that could stand at `index` in place of the token there.
pub(crate) fn expected(reader: &mut Reader<'_>, starts: &[Thread], index: usize) -> Vec<Expected> {
    let (tables, mut names) = (reader.tables, Vec::with_capacity(8));
    takers(reader, starts, index, Supposed::Other, &mut |Taker { kind, label, .. }| {
        let name = Expected::of(tables, kind, label);
        if let Err(place) = names.binary_search(&name) {
            names.insert(place, name);
        }
    });
    names
}

/// The sorted kinds of token that the rules could ask for at `index`.
pub(crate) fn wanted_kinds(reader: &mut Reader<'_>, starts: &[Thread], index: usize) -> Vec<Kind> {
    let mut kinds = Vec::with_capacity(8);
    takers(reader, starts, index, Supposed::Any, &mut |Taker { kind, .. }| {
        if let Err(place) = kinds.binary_search(&kind) {
            kinds.insert(place, kind);
        }
    });
    kinds
}

/// Visits each instruction by which one of `starts` could consume the token at `index`. It may visit some twice.
///
/// A supposed token is not offered by a way that leads into more rejected alternatives than the parse must meet anyway.
pub(crate) fn takers(
    reader: &mut Reader<'_>,
    starts: &[Thread],
    index: usize,
    supposed: Supposed,
    visit: &mut Visit<'_>,
) {
    if supposed == Supposed::Real || !reader.strategies.has_rejections() {
        return all_takers(reader, starts, index, supposed, visit);
    }
    // This search is for tokens of every kind, so guards must not be shown the text of one.
    let foresee = reader.foresee.take();
    let mut fewest = u16::MAX;
    all_takers(reader, starts, index, Supposed::Any, &mut |taker| {
        fewest = fewest.min(taker.rejections);
    });
    reader.foresee = foresee;
    all_takers(reader, starts, index, supposed, &mut |taker| {
        if taker.rejections <= fewest {
            visit(taker);
        }
    });
}

/// Does what [`takers`] does, and includes the ways into rejected alternatives.
fn all_takers(
    reader: &mut Reader<'_>,
    starts: &[Thread],
    index: usize,
    supposed: Supposed,
    visit: &mut Visit<'_>,
) {
    let (found, count) = (reader.token(index).kind, reader.tables.tokens.len());
    for kinds in Kinds::all(count) {
        let mut probe = Probe::new(index, supposed, Target::Takers(visit));
        probe.may_give_up = reader.tables.has_forks;
        probe.max_decisions = if probe.may_give_up { FEW_DECISIONS } else { MAX_DECISIONS };
        probe.search(reader, starts, supposed.among(kinds, found));
        if probe.decisions > probe.max_decisions
            && let Some(by_earley) = reader.strategies.takers
        {
            for start in starts.iter().filter(|start| start.at <= index) {
                by_earley(reader, start, index, supposed, visit);
            }
            return;
        }
    }
}

/// The threads that `starts` lead to, as they stand right after the token before `index`. There are several if a
/// decision before that token could go more than one way. Of very many, it gives only some.
pub(crate) fn arrivals(reader: &mut Reader<'_>, starts: &[Thread], index: usize) -> Vec<Thread> {
    if let [only] = starts
        && only.at == index
    {
        return starts.into();
    }
    let mut threads = Vec::new();
    for kinds in Kinds::all(reader.tables.tokens.len()) {
        Probe::new(index, Supposed::Any, Target::Arrivals(&mut threads))
            .search(reader, starts, kinds);
    }
    threads
}

/// How many actions `thread` has passed, or 0 if that makes no difference to where it goes. The answers of stateful guards
/// are looked up by that count.
fn counted_actions(reader: &Reader<'_>, thread: &Thread) -> usize {
    if reader.environment.may_change_guards() { thread.actions } else { 0 }
}

/// What a probe looks for.
enum Target<'a, 'b> {
    /// The instructions that could consume the token.
    Takers(&'a mut Visit<'b>),
    /// The threads that get as far as the token.
    Arrivals(&'a mut Vec<Thread>),
}

struct Probe<'a, 'b> {
    /// The index of the token in question.
    index: usize,
    /// Whether the token in question is the one in the input, and so has text for a guard to read.
    is_real: bool,
    /// How the running thread got where it is.
    path: ProbePath,
    /// The threads that are still to be run.
    pending: Vec<(Thread, ProbePath)>,
    /// Where in `pending` the ways of the decision in hand begin.
    first_way: usize,
    target: Target<'a, 'b>,
    /// The decisions that paths have got to, each with the kinds that have been followed from there.
    followed: ByPlace<Junction, Kinds>,
    /// How many decisions the paths have passed in all.
    decisions: usize,
    max_decisions: usize,
    /// How many more decisions the paths may pass that do not see the token in question.
    left_on_the_way: usize,
    unreturned: UnreturnedCalls,
    /// Whether Earley's algorithm takes over from paths that multiply or go round in circles.
    may_give_up: bool,
    speculator: Speculator,
}

/// How a thread got where it is.
#[derive(Clone, Copy)]
struct ProbePath {
    /// What the token in question can be.
    kinds: Kinds,
    /// The name of the outermost labelled rule that begins at that token, and the height of the stack in it.
    label: Option<(u32, usize)>,
    /// Keeps operators at their levels. Each decision supposes anew what comes after the token in question, and what a
    /// guard says of it, so an inner loop of operators may end at an operator that the outer loop would then wrongly
    /// take.
    ceiling: Ceiling,
    /// How many rejected alternatives have ended right before the token in question.
    rejections: u16,
}

impl ProbePath {
    fn new(kinds: Kinds) -> Self {
        Self { kinds, label: None, ceiling: Ceiling::NONE, rejections: 0 }
    }
}

/// A thread at a decision or a call, with its path. Paths that meet at one go on alike, whatever their kinds.
struct Junction(Thread, ProbePath);

impl PartialEq for Junction {
    fn eq(&self, other: &Self) -> bool {
        let state = |Self(thread, path): &Self| {
            (thread.at, thread.actions, path.label, path.ceiling, path.rejections)
        };
        state(self) == state(other)
            && self.0.stack_identity() == other.0.stack_identity()
            && self.0.is_like(&other.0)
    }
}

impl<'a, 'b> Probe<'a, 'b> {
    fn new(index: usize, supposed: Supposed, target: Target<'a, 'b>) -> Self {
        Self {
            index,
            is_real: supposed == Supposed::Real,
            path: ProbePath::new(Kinds::NONE),
            pending: Vec::with_capacity(8),
            first_way: 0,
            target,
            followed: ByPlace::from(0),
            decisions: 0,
            max_decisions: FEW_DECISIONS,
            left_on_the_way: 0,
            unreturned: UnreturnedCalls::new(),
            may_give_up: false,
            speculator: Speculator::default(),
        }
    }

    /// Follows every path from `starts` on which the token is one of `kinds`.
    #[inline(never)]
    fn search(&mut self, reader: &mut Reader<'_>, starts: &[Thread], kinds: Kinds) {
        let index = self.index;
        if kinds.is_empty() {
            return;
        }
        for start in starts.iter().filter(|start| start.at <= index) {
            self.left_on_the_way = DECISIONS_ON_THE_WAY
                .saturating_add((index - start.at).saturating_mul(DECISIONS_PER_TOKEN));
            let mut next = Some((start.clone(), ProbePath::new(kinds)));
            while let Some((mut thread, path)) = next {
                self.path = path;
                if self.note_arrival(&thread).is_ok() {
                    run(self, reader, &mut thread);
                }
                self.unreturned.end_path(self.pending.len());
                next = self.pending.pop();
            }
        }
    }

    /// Whether `thread` is so far before the token in question that its lookahead cannot see it.
    fn is_on_the_way(&self, reader: &Reader<'_>, thread: &Thread) -> bool {
        thread.at + reader.tables.lookahead <= self.index
    }

    /// Stops a thread that has got to the token in question, if arrivals are all that is wanted.
    fn note_arrival(&mut self, thread: &Thread) -> Flow {
        match &mut self.target {
            Target::Arrivals(threads) if thread.at == self.index => {
                if !threads.iter().any(|known| known.is_like(thread)) {
                    threads.push(thread.clone());
                }
                Err(Stop::Paused)
            }
            _ => Ok(()),
        }
    }

    /// Drops the kinds that another path has followed from the same place, and says whether any are left. Optional
    /// items in a row would otherwise make exponentially many paths.
    #[cold]
    fn merge(&mut self, reader: &Reader<'_>, thread: &Thread) -> bool {
        let actions = counted_actions(reader, thread);
        let junction = Junction(Thread { actions, ..thread.clone() }, self.path);
        let parts = [thread.stack_identity(), thread.address.index(), actions];
        let place = parts
            .iter()
            .fold(0, |hash, part| (31 * hash + part % JUNCTION_PLACES) % JUNCTION_PLACES);
        let known = self.followed.get(place, &junction).copied().unwrap_or(Kinds::NONE);
        self.followed.insert(place, junction, self.path.kinds.union(known));
        self.path.kinds = self.path.kinds.without_all(known);
        !self.path.kinds.is_empty()
    }

    /// Ends the search, if Earley's algorithm can take over.
    fn give_up_if_allowed(&mut self) {
        if self.may_give_up {
            self.decisions = self.max_decisions + 1;
        }
    }

    /// Adds a thread for each of `choices` that a guard or a `try` does not surely rule out. `kinds` lead to those
    /// choices.
    fn add_ways(
        &mut self,
        reader: &mut Reader<'_>,
        thread: &Thread,
        decision: DecisionOffset,
        mut choices: Choices<'_>,
        kinds: Kinds,
    ) {
        let (index, is_real) = (self.index, self.is_real);
        while let Some(candidate) =
            next_candidate(&mut choices, |guard| reader.recall_near(guard, thread, index, is_real))
        {
            let choice = candidate.choice;
            if choice.forks && thread.at < index {
                self.give_up_if_allowed();
            }
            let mut matches = Some(true);
            if candidate.needs_attempt {
                let unknown = index + usize::from(is_real);
                matches = reader.attempt_before(
                    &mut self.speculator,
                    thread,
                    choice.alternative,
                    unknown,
                );
            }
            if matches == Some(false) {
                continue;
            }
            self.add_way(thread, choice, reader.tables.decisions.all(decision), kinds);
            if matches.is_some() && !candidate.is_uncertain && !choice.forks {
                break;
            }
        }
    }

    /// Makes a thread for one `choice` among `all`, if the operator levels allow it.
    fn add_way(&mut self, thread: &Thread, choice: Choice, all: Choices<'_>, kinds: Kinds) {
        let ceiling = self.path.ceiling;
        let Some(taken) = thread.resolve(choice, all.clone()).filter(|&one| ceiling.allows(one))
        else {
            return;
        };
        let address = thread.address + 1 + taken.alternative;
        let mut ways = self.pending[self.first_way..].iter_mut();
        match ways.find(|(other, _)| other.address == address) {
            Some((_, path)) => path.kinds = path.kinds.union(kinds),
            None => {
                let ceiling = ceiling.after(taken, all, thread.registers.level);
                let mut next = thread.clone();
                next.enter(taken.alternative);
                self.pending.push((next, ProbePath { kinds, ceiling, ..self.path }));
            }
        }
    }
}

impl Policy for Probe<'_, '_> {
    fn expect(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, wanted: Kind) -> Flow {
        let tables = reader.tables;
        if thread.at < self.index {
            if !tables.accepts(wanted, reader.token(thread.at).kind) {
                return Err(Stop::Stuck);
            }
            thread.consume();
            self.path.ceiling = Ceiling::NONE;
            return self.note_arrival(thread);
        }
        let is_possible = |&kind: &Kind| self.path.kinds.contains(kind);
        if (is_possible(&wanted) || tables.token(wanted).stand_ins.iter().any(is_possible))
            && let Target::Takers(visit) = &mut self.target
        {
            let calls = thread.calls(tables.code).map(|(address, _)| address);
            let backtrace = &mut core::iter::once(thread.address).chain(calls);
            let label = self.path.label.map(|(name, _)| tables.names[name as usize]);
            let mut rejections = self.path.rejections.saturating_add(thread.registers.rejections);
            if let Op::Expect { rejections: own, .. } = tables.code.op(thread.address) {
                rejections = rejections.saturating_add(own.into());
            }
            visit(Taker { kind: wanted, label, rejections, backtrace });
        }
        Err(Stop::Paused)
    }

    fn decide(
        &mut self,
        reader: &mut Reader<'_>,
        thread: &mut Thread,
        decision: DecisionOffset,
    ) -> Flow {
        if self.is_on_the_way(reader, thread) {
            self.left_on_the_way = self.left_on_the_way.checked_sub(1).ok_or(Stop::Paused)?;
        }
        self.decisions += 1;
        if self.decisions > self.max_decisions
            || self.decisions > UNMERGED_DECISIONS && !self.merge(reader, thread)
        {
            return Err(Stop::Paused);
        }
        let table = reader.tables.decisions;
        let (mut node, mut index) = (table.root(decision), thread.at);
        while index < self.index
            && let DecisionNode::Branch(branch) = table.node(node)
        {
            node = branch.follow(reader.token(index).kind).ok_or(Stop::Stuck)?;
            index += 1;
        }
        self.first_way = self.pending.len();
        match table.node(node) {
            DecisionNode::Leaf(choices) => {
                self.add_ways(reader, thread, decision, choices, self.path.kinds)
            }
            DecisionNode::Branch(branch) => {
                for (range, child) in branch.edges() {
                    let kinds = self.path.kinds.within(range);
                    if !kinds.is_empty() {
                        // The tokens after the one in question could be anything.
                        table.visit_leaves(child, |choices| {
                            self.add_ways(reader, thread, decision, choices, kinds);
                        });
                    }
                }
            }
        }
        Err(Stop::Paused)
    }

    /// Ignores `max_depth`, since what could stand somewhere does not depend on how deep that place is.
    fn call(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, call: Call) -> Flow {
        // A guard that could say anything may lead round a left-recursive cycle for ever.
        let since_last_token = thread.frames().take_while(|frame| frame.at == thread.at);
        if since_last_token.filter(|frame| frame.origin == thread.address).count()
            > reader.tables.lookahead
        {
            self.give_up_if_allowed();
            return Err(Stop::Stuck);
        }
        // Inside the callee each path has a frame of its own, so paths that have met must be merged before the call.
        if self.decisions > UNMERGED_DECISIONS && !self.merge(reader, thread) {
            return Err(Stop::Paused);
        }
        thread.call(call);
        if self.decisions > UNMERGED_DECISIONS && self.is_on_the_way(reader, thread) {
            let entry = CallEntry {
                distance: self.index - thread.at,
                function: call.to,
                level: thread.registers.level,
                rejections: thread.registers.rejections,
                actions: counted_actions(reader, thread),
            };
            if !self.unreturned.enter(entry, thread.registers.height, self.pending.len()) {
                return Err(Stop::Paused);
            }
        }
        Ok(())
    }

    fn execute(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, op: Op) -> Flow {
        let label = &mut self.path.label;
        match op {
            Op::Return | Op::Exit(_) if thread.stack.is_none() => {
                note_disagreement("a thread returns without a caller");
                return Err(Stop::Stuck);
            }
            Op::Return => {
                // A return by shortcut passes over actions without counting them.
                thread.execute_returning(
                    op,
                    if reader.environment.may_change_guards() {
                        Returns::OneByOne
                    } else {
                        Returns::ByShortcut
                    },
                );
                *label = label.filter(|&(_, height)| height <= thread.registers.height);
                self.unreturned.return_to(thread.registers.height);
                return Ok(());
            }
            Op::Exit(_) => *label = label.filter(|&(_, height)| height < thread.registers.height),
            Op::Reject(_) if thread.at == self.index => {
                self.path.rejections = self.path.rejections.saturating_add(1);
            }
            Op::Label(name) if thread.at == self.index && label.is_none() => {
                *label = Some((name, thread.registers.height));
            }
            _ => {}
        }
        thread.execute(op);
        if let Op::Exit(_) = op {
            self.unreturned.return_to(thread.registers.height);
        }
        Ok(())
    }
}
