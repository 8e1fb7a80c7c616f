//! The back end for the interpreter: the plan as instructions, and its decisions as tries.

use super::continuations::{Continuations, is_plain_operator};
use super::shortest::{self, Alternatives};
use crate::analysis::{Candidate, Node};
use crate::ir::ExitId;
use crate::lexer::{END, Vocabulary};
use crate::plan::{
    self, Check, Decision, DecisionId, Function, Joins, Plan, Purpose, Step, Switch,
};
use crate::util::Kind;
use llk_grammar_tables::bytecode::{self, Address, Call, Continuation, Instruction, Op, TreeOp};
use llk_grammar_tables::decisions::{Choice, DecisionOffset, Writer};

pub struct Bytecode {
    pub code: Vec<u8>,
    pub decisions: Vec<u8>,
    /// The address of each of the plan's entry points, functions and sites.
    pub entries: Vec<Address>,
    pub functions: Vec<Address>,
    pub sites: Vec<Address>,
    /// For each function, the address that its tail calls go to, which also names it in the memo.
    pub heads: Vec<Address>,
}

struct Assembler<'a> {
    plan: &'a Plan,
    code: Vec<Instruction>,
    tries: Vec<DecisionOffset>,
    sites: Vec<Address>,
    heads: Vec<Address>,
    /// The innermost catch that is open.
    catch: Option<Address>,
    /// The jumps to exits whose arms are still to come.
    leaves: Vec<(ExitId, Address)>,
    /// The brackets that are open, each with its closer, the innermost last.
    openers: Vec<(Address, Kind)>,
    /// By address.
    decisions: Vec<Alternatives>,
    plain_operators: Vec<Address>,
}

impl Bytecode {
    pub fn new(plan: &Plan, vocabulary: &Vocabulary) -> Self {
        let mut writer = Writer::default();
        let tries =
            plan.decisions.iter().map(|decision| write_trie(&mut writer, plan, decision)).collect();
        let sites = vec![0; plan.site_count];
        let mut assembler = Assembler {
            plan,
            code: Vec::new(),
            tries,
            sites,
            heads: Vec::new(),
            catch: None,
            leaves: Vec::new(),
            openers: Vec::new(),
            decisions: Vec::new(),
            plain_operators: Vec::new(),
        };
        let entries = plan.entries.iter().map(|&function| assembler.entry(function)).collect();
        let functions: Vec<Address> =
            plan.functions.iter().map(|function| assembler.function(function)).collect();

        let Assembler { mut code, sites, heads, decisions, plain_operators, .. } = assembler;
        // Backwards, so that the calls after one already hold addresses.
        for address in (0..code.len()).rev() {
            if let Op::Call(call) = code[address].op {
                let then = if plan.functions[call.to as usize].exits.is_empty() {
                    Continuations { code: &code, plain_operators: &plain_operators }
                        .at(address as Address + 1)
                } else {
                    Continuation::Input
                };
                code[address].op = Op::Call(Call { to: functions[call.to as usize], then, ..call });
            }
        }
        shortest::choose(&mut code, &decisions, plan, vocabulary);
        Self {
            code: bytecode::encode(&code),
            decisions: writer.finish(),
            entries,
            functions,
            sites,
            heads,
        }
    }
}

