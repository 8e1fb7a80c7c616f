//! One function for each rule, with its helpers written out inside it.

use super::calls::{CallKind, Site};
use super::control::Loop;
use super::decisions::Registers;
use super::locals::{Local, Sequence, Slot, name_of};
use super::program::Program;
use super::tokens::{Takers, Wanted};
use super::{Context, always_inline};
use crate::ir::{CodeId, Mark, NonterminalId, Role, Symbol};
use crate::lower::Build;
use crate::util::Kind;
use crate::util::hash::Map;
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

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
    /// Values that have no variable: the expression stands where the value is used, which is once.
    pub deferred: Map<Local, TokenStream>,
    pub loops: Vec<Loop>,
    /// Whether the value being built is what the function or closure returns, with nothing to catch a failure.
    pub ends_frame: bool,
    /// What to do when something does not match.
    pub fail: TokenStream,
}

pub fn builds_tree(context: &Context<'_>, id: NonterminalId) -> bool {
    let is_node = |(_, symbol)| matches!(symbol, Symbol::Mark(Mark::Reduce { reduction, .. }) if matches!(context.semantics.reductions[reduction].build, Build::Tree(..)));
    !context.semantics.trees.types.is_empty()
        && context.calls.symbols(context.core, id).any(is_node)
}

/// The arguments of a call of `rule`, after the cursor and the depth.
pub fn call_arguments(context: &Context<'_>, rule: NonterminalId, level: u8) -> TokenStream {
    let level = context.core.precedence_parts(rule).is_some().then(|| quote!(#level,));
    let arguments = (!context.instance(rule).parameters.is_empty()).then(|| quote!(__arguments));
    quote!(#level #arguments)
}

/// The function of a rule, and any that it is split into.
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
        level: context.core.precedence_parts(id).is_some(),
        blocked: symbols.iter().any(|(_, symbol)| matches!(symbol, Symbol::Mark(Mark::Block(_)))),
    };
    let splits_frames = calls.recursive[id] && !repeats;
    let mut function = Function {
        context,
        program,
        takers,
        id,
        registers,
        splits_frames,
        is_read: Vec::new(),
        deferred: Map::default(),
        loops: Vec::new(),
        ends_frame: true,
        fail: give_up(),
    };
    if let Some(parts) = calls.split_parts[id] {
        return function.in_three_parts(parts);
    }

    let (mut sequence, mut parameters) = (Sequence::default(), TokenStream::new());
    if !instance.parameters.is_empty() {
        let (names, types) = (
            instance.parameters.iter().map(|(name, _)| name),
            context.types.argument_tuple(instance),
        );
        parameters = quote!(mut __given: #types);
        sequence.push(quote!(let (#(#names,)*) = __given;));
    }
    let start = function.start(&mut sequence);
    let value = function.nonterminal(id, Vec::new(), start);
    let mut body = function.finish(sequence, &value);
    if repeats {
        body = quote!('__rule: loop { break '__rule #body; });
    }
    function.own_item(calls.inlined[id], &parameters, &body)
}

/// Unlike `?`, this needs no temporaries in a debug build; unlike `return`, it draws no lint.
pub fn give_up() -> TokenStream {
    quote!(break '__fail __Failed)
}

/// The body of a function or a closure, which [`give_up`] leaves.
pub fn parsed(value: &TokenStream) -> TokenStream {
    quote!('__fail: { __Value(#value) })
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
    /// An attribute for closures, which the optimiser inlines by itself unless their function has copies.
    /// It may also make copies of its own, since a function of closures looks small.
    pub fn closure_inlining(&self) -> Option<TokenStream> {
        let calls = &self.context.calls;
        let has_copies =
            calls.inlined[calls.split_parts[self.id].map_or(self.id, |[operand, _]| operand)];
        (has_copies || self.context.is_small()).then(always_inline)
    }

    /// `value` as a `Parsed`, with its locals in a frame of their own unless the build is optimised.
    pub fn in_own_frame(&self, value: &TokenStream) -> TokenStream {
        let (inline, parsed) = (self.closure_inlining(), parsed(value));
        quote!(__call(#inline || #parsed))
    }

    fn item(
        &self,
        name: &dyn ToTokens,
        inlined: bool,
        parameters: &TokenStream,
        body: &TokenStream,
    ) -> TokenStream {
        let (context, instance) = (self.context, self.context.instance(self.id));
        let inline = inlined.then(always_inline);
        let lints = instance.rule.attributes.rust.iter().filter(|attribute| attribute.is_lint());
        let level = self.registers.level.then(|| quote!(__level: __llk::u8,));
        let blocked = self.registers.blocked.then(|| quote!(let mut __blocked: __llk::u8 = 0;));
        let (cursor, ty) = (context.types.cursor(), context.types.render(&instance.ty));
        quote! {
            #inline
            #(#lints)*
            fn #name(#cursor, __depth: __llk::usize, #level #parameters) -> __llk::Parsed<#ty> {
                #blocked
                #body
            }
        }
    }

    /// The function that has the rule's name.
    fn own_item(
        &self,
        inlined: bool,
        parameters: &TokenStream,
        value: &TokenStream,
    ) -> TokenStream {
        let body = if builds_tree(self.context, self.id) {
            with_own_height(&parsed(value))
        } else {
            parsed(value)
        };
        self.item(&self.context.functions[self.id], inlined, parameters, &body)
    }

    /// Most right operands are an atom with no tighter operator after it. With the operand and the
    /// operators in functions of their own, those need no call.
    fn in_three_parts(&mut self, [operand, operators]: [NonterminalId; 2]) -> TokenStream {
        let (operand_name, operators_name) =
            (format_ident!("__operand_{}", self.id), format_ident!("__operators_{}", self.id));
        let mut sequence = Sequence::default();
        let start = self.start(&mut sequence);
        let value = self.nonterminal(operand, Vec::new(), start);
        let body = self.finish(sequence, &value);
        let operand_item = self.item(
            &operand_name,
            self.context.calls.inlined[operand],
            &TokenStream::new(),
            &parsed(&body),
        );

        let (start, left) = (self.local(), self.local());
        let body = self.nonterminal(operators, vec![Slot { value: Some(left), start }], start);
        let (start, left, ty) = (
            name_of(start),
            name_of(left),
            self.context.types.render(&self.context.instance(self.id).ty),
        );
        let operators_item = self.item(
            &operators_name,
            false,
            &quote!(#start: __llk::usize, mut #left: #ty),
            &parsed(&body),
        );

        let (fail, may_go_on) = (give_up(), self.context.may_take_operator(operators));
        let whole = self.own_item(
            true,
            &TokenStream::new(),
            &quote!({
                let __start = __p.start();
                let __Value(__left) = Self::#operand_name(__p, __depth, __level) else { #fail };
                if __LED || #may_go_on {
                    break '__fail Self::#operators_name(__p, __depth, __level, __start, __left);
                }
                __left
            }),
        );
        quote!(#whole #operand_item #operators_item)
    }

    /// How to consume the token at `site`. A decision leads to a production that begins with a token
    /// only if that token's first byte is next.
    pub fn token_at(&self, (id, index, at): Site, kind: Kind) -> Wanted {
        let follows_decision = at == 0
            && self.context.decisions[id].is_some()
            && !self.context.core[id].productions[index].is_fallback();
        let is_one_byte = self
            .context
            .first_bytes
            .as_ref()
            .is_some_and(|first_bytes| first_bytes.single_bytes.contains(kind));
        if follows_decision && is_one_byte { Wanted::SeenByte } else { Wanted::Token(kind) }
    }

    pub fn symbol(&mut self, sequence: &mut Sequence, site @ (id, index, at): Site) {
        let core = self.context.core;
        match core[id].productions[index].symbols[at] {
            Symbol::Token(kind) => self.push_token(sequence, self.token_at(site, kind)),
            Symbol::Call(callee, arguments) if core[callee].is_rule() => {
                self.call(sequence, site, callee, 0, arguments)
            }
            Symbol::Operand { rule, level, arguments } => {
                self.call(sequence, site, rule, level, arguments)
            }
            Symbol::Call(element, _) if core[element].role == Role::Element => {
                self.element(sequence, element)
            }
            Symbol::Call(helper, _) => self.helper(sequence, helper, self.deserves_own_frame(site)),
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
        if kind == CallKind::Plain {
            return self.push_or_fail(sequence, start, &quote!(Self::#name(__p, __depth, #rest)));
        }
        let counts = kind == CallKind::Nested;
        let depth = if counts { quote!(__depth - 1) } else { quote!(__depth) };
        let call = quote!(Self::#name(__p, #depth, #rest));
        let otherwise = if cfg!(feature = "stacker") {
            quote!(__p.call_on_new_stack::<#counts, _>(__depth, |__p| #call))
        } else {
            quote!(__Failed)
        };
        let checked = quote!((if __p.may_call::<#counts>(__depth) { #call } else { #otherwise }));
        self.push_or_fail(sequence, start, &checked);
    }
}
