//! Finds *sync points*: places where a stuck thread could take up its work again, after giving up a catch.
//!
//! In `{ a; f(x y); b; }`, stuck at `y`, the thread may be in two elements of repetitions: the argument `x` and the
//! statement `f(…);`. Giving up either is a sync point, from which the parse expects what follows that element.

use crate::common::tables::Tables;
use crate::driver::event::Event;
use crate::interpreter::reader::Reader;
use crate::interpreter::thread::{Returns, Thread};
use crate::interpreter::{Flow, Policy, Stop, finishing, run};
use crate::lexer::ContextId;
use alloc::rc::Rc;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::{Address, Op};
use llk_grammar_tables::decisions::DecisionOffset;
use llk_grammar_tables::tokens::Kind;

/// The most sync points of each sort, so that deep nesting does not make each mistake costly.
const MAX_SYNC_POINTS: usize = 12;
/// The most frames of the stack that are searched for catches.
const MAX_FRAMES: usize = 4096;
/// The most decisions followed in looking for an `error` alternative that is about to begin.
const MAX_DECISIONS: usize = 400;
/// The most tokens that [`find_contexts`] follows towards the ends of the catches.
const MAX_TOKENS_OF_CATCH: usize = 64;
/// The most tokens of an `error` alternative that [`find_contexts`] follows.
const MAX_TOKENS_OF_HANDLER: usize = 4;

/// One catch that can be given up, and how the parse goes on afterwards.
#[derive(Clone)]
pub(super) struct SyncPoint {
    /// The thread after the catch is given up. Its place in the input is still to be set.
    pub thread: Thread,
    /// The events that lead from the checkpoint to the moment when the catch is given up.
    pub path: Rc<[Event]>,
    /// How many open catches are given up.
    pub levels: usize,
    /// The index of the `error` alternative to take, or `None` if an element of a repetition is dropped.
    pub alternative: Option<u32>,
    /// The index of the first token of the catch.
    pub began_at: usize,
    /// The state of a contextual lexer that agrees with `thread`, if that is known.
    pub context: Option<ContextId>,
}

/// The sync points of one stuck thread. Each list has the innermost first.
#[derive(Default)]
pub(super) struct SyncPoints {
    /// The sync points that take an `error` alternative.
    pub errors: Vec<SyncPoint>,
    /// The sync points that drop an element of a repetition.
    pub drops: Vec<SyncPoint>,
    /// Whether the thread stands between two elements of a repetition, so that stray tokens break neither.
    pub between_elements: bool,
    /// How many actions the parse has passed at the least, whichever sync point is taken.
    pub actions_kept: usize,
}

impl SyncPoints {
    /// Finds the sync points of the catches that `thread` is inside, and of the `error` alternatives that could begin
    /// at its next token. `with_tree` says whether their paths need the events that build a tree.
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
        find_contexts(reader, &thread, sync_points.drops.iter_mut().chain(&mut sync_points.errors));
        advance.stops_at_handlers = true;
        // Mostly no `error` alternative lies ahead. Returning by shortcuts shows that sooner, but leaves gaps in the
        // path, so the search is repeated without them if it finds one.
        let quick = AdvanceToInput { path: Vec::new(), returns: Returns::ByShortcut, ..advance };
        if !sync_points.look_ahead(reader, thread.clone(), quick).is_empty() {
            let ahead = sync_points.look_ahead(reader, thread, advance);
            sync_points.errors.splice(0..0, ahead);
        }
        sync_points
    }

    /// Returns the sync points of the catches that `thread` is inside. They all get this `path`.
    #[inline]
    pub(super) fn enclosing(tables: &Tables, thread: &Thread, path: &Rc<[Event]>) -> Self {
        let mut sync_points = Self { actions_kept: thread.actions, ..Self::default() };
        let mut levels = 0;
        // However deep the nesting, the outermost element that was found can be dropped too.
        let mut outermost_drop = None;
        let mut inner_elements = match tables.code.op(thread.address) {
            Op::Expect { unused_lists, .. } => unused_lists,
            _ => 0,
        };
        for frame in thread.frames_by_shortcut().take(MAX_FRAMES) {
            let op = tables.code.op(frame.origin);
            if !matches!(op, Op::CatchElement(_) | Op::CatchError(_)) {
                continue;
            }
            levels += 1;
            // Giving up an element of an unused `+` list would leave a value that has no token at all.
            if inner_elements > 0 && frame.at == thread.at && matches!(op, Op::CatchElement(_)) {
                inner_elements -= 1;
                continue;
            }
            let mut thread = thread.clone();
            thread.resume(frame);
            let mut sync_point = SyncPoint {
                thread,
                path: path.clone(),
                levels,
                alternative: None,
                began_at: frame.at,
                context: None,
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

    /// Follows every path from `thread` that needs no token, and returns the sync points of the `error` alternatives
    /// that begin on one. It also sets `between_elements`.
    #[inline]
    fn look_ahead(
        &mut self,
        reader: &mut Reader<'_>,
        thread: Thread,
        mut advance: AdvanceToInput,
    ) -> Vec<SyncPoint> {
        let tables = reader.tables;
        let mut found = Vec::new();
        let mut seen = Vec::new();
        // The search is depth-first, so all threads share one path. Each pending thread has the length of its own part
        // of that path, and the choice that comes after it.
        let mut pending = alloc::vec![(thread, advance.path.len(), None)];
        while seen.len() < MAX_DECISIONS
            && let Some((mut thread, shared, chosen)) = pending.pop()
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
                    let catch = thread.address;
                    let sync_point = SyncPoint {
                        thread: thread.clone(),
                        path: advance.path.as_slice().into(),
                        levels: 1,
                        alternative: None,
                        began_at: thread.at,
                        context: None,
                    };
                    let first = found.len();
                    found.extend(sync_point.by_each_handler(tables, catch));
                    find_contexts(reader, &thread, found[first..].iter_mut());
                }
                _ => {}
            }
        }
        found.truncate(MAX_SYNC_POINTS);
        found
    }
}

