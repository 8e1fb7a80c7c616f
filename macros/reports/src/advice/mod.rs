//! Finds the fixes for conflicts and left recursion. Each has been seen to work, by checking the grammar again.
//!
//! The first fix of every error keeps the language. The errors are mended one after another, each on top of the
//! first fixes before it, so all of those work together. If that fails, `#[general]` on the header mends them all.

mod edits;
mod effects;
pub mod levels;
mod options;
mod trial;

pub use edits::{Edit, Flag, applied, predicate_text};
pub use options::Means;
pub use trial::Cause;

use crate::analysis::{Budget, Finding, Flat, Obstacle};
use crate::check::{Checked, Subject};
use crate::ir::AnnotationId;
use crate::loss::Loss;
use crate::syntax::MAX_K;
use crate::util::hash::Set;
use options::{Options, Proposal};
use std::cmp::Reverse;
use trial::{Failure, Trials};

/// Steps allowed for all the trials together.
const BUDGET: usize = 12_000_000;
/// From so many errors on, one annotation on the header is better than one for each.
const MANY: usize = 4;
/// The most errors that are looked at one by one.
const MAX_SINGLE_ERRORS: usize = 12;

/// A fix that works.
#[derive(Clone)]
pub struct Offer {
    pub means: Means,
    pub edits: Vec<Edit>,
    pub loss: Loss,
    /// The errors that it removes.
    pub cures: Vec<Cause>,
    /// The errors that it brings to light. Only one that is not the first can have any.
    pub reveals: Vec<Cause>,
}

/// Errors that have the same first fix.
pub struct Advice {
    /// That fix is for the first of them, and so are the others.
    pub causes: Vec<Cause>,
    /// The best first.
    pub offers: Vec<Offer>,
    /// Whether even the greatest `k` was seen not to help.
    pub is_past_lookahead: bool,
}

impl Advice {
    pub fn is_for_many(&self) -> bool {
        self.causes.len() >= MANY
    }
}

pub struct Adviser<'a> {
    trials: Trials<'a>,
    options: Options<'a>,
    /// The first fixes so far, and the errors that they leave.
    chosen: Vec<Edit>,
    left: Vec<Cause>,
}

fn is_mendable(finding: &Finding) -> bool {
    match finding {
        Finding::LeftRecursion(cycle) => !matches!(cycle.obstacle, Some(Obstacle::Circular)),
        _ => matches!(
            finding,
            Finding::Conflict(_)
                | Finding::Shadowed(..)
                | Finding::TooComplex(_)
                | Finding::TooManyStates(_)
        ),
    }
}

fn sort(offers: &mut [Offer]) {
    offers.sort_by_key(|offer| {
        let loss = match offer.loss {
            Loss::None => 0,
            Loss::NotFound { .. } => 1,
            Loss::Found(_) => 2,
        };
        (loss, Reverse(offer.cures.len().saturating_sub(offer.reveals.len())), offer.means)
    });
}

impl<'a> Adviser<'a> {
    pub fn new(subject: &'a Subject<'a>, checked: &'a Checked<'a>) -> Self {
        Self {
            trials: Trials { subject, checked, budget: Budget::new(BUDGET) },
            options: Options {
                subject,
                checked,
                flat: Flat::new(&checked.lowered.core, &subject.accepted),
            },
            chosen: Vec::new(),
            left: Cause::all(checked),
        }
    }

    /// For all the errors that an annotation can mend.
    pub fn advise(mut self) -> Vec<Advice> {
        let checked = self.trials.checked;
        let findings = checked.analysis.findings.iter().filter(|finding| is_mendable(finding));
        let mut errors: Vec<(&Finding, Cause)> = Vec::new();
        for (finding, cause) in
            findings.filter_map(|finding| Some((finding, Cause::of(finding, checked)?)))
        {
            errors.extend(
                errors.iter().all(|(_, known)| *known != cause).then_some((finding, cause)),
            );
        }
        // An error that another's fix mends is not shown, and the author must see an ambiguity.
        errors.sort_by_key(|(finding, _)| match finding {
            Finding::LeftRecursion(_) => 0,
            Finding::Conflict(conflict) if conflict.is_ambiguous() => 1,
            _ => 2,
        });
        let on_header = if errors.len() >= MANY { self.offers_for_many() } else { Vec::new() };
        let mut all = self
            .one_by_one(&errors, &on_header)
            .unwrap_or_else(|tried| vec![self.all_at_once(&errors, on_header, tried)]);
        // One `k` must serve them all, or the last to be written would undo another.
        let k = self.k();
        for edit in all
            .iter_mut()
            .flat_map(|advice| advice.offers.first_mut())
            .flat_map(|offer| &mut offer.edits)
        {
            if let Edit::Lookahead(own) = edit {
                *own = k;
            }
        }
        all
    }

