//! Finds what could be typed at the end of the input. It is `inline`, so that only its callers compile it.

use super::diagnosis::{MAX_PIECES_OF_A_TOKEN, Past};
use super::{Driver, Event, Goal};
use crate::Span;
use crate::completion::Completion;
use crate::environment::Environment;
use crate::error::Expected;
use crate::guards::Guards;
use crate::interpreter::reader::Reader;
use crate::interpreter::taker::Supposed;
use crate::interpreter::thread::{Returns, Thread};
use crate::interpreter::{finishing, probe};
use crate::recognizer::Grammar;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::{Address, Op, TreeOp};
use llk_grammar_tables::tokens::{END, Kind};

/// Bounds the way to the end of the rules around a token.
const MAX_TOKENS: usize = 1 << 16;

#[inline]
pub(crate) fn find(
    grammar: &'static Grammar,
    entry: Address,
    environment: &Environment<'_>,
    guards: &mut Guards<'_>,
) -> Vec<Completion> {
    let mut driver = Driver::new(grammar, environment, entry, Goal::Complete);
    while !matches!(driver.next(guards), Event::End) {}
    let (tables, lexer, progress) = (&grammar.tables, &environment.lexer, &driver.progress);
    let is_comment =
        |position| lexer.extensions(position).into_iter().any(|kind| tables.is_skipped(kind));
    if lexer.unclosed().is_some_and(is_comment) {
        return Vec::new();
    }
    let reader = &mut Reader::new(environment, &mut driver.window, guards);
    let past = Past {
        history: &progress.history,
        frontier: progress.choices.speculator.frontier.as_ref(),
    };
    let (oldest, length) = (past.history.oldest_token(), lexer.text.bytes.len());
    let end = (oldest..).find(|&index| reader.token(index).kind == END).unwrap_or(oldest);
    // A token that has been begun may be read as several, as `"a b` is.
    let stop = progress.thread.horizon.min(end);
    let mut found = Vec::new();
    for index in oldest.max(stop.saturating_sub(MAX_PIECES_OF_A_TOKEN + 1))..end {
        let token = reader.token(index);
        let mut kinds = lexer.extensions_of(token);
        let is_word = token.span.end == length
            && lexer.text.bytes.last().is_some_and(u8::is_ascii_alphanumeric);
        kinds.extend((is_word && !lexer.is_external()).then_some(token.kind));
        add(reader, past, index, &kinds, Span { start: token.span.start, end: length }, &mut found);
    }
    let (from, wanted) = match end.checked_sub(1) {
        Some(last) if last >= oldest => (
            reader.token(last).position,
            probe::wanted_kinds(reader, &past.starts(reader, last), last),
        ),
        Some(_) => (reader.window.first_position(), Vec::new()),
        None => (lexer.beginning(), Vec::new()),
    };
    let kinds = lexer.separate_kinds(from, |kind| wanted.contains(&kind));
    add(reader, past, end, &kinds, Span { start: length, end: length }, &mut found);
    found.sort_unstable();
    found.dedup();
    found
}

/// Adds those of `kinds` that could stand at `index`.
#[inline]
fn add(
    reader: &mut Reader<'_>,
    past: Past<'_>,
    index: usize,
    kinds: &[Kind],
    span: Span,
    found: &mut Vec<Completion>,
) {
    if kinds.is_empty() {
        return;
    }
    let (tables, mut takers) = (reader.tables, Vec::new());
    probe::takers(reader, &past.starts(reader, index), index, Supposed::Any, &mut |taker| {
        if kinds.iter().any(|&kind| tables.accepts(taker.kind, kind)) {
            takers.push((taker.kind, taker.backtrace.collect::<Vec<_>>()));
        }
    });
    takers.sort_unstable();
    takers.dedup();
    for (kind, backtrace) in takers {
        found.push(Completion {
            span,
            expected: Expected::of(tables, kind, None),
            rules: rules_around(reader, &backtrace),
        });
    }
}

/// The functions on the stack need not be the rules as written. So this finishes the parse by the shortest way, and
/// sees which nodes of the tree would hold the token.
#[inline]
fn rules_around(reader: &mut Reader<'_>, backtrace: &[Address]) -> Vec<&'static str> {
    let mut thread = Thread::new(0, usize::MAX);
    thread.follow_backtrace(reader.tables.code, backtrace);
    thread.consume();
    let mut ancestry = Ancestry::default();
    for _ in 0..MAX_TOKENS {
        match finishing::next_token(reader, &mut thread, Returns::OneByOne, |op, _| {
            ancestry.execute(op)
        }) {
            Some(_) => ancestry.above += 1,
            None => break,
        }
    }
    ancestry.rules.iter().rev().map(|&rule| reader.tables.names[rule as usize]).collect()
}

/// Follows one item on the stack that [`TreeOp`]s work on.
#[derive(Default)]
struct Ancestry {
    /// How many items lie above it.
    above: u32,
    deferred: Vec<TreeOp>,
    /// The nodes that hold it, the innermost first.
    rules: Vec<u32>,
}

impl Ancestry {
    #[inline]
    fn execute(&mut self, op: Op) {
        match op {
            Op::Tree(TreeOp::Node(rule, items)) => self.join(Some(rule), items),
            Op::Tree(TreeOp::Join(items)) => self.join(None, items),
            Op::Tree(TreeOp::EndLoop) => loop {
                match self.deferred.pop() {
                    Some(TreeOp::DeferNode(rule, items)) => self.join(Some(rule), items),
                    Some(TreeOp::DeferJoin(items)) => self.join(None, items),
                    _ => return,
                }
            },
            Op::Tree(op) => self.deferred.push(op),
            _ => {}
        }
    }

    #[inline]
    fn join(&mut self, rule: Option<u32>, items: u32) {
        self.rules.extend(rule.filter(|_| items > self.above));
        self.above = (self.above + 1).saturating_sub(items);
    }
}
