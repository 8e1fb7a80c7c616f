//! Lowers the syntax to the core. Afterwards every name is resolved, every template is expanded,
//! and whatever was wrong has been reported and replaced by a symbol that never matches.

mod alternatives;
pub mod guards;
mod names;
mod precedence;
mod predicates;
mod repetitions;
mod templates;
pub mod trees;
pub mod types;

use crate::ir::{
    Annotation, AnnotationId, CodeId, Core, InstanceId, Nonterminal, NonterminalId, Role,
};
use crate::lexer::Vocabulary;
use crate::report::Report;
use crate::syntax::ast::{Action, Binding, Body, Grammar, Rule};
use crate::util::hash::Map;
use crate::util::{Kind, TokenSet};
use proc_macro2::{Group, Ident, Span};
use std::borrow::Cow;
use std::rc::Rc;
use trees::Trees;
use types::Ty;

/// A rule with its template arguments filled in, or one of its named levels.
pub struct Instance<'a> {
    /// The rule's index in the source.
    pub index: usize,
    pub rule: Rc<Cow<'a, Rule>>,
    /// As it would be written in another rule.
    pub spelled: String,
    /// The loosest level that it parses, from 0.
    pub level: usize,
    pub ty: Ty,
    pub parameters: Vec<(Ident, Ty)>,
    /// Its nonterminal before any rewriting.
    pub nonterminal: NonterminalId,
    /// How many template uses led to it.
    generation: usize,
}

/// A piece of the user's Rust.
pub struct Code {
    pub tokens: Group,
    /// The names that it mentions.
    pub names: Vec<String>,
    /// The bindings that it can see.
    pub scope: Vec<(Binding, Ty)>,
    /// An action's names for the span and the text, or a guard's for the tokens ahead.
    pub given: Vec<Ident>,
    pub instance: InstanceId,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Action,
    Statement,
    Arguments,
    Guard,
    /// A guard that was written after an alternative's first item.
    OperatorGuard,
}

impl Purpose {
    pub fn sees_bindings(self) -> bool {
        !matches!(self, Self::Guard | Self::OperatorGuard)
    }
}

/// How an alternative makes its value.
pub struct Reduction {
    /// The rule whose tree node it makes. A group makes none.
    pub node: Option<InstanceId>,
    /// For each item, its binding and whether a `Bind` mark has made it already.
    pub bindings: Vec<Option<(Binding, bool)>>,
    pub build: Build,
    pub ty: Ty,
    /// Whether anything takes its value.
    pub used: bool,
    /// Whether it passes on one item whose type is spelled as its own, so that nothing needs checking.
    pub is_typed_alike: bool,
    /// Where a type error in it is shown.
    pub span: Span,
}

impl Reduction {
    /// Whether it ends a group that makes no difference to any value.
    pub fn is_idle(&self) -> bool {
        self.node.is_none() && !self.used && matches!(self.build, Build::Unit | Build::Items(_))
    }
}

pub enum Build {
    Unit,
    /// The values of these items: one as it is, and more as a tuple.
    Items(Vec<usize>),
    Action(Action, CodeId),
    /// A declared type, and which of its variants.
    Tree(usize, usize),
}

/// A group, an option or a list as it is written. An LR automaton writes these out, or shares them.
pub struct Notation {
    pub text: String,
    pub ty: Ty,
    /// Whether its code mentions no binding from before it, and no parameter of its rule.
    pub is_closed: bool,
    /// Whether it has a `#[greedy]` of its own.
    pub is_greedy: bool,
    /// For a list, its element and separator, exactly as spelled.
    pub repeated: String,
    /// For a list, its text with a `+`.
    pub one_or_more: String,
}

/// Everything about a grammar's values. The analysis looks at none of it.
#[derive(Default)]
pub struct Semantics<'a> {
    pub instances: Vec<Instance<'a>>,
    pub codes: Vec<Code>,
    pub reductions: Vec<Reduction>,
    pub bindings: Vec<Binding>,
    /// The text of each of the core's predicates.
    pub predicates: Vec<String>,
    pub notations: Vec<Notation>,
    pub trees: Trees,
    /// The tokens from another lexer whose value is not their text.
    pub token_types: Map<Kind, Ty>,
}

