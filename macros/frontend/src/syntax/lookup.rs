//! Finds and changes the nodes of the syntax tree by their ids.

use super::ast::{Alternative, Body, Form, Grammar, Item, NodeId, Repeat, Rule, Term};

impl Rule {
    /// Every term, at any depth.
    pub fn terms(&self) -> Vec<&Term> {
        let mut terms = Vec::new();
        for term in self.body.alternatives().into_iter().flat_map(Alternative::all_terms) {
            term.walk(&mut |term| terms.push(term));
        }
        terms
    }

    /// Every list of alternatives, at any depth.
    fn choices(&self) -> Vec<&[Alternative]> {
        let mut choices: Vec<&[Alternative]> = match &self.body {
            Body::Choice(alternatives) => vec![alternatives],
            Body::Precedence(levels) => {
                levels.iter().map(|level| &level.alternatives[..]).collect()
            }
        };
        choices.extend(self.terms().into_iter().filter_map(|term| {
            if let Form::Group(inside) = &term.form { Some(&inside[..]) } else { None }
        }));
        choices
    }

    fn alternative(&self, id: NodeId) -> Option<&Alternative> {
        self.choices().into_iter().flatten().find(|alternative| alternative.id == id)
    }

    fn repeat(&self, id: NodeId) -> Option<&Repeat> {
        self.terms().into_iter().find_map(|term| match &term.form {
            Form::Repeat(repeat) if term.id == id => Some(&**repeat),
            _ => None,
        })
    }
}

impl Grammar {
    pub fn alternative(&self, id: NodeId) -> Option<&Alternative> {
        self.rules.iter().find_map(|rule| rule.alternative(id))
    }

    pub fn repeat(&self, id: NodeId) -> Option<&Repeat> {
        self.rules.iter().find_map(|rule| rule.repeat(id))
    }

    /// The index of the rule that has this alternative, or this optional or repeated item.
    pub fn rule_around(&self, id: NodeId) -> Option<usize> {
        self.rules
            .iter()
            .position(|rule| rule.alternative(id).is_some() || rule.repeat(id).is_some())
    }

    /// The alternative that has the term `id` among its own items.
    pub fn alternative_around(&self, id: NodeId) -> Option<&Alternative> {
        self.rules
            .iter()
            .flat_map(Rule::choices)
            .flatten()
            .find(|one| one.terms().any(|(_, term)| term.id == id))
    }

    pub fn are_siblings(&self, one: NodeId, other: NodeId) -> bool {
        self.rules
            .iter()
            .flat_map(Rule::choices)
            .any(|choice| [one, other].iter().all(|&id| choice.iter().any(|own| own.id == id)))
    }
}

impl Body {
    /// Calls `visit` on every list of alternatives, the inner ones first.
    pub fn visit_choices(&mut self, visit: &mut dyn FnMut(&mut Vec<Alternative>)) {
        match self {
            Self::Choice(alternatives) => visit_choice(alternatives, visit),
            Self::Precedence(levels) => {
                levels.iter_mut().for_each(|level| visit_choice(&mut level.alternatives, visit))
            }
        }
    }
}

fn visit_choice(choice: &mut Vec<Alternative>, visit: &mut dyn FnMut(&mut Vec<Alternative>)) {
    for item in choice.iter_mut().flat_map(|alternative| &mut alternative.items) {
        if let Item::Term(_, term) = item {
            visit_term(term, visit);
        }
    }
    visit(choice);
}

fn visit_term(term: &mut Term, visit: &mut dyn FnMut(&mut Vec<Alternative>)) {
    match &mut term.form {
        Form::Name(reference) => {
            reference.templates.iter_mut().for_each(|term| visit_term(term, visit))
        }
        Form::Group(alternatives) => visit_choice(alternatives, visit),
        Form::Spanned(inner) => visit_term(inner, visit),
        Form::Repeat(repeat) => [&mut repeat.element]
            .into_iter()
            .chain(&mut repeat.separator)
            .for_each(|term| visit_term(term, visit)),
        Form::Literal(_) | Form::Error | Form::Broken => {}
    }
}
