//! Reads `rule*` from input that arrives in pieces.
//!
//! An action cannot be undone, so an item's actions run only once more text cannot change how it parses. Finding that
//! out takes no actions, and is done in two ways:
//!
//! ```text
//! arrived    {"a": 1}⏎ {"a": 2}⏎ {"a": 3}⏎ {"a
//! survey     ═══ whole ═══════════════════▶          The recogniser vouches for all but the last item or two.
//! follower                                 ───▶…     The interpreter stops at the open token, and keeps its place.
//! ```
//!
//! | File | Job |
//! |---|---|
//! | This one | The public type, and going on after an error |
//! | [`buffer`] | Holds the text, and decodes it |
//! | [`items`] | Keeps the place between items, and chooses between the next two |
//! | [`survey`] with [`item_starts`], and [`follower`] | Tell whether an item is whole |
//! | [`spot_check`] | Lets the survey pass over all but the last lines |
//! | [`rule`] | Runs the generated function for one item |

mod buffer;
mod follower;
mod item_starts;
mod items;
pub mod rule;
mod spot_check;
mod survey;

use crate::common::guards::Question;
use crate::common::input::Input;
use crate::error::{Error, wording};
use alloc::string::String;
use alloc::vec::Vec;
use buffer::Buffer;
use core::fmt;
use core::marker::PhantomData;
use follower::Verdict;
use items::{Arrived, Items};
use rule::{StreamGrammar, StreamRule};

const DEFAULT_MAX_ITEM: usize = 64 << 20;

/// The values of one rule after another, from input that arrives in pieces. `Name::rule_stream()` makes it, for a rule
/// marked `#[stream]`.
///
/// However the input is cut, the values and the first error are those of `rule*` on the whole text, with the same spans,
/// lines and columns. Each action runs once.
///
/// ```
/// llk_grammar::grammar! {
///     grammar Settings;
///     skip r"\s+";
///     token WORD = "[a-z]+";
///     #[stream] pub setting -> (&'input str, &'input str) = WORD "=" WORD ";";
/// }
///
/// let mut stream = Settings::setting_stream();
/// stream.push(b"colour = re");
/// assert_eq!(stream.next(), None);
/// stream.push(b"d;\nsize big;\nshape = round;");
/// assert_eq!(stream.next(), Some(Ok(("colour", "red"))));
/// assert_eq!(stream.next().unwrap().unwrap_err().to_string(), "2:6: expected `=`, found `big`");
/// stream.skip_past(";");
/// assert_eq!(stream.next(), Some(Ok(("shape", "round"))));
/// stream.finish();
/// assert_eq!(stream.next(), None);
/// ```
pub struct Stream<R, I: ?Sized = str> {
    rule: R,
    buffer: Buffer,
    items: Items,
    state: State,
    is_finished: bool,
    input: PhantomData<fn(&I)>,
}

enum State {
    Reading,
    /// There has been an error, which starts at this offset in the buffer.
    Failed(usize),
    /// The input is being dropped up to the next `delimiter`, which begins at the offset `from` or later.
    Skipping {
        from: usize,
        delimiter: Vec<u8>,
    },
    Ended,
}

/// Makes a [`Stream`].
#[inline]
pub fn stream<R, I: ?Sized>(grammar: StreamGrammar, rule: R) -> Stream<R, I> {
    Stream {
        rule,
        buffer: Buffer::new(grammar.is_text),
        items: Items::new(grammar, DEFAULT_MAX_ITEM),
        state: State::Reading,
        is_finished: false,
        input: PhantomData,
    }
}

impl<I: Input + ?Sized, R: for<'input> StreamRule<'input, I>> Stream<R, I> {
    /// Sets how many bytes one value may span, with the skipped text before it. The default is 64 MiB.
    ///
    /// A longer one is [`TooDeep`](crate::ErrorKind::TooDeep), with a message that names `max_item`.
    #[must_use = "this returns the stream with its new limit"]
    pub fn max_item(mut self, bytes: usize) -> Self {
        self.items.max_item = bytes;
        self
    }

