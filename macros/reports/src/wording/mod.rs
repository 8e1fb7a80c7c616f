//! Puts findings into words.
//!
//! [`word_findings`] makes a [`Report`] of each finding, and adds the fixes that `crate::advice` has found. It then
//! adds the warnings that need a search of their own. Each file here gives `Reporter` the methods for one topic.

mod conflict;
mod fixes;
mod inputs;
mod losses;
mod lr;
mod recursion;
mod steps;
mod stolen_tokens;
mod warnings;

use crate::advice::{self, Adviser, ErrorKey, WordedError};
use crate::analysis::Finding;
use crate::check::{Checked, Subject};
use crate::ir::{Annotation, AnnotationId, InstanceId, Origin, OriginKind};
use crate::lexer::LexerAutomaton;
use crate::report::{Example, Place, Report, Topic, name_list};
use crate::util::hash::Set;
use llk_grammar_tables::tokens::TokenRole;

/// Quoted grammar text is cut to this many characters.
const MAX_QUOTE: usize = 60;

/// All that is needed to word the findings of one grammar.
struct Reporter<'a> {
    subject: &'a Subject<'a>,
    checked: &'a Checked<'a>,
    /// The lexer, which gives sample text for the tokens of an example.
    automaton: &'a LexerAutomaton,
    /// Whether a space may stand between tokens.
    spaced: bool,
}

/// Makes the errors and warnings of a grammar that has been checked, apart from those of reading and lowering it.
pub fn word_findings(
    subject: &Subject<'_>,
    checked: &Checked<'_>,
    automaton: &LexerAutomaton,
) -> Vec<Report> {
    let findings = &checked.analysis.findings;
    let spaced = subject.grammar.external.is_some()
        || subject.vocabulary.kinds().any(|(_, token)| token.role == TokenRole::Skip);
    let reporter = Reporter { subject, checked, automaton, spaced };
    let mut reported = Set::default();
    let mut reports = Vec::new();
    for finding in findings.iter().filter(|finding| !advice::is_mendable(finding)) {
        // Copies of a rule, for templates or for callers, repeat its findings.
        if ErrorKey::of(finding, checked).is_none_or(|key| reported.insert(key)) {
            reports.extend(reporter.report(finding));
        }
    }
    if findings.iter().any(advice::is_mendable) {
        let wording = |subject: &Subject<'_>, checked: &Checked<'_>, finding: &Finding| {
            let reporter = Reporter { subject, checked, automaton, spaced };
            let by_hand = reporter.help_by_hand(finding);
            Some(WordedError { report: reporter.report(finding)?, by_hand })
        };
        let all = Adviser::new(subject, checked, &wording).advise();
        reports.extend(all.iter().map(|advice| reporter.advised(advice, all.len())));
    }
    if !subject.damaged && checked.lowered.reports.is_empty() {
        reports.extend(reporter.warnings());
    }
    reports
}

