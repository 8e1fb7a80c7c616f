//! Evaluates its argument, as in `calc '2 * (3 + 4)'`, or else each line that it reads.

use llk_grammar_examples::calc::{Calc, Variables};
use llk_grammar_examples::source;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

fn main() -> ExitCode {
    let mut variables = Variables::new();
    let words: Vec<String> =
        std::env::args_os().skip(1).map(|word| word.to_string_lossy().into()).collect();
    let mut all_valid = true;
    if !words.is_empty() {
        all_valid = evaluate(&words.join(" "), &mut variables);
    } else if io::stdin().is_terminal() {
        prompt(&mut variables);
    } else {
        let read = source::for_each(Vec::new(), |source| {
            for line in source
                .text()?
                .trim_start_matches('\u{feff}')
                .split(['\n', '\r'])
                .filter(|line| !line.trim().is_empty())
            {
                all_valid &= evaluate(line, &mut variables);
            }
            Ok(())
        });
        all_valid &= read == ExitCode::SUCCESS;
    }
    if all_valid { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn prompt(variables: &mut Variables) {
    loop {
        eprint!("> ");
        let _ = io::stderr().flush();
        match io::stdin().lines().next() {
            None => return eprintln!(),
            Some(Err(error)) => return eprintln!("error: {error}"),
            Some(Ok(line)) if line.trim().is_empty() => {}
            Some(Ok(line)) => _ = evaluate(&line, variables),
        }
    }
}

fn evaluate(line: &str, variables: &mut Variables) -> bool {
    // An assignment runs before any text after it is found wrong, so work on a copy.
    let mut updated = variables.clone();
    match Calc::line(line, &mut updated) {
        Ok(value) => {
            *variables = updated;
            source::print(value);
            true
        }
        Err(error) => {
            eprintln!("{}", error.render("input", line));
            false
        }
    }
}
