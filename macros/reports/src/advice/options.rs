//! The fixes that are worth a trial, for each sort of error.

use super::edits::{Edit, Flag};
use crate::analysis::{Conflict, Cycle, Finding, Flat, Position};
use crate::check::{Checked, Subject};
use crate::ir::{AnnotationId, Core, NonterminalId, Origin, Role, Way};
use crate::loss::proof;
use crate::syntax::Detail;
use crate::syntax::ast::{Form, Grammar, NodeId};
use crate::util::TokenSet;

/// The most tokens that a `!x` on offer lists.
const MAX_FORBIDDEN: usize = 4;

/// What a fix does in the main. They are in the order of their cost, at run time and then to the reader.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Means {
    Removal,
    Lookahead,
    Loop,
    Factoring,
    Precedence,
    Greed,
    Predicate,
    BottomUp,
    Backtracking,
    General,
}

/// Lists of edits that do the same, of which the first that works is offered.
pub struct Proposal {
    pub means: Means,
    pub variants: Vec<Vec<Edit>>,
    /// Whether it is known to keep the language.
    pub keeps: bool,
}

pub struct Options<'a> {
    pub subject: &'a Subject<'a>,
    pub checked: &'a Checked<'a>,
    /// That of the grammar as written.
    pub flat: Flat,
}

fn keeping(means: Means, variants: Vec<Vec<Edit>>) -> Proposal {
    Proposal { means, variants, keeps: true }
}

fn risky(means: Means, variants: Vec<Vec<Edit>>) -> Proposal {
    Proposal { means, variants, keeps: false }
}

fn is_alternative(origin: &Origin) -> bool {
    matches!(origin.way, Way::Alternative(_))
}

