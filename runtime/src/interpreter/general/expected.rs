//! What could stand at a token, in a grammar with forks. A probe would follow exponentially many threads there.

use super::callers_of;
use super::chart::{Chart, Sight};
use crate::error::Expected;
use crate::interpreter::reader::Reader;
use crate::interpreter::speculation::Speculator;
use crate::interpreter::thread::Thread;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::Op;
use llk_grammar_tables::tokens::Kind;

/// Adds a name for each way from `start` to consume the token at `index` if `is_real`, or else any other
/// token in its place.
pub(crate) fn expected(
    reader: &mut Reader<'_>,
    start: &Thread,
    index: usize,
    is_real: bool,
    names: &mut Vec<Expected>,
) {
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
    for kind in (0..tables.tokens.len() as Kind).filter(|&kind| (kind == found) == is_real) {
        if run_to(&mut chart, index, kind, true) {
            for state in chart.takers.iter().map(|&item| chart.items[item].state) {
                if let Op::Expect { kind, .. } = tables.code.op(state.address) {
                    names.push(Expected::of(
                        tables,
                        kind,
                        tables.names.get(state.label as usize).copied(),
                    ));
                }
            }
        }
        chart.go_back(bookmark);
    }
}
