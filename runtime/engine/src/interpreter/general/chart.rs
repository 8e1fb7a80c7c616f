//! Runs [Earley's algorithm](crate::earley) on the bytecode, from a fork on. Decisions that lookahead settles go one way
//! only, as they do elsewhere.
//!
//! In `list = item list | item`, each item that may be the last would end all the calls before it, one by one, and
//! that is quadratic. So a call that comes last in its function is a jump, which stays in its caller's node. That does
//! the job of Leo's optimisation ("A general context-free parsing algorithm running in linear time on every LR(k)
//! grammar without using lookahead", 1991).

use crate::common::limits::Limit;
use crate::earley::ceiling::Ceiling;
use crate::earley::items::{BackLink, CallId, ItemId, ItemState, Items, NONE, Via};
use crate::earley::{Program, Sets};
use crate::interpreter::Stop;
use crate::interpreter::callers::Caller;
use crate::interpreter::reader::{Prediction, Reader, next_candidate};
use crate::interpreter::speculator::Speculator;
use crate::interpreter::thread::{Registers, Returns, Thread};
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::{Address, Bytecode, Call, Op};
use llk_grammar_tables::decisions::{Choices, DecisionNode, DecisionOffset, Decisions};
use llk_grammar_tables::tokens::Kind;

/// Each token that is read allows so many steps more than `max_work`, so that linear work is never refused.
const WORK_PER_TOKEN: usize = 256;
/// Recovery tries dozens of repairs for one mistake, so a repair's exploring stops after so many steps.
const MAX_TRIAL_WORK: usize = 1 << 11;
/// The most rejected alternatives that an item counts. A cycle of empty ones would make an item for each count.
const MAX_ENDED: u8 = 8;
/// See [`Chart::is_far_too_deep`].
const DEPTH_MARGIN: usize = 1024;

/// Which tokens the chart sees.
#[derive(Clone, Copy)]
pub(super) enum ChartInput {
    Real,
    /// The input's tokens before `index`, a token of this `kind` at `index`, and after it any tokens at all. `is_real`
    /// says whether the token at `index` is the input's own.
    Supposed {
        index: usize,
        kind: Kind,
        is_real: bool,
    },
}

/// The bytecode, as Earley's algorithm follows it.
pub(super) struct ForkProgram {
    bytecode: Bytecode<'static>,
    /// The number of the set in which labels and rejected alternatives count.
    labelled_set: Option<u32>,
}

impl Program for ForkProgram {
    fn run_straight(&self, state: &mut ItemState, set: u32) {
        let is_labelled = self.labelled_set == Some(set);
        state.address = run_straight(self.bytecode, state.address, |op| match op {
            Op::Exclude(level) => state.excluded = level,
            Op::Label(name) if is_labelled && state.label == NONE => state.label = name,
            Op::Reject(_) if is_labelled && state.rejections < MAX_ENDED => state.rejections += 1,
            _ => {}
        });
    }

    fn return_address(&self, call: Address, end: Address) -> Address {
        return_address(self.bytecode, call, end)
    }
}

pub(super) struct Chart<'a> {
    pub code: Bytecode<'static>,
    decisions: Decisions<'static>,
    pub sets: Sets<ForkProgram>,
    /// The items of the current set that take its token, once the set is closed.
    pub takers: Vec<ItemId>,
    accepted: Option<ItemId>,
    /// The calls that were made before it began, as far as it has returned.
    pub outer: Vec<Caller>,
    more_outer: &'a mut dyn Iterator<Item = Caller>,
    speculator: &'a mut Speculator,
    /// The thread at the fork where the chart began, without its stack.
    start: Thread,
    /// The index after the furthest token that the chart has looked at.
    pub horizon: usize,
    /// By shortcut, a call that comes last in its function is a jump, and leaves no trace of its caller.
    returns: Returns,
    max_work: usize,
}

