//! Parses a rule's head, and `precedence`.

use super::ast::{Alternative, Attributes, Body, Fixity, Form, Level, Output, Rule, Term};
use super::attributes::{self, Site};
use super::header::{parameters, visibility};
use super::tokens::{Parsed, Tokens, rust_name};
use super::{Parser, starts_statement};
use super::{fields, parts, rust_types};
use crate::report::Report;
use crate::util::rust::any_token;
use proc_macro2::{Delimiter, Group, Ident, TokenTree};

/// A level is a byte at run time, and an operand may ask for one more than the tightest.
const MAX_LEVELS: usize = 250;

pub fn is_reserved(name: &Ident) -> bool {
    matches!(name.to_string().as_str(), "pub" | "try" | "if" | "error" | "mut" | "precedence" | "_")
}

pub fn definable_name(tokens: &mut Tokens, what: &str) -> Parsed<Ident> {
    let name = tokens.expect_ident(what)?;
    if is_reserved(&name) {
        return Err(Box::new(Report::malformed(
            &name,
            format!("`{name}` is reserved, and cannot be a name"),
        )));
    }
    Ok(name)
}

impl Parser {
    pub(super) fn rule(&mut self, tokens: &mut Tokens, bodies: &[Group]) -> Parsed<()> {
        let visibility = visibility(tokens);
        if (tokens.is_word(0, "rule") || tokens.is_word(0, "fn")) && tokens.ident_at(1).is_some() {
            self.reports.push(
                Report::malformed(tokens.span(), "a rule needs no keyword")
                    .help("write `name -> Type = …;`"),
            );
            tokens.skip();
        }
        let name =
            definable_name(tokens, "a rule, `token` or `skip`").inspect_err(|_| tokens.skip())?;
        let placeholder = Term { id: self.fresh_id(), place: (&name).into(), form: Form::Broken };
        let body = Body::Choice(vec![Alternative::of(placeholder)]);
        let mut rule = Rule {
            attributes: Attributes::default(),
            visibility,
            name,
            templates: Vec::new(),
            parameters: Vec::new(),
            output: Output::Unknown,
            body,
            operator_label: None,
            broken: true,
            is_from_part: !self.part_headers.is_empty(),
        };
        let result = self.rule_after_name(tokens, &mut rule);
        let site = if matches!(rule.output, Output::Unit | Output::Written(_)) {
            Site::Rule
        } else {
            Site::TreeRule
        };
        rule.attributes = attributes::interpret(bodies, site, &mut self.reports);
        fields::place_attributes(&mut rule, &mut self.reports);
        if let Some(header) = self.part_headers.last() {
            parts::inherit(&mut rule.attributes, header);
        }
        self.grammar.rules.push(rule);
        result
    }

    fn rule_after_name(&mut self, tokens: &mut Tokens, rule: &mut Rule) -> Parsed<()> {
        if !tokens.is_symbol(0, "<-") && tokens.eat("<") {
            while !tokens.eat(">") {
                let name = definable_name(tokens, "a template parameter")?;
                if rule.templates.contains(&name) {
                    return Err(Box::new(Report::malformed(
                        &name,
                        format!("there are two parameters named `{name}`"),
                    )));
                }
                rule.templates.push(name);
                if !tokens.is_symbol(0, ">") {
                    tokens.expect(",")?;
                }
            }
        }
        if let Some(list) = tokens.eat_group(Delimiter::Bracket) {
            rule.parameters = parameters(&list, &mut self.reports)?;
        }
        if let Some(list) = tokens.eat_group(Delimiter::Parenthesis) {
            self.reports.push(Report::malformed(list.span(), "a rule takes no parentheses").help(
                "its parameters, if it has any, go in square brackets: `name[depth: usize]`",
            ));
        }
        let output = output(tokens)?;
        if !tokens.is_equals(0) {
            let start = tokens.at;
            let Some(habit) = ["::=", ":=", "<-", ":"].into_iter().find(|habit| tokens.eat(habit))
            else {
                let report = Report::malformed(
                    tokens.last_span(),
                    format!(
                        "the rule `{}` is incomplete: expected `=` and its alternatives after this",
                        rule.name
                    ),
                );
                return Err(Box::new(report));
            };
            self.reports.push(Report::malformed(
                tokens.place_from(start),
                format!("a rule is defined with `=`, not `{habit}`"),
            ));
        }
        tokens.eat("=");
        if let Some(report) = in_the_manner_of_pest(tokens, &rule.name) {
            self.reports.push(report);
            return Ok(());
        }
        (rule.output, rule.broken) = (output, false);
        let is_attribute = tokens.is_symbol(0, "#") && tokens.is_word(2, "precedence");
        let bodies = Vec::from_iter(is_attribute.then(|| attributes::take_one(tokens)).flatten());
        rule.operator_label =
            attributes::interpret(&bodies, Site::Precedence, &mut self.reports).label;
        rule.body = match tokens.eat_word("precedence") {
            Some(_) => Body::Precedence(self.levels(&tokens.expect_block("`{` and the levels")?)),
            None => Body::Choice(self.alternatives(tokens, false)),
        };
        self.end_statement(tokens, &format!("the rule `{}`", rule.name))
    }

