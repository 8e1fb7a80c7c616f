//! `#[lr]`: LR(k) parsing, by recursive ascent and descent.
//!
//! This stage builds an LR automaton for the rules under `#[lr]`, and writes its states back into the grammar as
//! ordinary productions with ordinary decisions. There is no table and no stack of states at run time.
//!
//! # A worked example
//!
//! ```text
//! pub stmt = place "=" value | value ";";
//! place = ID;
//! value = ID | "(" value ")";
//! ```
//!
//! With one token of lookahead, recursive descent cannot parse `stmt`: at an ID it does not know which rule to call.
//! The automaton reads the ID first, and decides afterwards. These are its states:
//!
//! ```text
//! state 0   stmt = • place "=" value      goto 1
//!           stmt = • value ";"            goto 2
//!           place = • ID                  shift to 3
//!           value = • ID                  shift to 3
//!           value = • "(" value ")"       announce, call 4
//! state 1   stmt = place • "=" value      announce, call 4
//! state 2   stmt = value • ";"            announce
//! state 3   place = ID •                  reduce
//!           value = ID •                  reduce
//! state 4   value = • ID                  announce
//!           value = • "(" value ")"       announce, call 4
//! ```
//!
//! They differ from a textbook's in working bottom-up only for as long as they must:
//!
//! - A nonterminal after a dot is *opened*, which adds its items to the state, only if something else in the state
//!   could be mistaken for it. State 0 opens `place` and `value`. Any other nonterminal is *called*, as in descent. A
//!   call begins in the callee's *start state*, which for `value` is state 4.
//! - As soon as one item is left, it is *announced*: the rest of it is parsed by descent, and needs no states. A
//!   reduction is the announcement of an item with nothing left.
//!
//! So the parts of a grammar that are LL(1) cost what they do without `#[lr]`, and the automaton still has a conflict
//! exactly where the textbook's has one.
//!
//! Each state with several actions then gets a trie over lookahead. State 3 reduces `place` before `"="`, and `value`
//! before `";"`. Last, the states become these productions:
//!
//! ```text
//! stmt   = joins7
//! group1 = ⟨exit 1⟩
//! group2 = ⟨exit 0⟩
//! group3 = ⟨reduce 1⟩ ⟨exit 2⟩
//!        | ⟨reduce 1⟩ ⟨exit 3⟩
//! value  = ID ⟨reduce 1⟩
//!        | "(" value ")" ⟨reduce 3⟩
//! group5 = ID group3
//!        | "(" value ")" ⟨reduce 3⟩ ⟨exit 3⟩
//! joins6 = group5
//!        | ⟨on exit 2⟩ group1
//!        | ⟨on exit 3⟩ group2
//! joins7 = joins6
//!        | ⟨on exit 0⟩ ";" ⟨reduce 2⟩
//!        | ⟨on exit 1⟩ "=" value ⟨reduce 3⟩
//! ```
//!
//! `⟨reduce 3⟩` makes one value out of three. An *exit* is a jump that takes values along. A `joins` helper runs its
//! first production, and the exit by which that leaves selects one of the others. So `group5` is state 0, `group3` is
//! state 3, and `value` is state 4. `joins6` holds the gotos, to states 1 and 2, which are `group1` and `group2`. Those
//! announce the items of `stmt`, and `joins7` parses the rest of each.
//!
//! The back end writes each helper out where it is used, and makes a labelled block for each exit. Without the exits
//! that only lead to another, the result is in outline:
//!
//! ```text
//! fn stmt() {
//!     let place = 'place: {
//!         let value = 'value: {
//!             match next token {                                                  // state 0
//!                 ID => { read it; match next token {                             // state 3
//!                     "=" => break 'place make_place(),
//!                     ";" => break 'value make_value(),
//!                 } }
//!                 "(" => { read it; value(); expect ")"; break 'value make_value() }
//!             }
//!         };
//!         expect ";"; return make_stmt(value);                                    // state 2
//!     };
//!     expect "="; return make_stmt(place, value());                               // state 1
//! }
//! ```
//!
//! The test at the end of this file holds the states and the productions to what the code makes. To see those of
//! another grammar, print them with the helpers in `testing.rs`.
//!
//! # The steps
//!
//! | Step | File | What holds afterwards |
//! |---|---|---|
//! | 1 | `lists.rs`, `symbols.rs` | Each list has a left-recursive form, and FIRST sets and left corners are known. |
//! | 2 | `closure.rs` | For one state, it is known what is opened and which items move together. |
//! | 3 | `builder.rs` | All the LR(0) states exist, with their actions, gotos and calls. It runs step 2 for each. |
//! | 4 | `decisions.rs` | Each state has a trie over LALR(k) lookahead, or a clash. |
//! | 5 | `contexts.rs` | The states that clash only because LALR merges them are split. Step 4 runs again. |
//! | 6 | `conflicts.rs` | Each clash that is left is a finding, with an example. |
//! | 7 | `code/` | If there is no conflict, the LR rules have been replaced by the code of their states. |
//!
//! `lines.rs`, `automaton.rs` and `ids.rs` hold the data that the steps share. `textbook.rs` runs steps 1 to 5 with
//! everything opened, to show the familiar table under `#[explain]`.
//!
//! # How a conflict becomes a message
//!
//! Change `value ";"` in the example to `value "="`, with k = 1.
//!
//! 1. `decisions.rs` finds that `"="` fits both reductions of state 3. It asks `contexts.rs` whether splitting the
//!    state would part them. It would not, so the state, the lookahead and the two actions are a conflict.
//! 2. `conflicts::describe` finds a shortest input that leads there, and how each side goes on. [`compile`] records
//!    that as a `Finding::Conflict`, which holds ids and no words.
//! 3. In the reports crate, `wording/lr.rs` writes the headline, "reduce/reduce conflict between `place` and `value`",
//!    and the notes with the two items and the inputs.
//! 4. `advice`, in the same crate, edits the grammar, for example to k = 2, and checks it again with `Scope::focus`
//!    set. An edit after which the conflict is gone becomes a `help` line.
//!
//! # The published methods
//!
//! - The grammars that are accepted are the LR(k) ones of Knuth, "On the Translation of Languages from Left to Right"
//!   (1965). His canonical states are never built.
//! - Announcing an item before its end is the idea of Demers, "Generalized Left Corner Parsing" (1977). Writing such a
//!   parser as functions is that of Horspool, "Recursive Ascent-Descent Parsing" (1993). Here the place of an
//!   announcement is found state by state, and is not fixed for each production.
//! - One token of lookahead is propagated over a graph, in the manner of DeRemer and Pennello, "Efficient Computation
//!   of LALR(1) Look-Ahead Sets" (1982). Longer lookahead is explored on the same graph, only where one token does not
//!   decide.
//! - Tracing a clash back to where its lookahead comes from, and splitting only the states on the way, is the idea of
//!   Pager, "The Lane Tracing Algorithm for Constructing LR(k) Parsers" (1973).