impl Reporter<'_> {
    /// A help that no trial has verified, because it needs code or a choice of the author's.
    fn help_by_hand(&self, finding: &Finding) -> Option<String> {
        match finding {
            Finding::Conflict(conflict) => match &conflict.items {
                Some(sides) => lr::help_by_hand(sides),
                None => self.keyword_help(conflict).or_else(|| self.guard_help(conflict)),
            },
            Finding::LeftRecursion(cycle) => {
                cycle.obstacle.as_ref().map(|obstacle| self.way_round(obstacle))
            }
            Finding::TooComplex(_) => {
                Some("lower `k` in the header, or let the alternatives part sooner".into())
            }
            Finding::TooManyStates(_) => Some(
                "lower `k` in the header, or put `#[lr]` only on the rules that need it".into(),
            ),
            _ => None,
        }
    }

    /// Words `finding`, without any advice. Returns `None` if it turns out to need no report.
    fn report(&self, finding: &Finding) -> Option<Report> {
        Some(match finding {
            Finding::Conflict(conflict) => match &conflict.items {
                Some(sides) => self.lr_conflict(conflict, sides),
                None => self.conflict(conflict),
            },
            Finding::Ambiguous(conflict) => self.ambiguous(conflict)?,
            Finding::TooManyStates(origin) => self.too_large(
                origin,
                format!("the LR automaton for `{}` is too large", self.rule_name(origin.rule)),
            ),
            Finding::UntypedList(origin) => Report::malformed(
                origin.place,
                "the type of a list in this alternative must be known",
            )
            .note(
                "under `#[lr]` it is handed from one function to another before the alternative \
                 is known, and its elements come from an action",
            )
            .help("make its element a rule with `-> Type`"),
            Finding::LateAction(origin) => Report::new(
                Topic::LateAction,
                origin.place,
                "the action of a group in this alternative runs late",
            )
            .note(
                "under `#[lr]` it must wait until the alternative is known, and by then the \
                 actions of rules after it may have run",
            )
            .help("if the order matters, make the group a rule that the alternatives share"),
            Finding::GuardOfOtherCaller(loser, word) => self.guard_of_other_caller(loser, word),
            Finding::LeftRecursion(cycle) => self.left_recursion(cycle),
            Finding::Dead(rules) => self.dead(rules),
            Finding::EmptyRepetition(origin) => empty_repetition(origin),
            Finding::TooComplex(origin) => self.too_large(
                origin,
                format!(
                    "the decision at `{}` in `{}` is too complex to analyse",
                    clipped(&origin.text),
                    self.rule_name(origin.rule)
                ),
            ),
            Finding::Shadowed(annotation, winner, loser) => {
                self.shadowed(*annotation, winner, loser)
            }
            Finding::StrandedError(origin) => {
                Report::malformed(origin.place, "no mistake can lead to this `error`")
                    .note(
                        "an alternative with `error` takes over from a sibling that begins as it \
                         does and then fails; it has one `error`, and no guard or `try`",
                    )
                    .help(
                        "make it a choice at the place that may be broken, as in `\"{\" \
                         (statement* | error) \"}\"`",
                    )
            }
            Finding::MisplacedGuard(guard) => Report::malformed(
                self.checked.lowered.semantics.codes[*guard].tokens.span(),
                "a guard goes at the start of an alternative, or after an operator's left operand",
            )
            .help("to guard the rest of an alternative, make it a group: `a (if { … } b)`"),
            Finding::Unneeded(annotation) => self.unneeded(*annotation),
            Finding::NotLeftRecursive(rule) => self.not_left_recursive(*rule)?,
        })
    }

    /// The name of a rule, with its template arguments or its level.
    fn instance_name(&self, instance: InstanceId) -> String {
        clipped(&self.checked.lowered.semantics.instances[instance].spelled)
    }

    fn rule_name(&self, index: usize) -> String {
        self.subject.grammar.rules[index].name.to_string()
    }

    fn dead(&self, rules: &[InstanceId]) -> Report {
        let names: Vec<String> = rules.iter().map(|&rule| self.instance_name(rule)).collect();
        let (subject, cause) = match names.len() {
            1 => (
                format!("the rule `{}`", names[0]),
                format!("each of its alternatives needs another `{}`", names[0]),
            ),
            _ => (
                format!("the rules {}", name_list(&names)),
                "each of their alternatives needs one of them again".into(),
            ),
        };
        Report::new(
            Topic::Dead(names),
            &self.checked.lowered.semantics.instances[rules[0]].rule.name,
            format!("{subject} can never end, and so can match no input"),
        )
        .note(cause)
        .help(
            "add an alternative that does not recurse, or make the recursive part optional with \
             `?`",
        )
    }

    /// The report that the budget ran out. `what` is the start of its headline.
    fn too_large(&self, origin: &Origin, what: String) -> Report {
        Report::new(
            Topic::TooComplex,
            origin.place,
            format!("{what} with `k = {}`", self.subject.grammar.header.k),
        )
        .note(
            "its alternatives begin alike in so many ways that the analysis ran out of its work \
             budget",
        )
    }

    /// The report that the `annotation` on `winner` leaves no way to `loser`.
    fn shadowed(&self, annotation: Annotation, winner: &Origin, loser: &Origin) -> Report {
        let name = annotation_name(annotation);
        let winning = clipped(&winner.text);
        let headline = match loser.kind {
            OriginKind::Pass => format!(
                "{name} never lets `{}` stop, so what follows it can never match",
                clipped(&loser.text)
            ),
            OriginKind::Finish => format!(
                "{name} never lets `{}` finish, so what follows it can never match",
                self.rule_name(loser.rule)
            ),
            _ => format!(
                "{name} makes the alternative `{}` impossible to reach",
                clipped(&loser.text)
            ),
        };
        let report = Report::new(Topic::Shadowed, loser.place, headline);
        let line = self.subject.grammar.line_of(winner.place.first);
        match annotation.id {
            AnnotationId::Try(_) => report.note(format!(
                "wherever it could match, `try {winning}` on {line} matches first, and is taken"
            )),
            _ => report.note(format!(
                "wherever it could, `{winning}` on {line} fits the lookahead too, and is preferred"
            )),
        }
    }
}

fn empty_repetition(origin: &Origin) -> Report {
    let text = clipped(&origin.text);
    if origin.kind == OriginKind::Pass {
        Report::new(
            Topic::EmptyRepetition,
            origin.place,
            format!("the body of the repetition `{text}` can match nothing"),
        )
        .note("it could go round for ever without reading a token")
        .help("make the body need at least one token: `*` already allows none")
    } else {
        Report::new(
            Topic::EmptyRepetition,
            origin.place,
            format!("the operator `{text}` can match nothing after its left operand"),
        )
        .note("it could be applied for ever without reading a token")
    }
}

fn annotation_name(annotation: Annotation) -> &'static str {
    if matches!(annotation.id, AnnotationId::Try(_)) { "`try`" } else { "`#[greedy]`" }
}

/// `text`, cut to a length that a message can quote.
fn clipped(text: &str) -> String {
    match text.char_indices().nth(MAX_QUOTE) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    }
}
