//! Shows, for the dangling `else` and its kin, that going on loses no sentence.
//!
//! In `if a if b x • else y`, to stop at the • needs an `else` further out. If that can only be the very same
//! optional part of another `if`, then the inner one can take it instead, and the outer one do without. Doing
//! that again and again turns any derivation into the one that always goes on.

use super::Rivalry;
use crate::analysis::{Flat, Item, Position};
use crate::ir::{AnnotationId, Core, NonterminalId, Way};
use crate::util::TokenSet;
use crate::util::hash::Set;

/// Whether `#[greedy]` loses nothing by passing over the loser of `rivalry`.
pub fn is_harmless(core: &Core, flat: &Flat, annotation: AnnotationId, rivalry: &Rivalry) -> bool {
    let Rivalry { id, winner, loser } = *rivalry;
    let is_empty = flat.items[flat.starts[id][loser]] == Item::End;
    match annotation {
        AnnotationId::Try(_) => false,
        // The only way that an item's annotation passes over is to stop.
        AnnotationId::GreedyItem(_) if core[id].productions[loser].origin.way != Way::Pass => true,
        AnnotationId::GreedyRule(_) if winner.is_none() => false,
        _ => is_empty && may_always_go_on(flat, id),
    }
}

/// Whether a nonterminal that can match nothing may as well match whenever the next token allows.
pub fn may_always_go_on(flat: &Flat, id: NonterminalId) -> bool {
    let is_itself = |position: Position| flat.items[position] == Item::Call(id);
    flat.starts[id].iter().all(|&start| !flat.has_gate[start])
        && only_from(flat, id, &flat.first[id], &is_itself, None)
}

/// Where the production `long` of `id` is `short` and then more: whether `short` may as well be taken only
/// before tokens that cannot begin that more.
pub fn may_always_take_the_longer(
    flat: &Flat,
    id: NonterminalId,
    short: usize,
    long: usize,
) -> bool {
    let Some(more) = continuation(flat, id, short, long, false) else { return false };
    let is_plain = |production: usize, length: usize| {
        !flat.has_gate[flat.starts[id][production]..][..=length].contains(&true)
    };
    let length = more - flat.starts[id][long];
    is_plain(short, length)
        && is_plain(long, length)
        && only_from(flat, id, &flat.first_from[more], &|_| false, Some(more))
}

/// The position in `long` after as much as `short` has, if it begins with that and needs more.
pub fn continuation(
    flat: &Flat,
    id: NonterminalId,
    short: usize,
    long: usize,
    is_loop: bool,
) -> Option<Position> {
    let (short, long) = (flat.starts[id][short], flat.starts[id][long]);
    let length = flat.items[short..].iter().position(|&item| item == Item::End)?;
    // An operator ends by going on to the next one.
    let length = length - usize::from(is_loop && length > 0);
    (flat.items[long..].starts_with(&flat.items[short..short + length])
        && !flat.is_nullable_from(long + length))
    .then_some(long + length)
}

/// Whether `tokens` can follow `id` only as the beginning of a call that `is_excused`, or from the position `excused`.
fn only_from(
    flat: &Flat,
    id: NonterminalId,
    tokens: &TokenSet,
    is_excused: &dyn Fn(Position) -> bool,
    excused: Option<Position>,
) -> bool {
    // Each with whether the end of its production leads on to the callers.
    let mut pending: Vec<(Position, bool)> =
        flat.returns[id].iter().map(|&site| (site, true)).collect();
    let mut seen = Set::default();
    while let Some(place @ (position, is_outer)) = pending.pop() {
        let matters = flat.is_nullable_from(position) || flat.first_from[position].overlaps(tokens);
        if !matters || excused == Some(position) || !seen.insert(place) {
            continue;
        }
        match flat.items[position] {
            // A guard or a predicate there would see other tokens after the move.
            _ if flat.has_gate[position] => return false,
            Item::Token(_) => return false,
            Item::End => pending.extend(
                flat.returns[flat.owners[position].0]
                    .iter()
                    .filter(|_| is_outer)
                    .map(|&site| (site, true)),
            ),
            Item::Call(callee) => {
                pending.extend(
                    flat.starts[callee]
                        .iter()
                        .filter(|_| !is_excused(position))
                        .map(|&start| (start, false)),
                );
                pending.extend(flat.is_nullable(callee).then_some((position + 1, is_outer)));
            }
        }
    }
    true
}
