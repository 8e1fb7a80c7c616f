//! Finds what could stand at a token when a fork before it is still open. A probe would follow exponentially many
//! threads there. This runs the chart up to the token, and then tries each kind in turn.

use super::chart::{Chart, ChartInput};
use crate::earley::items::CallId;
use crate::interpreter::callers::CallerChain;
use crate::interpreter::reader::Reader;
use crate::interpreter::speculator::Speculator;
use crate::interpreter::taker::{Supposed, Taker, Visit};
use crate::interpreter::thread::{Returns, Thread};
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::{Address, Bytecode, Op};
use llk_grammar_tables::tokens::Kind;

/// Visits each way from `start` to consume the token at `index`.
pub(crate) fn takers(
    reader: &mut Reader<'_>,
    start: &Thread,
    index: usize,
    supposed: Supposed,
    visit: &mut Visit<'_>,
) {
    let is_real = supposed == Supposed::Real;
    let (tables, found) = (reader.tables, reader.token(index).kind);
    // Only a search for a token that is still to be typed is asked for backtraces, which need every call.
    let returns = match supposed {
        Supposed::Any | Supposed::Only(_) => Returns::OneByOne,
        Supposed::Real | Supposed::Other => Returns::ByShortcut,
    };
    let (mut speculator, mut callers) =
        (Speculator::default(), start.callers(tables.code, returns));
    let mut chart = Chart::new(reader, &mut speculator, start, &mut callers, returns, Some(index));
    let has_rejections = reader.strategies.has_rejections();
    let mut run_to = |chart: &mut Chart<'_>, end: usize, kind: Kind, closes: bool| {
        let input = ChartInput::Supposed { index, kind, is_real };
        (chart.at()..end).all(|_| chart.close_set(reader, input).is_ok() && chart.scan())
            && (!closes || chart.close_set(reader, input).is_ok())
    };
    // No decision before this looks as far as the token in question.
    if !run_to(&mut chart, (index + 1).saturating_sub(tables.lookahead), found, false) {
        return;
    }
    let bookmark = chart.sets.bookmark();
    for kind in (0..tables.tokens.len() as Kind).filter(|&kind| supposed.includes(kind, found)) {
        if run_to(&mut chart, index, kind, true) {
            let owed = has_rejections.then(|| Owed::new(&chart, tables.code, start));
            for &item in &chart.takers {
                let state = chart.sets.items[item].state;
                if let Op::Expect { kind, rejections, .. } = tables.code.op(state.address) {
                    let outer = start.calls(tables.code).map(|(address, _)| address);
                    let label = tables.names.get(state.label as usize).copied();
                    let by_callers = owed.as_ref().map_or(0, |owed| owed.around(state.node));
                    let own = u16::from(rejections) + u16::from(state.rejections);
                    let rejections = by_callers.saturating_add(own);
                    let backtrace = &mut chart.backtrace(item, outer);
                    visit(Taker { kind, label, rejections, backtrace });
                }
            }
        }
        chart.sets.go_back(bookmark);
    }
}

/// For each call in a chart, the fewest rejected alternatives that the functions around it must still end.
struct Owed {
    by_node: Vec<u16>,
    /// For the calls from before the chart began, the innermost first.
    by_distance: Vec<u16>,
}

impl Owed {
    fn new(chart: &Chart<'_>, code: Bytecode<'_>, start: &Thread) -> Self {
        let after = |address: Address| match code.op(address) {
            Op::Call(call) => u16::from(call.rejections),
            _ => 0,
        };
        let mut by_distance = alloc::vec![start.registers.rejections];
        for (distance, &(address, _)) in chart.outer.iter().enumerate() {
            by_distance.push(by_distance[distance].saturating_sub(after(address)));
        }
        let nodes = &chart.sets.nodes;
        let mut owed = Self { by_node: alloc::vec![u16::MAX; nodes.len()], by_distance };
        // A node may have a caller in a later node of its own set, so one pass is not always enough.
        let mut has_changed = true;
        while core::mem::take(&mut has_changed) {
            for (index, node) in nodes.iter().enumerate() {
                for &caller in &node.callers {
                    let state = chart.sets.items[caller].state;
                    let count = owed.around(state.node).saturating_add(after(state.address));
                    if count < owed.by_node[index] {
                        owed.by_node[index] = count;
                        has_changed = true;
                    }
                }
            }
        }
        owed
    }

    fn around(&self, call: CallId) -> u16 {
        match self.by_node.get(call.index()) {
            Some(&count) => count,
            None => self.by_distance[call.outer_distance()],
        }
    }
}
