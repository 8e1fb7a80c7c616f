//! A lexer that asks Earley's parser which tokens it expects, and the `regex` crate which of those match.

use super::earley::Chart;
use crate::model::Token;
use crate::model::bnf::Bnf;
use crate::random::overlapping::Spelling;
use regex::Regex;

pub struct ExpectedTokens<'a> {
    bnf: &'a Bnf,
    spellings: Vec<(&'a Spelling, Regex)>,
}

/// The tokens that are the beginning of a sentence, each with its name and text, and the offset after them.
#[derive(Default)]
pub struct Viable<'a> {
    pub tokens: Vec<Token>,
    pub texts: Vec<(&'a str, &'a str)>,
    pub end: usize,
}

impl<'a> ExpectedTokens<'a> {
    /// # Panics
    /// If a pattern is not valid.
    pub fn new(bnf: &'a Bnf, spellings: &'a [Spelling]) -> Self {
        let compiled = |spelling: &'a Spelling| {
            let pattern = spelling.pattern.map_or(regex::escape(&spelling.name), String::from);
            (spelling, Regex::new(&format!(r"\A(?:{pattern})\z")).expect("a valid pattern"))
        };
        Self { bnf, spellings: spellings.iter().map(compiled).collect() }
    }

    pub fn lex(&self, text: &'a str) -> Viable<'a> {
        let mut viable = Viable::default();
        loop {
            let rest = text[viable.end..].trim_start();
            viable.end = text.len() - rest.len();
            let expected = Chart::new(self.bnf, &viable.tokens).expected();
            let considered = |length: usize| {
                let (word, after) = rest.split_at_checked(length)?;
                let splits_word = word.ends_with(char::is_alphanumeric)
                    && after.starts_with(char::is_alphanumeric);
                let is_barred = |spelling: &Spelling| {
                    !expected.contains(spelling.token) || spelling.pattern.is_none() && splits_word
                };
                let matching = self
                    .spellings
                    .iter()
                    .filter(|(_, regex)| regex.is_match(word))
                    .map(|pair| pair.0);
                let all: Vec<&Spelling> = matching
                    .filter(|spelling| !spelling.is_contextual || !is_barred(spelling))
                    .collect();
                let is_open = all.iter().any(|spelling| spelling.is_contextual);
                Some((
                    all.into_iter()
                        .find(|spelling| !is_open || expected.contains(spelling.token))?,
                    word,
                ))
            };
            let longest = (1..=rest.len()).rev().find_map(considered);
            let Some((spelling, word)) =
                longest.filter(|(spelling, _)| expected.contains(spelling.token))
            else {
                return viable;
            };
            viable.tokens.push(spelling.token);
            viable.texts.push((&spelling.name, word));
            viable.end += word.len();
        }
    }
}