impl Semantics<'_> {
    /// Whether `arguments` are just the parameters of `instance`, in order.
    pub fn passes_parameters_on(&self, arguments: CodeId, instance: InstanceId) -> bool {
        let given = self.codes[arguments]
            .tokens
            .stream()
            .into_iter()
            .map(|token| token.to_string())
            .filter(|token| token != ",");
        given.eq(self.instances[instance].parameters.iter().map(|(name, _)| name.to_string()))
    }
}

pub struct Lowered<'a> {
    pub core: Core,
    pub semantics: Semantics<'a>,
    pub used_tokens: TokenSet,
    pub reports: Vec<Report>,
}

/// What a name in a rule stands for.
enum Meaning {
    Token(Kind),
    Rule(InstanceId),
    Gap,
    /// It has been reported.
    Nothing,
}

struct Lowering<'a> {
    grammar: &'a Grammar,
    vocabulary: &'a Vocabulary,
    out: Lowered<'a>,
    rules: Map<String, usize>,
    instances: Map<(String, usize), InstanceId>,
    /// Equal fragments share an id, so that factoring sees them as equal.
    code_ids: Map<(InstanceId, String), CodeId>,
    binding_ids: Map<(InstanceId, String), usize>,
    factors_anywhere: bool,
    uses_lr: bool,
    /// Each use of a fragment that can see bindings, in order.
    mentioned: Vec<CodeId>,
    /// The instance being lowered.
    current: InstanceId,
    scope: Vec<(Binding, Ty)>,
    /// How much template expansion may still copy.
    allowance: usize,
}

pub fn lower<'a>(grammar: &'a Grammar, vocabulary: &'a Vocabulary) -> Lowered<'a> {
    let out = Lowered {
        core: Core::default(),
        semantics: Semantics::default(),
        used_tokens: TokenSet::default(),
        reports: Vec::new(),
    };
    let factors_anywhere = grammar.uses_factor();
    let mut lowering = Lowering {
        grammar,
        vocabulary,
        out,
        rules: Map::default(),
        instances: Map::default(),
        code_ids: Map::default(),
        binding_ids: Map::default(),
        factors_anywhere,
        uses_lr: grammar.uses_lr(),
        mentioned: Vec::new(),
        current: 0,
        scope: Vec::new(),
        allowance: templates::ALLOWANCE,
    };
    lowering.out.semantics.trees = Trees::declare(grammar, &mut lowering.out.reports);
    lowering.read_token_types();
    lowering.declare_rules();
    while lowering.current < lowering.out.semantics.instances.len() {
        lowering.lower_instance();
        lowering.current += 1;
    }
    lowering.check_unused_templates();
    lowering.out.semantics.trees.finish(grammar);
    lowering.out
}

impl<'a> Lowering<'a> {
    fn instance(&self) -> &Instance<'a> {
        &self.out.semantics.instances[self.current]
    }

    fn report(&mut self, report: Report) {
        self.out.reports.push(report);
    }

    fn lower_instance(&mut self) {
        let (rule, id) = (self.instance().rule.clone(), self.instance().nonterminal);
        self.out.core[id].factors = self.factors();
        self.out.core[id].productions = match &rule.body {
            Body::Precedence(levels) => self.precedence(levels),
            Body::Choice(alternatives) => self.choice(alternatives, alternatives::Position::Rule),
        };
    }

    fn helper(&mut self, role: Role, inherits: usize) -> NonterminalId {
        let factors =
            self.factors() && matches!(role, Role::Group | Role::Operand | Role::Operators);
        self.out.core.add(Nonterminal { factors, ..Nonterminal::new(role, self.current, inherits) })
    }

    fn factors(&self) -> bool {
        self.instance().rule.attributes.factor.or(self.grammar.header.attributes.factor).is_some()
    }

    /// The `#[greedy]` on the current rule or the header, which covers every decision in it.
    fn greedy_rule(&self) -> Option<Annotation> {
        let own = Annotation::of(
            AnnotationId::GreedyRule(self.instance().index),
            self.instance().rule.attributes.greedy,
        );
        own.or(Annotation::of(
            AnnotationId::GreedyRule(usize::MAX),
            self.grammar.header.attributes.greedy,
        ))
    }
}
