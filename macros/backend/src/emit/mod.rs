//! The back ends, which write the plan out as Rust. They validate nothing: a grammar with errors gets stubs instead.
//! An editor gets an [`outline`], with or without errors.
//!
//! The expansion is the grammar's type and declared trees, and an anonymous `const` with the rest:
//!
//! - `mod __engine` has none of the user's code: the tables, the lexer, the decisions and the recogniser.
//! - `impl __Rules` has the functions that build values. The names in it begin with two underscores, since a constant
//!   of the user's would capture a plain name in a pattern.
//!
//! All generated code is spanned inside the runtime's `grammar!` wrapper. That keeps our locals and labels apart from
//! the user's, and makes lints apply to the user's code but not to ours. Spans do that better than `#[allow]`, which is
//! an error in a crate that forbids the lint.

mod automaton_table;
mod bytecode;
mod children;
mod context;
mod contextual_lexer;
mod continuations;
mod decisions;
mod declared_trees;
mod derives;
#[cfg(feature = "diagrams")]
mod diagrams;
mod ebnf;
mod entries;
mod entry_parts;
mod explain;
mod explain_lr;
mod first_bytes;
mod generics;
mod kinds;
mod lexer;
pub mod outline;
mod recognizer;
mod rejections;
pub mod relay;
mod settled_contexts;
mod shortest;
mod snippets;
mod sorted_bytes;
mod streams;
mod stubs;
mod tables;
mod token_names;
mod types;
mod values;
mod visitors;

use crate::check::{Checked, Subject};
use crate::derivation::Flat;
use crate::lexer::LexerAutomaton;
use crate::plan;
use crate::report::Report;
use context::EmitContext;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use settled_contexts::Settled;
use types::Types;

/// Returns the whole expansion of a grammar: a parser, or stubs if any of the `reports` is an error.
pub fn generate(
    subject: &Subject<'_>,
    checked: &Checked<'_>,
    automaton: &LexerAutomaton,
    reports: &[Report],
) -> TokenStream {
    let grammar = subject.grammar;
    let semantics = &checked.lowered.semantics;
    let last_error = reports.iter().rfind(|report| report.is_error());
    let (unknown, alias) =
        last_error.map(|error| stubs::unknown_type(grammar, error)).unwrap_or_default();
    let types = Types::new(grammar, semantics, unknown);
    let declarations = types.declarations();
    let kinds = kinds::declaration(grammar, subject.vocabulary);
    let visitors = visitors::declarations(grammar, &semantics.trees, &types);
    let is_explained = grammar.header.attributes.explain.is_some() && last_error.is_none();
    let docs = if is_explained { ebnf::docs(grammar) } else { TokenStream::new() };
    let grammar_type = entries::grammar_type(grammar, &docs);
    let warnings = warnings(reports);
    let body = if last_error.is_some() {
        stubs::stubs(grammar, semantics, &types)
    } else {
        let plan = plan::build(subject, checked);
        let flat = Flat::new(&checked.lowered.core, &subject.accepted);
        let settled = if automaton.needs_context {
            Settled::new(&flat, subject.vocabulary, automaton)
        } else {
            None
        };
        let context =
            EmitContext::new(subject, semantics, automaton, settled.as_ref(), &plan, types);
        parser(&context, checked, &flat)
    };
    let runtime = &grammar.runtime;
    quote! {
        #alias
        #grammar_type
        #declarations
        #kinds
        #visitors
        const _: () = {
            use #runtime::__private::{self as __llk, BoxError as _, Lend as _, NoText as _, NoCopy as _};
            use __llk::{Failed as __Failed, Some as __Some, Value as __Value, call as __call};
            #body
            #warnings
        };
    }
}

/// Returns the items of a parser, from all the back ends. `flat` is the grammar as written.
fn parser(context: &EmitContext<'_>, checked: &Checked<'_>, flat: &Flat) -> TokenStream {
    let grammar = context.subject.grammar;
    let runtime = &grammar.runtime;
    let public = entries::entries(context, &checked.lowered.core);
    let values = values::rules(context);
    let explanation =
        grammar.header.attributes.explain.map(|_| explain::explanation(context, checked));
    let decisions = decisions::functions(context);
    let recognizer = recognizer::functions(context);
    let tokens = lexer::functions(context);
    let tables = tables::tables(context, checked, flat);
    quote! {
        #public
        #values
        #explanation
        mod __engine {
            use #runtime::__private::engine::*;
            #decisions
            #recognizer
            #tokens
            #tables
        }
    }
}

/// Returns items that make rustc show each of the `reports` that is not an error.
pub fn warnings(reports: &[Report]) -> TokenStream {
    reports.iter().filter(|report| !report.is_error()).map(warning).collect()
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
