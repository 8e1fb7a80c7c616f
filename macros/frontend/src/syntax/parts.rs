//! `use path::Exprs;` takes in the tokens and rules of a part, as if they were written there.

use super::answers::Answers;
use super::ast::{
    Attributes, Form, Grammar, Header, Output, Part, Question, Rule, TokenDeclaration, TokenForm,
};
use super::tokens::{Parsed, Tokens};
use super::{Parser, header, rust_types};
use crate::report::{Place, Report};
use crate::util::hash::Set;
use crate::util::rust::{names_in, plain};
use proc_macro2::{Group, Span, TokenStream, TokenTree};
use std::mem::replace;

/// Bounds the recursion over parts that take in parts.
const MAX_NESTING: usize = 24;

impl Parser {
    pub(super) fn take_in(&mut self, tokens: &mut Tokens) -> Parsed<()> {
        let keyword = tokens.span();
        tokens.skip();
        let start = tokens.at;
        rust_types::path(tokens).map_err(|report| {
            Box::new(report.help("each part has a `use` of its own, as in `use path::Exprs;`"))
        })?;
        let (path, place) = (tokens.stream_from(start), tokens.place_from(start));
        match self.answers.part(&path) {
            None => _ = self.grammar.question.get_or_insert(Question::Part(path, place)),
            // Two parts may both take in a third.
            Some((id, _)) if self.parts_taken.contains(&id) => {}
            Some(_) if self.nesting == MAX_NESTING => self.reports.push(Report::malformed(
                place,
                format!("parts nest more than {MAX_NESTING} deep here"),
            )),
            Some((id, body)) => {
                self.parts_taken.push(id);
                self.nesting += 1;
                self.part(Tokens::new(resolved_at(body.stream(), keyword), keyword), place);
                self.nesting -= 1;
            }
        }
        self.end_statement(tokens, "this `use`")
    }

    /// `used` is the path after `use`.
    fn part(&mut self, mut tokens: Tokens, used: Place) {
        let (answers, own) = (
            replace(&mut self.answers, Answers::read(&mut tokens)),
            replace(&mut self.grammar.header, header::missing()),
        );
        let (start, rules) = (tokens.at, self.grammar.rules.len());
        let result = self.header(&mut tokens);
        let header = replace(&mut self.grammar.header, own);
        self.reports.extend(result.err().map(|report| *report));
        self.statements(&mut tokens, 0);
        self.answers = answers;
        self.grammar.rules[rules..]
            .iter_mut()
            .for_each(|rule| inherit(&mut rule.attributes, &header.attributes));
        let Some(name) = header.name.clone() else { return };
        self.meet_needs(&header, used);
        self.grammar.parts.push(Part {
            name,
            place: tokens.place_from(start),
            allows: header.attributes.allows,
        });
    }

    /// A part's header lists what it needs of the grammar's.
    fn meet_needs(&mut self, part: &Header, used: Place) {
        let own = &mut self.grammar.header;
        own.k = if own.states_k || !part.states_k { own.k } else { own.k.max(part.k) };
        let parameters = part
            .parameters
            .iter()
            .map(|parameter| &parameter.name)
            .filter(|&name| own.parameters.iter().all(|own| own.name != *name));
        let generics = part
            .generics
            .iter()
            .map(|generic| &generic.word)
            .filter(|&word| own.generics.iter().all(|own| own.word != *word));
        for name in parameters.chain(generics) {
            self.reports.push(
                Report::malformed(used, format!("this part needs the parameter `{name}`"))
                    .help("add it to this grammar's header, as it stands in the part's"),
            );
        }
    }
}

/// A macro's tokens could not name the grammar's parameters. These can, and still point to where they were written.
fn resolved_at(tokens: TokenStream, place: Span) -> TokenStream {
    let resolve = |mut token: TokenTree| {
        let span = token.span().resolved_at(place);
        match &token {
            TokenTree::Ident(name) if name == "$crate" => return token,
            TokenTree::Group(group) => {
                token = Group::new(group.delimiter(), resolved_at(group.stream(), place)).into()
            }
            _ => {}
        }
        token.set_span(span);
        token
    };
    tokens.into_iter().map(resolve).collect()
}

/// What a part's header says of every rule goes for its own.
fn inherit(rule: &mut Attributes, header: &Attributes) {
    if rule.lr.is_none() && rule.general.is_none() {
        (rule.lr, rule.general) = (header.lr, header.general);
    }
    rule.factor = rule.factor.or(header.factor);
    rule.greedy = rule.greedy.or(header.greedy);
    rule.left_recursive = rule.left_recursive.or(header.left_recursive);
    rule.rust.extend(header.rust.iter().filter(|attribute| attribute.is_lint()).cloned());
}

/// Drops what the parts have and the grammar does not need, such as rules whose literals would be reserved for nothing.
pub fn drop_surplus(grammar: &mut Grammar) {
    if grammar.parts.is_empty() {
        return;
    }
    let mut is_kept: Vec<bool> = grammar
        .rules
        .iter()
        .map(|rule| rule.visibility.is_some() || grammar.part_around(rule.name.span()).is_none())
        .collect();
    let (mut pending, mut seen): (Vec<String>, _) = (
        grammar
            .rules
            .iter()
            .zip(&is_kept)
            .filter(|(_, is_kept)| **is_kept)
            .flat_map(|(rule, _)| names_used(rule))
            .collect(),
        Set::default(),
    );
    while let Some(name) = pending.pop() {
        if !seen.insert(name.clone()) {
            continue;
        }
        for (rule, is_kept) in grammar.rules.iter().zip(&mut is_kept) {
            let declares_it =
                matches!(&rule.output, Output::Enum(ty) | Output::Struct(ty) if plain(ty) == name);
            if (declares_it || plain(&rule.name) == name) && !replace(is_kept, true) {
                pending.extend(names_used(rule));
            }
        }
    }
    let mut is_kept = is_kept.into_iter();
    grammar.rules.retain(|_| is_kept.next() == Some(true));

    // Most parts skip blanks, as the grammar does.
    let mut index = grammar.tokens.len();
    while let Some(last) = index.checked_sub(1) {
        let (token, is_in_part) = (&grammar.tokens[last], |token: &TokenDeclaration| {
            grammar.part_around(token.span()).is_some()
        });
        let is_twin = |(at, other): (usize, &TokenDeclaration)| {
            at != last && says_the_same(token, other) && (is_in_part(token) || is_in_part(other))
        };
        if grammar.tokens.iter().enumerate().any(is_twin) {
            grammar.tokens.remove(last);
        }
        index = last;
    }
}

/// Its own name, and those of the rules and types that it mentions.
fn names_used(rule: &Rule) -> Vec<String> {
    let mut names = vec![plain(&rule.name)];
    names.extend(rule.terms().into_iter().filter_map(|term| {
        if let Form::Name(reference) = &term.form { Some(plain(&reference.name)) } else { None }
    }));
    if let Output::Written(ty) = &rule.output {
        names.extend(names_in(ty.tokens.clone()));
    }
    names
}

/// Whether `token` adds nothing to `other`.
fn says_the_same(token: &TokenDeclaration, other: &TokenDeclaration) -> bool {
    let is_alike = matches!((&token.form, &other.form), (TokenForm::Skip(None, one), TokenForm::Skip(_, other)) | (TokenForm::Literal(one), TokenForm::Literal(other)) if one.bytes == other.bytes);
    is_alike && token.mode == other.mode && token.attributes.first.is_none()
}
