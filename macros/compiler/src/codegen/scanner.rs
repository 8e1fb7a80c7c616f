//! The lexer's automaton as direct code. Everything is derived from the minimal automaton, so patterns
//! that mean the same give the same code.

use super::first_bytes::{MAX_DIRECT_STATES, overrun_states};
use super::{Context, always_inline, number, pattern, ranges, structured};
use crate::lexer::{Automaton, DEAD, State};
use crate::util::Kind;
use crate::util::graph::{self, Graph};
use crate::util::hash::Map;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote, quote_spanned};

/// A run is scanned sixteen bytes at a time if it takes no more comparisons than this.
const MAX_VECTOR_RANGES: usize = 5;
/// A run of so few different bytes is part of a word or a number, and mostly short. Others are strings or comments.
const MAX_WORD_BYTES: usize = 80;
/// A failed attempt that overran its token by more than this is left to the table, which remembers it.
const MAX_OVERRUN: usize = 64;

pub fn own_function(kind: Kind) -> Ident {
    format_ident!("token_{kind}")
}

/// A test of whether the byte at `offset` is one of `bytes`.
pub fn is_next(bytes: &[usize], offset: &TokenStream) -> TokenStream {
    let test = if ranges(bytes.iter().copied()).len() == 1 {
        let members = pattern(bytes.iter().copied());
        quote!(match __bytes[#offset] { #members => true, _ => false })
    } else {
        let mut table = [0; 256];
        for &byte in bytes {
            table[byte] = 1;
        }
        let table = Literal::byte_string(&table);
        quote!(#table[__bytes[#offset] as __llk::usize] != 0)
    };
    quote!(#offset < __bytes.len() && #test)
}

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
}

fn add_move(moves: &mut Vec<(State, Vec<usize>)>, target: State, member: usize) {
    match moves.iter_mut().find(|(known, _)| *known == target) {
        Some((_, members)) => members.push(member),
        None => moves.push((target, vec![member])),
    }
}

struct Scanner<'a> {
    automaton: &'a Automaton,
    graph: Graph,
    predecessors: Graph,
    overruns: Vec<bool>,
    /// The class of each byte that is a whole character.
    byte_classes: Vec<usize>,
    wide_classes: Vec<usize>,
    /// For each kind, whether it is skipped text, whose runs are mostly short.
    is_skip: Vec<bool>,
}

/// What a generated function returns.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Answer {
    /// The end of the one token that it knows, if there is one.
    End,
    KindAndEnd,
}

impl Context<'_> {
    pub(super) fn lexer(&self) -> TokenStream {
        if self.subject.grammar.external.is_some() {
            return TokenStream::new();
        }
        let scanner = Scanner::new(self);
        let own_bytes = self
            .first_bytes
            .iter()
            .flat_map(|first_bytes| (0..).zip(&first_bytes.own_bytes))
            .filter(|(_, bytes)| !bytes.is_empty());
        let own_bytes: Vec<(Kind, &Vec<usize>)> = own_bytes.collect();
        let inline = always_inline();
        let own_functions = own_bytes.iter().map(|&(kind, bytes)| {
            let (name, body) = (own_function(kind), scanner.body(self.automaton.starts[0], &|byte| byte.is_some_and(|byte| bytes.contains(&byte)), Answer::End));
            quote!(#inline fn #name(__bytes: &[__llk::u8], mut __at: __llk::usize) -> __llk::Option<__llk::usize> { #body })
        });
        let delegations = own_bytes.iter().map(|&(kind, bytes)| {
            let (name, bytes) = (own_function(kind), pattern(bytes.iter().copied()));
            quote!(#bytes => return match Self::#name(__bytes, __at) { __Some(__end) => (#kind, __end), __llk::None => (1, __at) },)
        });
        let is_shared = |byte: Option<usize>| {
            byte.is_none_or(|byte| own_bytes.iter().all(|(_, bytes)| !bytes.contains(&byte)))
        };
        let mode_count = if self.automaton.rows.len() > MAX_DIRECT_STATES {
            0
        } else {
            self.automaton.starts.len()
        };
        let modes = self.automaton.starts[..mode_count].iter().enumerate().map(|(mode, &start)| {
            let (mode, body) = (number(mode), scanner.body(start, &is_shared, Answer::KindAndEnd));
            quote!(#mode => { #body })
        });
        let scan = self.scan_function();
        quote! {
            struct __Lexer;
            impl __Lexer {
                #(#own_functions)*
                fn longest_match(__mode: __llk::u8, __bytes: &[__llk::u8], mut __at: __llk::usize) -> (__llk::u16, __llk::usize) {
                    if __at < __bytes.len() {
                        match __bytes[__at] { #(#delegations)* _ => {} }
                    }
                    match __mode { #(#modes)* _ => (1, __at) }
                }
                #scan
            }
        }
    }

    fn scan_function(&self) -> TokenStream {
        let (input, text) = if self.subject.vocabulary.bytes {
            (quote!([__llk::u8]), quote!(__text.bytes))
        } else {
            (quote!(__llk::str), quote!(__text.chars?))
        };
        let arms = self.subject.vocabulary.kinds().filter_map(|(kind, token)| {
            let path = token.scanner.as_ref()?;
            let call = quote_spanned!(super::ours_at(token.span)=> __scan(&__text[__start..__end], &__text[__end..]));
            Some(quote!(#kind => {
                let __scan: fn(&#input, &#input) -> __llk::Option<__llk::usize> = #path;
                let __text = #text;
                #call
            }))
        });
        quote! {
            fn scan(__kind: __llk::u16, __text: __llk::Text<'_>, __start: __llk::usize, __end: __llk::usize) -> __llk::Option<__llk::usize> {
                match __kind { #(#arms)* _ => __llk::None }
            }
        }
    }
}

impl<'a> Scanner<'a> {
    fn new(context: &Context<'a>) -> Self {
        let (automaton, vocabulary) = (context.automaton, context.subject.vocabulary);
        let graph = automaton.graph();
        Self {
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
            is_skip: vocabulary
                .kinds()
                .map(|(_, token)| token.role == crate::lexer::Role::Skip)
                .collect::<Vec<_>>(),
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
        let only = |moves: &Moves| match (moves.by_byte.as_slice(), moves.by_class.is_empty()) {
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

    fn body(
        &self,
        start: State,
        admits: &dyn Fn(Option<usize>) -> bool,
        answer: Answer,
    ) -> TokenStream {
        // Node 0 is the start, even if the automaton can return to that state.
        let mut nodes = vec![(start, self.with_chain(self.moves(start, admits, true)))];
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
            self.state_code(*state, moves, answer, &mut |next| {
                if self.graph[next].is_empty() { self.exit(next, answer) } else { go(ids[&next]) }
            })
        };
        let code = structured::lay_out(&graph, &node_code);
        let nothing = if answer == Answer::End { quote!(__llk::None) } else { quote!((1, __at)) };
        quote!(let mut __last = #nothing; #code)
    }

    fn found(&self, kind: Kind, answer: Answer) -> TokenStream {
        if answer == Answer::End { quote!(__Some(__at)) } else { quote!((#kind, __at)) }
    }

    /// Stops in `state`.
    fn exit(&self, state: State, answer: Answer) -> TokenStream {
        match self.automaton.accepts[state].map(|kind| self.found(kind, answer)) {
            Some(found) => quote!(return #found),
            None if self.overruns[state] && answer == Answer::KindAndEnd => {
                quote!(return if __at - __last.1 > #MAX_OVERRUN { (1, __at) } else { __last })
            }
            None => quote!(return __last),
        }
    }

    fn state_code(
        &self,
        state: State,
        moves: &Moves,
        answer: Answer,
        go: &mut dyn FnMut(State) -> TokenStream,
    ) -> TokenStream {
        let accepted = self.automaton.accepts[state];
        let mut code =
            run(&moves.run, accepted.is_some_and(|kind| self.is_skip[usize::from(kind)]));
        if let Some(kind) = accepted.filter(|_| {
            self.graph[state].iter().any(|&next| self.automaton.accepts[next].is_none())
        }) {
            let found = self.found(kind, answer);
            code.extend(quote!(__last = #found;));
        }
        let exit = self.exit(state, answer);
        if let Some((text, next)) = &moves.text {
            let (length, text, next) = (text.len(), Literal::byte_string(text), go(*next));
            return quote!(#code if let __Some(#text) = __llk::next_bytes(__bytes, __at) { __at += #length; #next } else { #exit });
        }
        if let ([(next, bytes)], []) = (moves.by_byte.as_slice(), moves.by_class.as_slice()) {
            let (test, next) = (is_next(bytes, &quote!(__at)), go(*next));
            return quote!(#code if #test { __at += 1; #next } else { #exit });
        }
        let mut arms = TokenStream::new();
        for (next, bytes) in &moves.by_byte {
            let (bytes, next) = (pattern(bytes.iter().copied()), go(*next));
            arms.extend(quote!(#bytes => { __at += 1; #next }));
        }
        if !moves.by_class.is_empty() {
            let wide: Vec<TokenStream> = moves
                .by_class
                .iter()
                .map(|(next, classes)| {
                    let (classes, next) = (pattern(classes.iter().copied()), go(*next));
                    quote!((#classes, __length) => { __at += __length; #next })
                })
                .collect();
            arms.extend(quote!(128.. => match __TABLES.lexicon.wide_class(__bytes, __at) { #(#wide)* _ => #exit },));
        }
        if arms.is_empty() {
            return quote!(#code #exit);
        }
        quote!(#code if __at >= __bytes.len() { #exit } match __bytes[__at] { #arms _ => #exit })
    }
}

/// Passes over the bytes on which a state stays.
pub fn run(bytes: &[usize], is_skipped: bool) -> TokenStream {
    if bytes.is_empty() {
        return TokenStream::new();
    }
    let (inside, outside) = (
        ranges(bytes.iter().copied()),
        ranges((0..256).filter(|byte| bytes.binary_search(byte).is_err())),
    );
    let cost = |ranges: &[(usize, usize)]| {
        ranges.iter().map(|(low, high)| if low == high { 2 } else { 3 }).sum::<usize>()
    };
    let (is_inside, chosen) =
        if cost(&inside) <= cost(&outside) { (true, inside) } else { (false, outside) };
    let continues = is_next(bytes, &quote!(__at));
    if chosen.len() > MAX_VECTOR_RANGES {
        return quote!(while #continues { __at += 1; });
    }
    let (count, chosen) = (
        chosen.len(),
        chosen
            .into_iter()
            .map(|(low, high)| [number(low), number(high)])
            .map(|[low, high]| quote!((#low, #high))),
    );
    let ranges = quote!([#(#chosen),*]);
    if !is_skipped && bytes.len() <= MAX_WORD_BYTES {
        return quote!(__at = __llk::short_run_end::<#is_inside, #count>(__bytes, __at, &#ranges););
    }
    let vector = quote!(__at = __llk::run_end::<#is_inside, #count>(__bytes, __at, #ranges););
    if is_skipped { quote!(if #continues { #vector }) } else { vector }
}
