//! Writes the lexer's automaton as direct code: each state is a piece of code, and each transition a jump. Everything
//! is derived from the minimal automaton, so patterns that mean the same give the same code.
//!
//! In that code, `at` is the offset of the next byte, and `last` is the longest match so far. If the automaton has
//! tests, `start` is the offset of the token.

use super::conditions;
use super::runs::ByteSets;
use super::skipping::is_blank;
use super::structured;
use crate::emit::context::EmitContext;
use crate::emit::first_bytes::{MAX_DIRECT_STATES, overrun_states};
use crate::emit::snippets::{
    always_inline, as_statements, byte_pattern, number, number_pattern, ranges,
};
use crate::lexer::{DEAD, LexerAutomaton, LexerStateId};
use crate::util::Kind;
use crate::util::graph::{self, Graph};
use crate::util::hash::Map;
use llk_grammar_tables::tokens::TokenRole;
use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};

/// If the code has read more than this many bytes past its last match and then fails, it leaves the token to the
/// table-driven lexer. That one remembers such failures, which keeps lexing linear.
const MAX_OVERRUN: usize = 64;

/// The transitions out of one state, in the forms that they take in code.
#[derive(Default)]
struct Moves {
    /// The bytes on which the automaton stays in the state.
    run: Vec<usize>,
    /// Bytes that must all come next, and the state after them. They stand for a chain of states.
    text: Option<(Vec<u8>, LexerStateId)>,
    /// Each next state, with the bytes that lead to it.
    by_byte: Vec<(LexerStateId, Vec<usize>)>,
    /// Each next state, with the classes of characters past ASCII that lead to it.
    by_class: Vec<(LexerStateId, Vec<usize>)>,
    /// For a start state, the `match` arms that hand over to the functions of single tokens.
    delegations: TokenStream,
    /// The targets of a test, which has no other moves.
    targets: Vec<LexerStateId>,
}

impl Moves {
    /// Returns the bytes with which any of `by_byte` and `by_class` may begin, in ascending order.
    fn first_bytes(&self) -> Vec<usize> {
        let mut bytes = Vec::new();
        if !self.by_class.is_empty() {
            bytes.extend(0x80..0x100);
        }
        for (_, members) in &self.by_byte {
            bytes.extend(members);
        }
        bytes.sort_unstable();
        bytes
    }
}

/// Notes in `moves` that `member`, which is a byte or a class, leads to `target`.
fn add_move(moves: &mut Vec<(LexerStateId, Vec<usize>)>, target: LexerStateId, member: usize) {
    match moves.iter_mut().find(|(known, _)| *known == target) {
        Some((_, members)) => members.push(member),
        None => moves.push((target, vec![member])),
    }
}

/// The automaton, with what is needed to write its states.
struct Scanner<'a> {
    context: &'a EmitContext<'a>,
    sets: &'a ByteSets,
    automaton: &'a LexerAutomaton,
    graph: Graph<LexerStateId>,
    predecessors: Graph<LexerStateId>,
    /// For each state, the answer of [`overrun_states`].
    overruns: Vec<bool>,
    /// The class of each byte that is a whole character.
    byte_classes: Vec<usize>,
    /// The classes that have characters past ASCII.
    wide_classes: Vec<usize>,
}

/// What a generated function returns.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Answer {
    /// The function matches one token, and returns its end, or `None`.
    End,
    /// The function matches any token, and returns its kind and its end. The kind is `INVALID` if the table must
    /// decide.
    KindAndEnd,
}