impl Options<'_> {
    fn grammar(&self) -> &Grammar {
        self.subject.grammar
    }

    fn core(&self) -> &Core {
        &self.checked.lowered.core
    }

    /// `flags` on those of `rules` that lack them, or on the header if there are no rules.
    fn annotate(&self, flags: &[Flag], rules: &[usize]) -> Vec<Edit> {
        let grammar = self.grammar();
        let edit = |&flag: &Flag| {
            let lacking: Vec<usize> = rules
                .iter()
                .copied()
                .filter(|&rule| !flag.is_in(&grammar.rules[rule].attributes))
                .collect();
            let is_needed =
                !flag.is_in(&grammar.header.attributes) && lacking.is_empty() == rules.is_empty();
            is_needed.then_some(Edit::Annotate(flag, lacking))
        };
        flags.iter().filter_map(edit).collect()
    }

    /// `#[general]`, with `#[greedy]` so that an input with two parses is no error.
    pub fn general(&self, rules: &[usize]) -> Vec<Edit> {
        let grammar = self.grammar();
        let is_lr = |&rule: &usize| {
            (rules.is_empty() || rules.contains(&rule))
                && grammar.rules[rule].attributes.lr.is_some()
        };
        let marked: Vec<usize> = (0..grammar.rules.len()).filter(is_lr).collect();
        let mut edits: Vec<Edit> =
            (!marked.is_empty()).then_some(Edit::TakeOff(Flag::Lr, marked)).into_iter().collect();
        edits.extend(
            (rules.is_empty() && grammar.header.attributes.lr.is_some())
                .then_some(Edit::TakeOff(Flag::Lr, Vec::new())),
        );
        edits.extend(self.annotate(&[Flag::General, Flag::Greedy], rules));
        edits
    }

    /// Those for a grammar in which many rules have errors.
    pub fn on_the_header(&self) -> Vec<Proposal> {
        let header = |flags: &[Flag]| self.annotate(flags, &[]);
        let loops = [header(&[Flag::LeftRecursive]), header(&[Flag::LeftRecursive, Flag::Factor])];
        vec![
            keeping(
                Means::Loop,
                loops.into_iter().filter(|_| !self.flat.left_cycles.is_empty()).collect(),
            ),
            keeping(Means::Factoring, vec![header(&[Flag::Factor])]),
            keeping(Means::BottomUp, vec![header(&[Flag::Lr])]),
        ]
    }

    /// `rules` are those of the error. More lookahead is tried apart from these.
    pub fn of(&self, finding: &Finding, rules: &[usize]) -> Vec<Proposal> {
        let mut proposals = match finding {
            Finding::Conflict(conflict) if conflict.items.is_some() => {
                self.for_lr_conflict(conflict)
            }
            Finding::Conflict(conflict) => self.for_conflict(conflict, rules),
            Finding::LeftRecursion(cycle) => self.for_cycle(cycle, rules),
            Finding::Shadowed(annotation, ..) => return self.in_place_of(annotation.id, rules),
            _ => Vec::new(),
        };
        // Bottom-up, the choice between two rules is one that a caller of both would make.
        let places = [rules.to_vec(), self.with_callers(rules)];
        proposals.push(keeping(
            Means::General,
            places
                .iter()
                .map(|rules| [self.general(rules), self.customary_order(finding)].concat())
                .collect(),
        ));
        proposals
    }

    fn with_callers(&self, rules: &[usize]) -> Vec<usize> {
        let index = |id: NonterminalId| {
            self.checked.lowered.semantics.instances[self.core()[id].instance].index
        };
        let calls = |&id: &NonterminalId| {
            self.core()[id]
                .productions
                .iter()
                .flat_map(|one| one.callees())
                .any(|callee| rules.contains(&index(callee)))
        };
        let mut all: Vec<usize> =
            self.core().ids().filter(calls).map(index).chain(rules.iter().copied()).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// Those that take an annotation off, and settle its conflicts in a way that keeps the language.
    pub fn in_place_of(&self, annotation: AnnotationId, rules: &[usize]) -> Vec<Proposal> {
        let off = match annotation {
            AnnotationId::Try(node) | AnnotationId::GreedyItem(node) => Edit::Unmark(node),
            AnnotationId::GreedyRule(rule) => Edit::TakeOff(
                Flag::Greedy,
                Some(rule).filter(|&rule| rule < self.grammar().rules.len()).into_iter().collect(),
            ),
        };
        let with = |edits: Vec<Edit>| vec![[vec![off.clone()], edits].concat()];
        let general = match &off {
            Edit::TakeOff(_, rules) => vec![self.general(rules)],
            _ => with(self.general(rules)),
        };
        vec![
            keeping(Means::Factoring, with(self.annotate(&[Flag::Factor], rules))),
            keeping(
                Means::BottomUp,
                [with(self.annotate(&[Flag::Lr], rules)), with(self.annotate(&[Flag::Lr], &[]))]
                    .concat(),
            ),
            keeping(Means::General, general),
        ]
    }

    /// `#[greedy]` prefers the earlier alternative at the outer `if`. That leaves the `else` to the nearer one only
    /// if the shorter alternative comes first.
    pub fn customary_order(&self, finding: &Finding) -> Vec<Edit> {
        let Finding::Conflict(conflict) = finding else { return Vec::new() };
        let is_ambiguous = conflict.is_ambiguous();
        let pair =
            self.short_and_long(conflict).filter(|&(_, short, long)| is_ambiguous && long < short);
        let node = |id: NonterminalId, index: usize| self.core()[id].productions[index].origin.node;
        pair.map(|(id, short, long)| Edit::Move { node: node(id, short), before: node(id, long) })
            .into_iter()
            .collect()
    }

    fn bottom_up(&self, rules: &[usize], caller: Option<usize>) -> Proposal {
        let caller = caller.filter(|caller| !rules.contains(caller)).map(|caller| vec![caller]);
        let places = [Some(rules[..1].into()), caller, Some(Vec::new())].into_iter().flatten();
        keeping(Means::BottomUp, places.map(|rules| self.annotate(&[Flag::Lr], &rules)).collect())
    }

    fn for_cycle(&self, cycle: &Cycle, rules: &[usize]) -> Vec<Proposal> {
        let mut proposals = vec![self.bottom_up(rules, None)];
        if cycle.obstacle.is_none() {
            let looped = [&[Flag::LeftRecursive][..], &[Flag::LeftRecursive, Flag::Factor]]
                .map(|flags| self.annotate(flags, rules));
            let together = self.annotate(&[Flag::LeftRecursive], &self.rules_that_can_loop());
            proposals.push(keeping(Means::Loop, [together].into_iter().chain(looped).collect()));
        }
        if let ([rule], None) = (rules, &cycle.obstacle) {
            let (sorted, factor) =
                (vec![Edit::Precedence(*rule)], self.annotate(&[Flag::Factor], rules));
            let (factored, greedy) =
                ([&sorted[..], &factor].concat(), self.annotate(&[Flag::Greedy], rules));
            proposals.push(risky(
                Means::Precedence,
                vec![[&sorted[..], &greedy].concat(), [&factored[..], &greedy].concat()],
            ));
            proposals.push(keeping(Means::Precedence, vec![sorted, factored]));
        }
        proposals
    }

    fn rules_that_can_loop(&self) -> Vec<usize> {
        let cycles = self.checked.analysis.findings.iter().filter_map(|finding| match finding {
            Finding::LeftRecursion(cycle) if cycle.obstacle.is_none() => Some(&cycle.rules),
            _ => None,
        });
        let mut rules: Vec<usize> = cycles
            .flatten()
            .map(|&rule| self.checked.lowered.semantics.instances[rule].index)
            .collect();
        rules.sort_unstable();
        rules.dedup();
        rules
    }

    fn for_conflict(&self, conflict: &Conflict, rules: &[usize]) -> Vec<Proposal> {
        let [first, second] = &conflict.sides;
        let witness = conflict.witness.as_ref();
        let follower = witness.and_then(|witness| witness.follower.as_ref());
        let is_ambiguous = conflict.is_ambiguous();
        let mut proposals = Vec::new();
        if self.are_duplicates(first, second) {
            return vec![keeping(Means::Removal, vec![vec![Edit::Remove(second.node)]])];
        }
        if !is_ambiguous {
            let caller = follower.and_then(|(_, source)| Some(source.as_ref()?.rule));
            proposals.extend([
                keeping(Means::Factoring, vec![self.annotate(&[Flag::Factor], rules)]),
                self.bottom_up(rules, caller),
            ]);
        }
        proposals.extend(self.nearer_reading(conflict, &[&[], &[Flag::Factor], &[Flag::Lr]]));
        if second.way == Way::Pass {
            proposals.extend(self.for_item(second.node));
        }
        // On the rule it may mend several errors at once, as in an expression that is an `if` with an optional `else`.
        let is_wanted = if second.way == Way::Pass {
            self.has_several_conflicts(conflict)
        } else {
            is_ambiguous || follower.is_some() || !is_alternative(second)
        };
        if is_wanted {
            proposals
                .push(risky(Means::Greed, vec![self.annotate(&[Flag::Greedy], &[first.rule])]));
        }
        let moved = Edit::Move { node: second.node, before: first.node };
        match (is_alternative(first) && is_alternative(second), conflict.later_tries) {
            (true, true) => proposals.push(risky(Means::Backtracking, vec![vec![moved]])),
            (true, false) => proposals.extend(
                [vec![Edit::Try(first.node)], vec![moved, Edit::Try(second.node)]]
                    .map(|edits| risky(Means::Backtracking, vec![edits])),
            ),
            (false, _) => {
                proposals.push(risky(Means::Backtracking, vec![vec![Edit::Try(first.node)]]))
            }
        }
        proposals
    }

    fn has_several_conflicts(&self, one: &Conflict) -> bool {
        let is_in_rule = |finding: &&Finding| {
            matches!(finding, Finding::Conflict(other)
                if other.instance == one.instance)
        };
        self.checked.analysis.findings.iter().filter(is_in_rule).count() > 1
    }

    fn for_lr_conflict(&self, conflict: &Conflict) -> Vec<Proposal> {
        let mut proposals: Vec<Proposal> =
            self.nearer_reading(conflict, &[&[]]).into_iter().collect();
        let shifting = &conflict.sides[0];
        let mut items = Vec::new();
        for (_, term) in self
            .grammar()
            .alternative(shifting.node)
            .iter()
            .flat_map(|alternative| alternative.terms())
        {
            term.walk(&mut |term| {
                items.extend(matches!(term.form, Form::Repeat(_)).then_some(term.id))
            });
        }
        items.extend((!is_alternative(shifting)).then_some(shifting.node));
        let can_begin = |&node: &NodeId| {
            self.stopping(node).any(|id| {
                conflict.word.first().is_some_and(|&kind| self.flat.first[id].contains(kind))
            })
        };
        proposals.extend(items.into_iter().filter(can_begin).flat_map(|node| self.for_item(node)));
        proposals.push(risky(Means::Greed, vec![self.annotate(&[Flag::Greedy], &[shifting.rule])]));
        proposals
    }

    /// The helpers that decide whether the optional or repeated item `node` stops.
    fn stopping(&self, node: NodeId) -> impl Iterator<Item = NonterminalId> {
        let stops = move |&id: &NonterminalId| {
            self.core()[id]
                .productions
                .iter()
                .any(|one| (one.origin.node, one.origin.way) == (node, Way::Pass))
        };
        let reached = crate::util::graph::reachable(
            &self.core().call_graph(),
            self.core().entries.iter().copied(),
        );
        self.core().ids().filter(move |&id| reached[id]).filter(stops)
    }

    fn for_item(&self, node: NodeId) -> Vec<Proposal> {
        let keeps = self.stopping(node).all(|id| proof::may_always_go_on(&self.flat, id));
        let mut proposals = vec![Proposal {
            means: Means::Greed,
            variants: vec![vec![Edit::GreedyItem(node)]],
            keeps,
        }];
        let mut helpers = self.stopping(node);
        if let (Some(id), None) = (helpers.next(), helpers.next()) {
            let mut tokens = self.flat.first[id].clone();
            tokens.retain(|kind| self.flat.follow[id].contains(kind));
            let is_plain =
                self.core()[id].productions.iter().all(|production| !production.is_gated());
            let variants = self.forbid(node, &tokens).filter(|_| is_plain).map(|edit| vec![edit]);
            proposals.push(Proposal {
                means: Means::Predicate,
                variants: variants.into_iter().collect(),
                keeps,
            });
        }
        proposals
    }

    fn forbid(&self, node: NodeId, tokens: &TokenSet) -> Option<Edit> {
        let vocabulary = self.subject.vocabulary;
        let mut kinds = tokens.kinds();
        kinds.retain(|&kind| {
            !vocabulary[kind].counts_as.iter().any(|&other| tokens.contains(other))
        });
        let names = kinds.iter().map(|&kind| vocabulary[kind].spelled());
        (1..=MAX_FORBIDDEN).contains(&kinds.len()).then(|| Edit::Forbid(node, names.collect()))
    }

    fn continuation(&self, id: NonterminalId, short: usize, long: usize) -> Option<Position> {
        proof::continuation(&self.flat, id, short, long, self.core()[id].role == Role::Operators)
    }

    /// The nonterminal and the productions of the two sides, if one is the beginning of the other.
    fn short_and_long(&self, conflict: &Conflict) -> Option<(NonterminalId, usize, usize)> {
        self.core().ids().find_map(|id| {
            let find = |side: &Origin| {
                self.core()[id]
                    .productions
                    .iter()
                    .position(|one| is_alternative(side) && one.origin.node == side.node)
            };
            let (one, other) = (find(&conflict.sides[0])?, find(&conflict.sides[1])?);
            let begins =
                |&(short, long): &(usize, usize)| self.continuation(id, short, long).is_some();
            [(one, other), (other, one)]
                .into_iter()
                .find(begins)
                .map(|(short, long)| (id, short, long))
        })
    }

    /// `"if" s !"else" | "if" s "else" s`, with each of some lists of flags.
    fn nearer_reading(&self, conflict: &Conflict, flags: &[&[Flag]]) -> Option<Proposal> {
        let (id, short, long) = self.short_and_long(conflict)?;
        let mut tokens = self.flat.first_from[self.continuation(id, short, long)?].clone();
        tokens.retain(|kind| {
            self.flat.follow[id].contains(kind) || self.core()[id].role == Role::Operators
        });
        let origin = &self.core()[id].productions[short].origin;
        let forbid = self.forbid(origin.node, &tokens)?;
        let variants = flags
            .iter()
            .map(|flags| [vec![forbid.clone()], self.annotate(flags, &[origin.rule])].concat())
            .collect();
        // A template has a nonterminal for each use, and the proof is for one.
        let keeps = self.grammar().rules[origin.rule].templates.is_empty()
            && proof::may_always_take_the_longer(&self.flat, id, short, long);
        Some(Proposal { means: Means::Predicate, variants, keeps })
    }

    fn are_duplicates(&self, first: &Origin, second: &Origin) -> bool {
        let plain = |origin: &Origin| {
            let alternative =
                self.grammar().alternative(origin.node).filter(|_| is_alternative(origin))?;
            let is_gated = alternative
                .source
                .text()
                .split(|c: char| !c.is_alphanumeric() && c != '"')
                .any(|word| matches!(word, "if" | "try" | "greedy"));
            (!is_gated).then(|| alternative.spelled(Detail::Shape))
        };
        first.node != second.node
            && plain(first).is_some()
            && plain(first) == plain(second)
            && self.grammar().are_siblings(first.node, second.node)
    }
}
