//! Judges what a stream does that `parse` cannot: it goes on after an error, meets bad UTF-8, and limits an item's length.

use super::streams::pieces;
use super::{Judge, ensure, ensure_equal};
use crate::actions::Log;
use crate::reference::line_and_column;
use crate::subject::{Feeding, Limits, Outcome, Way, observe};
use fastrand::Rng;
use llk_grammar::{Error, ErrorKind, NodeKind};

/// How many errors of one text are compared. Each takes a parse of the rest.
const MOST_ERRORS: usize = 5;

impl Judge<'_> {
    pub(super) fn judge_interruptions(&self, text: &str, rng: &mut Rng) -> Result<(), String> {
        let whole = self.streamed(text.as_bytes(), Feeding::default(), rng);
        if !whole.errors.is_empty() {
            return self.judge_skipping(text, rng);
        }
        self.judge_bad_byte(text, &whole.values, rng)?;
        self.judge_max_item(text, &whole.values, rng)
    }

    /// Streams `bytes` in pieces of random lengths.
    fn streamed(&self, bytes: &[u8], feeding: Feeding<'_>, rng: &mut Rng) -> Outcome<'static> {
        let longest = [1, 12, 200][rng.usize(..3)];
        let pieces = &pieces(bytes, longest, rng);
        let read = self.subject.stream.expect("a stream");
        read(Feeding { pieces, ..feeding }, &mut Log::default(), &mut false)
    }

    /// After `skip_past`, a stream must give the error of a parse that starts there.
    fn judge_skipping(&self, text: &str, rng: &mut Rng) -> Result<(), String> {
        let delimiter = [" ", "\n"][rng.usize(..2)];
        let mut wanted: Vec<Error> = Vec::new();
        let mut next = Some(0);
        while let Some(start) = next.take()
            && wanted.len() < MOST_ERRORS
        {
            let limits = Limits { start, ..self.limits };
            for error in observe(self.subject, Way::Parse, limits, text, false).errors {
                // Which ambiguity is shown depends on where exploring began.
                if error.kind() == ErrorKind::Ambiguous {
                    return Ok(());
                }
                let at = error.span().start;
                next = text[at..].find(delimiter).map(|distance| at + distance + delimiter.len());
                wanted.push(error);
            }
        }
        let feeding = Feeding { delimiter: Some(delimiter), ..Feeding::default() };
        let mut found = self.streamed(text.as_bytes(), feeding, rng).errors;
        found.truncate(MOST_ERRORS);
        let what = format!("the errors of a stream that skips\n  past {delimiter:?}");
        ensure_equal(&what, &found, &wanted)
    }

    /// A bad byte in a valid `text` must be the error, and must change none of the `values` before it.
    fn judge_bad_byte(&self, text: &str, values: &[String], rng: &mut Rng) -> Result<(), String> {
        let places = Vec::from_iter((0..=text.len()).filter(|&at| text.is_char_boundary(at)));
        let at = places[rng.usize(..places.len())];
        let (before, after) = text.as_bytes().split_at(at);
        let found = self.streamed(&[before, b"\xff", after].concat(), Feeding::default(), rng);
        let place =
            |error: &Error| (error.kind(), error.span().start, (error.line(), error.column()));
        let wanted = vec![(ErrorKind::InvalidToken, at, line_and_column(text, at))];
        let what = format!("the error of a stream with a bad byte\n  at {at}: {:?}", found.errors);
        ensure_equal(&what, &Vec::from_iter(found.errors.iter().map(place)), &wanted)?;
        ensure(&format!("a bad byte changes values\n  at {at}"), values.starts_with(&found.values))
    }

    /// `max_item` must stop a valid `text` at its first item that is too long or earlier, and change none of the `values`.
    fn judge_max_item(&self, text: &str, values: &[String], rng: &mut Rng) -> Result<(), String> {
        let Some(tree) = self.run(Way::Tree, text).tree else { return Ok(()) };
        let items = tree.root().children().filter(|node| node.kind() == NodeKind::Rule);
        let ends = Vec::from_iter([0].into_iter().chain(items.map(|item| item.span().end)));
        let lengths = Vec::from_iter(ends.windows(2).map(|pair| pair[1] - pair[0]));
        let max_item = match rng.choice(&lengths) {
            Some(length) if rng.u8(..4) > 0 => length.saturating_sub(rng.usize(..2)),
            _ => text.len(),
        };
        let feeding = Feeding { max_item: Some(max_item), ..Feeding::default() };
        let found = self.streamed(text.as_bytes(), feeding, rng);
        let complaint =
            |what| format!("{what}\n  max_item {max_item}, {lengths:?}: {:?}", found.errors);
        ensure(&complaint("`max_item` changes values"), values.starts_with(&found.values))?;
        let first_too_long = lengths.iter().position(|&length| length > max_item);
        ensure(
            &complaint("a stream gives an item past `max_item`"),
            first_too_long.is_none_or(|index| found.values.len() <= index),
        )?;
        // What a decision has looked at counts too, so the stream may stop at a shorter item.
        let is_right = match &found.errors[..] {
            [] => found.values.len() == values.len(),
            [error] => error.message().contains("max_item") && max_item < text.len(),
            _ => false,
        };
        ensure(&complaint("a stream ends wrongly under `max_item`"), is_right)
    }
}