fn write_trie(writer: &mut Writer, plan: &Plan, decision: &Decision) -> DecisionOffset {
    let choices = |candidates: &[Candidate]| -> Vec<Choice> {
        let mut choices = Vec::new();
        for candidate in candidates {
            let plan::Alternative { attempt, level, is_preferred, .. } =
                decision.alternatives[candidate.alternative];
            let mut guards = plan.guards_of(decision, candidate);
            let (alternative, guard, tries, forks) =
                (candidate.alternative as u32, guards.pop(), attempt.is_some(), candidate.forks);
            choices.extend(guards.into_iter().map(|guard| Choice {
                guard: Some(guard),
                is_partial: true,
                ..Choice::default()
            }));
            choices.push(Choice {
                alternative,
                guard,
                tries,
                level,
                is_partial: false,
                forks,
                is_preferred,
            });
        }
        choices
    };
    let (trie, mut offsets) = (&decision.trie, Vec::new());
    for node in &trie.nodes[..=trie.root] {
        offsets.push(match node {
            Node::Leaf(candidates) => writer.leaf(&choices(candidates)),
            Node::Branch { edges, fallback } => {
                let mut ranges = Vec::new();
                for (tokens, child) in edges {
                    ranges.extend(
                        tokens
                            .ranges()
                            .into_iter()
                            .map(|(low, high)| (low..=high, offsets[*child])),
                    );
                }
                writer.branch(ranges, &choices(fallback))
            }
        });
    }
    let all: Vec<Candidate> = (0..decision.alternatives.len()).map(Candidate::plain).collect();
    writer.decision(offsets[trie.root], &choices(&all))
}

