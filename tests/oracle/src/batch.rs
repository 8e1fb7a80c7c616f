//! Compiles some grammars into one program with rustc, and runs it once for each, under a cap on memory and time.

use crate::grammar::{Annotation, Item, STREAMED, Site};
use crate::judge::Tally;
use crate::trial::{Input, Progress, Trial};
use std::fmt::Write as _;
use std::io::Write as _;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};

/// Limits a trial to 4 GB and to 40 s of processor time, with no core dump.
const CAPPED: &str = r#"ulimit -c 0; ulimit -v 4000000; ulimit -t 40; exec "$0" "$@""#;

/// How many lines of rustc's errors a failure shows.
const MOST_LINES: usize = 6;

#[derive(Clone)]
pub struct Failure {
    pub trial: Trial,
    /// The input on which the trial failed. `None` if it failed before trying any input.
    pub input: Option<Input>,
    pub complaint: String,
}

/// Returns the result of each trial, in order. If rustc refuses one grammar, the others are compiled again without it.
pub fn run(trials: &[Trial]) -> Vec<Result<Tally, Box<Failure>>> {
    if trials.is_empty() {
        return Vec::new();
    }
    let folder = ScratchFolder::new();
    match compile(trials, &folder.0) {
        Ok(program) => trials
            .iter()
            .enumerate()
            .map(|(index, trial)| run_one(&program, index, trial))
            .collect(),
        Err(refusal) => {
            // If rustc's error has no line in a grammar, bisect: try the middle grammar alone, and then each half.
            let middle = refusal.culprit.unwrap_or(trials.len() / 2);
            let before = &trials[..middle];
            let after = &trials[middle + 1..];
            let trial = &trials[middle];
            let verdict = match refusal.culprit {
                None if trials.len() > 1 => run(&trials[middle..=middle]).remove(0),
                _ => refusal.verdict(trial),
            };
            let mut results = match refusal.culprit {
                Some(_) => run(&[before, after].concat()),
                None => [before, after].into_iter().flat_map(run).collect(),
            };
            results.insert(middle, verdict);
            results
        }
    }
}

/// Why rustc did not compile some grammars.
struct Refusal {
    message: String,
    /// The index of the grammar that rustc's first error is in, if it is in any.
    culprit: Option<usize>,
}

impl Refusal {
    fn verdict(&self, trial: &Trial) -> Result<Tally, Box<Failure>> {
        // The language reference has this: under `#[lr]`, an item that a predicate rules out gets no code, and so no
        // type.
        let is_predicate = |site: Site<'_>| matches!(site, Site::Item(Item::Predicate(_)));
        let grammar = &trial.grammar;
        if self.message.lines().next().is_some_and(|line| line.contains("type annotations needed"))
            && grammar.uses(Annotation::Lr)
            && grammar.rules.iter().any(|rule| rule.has(is_predicate))
        {
            return Ok(Tally { untyped: 1, ..Tally::default() });
        }
        let complaint = format!("rustc refuses the expansion\n{}", self.message);
        Err(Box::new(Failure { trial: trial.clone(), input: None, complaint }))
    }
}

/// The folder in which cargo has put this library and those that it depends on.
fn libraries() -> PathBuf {
    let program = std::env::current_exe().expect("a path");
    let folder = program.parent().expect("a folder");
    if folder.ends_with("deps") { folder.into() } else { folder.join("deps") }
}

/// Returns the path of the newest build of this library. Builds with other features or flags leave other copies, but a
/// copy that is newer than the running program's has the same source.
fn own_library() -> PathBuf {
    let entries = libraries().read_dir().expect("cargo's folder").flatten();
    let is_own = |name: &str| name.starts_with("libllk_grammar_oracle-") && name.ends_with(".rlib");
    let copies = entries.filter(|entry| is_own(&entry.file_name().to_string_lossy()));
    copies
        .max_by_key(|entry| entry.metadata().and_then(|data| data.modified()).ok())
        .expect("this library")
        .path()
}

struct ScratchFolder(PathBuf);