    fn levels(&mut self, block: &Group) -> Vec<Level> {
        let mut tokens = Tokens::inside(block);
        let mut levels: Vec<Level> = Vec::new();
        let errors = self.reports.len();
        while !tokens.is_done() {
            let mut bodies = attributes::take_all(&mut tokens);
            let is_on = self.is_on(&mut bodies);
            attributes::interpret(&bodies, Site::Other, &mut self.reports);
            match self.quiet_unless(is_on, |parser| parser.level(&mut tokens, &levels)) {
                Ok(level) => levels.extend(is_on.then_some(level)),
                Err(report) => {
                    self.reports.push(*report);
                    while !tokens.is_done() && tokens.eat_group(Delimiter::Brace).is_none() {
                        tokens.skip();
                    }
                }
            }
            let _ = tokens.eat(",") || tokens.eat(";");
        }
        if levels.iter().all(|level| level.fixity != Fixity::Atom) {
            if self.reports.len() == errors {
                self.reports.push(
                    Report::malformed(
                        block.span_close(),
                        "`precedence` needs an `atom` level last",
                    )
                    .note(
                        "it lists what the operators apply to, as in `atom { NUMBER | \"(\" expr \
                         \")\" }`",
                    ),
                );
            }
            let placeholder =
                Term { id: self.fresh_id(), place: block.span().into(), form: Form::Broken };
            levels.push(Level {
                fixity: Fixity::Atom,
                name: None,
                alternatives: vec![Alternative::of(placeholder)],
            });
        }
        levels
    }

    fn level(&mut self, tokens: &mut Tokens, looser: &[Level]) -> Parsed<Level> {
        let Some(fixity) = Fixity::ALL.into_iter().find(|fixity| tokens.is_word(0, fixity.name()))
        else {
            let written = tokens.ident_at(0).map(ToString::to_string).unwrap_or_default();
            let report =
                tokens.expected("`left`, `right`, `nonassoc`, `prefix`, `postfix` or `atom`");
            return Err(Box::new(report.did_you_mean(&written, Fixity::ALL.map(Fixity::name))));
        };
        let keyword = tokens.span();
        tokens.skip();
        if looser.len() == MAX_LEVELS {
            return Err(Box::new(Report::malformed(
                keyword,
                format!("`precedence` can have at most {MAX_LEVELS} levels"),
            )));
        }
        if fixity != Fixity::Atom && looser.last().is_some_and(|last| last.fixity == Fixity::Atom) {
            self.reports.push(
                Report::malformed(keyword, "this level comes after `atom`")
                    .note("levels go from the loosest to the tightest, and `atom` is last"),
            );
        }
        let name = tokens.eat_ident();
        if let Some(name) = name.as_ref().filter(|_| looser.iter().any(|level| level.name == name))
        {
            self.reports
                .push(Report::malformed(name, format!("there are two levels named `{name}`")));
        }
        let block = tokens.expect_block("`{` and the level's alternatives")?;
        Ok(Level {
            fixity,
            name,
            alternatives: self.enclosed_alternatives(&block, fixity != Fixity::Atom),
        })
    }
}

fn output(tokens: &mut Tokens) -> Parsed<Output> {
    if !tokens.eat("->") {
        return Ok(Output::Unit);
    }
    if tokens.eat_word("enum").is_some() {
        return rust_name(tokens, "the enum's name").map(Output::Enum);
    }
    if tokens.eat_word("struct").is_some() {
        return rust_name(tokens, "the struct's name").map(Output::Struct);
    }
    // A half-typed rule runs into the next one, which begins on a line of its own.
    let start = tokens.at;
    let ends = |tokens: &Tokens| {
        let after_word = matches!(tokens.previous(), Some(proc_macro2::TokenTree::Ident(word))
            if word != "dyn" && word != "mut" && word != "impl")
            && !(tokens.at >= 2 && is_lifetime(tokens));
        tokens.is_equals(0)
            || tokens.is_symbol(0, "::=")
            || tokens.at > start
                && starts_statement(tokens, 0)
                && (after_word || tokens.begins_line())
    };
    tokens.rust("a type", rust_types::ty, &ends).map(Output::Written)
}

/// Whether the last two tokens are a lifetime.
fn is_lifetime(tokens: &Tokens) -> bool {
    tokens.stream_from(tokens.at - 2).to_string().starts_with('\'')
}

/// Takes a body such as `{ "let" ~ ID ~ EOI }`, and says how it is written here.
fn in_the_manner_of_pest(tokens: &mut Tokens, name: &Ident) -> Option<Report> {
    let modifier = usize::from(
        tokens.is_word(0, "_") || ["@", "$", "!"].iter().any(|symbol| tokens.is_symbol(0, symbol)),
    );
    let body = tokens.group_at(modifier, Delimiter::Brace)?.clone();
    let is_unended = tokens.peek(modifier + 1).is_none() || starts_statement(tokens, modifier + 1);
    let has_tilde = any_token(body.stream(), &mut |token| token.to_string() == "~");
    if !(has_tilde || is_unended) {
        return None;
    }
    tokens.at += modifier + 1;
    let report = Report::malformed(
        body.span(),
        "a rule's alternatives stand without braces, which hold Rust code",
    );
    let help = format!(
        "drop the braces, each `~`, and any `SOI` and `EOI`, and end with `;`:\n  {name} = {};",
        without_pest(&body, 0)
    );
    Some(report.help(help).note(
        "items follow one another with nothing between, and a `pub` rule always matches the whole \
         input",
    ))
}

fn without_pest(group: &Group, nesting: usize) -> String {
    let mut text = String::new();
    for token in group.stream() {
        let word = match &token {
            TokenTree::Group(inner)
                if inner.delimiter() == Delimiter::Parenthesis && nesting < 32 =>
            {
                format!("({})", without_pest(inner, nesting + 1))
            }
            _ => token.to_string(),
        };
        if !matches!(word.as_str(), "~" | "SOI" | "EOI") {
            let touches = text.is_empty()
                || text.ends_with(['!', '&'])
                || matches!(word.as_str(), "?" | "*" | "+");
            text.extend([if touches { "" } else { " " }, &word]);
        }
    }
    text
}
