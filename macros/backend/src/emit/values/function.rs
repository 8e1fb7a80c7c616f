//! A function's signature, its beginning and end, and its calls.

use super::accumulators::Accumulators;
use super::ascent;
use super::locals::{Sequence, Slot};
use super::type_ties::TypeTies;
use super::writer::{Exit, Writer, function_name};
use crate::emit::context::Context;
use crate::emit::decisions::operator_test;
use crate::emit::snippets::{always_inline, as_block, number};
use crate::ir::CodeId;
use crate::plan::{Call, Check, Extent, FunctionId};
use proc_macro2::TokenStream;
use quote::quote;

pub fn function(context: &Context<'_>, id: FunctionId) -> TokenStream {
    let (function, instance) = (&context.plan.functions[id], context.instance(id));
    let is_state = function.extent == Extent::State;
    let ty = if is_state {
        ascent::return_type(context, function)
    } else {
        context.types.render(&instance.ty)
    };
    let loops = function.has_tail_calls();
    let mut writer = Writer {
        context,
        function,
        locals: Vec::new(),
        loops: Vec::new(),
        type_ties: TypeTies::find(
            &context.plan.exits,
            &function.body,
            usize::from(function.extent == Extent::Operators),
        ),
        splits_frames: function.is_recursive && !loops,
        exit: Exit::of_frame(),
        rewound: None,
    };
    let (mut sequence, mut parameters) = (Sequence::default(), Vec::new());
    parameters.extend(function.takes_level.then(|| quote!(__level: __llk::u8)));
    if function.extent == Extent::Operators {
        let (start, left) = (writer.local("start"), writer.local("left"));
        sequence.stack.push(Slot { value: Some(left), start });
        let (start, left) = (writer.read(start), writer.read(left));
        parameters.push(quote!(#start: __llk::usize, mut #left: #ty));
    }
    let accumulators = Accumulators::of(instance, &context.semantics.trees).filter(|_| loops);
    if !instance.parameters.is_empty() && !is_state {
        let (names, types) = (
            instance.parameters.iter().map(|(name, _)| name),
            context.types.argument_tuple(instance),
        );
        parameters.push(quote!(mut __given: #types));
        sequence.push(accumulators.as_ref().map(Accumulators::each_round).unwrap_or_default());
        sequence.push(quote!(let (#(#names,)*) = __given;));
    }
    if function.excludes_levels() {
        sequence.push(quote!(let mut __excluded = 0;));
    }
    writer.type_ties.declarations().for_each(|declaration| sequence.push(declaration));

    let mut body = writer.block(sequence, &function.body);
    if loops {
        body = quote!('__rule: loop { break '__rule #body; });
    }
    if is_state {
        body = quote!('__state: { #body });
    }
    if let Some(accumulators) = &accumulators {
        body = accumulators.around(&body);
    }
    if function.builds_tree || accumulators.is_some() {
        body = with_own_height(&body);
    }
    let (name, builder, body) =
        (function_name(context, id), context.types.builder(), as_block(body));
    let inline = function.is_inlined.then(always_inline);
    let lints = instance.rule.attributes.rust.iter().filter(|attribute| attribute.is_lint());
    quote!(#inline #(#lints)* fn #name(#builder, __depth: __llk::usize #(, #parameters)*) -> __llk::Parsed<#ty> #body)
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

impl Writer<'_> {
    pub fn own_level(&self) -> TokenStream {
        if self.function.takes_level { quote!(__level) } else { quote!(0) }
    }

    pub fn call(
        &mut self,
        sequence: &mut Sequence,
        &Call { function, level, arguments, check, site }: &Call,
    ) {
        let (context, callee) = (self.context, &self.context.plan.functions[function]);
        let left = sequence.take(usize::from(callee.extent == Extent::Operators));
        let start = self.start_of(sequence, &left);
        let mut given =
            vec![if check == Check::Depth { quote!(__depth - 1) } else { quote!(__depth) }];
        let level = level
            .map(|level| number(level.into()))
            .map_or_else(|| quote!(__level), |level| quote!(#level));
        given.extend(callee.takes_level.then(|| level.clone()));
        let left = left.first().map(|&left| self.value_of(left));
        if let Some(left) = &left {
            let start = self.read(start);
            given.push(quote!(#start, #left));
        }
        if let Some(code) = arguments {
            sequence.push(self.arguments(code, context.instance(function)));
            given.extend(
                (!context.instance(function).parameters.is_empty()).then(|| quote!(__arguments)),
            );
        }
        let name = function_name(context, function);
        let mut call = quote!(Self::#name(__p, #(#given),*));
        if callee.may_fork {
            let (address, own_level) =
                (number(context.bytecode.sites[site] as usize), self.own_level());
            call = quote!({ __p.enter(#address, #own_level); let __result = #call; __p.leave(__result) });
        }
        if let Some(test) = operator_test(context, function) {
            call =
                quote!(if __p.may_apply(__engine::#test, #level) { #call } else { __Value(#left) });
        }
        let has_room = match check {
            Check::Nothing => None,
            Check::Stack => Some(quote!(__p.may_call())),
            Check::Depth => Some(quote!(__p.may_nest(__depth))),
        };
        match (has_room, &self.exit.fail) {
            (None, _) => {}
            (Some(has_room), _) if cfg!(feature = "stacker") => {
                call = quote!(if #has_room { #call } else { __p.call_on_new_stack(|__p| #call) });
            }
            (Some(has_room), fail) => sequence.push(quote!(if !#has_room { #fail })),
        }
        self.push_or_fail(sequence, &context.plan.names[callee.rule_name as usize], start, call);
    }

    pub fn tail_call(&mut self, sequence: &mut Sequence, arguments: Option<CodeId>) -> TokenStream {
        let instance = &self.context.semantics.instances[self.function.instance];
        if let Some(code) = arguments.filter(|_| !instance.parameters.is_empty()) {
            sequence.push(self.arguments(code, instance));
            sequence.push(quote!(__given = __arguments;));
        }
        quote!(continue '__rule)
    }
}
