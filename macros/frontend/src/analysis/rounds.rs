//! Makes all the decisions of a grammar, in rounds.
//!
//! A round tries every decision that is still open. Some may fail only because the callers of their rule are lumped
//! together. Those rules are then *split*, which is to say copied for each sort of caller, and another round begins.

use super::conditions::UNCONDITIONAL;
use super::contexts::{self, CallerContexts};
use super::examples::{self, Witness};
use super::explorer::{Explorer, ReturnSites};
use super::lookahead::{Clash, TrieOutcome, explore};
use super::settling::losers;
use super::{Analysis, Conflict, Decision, Finding, SPLITS_PER_ROUND, Scope, Ways};
use crate::derivation::Flat;
use crate::ir::{Core, NonterminalId, Strategy};
use crate::util::{Budget, Exhausted, Kind};
use std::rc::Rc;

/// A `#[general]` decision that takes more steps than this looks at one token only, and explores the rest.
const GENERAL_DECISION_BUDGET: usize = 300_000;
/// The steps allowed for finding an input that a `#[general]` decision can read in two ways.
const AMBIGUITY_BUDGET: usize = 60_000;

/// Checking that an annotation is fair to all callers takes a pass over the nonterminals for each word of lookahead. One
/// decision may pass over so many in all, but checks at least [`LEAST_FAIRNESS_CHECKS`] words.
const FAIRNESS_WORK: usize = 32_000;
const LEAST_FAIRNESS_CHECKS: usize = 32;

/// After so many findings, a conflict is shown by the witness of its first clash, and not by the best of several.
const CAREFUL_WITNESSES: usize = 12;

/// Makes every decision. A rule that is LL(k) but not strong LL(k) is copied for each sort of caller, so the core of
/// the result may have more nonterminals than `core`.
pub fn decide(core: Core, scope: Scope<'_>) -> Analysis {
    let mut analysis = Analysis::undecided(core);
    let mut may_split_general = true;
    let mut may_split_settled = true;
    let reserve = scope.budget.steps_left() / 6;
    loop {
        let flat = Flat::new(&analysis.core, scope.accepted);
        let callers = ReturnSites::of(&flat);
        let mut round = LlRound {
            core: &analysis.core,
            flat: &flat,
            scope,
            explorer: Explorer::new(&flat, &callers),
            may_split_general,
            may_split_settled,
            reserve,
            findings: Vec::new(),
            splits: Vec::new(),
        };
        round.decide_open(&mut analysis.decisions);
        let LlRound { mut findings, splits, .. } = round;
        // The next round would find the errors again. But a decision that forks is not made again, so its warning must
        // be kept now.
        analysis.findings.extend(findings.extract_if(.., |finding| !finding.is_error()));
        let Some(&(culprit, _)) = splits.first() else {
            analysis.findings.append(&mut findings);
            return analysis;
        };
        let is_general =
            splits.iter().any(|&(id, _)| analysis.core[id].strategy == Strategy::General);
        let contexts: Vec<CallerContexts<'_>> = splits
            .into_iter()
            .map(|(id, word)| CallerContexts::new(&analysis.core, &flat, id, word))
            .collect();
        let split = contexts::split(&analysis.core, &flat, &contexts, scope.budget);
        if let Ok((core, originals)) = split
            && core.nonterminals.len() > analysis.decisions.len()
        {
            // A decision that was right for all callers is right for each copy.
            analysis.decisions = originals
                .into_iter()
                .map(|original| analysis.decisions[original].clone())
                .collect();
            analysis.core = core;
            continue;
        }
        // The split was too large, or made no new copy. Two sorts of split can be done without, so give up each of them
        // in turn before giving up on the grammar.
        if is_general && may_split_general {
            may_split_general = false;
        } else if may_split_settled {
            may_split_settled = false;
        } else {
            findings
                .push(Finding::TooComplex(analysis.core[culprit].productions[0].origin.clone()));
            analysis.findings.append(&mut findings);
            return analysis;
        }
    }
}

