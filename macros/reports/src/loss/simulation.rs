//! Runs a grammar's decisions on kinds of tokens, as its parser would.
//!
//! Where the parser's way is not known, all are followed: at a guard, at a fork, and at a decision that has not been
//! made. So an input is refused only if the parser is sure to refuse it. Levels of `precedence` play no part.

use super::Sentence;
use crate::analysis::{Analysis, Budget, Candidate, Decision, Node};
use crate::ir::{ExitId, Mark, NonterminalId, Role, Symbol};
use crate::lexer::END;
use crate::predicate::{Predicate, Progress};
use crate::util::hash::Map;
use crate::util::{Kind, TokenSet};

/// Bounds the recursion.
const MAX_DEPTH: usize = 300;

/// Where a match ends, and the exit by which it leaves, in the code of an LR automaton.
type End = (usize, Option<ExitId>);

#[derive(Default)]
struct Memo {
    ends: Vec<End>,
    /// The pass that has last worked on it.
    pass: usize,
    is_open: bool,
    is_uncertain: bool,
}

/// What to take for granted in place of what the grammar says.
#[derive(Clone, Copy, PartialEq)]
pub enum Assumption {
    None,
    /// Every guard before the token with this index is false.
    GuardsFailAt(usize),
    /// A predicate holds unless its first token shows that it fails.
    LongPredicatesHold,
}

pub struct Simulation<'a> {
    analysis: &'a Analysis,
    accepted: &'a [TokenSet],
    is_free: &'a dyn Fn(NonterminalId) -> bool,
    tokens: &'a [Kind],
    budget: &'a Budget,
    memos: Map<(NonterminalId, usize), Memo>,
    /// Left recursion takes passes until nothing more is found.
    pass: usize,
    has_looped: bool,
    has_grown: bool,
    depth: usize,
    /// How often it has followed more than one way.
    doubts: usize,
    /// Whether more tokens may follow, and the most that any way has matched.
    is_prefix: bool,
    reach: usize,
    assumption: Assumption,
}

impl<'a> Simulation<'a> {
    /// A nonterminal that `is_free` may go any way. `None` if it takes too much work.
    pub fn accepts(
        analysis: &'a Analysis,
        accepted: &'a [TokenSet],
        is_free: &'a dyn Fn(NonterminalId) -> bool,
        sentence: &'a Sentence,
        budget: &'a Budget,
    ) -> Option<bool> {
        Self::new(analysis, accepted, is_free, sentence, budget).run(sentence.entry)
    }

    /// Whether some sentence begins with these tokens.
    pub fn is_viable(
        analysis: &'a Analysis,
        accepted: &'a [TokenSet],
        beginning: &'a Sentence,
        assumption: Assumption,
        budget: &'a Budget,
    ) -> Option<bool> {
        Self {
            is_prefix: true,
            assumption,
            ..Self::new(analysis, accepted, &|_| true, beginning, budget)
        }
        .run(beginning.entry)
    }

    fn new(
        analysis: &'a Analysis,
        accepted: &'a [TokenSet],
        is_free: &'a dyn Fn(NonterminalId) -> bool,
        sentence: &'a Sentence,
        budget: &'a Budget,
    ) -> Self {
        let (tokens, memos) = (&sentence.tokens[..], Map::default());
        Self {
            analysis,
            accepted,
            is_free,
            tokens,
            budget,
            memos,
            pass: 0,
            has_looped: true,
            has_grown: true,
            depth: 0,
            doubts: 0,
            is_prefix: false,
            reach: 0,
            assumption: Assumption::None,
        }
    }

    fn run(mut self, entry: usize) -> Option<bool> {
        while std::mem::take(&mut self.has_looped) & std::mem::take(&mut self.has_grown) {
            self.pass += 1;
            let ends = self.call(*self.analysis.core.entries.get(entry)?, 0)?;
            if ends.contains(&(self.tokens.len(), None))
                || self.is_prefix && self.reach == self.tokens.len()
            {
                return Some(true);
            }
        }
        Some(false)
    }

    fn token(&self, at: usize) -> Kind {
        self.tokens.get(at).copied().unwrap_or(END)
    }

    fn call(&mut self, id: NonterminalId, at: usize) -> Option<Vec<End>> {
        if !self.analysis.core[id].is_function() {
            return self.nonterminal(id, at);
        }
        let memo = self.memos.get_or_insert_with((id, at), |_| Memo::default());
        if memo.pass == self.pass {
            self.has_looped |= memo.is_open;
            self.doubts += usize::from(memo.is_uncertain || memo.is_open);
            return Some(memo.ends.clone());
        }
        (memo.pass, memo.is_open) = (self.pass, true);
        let (doubts, known) = (self.doubts, memo.ends.len());
        let ends = self.nonterminal(id, at)?;
        let memo = self.memos.get_mut(&(id, at))?;
        add(&mut memo.ends, ends);
        (memo.is_open, memo.is_uncertain) = (false, self.doubts > doubts);
        self.has_grown |= memo.ends.len() > known;
        Some(memo.ends.clone())
    }

