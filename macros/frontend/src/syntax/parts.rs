//! `use path::Exprs;` takes in the tokens and rules of a part, as if they were written there.

use super::answers::Answers;
use super::ast::{Attributes, Header, Part, RustcQuestion};
use super::tokens::{Parsed, Tokens};
use super::{Parser, header};
use crate::report::{Place, Report};
use proc_macro2::{Group, Span, TokenStream, TokenTree};
use std::mem::replace;

/// Bounds the recursion over parts that take in parts.
const MAX_NESTING: usize = 24;
/// Bounds the recursion over a part's tokens.
const MAX_BRACKETS: usize = 256;

impl Parser {
    pub(super) fn take_in(&mut self, tokens: &mut Tokens) -> Parsed<()> {
        let keyword = tokens.span();
        tokens.skip();
        let start = tokens.at;
        skip_path(tokens).map_err(|report| {
            Box::new(report.help("each part has a `use` of its own, as in `use path::Exprs;`"))
        })?;
        let (path, place) = (tokens.stream_from(start), tokens.place_from(start));
        match self.answers.part(&path) {
            None => _ = self.grammar.question.get_or_insert(RustcQuestion::Part(path, place)),
            // Two parts may both take in a third.
            Some((id, _)) if self.parts_taken.contains(&id) => {}
            Some(_) if self.part_headers.len() == MAX_NESTING => self.reports.push(
                Report::malformed(place, format!("parts nest more than {MAX_NESTING} deep here")),
            ),
            Some((id, body)) => {
                self.parts_taken.push(id);

                self.part(Tokens::new(resolved_at(body.stream(), keyword), keyword), place);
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
        let start = tokens.at;
        let result = self.header(&mut tokens);
        let header = replace(&mut self.grammar.header, own);
        self.reports.extend(result.err().map(|report| *report));
        self.part_headers.push(header.attributes.clone());
        self.statements(&mut tokens, 0);
        self.part_headers.pop();
        self.answers = answers;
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

fn skip_path(tokens: &mut Tokens) -> Parsed<()> {
    tokens.eat("::");
    tokens.expect_ident("a name")?;
    while tokens.eat("::") {
        tokens.expect_ident("a name")?;
    }
    Ok(())
}

/// Gives a part's tokens the hygiene of the `use`, so that they can name the grammar's parameters. Messages still point
/// to where they were written.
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
pub fn inherit(rule: &mut Attributes, header: &Attributes) {
    if rule.lr.is_none() && rule.general.is_none() {
        (rule.lr, rule.general) = (header.lr, header.general);
    }
    rule.factor = rule.factor.or(header.factor);
    rule.greedy = rule.greedy.or(header.greedy);
    rule.left_recursive = rule.left_recursive.or(header.left_recursive);
    rule.rust.extend(header.rust.iter().filter(|attribute| attribute.is_lint()).cloned());
}

/// The first token of a part that the `macro_rules!` which holds it could not pass on.
pub fn unfit_token(part: TokenStream) -> Option<Report> {
    let mut pending = vec![(part, 0)];
    while let Some((stream, depth)) = pending.pop() {
        for token in stream {
            match token {
                TokenTree::Group(group) if depth == MAX_BRACKETS => {
                    let message =
                        format!("brackets in a part nest more than {MAX_BRACKETS} deep here");
                    return Some(Report::malformed(group.span_open(), message));
                }
                TokenTree::Group(group) => pending.push((group.stream(), depth + 1)),
                TokenTree::Punct(punct) if punct.as_char() == '$' => {
                    let report = Report::malformed(punct.span(), "a part cannot contain `$`");
                    return Some(report.help("define the macro outside the part"));
                }
                _ => {}
            }
        }
    }
    None
}
