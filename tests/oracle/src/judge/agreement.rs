//! What holds among the ways of running a parser on any input, whatever the reference says of it.

use super::rejections::is_rejection;
use super::{Ways, ensure, ensure_equal};
use crate::grammar::Binding;
use crate::reference::outline_of_node;
use crate::subject::Outcome;
use llk_grammar::{Error, ErrorKind, Node, NodeKind, Tree, Walk};
use std::collections::HashMap;

/// What is known of a grammar, by which ways of running may differ.
#[derive(Clone, Copy)]
pub struct Leeway {
    /// Guards see other state where no action runs.
    pub has_stateful_guards: bool,
    /// Which bracket is open may depend on the reading, under `#[general]` or after a `try` that has failed.
    pub is_general: bool,
    pub has_tries: bool,
    /// Whether a `try` meets operators or predicates, so that the list of expected tokens depends on where the search
    /// for them begins. Recovery begins it elsewhere than `parse` does inside a pair that is never closed, and after a
    /// fork that generated code can settle without exploring.
    pub has_inexact_tries: bool,
    pub may_take_back_actions: bool,
    /// Whether the error of `parse` may rest on a guard that is asked only after later actions have changed its answer.
    pub has_late_guards: bool,
    /// Whether recovery may have used up its budget. The ways do not spend it alike, so they then skip different text.
    pub may_be_past_budget: bool,
    /// Whether the input never closes an `except` pair. Recovery ends the pair with a line, so it never runs an action
    /// that `parse` runs later inside the pair.
    pub has_unclosed_pair: bool,
}

impl Leeway {
    /// What must be the same in each way's first error. An action between the last good token and a guard runs in
    /// some ways and not in others, and the expected tokens then follow what the guard says.
    ///
    /// Returns the part of an error on which all ways of running must agree. For an ambiguity that is only its kind: an
    /// input may be ambiguous in several places, and which one is shown depends on where exploring began.
    pub fn essence(self, error: &Error) -> String {
        if error.kind() == ErrorKind::Ambiguous {
            return "an ambiguity".into();
        }
        if self.has_late_guards && error.kind() != ErrorKind::Action {
            return "a syntax error".into();
        }
        let may_search_elsewhere = self.has_unclosed_pair || self.is_general;
        if self.has_stateful_guards || self.has_inexact_tries && may_search_elsewhere {
            format!("{:?} at {:?}", error.kind(), error.span())
        } else {
            format!("{error:?}")
        }
    }
}

