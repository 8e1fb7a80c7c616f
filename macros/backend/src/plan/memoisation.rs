//! Marks what can run inside a `try`, and memoises as much of that as keeps backtracking linear: the
//! rules that recurse or backtrack themselves, and the loops.

use super::form::{Block, Extent, Plan, Step, contains, walk};
use crate::util::graph;

pub fn place_memos(plan: &mut Plan) {
    let callees = plan.call_graph();
    let Plan { functions, decisions, .. } = plan;
    let attempts = (0..functions.len()).filter(|&id| functions[id].extent == Extent::Attempt);
    if attempts.clone().next().is_none() {
        return;
    }
    let is_speculated = graph::reachable(&callees, attempts);

    for (function, is_speculated) in functions.iter_mut().zip(is_speculated) {
        let has_try = contains(&function.body, &|step| *step == Step::Commit);
        if is_speculated {
            function.is_memoised = function.extent == Extent::Rule
                && (function.is_recursive
                    || has_try
                    || function.may_fork
                    || function.has_tail_calls());
            walk(&function.body, &mut |step| {
                if let Step::Switch(switch) = step {
                    decisions[switch.decision].is_speculated = true;
                }
            });
        }
        // The interpreter speculates on an alternative where it stands, and not in its attempt function.
        if is_speculated || has_try {
            memoise_loops(&mut function.body);
        }
    }
}

fn memoise_loops(block: &mut Block) {
    for step in block {
        // A memo says where a loop ends, but not by which exit.
        let leaves = matches!(step, Step::Loop(_)) && step.leaves();
        if let Step::Loop(inner) = step {
            inner.is_memoised = !leaves;
        }
        step.blocks_mut().for_each(memoise_loops);
    }
}
