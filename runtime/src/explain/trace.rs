//! The steps of a table-driven parse, as a textbook shows them.

use super::display::write_grid;
use super::{Explanation, Symbol};
use crate::cursor::GuardUse;
use crate::driver::{Driver, Event, Goal};
use crate::environment::Environment;
use crate::error::visible::Clipped;
use crate::error::{Error, wording};
use crate::guards::Guards;
use crate::recognizer::Grammar;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;
use llk_grammar_tables::bytecode::Address;
use llk_grammar_tables::tokens::END;

/// A longer stack, input or sentential form is displayed only in part.
const SHOWN: usize = 24;

/// A parse by the predictive stack machine. `Name::rule_parser(input).trace()` returns it, and it
/// displays as a table of steps and the leftmost derivation.
///
/// ```
/// llk_grammar::grammar! {
///     #[explain]
///     grammar Nest;
///     pub nest = "(" nest ")" | ();
/// }
///
/// let trace = Nest::nest_parser("()").trace();
/// assert_eq!(trace.derivation().collect::<Vec<_>>(), ["nest", "( nest )", "( )"]);
/// assert_eq!(trace.steps().next().unwrap().action().to_string(), "nest → ( nest )");
/// ```
#[derive(Clone)]
pub struct Trace {
    explanation: &'static Explanation,
    /// Each stack entry and the index of the one below it. Steps share them.
    stacks: Vec<(Symbol, Option<usize>)>,
    tokens: Vec<String>,
    records: Vec<Record>,
    error: Option<Error>,
}

#[derive(Clone)]
struct Record {
    top: usize,
    consumed: usize,
    outcome: Outcome,
}

#[derive(Clone, Copy)]
enum Outcome {
    Expand(usize, usize),
    Match,
    Accept,
    Fail,
}

/// One step of a [`Trace`]: the state before it, and what was done.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    trace: &'a Trace,
    record: &'a Record,
}

/// What the machine did in a [`Step`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// It replaced the rule on top of the stack.
    Expand {
        /// The rule.
        rule: &'static str,
        /// The symbols that it put there.
        production: Vec<&'static str>,
    },
    /// It consumed the token on top of the stack.
    Match(&'static str),
    /// Both the stack and the input were at their end.
    Accept,
    /// It could not go on; see [`Trace::error`].
    Error,
}

impl Trace {
    #[inline]
    pub(crate) fn record(
        explanation: &'static Explanation,
        grammar: &'static Grammar,
        entry: Address,
        environment: &Environment<'_>,
        guards: &mut Guards<'_>,
    ) -> Self {
        let stacks = alloc::vec![
            (Symbol::Token(END), None),
            (Symbol::Row(explanation.entry_row(entry)), Some(0))
        ];
        let mut trace =
            Self { explanation, stacks, tokens: Vec::new(), records: Vec::new(), error: None };
        let mut driver = Driver::without_recovery(
            grammar,
            environment,
            entry,
            Goal::FirstMistake,
            GuardUse::Ask,
        );
        trace.run(|| {
            loop {
                if let event @ (Event::Chose(_) | Event::Took(..) | Event::End) =
                    driver.next_in_detail(guards)
                {
                    return event;
                }
            }
        });
        let lexer = &environment.lexer;
        trace.error = driver.into_causes().pop().map(|cause| wording::error(lexer, cause));

        let mut position = lexer.beginning();
        let tokens = core::iter::repeat_with(|| lexer.read_significant(&mut position));
        trace.tokens.extend(tokens.take_while(|token| token.kind != END).map(|token| {
            match &lexer.text.bytes[token.span.range()] {
                [] => explanation.name(Symbol::Token(token.kind)).into(),
                bytes => Clipped(bytes, 32).to_string(),
            }
        }));
        trace
    }

    /// `next` gives the interpreter's table lookups and matches, in order.
    #[inline]
    fn run(&mut self, mut next: impl FnMut() -> Event) {
        let (mut top, mut consumed) = (Some(1), 0);
        while let Some(index) = top {
            let (symbol, below) = self.stacks[index];
            let outcome = match symbol {
                Symbol::Row(row) if !self.explanation.table[row].decides => Outcome::Expand(row, 0),
                _ => match (symbol, next()) {
                    (Symbol::Row(row), Event::Chose(production)) => {
                        Outcome::Expand(row, production as usize)
                    }
                    (Symbol::Token(END), Event::Took(..)) => Outcome::Accept,
                    (Symbol::Token(_), Event::Took(..)) => Outcome::Match,
                    _ => Outcome::Fail,
                },
            };
            self.records.push(Record { top: index, consumed, outcome });
            top = below;
            match outcome {
                Outcome::Expand(row, production) => {
                    for &symbol in
                        self.explanation.table[row].productions[production].symbols.iter().rev()
                    {
                        self.stacks.push((symbol, top));
                        top = Some(self.stacks.len() - 1);
                    }
                }
                Outcome::Match => consumed += 1,
                Outcome::Accept | Outcome::Fail => break,
            }
        }
    }

