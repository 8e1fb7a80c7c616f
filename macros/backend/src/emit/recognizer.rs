//! The back end for the recogniser: functions that follow the plan, run no actions, and tell a sink what
//! they match. Each token and call carries its address, so that the interpreter can take over there.
//!
//! Tokens and calls are tested without `?`, which rustc takes twice as long to check.

use super::context::Context;
use super::decisions::{self, Arguments};
use super::snippets::{always_inline, label, number};
use crate::plan::{Call, Check, Decision, Extent, Function, FunctionId, Joins, Loop, Step, Switch};
use llk_grammar_tables::bytecode::{Address, TreeOp};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

struct Writer<'a> {
    context: &'a Context<'a>,
    function: &'a Function,
    /// Whether the grammar has guards or `try`, so that all functions pass the guards on.
    is_gated: bool,
    excludes_levels: bool,
}

/// Some statements, and whether control can get to their end.
struct Code {
    statements: TokenStream,
    completes: bool,
}

fn address(address: Address) -> Literal {
    number(address as usize)
}

/// A call of `function` with a depth and a level.
fn call(
    context: &Context<'_>,
    function: FunctionId,
    is_gated: bool,
    [depth, level]: [TokenStream; 2],
) -> TokenStream {
    let (name, guards) = (context.recognize_function(function), is_gated.then(|| quote!(guards,)));
    let level = context.plan.functions[function].takes_level.then(|| quote!(, #level));
    quote!(#name(p, sink, #guards #depth #level))
}

pub fn functions(context: &Context<'_>) -> TokenStream {
    let plan = context.plan;
    let is_gated = plan.decisions.iter().any(Decision::is_gated);
    let functions = plan.functions.iter().enumerate().map(|(id, function)| {
        Writer { context, function, is_gated, excludes_levels: function.excludes_levels() }
            .function(id)
    });
    let arms = (0..plan.functions.len())
        .filter(|&id| plan.functions[id].extent != Extent::Attempt)
        .map(|id| {
            let call = call(context, id, is_gated, [quote!(depth), quote!(level)]);
            let address = address(context.bytecode.functions[id]);
            let exit = (plan.functions[id].extent != Extent::State).then(|| quote!(.map(|()| 0)));
            quote!(#address => #call #exit,)
        });
    quote! {
        pub fn recognize<S: Sink>(address: Address, p: &mut Cursor, sink: &mut S, guards: &mut Guards, depth: usize, level: u8) -> Option<u32> {
            match address { #(#arms)* _ => None }
        }
        #(#functions)*
    }
}

fn tree_step(op: TreeOp) -> TokenStream {
    let op = match op {
        TreeOp::Node(rule, items) | TreeOp::DeferNode(rule, items) => {
            let (rule, items) = (address(rule), address(items));
            if matches!(op, TreeOp::Node(..)) {
                quote!(Node(#rule, #items))
            } else {
                quote!(DeferNode(#rule, #items))
            }
        }
        TreeOp::Join(items) | TreeOp::DeferJoin(items) => {
            let items = address(items);
            if matches!(op, TreeOp::Join(_)) {
                quote!(Join(#items))
            } else {
                quote!(DeferJoin(#items))
            }
        }
        TreeOp::BeginLoop => quote!(BeginLoop),
        TreeOp::EndLoop => quote!(EndLoop),
    };
    quote!(sink.build(#op);)
}

impl Writer<'_> {
    fn function(&self, id: FunctionId) -> TokenStream {
        let (function, name) = (self.function, self.context.recognize_function(id));
        let memo = function.is_memoised.then(|| self.context.bytecode.heads[id]);
        let mut body = if function.has_tail_calls() {
            let (begin, end) = (tree_step(TreeOp::BeginLoop), tree_step(TreeOp::EndLoop));
            let rounds = self.repeated(&label("rule"), memo, &function.body).statements;
            quote!(#begin #rounds #end)
        } else {
            self.block(&function.body).statements
        };
        if let Some(memo) = memo.filter(|_| !function.has_tail_calls()) {
            let recall = self.recall(memo);
            body = quote!(let open = p.open_memos(); if #recall { return Some(()); } #body p.remember(open););
        }
        let inline = function.is_inlined.then(always_inline);
        let guards = self.is_gated.then(|| quote!(guards: &mut Guards,));
        let level = function.takes_level.then(|| quote!(, level: u8));
        let excluded = self.excludes_levels.then(|| quote!(let mut excluded = 0;));
        let (ty, end) = if function.extent == Extent::State {
            (quote!(u32), None)
        } else {
            (quote!(()), Some(quote!(Some(()))))
        };
        quote! {
            #inline
            fn #name(p: &mut Cursor, sink: &mut impl Sink, #guards depth: usize #level) -> Option<#ty> {
                #excluded
                #body
                #end
            }
        }
    }

    fn recall(&self, key: Address) -> TokenStream {
        let level = self.own_level();
        let (key, excluded) =
            (address(key), if self.excludes_levels { quote!(excluded) } else { quote!(0) });
        quote!(p.recall(#key, #level, #excluded)?)
    }

    /// A loop. If it has a key in the `memo`, each round may be known already.
    fn repeated(&self, label: &syn::Lifetime, memo: Option<Address>, body: &[Step]) -> Code {
        let Code { statements, completes } = self.block(body);
        let leave = completes.then(|| quote!(break;));
        let Some(recall) = memo.map(|key| self.recall(key)) else {
            return Code { statements: quote!(#label: loop { #statements #leave }), completes };
        };
        let statements = quote! {
            let open = p.open_memos();
            #label: while !#recall { #statements #leave }
            p.remember(open);
        };
        Code { statements, completes: true }
    }

    fn block(&self, block: &[Step]) -> Code {
        let (mut statements, mut completes) = (Vec::new(), true);
        for step in block {
            let code = self.step(step);
            statements.push(code.statements);
            completes = code.completes;
            if !completes {
                break;
            }
        }
        Code { statements: statements.into_iter().collect(), completes }
    }

    fn step(&self, step: &Step) -> Code {
        let (context, builds_tree) = (self.context, self.function.extent != Extent::Attempt);
        let statements = match step {
            Step::Expect(expect) => {
                let (take, kind) = (context.take_function(*expect), context.kind(expect.kind));
                let address = address(context.bytecode.sites[expect.site]);
                let open = expect.closer.map(|_| quote!(p.open(depth, #address);));
                quote!(#open if !p.expect(sink, #take, #kind, #address) { return None; })
            }
            Step::Call(call) => self.call(call, &quote!(())),
            Step::Joins(joins) => return self.joins(joins),
            Step::Leave(exit) => {
                let (index, label) =
                    (context.plan.exits[*exit].index.map(number), label(&format!("exit_{exit}")));
                let statements = index
                    .map_or_else(|| quote!(break #label;), |index| quote!(return Some(#index);));
                return Code { statements, completes: false };
            }
            Step::Predicate(decision) => {
                let choose = context.choose_function(*decision);
                quote!(if #choose(p) != 0 { return None; })
            }
            Step::TailCall { .. } => {
                return Code { statements: quote!(continue 'rule;), completes: false };
            }
            Step::Scope { body, .. } => return self.block(body),
            Step::Switch(switch) => return self.switch(switch),
            Step::Loop(Loop { site, is_memoised, body }) => {
                let memo = is_memoised.then(|| context.bytecode.sites[*site]);
                return self.repeated(&label(&format!("loop_{site}")), memo, body);
            }
            Step::Continue(site) => {
                let label = label(&format!("loop_{site}"));
                return Code { statements: quote!(continue #label;), completes: false };
            }
            Step::Element(body) if builds_tree => {
                let body = self.block(body).statements;
                quote!(sink.begin_catch(); #body sink.end_catch();)
            }
            Step::Element(body) => return self.block(body),
            Step::EndCatch if builds_tree => quote!(sink.end_catch();),
            Step::Tree(op) if builds_tree => tree_step(*op),
            Step::Act { .. } => quote!(p.act();),
            Step::Exclude(level) => {
                let level = number((*level).into());
                quote!(excluded = #level;)
            }
            Step::EndCatch
            | Step::Tree(_)
            | Step::Value(_)
            | Step::Collected
            | Step::Commit
            | Step::Label(_) => TokenStream::new(),
        };
        Code { statements, completes: true }
    }

    fn joins(&self, joins: &Joins) -> Code {
        let arms: Vec<Code> = joins.arms.iter().map(|arm| self.block(arm)).collect();
        let completes = arms.iter().any(|arm| arm.completes);
        if let (true, [Step::Call(call)]) = (joins.is_call, &joins.head[..]) {
            let (indices, bodies) =
                ((0..arms.len()).map(number), arms.iter().map(|arm| &arm.statements));
            let call = self.call(call, &quote!(exit));
            return Code {
                statements: quote!(#call match exit { #(#indices => { #bodies })* _ => return None }),
                completes,
            };
        }
        let (done, mut statements) = (
            label(&format!("done_{}", joins.exits.first().unwrap_or(&0))),
            self.block(&joins.head).statements,
        );
        let mut is_left = false;
        for (index, (exit, Code { statements: arm, completes })) in
            joins.exits.iter().zip(&arms).enumerate()
        {
            let (label, end) = (
                label(&format!("exit_{exit}")),
                (*completes && index + 1 < arms.len()).then(|| quote!(break #done;)),
            );
            is_left |= end.is_some();
            statements = quote!(#label: { #statements } #arm #end);
        }
        Code {
            statements: if is_left { quote!(#done: { #statements }) } else { statements },
            completes,
        }
    }

    fn own_level(&self) -> TokenStream {
        if self.function.takes_level { quote!(level) } else { quote!(0) }
    }

    /// `pattern` receives the callee's value.
    fn call(
        &self,
        &Call { function, level, check, site, .. }: &Call,
        pattern: &TokenStream,
    ) -> TokenStream {
        let (has_room, depth) = match check {
            Check::Nothing => (None, quote!(depth)),
            Check::Stack => (Some(quote!(p.may_call())), quote!(depth)),
            Check::Depth => (Some(quote!(p.may_nest(depth))), quote!(depth - 1)),
        };
        let check = has_room.map(|has_room| quote!(if !#has_room { return None; }));
        let level = level
            .map(|level| number(level.into()))
            .map_or_else(|| quote!(level), |level| quote!(#level));
        let (given_level, call) =
            (level.clone(), call(self.context, function, self.is_gated, [depth, level]));
        let address = address(self.context.bytecode.sites[site]);
        let mut call = quote!(let Some(#pattern) = #call else { return p.call_failed(#address) };);
        if self.context.plan.functions[function].may_fork {
            let own_level = self.own_level();
            call = quote!(p.enter(#address, #own_level); #call p.leave(););
        }
        let call = quote!(#check #call);
        match decisions::operator_test(self.context, function) {
            Some(test) => quote!(if #test(p, #given_level) { #call }),
            None => call,
        }
    }

    /// The handlers are left out, since only the interpreter recovers.
    fn switch(&self, switch: &Switch) -> Code {
        let arguments = Arguments {
            cursor: quote!(p),
            guards: quote!(guards),
            depth: quote!(depth),
            level: self.own_level(),
            excluded: quote!(::core::mem::take(&mut excluded)),
        };
        let choose = self.context.choose_function(switch.decision);
        let arguments = arguments.for_switch(self.context, switch);
        let arms: Vec<Code> = switch.arms.iter().map(|arm| self.block(arm)).collect();
        let (indices, bodies) =
            ((0..arms.len()).map(number), arms.iter().map(|arm| &arm.statements));
        let is_catch = !switch.handlers.is_empty() && self.function.extent != Extent::Attempt;
        let begin = is_catch.then(|| quote!(sink.begin_catch();));
        Code {
            statements: quote!(#begin match #choose(#arguments) { #(#indices => { #bodies })* _ => return None }),
            completes: arms.iter().any(|arm| arm.completes),
        }
    }
}
