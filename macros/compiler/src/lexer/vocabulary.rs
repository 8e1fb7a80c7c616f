//! Numbers the tokens of a grammar, and resolves their attributes.

use crate::report::{Report, Topic};
use crate::syntax::ast::{Attributes, Form, Grammar, Literal, TokenForm};
use crate::util::hash::Map;
use crate::util::rust::plain;
use crate::util::{Kind, TokenSet};
use llk_grammar_tables::tokens::{FOREIGN, ModeChange, RESERVED, TokenRole};
use proc_macro2::{Ident, Span, TokenStream};

/// Stands for the item `error` in the analysis, since no rule can match a token of this kind.
pub const ERROR: Kind = FOREIGN;

const MAX_TOKENS: usize = 10_000;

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
        };
        let mut builder = Builder { grammar, vocabulary, reports, soft: Vec::new() };
        builder.add_declared();
        builder.add_external();
        builder.add_undeclared_literals();
        builder.resolve_soft_keywords();
        builder.vocabulary
    }

    pub fn kinds(&self) -> impl Iterator<Item = (Kind, &Token)> {
        (0..).zip(&self.tokens)
    }

    pub fn len(&self) -> usize {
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
            if !is_used && matches!(token.role, TokenRole::Literal | TokenRole::Pattern) {
                reports.push(Report::new(
                    Topic::Unused,
                    token.span,
                    format!("no rule uses {}", token.described()),
                ));
            }
        }
        for (mode, name) in (1..=u8::MAX).zip(&grammar.modes) {
            if self.tokens.iter().all(|token| token.mode_change != ModeChange::Push(mode)) {
                reports.push(Report::new(
                    Topic::Unused,
                    name,
                    format!("no token enters the mode `{name}` with `#[push({name})]`"),
                ));
            }
        }
    }
}

struct Builder<'a> {
    grammar: &'a Grammar,
    vocabulary: Vocabulary,
    reports: &'a mut Vec<Report>,
    soft: Vec<(Kind, Result<Ident, Literal>)>,
}