/// One pass over the open decisions of a grammar.
struct LlRound<'a> {
    core: &'a Core,
    flat: &'a Flat,
    scope: Scope<'a>,
    explorer: Explorer<'a>,
    /// When this is false, a `#[general]` decision forks even where its callers could have been told apart.
    may_split_general: bool,
    /// When this is false, an annotation settles a decision for all callers alike, even where they could have been told
    /// apart.
    may_split_settled: bool,
    /// The steps that are kept for the `#[general]` decisions that look at one token only. So a grammar of any size
    /// compiles under `#[general]`.
    reserve: usize,
    findings: Vec<Finding>,
    /// The splits that are asked for: a nonterminal, and lookahead that means different alternatives for different
    /// callers.
    splits: Vec<(NonterminalId, Vec<Kind>)>,
}

/// A clash that a single caller has, so that no split can remove it.
struct ConfirmedClash<'a> {
    /// The lookahead, and the sorts of caller that it tells apart.
    contexts: CallerContexts<'a>,
    /// The alternatives that no annotation settles, in order. There are at least two.
    rivals: Vec<usize>,
}

impl ConfirmedClash<'_> {
    /// The two alternatives that a report would show.
    fn pair(&self) -> [usize; 2] {
        [self.rivals[0], self.rivals[1]]
    }
}

impl<'a> LlRound<'a> {
    /// Tries to make each of `decisions` that is still `None`.
    fn decide_open(&mut self, decisions: &mut [Option<Rc<Decision>>]) {
        // The `#[general]` decisions come last, since they can make do with what is left of the budget.
        let mut ids: Vec<NonterminalId> = self.core.ids().collect();
        ids.sort_by_key(|&id| self.core[id].strategy == Strategy::General);
        for id in ids {
            let slot = &mut decisions[id];
            if slot.is_none()
                && let Some(mut decision) = self.decide(id)
            {
                if self.flat.left_cycle(id).is_empty() {
                    decision.follow = Some(self.flat.follow[id].clone());
                }
                *slot = Some(Rc::new(decision));
            }
        }
    }

