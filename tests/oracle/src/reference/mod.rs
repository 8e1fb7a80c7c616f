//! The reference: what the manual says that a grammar makes of an input, found by naive means. It calls nothing of
//! the crate that it judges.
//!
//! In a few places the manual leaves a parser some room. Under `#[factor]`, for one, `#[greedy]` decides after the
//! common part, wherever that ends. So each result is a pair of [`Bounds`]: what every correct parser must do, and
//! what one may do. For most inputs the two are the same.

mod chart;
mod derivations;
mod lexer;
mod lines;
mod lookahead;
pub mod productions;
mod strategies;

pub use derivations::{Derivation, MOST_DERIVATIONS, Meaning, outline_of_node};
pub use lexer::{Lexed, Lexer, Source};
pub use lines::line_and_column;

use crate::grammar::{Action, Alternative, Annotation, Grammar};
use crate::tokens::Token;
use chart::{Chart, Reading, Run};
use lexer::Standing;
use lookahead::Lookahead;
use productions::{Mark, Productions, Symbol};
use std::collections::BTreeSet;
use strategies::{Strategies, Strategy};

/// The most items that one run may visit. A long and very ambiguous input takes more.
const BUDGET: usize = 40_000;
/// The most items that a contextual lexer may visit in all its runs. It makes one run for each token that competes.
const LEXING_BUDGET: usize = 200_000;

#[derive(Clone, Debug, Default)]
pub struct Bounds<T> {
    pub sure: T,
    pub possible: T,
}

pub struct Reference {
    k: usize,
    pub lexer: Lexer,
    pub productions: Productions,
    lookahead: Lookahead,
    strategies: Strategies,
    /// Whether a `try` may meet operators. An error lists what could come if a `try` that is still open were to match
    /// or to fail, even if it would have to do one for an operand and the other for the expression around that.
    pub tries_operators: bool,
    /// Whether a `try` may end at a predicate. An error does not try it again with each token that it lists.
    pub tries_predicates: bool,
    has_dead_end: bool,
    /// Whether the reference cannot tell which tokens lead only into a rejected alternative, which an error does not list.
    /// A way can be left out of a chart only where that cannot change which other way wins.
    has_hidden_rejections: bool,
    /// Whether a run has gone past its budget since this was last cleared. Results then mean nothing.
    pub is_exhausted: bool,
}

impl Reference {
    pub fn new(grammar: &Grammar) -> Self {
        let productions = Productions::new(grammar);
        let lookahead = Lookahead::new(&productions, grammar.k);
        let strategies = Strategies::new(grammar, &productions, &lookahead);
        let has_dead_end =
            productions.all.iter().any(|one| lookahead.has_dead_end(&productions, &one.symbols));
        let tries_predicates =
            productions.all.iter().any(|one| one.tries) && !productions.predicates.is_empty();
        let tries_operators = productions.all.iter().any(|one| one.tries)
            && productions.all.iter().any(|one| one.level > 0);
        let has_hidden_rejections = grammar.has_rejections()
            && (grammar.has_alternative(Alternative::is_gated)
                || grammar.uses(Annotation::General)
                || strategies.has_unordered_choice
                || productions.has_unavoidable_rejection());
        Self {
            k: grammar.k,
            lexer: Lexer::new(grammar),
            productions,
            lookahead,
            strategies,
            tries_operators,
            tries_predicates,
            has_dead_end,
            has_hidden_rejections,
            is_exhausted: false,
        }
    }

    /// Whether several parses come in the order of [`Self::derivations`].
    pub fn keeps_order(&self) -> bool {
        self.strategies.keeps_order
    }

    /// Whether a way that is sure is the only one that a deterministic parser can take.
    pub fn orders_all_choices(&self) -> bool {
        !self.strategies.has_unordered_choice && !self.sees_far_guards()
    }

    /// Whether a decision may see a guard past its first token. It may then prefer the way to that guard, even if
    /// the rest of that way does not fit.
    fn sees_far_guards(&self) -> bool {
        self.k > 1 && self.productions.all.iter().any(|production| production.guard.is_some())
    }

    /// Whether a parser may refuse a token because predicates rule out all that could follow, however far ahead. An LR
    /// automaton has no states for such ways, and lookahead sees a predicate that contradicts its own alternative.
    fn foresees_dead_ends(&self) -> bool {
        self.has_dead_end
            || !self.productions.predicates.is_empty()
                && self.strategies.of.iter().any(|strategy| strategy.is_bottom_up)
    }

