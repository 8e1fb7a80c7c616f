//! Straight-line code, and the local variables that stand for the plan's imagined stack of values.
//!
//! The stack exists only at compile time, as a list of [`StackSlot`]s. Statements are collected in a [`Sequence`] and
//! turned into tokens only at the end of their block, when it is known which variables are used.

use super::user_code::token_value_function;
use super::writer::{Local, LocalId, ValueWriter};
use crate::emit::snippets::name;
use crate::plan::{Expect, PlanStep};
use crate::util::rust::joined;
use proc_macro2::{Delimiter, Group, Ident, TokenStream};
use quote::{ToTokens, quote};

/// One value on the imagined stack.
#[derive(Clone, Copy)]
pub struct StackSlot {
    /// The variable that holds the value. `None` stands for `()`, or for a value that nothing uses.
    pub value: Option<LocalId>,
    /// The variable for the offset at which the value's text starts.
    pub start: LocalId,
}

/// A statement of a [`Sequence`]. The final form of some depends on whether later code uses their variables.
enum Statement {
    Code(TokenStream),
    /// Notes where the next token starts.
    Start(LocalId),
    /// Assigns an expression to a variable.
    Value(LocalId, TokenStream),
    /// Assigns the value in an expression of type `Parsed` to a variable, or runs `fail`.
    Parsed {
        local: LocalId,
        value: TokenStream,
        fail: TokenStream,
    },
    /// Consumes a token and assigns its value to a variable, or runs `fail`.
    Token {
        expect: Expect,
        local: LocalId,
        fail: TokenStream,
    },
}

/// Straight-line code in the making.
#[derive(Default)]
pub struct Sequence {
    statements: Vec<Statement>,
    pub stack: Vec<StackSlot>,
}

impl Sequence {
    /// Begins a sequence with these values on its stack.
    pub fn on(stack: Vec<StackSlot>) -> Self {
        Self { statements: Vec::new(), stack }
    }

    pub fn push(&mut self, code: TokenStream) {
        self.statements.push(Statement::Code(code));
    }

    /// Removes the top `count` values, and returns them with the topmost last.
    pub fn take(&mut self, count: usize) -> Vec<StackSlot> {
        self.stack.split_off(self.stack.len() - count)
    }

    pub fn top(&self) -> StackSlot {
        self.stack[self.stack.len() - 1]
    }
}

