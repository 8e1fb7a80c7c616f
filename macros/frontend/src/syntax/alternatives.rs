//! Parses alternatives: `try`, guards, items, bindings and endings.

use super::ast::{Action, Alternative, Binding, Ending, Form, Guard, Item, Lookahead, Term};
use super::attributes::{self, Site};
use super::tokens::{Parsed, Tokens, rust_name};
use super::{Parser, starts_statement};
use crate::report::Report;
use proc_macro2::{Delimiter, Group, Ident, Span};

/// Bounds the recursion over a tuple binding.
const MAX_BINDING_NESTING: usize = 16;

fn ends_alternative(tokens: &Tokens) -> bool {
    tokens.is_done()
        || tokens.is_symbol(0, "|")
        || tokens.is_symbol(0, "/")
        || tokens.is_symbol(0, ";")
        || starts_statement(tokens, 0)
}

/// Those before an alternative or an item, up to any `#[greedy]`.
fn attribute_bodies(tokens: &mut Tokens) -> Vec<Group> {
    let next = || {
        (!attributes::is_greedy(tokens, 0) && !starts_statement(tokens, 0))
            .then(|| attributes::take_one(tokens))?
    };
    std::iter::from_fn(next).collect()
}

impl Parser {
    /// There is at least one, unless they `may_all_be_off`.
    pub(super) fn alternatives(
        &mut self,
        tokens: &mut Tokens,
        may_all_be_off: bool,
    ) -> Vec<Alternative> {
        let start = tokens.at;
        let mut alternatives = self.alternatives_that_are_on(tokens);
        if alternatives.is_empty() && !may_all_be_off {
            let report = Report::malformed(
                tokens.place_from(start),
                "`#[cfg]` leaves none of these alternatives",
            );
            self.reports.push(report.help("put it on the rule or the alternative around them"));
            alternatives.push(Alternative::of(self.broken(tokens)));
        }
        alternatives
    }

    fn alternatives_that_are_on(&mut self, tokens: &mut Tokens) -> Vec<Alternative> {
        tokens.eat("|");
        let mut alternatives = Vec::from_iter(self.alternative(tokens));
        loop {
            if tokens.eat("/") {
                let report = Report::malformed(
                    tokens.last_span(),
                    "alternatives are separated by `|`, not `/`",
                );
                self.reports.push(report.note(
                    "their order does not matter: one that overlaps another is a compile error",
                ));
            } else if !tokens.eat("|") {
                return alternatives;
            }
            alternatives.extend(self.alternative(tokens));
        }
    }

    /// The alternatives that fill a pair of brackets.
    pub(super) fn enclosed_alternatives(
        &mut self,
        group: &Group,
        may_all_be_off: bool,
    ) -> Vec<Alternative> {
        let mut tokens = Tokens::inside(group);
        let mut alternatives = self.alternatives(&mut tokens, may_all_be_off);
        if let Err(report) = tokens.expect_end("`|` or the closing bracket") {
            self.reports.push(*report);
            alternatives.push(Alternative::of(self.broken(&tokens)));
        }
        alternatives
    }

    fn broken(&mut self, tokens: &Tokens) -> Term {
        Term { id: self.fresh_id(), place: tokens.span().into(), form: Form::Broken }
    }

    /// `None` if its `#[cfg]` is off.
    fn alternative(&mut self, tokens: &mut Tokens) -> Option<Alternative> {
        let mut bodies = attribute_bodies(tokens);
        let is_on = self.is_on(&mut bodies);
        let attributes = attributes::interpret(&bodies, Site::Alternative, &mut self.reports).rust;
        let start = tokens.at;
        let mut alternative = Alternative {
            id: self.fresh_id(),
            place: tokens.span().into(),
            attributes,
            tries: None,
            guard: None,
            items: Vec::new(),
            ending: Ending::None,
            source: tokens.source_from(start),
            matched_length: 0,
        };
        let mut last_item = start;
        let result = self.quiet_unless(is_on, |parser| {
            parser.items(tokens, &mut alternative)?;
            last_item = tokens.at;
            parser.ending(tokens, &mut alternative)
        });
        // Reports point at what is matched, not at the action.
        let end = std::mem::replace(&mut tokens.at, last_item);
        alternative.place = tokens.place_from(start);
        tokens.at = end;
        (alternative.source, alternative.matched_length) =
            (tokens.source_from(start), last_item - start);
        if let Err(report) = result {
            self.reports.push(*report);
            self.salvage(tokens, &mut alternative);
        }
        is_on.then_some(alternative)
    }

