//! Finds the smallest stretch of the input that has two parses, and writes both out.

use super::chart::{Chart, ChartInput, run_straight};
use super::forest::{DerivationWalk, Run};
use crate::Span;
use crate::earley::items::{BackLink, ItemId};
use crate::error::cause::Cause;
use crate::error::visible::Clipped;
use crate::interpreter::Stop;
use crate::interpreter::callers::CallerChain;
use crate::interpreter::combinations::{Combination, Combinations};
use crate::interpreter::reader::Reader;
use crate::interpreter::script::Picks;
use crate::interpreter::speculator::Speculator;
use crate::interpreter::thread::{Returns, Thread};
use alloc::boxed::Box;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::ops::Range;
use llk_grammar_tables::bytecode::Op;

/// How many stretches are looked at, in search of one that `#[greedy]` does not settle.
const MAX_STRETCHES: usize = 64;
/// The most tokens shown at each end of a reading, and the most brackets.
const SHOWN: usize = 12;
const MAX_BRACKETS: usize = 4;

/// Two ways that part at one item and meet at another.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct AmbiguousStretch {
    tokens: u32,
    end: ItemId,
    start: ItemId,
    links: [BackLink; 2],
}

/// A match of the rule with this name, over some tokens of the stretch.
type Match = (u16, Range<usize>);

/// The error for an input that has two parses from the fork that `thread` stands at. The readings must show the rules
/// as written, so this explores again with every call in the chart, and none as a jump. If
/// the input has a mistake, it looks for two parses of the text before that.
pub(super) fn describe(
    reader: &mut Reader<'_>,
    speculator: &mut Speculator,
    thread: &Thread,
    stack: &dyn CallerChain,
) -> Result<Option<Cause>, Stop> {
    let mut callers = stack.callers(reader.tables.code, Returns::OneByOne);
    let mut chart = Chart::new(reader, speculator, thread, &mut callers, Returns::OneByOne, None);
    loop {
        chart.close_set(reader, ChartInput::Real)?;
        if let Some(accepted) = chart.accepted() {
            return Ok(smallest_stretch(&chart, reader, [accepted].into()));
        }
        if !chart.scan() || chart.is_far_too_deep() {
            return Ok(smallest_stretch(&chart, reader, chart.sets.items.of_set().collect()));
        }
    }
}

/// The error for the smallest stretch with two parses on the ways to the items `ends`.
fn smallest_stretch(
    chart: &Chart<'_>,
    reader: &mut Reader<'_>,
    ends: Vec<ItemId>,
) -> Option<Cause> {
    let mut stretches = stretches(chart, ends);
    stretches.sort_unstable();
    let read = |stretch: &AmbiguousStretch| {
        stretch.links.map(|link| {
            let mut first = Picks::default();
            let mut walk = DerivationWalk::new(chart, &mut first);
            walk.runs = Some(Vec::new());
            walk.through(stretch.start, (link, stretch.end));
            (walk.choices, walk.runs.unwrap_or_default())
        })
    };
    let is_unsettled = |stretch: &&AmbiguousStretch| {
        let [(one, _), (other, _)] = read(stretch);
        let parting = one.iter().zip(&other).find(|(one, other)| one != other);
        parting.is_none_or(|(&(fork, one), &(_, other))| {
            !chart.is_settled(fork, one.min(other), one.max(other))
        })
    };
    let stretch = stretches.iter().take(MAX_STRETCHES).find(is_unsettled).or(stretches.first())?;
    let mut readings = read(stretch);
    readings.sort_by_key(|(choices, _)| {
        choices.iter().map(|&(_, via)| via.alternative()).collect::<Vec<_>>()
    });

    let tokens = chart.token_index(stretch.start)..chart.token_index(stretch.end);
    let spans: Vec<Span> = tokens.clone().map(|index| reader.token(index).span).collect();
    let start = reader.token(tokens.start).span.start;
    let [one, other] = readings.map(|(_, runs)| matches(chart, &runs));
    let readings = [written(reader, &spans, &one, &other), written(reader, &spans, &other, &one)];
    Some(Cause::Ambiguous(
        Span { start, end: spans.last().map_or(start, |last| last.end) },
        Box::new(readings),
    ))
}