impl ValueWriter<'_> {
    /// Returns a new variable. Its name has its `purpose` and its index, as in `__number_3`.
    pub fn local(&mut self, purpose: &str) -> LocalId {
        let name = name(&format!("__{purpose}_{}", self.locals.len()));
        self.locals.push(Local {
            name,
            is_read: false,
            is_end_read: false,
            deferred: None,
            empty: None,
        });
        LocalId(self.locals.len() - 1)
    }

    /// Returns the name of a variable, and notes that it is used.
    pub fn read(&mut self, local: LocalId) -> Ident {
        self.locals[local].is_read = true;
        self.locals[local].name.clone()
    }

    /// Returns the name of the variable for where the token before `start` ended, and notes that it is used.
    pub fn read_end_before(&mut self, start: LocalId) -> Ident {
        self.locals[start].is_end_read = true;
        end_before(start)
    }

    /// An expression for the span from `start` to the end of the last token.
    pub fn span_from(&mut self, start: &Ident) -> TokenStream {
        match self.rewound.map(|next| self.read_end_before(next)) {
            Some(end) => quote!(__p.span_until(#start, #end)),
            None => quote!(__p.span_from(#start)),
        }
    }

    /// Returns an expression for the value in `slot`.
    pub fn value_of(&mut self, slot: StackSlot) -> TokenStream {
        let Some(value) = slot.value else { return quote!(__llk::UNIT) };
        self.locals[value].deferred.clone().unwrap_or_else(|| self.read(value).into_token_stream())
    }

    /// Returns the expression for `local`, if that is an empty list or an absent option which no code has read so far.
    pub fn untouched_empty(&self, local: LocalId) -> Option<TokenStream> {
        let Local { is_read, empty, .. } = &self.locals[local];
        if *is_read { None } else { empty.clone() }
    }

    /// The variable that holds a slot's value, if it has one.
    pub fn variable(&self, slot: StackSlot) -> Option<LocalId> {
        slot.value.filter(|&value| self.locals[value].deferred.is_none())
    }

    /// Pushes a slot for the expression `value`, which must have no effects. It is evaluated only where the slot is
    /// used.
    pub fn push_deferred(&mut self, sequence: &mut Sequence, start: LocalId, value: TokenStream) {
        let local = self.local("value");
        self.locals[local].deferred = Some(value);
        sequence.stack.push(StackSlot { value: Some(local), start });
    }

    /// Returns a variable for where the next token starts. It is computed only if some code reads it.
    pub fn start(&mut self, sequence: &mut Sequence) -> LocalId {
        self.rewound.unwrap_or_else(|| {
            let start = self.local("start");
            sequence.statements.push(Statement::Start(start));
            start
        })
    }

    /// Returns the variable for where the text of `items` starts. If there are none, that is at the next token.
    pub fn start_of(&mut self, sequence: &mut Sequence, items: &[StackSlot]) -> LocalId {
        items.first().map_or_else(|| self.start(sequence), |first| first.start)
    }

    /// Evaluates `value` into a new slot.
    pub fn push_value(&mut self, sequence: &mut Sequence, start: LocalId, value: TokenStream) {
        let local = self.local("value");
        sequence.statements.push(Statement::Value(local, value));
        sequence.stack.push(StackSlot { value: Some(local), start });
    }

    /// Evaluates `value`, which has the type `Parsed`, into a new slot, and fails if it has failed. `purpose` names the
    /// variable.
    pub fn push_or_fail(
        &mut self,
        sequence: &mut Sequence,
        purpose: &str,
        start: LocalId,
        value: TokenStream,
    ) {
        let local = self.local(purpose);
        let fail = self.epilogue.fail.clone();
        sequence.statements.push(Statement::Parsed { local, value, fail });
        sequence.stack.push(StackSlot { value: Some(local), start });
    }

    /// Consumes a token into a new slot, and fails if it is not there.
    pub fn push_token(&mut self, sequence: &mut Sequence, expect: Expect) {
        let start = self.start(sequence);
        let local = self.local(&self.context.token_names[usize::from(expect.kind)]);
        sequence.statements.push(Statement::Token {
            expect,
            local,
            fail: self.epilogue.fail.clone(),
        });
        sequence.stack.push(StackSlot { value: Some(local), start });
    }

    /// Returns a block of the statements whose value is the one value on the stack. If the last statement makes that
    /// value, its expression ends the block without a variable, since each variable takes stack space in a debug build.
    /// The statements are those of `steps`.
    pub fn finish_with_top(&mut self, mut sequence: Sequence, steps: &[PlanStep]) -> TokenStream {
        let top = sequence.stack[0];
        let returns = self.epilogue.returns;
        let is_top = |last: &mut Statement| match last {
            Statement::Value(local, _) => top.value == Some(*local),
            Statement::Parsed { local, .. } => top.value == Some(*local) && returns,
            _ => false,
        };
        let value = match sequence.statements.pop_if(is_top) {
            Some(Statement::Parsed { value, .. }) => {
                return self.finish(sequence, self.shown_in_group(value, steps));
            }
            Some(Statement::Value(_, value)) => value,
            _ => self.value_of(top),
        };
        let mut value = self.shown_in_group(value, steps);
        if returns {
            value = self.shown_in_group(quote!(__Value(#value)), steps);
        }
        self.finish(sequence, value)
    }

    /// Returns a block of the statements that ends in `value`, or just `value` if there are no statements.
    pub fn finish(&mut self, sequence: Sequence, value: TokenStream) -> TokenStream {
        let mut code: Vec<TokenStream> = sequence
            .statements
            .into_iter()
            .filter_map(|statement| self.statement(statement))
            .collect();
        if code.is_empty() {
            return value;
        }
        code.push(value);
        Group::new(Delimiter::Brace, joined(code)).into_token_stream()
    }

    /// Returns the code of a statement, or `None` if it would only set variables that nothing reads.
    fn statement(&self, statement: Statement) -> Option<TokenStream> {
        let name = |local: LocalId| &self.locals[local].name;
        Some(match statement {
            Statement::Code(code) => code,
            Statement::Start(start) => {
                let Local { name, is_read, is_end_read, .. } = &self.locals[start];
                if !is_read && !is_end_read {
                    return None;
                }
                let mut code = TokenStream::new();
                if *is_read {
                    code.extend(quote!(let #name = __p.start();));
                }
                if *is_end_read {
                    let end = end_before(start);
                    code.extend(quote!(let #end = __p.end();));
                }
                code
            }
            Statement::Value(local, _) if self.untouched_empty(local).is_some() => return None,
            Statement::Value(local, value) => {
                let name = name(local);
                quote!(let mut #name = #value;)
            }
            Statement::Parsed { local, value, fail } => {
                let name = name(local);
                let value = before_else(value);
                quote!(let __Value(mut #name) = #value else { #fail };)
            }
            Statement::Token { expect, local, fail } => {
                let take = self.context.take_function(expect);
                let name = name(local);
                if !self.locals[local].is_read {
                    return Some(quote!(if !__p.eat(__engine::#take) { #fail }));
                }
                match token_value_function(self.context, expect.kind) {
                    Some(function) => {
                        quote!(let __Some(mut #name) = Self::#function(__p) else { #fail };)
                    }
                    None => {
                        quote!(let __Some(mut #name) = __p.text(__engine::#take) else { #fail };)
                    }
                }
            }
        })
    }
}

fn end_before(start: LocalId) -> Ident {
    name(&format!("__end_before_{}", start.0))
}

/// Puts `value` in parentheses if it ends in a brace, which Rust does not allow in `let … = value else`.
fn before_else(value: TokenStream) -> TokenStream {
    match value.clone().into_iter().last() {
        Some(proc_macro2::TokenTree::Group(last)) if last.delimiter() == Delimiter::Brace => {
            quote!((#value))
        }
        _ => value,
    }
}