    /// What could stand in place of an annotation that loses input. `rules` are those in which it decides.
    pub fn replacements(&self, annotation: AnnotationId, rules: &[usize]) -> Vec<Offer> {
        let proposals = self.options.in_place_of(annotation, rules);
        proposals
            .iter()
            .find_map(|proposal| self.first_that_works(proposal, None))
            .into_iter()
            .collect()
    }

    /// If that fails, it gives what it has found for the first error.
    fn one_by_one(
        &mut self,
        errors: &[(&Finding, Cause)],
        on_header: &[Offer],
    ) -> Result<Vec<Advice>, Option<Advice>> {
        let mut all = Vec::new();
        let mut offers = on_header.to_vec();
        offers.sort_by_key(|offer| !offer.reveals.is_empty());
        if let Some(best) = offers.first().cloned().filter(|offer| offer.reveals.is_empty()) {
            all.push(self.choose(Advice { causes: Vec::new(), offers, is_past_lookahead: false }));
            if errors.len() - best.cures.len().min(errors.len()) > MAX_SINGLE_ERRORS {
                return Err(None);
            }
        } else if errors.len() > MAX_SINGLE_ERRORS {
            return Err(None);
        }
        for (finding, cause) in errors {
            if self.left.contains(cause) {
                let advice = self.advice_for(finding, cause);
                if !advice.offers.first().is_some_and(|best| matches!(best.loss, Loss::None)) {
                    return Err((errors.len() == 1).then_some(advice));
                }
                all.push(self.choose(advice));
            }
        }
        let general = all.iter().filter(|advice| advice.offers[0].means == Means::General);
        if general.count() >= MANY { Err(None) } else { Ok(all) }
    }

    fn choose(&mut self, mut advice: Advice) -> Advice {
        let best = &advice.offers[0];
        self.chosen.extend(best.edits.iter().cloned());
        self.left.retain(|cause| !best.cures.contains(cause));
        let others: Vec<Cause> =
            best.cures.iter().filter(|cause| !advice.causes.contains(cause)).cloned().collect();
        advice.causes.extend(others);
        advice
    }

    fn all_at_once(
        &mut self,
        errors: &[(&Finding, Cause)],
        on_header: Vec<Offer>,
        tried: Option<Advice>,
    ) -> Advice {
        let mut causes: Vec<Cause> = errors.iter().map(|(_, cause)| cause.clone()).collect();
        // The one that is shown should be one that needs this much.
        causes.sort_by_key(|cause| {
            (
                on_header.iter().filter(|offer| offer.cures.contains(cause)).count(),
                cause.is_left_recursion(),
            )
        });
        let mut edits = self.options.general(&[]);
        for (finding, _) in errors {
            edits.extend(self.options.customary_order(finding));
            if let Finding::Shadowed(annotation, ..) = finding
                && let AnnotationId::Try(node) = annotation.id
            {
                edits.push(Edit::Unmark(node));
            }
        }
        edits.dedup();
        (self.chosen, self.left, self.trials.budget) =
            (Vec::new(), Cause::all(self.trials.checked), Budget::new(BUDGET));
        let general = self.first_that_works(
            &Proposal { means: Means::General, variants: vec![edits], keeps: true },
            None,
        );
        let mut advice = tried.unwrap_or(Advice {
            causes: Vec::new(),
            offers: on_header,
            is_past_lookahead: false,
        });
        advice.offers.splice(0..0, general);
        Advice { causes, ..advice }
    }

    fn offers_for_many(&self) -> Vec<Offer> {
        let all_rules = self.trials.every_rule();
        let mut offers = Vec::new();
        for proposal in self.options.on_the_header() {
            let variants = proposal
                .variants
                .iter()
                .filter_map(|edits| self.offer(proposal.means, edits, &all_rules).ok());
            let mut variants: Vec<Offer> = variants
                .filter(|offer| offer.cures.len() >= MANY.max(2 * offer.reveals.len()))
                .collect();
            sort(&mut variants);
            offers.extend(variants.into_iter().next());
        }
        sort(&mut offers);
        offers
    }

