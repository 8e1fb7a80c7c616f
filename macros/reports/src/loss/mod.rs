//! Finds out whether a `try`, a `#[greedy]` or a predicate makes the parser refuse a sentence of the grammar.
//!
//! That is undecidable, but real losses are short. So unless the grammar's structure gives a [`proof`], a
//! [`search`] makes sentences that need the way which the annotation passes over, and the [`simulation`] of
//! the parser tries each.

pub mod proof;
mod search;
mod simulation;

pub use search::{Rivalry, Search, Sentence};
pub use simulation::{Assumption, Simulation};

use crate::analysis::{Analysis, Budget, Flat};
use crate::ir::{Annotation, AnnotationId, Core, Nonterminal, NonterminalId, Strategy};
use crate::util::TokenSet;

/// What a change does to the language. The better come first.
#[derive(Clone)]
pub enum Loss {
    None,
    /// So many sentences were tried, and the search went as far as so many tokens.
    NotFound {
        tried: usize,
        longest: usize,
    },
    /// The shortest that was found.
    Found(Sentence),
}

/// What all the searches in one grammar share.
pub struct Searcher<'a> {
    analysis: &'a Analysis,
    /// Without the code of an LR automaton.
    core: &'a Core,
    flat: Flat,
    k: usize,
}

fn annotations(nonterminal: &Nonterminal) -> impl Iterator<Item = Annotation> {
    // Under `#[general]`, `#[greedy]` only chooses among the ways that let the input parse.
    let is_binding = nonterminal.strategy != Strategy::General;
    let all = nonterminal.productions.iter();
    all.flat_map(move |one| one.tries.into_iter().chain(one.greedy.filter(|_| is_binding)))
}

fn has(nonterminal: &Nonterminal, id: AnnotationId) -> bool {
    annotations(nonterminal).any(|annotation| annotation.id == id)
}

/// Those that settle something, each once.
pub fn deciding_annotations(analysis: &Analysis) -> Vec<Annotation> {
    let decides = |&id: &NonterminalId| {
        analysis.decisions[id].as_ref().is_some_and(|trie| !trie.overlaps.is_empty())
    };
    let core = &analysis.core;
    let mut all: Vec<Annotation> =
        core.ids().filter(decides).flat_map(|id| annotations(&core[id])).collect();
    all.sort_by_key(|annotation| annotation.id);
    all.dedup_by_key(|annotation| annotation.id);
    all
}

impl<'a> Searcher<'a> {
    pub fn new(analysis: &'a Analysis, accepted: &[TokenSet], k: usize) -> Self {
        let core = analysis.before_ascent.as_ref().map_or(&analysis.core, |(core, _)| core);
        Self { analysis, core, flat: Flat::new(core, accepted), k }
    }

    /// The pairs of ways between which an annotation decides.
    pub fn rivalries(&self, annotation: AnnotationId) -> Vec<Rivalry> {
        let decisions =
            self.analysis.before_ascent.as_ref().map_or(&self.analysis.decisions, |(_, all)| all);
        let mut rivalries = Vec::new();
        for id in self.core.ids().filter(|&id| has(&self.core[id], annotation)) {
            if self.core[id].strategy == Strategy::Lr {
                rivalries.extend(self.core[id].choices().map(|(loser, _)| Rivalry {
                    id,
                    winner: None,
                    loser,
                }));
            }
            for overlap in decisions[id].iter().flat_map(|decision| &decision.overlaps) {
                for (index, &winner) in overlap.rivals[..overlap.winners].iter().enumerate() {
                    let production = &self.core[id].productions[winner];
                    let own =
                        if production.is_gated() { production.tries } else { production.greedy };
                    let losers = overlap.rivals[index + 1..]
                        .iter()
                        .filter(|_| own.is_some_and(|own| own.id == annotation));
                    rivalries.extend(losers.map(|&loser| Rivalry {
                        id,
                        winner: Some(winner),
                        loser,
                    }));
                }
            }
        }
        rivalries.extend(self.reductions_passed_over(annotation));
        rivalries.sort_unstable();
        rivalries.dedup();
        rivalries
    }

