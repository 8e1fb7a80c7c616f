//! Straight-line code, and the local variables that stand for the imagined stack of values.

use super::user_code::token_value_function;
use super::writer::{Local, LocalId, Writer};
use crate::emit::snippets::name;
use crate::plan::Expect;
use crate::util::rust::joined;
use proc_macro2::{Delimiter, Group, Ident, TokenStream};
use quote::{ToTokens, quote};

/// One value on the imagined stack.
#[derive(Clone, Copy)]
pub struct Slot {
    /// `None` is `()`.
    pub value: Option<LocalId>,
    /// Where its text starts.
    pub start: LocalId,
}

/// A statement, or one whose form depends on whether later code uses its variable.
enum Statement {
    Code(TokenStream),
    Start(LocalId),
    Value(LocalId, TokenStream),
    /// The value is a `Parsed`.
    Parsed {
        local: LocalId,
        value: TokenStream,
        fail: TokenStream,
    },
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

    pub fn top(&self) -> Slot {
        self.stack[self.stack.len() - 1]
    }
}

impl Writer<'_> {
    /// A new variable, named as `__number_3`.
    pub fn local(&mut self, purpose: &str) -> LocalId {
        let name = name(&format!("__{purpose}_{}", self.locals.len()));
        self.locals.push(Local { name, is_read: false, is_end_read: false, deferred: None });
        self.locals.len() - 1
    }

    pub fn read(&mut self, local: LocalId) -> Ident {
        self.locals[local].is_read = true;
        self.locals[local].name.clone()
    }

    /// The variable for where the token before `start` ended.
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

    pub fn value_of(&mut self, slot: Slot) -> TokenStream {
        let Some(value) = slot.value else { return quote!(__llk::UNIT) };
        self.locals[value].deferred.clone().unwrap_or_else(|| self.read(value).into_token_stream())
    }

    /// The variable that holds a slot's value, if it has one.
    pub fn variable(&self, slot: Slot) -> Option<LocalId> {
        slot.value.filter(|&value| self.locals[value].deferred.is_none())
    }

    /// Makes a slot of `value`, which has no effects, and evaluates it only where it is used.
    pub fn push_deferred(&mut self, sequence: &mut Sequence, start: LocalId, value: TokenStream) {
        let local = self.local("value");
        self.locals[local].deferred = Some(value);
        sequence.stack.push(Slot { value: Some(local), start });
    }

    /// Notes where the next token starts, if that turns out to be needed.
    pub fn start(&mut self, sequence: &mut Sequence) -> LocalId {
        self.rewound.unwrap_or_else(|| {
            let start = self.local("start");
            sequence.statements.push(Statement::Start(start));
            start
        })
    }

    /// Where the text of `items` starts, which is here if there are none.
    pub fn start_of(&mut self, sequence: &mut Sequence, items: &[Slot]) -> LocalId {
        items.first().map_or_else(|| self.start(sequence), |first| first.start)
    }

    /// Evaluates `value` into a new slot.
    pub fn push_value(&mut self, sequence: &mut Sequence, start: LocalId, value: TokenStream) {
        let local = self.local("value");
        sequence.statements.push(Statement::Value(local, value));
        sequence.stack.push(Slot { value: Some(local), start });
    }

    /// The same for a `Parsed`.
    pub fn push_or_fail(
        &mut self,
        sequence: &mut Sequence,
        purpose: &str,
        start: LocalId,
        value: TokenStream,
    ) {
        let (local, fail) = (self.local(purpose), self.exit.fail.clone());
        sequence.statements.push(Statement::Parsed { local, value, fail });
        sequence.stack.push(Slot { value: Some(local), start });
    }

    pub fn push_token(&mut self, sequence: &mut Sequence, expect: Expect) {
        let (start, local) =
            (self.start(sequence), self.local(&self.context.token_names[usize::from(expect.kind)]));
        sequence.statements.push(Statement::Token { expect, local, fail: self.exit.fail.clone() });
        sequence.stack.push(Slot { value: Some(local), start });
    }

    /// A block of the statements that ends in the one value on the stack. Each variable saved here
    /// and elsewhere is stack space saved in a debug build.
    pub fn finish_with_top(&mut self, mut sequence: Sequence) -> TokenStream {
        let (top, returns) = (sequence.stack[0], self.exit.returns);
        let is_top = |last: &mut Statement| match last {
            Statement::Value(local, _) => top.value == Some(*local),
            Statement::Parsed { local, .. } => top.value == Some(*local) && returns,
            _ => false,
        };
        let value = match sequence.statements.pop_if(is_top) {
            Some(Statement::Parsed { value, .. }) => return self.finish(sequence, value),
            Some(Statement::Value(_, value)) => value,
            _ => self.value_of(top),
        };
        self.finish(sequence, if returns { quote!(__Value(#value)) } else { value })
    }

    /// A block of the statements that ends in `value`.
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

    fn statement(&self, statement: Statement) -> Option<TokenStream> {
        let name = |local: LocalId| &self.locals[local].name;
        Some(match statement {
            Statement::Code(code) => code,
            Statement::Start(start) => {
                let end = self.locals[start]
                    .is_end_read
                    .then(|| end_before(start))
                    .map(|end| quote!(let #end = __p.end();));
                let start = self.locals[start]
                    .is_read
                    .then(|| name(start))
                    .map(|start| quote!(let #start = __p.start();));
                (start.is_some() || end.is_some()).then(|| quote!(#start #end))?
            }
            Statement::Value(local, value) => {
                let name = name(local);
                quote!(let mut #name = #value;)
            }
            Statement::Parsed { local, value, fail } => {
                let (name, value) = (name(local), before_else(value));
                quote!(let __Value(mut #name) = #value else { #fail };)
            }
            Statement::Token { expect, local, fail } => {
                let (take, name) = (self.context.take_function(expect), name(local));
                match token_value_function(self.context, expect.kind) {
                    _ if !self.locals[local].is_read => {
                        quote!(if !__p.eat(__engine::#take) { #fail })
                    }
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
    name(&format!("__end_before_{start}"))
}

/// In `let … = value else`, the value must not end in a brace.
fn before_else(value: TokenStream) -> TokenStream {
    match value.clone().into_iter().last() {
        Some(proc_macro2::TokenTree::Group(last)) if last.delimiter() == Delimiter::Brace => {
            quote!((#value))
        }
        _ => value,
    }
}
