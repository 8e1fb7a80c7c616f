//! Words a conflict under `#[lr]`: its two items, and an input that shows it.

use super::{Report, Reporter, Topic, clipped};
use crate::analysis::{Conflict, Intent, LrSide, LrSides, Piece};

/// The most symbols shown on each side of an item's dot.
const SHOWN: usize = 6;

impl Reporter<'_> {
    pub(super) fn lr_conflict(&self, conflict: &Conflict, sides: &LrSides) -> Report {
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
            .map(|(origin, side)| {
                format!("{}: {}", self.subject.grammar.line_of(origin.place.first), self.item(side))
            })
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
        self.soft_keyword_hint(conflict).into_iter().fold(report, Report::note)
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
}

pub(super) fn help_by_hand(sides: &LrSides) -> Option<String> {
    sides.iter().find_map(|(_, side)| match side.intent {
        Intent::RunCode => Some(
            "move the `{ code }` to where the alternatives have parted, or into an action".into(),
        ),
        Intent::PassArguments => Some(
            "pass the arguments where the alternatives have parted, or keep them in a parameter \
             of the header"
                .into(),
        ),
        _ => None,
    })
}
