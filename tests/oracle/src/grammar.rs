//! A grammar as data. The generator makes it, `source` writes it as a `grammar!`, and the reference reads it.

use crate::tokens::{Mode, Token};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// The index of the rule that a stream reads.
pub const STREAMED: usize = 1;

/// The first rule is the entry point. The rule with index 2 is called `r2`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grammar {
    pub k: usize,
    /// The annotations on the header, which apply to every rule.
    pub annotations: BTreeSet<Annotation>,
    /// Whether the header has `#[contextual]`.
    pub is_contextual: bool,
    /// Whether the inner mode extends the main one, rather than listing its tokens.
    pub inner_mode_extends_main: bool,
    /// The mode that the entry point starts in, by `#[mode]` if it is the inner one.
    pub first_mode: Mode,
    pub layout: Option<Layout>,
    /// Whether the rule [`STREAMED`] is a `#[stream]`. The entry point is then [`Rule::whole_stream`].
    pub has_stream: bool,
    pub rules: Vec<Rule>,
}

/// A `layout` statement.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    /// Whether it has `INDENT` and `DEDENT` too.
    pub has_blocks: bool,
    /// Whether `"(" ")"` is an `except` pair.
    pub excepts_parentheses: bool,
    /// Whether the tokens that enter and leave the inner mode are an `except` pair.
    pub excepts_inner_mode: bool,
}

