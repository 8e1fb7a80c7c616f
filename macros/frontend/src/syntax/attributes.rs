//! Parses attributes, and checks that each stands where it means something.

use super::ast::{Attributes, RustAttribute};
use super::rust_types;
use super::tokens::{Parsed, Tokens, rust_name};
use crate::report::Report;
use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};

/// Where attributes stand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Site {
    Header,
    PartHeader,
    Token,
    Skip,
    ExternalToken,
    Rule,
    /// A rule that declares a type.
    TreeRule,
    Alternative,
    Precedence,
    /// Takes only docs, lints and `#[cfg]`.
    Other,
}

use Site::{
    Alternative, ExternalToken, Header, PartHeader, Precedence, Rule, Skip, Token, TreeRule,
};

/// Each attribute, where it may stand, and those places in words.
const KNOWN: &[(&str, &[Site], &str)] = &[
    ("bytes", &[Header], "the header"),
    ("contextual", &[Header, Token], "a token or the header"),
    ("explain", &[Header], "the header"),
    ("keep_bom", &[Header], "the header"),
    ("kinds", &[Header], "the header"),
    ("types", &[Header], "the header"),
    ("visit", &[Header], "the header"),
    ("visit_mut", &[Header], "the header"),
    ("factor", &[Header, PartHeader, Rule, TreeRule], "a rule or the header"),
    ("left_recursive", &[Header, PartHeader, Rule, TreeRule], "a rule or the header"),
    ("lr", &[Header, PartHeader, Rule, TreeRule], "a rule or the header"),
    ("general", &[Header, PartHeader, Rule, TreeRule], "a rule or the header"),
    (
        "greedy",
        &[Header, PartHeader, Rule, TreeRule],
        "a rule, the header, or a `?`, `*` or `+` item",
    ),
    ("ignore_case", &[Header, Token, Skip], "a token or the header"),
    (
        "label",
        &[Token, Skip, ExternalToken, Rule, TreeRule, Precedence],
        "a token, a rule or `precedence`",
    ),
    ("push", &[Token, Skip], "a token"),
    ("switch", &[Token, Skip], "a token"),
    ("pop", &[Token, Skip], "a token"),
    ("scan", &[Token, Skip], "a token or a skip"),
    ("soft", &[Token, ExternalToken], "a literal token, as in `#[soft(NAME)] token \"type\";`"),
    ("reject", &[Token, ExternalToken], "a token"),
];

impl RustAttribute {
    pub fn is_lint(&self) -> bool {
        matches!(self.name.as_str(), "allow" | "warn" | "deny" | "forbid" | "expect")
    }

    pub fn is_doc(&self) -> bool {
        self.name == "doc"
    }
}

pub fn is_greedy(tokens: &Tokens, ahead: usize) -> bool {
    tokens.is_symbol(ahead, "#")
        && tokens
            .group_at(ahead + 1, Delimiter::Bracket)
            .is_some_and(|body| Tokens::inside(body).is_word(0, "greedy"))
}

pub fn take_greedy(tokens: &mut Tokens) -> Option<Span> {
    if is_greedy(tokens, 0) { take_one(tokens).map(|body| body.span()) } else { None }
}

/// Takes the brackets of one attribute.
pub fn take_one(tokens: &mut Tokens) -> Option<Group> {
    let body = tokens.group_at(1, Delimiter::Bracket).filter(|_| tokens.is_symbol(0, "#"))?.clone();
    tokens.at += 2;
    Some(body)
}

pub fn take_all(tokens: &mut Tokens) -> Vec<Group> {
    std::iter::from_fn(|| take_one(tokens)).collect()
}

pub fn interpret(bodies: &[Group], site: Site, reports: &mut Vec<Report>) -> Attributes {
    let mut attributes =
        Attributes { first: bodies.first().map(Group::span), ..Attributes::default() };
    for body in bodies {
        if let Err(report) = attributes.add(body, site) {
            reports.push(*report);
        }
    }
    attributes
}