impl<'a> Chart<'a> {
    /// A chart that begins where `thread` stands. `more_outer` gives the calls around that place, the innermost first.
    ///
    /// To find what is expected at a token, give its index as `labelled`. The chart then tracks the labels of the rules
    /// that begin there, and keeps no links.
    pub fn new(
        reader: &Reader<'_>,
        speculator: &'a mut Speculator,
        thread: &Thread,
        more_outer: &'a mut dyn Iterator<Item = Caller>,
        returns: Returns,
        labelled: Option<usize>,
    ) -> Self {
        let (code, max_work) = (reader.tables.code, reader.environment.limits.max_work);
        let labelled_set = labelled.map(|index| (index - thread.at) as u32);
        let items = if labelled.is_some() { Items::without_links() } else { Items::default() };
        let mut sets = Sets::new(ForkProgram { bytecode: code, labelled_set }, items);
        let Registers { level, excluded, .. } = thread.registers;
        sets.add(
            ItemState { level, excluded, ..ItemState::new(thread.address, CallId::outer(0)) },
            None,
        );
        Self {
            code,
            decisions: reader.tables.decisions,
            sets,
            takers: Vec::new(),
            accepted: None,
            outer: Vec::new(),
            more_outer,
            speculator,
            start: Thread { stack: None, ..thread.clone() },
            horizon: 0,
            returns,
            max_work: if reader.is_real() { max_work } else { max_work.min(MAX_TRIAL_WORK) },
        }
    }

    /// The index of the token that the current set is before.
    pub fn at(&self) -> usize {
        self.start.at + self.sets.items.set as usize
    }

    pub fn token_index(&self, item: ItemId) -> usize {
        self.start.at + self.sets.items[item].set as usize
    }

    pub fn accepted(&self) -> Option<ItemId> {
        self.accepted
    }

    pub fn first_of_set(&self) -> ItemId {
        self.sets.items.first_of_set
    }

    /// The first item of the call that `item` is in, and an item that made that call. The calls from before the chart
    /// began count as one call, which begins at the chart's first item and has no caller.
    pub fn call_around(&self, item: ItemId) -> (ItemId, Option<ItemId>) {
        self.sets
            .node_of(item)
            .map_or((ItemId::FIRST, None), |node| (node.first, Some(node.callers[0])))
    }

    /// The address of `item`, and then those of the calls around it, by one of the ways that lead there. `outer` has
    /// the addresses of the calls around the chart's beginning.
    pub fn backtrace(
        &self,
        item: ItemId,
        mut outer: impl Iterator<Item = Address>,
    ) -> impl Iterator<Item = Address> {
        let inner = core::iter::successors(Some(item), |&item| self.call_around(item).1)
            .map(|item| self.sets.items[item].state);
        let mut inner = inner.fuse();
        let mut left = 0;
        core::iter::from_fn(move || match inner.next() {
            Some(state) => {
                left = state.node.outer_distance();
                Some(state.address)
            }
            None => outer.nth(core::mem::take(&mut left)),
        })
    }

    /// The address at which the caller goes on when `item` returns. The call must have been made before the chart
    /// began.
    pub fn outer_return_address(&self, item: ItemId) -> Address {
        let ItemState { address, node, .. } = self.sets.items[item].state;
        return_address(self.code, self.outer[node.outer_distance()].0, address)
    }

    /// Whether `#[greedy]` or `try` settles between the choices `earlier` and `later` at a `fork`, so that they are no
    /// ambiguity. `earlier` then wins, even if the annotation is on a looser operator, whose choice comes last.
    pub fn is_settled(&self, fork: ItemId, earlier: Via, later: Via) -> bool {
        let Op::Decide { decision, .. } = self.code.op(self.sets.items[fork].state.address) else {
            return false;
        };
        let mut choices = self.decisions.all(decision);
        later.leaves_preferred_operator()
            || choices.any(|one| one.alternative == earlier.alternative() && one.is_preferred)
    }