mod automaton;
mod builder;
mod closure;
mod code;
mod conflicts;
mod contexts;
mod decisions;
mod ids;
mod lines;
mod lists;
mod symbols;
#[cfg(test)]
mod testing;
pub mod textbook;

use crate::analysis::{Analysis, Finding, Scope};
use crate::ir::Strategy;
use crate::lower::Semantics;
use crate::util::Exhausted;
use closure::ClosureOptions;
use decisions::{ActionClash, StateDecisions};

/// Replaces the nonterminals whose strategy is LR with the code for their automaton, or adds findings that say why not.
pub fn compile(analysis: &mut Analysis, semantics: &Semantics<'_>, scope: Scope<'_>) {
    let Some(first) = analysis.core.ids().find(|&id| analysis.core[id].strategy == Strategy::Lr)
    else {
        return;
    };
    if let Err(Exhausted) = compile_within_limits(analysis, semantics, scope) {
        let origin = analysis.core[first].productions[0].origin.clone();
        analysis.findings.push(Finding::TooManyStates(origin));
    }
}

fn compile_within_limits(
    analysis: &mut Analysis,
    semantics: &Semantics<'_>,
    scope: Scope<'_>,
) -> Result<(), Exhausted> {
    let mut options = ClosureOptions::default();
    loop {
        let mut automaton = builder::build(&analysis.core, semantics, scope, &options)?;
        let StateDecisions { tries, conflicts, unfair_losses } =
            decisions::decide(&mut automaton, scope, false)?;

        // Writing a group must not add a conflict. So if the action of a group causes one by running on time, it is
        // allowed to run late, with a warning, and the automaton is built again.
        let late = conflicts::groups_in_the_way(&automaton, &conflicts);
        if !late.is_empty() {
            options.late_actions.extend(late.iter().map(|origin| origin.node));
            analysis.findings.extend(late.into_iter().map(Finding::LateAction));
            continue;
        }

        for clash in &conflicts {
            analysis
                .findings
                .push(Finding::Conflict(conflicts::describe(&automaton, clash, scope)));
        }
        for ActionClash { copy, word, rivals } in unfair_losses {
            let item = automaton.state(copy).actions[rivals[0]].items[0];
            let loser = automaton.lines[item.line].origin.clone();
            analysis.findings.push(Finding::GuardOfOtherCaller(loser, word));
        }
        // The trial of a fix has a focus. It needs the code even if other conflicts remain, to run inputs through it.
        if scope.focus.is_some() || !analysis.findings.iter().any(Finding::is_error) {
            code::write(analysis, &automaton, &tries);
        }
        return Ok(());
    }
}

#[cfg(test)]
mod tests {
    use super::testing::{EXAMPLE, with_grammar};
    use super::*;

    #[test]
    fn the_worked_example_is_what_the_code_makes() {
        let lines = include_str!("mod.rs").lines().filter_map(|line| line.strip_prefix("//! "));
        let documentation: String = lines.flat_map(|line| [line, "\n"]).collect();
        with_grammar(1, EXAMPLE, |fixture| {
            let states = fixture.draw_states(&fixture.automaton());
            let mut analysis = Analysis::undecided(fixture.core.clone());
            compile(&mut analysis, fixture.semantics, fixture.scope);
            let code = fixture.draw_code(&analysis.core);
            let is_shown = |text: &str| documentation.contains(&format!("```text\n{text}```"));
            assert!(is_shown(EXAMPLE));
            assert!(
                is_shown(&states) && is_shown(&code),
                "the drawings should be:\n{states}\n{code}"
            );
        });
    }
}
