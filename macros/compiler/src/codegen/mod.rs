//! Generates the parser. It validates nothing: a grammar with errors gets stubs instead.
//!
//! The expansion is the grammar's type and declared trees, and an anonymous `const` with the rest:
//! the tables, `__Lexer` with the automaton as direct code, and `__Rules` with a function for each rule.
//!
//! Everything here is spanned inside the runtime's `grammar!` wrapper. That keeps our locals and labels
//! apart from the user's, and lints off our code but on theirs.

mod arms;
mod calls;
mod control;
mod decisions;
#[cfg(feature = "diagrams")]
mod diagrams;
mod ebnf;
mod entries;
mod explain;
mod first_bytes;
mod functions;
mod locals;
mod program;
mod scanner;
mod skipping;
mod structured;
mod stubs;
mod tables;
mod tokens;
mod types;
mod values;

use crate::analysis::Decision;
use crate::check::{Checked, Subject};
use crate::ir::{CodeId, Core, NonterminalId};
use crate::lexer::Automaton;
use crate::lower::{Instance, Semantics};
use crate::report::Report;
use crate::util::Kind;
use crate::util::rust::plain;
use calls::Calls;
use first_bytes::FirstBytes;
use proc_macro2::{Group, Ident, Literal, Punct, Spacing, Span, TokenStream};
use program::Program;
use quote::{TokenStreamExt, quote, quote_spanned};
use std::rc::Rc;
use types::Types;

/// What every part of code generation reads.
struct Context<'a> {
    subject: &'a Subject<'a>,
    semantics: &'a Semantics<'a>,
    core: &'a Core,
    decisions: &'a [Option<Rc<Decision>>],
    automaton: &'a Automaton,
    types: Types<'a>,
    calls: Calls,
    /// Present if tokens can be recognised in place, from wherever the cursor stands.
    first_bytes: Option<FirstBytes>,
    /// The name of each rule's function.
    functions: Vec<Option<Ident>>,
}

pub fn generate(
    subject: &Subject<'_>,
    checked: &Checked<'_>,
    automaton: &Automaton,
    reports: &[Report],
) -> TokenStream {
    let (semantics, core) = (&checked.lowered.semantics, &checked.analysis.core);
    let last_error = reports.iter().rfind(|report| report.is_error());
    let (unknown, alias) =
        last_error.map(|error| stubs::unknown_type(subject.grammar, error)).unwrap_or_default();
    let types = Types::new(subject.grammar, semantics, unknown);
    let declarations = types.declarations();
    let docs = if subject.grammar.header.attributes.explain.is_some() && last_error.is_none() {
        ebnf::docs(subject.grammar)
    } else {
        TokenStream::new()
    };
    let grammar_type = entries::grammar_type(subject.grammar, &docs);
    let warnings = reports.iter().filter(|report| !report.is_error()).map(warning);
    let body = if last_error.is_some() {
        stubs::stubs(subject.grammar, semantics, &types)
    } else {
        let (calls, functions) = (Calls::new(core, semantics), function_names(core, semantics));
        let first_bytes = FirstBytes::new(subject, automaton);
        Context {
            subject,
            semantics,
            core,
            decisions: &checked.analysis.decisions,
            automaton,
            types,
            calls,
            first_bytes,
            functions,
        }
        .parser(checked)
    };
    let runtime = &subject.grammar.runtime;
    quote! {
        #alias
        #grammar_type
        #declarations
        const _: () = {
            use #runtime::__private::{self as __llk, BoxError as _, Lend as _};
            use __llk::{Failed as __Failed, Some as __Some, Value as __Value, call as __call, stub as __stub};
            #body
            #(#warnings)*
        };
    }
}

