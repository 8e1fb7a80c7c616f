//! The back ends, which write the plan out as Rust. They validate nothing: a grammar with errors gets
//! stubs instead.
//!
//! The expansion is the grammar's type and declared trees, and an anonymous `const` with the rest:
//!
//! - `mod __engine` has none of the user's code: the tables, the lexer, the decisions and the recogniser.
//! - `impl __Rules` has the functions that build values. Its names begin with two underscores, since a
//!   constant of the user's would capture a plain one.
//!
//! Everything here is spanned inside the runtime's `grammar!` wrapper. That keeps our locals and labels
//! apart from the user's, and makes lints apply to the user's code but not to ours.

mod bytecode;
mod children;
mod context;
mod contextual_lexer;
mod continuations;
mod decisions;
mod declared_trees;
#[cfg(feature = "diagrams")]
mod diagrams;
mod ebnf;
mod entries;
mod explain;
mod explain_lr;
mod first_bytes;
mod kinds;
mod lexer;
mod recognizer;
pub mod relay;
mod shortest;
mod snippets;
mod sorted_bytes;
mod stubs;
mod tables;
mod token_names;
mod types;
mod values;
mod visitors;

use crate::check::{Checked, Subject};
use crate::lexer::Automaton;
use crate::plan;
use crate::report::Report;
use context::Context;
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use types::Types;

pub fn generate(
    subject: &Subject<'_>,
    checked: &Checked<'_>,
    automaton: &Automaton,
    reports: &[Report],
) -> TokenStream {
    let (grammar, semantics) = (subject.grammar, &checked.lowered.semantics);
    let last_error = reports.iter().rfind(|report| report.is_error());
    let (unknown, alias) =
        last_error.map(|error| stubs::unknown_type(grammar, error)).unwrap_or_default();
    let types = Types::new(grammar, semantics, unknown);
    let (declarations, kinds) =
        (types.declarations(), kinds::declaration(grammar, subject.vocabulary));
    let visitors = visitors::declarations(grammar, &semantics.trees, &types);
    let is_explained = grammar.header.attributes.explain.is_some() && last_error.is_none();
    let docs = if is_explained { ebnf::docs(grammar) } else { TokenStream::new() };
    let grammar_type = entries::grammar_type(grammar, &docs);
    let warnings = warnings(reports);
    let body = if last_error.is_some() {
        stubs::stubs(grammar, semantics, &types)
    } else {
        let plan = plan::build(subject, checked);
        parser(&Context::new(subject, semantics, automaton, &plan, types), checked)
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

fn parser(context: &Context<'_>, checked: &Checked<'_>) -> TokenStream {
    let grammar = context.subject.grammar;
    let (runtime, public, values) =
        (&grammar.runtime, entries::entries(context), values::rules(context));
    let explanation =
        grammar.header.attributes.explain.map(|_| explain::explanation(context, checked));
    let (decisions, recognizer) = (decisions::functions(context), recognizer::functions(context));
    let (tokens, tables) = (lexer::functions(context), tables::tables(context, checked));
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

/// Items that raise those of the `reports` that are no errors.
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
