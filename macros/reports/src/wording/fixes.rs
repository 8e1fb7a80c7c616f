//! Words a fix: what to write, what that does to the language, and what it costs.

use super::Reporter;
use crate::advice::{Advice, Cause, Edit, Flag, Means, Offer, levels, predicate_text};
use crate::analysis::Finding;
use crate::loss::Loss;
use crate::report::{Effect, Fix, Report, Step, name_list, whole_name_list};
use crate::syntax::ast::{Alternative, Count, Ending, Form, NodeId, Repeat, Term};
use crate::syntax::{MAX_K, text_of};

/// Remarks that are longer than this together get a line each.
const LINE: usize = 95;

/// What an edit is, to a program and to a reader.
type Instruction = (Step, String);

impl Reporter<'_> {
    /// `extras` are helps that leave a choice to the author. They go before the fixes that lose input.
    pub(super) fn with_advice(
        &self,
        mut report: Report,
        finding: &Finding,
        advice: &Advice,
        extras: Vec<String>,
    ) -> Report {
        if advice.is_past_lookahead {
            report = report.note(format!(
                "more lookahead will not help: even `k = {MAX_K}`, the most, is not enough"
            ));
        }
        if let [_, others @ ..] = &advice.causes[..]
            && !others.is_empty()
            && !(advice.is_for_many() && self.rules_of(&advice.causes).len() > 1)
        {
            report = report.note(format!(
                "the first help also mends {}",
                self.count_of_errors(others, "more ")
            ));
        }
        if advice.offers.is_empty() && extras.is_empty() {
            return report
                .note("no fix was found within the work budget; mend the other errors first");
        }
        let is_ambiguous =
            matches!(finding, Finding::Conflict(conflict) if conflict.is_ambiguous());
        let (safe, lossy) = advice
            .offers
            .split_at(advice.offers.partition_point(|offer| !matches!(offer.loss, Loss::Found(_))));
        let offered = |report: Report, offer: &Offer| {
            self.with_offer(report, offer, is_ambiguous, advice.causes.len())
        };
        let report = extras.into_iter().fold(safe.iter().fold(report, offered), Report::other_help);
        lossy.iter().fold(report, offered)
    }

    /// `wanted` is how many errors the report stands for.
    pub(super) fn with_offer(
        &self,
        mut report: Report,
        offer: &Offer,
        is_ambiguous: bool,
        wanted: usize,
    ) -> Report {
        let (steps, words) = self.instructions(&offer.edits);
        let (effect, mut remarks) = self.effect(offer, is_ambiguous);
        remarks.extend(cost(offer.means).map(String::from));
        if offer.cures.len() < wanted {
            remarks.push(format!("it mends {} of these {wanted} errors", offer.cures.len()));
        }
        if !offer.reveals.is_empty() {
            remarks.push(format!(
                "it brings to light {}",
                self.count_of_errors(&offer.reveals, "other ")
            ));
        }
        report.fixes.push(Fix { steps, effect });
        let purpose = self.purpose(offer);
        let (action, code) =
            words.split_once('\n').map_or((words.as_str(), String::new()), |(action, code)| {
                (action, format!(":\n{code}"))
            });
        let between =
            if remarks.iter().map(String::len).sum::<usize>() > LINE { ";\n " } else { "; " };
        report.other_help(format!("{action}, {purpose}{code}\n({})", remarks.join(between)))
    }

    /// Such as "2 more errors, in `a` and `b`".
    pub(super) fn count_of_errors(&self, causes: &[Cause], adjective: &str) -> String {
        let plural = if causes.len() == 1 { "" } else { "s" };
        format!(
            "{} {adjective}error{plural}, in {}",
            causes.len(),
            name_list(&self.rules_of(causes))
        )
    }

    pub(super) fn rules_of(&self, causes: &[Cause]) -> Vec<String> {
        let mut rules: Vec<usize> = causes.iter().flat_map(|cause| &cause.rules).copied().collect();
        rules.sort_unstable();
        rules.dedup();
        rules.into_iter().map(|rule| self.rule_name(rule)).collect()
    }

    fn purpose(&self, offer: &Offer) -> String {
        let seen = match self.subject.grammar.header.k {
            1 => "the next token fits".into(),
            k => format!("the next {k} tokens fit"),
        };
        match offer.means {
            Means::Removal => "since the one before it matches the same".into(),
            Means::Lookahead => "to look further ahead".into(),
            Means::Loop => "to parse left recursion with a loop".into(),
            Means::Factoring => "to parse the common part once and choose after it".into(),
            Means::Precedence => "to say how tightly its operators bind, loosest first".into(),
            Means::Greed if matches!(offer.edits[..], [Edit::GreedyItem(_)]) => {
                format!("to go on wherever {seen} both ways")
            }
            Means::Greed => {
                format!("to go on, or take the earlier alternative, wherever {seen} both ways")
            }
            Means::Predicate => "so that it never stops before that token".into(),
            Means::BottomUp => "to parse bottom-up and choose later".into(),
            Means::Backtracking => "to take it wherever it matches, and otherwise go back".into(),
            Means::General => "to go the way that lets the whole input parse".into(),
        }
    }

    fn effect(&self, offer: &Offer, is_ambiguous: bool) -> (Effect, Vec<String>) {
        let (effect, words) = match &offer.loss {
            Loss::None => (Effect::KeepsLanguage, "this keeps the language".into()),
            Loss::NotFound { tried: 0, longest } => (
                Effect::NoLossFound,
                format!(
                    "no lost input was found: in a search as far as {} tokens, none fits both ways",
                    (*longest).max(self.subject.grammar.header.k + 1)
                ),
            ),
            Loss::NotFound { tried, longest } => (
                Effect::NoLossFound,
                format!(
                    "no lost input was found: of the inputs that fit both ways, {tried} of up to \
                     {longest} tokens were tried"
                ),
            ),
            Loss::Found(sentence) => (
                Effect::Loses(self.texts(&sentence.tokens)),
                format!("this loses input: {} is then an error", self.quoted_sentence(sentence)),
            ),
        };
        let reading = match offer.means {
            _ if matches!(offer.loss, Loss::Found(_)) => None,
            Means::General if is_ambiguous => Some(
                "the earlier alternative and the longer repetition win; without `#[greedy]`, two \
                 parses are an error",
            ),
            Means::General => Some(
                "of two parses the earlier alternative wins, and without `#[greedy]` they are an \
                 error",
            ),
            Means::Precedence => {
                Some("the order of the levels is a guess, by what most languages do: check it")
            }
            Means::Predicate if is_ambiguous => {
                Some("the token then goes with the nearest that can take it")
            }
            Means::Greed if is_ambiguous => Some("the first reading wins"),
            _ => None,
        };
        (effect, [words].into_iter().chain(reading.map(String::from)).collect())
    }

    fn instructions(&self, edits: &[Edit]) -> (Vec<Step>, String) {
        let (mut steps, mut words, mut code) = (Vec::new(), Vec::new(), String::new());
        let same_place = |one: &Edit, other: &Edit| {
            matches!((one, other), (Edit::Annotate(_, one), Edit::Annotate(_, other))
                if one == other)
        };
        for run in edits.chunk_by(same_place) {
            let each: Vec<Instruction> =
                run.iter().filter_map(|edit| self.instruction(edit)).collect();
            let text = match (&run[0], each.first()) {
                (Edit::Annotate(_, rules), _) => {
                    let attributes: Vec<&str> =
                        each.iter().map(|(_, attribute)| attribute.as_str()).collect();
                    format!("put `{}` on {}", attributes.join(" "), self.holders(rules))
                }
                (_, first) => first.map(|(_, text)| text.clone()).unwrap_or_default(),
            };
            let (action, lines) = text.split_at(
                text.find("\n  ")
                    .filter(|_| matches!(run[0], Edit::Precedence(_)))
                    .unwrap_or(text.len()),
            );
            words.push(action.replace('\n', " "));
            code += lines;
            steps.extend(each.into_iter().map(|(step, _)| step));
        }
        (steps, words.join(" and ") + &code)
    }

    fn holders(&self, rules: &[usize]) -> String {
        if rules.is_empty() {
            "the header".into()
        } else {
            whole_name_list(&self.rule_names(rules))
        }
    }

    fn rule_names(&self, rules: &[usize]) -> Vec<String> {
        rules.iter().map(|&rule| self.rule_name(rule)).collect()
    }

    fn instruction(&self, edit: &Edit) -> Option<Instruction> {
        let grammar = self.subject.grammar;
        let attribute = |flag: Flag| format!("#[{}]", flag.name());
        Some(match edit {
            Edit::Lookahead(k) => {
                (Step::Lookahead(*k), format!("write `{}` in the header", self.header_with(*k)))
            }
            Edit::Annotate(flag, rules) => {
                (Step::Annotate(flag.name(), self.rule_names(rules)), attribute(*flag))
            }
            Edit::TakeOff(flag, rules) => (
                Step::TakeOff(flag.name(), self.rule_names(rules)),
                format!("take `{}` off {}", attribute(*flag), self.holders(rules)),
            ),
            Edit::Move { node, before } => {
                let (moved, other) = (grammar.alternative(*node)?, grammar.alternative(*before)?);
                let words = format!(
                    "move `{}` in front of `{}`",
                    moved.matched().text(),
                    other.matched().text()
                );
                (Step::Move(moved.source.place()?, other.source.place()?), words)
            }
            Edit::Remove(node) => {
                let removed = grammar.alternative(*node)?;
                (
                    Step::Remove(removed.source.place()?),
                    format!("remove the later `{}`", removed.matched().text()),
                )
            }
            Edit::Precedence(rule) => self.sorted_into_levels(*rule)?,
            _ => match grammar.alternative(edit.node()?) {
                Some(alternative) => rewritten_alternative(alternative, edit)?,
                None => self.rewritten_item(grammar.repeat(edit.node()?)?, edit)?,
            },
        })
    }

    fn header_with(&self, k: usize) -> String {
        let header = &self.subject.grammar.header;
        let name = header.name.as_ref().map_or("Name".into(), ToString::to_string);
        let generics = header
            .generics
            .iter()
            .map(|generic| text_of(&generic.tokens.clone().into_iter().collect::<Vec<_>>()) + ", ");
        format!("grammar {name}<{}k = {k}>", generics.collect::<String>())
    }

    fn sorted_into_levels(&self, index: usize) -> Option<Instruction> {
        let rule = &self.subject.grammar.rules[index];
        let mut code = String::from("precedence {");
        for level in levels::sorted(rule)? {
            let alternatives: Vec<String> =
                level.alternatives.iter().map(|one| one.with_attributes().text()).collect();
            code += &format!("\n    {} {{ {} }}", level.fixity.name(), alternatives.join(" | "));
        }
        code += "\n}";
        let written = rule.body.alternatives();
        let place =
            written.first()?.with_attributes().place()?.to(written.last()?.source.place()?);
        let words = format!(
            "write this for the alternatives of `{}`\n  {}",
            rule.name,
            code.replace('\n', "\n  ")
        );
        Some((Step::Replace(place, code), words))
    }

    fn rewritten_item(&self, repeat: &Repeat, edit: &Edit) -> Option<Instruction> {
        let (old, (element, suffix)) = (repeat.source.text(), repeat.element_and_suffix());
        let sequence = match &repeat.element.form {
            Form::Group(only) if only.len() == 1 => Some(&only[0]),
            _ => None,
        };
        let inside = sequence.map_or(element.clone(), |only| only.source.text());
        let new = match edit {
            Edit::Unmark(_) => {
                return Some((
                    Step::Replace(repeat.greedy?.into(), String::new()),
                    format!("take `#[greedy]` off `{old}`"),
                ));
            }
            Edit::GreedyItem(_) => format!("#[greedy] {old}"),
            Edit::Forbid(_, tokens) if repeat.count != Count::Optional => {
                format!("{old} {}", predicate_text(tokens))
            }
            Edit::Forbid(node, tokens) if self.has_used_value(*node) => {
                format!(
                    "(value:{element} => {{ Some(value) }} | {} => {{ None }})",
                    predicate_text(tokens)
                )
            }
            Edit::Forbid(_, tokens)
                if sequence.is_some_and(|only| matches!(only.ending, Ending::None)) =>
            {
                format!("({inside} | {})", predicate_text(tokens))
            }
            Edit::Forbid(_, tokens) => format!("({element} | {})", predicate_text(tokens)),
            _ => format!("(try {inside}){suffix}"),
        };
        let words = if new.contains(&old) && !new.starts_with("(try") {
            format!("write `{new}`")
        } else {
            format!("write `{new}` for `{old}`")
        };
        let (place, rule) = (
            repeat.source.place()?,
            &self.subject.grammar.rules[self.subject.grammar.rule_around(edit.node()?)?],
        );
        let is_alike =
            |term: &&Term| matches!(&term.form, Form::Repeat(other) if other.source.text() == old);
        let start = place.first.start();
        let which = (rule.terms().into_iter().filter(is_alike).count() > 1)
            .then(|| format!(" at {}:{}", start.line, start.column + 1));
        Some((Step::Replace(place, new), words + &which.unwrap_or_default()))
    }

    fn has_used_value(&self, node: NodeId) -> bool {
        self.checked.lowered.core.nonterminals.iter().any(|helper| {
            helper.spelling.as_ref().is_some_and(|&(_, is_used)| is_used)
                && helper.productions.iter().any(|one| one.origin.node == node)
        })
    }
}

fn rewritten_alternative(alternative: &Alternative, edit: &Edit) -> Option<Instruction> {
    let matched = alternative.matched();
    let (old, mut tokens) = (matched.text(), matched.tokens().to_vec());
    let (new, words) = match edit {
        Edit::Unmark(_) => {
            tokens.retain(|token| !matches!(token.to_string().as_str(), "try" | "~"));
            (text_of(&tokens), Some(format!("write `{}` for `{old}`", text_of(&tokens))))
        }
        Edit::Forbid(_, tokens) => (
            format!("{old} {}", predicate_text(tokens)),
            Some(format!("write `{old} {}` for `{old}`", predicate_text(tokens))),
        ),
        _ => (format!("try {old}"), None),
    };
    let words = words.unwrap_or_else(|| format!("write `{new}`"));
    Some((Step::Replace(matched.place()?, new), words))
}

/// At run time, where there is one.
fn cost(means: Means) -> Option<&'static str> {
    match means {
        Means::Backtracking => Some("what it tries is read twice"),
        Means::General => Some("such choices are explored while parsing, in up to cubic time"),
        _ => None,
    }
}
