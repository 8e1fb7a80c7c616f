//! The places where a stuck thread could take up its work again.

use crate::driver::event::Event;
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::Thread;
use crate::interpreter::{Flow, Policy, Stop, run};
use crate::tables::Tables;
use alloc::rc::Rc;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::{Address, Op};
use llk_grammar_tables::decisions::DecisionOffset;
use llk_grammar_tables::tokens::Kind;

/// The most exits of each sort, and the most frames searched for them, so that deep nesting does not
/// make each mistake costly.
const MAX_EXITS: usize = 12;
const MAX_FRAMES: usize = 4096;
/// The most decisions followed in looking for an `error` alternative that is about to begin.
const MAX_DECISIONS: usize = 400;

#[derive(Clone)]
pub(super) struct Exit {
    /// How it goes on, but for the position in the input.
    pub thread: Thread,
    /// What happens before the catch is given up.
    pub path: Rc<[Event]>,
    /// How many open catches are given up.
    pub levels: usize,
    /// The `error` alternative to take, if it is one.
    pub alternative: Option<u32>,
    /// The first token of the catch.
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
    #[inline]
    pub(super) fn find(reader: &mut Reader<'_>, mut thread: Thread, with_tree: bool) -> Self {
        // Generated code notices an abort only where it next asks for input, so go on to there.
        let mut walk = Walk { path: Vec::new(), with_tree, stops_at_handlers: false };
        run(&mut walk, reader, &mut thread);
        let mut exits = Self::enclosing(reader.tables, &thread, &walk.path.as_slice().into());
        let ahead = exits.look_ahead(reader, thread, Walk { stops_at_handlers: true, ..walk });
        exits.errors.splice(0..0, ahead);
        exits
    }

    /// The exits of the catches that `thread` is inside.
    #[inline]
    pub(super) fn enclosing(tables: &Tables, thread: &Thread, path: &Rc<[Event]>) -> Self {
        let mut exits = Self::default();
        let (mut levels, mut outermost_drop) = (0, None);
        for frame in thread.frames_by_shortcut().take(MAX_FRAMES) {
            let op = tables.code.op(frame.origin);
            if !matches!(op, Op::CatchElement(_) | Op::CatchError(_)) {
                continue;
            }
            levels += 1;
            let mut thread = thread.clone();
            thread.resume(frame);
            let mut exit =
                Exit { thread, path: path.clone(), levels, alternative: None, began_at: frame.at };
            if let Op::CatchElement(end) = op {
                exit.thread.address = end;
                if exits.drops.len() < MAX_EXITS {
                    exits.drops.push(exit);
                } else {
                    outermost_drop = Some(exit);
                }
            } else if exits.errors.len() < MAX_EXITS {
                exits.errors.extend(exit.by_each_handler(tables, frame.origin));
            }
        }
        exits.drops.extend(outermost_drop);
        exits
    }

    /// Follows every path that needs no token, and returns the `error` alternatives that begin on one.
    #[inline]
    fn look_ahead(&mut self, reader: &mut Reader<'_>, thread: Thread, walk: Walk) -> Vec<Exit> {
        let (tables, mut found, mut seen) = (reader.tables, Vec::new(), Vec::new());
        let mut pending = alloc::vec![(thread, walk)];
        while let Some((mut thread, mut walk)) =
            pending.pop().filter(|_| seen.len() < MAX_DECISIONS)
        {
            run(&mut walk, reader, &mut thread);
            match tables.code.op(thread.address) {
                Op::Decide { decision, repeats, .. } => {
                    self.between_elements |= repeats;
                    if seen.contains(&(thread.address, thread.registers.height)) {
                        continue;
                    }
                    seen.push((thread.address, thread.registers.height));
                    let first = pending.len();
                    let all = tables.decisions.all(decision);
                    for choice in all.filter(|choice| choice.guard.is_none() && choice.level == 0) {
                        let (mut thread, mut walk) = (thread.clone(), walk.clone());
                        thread.enter(choice.alternative);
                        walk.path.push(Event::Chose(choice.alternative));
                        pending.push((thread, walk));
                    }
                    pending[first..].reverse();
                }
                op @ Op::CatchError(_) => {
                    walk.path.extend(Event::after(op, &thread, walk.with_tree));
                    let (catch, began_at, path) = (thread.address, thread.at, walk.path.into());
                    let exit = Exit { thread, path, levels: 1, alternative: None, began_at };
                    found.extend(exit.by_each_handler(tables, catch));
                }
                _ => {}
            }
        }
        found.truncate(MAX_EXITS);
        found
    }
}

impl Exit {
    /// One for each `error` alternative of the catch at that address.
    #[inline]
    fn by_each_handler(self, tables: &Tables, catch: Address) -> impl Iterator<Item = Self> {
        (catch + 1..).map_while(move |address| {
            let Op::Handler { alternative, to } = tables.code.op(address) else { return None };
            let thread = Thread { address: to, ..self.thread.clone() };
            Some(Self { thread, alternative: Some(alternative), ..self.clone() })
        })
    }
}

/// Goes on until the input has a say, and keeps the events on the way.
#[derive(Clone)]
struct Walk {
    path: Vec<Event>,
    with_tree: bool,
    stops_at_handlers: bool,
}

impl Policy for Walk {
    #[inline]
    fn expect(&mut self, _: &mut Reader<'_>, _: &mut Thread, _: Kind) -> Flow {
        Err(Stop::Paused)
    }

    #[inline]
    fn decide(&mut self, _: &mut Reader<'_>, _: &mut Thread, _: DecisionOffset) -> Flow {
        Err(Stop::Paused)
    }

    #[inline]
    fn execute(&mut self, _: &mut Reader<'_>, thread: &mut Thread, op: Op) -> Flow {
        if self.stops_at_handlers && matches!(op, Op::CatchError(_)) {
            return Err(Stop::Paused);
        }
        thread.execute(op);
        self.path.extend(Event::after(op, thread, self.with_tree));
        Ok(())
    }
}
