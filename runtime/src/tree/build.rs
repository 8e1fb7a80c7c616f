//! Runs a parser for its tree.

use super::layout::Layout;
use super::sink::TreeSink;
use crate::cursor::{Cursor, GuardUse};
use crate::driver::{Driver, Event, FastForward, Goal};
use crate::environment::Environment;
use crate::error::cause::Cause;
use crate::guards::Guards;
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
    let (mut cursor, mut sink) = (Cursor::new(environment, GuardUse::Ask), TreeSink::new(lexer));
    if grammar.recognize_entry(recognize, entry, &mut cursor, &mut sink, guards)
        && cursor.is_at_end()
    {
        return (sink.finish(lexer), Vec::new());
    }

    sink = TreeSink::new(lexer);
    let mut driver = Driver::new(grammar, environment, entry, Goal::Tree);
    let mut is_complete = false;
    loop {
        match driver.next(guards) {
            Event::End => break,
            Event::Took(token, _) if token.kind == END => is_complete = true,
            Event::FastForward(stretch) => {
                is_complete = stretch.to.is_none();
                let end = stretch.to.map_or(usize::MAX, |to| to.position.offset);
                FastForward::new(environment, GuardUse::Ask, recognize, &mut sink).run(
                    guards,
                    &stretch.from,
                    end,
                );
            }
            event => sink.event(lexer, &event),
        }
    }
    if let (false, Op::Entry(rule)) = (is_complete, grammar.tables.code.op(entry)) {
        sink.close_root(rule);
    }
    (sink.finish(lexer), driver.into_causes())
}
