//! Encodes the grammar for the runtime's machine. `machine::program` there describes the format.

use super::Context;
use super::calls::{CallKind, Site};
use crate::analysis::{Decision, Node};
use crate::ir::{Mark, NonterminalId, Role, Symbol};
use crate::lexer::END;
use crate::lower::Build;
use crate::util::hash::Map;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Op {
    Decide,
    Token,
    Call,
    Jump,
    Return,
    Label,
    Memo,
    Node,
    Join,
    Check,
    Collected,
    Act,
    Block,
    Commit,
    Catch,
    Uncatch,
    Accept,
    Entry,
}

const SETS_LEVEL: usize = 1;
const NESTS: usize = 2;
const IS_LAST: usize = 4;

#[derive(Default)]
pub struct Program {
    code: Vec<(Op, usize, usize)>,
    pub decisions: Vec<u32>,
    pub names: Vec<String>,
    /// For each nonterminal, the address of each production.
    pub productions: Vec<Vec<usize>>,
    /// The address of each entry point.
    pub entries: Vec<usize>,
    /// Whether speculation must hear of actions, because they may change what guards answer.
    pub tracks_actions: bool,
    name_ids: Map<String, usize>,
}

impl Program {
    pub fn new(context: &Context<'_>) -> Self {
        let core = context.core;
        let tracks_actions = context.calls.has_try
            && context.guards().into_iter().any(|guard| context.is_stateful(guard));
        let mut program = Self {
            productions: vec![Vec::new(); core.nonterminals.len()],
            tracks_actions,
            ..Self::default()
        };
        for &entry in &core.entries {
            program.entries.push(program.code.len());
            let name = program.name(context.instance(entry).rule.name.to_string());
            program.code.extend_from_slice(&[
                (Op::Entry, 0, name),
                (Op::Call, SETS_LEVEL, entry),
                (Op::Token, 0, END.into()),
                (Op::Accept, 0, 0),
            ]);
        }
        let addresses: Vec<usize> = core.ids().map(|id| program.nonterminal(context, id)).collect();
        for (_, _, target) in
            program.code.iter_mut().filter(|(op, ..)| matches!(op, Op::Call | Op::Jump))
        {
            *target = addresses[*target];
        }
        program
    }

    pub fn words(&self) -> impl Iterator<Item = u32> {
        self.code
            .iter()
            .flat_map(|&(op, small, large)| [op as u32 | (small as u32) << 8, large as u32])
    }

    fn name(&mut self, name: String) -> usize {
        *self.name_ids.get_or_insert_with(name, |name| {
            self.names.push(name.strip_prefix("r#").unwrap_or(name).into());
            self.names.len() - 1
        })
    }

    fn push(&mut self, op: Op, small: usize, large: usize) {
        self.code.push((op, small, large));
    }

    /// Adds an instruction whose large operand is filled in later, and returns its address.
    fn reserve(&mut self, op: Op, small: bool) -> usize {
        self.push(op, small.into(), 0);
        self.code.len() - 1
    }

    fn nonterminal(&mut self, context: &Context<'_>, id: NonterminalId) -> usize {
        let (nonterminal, address) = (&context.core[id], self.code.len());
        if let Some(label) =
            context.instance(id).rule.attributes.label.clone().filter(|_| nonterminal.is_rule())
        {
            let label = self.name(label);
            self.push(Op::Label, 0, label);
        }
        let repeats_work = match nonterminal.role {
            Role::Rule => {
                context.calls.recursive[id]
                    || context.calls.symbols(context.core, id).any(|(site, symbol)| {
                        symbol == Symbol::Mark(Mark::Commit)
                            || context.calls.kind(site) == CallKind::Again
                    })
            }
            Role::More | Role::Operators | Role::Growth => nonterminal.decides(),
            _ => false,
        };
        if context.calls.has_try && repeats_work {
            self.push(Op::Memo, 0, 0);
        }
        let catch = (nonterminal.has_fallback() || nonterminal.role == Role::Element)
            .then(|| self.reserve(Op::Catch, nonterminal.has_fallback()));
        let decide =
            nonterminal.decides().then(|| self.reserve(Op::Decide, nonterminal.role == Role::More));
        for (index, production) in nonterminal.productions.iter().enumerate() {
            self.productions[id].push(self.code.len());
            let uncatch = catch
                .filter(|_| !production.is_fallback())
                .map(|_| context.calls.end_of_catch(context.core, id, index));
            self.production(context, id, index, uncatch);
        }
        if let Some(catch) = catch.filter(|_| nonterminal.has_fallback()) {
            let fallbacks: Vec<usize> =
                (nonterminal.choices().count()..nonterminal.productions.len()).collect();
            self.code[catch].2 = self.choices(context, id, &fallbacks);
        }
        if let Some((decide, decision)) = decide.zip(context.decisions[id].as_ref()) {
            self.code[decide].2 = self.decision(context, id, decision);
        }
        address
    }

