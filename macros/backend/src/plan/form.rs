//! What a plan is made of.
//!
//! Steps work on the imagined stack of values that [`crate::ir`] describes, and a block leaves one value.

use crate::analysis::{Candidate, Decision as Trie};
use crate::ir::{CodeId, Exit, ExitId, InstanceId, Mark};
use crate::util::graph::Graph;
use crate::util::{Kind, TokenSet};
use llk_grammar_tables::bytecode::TreeOp;
use llk_grammar_tables::decisions::Guard;
use std::rc::Rc;

/// An index into [`Plan::functions`].
pub type FunctionId = usize;
/// An index into [`Plan::decisions`].
pub type DecisionId = usize;
/// Identifies a token, a call or a loop, so that all back ends can name it by one address.
pub type Site = usize;

#[derive(Default)]
pub struct Plan {
    pub functions: Vec<Function>,
    pub decisions: Vec<Decision>,
    /// The functions of the `pub` rules.
    pub entries: Vec<FunctionId>,
    /// The names of tree nodes and entry points, and the labels of rules.
    pub names: Vec<String>,
    /// Each once. Its id is that of its code.
    pub guards: Vec<Guard>,
    pub exits: Vec<Exit>,
    pub site_count: usize,
    /// The words that are all of one alternative among several, such as `null`.
    pub values: TokenSet,
    /// Each opening token with one that closes it.
    pub brackets: Vec<(Kind, Kind)>,
    /// Whether the language has infix operators, as opposed to being a data format.
    pub has_operators: bool,
}

#[derive(Default)]
pub struct Function {
    /// No other function has it.
    pub name: String,
    /// The rule that it is, or is a part of.
    pub instance: InstanceId,
    pub extent: Extent,
    /// The index in [`Plan::names`] of the rule's name.
    pub rule_name: u32,
    /// The same for its `#[label]`.
    pub label: Option<u32>,
    /// Whether it is given the loosest operator level that it may take.
    pub takes_level: bool,
    /// Whether it makes nodes of a declared tree, itself or in its parts, whose height it must measure.
    pub builds_tree: bool,
    pub is_recursive: bool,
    pub is_inlined: bool,
    pub is_memoised: bool,
    /// Whether it can get to a fork, which must then know that it has been called.
    pub may_fork: bool,
    /// For an LR state, the ways in which it ends.
    pub exits: Vec<ExitId>,
    pub body: Block,
}

/// How much of its rule a function is.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Extent {
    #[default]
    Rule,
    /// One alternative, or the atoms and prefix operators of `precedence`.
    Alternatives,
    /// The other operators. It is given the left operand.
    Operators,
    /// What a `try`, or one way of a fork, must match to be taken. No values are built for it.
    Attempt,
    /// A state of an LR automaton.
    State,
}

/// A switch, a loop, joins or a jump is the last of its block, and takes the whole stack.
pub type Block = Vec<Step>;

#[derive(PartialEq)]
pub enum Step {
    Expect(Expect),
    Call(Call),
    /// The rule calls itself last and passes the value on, so it starts again instead.
    TailCall {
        arguments: Option<CodeId>,
        /// Whether a [`Step::Commit`] comes after it.
        commits: bool,
    },
    /// A group or a list. It takes so many values from the stack.
    Scope {
        inherits: usize,
        body: Block,
    },
    Switch(Switch),
    Loop(Loop),
    /// Goes back to the start of the loop with this site.
    Continue(Site),
    Joins(Joins),
    /// Goes to the arm for this exit, or returns from a state's function by it.
    Leave(ExitId),
    /// `!x` or `&x`: fails unless this decision gives 0.
    Predicate(DecisionId),
    /// The next token begins the rule, or is the operator, that has the label with this name.
    Label(u32),
    /// One element of the list on top of the stack. It is a catch: recovery may drop it.
    Element(Block),
    /// From here on, the handlers of the enclosing switch cannot take over.
    EndCatch,
    /// The user's code runs next. Only code that can fail, or change what a guard says, has this step.
    Act {
        is_fallible: bool,
    },
    /// Builds a value. It matters only where actions run.
    Value(Mark),
    /// Builds the lossless tree.
    Tree(TreeOp),
    /// A `+` list whose value is used is complete.
    Collected,
    /// The speculative part of a `try` ends.
    Commit,
    /// An operator of this `nonassoc` level must not come next.
    Exclude(u8),
}