    /// The one item of a new set, if all parses must go through it with the same stack.
    pub fn sole_survivor(&self) -> Option<ItemId> {
        let item = self.sets.items.first_of_set;
        (self.sets.items.of_set().len() == 1 && self.sets.is_linear(item)).then_some(item)
    }

    /// Whether every way through a new set nests so deeply that the parser will stop before it gets there. A node may
    /// gain a shallower caller after its callees have been made, so their depths are only about right.
    pub fn is_far_too_deep(&self) -> bool {
        let most = self.start.registers.depth_left.saturating_mul(2).saturating_add(DEPTH_MARGIN);
        let is_too_deep = |item| self.sets.node_of(item).is_some_and(|node| node.depth > most);
        self.sets.items.of_set().all(is_too_deep)
    }

    /// Whether the callee's items stay in the caller's node.
    pub fn is_jump(&self, call: Call) -> bool {
        self.returns == Returns::ByShortcut && call.then.takes_no_input()
    }

    /// Adds all the items that those of the current set lead to without a token.
    pub fn close_set(&mut self, reader: &mut Reader<'_>, input: ChartInput) -> Result<(), Stop> {
        let allowed = self
            .max_work
            .saturating_add(WORK_PER_TOKEN * self.sets.items.set as usize)
            .min(CallId::FIRST_OUTER as usize / 2);
        let mut id = self.sets.items.first_of_set;
        self.takers.clear();
        while id < self.sets.items.end() {
            let state = self.sets.items[id].state;
            match self.code.op(state.address) {
                Op::Expect { kind, .. } => self.expect(reader, input, id, kind)?,
                Op::Decide { decision, .. } => self.decide(reader, input, id, decision)?,
                Op::Call(call) => self.call(id, call),
                Op::Accept => self.accepted = Some(id),
                _ => self.finish(id),
            }
            if self.sets.work > allowed {
                return Err(Stop::PastLimit(Limit::Work, self.at()));
            }
            id = id.next();
        }
        self.sets.mark_linear_nodes();
        Ok(())
    }

    /// Begins the next set with the items that take the token. False if there are none.
    pub fn scan(&mut self) -> bool {
        if self.takers.is_empty() {
            return false;
        }
        self.sets.begin_set();
        for &from in &self.takers {
            self.sets.add(self.sets.after_token(from), Some(BackLink { from, via: Via::STEP }));
        }
        true
    }

    fn expect(
        &mut self,
        reader: &mut Reader<'_>,
        input: ChartInput,
        id: ItemId,
        wanted: Kind,
    ) -> Result<(), Stop> {
        let at = self.at();
        self.horizon = self.horizon.max(at + 1);
        let fits = match input {
            ChartInput::Supposed { index, kind, .. } if at == index => {
                reader.tables.accepts(wanted, kind)
            }
            ChartInput::Real if at >= reader.limit => return Err(Stop::OutOfSight),
            _ => reader.fits(at, wanted),
        };
        if fits {
            self.takers.push(id);
        }
        Ok(())
    }

    fn call(&mut self, id: ItemId, call: Call) {
        let caller = self.sets.items[id].state;
        let level = call.level.unwrap_or(caller.level);
        if self.is_jump(call) {
            let callee = ItemState { address: call.to, level, excluded: 0, ..caller };
            self.sets.add(callee, Some(BackLink { from: id, via: Via::STEP }));
        } else {
            self.sets.call(id, call.to, level, call.nests);
        }
    }

    /// The function that `id` is in returns.
    fn finish(&mut self, id: ItemId) {
        if self.sets.finish(id) {
            return;
        }
        let state = self.sets.items[id].state;
        let depth = state.node.outer_distance();
        if depth == self.outer.len() {
            self.outer.extend(self.more_outer.next());
        }
        if let Some(&(address, level)) = self.outer.get(depth) {
            let caller = ItemState { level, ..ItemState::new(address, CallId::outer(depth + 1)) };
            self.sets.add(
                self.sets.after_call(caller, state),
                Some(BackLink { from: id, via: Via::STEP }),
            );
        }
    }