pub fn judge(ways: &Ways<'_>, text: &str, leeway: Leeway) -> Result<(), String> {
    let Ways { parse, check, tree, all, recover, recover_with_tree, .. } = ways;
    judge_recovery([parse, recover, recover_with_tree], text, !parse.errors.is_empty(), leeway)?;
    let in_full = |errors: &[Error]| -> Vec<String> {
        errors
            .iter()
            .map(|error| {
                Leeway { has_stateful_guards: false, has_late_guards: false, ..leeway }
                    .essence(error)
            })
            .collect()
    };
    ensure_equal(
        "the first error of `tree` and `check`",
        &in_full(&tree.errors).first(),
        &in_full(&check.errors).first(),
    )?;
    ensure_lossless(tree, text)?;
    ensure("`tree` or `check` ran an action", tree.log.is_empty() && check.log.is_empty())?;
    if parse.errors.iter().any(is_rejection) {
        // Other parses may follow a rejected one.
        ensure_equal(
            "the first error of `all` and `parse`",
            &all.errors.first(),
            &parse.errors.first(),
        )?;
    } else if !parse.errors.iter().any(|error| error.kind() == ErrorKind::Ambiguous) {
        let error = if all.values.is_empty() { all.errors.first() } else { None };
        ensure_equal(
            "the first of `all` and `parse`",
            &(all.values.first(), error),
            &(parse.values.first(), parse.errors.first()),
        )?;
    }
    if !leeway.has_stateful_guards {
        ensure_equal(
            "the error of `check` and `parse`",
            &in_full(&check.errors),
            &in_full(&parse.errors),
        )?;
    }
    if !leeway.has_stateful_guards && !leeway.may_be_past_budget {
        // At the end of the input, only a value is worth deleting tokens for.
        let is_mended_alike = !tree.tree.as_ref().is_some_and(is_closed_by_recovery);
        let [mut in_tree, mut in_recover] = [tree, recover].map(|outcome| outcome.errors.clone());
        // A rejected alternative beside broken text has that text in its span for `recover`, and not for `tree`.
        for errors in [&mut in_tree, &mut in_recover] {
            errors.retain(|error| {
                !is_rejection(error) || !tree.tree.iter().any(|tree| touches_broken(tree, error))
            });
        }
        if !is_mended_alike {
            in_recover.retain(|error| !is_rejection(error) || in_tree.contains(error));
        }
        // `recover` notes no rejected alternative in text whose value it has given up.
        if !in_tree.iter().all(is_rejection) {
            in_tree.retain(|error| !is_rejection(error) || in_recover.contains(error));
        }
        ensure_equal(
            "the errors of `tree` and `recover`",
            &in_full(&in_tree),
            &in_full(&in_recover),
        )?;
        if is_mended_alike {
            let dumps =
                [tree, recover_with_tree].map(|outcome| outcome.tree.as_ref().map(Tree::dump));
            ensure_equal("the trees of `tree` and `recover_with_tree`", &dumps[0], &dumps[1])?;
        }
    }
    Ok(())
}

