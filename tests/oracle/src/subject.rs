//! A compiled parser, behind one type.

use crate::actions::{Log, Show};
use crate::reference::MOST_DERIVATIONS;
use llk_grammar::{Completion, Error, Parser, Recovered, Rule, Stream, StreamRule, Tree};

/// One compiled grammar. Both functions are given its log and its flag.
#[derive(Clone, Copy)]
pub struct Subject {
    pub run: Run,
    pub stream: Option<Read>,
}

/// Runs the entry point in some way, on a text.
type Run = for<'input> fn(Way, Limits, &'input str, &mut Log, &mut bool) -> Outcome<'input>;
/// Pushes some pieces of a text into the grammar's stream.
type Read = fn(Feeding<'_>, &mut Log, &mut bool) -> Outcome<'static>;

/// How a stream is used.
#[derive(Clone, Copy, Default)]
pub struct Feeding<'a> {
    pub pieces: &'a [&'a [u8]],
    pub max_item: Option<usize>,
    /// The text to skip past after each error. Without one, the first error ends the stream.
    pub delimiter: Option<&'a str>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Way {
    Parse,
    Check,
    Prefix,
    All,
    Recover,
    Tree,
    RecoverWithTree,
    Completions,
    /// Counts the steps that `recover` takes.
    RecoverySteps,
}

#[derive(Clone, Copy)]
pub struct Limits {
    /// The offset at which the parse starts.
    pub start: usize,
    pub max_depth: usize,
    pub max_work: usize,
    /// Whether the thread may be too small to show a declared tree, which recurses.
    pub is_stack_small: bool,
}

/// What a way of running gives. Those parts that it has none of are empty.
#[derive(Debug, Default)]
pub struct Outcome<'input> {
    /// One, but for [`Way::All`] and for a stream.
    pub values: Vec<String>,
    pub errors: Vec<Error>,
    /// The offset after a prefix.
    pub end: usize,
    pub recovery_steps: usize,
    pub tree: Option<Tree<'input>>,
    pub completions: Vec<Completion>,
    /// What the actions have done.
    pub log: Vec<String>,
}

impl Outcome<'_> {
    fn add<T: Show + Sync>(&mut self, result: Result<T, Error>, limits: Limits) {
        match result {
            Ok(value) => self.values.push(shown(&value, limits)),
            Err(error) => self.errors.push(error),
        }
    }

    fn add_recovered<T: Show + Sync>(
        &mut self,
        Recovered { value, errors }: Recovered<T>,
        limits: Limits,
    ) {
        self.values.extend(value.map(|value| shown(&value, limits)));
        self.errors = errors;
    }
}

fn shown(value: &(dyn Show + Sync), limits: Limits) -> String {
    if !limits.is_stack_small {
        return value.show();
    }
    std::thread::scope(|scope| {
        let thread =
            std::thread::Builder::new().stack_size(16 << 20).spawn_scoped(scope, || value.show());
        thread.expect("a thread").join().expect("a value as text")
    })
}

/// The body of every [`Subject::run`].
pub fn run<'input, R: Rule<'input, Value: Show + Sync>>(
    way: Way,
    limits: Limits,
    parser: Parser<'input, R>,
) -> Outcome<'input> {
    let parser = parser
        .starting_at(limits.start)
        .max_depth(limits.max_depth)
        .max_height(limits.max_depth)
        .max_work(limits.max_work);
    let mut outcome = Outcome::default();
    match way {
        Way::Parse => outcome.add(parser.parse(), limits),
        Way::Check => outcome.add(parser.check(), limits),
        Way::Prefix => match parser.prefix() {
            Ok((value, end)) => {
                outcome.add(Ok(value), limits);
                outcome.end = end;
            }
            Err(error) => outcome.errors.push(error),
        },
        Way::All => {
            let mut parses = parser.all();
            while outcome.values.len() + outcome.errors.len() < MOST_DERIVATIONS
                && let Some(parse) = parses.next()
            {
                outcome.add(parse, limits);
            }
        }
        Way::Recover => outcome.add_recovered(parser.recover(), limits),
        Way::Tree => {
            let tree = parser.tree();
            outcome.errors = tree.errors().into();
            outcome.tree = Some(tree);
        }
        Way::RecoverWithTree => {
            let (recovered, tree) = parser.recover_with_tree();
            outcome.add_recovered(recovered, limits);
            outcome.tree = Some(tree);
        }
        Way::Completions => outcome.completions = parser.completions(),
        Way::RecoverySteps => {
            outcome.recovery_steps = llk_grammar::__private::recovery_steps(parser)
        }
    }
    outcome
}

/// The body of every [`Subject::stream`].
pub fn read<R>(mut stream: Stream<R>, feeding: Feeding<'_>) -> Outcome<'static>
where
    R: for<'input> StreamRule<'input, str, Value: Show>,
{
    if let Some(bytes) = feeding.max_item {
        stream = stream.max_item(bytes);
    }
    let mut outcome = Outcome::default();
    for piece in feeding.pieces.iter().map(Some).chain([None]) {
        match piece {
            Some(piece) => stream.push(piece),
            None => stream.finish(),
        }
        while let Some(result) = stream.next().map(|result| result.map(|value| value.show())) {
            match result {
                Ok(value) => outcome.values.push(value),
                Err(error) => {
                    outcome.errors.push(error);
                    if let Some(delimiter) = feeding.delimiter {
                        stream.skip_past(delimiter);
                    }
                }
            }
        }
    }
    outcome
}

/// Runs a subject from a fresh state. With `refuses`, its `=>?` actions fail on some texts.
pub fn observe(
    subject: Subject,
    way: Way,
    limits: Limits,
    text: &str,
    refuses: bool,
) -> Outcome<'_> {
    let mut log = Log { entries: Vec::new(), refuses };
    let outcome = (subject.run)(way, limits, text, &mut log, &mut false);
    Outcome { log: log.entries, ..outcome }
}
