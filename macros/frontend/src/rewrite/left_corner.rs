//! `#[left_recursive]`: the left-corner transform.
//!
//! To parse a rule A on a cycle, first parse a *seed*: an alternative of any rule B on the cycle that
//! does not begin with one of them. Then *grow* it: having a B, apply the rest of any `C = B rest` to
//! have a C, and so on, and finish when what you have is an A.

use super::{call, unfolds_within_bounds};
use crate::ir::{Core, Nonterminal, NonterminalId, Origin, Production, Role, Way};
use std::rc::Rc;

/// Each rule on a cycle gets a state for each of the others.
const MAX_MEMBERS: usize = 64;

/// False if the result would be too large. The core is then as it was.
pub fn remove_left_recursion(core: &mut Core, members: &[NonterminalId], factors: bool) -> bool {
    if members.len() > MAX_MEMBERS {
        return false;
    }
    let written: Vec<Nonterminal> = members.iter().map(|&id| core[id].clone()).collect();
    let corner = |production: &Production| {
        members.iter().position(|&member| production.symbols[0].callee() == Some(member))
    };
    let seeds: Vec<Vec<Production>> = written
        .iter()
        .map(|member| {
            member
                .productions
                .iter()
                .filter(|production| corner(production).is_none())
                .cloned()
                .collect::<Vec<_>>()
        })
        .collect();
    // The rules on a cycle share their loop, so `#[greedy]` on any of them makes it go on.
    let greedy = written
        .iter()
        .filter(|member| member.is_rule())
        .find_map(|member| member.productions[0].greedy);
    // A guard or a `try` must be seen by the decision among all the seeds.
    let spell_out = seeds.iter().filter(|seeds| !seeds.is_empty()).count() > 1
        && seeds.iter().flatten().any(Production::is_gated);
    let seed_groups: Vec<NonterminalId> = written
        .iter()
        .zip(&seeds)
        .map(|(member, seeds)| {
            core.add(Nonterminal {
                productions: seeds.clone(),
                factors,
                ..member.helper(Role::Group, 0)
            })
        })
        .collect();

    for (goal, &id) in members.iter().enumerate().filter(|&(goal, _)| written[goal].is_rule()) {
        let states: Vec<NonterminalId> = members
            .iter()
            .map(|_| core.add(Nonterminal { factors, ..written[goal].helper(Role::Growth, 1) }))
            .collect();
        let mut start = Vec::new();
        for (index, member) in written.iter().enumerate() {
            for production in &member.productions {
                match corner(production) {
                    Some(corner) => {
                        let step = production
                            .with([&production.symbols[1..], &[call(states[index])]].concat());
                        core[states[corner]]
                            .productions
                            .push(Production { greedy: step.greedy.or(greedy), ..step });
                    }
                    None if spell_out => start.push(
                        production.with([&production.symbols[..], &[call(states[index])]].concat()),
                    ),
                    None => {}
                }
            }
            if let Some(seed) = seeds[index].first().filter(|_| !spell_out) {
                start.push(Production {
                    greedy: seed.greedy,
                    ..Production::new(
                        vec![call(seed_groups[index]), call(states[index])],
                        seed.origin.clone(),
                    )
                });
            }
        }
        let first = &written[goal].productions[0].origin;
        let finish = Rc::new(Origin { way: Way::Finish, ..Origin::clone(first) });
        core[states[goal]].productions.push(Production::new(Vec::new(), finish));
        (core[id].productions, core[id].factors) = (start, factors);
    }
    let fits = members.iter().all(|&id| !core[id].is_rule() || unfolds_within_bounds(core, id));
    if !fits {
        for (&id, member) in members.iter().zip(written) {
            core[id] = member;
        }
    }
    fits
}
