//! `#[factor]`: parses what alternatives have in common once.
//!
//! Plain factoring merges equal leading symbols. Where that leaves a conflict, *deep* factoring also
//! writes out leading rules and groups until their common part shows. It remembers each set of
//! remainders that it has met, so the loops of left-recursive rules and lists merge into one loop.

use super::{add_remainder, call, unfolds_within_bounds, with_head};
use crate::analysis::Flat;
use crate::ir::{Core, InstanceId, Mark, NonterminalId, Production, Role, Symbol};
use crate::lower::{Build, Semantics};
use crate::util::TokenSet;
use crate::util::graph::{self, Graph};
use crate::util::hash::Map;

/// How many symbols deep factoring may write out for one decision, and how deep remainders may nest.
const MAX_WORK: usize = 20_000;
const MAX_NESTING: usize = 100;

/// Factors the nonterminals that ask for it; deeply, those of the `deep` instances. If it `is_thorough`, that
/// also sees through guards and optional prefixes.
pub fn factor(
    core: &mut Core,
    deep: &[InstanceId],
    is_thorough: bool,
    semantics: &Semantics<'_>,
    accepted: &[TokenSet],
) {
    let written = (!deep.is_empty()).then(|| {
        let flat = Flat::new(core, accepted);
        let is_silent = semantics
            .reductions
            .iter()
            .map(|one| one.node.is_none() && !matches!(one.build, Build::Action(..)))
            .collect();
        Written { core: core.clone(), left_graph: flat.left_graph(), flat, is_silent, is_thorough }
    });
    for id in core
        .ids()
        .filter(|&id| core[id].factors && core[id].productions.len() > 1)
        .collect::<Vec<_>>()
    {
        let productions = core[id].productions.clone();
        let mut attempt = |written| {
            let factored =
                Factoring { core, parent: id, written, remainders: Map::default(), work: 0 }
                    .factor(productions.clone(), 0)?;
            core[id].productions = factored;
            (written.is_none() || unfolds_within_bounds(core, id)).then_some(())
        };
        let deeply = written.as_ref().filter(|written| deep.contains(&written.core[id].instance));
        if deeply.and_then(|written| attempt(Some(written))).or_else(|| attempt(None)).is_none() {
            core[id].productions = productions;
        }
    }
}

/// The grammar before any factoring, from which heads are written out.
struct Written {
    core: Core,
    flat: Flat,
    left_graph: Graph,
    /// For each reduction, whether it makes no node of the tree and runs none of the user's code.
    is_silent: Vec<bool>,
    is_thorough: bool,
}

impl Written {
    fn can_wait(&self, mark: Mark) -> bool {
        match mark {
            Mark::Reduce { reduction, .. } => self.is_silent[reduction],
            _ => matches!(
                mark,
                Mark::Absent(_)
                    | Mark::Gap
                    | Mark::Present(_)
                    | Mark::NewList(_)
                    | Mark::Raise { .. }
                    | Mark::Rewind { .. }
                    | Mark::CatchUp { .. }
            ),
        }
    }

    fn first(&self, production: &Production) -> TokenSet {
        let mut first = TokenSet::default();
        for &symbol in production.symbols.iter().filter(|symbol| !symbol.is_mark()) {
            match (symbol, self.core.analysed_callee(symbol)) {
                (Symbol::Token(kind), _) => first.add_all(&self.flat.accepted[usize::from(kind)]),
                (_, Some(callee)) => first.add_all(&self.flat.first[callee]),
                _ => {}
            }
            if self.core.analysed_callee(symbol).is_none_or(|callee| !self.flat.is_nullable(callee))
            {
                break;
            }
        }
        first
    }

