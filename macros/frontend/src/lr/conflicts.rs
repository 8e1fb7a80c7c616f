//! Describes a conflict: its two items, a shortest input that leads to it, and how each side goes on.

use super::automaton::{Automaton, Link};
use super::closure::Need;
use super::contexts::{AllContexts, Question, Refinement};
use super::decisions::RealClash;
use super::lines::Item;
use crate::analysis::{self, Conflict, Intent, LrSide, Offsets, Piece, Position, Scope, Witness};
use crate::ir::{Origin, Role, Symbol};
use crate::util::hash::Map;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

/// Steps allowed for the example of one conflict.
const WITNESS_BUDGET: usize = 400_000;

/// The alternatives that are in a conflict only because the action of a group must run.
pub fn groups_in_the_way(automaton: &Automaton<'_>, clashes: &[RealClash]) -> Vec<Rc<Origin>> {
    let actions = clashes.iter().flat_map(|clash| {
        clash.rivals.iter().map(|&rival| &automaton.state(clash.variant).actions[rival])
    });
    let mut origins: Vec<Rc<Origin>> = actions
        .filter(|action| action.need == Some(Need::GroupAction))
        .map(|action| automaton.lines[action.items[0].line].origin.clone())
        .collect();
    origins.sort_by_key(|origin| origin.node);
    origins.dedup_by_key(|origin| origin.node);
    origins
}

pub fn describe(automaton: &Automaton<'_>, clash: &RealClash, scope: Scope<'_>) -> Conflict {
    let actions = [0, 1].map(|side| &automaton.state(clash.variant).actions[clash.rivals[side]]);
    let shown = scope.finds_witnesses.then(|| witness(automaton, clash, scope)).flatten();
    let (items, witness) = shown
        .map_or((actions.map(|action| action.items[0]), None), |(items, witness)| {
            (items, Some(witness))
        });
    let side = |side: usize| {
        let (item, line) = (items[side], &automaton.lines[items[side].line]);
        let intent = match actions[side].need {
            _ if automaton.lines.next_index(item).is_none() => Intent::Reduce,
            Some(Need::Code | Need::GroupAction) => Intent::RunCode,
            Some(Need::Arguments) => Intent::PassArguments,
            _ => Intent::Shift,
        };
        let (matched, rest) = line.symbols.split_at(item.dot);
        let head = &automaton.core[line.head];
        let is_part = !matches!(head.role, Role::Rule | Role::Operand) && head.notation.is_some();
        let head = if is_part {
            piece(automaton, Symbol::Call(line.head, None))
        } else {
            Some(Piece::Rule(head.instance))
        };
        LrSide { intent, head, matched: pieces(automaton, matched), rest: pieces(automaton, rest) }
    };
    Conflict {
        instance: automaton.core[automaton.lines[items[0].line].head].instance,
        // The first of each action, so that one conflict has one name with and without its example.
        sides: actions.map(|action| automaton.lines[action.items[0].line].origin.clone()),
        others: clash.rivals.len() - 2,
        later_tries: false,
        word: clash.word.clone(),
        witness,
        items: Some(Box::new(
            [0, 1].map(|index| (automaton.lines[items[index].line].origin.clone(), side(index))),
        )),
    }
}

pub fn pieces(automaton: &Automaton<'_>, symbols: &[Symbol]) -> Vec<Piece> {
    let spelled = |&symbol: &Symbol| match automaton
        .core
        .helper(symbol)
        .map(|helper| &automaton.core[helper])
    {
        Some(helper) if helper.notation.is_none() && helper.role == Role::Element => {
            pieces(automaton, &helper.productions[0].symbols)
        }
        _ => piece(automaton, symbol).into_iter().collect(),
    };
    symbols.iter().flat_map(spelled).collect()
}