impl ScratchFolder {
    fn new() -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let name =
            format!("oracle-{}-{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        let path = libraries().with_file_name(name);
        std::fs::create_dir_all(&path).expect("a folder in cargo's");
        Self(path)
    }
}

impl Drop for ScratchFolder {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.0);
    }
}

/// Compiles the grammars of all the trials into one program in `folder`, and returns its path.
fn compile(trials: &[Trial], folder: &Path) -> Result<PathBuf, Refusal> {
    let mut last_lines = Vec::new();
    let mut code = String::from("#![allow(warnings)]\n");
    let mut subjects = String::new();
    for (index, trial) in trials.iter().enumerate() {
        let invocations = trial.grammar.invocations().into_iter();
        let source: String =
            invocations.map(|body| format!("oracle::grammar! {{\n{body}\n}} ")).collect();
        let implementations = trial.grammar.implementations();
        let _ =
            writeln!(code, "mod g{index} {{ use oracle::actions::*; {source}{implementations} }}");
        last_lines.push(code.lines().count());
        let parser = format!("g{index}::Subject::r0_parser(text, log, flag)");
        let run = format!("|way, limits, text, log, flag| run(way, limits, {parser})");
        let stream = if trial.grammar.has_stream {
            let stream = format!("g{index}::Subject::r{STREAMED}_stream(log, flag)");
            format!("Some(|feeding, log, flag| read({stream}, feeding))")
        } else {
            "None".into()
        };
        let _ = writeln!(subjects, "Subject {{ run: {run}, stream: {stream} }},");
    }
    let _ = writeln!(
        code,
        "fn main() {{ use oracle::subject::*; oracle::trial::main(&[\n{subjects}]) }}"
    );
    let source = folder.join("batch.rs");
    let program = folder.join("batch");
    std::fs::write(&source, code).expect("a writable folder");
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    rustc
        .args(["--edition=2024", "-Ccodegen-units=1", "--error-format=short", "-o"])
        .arg(&program)
        .arg(&source);
    rustc.arg(format!("--extern=oracle={}", own_library().display()));
    rustc.arg(format!("-Ldependency={}", libraries().display()));
    let output = rustc.output().expect("rustc");
    if output.status.success() {
        return Ok(program);
    }
    let message = String::from_utf8_lossy(&output.stderr);
    let line = message
        .split("batch.rs:")
        .nth(1)
        .and_then(|place| place.split(':').next()?.parse::<usize>().ok());
    Err(Refusal {
        message: message.lines().take(MOST_LINES).collect::<Vec<_>>().join("\n"),
        culprit: line.and_then(|line| last_lines.iter().position(|&last| line <= last)),
    })
}

/// Runs the grammar with this index in a process of its own. The last line that it prints says how the trial ended.
fn run_one(program: &Path, index: usize, trial: &Trial) -> Result<Tally, Box<Failure>> {
    let mut command =
        Command::new(if cfg!(target_os = "linux") { Path::new("sh") } else { program });
    if cfg!(target_os = "linux") {
        command.args(["-c", CAPPED]).arg(program);
    }
    command
        .arg(index.to_string())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().expect("the compiled program");
    let json = serde_json::to_vec(trial).expect("JSON");
    child.stdin.take().expect("a pipe").write_all(&json).expect("a program that reads");
    let output = child.wait_with_output().expect("the program's output");
    let last = String::from_utf8_lossy(&output.stdout)
        .lines()
        .last()
        .and_then(|line| serde_json::from_str(line).ok());
    let death = || {
        format!(
            "the program ends with {}\n{}",
            output.status,
            String::from_utf8_lossy(&output.stderr)
        )
    };
    let (input, complaint) = match last {
        Some(Progress::Passed(tally)) => return Ok(tally),
        Some(Progress::Failed(input, complaint)) => (Some(input), complaint),
        Some(Progress::Trying(input)) => (Some(input), death()),
        None => (None, death()),
    };
    Err(Box::new(Failure { trial: trial.clone(), input, complaint }))
}