    /// Whether guards may let nothing follow the `last` token of these charts. Lookahead may see that, and refuse the
    /// token. Where the flag is not known near the end, the possible ways go on even if the guard is false.
    fn may_see_false_guard(&self, charts: &Bounds<Chart>, last: Token) -> bool {
        let chart = if self.has_late_guards() { &charts.sure } else { &charts.possible };
        self.sees_far_guards() && last != Token::End && !chart.goes_on
    }

    /// An error asks guards that the parse never got to. With more than one token of lookahead, or where choices are
    /// put off, actions may have flipped the flag since.
    pub fn has_late_guards(&self) -> bool {
        let flips = |symbol: &Symbol| {
            matches!(
                symbol,
                Symbol::Mark(Mark::Code | Mark::Node { action: Some(Action::Toggles), .. })
            )
        };
        let all = || self.productions.all.iter();
        let puts_off = |strategy: &Strategy| !strategy.is_as_written || strategy.is_general;
        all().any(|one| one.symbols.iter().any(flips))
            && all().any(|one| one.guard.is_some_and(|guard| guard.flag.is_some()))
            && (self.k > 1 || self.strategies.of.iter().any(puts_off))
    }

    /// Whether a guard reads a token past the next one.
    pub fn has_guard_that_reads_ahead(&self) -> bool {
        let mut guards = self.productions.all.iter().filter_map(|one| one.guard);
        guards.any(|guard| guard.refuses.is_some_and(|(ahead, _)| ahead > 0))
    }

    /// Whether a guard can choose an empty match. It may do so for a token that follows only another caller.
    pub fn has_guard_on_empty_match(&self) -> bool {
        let mut guarded = self.productions.all.iter().filter(|one| one.guard.is_some());
        guarded.any(|one| self.lookahead.can_be_empty(&one.symbols))
    }

    /// Whether a guard stands before a call that leads back to it without a token. If it is true once, it is for ever.
    pub fn has_guard_before_left_recursion(&self) -> bool {
        let Self { productions, lookahead, .. } = self;
        productions.nonterminals.iter().enumerate().any(|(head, nonterminal)| {
            let mut guarded =
                nonterminal.productions.iter().filter(|&&id| productions.all[id].guard.is_some());
            guarded.any(|&id| strategies::can_begin_with(productions, lookahead, &[id], head))
        })
    }

