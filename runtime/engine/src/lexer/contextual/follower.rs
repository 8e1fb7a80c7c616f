//! Follows the grammar at run time, where what can stand next depends on how the input nests.
//!
//! A context is one of [Earley's sets](crate::earley). Equal ones are shared and each step between them is kept, so in a
//! real input nearly every token is one look-up. With `value = N | "[" value rest` and `rest = "," value rest | "]"`:
//!
//! ```text
//! input       [   N   ,   N   ,   [   N   ]   ,   N   ]
//! context   0   1   2   3   2   3   4   5   2   3   2   6
//! ```
//!
//! Contexts 2 and 5 both let `,` and `]` stand, but differ in what comes after the `]`.

use super::follow::Follow;
use crate::common::tables::Tables;
use crate::earley::items::{CallId, ItemId, ItemState, Items};
use crate::earley::{Program, Sets};
use crate::lexer::ContextId;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::Address;
use llk_grammar_tables::contexts::{self, Contexts, Symbol};
use llk_grammar_tables::tokens::Kind;

/// After a mistake, the most items that are kept, and that are looked at in search of a place to go on.
const MAX_GUESSES: usize = 256;

struct LexerContext {
    /// The items from which all the others of its set follow.
    kernel: Vec<ItemState>,
    takers: Takers,
    /// For each kind that a predicate refuses on some of the ways, the takers on the other ways.
    unbarred: Vec<(Kind, Takers)>,
    /// The kinds that can stand next.
    standing: Vec<u32>,
    /// The kinds that a predicate names.
    mentioned: Vec<Kind>,
    steps: Vec<(Kind, ContextId)>,
    /// The context that allows for one missing token.
    lenient: Option<ContextId>,
}

/// The items of a set that stand at a token: for each, the kind that is written there and the state after it.
type Takers = Vec<(Kind, ItemState)>;

pub(super) struct Follower {
    tables: &'static Tables,
    sets: Sets<&'static Contexts>,
    contexts: Vec<LexerContext>,
    by_kernel: BTreeMap<Vec<ItemState>, ContextId>,
    /// For each node, the first one that has the same callers.
    first_alike: Vec<CallId>,
    by_callers: BTreeMap<Vec<ItemState>, CallId>,
    /// No parse within `max_depth` has more calls open than this.
    max_calls: usize,
}

impl Program for &'static Contexts {
    #[inline]
    fn run_straight(&self, _: &mut ItemState, _: u32) {}

    #[inline]
    fn return_address(&self, call: Address, _: Address) -> Address {
        call + 1
    }
}

impl Follow for Follower {
    #[inline]
    fn standing(&self, context: ContextId) -> &[u32] {
        &self.contexts[context.index()].standing
    }

    #[inline]
    fn mentioned(&self, context: ContextId) -> &[Kind] {
        &self.contexts[context.index()].mentioned
    }

    #[inline]
    fn step(&mut self, context: ContextId, kind: Kind) -> ContextId {
        let known = self.contexts[context.index()].steps.iter().find(|step| step.0 == kind);
        known.map(|step| step.1).unwrap_or_else(|| self.new_step(context, kind))
    }

    #[cold]
    #[inline]
    fn lenient(&mut self, context: ContextId) -> ContextId {
        let LexerContext { lenient, takers, kernel, .. } = &self.contexts[context.index()];
        if let Some(known) = *lenient {
            return known;
        }
        let after_any_token = takers.iter().map(|&(_, after)| after);
        let lenient = self.context(after_any_token.chain(kernel.iter().copied()).collect());
        *self.contexts[context.index()].lenient.insert(lenient)
    }

    #[inline]
    fn work(&self) -> usize {
        self.sets.work
    }
}

impl Follower {
    /// For an input of the nonterminal at `entry`.
    #[inline]
    pub fn new(
        tables: &'static Tables,
        grammar: &'static Contexts,
        entry: Address,
        max_depth: usize,
    ) -> Self {
        let mut follower = Self {
            tables,
            sets: Sets::new(grammar, Items::without_links()),
            contexts: Vec::new(),
            by_kernel: BTreeMap::new(),
            first_alike: Vec::new(),
            by_callers: BTreeMap::new(),
            max_calls: max_depth.saturating_add(1).saturating_mul(grammar.nonterminal_count),
        };
        follower.context([ItemState::new(entry, CallId::outer(0))].into());
        follower
    }

