//! Grammars as data.

pub mod bnf;
pub mod source;

/// A literal's text, or [`NUMBER`].
pub type Token = &'static str;

/// The one token that is given by a pattern.
pub const NUMBER: Token = "NUMBER";
/// The end of the input.
pub const END: Token = "$";
/// A character that no grammar has a token for.
pub const INVALID: Token = "¿";

/// How a token is written in an input.
pub fn text_of(token: Token) -> &'static str {
    if token == NUMBER { "42" } else { token }
}

/// The first rule is the entry point.
#[derive(Clone, Debug)]
pub struct Grammar {
    pub k: usize,
    pub rules: Vec<Rule>,
    /// Whether rules build values and log their actions. Bare recognisers get different code.
    pub has_actions: bool,
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: String,
    pub attributes: Vec<&'static str>,
    pub alternatives: Vec<Alternative>,
}

#[derive(Clone, Debug, Default)]
pub struct Alternative {
    pub gate: Option<Gate>,
    pub items: Vec<Item>,
    /// Whether it ends in a `=>?` action that sometimes fails.
    pub is_fallible: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gate {
    /// `try`, with a `~` after this many items unless that is all of them.
    Try(usize),
    /// A guard that holds unless the token `ahead` tokens on is `refused`.
    Guard { ahead: usize, refused: Token },
}

#[derive(Clone, Debug)]
pub enum Item {
    Token(Token),
    Rule(usize),
    Group(Vec<Alternative>),
    Repeat(Box<Repeat>),
    /// `{ code }` that logs this number.
    Code(u8),
    Error,
    Lookahead(Lookahead),
}

/// `!x` or `&x`, where `x` is any of some sequences.
#[derive(Clone, Debug)]
pub struct Lookahead {
    pub is_negated: bool,
    pub sequences: Vec<Vec<Token>>,
}

#[derive(Clone, Debug)]
pub struct Repeat {
    pub element: Item,
    pub count: Count,
    pub separator: Option<Separator>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Count {
    Optional,
    Any,
    AtLeastOne,
}

#[derive(Clone, Debug)]
pub struct Separator {
    pub item: Item,
    pub may_trail: bool,
}

impl Alternative {
    pub fn of(items: Vec<Item>) -> Self {
        Self { items, ..Self::default() }
    }
}

impl Grammar {
    /// # Panics
    /// If there is no such rule.
    pub fn rule_mut(&mut self, name: &str) -> &mut Rule {
        self.rules.iter_mut().find(|rule| rule.name == name).expect("a rule of the grammar")
    }
}

impl Rule {
    /// Visits every item, inner ones first.
    pub fn visit_items(&mut self, visit: &mut dyn FnMut(&mut Item)) {
        visit_alternatives(&mut self.alternatives, visit);
    }

    /// Visits the alternatives of each group, and then the rule's own.
    pub fn visit_choices(&mut self, visit: &mut dyn FnMut(&mut Vec<Alternative>)) {
        self.visit_items(&mut |item| {
            if let Item::Group(alternatives) = item {
                visit(alternatives);
            }
        });
        visit(&mut self.alternatives);
    }
}

fn visit_alternatives(alternatives: &mut [Alternative], visit: &mut dyn FnMut(&mut Item)) {
    for item in alternatives.iter_mut().flat_map(|alternative| &mut alternative.items) {
        visit_item(item, visit);
    }
}

fn visit_item(item: &mut Item, visit: &mut dyn FnMut(&mut Item)) {
    match item {
        Item::Group(alternatives) => visit_alternatives(alternatives, visit),
        Item::Repeat(repeat) => {
            visit_item(&mut repeat.element, visit);
            if let Some(separator) = &mut repeat.separator {
                visit_item(&mut separator.item, visit);
            }
        }
        _ => {}
    }
    visit(item);
}