    /// Takes the next piece of the input, which may end inside a token or a character. It parses nothing: call
    /// [`Self::next`] until that gives `None`. After [`Self::finish`] it does nothing.
    pub fn push(&mut self, bytes: &[u8]) {
        if self.is_finished || bytes.is_empty() {
            return;
        }
        let dropped = match &mut self.state {
            State::Skipping { from, .. } => {
                self.buffer.pass_to(*from);
                *from -= self.buffer.drop_before(*from);
                0
            }
            State::Reading => self.buffer.drop_before(self.items.first_needed()),
            State::Failed(_) | State::Ended => 0,
        };
        self.items.text_has_changed(dropped);
        self.buffer.push(bytes);
    }

    /// Says that no more input will come.
    pub fn finish(&mut self) {
        self.is_finished = true;
        self.buffer.finish();
        self.items.text_has_changed(0);
    }

    /// Returns the next value, once the tokens that its decisions look at are complete. The value may borrow from the
    /// stream until the next call.
    ///
    /// `None` means that the stream needs more input, or has ended. An error ends it too, unless [`Self::skip_past`] is
    /// called.
    #[expect(clippy::should_implement_trait, reason = "an `Iterator` cannot lend its items")]
    pub fn next(&mut self) -> Option<Result<<R as StreamRule<'_, I>>::Value, Error>> {
        self.look_for_delimiter();
        let State::Reading = self.state else { return None };
        let Self { rule, buffer, items, state, .. } = self;
        let input: &I = buffer.input();
        let is_all = self.is_finished && buffer.bad_byte().is_none();
        let landmark = buffer.landmark.as_ref();
        let arrived = &Arrived { input, origin: buffer.origin.offset, landmark, is_all };
        let result =
            match items.judge(arrived, &mut |question: Question<'_>| rule.ask(input, question)) {
                verdict @ (Verdict::Whole(_) | Verdict::BeforeMistake(_) | Verdict::Mistaken) => {
                    items.build(arrived, rule, verdict)
                }
                Verdict::TooLong => Err(items.too_long(arrived)),
                Verdict::NeedsMore => {
                    let byte = buffer.bad_byte()?;
                    Err(wording::bad_utf8(buffer.all(), landmark, input.raw().len(), byte))
                }
                Verdict::Ended => {
                    *state = State::Ended;
                    return None;
                }
            };
        Some(result.map_err(|error| {
            // An action can put its error anywhere, but skipping must never lead back to the same item.
            *state = State::Failed(error.span().start.max(items.start()));
            buffer.origin.place(error)
        }))
    }

    /// After an error, drops the input up to and including the next `text` from the error's start, and goes on from there
    /// as at the start of an input. That text need not have arrived yet. Without an error, it drops from the last value on.
    pub fn skip_past(&mut self, text: impl AsRef<[u8]>) {
        let from = match self.state {
            State::Reading => self.items.start(),
            State::Failed(from) | State::Skipping { from, .. } => from,
            State::Ended => return,
        };
        self.state = State::Skipping { from, delimiter: text.as_ref().into() };
    }

    /// Goes back to reading, if the stream is skipping and the delimiter has arrived.
    fn look_for_delimiter(&mut self) {
        let State::Skipping { from, delimiter } = &mut self.state else { return };
        // An empty delimiter stands for any byte, so that the stream gets on.
        let length = delimiter.len().max(1);
        let text = self.buffer.all();
        match text[*from..].windows(length).position(|window| window.starts_with(delimiter)) {
            Some(index) => {
                let readable = self.buffer.input::<I>().raw().len();
                let start = self.buffer.pass_to(*from + index + length);
                if start > readable {
                    // The parser can now read the text after a bad byte.
                    self.items.text_has_changed(0);
                }
                self.buffer.count_lines_to(start);
                self.items.restart_at(start);
                self.state = State::Reading;
            }
            None => *from = (text.len() + 1).saturating_sub(length).max(*from),
        }
    }

    /// Does what [`Error::render`] does, for the error that [`Self::next`] has just given. It shows as much of the line as
    /// the stream holds.
    pub fn render(&self, error: &Error, name: impl fmt::Display) -> String {
        self.buffer.origin.spans_from_here(error.clone()).render(name, self.buffer.all())
    }
}

/// Shows how much input the stream has taken and holds. The rule's arguments are left out, since they need not be `Debug`.
impl<R, I: ?Sized> fmt::Debug for Stream<R, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let start = self.buffer.origin.offset;
        f.debug_struct("Stream")
            .field("held", &(start..start + self.buffer.all().len()))
            .field("max_item", &self.items.max_item)
            .finish_non_exhaustive()
    }
}
