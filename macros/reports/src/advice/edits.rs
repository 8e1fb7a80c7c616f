//! The changes that a fix is made of, and what they do to a grammar's syntax tree.

use super::levels;
use crate::syntax::ast::{
    Action, Alternative, Attributes, Body, Count, Ending, Form, Grammar, Item, Lookahead, NodeId,
    Term,
};
use proc_macro2::{Delimiter, Group, Span, TokenStream};

/// Added to the id of a node to make that of a new one around it.
const NEW_NODE: NodeId = usize::MAX / 4;

/// An attribute of a rule or of the header.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flag {
    LeftRecursive,
    Factor,
    Lr,
    General,
    Greedy,
}

/// Rules go by their index in the source, and none at all stands for the header.
#[derive(Clone, PartialEq, Eq)]
pub enum Edit {
    Lookahead(usize),
    Annotate(Flag, Vec<usize>),
    TakeOff(Flag, Vec<usize>),
    /// On an alternative, or on the element of an optional or repeated item.
    Try(NodeId),
    GreedyItem(NodeId),
    /// Takes the `try` off an alternative, or the `#[greedy]` off an item.
    Unmark(NodeId),
    /// `!x` at the end of an alternative, or where an optional or repeated item stops.
    Forbid(NodeId, Vec<TokenName>),
    Move {
        node: NodeId,
        before: NodeId,
    },
    Remove(NodeId),
    Precedence(usize),
}

/// A token as a rule spells it.
pub type TokenName = String;

impl Flag {
    pub fn name(self) -> &'static str {
        match self {
            Self::LeftRecursive => "left_recursive",
            Self::Factor => "factor",
            Self::Lr => "lr",
            Self::General => "general",
            Self::Greedy => "greedy",
        }
    }

    fn of(self, attributes: &mut Attributes) -> &mut Option<Span> {
        match self {
            Self::LeftRecursive => &mut attributes.left_recursive,
            Self::Factor => &mut attributes.factor,
            Self::Lr => &mut attributes.lr,
            Self::General => &mut attributes.general,
            Self::Greedy => &mut attributes.greedy,
        }
    }

    pub fn is_in(self, attributes: &Attributes) -> bool {
        self.of(&mut attributes.clone()).is_some()
    }
}

impl Edit {
    /// The alternative or the item whose text it changes.
    pub fn node(&self) -> Option<NodeId> {
        match *self {
            Self::Try(node)
            | Self::GreedyItem(node)
            | Self::Unmark(node)
            | Self::Forbid(node, _)
            | Self::Move { node, .. }
            | Self::Remove(node) => Some(node),
            _ => None,
        }
    }

    /// Whether it can bring about a conflict in a rule that it does not name.
    pub fn reaches_far(&self) -> bool {
        matches!(
            self,
            Self::Annotate(Flag::LeftRecursive | Flag::Factor | Flag::Lr, _)
                | Self::TakeOff(..)
                | Self::Precedence(_)
        )
    }
}

/// `None` if the edits contradict one another.
pub fn applied(grammar: &Grammar, edits: &[Edit]) -> Option<Grammar> {
    let mut grammar = grammar.clone();
    for edit in edits {
        match edit {
            Edit::Lookahead(k) => grammar.header.k = *k,
            Edit::Annotate(flag, rules) | Edit::TakeOff(flag, rules) => {
                let value = matches!(edit, Edit::Annotate(..)).then(Span::call_site);
                rules
                    .iter()
                    .for_each(|&rule| *flag.of(&mut grammar.rules[rule].attributes) = value);
                if rules.is_empty() {
                    *flag.of(&mut grammar.header.attributes) = value;
                }
            }
            Edit::Precedence(rule) => {
                grammar.rules[*rule].body = Body::Precedence(levels::sorted(&grammar.rules[*rule])?)
            }
            _ => grammar
                .rules
                .iter_mut()
                .for_each(|rule| rule.body.visit_choices(&mut |choice| edit_choice(choice, edit))),
        }
    }
    let has_both =
        |attributes: &Attributes| attributes.lr.is_some() && attributes.general.is_some();
    let is_sound = !has_both(&grammar.header.attributes)
        && !grammar.rules.iter().any(|rule| has_both(&rule.attributes));
    is_sound.then_some(grammar)
}

fn edit_choice(choice: &mut Vec<Alternative>, edit: &Edit) {
    let find = |choice: &[Alternative], node| choice.iter().position(|one| Some(one.id) == node);
    match (find(choice, edit.node()), edit) {
        (Some(index), Edit::Try(_)) => choice[index].tries = Some(Span::call_site()),
        (Some(index), Edit::Unmark(_)) => {
            choice[index].tries = None;
            choice[index].items.retain(|item| !matches!(item, Item::Commit));
        }
        (Some(index), Edit::Forbid(_, tokens)) => choice[index].items.extend(forbidding(tokens)),
        (Some(index), Edit::Move { before, .. }) => {
            if let Some(first) = find(&choice[..index], Some(*before)) {
                choice[first..=index].rotate_right(1);
            }
        }
        (Some(index), Edit::Remove(_)) => drop(choice.remove(index)),
        _ => choice.iter_mut().for_each(|alternative| edit_items(&mut alternative.items, edit)),
    }
}

fn edit_items(items: &mut Vec<Item>, edit: &Edit) {
    let is_it = |item: &Item| matches!(item, Item::Term(_, term) if Some(term.id) == edit.node());
    let Some(index) = items.iter().position(is_it) else { return };
    let Item::Term(_, term) = &mut items[index] else { return };
    let Form::Repeat(repeat) = &mut term.form else { return };
    let around =
        |inner: &Term| Alternative { id: inner.id + NEW_NODE, ..Alternative::of(inner.clone()) };
    match edit {
        Edit::GreedyItem(_) => repeat.greedy = Some(Span::call_site()),
        Edit::Unmark(_) => repeat.greedy = None,
        Edit::Try(_) => match &mut repeat.element.form {
            Form::Group(only) if only.len() == 1 => only[0].tries = Some(Span::call_site()),
            _ => {
                repeat.element.form = Form::Group(vec![Alternative {
                    tries: Some(Span::call_site()),
                    ..around(&repeat.element)
                }])
            }
        },
        Edit::Forbid(_, tokens) if repeat.count == Count::Optional => {
            let code = Group::new(Delimiter::Brace, TokenStream::new());
            let ending = Ending::Action(Action { fallible: false, given: Vec::new(), code });
            let present = Alternative { ending, ..around(&repeat.element) };
            let absent = Alternative {
                id: term.id + NEW_NODE,
                items: forbidding(tokens).into_iter().collect(),
                ..present.clone()
            };
            term.form = Form::Group(vec![present, absent]);
        }
        Edit::Forbid(_, tokens) => drop(items.splice(index + 1..index + 1, forbidding(tokens))),
        _ => {}
    }
}

/// `!"a"`, or `!("a" | "b")`.
pub fn predicate_text(tokens: &[TokenName]) -> String {
    if let [only] = tokens { format!("!{only}") } else { format!("!({})", tokens.join(" | ")) }
}

fn forbidding(tokens: &[TokenName]) -> Option<Item> {
    let term = crate::syntax::parse_term(predicate_text(tokens)[1..].parse().ok()?, 2 * NEW_NODE)?;
    Some(Item::Lookahead(Lookahead { is_negated: true, term }))
}
