//! What every back end reads, and the names by which they call each other's functions.

use super::bytecode::Bytecode;
use super::first_bytes::FirstBytes;
use super::snippets::{always_inline, name, range_pattern};
use super::token_names::token_names;
use super::types::Types;
use crate::check::Subject;
use crate::lexer::Automaton;
use crate::lower::{Instance, Semantics};
use crate::plan::{DecisionId, Expect, FunctionId, Plan};
use crate::util::{Kind, TokenSet};
use proc_macro2::{Ident, Punct, Spacing, TokenStream};
use quote::{TokenStreamExt, quote};

/// Forced inlining pays in a grammar with so few tokens, and mostly costs compile time in a larger one.
const MAX_TOKENS_INLINED: usize = 32;

pub struct Context<'a> {
    pub subject: &'a Subject<'a>,
    pub semantics: &'a Semantics<'a>,
    pub automaton: &'a Automaton,
    pub plan: &'a Plan,
    pub types: Types<'a>,
    pub bytecode: Bytecode,
    /// Kept, since the plan looks through all its decisions to tell.
    pub has_forks: bool,
    /// Present if tokens can be matched in place, from wherever the cursor stands.
    pub first_bytes: Option<FirstBytes>,
    /// For each kind, a name in lower case.
    pub token_names: Vec<String>,
    kind_constants: Vec<Ident>,
}

impl<'a> Context<'a> {
    pub fn new(
        subject: &'a Subject<'a>,
        semantics: &'a Semantics<'a>,
        automaton: &'a Automaton,
        plan: &'a Plan,
        types: Types<'a>,
    ) -> Self {
        let token_names = token_names(subject.vocabulary);
        let kind_constants =
            token_names.iter().map(|text| name(&text.to_ascii_uppercase())).collect();
        let (bytecode, first_bytes) =
            (Bytecode::new(plan, subject.vocabulary), FirstBytes::new(subject, automaton));
        Self {
            subject,
            semantics,
            automaton,
            plan,
            types,
            bytecode,
            has_forks: plan.has_forks(),
            first_bytes,
            token_names,
            kind_constants,
        }
    }

    pub fn instance(&self, function: FunctionId) -> &'a Instance<'a> {
        &self.semantics.instances[self.plan.functions[function].instance]
    }

    pub fn is_small(&self) -> bool {
        self.subject.vocabulary.kind_count() <= MAX_TOKENS_INLINED
    }

    /// The attribute for a function that handles one token or one decision.
    pub fn inline_if_small(&self) -> TokenStream {
        if self.is_small() { always_inline() } else { quote!(#[inline]) }
    }

    pub fn kind_constant(&self, kind: Kind) -> &Ident {
        &self.kind_constants[usize::from(kind)]
    }

    /// As `kind::COMMA`.
    pub fn kind(&self, kind: Kind) -> TokenStream {
        let constant = self.kind_constant(kind);
        quote!(kind::#constant)
    }

    pub fn kind_pattern(&self, kinds: &TokenSet) -> TokenStream {
        let (ranges, module) =
            (kinds.ranges().into_iter().map(|(low, high)| (low.into(), high.into())), name("kind"));
        range_pattern(ranges, &|pattern, kind| {
            pattern.append(module.clone());
            pattern.append(Punct::new(':', Spacing::Joint));
            pattern.append(Punct::new(':', Spacing::Alone));
            pattern.append(self.kind_constants[kind].clone());
        })
    }

    /// The function that gives the end of a token of this kind, if one is at an offset.
    pub fn match_function(&self, kind: Kind) -> Ident {
        name(&format!("match_{}", self.token_names[usize::from(kind)]))
    }

    /// Whether the token is one byte that a decision has just seen, so that it need not be looked at again.
    pub fn is_seen_byte(&self, expect: Expect) -> bool {
        let is_byte =
            |bytes: &FirstBytes| bytes.single_byte(expect.kind).is_some() && !bytes.has_modes();
        expect.is_seen && self.first_bytes.as_ref().is_some_and(is_byte)
    }

    /// The function that consumes the token, and says whether it was there.
    pub fn take_function(&self, expect: Expect) -> Ident {
        if self.is_seen_byte(expect) {
            return name("pass_byte");
        }
        name(&format!("take_{}", self.token_names[usize::from(expect.kind)]))
    }

    pub fn choose_function(&self, decision: DecisionId) -> Ident {
        name(&format!("choose_{}", self.plan.decisions[decision].name))
    }

    pub fn recognize_function(&self, function: FunctionId) -> Ident {
        name(&format!("recognize_{}", self.plan.functions[function].name))
    }
}
