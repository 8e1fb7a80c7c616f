//! What `k` tokens of lookahead admit, by the textbook's FIRST sets, and in the exact context of each call.

use super::productions::{Productions, Symbol};
use crate::grammar::Predicate;
use crate::tokens::Token;
use rustc_hash::{FxHashMap, FxHashSet};

/// `Maybe` is for what depends on tokens that are not known, or on something that the manual leaves open.
/// The minimum of two answers is their conjunction, and the maximum their disjunction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Answer {
    No,
    Maybe,
    Yes,
}

impl From<bool> for Answer {
    fn from(holds: bool) -> Self {
        if holds { Self::Yes } else { Self::No }
    }
}

impl std::ops::Not for Answer {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::No => Self::Yes,
            Self::Maybe => Self::Maybe,
            Self::Yes => Self::No,
        }
    }
}

/// Whether a predicate holds before `tokens`. They end with [`Token::End`], unless more are to come.
pub fn holds(predicate: &Predicate, tokens: &[Token]) -> Answer {
    let tokens = tokens.strip_suffix(&[Token::Cut]).unwrap_or(tokens);
    let matches = |sequence: &Vec<Token>| {
        let fits = sequence.iter().zip(tokens).all(|(wanted, &found)| wanted.accepts(found));
        Answer::from(fits).min(if sequence.len() > tokens.len() {
            Answer::Maybe
        } else {
            Answer::Yes
        })
    };
    let answer = predicate.sequences.iter().map(matches).max().unwrap_or(Answer::No);
    if predicate.is_negated { !answer } else { answer }
}

/// Up to `k` tokens, and the predicates on the way to them, each with the number of tokens before it.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Beginning {
    tokens: [Option<Token>; 3],
    predicates: Vec<(usize, usize)>,
}

impl Beginning {
    /// Whether one of its predicates refuses its own tokens.
    fn is_refused(&self, productions: &Productions) -> bool {
        let tokens: Vec<Token> = self.tokens.iter().flatten().copied().collect();
        let refuses = |&(place, id): &(usize, usize)| {
            holds(&productions.predicates[id], &tokens[place..]) == Answer::No
        };
        self.predicates.iter().any(refuses)
    }
}

/// Names a set of the ways in which the rest of the input may begin.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Context(usize);

pub struct Lookahead {
    k: usize,
    /// By nonterminal.
    first: Vec<Vec<Beginning>>,
    sets: Vec<Vec<Beginning>>,
    names: FxHashMap<Vec<Beginning>, Context>,
    /// The results of [`Self::before`] and [`Self::admits`] so far.
    befores: FxHashMap<(usize, usize, Context), Context>,
    answers: FxHashMap<(Context, usize, [Option<Token>; 5]), Answer>,
}

impl Lookahead {
    /// The context in which nothing follows.
    pub const NOTHING: Context = Context(0);

    pub fn new(productions: &Productions, k: usize) -> Self {
        let (names, befores, answers) = Default::default();
        let first = vec![Vec::new(); productions.nonterminals.len()];
        let sets = vec![vec![Beginning::default()]];
        let mut this = Self { k, first, sets, names, befores, answers };
        loop {
            let mut has_grown = false;
            for (head, nonterminal) in productions.nonterminals.iter().enumerate().rev() {
                let own = nonterminal.productions.iter().map(|&id| &productions.all[id].symbols);
                let all: FxHashSet<_> = own.flat_map(|symbols| this.first_of(symbols)).collect();
                has_grown |= all.len() > this.first[head].len();
                this.first[head] = all.into_iter().collect();
            }
            if !has_grown {
                return this;
            }
        }
    }

    pub fn is_nullable(&self, nonterminal: usize) -> bool {
        self.first[nonterminal].iter().any(|beginning| beginning.tokens[0].is_none())
    }

    pub fn can_be_empty(&self, symbols: &[Symbol]) -> bool {
        symbols.iter().all(|symbol| match *symbol {
            Symbol::Token(_) => false,
            Symbol::Call(callee, _) => self.is_nullable(callee),
            _ => true,
        })
    }