    #[cold]
    #[inline]
    fn new_step(&mut self, context: ContextId, kind: Kind) -> ContextId {
        let mut seeds = self.after_token(context, kind);
        if seeds.is_empty() {
            seeds = self.after_mistake(context, kind);
        }
        // Text that nests too deeply is still read, to skip it or to put it in a tree. It gets no new contexts.
        let is_too_deep = |seed: &ItemState| {
            self.sets.nodes.get(seed.node.index()).is_some_and(|node| node.depth > self.max_calls)
        };
        let next = if seeds.iter().all(is_too_deep) { context } else { self.context(seeds) };
        self.contexts[context.index()].steps.push((kind, next));
        next
    }

    /// The states of a `context` that take a token of this kind, after they have.
    #[inline]
    fn after_token(&self, context: ContextId, kind: Kind) -> Vec<ItemState> {
        let LexerContext { takers, unbarred, .. } = &self.contexts[context.index()];
        let takers = unbarred.iter().find(|one| one.0 == kind).map_or(takers, |one| &one.1);
        let fitting = takers.iter().filter(|&&(wanted, _)| self.tables.accepts(wanted, kind));
        fitting.map(|&(_, after)| after).collect()
    }

    /// The lexer cannot know how the parser will recover. So the token may be junk, or stand for another, or come after
    /// a missing one, or belong to any later place in the productions that are open.
    #[inline]
    fn after_mistake(&mut self, context: ContextId, kind: Kind) -> Vec<ItemState> {
        let lenient = self.lenient(context);
        let mut seeds = self.after_token(lenient, kind);
        if seeds.is_empty() {
            let later = self.context(self.later_places(context));
            seeds = self.after_token(later, kind);
        }
        seeds.extend(&self.contexts[context.index()].kernel);
        seeds.extend(&self.contexts[lenient.index()].kernel);
        seeds.truncate(MAX_GUESSES);
        seeds
    }

    #[inline]
    fn later_places(&self, context: ContextId) -> Vec<ItemState> {
        let mut found = self.contexts[context.index()].kernel.clone();
        for index in 0..MAX_GUESSES {
            let Some(&state) = found.get(index) else { break };
            let passed = match self.sets.program.symbol(state.address) {
                Symbol::End => self.callers(state.node).collect(),
                _ => alloc::vec![state],
            };
            for next in passed.iter().map(|one| ItemState::new(one.address + 1, one.node)) {
                if !found.contains(&next) {
                    found.push(next);
                }
            }
        }
        found
    }

    #[inline]
    fn callers(&self, node: CallId) -> impl Iterator<Item = ItemState> {
        let callers = self.sets.nodes.get(node.index()).map_or(&[][..], |node| &node.callers);
        callers.iter().map(|&caller| self.sets.items[caller].state)
    }

    /// The context that `seeds` lead to, which is made if it is new.
    #[inline]
    fn context(&mut self, seeds: Vec<ItemState>) -> ContextId {
        let kernel = self.kernel(&seeds);
        if let Some(&known) = self.by_kernel.get(&kernel) {
            return known;
        }
        let (mut barred, mut mentioned) = (Vec::new(), Vec::new());
        let takers = self.close(&kernel, &mut |predicate| {
            match predicate {
                Symbol::Bar(kind) if !barred.contains(&kind) => barred.push(kind),
                Symbol::Mention(kind) => mentioned.push(kind),
                _ => {}
            }
            true
        });
        let mut standing = alloc::vec![0; self.sets.program.set_length];
        for &(wanted, _) in &takers {
            for &kind in self.tables.token(wanted).stand_ins.iter().chain([&wanted]) {
                contexts::insert(&mut standing, kind);
            }
        }
        let mut unbarred = Vec::new();
        for kind in barred {
            let takers = self.close(&kernel, &mut |predicate| predicate != Symbol::Bar(kind));
            if !takers.iter().any(|&(wanted, _)| self.tables.accepts(wanted, kind)) {
                contexts::remove(&mut standing, kind);
            }
            unbarred.push((kind, takers));
        }
        let id = ContextId(self.contexts.len() as u32);
        self.by_kernel.insert(kernel.clone(), id);
        let steps = Vec::new();
        self.contexts.push(LexerContext {
            kernel,
            takers,
            unbarred,
            standing,
            mentioned,
            steps,
            lenient: None,
        });
        id
    }

