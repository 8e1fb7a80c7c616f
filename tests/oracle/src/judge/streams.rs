//! Holds a stream to the entry point, which reads the same items from the whole text and is held to the reference.

use super::{Judge, ensure_equal};
use crate::actions::{Log, shown_node};
use crate::subject::{Feeding, Outcome, Way, observe};
use fastrand::Rng;
use llk_grammar::ErrorKind;

impl Judge<'_> {
    pub(super) fn judge_stream(&mut self, text: &str, is_valid: bool) -> Result<(), String> {
        let (Some(read), 0) = (self.subject.stream, self.limits.start) else { return Ok(()) };
        let mut rng = Rng::with_seed(text.len() as u64);
        // A stream may begin to survey at the start of a line, so a copy of the text has more lines.
        let blank_or_break = |c| if c == ' ' && rng.bool() { '\n' } else { c };
        let lines: String = text.chars().map(blank_or_break).collect();
        let are_lines_valid =
            observe(self.subject, Way::Parse, self.limits, &lines, false).errors.is_empty();
        // The text and whether it is valid, the longest piece, and whether some actions fail.
        let runs = [
            ((text, is_valid), 1, false),
            ((text, is_valid), 12, false),
            ((text, is_valid), 200, true),
            ((lines.as_str(), are_lines_valid), 200, false),
        ];
        for ((text, is_valid), longest, refuses) in runs {
            let pieces = pieces(text.as_bytes(), longest, &mut rng);
            let mut log = Log { entries: Vec::new(), refuses };
            let streamed =
                read(Feeding { pieces: &pieces, ..Feeding::default() }, &mut log, &mut false);
            let streamed = Outcome { log: log.entries, ..streamed };
            let whole = observe(self.subject, Way::Parse, self.limits, text, refuses);
            self.judge_streamed(&streamed, whole, is_valid).map_err(|complaint| {
                let lengths = Vec::from_iter(pieces.iter().map(|piece| piece.len()));
                format!(
                    "{complaint}\n  {text:?} in pushes of {lengths:?}, failing actions: {refuses}"
                )
            })?;
        }
        self.judge_interruptions(text, &mut rng)?;
        self.tally.streamed += 1;
        Ok(())
    }

    /// `is_valid` says whether the text has no mistake if no action fails.
    fn judge_streamed(
        &self,
        streamed: &Outcome<'_>,
        mut whole: Outcome<'_>,
        is_valid: bool,
    ) -> Result<(), String> {
        let has =
            |outcome: &Outcome<'_>, kind| outcome.errors.iter().any(|error| error.kind() == kind);
        // Which ambiguity is shown, and which actions run before it, depends on where exploring began.
        if has(streamed, ErrorKind::Ambiguous) && has(&whole, ErrorKind::Ambiguous) {
            return Ok(());
        }
        // Under `#[general]`, which actions run before a mistake depends on the reading, and one of them may fail.
        let may_read_otherwise = self.leeway.is_general && !is_valid && !streamed.errors.is_empty();
        if may_read_otherwise
            && (has(streamed, ErrorKind::Action) || has(&whole, ErrorKind::Action))
        {
            return Ok(());
        }
        ensure_equal("the error of a stream and of `parse`", &streamed.errors, &whole.errors)?;
        if let Some(value) = whole.values.first() {
            let items = shown_node("r0.0", &[&streamed.values]);
            ensure_equal("the values of a stream and of `parse`", &items, value)?;
        }
        if may_read_otherwise {
            return Ok(());
        }
        whole.log.pop_if(|entry| entry.starts_with("r0."));
        // Where its lookahead has a bad token, generated code may guess a way, and so run more actions before it fails.
        let mut compared = usize::MAX;
        if !is_valid && self.grammar.k > 1 {
            compared = streamed.log.len().min(whole.log.len());
        }
        let [streamed, whole] =
            [streamed, &whole].map(|one| Vec::from_iter(one.log.iter().take(compared)));
        ensure_equal("the log of a stream and of `parse`", &streamed, &whole)
    }
}

/// Cuts `bytes` at random places, inside tokens and characters too.
pub(super) fn pieces<'a>(mut bytes: &'a [u8], longest: usize, rng: &mut Rng) -> Vec<&'a [u8]> {
    let mut pieces = Vec::new();
    while !bytes.is_empty() {
        let (piece, rest) = bytes.split_at(rng.usize(1..=longest).min(bytes.len()));
        pieces.push(piece);
        bytes = rest;
    }
    pieces
}
