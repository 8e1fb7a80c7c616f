//! Declares the rules, and resolves the names in them.

use super::types::Ty;
use super::{Instance, Lowering, Meaning, Purpose};
use crate::ir::{InstanceId, Mark, Nonterminal, Role, Symbol};
use crate::report::Report;
use crate::syntax::Detail;
use crate::syntax::ast::{Alternative, Body, Form, Output, Reference, Rule, Term};
use crate::util::Kind;
use crate::util::rust::{any_token, is_path_keyword, plain};
use llk_grammar_tables::tokens::TokenRole;
use proc_macro2::{Group, Ident, TokenTree};
use std::borrow::Cow;
use std::rc::Rc;

impl<'a> Lowering<'a> {
    pub(super) fn declare_rules(&mut self) {
        let grammar = self.grammar;
        for (index, rule) in grammar.rules.iter().enumerate() {
            let name = plain(&rule.name);
            if let Some(&first) = self.rules.get(&name) {
                let report =
                    Report::malformed(&rule.name, format!("the rule `{name}` is defined twice"));
                self.report(
                    report
                        .note(format!(
                            "it was first defined on {}",
                            grammar.line_of(grammar.rules[first].name.span())
                        ))
                        .help(if rule.is_from_part || grammar.rules[first].is_from_part {
                            "a grammar and its parts share one set of names, so rename one of \
                                 the two"
                        } else {
                            "give one rule all the alternatives, with `|` between them"
                        }),
                );
                continue;
            }
            if let Some(kind) = self.vocabulary.named(&name) {
                let report =
                    Report::malformed(&rule.name, format!("`{name}` is both a token and a rule"));
                self.report(report.note(format!(
                    "the token is declared on {}",
                    grammar.line_of(self.vocabulary[kind].span)
                )));
            }
            self.rules.insert(name.clone(), index);
            if rule.templates.is_empty() {
                let instance =
                    self.add_instance(index, Rc::new(Cow::Borrowed(rule)), name, 0, &[], 0);
                if rule.visibility.is_some() && self.can_be_entry(rule) {
                    self.out.core.entries.push(self.out.semantics.instances[instance].nonterminal);
                }
            } else if rule.visibility.is_some() {
                self.report(
                    Report::malformed(&rule.name, "a template rule cannot be `pub`")
                        .help("add a `pub` rule that uses it with arguments"),
                );
            }
        }
    }

    fn can_be_entry(&mut self, rule: &Rule) -> bool {
        let (name, header) = (plain(&rule.name), &self.grammar.header);
        let explained = header.attributes.explain.is_some();
        let owner =
            name.strip_suffix("_parser").or(name.strip_suffix("_sentences").filter(|_| explained));
        let problem = if is_path_keyword(&name) {
            format!("a `pub` rule becomes a function, which cannot be named `{name}`")
        } else if let Some(owner) = owner.filter(|owner| {
            self.grammar
                .rules
                .iter()
                .any(|other| other.visibility.is_some() && plain(&other.name) == *owner)
        }) {
            format!("the `pub` rule `{owner}` already makes a function named `{name}`")
        } else if explained && name == "explain" {
            "`#[explain]` already makes a function named `explain`".into()
        } else if let Some(clash) = rule
            .parameters
            .iter()
            .find(|own| header.parameters.iter().any(|shared| shared.name == own.name))
        {
            format!("this `pub` rule and the header both have a parameter named `{}`", clash.name)
        } else {
            return true;
        };
        self.report(Report::malformed(&rule.name, problem).help("rename it"));
        false
    }

