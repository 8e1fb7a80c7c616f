//! Each decision as a function that gives the index of an alternative. The recogniser and the functions
//! that build values share them.
//!
//! On tokens that the trie admits, a function agrees with it. On others it takes whatever is cheapest,
//! since no alternative can consume them: the parse soon fails, and the interpreter finds the exact
//! place. Only inside a `try` does that show, as a token that fits nothing ends what may end there.

use super::context::Context;
use super::first_bytes::FirstBytes;
use super::snippets::{byte, byte_pattern, name, number, ranges};
use super::sorted_bytes::{Demand, SortedBytes};
use crate::analysis::{Candidate, Node};
use crate::lexer::END;
use crate::plan::{Alternative, Decision, DecisionId, Extent, FunctionId, Purpose, Switch};
use crate::util::TokenSet;
use llk_grammar_tables::decisions::Guard;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};

/// In a table of alternatives, a byte that needs the whole token.
const UNSETTLED: usize = u8::MAX as usize;

/// What a caller has to offer a decision's function.
pub struct Arguments {
    pub cursor: TokenStream,
    pub guards: TokenStream,
    pub depth: TokenStream,
    pub level: TokenStream,
    pub excluded: TokenStream,
}

impl Arguments {
    pub fn for_switch(self, context: &Context<'_>, switch: &Switch) -> TokenStream {
        let Self { cursor, guards, depth, level, excluded } = self;
        let address = number(switch.site.map_or(0, |site| context.bytecode.sites[site] as usize));
        those_needed(
            &context.plan.decisions[switch.decision],
            [cursor, guards, depth, level, excluded, quote!(#address)],
        )
    }
}

/// Which of the cursor, the guards, the depth, the level, the excluded level and the address a decision takes.
fn needs(decision: &Decision) -> [bool; 6] {
    let forks = decision.trie.forks();
    [
        true,
        decision.is_gated(),
        decision.has_try() || forks,
        matches!(decision.purpose, Purpose::Operator { .. }) || forks,
        decision.purpose == Purpose::Operator { has_nonassoc: true },
        forks,
    ]
}

pub fn needs_more_than_guards(decision: &Decision) -> bool {
    let [_cursor, _guards, more @ ..] = needs(decision);
    more.contains(&true)
}

fn those_needed(decision: &Decision, all: [TokenStream; 6]) -> TokenStream {
    let needed = all
        .into_iter()
        .zip(needs(decision))
        .filter_map(|(item, is_needed)| is_needed.then_some(item));
    quote!(#(#needed),*)
}

pub fn functions(context: &Context<'_>) -> TokenStream {
    (0..context.plan.decisions.len()).map(|id| Chooser::new(context, id).function()).collect()
}

/// For a function of operators, one that is false only if it would apply none and ask nothing.
pub fn operator_test(context: &Context<'_>, function: FunctionId) -> Option<Ident> {
    let decision = context
        .plan
        .first_decision(function)
        .filter(|_| context.plan.functions[function].extent == Extent::Operators)?;
    Chooser::new(context, decision).operator_test()
}

/// Whether the next token always shows where a prefix ends: wherever the input may end, a token that
/// does not go on is sure to lead to the same alternative as the end would.
pub fn see_end_of_prefix(context: &Context<'_>) -> bool {
    (0..context.plan.decisions.len()).map(|id| Chooser::new(context, id)).all(|chooser| {
        let decision = chooser.decision;
        let reads_end = |node: &Node| {
            matches!(node, Node::Branch { edges, .. }
                if edges.iter().any(|(tokens, _)| tokens.contains(END)))
        };
        let is_plain = || {
            decision.trie.depth() == 1
                && !decision.is_gated()
                && decision.purpose != Purpose::Operator { has_nonassoc: true }
                && chooser.default.is_some()
                && chooser
                    .sort_bytes(chooser.edges, true, true)
                    .is_none_or(|sorted| sorted.is_exact)
        };
        !decision.has_try()
            && !decision.trie.forks()
            && (!decision.trie.nodes.iter().any(reads_end) || is_plain())
    })
}

struct Chooser<'a> {
    context: &'a Context<'a>,
    id: DecisionId,
    decision: &'a Decision,
    /// The edges of the trie's root.
    edges: &'a [(TokenSet, usize)],
    /// The alternative that matches nothing, if it needs no arm since every other token leads to it.
    default: Option<usize>,
}

fn guard_literal(Guard { id, reads_next, is_stateful, distance }: Guard) -> TokenStream {
    let (id, distance) = (number(id as usize), number(distance.into()));
    quote!(Guard { id: #id, reads_next: #reads_next, is_stateful: #is_stateful, distance: #distance })
}

/// A `ByteMap`, in which the bytes that are in no entry get `default`.
fn byte_map<'b>(
    default: usize,
    entries: impl Iterator<Item = (&'b [usize], usize)>,
) -> TokenStream {
    let entries = entries.filter(|&(_, value)| value != default).flat_map(|(bytes, value)| {
        ranges(bytes.iter().copied()).into_iter().map(move |(first, last)| {
            let (first, last, value) = (byte(first), byte(last), number(value));
            quote!((#first, #last, #value))
        })
    });
    let default = number(default);
    quote!(ByteMap::new(#default, &[#(#entries),*]))
}

impl<'a> Chooser<'a> {
    fn new(context: &'a Context<'a>, id: DecisionId) -> Self {
        let decision = &context.plan.decisions[id];
        let mut chooser = Self { context, id, decision, edges: &[], default: None };
        if let Node::Branch { edges, fallback } = &decision.trie.nodes[decision.trie.root] {
            let mut leaves = edges.iter().filter_map(|&(_, child)| chooser.plain_leaf(child));
            (chooser.default, chooser.edges) =
                (leaves.find(|&index| *fallback == [Candidate::plain(index)]), edges);
        }
        chooser
    }

    fn function(&self) -> TokenStream {
        let parameters = those_needed(
            self.decision,
            [
                quote!(p: &mut Cursor),
                quote!(guards: &mut Guards),
                quote!(depth: usize),
                quote!(level: u8),
                quote!(excluded: u8),
                quote!(address: Address),
            ],
        );
        let polls = self.decision.polls.as_ref().map(|polls| {
            let (unless, guards) = (
                self.context.kind_pattern(&polls.unless),
                polls.guards.iter().copied().map(guard_literal),
            );
            let arm = (!polls.unless.is_empty()).then(|| quote!(#unless => {}));
            quote!(match next_kind(p) { #arm _ => { #(p.poll(guards, #guards);)* } })
        });
        let (test, finish) = (self.operator_test(), self.finish());
        let early_exit = test.as_ref().map(|test| quote!(if !#test(p, level) { return #finish; }));
        let test = test
            .zip(self.context.first_bytes.as_ref())
            .map(|(name, bytes)| self.operator_test_function(&name, bytes));
        let (inline, name, body) =
            (self.context.inline_if_small(), self.context.choose_function(self.id), self.root());
        quote!(#inline pub fn #name(#parameters) -> u32 { #polls #early_exit #body } #test)
    }

    /// The alternative that applies no operator.
    fn finish(&self) -> TokenStream {
        number(self.decision.alternatives.len() - 1).into_token_stream()
    }

    fn operator_test(&self) -> Option<Ident> {
        let is_possible = matches!(self.decision.purpose, Purpose::Operator { .. })
            && self.default == Some(self.decision.alternatives.len() - 1)
            && self.decision.polls.is_none()
            && self.context.first_bytes.is_some();
        is_possible.then(|| name(&format!("may_apply_{}", self.decision.name)))
    }

    /// One test leaves the loop of operators, be it for a looser one or for none.
    fn operator_test_function(&self, name: &Ident, first_bytes: &FirstBytes) -> TokenStream {
        // For each node, one more than the tightest level that it can take.
        let mut bounds: Vec<usize> = Vec::new();
        for node in &self.decision.trie.nodes {
            let bound = |candidate: &Candidate| match &self.decision.alternatives
                [candidate.alternative]
            {
                alternative if alternative.is_gated() || !candidate.is_plain() => u8::MAX.into(),
                alternative => usize::from(alternative.level) + usize::from(alternative.level != 0),
            };
            let highest = match node {
                Node::Leaf(candidates) => candidates.iter().map(bound).max(),
                Node::Branch { edges, .. } => edges.iter().map(|&(_, child)| bounds[child]).max(),
            };
            bounds.push(highest.unwrap_or(0));
        }
        let entries = first_bytes.groups.iter().map(|group| {
            let edges = self.edges.iter().filter(|(tokens, _)| tokens.overlaps(&group.kinds));
            (group.bytes.as_slice(), edges.map(|&(_, child)| bounds[child]).max().unwrap_or(0))
        });
        let (inline, table) = (self.context.inline_if_small(), byte_map(0, entries));
        quote! {
            #inline
            pub fn #name(p: &Cursor, level: u8) -> bool {
                static BOUNDS: ByteMap = #table;
                level < BOUNDS.get(p.byte())
            }
        }
    }

    fn root(&self) -> TokenStream {
        let fallback = match &self.decision.trie.nodes[self.decision.trie.root] {
            Node::Leaf(candidates) => return self.leaf(candidates),
            Node::Branch { fallback, .. } => fallback,
        };
        let otherwise =
            self.default.map_or_else(|| self.fallback(fallback), |index| self.enter(index));
        let by_kind = |kinds: Option<&TokenSet>| {
            let needs_arm = |(tokens, child): &&(TokenSet, usize)| {
                (self.default.is_none() || self.plain_leaf(*child) != self.default)
                    && kinds.is_none_or(|kinds| kinds.overlaps(tokens))
            };
            let arms = self.edges.iter().filter(needs_arm).map(|edge| self.arm_by_kind(edge, 1));
            quote!(match next_kind(p) { #(#arms)* _ => #otherwise })
        };
        let Some(sorted) = self.sort_bytes(self.edges, !fallback.is_empty(), true) else {
            return by_kind(None);
        };
        let whole_token =
            (!sorted.unsettled.is_empty()).then(|| by_kind(Some(&sorted.unsettled_kinds)));
        let settled =
            || sorted.settled.iter().zip(self.edges).filter(|(bytes, _)| !bytes.is_empty());
        let can_use_table = match self.decision.purpose {
            Purpose::Operator { has_nonassoc } => !has_nonassoc && self.operator_test().is_some(),
            purpose => purpose == Purpose::Growth,
        };
        // Which operator comes next is hard to predict, so it is looked up and not branched on.
        if let Some(finish) = self.default
            && can_use_table
            && settled().count() > 1
            && settled().all(|(_, (_, child))| self.plain_leaf(*child).is_some())
            && self.decision.alternatives.len() < UNSETTLED
        {
            let entries = settled().map(|(bytes, (_, child))| {
                (bytes.as_slice(), self.plain_leaf(*child).unwrap_or(finish))
            });
            let table = byte_map(finish, entries.chain([(sorted.unsettled.as_slice(), UNSETTLED)]));
            let (look_up, unsettled) =
                (quote!(ALTERNATIVES.get(p.byte()) as u32), number(UNSETTLED));
            let choice = match whole_token {
                Some(whole_token) => {
                    quote!(match #look_up { #unsettled => #whole_token, alternative => alternative })
                }
                None => look_up,
            };
            return quote!(static ALTERNATIVES: ByteMap = #table; #choice);
        }
        let (arms, unsettled) =
            (self.arms_by_byte(&sorted, self.edges, 1), byte_pattern(&sorted.unsettled));
        let whole_token = whole_token.map(|choice| quote!(#unsettled => #choice,));
        quote!(match p.byte() { #arms #whole_token _ => #otherwise })
    }

    /// Sorts the first bytes for the node that has these `edges`.
    fn sort_bytes(
        &self,
        edges: &[(TokenSet, usize)],
        has_fallback: bool,
        is_root: bool,
    ) -> Option<SortedBytes> {
        let demand = |(_, child): &(TokenSet, usize)| match self.plain_leaf(*child) {
            leaf if is_root && leaf.is_some() && leaf == self.default => Demand::Nothing,
            Some(_) if !self.decision.is_speculated || !has_fallback => Demand::Guess,
            // Guards, attempts and further lookahead must not run on a wrong token.
            _ => Demand::Certainty,
        };
        let edges: Vec<_> = edges.iter().map(|edge| (&edge.0, demand(edge))).collect();
        let first_bytes = self
            .context
            .first_bytes
            .as_ref()
            .filter(|_| self.decision.purpose != Purpose::Predicate)?;
        Some(SortedBytes::new(first_bytes, &edges))
    }

    /// The alternative that a node takes without asking anything more.
    fn plain_leaf(&self, node: usize) -> Option<usize> {
        match &self.decision.trie.nodes[node] {
            Node::Leaf(candidates) if candidates.len() == 1 && candidates[0].is_plain() => {
                Some(candidates[0].alternative)
                    .filter(|&only| self.decision.alternatives[only].guard.is_none())
            }
            _ => None,
        }
    }

    /// The code for the node that an edge leads to, after so many tokens.
    fn child(&self, (tokens, child): &(TokenSet, usize), depth: usize) -> TokenStream {
        let is_byte = |kind| {
            self.context
                .first_bytes
                .as_ref()
                .is_some_and(|bytes| !bytes.has_modes() && bytes.single_byte(kind).is_some())
        };
        let (edges, fallback) = match &self.decision.trie.nodes[*child] {
            Node::Leaf(candidates) => return self.leaf(candidates),
            Node::Branch { edges, fallback } => (edges, fallback),
        };
        let pass = if depth == 1 && tokens.kinds().into_iter().all(is_byte) {
            quote!(pass_byte)
        } else {
            quote!(take_any)
        };
        let otherwise = self.fallback(if self.decision.is_speculated { fallback } else { &[] });
        let (look, arms) = match self
            .sort_bytes(edges, !fallback.is_empty(), false)
            .filter(|sorted| sorted.unsettled.is_empty())
        {
            Some(sorted) => (quote!(|p| p.byte()), self.arms_by_byte(&sorted, edges, depth + 1)),
            None => (
                quote!(next_kind),
                edges.iter().map(|edge| self.arm_by_kind(edge, depth + 1)).collect(),
            ),
        };
        let distance = number(depth);
        quote!(match p.peek(#distance, #pass, #look) { #arms _ => #otherwise })
    }

    fn arm_by_kind(&self, edge: &(TokenSet, usize), depth: usize) -> TokenStream {
        let (tokens, choice) = (self.context.kind_pattern(&edge.0), self.child(edge, depth));
        quote!(#tokens => #choice,)
    }

    fn arms_by_byte(
        &self,
        sorted: &SortedBytes,
        edges: &[(TokenSet, usize)],
        depth: usize,
    ) -> TokenStream {
        let settled = sorted.settled.iter().zip(edges).filter(|(bytes, _)| !bytes.is_empty());
        let arms = settled.map(|(bytes, edge)| {
            let (bytes, choice) = (byte_pattern(bytes), self.child(edge, depth));
            quote!(#bytes => #choice,)
        });
        arms.collect()
    }

    /// For a token that is on no edge. The `candidates` can end before it.
    fn fallback(&self, candidates: &[Candidate]) -> TokenStream {
        let choice = self.leaf(candidates);
        if candidates.is_empty() {
            choice
        } else {
            quote!(if p.is_lenient() { #choice } else { NO_CHOICE })
        }
    }

    fn leaf(&self, candidates: &[Candidate]) -> TokenStream {
        let Some((first, later)) = candidates.split_first() else { return quote!(NO_CHOICE) };
        let taken = if first.forks { self.fork(candidates) } else { self.enter(first.alternative) };
        let guards =
            self.context.plan.guards_of(self.decision, first).into_iter().map(guard_literal);
        // The last resort is taken without an attempt.
        let attempt = self.decision.alternatives[first.alternative]
            .attempt
            .filter(|_| !later.is_empty() && !first.forks)
            .map(|function| {
                let (address, attempt) = (
                    number(self.context.bytecode.functions[function] as usize),
                    self.attempt(function),
                );
                quote!(p.attempt(guards, depth, #address, #attempt))
            });
        let conditions: Vec<TokenStream> =
            guards.map(|guard| quote!(p.ask(guards, #guard))).chain(attempt).collect();
        if conditions.is_empty() {
            return taken;
        }
        let otherwise = self.leaf(later);
        quote!(if #(#conditions)&&* { #taken } else { #otherwise })
    }

    fn attempt(&self, function: FunctionId) -> TokenStream {
        let name = self.context.recognize_function(function);
        quote!(|p, guards, depth| #name(p, &mut (), guards, depth))
    }

    fn fork(&self, candidates: &[Candidate]) -> TokenStream {
        let alternative =
            |candidate: &Candidate| &self.decision.alternatives[candidate.alternative];
        let ways = |test: fn(&Alternative) -> Option<FunctionId>| {
            let way = |(position, candidate): (usize, &Candidate)| {
                let is_open = candidate.forks || position + 1 == candidates.len();
                let is_unguarded =
                    alternative(candidate).guard.is_none() && candidate.guards.is_empty();
                let attempt =
                    self.attempt(test(alternative(candidate)).filter(|_| is_open && is_unguarded)?);
                let index = number(candidate.alternative);
                Some(quote!((#index, #attempt)))
            };
            let ways: Option<Vec<TokenStream>> = candidates.iter().enumerate().map(way).collect();
            ways.map(|ways| quote!(&[#(#ways),*]))
        };
        let has_openings =
            candidates.iter().any(|candidate| alternative(candidate).opening.is_some());
        let openings = ways(|way| way.opening.or(way.trial)).filter(|_| has_openings);
        let rounds = openings.into_iter().chain(ways(|way| way.trial));
        let excluded = if self.decision.purpose == (Purpose::Operator { has_nonassoc: true }) {
            quote!(excluded)
        } else {
            quote!(excluded: 0)
        };
        quote!(p.fork(guards, Fork { address, depth, level, #excluded }, &[#(#rounds),*]))
    }

    /// An operator that binds too loosely is left for a caller.
    fn enter(&self, index: usize) -> TokenStream {
        let (taken, level) = (number(index), self.decision.alternatives[index].level);
        if level == 0 {
            return taken.into_token_stream();
        }
        let (level, finish) = (number(level.into()), self.finish());
        let is_chained = self.decision.purpose == Purpose::Operator { has_nonassoc: true };
        let chained = is_chained.then(|| quote!(if excluded == #level { NO_CHOICE } else));
        quote!(#chained if level <= #level { #taken } else { #finish })
    }
}
