//! What a procedural macro cannot find out by itself: whether a `#[cfg]` holds, and what a part has in it.
//!
//! The macro expands to another call of itself, which rustc picks or which the part's own macro makes, with the answer in
//! front of the grammar: `@on(unix)`, `@off(unix)` or `@part(path::Exprs) id { … }`.

use super::Parser;
use super::ast::RustcQuestion;
use super::tokens::Tokens;
use proc_macro2::{Delimiter, Group, TokenStream};

#[derive(Default)]
pub struct Answers {
    conditions: Vec<(String, bool)>,
    /// Each with the path that it was asked for by, and a name that no other part has.
    parts: Vec<(String, String, Group)>,
}

/// The same for the same tokens, however they are spaced.
fn key(tokens: &TokenStream) -> String {
    let text = tokens.to_string();
    if text.contains('"') { text } else { text.split_whitespace().collect() }
}

impl Answers {
    pub fn read(tokens: &mut Tokens) -> Self {
        let mut answers = Self::default();
        while tokens.is_symbol(0, "@")
            && let Some(subject) = tokens.group_at(2, Delimiter::Parenthesis)
        {
            let (subject, is_on) = (key(&subject.stream()), tokens.is_word(1, "on"));
            match tokens
                .ident_at(3)
                .zip(tokens.group_at(4, Delimiter::Brace))
                .filter(|_| tokens.is_word(1, "part"))
            {
                Some((id, body)) => {
                    answers.parts.push((subject, id.to_string(), body.clone()));
                    tokens.at += 2;
                }
                None => answers.conditions.push((subject, is_on)),
            }
            tokens.at += 3;
        }
        answers
    }

    /// The name and the tokens of the part at `path`.
    pub fn part(&self, path: &TokenStream) -> Option<(String, Group)> {
        self.parts
            .iter()
            .find(|part| part.0 == key(path))
            .map(|(_, id, body)| (id.clone(), body.clone()))
    }
}

impl Parser {
    /// Takes each `#[cfg]` out of `attributes`, and says whether they all hold. One that is not known yet counts as true.
    pub(super) fn is_on(&mut self, attributes: &mut Vec<Group>) -> bool {
        let mut is_on = true;
        attributes.retain(|body| {
            let inside = Tokens::inside(body);
            let is_cfg = inside.is_word(0, "cfg") && inside.peek(2).is_none();
            let Some(condition) = inside.group_at(1, Delimiter::Parenthesis).filter(|_| is_cfg)
            else {
                return true;
            };
            match self.answers.conditions.iter().find(|known| known.0 == key(&condition.stream())) {
                Some(&(_, holds)) => is_on &= holds,
                None => {
                    _ = self
                        .grammar
                        .question
                        .get_or_insert(RustcQuestion::Condition(condition.clone()))
                }
            }
            false
        });
        is_on
    }

    /// Runs `read`, and drops its reports if what it reads is off. A level that is off may have the name of one that is on.
    pub(super) fn quiet_unless<T>(&mut self, is_on: bool, read: impl FnOnce(&mut Self) -> T) -> T {
        let earlier = self.reports.len();
        let result = read(self);
        if !is_on {
            self.reports.truncate(earlier);
        }
        result
    }
}
