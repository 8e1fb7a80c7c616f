//! What every back end reads, and the names by which they call each other's functions.

use super::bytecode::AssembledPlan;
use super::first_bytes::FirstBytes;
use super::settled_contexts::Settled;
use super::snippets::{always_inline, name, range_pattern};
use super::token_names::token_names;
use super::types::Types;
use crate::check::Subject;
use crate::lexer::{DEAD, LexerAutomaton, LexerStateId};
use crate::lower::{Instance, Semantics};
use crate::plan::{self, DecisionId, Expect, Function, FunctionId, Plan, PlanStep};
use crate::util::{Kind, TokenSet};
use proc_macro2::{Ident, Punct, Spacing, TokenStream};
use quote::{TokenStreamExt, quote};

/// Forced inlining pays in a grammar with at most this many tokens. In a larger one it mostly costs compile time.
const MAX_TOKENS_INLINED: usize = 32;

pub struct EmitContext<'a> {
    pub subject: &'a Subject<'a>,
    pub semantics: &'a Semantics<'a>,
    /// The automaton of all tokens, for the runtime's table.
    pub whole_automaton: &'a LexerAutomaton,
    /// The automaton that is written as code. It lacks the tokens that `settled` confines to special contexts.
    pub automaton: &'a LexerAutomaton,
    /// The contexts of a contextual lexer, if they are known at compile time.
    pub settled: Option<&'a Settled>,
    pub plan: &'a Plan,
    pub types: Types<'a>,
    pub bytecode: AssembledPlan,
    /// The answer of [`Plan::has_forks`], which is kept because that method looks through all the decisions.
    pub has_forks: bool,
    /// The answer of the function of this name, which is kept because every entry point needs it.
    pub steps_of_longest_functions: usize,
    /// What each byte can begin. It is present only if generated code matches tokens in place. Otherwise that code asks
    /// the runtime's lexer for each token.
    pub first_bytes: Option<FirstBytes>,
    /// The kinds that need a function of their own to consume them.
    pub taken_kinds: TokenSet,
    /// For each kind, a name in lower case.
    pub token_names: Vec<String>,
    kind_constants: Vec<Ident>,
}

impl<'a> EmitContext<'a> {
    pub fn new(
        subject: &'a Subject<'a>,
        semantics: &'a Semantics<'a>,
        whole_automaton: &'a LexerAutomaton,
        settled: Option<&'a Settled>,
        plan: &'a Plan,
        types: Types<'a>,
    ) -> Self {
        let token_names = token_names(subject.vocabulary);
        let kind_constants =
            token_names.iter().map(|text| name(&text.to_ascii_uppercase())).collect();
        let automaton = settled.map_or(whole_automaton, |settled| &settled.ordinary);
        let bytecode = AssembledPlan::new(plan, subject.vocabulary);
        let first_bytes = FirstBytes::new(subject, whole_automaton, automaton, settled);
        let mut context = Self {
            taken_kinds: TokenSet::default(),
            subject,
            semantics,
            whole_automaton,
            automaton,
            settled,
            plan,
            types,
            bytecode,
            has_forks: plan.has_forks(),
            steps_of_longest_functions: steps_of_longest_functions(plan),
            first_bytes,
            token_names,
            kind_constants,
        };
        let mut taken_kinds = TokenSet::default();
        plan.walk(&mut |step| {
            if let PlanStep::Expect(expect) = *step
                && !context.is_seen_byte(expect)
            {
                taken_kinds.insert(expect.kind);
            }
        });
        context.taken_kinds = taken_kinds;
        context
    }

    /// Returns the rule that a function parses, or parses a part of.
    pub fn instance(&self, function: FunctionId) -> &'a Instance<'a> {
        &self.semantics.instances[self.plan.functions[function].instance]
    }

    /// Returns the state of the runtime's table that looks for the same pattern as the state `look` of `automaton`.
    pub fn whole_state(&self, look: LexerStateId) -> LexerStateId {
        let mut pairs = self.automaton.looks.starts.iter().zip(&self.whole_automaton.looks.starts);
        pairs.find(|pair| *pair.0 == look).map_or(DEAD, |pair| *pair.1)
    }

