//! A decision as nested `match`es that give the index of a production.
//!
//! On tokens that the trie admits, this code agrees with it. On others it takes whatever is cheapest,
//! since no production can consume them: the parse soon fails, and the machine finds the exact place.

use super::first_bytes::FirstBytes;
use super::program::Program;
use super::{Context, number, pattern};
use crate::analysis::{Decision, Node};
use crate::ir::{NonterminalId, Role};
use crate::util::TokenSet;
use crate::util::rust::joined;
use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};

/// In a table of choices, a byte that needs the whole token.
const UNSETTLED: u8 = u8::MAX;

/// The locals of a `precedence` rule's function.
#[derive(Clone, Copy)]
pub struct Registers {
    pub level: bool,
    pub blocked: bool,
}

pub struct Chooser<'a> {
    pub context: &'a Context<'a>,
    pub program: &'a Program,
    pub id: NonterminalId,
    pub decision: &'a Decision,
    pub registers: Registers,
}

fn token_pattern(tokens: &TokenSet) -> TokenStream {
    super::range_pattern(tokens.ranges().into_iter().map(|(low, high)| (low.into(), high.into())))
}

impl Chooser<'_> {
    pub fn code(&self) -> TokenStream {
        let Node::Branch { edges, fallback } = &self.decision.nodes[self.decision.root] else {
            return self.node(self.decision.root, 0);
        };
        // Matching nothing is what most tokens mean, so it needs no arm.
        let default = edges.iter().position(|(_, child)| {
            self.plain_leaf(*child).is_some_and(|index| *fallback == [index])
        });
        let otherwise = default.map_or_else(|| self.nothing(), |edge| self.node(edges[edge].1, 1));
        let explicit: Vec<usize> = (0..edges.len()).filter(|&edge| Some(edge) != default).collect();
        let by_kind = |chosen: &[usize]| {
            let arms =
                joined(chosen.iter().map(|&edge| self.arm(&edges[edge], 1)).collect::<Vec<_>>());
            quote!(match Self::__kind(__p) { #arms _ => #otherwise })
        };
        let Some(first_bytes) = &self.context.first_bytes else { return by_kind(&explicit) };

        let (settled, unsettled) = self.sort_groups(first_bytes, edges, &explicit);
        let involved = explicit.iter().copied().filter(|&edge| {
            unsettled.iter().any(|&group| first_bytes.groups[group].kinds.overlaps(&edges[edge].0))
        });
        let whole_token = (!unsettled.is_empty()).then(|| by_kind(&involved.collect::<Vec<_>>()));
        let nonterminal = &self.context.core[self.id];
        let picks_operator = matches!(nonterminal.role, Role::Operators | Role::Growth)
            && settled.iter().filter(|groups| !groups.is_empty()).count() > 1;
        if let Some(finish) = default
            .and_then(|edge| self.plain_leaf(edges[edge].1))
            .filter(|_| picks_operator && nonterminal.productions.len() < usize::from(UNSETTLED))
        {
            let mut choices = [finish as u8; 256];
            for (&edge, groups) in explicit.iter().zip(settled) {
                let index = self.plain_leaf(edges[edge].1).unwrap_or(finish);
                for byte in first_bytes.bytes_in(groups) {
                    choices[byte] = index as u8;
                }
            }
            for byte in first_bytes.bytes_in(unsettled) {
                choices[byte] = UNSETTLED;
            }
            return self.by_table(&choices, whole_token);
        }
        let mut arms = TokenStream::new();
        for (edge, groups) in explicit.iter().zip(settled).filter(|(_, groups)| !groups.is_empty())
        {
            let (bytes, choice) =
                (pattern(first_bytes.bytes_in(groups)), self.node(edges[*edge].1, 1));
            arms.extend(quote!(#bytes => #choice,));
        }
        if let Some(choice) = whole_token {
            let bytes = pattern(first_bytes.bytes_in(unsettled));
            arms.extend(quote!(#bytes => #choice,));
        }
        quote!(match __p.byte() { #arms _ => #otherwise })
    }

    /// Looks the production up by the first byte. Which operator comes next is hard to predict, and a
    /// `match` would branch on that even where only its level matters.
    fn by_table(&self, choices: &[u8; 256], whole_token: Option<TokenStream>) -> TokenStream {
        let nonterminal = &self.context.core[self.id];
        let finish = nonterminal.choices().count() - 1;
        let level = |index: u8| Some(nonterminal.productions.get(usize::from(index))?.level);
        let table = |entry: &dyn Fn(usize, u8) -> u8| {
            let entries = choices.iter().enumerate().map(|(byte, &index)| entry(byte, index));
            let entries = Literal::byte_string(&entries.collect::<Vec<_>>());
            quote!(#entries[__byte])
        };
        let whole_token = whole_token.map(|choice| quote!(#UNSETTLED => #choice,));
        let mut taken = quote!(__choice as __llk::u32);
        let choice = if nonterminal.role == Role::Operators && !self.registers.blocked {
            // One test leaves the loop, be it for a looser operator or for none.
            let bounds = table(&|_, index| {
                level(index).map_or(u8::MAX, |level| level + u8::from(level != 0))
            });
            // The entries that it leaves unread are varied, or the optimiser would turn the table back into branches.
            let indices = table(&|byte, index| {
                if level(index) == Some(0) { (byte % finish) as u8 } else { index }
            });
            let finish = number(finish);
            quote!(if __level < #bounds { match #indices { #whole_token __choice => #taken } } else { #finish })
        } else {
            if nonterminal.role == Role::Operators {
                let levels =
                    table(&|_, index| level(index).filter(|&level| level != 0).unwrap_or(u8::MAX));
                taken = self.if_tight_enough(&levels, &taken);
            }
            let indices = table(&|_, index| index);
            quote!(match #indices { #whole_token __choice => #taken })
        };
        quote!({ let __byte = __p.byte() as __llk::usize; #choice })
    }

    /// For each of the `explicit` edges, the groups of first bytes that can only mean it; and the
    /// groups that need the whole token.
    fn sort_groups(
        &self,
        first_bytes: &FirstBytes,
        edges: &[(TokenSet, usize)],
        explicit: &[usize],
    ) -> (Vec<Vec<usize>>, Vec<usize>) {
        let (mut settled, mut unsettled) = (vec![Vec::new(); explicit.len()], Vec::new());
        let mut seen = vec![false; first_bytes.groups.len()];
        for (index, &edge) in explicit.iter().enumerate() {
            for kind in edges[edge].0.kinds() {
                for &group in first_bytes.groups_of[usize::from(kind)]
                    .iter()
                    .filter(|&&group| !std::mem::replace(&mut seen[group], true))
                {
                    let is_alone = edges
                        .iter()
                        .filter(|(tokens, _)| tokens.overlaps(&first_bytes.groups[group].kinds))
                        .count()
                        == 1;
                    if is_alone && self.plain_leaf(edges[edge].1).is_some() {
                        &mut settled[index]
                    } else {
                        &mut unsettled
                    }
                    .push(group);
                }
            }
        }
        (settled, unsettled)
    }

    /// The production that a node takes without asking anything more.
    fn plain_leaf(&self, node: usize) -> Option<usize> {
        match &self.decision.nodes[node] {
            Node::Leaf(takers)
                if takers.len() == 1
                    && self.context.core[self.id].productions[takers[0]].guard.is_none() =>
            {
                Some(takers[0])
            }
            _ => None,
        }
    }

    /// An index that no production has.
    fn nothing(&self) -> TokenStream {
        number(self.context.core[self.id].productions.len()).into_token_stream()
    }

    fn arm(&self, (tokens, child): &(TokenSet, usize), depth: usize) -> TokenStream {
        let (tokens, choice) = (token_pattern(tokens), self.node(*child, depth));
        quote!(#tokens => #choice,)
    }

    fn node(&self, node: usize, depth: usize) -> TokenStream {
        match &self.decision.nodes[node] {
            Node::Leaf(takers) => self.leaf(takers),
            Node::Branch { edges, .. } => {
                let (arms, nothing) =
                    (edges.iter().map(|edge| self.arm(edge, depth + 1)), self.nothing());
                quote!(match __p.kind_ahead(#depth) { #(#arms)* _ => #nothing })
            }
        }
    }

    fn leaf(&self, takers: &[usize]) -> TokenStream {
        let Some((&index, later)) = takers.split_first() else { return self.nothing() };
        let nonterminal = &self.context.core[self.id];
        let production = &nonterminal.productions[index];
        let taken = self.enter(index);
        let guard = production.guard.map(|guard| {
            let (stateful, guard) = (self.context.is_stateful(guard), number(guard));
            quote!(__p.ask(#guard, #stateful))
        });
        if production.tries.is_some() && !later.is_empty() {
            let address = number(self.program.productions[self.id][index]);
            let level = if self.registers.level { quote!(__level) } else { quote!(0) };
            let blocked = if self.registers.blocked && nonterminal.role == Role::Operators {
                quote!(__blocked)
            } else {
                quote!(0)
            };
            let mut attempt = quote!(__p.attempt(#address, #level, #blocked, __depth));
            if let Some(guard) = guard {
                attempt = quote!(if #guard { #attempt } else { __Some(false) });
            }
            let (otherwise, nothing) = (self.leaf(later), self.nothing());
            return quote!(match #attempt { __Some(true) => #taken, __Some(false) => #otherwise, __llk::None => #nothing });
        }
        let Some(guard) = guard else { return taken };
        let otherwise = self.leaf(later);
        quote!(if #guard { #taken } else { #otherwise })
    }

    fn enter(&self, index: usize) -> TokenStream {
        let taken = number(index).into_token_stream();
        match self.context.core[self.id].productions[index].level {
            0 => taken,
            level => self.if_tight_enough(&quote!(#level), &taken),
        }
    }

    /// An operator that binds too loosely is left for a caller.
    fn if_tight_enough(&self, level: &TokenStream, taken: &TokenStream) -> TokenStream {
        let finish = number(self.context.core[self.id].choices().count() - 1);
        let choice = quote!(if __level <= #level { #taken } else { #finish });
        if !self.registers.blocked {
            return choice;
        }
        let nothing = self.nothing();
        quote!(if __blocked == #level { #nothing } else { __blocked = 0; #choice })
    }
}

impl Context<'_> {
    /// A test that is false only if the decision among `operators` would apply none and ask nothing.
    pub(super) fn may_take_operator(&self, operators: NonterminalId) -> TokenStream {
        let (Some(first_bytes), Some(decision)) = (&self.first_bytes, &self.decisions[operators])
        else {
            return quote!(true);
        };
        let productions = &self.core[operators].productions;
        // For each node, one more than the tightest level that it can take.
        let mut bounds: Vec<u8> = Vec::new();
        for node in &decision.nodes {
            let bound = |&index: &usize| match productions[index].level {
                _ if productions[index].is_gated() => u8::MAX,
                0 => 0,
                level => level + 1,
            };
            bounds.push(
                match node {
                    Node::Leaf(takers) => takers.iter().map(bound).max(),
                    Node::Branch { edges, .. } => {
                        edges.iter().map(|&(_, child)| bounds[child]).max()
                    }
                }
                .unwrap_or(0),
            );
        }
        let mut table = [0; 256];
        if let Node::Branch { edges, .. } = &decision.nodes[decision.root] {
            for group in &first_bytes.groups {
                let bound = edges
                    .iter()
                    .filter(|(tokens, _)| tokens.overlaps(&group.kinds))
                    .map(|&(_, child)| bounds[child])
                    .max();
                for &byte in &group.bytes {
                    table[byte] = bound.unwrap_or(0);
                }
            }
        }
        let table = Literal::byte_string(&table);
        quote!(__level < #table[__p.byte() as __llk::usize])
    }
}
