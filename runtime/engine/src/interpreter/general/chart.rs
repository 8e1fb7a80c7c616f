//! Earley's algorithm on the bytecode. For each token there is a set of items, each a place in a function and
//! the call that it is in. All calls of one function at one token are one *node*, so the work is at most
//! cubic. Decisions that lookahead settles go one way only, as they do elsewhere.

use super::items::{Bookmark, ItemId, Items, Link, NONE, State};
use crate::interpreter::Stop;
use crate::interpreter::reader::{Look, Reader, next_candidate};
use crate::interpreter::speculation::Speculator;
use crate::interpreter::thread::Thread;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::{Address, Bytecode, Call, Op};
use llk_grammar_tables::decisions::{Choices, DecisionOffset, Decisions, Node as TrieNode};
use llk_grammar_tables::tokens::Kind;

/// Each token that is read allows so many steps more than `max_work`, so that linear work is never refused.
const WORK_PER_TOKEN: usize = 256;
/// Recovery tries dozens of repairs for one mistake. One that is still going after so many steps will do.
const MAX_TRIAL_WORK: usize = 1 << 11;
/// Added to the index of a call that was made before the chart began, to number its node.
const OUTER: u32 = 1 << 31;

/// A call that was made before the chart began: its address, and the operator level of the function that made it.
pub(crate) type Caller = (Address, u8);

/// Which tokens the chart sees.
#[derive(Clone, Copy)]
pub(super) enum Sight {
    Real,
    /// Those before `index`, there one of this `kind`, and after it any at all.
    Supposed {
        index: usize,
        kind: Kind,
        is_real: bool,
    },
}

struct Node {
    first: ItemId,
    /// What was called.
    key: (Address, u8, u32, bool),
    callers: Vec<ItemId>,
    /// The items at which it has returned without reading a token.
    empty_returns: Vec<ItemId>,
    /// Whether it and all the nodes around it have one caller each. It is known once its set is closed.
    is_linear: bool,
}

pub(super) struct Chart<'a> {
    pub code: Bytecode<'static>,
    decisions: Decisions<'static>,
    pub items: Items,
    nodes: Vec<Node>,
    first_node_of_set: usize,
    /// The items of the closed set that take its token.
    pub takers: Vec<ItemId>,
    accepted: Option<ItemId>,
    outer: Vec<Caller>,
    more_outer: &'a mut dyn Iterator<Item = Caller>,
    speculator: &'a mut Speculator,
    /// Where it began, without a stack.
    start: Thread,
    /// The index after the furthest token that it has looked at.
    pub horizon: usize,
    /// The index of the token at which labels count.
    labelled: Option<usize>,
    work: usize,
    max_work: usize,
}

impl<'a> Chart<'a> {
    pub fn new(
        reader: &Reader<'_>,
        speculator: &'a mut Speculator,
        thread: &Thread,
        callers: &'a mut dyn Iterator<Item = Caller>,
    ) -> Self {
        let mut chart = Self::empty(reader, speculator, thread, callers);
        chart.begin();
        chart
    }

    /// One that keeps no links, and tracks the labels of the rules that begin at the token with this `index`.
    pub fn for_expectations(
        reader: &Reader<'_>,
        speculator: &'a mut Speculator,
        thread: &Thread,
        callers: &'a mut dyn Iterator<Item = Caller>,
        index: usize,
    ) -> Self {
        let mut chart =
            Self { labelled: Some(index), ..Self::empty(reader, speculator, thread, callers) };
        chart.begin();
        chart
    }

    fn empty(
        reader: &Reader<'_>,
        speculator: &'a mut Speculator,
        thread: &Thread,
        more_outer: &'a mut dyn Iterator<Item = Caller>,
    ) -> Self {
        let max_work = reader.environment.limits.max_work;
        Self {
            code: reader.tables.code,
            decisions: reader.tables.decisions,
            items: Items::default(),
            nodes: Vec::new(),
            first_node_of_set: 0,
            takers: Vec::new(),
            accepted: None,
            outer: Vec::new(),
            more_outer,
            speculator,
            start: Thread { stack: None, ..thread.clone() },
            horizon: 0,
            labelled: None,
            work: 0,
            max_work: if reader.is_real() { max_work } else { max_work.min(MAX_TRIAL_WORK) },
        }
    }

    fn begin(&mut self) {
        let Thread { address, registers, .. } = self.start;
        let (level, excluded) = (registers.level, registers.excluded);
        self.add(
            State { address, node: OUTER, label: NONE, level, excluded, has_declined: false },
            None,
        );
    }

