//! Names each warning, and drops those that `#[allow(grammar::NAME)]` silences.

use crate::report::{Report, Topic, WARNINGS};
use crate::syntax::ast::{Attributes, Grammar, TokenForm};
use proc_macro2::{LineColumn, Span};

pub fn apply(grammar: &Grammar, reports: &mut Vec<Report>) {
    let declarations = declarations(grammar);
    let everywhere = &grammar.header.attributes;
    for name in declarations
        .iter()
        .map(|&(_, attributes)| attributes)
        .chain([everywhere])
        .flat_map(|attributes| &attributes.allows)
    {
        if !WARNINGS.iter().any(|known| name == known) {
            let report =
                Report::new(Topic::Unneeded, name, format!("there is no warning named `{name}`"));
            reports.push(report.did_you_mean(&name.to_string(), WARNINGS));
        }
    }
    reports.retain_mut(|report| {
        let Some(name) = report.warning_name() else { return true };
        *report = report.clone().note(format!("`#[allow(grammar::{name})]` silences this"));
        !is_among(&declarations, everywhere, report.place.first, name)
    });
}

/// Whether the warning with this name is silenced at `place`.
pub fn is_allowed(grammar: &Grammar, place: Span, name: &str) -> bool {
    is_among(&declarations(grammar), &grammar.header.attributes, place, name)
}

fn is_among(
    declarations: &[(LineColumn, &Attributes)],
    everywhere: &Attributes,
    place: Span,
    name: &str,
) -> bool {
    let around = declarations
        .iter()
        .filter(|(start, _)| *start <= place.start())
        .max_by_key(|(start, _)| *start);
    let holders = around.map(|&(_, attributes)| attributes).into_iter().chain([everywhere]);
    holders.flat_map(|attributes| &attributes.allows).any(|allowed| allowed == name)
}

/// Each rule and token, with where it begins.
fn declarations(grammar: &Grammar) -> Vec<(LineColumn, &Attributes)> {
    let rules = grammar.rules.iter().map(|rule| (rule.name.span(), &rule.attributes));
    let tokens = grammar.tokens.iter().map(|token| match &token.form {
        TokenForm::Named(name, _) | TokenForm::Shared(name) | TokenForm::Skip(Some(name), _) => {
            (name.span(), &token.attributes)
        }
        TokenForm::Literal(literal) | TokenForm::Skip(None, literal) => {
            (literal.span, &token.attributes)
        }
    });
    let external = grammar.external.iter().flat_map(|block| &block.tokens).map(|token| {
        (
            token.name.as_ref().map_or_else(|literal| literal.span, |name| name.span()),
            &token.attributes,
        )
    });
    rules
        .chain(tokens)
        .chain(external)
        .map(|(name, attributes)| (attributes.first.unwrap_or(name).start(), attributes))
        .collect()
}
