//! Each decision as a function that gives the index of an alternative. The recogniser and the functions
//! that build values share them.
//!
//! On tokens that the trie admits, a function agrees with it. On others it takes whatever is cheapest,
//! since no alternative can consume them: the parse soon fails, and the interpreter finds the exact
//! place. Only inside a `try` does that show, as a token that fits nothing ends what may end there.

use super::context::Context;
use super::lexer::first_bytes::FirstBytes;
use super::snippets::{byte, byte_pattern, name, number, ranges};
use crate::analysis::Node;
use crate::lexer::END;
use crate::plan::{Decision, DecisionId, FunctionId, Part, Purpose};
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
    pub fn for_decision(self, decision: &Decision) -> TokenStream {
        let Self { cursor, guards, depth, level, excluded } = self;
        those_needed(decision, [cursor, guards, depth, level, excluded])
    }
}

fn those_needed(decision: &Decision, all: [TokenStream; 5]) -> TokenStream {
    let is_needed = [
        true,
        decision.is_gated(),
        decision.has_try(),
        matches!(decision.purpose, Purpose::Operator { .. }),
        decision.purpose == Purpose::Operator { has_nonassoc: true },
    ];
    let needed =
        all.into_iter().zip(is_needed).filter_map(|(item, is_needed)| is_needed.then_some(item));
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
        .filter(|_| context.plan.functions[function].part == Part::Operators)?;
    Chooser::new(context, decision).operator_test()
}