    /// The index of the token that the current set is before.
    pub fn at(&self) -> usize {
        self.start.at + self.items.set as usize
    }

    pub fn token_index(&self, item: ItemId) -> usize {
        self.start.at + self.items[item].set as usize
    }

    pub fn accepted(&self) -> Option<ItemId> {
        self.accepted
    }

    pub fn first_of_set(&self) -> ItemId {
        self.items.first_of_set
    }

    /// The first item of the call that `item` is in, and an item that made that call. There is none for the
    /// calls from before the chart began, which count as one.
    pub fn call_around(&self, item: ItemId) -> (ItemId, Option<ItemId>) {
        self.nodes
            .get(self.items[item].state.node as usize)
            .map_or((0, None), |node| (node.first, Some(node.callers[0])))
    }

    /// The address of `item`, and those of some calls around it. `outer` has the calls around the chart's beginning.
    pub fn backtrace(
        &self,
        item: ItemId,
        mut outer: impl Iterator<Item = Address>,
    ) -> impl Iterator<Item = Address> {
        let inner = core::iter::successors(Some(item), |&item| self.call_around(item).1)
            .map(|item| self.items[item].state);
        let mut inner = inner.fuse();
        let mut left = 0;
        core::iter::from_fn(move || match inner.next() {
            Some(state) => {
                left = state.node.saturating_sub(OUTER) as usize;
                Some(state.address)
            }
            None => outer.nth(core::mem::take(&mut left)),
        })
    }

    /// Where the function goes on that `item` returns to, if its call was made before the chart began.
    pub fn outer_return_address(&self, item: ItemId) -> Address {
        let State { address, node, .. } = self.items[item].state;
        return_address(self.code, self.outer[(node - OUTER) as usize].0, address)
    }

    /// Whether `#[greedy]` lets `alternative` win over the later ones at a `fork`.
    pub fn is_preferred(&self, fork: ItemId, alternative: u32) -> bool {
        let Op::Decide { decision, .. } = self.code.op(self.items[fork].state.address) else {
            return false;
        };
        self.decisions
            .all(decision)
            .any(|choice| choice.alternative == alternative && choice.is_preferred)
    }

    /// The one item of a new set, if all parses must go through it with the same stack.
    pub fn sole_survivor(&self) -> Option<ItemId> {
        let item = self.items.first_of_set;
        (item + 1 == self.items.len() && self.is_linear(item)).then_some(item)
    }

    fn is_linear(&self, item: ItemId) -> bool {
        self.nodes.get(self.items[item].state.node as usize).is_none_or(|node| node.is_linear)
    }

    /// Goes on to the next instruction that needs the input or the stack, and adds the item there.
    fn add(&mut self, mut state: State, link: Option<Link>) -> ItemId {
        let is_labelled = self.labelled == Some(self.at());
        state.address = run_straight(self.code, state.address, |op| match op {
            Op::Exclude(level) => state.excluded = level,
            Op::Label(name) if is_labelled && state.label == NONE => state.label = name,
            _ => {}
        });
        self.work += 1;
        self.items.add(state, link.filter(|_| self.labelled.is_none()))
    }

    /// Adds all the items that those of the current set lead to without a token.
    pub fn close_set(&mut self, reader: &mut Reader<'_>, sight: Sight) -> Result<(), Stop> {
        let allowed = self
            .max_work
            .saturating_add(WORK_PER_TOKEN * self.items.set as usize)
            .min(OUTER as usize / 2);
        let mut id = self.items.first_of_set;
        self.takers.clear();
        while id < self.items.len() {
            let state = self.items[id].state;
            match self.code.op(state.address) {
                Op::Expect { kind, .. } => self.expect(reader, sight, id, kind)?,
                Op::Decide { decision, .. } => self.decide(reader, sight, id, decision)?,
                Op::Call(call) => self.call(id, call),
                Op::Accept => self.accepted = Some(id),
                _ => self.finish(id),
            }
            if self.work > allowed {
                return Err(Stop::TooMuchWork(self.at()));
            }
            id += 1;
        }
        for index in self.first_node_of_set..self.nodes.len() {
            self.nodes[index].is_linear =
                matches!(self.nodes[index].callers[..], [only] if self.is_linear(only));
        }
        Ok(())
    }