    /// An item's `#[greedy]` and its binding, with the attributes for that on either side of `#[greedy]`.
    fn before_term(&mut self, tokens: &mut Tokens) -> Parsed<(Option<Span>, Option<Binding>)> {
        let mut bodies = attribute_bodies(tokens);
        let greedy = attributes::take_greedy(tokens);
        bodies.extend(attribute_bodies(tokens));
        let attributes = attributes::interpret(&bodies, Site::Alternative, &mut self.reports).rust;
        let mut binding = binding(tokens)?;
        match (&mut binding, attributes.first()) {
            (Some(binding), _) => binding.visit_attributes(&mut |own| own.clone_from(&attributes)),
            (None, Some(first)) => {
                return Err(Box::new(
                    Report::malformed(first.body.span(), "this attribute has no field to go on")
                        .help(
                            "an item takes `#[greedy]`; Rust's attributes go before a binding, as \
                             in `#[serde(borrow)] name:NAME`",
                        ),
                ));
            }
            (None, None) => {}
        }
        Ok((greedy, binding))
    }

    fn items(&mut self, tokens: &mut Tokens, alternative: &mut Alternative) -> Parsed<()> {
        let mut written = false;
        while !ends_alternative(tokens) && !tokens.is_symbol(0, "=>") {
            let misplaced = |message: &str| Box::new(Report::malformed(tokens.span(), message));
            if tokens.is_word(0, "try") {
                if alternative.tries.is_some()
                    || alternative.items.len() > 1
                    || !alternative.items.is_empty() && alternative.guard.is_none()
                {
                    return Err(Box::new(
                        misplaced("`try` goes at the start of an alternative").help(
                            "to speculate on a part of one, make that part a group: `(try a b | \
                             c)`",
                        ),
                    ));
                }
                alternative.tries = tokens.eat_ident().map(|word| word.span());
            } else if tokens.is_word(0, "if") {
                if alternative.guard.is_some() || alternative.items.len() > 1 {
                    return Err(misplaced(
                        "an alternative can have one guard: at its start, or after an operator's \
                         left operand",
                    ));
                }
                alternative.guard = Some(guard(tokens, !alternative.items.is_empty())?);
            } else if tokens.is_symbol(0, "~") {
                if alternative.tries.is_none()
                    || alternative.items.iter().any(|item| matches!(item, Item::Commit))
                {
                    return Err(Box::new(
                        misplaced(
                            "`~` ends the speculative part of an alternative that begins with \
                             `try`, once",
                        )
                        .help("items in a sequence need nothing between them"),
                    ));
                }
                tokens.skip();
                alternative.items.push(Item::Commit);
            } else if tokens.is_symbol(0, "!") || tokens.is_symbol(0, "&") {
                let is_negated = tokens.is_symbol(0, "!");
                tokens.skip();
                let term = self.term(tokens, None)?;
                alternative
                    .items
                    .push(Item::Lookahead(Lookahead { is_negated, term: self.filled(term) }));
                written = true;
            } else if let Some(code) = tokens.eat_group(Delimiter::Brace) {
                alternative.items.push(Item::Code(code));
                written = true;
            } else {
                let (greedy, binding) = self.before_term(tokens)?;
                let term = self.term(tokens, greedy).inspect_err(|_| {
                    alternative.items.push(Item::Term(binding.clone(), self.broken(tokens)))
                })?;
                let is_nothing = matches!(&term.form, Form::Group(inside) if inside.is_empty());
                if !is_nothing || binding.is_some() {
                    alternative.items.push(Item::Term(binding, self.filled(term)));
                }
                written = true;
            }
        }
        if !written {
            let place = if tokens.is_symbol(0, "=>") || tokens.is_symbol(0, "|") {
                tokens.span()
            } else {
                tokens.last_span()
            };
            return Err(Box::new(
                Report::malformed(place, "an alternative is missing here")
                    .help("the alternative that matches nothing is written `()`"),
            ));
        }
        Ok(())
    }