    fn decide(
        &mut self,
        reader: &mut Reader<'_>,
        input: ChartInput,
        id: ItemId,
        decision: DecisionOffset,
    ) -> Result<(), Stop> {
        let state = self.sets.items[id].state;
        let mut thread =
            Thread { address: state.address, at: self.at(), horizon: 0, ..self.start.clone() };
        thread.registers.level = state.level;
        thread.registers.excluded = state.excluded;
        if let ChartInput::Supposed { index, kind, .. } = input {
            let leaves = self.leaves(reader, decision, index, kind);
            return leaves
                .into_iter()
                .try_for_each(|choices| self.take(reader, input, id, &thread, decision, choices));
        }
        let look = reader.look(decision, &mut thread);
        self.horizon = self.horizon.max(thread.horizon);
        match look {
            Prediction::Admits(choices) => self.take(reader, input, id, &thread, decision, choices),
            Prediction::Rejects(_) => Ok(()),
            Prediction::OutOfSight => Err(Stop::OutOfSight),
        }
    }

    /// The lists of choices that a decision can come to, if the token at `index` is of this `kind` and any tokens can
    /// follow it.
    fn leaves(
        &self,
        reader: &mut Reader<'_>,
        decision: DecisionOffset,
        index: usize,
        kind: Kind,
    ) -> Vec<Choices<'static>> {
        let mut node = self.decisions.root(decision);
        for at in self.at()..=index {
            let DecisionNode::Branch(branch) = self.decisions.node(node) else { break };
            let Some(next) = branch.follow(if at == index { kind } else { reader.token(at).kind })
            else {
                return Vec::new();
            };
            node = next;
        }
        let mut leaves = Vec::new();
        self.decisions.visit_leaves(node, |choices| leaves.push(choices));
        leaves
    }

    /// Adds an item for each of `choices` that its guard and its `try` allow. At a fork that can be several.
    fn take(
        &mut self,
        reader: &mut Reader<'_>,
        input: ChartInput,
        id: ItemId,
        thread: &Thread,
        decision: DecisionOffset,
        mut choices: Choices<'_>,
    ) -> Result<(), Stop> {
        let state = self.sets.items[id].state;
        let mut is_fork = false;
        let mut taken = Vec::new();

        while let Some(candidate) = next_candidate(&mut choices, |guard| match input {
            ChartInput::Real => Some(reader.ask(guard, thread)),
            ChartInput::Supposed { index, is_real, .. } => {
                reader.recall_near(guard, thread, index, is_real)
            }
        }) {
            let matches = if candidate.needs_attempt {
                self.attempt(reader, input, thread, candidate.choice.alternative)?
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
                if state.ceiling.allows(choice) {
                    // An operand that had no choice but to end needs no ceiling. Without one, more ways share its
                    // items.
                    let mut ceiling = state.ceiling;
                    if is_fork
                        || ceiling != Ceiling::NONE
                        || matches!(input, ChartInput::Supposed { .. })
                    {
                        ceiling = ceiling.after(choice, self.decisions.all(decision), state.level);
                    }
                    let leaves_preferred_operator = candidate.choice.is_preferred
                        && candidate.choice.alternative != choice.alternative;
                    let via = Via::choice(choice.alternative, is_fork, leaves_preferred_operator);
                    let link = BackLink { from: id, via };
                    self.sets.add(
                        ItemState {
                            address: state.address + 1 + choice.alternative,
                            excluded: 0,
                            ceiling,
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
        input: ChartInput,
        thread: &Thread,
        alternative: u32,
    ) -> Result<Option<bool>, Stop> {
        if let ChartInput::Supposed { index, is_real, .. } = input {
            return Ok(reader.attempt_before(
                self.speculator,
                thread,
                alternative,
                index + usize::from(is_real),
            ));
        }
        let mut entered = thread.clone();
        entered.enter(alternative);
        let matches = reader.attempt(self.speculator, entered);
        self.horizon = self.horizon.max(self.speculator.horizon);
        matches.map(Some)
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
