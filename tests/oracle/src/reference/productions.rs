//! A grammar as plain productions, with marks among the symbols where values are built.
//!
//! ```text
//! x?      = x | ε                         x*       = x x* | ε          x+ = x x*
//! x+ % s  = x (s x+ % s | ε)              x+ %% s  = x (s x* %% s | ε)
//! x{2,4}  = x x (x x?)?                   x{2,}    = x x x*
//! a = a tail | seed      becomes          a = seed more      more = tail more | ε
//! ```
//!
//! A `precedence` rule is such a loop too, whose tails are its infix and postfix operators.

use crate::grammar::{
    Action, Alternative, Annotation, Binding, Fixity, Grammar, Guard, Item, Predicate, Repeat,
};
use crate::tokens::Token;

/// The production for the whole input: the entry rule and the end.
pub const ROOT: usize = 0;

#[derive(Clone, Copy, PartialEq)]
pub enum Symbol {
    Token(Token),
    /// A nonterminal, and the loosest level of operator that it may take. `None` keeps the caller's.
    Call(usize, Option<u8>),
    /// A predicate, by its index in [`Productions::predicates`].
    Predicate(usize),
    /// The part that a `try` must match ends here.
    Commit,
    /// An operand ends here, so the next token must not be an operator of this level or a tighter one.
    Ceiling(u8),
    /// A whole expression ends here, so any operator may come next.
    NoCeiling,
    Mark(Mark),
}

/// A step in building the value. Marks work on a stack, on which every token and every call leaves one value.
#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    /// The end of a rule's alternative. `action` is `None` in a rule without actions, and for a variant.
    Node {
        rule: usize,
        alternative: usize,
        values: usize,
        bindings: Bindings,
        action: Option<Action>,
        is_variant: bool,
    },
    /// The end of a group's alternative that has an action.
    Group {
        alternative: usize,
        values: usize,
        bindings: Bindings,
    },
    /// The end of a group's alternative that has no action.
    Join {
        values: usize,
    },
    /// The top value is a bare literal, and so no part of its group's.
    Hide,
    /// The top value is a separator, and so no part of its list.
    Separator,
    /// The top value is a list.
    List,
    /// The top value is that of a rejected alternative.
    Rejected,
    Code,
}

/// The name that each value of an alternative is bound to, if any.
pub type Bindings = [Option<Binding>; Binding::MOST];

#[derive(Default)]
pub struct Production {
    pub symbols: Vec<Symbol>,
    pub guard: Option<Guard>,
    pub tries: bool,
    pub is_greedy: bool,
    /// If this production is an operator after its left operand, the level of that operator, from 1. Otherwise 0.
    pub level: u8,
    /// Whether it is an operator that must not be chained.
    pub is_nonassoc: bool,
}

impl Production {
    pub fn is_rejected(&self) -> bool {
        self.symbols.contains(&Symbol::Mark(Mark::Rejected))
    }
}

pub struct Nonterminal {
    /// The rule that it is written in.
    pub rule: usize,
    pub productions: Vec<usize>,
}

#[derive(Default)]
pub struct Productions {
    pub nonterminals: Vec<Nonterminal>,
    pub all: Vec<Production>,
    pub predicates: Vec<Predicate>,
}

/// A rule as one of its callers names it.
#[derive(Clone, PartialEq)]
struct Instance {
    rule: usize,
    argument: Option<Item>,
    /// The index of the loosest level that it has.
    loosest: usize,
}

struct Lowering<'a> {
    grammar: &'a Grammar,
    out: Productions,
    instances: Vec<(Instance, usize)>,
    current: Instance,
}

impl Productions {
    pub fn new(grammar: &Grammar) -> Self {
        let entry = Instance { rule: 0, argument: None, loosest: 0 };
        let out = Self { all: vec![Production::default()], ..Self::default() };
        let mut lowering = Lowering { grammar, out, instances: Vec::new(), current: entry.clone() };
        let mut symbols = lowering.call(entry);
        symbols.push(Symbol::Token(Token::End));
        lowering.out.all[ROOT].symbols = symbols;
        lowering.out
    }

