//! The state of writing one function. The files beside this one add its methods.

use super::type_ties::TypeTies;
use crate::emit::context::Context;
use crate::emit::snippets::always_inline;
use crate::plan::{Function, FunctionId, Site};
use crate::util::rust::identifier;
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

/// An index into [`Writer::locals`].
pub type LocalId = usize;

pub struct Local {
    pub name: Ident,
    pub is_read: bool,
    /// For a start, whether the end of the token before it is read too.
    pub is_end_read: bool,
    /// If it has no variable, the expression that stands where its value is used, which is once.
    pub deferred: Option<TokenStream>,
}

pub struct Writer<'a> {
    pub context: &'a Context<'a>,
    pub function: &'a Function,
    pub locals: Vec<Local>,
    /// The loops that are open, with the variables that each round hands to the next.
    pub loops: Vec<(Site, Vec<LocalId>)>,
    pub type_ties: TypeTies,
    /// Whether big alternatives get stack frames of their own in a debug build.
    pub splits_frames: bool,
    pub exit: Exit,
    /// While a mark is overdue, the start of the value that it should have come before.
    pub rewound: Option<LocalId>,
}

/// How the code being written ends.
#[derive(Clone)]
pub struct Exit {
    /// What to do when something does not match.
    pub fail: TokenStream,
    /// Whether its value is what the function or closure returns, and so is a `Parsed`.
    pub returns: bool,
}

impl Exit {
    /// Unlike `?`, a plain `return` needs no temporaries in a debug build.
    pub fn of_frame() -> Self {
        Self { fail: quote!(return __Failed), returns: true }
    }
}

pub fn function_name(context: &Context<'_>, id: FunctionId) -> Ident {
    identifier(&context.plan.functions[id].name, Span::call_site())
}

impl Writer<'_> {
    pub fn with_exit<T>(&mut self, exit: Exit, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.exit, exit);
        let code = write(self);
        self.exit = outer;
        code
    }

    /// Writes an expression whose value goes into a variable.
    pub fn inner_value<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        self.with_exit(Exit { fail: self.exit.fail.clone(), returns: false }, write)
    }

    /// Calls a closure, whose locals have a frame of their own unless the build is optimised.
    pub fn in_own_frame(&self, body: &TokenStream) -> TokenStream {
        // The optimiser inlines a closure by itself only if it has one caller.
        let inline = (self.function.is_inlined || self.context.is_small()).then(always_inline);
        quote!(__call(#inline || #body))
    }
}