impl SyncPoint {
    /// Returns a copy of this sync point for each `error` alternative of the catch that begins at the address `catch`.
    #[inline]
    fn by_each_handler(self, tables: &Tables, catch: Address) -> impl Iterator<Item = Self> {
        (1..).map_while(move |distance| {
            let address = catch + distance;
            let Op::Handler { alternative, to } = tables.code.op(address) else { return None };
            let thread = Thread { address: to, ..self.thread.clone() };
            Some(Self { thread, alternative: Some(alternative), ..self.clone() })
        })
    }
}

/// Fills in [`SyncPoint::context`] for catches that `stuck` is inside or about to begin.
///
/// A contextual lexer follows the grammar by itself, and cannot give up a catch. So it is shown the fewest tokens that
/// would finish the catch, without those at the end that an `error` alternative still has to match.
#[inline]
fn find_contexts<'a>(
    reader: &mut Reader<'_>,
    stuck: &Thread,
    sync_points: impl Iterator<Item = &'a mut SyncPoint>,
) {
    let lexer = &reader.environment.lexer;
    if !lexer.is_contextual() {
        return;
    }
    let start = reader.token(stuck.at).position;
    // Finish the parse by the shortest way. For each catch that ends, note the height of the stack below it, and how
    // many tokens come before its end.
    let mut thread = stuck.clone();
    let mut kinds = Vec::new();
    let mut ends = Vec::new();
    while kinds.len() < MAX_TOKENS_OF_CATCH {
        let needed =
            finishing::next_token(reader, &mut thread, Returns::ByShortcut, |op, thread| {
                if op == Op::EndCatch {
                    ends.push((thread.registers.height - 1, kinds.len()));
                }
            });
        let Some(needed) = needed else { break };
        kinds.push(needed.kind);
    }
    for sync_point in sync_points {
        let height = sync_point.thread.registers.height;
        let Some(&(_, count)) = ends.iter().find(|end| end.0 == height) else { continue };
        let mut passed = &kinds[..count];
        if sync_point.alternative.is_some() {
            let mut handler = sync_point.thread.clone();
            let next =
                || finishing::next_token(reader, &mut handler, Returns::ByShortcut, |_, _| {});
            let wanted: Vec<Kind> = core::iter::from_fn(next)
                .take(MAX_TOKENS_OF_HANDLER)
                .map(|needed| needed.kind)
                .collect();
            let mut shorter =
                (1..=wanted.len()).filter_map(|length| passed.strip_suffix(&wanted[..length]));
            passed = shorter.next_back().unwrap_or(passed);
        }
        let mut position = start;
        for &kind in passed {
            lexer.pass_supplied(kind, &mut position);
        }
        sync_point.context = Some(position.context);
    }
}

/// The interpreter's policy that runs until the next instruction would look at the input, and keeps the events on the
/// way.
struct AdvanceToInput {
    path: Vec<Event>,
    with_tree: bool,
    /// Whether the run also stops where a catch with `error` alternatives begins.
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

    fn builds_tree(&self) -> bool {
        self.with_tree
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