impl Attributes {
    fn add(&mut self, body: &Group, site: Site) -> Parsed<()> {
        let mut tokens = Tokens::inside(body);
        tokens.eat("::");
        let name = tokens.expect_ident("the name of an attribute")?;
        let text = name.to_string();
        if text == "allow"
            && let Some(list) = tokens.group_at(0, Delimiter::Parenthesis)
        {
            let (ours, others) = split_lints(list);
            if !ours.is_empty() {
                self.allows.extend(ours);
                let mut rest = Group::new(Delimiter::Bracket, quote::quote!(#name(#others)));
                rest.set_span(body.span());
                self.rust.extend(
                    (!others.is_empty()).then_some(RustAttribute { name: text, body: rest }),
                );
                return Ok(());
            }
        }
        let Some((_, sites, places)) = KNOWN.iter().find(|(known, ..)| *known == text) else {
            return self.add_rust(RustAttribute { name: text, body: body.clone() }, &name, site);
        };
        if !sites.contains(&site) {
            let places = if site == PartHeader && sites.contains(&Header) {
                "the header of the grammar that takes the part in"
            } else {
                places
            };
            return Err(Box::new(
                Report::malformed(&name, format!("`#[{text}]` cannot stand here"))
                    .help(format!("it goes on {places}")),
            ));
        }
        let flag = Some(name.span());
        match text.as_str() {
            "bytes" => self.bytes = flag,
            "contextual" => self.contextual = flag,
            "explain" => self.explain = flag,
            "factor" => self.factor = flag,
            "greedy" => self.greedy = flag,
            "ignore_case" => self.ignore_case = flag,
            "keep_bom" => self.keep_bom = flag,
            "left_recursive" => self.left_recursive = flag,
            "lr" => self.lr = flag,
            "general" => self.general = flag,
            "pop" => self.pop = flag,
            "label" => self.label = Some(string_value(&mut tokens)?),
            "reject" => self.reject = Some(string_value(&mut tokens)?),
            "push" | "switch" => {
                let mut inside = arguments(&mut tokens, "`(mode)`")?;
                *if text == "push" { &mut self.push } else { &mut self.switch } =
                    Some(inside.expect_ident("the name of a mode")?);
                inside.expect_end("`)`")?;
            }
            "kinds" => self.kinds = Some(declared_name(&mut tokens)?),
            "visit" => self.visit = Some(declared_name(&mut tokens)?),
            "visit_mut" => self.visit_mut = Some(declared_name(&mut tokens)?),
            "types" => self
                .types
                .extend(arguments(&mut tokens, "`(derive(…), …)`")?.list(nested_attribute)?),
            "scan" => {
                let mut inside = arguments(&mut tokens, "`(function)`")?;
                inside.rust("the path of a function", rust_types::path, &|_| false)?;
                self.scan = Some(inside.stream_from(0));
            }
            _ => self.soft.extend(arguments(&mut tokens, "`(NAME)`")?.list(|list| {
                match list.expect_string("a literal") {
                    Ok(literal) => Ok(Err(literal)),
                    Err(_) => list.expect_ident("a token").map(Ok),
                }
            })?),
        }
        if self.lr.is_some() && self.general.take().is_some() {
            let report = Report::malformed(&name, "`#[lr]` and `#[general]` cannot stand together");
            return Err(Box::new(report.help(
                "`#[general]` takes every grammar that `#[lr]` does; `#[lr]` proves that it is \
                 not ambiguous",
            )));
        }
        tokens.expect_end("`]`")
    }

    fn add_rust(&mut self, attribute: RustAttribute, name: &Ident, site: Site) -> Parsed<()> {
        let report = Report::malformed(name, format!("unknown attribute `{name}`"));
        let suggestion =
            report.clone().did_you_mean(&attribute.name, KNOWN.iter().map(|(known, ..)| *known));
        let is_slip = suggestion.to_string() != report.to_string();
        if attribute.name == "cfg" {
            return Err(Box::new(Report::malformed(name, "`#[cfg]` cannot stand here").help(
                "write `#[cfg(condition)]` on a rule, a token, an alternative, or the whole \
                 `grammar!`",
            )));
        }
        if attribute.is_doc()
            || attribute.is_lint()
            || matches!(site, TreeRule | Alternative) && !is_slip
            || site == Header && attribute.name == "derive"
        {
            self.rust.push(attribute);
            return Ok(());
        }
        Err(Box::new(if site == Rule && !is_slip {
            report.note(
                "Rust's own attributes go on a rule that declares a type, with `-> enum` or `-> \
                 struct`",
            )
        } else {
            suggestion
        }))
    }
}

/// The names after `grammar::` in the list of an `#[allow]`, and the lints that are left for rustc.
fn split_lints(list: &Group) -> (Vec<Ident>, TokenStream) {
    let tokens: Vec<TokenTree> = list.stream().into_iter().collect();
    let (mut ours, mut others) = (Vec::new(), TokenStream::new());
    for lint in tokens
        .split_inclusive(|token| matches!(token, TokenTree::Punct(comma) if comma.as_char() == ','))
    {
        match lint {
            [TokenTree::Ident(tool), _, _, TokenTree::Ident(name), ..] if tool == "grammar" => {
                ours.push(name.clone())
            }
            [TokenTree::Ident(key), ..] if key == "reason" && others.is_empty() => {}
            _ => others.extend(lint.iter().cloned()),
        }
    }
    (ours, others)
}

fn declared_name(tokens: &mut Tokens) -> Parsed<Ident> {
    let mut inside = arguments(tokens, "`(Name)`")?;
    let name = rust_name(&mut inside, "the name to declare")?;
    inside.expect_end("`)`").map(|()| name)
}

/// One of those in `#[types(…)]`.
fn nested_attribute(list: &mut Tokens) -> Parsed<RustAttribute> {
    let start = list.at;
    let name = list.expect_ident("an attribute without `#[` and `]`, as in `derive(Clone)`")?;
    while !list.is_done() && !list.is_symbol(0, ",") {
        list.skip();
    }
    let mut body = Group::new(Delimiter::Bracket, list.stream_from(start));
    body.set_span(name.span());
    Ok(RustAttribute { name: name.to_string(), body })
}

fn string_value(tokens: &mut Tokens) -> Parsed<String> {
    if !tokens.eat("=") {
        return Err(tokens.expected("`= \"…\"`"));
    }
    Ok(tokens.expect_string("a string")?.text())
}

fn arguments(tokens: &mut Tokens, what: &str) -> Parsed<Tokens> {
    tokens
        .eat_group(Delimiter::Parenthesis)
        .map(|group| Tokens::inside(&group))
        .ok_or_else(|| tokens.expected(what))
}
