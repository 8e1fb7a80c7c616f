//! Lowers `precedence` to precedence climbing: `rule = operand operators`, whatever the number of levels.

use super::alternatives::Position;
use super::{Lowering, Meaning};
use crate::ir::{Mark, Nonterminal, NonterminalId, Production, Role, Symbol, Way};
use crate::report::Report;
use crate::syntax::ast::{Alternative, Fixity, Form, Item, Level, Term};
use crate::util::rust::plain;

/// Where an alternative names its own rule.
struct Shape {
    /// It begins with the rule.
    left: bool,
    /// It ends with the rule, or with the level of it that has this index.
    right: Option<Option<usize>>,
}

impl Lowering<'_> {
    pub(super) fn precedence(&mut self, levels: &[Level]) -> Vec<Production> {
        let (own, loosest) = (self.instance().nonterminal, self.instance().level);
        // A named level cannot begin with a looser prefix operator, but an operand inside it can.
        let has_looser_prefix = levels[..loosest]
            .iter()
            .flat_map(|level| &level.alternatives)
            .any(|alternative| !self.shape(alternative).left);
        let operand_rule = if has_looser_prefix {
            self.out.core.add(Nonterminal::new(Role::Rule, self.current, 0))
        } else {
            own
        };

        let (mut operands, mut looser_operands, mut operators) =
            (Vec::new(), Vec::new(), Vec::new());
        for (index, level) in levels.iter().enumerate() {
            for (position, alternative) in level.alternatives.iter().enumerate() {
                let shape = self.shape(alternative);
                if index < loosest && shape.left {
                    continue;
                }
                let mut production = self.alternative(alternative, position, Position::Rule);
                if !self.fits_level(alternative, &shape, level.fixity) {
                    production.symbols.insert(0, Symbol::Error);
                    operands.push(production);
                    continue;
                }
                let number = index as u8 + 1;
                if let Some(named) = shape.right {
                    let binds_tighter = shape.left && level.fixity != Fixity::Right;
                    let level =
                        named.map_or(number + u8::from(binds_tighter), |named| named as u8 + 1);
                    make_last_an_operand(&mut production, operand_rule, level);
                }
                if shape.left {
                    self.check_left_arguments(&production);
                    production.symbols.remove(0);
                    production.symbols.extend(
                        (level.fixity == Fixity::Nonassoc)
                            .then_some(Symbol::Mark(Mark::Exclude(number))),
                    );
                    operators.push(Production { level: number, ..production });
                } else {
                    if index < loosest { &mut looser_operands } else { &mut operands }
                        .push(production);
                }
            }
        }

        let name = &self.instance().rule.name;
        let finish = std::rc::Rc::new(self.origin(
            Way::Finish,
            usize::MAX - self.instance().index,
            name.into(),
            plain(name),
        ));
        let tail = self.helper(Role::Operators, 1);
        for operator in &mut operators {
            operator.symbols.push(Symbol::Call(tail, None));
        }
        operators.push(Production::new(Vec::new(), finish.clone()));
        self.out.core[tail].productions = operators;
        let mut body = |operands| {
            vec![Production::new(
                vec![
                    Symbol::Call(self.add_helper(Role::Operand, 0, operands), None),
                    Symbol::Call(tail, None),
                ],
                finish.clone(),
            )]
        };
        let own_body = body(operands.clone());
        if has_looser_prefix {
            let operand_body = body([looser_operands, operands].concat());
            self.out.core[operand_rule].productions = operand_body;
        }
        own_body
    }

    fn shape(&mut self, alternative: &Alternative) -> Shape {
        let first = if let Some(Item::Term(_, term)) = alternative.items.first() {
            self.own_level(term)
        } else {
            None
        };
        let last = alternative.terms().skip(1).last().and_then(|(_, term)| self.own_level(term));
        Shape { left: first == Some(None), right: last }
    }

    /// Whether `term` is the rule being lowered, and if so which of its levels it names.
    fn own_level(&mut self, term: &Term) -> Option<Option<usize>> {
        let term = term.unspanned();
        let Form::Name(reference) = &term.form else { return None };
        if plain(&reference.name) != plain(&self.instance().rule.name) {
            return None;
        }
        let Meaning::Rule(found) = self.resolve(term, reference) else { return None };
        let (found, own) = (&self.out.semantics.instances[found], self.instance());
        let arguments =
            |spelled: &str| spelled.rsplit_once('>').map(|(arguments, _)| arguments.to_owned());
        (arguments(&found.spelled) == arguments(&own.spelled))
            .then(|| reference.level.as_ref().map(|_| found.level))
    }

    fn fits_level(&mut self, alternative: &Alternative, shape: &Shape, fixity: Fixity) -> bool {
        let name = &self.instance().rule.name;
        let problem = match (fixity, shape.left, shape.right.is_some()) {
            _ if alternative.terms().any(|(_, term)| matches!(term.form, Form::Broken)) => {
                return !shape.left;
            }
            (_, true, _) if alternative.terms().count() == 1 => {
                format!("an operator needs something after `{name}`")
            }
            (Fixity::Atom | Fixity::Prefix, true, false) => {
                format!("this begins with `{name}`, so it belongs in a `postfix` level")
            }
            (Fixity::Atom | Fixity::Prefix | Fixity::Postfix, true, true) => format!(
                "this begins and ends with `{name}`, so it belongs in a `left`, `right` or `nonassoc` level"
            ),
            (Fixity::Postfix, false, true) => {
                format!("this ends with `{name}`, so it belongs in a `prefix` level")
            }
            (fixity, false, false) if fixity != Fixity::Atom => format!(
                "neither its first item nor its last is a plain `{name}`, so this belongs in the `atom` level"
            ),
            _ => return true,
        };
        self.report(Report::malformed(alternative.place, problem));
        false
    }

    fn check_left_arguments(&mut self, production: &Production) {
        if let Symbol::Call(_, Some(arguments)) = production.symbols[0]
            && !self.out.semantics.passes_parameters_on(arguments, self.current)
        {
            let report = Report::malformed(
                self.out.semantics.codes[arguments].tokens.span(),
                "a left operand must be given the rule's own parameters, unchanged",
            );
            self.report(report.note("it has been parsed before the operator is seen"));
        }
    }
}

fn make_last_an_operand(production: &mut Production, rule: NonterminalId, level: u8) {
    if let Some(last) = production.symbols.iter_mut().rfind(|symbol| !symbol.is_mark())
        && let Symbol::Call(_, arguments) = *last
    {
        *last = Symbol::Operand { rule, level, arguments };
    }
}
