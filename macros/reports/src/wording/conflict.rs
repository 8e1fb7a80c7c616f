//! Words a conflict: its kind, and an input that shows it.

use super::{Example, Place, Report, Reporter, Topic, clipped};
use crate::analysis::{Conflict, Witness};
use crate::ir::{Origin, Way};
use crate::lexer::END;
use crate::syntax::Detail;
use crate::syntax::ast::Body;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    Duplicates,
    Ambiguity,
    /// One side matches nothing, and what follows looks like the other.
    Optional,
    EndlessPrefix,
    SameBeginning,
}

fn is_alternative(origin: &Origin) -> bool {
    matches!(origin.way, Way::Alternative(_))
}

fn sort_of(conflict: &Conflict) -> Sort {
    let [first, second] = &conflict.sides;
    match &conflict.witness {
        _ if is_alternative(first)
            && is_alternative(second)
            && first.text == second.text
            && first.node != second.node =>
        {
            Sort::Duplicates
        }
        Some(Witness { ambiguous: true, .. }) => Sort::Ambiguity,
        Some(Witness { follower: Some(_), .. }) => Sort::Optional,
        _ if !is_alternative(second) => Sort::Optional,
        Some(Witness { endless_prefix: true, .. }) => Sort::EndlessPrefix,
        _ => Sort::SameBeginning,
    }
}

/// Both alternatives where they are neighbours, or else the one to look at first.
fn place_of([first, second]: &[Rc<Origin>; 2]) -> Place {
    match (first.way, second.way) {
        (Way::Alternative(left), Way::Alternative(right))
            if first.rule == second.rule
                && right == left + 1
                && second.place.line().wrapping_sub(first.place.line()) <= 2 =>
        {
            first.place.to(second.place)
        }
        (_, Way::Alternative(_)) => second.place,
        _ => first.place,
    }
}

