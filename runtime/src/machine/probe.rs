//! Finds exactly where the input goes wrong and what could have stood there.
//!
//! A decision may have been made on tokens at or past the mistake. So a probe starts from a thread
//! that is a few tokens back, and wherever lookahead runs past the token in question, it tries every
//! alternative that is still possible.

use super::program::{Choices, Decision, Node, Op};
use super::reader::{Edit, Look, Reader};
use super::thread::Thread;
use crate::Expected;
use crate::tables::{END, Kind, Role};
use alloc::vec::Vec;

/// Bounds the search where many optional items in a row make many paths.
const FUEL: usize = 1 << 20;

pub(super) struct Probe<'a> {
    pub starts: Vec<&'a Thread>,
}

/// A thread, and the outermost labelled rule that it began at the token in question, with its height.
type Path = (Thread, Option<(&'static str, usize)>);

impl Probe<'_> {
    /// The first token from `from` on that no thread can consume.
    pub(super) fn first_bad_token(&self, reader: &mut Reader<'_, '_>, from: usize) -> usize {
        let bad = (from..from + reader.tables.depth).find(|&index| {
            let kind = reader.token(index).kind;
            kind == END || !self.admits(reader, index, kind)
        });
        bad.unwrap_or(from)
    }

    pub(super) fn admits(&self, reader: &mut Reader<'_, '_>, index: usize, kind: Kind) -> bool {
        let mut names = Vec::new();
        self.search(reader, index, kind, &mut names);
        !names.is_empty()
    }

    /// The names of all that could stand at `index`.
    pub(super) fn expected(&self, reader: &mut Reader<'_, '_>, index: usize) -> Vec<Expected> {
        let mut names = Vec::new();
        let found = reader.token(index).kind;
        for kind in reader.tables.ordinary_kinds().chain([END]).filter(|&kind| kind != found) {
            self.search(reader, index, kind, &mut names);
        }
        let mut sorted = Vec::new();
        for name in names {
            if let Err(place) = sorted.binary_search(&name) {
                sorted.insert(place, name);
            }
        }
        sorted
    }

    /// Adds a name for each way in which a token of `kind` can be consumed at `index`.
    fn search(
        &self,
        reader: &mut Reader<'_, '_>,
        index: usize,
        kind: Kind,
        names: &mut Vec<Expected>,
    ) {
        let real = reader.token(index).kind == kind;
        let edit =
            if real { Edit::NONE } else { Edit { at: index, remove: 1, insert: Some(kind) } };
        let reader = &mut reader.edited(edit, index + 1);
        let tables = reader.tables;
        let mut paths: Vec<Path> = self
            .starts
            .iter()
            .filter(|start| start.at <= index)
            .map(|&start| (start.clone(), None))
            .collect();
        let mut fuel = FUEL;
        while let Some((mut thread, mut label)) = paths.pop() {
            while fuel > 0 {
                fuel -= 1;
                match tables.op(thread.address) {
                    Op::Token(wanted) if !tables.accepts(wanted, reader.token(thread.at).kind) => {
                        break;
                    }
                    Op::Token(wanted) if thread.at == index => {
                        let info = tables.token(wanted);
                        names.push(match label.map(|(label, _)| label).or(info.label) {
                            _ if wanted == END => Expected::End,
                            Some(label) => Expected::Named(label),
                            None if info.role == Role::Literal => Expected::Literal(info.name),
                            None => Expected::Named(info.name),
                        });
                        break;
                    }
                    Op::Token(_) => thread.consume(),
                    Op::Decide(decision) => {
                        let supposed = !real && thread.at == index;
                        Self::fork(reader, &mut thread, decision, supposed, |next| {
                            paths.push((next, label))
                        });
                        break;
                    }
                    Op::Label(name) => {
                        if thread.at == index && label.is_none() {
                            label = Some((tables.names[name], thread.registers.height));
                        }
                        thread.address += 1;
                    }
                    Op::Return => {
                        thread.leave_quickly();
                        label = label.filter(|&(_, height)| height <= thread.registers.height);
                    }
                    Op::Accept => break,
                    op => thread.execute(op),
                }
            }
        }
    }

    fn fork(
        reader: &mut Reader<'_, '_>,
        thread: &mut Thread,
        decision: Decision,
        supposed: bool,
        mut add: impl FnMut(Thread),
    ) {
        let tables = reader.tables;
        let mut entered = Vec::new();
        let mut consider = |reader: &mut Reader<'_, '_>, thread: &Thread, choices: Choices| {
            for choice in choices.iter(tables) {
                // A token that is only supposed has no text for a guard to read.
                let answer = choice.guard.map_or(Some(true), |guard| {
                    (!(supposed && guard.reads_next)).then(|| reader.recall(guard, thread.at))
                });
                let mut next = thread.clone();
                if answer != Some(false)
                    && next.enter(tables, decision, choice).is_some()
                    && !entered.contains(&next.address)
                {
                    entered.push(next.address);
                    add(next);
                }
                if answer == Some(true) && !choice.tries {
                    break;
                }
            }
        };
        match reader.look(decision, thread.at, &mut thread.horizon) {
            Look::Admits(choices) => consider(reader, thread, choices),
            Look::Rejects(_) => {}
            Look::Unseen(node) => {
                let (mut nodes, mut next) = (alloc::vec![node], 0);
                while let Some(&node) = nodes.get(next) {
                    next += 1;
                    match tables.node(node) {
                        Node::Leaf(choices) => consider(reader, thread, choices),
                        Node::Branch(branch) => branch.children(tables).for_each(|child| {
                            if !nodes.contains(&child) {
                                nodes.push(child);
                            }
                        }),
                    }
                }
            }
        }
    }
}
