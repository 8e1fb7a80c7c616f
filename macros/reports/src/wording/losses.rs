//! Warns of annotations and guards that lose input, and of guards that are asked too early.

use super::{Report, Reporter, Topic, annotation_name, clipped};
use crate::advice::Adviser;
use crate::allowances;
use crate::derivation::Sentence;
use crate::ir::{Annotation, AnnotationId, Origin};
use crate::loss::{self, Loss, LossFinder};
use crate::stale_guards::{self, StaleGuard, StaleReason};
use crate::util::{Budget, Kind};

/// Steps to share among the searches of all annotations. They run at every build, so this is small.
const SEARCH_BUDGET: usize = 120_000;
/// The most steps for the search of one annotation.
const MAX_BUDGET_EACH: usize = 60_000;
/// The fewest steps for the search of one annotation, however many there are.
const MIN_BUDGET_EACH: usize = 10_000;

impl Reporter<'_> {
    /// Returns a warning for each `try` or `#[greedy]` that is found to lose a sentence.
    pub(super) fn lost_inputs(&self) -> Vec<Report> {
        let grammar = self.subject.grammar;
        let analysis = &self.checked.analysis;
        let mut annotations = loss::deciding_annotations(analysis);
        annotations
            .retain(|annotation| !allowances::is_allowed(grammar, annotation.span, "lost_input"));
        if annotations.is_empty() {
            return Vec::new();
        }
        let finder = LossFinder::new(analysis, &self.subject.accepted, grammar.header.k);
        let steps = (SEARCH_BUDGET / annotations.len()).clamp(MIN_BUDGET_EACH, MAX_BUDGET_EACH);
        let mut reports = Vec::new();
        for annotation in annotations {
            if let Loss::Found(sentence) =
                finder.loss_by(&[annotation.id], &[], &Budget::new(steps))
            {
                reports.push(self.lost_input(annotation, &sentence, &finder));
            }
        }
        reports
    }

    /// Words the warning that `annotation` loses `sentence`, with the fixes that could take the annotation's place.
    fn lost_input(
        &self,
        annotation: Annotation,
        sentence: &Sentence,
        finder: &LossFinder<'_>,
    ) -> Report {
        let core = finder.core();
        // The rules to fix are those whose alternatives the annotation passes over.
        let mut rules: Vec<usize> = finder
            .passed_over(annotation.id)
            .iter()
            .map(|choice| core[choice.id].productions[choice.taken].origin.rule)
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
        let adviser = Adviser::new(self.subject, self.checked, &|_, _, _| None);
        match adviser.replacement(annotation.id, &rules) {
            Some(offer) => self.with_offer(report, &offer, None),
            None => report,
        }
    }

    /// Returns a warning for each alternative that loses to an earlier one whenever its guards are true.
    pub(super) fn shared_guards(&self) -> Vec<Report> {
        let mut pairs: Vec<_> = self.checked.analysis.overruled().map(|(_, sides)| sides).collect();
        // A rule has a copy for each caller that it must tell apart.
        pairs.sort_by_key(|[_, loser]| loser.node);
        pairs.dedup_by_key(|[_, loser]| loser.node);
        let report = |[winner, loser]: [&Origin; 2]| {
            let line = self.subject.grammar.line_of(winner.place.first);
            let headline = format!(
                "guards cannot choose between `{}` on {line} and this way, since both lead to the same ones",
                clipped(&winner.text)
            );
            Report::new(Topic::SharedGuards, loser.place, headline)
                .note("where the tokens ahead fit both, the first is always taken, even if only this one lets the input parse")
                .help("put `#[factor]` on the rule, so that what the two begin with is parsed once; if that \
                     is not enough, use `#[lr]` or `#[general]`")
        };
        pairs.into_iter().map(report).collect()
    }

    /// Words the warning that `loser` is not taken before the tokens `word`, for a guard that belongs to another caller.
    pub(super) fn guard_of_other_caller(&self, loser: &Origin, word: &[Kind]) -> Report {
        let rule = self.rule_name(loser.rule);
        let headline = format!(
            "a guard that can follow one call of `{rule}` also decides for its other calls"
        );
        let tokens =
            Vec::from_iter(word.iter().map(|&kind| self.subject.vocabulary[kind].spelled()));
        Report::new(Topic::GuardOfOtherCaller, loser.place, headline)
            .note(format!(
                "while that guard is true, this way is not taken before `{}`, even where only it lets the input parse",
                tokens.join(" ")
            ))
            .note(format!("under `#[lr]`, or in a very large grammar, these calls share one form of `{rule}`"))
            .help(format!("put `#[general]` on `{rule}`, so that the rest of the input decides"))
    }

    /// Returns a warning for each guard that may be asked before an action that it depends on has run.
    pub(super) fn stale_guards(&self) -> Vec<Report> {
        let grammar = self.subject.grammar;
        stale_guards::find(grammar, &self.checked.lowered.semantics, &self.checked.analysis)
            .into_iter()
            // An `#[allow]` on the rule that speculates is seen here. One on the guard's rule is applied later, by the
            // place of the report.
            .filter(|stale| {
                !allowances::is_allowed(grammar, stale.origin.place.first, "stale_guard")
            })
            .map(|stale| self.stale_guard(stale))
            .collect()
    }

    fn stale_guard(&self, StaleGuard { guard, action, speculation, origin }: StaleGuard) -> Report {
        let semantics = &self.checked.lowered.semantics;
        let text = clipped(&origin.text);
        let line = self.subject.grammar.line_of(origin.place.first);
        let (cause, cure) = match speculation {
            StaleReason::Try => (
                format!("no action runs while `try {text}` on {line} is tried"),
                "end the part that is tried before that action, with `~`; or use `#[factor]` \
                 or `#[lr]`, which need no speculation",
            ),
            StaleReason::Fork => (
                format!("no action runs while `#[general]` explores `{text}` on {line}"),
                "if that action cannot change the answer before the choice is clear, allow \
                 this warning; otherwise rewrite the alternatives so that a token before that \
                 action tells them apart",
            ),
            StaleReason::Lookahead => (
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
        Report::new(Topic::StaleGuard, semantics.codes[guard].tokens.span(), headline)
            .note(cause)
            .help(cure)
    }
}
