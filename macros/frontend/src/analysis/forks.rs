//! Turns a `try` that can meet a fork into a fork itself.
//!
//! Which way a fork goes depends on all the input after it, so "does this alternative match?" has no answer
//! of its own. The earlier way among those that let the input parse is the one that the `try` would take,
//! wherever that leads to a parse at all.

use super::Analysis;
use super::decision::Node;
use crate::util::graph;
use std::rc::Rc;

pub fn absorb_tries(Analysis { core, decisions, .. }: &mut Analysis) {
    loop {
        let forking = core
            .ids()
            .filter(|&id| decisions[id].as_ref().is_some_and(|decision| decision.forks()));
        let forking: Vec<usize> = forking.collect();
        if forking.is_empty() {
            return;
        }
        let may_fork = graph::reachable(&graph::reversed(&core.call_graph()), forking);
        let meets_fork = |&id: &usize| {
            core[id].productions.iter().any(|production| {
                production.tries.is_some() && production.callees().any(|callee| may_fork[callee])
            })
        };
        let ids: Vec<usize> = core.ids().filter(meets_fork).collect();
        if ids.is_empty() {
            return;
        }
        for id in ids {
            for node in
                decisions[id].iter_mut().flat_map(|decision| &mut Rc::make_mut(decision).nodes)
            {
                let (Node::Leaf(candidates) | Node::Branch { fallback: candidates, .. }) = node;
                for candidate in candidates.iter_mut().rev().skip(1) {
                    candidate.forks |= core[id].productions[candidate.alternative].tries.is_some();
                }
            }
            for production in &mut core[id].productions {
                production.greedy = production.tries.take().or(production.greedy);
            }
        }
    }
}
