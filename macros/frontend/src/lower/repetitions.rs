//! Lowers `?`, `*` and `+`, with and without separators.
//!
//! ```text
//! x?       = x | ε                        again = x more
//! x+       = again                        more  = again | ε           without a separator
//! x*       = again | ε                    more  = sep again | ε       with %
//!                                         more  = sep (again | ε) | ε with %%
//! ```
//!
//! Where the element is a group with a guard or `try`, each `again | ε` lists the group's
//! alternatives one by one, so that a failed guard or `try` ends the repetition.

use super::Lowering;
use crate::ir::{
    Annotation, AnnotationId, Mark, NonterminalId, Origin, Production, Role, Symbol, Way,
};
use crate::syntax::Detail;
use crate::syntax::ast::{Count, Repeat, Term};
use std::rc::Rc;

/// What the productions of one repetition have in common.
struct Parts {
    used: bool,
    element: Vec<Symbol>,
    /// Each alternative of a gated group, as an element of its own.
    gated: Vec<Production>,
    matched: Rc<Origin>,
    passed: Rc<Origin>,
    greedy: Option<Annotation>,
}

impl Parts {
    fn going_on(&self, symbols: Vec<Symbol>) -> Production {
        Production { greedy: self.greedy, ..Production::new(symbols, self.matched.clone()) }
    }

    fn closing(&self) -> Production {
        self.stopping(
            self.used.then_some(Symbol::Mark(Mark::Close)).into_iter().collect::<Vec<_>>(),
        )
    }

    fn stopping(&self, symbols: Vec<Symbol>) -> Production {
        Production::new(symbols, self.passed.clone())
    }
}

fn call(helper: NonterminalId) -> Symbol {
    Symbol::Call(helper, None)
}

fn joined(symbols: &[Symbol], more: &[Symbol]) -> Vec<Symbol> {
    [symbols, more].concat()
}

impl Lowering<'_> {
    pub(super) fn repetition(&mut self, term: &Term, repeat: &Repeat, used: bool) -> NonterminalId {
        let mut element = Vec::new();
        self.term(&repeat.element, used, &mut element);
        let matched = self.origin(Way::Match, term.id, term.place, term.spelled(Detail::Shape));
        let passed = Rc::new(Origin { way: Way::Pass, ..matched.clone() });
        let greedy =
            Annotation::of(AnnotationId::GreedyItem(term.id), repeat.greedy).or(self.greedy_rule());
        let mut parts =
            Parts { used, element, gated: Vec::new(), matched: Rc::new(matched), passed, greedy };
        parts.gated = self.gated_elements(&parts);
        if repeat.count == Count::Optional {
            self.optional(&parts)
        } else {
            self.list(&parts, repeat)
        }
    }

    fn gated_elements(&mut self, parts: &Parts) -> Vec<Production> {
        let Some(group) =
            self.out.core.helper(parts.element[0]).map(|group| self.out.core[group].clone())
        else {
            return Vec::new();
        };
        if !group.choices().any(|(_, production)| production.is_gated())
            || group.productions.iter().any(|production| production.origin.way == Way::Pass)
        {
            return Vec::new();
        }
        let mut groups: Vec<Vec<Production>> = Vec::new();
        for (_, production) in group.choices() {
            // Neighbours without a gate stay together, where they can be factored.
            match groups.last_mut().filter(|last| !last[0].is_gated() && !production.is_gated()) {
                Some(last) => last.push(production.clone()),
                None => groups.push(vec![production.clone()]),
            }
        }
        let element = |mut productions: Vec<Production>| {
            let helper = self.helper(Role::Group, 0);
            let mut outer = productions[0].with(joined(&[call(helper)], &parts.element[1..]));
            outer.greedy = outer.greedy.or(parts.greedy);
            if !outer.is_gated() {
                outer.origin = parts.matched.clone();
            }
            (productions[0].guard, productions[0].tries) = (None, None);
            productions.extend(
                group.productions.iter().filter(|production| production.is_fallback()).cloned(),
            );
            self.out.core[helper].productions = productions;
            outer
        };
        groups.into_iter().map(element).collect()
    }

    fn optional(&mut self, parts: &Parts) -> NonterminalId {
        let present = [Symbol::Mark(Mark::Present(parts.used))];
        let mut productions: Vec<Production> =
            parts.gated.iter().map(|gated| gated.with(joined(&gated.symbols, &present))).collect();
        if productions.is_empty() {
            productions.push(parts.going_on(joined(&parts.element, &present)));
        }
        productions.push(parts.stopping(vec![Symbol::Mark(Mark::Absent(parts.used))]));
        let helper = self.add_helper(Role::Group, 0, productions);
        self.out.core[helper].factors = false;
        helper
    }

    fn list(&mut self, parts: &Parts, repeat: &Repeat) -> NonterminalId {
        let more = self.helper(Role::More, 1);
        let element = self.element(parts, &parts.element);
        let again =
            self.add_helper(Role::More, 1, vec![parts.going_on(vec![call(element), call(more)])]);

        let mut again_or_not: Vec<Production> = parts
            .gated
            .iter()
            .map(|gated| gated.with(vec![call(self.element(parts, &gated.symbols)), call(more)]))
            .collect();
        if again_or_not.is_empty() {
            again_or_not.push(parts.going_on(vec![call(again)]));
        }
        again_or_not.push(parts.closing());
        let maybe_again = match &repeat.separator {
            None => {
                self.out.core[more].productions = again_or_not;
                more
            }
            Some(separator) => {
                let maybe_again = self.add_helper(Role::More, 1, again_or_not);
                let mut symbols = Vec::new();
                self.term(separator, false, &mut symbols);
                let onward = [
                    Symbol::Mark(Mark::Discard),
                    call(if repeat.trailing { maybe_again } else { again }),
                ];
                let separators = self.gated_elements(&Parts {
                    element: symbols.clone(),
                    gated: Vec::new(),
                    matched: parts.matched.clone(),
                    passed: parts.passed.clone(),
                    ..*parts
                });
                let mut productions: Vec<Production> = separators
                    .iter()
                    .map(|gated| gated.with(joined(&gated.symbols, &onward)))
                    .collect();
                if productions.is_empty() {
                    productions.push(parts.going_on(joined(&symbols, &onward)));
                }
                productions.push(parts.closing());
                self.out.core[more].productions = productions;
                maybe_again
            }
        };

        let new_list = Symbol::Mark(Mark::NewList(parts.used));
        let mut unrolled = vec![parts.going_on(joined(
            &parts.element,
            &[Symbol::Mark(Mark::Single(parts.used)), call(more)],
        ))];
        let mut symbols =
            vec![new_list, call(if repeat.count == Count::Any { maybe_again } else { again })];
        if repeat.count == Count::Any {
            unrolled.push(parts.stopping(vec![new_list]));
        } else if parts.used {
            symbols.push(Symbol::Mark(Mark::Collected));
        }
        let list = self.add_helper(Role::List, 0, vec![parts.going_on(symbols)]);
        if parts.gated.is_empty() {
            self.out.core[list].unrolled = unrolled;
        }
        list
    }

    fn element(&mut self, parts: &Parts, symbols: &[Symbol]) -> NonterminalId {
        self.add_helper(
            Role::Element,
            1,
            vec![parts.going_on(joined(symbols, &[Symbol::Mark(Mark::Push(parts.used))]))],
        )
    }

    pub(super) fn add_helper(
        &mut self,
        role: Role,
        inherits: usize,
        productions: Vec<Production>,
    ) -> NonterminalId {
        let helper = self.helper(role, inherits);
        self.out.core[helper].productions = productions;
        helper
    }
}