    /// Whether some nonterminal matches nothing without a rejected alternative. An error may list the ways into it.
    pub fn has_unavoidable_rejection(&self) -> bool {
        let mut can_avoid = vec![false; self.nonterminals.len()];
        for _ in &self.nonterminals {
            for (head, nonterminal) in self.nonterminals.iter().enumerate() {
                let is_free = |symbol: &Symbol| match *symbol {
                    Symbol::Call(callee, _) => can_avoid[callee],
                    other => other != Symbol::Mark(Mark::Rejected),
                };
                let mut own = nonterminal.productions.iter().map(|&id| &self.all[id]);
                can_avoid[head] = nonterminal.productions.is_empty()
                    || own.any(|production| production.symbols.iter().all(is_free));
            }
        }
        can_avoid.contains(&false)
    }
}

fn call(head: usize) -> Symbol {
    Symbol::Call(head, None)
}

fn join(values: usize) -> Symbol {
    Symbol::Mark(Mark::Join { values })
}

impl Lowering<'_> {
    fn nonterminal(&mut self) -> usize {
        self.out
            .nonterminals
            .push(Nonterminal { rule: self.current.rule, productions: Vec::new() });
        self.out.nonterminals.len() - 1
    }

    fn add(&mut self, head: usize, mut production: Production) {
        production.is_greedy |= self.grammar.is_annotated(self.current.rule, Annotation::Greedy);
        self.out.nonterminals[head].productions.push(self.out.all.len());
        self.out.all.push(production);
    }

    fn add_plain(&mut self, head: usize, symbols: Vec<Symbol>) {
        self.add(head, Production { symbols, ..Production::default() });
    }

    fn call(&mut self, instance: Instance) -> Vec<Symbol> {
        let known = self.instances.iter().find(|(other, _)| *other == instance);
        let head = known.map(|&(_, head)| head).unwrap_or_else(|| {
            let caller = std::mem::replace(&mut self.current, instance.clone());
            let head = self.nonterminal();
            self.instances.push((instance, head));
            self.rule(head);
            self.current = caller;
            head
        });
        vec![Symbol::Call(head, Some(0)), Symbol::NoCeiling]
    }

    fn rule(&mut self, head: usize) {
        let Instance { rule: index, loosest, .. } = self.current;
        let rule = &self.grammar.rules[index];
        // A right operand may begin with any prefix operator, even if the rule begins at a tighter level.
        let (operand, more) = (self.nonterminal(), self.nonterminal());
        let (tails, seeds): (Vec<_>, Vec<_>) =
            rule.alternatives.iter().partition(|one| one.begins_with_rule(index));
        // Under `#[general]` the rule may be explored as written, where a seed's gate does not shut out the tails.
        let is_explored = rule.levels.is_empty()
            && self.grammar.is_annotated(index, Annotation::General)
            && seeds.iter().any(|seed| seed.is_gated())
            && tails.iter().all(|tail| tail.guard.is_none());
        let has_tails = !tails.is_empty() && !is_explored;
        for (number, alternative) in rule.alternatives.iter().enumerate() {
            let is_tail = has_tails && alternative.begins_with_rule(index);
            let is_in_range = alternative.level >= loosest;
            let mut heads = Vec::new();
            if is_in_range {
                heads.push(if is_tail { more } else { head });
            }
            if !is_tail && !rule.levels.is_empty() {
                heads.push(operand);
            }
            for head in heads {
                let right_operand = self.right_operand(alternative, operand);
                let Some(mut production) =
                    self.sequence(alternative, is_tail, right_operand, false)
                else {
                    continue;
                };
                let values = alternative.items.iter().filter(|item| item.has_value()).count();
                let is_variant = rule.declares_type();
                let action = (rule.has_actions && !is_variant).then_some(alternative.action);
                let bindings = self.bindings(alternative, None);
                let node = Mark::Node {
                    rule: index,
                    alternative: number,
                    values,
                    bindings,
                    action,
                    is_variant,
                };
                production.symbols.push(Symbol::Mark(node));
                if alternative.is_rejected {
                    production.symbols.push(Symbol::Mark(Mark::Rejected));
                }
                if has_tails {
                    production.symbols.push(call(more));
                }
                if is_tail && !rule.levels.is_empty() {
                    production.level = alternative.level as u8 + 1;
                    production.is_nonassoc = rule.levels[alternative.level] == Fixity::Nonassoc;
                }
                self.add(head, production);
            }
        }
        self.add_plain(more, Vec::new());
    }

    fn bindings(&self, alternative: &Alternative, in_group: Option<usize>) -> Bindings {
        let bindings = self.grammar.bindings(self.current.rule, alternative, in_group);
        std::array::from_fn(|index| bindings.get(index).copied().flatten())
    }

    /// The symbols for the last item, if it is the right operand of an operator.
    fn right_operand(&self, alternative: &Alternative, operand: usize) -> Option<[Symbol; 2]> {
        let level = alternative.level as u8 + 1;
        let (loosest, ceiling) =
            match self.grammar.rules[self.current.rule].levels.get(alternative.level)? {
                Fixity::Left => (level + 1, level + 1),
                Fixity::Nonassoc => (level + 1, level),
                Fixity::Right | Fixity::Prefix => (level, level),
                Fixity::Postfix | Fixity::Atom => return None,
            };
        Some([Symbol::Call(operand, Some(loosest)), Symbol::Ceiling(ceiling)])
    }

    /// Lowers the items of an alternative. Returns `None` if one of them is `error`, which only recovery takes.
    fn sequence(
        &mut self,
        alternative: &Alternative,
        skips_first: bool,
        right_operand: Option<[Symbol; 2]>,
        hides_literals: bool,
    ) -> Option<Production> {
        let Alternative { items, guard, tries, .. } = alternative;
        if items.contains(&Item::Error) {
            return None;
        }
        let mut symbols = Vec::new();
        for (position, item) in items.iter().enumerate().skip(skips_first.into()) {
            if *tries == Some(position) {
                symbols.push(Symbol::Commit);
            }
            match right_operand {
                Some(operand) if position + 1 == items.len() => symbols.extend(operand),
                _ => symbols.extend(self.item(item)),
            }
            if hides_literals && matches!(item, Item::Token(token) if token.is_literal()) {
                symbols.push(Symbol::Mark(Mark::Hide));
            }
        }
        if tries.is_some_and(|cut| cut >= items.len()) {
            symbols.push(Symbol::Commit);
        }
        Some(Production { symbols, guard: *guard, tries: tries.is_some(), ..Production::default() })
    }

    fn item(&mut self, item: &Item) -> Vec<Symbol> {
        match item {
            Item::Token(token) => vec![Symbol::Token(*token)],
            Item::Rule(rule) => self.call(Instance { rule: *rule, argument: None, loosest: 0 }),
            Item::Level(rule, loosest) => {
                self.call(Instance { rule: *rule, argument: None, loosest: *loosest })
            }
            Item::Template(rule, argument) => {
                let argument = match **argument {
                    Item::Parameter => self.current.argument.clone(),
                    ref other => Some(other.clone()),
                };
                self.call(Instance { rule: *rule, argument, loosest: 0 })
            }
            Item::Parameter => self.item(&self.current.argument.clone().expect("a template")),
            Item::Group(alternatives) => {
                let head = self.nonterminal();
                for production in self.group(alternatives) {
                    self.add(head, production);
                }
                vec![call(head)]
            }
            Item::Repeat(repeat) => {
                [vec![join(0)], self.rounds(repeat, 0), vec![Symbol::Mark(Mark::List)]].concat()
            }
            Item::Code => vec![Symbol::Mark(Mark::Code)],
            Item::Predicate(predicate) => {
                // Lookahead keeps apart each set of predicates that it can meet, so copies of one must share a number.
                let predicates = &mut self.out.predicates;
                let known = predicates.iter().position(|known| known == predicate);
                vec![Symbol::Predicate(known.unwrap_or_else(|| {
                    predicates.push(predicate.clone());
                    predicates.len() - 1
                }))]
            }
            Item::Error => unreachable!("alternatives with `error` are left out"),
        }
    }

    fn group(&mut self, alternatives: &[Alternative]) -> Vec<Production> {
        let has_actions =
            self.grammar.rules[self.current.rule].has_actions && alternatives.len() > 1;
        let lower = |(number, alternative): (usize, &Alternative)| {
            let values = alternative.items.iter().filter(|item| item.has_value()).count();
            let mut production =
                self.sequence(alternative, false, None, !has_actions && values > 1)?;
            production.symbols.push(if has_actions {
                let bindings = self.bindings(alternative, Some(alternatives.len()));
                Symbol::Mark(Mark::Group { alternative: number, values, bindings })
            } else {
                join(values)
            });
            if alternative.is_rejected {
                production.symbols.push(Symbol::Mark(Mark::Rejected));
            }
            Some(production)
        };
        alternatives.iter().enumerate().filter_map(lower).collect()
    }

    /// The symbols that add the elements to the list on top of the stack, after it has got `done` of them and any
    /// separator that follows those.
    fn rounds(&mut self, repeat: &Repeat, done: usize) -> Vec<Symbol> {
        let (least, most) = repeat.count.bounds();
        if most.is_none() && done + 1 >= least {
            return vec![call(self.endless_rounds(repeat, least > 0))];
        }
        if most == Some(done) {
            return Vec::new();
        }
        let after_element = [vec![join(2)], self.after_round(repeat, done + 1)].concat();
        let is_promised = done > 0 && repeat.separator.is_some() && !repeat.may_trail;
        if done < least || is_promised {
            return [self.item(&repeat.element), after_element].concat();
        }
        let optional = self.nonterminal();
        self.add_optional_round(optional, repeat, &after_element, most == Some(done + 1));
        vec![call(optional)]
    }

    /// The symbols that follow the element which makes `done` of them.
    fn after_round(&mut self, repeat: &Repeat, done: usize) -> Vec<Symbol> {
        let (least, most) = repeat.count.bounds();
        let Some(separator) = repeat.separator else { return self.rounds(repeat, done) };
        if most == Some(done) && !repeat.may_trail {
            return Vec::new();
        }
        let symbols = [separated_by(separator), self.rounds(repeat, done)].concat();
        if done < least {
            return symbols;
        }
        let optional = self.nonterminal();
        let is_greedy = repeat.is_greedy;
        self.add(optional, Production { symbols, is_greedy, ..Production::default() });
        self.add_plain(optional, Vec::new());
        vec![call(optional)]
    }

    /// The nonterminal for `x+` if it `needs_one`, and otherwise for `x*`.
    fn endless_rounds(&mut self, repeat: &Repeat, needs_one: bool) -> usize {
        let [at_least_one, any, separated] = [(); 3].map(|()| self.nonterminal());
        let after_element =
            vec![join(2), call(if repeat.separator.is_some() { separated } else { any })];
        let element = [self.item(&repeat.element), after_element.clone()].concat();
        self.add_plain(at_least_one, element);
        self.add_optional_round(any, repeat, &after_element, true);

        if let Some(separator) = repeat.separator {
            let rest = call(if repeat.may_trail { any } else { at_least_one });
            let symbols = [separated_by(separator), vec![rest]].concat();
            let is_greedy = repeat.is_greedy;
            self.add(separated, Production { symbols, is_greedy, ..Production::default() });
        }
        self.add_plain(separated, Vec::new());
        if needs_one { at_least_one } else { any }
    }

    /// Makes `head` match an element and `after_element`, or else nothing.
    ///
    /// A guard or a `try` at the start of a repeated group also decides whether the group is matched. If the group has
    /// other alternatives too, it does so only in a round that `is_last` as written.
    fn add_optional_round(
        &mut self,
        head: usize,
        repeat: &Repeat,
        after_element: &[Symbol],
        is_last: bool,
    ) {
        let is_alone = |group: &[Alternative]| {
            group.iter().filter(|one| !one.items.contains(&Item::Error)).count() == 1
        };
        let ways_on = match &repeat.element {
            Item::Group(group)
                if group.iter().any(Alternative::is_gated) && (is_last || is_alone(group)) =>
            {
                self.group(group)
            }
            element => vec![Production { symbols: self.item(element), ..Production::default() }],
        };
        for mut way in ways_on {
            way.symbols.extend(after_element);
            self.add(head, Production { is_greedy: repeat.is_greedy, ..way });
        }
        self.add_plain(head, Vec::new());
    }
}

/// The symbols that match a separator, and join it to the list on top of the stack.
fn separated_by(separator: Token) -> Vec<Symbol> {
    vec![Symbol::Token(separator), Symbol::Mark(Mark::Separator), join(2)]
}