/// `None` for a mark.
pub fn piece(automaton: &Automaton<'_>, symbol: Symbol) -> Option<Piece> {
    let callee = match symbol {
        Symbol::Token(kind) => return Some(Piece::Token(kind)),
        Symbol::Error => return Some(Piece::Text("error".into())),
        _ => &automaton.core[symbol.callee()?],
    };
    let name = &automaton.semantics.instances[callee.instance].spelled;
    Some(match (callee.role, callee.notation.map(|index| &automaton.semantics.notations[index])) {
        (Role::Rule, _) => Piece::Rule(callee.instance),
        (Role::Items, Some(notation)) => Piece::Text(notation.one_or_more.clone()),
        (_, Some(notation)) => Piece::Text(notation.text.clone()),
        (Role::Operand, _) => Piece::Text(format!("{name}.operand")),
        (Role::Operators, _) => Piece::Text(format!("{name}.operators")),
        _ => Piece::Text("…".into()),
    })
}

fn witness(
    automaton: &Automaton<'_>,
    clash: &RealClash,
    scope: Scope<'_>,
) -> Option<([Item; 2], Witness)> {
    scope.budget.share(WITNESS_BUDGET, |budget| {
        let all = AllContexts::new(automaton);
        let questions = [Question::new(automaton, &all, clash.variant, clash.word.clone())];
        let (refinement, [question]) =
            (Refinement::new(automaton, &questions, true, budget).ok()?, &questions);
        let actions = &automaton.state(clash.variant).actions;
        let fitting = refinement.copies(clash.variant).filter_map(|(node, supply)| {
            let item = |side: usize| {
                actions[clash.rivals[side]]
                    .items
                    .iter()
                    .copied()
                    .find(|&item| question.fits(item, supply))
            };
            Some((node, [item(0)?, item(1)?]))
        });
        let (node, items) = fitting.min_by_key(|&(node, _)| refinement.ways[node].0)?;

        // The variants on the way, from the conflict back to an entry, each with the links that lead into it.
        let (mut way, mut at) = (Vec::new(), node);
        while let (_, Some((before, edge))) = refinement.ways[at] {
            let variant_of = |node: usize| refinement.nodes.members()[node].0;
            way.push((variant_of(at), &automaton.state(variant_of(before)).edges[edge].links[..]));
            at = before;
        }
        way.push((refinement.nodes.members()[at].0, &[]));
        let entry = automaton.state(way[way.len() - 1].0).root?;
        let stacks = [
            stack(question, automaton, &way, items[0])?,
            stack(question, automaton, &way, items[1])?,
        ];
        Some((
            items,
            analysis::witness_of_stacks(&automaton.core, &question.word, entry, stacks, budget)?,
        ))
    })
}

/// The positions of `item` and of the items around it, outermost first, with which the word can come next.
fn stack(
    question: &Question<'_>,
    automaton: &Automaton<'_>,
    way: &[(usize, &[Link])],
    item: Item,
) -> Option<Vec<Position>> {
    /// A step of the way, a context there, and where in the word the items so far can end.
    type Place = (usize, usize, Offsets);
    let (word, innermost) = (&question.word, automaton.position(Some(item)));
    let context = automaton.state(way[0].0).context_of(&automaton.lines, item);
    let mut came_from: Map<Place, Option<(Place, Option<Item>)>> = Map::default();
    let mut queue =
        BinaryHeap::from([Reverse((0usize, (0, context, word.ends_from(innermost, 1)), None))]);
    while let Some(Reverse((length, place @ (step, context, offsets), from))) = queue.pop() {
        if offsets == 0 || came_from.get(&place).is_some() {
            continue;
        }
        came_from.insert(place, from);
        if step + 1 == way.len()
            && context == 0
            && offsets & (word.complete() | word.outermost()) != 0
        {
            let steps = std::iter::successors(from, |(place, _)| came_from[place]);
            let rests =
                steps.filter_map(|(_, rest)| rest).map(|rest| automaton.position(Some(rest)));
            return Some(rests.chain([innermost]).collect());
        }
        let inner = automaton.state(way[step].0).links.iter().map(|link| (link, step));
        for (link, step) in inner
            .chain(way[step].1.iter().map(|link| (link, step + 1)))
            .filter(|(link, _)| link.to == context)
        {
            let site = automaton.position(link.rest);
            let next = (step, link.from, word.ends_from(site, offsets));
            queue.push(Reverse((
                length.saturating_add(automaton.flat.shortest_from[site]),
                next,
                Some((place, link.rest)),
            )));
        }
    }
    None
}
