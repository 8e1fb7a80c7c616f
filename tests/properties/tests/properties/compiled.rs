//! The grammars that `build.rs` wrote, behind one type.

use crate::actions::{Show, checked, joined, node};
use llk_grammar::explain::{Explanation, Sentences, Trace};
use llk_grammar::{Completion, Error, Recovered, Tree};

/// What the actions wrote, in the order in which they ran.
pub type Log = Vec<String>;
type Run<T> = fn(&str, &mut Log) -> T;

pub struct Compiled {
    /// Makes the same grammar again. For a textbook grammar, its index.
    pub seed: u64,
    pub source: &'static str,
    pub parse: Run<Result<String, Error>>,
    /// Up to so many parses.
    pub all: fn(&str, &mut Log, usize) -> Vec<Result<String, Error>>,
    pub check: Run<Result<(), Error>>,
    pub prefix: Run<Result<(String, usize), Error>>,
    pub recover: Run<Recovered<String>>,
    pub tree: for<'input> fn(&'input str, &mut Log) -> Tree<'input>,
    pub recover_with_tree: for<'input> fn(&'input str, &mut Log) -> (Vec<Error>, Tree<'input>),
    pub recovery_steps: Run<usize>,
    pub completions: Run<Vec<Completion>>,
    pub trace: Run<Trace>,
    pub sentences: fn(u64) -> Sentences,
    pub explain: fn() -> &'static Explanation,
}

macro_rules! compiled {
    ($seed:literal, $source:literal, $name:ident, $rule:ident, $parser:ident, $sentences:ident) => {
        Compiled {
            seed: $seed,
            source: $source,
            parse: |text, log| $name::$rule(text, log).map(|value| value.show()),
            all: |text, log, most| {
                let parses = $name::$parser(text, log).all().take(most);
                parses.map(|parse| parse.map(|value| value.show())).collect()
            },
            check: |text, log| $name::$parser(text, log).check(),
            prefix: |text, log| {
                $name::$parser(text, log).prefix().map(|(value, end)| (value.show(), end))
            },
            recover: |text, log| {
                let Recovered { value, errors } = $name::$parser(text, log).recover();
                Recovered { value: value.map(|value| value.show()), errors }
            },
            tree: |text, log| $name::$parser(text, log).tree(),
            recover_with_tree: |text, log| {
                let (recovered, tree) = $name::$parser(text, log).recover_with_tree();
                (recovered.errors, tree)
            },
            recovery_steps: |text, log| {
                llk_grammar::__private::recovery_steps($name::$parser(text, log))
            },
            completions: |text, log| $name::$parser(text, log).completions(),
            trace: |text, log| $name::$parser(text, log).trace(),
            sentences: $name::$sentences,
            explain: $name::explain,
        }
    };
}

pub use generated::*;

// The macro's warnings are `deprecated` lints, and a textbook grammar has an unreachable rule.
#[allow(deprecated)]
mod generated {
    use super::{Compiled, Recovered, Show, checked, joined, node};

    include!(concat!(env!("OUT_DIR"), "/grammars.rs"));
}
