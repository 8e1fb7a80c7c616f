//! Lowers alternatives and their items.

use super::types::Ty;
use super::{Build, Code, Lowering, Notation, Purpose, Reduction};
use crate::ir::{Annotation, AnnotationId, CodeId, Mark, Origin, Production, Role, Symbol, Way};
use crate::report::{Place, Report};
use crate::syntax::Detail;
use crate::syntax::ast::{
    Alternative, Binding, Count, Ending, Form, Item, NodeId, Output, Repeat, Term,
};
use crate::util::rust::{names_in, plain};
use proc_macro2::{Group, Ident};
use quote::ToTokens;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Position {
    Rule,
    /// In a group, whose value may be unused.
    Group {
        used: bool,
    },
}

impl Lowering<'_> {
    pub(super) fn choice(
        &mut self,
        alternatives: &[Alternative],
        position: Position,
    ) -> Vec<Production> {
        alternatives
            .iter()
            .enumerate()
            .map(|(index, alternative)| self.alternative(alternative, index, position))
            .collect()
    }

    pub(super) fn origin(&self, way: Way, node: NodeId, place: Place, text: String) -> Origin {
        Origin { way, node, place, text, rule: self.instance().index }
    }

    pub(super) fn alternative(
        &mut self,
        alternative: &Alternative,
        index: usize,
        position: Position,
    ) -> Production {
        let outer_scope = self.scope.len();
        let used = match position {
            Position::Rule => !matches!(self.instance().rule.output, Output::Unit),
            Position::Group { used } => used,
        };
        let is_struct =
            position == Position::Rule && matches!(self.instance().rule.output, Output::Struct(_));
        let valued = if used && !is_struct && matches!(alternative.ending, Ending::None) {
            alternative.valued_items()
        } else {
            Vec::new()
        };
        let tries = Annotation::of(AnnotationId::Try(alternative.id), alternative.tries);

        let mut symbols = Vec::new();
        let mut bindings: Vec<Option<(Binding, bool)>> = Vec::new();
        for item in &alternative.items {
            let first_code = self.mentioned.len();
            let mut lowered = Vec::new();
            match item {
                Item::Commit => lowered.push(Symbol::Mark(Mark::Commit)),
                Item::Lookahead(lookahead) => lowered.push(self.predicate(lookahead)),
                Item::Code(code) if self.is_ebnf_repetition(code) => lowered.push(Symbol::Error),
                Item::Code(code) => {
                    lowered.push(Symbol::Mark(Mark::Code(self.code(code, &[], Purpose::Statement))))
                }
                Item::Term(binding, term) => {
                    let is_named =
                        binding.as_ref().is_some_and(|binding| !binding.names().is_empty());
                    self.term(term, is_named || valued.contains(&bindings.len()), &mut lowered);
                }
            }
            self.bind_early(first_code, &mut bindings, &mut symbols);
            symbols.append(&mut lowered);
            if let Item::Term(binding, term) = item {
                bindings.push(binding.clone().map(|binding| (binding, false)));
                if let Some(binding) = binding {
                    let ty = self.type_of(term);
                    self.scope.push((binding.clone(), ty));
                }
            }
        }
        if tries.is_some() && !symbols.contains(&Symbol::Mark(Mark::Commit)) {
            symbols.push(Symbol::Mark(Mark::Commit));
        }

        let build = self.build(alternative, position, valued);
        self.scope.truncate(outer_scope);
        let (node, ty) = if position == Position::Rule {
            (Some(self.current), self.instance().ty.clone())
        } else {
            (None, Ty::Unknown)
        };
        let passed = if let Build::Items(valued) = &build
            && let [only] = valued[..]
        {
            alternative.terms().nth(only)
        } else {
            None
        };
        let is_typed_alike = passed.is_some_and(|(_, term)| {
            node.is_none() || self.type_of(term).fingerprint() == ty.fingerprint()
        });
        let reductions = &mut self.out.semantics.reductions;
        symbols.push(Symbol::Mark(Mark::Reduce {
            reduction: reductions.len(),
            items: bindings.len(),
        }));
        reductions.push(Reduction {
            node,
            bindings,
            build,
            ty,
            used,
            is_typed_alike,
            span: alternative.place.first,
        });

        let guard = alternative.guard.as_ref().map(|guard| {
            self.code(
                &guard.code,
                guard.next.as_slice(),
                if guard.after_operand { Purpose::OperatorGuard } else { Purpose::Guard },
            )
        });
        let origin = self.origin(
            Way::Alternative(index),
            alternative.id,
            alternative.place,
            alternative.spelled(Detail::Shape),
        );
        Production {
            symbols,
            origin: Rc::new(origin),
            guard,
            tries,
            greedy: self.greedy_rule(),
            level: 0,
        }
    }

    /// Makes the bindings that code from `first_code` on refers to. The others wait for the reduction,
    /// so that alternatives with different bindings can still share a prefix.
    fn bind_early(
        &mut self,
        first_code: usize,
        bindings: &mut [Option<(Binding, bool)>],
        symbols: &mut Vec<Symbol>,
    ) {
        let (codes, count) = (&self.out.semantics.codes, bindings.len());
        let is_mentioned = |name: &&Ident| {
            self.mentioned[first_code..]
                .iter()
                .any(|&code| codes[code].names.contains(&plain(name)))
        };
        for (index, entry) in bindings.iter_mut().enumerate() {
            if let Some((binding, early @ false)) = entry
                && binding.names().iter().any(is_mentioned)
            {
                *early = true;
                let known = &mut self.out.semantics.bindings;
                let text = binding.to_token_stream().to_string();
                let id = *self.binding_ids.get_or_insert_with((self.current, text), |_| {
                    known.push(binding.clone());
                    known.len() - 1
                });
                symbols.push(Symbol::Mark(Mark::Bind { binding: id, depth: count - 1 - index }));
            }
        }
    }

    fn build(
        &mut self,
        alternative: &Alternative,
        position: Position,
        valued: Vec<usize>,
    ) -> Build {
        let declared = match (&self.instance().ty, &self.instance().rule.output) {
            (&Ty::Declared(tree), Output::Enum(_) | Output::Struct(_))
                if position == Position::Rule =>
            {
                Some((tree, self.out.semantics.trees.types[tree].is_enum))
            }
            _ => None,
        };
        match (&alternative.ending, declared) {
            (Ending::Action(action), _) => {
                let code = self.code(&action.code, &action.given, Purpose::Action);
                match self
                    .passed_on(alternative, &action.code)
                    .filter(|_| !action.fallible && action.given.is_empty())
                {
                    Some(last) => Build::Items(vec![last]),
                    None => Build::Action(action.clone(), code),
                }
            }
            (Ending::Variant(name), Some((tree, true))) => {
                self.declare_variant(tree, name, alternative)
            }
            (Ending::None, Some((tree, false))) => self.declare_variant(
                tree,
                &self.out.semantics.trees.types[tree].name.clone(),
                alternative,
            ),
            (Ending::Variant(name), _) => {
                if !matches!(self.instance().ty, Ty::Unknown) {
                    let report = Report::malformed(
                        name,
                        format!(
                            "`=> {name}` declares a variant, which only an alternative of an `-> enum` rule can do"
                        ),
                    );
                    self.report(
                        report.help(format!("for a Rust expression, write `=> {{ {name} }}`")),
                    );
                }
                Build::Unit
            }
            (Ending::None, _) if valued.is_empty() && position != Position::Rule => Build::Unit,
            (Ending::None, _)
                if matches!(self.instance().rule.output, Output::Unit)
                    && position == Position::Rule =>
            {
                Build::Unit
            }
            (Ending::None, _) => Build::Items(valued),
        }
    }

    /// The index of the last item, if it is this rule again and the action merely names its value.
    /// Such a rule can be a loop.
    fn passed_on(&self, alternative: &Alternative, action: &Group) -> Option<usize> {
        let Some(Item::Term(Some(Binding::Name { name, .. }), term)) = alternative.items.last()
        else {
            return None;
        };
        let is_self = matches!(&term.form, Form::Name(reference) if reference.name == self.instance().rule.name);
        (is_self && *name == action.stream().to_string()).then(|| alternative.terms().count() - 1)
    }

    pub(super) fn term(&mut self, term: &Term, used: bool, symbols: &mut Vec<Symbol>) {
        let first_code = self.mentioned.len();
        let symbol = match &term.form {
            Form::Literal(literal) => self
                .vocabulary
                .literal(&literal.bytes)
                .map_or(Symbol::Error, |kind| self.token(term, kind)),
            Form::Name(reference) => self.reference(term, reference),
            Form::Error | Form::Broken => Symbol::Error,
            Form::Spanned(inner) => {
                self.term(inner, used, symbols);
                Symbol::Mark(Mark::Spanned)
            }
            Form::Group(alternatives) => {
                if used && alternatives.len() > 1 {
                    self.check_alternatives_agree(alternatives);
                }
                let group = self.helper(Role::Group, 0);
                self.out.core[group].productions =
                    self.choice(alternatives, Position::Group { used });
                self.spelled_call(group, term, used, first_code)
            }
            Form::Repeat(repeat) => {
                let helper = self.repetition(term, repeat, used);
                self.spelled_call(helper, term, used, first_code)
            }
        };
        symbols.push(symbol);
    }

    /// The code in `term` is that from `first_code` on.
    fn spelled_call(
        &mut self,
        helper: usize,
        term: &Term,
        used: bool,
        first_code: usize,
    ) -> Symbol {
        if self.uses_lr {
            let notation = self.notation(term, first_code);
            self.out.core[helper].notation = Some(self.out.semantics.notations.len());
            self.out.semantics.notations.push(notation);
        }
        self.out.core[helper].spelling = Some((term.spelled(Detail::Exact).into(), used));
        Symbol::Call(helper, None)
    }

    fn notation(&mut self, term: &Term, first_code: usize) -> Notation {
        let parameters = self.instance().parameters.iter().map(|(name, _)| name);
        let outer: Vec<String> = self
            .scope
            .iter()
            .flat_map(|(binding, _)| binding.names())
            .chain(parameters)
            .map(plain)
            .collect();
        // A name that the code's own alternative binds hides the outer one.
        let is_open = |&id: &CodeId| {
            let code = &self.out.semantics.codes[id];
            let inner =
                code.scope.iter().skip(self.scope.len()).flat_map(|(binding, _)| binding.names());
            let inner: Vec<String> = inner.chain(&code.given).map(plain).collect();
            code.names.iter().any(|name| outer.contains(name) && !inner.contains(name))
        };
        let is_closed = !self.mentioned[first_code..].iter().any(is_open);
        let mut notation = Notation {
            text: term.spelled(Detail::Shape),
            ty: self.type_of(term),
            is_closed,
            is_greedy: false,
            repeated: String::new(),
            one_or_more: String::new(),
        };
        if let Form::Repeat(repeat) = &term.form {
            let plain =
                Repeat { count: Count::AtLeastOne, trailing: false, ..Repeat::clone(repeat) };
            let plain = Term { form: Form::Repeat(Box::new(plain)), ..*term };
            (notation.repeated, notation.one_or_more) =
                (plain.spelled(Detail::Exact), plain.spelled(Detail::Shape));
            notation.is_greedy = repeat.greedy.is_some();
        }
        notation
    }

    pub(super) fn code(&mut self, tokens: &Group, given: &[Ident], purpose: Purpose) -> CodeId {
        let fresh = self.out.semantics.codes.len();
        let shared = self.factors_anywhere
            && matches!(purpose, Purpose::Statement | Purpose::Arguments | Purpose::Guard);
        let id = if shared {
            *self.code_ids.get_or_insert_with(
                (
                    self.current,
                    quote::quote!(#(#given)* #tokens).to_string()
                        + if purpose == Purpose::Guard { "if" } else { "" },
                ),
                |_| fresh,
            )
        } else {
            fresh
        };
        let is_guard = !purpose.sees_bindings();
        if id == fresh {
            let names = names_in(tokens.stream());
            if is_guard {
                self.check_guard(tokens, &names, given);
            }
            let scope = if is_guard { Vec::new() } else { self.scope.clone() };
            self.out.semantics.codes.push(Code {
                tokens: tokens.clone(),
                names,
                scope,
                given: given.into(),
                instance: self.current,
                purpose,
            });
        }
        if !is_guard {
            self.mentioned.push(id);
        }
        id
    }

    /// Only the plainest case is caught, since a name may also be a method or a field. rustc finds the rest.
    fn check_guard(&mut self, tokens: &Group, names: &[String], given: &[Ident]) {
        let first = tokens
            .stream()
            .into_iter()
            .find(|token| !matches!(token, proc_macro2::TokenTree::Punct(_)))
            .map(|token| token.to_string());
        let shared =
            self.grammar.header.parameters.iter().map(|parameter| &parameter.name).chain(given);
        let Some(first) =
            first.filter(|first| names.contains(first) && shared.clone().all(|name| name != first))
        else {
            return;
        };
        if self.instance().parameters.iter().any(|(name, _)| *name == first) {
            let report = Report::malformed(
                tokens.span(),
                format!("a guard cannot see `{first}`, a parameter of its rule"),
            );
            self.report(
                report
                    .note("guards also run during speculation, where no arguments are evaluated")
                    .help("keep what it needs in a parameter of the header"),
            );
        }
    }
}
