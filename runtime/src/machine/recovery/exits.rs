//! The places where a stuck thread could take up its work again.

use crate::machine::program::Op;
use crate::machine::{Event, Thread};
use crate::tables::Tables;
use alloc::rc::Rc;
use alloc::vec::Vec;

/// The most exits of each sort, and the most frames searched for them, so that deep nesting does not
/// make each mistake costly.
const MAX_EXITS: usize = 12;
const MAX_FRAMES: usize = 4096;
/// The most instructions followed in looking for an `error` alternative that is about to begin.
const MAX_STEPS: usize = 2000;

#[derive(Clone)]
pub(super) struct Exit {
    /// How it goes on, but for the position in the input.
    pub thread: Thread,
    /// What happens before the stretch is given up.
    pub path: Rc<[Event]>,
    /// How many open stretches are given up.
    pub levels: usize,
    /// The `error` alternative to take, if it is one.
    pub alternative: Option<u32>,
    /// The first token of the stretch.
    pub began_at: usize,
}

/// Innermost first.
#[derive(Default)]
pub(super) struct Exits {
    pub errors: Vec<Exit>,
    pub drops: Vec<Exit>,
    /// Whether the thread stands between the elements of a repetition, so that junk breaks none.
    pub between_elements: bool,
}

impl Exits {
    #[cfg_attr(debug_assertions, inline)]
    pub(super) fn find(tables: &Tables, mut thread: Thread, with_shape: bool) -> Self {
        // Whoever follows the machine notices an abort only where it next asks for input.
        let mut path = Vec::new();
        loop {
            let op = tables.op(thread.address);
            if matches!(op, Op::Token(_) | Op::Decide(_) | Op::Accept) {
                break;
            }
            thread.execute(op);
            path.extend(Event::after(op, &thread, with_shape));
        }
        let mut exits = Self::enclosing(tables, &thread, &path.as_slice().into());
        let ahead = exits.look_ahead(tables, thread, path, with_shape);
        exits.errors.splice(0..0, ahead);
        exits
    }

    /// The exits of the stretches that `thread` is inside.
    #[cfg_attr(debug_assertions, inline)]
    pub(super) fn enclosing(tables: &Tables, thread: &Thread, path: &Rc<[Event]>) -> Self {
        let mut exits = Self::default();
        let frames = core::iter::successors(thread.stack.as_ref(), |frame| {
            frame.shortcut.as_ref().or(frame.below.as_ref())
        });
        let mut levels = 0;
        let mut outermost_drop = None;
        for frame in frames.take(MAX_FRAMES) {
            let Op::Catch(alternatives) = tables.op(frame.origin) else { continue };
            levels += 1;
            let exit = || {
                let mut thread = thread.clone();
                thread.resume(frame);
                Exit { thread, path: path.clone(), levels, alternative: None, began_at: frame.at }
            };
            match alternatives {
                Some(_) if exits.errors.len() >= MAX_EXITS => {}
                Some(choices) => exits.errors.extend(
                    choices.iter(tables).map(|choice| exit().by(choice.to, choice.alternative)),
                ),
                None => {
                    let mut exit = exit();
                    exit.thread.leave();
                    if exits.drops.len() < MAX_EXITS {
                        exits.drops.push(exit);
                    } else {
                        outermost_drop = Some(exit);
                    }
                }
            }
        }
        exits.drops.extend(outermost_drop);
        exits
    }

    /// Follows every path that needs no token, and returns the `error` alternatives that begin on one.
    #[cfg_attr(debug_assertions, inline)]
    fn look_ahead(
        &mut self,
        tables: &Tables,
        thread: Thread,
        path: Vec<Event>,
        with_shape: bool,
    ) -> Vec<Exit> {
        let mut found = Vec::new();
        let mut paths = alloc::vec![(thread, path)];
        let mut seen = Vec::new();
        for _ in 0..MAX_STEPS {
            let Some((thread, path)) = paths.last_mut() else { break };
            match tables.op(thread.address) {
                Op::Decide(decision) => {
                    let Some((thread, path)) = paths.pop() else { break };
                    self.between_elements |= decision.repeats;
                    if seen.contains(&(thread.address, thread.registers.height)) {
                        continue;
                    }
                    seen.push((thread.address, thread.registers.height));
                    let first = paths.len();
                    for choice in decision
                        .all
                        .iter(tables)
                        .filter(|choice| choice.guard.is_none() && choice.level == 0)
                    {
                        if !matches!(tables.op(choice.to), Op::Token(_)) {
                            let path = path
                                .iter()
                                .cloned()
                                .chain([Event::Chose(choice.alternative)])
                                .collect();
                            paths.push((Thread { address: choice.to, ..thread.clone() }, path));
                        }
                    }
                    paths[first..].reverse();
                }
                Op::Catch(Some(choices)) => {
                    path.extend(Event::after(Op::Catch(Some(choices)), thread, with_shape));
                    let exit = Exit {
                        thread: thread.clone(),
                        path: path.as_slice().into(),
                        levels: 1,
                        alternative: None,
                        began_at: thread.at,
                    };
                    found.extend(
                        choices
                            .iter(tables)
                            .map(|choice| exit.clone().by(choice.to, choice.alternative)),
                    );
                    paths.pop();
                }
                Op::Token(_) | Op::Accept => drop(paths.pop()),
                Op::Call(call) if thread.is_too_deep_for(call) => drop(paths.pop()),
                op => {
                    thread.execute(op);
                    path.extend(Event::after(op, thread, with_shape));
                }
            }
        }
        found.truncate(MAX_EXITS);
        found
    }
}

impl Exit {
    #[cfg_attr(debug_assertions, inline)]
    fn by(mut self, address: u32, alternative: u32) -> Self {
        self.thread.address = address;
        self.alternative = Some(alternative);
        self
    }
}