impl Builder<'_> {
    fn add_declared(&mut self) {
        for declaration in &self.grammar.tokens {
            let token = match &declaration.form {
                TokenForm::Literal(literal) => Token::literal(literal),
                TokenForm::Named(name, pattern) => {
                    let span = pattern.as_ref().map_or(name.span(), |pattern| pattern.span);
                    Token {
                        spelling: pattern.as_ref().map(|pattern| pattern.bytes.clone()),
                        ..Token::new(plain(name), span, TokenRole::Pattern)
                    }
                }
                TokenForm::Skip(pattern) => {
                    // A scanner's name is the best word there is for what is unterminated.
                    let scanner = declaration
                        .attributes
                        .scan
                        .clone()
                        .and_then(|path| path.into_iter().last());
                    let name = scanner
                        .map_or("skipped text".into(), |name| name.to_string().replace('_', " "));
                    Token {
                        spelling: Some(pattern.bytes.clone()),
                        ..Token::new(name, pattern.span, TokenRole::Skip)
                    }
                }
            };
            if self.grammar.external.is_some() {
                self.reports.push(Report::malformed(
                    token.span,
                    "this grammar takes its tokens from another lexer, so it cannot define its own",
                ));
            }
            self.add(Token { mode: declaration.mode, ..token }, &declaration.attributes);
        }
    }

    fn add_external(&mut self) {
        for (index, declared) in
            self.grammar.external.iter().flat_map(|external| &external.tokens).enumerate()
        {
            let token = match &declared.name {
                Ok(name) => Token::new(plain(name), name.span(), TokenRole::Pattern),
                Err(literal) => Token::literal(literal),
            };
            if let Some(kind) =
                self.add(Token { external: Some(index), ..token }, &declared.attributes)
            {
                self.vocabulary.tokens[usize::from(kind)].spelling = None;
            }
        }
    }

    fn add_undeclared_literals(&mut self) {
        let mut literals = Vec::new();
        for term in self
            .grammar
            .rules
            .iter()
            .flat_map(|rule| rule.body.alternatives())
            .flat_map(|alternative| alternative.all_terms())
        {
            term.walk(&mut |term| {
                if let Form::Literal(literal) = &term.form {
                    literals.push(literal);
                }
            });
        }
        for literal in literals {
            if self.vocabulary.literal(&literal.bytes).is_none() {
                if self.grammar.external.is_some() {
                    let spelled = literal.spelled();
                    self.reports.push(
                        Report::malformed(
                            literal.span,
                            format!("the `tokens` block does not say what `{spelled}` is"),
                        )
                        .help(format!("add `{spelled} = Token::…` to it")),
                    );
                }
                self.add(Token::literal(literal), &Attributes::default());
            }
        }
    }

    fn add(&mut self, mut token: Token, attributes: &Attributes) -> Option<Kind> {
        if self.vocabulary.len() == MAX_TOKENS {
            self.reports.push(Report::malformed(
                self.vocabulary.tokens[MAX_TOKENS - 1].span,
                format!("a grammar can have at most {MAX_TOKENS} tokens"),
            ));
            return None;
        }
        let kind = self.vocabulary.len() as Kind;
        token.ignore_case = attributes.ignore_case.is_some()
            || token.is_literal && self.grammar.header.attributes.ignore_case.is_some();
        token.label.clone_from(&attributes.label);
        token.scanner.clone_from(&attributes.scan);
        token.mode_change = self.mode_change(attributes);
        if token.role != TokenRole::Skip
            && let Some(first) = self.register(&token, kind)
        {
            let same_mode = |(other, earlier): (Kind, &Token)| {
                earlier.mode == token.mode && (other == first || earlier.counts_as.contains(&first))
            };
            if self.vocabulary.kinds().any(same_mode) {
                let report = Report::malformed(
                    token.span,
                    format!("{} is declared twice", token.described()),
                );
                self.reports.push(report.note(format!(
                    "it was first declared on line {}",
                    self.vocabulary[first].span.start().line
                )));
                return None;
            }
            token.counts_as.push(first);
        }
        if let Some(message) = &attributes.reject {
            token.role = TokenRole::Reject(message.clone());
        }
        self.soft.extend(attributes.soft.iter().map(|name| (kind, name.clone())));
        self.vocabulary.tokens.push(token);
        Some(kind)
    }

    /// Makes `token` findable, unless an earlier one has its name or text. Returns that one.
    fn register(&mut self, token: &Token, kind: Kind) -> Option<Kind> {
        let vocabulary = &mut self.vocabulary;
        let text = token.spelling.as_deref().unwrap_or_default();
        let first = *match (token.is_literal, token.ignore_case) {
            (false, _) => vocabulary.names.get_or_insert_with(token.name.clone(), |_| kind),
            (true, false) => vocabulary.literals.get_or_insert_with(text.into(), |_| kind),
            (true, true) => vocabulary.folded.get_or_insert_with(fold(text), |_| kind),
        };
        (first != kind).then_some(first)
    }

    fn mode_change(&mut self, attributes: &Attributes) -> ModeChange {
        let Some(name) = &attributes.push else {
            return if attributes.pop.is_some() { ModeChange::Pop } else { ModeChange::Stay };
        };
        if let Some(pop) = attributes.pop {
            self.reports.push(Report::malformed(pop, "a token cannot both push and pop a mode"));
        }
        let names: Vec<String> = ["main".into()]
            .into_iter()
            .chain(self.grammar.modes.iter().map(ToString::to_string))
            .collect();
        match names.iter().position(|mode| name == mode) {
            Some(mode) => ModeChange::Push(mode as u8),
            None => {
                self.reports.push(
                    Report::malformed(name, format!("there is no mode named `{name}`"))
                        .did_you_mean(&name.to_string(), names.iter().map(String::as_str)),
                );
                ModeChange::Stay
            }
        }
    }

    fn resolve_soft_keywords(&mut self) {
        for &(kind, ref target) in &self.soft {
            let name = match target {
                Ok(name) => name,
                Err(literal) => {
                    match self.vocabulary.literal(&literal.bytes).filter(|&other| other != kind) {
                        Some(other) => {
                            self.vocabulary.tokens[usize::from(kind)].counts_as.push(other)
                        }
                        None => self.reports.push(Report::malformed(
                            literal.span,
                            format!("there is no other token `{}`", literal.spelled()),
                        )),
                    }
                    continue;
                }
            };
            match self.vocabulary.named(&plain(name)) {
                _ if !self.vocabulary[kind].is_literal => {
                    self.reports
                        .push(Report::malformed(name, "only a literal can be a soft keyword").help(
                        format!(
                            "for a pattern, write a rule that takes either: `word = {name} | {};`",
                            self.vocabulary[kind].name
                        ),
                    ))
                }
                Some(other) => self.vocabulary.tokens[usize::from(kind)].counts_as.push(other),
                None => self.reports.push(
                    Report::malformed(name, format!("there is no token named `{name}`"))
                        .did_you_mean(&plain(name), self.vocabulary.names()),
                ),
            }
        }
    }
}
