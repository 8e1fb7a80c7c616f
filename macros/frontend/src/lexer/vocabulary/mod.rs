//! Numbers the tokens of a grammar, and resolves their attributes.

mod declarations;

use crate::report::{Report, Topic};
use crate::syntax::ast::{Grammar, Literal, Mode};
use crate::util::hash::{Map, Set};
use crate::util::rust::plain;
use crate::util::{Kind, TokenSet};
use llk_grammar_tables::tokens::{FOREIGN, ModeChange, RESERVED, TokenRole};
use proc_macro2::{Span, TokenStream};

/// Stands for the item `error` in the analysis, since no rule can match a token of this kind.
pub const ERROR: Kind = FOREIGN;

#[derive(Clone)]
pub struct Token {
    /// A literal's text, or a name.
    pub name: String,
    pub span: Span,
    pub role: TokenRole<String>,
    /// What the lexer looks for, if it is our lexer.
    pub spelling: Option<Vec<u8>>,
    pub is_literal: bool,
    pub ignore_case: bool,
    pub mode: usize,
    pub mode_change: ModeChange,
    pub label: Option<String>,
    pub scanner: Option<TokenStream>,
    /// The kinds that it also counts as: those it is a soft keyword for, and its own first
    /// declaration if it is declared again in another mode.
    pub counts_as: Vec<Kind>,
    pub is_contextual: bool,
    /// Whether it has a declaration, and for a skip, a name.
    pub is_declared: bool,
    /// Whether it is a copy for a mode that extends another, or is the macro's own.
    pub is_implied: bool,
    /// Its index in the `tokens` block.
    pub external: Option<usize>,
}

pub struct Vocabulary {
    tokens: Vec<Token>,
    names: Map<String, Kind>,
    literals: Map<Vec<u8>, Kind>,
    /// The literals that match in any case, in lower case.
    folded: Map<Vec<u8>, Kind>,
    pub bytes: bool,
    pub mode_count: usize,
    /// The names that some `(?&NAME)` has.
    used_patterns: Set<String>,
}

impl Token {
    fn new(name: String, span: Span, role: TokenRole<String>) -> Self {
        let is_literal = role == TokenRole::Literal;
        Self {
            name,
            span,
            role,
            spelling: None,
            is_literal,
            ignore_case: false,
            mode: 0,
            mode_change: ModeChange::Stay,
            label: None,
            scanner: None,
            counts_as: Vec::new(),
            is_contextual: false,
            is_declared: true,
            is_implied: false,
            external: None,
        }
    }

    fn literal(literal: &Literal) -> Self {
        Self {
            spelling: Some(literal.bytes.clone()),
            ..Self::new(literal.text(), literal.span, TokenRole::Literal)
        }
    }

    /// Whether the automaton's match is all there is to reading it.
    pub fn is_plain(&self) -> bool {
        self.scanner.is_none() && self.mode_change == ModeChange::Stay
    }

    /// Whether it matches only where no letter, digit or `_` follows.
    pub fn is_contextual_word(&self) -> bool {
        self.is_contextual
            && self.is_literal
            && self.name.ends_with(|c: char| c.is_alphanumeric() || c == '_')
    }

    /// Whether they are one token, perhaps in two modes.
    pub fn is_same_as(&self, other: &Self) -> bool {
        (&self.name, self.is_literal, self.role == TokenRole::Skip)
            == (&other.name, other.is_literal, other.role == TokenRole::Skip)
            && (self.role != TokenRole::Skip || self.is_declared || self.spelling == other.spelling)
    }

    /// As a rule would spell it.
    pub fn spelled(&self) -> String {
        if self.is_literal { format!("{:?}", self.name) } else { self.name.clone() }
    }

    pub fn described(&self) -> String {
        if self.role == TokenRole::Skip {
            "the `skip` pattern".into()
        } else {
            format!("the token `{}`", self.spelled())
        }
    }
}

impl std::ops::Index<Kind> for Vocabulary {
    type Output = Token;

    fn index(&self, kind: Kind) -> &Token {
        &self.tokens[usize::from(kind)]
    }
}

fn fold(bytes: &[u8]) -> Vec<u8> {
    std::str::from_utf8(bytes)
        .map_or_else(|_| bytes.to_ascii_lowercase(), |text| text.to_lowercase().into_bytes())
}

impl Vocabulary {
    pub fn new(grammar: &Grammar, reports: &mut Vec<Report>) -> Self {
        let special =
            RESERVED.map(|name| Token::new(name.into(), Span::call_site(), TokenRole::Pattern));
        let bytes = grammar.header.attributes.bytes.is_some();
        let vocabulary = Self {
            tokens: special.into(),
            names: Map::default(),
            literals: Map::default(),
            folded: Map::default(),
            bytes,
            mode_count: grammar.modes.len() + 1,
            used_patterns: Set::default(),
        };
        declarations::add_all(vocabulary, grammar, reports)
    }

    /// Adds a token that no rule can use.
    pub fn add_unusable(&mut self, pattern: String) {
        let token = Token::new("word".into(), Span::call_site(), TokenRole::Pattern);
        self.tokens.push(Token { spelling: Some(pattern.into()), is_implied: true, ..token });
    }

    pub fn kinds(&self) -> impl Iterator<Item = (Kind, &Token)> {
        (0..).zip(&self.tokens)
    }

    pub fn kind_count(&self) -> usize {
        self.tokens.len()
    }

    pub fn named(&self, name: &str) -> Option<Kind> {
        self.names.get(name).copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.keys().iter().map(String::as_str)
    }

    pub fn literal(&self, text: &[u8]) -> Option<Kind> {
        self.literals.get(text).or_else(|| self.folded.get(&fold(text))).copied()
    }

    /// For each kind, the kinds that will do where it is written.
    pub fn accepted(&self) -> Vec<TokenSet> {
        let mut sets: Vec<TokenSet> =
            self.kinds().map(|(kind, _)| TokenSet::from_iter([kind])).collect();
        for (kind, token) in self.kinds() {
            for &other in &token.counts_as {
                sets[usize::from(other)].insert(kind);
            }
        }
        sets
    }

    pub fn warn_of_unused(&self, grammar: &Grammar, used: &TokenSet, reports: &mut Vec<Report>) {
        for (kind, token) in self.kinds().skip(usize::from(ERROR) + 1) {
            let is_used =
                used.contains(kind) || token.counts_as.iter().any(|&other| used.contains(other));
            if !is_used
                && !token.is_implied
                && !self.used_patterns.contains(&token.name)
                && matches!(token.role, TokenRole::Literal | TokenRole::Pattern)
            {
                reports.push(Report::new(
                    Topic::Unused,
                    token.span,
                    format!("no rule uses {}", token.described()),
                ));
            }
        }
        for (name, _) in
            grammar.patterns.iter().filter(|(name, _)| !self.used_patterns.contains(&plain(name)))
        {
            reports.push(Report::new(Topic::Unused, name, format!("no pattern has `(?&{name})`")));
        }
        for (mode, Mode { name, .. }) in (1..=u8::MAX).zip(&grammar.modes) {
            let enters = |token: &Token| {
                [ModeChange::Push(mode), ModeChange::Switch(mode)].contains(&token.mode_change)
            };
            if !self.tokens.iter().any(enters)
                && grammar.modes.iter().all(|other| other.base.as_ref() != Some(name))
            {
                reports.push(Report::new(
                    Topic::Unused,
                    name,
                    format!("no token enters the mode `{name}` with `#[push({name})]`"),
                ));
            }
        }
    }
}
