//! One function for each rule, with its helpers written out inside it.

use super::calls::{CallKind, Site};
use super::control::Loop;
use super::decisions::Registers;
use super::locals::Sequence;
use super::program::Program;
use super::tokens::Takers;
use super::{Context, always_inline};
use crate::ir::{CodeId, Mark, NonterminalId, Role, Symbol};
use crate::lower::Build;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

pub struct Function<'a> {
    pub context: &'a Context<'a>,
    pub program: &'a Program,
    pub takers: &'a mut Takers,
    id: NonterminalId,
    pub registers: Registers,
    /// Whether big alternatives get stack frames of their own in a debug build.
    pub splits_frames: bool,
    /// For each local, whether anything reads it.
    pub is_read: Vec<bool>,
    pub loops: Vec<Loop>,
    /// What to do when something does not match.
    pub fail: TokenStream,
}

fn is_precedence(context: &Context<'_>, rule: NonterminalId) -> bool {
    context.core[rule].productions[0]
        .callees()
        .any(|callee| context.core[callee].role == Role::Operators)
}

pub fn builds_tree(context: &Context<'_>, id: NonterminalId) -> bool {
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
pub fn give_up() -> TokenStream {
    quote!(break '__fail __llk::None)
}

/// Measures the trees that `value` builds apart from those before it.
pub fn with_own_height(value: &TokenStream) -> TokenStream {
    quote!({
        let __siblings = __p.begin_tree();
        let __value = #value;
        __p.end_tree(__siblings);
        __value
    })
}

impl Function<'_> {
    pub fn symbol(&mut self, sequence: &mut Sequence, site @ (id, index, at): Site) {
        let core = self.context.core;
        match core[id].productions[index].symbols[at] {
            Symbol::Token(kind) => self.push_token(sequence, kind),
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