/// Whether the next token always shows where a prefix ends: wherever the input may end, a token that
/// does not go on is sure to lead to the same alternative as the end would.
pub fn see_end_of_prefix(context: &Context<'_>) -> bool {
    (0..context.plan.decisions.len()).map(|id| Chooser::new(context, id)).all(|chooser| {
        let decision = chooser.decision;
        let reads_end = |node: &Node| matches!(node, Node::Branch { edges, .. } if edges.iter().any(|(tokens, _)| tokens.contains(END)));
        let is_plain = || {
            decision.trie.depth() == 1
                && !decision.is_gated()
                && decision.purpose != Purpose::Operator { has_nonassoc: true }
                && chooser.default.is_some()
                && context.first_bytes.as_ref().is_none_or(|bytes| chooser.sort_bytes(bytes).is_exact)
        };
        !decision.has_try() && (!decision.trie.nodes.iter().any(reads_end) || is_plain())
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

/// What the first byte of the next token tells.
struct SortedBytes {
    /// For each edge, the bytes that can only mean it.
    settled: Vec<Vec<usize>>,
    /// The bytes that need the whole token, and the tokens that they can begin.
    unsettled: Vec<usize>,
    unsettled_kinds: TokenSet,
    /// Whether no token that is on no edge passes for one that is.
    is_exact: bool,
}

fn guard_literal(Guard { id, reads_next, is_stateful }: Guard) -> TokenStream {
    let id = number(id as usize);
    quote!(Guard { id: #id, reads_next: #reads_next, is_stateful: #is_stateful })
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
            (chooser.default, chooser.edges) = (leaves.find(|&index| *fallback == [index]), edges);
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
            let bound = |&index: &usize| match &self.decision.alternatives[index] {
                alternative if alternative.is_gated() => u8::MAX.into(),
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

    /// The edges of the root that need an arm, with their indices.
    fn explicit_edges(&self) -> impl Iterator<Item = (usize, &'a (TokenSet, usize))> {
        let is_default = |child| self.default.is_some() && self.plain_leaf(child) == self.default;
        self.edges.iter().enumerate().filter(move |(_, (_, child))| !is_default(*child))
    }

    fn root(&self) -> TokenStream {
        let trie = &self.decision.trie;
        let Node::Branch { fallback, .. } = &trie.nodes[trie.root] else {
            return self.node(trie.root, 0);
        };
        let otherwise =
            self.default.map_or_else(|| self.fallback(fallback), |index| self.enter(index));
        let by_kind = |kinds: Option<&TokenSet>| {
            let edges = self
                .explicit_edges()
                .filter(|(_, (tokens, _))| kinds.is_none_or(|kinds| kinds.overlaps(tokens)));
            let arms = edges.map(|(_, edge)| self.arm(edge, 1));
            quote!(match next_kind(p) { #(#arms)* _ => #otherwise })
        };
        let Some(first_bytes) = &self.context.first_bytes else { return by_kind(None) };

        let sorted = self.sort_bytes(first_bytes);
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
        let settled = settled().map(|(bytes, (_, child))| (bytes, self.node(*child, 1)));
        let arms = settled.chain(whole_token.map(|choice| (&sorted.unsettled, choice))).map(
            |(bytes, choice)| {
                let bytes = byte_pattern(bytes);
                quote!(#bytes => #choice,)
            },
        );
        quote!(match p.byte() { #(#arms)* _ => #otherwise })
    }

    fn sort_bytes(&self, first_bytes: &FirstBytes) -> SortedBytes {
        let trie = &self.decision.trie;
        let must_be_exact = self.decision.is_speculated
            && matches!(&trie.nodes[trie.root], Node::Branch { fallback, .. } if !fallback.is_empty());
        let (mut settled, mut unsettled) = (vec![Vec::new(); self.edges.len()], Vec::new());
        let (mut unsettled_kinds, mut is_exact) = (TokenSet::default(), true);
        let mut is_sorted = vec![false; first_bytes.groups.len()];
        for (index, (tokens, child)) in self.explicit_edges() {
            for &id in tokens
                .kinds()
                .into_iter()
                .flat_map(|kind| &first_bytes.groups_of[usize::from(kind)])
            {
                if std::mem::replace(&mut is_sorted[id], true) {
                    continue;
                }
                let group = &first_bytes.groups[id];
                let is_alone =
                    self.edges.iter().filter(|(other, _)| other.overlaps(&group.kinds)).count()
                        == 1;
                let is_sure = first_bytes.surely_begins(group, tokens);
                if is_alone && self.plain_leaf(*child).is_some() && (is_sure || !must_be_exact) {
                    settled[index].push(id);
                    is_exact &= is_sure;
                } else {
                    unsettled.push(id);
                    unsettled_kinds.add_all(&group.kinds);
                }
            }
        }
        SortedBytes {
            settled: settled.into_iter().map(|groups| first_bytes.bytes_in(groups)).collect(),
            unsettled: first_bytes.bytes_in(unsettled),
            unsettled_kinds,
            is_exact,
        }
    }

    /// The alternative that a node takes without asking anything more.
    fn plain_leaf(&self, node: usize) -> Option<usize> {
        match &self.decision.trie.nodes[node] {
            Node::Leaf(candidates) if candidates.len() == 1 => {
                Some(candidates[0]).filter(|&only| self.decision.alternatives[only].guard.is_none())
            }
            _ => None,
        }
    }

    fn arm(&self, (tokens, child): &(TokenSet, usize), depth: usize) -> TokenStream {
        let (tokens, choice) = (self.context.kind_pattern(tokens), self.node(*child, depth));
        quote!(#tokens => #choice,)
    }

    fn node(&self, node: usize, depth: usize) -> TokenStream {
        match &self.decision.trie.nodes[node] {
            Node::Leaf(candidates) => self.leaf(candidates),
            Node::Branch { edges, fallback } => {
                let arms = edges.iter().map(|edge| self.arm(edge, depth + 1));
                let otherwise =
                    self.fallback(if self.decision.is_speculated { fallback } else { &[] });
                let distance = number(depth);
                quote!(match p.peek(#distance, next_kind, pass_token) { #(#arms)* _ => #otherwise })
            }
        }
    }

    /// For a token that is on no edge. The `candidates` can end before it.
    fn fallback(&self, candidates: &[usize]) -> TokenStream {
        let choice = self.leaf(candidates);
        if candidates.is_empty() {
            choice
        } else {
            quote!(if p.is_lenient() { #choice } else { NO_CHOICE })
        }
    }

    fn leaf(&self, candidates: &[usize]) -> TokenStream {
        let Some((&index, later)) = candidates.split_first() else { return quote!(NO_CHOICE) };
        let (alternative, taken) = (&self.decision.alternatives[index], self.enter(index));
        let guard = alternative.guard.map(guard_literal).map(|guard| quote!(p.ask(guards, #guard)));
        // The last resort is taken without an attempt.
        let attempt = alternative.attempt.filter(|_| !later.is_empty()).map(|function| {
            let address = number(self.context.bytecode.functions[function] as usize);
            let name = self.context.recognize_function(function);
            quote!(p.attempt(guards, depth, #address, |p, guards, depth| #name(p, &mut (), guards, depth)))
        });
        let conditions: Vec<TokenStream> = guard.into_iter().chain(attempt).collect();
        if conditions.is_empty() {
            return taken;
        }
        let otherwise = self.leaf(later);
        quote!(if #(#conditions)&&* { #taken } else { #otherwise })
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