    /// The steps, in order.
    #[inline]
    pub fn steps(&self) -> impl ExactSizeIterator<Item = Step<'_>> {
        self.records.iter().map(|record| Step { trace: self, record })
    }

    /// The mistake that ended the parse, if one did.
    #[inline]
    pub fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }

    /// The sentential forms of the leftmost derivation, from the entry rule on.
    #[inline]
    pub fn derivation(&self) -> impl Iterator<Item = String> {
        self.forms().map(|step| step.form(usize::MAX))
    }

    #[inline]
    fn forms(&self) -> impl Iterator<Item = Step<'_>> {
        let expansions = self
            .steps()
            .zip(self.steps().skip(1))
            .filter(|(before, _)| matches!(before.record.outcome, Outcome::Expand(..)));
        self.steps().take(1).chain(expansions.map(|(_, after)| after))
    }
}

impl<'a> Step<'a> {
    /// The stack, from its top down to `$`.
    #[inline]
    pub fn stack(self) -> impl Iterator<Item = &'static str> + use<'a> {
        let Trace { stacks, explanation, .. } = self.trace;
        core::iter::successors(Some(self.record.top), |&index| stacks[index].1)
            .map(|index| explanation.name(stacks[index].0))
    }

    /// The text of the tokens not yet consumed, and then `$`.
    #[inline]
    pub fn input(self) -> impl Iterator<Item = &'a str> {
        self.trace.tokens[self.record.consumed..].iter().map(String::as_str).chain(["$"])
    }

    /// What was done.
    #[inline]
    pub fn action(self) -> Action {
        let explanation = self.trace.explanation;
        match self.record.outcome {
            Outcome::Expand(row, production) => {
                let row = &explanation.table[row];
                Action::Expand {
                    rule: row.name,
                    production: row.productions[production]
                        .symbols
                        .iter()
                        .map(|&symbol| explanation.name(symbol))
                        .collect(),
                }
            }
            Outcome::Match => Action::Match(explanation.name(self.trace.stacks[self.record.top].0)),
            Outcome::Accept => Action::Accept,
            Outcome::Fail => Action::Error,
        }
    }

    #[inline]
    fn form(self, most: usize) -> String {
        let matched = &self.trace.tokens[..self.record.consumed];
        let mut words: Vec<&str> = (matched.len() > most).then_some("…").into_iter().collect();
        words.extend(matched[matched.len().saturating_sub(most)..].iter().map(String::as_str));
        words.extend(clip(self.stack(), most));
        words.pop_if(|last| *last == "$");
        if words.is_empty() { "ε".into() } else { words.join(" ") }
    }
}

#[inline]
fn clip<'a>(words: impl Iterator<Item = &'a str>, most: usize) -> Vec<&'a str> {
    words
        .take(most.saturating_add(1))
        .enumerate()
        .map(|(index, word)| if index < most { word } else { "…" })
        .collect()
}

impl fmt::Display for Action {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Expand { rule, production } if production.is_empty() => write!(f, "{rule} → ε"),
            Self::Expand { rule, production } => write!(f, "{rule} → {}", production.join(" ")),
            Self::Match(token) => write!(f, "match {token}"),
            Self::Accept => f.write_str("accept"),
            Self::Error => f.write_str("error"),
        }
    }
}

impl fmt::Display for Trace {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut grid = alloc::vec![["stack", "input", "action"].map(String::from).into()];
        for step in self.steps() {
            let action = match (step.action(), &self.error) {
                (Action::Error, Some(error)) => format!("error: {error}"),
                (action, _) => action.to_string(),
            };
            grid.push(alloc::vec![
                clip(step.stack(), SHOWN).join(" "),
                clip(step.input(), SHOWN).join(" "),
                action
            ]);
        }
        write_grid(f, &grid)?;
        writeln!(f, "\nleftmost derivation")?;
        self.forms().enumerate().try_for_each(|(index, step)| {
            writeln!(f, "{} {}", if index == 0 { " " } else { "⇒" }, step.form(SHOWN))
        })
    }
}

impl fmt::Debug for Trace {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