impl Context<'_> {
    fn parser(&self, checked: &Checked<'_>) -> TokenStream {
        let program = Program::new(self);
        let mut takers = tokens::Takers::default();
        let functions: Vec<TokenStream> = self
            .core
            .ids()
            .filter(|&id| self.core[id].is_rule())
            .map(|id| functions::function(self, &program, &mut takers, id))
            .collect();
        let (token_functions, guards) = (self.token_functions(&takers), self.guard_function());
        let (tables, lexer) = (self.tables(&program), self.lexer());
        let (entry_functions, public) = self.entries(&program);
        let explanation = self
            .subject
            .grammar
            .header
            .attributes
            .explain
            .map(|_| self.explanation(checked, &program));
        let (state, generics, arguments) =
            (self.types.rules_struct(), self.types.generics(), self.types.generic_arguments());
        let lints = self
            .subject
            .grammar
            .header
            .attributes
            .rust
            .iter()
            .filter(|attribute| attribute.is_lint());
        quote! {
            #tables
            #lexer
            #explanation
            #state
            #(#lints)*
            impl<#generics const __LED: __llk::bool> __Rules<#arguments __LED> {
                #(#functions)*
                #entry_functions
                #token_functions
                #guards
            }
            #public
        }
    }

    fn instance(&self, id: NonterminalId) -> &Instance<'_> {
        &self.semantics.instances[self.core[id].instance]
    }

    /// Whether a guard's answer can change during a parse. One that reads only the tokens ahead is
    /// simply asked again when an error is explained.
    fn is_stateful(&self, guard: CodeId) -> bool {
        let code = &self.semantics.codes[guard];
        code.given.is_empty()
            || self
                .subject
                .grammar
                .header
                .parameters
                .iter()
                .any(|parameter| code.names.contains(&plain(&parameter.name)))
    }

    fn guards(&self) -> Vec<CodeId> {
        let mut guards: Vec<CodeId> = self
            .core
            .nonterminals
            .iter()
            .flat_map(|nonterminal| &nonterminal.productions)
            .filter_map(|production| production.guard)
            .collect();
        guards.sort_unstable();
        guards.dedup();
        guards
    }
}

/// Each function is named after its rule. Further instances and copies get a number.
fn function_names(core: &Core, semantics: &Semantics<'_>) -> Vec<Option<Ident>> {
    let mut uses = vec![0; semantics.instances.len()];
    let mut name = |nonterminal: &crate::ir::Nonterminal| {
        let instance = &semantics.instances[nonterminal.instance];
        uses.resize(uses.len().max(instance.index + 1), 0);
        uses[instance.index] += 1;
        let name = plain(&instance.rule.name);
        let is_usable = uses[instance.index] == 1
            && !crate::util::rust::is_path_keyword(&name)
            && !name.starts_with("__");
        let name = if is_usable {
            name
        } else {
            format!("__{name}_{}_{}", instance.index, uses[instance.index])
        };
        crate::util::rust::identifier(&name, Span::call_site())
    };
    core.nonterminals
        .iter()
        .map(|nonterminal| nonterminal.is_rule().then(|| name(nonterminal)))
        .collect()
}

/// Stable Rust gives a macro no way to warn, but using a deprecated item does.
fn warning(report: &Report) -> TokenStream {
    let message = report.to_string();
    let used = quote_spanned!(report.place.first=> grammar_warning);
    quote! {
        const _: () = {
            #[deprecated(note = #message)]
            const fn #used() {}
            #used()
        };
    }
}

/// A user's block, whose braces are ours so that they draw no lint.
fn block(code: &Group) -> Group {
    let mut block = Group::new(proc_macro2::Delimiter::Brace, code.stream());
    block.set_span(ours_at(code.span()));
    block
}

/// Our hygiene, but the user's place in error messages.
fn ours_at(span: Span) -> Span {
    Span::call_site().located_at(span)
}

fn number(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}

/// Ascending numbers as inclusive ranges.
fn ranges(values: impl IntoIterator<Item = usize>) -> Vec<(usize, usize)> {
    let mut ranges: Vec<(usize, usize)> = Vec::new();
    for value in values {
        match ranges.last_mut() {
            Some((_, last)) if *last + 1 == value => *last = value,
            _ => ranges.push((value, value)),
        }
    }
    ranges
}

/// A pattern for some ascending numbers.
fn pattern(values: impl IntoIterator<Item = usize>) -> TokenStream {
    range_pattern(ranges(values))
}

fn range_pattern(ranges: impl IntoIterator<Item = (usize, usize)>) -> TokenStream {
    let mut pattern = TokenStream::new();
    for (low, high) in ranges {
        // A `quote!` for each range would be a round trip to rustc for each.
        pattern.append(Punct::new('|', Spacing::Alone));
        pattern.append(number(low));
        if low != high {
            pattern.append(Punct::new('.', Spacing::Joint));
            pattern.append(Punct::new('.', Spacing::Joint));
            pattern.append(Punct::new('=', Spacing::Alone));
            pattern.append(number(high));
        }
    }
    pattern
}

fn kind_pattern(kinds: Vec<Kind>) -> TokenStream {
    pattern(kinds.into_iter().map(usize::from))
}

/// Inlining in a debug build would only make its stack frames larger.
fn always_inline() -> TokenStream {
    quote!(#[cfg_attr(not(debug_assertions), inline(always))])
}
