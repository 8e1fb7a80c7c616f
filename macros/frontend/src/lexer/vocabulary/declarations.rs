//! Makes a token of each declaration, and of each literal that has none.

use super::{Token, Vocabulary, fold};
use crate::lexer::named_patterns::NamedPatterns;
use crate::report::Report;
use crate::syntax::ast::TokenDeclaration;
use crate::syntax::ast::{Attributes, Form, Grammar, Literal, Mode, TokenForm};
use crate::util::Kind;
use crate::util::rust::plain;
use llk_grammar_tables::tokens::{ModeChange, TokenRole};
use proc_macro2::Ident;

const MAX_TOKENS: usize = 10_000;

pub fn add_all(vocabulary: Vocabulary, grammar: &Grammar, reports: &mut Vec<Report>) -> Vocabulary {
    let patterns = NamedPatterns::new(grammar, reports);
    let mut builder = Builder { grammar, vocabulary, reports, patterns, soft: Vec::new() };
    builder.add_declared();
    builder.add_external();
    builder.add_undeclared_literals();
    builder.resolve_soft_keywords();
    builder.extend_modes();
    Vocabulary { used_patterns: builder.patterns.used, ..builder.vocabulary }
}

struct Builder<'a> {
    grammar: &'a Grammar,
    vocabulary: Vocabulary,
    reports: &'a mut Vec<Report>,
    patterns: NamedPatterns<'a>,
    soft: Vec<(Kind, Result<Ident, Literal>)>,
}

