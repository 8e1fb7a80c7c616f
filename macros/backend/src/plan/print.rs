//! A plan as text, for tests and for whoever works on a back end.

use super::form::*;
use crate::analysis::{Candidate, Node};
use crate::ir::Mark;
use crate::lexer::Vocabulary;
use crate::util::TokenSet;
use llk_grammar_tables::bytecode::TreeOp;

struct Printer<'a> {
    plan: &'a Plan,
    vocabulary: &'a Vocabulary,
    text: String,
}

pub fn print(plan: &Plan, vocabulary: &Vocabulary) -> String {
    let mut printer = Printer { plan, vocabulary, text: String::new() };
    for (id, function) in plan.functions.iter().enumerate() {
        let notes = notes(&[
            (plan.entries.contains(&id), "entry"),
            (function.takes_level, "takes a level"),
            (function.is_inlined, "inlined"),
            (function.is_memoised, "memoised"),
        ]);
        printer.nested(0, &format!("fn {}{notes}", function.name), &function.body);
    }
    for decision in &plan.decisions {
        printer.line(0, &format!("decision {}", decision.name));
        printer.node(decision, decision.trie.root, "");
    }
    printer.text
}

/// Those that hold, in brackets.
fn notes(candidates: &[(bool, &str)]) -> String {
    let notes: Vec<&str> =
        candidates.iter().filter(|(holds, _)| *holds).map(|(_, note)| *note).collect();
    if notes.is_empty() { String::new() } else { format!(" ({})", notes.join(", ")) }
}

impl Printer<'_> {
    fn line(&mut self, depth: usize, line: &str) {
        self.text += &format!("{}{line}\n", "  ".repeat(depth));
    }

    fn nested(&mut self, depth: usize, heading: &str, block: &[Step]) {
        self.line(depth, heading);
        block.iter().for_each(|step| self.step(depth + 1, step));
    }

    fn step(&mut self, depth: usize, step: &Step) {
        let line = match step {
            Step::Expect(expect) => format!("expect {}", self.vocabulary[expect.kind].spelled()),
            Step::Call(call) => {
                let level = call.level.filter(|&level| level > 0);
                let level = level.map(|level| format!(" from level {level}")).unwrap_or_default();
                let notes = notes(&[
                    (call.check == Check::Stack, "checks the stack"),
                    (call.check == Check::Depth, "nests"),
                ]);
                format!("call {}{level}{notes}", self.plan.functions[call.function].name)
            }
            Step::TailCall { .. } => "start again".into(),
            Step::Scope { body, .. } => return self.nested(depth, "scope", body),
            Step::Switch(switch) => return self.switch(depth, switch),
            Step::Loop(Loop { site, is_memoised, body }) => {
                return self.nested(
                    depth,
                    &format!("loop {site}{}", notes(&[(*is_memoised, "memoised")])),
                    body,
                );
            }
            Step::Continue(site) => format!("continue {site}"),
            Step::Joins(joins) => {
                self.nested(depth, "joins", &joins.head);
                return joins
                    .exits
                    .iter()
                    .zip(&joins.arms)
                    .for_each(|(exit, arm)| self.nested(depth, &format!("on exit {exit}:"), arm));
            }
            Step::Leave(exit) => format!("exit {exit}"),
            Step::Predicate(decision) => format!("require {}", self.plan.decisions[*decision].name),
            Step::Label(name) => format!("label {:?}", self.plan.names[*name as usize]),
            Step::Element(body) => return self.nested(depth, "element", body),
            Step::EndCatch => "end catch".into(),
            Step::Act { is_fallible } => format!("act{}", notes(&[(*is_fallible, "may fail")])),
            Step::Value(mark) => format!("value: {}", describe(*mark)),
            Step::Tree(op) => format!("tree: {}", self.tree_op(*op)),
            Step::Collected => "list is complete".into(),
            Step::Commit => "commit".into(),
            Step::Exclude(level) => format!("exclude level {level}"),
        };
        self.line(depth, &line);
    }

    fn switch(&mut self, depth: usize, switch: &Switch) {
        self.line(depth, &format!("switch {}", self.plan.decisions[switch.decision].name));
        for (index, arm) in switch.arms.iter().enumerate() {
            self.nested(depth + 1, &format!("{index}:"), arm);
        }
        for handler in &switch.handlers {
            self.nested(depth + 1, "on error:", handler);
        }
    }

    fn tree_op(&self, op: TreeOp) -> String {
        let name = |index: u32| &self.plan.names[index as usize];
        match op {
            TreeOp::Node(rule, items) => format!("node {} of {items}", name(rule)),
            TreeOp::Join(items) => format!("join {items}"),
            TreeOp::DeferNode(rule, items) => format!("later, node {} of {items}", name(rule)),
            TreeOp::DeferJoin(items) => format!("later, join {items}"),
            TreeOp::BeginLoop => "begin loop".into(),
            TreeOp::EndLoop => "end loop".into(),
        }
    }

    fn tokens(&self, set: &TokenSet) -> String {
        let names: Vec<String> =
            set.kinds().into_iter().map(|kind| self.vocabulary[kind].spelled()).collect();
        if names.len() == 1 { names.concat() } else { format!("({})", names.join(" | ")) }
    }

    /// One line for each path through the trie.
    fn node(&mut self, decision: &Decision, node: usize, path: &str) {
        match &decision.trie.nodes[node] {
            Node::Leaf(candidates) => {
                let candidate = |candidate: &Candidate| {
                    let index = candidate.alternative;
                    let alternative = &decision.alternatives[index];
                    let level = format!("level {}", alternative.level);
                    let attempt = alternative
                        .attempt
                        .map(|attempt| format!("if {}", self.plan.functions[attempt].name));
                    let notes = notes(&[
                        (alternative.guard.is_some(), "if its guard"),
                        (!candidate.guards.is_empty(), "if a guard inside"),
                        (candidate.forks, "if the input then parses"),
                        (attempt.is_some(), attempt.as_deref().unwrap_or_default()),
                        (alternative.level > 0, &level),
                    ]);
                    format!("{index}{notes}")
                };
                let candidates: Vec<String> = candidates.iter().map(candidate).collect();
                self.line(1, &format!("{path}=> {}", candidates.join(", else ")));
            }
            Node::Branch { edges, .. } => {
                for (tokens, child) in edges {
                    self.node(decision, *child, &format!("{path}{} ", self.tokens(tokens)));
                }
            }
        }
    }
}

fn describe(mark: Mark) -> String {
    match mark {
        Mark::Reduce { items, .. } => return format!("reduce {items}"),
        Mark::Bind { .. } => "bind",
        Mark::Code(_) => "run code",
        Mark::Spanned => "add span",
        Mark::Present(_) => "some",
        Mark::Gap => "gap",
        Mark::Absent(_) => "none",
        Mark::NewList(_) => "new list",
        Mark::Single(_) => "list of one",
        Mark::Push(_) => "push",
        Mark::Close | Mark::Collected => "close list",
        Mark::Discard => "discard",
        Mark::Raise { depth } => return format!("raise {depth}"),
        Mark::Rewind { depth } => return format!("as before {depth}"),
        _ => "nothing",
    }
    .into()
}