impl Assembler<'_> {
    fn here(&self) -> Address {
        self.code.len() as Address
    }

    fn push(&mut self, op: Op) -> Address {
        let opener = self.openers.last().map(|&(address, _)| address);
        self.code.push(Instruction { op, catch: self.catch, opener });
        self.decisions.push(Alternatives::default());
        self.here() - 1
    }

    /// Makes room for an instruction whose target is not known yet.
    fn reserve(&mut self) -> Address {
        self.push(Op::Accept)
    }

    fn fill(&mut self, address: Address, op: Op) {
        self.code[address as usize].op = op;
    }

    /// Until all functions have addresses, a call holds its function's id.
    fn call(&mut self, function: usize, level: Option<u8>, nests: bool) -> Address {
        self.push(Op::Call(Call {
            to: function as Address,
            level,
            nests,
            then: Continuation::Input,
        }))
    }

    fn entry(&mut self, function: usize) -> Address {
        let address = self.push(Op::Entry(self.plan.functions[function].rule_name));
        self.call(function, Some(0), false);
        self.push(Op::Expect { kind: END, is_unused: false, closer: None });
        self.push(Op::Accept);
        address
    }

    fn function(&mut self, function: &Function) -> Address {
        let (address, loops) = (self.here(), function.has_tail_calls());
        if loops {
            self.push(Op::Tree(TreeOp::BeginLoop));
        }
        self.heads.push(self.here());
        if let Some(label) = function.label {
            self.push(Op::Label(label));
        }
        self.memoised_if(function.is_memoised, &function.body);
        if loops {
            self.push(Op::Tree(TreeOp::EndLoop));
        }
        self.push(Op::Return);
        address
    }

    fn memoised_if(&mut self, is_memoised: bool, body: &[Step]) {
        let recall = is_memoised.then(|| self.reserve());
        self.block(body);
        if let Some(recall) = recall {
            let remember = self.push(Op::Remember(recall));
            self.fill(recall, Op::Recall(remember));
        }
    }

    fn block(&mut self, block: &[Step]) {
        let outside = self.openers.clone();
        block.iter().for_each(|step| self.step(step));
        self.openers = outside;
    }

    fn step(&mut self, step: &Step) {
        let op = match *step {
            Step::Expect(plan::Expect { kind, is_unused, closer, site, .. }) => {
                self.sites[site] = self.push(Op::Expect { kind, is_unused, closer });
                self.openers.pop_if(|(_, closer)| *closer == kind);
                return self.openers.extend(closer.map(|closer| (self.sites[site], closer)));
            }
            Step::Call(call) => {
                self.sites[call.site] =
                    self.call(call.function, call.level, call.check == Check::Depth);
                return;
            }
            Step::TailCall { commits, .. } => {
                Op::TailCall { to: self.heads[self.heads.len() - 1], commits }
            }
            Step::Scope { ref body, .. } => return self.block(body),
            Step::Switch(ref switch) => return self.switch(switch),
            Step::Loop(ref inner) => {
                self.sites[inner.site] = self.here();
                return self.memoised_if(inner.is_memoised, &inner.body);
            }
            Step::Joins(ref joins) => return self.joins(joins),
            Step::Leave(exit) => match self.plan.exits[exit].index {
                Some(index) => Op::Exit(index as u32),
                None => {
                    let jump = self.reserve();
                    return self.leaves.push((exit, jump));
                }
            },
            Step::Predicate(decision) => {
                self.decide(decision);
                Op::Jump(self.here() + 1)
            }
            Step::Label(name) => Op::Label(name),
            Step::Continue(site) => Op::Jump(self.sites[site]),
            Step::Element(ref body) => {
                let catch = self.reserve();
                self.catch = Some(catch);
                self.block(body);
                self.end_catch();
                return self.fill(catch, Op::CatchElement(self.here()));
            }
            Step::EndCatch => return self.end_catch(),
            Step::Act { is_fallible } => Op::Act { is_fallible },
            Step::Value(_) => return,
            Step::Tree(op) => Op::Tree(op),
            Step::Collected => Op::Collected,
            Step::Commit => Op::Commit,
            Step::Exclude(level) => Op::Exclude(level),
        };
        self.push(op);
    }

    fn end_catch(&mut self) {
        self.push(Op::EndCatch);
        self.catch = self.catch.and_then(|catch| self.code[catch as usize].catch);
    }

    fn decide(&mut self, id: DecisionId) -> Address {
        let decision = &self.plan.decisions[id];
        let repeats = decision.purpose == Purpose::Repetition;
        let address = self.push(Op::Decide {
            decision: self.tries[id],
            repeats,
            shortest: 0,
            is_guess: false,
        });
        self.plain_operators.extend(is_plain_operator(decision).then_some(address));
        self.decisions[address as usize].are_guarded =
            decision.alternatives.iter().map(|alternative| alternative.guard.is_some()).collect();
        address
    }

    fn switch(&mut self, switch: &Switch) {
        let (outside, count) = (self.catch, switch.handlers.len());
        let inside =
            if count > 0 { Some(self.push(Op::CatchError(count as u32))) } else { outside };
        self.catch = inside;
        let handlers: Vec<Address> = (0..count).map(|_| self.reserve()).collect();
        let address = self.decide(switch.decision);
        self.decisions[address as usize].are_guarded.truncate(switch.arms.len());
        switch.site.iter().for_each(|&site| self.sites[site] = address);
        let jumps: Vec<Address> = switch.arms.iter().map(|_| self.reserve()).collect();

        let mut exits = Vec::new();
        for (index, (block, from)) in
            switch.arms.iter().zip(jumps).chain(switch.handlers.iter().zip(handlers)).enumerate()
        {
            let (to, is_arm) = (self.here(), index < switch.arms.len());
            self.fill(
                from,
                if is_arm { Op::Jump(to) } else { Op::Handler { alternative: index as u32, to } },
            );
            self.catch = if is_arm { inside } else { outside };
            self.block(block);
            exits.push(self.reserve());
        }
        self.decisions[address as usize].end = self.code.len();
        self.meet(exits, outside);
    }

    fn joins(&mut self, joins: &Joins) {
        let (catch, earlier) = (self.catch, self.leaves.len());
        self.block(&joins.head);
        let table: Vec<Address> =
            joins.exits.iter().filter(|_| joins.is_call).map(|_| self.reserve()).collect();
        let mut ends = Vec::new();
        for (index, (&exit, arm)) in joins.exits.iter().zip(&joins.arms).enumerate() {
            let jumps = match table.get(index) {
                Some(&jump) => vec![jump],
                None => self
                    .leaves
                    .extract_if(earlier.., |(wanted, _)| *wanted == exit)
                    .map(|(_, jump)| jump)
                    .collect(),
            };
            self.meet(jumps, catch);
            self.block(arm);
            ends.push(self.reserve());
        }
        self.meet(ends, catch);
    }

    /// Makes `jumps` lead here, which is inside `catch`.
    fn meet(&mut self, jumps: Vec<Address>, catch: Option<Address>) {
        jumps.into_iter().for_each(|jump| self.fill(jump, Op::Jump(self.here())));
        self.catch = catch;
    }
}
