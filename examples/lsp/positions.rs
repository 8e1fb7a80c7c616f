//! Converts between offsets in bytes and the protocol's positions, whose columns count UTF-16 code units.

use llk_grammar::Span;
use lsp_types::{Position, Range, TextDocumentContentChangeEvent};

pub struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        let breaks =
            text.match_indices(['\n', '\r']).filter(|&(at, _)| !text[at..].starts_with("\r\n"));
        Self { text, starts: [0].into_iter().chain(breaks.map(|(at, _)| at + 1)).collect() }
    }

    /// Lua is parsed as bytes, so an offset may be inside a character. That counts as after it.
    pub fn position(&self, offset: usize) -> Position {
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        let before = self.text[self.starts[line]..]
            .char_indices()
            .take_while(|&(at, _)| self.starts[line] + at < offset);
        Position::new(line as u32, before.map(|(_, c)| c.len_utf16() as u32).sum())
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    /// A position past the end of its line, or of the text, means that end.
    pub fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.starts.get(position.line as usize) else { return self.text.len() };
        let mut column = 0;
        let is_before = |c: &char| {
            column += c.len_utf16();
            !matches!(c, '\n' | '\r') && column <= position.character as usize
        };
        start + self.text[start..].chars().take_while(is_before).map(char::len_utf8).sum::<usize>()
    }
}

pub fn apply(text: &mut String, change: TextDocumentContentChangeEvent) {
    let Some(Range { start, end }) = change.range else { return *text = change.text };
    let [start, end] = [start, end].map(|position| Lines::new(text).offset(position));
    text.replace_range(start..end.max(start), &change.text);
}