    fn advice_for(&self, finding: &Finding, cause: &Cause) -> Advice {
        let mut proposals = self.options.of(finding, &cause.rules);
        let (least_k, mut offers) = (self.least_k(finding, cause, &[]), Vec::new());
        proposals.extend(least_k.ok().map(|k| Proposal {
            means: Means::Lookahead,
            variants: vec![vec![Edit::Lookahead(k)]],
            keeps: true,
        }));
        // What keeps the language comes first, while the budget lasts.
        proposals.sort_by_key(|proposal| (!proposal.keeps, proposal.means != Means::General));
        for mut proposal in proposals {
            let mut offer = self.first_that_works(&proposal, Some(cause));
            if offer.is_none()
                && proposal.means == Means::Loop
                && let Some(edits) = proposal.variants.get(1)
                && let Ok(k) = self.least_k(finding, cause, edits)
            {
                proposal.variants = vec![[&edits[..], &[Edit::Lookahead(k)]].concat()];
                offer = self.first_that_works(&proposal, Some(cause));
            }
            offers.extend(offer.and_then(|offer| {
                if proposal.keeps { Some(offer) } else { self.with_loss(offer, finding) }
            }));
        }
        sort(&mut offers);
        // One of each means is enough.
        let mut shown = Set::default();
        offers.retain(|offer| shown.insert(offer.means as usize));
        let is_conflict =
            matches!(finding, Finding::Conflict(conflict) if !conflict.is_ambiguous());
        Advice {
            causes: vec![cause.clone()],
            offers,
            is_past_lookahead: is_conflict && least_k == Err(Failure::Malformed),
        }
    }

    fn k(&self) -> usize {
        let raised = self
            .chosen
            .iter()
            .filter_map(|edit| if let Edit::Lookahead(k) = edit { Some(*k) } else { None });
        raised.max().unwrap_or(self.trials.subject.grammar.header.k)
    }

    /// The least greater `k` that removes the error, together with `edits`.
    fn least_k(&self, finding: &Finding, cause: &Cause, edits: &[Edit]) -> Result<usize, Failure> {
        let can_help = match finding {
            Finding::Conflict(conflict) => !conflict.is_ambiguous(),
            _ => !edits.is_empty(),
        };
        let with = |k: usize| {
            let offer = self.offer(
                Means::Lookahead,
                &[edits, &[Edit::Lookahead(k)]].concat(),
                &cause.rules,
            )?;
            (offer.reveals.is_empty() && offer.cures.contains(cause))
                .then_some(k)
                .ok_or(Failure::Malformed)
        };
        if !can_help || self.k() == MAX_K || with(MAX_K) == Err(Failure::Malformed) {
            return Err(Failure::Malformed);
        }
        (self.k() + 1..=MAX_K)
            .map(with)
            .find(|result| *result != Err(Failure::Malformed))
            .unwrap_or(Err(Failure::OutOfBudget))
    }

    /// The first variant that adds no error, and removes the one with `cause`.
    fn first_that_works(&self, proposal: &Proposal, cause: Option<&Cause>) -> Option<Offer> {
        proposal.variants.iter().filter(|edits| !self.overlap(edits)).find_map(|edits| {
            let offer = self.offer(proposal.means, edits, &self.focus(edits, cause)).ok()?;
            (offer.reveals.is_empty() && cause.is_none_or(|cause| offer.cures.contains(cause)))
                .then_some(offer)
        })
    }

    /// The rules whose decisions `edits` can change for the better or the worse.
    fn focus(&self, edits: &[Edit], cause: Option<&Cause>) -> Vec<usize> {
        if cause.is_none() || edits.iter().any(Edit::reaches_far) {
            return self.trials.every_rule();
        }
        self.left.iter().flat_map(|cause| &cause.rules).copied().collect()
    }

    /// Whether they change text that an earlier fix has changed, so that the two could not both be written.
    fn overlap(&self, edits: &[Edit]) -> bool {
        let grammar = self.trials.subject.grammar;
        let rule_of = |edit: &Edit| {
            if let Edit::Precedence(rule) = edit {
                Some(*rule)
            } else {
                grammar.rule_around(edit.node()?)
            }
        };
        let is_insertion = |edit: &Edit| matches!(edit, Edit::GreedyItem(_));
        edits.iter().any(|edit| {
            self.chosen.iter().any(|earlier| {
                rule_of(edit).is_some()
                    && rule_of(edit) == rule_of(earlier)
                    && !(is_insertion(edit) && is_insertion(earlier))
            })
        })
    }

    fn offer(&self, means: Means, edits: &[Edit], focus: &[usize]) -> Result<Offer, Failure> {
        if edits.is_empty() {
            return Err(Failure::Malformed);
        }
        let remaining = self
            .trials
            .run(&[&self.chosen, edits].concat(), focus, |_, again| Cause::all(again))?;
        let is_cured = |cause: &&Cause| {
            !remaining.contains(cause) && cause.rules.iter().all(|rule| focus.contains(rule))
        };
        let cures = self.left.iter().filter(is_cured).cloned().collect();
        let reveals = remaining.into_iter().filter(|cause| !self.left.contains(cause)).collect();
        Ok(Offer { means, edits: edits.into(), loss: Loss::None, cures, reveals })
    }
}