    /// Begins the next set with the items that take the token. False if there are none.
    pub fn scan(&mut self) -> bool {
        if self.takers.is_empty() {
            return false;
        }
        self.items.begin_set();
        self.first_node_of_set = self.nodes.len();
        for index in 0..self.takers.len() {
            let (from, state) = (self.takers[index], self.items[self.takers[index]].state);
            self.add(
                State { address: state.address + 1, has_declined: false, ..state },
                Some(Link { from, via: NONE }),
            );
        }
        true
    }

    /// For a set that has not been closed.
    pub fn bookmark(&self) -> (Bookmark, usize) {
        (self.items.bookmark(), self.nodes.len())
    }

    pub fn go_back(&mut self, (items, nodes): (Bookmark, usize)) {
        self.items.go_back(items);
        self.nodes.truncate(nodes);
        self.first_node_of_set = nodes;
    }

    fn expect(
        &mut self,
        reader: &mut Reader<'_>,
        sight: Sight,
        id: ItemId,
        wanted: Kind,
    ) -> Result<(), Stop> {
        let at = self.at();
        self.horizon = self.horizon.max(at + 1);
        let fits = match sight {
            Sight::Supposed { index, kind, .. } if at == index => {
                reader.tables.accepts(wanted, kind)
            }
            Sight::Real if at >= reader.limit => return Err(Stop::OutOfSight),
            _ => reader.fits(at, wanted),
        };
        self.takers.extend(fits.then_some(id));
        Ok(())
    }

    fn call(&mut self, id: ItemId, call: Call) {
        let caller = self.items[id].state;
        // Only the operators of a rule are called with the caller's level, right after its operand.
        let has_declined = caller.has_declined && call.level.is_none();
        let key = (call.to, call.level.unwrap_or(caller.level), caller.label, has_declined);
        let known = self.nodes[self.first_node_of_set..].iter().position(|node| node.key == key);
        let node = known.map_or(self.nodes.len(), |index| self.first_node_of_set + index);
        if known.is_none() {
            let first = self.add(
                State {
                    address: call.to,
                    node: node as u32,
                    level: key.1,
                    excluded: 0,
                    has_declined,
                    ..caller
                },
                None,
            );
            self.nodes.push(Node {
                first,
                key,
                callers: Vec::new(),
                empty_returns: Vec::new(),
                is_linear: false,
            });
        }
        self.nodes[node].callers.push(id);
        for index in 0..self.nodes[node].empty_returns.len() {
            self.resume(id, self.nodes[node].empty_returns[index]);
        }
    }

    /// The function that `id` is in returns.
    fn finish(&mut self, id: ItemId) {
        let state = self.items[id].state;
        let Some(depth) = state.node.checked_sub(OUTER) else {
            let node = state.node as usize;
            self.nodes[node].empty_returns.extend((node >= self.first_node_of_set).then_some(id));
            return (0..self.nodes[node].callers.len())
                .for_each(|index| self.resume(self.nodes[node].callers[index], id));
        };
        if depth as usize == self.outer.len() {
            self.outer.extend(self.more_outer.next());
        }
        if let Some(&(address, level)) = self.outer.get(depth as usize) {
            let caller = State {
                address,
                node: state.node + 1,
                label: NONE,
                level,
                excluded: 0,
                has_declined: false,
            };
            self.add(self.after_call(caller, state), Some(Link { from: id, via: NONE }));
        }
    }

    fn resume(&mut self, caller: ItemId, returned: ItemId) {
        let state = self.after_call(self.items[caller].state, self.items[returned].state);
        self.add(state, Some(Link { from: caller, via: returned }));
    }

    fn after_call(&self, caller: State, callee: State) -> State {
        let is_whole_expression = matches!(
            self.code.op(caller.address),
            Op::Call(Call { nests: true, level: Some(0), .. })
        );
        let address = return_address(self.code, caller.address, callee.address);
        State { address, has_declined: callee.has_declined && !is_whole_expression, ..caller }
    }