    /// Whether a predicate among `symbols` refuses all that the rest of them can begin with.
    pub fn has_dead_end(&self, productions: &Productions, symbols: &[Symbol]) -> bool {
        (0..symbols.len()).any(|dot| {
            matches!(symbols[dot], Symbol::Predicate(_))
                && self.first_of(&symbols[dot..]).iter().all(|one| one.is_refused(productions))
        })
    }

    /// Whether predicates refuse every way in which the context can begin.
    pub fn is_dead_end(&self, productions: &Productions, context: Context) -> bool {
        self.sets[context.0].iter().all(|one| one.is_refused(productions))
    }

    fn first_of(&self, symbols: &[Symbol]) -> Vec<Beginning> {
        let nothing = Beginning::default;
        symbols.iter().fold(vec![nothing()], |so_far, symbol| match *symbol {
            Symbol::Token(token) => self.concatenated(
                so_far,
                &[Beginning { tokens: [Some(token), None, None], ..nothing() }],
            ),
            Symbol::Predicate(id) => {
                self.concatenated(so_far, &[Beginning { predicates: vec![(0, id)], ..nothing() }])
            }
            Symbol::Call(callee, _) => self.concatenated(so_far, &self.first[callee]),
            _ => so_far,
        })
    }

    fn concatenated(&self, heads: Vec<Beginning>, tails: &[Beginning]) -> Vec<Beginning> {
        let mut all = FxHashSet::default();
        for head in heads {
            let length = head.tokens.iter().flatten().count();
            for tail in &tails[..if length == self.k { 0 } else { tails.len() }] {
                let mut both = head.clone();
                both.tokens[length..self.k].copy_from_slice(&tail.tokens[..self.k - length]);
                let moved = tail.predicates.iter().map(|&(place, id)| (length + place, id));
                both.predicates.extend(moved.filter(|&(place, _)| place < self.k));
                both.predicates.sort_unstable();
                both.predicates.dedup();
                all.insert(both);
            }
            if length == self.k {
                all.insert(head);
            }
        }
        all.into_iter().collect()
    }

    /// The context before the symbol at `dot` of a production, which has the context `after`.
    pub fn before(
        &mut self,
        productions: &Productions,
        id: usize,
        dot: usize,
        after: Context,
    ) -> Context {
        if let Some(&known) = self.befores.get(&(id, dot, after)) {
            return known;
        }
        let first = self.first_of(&productions.all[id].symbols[dot..]);
        let mut set = self.concatenated(first, &self.sets[after.0]);
        set.sort_unstable();
        let context = *self.names.entry(set.clone()).or_insert_with(|| {
            self.sets.push(set);
            Context(self.sets.len() - 1)
        });
        self.befores.insert((id, dot, after), context);
        context
    }

    /// Whether the first `depth` of `tokens` fit the context. Those that are not known yet do.
    pub fn admits(
        &mut self,
        productions: &Productions,
        context: Context,
        depth: usize,
        tokens: &[Token],
    ) -> Answer {
        let answer = |beginning: &Beginning| {
            let mut pairs = beginning.tokens[..depth].iter().flatten().zip(tokens);
            if !pairs.all(|(wanted, &found)| wanted.accepts(found)) {
                return Answer::No;
            }
            let each = beginning.predicates.iter().filter(|&&(place, _)| place < depth).map(
                |&(place, id)| {
                    let until = |end: usize| {
                        holds(
                            &productions.predicates[id],
                            &tokens[place.min(tokens.len())..end.min(tokens.len())],
                        )
                    };
                    // A predicate may fail only at a token past those that the decision looks at.
                    until(depth).max(until(place + self.k))
                },
            );
            each.min().unwrap_or(Answer::Yes)
        };
        let window = std::array::from_fn(|index| tokens.get(index).copied());
        let all = || self.sets[context.0].iter().map(answer).max().unwrap_or(Answer::No);
        *self.answers.entry((context, depth, window)).or_insert_with(all)
    }
}
