//! Words a conflict under `#[lr]`: its two items, an input that shows it, and the fixes that were seen to work.

use super::fixes::Trial;
use super::{Fix, Report, Reporter, Topic, clipped};
use crate::analysis::{Conflict, Finding, Intent, LrSide, LrSides, Piece};
use crate::ir::AnnotationId;
use crate::lower::Changes;
use crate::syntax::MAX_K;

/// The most symbols shown on each side of an item's dot.
const SHOWN: usize = 6;

impl Reporter<'_> {
    pub(super) fn lr_conflict(
        &self,
        finding: &Finding,
        conflict: &Conflict,
        sides: &LrSides,
    ) -> Report {
        let witness = conflict.witness.as_ref().filter(|witness| witness.is_real());
        let example = witness.map(|witness| self.example(conflict, witness)).unwrap_or_default();
        let is_ambiguous = example.ambiguous;
        // A reduction, or the code that cannot wait, is where the choice is forced.
        let culprit =
            sides.iter().rfind(|(_, side)| side.intent != Intent::Shift).unwrap_or(&sides[1]);
        let headline = self.lr_headline(sides, is_ambiguous);
        let mut report = Report::new(Topic::Conflict(example), culprit.0.place, headline);

        let mut lines: Vec<String> = sides
            .iter()
            .map(|(origin, side)| format!("line {}: {}", origin.place.line(), self.item(side)))
            .collect();
        lines.extend((conflict.others > 0).then(|| format!("and {} more", conflict.others)));
        report = report
            .note(format!("the parser can be at the • in each of these\n  {}", lines.join("\n  ")));
        if let Some(witness) = witness {
            report = report.note(self.shown_inputs(
                conflict,
                witness,
                sides.each_ref().map(|(_, side)| self.intent(side)),
            ));
        }
        report = self.soft_keyword_hint(conflict).into_iter().fold(report, Report::note);
        if sides.iter().any(|(_, side)| side.intent == Intent::RunCode) {
            report = report.help(
                "move the `{ code }` to where the alternatives have parted, or into an action",
            );
        } else if sides.iter().any(|(_, side)| side.intent == Intent::PassArguments) {
            report = report.help("pass the arguments where the alternatives have parted, or keep them in a parameter of the header");
        }
        self.add_lr_fixes(report, finding, sides, is_ambiguous)
    }

    fn lr_headline(&self, sides: &LrSides, is_ambiguous: bool) -> String {
        let [first, second] = sides.each_ref().map(|(origin, _)| self.rule_name(origin.rule));
        let rules = if first == second {
            format!("in `{first}`")
        } else {
            format!("between `{first}` and `{second}`")
        };
        let intents = sides.each_ref().map(|(_, side)| side.intent);
        let seen = match self.subject.grammar.header.k {
            1 => "the next token does not".into(),
            k => format!("the next {k} tokens do not"),
        };
        let (sort, problem) = match intents {
            _ if intents.contains(&Intent::RunCode) => {
                ("", "`{ code }` must run before it is known which alternative this is".into())
            }
            _ if intents.contains(&Intent::PassArguments) => {
                ("", "arguments must be passed before it is known which alternative this is".into())
            }
            [Intent::Reduce, Intent::Reduce] => {
                ("reduce/reduce ", format!("{seen} show which of two things has ended"))
            }
            [Intent::Shift, Intent::Shift] => (
                "",
                format!("a rule that is not parsed bottom-up comes next, and {seen} show which"),
            ),
            _ => ("shift/reduce ", format!("{seen} show whether to end here or go on")),
        };
        let problem = if is_ambiguous {
            "the grammar is ambiguous, so one input has two parses"
        } else {
            &problem
        };
        format!("{sort}conflict {rules}: {problem}")
    }

    fn piece(&self, piece: &Piece) -> String {
        match piece {
            Piece::Token(kind) => self.subject.vocabulary[*kind].spelled(),
            Piece::Rule(instance) => self.instance_name(*instance),
            Piece::Text(text) => clipped(text),
        }
    }

    fn item(&self, LrSide { head, matched, rest, .. }: &LrSide) -> String {
        let dots = |all: &[Piece]| (all.len() > SHOWN).then(|| "…".to_owned());
        let mut words: Vec<String> = head
            .iter()
            .map(|head| format!("{} =", self.piece(head)))
            .chain(dots(matched))
            .collect();
        words.extend(
            matched[matched.len().saturating_sub(SHOWN)..].iter().map(|piece| self.piece(piece)),
        );
        words.push("•".into());
        words.extend(rest.iter().take(SHOWN).map(|piece| self.piece(piece)).chain(dots(rest)));
        words.join(" ")
    }

    /// What a side does, to follow an input.
    fn intent(&self, side: &LrSide) -> String {
        let head = side.head.as_ref().map(|head| self.piece(head)).unwrap_or_default();
        match side.rest.first() {
            Some(next) => format!("if `{head}` goes on with `{}`", self.piece(next)),
            None if side.matched.is_empty() => format!("if `{head}` matches nothing there"),
            None => format!("if `{head}` ends there"),
        }
    }

    fn add_lr_fixes(
        &self,
        mut report: Report,
        finding: &Finding,
        sides: &LrSides,
        is_ambiguous: bool,
    ) -> Report {
        let mut fixes = Vec::new();
        match (!is_ambiguous).then(|| self.least_k(finding, &Changes::default())) {
            Some(Ok(k)) => fixes.push((
                Fix::Lookahead(k),
                format!(
                    "look further ahead, with `k = {k}` in the header: `{}`",
                    self.header_with(k)
                ),
            )),
            Some(Err(Trial::Fails)) => {
                report = report.note(format!(
                    "more lookahead will not help: even `k = {MAX_K}`, the most, is not enough"
                ))
            }
            _ => {}
        }
        let rule = sides[0].0.rule;
        let is_shift_reduce =
            sides.each_ref().map(|(_, side)| side.intent) == [Intent::Shift, Intent::Reduce];
        let greedy = Changes { greedy: Some(AnnotationId::GreedyRule(rule)), ..Changes::default() };
        let greedy = (is_shift_reduce && self.works(finding, &greedy)).then(|| {
            let name = self.rule_name(rule);
            let effect = if is_ambiguous { "the first reading then wins" } else { "this changes the language: the second input is then an error" };
            (Fix::GreedyRule(name.clone()), format!("put `#[greedy]` on `{name}`, to go on whenever the lookahead allows it\n({effect})"))
        });
        let general = self.works(finding, &Changes { is_all_general: true, ..Changes::default() }).then(|| {
            let effect = if is_ambiguous { "an input with two parses is then an error when it is parsed" } else { "this keeps the language, and costs time only at such choices" };
            (Fix::AllGeneral, format!("put `#[general]` on the header in place of `#[lr]`, to look as far ahead as it takes\n({effect})"))
        });
        fixes.extend(
            if is_ambiguous { [greedy, general] } else { [general, greedy] }.into_iter().flatten(),
        );
        report.with_fixes(fixes)
    }
}
