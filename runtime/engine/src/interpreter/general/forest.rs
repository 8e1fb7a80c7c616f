//! Reads one derivation out of the chart.
//!
//! The walk goes forwards, so that an earlier alternative at an earlier fork comes first. Most links in the chart are
//! dead ends, though. So before it enters a call, it goes backwards from the call's end to collect the links that lead
//! there.

use super::chart::{Chart, return_address};
use crate::earley::items::{BackLink, ItemId, Via};
use crate::interpreter::script::Picks;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::{Address, Op};

/// A link, and the item that it leads to.
type ForestEdge = (BackLink, ItemId);

/// A stretch of a derivation that needs neither the input nor the stack.
pub(super) struct Run {
    pub address: Address,
    /// Whether a token has just been taken.
    pub is_after_token: bool,
}

pub(super) struct DerivationWalk<'a, 'c> {
    chart: &'a Chart<'c>,
    picks: &'a mut Picks,
    /// For each item, the number of the last search that found it.
    found_by: Vec<u32>,
    searches: u32,
    /// The forks, each with the choice that was made.
    pub choices: Vec<(ItemId, Via)>,
    /// Whether there was another way at a fork that has no preference.
    pub is_ambiguous: bool,
    /// If present, this collects the instructions that the walk passes, so that the derivation can be written out.
    pub runs: Option<Vec<Run>>,
}

impl<'a, 'c> DerivationWalk<'a, 'c> {
    pub fn new(chart: &'a Chart<'c>, picks: &'a mut Picks) -> Self {
        let found_by = alloc::vec![0; chart.sets.items.end().index()];
        Self {
            chart,
            picks,
            found_by,
            searches: 0,
            choices: Vec::new(),
            is_ambiguous: false,
            runs: None,
        }
    }

    /// Walks from the chart's first item to `target`, which may be inside calls.
    pub fn up_to(&mut self, target: ItemId) {
        let chart = self.chart;
        let ends: Vec<ItemId> =
            core::iter::successors(Some(target), |&item| chart.call_around(item).1).collect();
        for &end in ends.iter().rev() {
            let start = chart.call_around(end).0;
            let edges = self.leading_to(&[end], start);
            self.follow(start, edges);
        }
    }

    /// Walks from `start` to a later item of the same call, which it reaches by the link `last`.
    pub fn through(&mut self, start: ItemId, last: ForestEdge) {
        let mut edges = self.leading_to(&[last.0.from], start);
        edges.insert(edges.partition_point(|edge| *edge < last), last);
        self.follow(start, edges);
    }

    /// The edges on the ways to `ends` within one call, in order. Items before `start` are left out.
    fn leading_to(&mut self, ends: &[ItemId], start: ItemId) -> Vec<ForestEdge> {
        self.searches += 1;
        let (mut edges, mut pending) = (Vec::new(), ends.to_vec());
        while let Some(item) = pending.pop() {
            if item != start
                && core::mem::replace(&mut self.found_by[item.index()], self.searches)
                    != self.searches
            {
                for link in self.chart.sets.items.links(item).filter(|link| link.from >= start) {
                    edges.push((link, item));
                    pending.push(link.from);
                }
            }
        }
        edges.sort_unstable();
        edges
    }

    /// Walks from `item` along `edges`, and through the calls on the way, until no edge leads on.
    fn follow(&mut self, mut item: ItemId, mut edges: Vec<ForestEdge>) {
        let (chart, mut callers): (_, Vec<(ItemId, Vec<ForestEdge>)>) = (self.chart, Vec::new());
        let address_of = |item: ItemId| chart.sets.items[item].state.address;
        loop {
            let onward = &edges[edges.partition_point(|(link, _)| link.from < item)..];
            let onward = &onward[..onward.partition_point(|(link, _)| link.from == item)];
            let Some(&(first, next)) = onward.first() else {
                let Some((call, outer)) = callers.pop() else { return };
                self.pass(return_address(chart.code, address_of(call), address_of(item)), false);
                let returned = BackLink { from: call, via: Via::call(item) };
                item = outer[outer.partition_point(|(link, _)| *link < returned)].1;
                edges = outer;
                continue;
            };
            item = match chart.code.op(address_of(item)) {
                Op::Call(call) if chart.is_jump(call) => next,
                Op::Call(call) => {
                    let ends: Vec<ItemId> =
                        onward.iter().map(|(link, _)| link.via.callee_end()).collect();
                    let start = chart.call_around(first.via.callee_end()).0;
                    let inner = self.leading_to(&ends, start);
                    callers.push((item, core::mem::replace(&mut edges, inner)));
                    self.pass(call.to, false);
                    start
                }
                Op::Decide { .. } => {
                    let (link, next) =
                        onward[if onward.len() > 1 { self.pick(item, onward) } else { 0 }];
                    if link.via.is_fork() {
                        self.choices.push((item, link.via));
                    }
                    self.pass(address_of(item) + 1 + link.via.alternative(), false);
                    next
                }
                Op::Expect { .. } => {
                    self.pass(address_of(item) + 1, true);
                    next
                }
                _ => {
                    debug_assert!(first.via == Via::STEP);
                    self.pass(chart.outer_return_address(item), false);
                    next
                }
            };
        }
    }

    fn pick(&mut self, fork: ItemId, ways: &[ForestEdge]) -> usize {
        self.is_ambiguous |= !self.chart.is_settled(fork, ways[0].0.via, ways[1].0.via);
        self.picks.pick(ways.len())
    }

    fn pass(&mut self, address: Address, is_after_token: bool) {
        if let Some(runs) = &mut self.runs {
            runs.push(Run { address, is_after_token });
        }
    }
}