    fn production(
        &mut self,
        context: &Context<'_>,
        id: NonterminalId,
        index: usize,
        uncatch: Option<usize>,
    ) {
        let (symbols, first) = (&context.core[id].productions[index].symbols, self.code.len());
        for (at, &symbol) in symbols.iter().enumerate() {
            if uncatch == Some(at) {
                self.push(Op::Uncatch, 0, 0);
            }
            match context.core.helper(symbol) {
                Some(helper) if at + 1 == symbols.len() && uncatch != Some(symbols.len()) => {
                    return self.push(Op::Jump, 0, helper);
                }
                Some(helper) => self.push(Op::Call, 0, helper),
                None => self.symbol(context, (id, index, at), symbol),
            }
        }
        if uncatch == Some(symbols.len()) {
            self.push(Op::Uncatch, 0, 0);
        }
        if let Some((Op::Call, flags, _)) = self.code[first..]
            .iter_mut()
            .rfind(|(op, ..)| !matches!(op, Op::Node | Op::Join | Op::Commit))
        {
            *flags |= IS_LAST;
        }
        self.push(Op::Return, 0, 0);
    }

    fn symbol(&mut self, context: &Context<'_>, site: Site, symbol: Symbol) {
        let (callee, level, arguments) = match symbol {
            Symbol::Token(kind) => {
                let (id, index, at) = site;
                let next = context.core[id].productions[index].symbols.get(at + 1);
                let is_separator = next == Some(&Symbol::Mark(Mark::Discard));
                return self.push(Op::Token, is_separator.into(), kind.into());
            }
            Symbol::Error => return,
            Symbol::Mark(mark) => return self.mark(context, mark),
            Symbol::Call(callee, arguments) => (callee, 0, arguments),
            Symbol::Operand { rule, level, arguments } => (rule, level, arguments),
        };
        if arguments.is_some() {
            self.act();
        }
        let nests = if context.calls.kind(site) == CallKind::Nested { NESTS } else { 0 };
        self.push(Op::Call, SETS_LEVEL | nests | usize::from(level) << 3, callee);
    }

    fn act(&mut self) {
        if self.tracks_actions {
            self.push(Op::Act, 0, 0);
        }
    }

    fn mark(&mut self, context: &Context<'_>, mark: Mark) {
        let (op, small, large) = match mark {
            Mark::Reduce { reduction, items } => {
                let reduction = &context.semantics.reductions[reduction];
                if let Build::Action(action, _) = &reduction.build {
                    self.code.extend(action.fallible.then_some((Op::Check, 0, 0)));
                    self.act();
                }
                match reduction.node {
                    Some(instance) => (
                        Op::Node,
                        items,
                        self.name(context.semantics.instances[instance].rule.name.to_string()),
                    ),
                    None if items == 1 => return,
                    None => (Op::Join, 0, items),
                }
            }
            Mark::Code(_) => return self.act(),
            Mark::Bind { .. }
            | Mark::Spanned
            | Mark::Present(_)
            | Mark::Single(_)
            | Mark::Close => return,
            Mark::Absent(_) | Mark::NewList(_) | Mark::Push(_) | Mark::Discard => {
                (Op::Join, 0, mark.effect().0)
            }
            Mark::Collected => (Op::Collected, 0, 0),
            Mark::Commit => (Op::Commit, 0, 0),
            Mark::Block(level) => (Op::Block, 0, level.into()),
        };
        self.push(op, small, large);
    }

    fn choices(&mut self, context: &Context<'_>, id: NonterminalId, indices: &[usize]) -> usize {
        let offset = self.decisions.len();
        self.decisions.push(indices.len() as u32);
        for &index in indices {
            let production = &context.core[id].productions[index];
            let details = usize::from(production.level)
                | usize::from(production.tries.is_some()) << 8
                | index << 9;
            let guard = production.guard.map_or(0, |guard| {
                1 | usize::from(!context.semantics.codes[guard].given.is_empty()) << 1
                    | usize::from(context.is_stateful(guard)) << 2
                    | guard << 3
            });
            self.decisions.extend_from_slice(&[
                self.productions[id][index] as u32,
                details as u32,
                guard as u32,
            ]);
        }
        offset
    }

    fn decision(&mut self, context: &Context<'_>, id: NonterminalId, decision: &Decision) -> usize {
        let mut offsets = Vec::new();
        let mut start = 0;
        for (index, node) in decision.nodes.iter().enumerate().take(decision.root + 1) {
            let fallback = if let Node::Branch { fallback, .. } = node {
                self.choices(context, id, fallback)
            } else {
                0
            };
            if index == decision.root {
                start = self.choices(
                    context,
                    id,
                    &context.core[id].choices().map(|(index, _)| index).collect::<Vec<_>>(),
                );
            }
            offsets.push(self.decisions.len() as u32);
            match node {
                Node::Leaf(takers) => {
                    self.decisions.push(0);
                    self.choices(context, id, takers);
                }
                Node::Branch { edges, .. } => {
                    let mut ranges = Vec::new();
                    for (tokens, child) in edges {
                        ranges.extend(tokens.ranges().into_iter().map(|(low, high)| {
                            [u32::from(low) | u32::from(high) << 16, offsets[*child]]
                        }));
                    }
                    ranges.sort_by(|left, right| left[0].cmp(&right[0]));
                    self.decisions.extend_from_slice(&[ranges.len() as u32 + 1, fallback as u32]);
                    self.decisions.extend_from_slice(ranges.as_flattened());
                }
            }
        }
        start
    }
}
