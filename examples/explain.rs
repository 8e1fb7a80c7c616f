//! `explain [EXPRESSION]` prints the sets and the parse table of the classic expression grammar, and
//! then each step of parsing the expression, which is `(id + num) * id` unless one is given.

use llk_grammar_examples::explain::Classic;
use llk_grammar_examples::source;
use std::process::ExitCode;

fn main() -> ExitCode {
    let words: Vec<String> =
        std::env::args_os().skip(1).map(|word| word.to_string_lossy().into()).collect();
    let input = if words.is_empty() { "(id + num) * id".into() } else { words.join(" ") };
    let trace = Classic::expr_parser(&input).trace();
    source::print(Classic::explain());
    source::print(trace.to_string().trim_end());
    let Some(error) = trace.error() else { return ExitCode::SUCCESS };
    eprintln!("{}", error.render("input", &input));
    ExitCode::FAILURE
}