    /// Splits a text into tokens. Returns `None` if they depend on how much a contextual lexer knows of predicates,
    /// which the manual leaves open.
    pub fn lex<'a>(&mut self, source: Source<'a>) -> Option<Lexed<'a>> {
        let has_any_predicate = !self.productions.predicates.is_empty();
        let lexer = self.lexer.clone();
        let mut budget = LEXING_BUDGET;
        let mut lex = |has_predicates| {
            lexer.lex(source, &mut |tokens| {
                let chart = self.as_written(tokens, has_predicates, &mut budget);
                Standing { can_stand: chart.furthest == tokens.len(), mentioned: chart.mentioned }
            })
        };
        let lexed = lex(false);
        if has_any_predicate && lexed != lex(true) {
            return None;
        }
        Some(lexed)
    }

    /// The chart of the beginning of an input, by the grammar without its gates and levels.
    fn as_written(&mut self, tokens: &[Token], has_predicates: bool, budget: &mut usize) -> Chart {
        let Self { k, productions, lookahead, strategies, .. } = self;
        let attempts = Default::default();
        let mut run = Run {
            productions,
            strategies,
            lookahead,
            k: *k,
            tokens,
            is_whole: false,
            texts: &[],
            has_late_guards: false,
            avoids_rejections: false,
            budget: *budget,
            attempts,
        };
        let chart =
            run.whole_input(Reading::AsWritten { has_predicates }, false, &Chart::default());
        *budget = run.budget;
        self.is_exhausted |= *budget == 0;
        chart
    }

    /// Returns the charts of the first `known` tokens of the input, followed by the `supposed` token if there is one.
    fn charts(
        &mut self,
        input: &Lexed<'_>,
        known: usize,
        supposed: Option<Token>,
        runs_actions: bool,
    ) -> Bounds<Chart> {
        let tokens = Vec::from_iter(input.tokens[..known].iter().copied().chain(supposed));
        let mut texts =
            Vec::from_iter(input.spans[..known].iter().map(|span| &input.text[span.clone()]));
        if input.tokens[..known].last() == Some(&Token::End) {
            texts.extend([""; 2]);
        } else if input.tokens[..known].last() == Some(&Token::Invalid) {
            texts.pop();
        }
        let sees_far_guards = self.sees_far_guards();
        let has_late_guards = runs_actions && self.has_late_guards();
        let avoids_rejections =
            supposed.is_some_and(|token| token != Token::Cut) && !self.has_hidden_rejections;
        let is_whole = supposed.is_none() && tokens.last() == Some(&Token::End);
        let Self { k, productions, lookahead, strategies, .. } = self;
        let tokens = &tokens[..];
        let texts = &texts[..];
        let attempts = Default::default();
        let mut run = Run {
            productions,
            strategies,
            lookahead,
            k: *k,
            tokens,
            is_whole,
            texts,
            has_late_guards,
            avoids_rejections,
            budget: BUDGET,
            attempts,
        };
        let possible = run.whole_input(Reading::Possible, runs_actions, &Chart::default());
        let lenient =
            sees_far_guards.then(|| run.whole_input(Reading::Lenient, runs_actions, &possible));
        let sure =
            run.whole_input(Reading::Sure, runs_actions, lenient.as_ref().unwrap_or(&possible));
        self.is_exhausted |= run.budget == 0;
        Bounds { sure, possible }
    }

    /// The first few derivations of the input, or of its first `length` tokens as a whole input.
    pub fn derivations(
        &mut self,
        input: &Lexed<'_>,
        length: Option<usize>,
        runs_actions: bool,
    ) -> Bounds<Vec<Derivation>> {
        let charts = match length {
            Some(length) if input.tokens[length] != Token::End => {
                self.charts(input, length, Some(Token::Cut), runs_actions)
            }
            _ => self.charts(input, input.tokens.len(), None, runs_actions),
        };
        if self.is_exhausted {
            return Bounds::default();
        }
        Bounds {
            sure: derivations::derivations(&charts.sure),
            possible: derivations::derivations(&charts.possible),
        }
    }

    pub fn meaning(&self, derivation: &Derivation, input: &Lexed<'_>, refuses: bool) -> Meaning {
        derivations::meaning(&self.productions, derivation, input, refuses)
    }

    /// About how many tokens come before the first mistake. `None` if there may be none.
    pub fn reach(&mut self, input: &Lexed<'_>) -> Option<usize> {
        let chart = self.charts(input, input.tokens.len(), None, true).possible;
        chart.goals.is_empty().then_some(chart.furthest)
    }

    /// Whether the first `length` tokens are the beginning of a valid input.
    pub fn is_viable(
        &mut self,
        input: &Lexed<'_>,
        length: usize,
        runs_actions: bool,
    ) -> Bounds<bool> {
        let charts = self.charts(input, length, None, runs_actions);
        let last = input.tokens[..length].last();
        let is_shut = last.is_some_and(|&last| self.may_see_false_guard(&charts, last));
        let Bounds { sure, possible } = charts;
        let is_excused = self.tries_operators
            && self.as_written(&input.tokens[..length], false, &mut { BUDGET }).furthest == length;
        Bounds {
            sure: sure.furthest == length && !is_shut && !self.foresees_dead_ends(),
            possible: possible.furthest == length || is_excused,
        }
    }

    /// The tokens as written that could take a token at `index`, of any kind but the one that is `excepted`.
    pub fn expected(
        &mut self,
        input: &Lexed<'_>,
        index: usize,
        excepted: Option<Token>,
        runs_actions: bool,
    ) -> Bounds<BTreeSet<Token>> {
        let mut expected = Bounds::<BTreeSet<Token>>::default();
        for token in self.lexer.tokens.clone().into_iter().chain([Token::End]) {
            let charts = self.charts(input, index, Some(token), runs_actions);
            if Some(token) != excepted && !self.may_see_false_guard(&charts, token) {
                expected.sure.extend(charts.sure.last_takers);
            }
            // A soft keyword that can stand as a name may be listed as itself.
            if !charts.possible.last_takers.is_empty() && token == Token::Soft {
                expected.possible.insert(token);
            }
            expected.possible.extend(charts.possible.last_takers);
            if self.tries_operators || self.tries_predicates {
                let tokens = [&input.tokens[..index], &[token]].concat();
                expected
                    .possible
                    .extend(self.as_written(&tokens, false, &mut { BUDGET }).last_takers);
            }
        }
        // Where every way leads into a rejected alternative, or is inside one, an error may list them all.
        let has_rejections = self.productions.all.iter().any(|one| one.is_rejected());
        // An LR state that several callers share may list a token that leads to a rejection for this caller only.
        let may_list_rejected = expected.sure.is_empty()
            || self.strategies.of.iter().any(|strategy| strategy.is_bottom_up);
        if has_rejections && may_list_rejected && !self.has_hidden_rejections {
            self.has_hidden_rejections = true;
            expected.possible = self.expected(input, index, excepted, runs_actions).possible;
            self.has_hidden_rejections = false;
        }
        if self.tries_predicates || self.has_hidden_rejections || self.foresees_dead_ends() {
            expected.sure.clear();
        }
        expected
    }
}