/// A stretch for each item that leads to one of the items `pending` and can be reached in several ways.
fn stretches(chart: &Chart<'_>, mut pending: Vec<ItemId>) -> Vec<AmbiguousStretch> {
    let items = &chart.sets.items;
    let mut stretches = Vec::new();
    let mut is_seen = alloc::vec![false; items.end().index()];
    let mut shortest = u32::MAX;
    while let Some(end) = pending.pop() {
        for link in items.links(end) {
            let is_call = matches!(chart.code.op(items[link.from].state.address), Op::Call(_));
            let earlier =
                [Some(link.from), is_call.then_some(link.via.callee_end())].into_iter().flatten();
            pending.extend(
                earlier.filter(|&item| !core::mem::replace(&mut is_seen[item.index()], true)),
            );
        }
        let mut links = items.links(end);
        if let (Some(one), Some(other)) = (links.next(), links.last()) {
            // Once there are enough, only a shorter one is worth following back.
            let most = if stretches.len() < MAX_STRETCHES { u32::MAX } else { shortest };
            if let Some(start) =
                parting(chart, [one.from, other.from], items[end].set.saturating_sub(most))
            {
                let tokens = items[end].set - items[start].set;
                shortest = shortest.min(tokens);
                stretches.push(AmbiguousStretch { tokens, end, start, links: [one, other] });
            }
        }
    }
    stretches
}

/// The item at which the ways to two items part. `None` if that is in a set before `earliest`.
fn parting(chart: &Chart<'_>, [mut one, mut other]: [ItemId; 2], earliest: u32) -> Option<ItemId> {
    while one != other {
        let later = if one > other { &mut one } else { &mut other };
        *later = chart
            .sets
            .items
            .oldest_link(*later)
            .map(|link| link.from)
            .filter(|&from| chart.sets.items[from].set >= earliest)?;
    }
    Some(one)
}

/// The matches of rules that end in `runs`, the inner ones first.
fn matches(chart: &Chart<'_>, runs: &[Run]) -> Vec<Match> {
    // For each item of the tree in the making, its first token.
    let (mut starts, mut combinations) = (Vec::new(), Combinations::default());
    let (mut found, mut at) = (Vec::new(), 0);
    for run in runs {
        if run.is_after_token {
            starts.push(at);
            at += 1;
        }
        let mut combine = |Combination { rule, items, above }| {
            let Some(end) = starts.len().checked_sub(above) else { return };
            let first = end.checked_sub(items);
            let start = first.map_or(0, |first| starts.get(first).copied().unwrap_or(at));
            starts.drain(first.unwrap_or(0)..end);
            starts.insert(first.unwrap_or(0), start);
            if let (Some(rule), Some(_)) = (rule, first) {
                found.push((rule, start..at));
            }
        };
        run_straight(chart.code, run.address, |op| {
            if let Op::Tree(op) = op {
                combinations.follow(op, &mut combine);
            }
        });
    }
    found
}

/// The tokens, with brackets around the outermost matches that the `other` reading does not have.
fn written(reader: &Reader<'_>, spans: &[Span], own: &[Match], other: &[Match]) -> String {
    let text = reader.environment.lexer.text;
    let mut words: Vec<String> =
        spans.iter().map(|&span| Clipped(text.bytes_in(span), 32).to_string()).collect();
    let key = |(rule, tokens): &Match| (tokens.start, tokens.end, *rule);
    let mut theirs: Vec<_> = other.iter().map(key).collect();
    theirs.sort_unstable();
    let differing: Vec<&Match> =
        own.iter().filter(|one| theirs.binary_search(&key(one)).is_err()).collect();
    for (rule, tokens) in &differing[differing.len().saturating_sub(MAX_BRACKETS)..] {
        let name = reader.tables.names[*rule as usize];
        if !tokens.is_empty() {
            words[tokens.start].insert_str(0, &format!("⟨{name}: "));
            words[tokens.end - 1].push('⟩');
        } else if let Some(before) = tokens.start.checked_sub(1) {
            words[before] += &format!(" ⟨{name}⟩");
        } else if let Some(first) = words.first_mut() {
            first.insert_str(0, &format!("⟨{name}⟩ "));
        } else {
            words.push(format!("⟨{name}⟩"));
        }
    }
    if words.len() > 2 * SHOWN + 1 {
        words.splice(SHOWN..words.len() - SHOWN, ["…".into()]);
    }
    words.join(" ")
}
