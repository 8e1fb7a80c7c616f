//! Sync points: where a stuck thread could take up its work again, after giving up a catch.

use crate::driver::event::Event;
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::{Returns, Thread};
use crate::interpreter::{Flow, Policy, Stop, run};
use crate::tables::Tables;
use alloc::rc::Rc;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::{Address, Op};
use llk_grammar_tables::decisions::DecisionOffset;
use llk_grammar_tables::tokens::Kind;

/// The most sync points of each sort, and the most frames searched for them, so that deep nesting does not
/// make each mistake costly.
const MAX_SYNC_POINTS: usize = 12;
const MAX_FRAMES: usize = 4096;
/// The most decisions followed in looking for an `error` alternative that is about to begin.
const MAX_DECISIONS: usize = 400;

#[derive(Clone)]
pub(super) struct SyncPoint {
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
pub(super) struct SyncPoints {
    pub errors: Vec<SyncPoint>,
    pub drops: Vec<SyncPoint>,
    /// Whether the thread stands between the elements of a repetition, so that junk breaks none.
    pub between_elements: bool,
}

impl SyncPoints {
    #[inline]
    pub(super) fn find(reader: &mut Reader<'_>, mut thread: Thread, with_tree: bool) -> Self {
        // Generated code notices an abort only where it next asks for input, so go on to there.
        let mut advance = AdvanceToInput {
            path: Vec::new(),
            with_tree,
            stops_at_handlers: false,
            returns: Returns::OneByOne,
        };
        run(&mut advance, reader, &mut thread);
        let mut sync_points =
            Self::enclosing(reader.tables, &thread, &advance.path.as_slice().into());
        advance.stops_at_handlers = true;
        // Mostly there are none ahead. That shows sooner by shortcuts, though they leave gaps in the path.
        let quick = AdvanceToInput { path: Vec::new(), returns: Returns::ByShortcut, ..advance };
        if !sync_points.look_ahead(reader, thread.clone(), quick).is_empty() {
            let ahead = sync_points.look_ahead(reader, thread, advance);
            sync_points.errors.splice(0..0, ahead);
        }
        sync_points
    }

    /// The sync points of the catches that `thread` is inside.
    #[inline]
    pub(super) fn enclosing(tables: &Tables, thread: &Thread, path: &Rc<[Event]>) -> Self {
        let mut sync_points = Self::default();
        let (mut levels, mut outermost_drop) = (0, None);
        for frame in thread.frames_by_shortcut().take(MAX_FRAMES) {
            let op = tables.code.op(frame.origin);
            if !matches!(op, Op::CatchElement(_) | Op::CatchError(_)) {
                continue;
            }
            levels += 1;
            let mut thread = thread.clone();
            thread.resume(frame);
            let mut sync_point = SyncPoint {
                thread,
                path: path.clone(),
                levels,
                alternative: None,
                began_at: frame.at,
            };
            if let Op::CatchElement(end) = op {
                sync_point.thread.address = end;
                if sync_points.drops.len() < MAX_SYNC_POINTS {
                    sync_points.drops.push(sync_point);
                } else {
                    outermost_drop = Some(sync_point);
                }
            } else if sync_points.errors.len() < MAX_SYNC_POINTS {
                sync_points.errors.extend(sync_point.by_each_handler(tables, frame.origin));
            }
        }
        sync_points.drops.extend(outermost_drop);
        sync_points
    }

    /// Follows every path that needs no token, and returns the `error` alternatives that begin on one.
    #[inline]
    fn look_ahead(
        &mut self,
        reader: &mut Reader<'_>,
        thread: Thread,
        mut advance: AdvanceToInput,
    ) -> Vec<SyncPoint> {
        let (tables, mut found, mut seen) = (reader.tables, Vec::new(), Vec::new());
        // The search is depth-first, so the threads share one path. Each has its length, and the choice that comes next.
        let mut pending = alloc::vec![(thread, advance.path.len(), None)];
        while let Some((mut thread, shared, chosen)) =
            pending.pop().filter(|_| seen.len() < MAX_DECISIONS)
        {
            advance.path.truncate(shared);
            advance.path.extend(chosen.map(Event::Chose));
            run(&mut advance, reader, &mut thread);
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
                        let mut thread = thread.clone();
                        thread.enter(choice.alternative);
                        pending.push((thread, advance.path.len(), Some(choice.alternative)));
                    }
                    pending[first..].reverse();
                }
                op @ Op::CatchError(_) => {
                    advance.path.extend(Event::after(op, &thread, advance.with_tree));
                    let (catch, began_at, path) =
                        (thread.address, thread.at, advance.path.as_slice().into());
                    let sync_point =
                        SyncPoint { thread, path, levels: 1, alternative: None, began_at };
                    found.extend(sync_point.by_each_handler(tables, catch));
                }
                _ => {}
            }
        }
        found.truncate(MAX_SYNC_POINTS);
        found
    }
}

impl SyncPoint {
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
struct AdvanceToInput {
    path: Vec<Event>,
    with_tree: bool,
    stops_at_handlers: bool,
    returns: Returns,
}

impl Policy for AdvanceToInput {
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
        thread.execute_returning(op, self.returns);
        self.path.extend(Event::after(op, thread, self.with_tree));
        Ok(())
    }
}
