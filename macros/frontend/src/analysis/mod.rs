//! The LL(k) analysis: turns each choice among productions into a trie over lookahead, or into a [`Finding`] that says
//! why it cannot be one. It knows ids and places in the source, but no Rust, and it words no message.
//!
//! # A worked example
//!
//! ```text
//! grammar Example<k = 2>;
//! pub s = "a" x "a" "a" | "b" x "b" "a";
//! x = "b" | ();
//! ```
//!
//! **1. The sets.** [`Flat`](crate::derivation::Flat) finds nullable, FIRST and FOLLOW for one token. `$` is the end of
//! the input.
//!
//! ```text
//! s  first {a b}  follow {$}  predict {a} {b}
//! x  first {b}  follow {a b}  predict {b} {a b}  nullable
//! ```
//!
//! **2. The tries.** A token that predicts only one alternative leads straight to a leaf, and that decides `s`. In `x`,
//! `b` predicts both alternatives, so the trie grows a level under `b`, and nowhere else. Where an alternative runs off
//! the end of `x`, the lookahead goes on after *every* call of `x`, which is strong LL(k). The numbers are
//! alternatives:
//!
//! ```text
//! x
//! ├─ a → 1
//! └─ b
//!    ├─ b → 0
//!    └─ a → 0 or 1
//! ```
//!
//! **3. A clash.** `b a` has the full two tokens and still fits both alternatives. No guard, `try` or `#[greedy]`
//! settles that, so it is a [`Clash`]. The next question is whether any one caller has it:
//!
//! | After `x` comes | `b a` by alternative 0, `"b"` | `b a` by alternative 1, `()` |
//! |---|---|---|
//! | `a a` | Fits: the caller supplies `a` | Does not fit |
//! | `b a` | Does not fit | Fits: the caller supplies `b a` |
//!
//! If both alternatives fitted in one row, the grammar would not be LL(2), and the result would be a [`Conflict`] with
//! an input that shows it. Here the clash comes only from lumping the callers together.
//!
//! **4. Copies.** So `x` is copied for each sort of caller, and the decisions that failed are made again:
//!
//! ```text
//! s → a x a a | b x' b a
//! x → b | ε
//! x' → b | ε
//! ```
//!
//! ```text
//! s
//! ├─ a → 0
//! └─ b → 1
//! x
//! ├─ b → 0
//! └─ a → 1
//! x'
//! └─ b
//!    ├─ b → 0
//!    └─ a → 1
//! ```
//!
//! Now no decision depends on its caller, so the parser needs no context at run time. The tests at the end of this file
//! hold these drawings to the code, and `testing.rs` draws any other grammar in the same way.
//!
//! # Which file does what
//!
//! | Step | Files |
//! |---|---|
//! | Before: dead rules, repetitions of nothing and left recursion | `structure` |
//! | Steps 2 to 4 in a loop, until no more copies are needed | `rounds` |
//! | 1. The sets | `crate::derivation::Flat` |
//! | 2. Building a trie | `lookahead`; the trie itself is in `decision` |
//! | 2. Moving through the grammar by one token | `explorer`; `conditions` has the guards and predicates passed |
//! | 3. Settling a clash by annotations or guards | `settling` |
//! | 3. Asking whether one caller has the clash | `contexts`, which matches the lookahead with `word` |
//! | 3. Finding an input that shows a conflict | `examples` |
//! | 4. Copying rules | `contexts` |
//! | After: annotations that do nothing, or too much | `annotations` |
//! | After: a `try` that can meet a `#[general]` fork | `forks` |
//! | After: making the parser's decisions on a given sentence | `predictor` |
//! | Throughout: the results, and the bound on work | `findings`, `crate::util::Budget` |
//!
//! `crate::check` calls the steps in order. `crate::lr` uses `lookahead` too, to choose among the actions of a state.
//!
//! # Published methods
//!
//! - LL(k) and strong LL(k) are those of Rosenkrantz and Stearns, "Properties of Deterministic Top Down Grammars". The
//!   classic way to make an LL(k) grammar strong is to copy each rule for each set of strings that can follow it. Step
//!   4 does that lazily: it tells callers apart only by the strings that clashed.
//! - Keeping lookahead as a tree, and going deeper only where a decision needs it, is the approach of Parr, "Obtaining
//!   Practical Variants of LL(k) and LR(k) for k > 1 by Splitting the Atomic k-Tuple". No set of k-tuples is ever
//!   built. His linear approximation is not used: the tries are exact.

mod annotations;
mod conditions;
mod contexts;
mod decision;
mod examples;
mod explorer;
mod findings;
mod forks;
mod lookahead;
mod predictor;
mod rounds;
mod settling;
pub mod structure;
#[cfg(test)]
pub(crate) mod testing;
mod word;

pub use annotations::check_annotations;
pub use conditions::Condition;
pub use decision::{Decision, InnerGuard, TrieCandidate, TrieNode, TrieNodeId};
pub use examples::{ExampleParse, Witness, witness_of_stacks};
pub use explorer::{Explorer, ReturnSites};
pub use findings::{
    Conflict, Cycle, Finding, Hider, Intent, LrSide, LrSides, Obstacle, ShownSymbol,
};
pub use forks::absorb_tries;
pub use lookahead::{Clash, TrieOutcome, explore};
pub use rounds::decide;
pub use settling::{Ways, losers};
pub use word::{Offsets, Word};