/// Returns `longest_match`, and a function for each token that has first bytes of its own. `longest_match` hands over
/// to those functions, so that no token's code is written twice.
pub fn matchers(context: &EmitContext<'_>, sets: &ByteSets) -> TokenStream {
    let scanner = Scanner::new(context, sets);
    let automaton = context.automaton;
    let vocabulary = context.subject.vocabulary;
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
        let name = context.match_function(kind);
        let inline = always_inline();
        let start = automaton.starts[vocabulary[kind].mode];
        let body = scanner.body(
            start,
            &|byte| byte.is_some_and(|byte| bytes.contains(&byte)),
            Answer::End,
            TokenStream::new(),
        );
        quote!(#inline fn #name(bytes: &[u8], mut at: usize) -> Option<usize> { #body })
    });
    let in_mode = |(mode, &start): (usize, &LexerStateId)| {
        let owners = owners.iter().filter(|&&(kind, _)| vocabulary[kind].mode == mode);
        let delegations = owners.clone().map(|&(kind, bytes)| {
            let name = context.match_function(kind);
            let bytes = byte_pattern(bytes);
            let kind = context.kind(kind);
            quote!(#bytes => return #name(bytes, at).map_or(last, |end| (#kind, end)),)
        });
        let is_shared = |byte: Option<usize>| {
            byte.is_none_or(|byte| owners.clone().all(|(_, bytes)| !bytes.contains(&byte)))
        };
        scanner.body(start, &is_shared, Answer::KindAndEnd, delegations.collect())
    };
    let mut modes = automaton.starts.iter().enumerate().map(in_mode);
    let body = if automaton.rows.len() > MAX_DIRECT_STATES {
        quote!((kind::INVALID, at))
    } else if automaton.starts.len() == 1 {
        modes.next().unwrap_or_default()
    } else {
        let numbers = (0..automaton.starts.len()).map(number);
        quote!(match mode { #(#numbers => { #modes })* _ => (kind::INVALID, at) })
    };
    quote! {
        #(#own_functions)*
        fn longest_match(mode: u8, bytes: &[u8], mut at: usize) -> (Kind, usize) { #body }
    }
}

impl<'a> Scanner<'a> {
    fn new(context: &'a EmitContext<'a>, sets: &'a ByteSets) -> Self {
        let automaton = context.automaton;
        let vocabulary = context.subject.vocabulary;
        let graph = automaton.graph();
        Self {
            context,
            sets,
            automaton,
            predecessors: graph::reversed(&graph),
            overruns: overrun_states(automaton, &graph, &automaton.unfinished_loops(&graph)),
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

    /// Returns the transitions out of `state`. If `is_start`, the state begins a token, and `admits` picks the first
    /// bytes to handle. `admits` is given `None` for the characters past ASCII.
    fn moves(
        &self,
        state: LexerStateId,
        admits: &dyn Fn(Option<usize>) -> bool,
        is_start: bool,
    ) -> Moves {
        let mut moves = Moves::default();
        if self.graph[state].is_empty() {
            return moves;
        }
        if let Some(test) = self.automaton.test(state) {
            moves.targets = vec![test.holds, test.fails];
            return moves;
        }
        let row = self.automaton.rows[state].as_slice();
        for (byte, &class) in self.byte_classes.iter().enumerate() {
            let next = row[class];
            if next == DEAD || is_start && !admits(Some(byte)) {
                continue;
            }
            if next == state && !is_start {
                moves.run.push(byte);
            } else {
                add_move(&mut moves.by_byte, next, byte);
            }
        }
        // If all characters past ASCII stay in the state, their bytes can be passed over without decoding them.
        if !is_start
            && !self.wide_classes.is_empty()
            && self.wide_classes.iter().all(|&class| row[class] == state)
        {
            moves.run.extend(0x80..0x100);
        } else if admits(None) {
            for &class in self.wide_classes.iter().filter(|&&class| row[class] != DEAD) {
                add_move(&mut moves.by_class, row[class], class);
            }
        }
        moves
    }

    /// Folds a chain of states that each need one certain byte into one comparison, as for `false` in JSON.
    fn with_chain(&self, mut moves: Moves) -> Moves {
        let only = |moves: &Moves| {
            if !moves.by_class.is_empty() || !moves.delegations.is_empty() {
                return None;
            }
            match moves.by_byte.as_slice() {
                [(next, bytes)] if bytes.len() == 1 => Some((bytes[0] as u8, *next)),
                _ => None,
            }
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
            moves.text = Some((text, target));
            moves.by_byte = Vec::new();
        }
        moves
    }

    /// Returns the body of a function that runs the automaton from `start`, for the first bytes that `admits` picks.
    /// `delegations` are `match` arms for some of the other first bytes.
    fn body(
        &self,
        start: LexerStateId,
        admits: &dyn Fn(Option<usize>) -> bool,
        answer: Answer,
        delegations: TokenStream,
    ) -> TokenStream {
        // Find the states that need code, and number them as the nodes of a graph. A state without transitions needs
        // none. Node 0 is the start, and is a node of its own even if the automaton can return to that state.
        let first = Moves { delegations, ..self.moves(start, admits, true) };
        let mut nodes = vec![(start, self.with_chain(first))];
        let (mut ids, mut graph): (Map<LexerStateId, usize>, Graph) = (Map::default(), Vec::new());
        while let Some((_, moves)) = nodes.get(graph.len()) {
            let targets: Vec<LexerStateId> = moves
                .text
                .iter()
                .map(|(_, next)| *next)
                .chain(moves.by_byte.iter().chain(&moves.by_class).map(|(next, _)| *next))
                .chain(moves.targets.iter().copied())
                .collect();
            let id_of = |next: LexerStateId| {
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
            let mut go_to_state = |next: LexerStateId, length: &dyn ToTokens| {
                // A state without transitions ends the token at once.
                if let Some(kind) = self.automaton.accepts[next]
                    && self.graph[next].is_empty()
                {
                    let found = self.found(kind, answer, &quote!(at + #length));
                    return quote!(return #found);
                }
                let onward = ids.get(&next).map_or_else(|| quote!(return last), |&node| go(node));
                quote!({ at += #length; #onward })
            };
            let (state, moves) = &nodes[node];
            self.state_code(*state, moves, answer, &mut go_to_state)
        };
        let code = structured::lay_out(&graph, &node_code);
        let nothing =
            if answer == Answer::End { quote!(None) } else { quote!((kind::INVALID, at)) };
        let has_tests = nodes.iter().any(|(_, moves)| !moves.targets.is_empty());
        let start = has_tests.then(|| quote!(let start = at;));
        quote!(#start let mut last = #nothing; #code)
    }

    /// Returns the function's result for a token of this kind that stops at `end`.
    fn found(&self, kind: Kind, answer: Answer, end: &TokenStream) -> TokenStream {
        let kind = self.context.kind(kind);
        if answer == Answer::End { quote!(Some(#end)) } else { quote!((#kind, #end)) }
    }

    /// Returns the `return` for when no transition out of `state` fits the input.
    fn exit(&self, state: LexerStateId, answer: Answer) -> TokenStream {
        match self.automaton.accepts[state].map(|kind| self.found(kind, answer, &quote!(at))) {
            Some(found) => quote!(return #found),
            None if self.overruns[state] && answer == Answer::KindAndEnd => {
                // The table takes a long overrun, and one at the end, since it also notes an unfinished comment.
                quote!(return if at - last.1 > #MAX_OVERRUN || at == bytes.len() { (kind::INVALID, at) } else { last })
            }
            None => quote!(return last),
        }
    }

    /// Returns the code of one state. `go` is given the next state and a number of bytes, and returns the expression
    /// that passes those bytes and moves on to that state.
    fn state_code(
        &self,
        state: LexerStateId,
        moves: &Moves,
        answer: Answer,
        go: &mut dyn FnMut(LexerStateId, &dyn ToTokens) -> TokenStream,
    ) -> TokenStream {
        if let Some(test) = self.automaton.test(state) {
            let answer_code = conditions::answer(self.context, self.sets, test.condition);
            let [holds, fails] = [test.holds, test.fails].map(|next| {
                as_statements(if next == DEAD {
                    self.exit(state, answer)
                } else {
                    go(next, &number(0))
                })
            });
            return quote!(if #answer_code { #holds } else { #fails });
        }
        let accepted = self.automaton.accepts[state];
        let vocabulary = self.context.subject.vocabulary;
        let purpose = accepted.map_or("token", |kind| &self.context.token_names[usize::from(kind)]);
        let is_skipped = accepted.is_some_and(|kind| vocabulary[kind].role == TokenRole::Skip);
        let mut code = self.sets.run(purpose, &moves.run, is_skipped);
        // The match is saved only if a next state accepts nothing, since only then can the code come back to it.
        let may_fall_back =
            self.graph[state].iter().any(|&next| self.automaton.accepts[next].is_none());
        if may_fall_back && let Some(kind) = accepted {
            let found = self.found(kind, answer, &quote!(at));
            code.extend(quote!(last = #found;));
        }
        let exit = self.exit(state, answer);
        let one = number(1);
        if let Some((text, next)) = &moves.text {
            let next = as_statements(go(*next, &number(text.len())));
            let text = Literal::byte_string(text);
            return quote!(#code let Some(#text) = next_bytes(bytes, at) else { #exit }; #next);
        }
        // With one next state, a test will do in place of a `match`.
        if let ([(next, members)], []) = (moves.by_byte.as_slice(), moves.by_class.as_slice())
            && moves.delegations.is_empty()
            && (members.len() > 2 || ranges(members.iter().copied()).len() == 1)
        {
            let test = self.sets.is_next(purpose, members);
            let next = as_statements(go(*next, &one));
            return quote!(#code if !#test { #exit } #next);
        }
        // After the `an` of `and`, all other letters go on to a name. Listing them in each such state would be
        // most of the lexer, so they are the `_` arm, after a test of one shared set of all the bytes that go on.
        let widest = moves.by_byte.iter().max_by_key(|(_, members)| members.len());
        let others = widest
            .filter(|(_, members)| accepted.is_some() && ranges(members.iter().copied()).len() > 2);
        let mut arms = moves.delegations.clone();
        for (next, members) in moves.by_byte.iter().filter(|&by_byte| Some(by_byte) != others) {
            let members = byte_pattern(members);
            let next = go(*next, &one);
            arms.extend(quote!(#members => #next,));
        }
        if moves.by_class.is_empty() && arms.is_empty() {
            return quote!(#code #exit);
        }
        if !moves.by_class.is_empty() {
            let wide = moves.by_class.iter().map(|(next, classes)| {
                let classes = number_pattern(classes.iter().copied());
                let next = go(*next, &quote!(length));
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
        let goes_on = self.sets.is_next(purpose, &moves.first_bytes());
        let next = go(*next, &one);
        quote!(#code if !#goes_on { #exit } match bytes[at] { #arms _ => #next })
    }
}
