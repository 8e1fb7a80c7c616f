//! One function for each rule, with its helpers written out inside: choices as `match`es, jumps as loops.

use super::calls::{CallKind, Site};
use super::decisions::{Chooser, Registers};
use super::program::Program;
use super::tokens::Takers;
use super::{Context, always_inline, number};
use crate::ir::{CodeId, Mark, NonterminalId, Role, Symbol};
use crate::lower::Build;
use crate::util::Kind;
use proc_macro2::{Ident, Span, TokenStream};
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
    Token { kind: Kind, value: Local, fail: TokenStream },
}

/// Straight-line code in the making.
#[derive(Default)]
pub struct Sequence {
    statements: Vec<Statement>,
    pub stack: Vec<Slot>,
}

impl Sequence {
    pub fn push(&mut self, code: TokenStream) {
        self.statements.push(Statement::Code(code));
    }

    pub fn take(&mut self, count: usize) -> Vec<Slot> {
        self.stack.split_off(self.stack.len() - count)
    }
}

/// A helper that is being written out, and can be jumped back to.
struct Loop {
    helper: NonterminalId,
    label: syn::Lifetime,
    carried: Vec<Local>,
    is_used: bool,
}

pub struct Function<'a> {
    pub context: &'a Context<'a>,
    pub program: &'a Program,
    takers: &'a mut Takers,
    id: NonterminalId,
    registers: Registers,
    /// Whether big alternatives get stack frames of their own in a debug build.
    splits_frames: bool,
    /// For each local, whether anything reads it.
    is_read: Vec<bool>,
    loops: Vec<Loop>,
    /// What to do when something does not match.
    pub fail: TokenStream,
}

fn is_precedence(context: &Context<'_>, rule: NonterminalId) -> bool {
    context.core[rule].productions[0]
        .callees()
        .any(|callee| context.core[callee].role == Role::Operators)
}

fn builds_tree(context: &Context<'_>, id: NonterminalId) -> bool {
    let is_node = |(_, symbol)| matches!(symbol, Symbol::Mark(Mark::Reduce { reduction, .. }) if matches!(context.semantics.reductions[reduction].build, Build::Tree(..)));
    !context.semantics.trees.types.is_empty()
        && context.calls.symbols(context.core, id).any(is_node)
}

