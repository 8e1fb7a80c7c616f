//! Reads one derivation out of the chart.
//!
//! It goes forwards, so that an earlier alternative at an earlier fork comes first. To know which ways
//! lead on, it first goes backwards from the end of each call.

use super::chart::{Chart, return_address};
use super::items::{ItemId, Link, NONE};
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::{Address, Op};

/// Names one parse of an input: for each fork at which several ways let it parse, which of them, out of how many.
#[derive(Default)]
pub(crate) struct Picks {
    all: Vec<(usize, usize)>,
    used: usize,
}

impl Picks {
    fn pick(&mut self, count: usize) -> usize {
        if self.used == self.all.len() {
            self.all.push((0, count));
        }
        self.used += 1;
        self.all[self.used - 1].0.min(count - 1)
    }

    /// Makes it ready to be followed from the beginning of the input.
    pub fn rewind(&mut self) {
        self.used = 0;
    }

    /// Goes on to the next parse, as an odometer does. False if this was the last.
    pub fn advance(&mut self) -> bool {
        while self.all.pop_if(|(index, count)| *index + 1 >= *count).is_some() {}
        self.all.last_mut().map(|(index, _)| *index += 1).is_some()
    }
}

/// A link, and the item that it leads to.
type Edge = (Link, ItemId);

/// A stretch of a derivation that needs neither the input nor the stack.
pub(super) struct Run {
    pub address: Address,
    /// Whether a token has just been taken.
    pub is_after_token: bool,
}

pub(super) struct Walk<'a, 'c> {
    chart: &'a Chart<'c>,
    picks: &'a mut Picks,
    /// For each item, the number of the last search that found it.
    found_by: Vec<u32>,
    searches: u32,
    /// The forks, each with the alternative that was taken.
    pub choices: Vec<(ItemId, u32)>,
    /// Whether there was another way at a fork that has no preference.
    pub is_ambiguous: bool,
    /// If present, it gets all that is passed.
    pub runs: Option<Vec<Run>>,
}

impl<'a, 'c> Walk<'a, 'c> {
    pub fn new(chart: &'a Chart<'c>, picks: &'a mut Picks) -> Self {
        let found_by = alloc::vec![0; chart.items.len() as usize];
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

    /// From the chart's first item to `target`, which may be inside calls.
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

    /// From `start` to an item of the same call, and there by the link `last`.
    pub fn through(&mut self, start: ItemId, last: Edge) {
        let mut edges = self.leading_to(&[last.0.from], start);
        edges.insert(edges.partition_point(|edge| *edge < last), last);
        self.follow(start, edges);
    }

    /// The edges on the ways to `ends` within one call, in order. Items before `start` are left out.
    fn leading_to(&mut self, ends: &[ItemId], start: ItemId) -> Vec<Edge> {
        self.searches += 1;
        let (mut edges, mut pending) = (Vec::new(), ends.to_vec());
        while let Some(item) = pending.pop() {
            if item != start
                && core::mem::replace(&mut self.found_by[item as usize], self.searches)
                    != self.searches
            {
                for link in self.chart.items.links(item).filter(|link| link.from >= start) {
                    edges.push((link, item));
                    pending.push(link.from);
                }
            }
        }
        edges.sort_unstable();
        edges
    }

    fn follow(&mut self, mut item: ItemId, mut edges: Vec<Edge>) {
        let (chart, mut callers): (_, Vec<(ItemId, Vec<Edge>)>) = (self.chart, Vec::new());
        let address_of = |item: ItemId| chart.items[item].state.address;
        loop {
            let onward = &edges[edges.partition_point(|(link, _)| link.from < item)..];
            let onward = &onward[..onward.partition_point(|(link, _)| link.from == item)];
            let Some(&(first, next)) = onward.first() else {
                let Some((call, outer)) = callers.pop() else { return };
                self.pass(return_address(chart.code, address_of(call), address_of(item)), false);
                item = outer
                    [outer.partition_point(|(link, _)| *link < Link { from: call, via: item })]
                .1;
                edges = outer;
                continue;
            };
            item = match chart.code.op(address_of(item)) {
                Op::Call(call) => {
                    let ends: Vec<ItemId> = onward.iter().map(|(link, _)| link.via).collect();
                    let start = chart.call_around(first.via).0;
                    let inner = self.leading_to(&ends, start);
                    callers.push((item, core::mem::replace(&mut edges, inner)));
                    self.pass(call.to, false);
                    start
                }
                Op::Decide { .. } => {
                    let (link, next) =
                        onward[if onward.len() > 1 { self.pick(item, onward) } else { 0 }];
                    self.choices.extend((link.via % 2 == 1).then_some((item, link.via / 2)));
                    self.pass(address_of(item) + 1 + link.via / 2, false);
                    next
                }
                Op::Expect { .. } => {
                    self.pass(address_of(item) + 1, true);
                    next
                }
                _ => {
                    debug_assert_eq!(first.via, NONE);
                    self.pass(chart.outer_return_address(item), false);
                    next
                }
            };
        }
    }

    fn pick(&mut self, fork: ItemId, ways: &[Edge]) -> usize {
        self.is_ambiguous |= !self.chart.is_preferred(fork, ways[0].0.via / 2);
        self.picks.pick(ways.len())
    }

    fn pass(&mut self, address: Address, is_after_token: bool) {
        if let Some(runs) = &mut self.runs {
            runs.push(Run { address, is_after_token });
        }
    }
}