/// `is_invalid` says whether the text has a syntax error.
pub fn judge_recovery(
    [parse, recover, with_tree]: [&Outcome<'_>; 3],
    text: &str,
    is_invalid: bool,
    leeway: Leeway,
) -> Result<(), String> {
    let details = |error: &Error| {
        let opener = if leeway.is_general || leeway.has_tries || leeway.has_stateful_guards {
            None
        } else {
            error.related().next().map(|(span, _)| span)
        };
        (leeway.essence(error), error.is_incomplete() && !leeway.has_late_guards, opener)
    };
    let firsts = [recover, parse].map(|outcome| outcome.errors.first());
    // Under `#[general]`, which actions and rejected alternatives come before a mistake depends on the reading.
    let is_action =
        |error: &Option<&Error>| error.is_some_and(|error| error.kind() == ErrorKind::Action);
    let may_read_otherwise = leeway.has_stateful_guards && !recover.errors.iter().all(is_rejection);
    let is_by_reading = |error: &Option<&Error>| {
        is_action(error) || may_read_otherwise && error.is_some_and(is_rejection)
    };
    // An `error` alternative, or a repair that changes what a guard reads, may take back the action that fails in
    // `parse`.
    let may_differ = leeway.is_general && firsts.iter().any(is_by_reading)
        || leeway.may_take_back_actions && is_action(&firsts[1])
        || leeway.has_unclosed_pair && is_action(&firsts[1]) && text.contains(['\r', '\n']);
    let may_be_cut = leeway.has_unclosed_pair && leeway.has_stateful_guards;
    if !(is_invalid && may_differ || may_be_cut) {
        ensure_equal(
            "the first error of `recover` and `parse`",
            &firsts[0].map(details),
            &firsts[1].map(details),
        )?;
    }
    if parse.errors.is_empty() && (recover.errors.is_empty() || !may_be_cut) {
        ensure_equal(
            "the value and log of `recover` and `parse`",
            &(&recover.values, &recover.log),
            &(&parse.values, &parse.log),
        )?;
    }
    // A supplied token has its name for its text.
    let is_invented = |value: &String| {
        ["NAME", "TEXT", "NUMBER", "SIGNED", "CALL", "POINT", "QUOTED", "NEWLINE", "DENT"]
            .iter()
            .any(|name| value.contains(name))
    };
    ensure("`recover` made up a token's text", !recover.values.iter().any(is_invented))?;
    if leeway.may_be_past_budget {
        let what = "the first error of `recover_with_tree` and `recover`";
        ensure_equal(what, &with_tree.errors.first(), &recover.errors.first())?;
    } else {
        ensure_equal(
            "`recover_with_tree` and `recover`",
            &(&with_tree.values, &with_tree.errors, &with_tree.log),
            &(&recover.values, &recover.errors, &recover.log),
        )?;
    }
    ensure_lossless(with_tree, text)
}

fn touches_broken(tree: &Tree<'_>, error: &Error) -> bool {
    let mut broken = tree.root().descendants().filter(|node| node.kind() == NodeKind::Broken);
    let span = error.span();
    broken.any(|node| node.span().start <= span.end && span.start <= node.span().end)
}

fn is_closed_by_recovery(tree: &Tree<'_>) -> bool {
    let is_token =
        |kind: &NodeKind| matches!(kind, NodeKind::Literal | NodeKind::Token | NodeKind::Missing);
    let last = tree.root().descendants().map(|node| node.kind()).filter(is_token).last();
    last == Some(NodeKind::Missing)
        || tree.errors().iter().any(|error| error.kind() == ErrorKind::UnexpectedEnd)
}

pub fn ensure_lossless(outcome: &Outcome<'_>, text: &str) -> Result<(), String> {
    let Some(tree) = &outcome.tree else { return Ok(()) };
    ensure_equal("the text of the tree", &tree.to_string().as_str(), &text)?;
    ensure_equal("the span of the root", &tree.root().span().range(), &(0..text.len()))?;
    for node in tree.root().descendants().filter(|node| node.children().next().is_some()) {
        let mut end = node.span().start;
        for child in node.children() {
            ensure(
                "a child is out of place in the tree",
                child.parent() == Some(node) && child.span().start == end,
            )?;
            end = child.span().end;
        }
        ensure("a node's children do not cover it", end == node.span().end)?;
    }
    Ok(())
}

/// Returns the tree in the form of the reference's outlines, and its depth. The root of a tree spans the whole input,
/// so the outline gives the root the span of its tokens instead.
pub fn outline(tree: &Tree<'_>) -> (String, usize) {
    let is_token = |kind| matches!(kind, NodeKind::Literal | NodeKind::Token);
    let mut open = vec![String::new()];
    let mut depth = 0;
    let names = Vec::from_iter(Binding::all().map(|name| name.to_string()));
    let mut fields: HashMap<Node<'_, '_>, String> = HashMap::new();
    for step in tree.walk() {
        let part = match step {
            Walk::Enter(node) if node.kind() == NodeKind::Rule => {
                for name in &names {
                    for child in node.field(name) {
                        *fields.entry(child).or_default() += &format!(":{name}");
                    }
                }
                open.push(String::new());
                depth = depth.max(open.len() - 1);
                continue;
            }
            Walk::Leave(node) if node.kind() == NodeKind::Rule => {
                let mut span = node.span().range();
                if node.parent().is_none() {
                    let tokens = node.descendants().filter(|node| is_token(node.kind()));
                    let spans = tokens.map(|token| token.span().range());
                    span = spans.reduce(|first, last| first.start..last.end).unwrap_or_default();
                }
                outline_of_node(node.name(), node.variant(), span, &open.pop().unwrap_or_default())
            }
            Walk::Enter(node) if node.kind() != NodeKind::Skipped => format!(" {}", node.text()),
            _ => continue,
        };
        if let Some(parent) = open.last_mut() {
            let (Walk::Enter(node) | Walk::Leave(node)) = step;
            *parent += &(part + &fields.remove(&node).unwrap_or_default());
        }
    }
    // Only what is no part of an outline can be left, such as skipped text. It makes the outlines differ.
    open.extend(fields.into_values());
    (open.concat(), depth)
}