    /// Under `#[lr]`, what `#[greedy]` passes over may be an alternative of any rule.
    fn reductions_passed_over(&self, annotation: AnnotationId) -> Vec<Rivalry> {
        let (code, mut losers) = (&self.analysis.core, Vec::new());
        let is_greedy_state = |&id: &NonterminalId| {
            matches!(annotation, AnnotationId::GreedyRule(_))
                && code[id].strategy == Strategy::Lr
                && has(&code[id], annotation)
        };
        for id in code.ids().filter(is_greedy_state) {
            let overlaps =
                self.analysis.decisions[id].iter().flat_map(|decision| &decision.overlaps);
            losers.extend(
                overlaps
                    .flat_map(|overlap| &overlap.rivals[overlap.winners..])
                    .map(|&loser| code[id].productions[loser].origin.node),
            );
        }
        let ways = self.core.ids().flat_map(|id| {
            self.core[id]
                .choices()
                .map(move |(loser, production)| (id, loser, production.origin.node))
        });
        ways.filter(|(.., node)| losers.contains(node))
            .map(|(id, loser, _)| Rivalry { id, winner: None, loser })
            .collect()
    }

    /// What an annotation of this grammar loses. `hints` are sentences to try first.
    pub fn loss_by(&self, annotation: AnnotationId, hints: &[Sentence], budget: &Budget) -> Loss {
        let rivalries = self.rivalries(annotation);
        if rivalries
            .iter()
            .all(|rivalry| proof::is_harmless(self.core, &self.flat, annotation, rivalry))
        {
            return Loss::None;
        }
        let core = &self.analysis.core;
        let is_own = |id: NonterminalId| has(&core[id], annotation);
        let is_annotated = |id: NonterminalId| annotations(&core[id]).next().is_some();
        let accepts = |sentence: &Sentence, is_free: &dyn Fn(NonterminalId) -> bool| {
            Simulation::accepts(self.analysis, &self.flat.accepted, is_free, sentence, budget)
        };
        // Where two annotations each lose it, it is not enough to set this one aside.
        let is_lost = |sentence: &Sentence| {
            accepts(sentence, &|_| false) == Some(false)
                && (accepts(sentence, &is_own) == Some(true)
                    || accepts(sentence, &is_annotated) == Some(true)
                        && accepts(sentence, &|id| is_annotated(id) && !is_own(id)) == Some(false))
        };
        self.search(&rivalries, hints, &is_lost, budget)
    }

    /// What `changed` loses beside this grammar, among the sentences that take one of the `ways` there.
    pub fn loss_in(
        &self,
        changed: &Analysis,
        ways: &[Rivalry],
        hints: &[Sentence],
        budget: &Budget,
    ) -> Loss {
        let accepts = |analysis, sentence: &Sentence| {
            Simulation::accepts(analysis, &self.flat.accepted, &|_| false, sentence, budget)
        };
        let is_lost = |sentence: &Sentence| {
            accepts(changed, sentence) == Some(false)
                && accepts(self.analysis, sentence) == Some(true)
        };
        self.search(ways, hints, &is_lost, budget)
    }

    fn search(
        &self,
        rivalries: &[Rivalry],
        hints: &[Sentence],
        is_lost: &dyn Fn(&Sentence) -> bool,
        budget: &Budget,
    ) -> Loss {
        let mut found =
            hints.iter().filter(|hint| is_lost(hint)).min_by_key(|hint| hint.tokens.len()).cloned();
        let mut tried = 0;
        let mut search = Search::new(self.core, &self.flat, self.k, rivalries, budget);
        while let Some(sentence) = search.next(found.as_ref().map(|found| found.tokens.len())) {
            tried += 1;
            found = if is_lost(&sentence) { Some(sentence) } else { found };
        }
        found.map_or(Loss::NotFound { tried, longest: search.longest }, Loss::Found)
    }

    pub fn core(&self) -> &Core {
        self.core
    }
}