impl Builder<'_> {
    fn add_declared(&mut self) {
        for declaration in &self.grammar.tokens {
            let mut attributes = declaration.attributes.clone();
            let Some(token) = self.declared(&declaration.form, &mut attributes) else { continue };
            if self.grammar.external.is_some() {
                self.reports.push(Report::malformed(
                    token.span,
                    "this grammar takes its tokens from another lexer, so it cannot define its own",
                ));
            }
            self.add(Token { mode: declaration.mode, ..token }, &attributes);
        }
    }

    fn declared(&mut self, form: &TokenForm, attributes: &mut Attributes) -> Option<Token> {
        Some(match form {
            TokenForm::Literal(literal) => Token::literal(literal),
            TokenForm::Named(name, pattern) => {
                let token = Token::new(
                    plain(name),
                    pattern.as_ref().map_or(name.span(), |pattern| pattern.span),
                    TokenRole::Pattern,
                );
                Token {
                    spelling: pattern
                        .as_ref()
                        .and_then(|pattern| self.written_out(pattern, Some(name))),
                    ..token
                }
            }
            TokenForm::Shared(name) => {
                let is_it = |other: &&TokenDeclaration| matches!(&other.form, TokenForm::Named(own, _) if own == name);
                let Some(original) = self.grammar.tokens.iter().find(is_it) else {
                    let report = Report::malformed(
                        name,
                        format!("the token `{name}` has no pattern, here or in another mode"),
                    );
                    self.reports.push(report.help(format!("write `token {name} = r\"…\";`")));
                    return Some(Token::new(plain(name), name.span(), TokenRole::Pattern));
                };
                // These say what the token is, and not what it does in one mode.
                let Attributes { ignore_case, scan, label, reject, .. } =
                    original.attributes.clone();
                attributes.ignore_case = attributes.ignore_case.or(ignore_case);
                attributes.scan = attributes.scan.take().or(scan);
                attributes.label = attributes.label.take().or(label);
                attributes.reject = attributes.reject.take().or(reject);
                Token { span: name.span(), ..self.declared(&original.form, attributes)? }
            }
            TokenForm::Skip(name, pattern) => {
                // A scanner's name is the best word there is for what is unterminated.
                let scanner = attributes.scan.clone().and_then(|path| path.into_iter().last());
                let described = scanner
                    .map_or("skipped text".into(), |name| name.to_string().replace('_', " "));
                let token = Token::new(
                    name.as_ref().map_or(described, plain),
                    pattern.span,
                    TokenRole::Skip,
                );
                Token {
                    spelling: self.written_out(pattern, name.as_ref()),
                    is_declared: name.is_some(),
                    ..token
                }
            }
        })
    }

    fn written_out(&mut self, pattern: &Literal, name: Option<&Ident>) -> Option<Vec<u8>> {
        self.patterns.written_out(pattern, name).map_err(|report| self.reports.push(*report)).ok()
    }

    /// Gives each mode a copy of each token of the modes that it extends, unless it has its own.
    fn extend_modes(&mut self) {
        let written = self.vocabulary.tokens.clone();
        for (mode, Mode { name, base }) in (1..).zip(&self.grammar.modes) {
            let (mut chain, mut next) = (vec![mode], base.as_ref());
            while let Some(base) = next.and_then(|base| self.mode_named(base)).map(usize::from) {
                if chain.contains(&base) {
                    self.reports
                        .push(Report::malformed(name, format!("the mode `{name}` extends itself")));
                    break;
                }
                chain.push(base);
                next =
                    base.checked_sub(1).and_then(|index| self.grammar.modes[index].base.as_ref());
                for (kind, token) in (0..)
                    .zip(&written)
                    .filter(|(_, token)| token.mode == base && token.spelling.is_some())
                {
                    let tokens = &mut self.vocabulary.tokens;
                    if tokens.len() < MAX_TOKENS
                        && !tokens.iter().any(|own| own.mode == mode && own.is_same_as(token))
                    {
                        let counts_as = [&[kind], &token.counts_as[..]].concat();
                        tokens.push(Token { mode, counts_as, is_implied: true, ..token.clone() });
                    }
                }
            }
        }
    }

    fn add_external(&mut self) {
        if let Some(span) =
            self.grammar.header.attributes.contextual.filter(|_| self.grammar.external.is_some())
        {
            self.reports.push(Report::malformed(
                span,
                "tokens from another lexer cannot be `#[contextual]`: that lexer knows nothing of \
                 the grammar",
            ));
        }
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
                self.add(
                    Token { is_declared: false, ..Token::literal(literal) },
                    &Attributes::default(),
                );
            }
        }
    }

    fn add(&mut self, mut token: Token, attributes: &Attributes) -> Option<Kind> {
        if self.vocabulary.kind_count() == MAX_TOKENS {
            self.reports.push(Report::malformed(
                self.vocabulary.tokens[MAX_TOKENS - 1].span,
                format!("a grammar can have at most {MAX_TOKENS} tokens"),
            ));
            return None;
        }
        let kind = self.vocabulary.kind_count() as Kind;
        token.ignore_case = attributes.ignore_case.is_some()
            || token.is_literal && self.grammar.header.attributes.ignore_case.is_some();
        token.is_contextual =
            attributes.contextual.or(self.grammar.header.attributes.contextual).is_some()
                && token.role != TokenRole::Skip;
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
                    "it was first declared on {}",
                    self.grammar.line_of(self.vocabulary[first].span)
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
        let changes = [
            attributes.push.as_ref().map(Ident::span),
            attributes.switch.as_ref().map(Ident::span),
            attributes.pop,
        ];
        if let Some(second) = changes.into_iter().flatten().nth(1) {
            self.reports
                .push(Report::malformed(second, "a token can only do one of push, switch and pop"));
        }
        let change = match (&attributes.push, &attributes.switch) {
            (Some(name), _) => self.mode_named(name).map(ModeChange::Push),
            (_, Some(name)) => self.mode_named(name).map(ModeChange::Switch),
            _ => attributes.pop.map(|_| ModeChange::Pop),
        };
        change.unwrap_or(ModeChange::Stay)
    }

    fn mode_named(&mut self, name: &Ident) -> Option<u8> {
        let names: Vec<String> = ["main".into()]
            .into_iter()
            .chain(self.grammar.modes.iter().map(|mode| mode.name.to_string()))
            .collect();
        let mode = names.iter().position(|mode| name == mode);
        if mode.is_none() {
            let report = Report::malformed(name, format!("there is no mode named `{name}`"));
            self.reports
                .push(report.did_you_mean(&name.to_string(), names.iter().map(String::as_str)));
        }
        mode.map(|mode| mode as u8)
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
