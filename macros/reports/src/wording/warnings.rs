//! Gathers the warnings, and words those about what a grammar does not need.

use super::{Report, Reporter, Topic, annotation_name, clipped, name_list};
use crate::advice::surplus;
use crate::analysis::Finding;
use crate::dead_alternatives::{self, DeadAlternative, DeadCause};
use crate::ir::{Annotation, Production, Symbol};
use crate::lexer::suspect_patterns;
use crate::lower::Lowered;
use crate::misplaced_layout::{self, MisplacedLayout};
use crate::syntax::ast::{Form, Rule, Term};
use crate::util::{Kind, TokenSet};
use llk_grammar_tables::tokens::{LayoutRole, TokenRole};

impl Reporter<'_> {
    /// The reports that come from no finding. Most of them need a working parser, and so are sought only if the grammar
    /// has no errors.
    pub(super) fn warnings(&self) -> Vec<Report> {
        let mut reports = self.unreachable_rules();
        self.subject.vocabulary.warn_of_unused(
            self.subject.grammar,
            &self.checked.lowered.used_tokens,
            &mut reports,
        );
        reports.extend(suspect_patterns::warnings(self.subject.grammar, self.subject.vocabulary));
        if !self.checked.analysis.findings.iter().any(Finding::is_error) {
            reports.extend(self.needless_factoring());
            reports.extend(self.duplicate_error_alternatives());

            reports.extend(self.lost_inputs());
            reports.extend(self.shared_guards());
            reports.extend(self.stale_guards());
            match self.blind_spot() {
                Some(error) => reports.push(error),
                None => {
                    reports.extend(self.stolen_tokens());
                    reports.extend(self.dead_alternatives());
                    reports.extend(self.misplaced_layout());
                }
            }
        }
        reports
    }

    fn unreachable_rules(&self) -> Vec<Report> {
        let rules = &self.subject.grammar.rules;
        let unreachable = surplus::unreachable_rules(self.subject, self.checked);
        if unreachable.is_empty() {
            return Vec::new();
        }
        let mut needed = TokenSet::default();
        for index in (0..rules.len()).filter(|index| !unreachable.contains(index)) {
            needed.add_all(&self.literals_of(&rules[index]));
        }
        let warning = |index: usize| {
            let name = &rules[index].name;
            let report = Report::new(
                Topic::Unreachable(name.to_string()),
                name,
                format!("the rule `{name}` is unreachable: no `pub` rule leads to it"),
            );
            let mut own = self.literals_of(&rules[index]);
            own.retain(|kind| !needed.contains(kind));
            match self.reservations(&own) {
                Some(note) => report.note(note),
                None => report,
            }
        };
        unreachable.into_iter().map(warning).collect()
    }

    fn literals_of(&self, rule: &Rule) -> TokenSet {
        let literal = |term: &Term| match &term.form {
            Form::Literal(literal) => self.subject.vocabulary.literal(&literal.bytes),
            _ => None,
        };
        rule.terms().into_iter().filter_map(literal).collect()
    }

    /// The note on those `literals` of an unreachable rule that take their text from a pattern, if any do.
    fn reservations(&self, literals: &TokenSet) -> Option<String> {
        let vocabulary = self.subject.vocabulary;
        let mut words = Vec::new();
        let mut losers = Vec::new();
        for kind in literals.kinds() {
            let token = &vocabulary[kind];
            // A declared literal would be reserved without the rule too.
            if token.is_declared || token.is_contextual {
                continue;
            }
            let states = self.automaton.accepts.iter().zip(&self.automaton.ties);
            let mut tied =
                states.filter(|(winner, _)| **winner == Some(kind)).flat_map(|(_, ties)| ties);
            let is_kept_out = |loser: &&Kind| {
                vocabulary[**loser].role == TokenRole::Pattern && !vocabulary[**loser].is_contextual
            };
            if let Some(&loser) = tied.find(is_kept_out) {
                words.push(token.name.clone());
                if !losers.contains(&vocabulary[loser].name) {
                    losers.push(vocabulary[loser].name.clone());
                }
            }
        }
        (!words.is_empty()).then(|| {
            format!(
                "it still reserves {}, which {} therefore cannot match",
                name_list(&words),
                name_list(&losers)
            )
        })
    }

    /// Warns of the alternatives that want a token of the `layout` where it never stands.
    fn misplaced_layout(&self) -> Vec<Report> {
        let vocabulary = self.subject.vocabulary;
        let Some(layout) = &vocabulary.layout else { return Vec::new() };
        let newline = &vocabulary[layout.newline].name;
        let warning = |MisplacedLayout { origin, earlier, later }| {
            let headline = format!("no input can match `{}`", clipped(&origin.text));
            let [before, name] = [earlier, later].map(|kind| vocabulary[kind].spelled());
            let report = Report::new(Topic::Unused, origin.place, headline)
                .note(format!("under `layout`, `{name}` never comes right after `{before}`"));
            report.help(match (vocabulary[earlier].layout, vocabulary[later].layout) {
                (_, LayoutRole::Newline) => format!(
                    "remove that `{name}`: only a line with a token has one, and it comes before \
                     a block begins or ends"
                ),
                (LayoutRole::Indent | LayoutRole::Dedent, _) => {
                    format!("put a line between them, which ends in `{newline}`")
                }
                _ => format!("write `{newline}` before `{name}`, since the line ends first"),
            })
        };
        misplaced_layout::find(self.subject, self.checked).into_iter().map(warning).collect()
    }

    /// Warns of the alternatives that predicates leave no input.
    fn dead_alternatives(&self) -> Vec<Report> {
        let Lowered { core, semantics, .. } = &self.checked.lowered;
        let warning = |DeadAlternative { origin, cause }| {
            let headline = format!("no input can match `{}`", clipped(&origin.text));
            let report = Report::new(Topic::Unused, origin.place, headline);
            match cause {
                DeadCause::NeverHolds(index) if core.predicates[index].is_negated => {
                    report.note(format!(
                        "`{}` looks ahead, and refuses all that can come next there",
                        semantics.predicates[index]
                    ))
                }
                DeadCause::NeverHolds(index) => report
                    .note(format!(
                        "`{}` looks ahead and takes no token, and what it asks for cannot come \
                         next there",
                        semantics.predicates[index]
                    ))
                    .help(
                        "to match one item after another, write them with no `&` between\n(only \
                         `prefix` can end a parse before a token)",
                    ),
                DeadCause::RefusedBy(index) => report.note(format!(
                    "`{}` looks ahead, and refuses a token that this needs",
                    semantics.predicates[index]
                )),
                DeadCause::Indirect => {
                    report.note("`!` and `&` look ahead, and refuse every input that would take it")
                }
            }
        };
        dead_alternatives::find(self.subject, self.checked).into_iter().map(warning).collect()
    }

    /// Warns of each `error` alternative that is the same as an earlier one, up to the item after the `error`. Recovery
    /// takes the first that the next token fits, so the later one is never taken.
    fn duplicate_error_alternatives(&self) -> Vec<Report> {
        let core = &self.checked.lowered.core;
        let mut reports = Vec::new();
        let head = |production: &Production| {
            let mut items = production.items();
            items.truncate(items.iter().position(|&item| item == Symbol::Error)? + 2);
            Some(items)
        };
        for nonterminal in &core.nonterminals {
            let catchers: Vec<_> = nonterminal
                .productions
                .iter()
                .filter_map(|production| Some((&production.origin, head(production)?)))
                .collect();
            for (index, (origin, items)) in catchers.iter().enumerate() {
                let is_alike = |others: &[Symbol]| {
                    others.len() == items.len()
                        && others
                            .iter()
                            .zip(items)
                            .all(|(&one, &other)| core.unified(one, other).is_some())
                };
                if let Some((earlier, _)) =
                    catchers[..index].iter().find(|(_, others)| is_alike(others))
                {
                    let message = format!(
                        "this `error` alternative is never taken: `{}` comes first, and goes on at the same token",
                        earlier.text
                    );
                    reports.push(Report::new(Topic::Unneeded, origin.place, message));
                }
            }
        }
        reports
    }

    pub(super) fn unneeded(&self, annotation: Annotation) -> Report {
        Report::new(
            Topic::Unneeded,
            annotation.span,
            format!(
                "this {} is not needed: lookahead already decides",
                annotation_name(annotation)
            ),
        )
    }

    /// The warning for a rule that `#[left_recursive]` applies to in vain. If the attribute is on the header, this
    /// returns `None` unless no rule at all needs it.
    pub(super) fn not_left_recursive(&self, index: usize) -> Option<Report> {
        let grammar = self.subject.grammar;
        if let Some(span) = grammar.rules[index].attributes.left_recursive {
            return Some(Report::new(
                Topic::Unneeded,
                span,
                format!(
                    "this `#[left_recursive]` is not needed: `{}` is not left-recursive",
                    self.rule_name(index)
                ),
            ));
        }
        let count = self
            .checked
            .analysis
            .findings
            .iter()
            .filter(|finding| matches!(finding, Finding::NotLeftRecursive(_)))
            .count();
        if count != grammar.rules.len() {
            return None;
        }
        let span = grammar.header.attributes.left_recursive?;
        Some(Report::new(
            Topic::Unneeded,
            span,
            "this `#[left_recursive]` is not needed: no rule is left-recursive",
        ))
    }

    /// Warns of each `#[factor]` that the grammar can do without.
    fn needless_factoring(&self) -> Vec<Report> {
        let grammar = self.subject.grammar;
        let span = |holder: Option<usize>| {
            holder.map_or(&grammar.header.attributes, |rule| &grammar.rules[rule].attributes).factor
        };
        let spans =
            surplus::needless_factoring(self.subject, self.checked).into_iter().filter_map(span);
        let message = "this `#[factor]` is not needed: lookahead already decides";
        spans.map(|span| Report::new(Topic::Unneeded, span, message)).collect()
    }
}
