//! On any input, every way of running a parser ends without a panic, and they agree.

use crate::compiled::{
    BACKTRACKING, Compiled, DIRECTLY_LEFT_RECURSIVE, FACTORED, GENERAL, INDIRECTLY_LEFT_RECURSIVE,
    LR, Log, MIXED, MIXED_STRATEGIES, OPERATORS, PLAIN, WITH_PREDICATES,
};
use crate::harness::for_short_and_long_inputs;
use llk_grammar::{Error, ErrorKind, Tree};
use llk_grammar_properties::model::Grammar;
use llk_grammar_properties::random::{context_free, families, operators, scaled};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// For one input, which takes about a millisecond.
const PATIENCE: Duration = Duration::from_secs(30);

fn assert_lossless(tree: &Tree<'_>, text: &str) {
    assert_eq!(tree.to_string(), text);
    assert_eq!(tree.root().span().range(), 0..text.len());
    for node in tree.root().descendants().filter(|node| node.children().next().is_some()) {
        let mut end = node.span().start;
        for child in node.children() {
            assert_eq!(child.parent(), Some(node));
            assert_eq!(child.span().start, end, "a gap before {child:?} in\n{tree:?}");
            end = child.span().end;
        }
        assert_eq!(end, node.span().end, "a gap at the end of {node:?} in\n{tree:?}");
    }
}

pub fn assert_agreement(parser: &Compiled, text: &str) {
    let [mut parse_log, mut recover_log, mut prefix_log, mut idle_log] = [const { Log::new() }; 4];
    let parsed = (parser.parse)(text, &mut parse_log);
    let recovered = (parser.recover)(text, &mut recover_log);
    let prefix = (parser.prefix)(text, &mut prefix_log);
    let tree = (parser.tree)(text, &mut idle_log);
    let trace = (parser.trace)(text, &mut idle_log);
    let checked = (parser.check)(text, &mut idle_log);

    let mut both_log = Log::new();
    let (both_errors, both_tree) = (parser.recover_with_tree)(text, &mut both_log);
    assert_eq!((&both_errors, &both_log), (&recovered.errors, &recover_log), "`recover_with_tree`");
    assert_lossless(&both_tree, text);
    let details = |error: &Error| {
        (
            error.is_incomplete(), // Under `#[general]`, which bracket is open may depend on the reading.
            error
                .related()
                .next()
                .filter(|_| !parser.source.contains("general"))
                .map(|(span, _)| span),
        )
    };
    assert_eq!(
        recovered.errors.first().map(details),
        parsed.as_ref().err().map(details),
        "the details of an error"
    );
    assert_lossless(&tree, text);
    assert!(idle_log.is_empty(), "`tree`, `trace` or `check` ran an action");
    assert_eq!(checked.err().as_ref(), trace.error(), "`check` and `trace`");
    assert_eq!(recovered.errors.first(), parsed.as_ref().err(), "`recover` and `parse`");
    assert_eq!(trace.error(), tree.errors().first(), "`trace` and `tree`");
    // A failed action, even a muted one, sends `recover` another way than `tree`, which runs none.
    if !parser.source.contains("=>?") {
        assert_eq!(tree.errors(), recovered.errors, "`tree` and `recover`");
        // At the end of the input, only a value is worth deleting tokens for.
        if tree.errors().last().is_none_or(|error| error.kind() != ErrorKind::UnexpectedEnd) {
            assert_eq!(tree.dump(), both_tree.dump(), "`tree` and `recover_with_tree`");
        }
    } else if !parsed.as_ref().is_err_and(|error| error.kind() == ErrorKind::Action) {
        assert_eq!(tree.errors().first(), parsed.as_ref().err(), "`tree` and `parse`");
    }
    if let Ok(value) = parsed {
        assert_eq!((recovered.value, &recover_log), (Some(value.clone()), &parse_log), "`recover`");
        assert_eq!((prefix, &prefix_log), (Ok((value, text.trim_end().len())), &parse_log));
    }
}

/// The work is done on another thread, so that a hang can be reported with its input.
fn assert_robust(parsers: &'static [Compiled], family: fn(u64) -> Grammar, count: usize) {
    let (sender, receiver) = mpsc::channel();
    let worker = std::thread::spawn(move || {
        for_short_and_long_inputs(parsers, family, [count, count / 10], |case| {
            // An ambiguous grammar takes cubic time.
            if case.parser.source.contains("general") && case.input.tokens.len() > 80 {
                return;
            }
            sender.send((case.parser.source, case.input.text.clone())).expect("a receiver");
            assert_agreement(case.parser, &case.input.text);
        });
    });
    let (mut source, mut input) = Default::default();
    loop {
        match receiver.recv_timeout(PATIENCE) {
            Ok(next) => (source, input) = next,
            Err(RecvTimeoutError::Timeout) => panic!("{source}\nhangs on {input:?}"),
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
}

#[test]
fn without_annotations() {
    assert_robust(PLAIN, families::plain, 40);
}

#[test]
fn with_rewritten_rules() {
    assert_robust(DIRECTLY_LEFT_RECURSIVE, families::directly_left_recursive, 60);
    assert_robust(INDIRECTLY_LEFT_RECURSIVE, families::indirectly_left_recursive, 60);
    assert_robust(FACTORED, families::factored, 60);
}

#[test]
fn with_precedence() {
    assert_robust(OPERATORS, |seed| operators::table(seed).without_precedence(), 50);
}

#[test]
fn with_backtracking() {
    assert_robust(BACKTRACKING, families::backtracking, 100);
}

#[test]
fn with_error_items_failing_actions_and_every_annotation() {
    assert_eq!(MIXED.len(), scaled(24));
    assert_robust(MIXED, families::mixed, 200);
}

#[test]
fn with_every_strategy() {
    assert_robust(LR, context_free::lr, 60);
    assert_robust(MIXED_STRATEGIES, families::mixed_strategies, 60);
}

#[test]
fn with_ambiguity_and_predicates() {
    assert_robust(GENERAL, context_free::general, 30);
    assert_robust(WITH_PREDICATES, context_free::with_predicates, 30);
}
