//! Keeps the lossless tree right where a call has become a jump.
//!
//! In `list = item list?`, the node for the outer `list` is due after the inner one has ended. The jump
//! never comes back to make it, so it is put on a stack before the jump.

use super::form::{Block, Step};
use llk_grammar_tables::bytecode::TreeOp;

/// What would have happened after a tail call had returned, the last step first.
#[derive(Clone, Default)]
struct Aftermath {
    deferred: Vec<TreeOp>,
    commits: bool,
}

pub fn defer_what_follows(body: &mut Block) {
    if super::form::contains(body, &|step| matches!(step, Step::TailCall { .. })) {
        defer_in(body, Aftermath::default());
    }
}

fn defer_in(block: &mut Block, mut after: Aftermath) {
    for at in (0..block.len()).rev() {
        match &mut block[at] {
            Step::Tree(TreeOp::Node(name, items)) => {
                after.deferred.push(TreeOp::DeferNode(*name, *items))
            }
            Step::Tree(TreeOp::Join(items)) => after.deferred.push(TreeOp::DeferJoin(*items)),
            Step::Commit => after.commits = true,
            Step::TailCall { commits, .. } => {
                *commits = after.commits;
                // Only speculation returns from a tail call.
                let rest = block.split_off(at + 1);
                block.extend(rest.into_iter().filter(|step| *step == Step::Commit));
                block.splice(at..at, after.deferred.into_iter().map(Step::Tree));
                return;
            }
            step => step.blocks_mut().for_each(|inner| defer_in(inner, after.clone())),
        }
    }
}
