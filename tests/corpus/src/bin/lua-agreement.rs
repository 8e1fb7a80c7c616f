//! `lua-agreement PROGRAM FOLDER [COPIES] [SEED]` compares the `lua` example with `luac5.4 -p` on every
//! Lua file, and on so many copies of each with one token changed. It measures recovery on the copies.

use fastrand::Rng;
use llk_grammar_corpus::{Score, files, mutated, token_spans};
use llk_grammar_examples::lua::Lua;
use std::io::Write;
use std::process::{Command, ExitCode, Output, Stdio};

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

/// What luac says of programs whose syntax is right so far. It stops there, so it gives no verdict.
const SEMANTIC_ERRORS: [&str; 9] = [
    "no visible label",
    "break outside",
    "already defined on line",
    "jumps into the scope",
    "attempt to assign to const variable",
    "multiple to-be-closed variables",
    "outside a vararg function",
    "too many",
    "overflow",
];

fn run(command: &mut Command, input: &[u8]) -> Fallible<Output> {
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    // luac stops reading at its first error.
    let _ = child.stdin.take().ok_or("no standard input")?.write_all(input);
    Ok(child.wait_with_output()?)
}

#[derive(Default)]
struct Tally {
    agreed: usize,
    disagreed: usize,
    semantic: usize,
}

impl Tally {
    fn compare(&mut self, program: &str, input: &[u8], name: &str) -> Fallible<()> {
        let (ours, theirs) = (
            run(&mut Command::new(program), input)?,
            run(Command::new("luac5.4").args(["-p", "-"]), input)?,
        );
        let complaint = String::from_utf8_lossy(&theirs.stderr);
        let is_semantic = SEMANTIC_ERRORS.iter().any(|error| {
            complaint.split(" near ").next().is_some_and(|message| message.contains(error))
        });
        match ours.status.code() {
            Some(0 | 1) if is_semantic => self.semantic += 1,
            Some(code @ (0 | 1)) if Some(code) == theirs.status.code() => self.agreed += 1,
            _ => {
                self.disagreed += 1;
                println!(
                    "{name}\n  luac: {}\n  ours: {} {}",
                    complaint.trim(),
                    ours.status,
                    String::from_utf8_lossy(&ours.stderr)
                );
            }
        }
        Ok(())
    }

    fn print(&self, what: &str) {
        println!(
            "{what}: {} passed, {} failed, {} skipped",
            self.agreed, self.disagreed, self.semantic
        );
    }
}

fn main() -> Fallible<ExitCode> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [program, folder, numbers @ ..] = arguments.as_slice() else {
        return Err("usage: lua-agreement PROGRAM FOLDER [COPIES] [SEED]".into());
    };
    let number =
        |index: usize, default| numbers.get(index).map_or(Ok(default), |text| text.parse::<u64>());
    let (copies, mut rng) = (number(0, 4)?, Rng::with_seed(number(1, 1)?));
    let (mut originals, mut changed, mut score) =
        (Tally::default(), Tally::default(), Score::default());
    for path in files(folder.as_ref(), &["lua", "nse"])? {
        let source = std::fs::read(&path)?;
        originals.compare(program, &source, &path.display().to_string())?;
        let tokens = token_spans(&Lua::chunk_parser(&source).tree());
        for _ in (0..copies).filter(|_| !tokens.is_empty()) {
            let (copy, offset) = mutated(&source, &tokens, &mut rng);
            changed.compare(
                program,
                &copy,
                &format!("{}, changed at byte {offset}", path.display()),
            )?;
            score.add(&Lua::chunk_parser(&copy).recover());
        }
    }
    originals.print("files");
    changed.print("copies");
    println!("Of the copies, {score}");
    let passed = originals.agreed > 0
        && originals.disagreed + changed.disagreed == 0
        && score.percent_with_one_error() >= 80.0;
    Ok(if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
