//! Finds what no lookahead can mend: rules that derive nothing, repetitions of nothing, and left recursion.
//!
//! Each is then blocked with a symbol that never matches, so that the rest can still be checked.

use super::findings::{Cycle, Finding, Hider, Obstacle};
use super::flat::{Flat, Item};
use crate::ir::{Core, InstanceId, NonterminalId, Origin, Role, Symbol, Way};
use crate::util::graph::{self, Graph};
use std::rc::Rc;

fn restricted(graph: &Graph, keep: impl Fn(NonterminalId) -> bool) -> Graph {
    graph
        .iter()
        .enumerate()
        .map(|(id, next)| if keep(id) { next.clone() } else { Vec::new() })
        .collect()
}

fn rules_among(core: &Core, members: &[NonterminalId]) -> Vec<InstanceId> {
    let mut rules: Vec<InstanceId> =
        members.iter().filter(|&&id| core[id].is_rule()).map(|&id| core[id].instance).collect();
    rules.dedup();
    rules
}

/// Reports only the rules that are to blame, not those that merely use them.
pub fn block_dead_rules(core: &mut Core, flat: &Flat) -> Vec<Finding> {
    let graph = restricted(&core.call_graph(), |id| flat.is_dead(id));
    let mut findings = Vec::new();
    for members in graph::cycles(&graph) {
        // It is to blame unless it would end once the other dead rules did.
        let mut ends: Vec<bool> = core.ids().map(|id| !members.contains(&id)).collect();
        while let Some(&id) = members.iter().find(|&&id| {
            !ends[id]
                && core[id].productions.iter().any(|production| {
                    production.symbols.iter().all(|&symbol| {
                        core.analysed_callee(symbol).is_none_or(|callee| ends[callee])
                    })
                })
        }) {
            ends[id] = true;
        }
        let culprits: Vec<NonterminalId> = members.into_iter().filter(|&id| !ends[id]).collect();
        let rules = rules_among(core, &culprits);
        if !rules.is_empty() {
            findings.push(Finding::Dead(rules));
        }
        for id in culprits {
            let blocked = core[id].productions[0].with(vec![Symbol::Error]);
            core[id].productions = vec![blocked];
        }
    }
    findings
}

pub fn block_empty_repetitions(core: &mut Core, flat: &Flat) -> Vec<Finding> {
    let is_loop = |id: NonterminalId| matches!(core[id].role, Role::More | Role::Operators);
    let cycles = graph::cycles(&restricted(&flat.left_graph(), is_loop));
    let mut findings = Vec::new();
    for members in cycles {
        let list = members
            .iter()
            .flat_map(|&id| &core[id].productions)
            .map(|production| &production.origin)
            .find(|origin| origin.way == Way::Pass)
            .cloned();
        findings.extend(list.or(block(core, flat, &members)).map(Finding::EmptyRepetition));
    }
    findings
}

/// The productions of `id` that can begin with one of `members`, and where.
fn leading_into<'a>(
    flat: &'a Flat,
    id: NonterminalId,
    members: &'a [NonterminalId],
) -> impl Iterator<Item = (usize, usize)> + 'a {
    let starts = flat.starts[id].iter().enumerate();
    starts.flat_map(move |(production, &start)| {
        let hits = flat.leading(start).filter(|&position| {
            matches!(flat.items[position], Item::Call(callee)
                if members.contains(&callee))
        });
        hits.map(move |position| (production, position - start))
    })
}

/// Blocks every production that keeps a cycle going, and returns the origin of the first.
pub fn block(core: &mut Core, flat: &Flat, members: &[NonterminalId]) -> Option<Rc<Origin>> {
    let mut first = None;
    for &id in members {
        for (index, _) in leading_into(flat, id, members) {
            let production = &mut core[id].productions[index];
            first.get_or_insert_with(|| production.origin.clone());
            production.symbols.insert(0, Symbol::Error);
        }
    }
    first
}

pub fn left_recursion(core: &Core, flat: &Flat) -> Vec<Cycle> {
    let graph = flat.left_graph();
    let describe = |members: Vec<NonterminalId>| {
        let start = members.iter().copied().find(|&id| core[id].is_rule()).unwrap_or(members[0]);
        let round = graph::shortest_cycle(&graph, start);
        let step = |(index, &id): (usize, &NonterminalId)| {
            let (production, _) =
                leading_into(flat, id, &[round[(index + 1) % round.len()]]).next()?;
            let origin = &core[id].productions[production].origin;
            let is_alternative = matches!(origin.way, Way::Alternative(_));
            (is_alternative
                && matches!(core[id].role, Role::Rule | Role::Operand | Role::Operators))
            .then(|| (core[id].instance, origin.clone()))
        };
        let path = round.iter().enumerate().filter_map(step).collect::<Vec<_>>();
        Cycle {
            rules: rules_among(core, &members),
            path,
            obstacle: obstacle(core, flat, &members),
            members,
        }
    };
    graph::cycles(&graph).into_iter().map(describe).collect()
}

/// Whether some of `members` can derive just itself, even with the help of what matches nothing.
pub fn is_circular(flat: &Flat, members: &[NonterminalId]) -> bool {
    let mut bare: Graph = vec![Vec::new(); flat.starts.len()];
    for &id in members {
        bare[id].extend(
            flat.corner_sites(id)
                .filter(|&site| flat.is_nullable_from(site))
                .map(|site| flat.owners[site].0),
        );
    }
    !graph::cycles(&bare).is_empty()
}

/// Whether some of `members` can end with one of them too, as in `e = e "+" e`. That is always ambiguous.
pub fn is_two_sided(flat: &Flat, members: &[NonterminalId]) -> bool {
    let callers = |sites: &Vec<usize>| {
        sites
            .iter()
            .filter(|&&site| flat.is_nullable_from(site))
            .map(|&site| flat.owners[site].0)
            .collect()
    };
    let on_cycle = graph::on_cycle(&flat.returns.iter().map(callers).collect::<Graph>());
    members.iter().any(|&id| on_cycle[id])
}

fn obstacle(core: &Core, flat: &Flat, members: &[NonterminalId]) -> Option<Obstacle> {
    if let Some(&id) = members.iter().find(|&&id| core[id].role == Role::Operand) {
        return Some(Obstacle::Precedence(core[id].instance));
    }
    if let Some(&id) = members.iter().find(|&&id| core[id].role == Role::List) {
        return Some(Obstacle::List(core[id].productions[0].origin.clone()));
    }
    for &id in members {
        for (index, offset) in leading_into(flat, id, members) {
            let production = &core[id].productions[index];
            if offset > 0 {
                let hider = |callee: NonterminalId| {
                    if core[callee].is_rule() {
                        Hider::Rule(core[callee].instance)
                    } else {
                        Hider::Item(core[callee].productions[0].origin.clone())
                    }
                };
                return Some(Obstacle::Hidden(
                    production.origin.clone(),
                    production.callees().take(offset).map(hider).collect::<Vec<_>>(),
                ));
            }
            if production.symbols[0].is_mark() {
                return Some(Obstacle::CodeFirst(production.origin.clone()));
            }
        }
    }
    is_circular(flat, members).then_some(Obstacle::Circular)
}
