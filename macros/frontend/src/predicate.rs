//! `!x` and `&x`: what the next tokens must not, or must, be.

use crate::util::{Kind, TokenSet};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Predicate {
    pub is_negated: bool,
    /// The ways in which `x` matches. Each set has the kinds that will do for one token.
    pub sequences: Vec<Vec<TokenSet>>,
}

/// What one more token makes of a predicate.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Progress {
    Holds,
    Fails,
    /// It depends on the tokens after that one.
    Pending(Predicate),
}

impl Predicate {
    /// That the next token is one of `kinds`.
    pub fn one_of(kinds: TokenSet) -> Self {
        Self { is_negated: false, sequences: vec![vec![kinds]] }
    }

    pub fn negated(&self) -> Self {
        Self { is_negated: !self.is_negated, sequences: self.sequences.clone() }
    }

    pub fn after(&self, kind: Kind) -> Progress {
        let matching = self.sequences.iter().filter(|sequence| sequence[0].contains(kind));
        let sequences: Vec<Vec<TokenSet>> = matching.map(|sequence| sequence[1..].into()).collect();
        let matches = sequences.iter().any(Vec::is_empty);
        if !matches && !sequences.is_empty() {
            Progress::Pending(Self { is_negated: self.is_negated, sequences })
        } else if matches == self.is_negated {
            Progress::Fails
        } else {
            Progress::Holds
        }
    }
}

/// What is left of all of `predicates` after a token. `None` if one of them fails.
pub fn all_after(predicates: &[Predicate], kind: Kind) -> Option<Vec<Predicate>> {
    let mut pending = Vec::new();
    for predicate in predicates {
        match predicate.after(kind) {
            Progress::Holds => {}
            Progress::Fails => return None,
            Progress::Pending(rest) => pending.push(rest),
        }
    }
    Some(pending)
}