    pub(super) fn add_instance(
        &mut self,
        index: usize,
        rule: Rc<Cow<'a, Rule>>,
        key: String,
        level: usize,
        arguments: &[(Ident, Term)],
        generation: usize,
    ) -> InstanceId {
        let id = self.out.semantics.instances.len();
        let nonterminal = self.out.core.add(Nonterminal::new(Role::Rule, id, 0));
        let spelled = match arguments {
            [] => plain(&rule.name),
            _ => format!(
                "{}<{}>",
                plain(&rule.name),
                arguments
                    .iter()
                    .map(|(_, term)| term.spelled(Detail::Shape))
                    .collect::<Vec<_>>()
                    .join(", ")
            ),
        };
        self.instances.insert((key, level), id);
        self.out.semantics.instances.push(Instance {
            index,
            rule: rule.clone(),
            spelled,
            level,
            ty: Ty::Unknown,
            parameters: Vec::new(),
            nonterminal,
            generation,
        });
        let ty = match &rule.output {
            Output::Unit => Ty::Unit,
            Output::Written(ty) => self.written_type(ty, arguments, true),
            Output::Enum(name) | Output::Struct(name) => {
                self.out.semantics.trees.find(name).map_or(Ty::Unknown, Ty::Declared)
            }
            Output::Unknown => Ty::Unknown,
        };
        let parameters = rule
            .parameters
            .iter()
            .map(|parameter| {
                (parameter.name.clone(), self.written_type(&parameter.ty, arguments, false))
            })
            .collect::<Vec<_>>();
        let instance = &mut self.out.semantics.instances[id];
        (instance.ty, instance.parameters) = (ty, parameters);
        id
    }

    pub(super) fn resolve(&mut self, term: &Term, reference: &Reference) -> Meaning {
        let name = plain(&reference.name);
        if let Some(&index) = self.rules.get(&name) {
            return self
                .instantiate(index, term, reference)
                .map_or(Meaning::Nothing, Meaning::Rule);
        }
        let Some(kind) = self.vocabulary.named(&name) else {
            if name == "gap"
                && reference.level.is_none()
                && reference.templates.is_empty()
                && reference.arguments.is_none()
            {
                return Meaning::Gap;
            }
            self.report(self.unknown_name(&reference.name));
            return Meaning::Nothing;
        };
        if reference.level.is_some() || !reference.templates.is_empty() {
            self.report(Report::malformed(
                term.place,
                format!("`{name}` is a token, so it has no levels and takes no arguments"),
            ));
        }
        Meaning::Token(kind)
    }

    fn unknown_name(&self, name: &Ident) -> Report {
        let text = plain(name);
        let report = Report::malformed(name, format!("there is no rule or token named `{text}`"));
        match text.as_str() {
            "token" | "skip" | "mode" | "tokens" => {
                report.help("if this begins a declaration, the `;` before it is missing")
            }
            "EOF" | "EOI" | "eof" => {
                report.help("a `pub` rule always matches up to the end of the input")
            }
            "ε" | "epsilon" | "empty" => {
                report.help("the alternative that matches nothing is written `()`")
            }
            _ if self.grammar.patterns.iter().any(|(pattern, _)| pattern == name) => {
                report.help(format!(
                    "a `pattern` is only a piece of tokens: write `token {text} = …;` to use it \
                     in a rule"
                ))
            }
            _ if self.vocabulary.literal(text.as_bytes()).is_some() => {
                report.help(format!("the literal is written `\"{text}\"`"))
            }
            _ => report.did_you_mean(
                &text,
                self.rules.keys().iter().map(String::as_str).chain(self.vocabulary.names()),
            ),
        }
    }

    pub(super) fn token(&mut self, term: &Term, kind: Kind) -> Symbol {
        self.out.used_tokens.insert(kind);
        let token = &self.vocabulary[kind];
        if matches!(token.role, TokenRole::Reject(_)) {
            self.report(Report::malformed(
                term.place,
                format!("{} is marked `#[reject]`, so no rule can use it", token.described()),
            ));
            return Symbol::Error;
        }
        Symbol::Token(kind)
    }

    pub(super) fn reference(&mut self, term: &Term, reference: &Reference) -> Symbol {
        match self.resolve(term, reference) {
            Meaning::Token(kind) => {
                self.out
                    .reports
                    .extend(reference.arguments.iter().map(Report::optional_in_brackets));
                let symbol = self.token(term, kind);
                if reference.arguments.is_some() { Symbol::Error } else { symbol }
            }
            Meaning::Gap => Symbol::Mark(Mark::Gap),
            Meaning::Rule(callee) if self.arguments_fit(term, reference, callee) => {
                let arguments = self
                    .all_arguments(reference)
                    .map(|list| self.code(&list, &[], Purpose::Arguments));
                Symbol::Call(self.out.semantics.instances[callee].nonterminal, arguments)
            }
            _ => Symbol::Error,
        }
    }

