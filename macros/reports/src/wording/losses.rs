//! Warns of annotations that lose input, and of guards that are asked too early.

use super::{Report, Reporter, Topic, annotation_name, clipped};
use crate::advice::Adviser;
use crate::allowances;
use crate::analysis::Budget;
use crate::ir::{Annotation, AnnotationId};
use crate::loss::{self, Loss, Searcher, Sentence};
use crate::stale_guards::{self, Speculation, StaleGuard};

/// Steps allowed for the searches of all annotations together. They are made at every build.
const SEARCH_BUDGET: usize = 120_000;
/// And for one.
const SEARCH_BUDGET_EACH: usize = 60_000;

impl Reporter<'_> {
    pub(super) fn lost_inputs(&self) -> Vec<Report> {
        let (grammar, analysis) = (self.subject.grammar, &self.checked.analysis);
        let mut annotations = loss::deciding_annotations(analysis);
        annotations
            .retain(|annotation| !allowances::is_allowed(grammar, annotation.span, "lost_input"));
        if annotations.is_empty() {
            return Vec::new();
        }
        let searcher = Searcher::new(analysis, &self.subject.accepted, grammar.header.k);
        let each =
            SEARCH_BUDGET_EACH.min(SEARCH_BUDGET / annotations.len()).max(SEARCH_BUDGET_EACH / 6);
        let lost = |annotation: &Annotation| match searcher.loss_by(
            annotation.id,
            &[],
            &Budget::new(each),
        ) {
            Loss::Found(sentence) => Some(self.lost_input(*annotation, &sentence, &searcher)),
            _ => None,
        };
        annotations.iter().filter_map(lost).collect()
    }

    fn lost_input(
        &self,
        annotation: Annotation,
        sentence: &Sentence,
        searcher: &Searcher<'_>,
    ) -> Report {
        let (core, rivalries) = (searcher.core(), searcher.rivalries(annotation.id));
        let mut rules: Vec<usize> = rivalries
            .iter()
            .map(|rivalry| core[rivalry.id].productions[rivalry.loser].origin.rule)
            .collect();
        rules.sort_unstable();
        rules.dedup();
        let headline = format!(
            "this {} makes the parser refuse {}, which the grammar allows",
            annotation_name(annotation),
            self.quoted_sentence(sentence)
        );
        let cause = match annotation.id {
            AnnotationId::Try(_) => {
                "a `try` that matches is taken, even where only a later way lets the rest of the \
                 input parse"
            }
            _ => {
                "it chooses by the tokens ahead alone, even where only the other way lets the rest \
                 of the input parse"
            }
        };
        let report =
            Report::new(Topic::LostInput(self.texts(&sentence.tokens)), annotation.span, headline)
                .note(cause);
        let offers = Adviser::new(self.subject, self.checked).replacements(annotation.id, &rules);
        offers.iter().fold(report, |report, offer| self.with_offer(report, offer, false, 0))
    }

    pub(super) fn stale_guards(&self) -> Vec<Report> {
        let semantics = &self.checked.lowered.semantics;
        let word = |StaleGuard { guard, action, speculation, origin }: StaleGuard| {
            let (text, line) =
                (clipped(&origin.text), self.subject.grammar.line_of(origin.place.first));
            let (cause, cure) = match speculation {
                Speculation::Try => (
                    format!("no action runs while `try {text}` on {line} is tried"),
                    "end the part that is tried before that action, with `~`; or use `#[factor]` \
                     or `#[lr]`, which need no speculation",
                ),
                Speculation::Fork => (
                    format!("no action runs while `#[general]` explores `{text}` on {line}"),
                    "if that action cannot change the answer before the choice is clear, allow \
                     this warning; otherwise rewrite the alternatives so that a token before that \
                     action tells them apart",
                ),
                Speculation::Lookahead => (
                    format!("it is asked ahead of time, to decide on `{text}` on {line}"),
                    "if that action cannot change the answer, allow this warning; otherwise use \
                     `#[factor]` or `#[lr]` with `k = 1`, which decide after it",
                ),
            };
            let headline = format!(
                "this guard may be asked before the action on {} has run, which may change what \
                 it reads",
                self.subject.grammar.line_of(semantics.codes[action].tokens.span())
            );
            // It is silenced on the rule that speculates, or on the guard's.
            let is_allowed =
                allowances::is_allowed(self.subject.grammar, origin.place.first, "stale_guard");
            (!is_allowed).then(|| {
                Report::new(Topic::StaleGuard, semantics.codes[guard].tokens.span(), headline)
                    .note(cause)
                    .help(cure)
            })
        };
        stale_guards::find(self.subject.grammar, semantics, &self.checked.analysis)
            .into_iter()
            .filter_map(word)
            .collect()
    }
}
