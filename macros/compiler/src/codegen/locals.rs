//! Straight-line code, and the local variables that stand for the imagined stack of values.

use super::functions::Function;
use super::tokens::Wanted;
use crate::util::rust::joined;
use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream};
use quote::{ToTokens, quote};

/// A local variable, by its number.
pub type Local = usize;

/// One value on the imagined stack.
#[derive(Clone, Copy)]
pub struct Slot {
    /// `None` is `()`.
    pub value: Option<Local>,
    /// Where its text starts.
    pub start: Local,
}

/// A statement, or one whose form depends on whether later code uses its variable.
enum Statement {
    Code(TokenStream),
    Start(Local),
    Value(Local, TokenStream),
    /// The value is a `Parsed`.
    Attempt {
        local: Local,
        value: TokenStream,
        fail: TokenStream,
    },
    Token {
        wanted: Wanted,
        value: Local,
        fail: TokenStream,
    },
}

/// Straight-line code in the making.
#[derive(Default)]
pub struct Sequence {
    statements: Vec<Statement>,
    pub stack: Vec<Slot>,
}

impl Sequence {
    pub fn on(stack: Vec<Slot>) -> Self {
        Self { statements: Vec::new(), stack }
    }

    pub fn push(&mut self, code: TokenStream) {
        self.statements.push(Statement::Code(code));
    }

    pub fn take(&mut self, count: usize) -> Vec<Slot> {
        self.stack.split_off(self.stack.len() - count)
    }
}

pub fn name_of(local: Local) -> Ident {
    Ident::new(&format!("__{local}"), Span::call_site())
}

impl Function<'_> {
    pub fn local(&mut self) -> Local {
        self.is_read.push(false);
        self.is_read.len() - 1
    }

    pub fn read(&mut self, local: Local) -> Ident {
        self.is_read[local] = true;
        name_of(local)
    }

    pub fn value_of(&mut self, slot: Slot) -> TokenStream {
        let Some(value) = slot.value else { return quote!(__llk::UNIT) };
        self.deferred.get(&value).cloned().unwrap_or_else(|| self.read(value).into_token_stream())
    }

    /// The variable that holds a slot's value, if it has one.
    pub fn variable(&self, slot: Slot) -> Option<Local> {
        slot.value.filter(|value| self.deferred.get(value).is_none())
    }

    /// Makes a slot of `value`, which has no effects, and evaluates it only where it is used.
    pub fn push_deferred(&mut self, sequence: &mut Sequence, start: Local, value: TokenStream) {
        let local = self.local();
        self.deferred.insert(local, value);
        sequence.stack.push(Slot { value: Some(local), start });
    }

    /// Notes where the next token starts, if that turns out to be needed.
    pub fn start(&mut self, sequence: &mut Sequence) -> Local {
        let start = self.local();
        sequence.statements.push(Statement::Start(start));
        start
    }

    /// Evaluates `value` into a new slot.
    pub fn push_value(&mut self, sequence: &mut Sequence, start: Local, value: &TokenStream) {
        let local = self.local();
        sequence.statements.push(Statement::Value(local, value.clone()));
        sequence.stack.push(Slot { value: Some(local), start });
    }

    pub fn push_or_fail(&mut self, sequence: &mut Sequence, start: Local, parsed: &TokenStream) {
        let local = self.local();
        sequence.statements.push(Statement::Attempt {
            local,
            value: parsed.clone(),
            fail: self.fail.clone(),
        });
        sequence.stack.push(Slot { value: Some(local), start });
    }

    pub fn push_token(&mut self, sequence: &mut Sequence, wanted: Wanted) {
        let (start, value) = (self.start(sequence), self.local());
        sequence.statements.push(Statement::Token { wanted, value, fail: self.fail.clone() });
        sequence.stack.push(Slot { value: Some(value), start });
    }

    /// A block of the statements that ends in the one value on the stack. Each variable saved here
    /// and elsewhere is stack space saved in a debug build.
    pub fn finish_with_top(&mut self, mut sequence: Sequence) -> TokenStream {
        let top = sequence.stack[0];
        let is_top = |last: &mut Statement| match last {
            Statement::Value(local, _) => top.value == Some(*local),
            Statement::Attempt { local, .. } => top.value == Some(*local) && self.ends_frame,
            _ => false,
        };
        let value = match sequence.statements.pop_if(is_top) {
            Some(Statement::Value(_, value)) => value,
            Some(Statement::Attempt { value, .. }) => {
                quote!(if true { break '__fail #value } else { __stub() })
            }
            _ => self.value_of(top),
        };
        self.finish(sequence, &value)
    }

    /// A block of the statements that ends in `value`.
    pub fn finish(&mut self, sequence: Sequence, value: &TokenStream) -> TokenStream {
        let mut code = Vec::new();
        for statement in sequence.statements {
            code.push(match statement {
                Statement::Code(statement) => statement,
                Statement::Attempt { local, value, fail } => {
                    let name = name_of(local);
                    quote!(let __Value(mut #name) = #value else { #fail };)
                }
                Statement::Value(local, value) => {
                    let name = name_of(local);
                    quote!(let mut #name = #value;)
                }
                Statement::Start(start) if !self.is_read[start] => continue,
                Statement::Start(start) => {
                    let start = name_of(start);
                    quote!(let #start = __p.start();)
                }
                Statement::Token { wanted, value, fail } => {
                    let (function, name) =
                        (self.takers.name(wanted, self.is_read[value]), name_of(value));
                    if self.is_read[value] {
                        quote!(let __Some(mut #name) = Self::#function(__p) else { #fail };)
                    } else {
                        quote!(if !Self::#function(__p) { #fail })
                    }
                }
            });
        }
        if code.is_empty() {
            return value.clone();
        }
        code.push(value.clone());
        Group::new(Delimiter::Brace, joined(code)).into_token_stream()
    }
}