#[derive(Clone, Copy, PartialEq)]
pub struct Expect {
    pub kind: Kind,
    /// Whether a decision has just looked at it.
    pub is_seen: bool,
    /// Whether its value is never used, as that of a separator is not.
    pub is_unused: bool,
    /// If it opens a bracket, the kind that closes it.
    pub closer: Option<Kind>,
    pub site: Site,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Call {
    pub function: FunctionId,
    /// `None` passes the caller's own level on.
    pub level: Option<u8>,
    pub arguments: Option<CodeId>,
    pub check: Check,
    pub site: Site,
}

/// What must hold before a call is made.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Check {
    Nothing,
    /// The stack has room.
    Stack,
    /// The same, and `max_depth` allows one more level. Every cycle of calls has one of these.
    Depth,
}

#[derive(PartialEq)]
pub struct Switch {
    pub decision: DecisionId,
    pub arms: Vec<Block>,
    /// The `error` alternatives, each from after its `error`. If there are any, the switch is a catch.
    pub handlers: Vec<Block>,
    /// Present if the decision forks.
    pub site: Option<Site>,
}

/// Code of an LR automaton: a `head` that runs on an empty stack and ends by an exit, and an arm for each exit.
#[derive(PartialEq)]
pub struct Joins {
    pub head: Block,
    /// Whether the head is just a call of a state's function. If not, an arm may leave for a later one.
    pub is_call: bool,
    pub exits: Vec<ExitId>,
    /// Each begins with the whole stack, and on top of it the values that its exit carries.
    pub arms: Vec<Block>,
}

#[derive(PartialEq)]
pub struct Loop {
    pub site: Site,
    pub is_memoised: bool,
    pub body: Block,
}

/// How a switch picks its arm.
pub struct Decision {
    /// No other decision has it.
    pub name: String,
    pub trie: Rc<Trie>,
    pub alternatives: Vec<Alternative>,
    pub purpose: Purpose,
    /// Whether it can be made inside a `try`, where a token that fits nothing ends what may end there.
    pub is_speculated: bool,
    pub polls: Option<Polls>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Choice,
    /// Whether a list goes on.
    Repetition,
    /// Whether a predicate holds. It must never guess.
    Predicate,
    /// What to build on the left corner of a left-recursive rule.
    Growth,
    /// Which operator of `precedence` to apply. The last alternative applies none.
    Operator {
        has_nonassoc: bool,
    },
}

#[derive(Default)]
pub struct Alternative {
    pub guard: Option<Guard>,
    /// For a `try`, the function that tells whether it matches.
    pub attempt: Option<FunctionId>,
    /// For a way of a fork, the function that tells whether it matches and the next token can follow it.
    pub trial: Option<FunctionId>,
    /// The same for its beginning alone, if that is likely to be enough.
    pub opening: Option<FunctionId>,
    /// Whether it wins a fork at which later ones let the input parse too.
    pub is_preferred: bool,
    /// For an operator after its left operand, its level, from 1. Otherwise 0.
    pub level: u8,
}

/// Guards whose answers an error message may need, although the next token does not lead to them.
pub struct Polls {
    pub guards: Vec<Guard>,
    /// The tokens at which no error can lie.
    pub unless: TokenSet,
}

impl Plan {
    pub fn has_stateful_guards(&self) -> bool {
        self.guards.iter().any(|guard| guard.is_stateful)
    }

    /// For each function, those that it calls.
    pub fn call_graph(&self) -> Graph {
        let mut graph = vec![Vec::new(); self.functions.len()];
        for (function, callees) in self.functions.iter().zip(&mut graph) {
            walk(&function.body, &mut |step| {
                if let Step::Call(call) = step {
                    callees.push(call.function);
                }
            });
        }
        graph
    }

    pub fn has_forks(&self) -> bool {
        self.decisions.iter().any(|decision| decision.trie.forks())
    }

    /// All the guards that must be true for `candidate`, in the order in which they are asked.
    pub fn guards_of(&self, decision: &Decision, candidate: &Candidate) -> Vec<Guard> {
        let inner = candidate.guards.iter().filter_map(|inner| {
            let guard = self.guards.iter().find(|guard| guard.id as usize == inner.code)?;
            Some(Guard { distance: inner.distance, ..*guard })
        });
        decision.alternatives[candidate.alternative].guard.into_iter().chain(inner).collect()
    }

    /// Calls `visit` on every step of every function.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Step)) {
        for function in &self.functions {
            walk(&function.body, visit);
        }
    }

    /// The decision that a function of operators begins with.
    pub fn first_decision(&self, function: FunctionId) -> Option<DecisionId> {
        let mut block = &self.functions[function].body;
        loop {
            match block.first()? {
                Step::Loop(Loop { body, .. }) => block = body,
                Step::Switch(switch) => return Some(switch.decision),
                _ => return None,
            }
        }
    }
}

