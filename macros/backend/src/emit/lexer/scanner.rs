//! The lexer's automaton as direct code. Everything is derived from the minimal automaton, so patterns
//! that mean the same give the same code.

use super::runs::ByteSets;
use super::skipping::is_blank;
use super::structured;
use crate::emit::context::Context;
use crate::emit::first_bytes::{MAX_DIRECT_STATES, overrun_states};
use crate::emit::snippets::{
    always_inline, as_statements, byte_pattern, number, number_pattern, ranges,
};
use crate::lexer::{Automaton, DEAD, State};
use crate::util::Kind;
use crate::util::graph::{self, Graph};
use crate::util::hash::Map;
use llk_grammar_tables::tokens::TokenRole;
use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};

/// A failed attempt that overran its token by more than this is left to the table, which remembers it.
const MAX_OVERRUN: usize = 64;

/// How a state goes on.
#[derive(Default)]
struct Moves {
    /// The bytes on which it stays.
    run: Vec<usize>,
    /// Bytes that must all come next, in place of a chain of states.
    text: Option<(Vec<u8>, State)>,
    by_byte: Vec<(State, Vec<usize>)>,
    /// On characters past ASCII.
    by_class: Vec<(State, Vec<usize>)>,
    /// Arms that hand over to the functions of single tokens.
    delegations: TokenStream,
}

impl Moves {
    /// The bytes with which any of `by_byte` and `by_class` may begin, in order.
    fn first_bytes(&self) -> Vec<usize> {
        let mut bytes: Vec<usize> = (0x80..0x100).filter(|_| !self.by_class.is_empty()).collect();
        for (_, members) in &self.by_byte {
            bytes.extend(members);
        }
        bytes.sort_unstable();
        bytes
    }
}

fn add_move(moves: &mut Vec<(State, Vec<usize>)>, target: State, member: usize) {
    match moves.iter_mut().find(|(known, _)| *known == target) {
        Some((_, members)) => members.push(member),
        None => moves.push((target, vec![member])),
    }
}

struct Scanner<'a> {
    context: &'a Context<'a>,
    sets: &'a ByteSets,
    automaton: &'a Automaton,
    graph: Graph,
    predecessors: Graph,
    overruns: Vec<bool>,
    /// The class of each byte that is a whole character.
    byte_classes: Vec<usize>,
    wide_classes: Vec<usize>,
}

/// What a generated function returns.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Answer {
    /// The end of the one token that it knows, if there is one.
    End,
    KindAndEnd,
}

