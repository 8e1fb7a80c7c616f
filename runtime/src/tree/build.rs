//! Runs a parser for its tree.

use super::layout::{Layout, NO_RULE};
use super::sink::TreeSink;
use crate::Span;
use crate::cursor::{Cursor, GuardUse};
use crate::driver::{Driver, Event, FastForward, Goal};
use crate::environment::Environment;
use crate::error::cause::Cause;
use crate::guards::Guards;
use crate::limits::Limit;
use crate::recognizer::{Grammar, Recognize};
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::{Address, Op};
use llk_grammar_tables::tokens::END;

#[inline]
pub(super) fn build(
    grammar: &'static Grammar,
    recognize: Recognize<TreeSink>,
    entry: Address,
    environment: &Environment<'_>,
    guards: &mut Guards<'_>,
) -> (Layout, Vec<Cause>) {
    let lexer = &environment.lexer;
    let root = if let Op::Entry(rule) = grammar.tables.code.op(entry) { rule } else { NO_RULE };
    let (mut cursor, mut sink) = (Cursor::new(environment, GuardUse::Ask), TreeSink::new(lexer));
    let mut causes = Vec::new();
    if !(grammar.recognize_entry(recognize, entry, &mut cursor, &mut sink, guards)
        && cursor.is_at_end())
    {
        sink = TreeSink::new(lexer);
        let mut driver = Driver::new(grammar, environment, entry, Goal::Tree);
        if !follow(&mut driver, recognize, environment, guards, &mut sink) {
            sink.close_root(root);
        }
        causes = driver.into_causes();
    }
    let layout = sink.finish(lexer).unwrap_or_else(|| {
        causes.push(Cause::TooDeep(Span { start: 0, end: 0 }, Limit::Nodes));
        Layout::all_broken(root, lexer.text.bytes.len())
    });
    (layout, causes)
}

/// Tells `sink` all that `driver` finds. False if recovery could not get to the end of the input.
#[inline]
fn follow(
    driver: &mut Driver<'_>,
    recognize: Recognize<TreeSink>,
    environment: &Environment<'_>,
    guards: &mut Guards<'_>,
    sink: &mut TreeSink,
) -> bool {
    let mut is_complete = false;
    loop {
        match driver.next(guards) {
            Event::End => return is_complete,
            Event::Took(token, _) if token.kind == END => is_complete = true,
            Event::FastForward(stretch) => {
                is_complete = stretch.to.is_none();
                let end = stretch.to.map_or(usize::MAX, |to| to.position.offset);
                FastForward::new(environment, GuardUse::Ask, recognize, sink).run(
                    guards,
                    &stretch.from,
                    end,
                );
            }
            event => sink.event(&environment.lexer, &event),
        }
    }
}
