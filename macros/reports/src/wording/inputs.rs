//! Writes example inputs out as text.

use super::Reporter;
use crate::analysis::Reading;
use crate::lexer::ERROR;
use crate::loss::Sentence;
use crate::util::Kind;

/// The most tokens shown before the decision, and after it.
const SHOWN_BEFORE: usize = 16;
const SHOWN_AFTER: usize = 20;
/// The most brackets shown in one parse.
const MAX_BRACKETS: usize = 4;

impl Reporter<'_> {
    pub(super) fn sample(&self, kind: Kind) -> String {
        let token = &self.subject.vocabulary[kind];
        match self.automaton.sample(kind) {
            _ if kind == ERROR => "…".into(),
            Some(sample) if token.scanner.is_some() => format!("{sample}…"),
            Some(sample) if !token.is_literal => sample.clone(),
            _ => token.name.clone(),
        }
    }

    fn words(&self, tokens: &[Kind]) -> Vec<String> {
        tokens.iter().map(|&kind| visible(&self.sample(kind))).collect()
    }

    fn joined(&self, mut words: Vec<String>, decision: usize, mark: bool) -> String {
        if words.len() > decision + SHOWN_AFTER {
            words.splice(decision + SHOWN_AFTER.., ["…".into()]);
        }
        if mark {
            words.insert(decision, "•".into());
        }
        if decision > SHOWN_BEFORE {
            words.splice(..decision - SHOWN_BEFORE, ["…".into()]);
        }
        match words.as_slice() {
            [] => "(the empty input)".into(),
            [only] if mark => format!("{only} (the empty input)"),
            _ => words.join(if self.spaced { " " } else { "" }),
        }
    }

    pub(super) fn texts(&self, tokens: &[Kind]) -> Vec<String> {
        tokens.iter().map(|&kind| self.sample(kind)).collect()
    }

    /// All of it, and its entry point if there are several.
    pub(super) fn quoted_sentence(&self, sentence: &Sentence) -> String {
        self.quoted_input(
            &self.words(&sentence.tokens).join(if self.spaced { " " } else { "" }),
            sentence.entry,
        )
    }

    pub(super) fn quoted_input(&self, input: &str, entry: usize) -> String {
        let core = &self.checked.lowered.core;
        let text = if input.is_empty() {
            "the empty input".into()
        } else {
            format!("`{}`", visible(input))
        };
        if core.entries.len() == 1 {
            text
        } else {
            format!("{text} as `{}`", self.instance_name(core[core.entries[entry]].instance))
        }
    }

    /// With a dot where the decision is made.
    pub(super) fn marked_input(&self, reading: &Reading, decision: usize) -> String {
        self.joined(self.words(&reading.tokens), decision, true)
    }

    /// With brackets around the matches of rules that `other` does not have.
    pub(super) fn bracketed_input(
        &self,
        reading: &Reading,
        other: &Reading,
        decision: usize,
    ) -> String {
        let rule_of = |reduction: usize| self.checked.lowered.semantics.reductions[reduction].node;
        let mut words = self.words(&reading.tokens);
        let mut nodes: Vec<_> = reading
            .nodes
            .iter()
            .filter_map(|(reduction, range)| Some((rule_of(*reduction)?, range)))
            .collect();
        nodes.dedup();
        nodes.retain(|&(rule, range)| {
            !range.is_empty()
                && !other
                    .nodes
                    .iter()
                    .any(|(reduction, theirs)| theirs == range && rule_of(*reduction) == Some(rule))
        });
        for &(rule, range) in &nodes[nodes.len().saturating_sub(MAX_BRACKETS)..] {
            words[range.start].insert_str(0, &format!("⟨{}: ", self.instance_name(rule)));
            words[range.end - 1].push('⟩');
        }
        self.joined(words, decision, false)
    }
}

fn visible(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() })
        .collect()
}