/// `longest_match`, and a function for each token that has first bytes of its own.
pub fn matchers(context: &Context<'_>, sets: &ByteSets) -> TokenStream {
    let (scanner, automaton, vocabulary) =
        (Scanner::new(context, sets), context.automaton, context.subject.vocabulary);
    let mut owners: Vec<(Kind, &[usize])> = Vec::new();
    if let Some(first_bytes) = &context.first_bytes {
        let own_bytes = (0..).zip(first_bytes.own_bytes.iter().map(Vec::as_slice));
        owners.extend(own_bytes.filter(|&(kind, bytes)| {
            // `advance` passes over blanks itself.
            let is_blank = |&byte| is_blank(context, first_bytes, vocabulary[kind].mode, byte);
            !bytes.iter().all(is_blank) && first_bytes.single_byte(kind).is_none()
        }));
    }
    let own_functions = owners.iter().map(|&(kind, bytes)| {
        let (name, inline, start) = (
            context.match_function(kind),
            always_inline(),
            automaton.starts[vocabulary[kind].mode],
        );
        let body = scanner.body(
            start,
            &|byte| byte.is_some_and(|byte| bytes.contains(&byte)),
            Answer::End,
            TokenStream::new(),
        );
        quote!(#inline fn #name(bytes: &[u8], mut at: usize) -> Option<usize> { #body })
    });
    let in_mode = |(mode, &start): (usize, &State)| {
        let owners = owners.iter().filter(|&&(kind, _)| vocabulary[kind].mode == mode);
        let delegations = owners.clone().map(|&(kind, bytes)| {
            let (name, bytes, kind) =
                (context.match_function(kind), byte_pattern(bytes), context.kind(kind));
            quote!(#bytes => return #name(bytes, at).map_or(last, |end| (#kind, end)),)
        });
        let is_shared = |byte: Option<usize>| {
            byte.is_none_or(|byte| owners.clone().all(|(_, bytes)| !bytes.contains(&byte)))
        };
        scanner.body(start, &is_shared, Answer::KindAndEnd, delegations.collect())
    };
    let mut modes = automaton.starts.iter().enumerate().map(in_mode);
    let body = match automaton.starts.len() {
        _ if automaton.rows.len() > MAX_DIRECT_STATES => quote!((kind::INVALID, at)),
        1 => modes.next().unwrap_or_default(),
        count => {
            let numbers = (0..count).map(number);
            quote!(match mode { #(#numbers => { #modes })* _ => (kind::INVALID, at) })
        }
    };
    quote! {
        #(#own_functions)*
        fn longest_match(mode: u8, bytes: &[u8], mut at: usize) -> (Kind, usize) { #body }
    }
}

impl<'a> Scanner<'a> {
    fn new(context: &'a Context<'a>, sets: &'a ByteSets) -> Self {
        let (automaton, vocabulary) = (context.automaton, context.subject.vocabulary);
        let graph = automaton.graph();
        Self {
            context,
            sets,
            automaton,
            predecessors: graph::reversed(&graph),
            overruns: overrun_states(automaton, &graph),
            graph,
            byte_classes: (0..if vocabulary.bytes { 256 } else { 128 })
                .map(|byte| automaton.alphabet.class_of(byte))
                .collect::<Vec<_>>(),
            wide_classes: if vocabulary.bytes {
                Vec::new()
            } else {
                automaton.alphabet.classes_within(0x80, char::MAX.into())
            },
        }
    }

    /// `admits` picks the first bytes to handle; it gets `None` for characters past ASCII.
    fn moves(&self, state: State, admits: &dyn Fn(Option<usize>) -> bool, is_start: bool) -> Moves {
        let mut moves = Moves::default();
        if self.graph[state].is_empty() {
            return moves;
        }
        let row = self.automaton.rows[state].as_slice();
        for (byte, &class) in self.byte_classes.iter().enumerate() {
            match row[class] as State {
                DEAD => {}
                _ if is_start && !admits(Some(byte)) => {}
                next if next == state && !is_start => moves.run.push(byte),
                next => add_move(&mut moves.by_byte, next, byte),
            }
        }
        if !is_start
            && !self.wide_classes.is_empty()
            && self.wide_classes.iter().all(|&class| row[class] as State == state)
        {
            moves.run.extend(0x80..0x100);
        } else if admits(None) {
            for &class in self.wide_classes.iter().filter(|&&class| row[class] as State != DEAD) {
                add_move(&mut moves.by_class, row[class] as State, class);
            }
        }
        moves
    }

    /// Folds a chain of states that each need one certain byte into one comparison.
    fn with_chain(&self, mut moves: Moves) -> Moves {
        let only = |moves: &Moves| match (
            moves.by_byte.as_slice(),
            moves.by_class.is_empty() && moves.delegations.is_empty(),
        ) {
            ([(next, bytes)], true) if bytes.len() == 1 => Some((bytes[0] as u8, *next)),
            _ => None,
        };
        let Some((first, mut target)) = only(&moves) else { return moves };
        let mut text = vec![first];
        while self.automaton.accepts[target].is_none()
            && self.predecessors[target].len() == 1
            && self.graph[target].len() == 1
            && text.len() < 256
        {
            let Some((byte, next)) = only(&self.moves(target, &|_| true, false)) else { break };
            text.push(byte);
            target = next;
        }
        if text.len() > 1 {
            (moves.text, moves.by_byte) = (Some((text, target)), Vec::new());
        }
        moves
    }

    /// `delegations` are arms for some of the first bytes that it does not admit.
    fn body(
        &self,
        start: State,
        admits: &dyn Fn(Option<usize>) -> bool,
        answer: Answer,
        delegations: TokenStream,
    ) -> TokenStream {
        // Node 0 is the start, even if the automaton can return to that state.
        let first = Moves { delegations, ..self.moves(start, admits, true) };
        let mut nodes = vec![(start, self.with_chain(first))];
        let (mut ids, mut graph): (Map<State, usize>, Graph) = (Map::default(), Vec::new());
        while let Some((_, moves)) = nodes.get(graph.len()) {
            let targets: Vec<State> = moves
                .text
                .iter()
                .map(|(_, next)| *next)
                .chain(moves.by_byte.iter().chain(&moves.by_class).map(|(next, _)| *next))
                .collect();
            let id_of = |next: State| {
                *ids.get_or_insert_with(next, |_| {
                    nodes.push((next, self.with_chain(self.moves(next, &|_| true, false))));
                    nodes.len() - 1
                })
            };
            graph.push(
                targets
                    .into_iter()
                    .filter(|&next| !self.graph[next].is_empty())
                    .map(id_of)
                    .collect::<Vec<_>>(),
            );
        }
        let node_code = |node: usize, go: &mut dyn FnMut(usize) -> TokenStream| {
            let (state, moves) = &nodes[node];
            self.state_code(*state, moves, answer, &mut |next, length| match self.automaton.accepts
                [next]
            {
                Some(kind) if self.graph[next].is_empty() => {
                    let found = self.found(kind, answer, &quote!(at + #length));
                    quote!(return #found)
                }
                _ => {
                    let onward =
                        ids.get(&next).map_or_else(|| quote!(return last), |&node| go(node));
                    quote!({ at += #length; #onward })
                }
            })
        };
        let code = structured::lay_out(&graph, &node_code);
        let nothing =
            if answer == Answer::End { quote!(None) } else { quote!((kind::INVALID, at)) };
        quote!(let mut last = #nothing; #code)
    }

    fn found(&self, kind: Kind, answer: Answer, end: &TokenStream) -> TokenStream {
        let kind = self.context.kind(kind);
        if answer == Answer::End { quote!(Some(#end)) } else { quote!((#kind, #end)) }
    }

    /// Stops in `state`.
    fn exit(&self, state: State, answer: Answer) -> TokenStream {
        match self.automaton.accepts[state].map(|kind| self.found(kind, answer, &quote!(at))) {
            Some(found) => quote!(return #found),
            None if self.overruns[state] && answer == Answer::KindAndEnd => {
                // The table also notes a comment that the input breaks off in.
                quote!(return if at - last.1 > #MAX_OVERRUN || at == bytes.len() { (kind::INVALID, at) } else { last })
            }
            None => quote!(return last),
        }
    }

    /// `go` gives the expression that moves on to a state, past so many bytes.
    fn state_code(
        &self,
        state: State,
        moves: &Moves,
        answer: Answer,
        go: &mut dyn FnMut(State, &dyn ToTokens) -> TokenStream,
    ) -> TokenStream {
        let (accepted, vocabulary) =
            (self.automaton.accepts[state], self.context.subject.vocabulary);
        let purpose = accepted.map_or("token", |kind| &self.context.token_names[usize::from(kind)]);
        let is_skipped = accepted.is_some_and(|kind| vocabulary[kind].role == TokenRole::Skip);
        let mut code = self.sets.run(purpose, &moves.run, is_skipped);
        let may_fall_back =
            self.graph[state].iter().any(|&next| self.automaton.accepts[next].is_none());
        if let Some(kind) = accepted.filter(|_| may_fall_back) {
            let found = self.found(kind, answer, &quote!(at));
            code.extend(quote!(last = #found;));
        }
        let (exit, one) = (self.exit(state, answer), number(1));
        if let Some((text, next)) = &moves.text {
            let (next, text) =
                (as_statements(go(*next, &number(text.len()))), Literal::byte_string(text));
            return quote!(#code let Some(#text) = next_bytes(bytes, at) else { #exit }; #next);
        }
        if let ([(next, members)], []) = (moves.by_byte.as_slice(), moves.by_class.as_slice())
            && moves.delegations.is_empty()
            && (members.len() > 2 || ranges(members.iter().copied()).len() == 1)
        {
            let (test, next) =
                (self.sets.is_next(purpose, members), as_statements(go(*next, &one)));
            return quote!(#code if !#test { #exit } #next);
        }
        // After the `an` of `and`, all other letters go on to a name. Listing them in each such state would be
        // most of the lexer, so they are the `_` arm, after a test of one shared set of all the bytes that go on.
        let widest = moves.by_byte.iter().max_by_key(|(_, members)| members.len());
        let others = widest
            .filter(|(_, members)| accepted.is_some() && ranges(members.iter().copied()).len() > 2);
        let mut arms = moves.delegations.clone();
        for (next, members) in moves.by_byte.iter().filter(|&by_byte| Some(by_byte) != others) {
            let (members, next) = (byte_pattern(members), go(*next, &one));
            arms.extend(quote!(#members => #next,));
        }
        if moves.by_class.is_empty() && arms.is_empty() {
            return quote!(#code #exit);
        }
        if !moves.by_class.is_empty() {
            let wide = moves.by_class.iter().map(|(next, classes)| {
                let (classes, next) =
                    (number_pattern(classes.iter().copied()), go(*next, &quote!(length)));
                quote!(Some((#classes, length)) => #next,)
            });
            let wide = quote!(match GRAMMAR.tables.automaton.wide_class_at(bytes, at) { #(#wide)* _ => #exit });
            if arms.is_empty() && others.is_none() {
                return quote!(#code #wide);
            }
            arms.extend(quote!(128.. => #wide,));
        }
        let Some((next, _)) = others else {
            return quote!(#code if at >= bytes.len() { #exit } match bytes[at] { #arms _ => #exit });
        };
        let (goes_on, next) = (self.sets.is_next(purpose, &moves.first_bytes()), go(*next, &one));
        quote!(#code if !#goes_on { #exit } match bytes[at] { #arms _ => #next })
    }
}