impl Function {
    pub fn has_tail_calls(&self) -> bool {
        contains(&self.body, &|step| matches!(step, Step::TailCall { .. }))
    }

    /// Whether it must remember which `nonassoc` operator it has just applied.
    pub fn excludes_levels(&self) -> bool {
        self.takes_level && contains(&self.body, &|step| matches!(step, Step::Exclude(_)))
    }
}

impl Decision {
    /// Whether making it may involve a guard, a `try` or a fork.
    pub fn is_gated(&self) -> bool {
        self.polls.is_some()
            || self.alternatives.iter().any(Alternative::is_gated)
            || self.trie.candidates().any(|candidate| !candidate.is_plain())
    }

    pub fn has_try(&self) -> bool {
        self.alternatives.iter().any(|alternative| alternative.attempt.is_some())
    }
}

impl Alternative {
    pub fn is_gated(&self) -> bool {
        self.guard.is_some() || self.attempt.is_some()
    }
}

impl Step {
    /// The blocks directly inside it.
    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        let (first, second): (&[Block], &[Block]) = match self {
            Self::Scope { body, .. } | Self::Loop(Loop { body, .. }) | Self::Element(body) => {
                (std::slice::from_ref(body), &[])
            }
            Self::Switch(switch) => (&switch.arms, &switch.handlers),
            Self::Joins(joins) => (std::slice::from_ref(&joins.head), &joins.arms),
            _ => (&[], &[]),
        };
        first.iter().chain(second)
    }

    pub fn blocks_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        let (first, second): (&mut [Block], &mut [Block]) = match self {
            Self::Scope { body, .. } | Self::Loop(Loop { body, .. }) | Self::Element(body) => {
                (std::slice::from_mut(body), &mut [])
            }
            Self::Switch(switch) => (&mut switch.arms, &mut switch.handlers),
            Self::Joins(joins) => (std::slice::from_mut(&mut joins.head), &mut joins.arms),
            _ => (&mut [], &mut []),
        };
        first.iter_mut().chain(second)
    }

    /// Whether control can get past it, and does not always jump elsewhere.
    pub fn completes(&self) -> bool {
        match self {
            Self::TailCall { .. } | Self::Continue(_) | Self::Leave(_) => false,
            Self::Joins(joins) => joins.arms.iter().any(|arm| completes(arm)),
            Self::Scope { .. } | Self::Loop(_) | Self::Switch(_) => {
                self.blocks().any(|block| completes(block))
            }
            _ => true,
        }
    }

    /// Whether it can take an exit whose arm is outside it.
    pub fn leaves(&self) -> bool {
        let (mut inside, mut leaves) = (Vec::new(), false);
        walk(std::slice::from_ref(self), &mut |step| match step {
            Self::Joins(joins) if !joins.is_call => inside.extend(&joins.exits),
            Self::Leave(exit) => leaves |= !inside.contains(&exit),
            _ => {}
        });
        leaves
    }

    /// Whether it can jump to a place that is outside it.
    pub fn jumps_out(&self) -> bool {
        let (mut loops, mut jumps_out) = (Vec::new(), false);
        walk(std::slice::from_ref(self), &mut |step| match step {
            Self::Loop(inner) => loops.push(inner.site),
            Self::Continue(site) => jumps_out |= !loops.contains(site),
            Self::TailCall { .. } => jumps_out = true,
            _ => {}
        });
        jumps_out || self.leaves()
    }
}

/// Whether control can get to the end of `block`.
pub fn completes(block: &[Step]) -> bool {
    block.iter().all(Step::completes)
}

/// Calls `visit` on every step in `block`, at any depth, the outer ones first.
pub fn walk<'a>(block: &'a [Step], visit: &mut dyn FnMut(&'a Step)) {
    for step in block {
        visit(step);
        if let Step::Scope { .. }
        | Step::Switch(_)
        | Step::Loop(_)
        | Step::Element(_)
        | Step::Joins(_) = step
        {
            step.blocks().for_each(|inner| walk(inner, visit));
        }
    }
}

/// Whether some step in `block`, at any depth, passes `test`.
pub fn contains(block: &[Step], test: &dyn Fn(&Step) -> bool) -> bool {
    let mut found = false;
    walk(block, &mut |step| found = found || test(step));
    found
}
