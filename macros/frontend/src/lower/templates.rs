//! Makes an instance of a rule for each list of template arguments and each named level that is used.

use super::Lowering;
use super::types::Ty;
use crate::ir::InstanceId;
use crate::report::Report;
use crate::syntax::Detail;
use crate::syntax::ast::{Alternative, Binding, Body, Form, Item, Reference, Term};
use crate::util::rust::{names_in, plain};
use proc_macro2::Ident;
use std::borrow::Cow;
use std::rc::Rc;

/// How many bytes of template arguments a grammar may expand in all.
pub const ALLOWANCE: usize = 400_000;
/// How many template uses may lead one to the next.
const MAX_GENERATIONS: usize = 24;
/// Bounds the recursion over an argument, whose nesting is less than its length.
const MAX_ARGUMENT_TERMS: usize = 200;

impl Lowering<'_> {
    pub(super) fn instantiate(
        &mut self,
        index: usize,
        term: &Term,
        reference: &Reference,
    ) -> Option<InstanceId> {
        let rule = &self.grammar.rules[index];
        if rule.templates.len() != reference.templates.len() {
            if !rule.broken {
                let plural = if rule.templates.len() == 1 { "" } else { "s" };
                self.report(Report::malformed(
                    term.place,
                    format!(
                        "the rule `{}` takes {} template argument{plural}, not {}",
                        rule.name,
                        rule.templates.len(),
                        reference.templates.len()
                    ),
                ));
            }
            return None;
        }
        let level = self.level_index(index, reference.level.as_ref())?;
        let key = reference.templates.iter().fold(plain(&rule.name), |key, argument| {
            format!("{key} {}", argument.spelled(Detail::Exact))
        });
        let captured = self.captured(reference);
        let key = captured
            .iter()
            .fold(key, |key, (name, ty)| format!("{key} {name}: {}", ty.fingerprint()));
        if let Some(&instance) = self.instances.get(&(key.clone(), level)) {
            return Some(instance);
        }
        let generation = self.instance().generation + usize::from(!rule.templates.is_empty());
        let mut size = 0;
        for argument in &reference.templates {
            argument.walk(&mut |_| size += 1);
        }
        if generation > MAX_GENERATIONS
            || size > MAX_ARGUMENT_TERMS
            || key.len() + 40 > self.allowance
        {
            if std::mem::take(&mut self.allowance) > 0 {
                let report = Report::malformed(
                    term.place,
                    format!("expanding the template `{}` would never end", rule.name),
                );
                self.report(
                    report
                        .note("each use makes another with larger arguments")
                        .help("a recursive use must pass its parameters on unchanged"),
                );
            }
            return None;
        }
        self.allowance -= key.len() + 40;
        let arguments: Vec<(Ident, Term)> =
            rule.templates.iter().cloned().zip(reference.templates.iter().cloned()).collect();
        let mut rule = Cow::Borrowed(rule);
        if !arguments.is_empty() {
            match &mut rule.to_mut().body {
                Body::Choice(alternatives) => self.substitute_all(alternatives, &arguments),
                Body::Precedence(levels) => levels
                    .iter_mut()
                    .for_each(|level| self.substitute_all(&mut level.alternatives, &arguments)),
            }
        }
        let instance = self.add_instance(index, Rc::new(rule), key, level, &arguments, generation);
        self.out.semantics.instances[instance].parameters.extend(captured);
        if let Some(name) = reference.level.as_ref().filter(|_| level > 0) {
            self.out.semantics.instances[instance].spelled += &format!("::{name}");
        }
        Some(instance)
    }

    /// The bindings and parameters that template arguments pass down, as in `list<expr[depth]>`. They
    /// become parameters of the instance.
    pub(super) fn captured(&self, reference: &Reference) -> Vec<(Ident, Ty)> {
        let mut mentioned = Vec::new();
        for argument in &reference.templates {
            argument.walk(&mut |term| {
                if let Form::Name(Reference { arguments: Some(list), .. }) = &term.form {
                    mentioned.extend(names_in(list.stream()));
                }
            });
        }
        let bound = self.scope.iter().rev().filter_map(|(binding, ty)| {
            if let Binding::Name { name, .. } = binding { Some((name, ty)) } else { None }
        });
        let mut captured: Vec<(Ident, Ty)> = Vec::new();
        for (name, ty) in
            bound.chain(self.instance().parameters.iter().map(|(name, ty)| (name, ty)))
        {
            if mentioned.contains(&plain(name))
                && ty.is_known()
                && captured.iter().all(|(known, _)| known != name)
            {
                captured.push((name.clone(), ty.clone()));
            }
        }
        captured
    }

    fn level_index(&mut self, index: usize, name: Option<&Ident>) -> Option<usize> {
        let Some(name) = name else { return Some(0) };
        let rule = &self.grammar.rules[index];
        let levels =
            if let Body::Precedence(levels) = &rule.body { levels.as_slice() } else { &[] };
        let found = levels.iter().position(|level| level.name.as_ref() == Some(name));
        if found.is_none() && !rule.broken {
            let names: Vec<String> = levels
                .iter()
                .filter_map(|level| level.name.as_ref().map(ToString::to_string))
                .collect();
            let report = Report::malformed(
                name,
                format!("the rule `{}` has no level named `{name}`", rule.name),
            )
            .did_you_mean(&name.to_string(), names.iter().map(String::as_str));
            self.report(report.note(format!(
                "a level of `precedence` is named after its keyword: `left {name} {{ … }}`"
            )));
        }
        found
    }

    fn substitute_all(&mut self, alternatives: &mut [Alternative], arguments: &[(Ident, Term)]) {
        for item in alternatives.iter_mut().flat_map(|alternative| &mut alternative.items) {
            if let Item::Lookahead(lookahead) = item {
                self.substitute(&mut lookahead.term, arguments);
            } else if let Item::Term(binding, term) = item {
                let was_literal = matches!(term.form, Form::Literal(_));
                self.substitute(term, arguments);
                // A parameter gives a value whatever its argument is, unlike a bare literal.
                if !was_literal && matches!(term.form, Form::Literal(_)) && binding.is_none() {
                    *binding = Some(Binding::Ignored);
                }
            }
        }
    }

    fn substitute(&mut self, term: &mut Term, arguments: &[(Ident, Term)]) {
        match &mut term.form {
            Form::Name(reference) => {
                for inner in &mut reference.templates {
                    self.substitute(inner, arguments);
                }
                let Some((_, argument)) =
                    arguments.iter().find(|(parameter, _)| *parameter == reference.name)
                else {
                    return;
                };
                let mut argument = argument.clone();
                match &mut argument.form {
                    _ if reference.level.is_none()
                        && reference.templates.is_empty()
                        && reference.arguments.is_none() => {}
                    Form::Name(given) if reference.templates.is_empty() => {
                        given.level = reference.level.take().or(given.level.take());
                        given.arguments = reference.arguments.take().or(given.arguments.take());
                    }
                    _ => self.report(Report::malformed(
                        term.place,
                        format!(
                            "the parameter `{}` stands for one item, and takes no arguments here",
                            reference.name
                        ),
                    )),
                }
                *term = argument;
            }
            Form::Group(alternatives) => self.substitute_all(alternatives, arguments),
            Form::Spanned(inner) => self.substitute(inner, arguments),
            Form::Repeat(repeat) => [&mut repeat.element]
                .into_iter()
                .chain(&mut repeat.separator)
                .for_each(|inner| self.substitute(inner, arguments)),
            Form::Literal(_) | Form::Error | Form::Broken => {}
        }
    }
}
