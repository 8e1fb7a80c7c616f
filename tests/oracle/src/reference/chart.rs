//! Earley's algorithm, less the ways that `try`, guards and `#[greedy]` rule out.
//!
//! Each item knows the exact context of its call, so a choice among alternatives is made as the manual words it.

use super::lookahead::{Answer, Context, Lookahead, holds};
use super::productions::{Mark, Productions, ROOT, Symbol};
use super::strategies::Strategies;
use crate::grammar::{Action, Guard};
use crate::tokens::Token;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::rc::Rc;

/// How a chart treats a way through the grammar whose gate gives [`Answer::Maybe`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// The chart keeps each way that a parser may take.
    Possible,
    /// The chart keeps only the ways that a parser must take.
    Sure,
    /// The chart shows whether a `try` may match. It keeps the ways of `Possible`, and also those where what comes
    /// after the `try` does not fit.
    Lenient,
    /// The grammar that a contextual lexer follows, which has no gates and no levels.
    AsWritten { has_predicates: bool },
}

/// What a way through the grammar carries along.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Registers {
    /// The flag that actions flip and guards read.
    flag: Answer,
    /// See [`Symbol::Ceiling`].
    ceiling: u8,
    /// The nonterminals with guards that the way has entered since the last token, as bits.
    entered: u64,
}

/// One call of a nonterminal. Equal calls share their items.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Call {
    head: usize,
    start: usize,
    context: Context,
    /// The loosest level of operator that the call may take.
    level: u8,
    registers: Registers,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Item {
    pub production: usize,
    pub dot: usize,
    at: usize,
    call: Call,
    registers: Registers,
}

impl Item {
    fn out_of_context(self) -> Self {
        Self { call: Call { context: Lookahead::NOTHING, ..self.call }, ..self }
    }
}

#[derive(Default)]
pub struct Chart {
    /// How each item was reached: from which item, and through which finished call.
    pub links: FxHashMap<Item, Vec<(Item, Option<Item>)>>,
    /// The items that have finished the whole input, or the part that a `try` must match.
    pub goals: Vec<Item>,
    /// The most tokens that some way has matched, even in a `try` that failed.
    pub furthest: usize,
    /// The tokens as written that took the last known token.
    pub last_takers: BTreeSet<Token>,
    /// Whether some way could take a token after the last known one.
    pub goes_on: bool,
    /// The tokens that predicates name before the last known token.
    pub mentioned: BTreeSet<Token>,
    /// By position, the nonterminals with a true guard there. A caller that sees the guard may prefer it to
    /// any other way, so only a way that enters them all is sure.
    claims: FxHashMap<usize, u64>,
    /// The positions at which a `try` is not sure to end, because its last operand could go on with an operator. The
    /// chart also ends the operand there, for a caller to take the operator. A parser does not, even if the operator fails.
    unsure_ends: FxHashSet<usize>,
}

/// One run of the reference over some tokens.
pub struct Run<'a> {
    pub productions: &'a Productions,
    pub strategies: &'a Strategies,
    pub lookahead: &'a mut Lookahead,
    pub k: usize,
    /// The tokens of the input. They end with [`Token::End`], unless more are to come.
    pub tokens: &'a [Token],
    /// Whether `tokens` is all of the input, with no token that is only supposed.
    pub is_whole: bool,
    /// The texts of the first tokens, as far as guards can be told them.
    pub texts: &'a [&'a str],
    /// See [`Reference::has_late_guards`](super::Reference::has_late_guards).
    pub has_late_guards: bool,
    /// Whether the last token is one that an error might list, so that ways into rejected alternatives do not count.
    pub avoids_rejections: bool,
    /// How many more items may be visited. At 0 the results mean nothing.
    pub budget: usize,
    pub attempts: FxHashMap<Item, Rc<Attempt>>,
}

/// The result of matching a `try` on its own: whether it matches, and the charts that show it.
pub struct Attempt {
    matches: Answer,
    lenient: Chart,
    sure: Chart,
}

