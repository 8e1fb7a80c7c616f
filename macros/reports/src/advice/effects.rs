//! Finds out what a fix that may lose input does to this grammar.

use super::{Adviser, Edit, Flag, Offer};
use crate::analysis::{Conflict, Finding};
use crate::check::{Checked, Subject};
use crate::ir::{AnnotationId, Core, Origin, Strategy};
use crate::loss::{self, Loss, Rivalry, Searcher, Sentence};

/// Steps allowed for the search of one fix.
const SEARCH_BUDGET: usize = 500_000;

impl Adviser<'_> {
    /// `None` if the budget has run out.
    pub(super) fn with_loss(&self, offer: Offer, finding: &Finding) -> Option<Offer> {
        let conflict =
            if let Finding::Conflict(conflict) = finding { Some(conflict) } else { None };
        let edits = [&self.chosen[..], &offer.edits].concat();
        let loss = self.trials.run(&edits, &self.trials.every_rule(), |subject, again| {
            self.loss(&offer, conflict, subject, again)
        });
        let is_known = |loss: &Loss| {
            !matches!(loss, Loss::NotFound { .. }) || self.trials.budget.spend(0).is_ok()
        };
        Some(Offer { loss: loss.ok().filter(is_known)?, ..offer })
    }

    fn loss(
        &self,
        offer: &Offer,
        conflict: Option<&Conflict>,
        subject: &Subject<'_>,
        again: &Checked<'_>,
    ) -> Loss {
        let (before, k) = (self.trials.checked, subject.grammar.header.k);
        let hints =
            conflict.map(|conflict| hints(&before.lowered.core, conflict)).unwrap_or_default();
        let known: Vec<AnnotationId> = before
            .lowered
            .core
            .nonterminals
            .iter()
            .flat_map(|one| &one.productions)
            .filter_map(|one| Some(one.tries?.id))
            .collect();
        let is_ours = |id: &AnnotationId| match *id {
            AnnotationId::Try(_) => {
                offer.edits.iter().any(|edit| matches!(edit, Edit::Try(_))) && !known.contains(id)
                    || conflict
                        .iter()
                        .flat_map(|conflict| &conflict.sides)
                        .any(|side| *id == AnnotationId::Try(side.node))
            }
            AnnotationId::GreedyItem(node) => offer.edits.contains(&Edit::GreedyItem(node)),
            AnnotationId::GreedyRule(rule) => {
                offer.edits.contains(&Edit::Annotate(Flag::Greedy, vec![rule]))
            }
        };
        let annotation = loss::deciding_annotations(&again.analysis)
            .iter()
            .map(|annotation| annotation.id)
            .find(is_ours);
        self.trials.budget.share(SEARCH_BUDGET, |budget| match annotation {
            Some(annotation) => Searcher::new(&again.analysis, &subject.accepted, k)
                .loss_by(annotation, &hints, budget),
            // A predicate looks at one token.
            None => {
                let searcher = Searcher::new(&before.analysis, &subject.accepted, 1);
                let ways = conflict
                    .map(|conflict| rivalries(searcher.core(), conflict))
                    .unwrap_or_default();
                searcher.loss_in(&again.analysis, &ways, &hints, budget)
            }
        })
    }
}

/// The inputs that the conflict's report shows.
fn hints(core: &Core, conflict: &Conflict) -> Vec<Sentence> {
    let Some(witness) = &conflict.witness else { return Vec::new() };
    let entry = core.entries.iter().position(|&entry| core[entry].instance == witness.entry);
    let sentence = |tokens: &Vec<_>| {
        Some(Sentence { entry: entry?, start: witness.prefix, tokens: tokens.clone() })
    };
    witness.readings.iter().filter_map(|reading| sentence(&reading.tokens)).collect()
}

/// Each side of the conflict against the other.
fn rivalries(core: &Core, conflict: &Conflict) -> Vec<Rivalry> {
    let mut rivalries = Vec::new();
    for id in core.ids() {
        let find = |side: &Origin| {
            core[id]
                .productions
                .iter()
                .position(|one| (one.origin.node, one.origin.way) == (side.node, side.way))
        };
        let sides = conflict.sides.each_ref().map(|side| find(side));
        for (loser, other) in [(sides[0], sides[1]), (sides[1], sides[0])] {
            let winner = other.filter(|_| core[id].strategy != Strategy::Lr);
            rivalries.extend(loser.map(|loser| Rivalry { id, winner, loser }));
        }
    }
    rivalries
}