    /// What `seeds` lead to by returns and jumps, in order. It is the same after each element of a list.
    #[inline]
    fn kernel(&mut self, seeds: &[ItemState]) -> Vec<ItemState> {
        self.sets.begin_set();
        let bookmark = self.sets.bookmark();
        let mut kernel = Vec::new();
        self.go_through_set(seeds, &mut |follower, item| {
            kernel.push(follower.shared(follower.sets.items[item].state));
        });
        self.sets.go_back(bookmark);
        kernel.sort_unstable();
        kernel.dedup();
        kernel
    }

    /// Makes the whole set of a `kernel`. `passes` says whether a way goes on past a predicate.
    #[inline]
    fn close(&mut self, kernel: &[ItemState], passes: &mut dyn FnMut(Symbol) -> bool) -> Takers {
        self.sets.begin_set();
        let mut takers = Vec::new();
        self.go_through_set(kernel, &mut |Self { sets, .. }, item| match sets
            .program
            .symbol(sets.items[item].state.address)
        {
            Symbol::Token(wanted) => takers.push((wanted, sets.after_token(item))),
            Symbol::Call(callee) => sets.call(item, callee, 0, true),
            predicate => {
                if passes(predicate) {
                    sets.add(sets.after_token(item), None);
                }
            }
        });
        self.share_nodes();
        takers
    }

    /// Fills the current set from `seeds`. It does the returns, the choices and the jumps, and leaves the other items to
    /// `visit`. A call that comes last in its production is a jump, so a list needs no node for each element.
    #[inline]
    fn go_through_set(&mut self, seeds: &[ItemState], visit: &mut dyn FnMut(&mut Self, ItemId)) {
        let grammar = self.sets.program;
        for &seed in seeds {
            self.sets.add(seed, None);
        }
        let mut item = self.sets.items.first_of_set;
        while item < self.sets.items.end() {
            let ItemState { address, node, .. } = self.sets.items[item].state;
            match grammar.symbol(address) {
                Symbol::End => {
                    self.sets.finish(item);
                }
                Symbol::Choice(_) => {
                    for start in grammar.productions_at(address) {
                        self.sets.add(ItemState::new(start, node), None);
                    }
                }
                Symbol::Call(callee) if grammar.symbol(address + 1) == Symbol::End => {
                    self.sets.add(ItemState::new(callee, node), None);
                }
                _ => visit(self, item),
            }
            item = item.next();
        }
    }

    /// Finds, for each new node, an earlier one with the same callers. In `(NAME tail?)*`, the call for the next element
    /// is made while the last one may still go on. Without sharing, each element would have contexts of its own.
    #[inline]
    fn share_nodes(&mut self) {
        for node in (self.first_alike.len()..self.sets.nodes.len()).map(CallId::of_node) {
            // A left-recursive node is among its own callers, whatever its number.
            let renumber = |caller: ItemState| {
                if caller.node == node {
                    ItemState { node: CallId::NONE, ..caller }
                } else {
                    self.shared(caller)
                }
            };
            let mut callers: Vec<ItemState> = self.callers(node).map(renumber).collect();
            callers.sort_unstable();
            callers.dedup();
            self.first_alike.push(*self.by_callers.entry(callers).or_insert(node));
        }
    }

    /// `state`, in the first node that is like its own.
    #[inline]
    fn shared(&self, state: ItemState) -> ItemState {
        let node = self.first_alike.get(state.node.index()).copied().unwrap_or(state.node);
        ItemState { node, ..state }
    }
}

#[cfg(test)]
mod tests {
    use super::{Address, ContextId, Follow, Follower, Kind, Tables, Vec};
    use alloc::boxed::Box;
    use llk_grammar_tables::contexts::Symbol::{self, Bar, Token};
    use llk_grammar_tables::contexts::{Contexts, contains, encode_productions};
    use llk_grammar_tables::words::Words;

    /// The kind of a token is its index here.
    const TOKENS: &str = "????N[],";
    const MAX_DEPTH: usize = 10;
    const NUMBER: Kind = 4;
    const N: Symbol = Token(NUMBER);
    const OPEN: Symbol = Token(5);
    const CLOSE: Symbol = Token(6);
    const COMMA: Symbol = Token(7);