    pub fn has_layout(&self) -> bool {
        self.subject.vocabulary.layout.is_some()
    }

    /// Returns an expression for the first byte of the next token.
    pub fn next_byte(&self) -> TokenStream {
        if self.has_layout() { quote!(p.byte_in_line()) } else { quote!(p.byte()) }
    }

    /// Whether the grammar has so few tokens that forced inlining pays.
    pub fn is_small(&self) -> bool {
        self.subject.vocabulary.kind_count() <= MAX_TOKENS_INLINED
    }

    /// The attribute for a function that handles one token or one decision.
    pub fn inline_if_small(&self) -> TokenStream {
        if self.is_small() { always_inline() } else { quote!(#[inline]) }
    }

    /// Returns the name of the constant for a kind, such as `COMMA`.
    pub fn kind_constant(&self, kind: Kind) -> &Ident {
        &self.kind_constants[usize::from(kind)]
    }

    /// Returns the path of the constant for a kind, such as `kind::COMMA`.
    pub fn kind(&self, kind: Kind) -> TokenStream {
        let constant = self.kind_constant(kind);
        quote!(kind::#constant)
    }

    /// Returns a pattern that matches any of `kinds`, such as `kind::COMMA | kind::LT..=kind::GT`.
    pub fn kind_pattern(&self, kinds: &TokenSet) -> TokenStream {
        let ranges = kinds.ranges().into_iter().map(|(low, high)| (low.into(), high.into()));
        let module = name("kind");
        range_pattern(ranges, &|pattern, kind| {
            pattern.append(module.clone());
            pattern.append(Punct::new(':', Spacing::Joint));
            pattern.append(Punct::new(':', Spacing::Alone));
            pattern.append(self.kind_constants[kind].clone());
        })
    }

    /// Names the function that returns where a token of this kind ends, if one begins at a given offset.
    pub fn match_function(&self, kind: Kind) -> Ident {
        name(&format!("match_{}", self.token_names[usize::from(kind)]))
    }

    /// Whether the token is one byte that a decision has just seen, so that it need not be looked at again.
    pub fn is_seen_byte(&self, expect: Expect) -> bool {
        let is_byte =
            |bytes: &FirstBytes| bytes.single_byte(expect.kind).is_some() && bytes.is_stateless();
        expect.is_seen && self.first_bytes.as_ref().is_some_and(is_byte)
    }

    /// Names the function that consumes the expected token, and returns whether it was there.
    pub fn take_function(&self, expect: Expect) -> Ident {
        if self.is_seen_byte(expect) {
            return name("pass_byte");
        }
        self.take_function_of(expect.kind)
    }

    /// Names the function that tests for a token of this kind and consumes it. Only `taken_kinds` have one.
    pub fn take_function_of(&self, kind: Kind) -> Ident {
        name(&format!("take_{}", self.token_names[usize::from(kind)]))
    }

    /// Names the function that makes a decision.
    pub fn choose_function(&self, decision: DecisionId) -> Ident {
        name(&format!("choose_{}", self.plan.decisions[decision].name))
    }

    /// Names the recogniser's version of a function of the plan.
    pub fn recognize_function(&self, function: FunctionId) -> Ident {
        name(&format!("recognize_{}", self.plan.functions[function].name))
    }
}

/// Counts the steps of the two longest functions, since one may call the other without a check of the stack. Functions
/// whose frames fit in the stack's usual margin do not count.
fn steps_of_longest_functions(plan: &Plan) -> usize {
    const STEPS_WITHIN_MARGIN: usize = 500;
    let length = |function: &Function| {
        let mut steps = 0;
        plan::walk(&function.body, &mut |_| steps += 1);
        steps
    };
    let mut lengths: Vec<usize> = plan.functions.iter().map(length).collect();
    lengths.retain(|&steps| steps > STEPS_WITHIN_MARGIN);
    lengths.sort_unstable();
    lengths.iter().rev().take(2).sum()
}
