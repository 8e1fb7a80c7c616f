//! What could stand at a token, in a grammar with forks. A probe would follow exponentially many threads there.

use super::callers_of;
use super::chart::{Chart, Sight};
use crate::interpreter::reader::Reader;
use crate::interpreter::speculation::Speculator;
use crate::interpreter::taker::{Supposed, Taker, Visit};
use crate::interpreter::thread::Thread;
use llk_grammar_tables::bytecode::Op;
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
    let (mut speculator, mut callers) = (Speculator::default(), callers_of(reader, start));
    let mut chart = Chart::for_expectations(reader, &mut speculator, start, &mut callers, index);
    let mut run_to = |chart: &mut Chart<'_>, end: usize, kind: Kind, closes: bool| {
        let sight = Sight::Supposed { index, kind, is_real };
        (chart.at()..end).all(|_| chart.close_set(reader, sight).is_ok() && chart.scan())
            && (!closes || chart.close_set(reader, sight).is_ok())
    };
    // No decision before this looks as far as the token in question.
    if !run_to(&mut chart, (index + 1).saturating_sub(tables.lookahead), found, false) {
        return;
    }
    let bookmark = chart.bookmark();
    for kind in (0..tables.tokens.len() as Kind).filter(|&kind| supposed.includes(kind, found)) {
        if run_to(&mut chart, index, kind, true) {
            for &item in &chart.takers {
                let state = chart.items[item].state;
                if let Op::Expect { kind, .. } = tables.code.op(state.address) {
                    let outer = start.calls(tables.code).map(|(address, _)| address);
                    let label = tables.names.get(state.label as usize).copied();
                    visit(Taker { kind, label, backtrace: &mut chart.backtrace(item, outer) });
                }
            }
        }
        chart.go_back(bookmark);
    }
}