    const fn call(rule: u32) -> Symbol {
        Symbol::Call(Address::new(rule))
    }

    /// The first of the `rules` is the entry.
    fn follower(rules: &[&[&[Symbol]]]) -> Follower {
        let owned = |rule: &&[&[Symbol]]| rule.iter().map(|symbols| symbols.to_vec()).collect();
        let (bytes, places) = encode_productions(&rules.iter().map(owned).collect::<Vec<_>>());
        let grammar = Contexts {
            productions: Words::new(bytes.leak()),
            nonterminal_count: rules.len(),
            entries: &[],
            sets: Words::new(&[]),
            set_length: 1,
            is_longest_first: true,
        };
        Follower::new(
            Tables::with_kinds(TOKENS.len()),
            Box::leak(Box::new(grammar)),
            places[0],
            MAX_DEPTH,
        )
    }

    /// The context after each token of `input`.
    fn contexts(follower: &mut Follower, input: &str) -> Vec<u32> {
        let kinds = input.chars().map(|token| TOKENS.find(token).unwrap() as Kind);
        let step = |context: &mut ContextId, kind| {
            *context = follower.step(*context, kind);
            Some(context.0)
        };
        kinds.scan(ContextId::FIRST, step).collect()
    }

    fn standing_after(follower: &mut Follower, input: &str) -> alloc::string::String {
        let context = ContextId(contexts(follower, input).pop().unwrap_or(0));
        let stands = |&(kind, _): &(Kind, char)| contains(follower.standing(context), kind);
        (0..).zip(TOKENS.chars()).filter(stands).map(|(_, token)| token).collect()
    }

    #[test]
    fn nested_lists_have_the_contexts_that_the_module_shows() {
        let value: &[&[Symbol]] = &[&[N], &[OPEN, call(0), call(1)]];
        let lists = &mut follower(&[value, &[&[COMMA, call(0), call(1)], &[CLOSE]]]);
        assert_eq!(contexts(lists, "[N,N,[N],N]"), [1, 2, 3, 2, 3, 4, 5, 2, 3, 2, 6]);
        assert_eq!(standing_after(lists, "[[N]"), "],");
        assert_eq!(standing_after(lists, "[[N]]"), "");
    }

    #[test]
    fn elements_with_optional_tails_share_their_contexts() {
        let list: &[&[Symbol]] = &[&[call(1), call(0)], &[]];
        let lists = &mut follower(&[list, &[&[N, call(2)]], &[&[COMMA], &[]]]);
        assert!(contexts(lists, &"NN,".repeat(50)).into_iter().all(|context| context < 8));
    }

    #[test]
    fn nesting_past_the_limit_makes_no_more_contexts() {
        let brackets = &mut follower(&[&[&[N], &[OPEN, call(0), CLOSE]]]);
        let deepest = ["[".repeat(MAX_DEPTH), "N".into(), "]".repeat(MAX_DEPTH - 1)].concat();
        assert_eq!(standing_after(brackets, &deepest), "]");
        assert_eq!(standing_after(brackets, &(deepest + "]")), "");
        assert!(contexts(brackets, &"[".repeat(1000)).into_iter().all(|context| context < 50));
    }

    #[test]
    fn work_is_counted_for_new_contexts_only() {
        let brackets = &mut follower(&[&[&[N], &[OPEN, call(0), CLOSE]]]);
        let [shallow, deep, again] = ["[N]", "[[[N]]]", "[[[N]]]"].map(|input| {
            contexts(brackets, input);
            brackets.work()
        });
        assert!(shallow < deep && deep == again, "{shallow}, {deep}, {again}");
    }

    #[test]
    fn left_recursion_is_followed() {
        let sums = &mut follower(&[&[&[call(0), COMMA, call(0)], &[N]]]);
        assert_eq!(
            ["", "N", "N,", "N,N"].map(|input| standing_after(sums, input)),
            ["N", ",", "N", ","]
        );
    }

    #[test]
    fn a_predicate_bars_a_token_only_on_its_own_way() {
        let entry: &[&[Symbol]] = &[&[Bar(NUMBER), call(1), COMMA], &[call(1), CLOSE]];
        let barred = &mut follower(&[entry, &[&[N], &[OPEN]]]);
        assert_eq!(["N", "["].map(|input| standing_after(barred, input)), ["]", "],"]);
    }
}