impl Reporter<'_> {
    pub(super) fn conflict(&self, conflict: &Conflict) -> Report {
        let conflict =
            &Conflict { sides: self.as_written(&conflict.sides), items: None, ..conflict.clone() };
        let sort = sort_of(conflict);
        let example = conflict
            .witness
            .as_ref()
            .map(|witness| self.example(conflict, witness))
            .unwrap_or_default();
        let mut report = Report::new(
            Topic::Conflict(example),
            place_of(&conflict.sides),
            self.headline(conflict, sort),
        );
        if conflict.sides.iter().all(|side| is_alternative(side)) {
            let mut lines: Vec<String> = conflict
                .sides
                .iter()
                .map(|side| {
                    format!(
                        "{}: {}",
                        self.subject.grammar.line_of(side.place.first),
                        clipped(&side.text)
                    )
                })
                .collect();
            lines.extend((conflict.others > 0).then(|| format!("and {} more", conflict.others)));
            report = report.note(format!("the alternatives are\n  {}", lines.join("\n  ")));
        }
        if let Some(witness) = conflict.witness.as_ref().filter(|witness| witness.is_real()) {
            report = report.note(match sort {
                Sort::Duplicates => {
                    let (entry, input) = (
                        self.instance_name(witness.entry),
                        self.marked_input(&witness.readings[0], witness.prefix),
                    );
                    format!("both match at the • in this input of `{entry}`:\n  {input}")
                }
                _ => self.shown_inputs(conflict, witness, self.ways(conflict)),
            });
            if let Some(note) =
                self.follower(conflict, witness).filter(|_| sort != Sort::Duplicates)
            {
                report = report.note(note);
            }
        }
        if conflict.later_tries {
            report = report.note("a `try` settles a conflict only with the alternatives after it");
        }
        self.hints(conflict).into_iter().fold(report, Report::note)
    }

    /// After a rewrite, the choice between two alternatives can lie at items inside them, as in
    /// `s = s? "a" | s? "b"`. It is still those alternatives that are in conflict.
    fn as_written(&self, sides: &[Rc<Origin>; 2]) -> [Rc<Origin>; 2] {
        let is_one_item =
            sides[0].node == sides[1].node || sides.iter().any(|side| side.way == Way::Finish);
        sides.each_ref().map(|side| {
            match self.subject.grammar.alternative_around(side.node).filter(|_| {
                !is_one_item
                    && (side.way == Way::Match || sides.iter().all(|side| side.way == Way::Pass))
            }) {
                Some(around) => Rc::new(Origin {
                    way: Way::Alternative(0),
                    node: around.id,
                    place: around.place,
                    text: around.spelled(Detail::Shape),
                    rule: side.rule,
                }),
                None => side.clone(),
            }
        })
    }

    /// Where a soft keyword can be read as a name, as `left` can in `from a left join b`.
    pub(super) fn keyword_help(&self, conflict: &Conflict) -> Option<String> {
        let vocabulary = self.subject.vocabulary;
        let keyword = &vocabulary[*conflict.word.first().filter(|_| conflict.is_ambiguous())?];
        let name = keyword
            .counts_as
            .iter()
            .map(|&other| &vocabulary[other])
            .find(|other| !other.is_literal && keyword.is_literal)?;
        let (keyword, name) = (keyword.spelled(), &name.name);
        Some(format!(
            "write `(!{keyword} {name})` for the `{name}` at the •, so that there it is always \
             the keyword\n(it can then be no name there)"
        ))
    }

    /// Where the two sides take one token as different things, as C does with the name of a type.
    pub(super) fn guard_help(&self, conflict: &Conflict) -> Option<String> {
        let (first, vocabulary) = (&conflict.sides[0], self.subject.vocabulary);
        let is_told_by_text = conflict.is_ambiguous()
            && conflict.sides.iter().all(|side| is_alternative(side))
            && !conflict.sides[1].text.starts_with(&first.text)
            && !first.text.starts_with(&conflict.sides[1].text);
        let ahead = conflict
            .word
            .iter()
            .position(|&kind| kind != END && !vocabulary[kind].is_literal)
            .filter(|_| is_told_by_text)?;
        let alternative =
            self.subject.grammar.alternative(first.node).filter(|one| one.guard.is_none())?;
        let (name, sample) =
            (&vocabulary[conflict.word[ahead]].name, self.sample(conflict.word[ahead]));
        Some(format!(
            "write `if |next| {{ next.text({ahead}) == {sample:?} }} {}` with a test of your own, \
             if the text of the {name} tells which is meant\n(where the test is true, only this \
             alternative is taken)",
            alternative.matched().text()
        ))
    }

    /// The warning for a `#[general]` rule.
    pub(super) fn ambiguous(&self, conflict: &Conflict) -> Option<Report> {
        let (witness, rule) = (conflict.witness.as_ref()?, self.rule_name(conflict.sides[0].rule));
        let headline =
            format!("`{rule}` is ambiguous: for some inputs, parsing gives an `Ambiguous` error");
        let report = Report::new(
            Topic::Ambiguous(self.example(conflict, witness)),
            place_of(&conflict.sides),
            headline,
        );
        let help = format!(
            "put `#[greedy]` on `{rule}` to let the first reading win, or get every parse with \
             `.all()`"
        );
        Some(report.note(self.shown_inputs(conflict, witness, self.ways(conflict))).help(help))
    }

    fn headline(&self, conflict: &Conflict, sort: Sort) -> String {
        let [first, second] = &conflict.sides;
        let (rule, k) = (self.rule_name(first.rule), self.subject.grammar.header.k);
        let optional = match conflict.witness.as_ref().and_then(|witness| witness.follower.as_ref())
        {
            _ if second.way == Way::Pass => {
                format!("`{}` may stop or go on", clipped(&second.text))
            }
            _ if second.way == Way::Finish => {
                format!("`{}` may end or go on", self.rule_name(second.rule))
            }
            Some(&(side, _)) => format!(
                "the alternative `{}` can match nothing",
                clipped(&conflict.sides[side].text)
            ),
            None => format!("`{}` may stop or go on", clipped(&second.text)),
        };
        let problem = match sort {
            Sort::Duplicates => "two alternatives are duplicates".into(),
            Sort::Ambiguity => "the grammar is ambiguous, so one input has two parses".into(),
            Sort::Optional => format!("{optional}, and what follows it can begin the same way"),
            Sort::EndlessPrefix => "two alternatives have a common prefix of any length".into(),
            Sort::SameBeginning if k == 1 => {
                "two alternatives can begin with the same token".into()
            }
            Sort::SameBeginning => format!("two alternatives can begin with the same {k} tokens"),
        };
        format!("conflict in `{rule}`: {problem}")
    }

    pub(super) fn example(&self, conflict: &Conflict, witness: &Witness) -> Example {
        Example {
            entry: self.instance_name(witness.entry),
            rule: self.rule_name(conflict.sides[0].rule),
            prefix: self.texts(&witness.readings[0].tokens[..witness.prefix]),
            continuations: witness
                .readings
                .each_ref()
                .map(|reading| self.texts(&reading.tokens[witness.prefix..])),
            ambiguous: witness.ambiguous,
        }
    }

    /// What a side does, to follow an input.
    fn way(&self, origin: &Origin) -> String {
        let text = clipped(&origin.text);
        match origin.way {
            Way::Alternative(_) => format!("by `{text}`"),
            Way::Match => format!("if `{text}` goes on"),
            Way::Pass => format!("if `{text}` stops"),
            Way::Finish => format!("if `{}` ends", self.rule_name(origin.rule)),
        }
    }

    fn ways(&self, conflict: &Conflict) -> [String; 2] {
        conflict.sides.each_ref().map(|side| self.way(side))
    }

    /// `ways` say what each side does.
    pub(super) fn shown_inputs(
        &self,
        conflict: &Conflict,
        witness: &Witness,
        ways: [String; 2],
    ) -> String {
        let Witness { readings, prefix, .. } = witness;
        let entry = self.instance_name(witness.entry);
        let table = |inputs: [String; 2]| {
            let width = inputs.iter().map(|input| input.chars().count()).max().unwrap_or(0);
            [0, 1].map(|side| format!("\n  {:width$}    {}", inputs[side], ways[side])).concat()
        };
        let marked = readings.each_ref().map(|reading| self.marked_input(reading, *prefix));
        if witness.ambiguous {
            let parses = [0, 1]
                .map(|side| self.bracketed_input(&readings[side], &readings[1 - side], *prefix));
            return format!(
                "this input of `{entry}` can be read in two ways from the • on:\n  {}\nnamely as{}",
                marked[0],
                table(parses)
            );
        }
        let seen = if conflict.word.len() == 1 {
            "the next token is".into()
        } else {
            format!("the next {} tokens are", conflict.word.len())
        };
        format!(
            "the choice is made at the •, but in these inputs of `{entry}` {seen} the same:{}",
            table(marked)
        )
    }

    fn follower(&self, conflict: &Conflict, witness: &Witness) -> Option<String> {
        let (side, source) = witness.follower.as_ref()?;
        let source = source.as_ref()?;
        let next = witness.readings[*side].tokens.get(witness.prefix).copied().unwrap_or(END);
        let (token, rule) = (self.subject.vocabulary[next].spelled(), self.rule_name(source.rule));
        let place = match source.way {
            Way::Finish => format!("an operator of `{rule}`"),
            Way::Match => format!(
                "another round of `{}` in `{rule}` on {}",
                clipped(&source.text),
                self.subject.grammar.line_of(source.place.first)
            ),
            _ => format!(
                "`{rule} = {}` on {}",
                clipped(&source.text),
                self.subject.grammar.line_of(source.place.first)
            ),
        };
        Some(format!(
            "{}, the `{token}` after it comes from {place}",
            self.way(&conflict.sides[*side]).replacen("by ", "with ", 1)
        ))
    }

    pub(super) fn soft_keyword_hint(&self, conflict: &Conflict) -> Option<String> {
        let vocabulary = self.subject.vocabulary;
        conflict.word.iter().map(|&kind| &vocabulary[kind]).find_map(|token| {
            let other = token
                .counts_as
                .iter()
                .map(|&other| &vocabulary[other])
                .find(|other| other.name != token.name)?;
            Some(format!(
                "`{}` also counts as `{}` here, because it is declared `#[soft]` on {}",
                token.spelled(),
                other.name,
                self.subject.grammar.line_of(token.span)
            ))
        })
    }

    /// Causes that the alternatives do not show.
    fn hints(&self, conflict: &Conflict) -> Vec<String> {
        let rule = &self.subject.grammar.rules[conflict.sides[1].rule];
        let is_operator =
            conflict.sides[1].way == Way::Finish && matches!(rule.body, Body::Precedence(_));
        let level = is_operator.then(|| {
            format!(
                "where `{0}` must stop before this operator, name a tighter level, as in `left \
                 sum {{ … }}`, and write `{0}::sum` there",
                rule.name
            )
        });
        let is_factored =
            rule.attributes.factor.or(self.subject.grammar.header.attributes.factor).is_some();
        let first_words = conflict.sides.each_ref().map(|side| side.text.split(' ').next());
        let unmerged = (is_factored
            && conflict.sides.iter().all(|side| is_alternative(side))
            && first_words[0] == first_words[1])
            .then(|| {
                "`#[factor]` merges items only as far as their arguments, and any code before \
                 them, are the same too"
                    .into()
            });
        self.soft_keyword_hint(conflict).into_iter().chain(level).chain(unmerged).collect()
    }
}
