//! The JSON and expression workloads, each checked for equal values and then timed.

use crate::options::Options;
use crate::report::Row;
use crate::timing::{Rounds, seconds};
use crate::{expr, inputs, json};
use anyhow::{Result, ensure};
use std::hint::black_box;

const ROUNDS: usize = 21;
const SHORT_EXPRESSION_BYTES: usize = 40;
const SHORT_EXPRESSIONS: usize = 10_000;

pub fn run(options: &Options) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for (name, text) in inputs::json_texts(options)? {
        if options.selects(&name) {
            let parse = |parser: json::Parser| parser(black_box(&text));
            rows.push(compare(name, text.len(), json::PARSERS, parse)?);
        }
    }
    for (name, texts) in expression_workloads() {
        if options.selects(name) {
            let bytes = texts.iter().map(String::len).sum();
            let evaluate = |evaluator: expr::Evaluator| evaluator(black_box(&texts));
            rows.push(compare(name.into(), bytes, expr::EVALUATORS, evaluate)?);
        }
    }
    Ok(rows)
}

fn expression_workloads() -> [(&'static str, Vec<String>); 2] {
    let long = inputs::expr::expressions(1, inputs::GENERATED_BYTES);
    let short = inputs::expr::expressions(SHORT_EXPRESSIONS, SHORT_EXPRESSION_BYTES);
    [("expr long", long), ("expr short", short)]
}

/// The first contestant is the baseline.
fn compare<P: Copy, T: PartialEq>(
    workload: String,
    bytes: usize,
    contestants: &[(&'static str, P)],
    run: impl Fn(P) -> Option<T>,
) -> Result<Row> {
    let expected = run(contestants[0].1);
    ensure!(expected.is_some(), "{workload} is not valid input");
    for &(name, parser) in &contestants[1..] {
        ensure!(run(parser) == expected, "{name} differs from the baseline on {workload}");
    }
    drop(expected);

    let rounds = Rounds::run(ROUNDS, contestants.len(), |index| {
        let parser = contestants[index].1;
        // An untimed run leaves the heap and the caches as this parser uses them.
        black_box(run(parser));
        seconds(|| run(parser))
    });
    let ratios = (1..contestants.len())
        .map(|index| (contestants[index].0, rounds.median_ratio(index, 0)))
        .collect();
    Ok(Row {
        workload,
        baseline_megabytes_per_second: bytes as f64 / 1e6 / rounds.median_seconds(0),
        ratios,
    })
}