    fn decide(
        &mut self,
        reader: &mut Reader<'_>,
        sight: Sight,
        id: ItemId,
        decision: DecisionOffset,
    ) -> Result<(), Stop> {
        let (state, mut thread) =
            (self.items[id].state, Thread { at: self.at(), horizon: 0, ..self.start.clone() });
        (thread.address, thread.registers.level, thread.registers.excluded) =
            (state.address, state.level, state.excluded);
        if let Sight::Supposed { index, kind, .. } = sight {
            let leaves = self.leaves(reader, decision, index, kind);
            return leaves
                .into_iter()
                .try_for_each(|choices| self.take(reader, sight, id, &thread, decision, choices));
        }
        let look = reader.look(decision, &mut thread);
        self.horizon = self.horizon.max(thread.horizon);
        match look {
            Look::Admits(choices) => self.take(reader, sight, id, &thread, decision, choices),
            Look::Rejects(_) => Ok(()),
            Look::OutOfSight => Err(Stop::OutOfSight),
        }
    }

    /// Those that lookahead can lead to, if the token at `index` is of this `kind` and any can follow it.
    fn leaves(
        &self,
        reader: &mut Reader<'_>,
        decision: DecisionOffset,
        index: usize,
        kind: Kind,
    ) -> Vec<Choices<'static>> {
        let mut node = self.decisions.root(decision);
        for at in self.at()..=index {
            let TrieNode::Branch(branch) = self.decisions.node(node) else { break };
            let Some(next) = branch.follow(if at == index { kind } else { reader.token(at).kind })
            else {
                return Vec::new();
            };
            node = next;
        }
        self.decisions.leaves_below(node)
    }

    fn take(
        &mut self,
        reader: &mut Reader<'_>,
        sight: Sight,
        id: ItemId,
        thread: &Thread,
        decision: DecisionOffset,
        mut choices: Choices<'_>,
    ) -> Result<(), Stop> {
        let (state, mut is_fork, mut taken) = (self.items[id].state, false, Vec::new());
        let mut binds = false;
        while let Some(candidate) = next_candidate(&mut choices, |guard| match sight {
            Sight::Real => Some(reader.ask_in_passing(guard, thread)),
            Sight::Supposed { index, is_real, .. } => {
                reader.recall_near(guard, thread, index, is_real)
            }
        }) {
            let matches = if candidate.needs_attempt {
                self.attempt(reader, sight, thread, candidate.choice.alternative)?
            } else {
                Some(true)
            };
            if matches == Some(false) {
                continue;
            }
            is_fork |= candidate.choice.forks;
            if let Some(choice) = thread
                .resolve(candidate.choice, self.decisions.all(decision))
                .filter(|choice| !taken.contains(&choice.alternative))
            {
                taken.push(choice.alternative);
                let has_declined = state.has_declined || is_fork && binds && choice.level == 0;
                binds |= choice.level != 0;
                if !(state.has_declined && choice.level != 0) {
                    let link = Link { from: id, via: 2 * choice.alternative + u32::from(is_fork) };
                    self.add(
                        State {
                            address: state.address + 1 + choice.alternative,
                            excluded: 0,
                            has_declined,
                            ..state
                        },
                        Some(link),
                    );
                }
            }
            if matches.is_some() && !candidate.is_uncertain && !candidate.choice.forks {
                break;
            }
        }
        Ok(())
    }

    /// Whether a `try` matches. `None` if that depends on a token that is only supposed.
    fn attempt(
        &mut self,
        reader: &mut Reader<'_>,
        sight: Sight,
        thread: &Thread,
        alternative: u32,
    ) -> Result<Option<bool>, Stop> {
        let mut entered = thread.clone();
        entered.enter(alternative);
        let Sight::Supposed { index, .. } = sight else {
            let matches = self.speculator.attempt(reader, entered);
            self.horizon = self.horizon.max(self.speculator.horizon);
            return matches.map(Some);
        };
        Ok(self.speculator.attempt(&mut reader.up_to(index), entered).ok())
    }
}

/// Where the call at `call` goes on, once its callee has got to the return at `end`.
pub(super) fn return_address(code: Bytecode<'_>, call: Address, end: Address) -> Address {
    call + 1 + if let Op::Exit(index) = code.op(end) { index } else { 0 }
}

/// Passes the instructions from `address` on to `visit`, up to one that needs the input or the stack.
pub(super) fn run_straight(
    code: Bytecode<'_>,
    mut address: Address,
    mut visit: impl FnMut(Op),
) -> Address {
    loop {
        address = match code.op(address) {
            Op::Expect { .. }
            | Op::Decide { .. }
            | Op::Call(_)
            | Op::Return
            | Op::Exit(_)
            | Op::Accept => return address,
            Op::Jump(to) | Op::TailCall { to, .. } => to,
            Op::CatchError(handlers) => address + 1 + handlers,
            op => {
                visit(op);
                address + 1
            }
        };
    }
}