/// The arguments of a call of `rule`, after the cursor and the depth.
pub fn call_arguments(context: &Context<'_>, rule: NonterminalId, level: u8) -> TokenStream {
    let level = is_precedence(context, rule).then(|| quote!(#level,));
    let arguments = (!context.instance(rule).parameters.is_empty()).then(|| quote!(__arguments));
    quote!(#level #arguments)
}

pub fn function(
    context: &Context<'_>,
    program: &Program,
    takers: &mut Takers,
    id: NonterminalId,
) -> TokenStream {
    let (instance, calls) = (context.instance(id), &context.calls);
    let symbols: Vec<(Site, Symbol)> = calls.symbols(context.core, id).collect();
    let repeats = symbols.iter().any(|&(site, _)| calls.kind(site) == CallKind::Again);
    let registers = Registers {
        level: is_precedence(context, id),
        blocked: symbols.iter().any(|(_, symbol)| matches!(symbol, Symbol::Mark(Mark::Block(_)))),
    };
    let mut function = Function {
        context,
        program,
        takers,
        id,
        registers,
        splits_frames: calls.recursive[id] && !repeats,
        is_read: Vec::new(),
        loops: Vec::new(),
        fail: give_up(),
    };

    let mut sequence = Sequence::default();
    let mut parameters = registers.level.then(|| quote!(__level: __llk::u8,)).into_token_stream();
    if !instance.parameters.is_empty() {
        let (names, types) = (
            instance.parameters.iter().map(|(name, _)| name),
            context.types.argument_tuple(instance),
        );
        parameters.extend(quote!(mut __given: #types));
        sequence.push(quote!(let (#(#names,)*) = __given;));
    }
    let start = function.start(&mut sequence);
    let value = function.nonterminal(id, Vec::new(), start);
    let mut body = function.finish(sequence, &value);
    if repeats {
        body = quote!('__rule: loop { break '__rule #body; });
    }
    if builds_tree(context, id) {
        body = with_own_height(&body);
    }

    let inline = calls.inlined[id].then(always_inline);
    let blocked = registers.blocked.then(|| quote!(let mut __blocked: __llk::u8 = 0;));
    let lints = instance.rule.attributes.rust.iter().filter(|attribute| attribute.is_lint());
    let (name, cursor, ty) =
        (&context.functions[id], context.types.cursor(), context.types.render(&instance.ty));
    quote! {
        #inline
        #(#lints)*
        fn #name(#cursor, __depth: __llk::usize, #parameters) -> __llk::Option<#ty> {
            #blocked
            '__fail: { __llk::Some(#body) }
        }
    }
}

/// Unlike `?`, this needs no temporaries in a debug build; unlike `return`, it draws no lint.
fn give_up() -> TokenStream {
    quote!(break '__fail __llk::None)
}

/// Measures the trees that `value` builds apart from those before it.
fn with_own_height(value: &TokenStream) -> TokenStream {
    quote!({
        let __siblings = __p.begin_tree();
        let __value = #value;
        __p.end_tree(__siblings);
        __value
    })
}

/// If every arm of `value` jumps elsewhere, a plain `break` would be warned of as unreachable.
fn leave_with(label: &syn::Lifetime, value: &TokenStream) -> TokenStream {
    quote!(break #label if true { #value } else { __llk::stub() };)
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
        slot.value.map_or_else(|| quote!(__llk::UNIT), |value| self.read(value).into_token_stream())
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
        let name = name_of(local);
        sequence.push(quote!(let mut #name = #value;));
        sequence.stack.push(Slot { value: Some(local), start });
    }

    fn push_or_fail(&mut self, sequence: &mut Sequence, start: Local, option: &TokenStream) {
        let local = self.local();
        let (name, fail) = (name_of(local), &self.fail);
        sequence.push(quote!(let __llk::Some(mut #name) = #option else { #fail };));
        sequence.stack.push(Slot { value: Some(local), start });
    }

    fn label(&mut self, purpose: &str) -> syn::Lifetime {
        syn::Lifetime::new(&format!("'__{purpose}{}", self.local()), Span::call_site())
    }

    fn finish(&mut self, sequence: Sequence, value: &TokenStream) -> TokenStream {
        let mut code = Vec::new();
        for statement in sequence.statements {
            code.push(match statement {
                Statement::Code(statement) => statement,
                Statement::Start(start) if !self.is_read[start] => continue,
                Statement::Start(start) => {
                    let start = name_of(start);
                    quote!(let #start = __p.start();)
                }
                Statement::Token { kind, value, fail } => {
                    let (function, name) =
                        (self.takers.name(kind, self.is_read[value]), name_of(value));
                    if self.is_read[value] {
                        quote!(let __llk::Some(#name) = Self::#function(__p) else { #fail };)
                    } else {
                        quote!(if !Self::#function(__p) { #fail })
                    }
                }
            });
        }
        if code.is_empty() { value.clone() } else { quote!({ #(#code)* #value }) }
    }

    /// An expression for the value of `id`. It takes over the `inherited` slots, and its text begins at `start`.
    fn nonterminal(
        &mut self,
        id: NonterminalId,
        mut inherited: Vec<Slot>,
        start: Local,
    ) -> TokenStream {
        if !self.context.calls.loops[id] {
            return self.choice(id, &inherited, start);
        }
        let mut sequence = Sequence::default();
        for slot in std::mem::take(&mut inherited) {
            let value = self.value_of(slot);
            self.push_value(&mut sequence, slot.start, &value);
        }
        let label = self.label("loop");
        self.loops.push(Loop {
            helper: id,
            label: label.clone(),
            carried: sequence.stack.iter().filter_map(|slot| slot.value).collect(),
            is_used: false,
        });
        let mut value = self.choice(id, &sequence.stack.clone(), start);
        if self.loops.pop().is_some_and(|open| open.is_used) {
            let leave = leave_with(&label, &value);
            value = quote!(#label: loop { #leave });
        }
        self.finish(sequence, &value)
    }

    fn choice(&mut self, id: NonterminalId, inherited: &[Slot], start: Local) -> TokenStream {
        let nonterminal = &self.context.core[id];
        let Some(decision) = &self.context.decisions[id] else {
            return self.production(id, 0, inherited, start, None);
        };
        let choose = Chooser {
            context: self.context,
            program: self.program,
            id,
            decision,
            registers: self.registers,
        }
        .code();
        let choose = quote!(if __LED { __p.led_choice() } else { #choose });
        let choices = 0..nonterminal.choices().count();
        if !nonterminal.has_fallback() {
            return self.arms(&choose, choices, |function, index| {
                function.production(id, index, inherited, start, None)
            });
        }

        let mut sequence = Sequence::default();
        let broken_from = self.start(&mut sequence);
        let (done, outer) = (self.label("done"), self.fail.clone());
        let caught = self.catching(&mut sequence, |function| {
            let value = function.arms(&choose, choices.clone(), |function, index| {
                function.production(id, index, inherited, start, Some(&outer))
            });
            leave_with(&done, &value)
        });
        let fallbacks = self.arms(
            &quote!(__p.led_choice()),
            choices.end..nonterminal.productions.len(),
            |function, index| {
                let mut sequence = Sequence { stack: inherited.into(), ..Sequence::default() };
                let from = function.read(broken_from);
                function.push_value(&mut sequence, broken_from, &quote!(__p.span_from(#from)));
                function.rest_of_production(sequence, (id, index, 1), None)
            },
        );
        self.finish(sequence, &quote!(#done: { #caught #fallbacks }))
    }

    fn arms(
        &mut self,
        index: &TokenStream,
        indices: std::ops::Range<usize>,
        mut arm: impl FnMut(&mut Self, usize) -> TokenStream,
    ) -> TokenStream {
        let mut arms = TokenStream::new();
        for index in indices {
            let (value, index) = (arm(self, index), number(index));
            arms.extend(quote!(#index => #value,));
        }
        let fail = &self.fail;
        quote!(match #index { #arms _ => #fail })
    }

    /// Statements that run `attempt`, which must jump away, and go on only if recovery takes over here.
    fn catching(
        &mut self,
        sequence: &mut Sequence,
        attempt: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let label = self.label("catch");
        let outer = std::mem::replace(&mut self.fail, quote!(break #label));
        let attempt = attempt(self);
        self.fail = outer;
        let height =
            (!self.context.semantics.trees.types.is_empty()).then(|| name_of(self.local()));
        sequence
            .push(height.iter().map(|height| quote!(let #height = __p.tree_height();)).collect());
        let (fail, restore) = (&self.fail, height.map(|height| quote!(__p.end_tree(#height);)));
        quote!(#label: { #attempt } if !__LED || !__p.catches() { #fail } #restore)
    }

    /// `uncaught` is how to fail once the production has left its nonterminal's catch.
    fn production(
        &mut self,
        id: NonterminalId,
        index: usize,
        inherited: &[Slot],
        start: Local,
        uncaught: Option<&TokenStream>,
    ) -> TokenStream {
        let mut sequence = Sequence { stack: inherited.into(), ..Sequence::default() };
        let Some(length) = self.part_for_own_frame(id, index) else {
            return self.rest_of_production(sequence, (id, index, 0), uncaught);
        };
        let outer = (std::mem::replace(&mut self.fail, give_up()), std::mem::take(&mut self.loops));
        let mut inner =
            Sequence { stack: std::mem::take(&mut sequence.stack), ..Sequence::default() };
        (0..length).for_each(|at| self.symbol(&mut inner, (id, index, at)));
        let value = self.value_of(inner.stack[0]);
        let value = self.finish(inner, &value);
        (self.fail, self.loops) = outer;
        self.push_or_fail(
            &mut sequence,
            start,
            &quote!(__llk::call(|| '__fail: { __llk::Some(#value) })),
        );
        self.rest_of_production(sequence, (id, index, length), uncaught)
    }

    /// A debug build gives every local of a function its own stack space, so a rule with many
    /// alternatives would limit the nesting. Each is made a closure, up to any jump at its end.
    fn part_for_own_frame(&self, id: NonterminalId, index: usize) -> Option<usize> {
        let (core, calls) = (self.context.core, &self.context.calls);
        let symbols = &core[id].productions[index].symbols;
        let stays_outside = |&symbol: &Symbol| {
            matches!(symbol, Symbol::Mark(Mark::Block(_)))
                || core.helper(symbol).is_some_and(|helper| {
                    calls.loops[helper] || core[helper].role == Role::Operators
                })
        };
        let length = symbols.iter().position(stays_outside).unwrap_or(symbols.len());
        let height = symbols[..length].iter().fold(core[id].inherits, |height, &symbol| {
            height + core.effect(symbol).1 - core.effect(symbol).0
        });
        let is_worthwhile = self.splits_frames
            && core[id].productions.len() > 2
            && length > 2
            && matches!(symbols[length - 1], Symbol::Mark(Mark::Reduce { .. }) | Symbol::Call(..));
        let binds_for_later = length < symbols.len()
            && symbols[..length]
                .iter()
                .any(|symbol| matches!(symbol, Symbol::Mark(Mark::Bind { .. })))
            && !matches!(symbols[length - 1], Symbol::Mark(_));
        (is_worthwhile
            && height == 1
            && !binds_for_later
            && !(core[id].has_fallback() && (core[id].inherits > 0 || length < symbols.len())))
        .then_some(length)
    }

    fn rest_of_production(
        &mut self,
        mut sequence: Sequence,
        (id, index, from): Site,
        uncaught: Option<&TokenStream>,
    ) -> TokenStream {
        let core = self.context.core;
        let symbols = &core[id].productions[index].symbols;
        let end_of_catch =
            uncaught.map(|fail| (self.context.calls.end_of_catch(core, id, index), fail));
        let (caught, mut value) = (self.fail.clone(), None);
        for (at, &symbol) in symbols.iter().enumerate().skip(from) {
            if let Some((_, fail)) = end_of_catch.filter(|&(end, _)| end == at) {
                self.fail = fail.clone();
            }
            match core.helper(symbol).filter(|&helper| {
                at + 1 == symbols.len() && core[helper].inherits == sequence.stack.len()
            }) {
                Some(helper) => value = Some(self.jump(&mut sequence, helper)),
                None => self.symbol(&mut sequence, (id, index, at)),
            }
        }
        self.fail = caught;
        let value = value.unwrap_or_else(|| self.value_of(sequence.stack[0]));
        self.finish(sequence, &value)
    }

    fn jump(&mut self, sequence: &mut Sequence, helper: NonterminalId) -> TokenStream {
        let slots = std::mem::take(&mut sequence.stack);
        let Some(open) = self.loops.iter_mut().rfind(|open| open.helper == helper) else {
            let start = slots.first().map_or_else(|| self.start(sequence), |slot| slot.start);
            return self.nonterminal(helper, slots, start);
        };
        open.is_used = true;
        let (label, carried) = (open.label.clone(), open.carried.clone());
        for (slot, local) in
            slots.into_iter().zip(carried).filter(|(slot, local)| slot.value != Some(*local))
        {
            let (name, value) = (name_of(local), self.value_of(slot));
            sequence.push(quote!(#name = #value;));
        }
        quote!({ continue #label })
    }

    fn symbol(&mut self, sequence: &mut Sequence, site @ (id, index, at): Site) {
        let core = self.context.core;
        match core[id].productions[index].symbols[at] {
            Symbol::Token(kind) => {
                let (start, value) = (self.start(sequence), self.local());
                sequence.statements.push(Statement::Token { kind, value, fail: self.fail.clone() });
                sequence.stack.push(Slot { value: Some(value), start });
            }
            Symbol::Call(callee, arguments) if core[callee].is_rule() => {
                self.call(sequence, site, callee, 0, arguments)
            }
            Symbol::Operand { rule, level, arguments } => {
                self.call(sequence, site, rule, level, arguments)
            }
            Symbol::Call(element, _) if core[element].role == Role::Element => {
                self.element(sequence, element)
            }
            Symbol::Call(helper, _) => {
                let inherited = sequence.take(core[helper].inherits);
                let start =
                    inherited.first().map_or_else(|| self.start(sequence), |slot| slot.start);
                let outer = std::mem::take(&mut self.loops);
                let value = self.nonterminal(helper, inherited, start);
                self.loops = outer;
                self.push_value(sequence, start, &value);
            }
            Symbol::Mark(mark) => self.mark(sequence, mark),
            Symbol::Error => {}
        }
    }

    /// The list stays where it is, so that it is still there if the element is dropped.
    fn element(&mut self, sequence: &mut Sequence, element: NonterminalId) {
        let (done, list) = (self.label("done"), sequence.stack[sequence.stack.len() - 1]);
        let caught = self.catching(sequence, |function| {
            let mut inner = Sequence { stack: vec![list], ..Sequence::default() };
            (0..function.context.core[element].productions[0].symbols.len())
                .for_each(|at| function.symbol(&mut inner, (element, 0, at)));
            let mut body = function.finish(inner, &TokenStream::new());
            if builds_tree(function.context, element) {
                body = with_own_height(&body);
            }
            quote!(#body; break #done;)
        });
        sequence.push(quote!(#done: { #caught }));
    }

    fn call(
        &mut self,
        sequence: &mut Sequence,
        site: Site,
        callee: NonterminalId,
        level: u8,
        arguments: Option<CodeId>,
    ) {
        let context = self.context;
        let start = self.start(sequence);
        let arguments = arguments.map(|code| self.arguments(code, callee));
        let (name, rest) = (&context.functions[callee], call_arguments(context, callee, level));
        let call = quote!(Self::#name(__p, __depth, #rest));
        let kind = context.calls.kind(site);
        if kind == CallKind::Again {
            // The code after it is never reached, but must not look so to the compiler.
            let (ty, assign) = (
                context.types.render(&context.instance(self.id).ty),
                arguments.map(|arguments| quote!(#arguments __given = __arguments;)),
            );
            return self.push_value(
                sequence,
                start,
                &quote!(if true { #assign continue '__rule } else { __llk::stub::<#ty>() }),
            );
        }
        sequence.push(arguments.into_token_stream());
        let counts = kind == CallKind::Nested;
        self.push_or_fail(
            sequence,
            start,
            &if kind == CallKind::Plain {
                call
            } else {
                quote!(__p.nest::<#counts, _>(__depth, |__p, __depth| #call))
            },
        );
    }
}