    fn nonterminal(&mut self, id: NonterminalId, at: usize) -> Option<Vec<End>> {
        self.budget.spend(6).ok().filter(|()| self.depth < MAX_DEPTH)?;
        self.depth += 1;
        let (nonterminal, mut ends) = (&self.analysis.core[id], Vec::new());
        if nonterminal.role == Role::Joins {
            ends = self.symbols(&nonterminal.productions[0].symbols, at)?;
            for arm in &nonterminal.productions[1..] {
                let Symbol::Mark(Mark::Receive { exit, .. }) = arm.symbols[0] else { continue };
                for (at, _) in ends.extract_if(.., |end| end.1 == Some(exit)).collect::<Vec<_>>() {
                    add(&mut ends, self.symbols(&arm.symbols, at)?);
                }
            }
        } else {
            for way in self.ways(id, at)? {
                add(&mut ends, self.symbols(&nonterminal.productions[way].symbols, at)?);
            }
        }
        self.depth -= 1;
        Some(ends)
    }

    /// The productions that may be taken.
    fn ways(&mut self, id: NonterminalId, at: usize) -> Option<Vec<usize>> {
        let (nonterminal, mut ways) = (&self.analysis.core[id], Vec::new());
        let Some(decision) = self.analysis.decisions[id].as_ref().filter(|_| !(self.is_free)(id))
        else {
            self.doubts += usize::from(nonterminal.decides());
            let open = nonterminal.choices().filter(|(_, production)| {
                production.guard.is_none() || self.assumption != Assumption::GuardsFailAt(at)
            });
            return Some(open.map(|(way, _)| way).collect());
        };
        let candidates = self.look(decision, at);
        for (index, candidate) in candidates.iter().enumerate() {
            let (production, doubts) =
                (&nonterminal.productions[candidate.alternative], self.doubts);
            let is_attempted = production.tries.is_some() && index + 1 < candidates.len();
            let matches = !is_attempted || {
                !self
                    .symbols(self.analysis.core.speculative_part(id, candidate.alternative)?, at)?
                    .is_empty()
            };
            ways.extend(matches.then_some(candidate.alternative));
            self.doubts += usize::from(production.guard.is_some() || !candidate.is_plain());
            if matches && self.doubts == doubts {
                break;
            }
        }
        Some(ways)
    }

    fn look(&self, decision: &'a Decision, mut at: usize) -> &'a [Candidate] {
        let mut node = decision.root;
        loop {
            let (edges, fallback) = match &decision.nodes[node] {
                Node::Leaf(candidates) => return candidates,
                Node::Branch { edges, fallback } => (edges, fallback),
            };
            let kind = self.token(at);
            let Some(edge) = edges.iter().find(|(tokens, _)| tokens.contains(kind)) else {
                return fallback;
            };
            (node, at) = (edge.1, at + 1);
        }
    }

    fn symbols(&mut self, symbols: &[Symbol], at: usize) -> Option<Vec<End>> {
        let (core, mut places, mut ends) = (&self.analysis.core, vec![(at, None)], Vec::new());
        for &symbol in symbols {
            match (symbol, core.analysed_callee(symbol)) {
                _ if places.is_empty() => break,
                (Symbol::Token(kind), _) => places.retain_mut(|(at, _)| {
                    *at += 1;
                    let fits = self.accepted[usize::from(kind)].contains(self.token(*at - 1));
                    self.reach = self.reach.max(if fits { *at } else { 0 });
                    fits
                }),
                (_, Some(callee)) => {
                    for (at, _) in std::mem::take(&mut places) {
                        add(&mut places, self.call(callee, at)?);
                    }
                    ends.extend(places.extract_if(.., |end| end.1.is_some()));
                }
                (Symbol::Mark(Mark::Predicate(id)), _) => {
                    places.retain(|&(at, _)| self.holds(&core.predicates[id], at))
                }
                (Symbol::Mark(Mark::Leave { exit, .. }), _) => {
                    ends.extend(places.drain(..).map(|(at, _)| (at, Some(exit))))
                }
                (Symbol::Mark(Mark::Fail) | Symbol::Error, _) => places.clear(),
                _ => {}
            }
        }
        add(&mut places, ends);
        Some(places)
    }

    fn holds(&self, predicate: &Predicate, at: usize) -> bool {
        match predicate.after(self.token(at)) {
            _ if self.is_prefix && at >= self.tokens.len() => true,
            Progress::Pending(rest) => {
                self.assumption == Assumption::LongPredicatesHold || self.holds(&rest, at + 1)
            }
            progress => progress == Progress::Holds,
        }
    }
}

fn add(ends: &mut Vec<End>, more: Vec<End>) {
    for end in more {
        if !ends.contains(&end) {
            ends.push(end);
        }
    }
}