impl Run<'_> {
    /// `possible` is the same input's chart by [`Reading::Possible`], which only [`Reading::Sure`] needs.
    pub fn whole_input(&mut self, reading: Reading, runs_actions: bool, possible: &Chart) -> Chart {
        let registers = Registers { flag: Answer::No, ceiling: u8::MAX, entered: 0 };
        let call =
            Call { head: usize::MAX, start: 0, context: Lookahead::NOTHING, level: 0, registers };
        let first = Item { production: ROOT, dot: 0, at: 0, call, registers };
        self.chart(first, reading, runs_actions, possible)
    }

    fn chart(
        &mut self,
        first: Item,
        reading: Reading,
        runs_actions: bool,
        possible: &Chart,
    ) -> Chart {
        let productions = self.productions;
        let tokens = self.tokens;
        let mut chart = Chart { furthest: first.at, ..Chart::default() };
        let mut callers: FxHashMap<Call, Vec<Item>> = FxHashMap::default();
        let mut returns: FxHashMap<Call, Vec<Item>> = FxHashMap::default();
        // The positions of the tokens that some way takes, and of those that two do.
        let (mut taken, mut contested) = (FxHashSet::default(), FxHashSet::default());
        // The positions of the tokens that one way, or two, take just after entering a nonterminal with guards.
        let mut taken_by_guard = FxHashSet::default();
        let mut contested_by_guard = FxHashSet::default();
        // Where one way enters a nonterminal with guards twice, the first time for an empty match, its bit cannot tell the
        // ways that enter it again from those that do not. These have the position and the nonterminal of each half.
        let mut entered_twice = FxHashSet::default();
        let mut matched_empty = FxHashSet::default();
        let first = Item { call: Call { head: usize::MAX, ..first.call }, ..first };
        let mut pending = vec![(first, None)];
        let resumed = |caller: Item, end: Item| {
            let next = Item { dot: caller.dot + 1, at: end.at, registers: end.registers, ..caller };
            (next, Some((caller, Some(end))))
        };
        while let Some((item, link)) = pending.pop() {
            let is_new = !chart.links.contains_key(&item);
            chart.links.entry(item).or_default().extend(link);
            self.budget = self.budget.saturating_sub(1);
            if !is_new || self.budget == 0 {
                continue;
            }
            let mut next = Item { dot: item.dot + 1, ..item };
            let rest = &tokens[item.at..];
            let is_outermost = item.call == first.call;
            match productions.all[item.production].symbols.get(item.dot).copied() {
                Some(Symbol::Commit) if is_outermost => {
                    // A parser may look at the tokens after the commit, to know that it has got there.
                    if reading != Reading::Sure
                        || self.admits(item, self.k) == Answer::Yes
                            && !chart.unsure_ends.contains(&item.at)
                    {
                        chart.goals.push(item);
                    }
                    continue;
                }
                None if is_outermost => {
                    chart.goals.push(item);
                    continue;
                }
                None => {
                    if self.may_be_ended_by_guard(item) {
                        chart.claims.insert(item.at, u64::MAX);
                    }
                    if item.at == item.call.start {
                        matched_empty.insert((item.at, item.call.head));
                    }
                    returns.entry(item.call).or_default().push(item);
                    pending.extend(callers[&item.call].iter().map(|&caller| resumed(caller, item)));
                    continue;
                }
                Some(Symbol::Call(head, level)) => {
                    let context = self.lookahead.before(
                        productions,
                        item.production,
                        next.dot,
                        item.call.context,
                    );
                    if item.registers.entered & self.strategies.guard_bits[head] != 0 {
                        entered_twice.insert((item.at, head));
                    }
                    let entered = item.registers.entered | self.strategies.guard_bits[head];
                    let registers = Registers { entered, ..item.registers };
                    let level = level.unwrap_or(item.call.level);
                    let call = Call { head, start: item.at, context, level, registers };
                    if !callers.contains_key(&call) {
                        pending.extend(
                            self.choose(call, reading, &mut chart, possible)
                                .into_iter()
                                .map(|way| (way, None)),
                        );
                    }
                    callers.entry(call).or_default().push(item);
                    pending.extend(
                        returns.get(&call).into_iter().flatten().map(|&end| resumed(item, end)),
                    );
                    continue;
                }
                Some(Symbol::Token(wanted)) => {
                    chart.goes_on |= rest.is_empty();
                    let claims = possible.claims.get(&item.at).copied().unwrap_or(0);
                    let is_overruled =
                        reading == Reading::Sure && claims & !item.registers.entered != 0;
                    if is_overruled || !rest.first().is_some_and(|&found| wanted.accepts(found)) {
                        continue;
                    }
                    // Lookahead may see that a predicate refuses all that can follow it for this caller.
                    if reading == Reading::Sure && self.is_dead_end(item) {
                        continue;
                    }
                    if !taken.insert(item.at) {
                        contested.insert(item.at);
                    }
                    if item.registers.entered != 0 && !taken_by_guard.insert(item.at) {
                        contested_by_guard.insert(item.at);
                    }
                    next.at += 1;
                    next.registers = Registers { ceiling: u8::MAX, entered: 0, ..item.registers };
                    chart.furthest = chart.furthest.max(next.at);
                    if next.at == tokens.len() {
                        chart.last_takers.insert(wanted);
                    }
                }
                Some(Symbol::Predicate(id)) => {
                    let predicate = &productions.predicates[id];
                    if rest.len() == 1 {
                        chart.mentioned.extend(predicate.sequences.iter().map(|tokens| tokens[0]));
                    }
                    if reading != (Reading::AsWritten { has_predicates: false })
                        && !allows(reading, holds(predicate, rest))
                    {
                        continue;
                    }
                }
                Some(Symbol::Ceiling(level)) => {
                    next.registers.ceiling = level.min(item.registers.ceiling)
                }
                Some(Symbol::NoCeiling) => next.registers.ceiling = u8::MAX,
                Some(Symbol::Mark(
                    Mark::Code | Mark::Node { action: Some(Action::Toggles), .. },
                )) if runs_actions => {
                    // An action does not run if a decision before it has looked at a mistake.
                    let may_be_skipped = !self.is_whole && rest.len() <= self.k;
                    next.registers.flag =
                        if may_be_skipped { Answer::Maybe } else { !item.registers.flag };
                }
                Some(Symbol::Mark(_) | Symbol::Commit) => {}
            }
            pending.push((next, Some((item, None))));
        }
        for &(at, _) in entered_twice.intersection(&matched_empty) {
            chart.claims.entry(at).and_modify(|claims| *claims = u64::MAX);
        }
        for at in contested {
            let is_claimed = (self.strategies.has_bottom_up_guard
                || contested_by_guard.contains(&at))
                && chart.claims.contains_key(&at);
            if is_claimed || self.strategies.has_unordered_choice {
                chart.claims.insert(at, u64::MAX);
            }
        }
        chart
    }

    /// Whether a true guard may end the rule under `#[lr]` that `end` has finished, though the rule could go on. A rule
    /// with left recursion, `precedence` or a `try` has one form for all its callers, so the guard may be of what follows
    /// it for another caller, anywhere within the lookahead.
    fn may_be_ended_by_guard(&mut self, end: Item) -> bool {
        let strategy = self.strategies.of[end.call.head];
        strategy.is_bottom_up
            && (strategy.has_levels || strategy.is_left_recursive || strategy.backtracks)
            && self.may_see_true_guard(end)
    }

    /// Whether the lookahead of a decision at `place` may take in a true guard, of any alternative of the grammar.
    fn may_see_true_guard(&mut self, place: Item) -> bool {
        let window_end = place.at + self.k;
        (place.at..window_end.min(self.tokens.len() + 1))
            .any(|at| self.may_take_guard(Item { at, ..place }, window_end - at))
    }

    /// Whether some alternative of the grammar has a guard that may be true at `place`, and fits `depth` tokens there.
    fn may_take_guard(&mut self, place: Item, depth: usize) -> bool {
        let call = Call { start: place.at, registers: place.registers, ..place.call };
        self.productions.all.iter().enumerate().any(|(production, written)| {
            let way = Item { production, dot: 0, call, ..place }.out_of_context();
            written.guard.is_some_and(|guard| self.ask(guard, call) > Answer::No)
                && self.admits(way, depth) > Answer::No
        })
    }

    /// The alternatives that a call enters.
    fn choose(
        &mut self,
        call: Call,
        reading: Reading,
        chart: &mut Chart,
        possible: &Chart,
    ) -> Vec<Item> {
        let productions = self.productions;
        let strategy = self.strategies.of[call.head];
        let enter = |&production: &usize| Item {
            production,
            dot: 0,
            at: call.start,
            call,
            registers: call.registers,
        };
        let all: Vec<Item> =
            productions.nonterminals[call.head].productions.iter().map(enter).collect();
        if let Reading::AsWritten { .. } = reading {
            return all;
        }
        // An empty match may be chosen for another caller, where this one would not even enter it.
        let empty = all
            .iter()
            .find(|way| self.lookahead.can_be_empty(&productions.all[way.production].symbols));
        if empty.is_some_and(|&end| self.may_be_ended_by_guard(end)) {
            chart.claims.insert(call.start, u64::MAX);
        }
        let admitted: Vec<Answer> = all.iter().map(|&way| self.admits(way, self.k)).collect();
        let guards: Vec<_> = all
            .iter()
            .map(|way| productions.all[way.production].guard.map(|guard| self.ask(guard, call)))
            .collect();
        // A guard is asked where lookahead admits its alternative for any caller.
        let may_be_taken_by_guard: Vec<bool> = (0..all.len())
            .map(|index| {
                guards[index] > Some(Answer::No)
                    && self.admits(all[index].out_of_context(), self.k) > Answer::No
            })
            .collect();
        let is_window_known = matches!(self.tokens.last(), Some(Token::End | Token::Cut))
            || call.start + self.k <= self.tokens.len();
        let mut entered = Vec::new();
        let mut are_all_gated = true;
        for (index, &way) in all.iter().enumerate() {
            let production = &productions.all[way.production];
            let is_gated = production.tries || production.guard.is_some();
            are_all_gated &= is_gated;
            if guards[index] > Some(Answer::No) && self.admits(way, 1) > Answer::No {
                *chart.claims.entry(call.start).or_default() |=
                    self.strategies.guard_bits[call.head];
            }
            let mut fits = guards[index].unwrap_or(Answer::Yes).min(admitted[index]);
            let mut wins = if is_gated || production.is_greedy && !strategy.is_general {
                fits
            } else {
                Answer::No
            };
            // Callers are not told apart where alternatives are merged, nor by their predicates.
            let may_win_for_any_caller = (!strategy.is_as_written
                || self.k > 1 && !productions.predicates.is_empty())
                && (production.tries || production.is_greedy)
                && self.admits(way.out_of_context(), self.k) > Answer::No;
            if may_be_taken_by_guard[index] || may_win_for_any_caller {
                wins = wins.max(Answer::Maybe);
            }
            // A greedy alternative does not win if it fits only through a guard that is false.
            if !is_gated && self.strategies.guard_bits.iter().any(|&bit| bit != 0) {
                wins = wins.min(Answer::Maybe);
            }
            if reading == Reading::Lenient {
                fits = guards[index].unwrap_or(Answer::Yes);
            }
            let is_too_loose = (1..call.level).contains(&production.level);
            let is_open = !is_too_loose && production.level < call.registers.ceiling;
            if production.level > 0 && is_open && admitted[index] > Answer::No {
                chart.unsure_ends.insert(call.start);
            }
            // A guard inside a chained operator may choose it, though no way enters it here to make the claim.
            let is_chained = production.is_nonassoc && production.level == call.registers.ceiling;
            if is_chained && admitted[index] > Answer::No && self.may_see_true_guard(way) {
                chart.claims.insert(call.start, u64::MAX);
            }
            let has_rival = admitted[index + 1..]
                .iter()
                .any(|&later| later > Answer::No || reading == Reading::Lenient);
            if production.tries && fits.max(wins) > Answer::No && has_rival {
                let attempt = self.attempt(way);
                let tried = if reading == Reading::Sure { &attempt.sure } else { &attempt.lenient };
                if reading != Reading::Sure
                    || fits == Answer::Yes
                        && is_open
                        && !self.may_be_overruled(call, &attempt, possible)
                {
                    chart.furthest = chart.furthest.max(tried.furthest);
                    chart.last_takers.extend(&tried.last_takers);
                }
                // Where left recursion is a loop, a `try` begins after the left operand, whose actions have run.
                let matches = if strategy.is_left_recursive && self.has_late_guards {
                    Answer::Maybe
                } else {
                    attempt.matches
                };
                // The left operand is no part of the `try` either, so its last choice sees a guard after it even if the `try` fails.
                if strategy.is_left_recursive {
                    for (&at, &claims) in &attempt.lenient.claims {
                        *chart.claims.entry(at).or_default() |= claims;
                    }
                }
                if production.level > 0 && matches < Answer::Yes {
                    chart.unsure_ends.extend(call.start..call.start + self.k);
                }
                fits = fits.min(matches);
                wins = wins.min(matches);
            }
            // Where two ways collide and one has a guard, the guard decides, even if it comes later.
            if !is_gated && may_be_taken_by_guard[index + 1..].contains(&true) {
                fits = fits.min(Answer::Maybe);
            }
            // `#[factor]` puts merged alternatives in the place of the last one, which may be behind a `try`.
            let is_later_try = |later: usize| {
                productions.all[all[later].production].tries && admitted[later] > Answer::No
            };
            if !is_gated && !strategy.is_as_written && (index + 1..all.len()).any(is_later_try) {
                fits = fits.min(Answer::Maybe);
            }
            let may_fork = production.tries && strategy.reaches_general
                || strategy.is_general && !are_all_gated;
            // Left recursion under `#[general]` need not be a loop, and a parser then knows more of what follows a
            // call.
            let may_know_more =
                self.strategies.of.iter().any(|other| other.is_left_recursive && other.is_general);
            if !is_window_known || !strategy.is_as_written || may_fork || may_know_more {
                wins = wins.min(Answer::Maybe);
            }

            if allows(reading, fits) && is_open {
                entered.push(way);
            }
            // An operator that binds too loosely is left for a caller, by the alternative that applies none.
            if is_too_loose && wins > Answer::No {
                entered.extend(all.last());
            }
            if wins == Answer::Yes || wins == Answer::Maybe && reading == Reading::Sure {
                break;
            }
        }
        entered.sort_by_key(|way| all.iter().position(|one| one == way));
        entered.dedup();
        // Inside a rejected alternative that has begun already, an error may list the ways on.
        if self.avoids_rejections
            && (reading == Reading::Sure || call.start + 1 >= self.tokens.len())
        {
            entered.retain(|way| !productions.all[way.production].is_rejected());
        }
        entered
    }

    /// Whether a decision before `call` may prefer another way, for a true guard that it sees on that way. A `try` in
    /// the call is then never begun.
    fn may_be_overruled(&self, call: Call, attempt: &Attempt, possible: &Chart) -> bool {
        let claims = |chart: &Chart, at: usize| chart.claims.get(&at).copied().unwrap_or(0);
        let claims_outside = |at| claims(possible, at) & !claims(&attempt.lenient, at);
        claims_outside(call.start) & !call.registers.entered != 0
            || (call.start + 1..call.start + self.k).any(|at| claims_outside(at) != 0)
    }

    /// Whether the next `depth` tokens fit what remains of an item and all that follows its call.
    fn admits(&mut self, item: Item, depth: usize) -> Answer {
        let context =
            self.lookahead.before(self.productions, item.production, item.dot, item.call.context);
        self.lookahead.admits(self.productions, context, depth, &self.tokens[item.at..])
    }

    /// Whether predicates refuse each `k` tokens that could come next, in what remains of an item and after its call.
    fn is_dead_end(&mut self, item: Item) -> bool {
        if self.productions.predicates.is_empty() {
            return false;
        }
        let context =
            self.lookahead.before(self.productions, item.production, item.dot, item.call.context);
        self.lookahead.is_dead_end(self.productions, context)
    }

    fn ask(&self, guard: Guard, call: Call) -> Answer {
        let is_near_the_end = !self.is_whole && call.start + self.k + 1 >= self.tokens.len();
        let flag = if self.has_late_guards && is_near_the_end {
            Answer::Maybe
        } else {
            call.registers.flag
        };
        let by_flag = guard.flag.map_or(Answer::Yes, |wanted| if wanted { flag } else { !flag });
        let Some((ahead, refused)) = guard.refuses else { return by_flag };
        // A guard that reads tokens is not asked about those that are only supposed.
        match self.texts.get(call.start + ahead) {
            Some(&text) => by_flag.min((text != refused.sample()).into()),
            None if call.start >= self.texts.len() => Answer::Maybe,
            None => by_flag.min(Answer::Maybe),
        }
    }

    fn attempt(&mut self, way: Item) -> Rc<Attempt> {
        if let Some(known) = self.attempts.get(&way) {
            return known.clone();
        }
        // A `try` on a left-recursive cycle leads back to itself.
        let (lenient, sure) = Default::default();
        self.attempts.insert(way, Rc::new(Attempt { matches: Answer::Maybe, lenient, sure }));
        let lenient = self.chart(way, Reading::Lenient, false, &Chart::default());
        let sure = self.chart(way, Reading::Sure, false, &lenient);
        let is_cut_off = lenient.furthest == self.tokens.len();
        let matches = if !sure.goals.is_empty() {
            Answer::Yes
        } else if is_cut_off || !lenient.goals.is_empty() {
            Answer::Maybe
        } else {
            Answer::No
        };
        let attempt = Rc::new(Attempt { matches, lenient, sure });
        self.attempts.insert(way, attempt.clone());
        attempt
    }
}

fn allows(reading: Reading, answer: Answer) -> bool {
    answer == Answer::Yes || answer == Answer::Maybe && reading != Reading::Sure
}