    /// Those written, and then those that the template arguments capture.
    fn all_arguments(&self, reference: &Reference) -> Option<Group> {
        let captured = self.captured(reference);
        if captured.is_empty() {
            return reference.arguments.clone();
        }
        let mut written: Vec<TokenTree> =
            reference.arguments.iter().flat_map(Group::stream).collect();
        written.pop_if(|last| last.to_string() == ",");
        let (comma, names) = (
            (!written.is_empty()).then(|| quote::quote!(,)),
            captured.iter().map(|(name, _)| name),
        );
        let mut list = Group::new(
            proc_macro2::Delimiter::Bracket,
            quote::quote!(#(#written)* #comma #(#names),*),
        );
        list.set_span(reference.name.span());
        Some(list)
    }

    fn arguments_fit(&mut self, term: &Term, reference: &Reference, callee: InstanceId) -> bool {
        let rule = &self.out.semantics.instances[callee].rule;
        let report = match &reference.arguments {
            _ if rule.broken => return true,
            Some(list) if rule.parameters.is_empty() && self.looks_like_grammar(list) => {
                Report::optional_in_brackets(list)
            }
            Some(list) if rule.parameters.is_empty() => Report::malformed(
                list.span(),
                format!("the rule `{}` takes no arguments", rule.name),
            ),
            None if !rule.parameters.is_empty() => {
                let names: Vec<String> =
                    rule.parameters.iter().map(|parameter| parameter.name.to_string()).collect();
                Report::malformed(term.place, format!("the rule `{}` needs arguments", rule.name))
                    .help(format!("write `{}[{}]`", rule.name, names.join(", ")))
            }
            _ => return true,
        };
        self.report(report);
        false
    }

    fn is_symbol(&self, name: &Ident) -> bool {
        self.rules.get(&plain(name)).is_some() || self.vocabulary.named(&plain(name)).is_some()
    }

    fn looks_like_grammar(&self, list: &Group) -> bool {
        any_token(list.stream(), &mut |token| {
            matches!(token, TokenTree::Ident(name) if self.is_symbol(name))
                || token.to_string().starts_with(['"', '\''])
        })
    }

    /// Catches `{ item }` meant as a repetition, which would otherwise be a puzzling Rust error.
    pub(super) fn is_ebnf_repetition(&mut self, code: &Group) -> bool {
        let mut tokens = code.stream().into_iter().peekable();

        let fits = |token: &TokenTree| match token {
            TokenTree::Ident(name) => self.is_symbol(name),
            TokenTree::Literal(literal) => literal.to_string().starts_with(['"', '\'']),
            TokenTree::Punct(punct) => punct.as_char() == '|',
            TokenTree::Group(_) => false,
        };
        // `("a" | "b") item` cannot be Rust, but `function("a")` can.
        let grouped = tokens
            .next_if(|token| {
                matches!(token, TokenTree::Group(group)
                    if group.stream().into_iter().all(|token| fits(&token)))
            })
            .is_some();
        let found = (tokens.peek().is_some() || grouped && code.stream().to_string() != "()")
            && tokens.all(|token| fits(&token));
        if found {
            let report =
                Report::malformed(code.span(), "braces hold Rust code, and do not repeat anything");
            self.report(
                report.help(format!("for any number of these, write `({})*`", code.stream())),
            );
        }
        found
    }

    /// A template is only lowered for its uses, but a slip in an unused one should still show.
    pub(super) fn check_unused_templates(&mut self) {
        let grammar = self.grammar;
        for (index, rule) in
            grammar.rules.iter().enumerate().filter(|(_, rule)| !rule.templates.is_empty())
        {
            if self.out.semantics.instances.iter().any(|instance| instance.index == index) {
                continue;
            }
            for (_, term) in Body::alternatives(&rule.body).into_iter().flat_map(Alternative::terms)
            {
                term.walk(&mut |term| {
                    if let Form::Name(Reference { name, .. }) = &term.form
                        && !rule.templates.contains(name)
                        && !self.is_symbol(name)
                    {
                        self.report(self.unknown_name(name));
                    }
                });
            }
        }
    }
}
