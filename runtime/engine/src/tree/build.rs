//! Runs a parser for its tree.

use super::layout::{Layout, NO_RULE};
use super::sink::TreeSink;
use crate::cursor::{Cursor, GuardUse};
use crate::driver::{Driver, Event, FastForward, Goal, Listener, Snapshot, Stretch};
use crate::environment::Environment;
use crate::error::{Error, wording};
use crate::guards::Guards;
use crate::lexer::Lexer;
use crate::recognizer::{Grammar, Recognize};
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::{Address, Op};
use llk_grammar_tables::tokens::END;

/// Tells a sink all that a driver finds.
pub(crate) struct TreeBuilder {
    sink: TreeSink,
    recognize: Recognize<TreeSink>,
    root: u32,
    /// That of the last `FastForward`. It is built at the next event, since an action that fails in it cuts it short.
    stretch: Option<Stretch>,
    /// Whether the parse has got to the end of the input.
    is_complete: bool,
}

impl TreeBuilder {
    #[inline]
    pub fn new(lexer: &Lexer<'_>, recognize: Recognize<TreeSink>, entry: Address) -> Self {
        let root = if let Op::Entry(rule) = lexer.tables.code.op(entry) { rule } else { NO_RULE };
        Self { sink: TreeSink::new(lexer), recognize, root, stretch: None, is_complete: false }
    }

    /// Parses without actions.
    #[inline]
    pub fn run(
        grammar: &'static Grammar,
        recognize: Recognize<TreeSink>,
        entry: Address,
        environment: &Environment<'_>,
        guards: &mut Guards<'_>,
    ) -> (Self, Vec<Error>) {
        let lexer = &environment.lexer;
        let (mut cursor, mut builder) =
            (Cursor::new(environment, GuardUse::Ask), Self::new(lexer, recognize, entry));
        if grammar.recognize_entry(recognize, entry, &mut cursor, &mut builder.sink, guards)
            && cursor.is_at_end()
        {
            return (Self { is_complete: true, ..builder }, Vec::new());
        }
        builder.sink.clear(lexer);
        let mut driver = Driver::new(grammar, environment, entry, Goal::Tree);
        loop {
            let event = driver.next(guards);
            builder.hear(environment, guards, &event);
            if let Event::End = event {
                return (builder, wording::errors(lexer, driver.into_causes()));
            }
        }
    }

    /// `Err` if there are too many nodes to number.
    #[inline]
    pub(super) fn finish(mut self, lexer: &Lexer<'_>) -> Result<Layout, Layout> {
        if !self.is_complete {
            self.sink.close_root(self.root);
        }
        self.sink.finish(lexer).ok_or_else(|| Layout::all_broken(self.root, lexer.text.bytes.len()))
    }
}

impl Listener for TreeBuilder {
    #[inline]
    fn hear(&mut self, environment: &Environment<'_>, guards: &mut Guards<'_>, event: &Event) {
        if let Some(Stretch { from, to }) = self.stretch.take() {
            self.is_complete = to.is_none();
            let end = to.map_or(usize::MAX, |to| to.position.offset);
            FastForward::new(environment, GuardUse::Ask, self.recognize, &mut self.sink)
                .run(guards, &from, end, &mut None);
        }
        match event {
            Event::Took(token, _) if token.kind == END => self.is_complete = true,
            Event::FastForward(stretch) => self.stretch = Some((**stretch).clone()),
            event => self.sink.event(&environment.lexer, event),
        }
    }

    #[inline]
    fn cut_short(&mut self, at: Option<&Snapshot>) {
        self.stretch = self
            .stretch
            .take()
            .zip(at)
            .map(|(stretch, at)| Stretch { to: Some(at.clone()), ..stretch });
    }
}