    /// The productions that can stand for the first symbol of `production`.
    fn expansions(&self, production: &Production) -> Option<&[Production]> {
        let &Symbol::Call(head, None) = production.symbols.first()? else { return None };
        let head = &self.core[head];
        let expansions = match head.role {
            Role::List => &head.unrolled,
            Role::Rule | Role::Group | Role::Growth => &head.productions,
            _ => return None,
        };
        let is_plain = |expansion: &Production| {
            let is_precedence =
                expansion.callees().any(|callee| self.core[callee].role == Role::Operators);
            expansion.tries.is_none()
                && (expansion.guard.is_none() || self.is_thorough && production.guard.is_none())
                && !expansion.is_fallback()
                && !is_precedence
        };
        (!expansions.is_empty() && expansions.iter().all(is_plain)).then_some(expansions)
    }

    /// Whether the head of `outer` can begin with the head of `inner`.
    fn encloses(&self, outer: &Production, inner: &Production) -> bool {
        let head =
            |production: &Production| production.symbols.first().and_then(|symbol| symbol.callee());
        head(outer)
            .zip(head(inner))
            .is_some_and(|(outer, inner)| graph::reachable(&self.left_graph, [outer])[inner])
    }
}

struct Factoring<'a> {
    core: &'a mut Core,
    parent: NonterminalId,
    /// Present for deep factoring.
    written: Option<&'a Written>,
    remainders: Map<Vec<Vec<Symbol>>, NonterminalId>,
    work: usize,
}

/// Stands for any symbol whose value is on the stack already.
const MATCHED: Symbol = Symbol::Error;

/// Undoes [`Core::overdue`], so that marks which have waited for one symbol can wait for another.
fn as_first_written(symbol: Symbol) -> Option<Symbol> {
    match symbol {
        Symbol::Mark(Mark::Raise { .. }) => Some(MATCHED),
        Symbol::Mark(Mark::Rewind { .. } | Mark::CatchUp { .. }) => None,
        _ => Some(symbol),
    }
}

/// Overdue marks must stay together, so they are never part of what is common.
fn is_overdue(symbol: Symbol) -> bool {
    as_first_written(symbol) != Some(symbol)
}

fn is_open(production: &Production) -> bool {
    production.tries.is_none() && !production.is_fallback() && !production.symbols.is_empty()
}

fn can_merge(left: &Production, right: &Production) -> bool {
    is_open(left) && is_open(right) && (left.level, left.guard) == (right.level, right.guard)
}