    fn ways(&self, id: NonterminalId) -> Ways<'a> {
        let hides_guards = self.flat.is_nullable(id) && !self.flat.left_cycle(id).is_empty();
        Ways::of(&self.core[id], hides_guards)
    }

    /// Makes the decision of `id` within its share of the budget. Returns `None` if there is none to make here, or if a
    /// finding or a request for a split has been noted in its place.
    fn decide(&mut self, id: NonterminalId) -> Option<Decision> {
        let nonterminal = &self.core[id];
        let in_focus = self.scope.focus.is_none_or(|rules| {
            nonterminal.productions.iter().any(|production| rules.contains(&production.origin.rule))
        });
        let is_given_up = self.scope.given_up_early.contains(&nonterminal.instance)
            && self.findings.iter().any(|finding| finding.is_conflict_in(nonterminal.instance));
        if !nonterminal.decides()
            || !in_focus
            || is_given_up
            || nonterminal.strategy == Strategy::Lr
        {
            return None;
        }
        // Lookahead could see past the `~`, and refuse a `try` that matches.
        if self.core.ends_try_of_caller(id) {
            return Some(Decision::trivial());
        }
        let budget = self.scope.budget;
        let is_general = nonterminal.strategy == Strategy::General;
        let most = if is_general {
            GENERAL_DECISION_BUDGET.min(budget.steps_left().saturating_sub(self.reserve))
        } else {
            self.scope.decision_budget
        };
        let mut result = budget.share(most, |share| self.decide_within(id, share));
        if result.is_err() && is_general {
            result = self.forking_trie(id, 1, budget).map(|outcome| Some(outcome.decision));
        }
        if let Ok(decision) = result {
            return decision;
        }
        // Once the whole budget is gone, every later decision fails too, and one report is enough.
        let is_repeat = budget.is_exhausted()
            && self.findings.iter().any(|finding| matches!(finding, Finding::TooComplex(_)));
        if !is_repeat {
            self.findings.push(Finding::TooComplex(nonterminal.productions[0].origin.clone()));
        }
        None
    }

    /// Builds the strong LL(`k`) trie of `id`.
    fn trie(
        &mut self,
        id: NonterminalId,
        ways: Ways<'_>,
        k: usize,
        budget: &Budget,
    ) -> Result<TrieOutcome, Exhausted> {
        let path = |(index, _)| {
            self.explorer.path(index, self.flat.starts[id][index], id.index(), UNCONDITIONAL)
        };
        let paths: Vec<_> = self.core[id].choices().map(path).collect();
        explore(&mut self.explorer, ways, &paths, k, budget)
    }

    /// Builds a trie that has no clashes, because what `k` tokens do not settle is left to be explored when parsing.
    fn forking_trie(
        &mut self,
        id: NonterminalId,
        k: usize,
        budget: &Budget,
    ) -> Result<TrieOutcome, Exhausted> {
        self.trie(id, Ways { may_fork: true, ..self.ways(id) }, k, budget)
    }

    /// Makes a `#[general]` decision whose callers cannot be told apart. If a guard in what follows one caller would
    /// choose wrongly for another, the choice is explored instead.
    fn forking_for_all_callers(
        &mut self,
        id: NonterminalId,
        budget: &Budget,
    ) -> Result<Decision, Exhausted> {
        let k = self.scope.k;
        let outcome = self.forking_trie(id, k, budget)?;
        if self.unfair_clash(id, outcome.context_dependent, budget)?.is_none() {
            return Ok(outcome.decision);
        }
        let ways = Ways { may_fork: true, hides_guards: true, ..self.ways(id) };
        Ok(self.trie(id, ways, k, budget)?.decision)
    }

    /// Builds the trie of `id`, and deals with its clashes. Returns `None` if it has noted conflicts or asked for a
    /// split.
    fn decide_within(
        &mut self,
        id: NonterminalId,
        budget: &Budget,
    ) -> Result<Option<Decision>, Exhausted> {
        let k = self.scope.k;
        let is_general = self.core[id].strategy == Strategy::General;
        if is_general && !(self.may_split_general && self.may_split_settled) {
            return self.forking_for_all_callers(id, budget).map(Some);
        }
        let TrieOutcome { decision, clashes, context_dependent } =
            self.trie(id, self.ways(id), k, budget)?;
        if clashes.is_empty() {
            let must_wait = self.split_before_settling(id, context_dependent, budget)?;
            return Ok(if must_wait { None } else { Some(decision) });
        }

        let confirmed = self.confirm(id, &clashes, budget)?;
        if confirmed.is_empty() {
            // The rule is LL(k) on this lookahead, but not strong LL(k).
            for clash in clashes {
                self.request_split(id, clash.word);
            }
            return Ok(None);
        }
        if !is_general {
            self.note_conflicts(id, confirmed);
            return Ok(None);
        }
        let forking = self.forking_trie(id, k, budget)?;
        if self.split_before_settling(id, forking.context_dependent, budget)? {
            return Ok(None);
        }
        self.warn_of_ambiguity(id, confirmed);
        Ok(Some(forking.decision))
    }

    /// Picks out the `clashes` that remain when the callers of `id` are taken one sort at a time.
    fn confirm(
        &self,
        id: NonterminalId,
        clashes: &[Clash],
        budget: &Budget,
    ) -> Result<Vec<ConfirmedClash<'a>>, Exhausted> {
        let ways = self.ways(id);
        let mut confirmed = Vec::new();
        for Clash { word, alternatives } in clashes {
            let contexts = CallerContexts::new(self.core, self.flat, id, word.clone());
            let viable_sets = contexts.viable_sets(alternatives, budget)?;
            let unsettled = viable_sets.iter().filter_map(|viable| ways.settle(viable).err());
            if let Some(rivals) = unsettled.min() {
                confirmed.push(ConfirmedClash { contexts, rivals });
            }
        }
        Ok(confirmed)
    }

    /// Notes one conflict for each group of clashes. A clash is in the group of an earlier one if they share two
    /// alternatives.
    fn note_conflicts(&mut self, id: NonterminalId, mut clashes: Vec<ConfirmedClash<'_>>) {
        while let Some(first) = clashes.first() {
            let first = first.rivals.clone();
            let (group, rest) = clashes.into_iter().partition(|clash| {
                clash.rivals.iter().filter(|rival| first.contains(rival)).count() > 1
            });
            clashes = rest;
            if let Some(conflict) = self.conflict(id, group, self.scope) {
                self.findings.push(Finding::Conflict(conflict));
            }
        }
    }

    /// An annotation must not prefer an alternative that does not fit for some caller, where another one does. If one
    /// would, this asks for a split and returns true: the decision must then wait for the next round.
    fn split_before_settling(
        &mut self,
        id: NonterminalId,
        context_dependent: Vec<(usize, Clash)>,
        budget: &Budget,
    ) -> Result<bool, Exhausted> {
        if !self.may_split_settled {
            self.warn_of_unfair_guard(id, context_dependent);
            return Ok(false);
        }
        let Some(clash) = self.unfair_clash(id, context_dependent, budget)? else {
            return Ok(false);
        };
        self.request_split(id, clash.word);
        Ok(true)
    }

    /// Warns if a guard prefers an alternative of `id` for a caller that it does not fit. What a `try` or `#[greedy]`
    /// loses in this way is left to the search for lost input.
    fn warn_of_unfair_guard(
        &mut self,
        id: NonterminalId,
        mut context_dependent: Vec<(usize, Clash)>,
    ) {
        let ways = self.ways(id);
        context_dependent.retain(|&(winner, _)| ways.wins_only_by_inner_guards(winner));
        let budget = self.scope.budget_for_unfair_guards();
        if let Ok(Some(Clash { word, alternatives })) =
            self.unfair_clash(id, context_dependent, &budget)
        {
            let loser = ways.productions[alternatives[0]].origin.clone();
            self.findings.push(Finding::GuardOfOtherCaller(loser, word));
        }
    }

    /// Returns lookahead whose winner does not fit for some caller of `id`, with the alternatives that do fit there.
    fn unfair_clash(
        &self,
        id: NonterminalId,
        context_dependent: Vec<(usize, Clash)>,
        budget: &Budget,
    ) -> Result<Option<Clash>, Exhausted> {
        let most = LEAST_FAIRNESS_CHECKS.max(FAIRNESS_WORK / self.core.nonterminals.len());
        for (winner, Clash { word, alternatives }) in context_dependent.into_iter().take(most) {
            let contexts = CallerContexts::new(self.core, self.flat, id, word.clone());
            if let Some(alternatives) = losers(winner, contexts.viable_sets(&alternatives, budget)?)
            {
                return Ok(Some(Clash { word, alternatives }));
            }
        }
        Ok(None)
    }

    fn request_split(&mut self, id: NonterminalId, word: Vec<Kind>) {
        if self.splits.len() < SPLITS_PER_ROUND {
            self.splits.push((id, word));
        }
    }

    /// Warns of a `#[general]` decision if an input with two parses is found, and no `#[greedy]` says which wins.
    ///
    /// Nor can `#[greedy]` make an operator win over a tighter one, since inside a tight operand only that may apply.
    fn warn_of_ambiguity(&mut self, id: NonterminalId, mut clashes: Vec<ConfirmedClash<'_>>) {
        // The search for an input ignores guards and predicates, so where there are any, it cannot be trusted.
        if !self.flat.gates.keys().is_empty() {
            return;
        }
        clashes.retain(|clash| {
            let [first, second] = clash.pair().map(|side| &self.core[id].productions[side]);
            first.greedy.is_none() || first.is_looser_than(second)
        });
        // The warning rests on its witness, so only a trial of some rules goes without.
        let finds_witnesses = self.scope.focus.is_none();
        let conflict = self.scope.budget.share(AMBIGUITY_BUDGET, |budget| {
            self.conflict(id, clashes, Scope { finds_witnesses, budget, ..self.scope })
        });
        if let Some(conflict) = conflict
            && conflict.is_ambiguous()
            && conflict.witness.as_ref().is_some_and(Witness::is_real)
        {
            self.findings.push(Finding::Ambiguous(conflict));
        }
    }

    /// Describes the earliest pair of alternatives among `clashes`, by the clash with the best witness. Returns `None`
    /// if there are no clashes.
    fn conflict(
        &self,
        id: NonterminalId,
        clashes: Vec<ConfirmedClash<'_>>,
        scope: Scope<'_>,
    ) -> Option<Conflict> {
        let pair = clashes.iter().map(ConfirmedClash::pair).min()?;
        let most = if self.findings.len() < CAREFUL_WITNESSES { clashes.len() } else { 1 };
        let witnessed =
            clashes.into_iter().filter(|clash| clash.pair() == pair).take(most).map(|clash| {
                let witness = if scope.finds_witnesses {
                    examples::witness(&clash.contexts, pair, scope.budget)
                } else {
                    None
                };
                (witness, clash)
            });
        let (witness, clash) = witnessed.min_by_key(|(witness, _)| {
            witness.as_ref().map_or((usize::MAX, true, 0), Witness::rank)
        })?;
        let productions = &self.core[id].productions;
        Some(Conflict {
            instance: self.core[id].instance,
            sides: pair.map(|side| productions[side].origin.clone()),
            later_tries: productions[pair[1]].tries.is_some(),
            is_between_levels: productions[pair[0]].is_looser_than(&productions[pair[1]]),
            others: clash.rivals[2..]
                .iter()
                .map(|&other| productions[other].origin.clone())
                .collect(),
            word: clash.contexts.word.kinds,
            witness,
            items: None,
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::analysis::Finding;
    use crate::analysis::testing::TestGrammar;

    /// The least `k` up to 4 for which `rules` are LL(k).
    fn least_k(rules: &str) -> Option<usize> {
        (1..=4).find(|&k| TestGrammar::new(k, rules).analyse().findings.is_empty())
    }

    #[test]
    fn textbook_grammars_need_their_known_lookahead() {
        assert_eq!(least_k(r#"pub s = "d" s x | "b" x "c"; x = "d" x | "c";"#), Some(1));
        assert_eq!(
            least_k(r#"pub s = "a" x | "a" "c" "a" | "d"; x = "b" "c" | "c" "b";"#),
            Some(3)
        );
        assert_eq!(least_k(r#"pub r = p ">" p | p "<" p; p = "id" | "(" p ")";"#), None);
        assert_eq!(least_k(r#"pub s = "a" s "a" | "b" s "b" | ();"#), None);
    }

    #[test]
    fn a_grammar_that_is_strong_for_no_k_is_still_ll_3() {
        let rules = r#"pub s = "a" x "a" y | "b" x "b" y; x = "a" | "a" "b"; y = "a" y | "a";"#;
        assert_eq!(least_k(rules), Some(3));
    }

    #[test]
    fn the_dangling_else_is_one_ambiguous_conflict() {
        let grammar = TestGrammar::new(1, r#"pub s = "if" s x | "s"; x = "else" s | ();"#);
        let findings = grammar.analyse().findings;
        let [Finding::Conflict(conflict)] = &findings[..] else { panic!("expected one conflict") };
        assert_eq!(conflict.word, grammar.kinds("else"));
        assert!(conflict.is_ambiguous());
    }
}