    fn ending(&mut self, tokens: &mut Tokens, alternative: &mut Alternative) -> Parsed<()> {
        if !tokens.eat("=>") {
            return Ok(());
        }
        let fallible = tokens.eat("?");
        let given = if tokens.is_symbol(0, "|") {
            closure_parameters(tokens, 2, "an action is given at most `|span, text|`")?
        } else {
            Vec::new()
        };
        let start = tokens.at;
        let needs_braces = |tokens: &mut Tokens| {
            tokens.at = start;
            Box::new(tokens.expected("an action in braces").help("write `=> { … }`"))
        };
        alternative.ending = match tokens.eat_group(Delimiter::Brace) {
            Some(code) => Ending::Action(Action { fallible, given, code }),
            None if fallible || !given.is_empty() => return Err(needs_braces(tokens)),
            None => match rust_name(tokens, "") {
                Ok(variant) if ends_alternative(tokens) => Ending::Variant(variant),
                Ok(variant)
                    if variant.to_string().starts_with(char::is_uppercase)
                        && !tokens.is_symbol(0, "::") =>
                {
                    return Err(Box::new(needs_braces(tokens).help(format!(
                        "or, in an `-> enum` rule, just `=> {variant}`: the bindings become its \
                         fields"
                    ))));
                }
                Err(_) if tokens.is_word(0, "Self") && !tokens.is_symbol(1, "::") => {
                    return Err(Box::new(Report::malformed(
                        tokens.span(),
                        "`Self` is a keyword, and cannot name a variant",
                    )));
                }
                _ => return Err(needs_braces(tokens)),
            },
        };
        if ends_alternative(tokens) {
            Ok(())
        } else {
            Err(tokens.expected("`|` or `;` after the action"))
        }
    }

    /// Skips the rest of a broken alternative, but keeps its bindings and blocks for the editor.
    fn salvage(&mut self, tokens: &mut Tokens, alternative: &mut Alternative) {
        alternative.items.insert(0, Item::Term(None, self.broken(tokens)));
        (alternative.tries, alternative.guard) = (None, None);
        alternative.items.retain(|item| !matches!(item, Item::Commit));
        while !ends_alternative(tokens) || tokens.is_symbol(0, "/") {
            let start = tokens.at;
            if tokens.is_symbol(0, "=>") && self.ending(tokens, alternative).is_ok() {
                return;
            }
            tokens.at = start;
            if let Ok(Some(binding)) = binding(tokens) {
                alternative.items.push(Item::Term(Some(binding), self.broken(tokens)));
            } else {
                tokens.at = start;
                tokens.skip();
            }
        }
    }
}

fn guard(tokens: &mut Tokens, after_operand: bool) -> Parsed<Guard> {
    tokens.skip();
    let next = if tokens.is_symbol(0, "|") {
        closure_parameters(tokens, 1, "a guard is given only `|next|`")?.pop()
    } else {
        None
    };
    let code = tokens.expect_block("the guard's condition in braces").map_err(|report| {
        Box::new(report.help("the keyword of your language is written `\"if\"`"))
    })?;
    Ok(Guard { next, code, after_operand })
}

fn closure_parameters(tokens: &mut Tokens, most: usize, too_many: &str) -> Parsed<Vec<Ident>> {
    tokens.skip();
    let mut names = Vec::new();
    while !tokens.eat("|") {
        names.push(match tokens.eat_word("_") {
            Some(ignored) => ignored,
            None => rust_name(tokens, "a name")?,
        });
        if !tokens.is_symbol(0, "|") {
            tokens.expect(",")?;
        }
    }
    match names.get(most) {
        Some(extra) => Err(Box::new(Report::malformed(extra, too_many))),
        None => Ok(names),
    }
}

fn binding(tokens: &mut Tokens) -> Parsed<Option<Binding>> {
    let is_pattern =
        tokens.ident_at(0).is_some() || tokens.group_at(0, Delimiter::Parenthesis).is_some();
    if !(tokens.is_word(0, "mut") || is_pattern && tokens.is_colon(1)) {
        return Ok(None);
    }
    let binding = pattern(tokens, 0)?;
    tokens.expect(":")?;
    Ok(Some(binding))
}

fn pattern(tokens: &mut Tokens, nesting: usize) -> Parsed<Binding> {
    if nesting < MAX_BINDING_NESTING
        && let Some(group) = tokens.eat_group(Delimiter::Parenthesis)
    {
        return Ok(Binding::Tuple(
            Tokens::inside(&group).list(|part| pattern(part, nesting + 1))?,
            group.span(),
        ));
    }
    if tokens.eat_word("_").is_some() {
        return Ok(Binding::Ignored);
    }
    let mutable = tokens.eat_word("mut");
    Ok(Binding::Name {
        mutable,
        attributes: Vec::new(),
        name: rust_name(tokens, "a name to bind").map_err(|report| {
            Box::new(report.help("a Rust keyword needs `r#` before it, as in `r#type`"))
        })?,
    })
}
