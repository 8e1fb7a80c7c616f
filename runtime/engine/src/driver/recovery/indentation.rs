//! Tells which of two repairs agrees better with how the text is indented.
//!
//! In `x = f(a b)`, inserting `(` or `,` may both parse up to the next mistake, but one leaves a bracket too many.
//! The lines that follow show it: a closer that begins one stands under the line of its opener.

use crate::interpreter::deterministic::Deterministic;
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::Thread;
use crate::interpreter::{Flow, Policy, run};
use crate::lexer::Flaw;
use crate::openers::Openers;
use llk_grammar_tables::bytecode::Op;
use llk_grammar_tables::decisions::DecisionOffset;
use llk_grammar_tables::tokens::Kind;

/// A longer line tells nothing about indentation.
const MAX_LINE: usize = 400;
const MAX_CALLS: usize = 32;

struct IndentationCheck<'a> {
    parse: Deterministic,
    /// Those from before the trial, and its own.
    openers: (&'a Openers, Openers),
    misplaced: usize,
}

/// Whether some line near `offset` is indented.
#[inline]
pub(super) fn is_used(text: &[u8], offset: usize) -> bool {
    let near = &text[offset.saturating_sub(MAX_LINE)..text.len().min(offset + MAX_LINE)];
    near.windows(2).any(|pair| matches!(pair, [b'\n' | b'\r', b' ' | b'\t']))
}

/// How many lines are out of place, up to the reader's limit.
#[inline]
pub(super) fn misplaced_lines(
    reader: &mut Reader<'_>,
    mut thread: Thread,
    openers: &Openers,
) -> usize {
    let mut check = IndentationCheck {
        parse: Deterministic::default(),
        openers: (openers, Openers::default()),
        misplaced: 0,
    };
    run(&mut check, reader, &mut thread);
    check.misplaced
}

/// That of the line which has `offset`, and whether only blanks come before that.
#[inline]
fn indentation(text: &[u8], offset: usize) -> Option<(usize, bool)> {
    let before = text.get(offset.saturating_sub(MAX_LINE)..offset)?;
    let start = before
        .iter()
        .rposition(|byte| matches!(byte, b'\n' | b'\r'))
        .map(|at| at + 1)
        .or((offset <= MAX_LINE).then_some(0))?;
    let blanks = before[start..].iter().take_while(|byte| matches!(byte, b' ' | b'\t'));
    let width = blanks.clone().map(|&byte| if byte == b'\t' { 8 } else { 1 }).sum();
    Some((width, start + blanks.count() == before.len()))
}

impl IndentationCheck<'_> {
    /// Whether the token that `thread` is about to consume as `kind` begins a line, and is out of place there.
    #[inline]
    fn is_misplaced(&self, reader: &mut Reader<'_>, thread: &Thread, kind: Kind) -> Option<bool> {
        let (code, lexer, token) =
            (reader.tables.code, &reader.environment.lexer, reader.token(thread.at));
        let (own, _) = indentation(lexer.text.bytes, token.span.start)
            .filter(|&(_, is_first)| is_first && token.flaw != Flaw::Inserted)?;
        let (opener, opening, closer) = thread.open_brackets(code, MAX_CALLS).next()?;
        let offset = self
            .openers
            .1
            .offset(opener)
            .or(self.openers.0.offset(opener))
            .filter(|&offset| offset != usize::MAX)?;
        let (outer, _) =
            indentation(lexer.text.bytes, lexer.span_of_literal(opening, offset).start)?;
        // An `else` stands under its `if`, but a statement does not.
        Some(if kind == closer {
            own != outer
        } else {
            own < outer || own == outer && thread.begins_element_at(code, thread.at)
        })
    }
}

impl Policy for IndentationCheck<'_> {
    #[inline]
    fn expect(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, kind: Kind) -> Flow {
        let (is_misplaced, token) =
            (self.is_misplaced(reader, thread, kind), reader.token(thread.at));
        self.parse.expect(reader, thread, kind)?;
        self.misplaced += usize::from(is_misplaced == Some(true));
        if let Some(opener) = thread.just_opened(reader.tables.code) {
            // A supplied one belongs to the line before, if its token begins another.
            let is_supplied =
                token.flaw == Flaw::Inserted && !reader.environment.lexer.is_external();
            self.openers.1.note(
                opener,
                if is_supplied { reader.end_before(thread.at - 1) } else { token.position.offset },
            );
        }
        Ok(())
    }

    #[inline]
    fn decide(
        &mut self,
        reader: &mut Reader<'_>,
        thread: &mut Thread,
        decision: DecisionOffset,
    ) -> Flow {
        self.parse.decide(reader, thread, decision)
    }

    #[inline]
    fn execute(&mut self, reader: &mut Reader<'_>, thread: &mut Thread, op: Op) -> Flow {
        self.parse.execute(reader, thread, op)
    }
}
