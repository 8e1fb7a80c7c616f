//! The state of writing one function. The files beside this one add its methods.

use super::type_ties::TypeTies;
use crate::emit::context::EmitContext;
use crate::emit::snippets::always_inline;
use crate::plan::{Function, FunctionId, SiteId};
use crate::util::rust::identifier;
use llk_grammar_frontend::index_types;
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

index_types! {
    /// An index into [`ValueWriter::locals`].
    pub struct LocalId;
}

/// A variable of the generated function. It holds a value, or a *start*: the offset at which a value's text begins.
pub struct Local {
    pub name: Ident,
    /// Whether any code uses the variable. A start, or a token's text, that nothing uses is never computed.
    pub is_read: bool,
    /// For a start, whether code also uses the offset at which the token before it ended.
    pub is_end_read: bool,
    /// An expression that is written at the value's one use, in place of a variable.
    pub deferred: Option<TokenStream>,
    /// The expression of an empty list or an absent option, if that is what the variable begins as. Such a variable is
    /// declared only if it is read.
    pub empty: Option<TokenStream>,
}

/// The state of writing one function that builds values.
pub struct ValueWriter<'a> {
    pub context: &'a EmitContext<'a>,
    pub function: &'a Function,
    pub locals: Vec<Local>,
    /// The loops that are open, with the variables that each round hands to the next.
    pub loops: Vec<(SiteId, Vec<LocalId>)>,
    pub type_ties: TypeTies,
    /// Whether big alternatives get stack frames of their own in a debug build.
    pub splits_frames: bool,
    /// How the code being written ends.
    pub epilogue: Epilogue,
    /// Under `#[lr]`, an action may have to wait until later symbols have been read. While the code of such an action
    /// is written, this is the local that holds the start of the first of those symbols. The action's spans end there.
    pub rewound: Option<LocalId>,
}

/// How a piece of generated code ends, on failure and on success.
#[derive(Clone)]
pub struct Epilogue {
    /// The expression to run when something does not match.
    pub fail: TokenStream,
    /// Whether the code's value is what the function or closure returns, and so must be wrapped as a `Parsed`.
    pub returns: bool,
}

impl Epilogue {
    /// Returns the epilogue for the body of a function or a closure. It fails by a plain `return`, which unlike `?`
    /// needs no temporaries in a debug build.
    pub fn of_frame() -> Self {
        Self { fail: quote!(return __Failed), returns: true }
    }
}

/// Names the function that builds the value of one of the plan's functions.
pub fn function_name(context: &EmitContext<'_>, id: FunctionId) -> Ident {
    identifier(&context.plan.functions[id].name, Span::call_site())
}

impl ValueWriter<'_> {
    /// Runs `write` with this epilogue in force, and then restores the earlier one.
    pub fn with_epilogue<T>(
        &mut self,
        epilogue: Epilogue,
        write: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.epilogue, epilogue);
        let code = write(self);
        self.epilogue = outer;
        code
    }

    /// Runs `write` for an expression whose value goes into a variable, and so is not wrapped as a `Parsed`.
    pub fn inner_value<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        self.with_epilogue(Epilogue { fail: self.epilogue.fail.clone(), returns: false }, write)
    }

    /// Returns a call of a closure with this `body`. Its locals have a stack frame of their own unless the build is
    /// optimised.
    pub fn in_own_frame(&self, body: &TokenStream) -> TokenStream {
        // The optimiser inlines a closure by itself only if it has one caller.
        let inline = (self.function.is_inlined || self.context.is_small()).then(always_inline);
        quote!(__call(#inline || #body))
    }
}
