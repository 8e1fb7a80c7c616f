//! Compares the verdict of an example program with that of a reference implementation.

use std::io::Write;
use std::process::{Command, Output, Stdio};

pub type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

/// Runs `command` with `input` on its standard input.
pub fn run(command: &mut Command, input: &[u8]) -> Fallible<Output> {
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let mut stdin = child.stdin.take().ok_or("no standard input")?;
    std::thread::scope(|scope| {
        // A program may stop reading at its first error, or write much before it has read all.
        scope.spawn(move || stdin.write_all(input));
        Ok(child.wait_with_output()?)
    })
}

/// The command line that these comparisons share: `PROGRAM FOLDER [COPIES] [SEED]`.
pub struct Arguments {
    pub program: String,
    pub folder: std::path::PathBuf,
    pub copies: u64,
    pub seed: u64,
}

impl Arguments {
    pub fn from_command_line() -> Fallible<Self> {
        let arguments: Vec<String> = std::env::args().skip(1).collect();
        let [program, folder, numbers @ ..] = arguments.as_slice() else {
            return Err("the arguments are PROGRAM FOLDER [COPIES] [SEED]".into());
        };
        let number = |index: usize, default| {
            numbers.get(index).map_or(Ok(default), |text| text.parse::<u64>())
        };
        Ok(Self {
            program: program.clone(),
            folder: folder.into(),
            copies: number(0, 4)?,
            seed: number(1, 1)?,
        })
    }
}

#[derive(Default)]
pub struct Tally {
    pub agreed: usize,
    pub disagreed: usize,
    skipped: usize,
}

impl Tally {
    /// `is_comparable` is false where the reference has given no verdict on the syntax.
    pub fn add(&mut self, name: &str, ours: &Output, theirs: &Output, is_comparable: bool) {
        match ours.status.code() {
            Some(0 | 1) if !is_comparable => self.skipped += 1,
            Some(code @ (0 | 1)) if Some(code) == theirs.status.code() => self.agreed += 1,
            _ => {
                self.disagreed += 1;
                let [ours, theirs] = [ours, theirs].map(|output| {
                    format!("{} {}", output.status, String::from_utf8_lossy(&output.stderr).trim())
                });
                println!("{name}\n  theirs: {theirs:.600}\n  ours: {ours}");
            }
        }
    }

    pub fn print(&self, what: &str) {
        println!(
            "{what}: {} passed, {} failed, {} skipped",
            self.agreed, self.disagreed, self.skipped
        );
    }
}
