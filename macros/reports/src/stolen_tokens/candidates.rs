//! Finds texts that are meant as some tokens and that the lexer reads as another, by the automaton alone.

use crate::analysis::{Budget, Flat, Item};
use crate::lexer::{Automaton, DEAD, State, Vocabulary};
use crate::util::hash::Set;
use crate::util::{Kind, TokenSet, graph};
use llk_grammar_tables::tokens::TokenRole;
use std::collections::VecDeque;

/// The most tokens that are looked at for fusing, as `0`, `.` and `1` do.
const MAX_FUSED: usize = 3;

#[derive(Clone)]
pub struct Candidate {
    /// Neighbouring tokens, each with its text.
    pub wanted: Vec<(Kind, String)>,
    pub thief: Kind,
}

/// A text that begins with a whole token, read both as one token and as several.
#[derive(Clone)]
struct Fusion {
    as_one: State,
    thief: Option<Kind>,
    whole: Vec<(Kind, String)>,
    /// The token that has been begun after those.
    state: State,
    text: String,
}

pub struct Finder<'a> {
    vocabulary: &'a Vocabulary,
    automaton: &'a Automaton,
    letters: Vec<(char, usize)>,
    /// For each kind, those that can come right after it.
    follow: Vec<TokenSet>,
    budget: &'a Budget,
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub fn find(
    vocabulary: &Vocabulary,
    automaton: &Automaton,
    flat: &Flat,
    budget: &Budget,
) -> Vec<Candidate> {
    let mut follow = vec![TokenSet::default(); vocabulary.kind_count()];
    for (position, &item) in flat.items.iter().enumerate() {
        let Item::Token(wanted) = item else { continue };
        for kind in flat.accepted[usize::from(wanted)].kinds() {
            follow[usize::from(kind)].add_all(&flat.first_from[position + 1]);
            if flat.is_nullable_from(position + 1) {
                follow[usize::from(kind)].add_all(&flat.follow[flat.owners[position].0]);
            }
        }
    }
    let finder = Finder { vocabulary, automaton, letters: automaton.letters(), follow, budget };
    let (mut found, texts) = (Vec::new(), automaton.state_texts());
    let graph = automaton.graph();
    let on_cycle = graph::on_cycle(&graph);
    let is_endless = graph::reachable(&graph, (0..graph.len()).filter(|&state| on_cycle[state]));
    let endless: TokenSet = (0..graph.len())
        .filter(|&state| is_endless[state])
        .filter_map(|state| automaton.accepts[state])
        .collect();
    for (state, text) in texts {
        let Some(winner) = automaton.accepts[state].filter(|&kind| finder.is_ordinary(kind)) else {
            continue;
        };
        // A literal, or a pattern for a few words, is a reserved word.
        let is_reserved = vocabulary[winner].is_literal
            || !endless.contains(winner) && text.starts_with(char::is_alphabetic);
        let losers =
            automaton.ties[state].iter().filter(|&&kind| finder.is_ordinary(kind) && !is_reserved);
        found.extend(
            losers.map(|&kind| Candidate { wanted: vec![(kind, text.clone())], thief: winner }),
        );
        if !graph[state].is_empty() && vocabulary[winner].is_plain() {
            finder.add_fusions(state, (winner, text), &mut found);
        }
    }
    let mut known = Set::default();
    found.retain(|candidate| {
        known.insert((
            candidate.thief,
            candidate.wanted.iter().map(|wanted| wanted.0).collect::<Vec<_>>(),
        ))
    });
    found
}

impl Finder<'_> {
    /// A skip can stand anywhere, and a `#[reject]` is meant to be an error.
    fn is_ordinary(&self, kind: Kind) -> bool {
        matches!(self.vocabulary[kind].role, TokenRole::Literal | TokenRole::Pattern)
            && !self.vocabulary[kind].is_implied
    }

    fn add_fusions(&self, as_one: State, first: (Kind, String), found: &mut Vec<Candidate>) {
        let (automaton, own) = (self.automaton, first.0);
        let start = automaton.starts[self.vocabulary[own].mode];
        let mut queue = VecDeque::from([Fusion {
            as_one,
            thief: None,
            whole: vec![first],
            state: start,
            text: String::new(),
        }]);
        let mut seen = Set::default();
        while let Some(fusion) =
            queue.pop_front().filter(|_| self.budget.spend(self.letters.len()).is_ok())
        {
            let (last, last_text) = &fusion.whole[fusion.whole.len() - 1];
            for &(letter, class) in &self.letters {
                let (as_one, state) =
                    (automaton.next(fusion.as_one, class), automaton.next(fusion.state, class));
                if as_one == DEAD && fusion.thief.is_none() || state == DEAD {
                    continue;
                }
                let joins_words =
                    fusion.text.is_empty() && last_text.ends_with(is_in_word) && is_in_word(letter);
                let thief = automaton.accepts[as_one].or(fusion.thief);
                if joins_words
                    || thief.is_some_and(|thief| thief == own || !self.is_ordinary(thief))
                    || !seen.insert((as_one, state, thief, fusion.whole.len()))
                {
                    continue;
                }
                let next = Fusion {
                    as_one,
                    thief,
                    state,
                    text: format!("{}{letter}", fusion.text),
                    whole: fusion.whole.clone(),
                };
                if let Some(kind) = automaton.accepts[state].filter(|&kind| {
                    self.follow[usize::from(*last)].contains(kind)
                        && self.vocabulary[kind].scanner.is_none()
                }) {
                    let whole = [&next.whole[..], &[(kind, next.text.clone())]].concat();
                    match thief {
                        Some(thief) => {
                            found.push(Candidate { wanted: whole, thief });
                            continue;
                        }
                        None if whole.len() < MAX_FUSED => queue.push_back(Fusion {
                            whole,
                            state: start,
                            text: String::new(),
                            ..next.clone()
                        }),
                        None => {}
                    }
                }
                queue.push_back(next);
            }
        }
    }
}