/// What the lexer skips in one mode, beside spaces and tabs.
#[derive(Clone, Copy)]
pub struct Skips {
    pub breaks: bool,
    /// `# …` up to the end of the line, `/* … */` by a lazy pattern, and a backslash with the break after it.
    pub comments: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Annotation {
    Greedy,
    Factor,
    LeftRecursive,
    Lr,
    General,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Rule {
    pub annotations: BTreeSet<Annotation>,
    /// Whether it has a type and actions. A bare rule gets other code, such as loops for its tail calls.
    pub has_actions: bool,
    /// Whether a rule with actions ends its alternatives with `=> Variant` instead: see [`Self::declares_type`].
    pub prefers_variants: bool,
    /// Whether it takes an [`Item::Parameter`].
    pub is_template: bool,
    /// The levels of a `precedence` rule, with the loosest first. Any other rule has none.
    pub levels: Vec<Fixity>,
    pub alternatives: Vec<Alternative>,
    /// How the rule is made out of one that a part has. That changes nothing of what it means.
    pub amendment: Option<Amendment>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Amendment {
    /// The part has the first alternative of each level, and `#[extend]` adds the others.
    Extend,
    /// The part has another rule of the same name, and other patterns for the tokens of the main mode.
    Replace,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Fixity {
    Left,
    Right,
    Nonassoc,
    Prefix,
    Postfix,
    Atom,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Alternative {
    /// The guard is written first, or after the left operand if the alternative begins with its own rule.
    pub guard: Option<Guard>,
    /// `Some(n)` is a `try`, with a `~` after the first `n` items if there are more than `n`.
    pub tries: Option<usize>,
    pub items: Vec<Item>,
    pub action: Action,
    /// Whether it has `#[reject]`.
    pub is_rejected: bool,
    /// In a `precedence` rule, the index of this alternative's level. The alternatives are in the order of their
    /// levels.
    pub level: usize,
}

/// What the action of a rule's alternative does, beside building a value and writing to the log.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Action {
    #[default]
    Plain,
    /// The action is given the matched text, which changes the generated code.
    SeesText,
    /// The action is written with `=>?`, and may refuse its text.
    Fallible,
    /// The action flips the flag that guards read.
    Toggles,
}

/// A guard, which holds if each of its conditions that is `Some` holds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Guard {
    /// `(n, token)` requires that the token `n` places ahead does not have `token`'s sample text.
    pub refuses: Option<(usize, Token)>,
    /// The value that the flag must have.
    pub flag: Option<bool>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Item {
    Token(Token),
    Rule(usize),
    /// A `precedence` rule, from the level with this index on.
    Level(usize, usize),
    /// A template rule with its argument.
    Template(usize, Box<Item>),
    Parameter,
    /// Alternatives in parentheses. A group of one alternative has no action, so that the macro knows its type.
    Group(Vec<Alternative>),
    Repeat(Box<Repeat>),
    /// `{ code }`, which writes to the log and flips the flag.
    Code,
    Error,
    Predicate(Predicate),
}

/// `!x` or `&x`, where `x` is any of some sequences.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Predicate {
    pub is_negated: bool,
    pub sequences: Vec<Vec<Token>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Repeat {
    pub element: Item,
    pub count: Count,
    pub is_greedy: bool,
    pub separator: Option<Token>,
    /// Whether a separator may come after the last element.
    pub may_trail: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Count {
    Optional,
    Any,
    AtLeastOne,
    /// `{3}`
    Exactly(usize),
    /// `{2,4}`, or `{2,}` if there is no greatest count.
    Between(usize, Option<usize>),
}

impl Count {
    /// The least count, and the greatest if there is one.
    pub fn bounds(self) -> (usize, Option<usize>) {
        match self {
            Self::Optional => (0, Some(1)),
            Self::Any => (0, None),
            Self::AtLeastOne => (1, None),
            Self::Exactly(count) => (count, Some(count)),
            Self::Between(least, most) => (least, most),
        }
    }
}

/// The name that an item is bound to. The number is the item's position in its alternative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Binding {
    InRule(u8),
    InGroup(u8),
}

impl Binding {
    /// No alternative of the generator has more values.
    pub const MOST: usize = 12;
    /// Nor has one more items, though mending may add many predicates.
    const POSITIONS: u8 = 32;

    /// Every name that a grammar can have, in order.
    pub fn all() -> impl Iterator<Item = Self> {
        let positions = || 0..Self::POSITIONS;
        positions().map(Self::InRule).chain(positions().map(Self::InGroup))
    }
}

impl std::fmt::Display for Binding {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::InRule(position) => write!(f, "v{position}"),
            Self::InGroup(position) => write!(f, "g{position}"),
        }
    }
}

/// A place where an annotation or a change can go.
pub enum Site<'a> {
    Alternative(&'a mut Alternative),
    Item(&'a mut Item),
}

impl Alternative {
    pub fn of(items: Vec<Item>) -> Self {
        Self { items, ..Self::default() }
    }

    pub fn is_gated(&self) -> bool {
        self.guard.is_some() || self.tries.is_some()
    }

    pub fn begins_with_rule(&self, rule: usize) -> bool {
        self.items.first() == Some(&Item::Rule(rule))
    }

    fn visit(&mut self, visit: &mut dyn FnMut(Site<'_>)) {
        visit(Site::Alternative(self));
        for item in &mut self.items {
            item.visit(visit);
        }
    }
}

impl Item {
    pub fn has_value(&self) -> bool {
        !matches!(self, Self::Code | Self::Error | Self::Predicate(_))
    }

    /// Whether the macro knows the item's type in a rule with actions, where a group of several alternatives has them too.
    fn has_known_type(&self) -> bool {
        match self {
            Self::Group(alternatives) => {
                matches!(&alternatives[..], [only] if only.items.iter().all(Self::has_known_type))
            }
            Self::Repeat(repeat) => repeat.element.has_known_type(),
            _ => true,
        }
    }

    pub fn callee(&mut self) -> Option<&mut usize> {
        match self {
            Self::Rule(rule) | Self::Level(rule, _) | Self::Template(rule, _) => Some(rule),
            _ => None,
        }
    }

    fn visit(&mut self, visit: &mut dyn FnMut(Site<'_>)) {
        visit(Site::Item(self));
        match self {
            Self::Group(alternatives) => {
                for alternative in alternatives {
                    alternative.visit(visit);
                }
            }
            Self::Repeat(repeat) => repeat.element.visit(visit),
            Self::Template(_, argument) => argument.visit(visit),
            _ => {}
        }
    }
}

impl Rule {
    /// The rule that reads in one go what a stream reads item by item.
    pub fn whole_stream() -> Self {
        let repeat = Repeat {
            element: Item::Rule(STREAMED),
            count: Count::Any,
            is_greedy: false,
            separator: None,
            may_trail: false,
        };
        let alternatives = vec![Alternative::of(vec![Item::Repeat(Box::new(repeat))])];
        Self { has_actions: true, alternatives, ..Self::default() }
    }

    /// Whether it is an `-> enum` rule. The header then has `#[text(String)]`.
    pub fn declares_type(&self) -> bool {
        self.has_actions && self.prefers_variants
    }

    /// Whether an item of one of the rule's own alternatives is bound to a name. A field needs a known type.
    fn binds(&self, item: &Item) -> bool {
        self.has_actions && item.has_value() && (!self.declares_type() || item.has_known_type())
    }

    /// Visits its sites in the order in which they are written.
    pub fn visit(&mut self, visit: &mut dyn FnMut(Site<'_>)) {
        for alternative in &mut self.alternatives {
            alternative.visit(visit);
        }
    }

    /// Whether `test` holds at one of its sites.
    pub fn has(&self, mut test: impl FnMut(Site<'_>) -> bool) -> bool {
        let mut is_found = false;
        self.clone().visit(&mut |site| is_found |= test(site));
        is_found
    }

    fn callees(&self) -> Vec<usize> {
        let mut callees = Vec::new();
        self.clone().visit(&mut |site| {
            if let Site::Item(item) = site {
                callees.extend(item.callee().copied());
            }
        });
        callees
    }
}

impl Grammar {
    pub fn visit(&mut self, visit: &mut dyn FnMut(Site<'_>)) {
        for rule in &mut self.rules {
            rule.visit(visit);
        }
    }

    /// Whether `test` holds for some alternative of a rule or a group.
    pub fn has_alternative(&self, test: impl Fn(&Alternative) -> bool) -> bool {
        let holds = |site: Site<'_>| matches!(site, Site::Alternative(one) if test(one));
        self.rules.iter().any(|rule| rule.has(holds))
    }

    /// The name of each item of `alternative` that has a value, or `None` if it has no binding. It is an alternative of
    /// the rule with this index, or else one of so many `in_group`.
    pub fn bindings(
        &self,
        rule: usize,
        alternative: &Alternative,
        in_group: Option<usize>,
    ) -> Vec<Option<Binding>> {
        let rule = &self.rules[rule];
        let valued = (0..).zip(&alternative.items).filter(|(_, item)| item.has_value());
        let binding = |(position, item)| match in_group {
            None => rule.binds(item).then_some(Binding::InRule(position)),
            Some(count) => (rule.has_actions && count > 1).then_some(Binding::InGroup(position)),
        };
        valued.map(binding).collect()
    }

    pub fn has_stateful_guards(&self) -> bool {
        self.has_alternative(|one| one.guard.is_some_and(|guard| guard.flag.is_some()))
    }

    pub fn has_rejections(&self) -> bool {
        self.has_alternative(|one| one.is_rejected)
    }

    /// Whether the rule or the header has the annotation.
    pub fn is_annotated(&self, rule: usize, annotation: Annotation) -> bool {
        self.annotations.contains(&annotation) || self.rules[rule].annotations.contains(&annotation)
    }

    pub fn uses(&self, annotation: Annotation) -> bool {
        (0..self.rules.len()).any(|rule| self.is_annotated(rule, annotation))
    }

    /// The rules that `rule` calls, directly or through others.
    pub fn reachable_from(&self, rule: usize) -> BTreeSet<usize> {
        let mut reached = BTreeSet::new();
        let mut pending = self.rules[rule].callees();
        while let Some(callee) = pending.pop() {
            if reached.insert(callee) {
                pending.extend(self.rules[callee].callees());
            }
        }
        reached
    }

    /// Removes the rules that the entry point does not reach.
    pub fn prune(&mut self) {
        let mut kept = self.reachable_from(0);
        kept.insert(0);
        self.rules = kept.iter().map(|&rule| self.rules[rule].clone()).collect();
        self.visit(&mut |site| {
            if let Site::Item(item) = site
                && let Some(callee) = item.callee()
            {
                *callee = kept.range(..*callee).count();
            }
        });
    }

    /// Returns the tokens that the grammar declares: those that its rules name, and those that the named ones need in
    /// order to have an effect, as a soft keyword needs `NAME`.
    pub fn tokens(&self) -> BTreeSet<Token> {
        let mut tokens = BTreeSet::new();
        self.clone().visit(&mut |site| match site {
            Site::Item(Item::Token(token)) => tokens.extend([*token]),
            Site::Item(Item::Repeat(repeat)) => tokens.extend(repeat.separator),
            Site::Item(Item::Predicate(predicate)) => tokens.extend(predicate.sequences.concat()),
            _ => {}
        });
        if tokens.contains(&Token::Soft) || tokens.contains(&Token::Contextual) {
            tokens.insert(Token::Name);
        }
        let needs_inner = tokens.iter().any(|token| token.only_mode() == Some(Mode::Inner));
        if needs_inner && self.first_mode == Mode::Main {
            tokens.insert(Token::EnterInner);
        }
        if let Some(layout) = self.layout {
            tokens.insert(Token::Newline);
            if layout.has_blocks {
                tokens.extend([Token::Indent, Token::Dedent]);
            }
        }
        tokens
    }

    /// The opener and the closer of each `except` pair.
    pub fn pairs(&self) -> Vec<[Token; 2]> {
        let mut pairs = Vec::new();
        if self.layout.is_some_and(|layout| layout.excepts_parentheses) {
            pairs.push([Token::Open, Token::Close]);
        }
        if self.layout.is_some_and(|layout| layout.excepts_inner_mode) {
            pairs.push([Token::EnterInner, Token::LeaveInner]);
        }
        let tokens = self.tokens();
        pairs.retain(|pair| pair.iter().all(|token| tokens.contains(token)));
        pairs
    }

    pub fn skips(&self, mode: Mode) -> Skips {
        // An inner mode without the layout skips breaks by itself, unless it is always inside a pair.
        let has_own_breaks = |layout: Layout| {
            mode == Mode::Inner && !self.inner_mode_extends_main && !layout.excepts_inner_mode
        };
        Skips {
            breaks: self.layout.is_none_or(has_own_breaks),
            comments: self.layout.is_some() || self.tokens().contains(&Token::Quoted),
        }
    }
}