use crate::ir::{Core, InstanceId, Origin};
use crate::util::{Budget, TokenSet};
use std::rc::Rc;

/// The steps allowed for a whole grammar. A step is about a third of a microsecond in an unoptimised build.
pub const GRAMMAR_BUDGET: usize = 12_000_000;

/// The steps allowed for one decision, unless the trial of a fix allows fewer.
pub const DECISION_BUDGET: usize = 1_500_000;

/// The most strings of lookahead by which one round of splitting tells callers apart, under LL or LR. Any others wait
/// for the next round.
pub(crate) const SPLITS_PER_ROUND: usize = 32;

/// What to analyse, and how thoroughly.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    /// The most tokens that a decision may look at.
    pub k: usize,
    /// For each kind of token, the kinds that match where it is written. A name also accepts the soft keywords.
    pub accepted: &'a [TokenSet],
    /// If present, only decisions with an alternative in one of these rules are made. Rules go by their index in the
    /// source. The trial of a fix uses this to save time.
    pub focus: Option<&'a [usize]>,
    /// Whether to find the inputs that show each conflict, which takes far longer than finding the conflict.
    pub finds_witnesses: bool,
    /// The rules of which one conflict is enough to know. Their other decisions are then not made.
    pub given_up_early: &'a [InstanceId],
    /// The most steps for one top-down decision.
    pub decision_budget: usize,
    pub budget: &'a Budget,
}

impl Scope<'_> {
    /// A budget for one search for guards that decide for the wrong caller. That only leads to a warning, so it must not
    /// use up the steps that the grammar needs to compile. The trial of a fix does without it.
    pub(crate) fn budget_for_unfair_guards(&self) -> Budget {
        const STEPS: usize = 200_000;
        Budget::new(if self.focus.is_some() { 0 } else { STEPS })
    }
}

/// A grammar in which every decision can be made without knowing its caller.
pub struct Analysis {
    pub core: Core,
    /// The decision of each nonterminal. It is `None` if there is nothing to decide, if the decision failed or was out
    /// of focus, or if it is left to an LR automaton.
    pub decisions: Vec<Option<Rc<Decision>>>,
    pub findings: Vec<Finding>,
    /// If `core` has the code of an LR automaton, the core and the decisions as they were before that code was written.
    pub before_ascent: Option<(Core, Vec<Option<Rc<Decision>>>)>,
}

impl Analysis {
    /// An analysis of `core` in which no decision has been made yet.
    pub fn undecided(core: Core) -> Self {
        Self {
            decisions: vec![None; core.nonterminals.len()],
            core,
            findings: Vec::new(),
            before_ascent: None,
        }
    }

    /// The two alternatives of each [`Decision::overruled`], with the rule that has the decision.
    pub fn overruled(&self) -> impl Iterator<Item = (InstanceId, [&Origin; 2])> {
        self.core.nonterminals.iter().zip(&self.decisions).filter_map(|(nonterminal, decision)| {
            let sides = decision.as_ref()?.overruled?;
            Some((nonterminal.instance, sides.map(|side| &*nonterminal.productions[side].origin)))
        })
    }

    /// Drops the nonterminals that no entry uses, with their decisions.
    pub fn prune(&mut self) {
        let mut kept = self.core.prune().into_iter();
        self.decisions.retain(|_| kept.next() == Some(true));
    }
}

#[cfg(test)]
mod tests {
    use super::testing::{TestGrammar, assert_drawn_in};

    #[test]
    fn the_worked_example_is_drawn_as_it_runs() {
        let source = include_str!("mod.rs");
        let rules = "pub s = \"a\" x \"a\" \"a\" | \"b\" x \"b\" \"a\";\nx = \"b\" | ();\n";
        assert_drawn_in(source, &format!("grammar Example<k = 2>;\n{rules}"));
        let grammar = TestGrammar::new(2, rules);
        assert_drawn_in(source, &grammar.draw_sets());
        assert_drawn_in(source, &grammar.draw_strong_trie("x"));
        let analysis = grammar.analyse();
        assert!(analysis.findings.is_empty());
        assert_drawn_in(source, &grammar.draw_productions(&analysis.core));
        assert_drawn_in(source, &grammar.draw_tries(&analysis));
    }

    #[test]
    fn the_expression_grammar_has_its_textbook_sets() {
        let rules = r#"pub e = t e2; e2 = "+" t e2 | (); t = f t2; t2 = "*" f t2 | (); f = "(" e ")" | "id";"#;
        let sets = "\
e  first {( id}  follow {$ )}  predict {( id}
e2  first {+}  follow {$ )}  predict {+} {$ )}  nullable
t  first {( id}  follow {$ ) +}  predict {( id}
t2  first {*}  follow {$ ) +}  predict {*} {$ ) +}  nullable
f  first {( id}  follow {$ ) * +}  predict {(} {id}
";
        assert_eq!(TestGrammar::new(1, rules).draw_sets(), sets);
    }
}