impl Factoring<'_> {
    /// `None` if it goes on too long.
    fn factor(
        &mut self,
        mut productions: Vec<Production>,
        nesting: usize,
    ) -> Option<Vec<Production>> {
        if nesting > MAX_NESTING {
            return None;
        }
        if let Some(written) = self.written {
            self.put_off_marks(written, &mut productions);
        }
        while let Some((written, heads)) = self
            .written
            .and_then(|written| Some((written, self.heads_to_write_out(written, &productions)?)))
        {
            let expand = |production: &Production| match written
                .expansions(production)
                .filter(|_| heads.contains(&production.symbols[0]) && is_open(production))
            {
                Some(expansions) => expansions
                    .iter()
                    .map(|expansion| with_head(production, expansion))
                    .collect::<Vec<_>>(),
                None => vec![production.clone()],
            };
            productions = productions.iter().flat_map(expand).collect::<Vec<_>>();
            self.put_off_marks(written, &mut productions);
            self.work +=
                productions.iter().map(|production| production.symbols.len()).sum::<usize>();
            if self.work > MAX_WORK {
                return None;
            }
        }
        let mut factored = Vec::new();
        // A merged production takes the place of its last member, behind any gated one that it overlaps.
        while let Some(last) = productions.pop() {
            let (mut members, others): (Vec<_>, Vec<_>) =
                productions.into_iter().partition(|other| self.have_same_head(other, &last));
            productions = others;
            members.push(last);
            factored.push(if members.len() == 1 {
                members.remove(0)
            } else {
                self.merge(&members, nesting)?
            });
        }
        factored.reverse();
        Some(factored)
    }

    /// In `k ":" | "get"? k "("`, the mark that makes a `None` stands before the second `k`. Such marks run none
    /// of the user's code, so they can wait until after it, as they do in an LR automaton.
    fn put_off_marks(&self, written: &Written, productions: &mut [Production]) {
        let firsts: Vec<TokenSet> =
            productions.iter().map(|production| written.first(production)).collect();
        for (index, production) in productions.iter_mut().enumerate() {
            let can_wait =
                |symbol: &&Symbol| matches!(symbol, Symbol::Mark(mark) if written.can_wait(*mark));
            let (marks, rest) =
                production.symbols.split_at(production.symbols.iter().take_while(can_wait).count());
            let Some((&head, rest)) = rest.split_first().filter(|&(&head, _)| {
                !head.is_mark() && self.core.effect(head).0 == 0 && head.arguments().is_none()
            }) else {
                continue;
            };
            let has_rival = firsts
                .iter()
                .enumerate()
                .any(|(other, first)| other != index && first.overlaps(&firsts[index]));
            if written.is_thorough && !marks.is_empty() && has_rival && is_open(production) {
                let matched: Vec<Symbol> =
                    marks.iter().copied().filter_map(as_first_written).chain([head]).collect();
                production.symbols = [&[head][..], &self.core.overdue(&matched), rest].concat();
            }
        }
    }

    fn have_same_head(&self, left: &Production, right: &Production) -> bool {
        can_merge(left, right)
            && self
                .core
                .unified(left.symbols[0], right.symbols[0])
                .is_some_and(|head| !is_overdue(head))
    }

    /// The heads to write out for the first two productions that can begin alike but do not yet.
    fn heads_to_write_out(
        &self,
        written: &Written,
        productions: &[Production],
    ) -> Option<Vec<Symbol>> {
        let firsts: Vec<TokenSet> =
            productions.iter().map(|production| written.first(production)).collect();
        let pairs =
            (0..productions.len()).flat_map(|right| (0..right).map(move |left| (left, right)));
        pairs.filter(|&(left, right)| firsts[left].overlaps(&firsts[right])).find_map(
            |(left, right)| {
                let (left, right) = (&productions[left], &productions[right]);
                // Writing a head out may bring the guard that the other has already.
                let may_match = left.level == right.level
                    && (left.guard == right.guard
                        || written.is_thorough && (left.guard.is_none() || right.guard.is_none()));
                if !is_open(left)
                    || !is_open(right)
                    || !may_match
                    || self.core.unified(left.symbols[0], right.symbols[0]).is_some()
                {
                    return None;
                }
                let wanted = [(left, right), (right, left)].into_iter().filter(|(own, other)| {
                    written.expansions(own).is_some()
                        && (!written.encloses(other, own)
                            || written.expansions(other).is_none()
                            || written.encloses(own, other))
                });
                Some(wanted.map(|(own, _)| own.symbols[0]).collect::<Vec<_>>())
                    .filter(|heads| !heads.is_empty())
            },
        )
    }

    fn merge(&mut self, members: &[Production], nesting: usize) -> Option<Production> {
        let common_at = |index: usize| {
            members.iter().try_fold(*members[0].symbols.get(index)?, |common, member| {
                self.core.unified(common, *member.symbols.get(index)?)
            })
        };
        let mut symbols: Vec<Symbol> =
            (0..).map_while(common_at).take_while(|&symbol| !is_overdue(symbol)).collect();
        let rests: Vec<Production> = members
            .iter()
            .map(|member| Production {
                level: 0,
                guard: None,
                ..member.with(member.symbols[symbols.len()..].into())
            })
            .collect();
        let key: Vec<Vec<Symbol>> = rests.iter().map(|rest| rest.symbols.clone()).collect();
        let remainder = match self.remainders.get(&key) {
            Some(&known) => known,
            None => {
                let remainder = add_remainder(self.core, self.parent, rests.clone());
                self.remainders.insert(key, remainder);
                self.core[remainder].productions = self.factor(rests, nesting + 1)?;
                remainder
            }
        };
        symbols.push(call(remainder));
        Some(members[0].with(symbols))
    }
}
